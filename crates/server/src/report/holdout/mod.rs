//! Visits with prefetching against those that were held out, overall and for each screen.

mod interval;

use std::collections::BTreeMap;

use forefetch_engine::time::Millis;
use serde_json::{Value, json};

use self::interval::{CONFIDENCE, MIN_CLUSTERS, Ratio, difference};
use super::filter::Filter;
use super::lines::Source;
use crate::problem::{Problem, Result};
use crate::storage::database::Database;
use crate::storage::loadings::{self, Measured, Whose};
use crate::storage::totals::Measure;

/// A screen that waits less than this feels instant.
const FAST_MS: Millis = 200;
/// Beyond this many, a random sample of users is read, so that the report's cost does not grow with the app.
const MAX_LOADINGS: f64 = 100_000.0;
/// The least opened are left out.
const LISTED_SCREENS: usize = 200;

pub async fn holdout(database: &Database, app: &str, filter: &Filter) -> Result<Value> {
    let (whose, share) = match &filter.user {
        Some(user) => (Whose::User(user), 1.0),
        None => {
            let lines = Source::Table(database, app).lines(Measure::Loadings, filter).await?;
            let share = (MAX_LOADINGS / lines.iter().map(|line| line.sum.count).sum::<i64>() as f64).min(1.0);
            (Whose::Sample { cohort: filter.cohort, share }, share)
        }
    };
    let rows = loadings::read(database, app, filter.days.clone(), whose).await?;
    let compared = tokio::task::spawn_blocking(move || compare(rows, share)).await;
    compared.map_err(|_| Problem::unavailable("the comparison was cut short"))
}

fn compare(rows: Vec<(i64, String)>, share: f64) -> Value {
    let (mut overall, mut screens) = (Comparison::default(), BTreeMap::<_, Comparison>::new());
    for (cluster, body) in rows {
        let measured: Vec<Measured> = serde_json::from_str(&body)
            .inspect_err(|error| tracing::warn!(%error, "skipped unreadable stored loadings"))
            .unwrap_or_default();
        for Measured(label, control, held_out, waits, requests) in measured {
            overall.add(cluster, held_out, &waits, requests);
            // A page under `ignores` has no label.
            if !label.is_empty() {
                screens.entry((label, control)).or_default().add(cluster, held_out, &waits, requests);
            }
        }
    }
    let mut screens: Vec<_> = screens.into_iter().filter(|(_, screen)| screen.loadings() > 0).collect();
    screens.sort_by_key(|(_, screen)| std::cmp::Reverse(screen.loadings()));
    let describe = |((label, control), screen): ((String, String), Comparison)| {
        let mut described = screen.describe();
        (described["label"], described["control"]) = (label.into(), control.into());
        described
    };
    json!({
        "confidence": CONFIDENCE,
        "usersNeeded": MIN_CLUSTERS,
        "fastMs": FAST_MS,
        "sampled": share,
        "overall": overall.describe(),
        "screens": screens.into_iter().take(LISTED_SCREENS).map(describe).collect::<Value>(),
    })
}

#[derive(Clone, Copy, Default)]
struct Sums {
    screens: i64,
    waited: Millis,
    fast: i64,
    requests: i64,
}

/// The figures that are an amount per screen, and so have an interval.
type Figure = (&'static str, fn(&Sums) -> i64);
const FIGURES: [Figure; 3] =
    [("meanMs", |sums| sums.waited), ("fastShare", |sums| sums.fast), ("requestsPerScreen", |sums| sums.requests)];

/// Each pair is with prefetching, then held out.
#[derive(Default)]
struct Comparison {
    clusters: BTreeMap<i64, [Sums; 2]>,
    waits: [Vec<Millis>; 2],
}

impl Comparison {
    fn add(&mut self, cluster: i64, held_out: bool, waits: &[Millis], requests: i64) {
        let sums = &mut self.clusters.entry(cluster).or_default()[usize::from(held_out)];
        sums.screens += waits.len() as i64;
        sums.waited += waits.iter().sum::<Millis>();
        sums.fast += waits.iter().filter(|wait| **wait < FAST_MS).count() as i64;
        sums.requests += requests;
        self.waits[usize::from(held_out)].extend(waits);
    }

    fn loadings(&self) -> usize {
        self.waits.iter().map(Vec::len).sum()
    }

    fn describe(mut self) -> Value {
        self.waits.iter_mut().for_each(|waits| waits.sort_unstable());
        let differences = FIGURES.iter().map(|(name, amount)| {
            let ratio = |sums: Sums| Ratio { amount: amount(&sums) as f64, screens: sums.screens as f64 };
            let clusters: Vec<_> = self.clusters.values().map(|arms| arms.map(ratio)).collect();
            Some((*name, json!(difference(&clusters)?)))
        });
        json!({ "prefetching": self.arm(0), "heldOut": self.arm(1), "difference": differences.collect::<Option<Value>>() })
    }

    /// Null without a screen. The waits must be sorted.
    fn arm(&self, arm: usize) -> Value {
        let (waits, parts) = (&self.waits[arm], self.clusters.values().map(|arms| &arms[arm]));
        if waits.is_empty() {
            return Value::Null;
        }
        let percentile = |percent: usize| waits[(waits.len() * percent).div_ceil(100) - 1];
        let users = parts.clone().filter(|sums| sums.screens > 0).count();
        let mut described =
            json!({ "screens": waits.len(), "users": users, "p50Ms": percentile(50), "p95Ms": percentile(95) });
        for (name, amount) in FIGURES {
            described[name] = (parts.clone().map(amount).sum::<i64>() as f64 / waits.len() as f64).into();
        }
        described
    }
}
