//! One user's browser: a real engine, and a network on virtual time that carries out its orders.

use anyhow::Result;
use forefetch_engine::Engine;
use forefetch_engine::cache::Blob;
use forefetch_engine::engine::{CacheIndex, Change, Fetch, FlightId, Order, PageState, Verdict};
use forefetch_engine::flow::Element;
use forefetch_engine::id::Id;
use forefetch_engine::learning::Snapshot;
use forefetch_engine::limits::RESPONSE_BYTES;
use forefetch_engine::reason::Reason;
use forefetch_engine::reply::{Head, Reply};
use forefetch_engine::request::Call;
use forefetch_engine::stored::Stored;
use forefetch_engine::time::{Millis, Moment};

use super::storage::{Kept, read_back};
use super::world::World;
use crate::event::{Event, Kind};
use crate::happening::Trigger;
use crate::site::{Answer, Nature, Resource, Route, Site};
use crate::waiting::Waiting;

/// An engine that still asks for a tick after this many at one instant gets it a millisecond later.
const MAX_TICKS_AT_ONCE: usize = 100;

/// Beyond this many calls at once, the oldest are answered early. No browser has as many, and each step looks at all.
const MAX_OPEN_CALLS: usize = 256;

/// A call of the app's.
struct OpenCall {
    verdict: Verdict,
    row: u64,
    id: Id,
    route: Route,
    at: Millis,
    answer: Answer,
    /// When the reply that may answer it was asked for, and whether that was an unused prefetch.
    source: (Millis, bool),
}

struct Flight {
    number: FlightId,
    id: Id,
    sent_at: Millis,
    answer: Answer,
    joined: bool,
}

pub struct Tab {
    pub engine: Engine,
    now: Moment,
    /// What prefetches are put down to, and its time.
    cause: (u64, Trigger, Millis),
    waiting: Vec<OpenCall>,
    on_network: Vec<OpenCall>,
    flights: Vec<Flight>,
    waits: Waiting<Route>,
    /// The latest that the engine has announced, which a browser keeps in localStorage.
    stamp: u32,
    /// The cache's index as it was kept. The engine gives it out only when it has changed.
    index: Option<Vec<u8>>,
}

impl Tab {
    pub fn new(site: &Site) -> Tab {
        Tab::with_snapshot(site, Snapshot::default())
    }

    fn with_snapshot(site: &Site, snapshot: Snapshot) -> Tab {
        Tab {
            engine: Engine::new(site.config.clone(), Box::new(site.patterns.clone()), 1, snapshot),
            now: Moment::default(),
            cause: (0, Trigger::Login, 0),
            waiting: Vec::new(),
            on_network: Vec::new(),
            flights: Vec::new(),
            waits: Waiting::default(),
            stamp: 0,
            index: None,
        }
    }

    /// Opens the app again, in a browser that has kept this.
    pub fn reopen(site: &Site, kept: Kept, now: Moment) -> Result<Tab> {
        let mut tab = Tab::with_snapshot(site, kept.snapshot);
        tab.engine.adopt(kept.index.as_deref().map(read_back::<CacheIndex>).transpose()?, now);
        (tab.stamp, tab.index) = (kept.stamp, kept.index);
        tab.engine.sense(&PageState { stamp: kept.stamp, ..PageState::default() }, now);
        Ok(tab)
    }

    pub fn close(mut self, world: &mut World) -> Kept {
        self.waits.settle(Millis::MAX, |share| world.tally(&share.route).add_waiting(&share));
        let index = self.engine.take_index().map(Stored::to_bytes).or(self.index);
        Kept { snapshot: self.engine.into_snapshot(), index, stamp: self.stamp }
    }

    /// The page load that must have come before a visit's first row. It knows the user and the time alone.
    pub fn log_in(&mut self, row: u64, at: Moment, world: &mut World) {
        (self.now, self.cause) = (at, (row, Trigger::Login, at.ms));
        self.engine.load("", false, at);
        self.settle(world);
    }

    /// A page load, a change of route or a click.
    pub fn navigate(&mut self, event: &Event, url: &str, world: &mut World) {
        self.begin(event);
        match event.kind {
            Kind::Load => self.engine.load(url, false, event.at),
            Kind::Route => self.engine.route(url, Change::Push, event.at),
            _ => self.engine.element(None, &Element { name: &event.body, link: url, values: &[], rows: &[] }, event.at),
        }
        self.settle(world);
    }

    /// Counts a read, whether or not it can be served.
    pub fn count_read(&mut self, event: &Event, route: &Route, world: &mut World) {
        world.tally(route).reads += 1;
        if self.waiting.is_empty() {
            self.waits.settle(event.at.ms, |share| world.tally(&share.route).add_waiting(&share));
        }
        self.waits.begin(event.row, route.clone(), event.at.ms, event.duration.unwrap_or(0));
    }

    pub fn begin(&mut self, event: &Event) {
        (self.now, self.cause) = (event.at, (event.row, Trigger::After, event.at.ms));
    }

