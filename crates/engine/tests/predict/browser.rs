//! The whole engine in a pretend tab, on virtual time, against a server that always takes the same time.

use std::rc::Rc;

use forefetch_engine::Engine;
use forefetch_engine::cache::Blob;
use forefetch_engine::config::{Config, Match};
use forefetch_engine::engine::{Crowd, FlightId, Order, Ticket};
use forefetch_engine::flow::Element;
use forefetch_engine::id::Digest;
use forefetch_engine::learning::Snapshot;
use forefetch_engine::reply::{Head, Reply};
use forefetch_engine::request::Call;
use forefetch_engine::stored::Stored;
use forefetch_engine::time::{Millis, Moment};

pub const ORIGIN: &str = "https://app.example";
const LATENCY: Millis = 300;
const OK: Head = Head { status: 200, headers: &[] };

enum Awaited {
    Prefetch(FlightId),
    Call(Ticket),
}

pub struct Browser {
    pub engine: Engine,
    pub crowd: Rc<Crowd>,
    pub now: Millis,
    /// Since the login: when each prefetch was sent, and its path.
    pub sent: Vec<(Millis, String)>,
    /// Since the login: the reads that went to the network.
    pub missed: Vec<String>,
    network: Vec<(Millis, Awaited)>,
}

impl Browser {
    pub fn new() -> Browser {
        Browser::with(Config::default())
    }

    pub fn with(config: Config) -> Browser {
        let config = Config { page_origin: ORIGIN.into(), explain: false, ..config };
        let engine = Engine::new(config, Box::new(Match::Tracked(None)), 1, Snapshot::default());
        Browser { engine, crowd: Rc::default(), now: 0, sent: Vec::new(), missed: Vec::new(), network: Vec::new() }
    }

    /// Closes the tab without warning, and opens the app in a new one that starts from the snapshot.
    pub fn login(&mut self, at: Millis) {
        let memory = Snapshot::from_bytes(&self.engine.snapshot()).expect("the snapshot is readable");
        self.engine = Engine::new(self.engine.config().clone(), Box::new(Match::Tracked(None)), 1, memory);
        self.engine.set_crowd(self.crowd.clone());
        (self.now, self.sent, self.missed, self.network) = (at, Vec::new(), Vec::new(), Vec::new());
        self.load("/");
    }

    pub fn load(&mut self, page: &str) {
        self.engine.load(&[ORIGIN, page].concat(), false, self.moment());
        self.wait(0);
    }

    pub fn click(&mut self, name: &str) {
        self.engine.element(None, &Element { name, link: "", values: &[], rows: &[] }, self.moment());
        self.wait(0);
    }

    pub fn get(&mut self, path: &str) {
        if !self.call("GET", path) {
            self.missed.push(path.into());
        }
    }

    pub fn post(&mut self, path: &str) {
        self.call("POST", path);
    }

    pub fn sent_paths(&self) -> Vec<&str> {
        let mut paths: Vec<&str> = self.sent.iter().map(|(_, path)| path.as_str()).collect();
        paths.sort_unstable();
        paths
    }

    pub fn wait(&mut self, ms: Millis) {
        let until = self.now + ms;
        loop {
            self.obey();
            let next = self.network.iter().map(|(at, _)| *at).chain(self.engine.next_wake()).min();
            let Some(next) = next.filter(|&next| next <= until) else { break };
            self.now = self.now.max(next);
            if self.network.first().is_some_and(|(at, _)| *at <= self.now) {
                let (_, awaited) = self.network.remove(0);
                self.answer(awaited);
            }
            self.engine.tick(self.moment());
        }
        self.now = until;
    }

    fn call(&mut self, method: &str, path: &str) -> bool {
        let verdict = self.engine.request(&Call { method, ..Call::get(&[ORIGIN, path].concat()) }, self.moment());
        if !verdict.wait {
            self.network.push((self.now + LATENCY, Awaited::Call(verdict.ticket)));
        }
        self.wait(0);
        verdict.wait
    }

    fn answer(&mut self, awaited: Awaited) {
        match awaited {
            Awaited::Call(ticket) => {
                self.engine.responded(ticket, OK, 2, None, self.moment());
                self.engine.sampled(ticket, b"[]", self.moment());
            }
            Awaited::Prefetch(flight) => {
                let blob = Blob { digest: Digest::of(&[&flight.to_le_bytes()]), bytes: 2 };
                let reply = Reply {
                    head: OK,
                    body: b"ok",
                    stored_head: blob,
                    stored_body: blob,
                    storable: true,
                    revived: false,
                };
                self.engine.prefetch_ended(flight, Ok(reply), self.moment());
            }
        }
    }

    fn obey(&mut self) {
        while let Some(order) = self.engine.poll() {
            match order {
                Order::Fetch(fetch) => {
                    self.sent.push((self.now, fetch.request.url[ORIGIN.len()..].into()));
                    self.network.push((self.now + LATENCY, Awaited::Prefetch(fetch.flight)));
                }
                Order::Serve(ticket, _) => self.engine.served(ticket, true, self.moment()),
                Order::Release(_) => self.missed.push("a released call".into()),
                _ => {}
            }
        }
    }

    fn moment(&self) -> Moment {
        Moment::utc(self.now)
    }
}

/// Repeatable numbers for tests.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|last| items.swap(last, self.below(last + 1)));
    }
}

/// A path without digits, so that flow variables have nothing to go on.
pub fn path(number: usize) -> String {
    let letter = |digit: usize| char::from(b'a' + (digit % 26) as u8);
    format!("/api/{}{}", letter(number / 26), letter(number))
}
