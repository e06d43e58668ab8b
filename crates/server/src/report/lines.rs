//! The sums of one measure over a filter.

use std::collections::HashMap;
use std::pin::pin;

use forefetch_engine::time::DAY;
use futures_util::TryStreamExt;

use super::filter::Filter;
use crate::batch::read_stored;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::history::all_batches;
use crate::storage::totals::{Key, Measure, Sum, Totals, add_up};

/// The most lines of one measure in a report. The least frequent are left out.
const MAX_LINES: usize = 2000;

/// A sum over the filter's days, or over one day for the measures that are shown by day.
pub struct Line {
    pub label: String,
    pub detail: String,
    pub sum: Sum,
    pub last_day: i64,
}

/// A user's sums come from their batches; everybody's from the `totals` table.
pub enum Source<'a> {
    User(Totals),
    Table(&'a Database, &'a str),
}

impl<'a> Source<'a> {
    pub async fn new(database: &'a Database, app: &'a str, filter: &Filter) -> Result<Source<'a>> {
        let Some(user) = &filter.user else { return Ok(Source::Table(database, app)) };
        let (mut totals, times) = (Totals::new(), filter.times());
        // A batch is filed under its end, which may be a day after what it counts.
        let mut pages = pin!(all_batches(database, app, user, times.start..times.end + DAY));
        while let Some(bodies) = pages.try_next().await? {
            bodies.iter().filter_map(|body| read_stored(body)).for_each(|batch| add_up(&batch, &mut totals));
        }
        Ok(Source::User(totals))
    }

    /// The most frequent first.
    pub async fn lines(&self, measure: Measure, filter: &Filter) -> Result<Vec<Line>> {
        let by_day = matches!(measure, Measure::Daily | Measure::Hourly);
        let mut lines = match self {
            Source::User(totals) => user_lines(totals, measure, filter, by_day),
            Source::Table(database, app) => table_lines(database, app, measure, filter, by_day).await?,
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

async fn table_lines(
    database: &Database,
    app: &str,
    measure: Measure,
    filter: &Filter,
    by_day: bool,
) -> Result<Vec<Line>> {
    let of_measure = "FROM totals WHERE app = $1 AND cohort = $2 AND measure = $3";
    let rows = format!("{of_measure} AND day BETWEEN $4 AND $5");
    // Grouping by the integer key and looking the texts up afterwards keeps them out of the sort. Not with a join:
    // until PostgreSQL has statistics on an app, it would scan the whole measure again for each line.
    let latest = format!("{of_measure} AND day = sums.day AND key = sums.key");
    let sql = match by_day {
        true => format!("SELECT label, detail, count, amount, day {rows}"),
        false => format!(
            "SELECT (SELECT label {latest}), (SELECT detail {latest}), count, amount, day FROM (
               SELECT key, CAST(SUM(count) AS BIGINT) AS count, CAST(SUM(amount) AS BIGINT) AS amount, MAX(day) AS day
               {rows} GROUP BY key ORDER BY 2 DESC LIMIT {MAX_LINES}
             ) sums"
        ),
    };
    let query = sqlx::query_as(&sql).bind(app).bind(filter.cohort).bind(measure as i64);
    let found = query.bind(filter.days.start()).bind(filter.days.end()).fetch_all(database).await?;
    let line = |(label, detail, count, amount, last_day)| Line { label, detail, sum: Sum { count, amount }, last_day };
    Ok(found.into_iter().map(line).collect())
}
