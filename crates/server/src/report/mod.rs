//! What the dashboard shows.

mod paths;
pub mod presence;
mod visits;

use std::collections::{BTreeMap, HashMap};
use std::ops::{Range, RangeInclusive};
use std::pin::pin;

use forefetch_engine::time::{DAY, Day, HOUR, Millis};
use futures_util::TryStreamExt;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::Server;
use crate::access::User;
use crate::clock::{self, day_of, format_day, parse_day};
use crate::database::hash;
use crate::history::read_stored;
use crate::problem::{Problem, Result};
use crate::totals::{Key, Measure, Sum, Totals, WHOLE_APP, add_up};

const MAX_DAYS: i64 = 400;
/// The most lines of one measure in a report. The least frequent are left out.
const MAX_LINES: usize = 2000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FilterQuery {
    from: Option<String>,
    to: Option<String>,
    cohort: Option<String>,
    user: Option<String>,
}

pub struct Filter {
    /// In each user's local time.
    days: RangeInclusive<i64>,
    cohort: i64,
    /// Overrides the cohort.
    user: Option<String>,
}

impl Filter {
    pub fn new(query: FilterQuery) -> Result<Filter> {
        let given = |text: Option<String>| text.filter(|text| !text.is_empty());
        let day = |name, text, default| match given(text) {
            Some(text) => parse_day(&text)
                .filter(|day| *day >= 0)
                .ok_or_else(|| Problem::invalid(format!("`{name}` is {text:?}, not a date such as 2026-01-31"))),
            None => Ok(default),
        };
        let to = day("to", query.to, day_of(clock::now()))?;
        let from = day("from", query.from, (to - 29).max(0))?;
        if !(0..MAX_DAYS).contains(&(to - from)) {
            return Err(Problem::invalid(format!("`from` must come before `to`, by less than {MAX_DAYS} days")));
        }
        let user = given(query.user).map(|user| User::named(&user)).transpose()?.map(|user| user.id);
        let cohort = given(query.cohort).filter(|_| user.is_none()).map_or(WHOLE_APP, |name| hash(&name));
        Ok(Filter { days: from..=to, cohort, user })
    }

    /// When it was one of these days in any time zone.
    fn times(&self) -> Range<Millis> {
        self.days.start() * DAY - 14 * HOUR..(self.days.end() + 1) * DAY + 14 * HOUR
    }
}

/// A sum over the filter's days, or over one day for the measures that are shown by day.
struct Line {
    label: String,
    detail: String,
    sum: Sum,
    last_day: i64,
}

/// A user's sums come from their batches; everybody's from the `totals` table.
enum Source<'a> {
    User(Totals),
    Table(&'a Server, &'a str),
}

impl Source<'_> {
    /// The most frequent first.
    async fn lines(&self, measure: Measure, filter: &Filter) -> Result<Vec<Line>> {
        let by_day = matches!(measure, Measure::Daily | Measure::Hourly);
        let mut lines = match self {
            Source::User(totals) => user_lines(totals, measure, filter, by_day),
            Source::Table(server, app) => table_lines(server, app, measure, filter, by_day).await?,
        };
        lines.sort_by(|a, b| (b.sum.count, &a.label, &a.detail).cmp(&(a.sum.count, &b.label, &b.detail)));
        lines.truncate(if by_day { usize::MAX } else { MAX_LINES });
        Ok(lines)
    }
}

fn user_lines(totals: &Totals, measure: Measure, filter: &Filter, by_day: bool) -> Vec<Line> {
    let mut lines = HashMap::new();
    let wanted = |(key, _): &(&Key, &Sum)| key.measure == measure && filter.days.contains(&key.day);
    for (Key { day, label, detail, .. }, sum) in totals.iter().filter(wanted) {
        let empty = || Line { label: label.clone(), detail: detail.clone(), sum: Sum::default(), last_day: *day };
        let line = lines.entry((by_day.then_some(day), label, detail)).or_insert_with(empty);
        line.sum += *sum;
        line.last_day = line.last_day.max(*day);
    }
    lines.into_values().collect()
}

async fn table_lines(server: &Server, app: &str, measure: Measure, filter: &Filter, by_day: bool) -> Result<Vec<Line>> {
    let rows = "FROM totals WHERE app = $1 AND cohort = $2 AND measure = $3 AND day BETWEEN $4 AND $5";
    // Grouping by the integer key and looking the texts up afterwards keeps them out of the sort.
    let sql = match by_day {
        true => format!("SELECT label, detail, count, amount, day {rows}"),
        false => format!(
            "SELECT label, detail, sums.count, sums.amount, sums.day FROM (
               SELECT key, CAST(SUM(count) AS BIGINT) AS count, CAST(SUM(amount) AS BIGINT) AS amount, MAX(day) AS day
               {rows} GROUP BY key ORDER BY 2 DESC LIMIT {MAX_LINES}
             ) sums CROSS JOIN totals
             WHERE app = $1 AND cohort = $2 AND measure = $3 AND totals.day = sums.day AND totals.key = sums.key"
        ),
    };
    let query = sqlx::query_as(&sql).bind(app).bind(filter.cohort).bind(measure as i64);
    let found = query.bind(filter.days.start()).bind(filter.days.end()).fetch_all(server.pool()).await?;
    let line = |(label, detail, count, amount, last_day)| Line { label, detail, sum: Sum { count, amount }, last_day };
    Ok(found.into_iter().map(line).collect())
}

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

impl Server {
    pub(crate) async fn report(&self, app: &str, filter: &Filter) -> Result<Value> {
        let source = match &filter.user {
            None => Source::Table(self, app),
            Some(user) => {
                let (mut totals, times) = (Totals::new(), filter.times());
                // A batch is filed under its end, which may be a day after what it counts.
                let mut pages = pin!(self.all_batches(app, user, times.start..times.end + DAY));
                while let Some(bodies) = pages.try_next().await? {
                    bodies.iter().filter_map(|body| read_stored(body)).for_each(|batch| add_up(&batch, &mut totals));
                }
                Source::User(totals)
            }
        };
        let lines = |measure| source.lines(measure, filter);
        let (transitions, starts, outcomes, daily, hourly, features, properties, warnings) = tokio::try_join!(
            lines(Measure::Transition),
            lines(Measure::Start),
            lines(Measure::Outcome),
            lines(Measure::Daily),
            lines(Measure::Hourly),
            lines(Measure::Feature),
            lines(Measure::Property),
            lines(Measure::Warning),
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
            "features": feature_use(&features, filter),
            "properties": properties.iter().map(property).collect::<Value>(),
            "warnings": warnings.iter().map(warning).collect::<Value>(),
        }))
    }
}

fn routes(outcomes: &[Line]) -> Value {
    let mut routes = BTreeMap::<&str, Figures>::new();
    outcomes.iter().for_each(|line| routes.entry(&line.label).or_default().add(&line.detail, line.sum));
    let mut routes: Vec<_> = routes.into_iter().collect();
    routes.sort_by_key(|(_, figures)| std::cmp::Reverse((figures.saved_ms, figures.reads)));
    routes.into_iter().map(|(label, figures)| figures.with("label", label)).collect()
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