    pub fn request(&mut self, event: &Event, resource: &Resource, answer: Answer, world: &mut World) {
        self.begin(event);
        let id = if let Nature::Read(action, _) = resource.nature { action.id } else { Id::default() };
        let held = self.engine.cache().get(id).map(|entry| (entry.sent_at, entry.unused));
        let call = Call { method: &event.method, body: &event.body, prompted: true, ..Call::get(&resource.url) };
        let verdict = self.engine.request(&call, event.at);
        let flight = self.flights.iter_mut().find(|flight| verdict.wait && held.is_none() && flight.id == id);
        let joined = flight.map(|flight| (flight.sent_at, !std::mem::replace(&mut flight.joined, true)));
        let at = event.at.ms;
        let source = held.or(joined).unwrap_or((at, false));
        let call = OpenCall { verdict, row: event.row, id, route: resource.route.clone(), at, answer, source };
        if verdict.wait { &mut self.waiting } else { &mut self.on_network }.push(call);
        self.settle(world);
    }

    /// When something is next due.
    pub fn next_wake(&self) -> Option<Millis> {
        let calls = self.on_network.iter().map(|call| call.at + call.answer.duration);
        let flights = self.flights.iter().map(|flight| flight.sent_at + flight.answer.duration);
        calls.chain(flights).chain(self.engine.next_wake()).min().map(|due| due.max(self.now.ms + 1))
    }

    pub fn is_busy(&self) -> bool {
        !self.on_network.is_empty() || !self.flights.is_empty()
    }

    pub fn wake(&mut self, ms: Millis, world: &mut World) {
        self.now.ms = ms;
        self.settle(world);
    }

    /// Does all that is due at this instant.
    fn settle(&mut self, world: &mut World) {
        self.obey(world);
        for _ in 0..MAX_TICKS_AT_ONCE {
            self.deliver(world);
            if self.engine.next_wake().is_none_or(|due| due > self.now.ms) {
                return;
            }
            self.engine.tick(self.now);
            self.obey(world);
        }
    }

    fn deliver(&mut self, world: &mut World) {
        let now = self.now;
        let is_due = |sent_at: Millis, answer: &Answer, open: usize| {
            sent_at + answer.duration <= now.ms || open > MAX_OPEN_CALLS
        };
        while let Some(index) = self.on_network.iter().position(|it| is_due(it.at, &it.answer, self.on_network.len())) {
            let call = self.on_network.remove(index);
            let (ticket, reply) = (call.verdict.ticket, reply(call.id, &call.answer));
            self.engine.responded(ticket, reply.head, call.answer.bytes, Some(call.answer.duration), now);
            self.inspect(&call);
            if call.verdict.keep && call.answer.bytes as usize <= RESPONSE_BYTES {
                self.engine.store_reply(ticket, reply, None, now);
            }
            self.obey(world);
        }
        while let Some(index) = self.flights.iter().position(|it| is_due(it.sent_at, &it.answer, self.waiting.len())) {
            let flight = self.flights.remove(index);
            let reply = reply(flight.id, &flight.answer);
            let fits = flight.answer.bytes as usize <= RESPONSE_BYTES;
            self.engine.prefetch_ended(
                flight.number,
                if fits { Ok(reply) } else { Err((Reason::TooLarge, reply.head)) },
                now,
            );
            self.obey(world);
        }
    }

    fn inspect(&mut self, call: &OpenCall) {
        if let Some(json) = call.answer.json.as_deref().filter(|_| call.verdict.watch) {
            self.engine.inspect(call.verdict.ticket, json.as_bytes(), self.now);
        }
    }

    fn obey(&mut self, world: &mut World) {
        while let Some(order) = self.engine.poll() {
            match order {
                Order::Fetch(fetch) => self.fetch(&fetch, world),
                Order::Abort(number) => self.flights.retain(|flight| flight.number != number),
                Order::Serve(ticket, _) | Order::Release(ticket) => {
                    if let Some(index) = self.waiting.iter().position(|call| call.verdict.ticket == ticket) {
                        let call = self.waiting.remove(index);
                        if matches!(order, Order::Serve(..)) { self.serve(&call, world) } else { self.release(call) }
                    }
                }
                Order::Announce { stamp, .. } => self.stamp = stamp,
                _ => {}
            }
        }
    }

    fn fetch(&mut self, fetch: &Fetch, world: &mut World) {
        let (row, trigger, since) = self.cause;
        let answer = world.prefetch(fetch, row, trigger, self.now.ms - since);
        self.flights.push(Flight { number: fetch.flight, id: fetch.id, sent_at: self.now.ms, answer, joined: false });
    }

    fn serve(&mut self, call: &OpenCall, world: &mut World) {
        self.engine.served(call.verdict.ticket, true, self.now);
        self.inspect(call);
        let (sent_at, unused) = call.source;
        self.waits.shorten(call.row, call.at - sent_at);
        world.hit(call.row, &call.route, unused);
    }

    /// The time spent waiting for a prefetch that failed is lost.
    fn release(&mut self, call: OpenCall) {
        self.waits.shorten(call.row, call.at - self.now.ms);
        self.on_network.push(OpenCall { at: self.now.ms, ..call });
    }
}

fn reply(id: Id, answer: &Answer) -> Reply<'_> {
    Reply {
        head: Head { status: answer.status, headers: &[] },
        body: answer.json.as_deref().unwrap_or_default().as_bytes(),
        stored_head: Blob::default(),
        stored_body: answer.body(id),
        storable: true,
        revived: false,
    }
}
