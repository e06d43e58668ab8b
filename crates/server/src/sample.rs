//! A made-up history of a made-up reporting portal, for the demo and the benchmark.
//! It holds labels and no requests, so nothing in it can be prefetched or warmed.

use forefetch_engine::id::Id;
use forefetch_engine::predict::{Action, Kind};
use forefetch_engine::reason::Reason;
use forefetch_engine::sync::{Outcome, Recorder, Step, Trial};
use forefetch_engine::time::{DAY, Day, HOUR, MINUTE, Millis, Moment, SECOND};
use tokio::task::JoinSet;

use crate::clock;
use crate::server::Server;

const ROLES: [&str; 4] = ["analyst", "manager", "support", "finance"];
const REGIONS: [&str; 2] = ["north", "south"];

/// A page, the reads that it makes, and the feature that it offers.
const SCREENS: [(&str, &[&str], &str); 10] = [
    ("overview", &["GET /api/summary", "GET /api/alerts"], "Pin a tile"),
    ("sales", &["GET /api/sales?from&to", "GET /api/targets"], "Export CSV"),
    ("orders", &["GET /api/orders?page", "GET /api/orders/:id"], "Bulk edit"),
    ("customers", &["GET /api/customers?page", "GET /api/customers/:id"], "Saved filters"),
    ("tickets", &["GET /api/tickets?status", "GET /api/tickets/:id"], "Canned reply"),
    ("stock", &["GET /api/stock?site"], "Reorder"),
    ("ledger", &["GET /api/ledger?month", "GET /api/balances"], "Close the month"),
    ("invoices", &["GET /api/invoices?due"], "Send reminder"),
    ("team", &["GET /api/team"], "Share a view"),
    ("archive", &["GET /api/archive?year"], "Classic report"),
];
/// The screens that each role usually opens after the overview.
const ROUTINES: [[usize; 3]; 4] = [[1, 2, 5], [1, 8, 7], [4, 3, 2], [6, 7, 1]];
/// Its feature falls out of use four fifths of the way through the history.
const RETIRED_SCREEN: usize = 9;
/// Its server sends no-store, so it never hits and has a warning.
const UNCACHED_READ: &str = "GET /api/stock?site";

/// Its answer often changes within seconds, so audits find it stale.
const CHANGING_READ: &str = "GET /api/alerts";

/// Gives `users` users, named `made-up-0` and so on, a history of `days` days that ends now. Returns its visits.
/// `holdout` is as for [`visit`].
pub async fn fill(server: &Server, app: &str, users: u32, days: u32, holdout: f64) -> anyhow::Result<usize> {
    let (now, mut visits) = (clock::now(), 0);
    let mut storing = JoinSet::new();
    for age in (0..days).rev() {
        let day = clock::day_of(now) - i64::from(age);
        for user in 0..users {
            let Some(start) = visit_start(user, day).filter(|start| *start < now - HOUR) else { continue };
            let batch = visit(user, start, 1.0 - f64::from(age) / f64::from(days), holdout);
            let (server, app) = (server.clone(), app.to_owned());
            storing.spawn(async move { server.ingest(&app, Some(&format!("made-up-{user}")), &batch).await });
            visits += 1;
            if storing.len() >= 2048 {
                storing.join_next().await.transpose()?.transpose()?;
            }
        }
    }
    while let Some(stored) = storing.join_next().await {
        stored??;
    }
    Ok(visits)
}

/// Most users come on most business days, at an hour of their own.
fn visit_start(user: u32, day: i64) -> Option<Millis> {
    let mut dice = Dice::new(user, day);
    let usual_hour = [8, 9, 9, 9, 10, 8, 9, 11, 13, 14, 14, 15, 16][user as usize % 13];
    let hour = if dice.chance(0.75) { usual_hour } else { 7 + dice.below(12) };
    let comes = dice.chance([0.9, 0.85, 0.85, 0.8, 0.7, 0.08, 0.04][Day(day as i32).weekday() as usize]);
    comes.then(|| day * DAY + hour as i64 * HOUR + dice.below(50) as i64 * MINUTE)
}

