//! Adds batches up by day. The same sums are stored at ingest, taken back at deletion and shown for one user.

use std::collections::{BTreeMap, HashMap};

use forefetch_engine::time::{HOUR, MINUTE};

use crate::batch::{Batch, What};
use crate::clock::day_of;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::keys::line_key;
use crate::storage::transaction::Transaction;

/// In place of a cohort's hash.
pub const WHOLE_APP: i64 = 0;

/// The numbers are stored, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// Label: `logins`, `reads`, `hits`, `prefetches` or `wasted`.
    Daily = 0,
    /// Label: the hour of the day. Counts actions.
    Hourly = 1,
    /// Label: the action, as `kind label`.
    Start = 2,
    /// Label and detail: the two actions.
    Transition = 3,
    /// Label: the read's template. Detail: as the label of `Daily`.
    Outcome = 4,
    Feature = 5,
    /// Label: the template. Detail: `device name`.
    Property = 6,
    /// Label: the template. Detail: the advice code.
    Warning = 7,
    /// Label: the template. Detail: the reason code.
    Miss = 8,
    /// Label: the template. Detail: `audited` or `stale`.
    Audit = 9,
    /// No label. Counts the screens in the table `loadings`.
    Loadings = 10,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub measure: Measure,
    pub day: i64,
    pub label: String,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    pub count: i64,
    /// Milliseconds saved; for misses, waited.
    pub amount: i64,
}

impl std::ops::AddAssign for Sum {
    fn add_assign(&mut self, other: Sum) {
        self.count += other.count;
        self.amount += other.amount;
    }
}

pub type Totals = HashMap<Key, Sum>;

pub fn add_up(batch: &Batch, totals: &mut Totals) {
    let mut add = |measure, day, label: &str, detail: &str, sum| {
        *totals.entry(Key { measure, day, label: label.into(), detail: detail.into() }).or_default() += sum;
    };
    for visit in batch.visits.iter().filter(|visit| visit.login) {
        let day = day_of(visit.start + i64::from(visit.utc_offset_minutes) * MINUTE);
        add(Measure::Daily, day, "logins", "", Sum { count: 1, amount: 0 });
    }
    let names: Vec<_> = batch.actions.iter().map(|action| [action.kind.name(), &action.label].join(" ")).collect();
    let name = |index: Option<usize>| index.and_then(|index| names.get(index)).map_or("", String::as_str);
    // Most counts fall on the same few of these lines, which are cheaper to sum here than in `totals`.
    let (mut daily, mut hourly) = (BTreeMap::<_, Sum>::new(), BTreeMap::<_, Sum>::new());
    for count in &batch.counts {
        let amount = if count.what == What::Miss { count.waited_ms } else { count.saved_ms };
        let (day, sum) = (day_of(count.hour * HOUR), Sum { count: count.count.into(), amount });
        let (measure, label, detail) = match count.what {
            What::Start => (Measure::Start, name(count.to), ""),
            What::Transition => (Measure::Transition, name(count.from), name(count.to)),
            What::Read => (Measure::Outcome, &*count.label, "reads"),
            What::Hit => (Measure::Outcome, &*count.label, "hits"),
            What::Miss => (Measure::Miss, &*count.label, &*count.name),
            What::Prefetch => (Measure::Outcome, &*count.label, "prefetches"),
            What::Waste => (Measure::Outcome, &*count.label, "wasted"),
            What::Feature => (Measure::Feature, &*count.label, ""),
            What::Warning => (Measure::Warning, &*count.label, &*count.name),
            What::Property => {
                add(Measure::Property, day, &count.label, &[&*count.device, &count.name].join(" "), sum);
                continue;
            }
            What::Audit => (Measure::Audit, &*count.label, "audited"),
            What::Stale => (Measure::Audit, &*count.label, "stale"),
            What::Screen => (Measure::Loadings, "", ""),
            What::Request | What::Unknown => continue,
        };
        add(measure, day, label, detail, sum);
        match measure {
            Measure::Outcome => *daily.entry((day, detail)).or_default() += sum,
            Measure::Start | Measure::Transition => *hourly.entry(count.hour).or_default() += sum,
            _ => {}
        }
    }
    for ((day, name), sum) in daily {
        add(Measure::Daily, day, name, "", sum);
    }
    for (hour, sum) in hourly {
        add(Measure::Hourly, day_of(hour * HOUR), &hour.rem_euclid(24).to_string(), "", sum);
    }
}

/// Sums on their way into the `totals` table, by app and cohort.
#[derive(Default)]
pub struct Changes<'a>(HashMap<(&'a str, i64), Totals>);

impl<'a> Changes<'a> {
    pub fn add(&mut self, app: &'a str, cohort: i64, batch: &Batch) {
        add_up(batch, self.0.entry((app, cohort)).or_default());
    }

    /// Adds the sums to their cohorts and to the whole app; with a `sign` of -1, takes them back.
    pub async fn store<'s>(&'s self, database: &Database, transaction: &mut Transaction<'_>, sign: i64) -> Result<()> {
        let mut whole: HashMap<(&str, &Key), (i64, Sum)> = HashMap::new();
        let mut rows = Vec::new();
        let mut push = |app, cohort, key: &'s Key, id, sum: Sum| {
            let (count, amount) = (sign * sum.count, sign * sum.amount);
            rows.push((app, cohort, key.measure as i64, key.day, id, count, amount, &*key.label, &*key.detail));
        };
        for (&(app, cohort), totals) in &self.0 {
            for (key, &sum) in totals {
                let id = || line_key(&key.label, &key.detail);
                let (id, all) = whole.entry((app, key)).or_insert_with(|| (id(), Sum::default()));
                *all += sum;
                push(app, cohort, key, *id, sum);
            }
        }
        for ((app, key), (id, sum)) in whole {
            push(app, WHOLE_APP, key, id, sum);
        }
        // Replicas that lock rows in one order cannot deadlock.
        rows.sort_unstable();
        let sql = format!(
            "INSERT INTO totals {} ON CONFLICT (app, cohort, measure, day, key)
             DO UPDATE SET count = totals.count + excluded.count, amount = totals.amount + excluded.amount",
            database.dialect.rows("tiiiiiitt")
        );
        sqlx::query(&sql).bind(serde_json::to_string(&rows)?).execute(&mut *transaction).await?;
        if sign < 0 {
            let keys = database.dialect.rows("tiiii");
            let sql = format!("DELETE FROM totals WHERE count <= 0 AND (app, cohort, measure, day, key) IN ({keys})");
            sqlx::query(&sql).bind(serde_json::to_string(&rows)?).execute(transaction).await?;
        }
        Ok(())
    }
}
