//! What the dashboard shows.

mod advice;
mod filter;
mod holdout;
mod lines;
mod paths;
mod users;
mod visits;

use std::collections::BTreeMap;

use forefetch_engine::time::Day;
use serde::Serialize;
use serde_json::{Value, json};

pub use self::advice::advice;
pub use self::filter::{Filter, FilterQuery};
pub use self::holdout::holdout;
use self::lines::{Line, Source};
pub use self::users::{cohorts, users};
pub use self::visits::visits;
use crate::clock::{self, day_of, format_day};
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::totals::{Measure, Sum, WHOLE_APP};

#[derive(Clone, Copy, Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Figures {
    logins: i64,
    reads: i64,
    hits: i64,
    prefetches: i64,
    wasted: i64,
    saved_ms: i64,
}

impl Figures {
    fn add(&mut self, name: &str, sum: Sum) {
        self.saved_ms += if name == "hits" { sum.amount } else { 0 };
        *match name {
            "logins" => &mut self.logins,
            "reads" => &mut self.reads,
            "hits" => &mut self.hits,
            "prefetches" => &mut self.prefetches,
            _ => &mut self.wasted,
        } += sum.count;
    }

    fn with(self, name: &str, value: &str) -> Value {
        let mut object = json!(self);
        object[name] = value.into();
        object
    }
}

/// A report's totals alone, with the time of the app's latest batch and its users' latest day, in any range.
pub async fn totals(database: &Database, app: &str, filter: &Filter) -> Result<Value> {
    let mut totals = Figures::default();
    for line in Source::new(database, app, filter).await?.lines(Measure::Daily, filter).await? {
        totals.add(&line.label, line.sum);
    }
    let latest = sqlx::query_scalar("SELECT at FROM batches WHERE app = $1 ORDER BY at DESC LIMIT 1").bind(app);
    let latest: Option<i64> = latest.fetch_optional(database).await?;
    let sql = "SELECT day FROM totals WHERE app = $1 AND cohort = $2 AND measure = $3 ORDER BY day DESC LIMIT 1";
    let day = sqlx::query_scalar(sql).bind(app).bind(WHOLE_APP).bind(Measure::Daily as i64);
    let day = day.fetch_optional(database).await?.map(format_day);
    Ok(json!({ "totals": totals, "latestBatchAt": latest, "latestDay": day }))
}

pub async fn report(database: &Database, app: &str, filter: &Filter) -> Result<Value> {
    let source = Source::new(database, app, filter).await?;
    let lines = |measure| source.lines(measure, filter);
    let (transitions, starts, outcomes, daily, hourly, features, properties, warnings, audits) = tokio::try_join!(
        lines(Measure::Transition),
        lines(Measure::Start),
        lines(Measure::Outcome),
        lines(Measure::Daily),
        lines(Measure::Hourly),
        lines(Measure::Feature),
        lines(Measure::Property),
        lines(Measure::Warning),
        lines(Measure::Audit),
    )?;

    let mut days: BTreeMap<_, _> = filter.days.clone().map(|day| (day, Figures::default())).collect();
    let mut totals = Figures::default();
    for line in daily {
        days.entry(line.last_day).or_default().add(&line.label, line.sum);
        totals.add(&line.label, line.sum);
    }
    let mut hours = [[0; 24]; 7];
    for line in hourly {
        let hour = line.label.parse::<usize>().unwrap_or_default() % 24;
        hours[Day(line.last_day as i32).weekday() as usize][hour] += line.sum.count;
    }
    let property = |line: &Line| {
        let (device, name) = line.detail.split_once(' ').unwrap_or_default();
        json!({ "label": line.label, "device": device, "name": name, "count": line.sum.count })
    };
    let warning = |line: &Line| json!({ "code": line.detail, "label": line.label, "count": line.sum.count });
    Ok(json!({
        "from": format_day(*filter.days.start()),
        "to": format_day(*filter.days.end()),
        "totals": totals,
        "days": days.iter().map(|(day, figures)| figures.with("date", &format_day(*day))).collect::<Value>(),
        "hours": hours,
        "transitions": paths::matrix(&transitions),
        "paths": paths::common(&starts, &transitions),
        "routes": routes(&outcomes),
        "audits": staleness(&audits),
        "features": feature_use(&features, filter),
        "properties": properties.iter().map(property).collect::<Value>(),
        "warnings": warnings.iter().map(warning).collect::<Value>(),
    }))
}

fn routes(outcomes: &[Line]) -> Value {
    let mut routes = BTreeMap::<&str, Figures>::new();
    outcomes.iter().for_each(|line| routes.entry(&line.label).or_default().add(&line.detail, line.sum));
    let mut routes: Vec<_> = routes.into_iter().collect();
    routes.sort_by_key(|(_, figures)| std::cmp::Reverse((figures.saved_ms, figures.reads)));
    routes.into_iter().map(|(label, figures)| figures.with("label", label)).collect()
}

/// The route with most stale answers first.
fn staleness(audits: &[Line]) -> Value {
    let mut routes = BTreeMap::<&str, [i64; 2]>::new();
    for line in audits {
        routes.entry(&line.label).or_default()[usize::from(line.detail == "audited")] += line.sum.count;
    }
    let mut routes: Vec<_> = routes.into_iter().collect();
    routes.sort_by_key(|(_, counts)| std::cmp::Reverse(*counts));
    // An audit and its verdict may fall on either side of the range's first midnight.
    let describe = |(label, [stale, audited]): (&str, [i64; 2])| json!({ "label": label, "audited": audited.max(stale), "stale": stale });
    routes.into_iter().map(describe).collect()
}

/// A feature has fallen out of use if nobody used it in the last third of the range, or for a week if that is longer.
fn feature_use(features: &[Line], filter: &Filter) -> Value {
    let end = day_of(clock::now()).min(*filter.days.end());
    let quiet_days = ((end - filter.days.start() + 1) / 3).max(7);
    let describe = |line: &Line| {
        let (last_used, fallen) = (format_day(line.last_day), end - line.last_day >= quiet_days);
        json!({ "name": line.label, "uses": line.sum.count, "lastUsed": last_used, "fallen": fallen })
    };
    features.iter().map(describe).collect()
}