/// One visit as a batch. `progress` runs from 0 to 1 over the history, and the hit rate rises with it.
/// With a `holdout` above 0, that share of visits is held out, screens are measured and some hits are audited.
pub fn visit(user: u32, start: Millis, progress: f64, holdout: f64) -> String {
    // Dice of its own, so that the visit takes the same way with a holdout and without.
    let mut trial = Dice::new(user, -start);
    let held_out = trial.chance(holdout);
    let (mut dice, mut recorder, mut now) = (Dice::new(user, start), Recorder::default(), Moment::utc(start));
    let role = user as usize % ROLES.len();
    let step = |recorder: &mut Recorder, kind, label: &str, now| {
        let action = Action { id: Id::of(label), route: Id::of(label), kind };
        recorder.step(Step { action, label, request: None, shared: false }, now);
    };
    recorder.begin_visit(now);
    for (place, usual) in [0].into_iter().chain(ROUTINES[role]).enumerate() {
        let strays = place > 0 && dice.chance(0.2);
        let screen = if strays { 1 + dice.below(SCREENS.len() - 1) } else { usual };
        let (name, reads, feature) = SCREENS[screen];
        if place > 0 {
            step(&mut recorder, Kind::Click, &format!("click open-{name}"), now);
        }
        step(&mut recorder, Kind::Route, &format!("page /{name}"), now);
        let (mut waited, mut requests) = (0, reads.len() as i64);
        for &label in reads {
            now.ms += 100;
            step(&mut recorder, Kind::Read, label, now);
            let latency = 300 + 90 * screen as Millis + dice.below(600) as Millis;
            let hits = label != UNCACHED_READ && !strays && dice.chance(0.9 - 0.6 * (-6.0 * progress).exp());
            waited = waited.max(if hits && !held_out { 0 } else { latency });
            if held_out {
                continue;
            }
            recorder.outcome(label, Outcome::Read, now);
            let miss = |reason| Outcome::Miss { reason, waited: latency };
            if label == UNCACHED_READ {
                recorder.outcome(label, miss(Reason::NoStore), now);
                recorder.warning("no_store", label);
            } else if hits {
                recorder.outcome(label, Outcome::Prefetch, now);
                recorder.outcome(label, Outcome::Hit { saved: latency }, now);
                if holdout > 0.0 && trial.chance(0.1) {
                    recorder.outcome(label, Outcome::Audit, now);
                    if trial.chance(if label == CHANGING_READ { 0.12 } else { 0.004 }) {
                        recorder.outcome(label, Outcome::Stale, now);
                    }
                    requests += 1;
                }
            } else {
                recorder.outcome(label, miss(if strays { Reason::NotForecast } else { Reason::Queued }), now);
            }
        }
        if strays && !held_out {
            requests += 1;
            recorder.outcome(SCREENS[usual].1[0], Outcome::Prefetch, now);
            recorder.outcome(SCREENS[usual].1[0], Outcome::Waste, now);
        }
        if holdout > 0.0 {
            let page = &format!("page /{name}");
            recorder
                .screen(Trial { page, control: "", is_held_out: held_out, waited: Some(waited), sent: requests }, now);
        }
        now.ms += (20 + dice.below(150) as Millis) * SECOND;
        let likes_it = Dice::new(user, screen as i64).chance(0.6);
        if likes_it && dice.chance(0.5) && (screen != RETIRED_SCREEN || progress < 0.8) {
            recorder.feature(feature, now);
        }
        if name == "customers" && dice.chance(0.4) {
            step(&mut recorder, Kind::Write, "POST /api/customers/search", now);
            recorder.warning("post_looks_like_read", "POST /api/customers/search");
            recorder.properties("GET /api/customers/:id", "desktop", &["name".into(), "balance".into()]);
        }
        if place > 1 && dice.chance(0.25) {
            break;
        }
    }
    let region = REGIONS[user as usize / ROLES.len() % REGIONS.len()];
    let traits = [("role".into(), ROLES[role].into()), ("region".into(), region.into())];
    recorder.take(&format!("made-up-{start}"), "", &traits).unwrap_or_default()
}

/// Repeatable chance.
struct Dice(Id);

impl Dice {
    fn new(user: u32, occasion: i64) -> Dice {
        Dice(Id(user.into()).then(Id(1)).then(Id(occasion as u64)))
    }

    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.then(Id(1));
        (self.0.0 >> 16) as usize % bound
    }

    fn chance(&mut self, probability: f64) -> bool {
        (self.below(1000) as f64) < probability * 1000.0
    }
}
