//! One user's tab, with the server's count of what it sent.

use forefetch_engine::Engine;
use forefetch_engine::cache::Blob;
use forefetch_engine::config::{Config, Match, Owner};
use forefetch_engine::engine::{Audience, Change, Fetch, Order, PageState};
use forefetch_engine::flow::{Element, Intent};
use forefetch_engine::id::Digest;
use forefetch_engine::learning::Snapshot;
use forefetch_engine::reply::{Head, Reply};
use forefetch_engine::request::{Call, Request};
use forefetch_engine::stored::Stored;
use forefetch_engine::time::{DAY, HOUR, Millis, Moment};

use crate::shop::Shop;

pub const ORIGIN: &str = "https://app.test";
const LATENCY: Millis = 400;

/// `ignores` has this word, and `only` leaves out the payroll.
struct Patterns(&'static str);

impl Owner for Patterns {
    fn matches(&self, url: &str) -> Match {
        let is_ours = url.strip_prefix(ORIGIN).is_some_and(|path| path.starts_with('/'));
        if is_ours && !url.contains(self.0) { Match::Tracked(None) } else { Match::Ignored }
    }

    fn invalidates(&self, _: Option<usize>, _: &str) -> bool {
        true
    }

    fn leaves_out(&self, url: &str) -> bool {
        url.contains("payroll")
    }

    fn ignores_page(&self, url: &str) -> bool {
        url.contains(self.0)
    }
}

pub struct Browser {
    pub engine: Engine,
    pub shop: Shop,
    pub ignores: &'static str,
    /// These three are of this visit.
    pub prefetches: Vec<Request>,
    pub reads: usize,
    pub hits: usize,
    flights: Vec<(Box<Fetch>, Millis)>,
    served: Vec<u32>,
    now: Millis,
    stamp: u32,
}

fn start(ignores: &'static str, snapshot: Snapshot) -> Engine {
    let config = Config { page_origin: ORIGIN.into(), ..Config::default() };
    Engine::new(config, Box::new(Patterns(ignores)), 1, snapshot)
}

pub fn url(path: &str) -> String {
    format!("{ORIGIN}{path}")
}

impl Browser {
    pub fn new(shop: Shop) -> Browser {
        let (ignores, now) = ("patients", 22_000 * DAY + 9 * HOUR);
        let (engine, (prefetches, flights, served)) = (start(ignores, Snapshot::default()), Default::default());
        Browser { engine, shop, ignores, prefetches, reads: 0, hits: 0, flights, served, now, stamp: 0 }
    }

    pub fn next_day(&mut self) {
        self.step(Engine::finish_screen);
        self.step(Engine::leave);
        self.engine = start(self.ignores, Snapshot::from_bytes(&self.engine.snapshot()).unwrap());
        (self.prefetches, self.flights, self.reads, self.hits) = Default::default();
        self.now += DAY;
    }

    /// Requests that the server would not have had without us.
    pub fn extra(&self) -> usize {
        self.prefetches.len().saturating_sub(self.hits)
    }

    pub fn has_prefetched(&self, part: &str) -> bool {
        self.prefetches.iter().any(|request| request.url.contains(part))
    }

    pub fn map(&mut self) -> String {
        self.step(Engine::finish_screen);
        self.engine.map(Audience::Owner)
    }

    pub fn load(&mut self, path: &str) {
        self.step(|engine, now| engine.load(&url(path), false, now));
    }

    pub fn route(&mut self, path: &str) {
        self.step(|engine, now| engine.route(&url(path), Change::Push, now));
    }

    pub fn hover(&mut self, element: &Element) {
        self.step(|engine, now| engine.element(Some(Intent::Hover), element, now));
        self.wait(3 * LATENCY);
    }

    pub fn click(&mut self, element: &Element) {
        self.step(|engine, now| engine.input(false, now));
        self.step(|engine, now| engine.element(None, element, now));
    }

    /// Follows a link, which is the row of a list if it has `rows`.
    pub fn follow(&mut self, path: &str, rows: &[u16]) {
        self.wait(3000);
        self.click(&Element { name: "", link: &url(path), values: &[], rows });
        self.route(path);
    }

    pub fn press(&mut self, name: &str, rows: &[u16]) {
        self.wait(3000);
        self.click(&Element { name, link: "", values: &[], rows });
    }

    pub fn types(&mut self) {
        self.wait(3000);
        self.step(|engine, now| engine.input(true, now));
    }

    pub fn read(&mut self, path: &str, reply: &str) {
        self.send(&[(Call::get(&url(path)), reply)]);
    }

    /// Makes the calls together, and gives each its reply.
    pub fn send(&mut self, calls: &[(Call, &str)]) {
        let tickets: Vec<_> =
            calls.iter().map(|(call, _)| self.step(|engine, now| engine.request(call, now).ticket)).collect();
        if !tickets.iter().all(|ticket| self.served.contains(ticket)) {
            self.wait(LATENCY);
        }
        for (ticket, (_, reply)) in tickets.into_iter().zip(calls) {
            if !self.served.contains(&ticket) {
                let head = Head { status: 200, headers: &[] };
                self.step(|engine, now| engine.responded(ticket, head, reply.len() as u32, None, now));
            }
            self.step(|engine, now| engine.inspect(ticket, reply.as_bytes(), now));
        }
        self.reads += calls.len();
        self.hits += std::mem::take(&mut self.served).len();
    }

    pub fn wait(&mut self, ms: Millis) {
        let end = self.now + ms;
        loop {
            self.step(Engine::tick);
            while let Some(index) = self.flights.iter().position(|(_, at)| *at <= self.now) {
                let (fetch, _) = self.flights.remove(index);
                self.land(&fetch);
            }
            if self.now >= end {
                return;
            }
            let due = self.flights.iter().map(|(_, at)| *at).chain(self.engine.next_wake());
            self.now = due.fold(end, Millis::min).max(self.now + 1);
        }
    }

    fn land(&mut self, fetch: &Fetch) {
        let (status, body) = self.shop.answer(fetch.request.url.trim_start_matches(ORIGIN));
        let blob = |text: &str| Blob { digest: Digest::of(&[text.as_bytes()]), bytes: text.len() as u32 };
        let (head, stored_head, stored_body) = (Head { status, headers: &[] }, blob(&fetch.request.url), blob(&body));
        let reply = Reply { head, body: body.as_bytes(), stored_head, stored_body, storable: true, revived: false };
        self.step(|engine, now| engine.prefetch_ended(fetch.flight, Ok(reply), now));
    }

    pub fn step<T>(&mut self, report: impl FnOnce(&mut Engine, Moment) -> T) -> T {
        let now = Moment::utc(self.now);
        self.engine.sense(&PageState { stamp: self.stamp, last_input: now.ms, ..PageState::default() }, now);
        let result = report(&mut self.engine, now);
        while let Some(order) = self.engine.poll() {
            match order {
                Order::Fetch(fetch) => {
                    self.prefetches.push(fetch.request.clone());
                    self.flights.push((fetch, now.ms + LATENCY));
                }
                Order::Serve(ticket, _) => {
                    self.served.push(ticket);
                    self.engine.served(ticket, true, now);
                }
                Order::Announce { stamp, .. } => self.stamp = stamp,
                _ => {}
            }
        }
        result
    }
}
