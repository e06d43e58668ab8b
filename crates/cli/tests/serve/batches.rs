//! Made-up visits, written by the agent's own recorder.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use forefetch_engine::id::Id;
use forefetch_engine::predict::{Action, Kind};
use forefetch_engine::request::Request;
use forefetch_engine::sync::{Outcome, Recorder, Step};
use forefetch_engine::time::{DAY, HOUR, Millis, Moment};
use forefetch_server::clock;
use serde_json::{Value, json};

use crate::replica::ORIGIN;

pub const FIXTURE: &str = include_str!("../../../engine/tests/sync/fixtures/batch-v1.json");

/// Nine in the morning, UTC.
pub fn days_ago(days: i64) -> Millis {
    (clock::day_of(clock::now()) - days) * DAY + 9 * HOUR
}

pub fn date(days: i64) -> String {
    clock::format_day(clock::day_of(days_ago(days)))
}

/// Yesterday's visit by an analyst.
pub fn visit(steps: &[&str]) -> Value {
    visit_at(Moment::utc(days_ago(1)), steps)
}

/// Each step is `page NAME`, `click NAME`, `feature NAME`, `private LABEL` (a read whose values stay in the browser),
/// or a method and a URL: a shared read that hits and saves 100 ms.
pub fn visit_at(mut now: Moment, steps: &[&str]) -> Value {
    static SERIAL: AtomicU32 = AtomicU32::new(0);
    let serial = SERIAL.fetch_add(1, Relaxed);
    // Visits are told apart by their start.
    now.ms += Millis::from(serial % 1000);
    let mut recorder = Recorder::default();
    recorder.begin_visit(now);
    for &label in steps {
        let (word, rest) = label.split_once(' ').unwrap();
        let url = if rest.starts_with('/') { format!("{ORIGIN}{rest}") } else { rest.into() };
        let request = Request { method: word.into(), url, cookies: true, ..Request::default() };
        let (kind, request) = match word {
            "feature" => {
                recorder.feature(rest, now);
                continue;
            }
            "page" => (Kind::Route, None),
            "click" => (Kind::Click, None),
            "private" => (Kind::Read, None),
            _ => (Kind::Read, Some(&request)),
        };
        let action = Action { id: Id::of(label), route: Id::of(label), kind };
        recorder.step(Step { action, label, request, shared: request.is_some() }, now);
        if request.is_some() {
            for outcome in [Outcome::Read, Outcome::Prefetch, Outcome::Hit { saved: 100 }] {
                recorder.outcome(label, outcome, now);
            }
        }
        now.ms += 1000;
    }
    let batch = recorder.take(&format!("batch-{serial}"), "", &[("role".into(), "analyst".into())]).unwrap();
    serde_json::from_str(&batch).unwrap()
}

pub fn as_role(role: &str, mut batch: Value) -> Value {
    batch["traits"] = json!({ "role": role });
    batch
}

/// One field of each object in a list.
pub fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}
