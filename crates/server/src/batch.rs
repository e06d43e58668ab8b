//! A batch as the agent sends it, and the checks it passes before anything is stored.

use forefetch_engine::predict;
use forefetch_engine::request::Request;
use forefetch_engine::sync::{BATCH_VERSION, MAX_LABEL_BYTES, MAX_REQUEST_BYTES, clip};
use forefetch_engine::time::{DAY, HOUR, Millis};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::cohort::Traits;
use crate::map::MAX_SCREENS;
use crate::problem::{Problem, Result};

/// More than a person does in an hour, and too little to drown a day's totals in one go.
const MAX_COUNT: u32 = 10_000;

#[derive(Debug, Serialize, Deserialize)]
pub struct Batch {
    pub version: i64,
    pub id: String,
    #[serde(default)]
    pub project: String,
    #[serde(default)]
    pub traits: Traits,
    #[serde(default)]
    pub visits: Vec<Visit>,
    #[serde(default)]
    pub actions: Vec<Action>,
    #[serde(default)]
    pub counts: Vec<Count>,
    /// Screens of the device's map. They have a table of their own.
    #[serde(default, skip_serializing)]
    pub screens: Vec<Value>,
}

/// A visit, or the part of it that falls in this batch.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Visit {
    pub start: Millis,
    pub end: Millis,
    pub utc_offset_minutes: i32,
    #[serde(default, skip_serializing_if = "is_default")]
    pub login: bool,
    /// An index into the batch's actions, and the time since `start`.
    pub steps: Vec<(usize, Millis)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Read,
    Write,
    Click,
    Route,
}

impl Kind {
    pub fn name(self) -> &'static str {
        ["read", "write", "click", "route"][self as usize]
    }

    pub fn in_engine(self) -> predict::Kind {
        [predict::Kind::Read, predict::Kind::Write, predict::Kind::Click, predict::Kind::Route][self as usize]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Action {
    pub kind: Kind,
    pub label: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub request: Option<Request>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub shared: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub bytes: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum What {
    Start,
    Transition,
    Read,
    Hit,
    /// A read that the user waited for, by reason.
    Miss,
    Prefetch,
    Waste,
    Feature,
    Property,
    Warning,
    /// One loading of a screen, in a visit that might have been held out.
    Screen,
    /// Requests that reached the app's server, since the screen before.
    Request,
    /// A hit that was read again.
    Audit,
    /// An audit that found the hit out of date.
    Stale,
    /// From a newer agent.
    #[serde(other)]
    Unknown,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Count {
    pub what: What,
    /// Hours since 1970 on the user's own clock.
    pub hour: i64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub from: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub to: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub label: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub device: String,
    pub count: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    pub saved_ms: Millis,
    #[serde(default, skip_serializing_if = "is_default")]
    pub waited_ms: Millis,
    #[serde(default, skip_serializing_if = "is_default")]
    pub held_out: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Batch {
    /// Checks a batch from outside, and brings every number and text in it within bounds.
    pub fn accept(body: &[u8], now: Millis, retention_days: u16) -> Result<Batch> {
        let mut batch = Batch::parse(body)?;
        batch.check()?;
        batch.tidy();
        batch.fit_times(now, now - Millis::from(retention_days) * DAY);
        Ok(batch)
    }

    /// The time of the latest thing in it, or `now` if it has no visit.
    pub fn time(&self, now: Millis) -> Millis {
        let by_hour = || self.counts.iter().map(|count| (count.hour * HOUR).min(now)).max();
        self.visits.iter().map(|visit| visit.end).max().or_else(by_hour).unwrap_or(now)
    }

    fn parse(body: &[u8]) -> Result<Batch> {
        let parsed = serde_json::from_slice::<Batch>(body);
        // A batch of another version may have any shape, and its version is the better explanation.
        let version = match &parsed {
            Ok(batch) => Some(batch.version),
            Err(_) => serde_json::from_slice::<Value>(body).ok().and_then(|json| json["version"].as_i64()),
        };
        match version {
            Some(BATCH_VERSION) | None => Ok(parsed?),
            Some(other) => {
                Err(Problem::invalid(format!("this server reads batch version {BATCH_VERSION}, not {other}")))
            }
        }
    }

    fn check(&self) -> Result<()> {
        if !(1..=64).contains(&self.id.len()) || !self.id.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Problem::invalid("a batch id has 1 to 64 visible ASCII characters"));
        }
        let known = |index: Option<usize>| index.is_some_and(|index| index < self.actions.len());
        let count_is_whole = |count: &Count| match count.what {
            What::Start => known(count.to),
            What::Transition => known(count.from) && known(count.to),
            _ => true,
        };
        let mut steps = self.visits.iter().flat_map(|visit| &visit.steps);
        if !steps.all(|step| known(Some(step.0))) || !self.counts.iter().all(count_is_whole) {
            return Err(Problem::invalid("a step, start or transition names an action that the batch does not list"));
        }
        Ok(())
    }

    fn tidy(&mut self) {
        // PostgreSQL cannot store a NUL.
        let tidy = |text: &mut String, bytes| {
            if text.len() > bytes || text.contains('\0') {
                *text = clip(&text.replace('\0', "\u{fffd}"), bytes).into();
            }
        };
        tidy(&mut self.project, 64);
        self.screens.truncate(MAX_SCREENS);
        for action in &mut self.actions {
            tidy(&mut action.label, MAX_LABEL_BYTES);
            action.request.take_if(|request| action.kind != Kind::Read || request.bytes() > MAX_REQUEST_BYTES);
            action.shared &= action.request.is_some();
        }
        self.counts.retain(|count| count.what != What::Unknown && count.count > 0);
        for count in &mut self.counts {
            for text in [&mut count.label, &mut count.name, &mut count.device] {
                tidy(text, MAX_LABEL_BYTES);
            }
            count.count = count.count.min(if count.what == What::Screen { 1 } else { MAX_COUNT });
            count.saved_ms = count.saved_ms.clamp(0, HOUR);
            count.waited_ms = count.waited_ms.clamp(0, HOUR);
        }
    }

    /// What a wrong clock puts in the future or before `oldest` moves by whole days, keeping its time of day.
    fn fit_times(&mut self, now: Millis, oldest: Millis) {
        let fit = |ms: Millis, slack: Millis| match (oldest - slack..=now + slack).contains(&ms) {
            true => ms,
            false => now - (now.rem_euclid(DAY) - ms.rem_euclid(DAY)).rem_euclid(DAY),
        };
        for visit in &mut self.visits {
            let length = visit.end.saturating_sub(visit.start).clamp(0, DAY);
            visit.start = fit(visit.start, HOUR);
            visit.end = visit.start + length;
            visit.utc_offset_minutes = visit.utc_offset_minutes.clamp(-14 * 60, 14 * 60);
            visit.steps.iter_mut().for_each(|step| step.1 = step.1.clamp(0, DAY));
        }
        for count in &mut self.counts {
            count.hour = fit(count.hour.saturating_mul(HOUR), 15 * HOUR).div_euclid(HOUR);
        }
    }
}

/// One damaged row must not hide the rest of a user's data.
pub fn read_stored(body: &str) -> Option<Batch> {
    serde_json::from_str(body).inspect_err(|error| tracing::warn!(%error, "skipped an unreadable stored batch")).ok()
}
