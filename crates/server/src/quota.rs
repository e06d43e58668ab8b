//! How many bytes of batches one sender may store in a UTC day, on all replicas together.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Mutex;

use axum::http::StatusCode;
use forefetch_engine::time::{DAY, Millis, SECOND};

use crate::apps::App;
use crate::clock::day_of;
use crate::lock::lock;
use crate::problem::{Problem, Result};
use crate::storage::database::Database;
use crate::storage::keys::hash;

/// A replica tells the database each time a sender has used this fraction of the quota, so most users cost no write.
const STEPS: i64 = 64;
/// Many people may share an address, and a batch without a token is stored only as sums.
const USERS_PER_ADDRESS: i64 = 10;
const MAX_SENDERS: usize = 200_000;

#[derive(Clone, Copy)]
pub enum Sender<'a> {
    User(&'a str),
    Address(Option<IpAddr>),
}

#[derive(Default)]
struct Used {
    /// On all replicas, as last heard, and here since.
    total: i64,
    unreported: i64,
}

/// Bytes that were counted against a sender.
pub struct Charge {
    day_and_sender: (i64, i64),
    bytes: i64,
}

pub struct Quotas {
    database: Database,
    daily_bytes: i64,
    used: Mutex<HashMap<(i64, i64), Used>>,
}

impl Quotas {
    pub fn new(database: Database, daily_bytes: u32) -> Quotas {
        Quotas { database, daily_bytes: daily_bytes.into(), used: Mutex::default() }
    }

    pub async fn charge(&self, app: &App, sender: Sender<'_>, bytes: usize, now: Millis) -> Result<Charge> {
        let (name, quota) = match sender {
            Sender::User(id) => (format!("{}/user/{id}", app.name), self.daily_bytes),
            Sender::Address(ip) => (format!("{}/address/{ip:?}", app.name), self.daily_bytes * USERS_PER_ADDRESS),
        };
        let charge = Charge { day_and_sender: (day_of(now), hash(&(name + &app.secret))), bytes: bytes as i64 };
        let (key, exceeded) = (charge.day_and_sender, || exceeded(quota, now));
        let to_report = self.with(key, |used| {
            if used.total + charge.bytes > quota {
                return Err(exceeded());
            }
            used.total += charge.bytes;
            used.unreported += charge.bytes;
            Ok((used.unreported > quota / STEPS).then(|| std::mem::take(&mut used.unreported)))
        })?;
        let Some(bytes) = to_report else { return Ok(charge) };
        let outcome = self.report(&app.name, key, bytes).await;
        self.with(key, |used| match outcome {
            Ok(total) => used.total = used.total.max(total + used.unreported),
            Err(_) => used.unreported += bytes,
        });
        match outcome {
            Ok(total) if total <= quota => Ok(charge),
            refused => {
                self.refund(charge);
                Err(refused.err().unwrap_or_else(exceeded))
            }
        }
    }

    /// For a batch that was not stored after all.
    pub fn refund(&self, charge: Charge) {
        self.with(charge.day_and_sender, |used| {
            used.total -= charge.bytes;
            used.unreported -= charge.bytes;
        });
    }

    fn with<T>(&self, day_and_sender: (i64, i64), change: impl FnOnce(&mut Used) -> T) -> T {
        let mut used = lock(&self.used);
        // The database still knows all but a step of each sender's use.
        if used.len() >= MAX_SENDERS {
            used.clear();
        }
        change(used.entry(day_and_sender).or_default())
    }

    /// Returns the sender's total.
    async fn report(&self, app: &str, (day, sender): (i64, i64), bytes: i64) -> Result<i64> {
        let query = sqlx::query_scalar(
            "INSERT INTO quotas VALUES ($1, $2, $3, $4)
             ON CONFLICT (app, day, sender) DO UPDATE SET bytes = quotas.bytes + $4 RETURNING bytes",
        );
        let mut totals = query.bind(app).bind(day).bind(sender).bind(bytes).fetch_all(&self.database).await?;
        Ok(totals.pop().unwrap_or(bytes))
    }
}

fn exceeded(quota: i64, now: Millis) -> Problem {
    let message = format!("the quota of {quota} bytes of batches a day is used up; it is renewed at midnight UTC");
    let seconds = (DAY - now.rem_euclid(DAY)) / SECOND + 1;
    Problem::new(StatusCode::TOO_MANY_REQUESTS, "quota_exceeded", message).retry_after(seconds as u64)
}
