//! Simple predictors to compare with. They get the same lifetime and waste budget, and a cache without limit.
//! Like the engine, they leave the first request after a write to the app.

use foldhash::HashMap;
use forefetch_engine::id::Id;
use forefetch_engine::time::{Millis, VISIT_GAP};

use crate::tally::Tally;
use crate::waiting::Waiting;

/// How many of the likeliest requests are considered after each one.
const CANDIDATES: usize = 4;
/// Rows that a table may hold before it starts again, which bounds memory on endless URLs.
const MAX_ROWS: usize = 2_000_000;
/// The context of a visit's first read, and the only context of plain frequencies.
const START: Id = Id(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Keeps replies and prefetches nothing. Only of interest under `reuse`.
    CacheAlone,
    MostFrequent,
    Markov,
    SiteMarkov,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Method::CacheAlone => "Cache alone",
            Method::MostFrequent => "User's most frequent",
            Method::Markov => "First-order Markov",
            Method::SiteMarkov => "Site-wide Markov",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Terms {
    pub max_waste: f64,
    pub max_age: Millis,
    pub reuse: bool,
}

#[derive(Default)]
struct Row {
    total: u32,
    /// The highest counts, highest first.
    leaders: [(Id, u32); CANDIDATES],
}

struct Held {
    id: Id,
    sent_at: Millis,
    unused: bool,
}

#[derive(Default)]
struct User {
    last: Id,
    last_at: Option<Millis>,
    held: Vec<Held>,
    /// The user has written, and not read since.
    awaits_app: bool,
    waiting: Waiting<()>,
}

pub struct Baseline {
    pub method: Method,
    tally: Tally,
    terms: Terms,
    rows: HashMap<Id, Row>,
    counts: HashMap<Id, u32>,
    users: Vec<User>,
}

impl Baseline {
    pub fn new(method: Method, terms: Terms, users: usize) -> Baseline {
        let users = std::iter::repeat_with(User::default).take(users).collect();
        Baseline { method, tally: Tally::default(), terms, rows: HashMap::default(), counts: HashMap::default(), users }
    }

    /// Call before each read or write.
    pub fn arrive(&mut self, user: u32, now: Millis) {
        let state = &mut self.users[user as usize];
        state.held.retain(|held| now - held.sent_at <= self.terms.max_age);
        if state.last_at.replace(now).is_none_or(|last| now - last > VISIT_GAP) {
            (state.last, state.awaits_app) = (START, false);
            self.prefetch(user, now);
        }
    }

    /// `id` is missing for a read that may never be served.
    pub fn read(&mut self, user: u32, id: Option<Id>, now: Millis, duration: Millis) {
        self.tally.reads += 1;
        let User { held, waiting, awaits_app, .. } = &mut self.users[user as usize];
        waiting.settle(now, |share| self.tally.add_waiting(&share));
        waiting.begin(self.tally.reads, (), now, duration);
        let follows_write = std::mem::take(awaits_app);
        let Some(id) = id else {
            if follows_write {
                self.prefetch(user, now);
            }
            return;
        };
        match held.iter().position(|held| held.id == id) {
            Some(index) => {
                self.tally.hits += 1;
                self.tally.used += u64::from(std::mem::take(&mut held[index].unused));
                waiting.shorten(self.tally.reads, now - held[index].sent_at);
                if !self.terms.reuse {
                    held.swap_remove(index);
                }
            }
            None if self.terms.reuse => held.push(Held { id, sent_at: now, unused: false }),
            None => {}
        }
        self.learn(user, id);
        self.users[user as usize].last = id;
        self.prefetch(user, now);
    }

    pub fn write(&mut self, user: u32) {
        let state = &mut self.users[user as usize];
        state.held.clear();
        state.awaits_app = true;
    }

    pub fn finish(mut self) -> Tally {
        self.users.iter_mut().for_each(|user| user.waiting.settle(Millis::MAX, |share| self.tally.add_waiting(&share)));
        self.tally
    }

    fn context(&self, user: u32) -> Id {
        let (owner, last) = (Id(u64::from(user) + 1).then(START), self.users[user as usize].last);
        match self.method {
            Method::CacheAlone | Method::MostFrequent => owner,
            Method::Markov => owner.then(last),
            Method::SiteMarkov => last,
        }
    }

    fn learn(&mut self, user: u32, next: Id) {
        if self.method == Method::CacheAlone {
            return;
        }
        if self.counts.len() >= MAX_ROWS {
            self.counts.clear();
            self.rows.clear();
        }
        let context = self.context(user);
        let count = *self.counts.entry(context.then(next)).and_modify(|count| *count += 1).or_insert(1);
        let row = self.rows.entry(context).or_default();
        row.total += 1;
        let slot = row.leaders.iter().position(|(id, _)| *id == next).unwrap_or(CANDIDATES - 1);
        if count >= row.leaders[slot].1 {
            row.leaders[slot] = (next, count);
            row.leaders.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        }
    }

    fn prefetch(&mut self, user: u32, now: Millis) {
        let Some(row) = self.rows.get(&self.context(user)) else { return };
        let state = &mut self.users[user as usize];
        for &(id, count) in row.leaders.iter().take_while(|(_, count)| *count > 0) {
            // The less of the budget is left, the likelier a request has to be.
            let budget = self.terms.max_waste * self.tally.reads as f64;
            let room = budget - self.tally.wasted() as f64;
            let threshold = (-room / (8.0 + budget / 100.0)).exp();
            let is_likely = room >= 1.0 && f64::from(count) / f64::from(row.total + 1) >= threshold;
            if is_likely && id != state.last && state.held.iter().all(|held| held.id != id) {
                state.held.push(Held { id, sent_at: now, unused: true });
                self.tally.prefetches += 1;
            }
        }
    }
}
