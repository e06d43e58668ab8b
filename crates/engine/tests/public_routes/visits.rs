//! A user who does the same on several mornings, with the engine on virtual time.

use forefetch_engine::Engine;
use forefetch_engine::cache::Blob;
use forefetch_engine::config::{Config, Match, Owner};
use forefetch_engine::engine::{Change, Order};
use forefetch_engine::flow::Element;
use forefetch_engine::id::Digest;
use forefetch_engine::learning::Snapshot;
use forefetch_engine::reply::{Head, Reply};
use forefetch_engine::request::Call;
use forefetch_engine::time::{DAY, Millis, Moment, SECOND};

use crate::table::{ORIGIN, Route};

const MORNINGS: Millis = 5;
const LATENCY: Millis = 300;
const OK: Head = Head { status: 200, headers: &[] };

struct NoPatterns;

impl Owner for NoPatterns {
    fn matches(&self, _: &str) -> Match {
        Match::Tracked(None)
    }

    fn invalidates(&self, _: Option<usize>, _: &str) -> bool {
        true
    }
}

struct Tab<'a> {
    engine: Engine,
    now: Moment,
    routes: [&'a Route; 2],
    sent_ahead: bool,
}

/// Each morning the app opens with `first`, and a press brings `route`, on a new screen or not.
pub fn is_sent_ahead(first: &Route, route: &Route, opens_screen: bool) -> bool {
    let mut memory = Snapshot::default();
    for morning in 1..=MORNINGS {
        let config = Config { page_origin: ORIGIN.into(), max_waste: 50.0, ..Config::default() };
        let engine = Engine::new(config, Box::new(NoPatterns), morning as u32, memory);
        let now = Moment { ms: morning * DAY, ..Moment::default() };
        let mut tab = Tab { engine, now, routes: [first, route], sent_ahead: false };
        tab.engine.load(&format!("{ORIGIN}/"), false, now);
        tab.call(first);
        tab.wait(5 * SECOND);
        tab.engine.element(None, &Element { name: "go", link: "", values: &[], rows: &[] }, tab.now);
        if opens_screen {
            tab.engine.route(&format!("{ORIGIN}/next"), Change::Push, tab.now);
        }
        tab.call(route);
        tab.wait(5 * SECOND);
        if tab.sent_ahead {
            return true;
        }
        memory = tab.engine.into_snapshot();
    }
    false
}

impl Tab<'_> {
    fn call(&mut self, route: &Route) {
        let verdict = self.engine.request(&Call { method: route.method, ..Call::get(&route.url) }, self.now);
        if !self.obey() {
            self.now.ms += LATENCY;
            self.engine.responded(verdict.ticket, OK, route.body.len() as u32, Some(LATENCY), self.now);
        }
        if verdict.watch {
            self.engine.inspect(verdict.ticket, route.body.as_bytes(), self.now);
        }
        self.obey();
    }

    fn wait(&mut self, ms: Millis) {
        let until = self.now.ms + ms;
        while let Some(due) = self.engine.next_wake().filter(|due| *due < until && self.now.ms < until) {
            self.now.ms = due.max(self.now.ms + 1);
            self.engine.tick(self.now);
            self.obey();
        }
        self.now.ms = until;
    }

    /// True if a call was answered from the cache.
    fn obey(&mut self) -> bool {
        let mut served = false;
        while let Some(order) = self.engine.poll() {
            match order {
                Order::Serve(ticket, _) => {
                    self.engine.served(ticket, true, self.now);
                    served = true;
                }
                Order::Fetch(fetch) => {
                    let [first, route] = self.routes;
                    let is_route = fetch.request.url == route.url;
                    self.sent_ahead |= is_route;
                    let body = if is_route { route.body } else { first.body }.as_bytes();
                    let (stored_head, stored_body) =
                        (Blob::default(), Blob { digest: Digest::of(&[body]), bytes: body.len() as u32 });
                    let reply = Reply { head: OK, body, stored_head, stored_body, storable: true, revived: false };
                    self.engine.prefetch_ended(fetch.flight, Ok(reply), self.now);
                }
                _ => {}
            }
        }
        served
    }
}
