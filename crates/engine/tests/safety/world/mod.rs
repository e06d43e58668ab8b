//! Two tabs, their shared storage and a server, on virtual time. Every order is checked against what really happened.

mod checks;
mod opening;
mod screens;
mod steps;
mod truth;

use std::collections::{BTreeMap, BTreeSet};

use forefetch_engine::Engine;
use forefetch_engine::cache::Blob;
use forefetch_engine::engine::{CacheIndex, Change, Fetch, Order, PageState, Ticket};
use forefetch_engine::flow::Element;
use forefetch_engine::id::Digest;
use forefetch_engine::learning::Snapshot;
use forefetch_engine::opening::OpeningList;
use forefetch_engine::reply::{Head, Reply};
use forefetch_engine::request::{Call, header};
use forefetch_engine::stored::Stored;
use forefetch_engine::time::{DAY, HOUR, MINUTE, Millis, Moment};

pub use self::opening::{Early, USUAL_OPENING};
pub use self::screens::Between;
pub use self::steps::Step;
use self::truth::{Cause, Sent, Truth, body_text, content, reply_headers};
use crate::app::{ORIGIN, Patterns, READS, WRITES, config, hostile_crowd};

pub type Seen = BTreeMap<&'static str, u32>;

enum Pending {
    Read(Sent, bool),
    Write { narrow: bool, started: Millis, status: u16 },
}

struct Tab {
    engine: Engine,
    user: usize,
    index_seen: Option<Vec<u8>>,
    routine: usize,
    flights: Vec<(Box<Fetch>, Sent)>,
    waiting: BTreeMap<Ticket, (Sent, Vec<String>)>,
    on_network: Vec<(Ticket, Pending)>,
    /// Whether orders now come from a call being made, and not from a landing.
    asking: bool,
    has_read: BTreeSet<usize>,
    /// Those of them since the last navigation.
    on_screen: BTreeSet<usize>,
    last_push_at: Option<Millis>,
    last_ticket: Ticket,
    /// Its last ticket when a write ended, until a later call is answered.
    awaits_app: Option<Ticket>,
    /// When such a call first went to the server.
    app_asked_at: Option<Millis>,
    last_read: Ticket,
    /// When its write was accepted, and not carried out.
    job_since: Option<Millis>,
}

#[derive(Default)]
pub struct World {
    pub seen: Seen,
    tabs: Vec<Tab>,
    snapshots: Vec<Vec<u8>>,
    lists: [Option<OpeningList>; 2],
    tight: bool,
    signed_in: usize,
    now: Millis,
    serial: u32,
    stamp: u32,
    deadlines: BTreeMap<(usize, Ticket), Millis>,
    index: Option<Vec<u8>>,
    disk: BTreeMap<[u8; 16], u32>,
    replies: BTreeMap<[u8; 16], Sent>,
    sizes: BTreeMap<[u8; 16], u32>,
    bodies_lost: bool,
    cookie: u32,
    token: u32,
    news: u32,
    broad_writes: u32,
    narrow_writes: u32,
}

impl World {
    /// Both users know the routine, and their `pick()` lists are stable.
    pub fn trained() -> Vec<(Vec<u8>, Option<OpeningList>)> {
        let train = |user| {
            let mut world = World { snapshots: vec![Vec::new(); 2], ..World::default() };
            world.open(0, user, false);
            for _ in 0..12 {
                world.now += DAY - 2 * HOUR;
                world.apply(0, Step::Open(USUAL_OPENING));
                world.now += 2 * HOUR;
                world.apply(0, Step::Load(false));
                for route in 0..READS.len() {
                    world.apply(0, Step::Read(route));
                    world.apply(0, Step::Clock(300));
                    world.apply(0, Step::Settle);
                }
                world.apply(0, Step::SaveBoard { refreshes: false });
                world.apply(0, Step::Settle);
            }
            (world.tabs[0].engine.snapshot(), world.tabs[0].engine.opening_list(true, Moment::utc(world.now)))
        };
        vec![train(0), train(1)]
    }

    pub fn new(trained: Vec<(Vec<u8>, Option<OpeningList>)>, tight: bool) -> World {
        let (snapshots, lists): (_, Vec<_>) = trained.into_iter().unzip();
        let mut world = World { snapshots, lists: lists.try_into().unwrap(), tight, now: 13 * DAY, ..World::default() };
        world.open(0, 0, false);
        world.open(1, 0, false);
        world
    }

    fn start_engine(&mut self, tab: usize, user: usize) {
        self.serial += 1;
        let memory = Snapshot::from_bytes(&self.snapshots[user]).unwrap_or_default();
        let mut engine = Engine::new(config(user, self.tight), Box::new(Patterns), self.serial, memory);
        engine.set_crowd(hostile_crowd());
        let (flights, waiting, on_network, has_read, last_ticket, awaits_app, job_since) = Default::default();
        self.signed_in = user;
        let opened = Tab {
            engine,
            user,
            index_seen: None,
            routine: 0,
            flights,
            waiting,
            on_network,
            asking: false,
            has_read,
            on_screen: BTreeSet::new(),
            last_push_at: None,
            last_ticket,
            awaits_app,
            app_asked_at: None,
            last_read: 0,
            job_since,
        };
        if tab < self.tabs.len() { self.tabs[tab] = opened } else { self.tabs.push(opened) }
    }

    /// Gives its user.
    fn close(&mut self, tab: usize) -> usize {
        while !self.tabs[tab].on_network.is_empty() {
            self.respond(tab, 0);
        }
        let user = self.tabs[tab].user;
        self.lists[user] = self.step(tab, |engine, now| engine.opening_list(true, now));
        self.step(tab, Engine::leave);
        self.snapshots[user] = self.tabs[tab].engine.snapshot();
        user
    }

    fn open(&mut self, tab: usize, user: usize, reload: bool) {
        self.start_engine(tab, user);
        self.broad_writes += u32::from(reload);
        self.step(tab, |engine, now| engine.load(&format!("{ORIGIN}/"), reload, now));
        // The app's first call shows its token.
        let headers = self.headers("/bearer");
        let url = format!("{ORIGIN}/auth/me");
        let ticket =
            self.step(tab, |engine, now| engine.request(&Call { headers: &headers, ..Call::get(&url) }, now).ticket);
        self.step(tab, |engine, now| engine.responded(ticket, Head { status: 200, headers: &[] }, 0, None, now));
    }

    fn headers(&self, path: &str) -> Vec<(String, String)> {
        (path == "/bearer").then(|| ("authorization".into(), format!("Bearer {}", self.token))).into_iter().collect()
    }

    fn sent(&self, tab: usize, route: usize, headers: &[(String, String)]) -> Sent {
        let is_notes = READS[route].path == "/notes";
        let changes = self.broad_writes + if is_notes { self.narrow_writes } else { 0 };
        let token = header(headers, "authorization").map(String::from);
        // Another tab's write is trusted to be open for a minute; after that only its end counts.
        let is_open = |(index, other): (usize, &Tab)| {
            other.on_network.iter().any(|(_, pending)| match pending {
                Pending::Write { narrow, started, .. } => {
                    (is_notes || !narrow) && (index == tab || (self.now - started).abs() < MINUTE)
                }
                Pending::Read(..) => false,
            })
        };
        Sent {
            cause: Cause::Press,
            is_hinted: false,
            first_answer: None,
            twin_of: None,
            truth: Truth { route, user: self.tabs[tab].user, cookie: self.cookie, token, changes },
            at: self.now,
            tab,
            during_write: self.tabs.iter().enumerate().any(is_open),
            narrow_writes: self.narrow_writes,
            properties: None,
            on_demand: false,
            answers: 0,
            is_repeat: false,
            news_at: None,
            superseded: false,
            failed: false,
        }
    }

    fn call_and_answer(&mut self, tab: usize, call: &Call) -> Ticket {
        let ticket = self.step(tab, |engine, now| engine.request(call, now)).ticket;
        self.tabs[tab].awaits_app = None;
        self.step(tab, |engine, now| engine.responded(ticket, Head { status: 200, headers: &[] }, 0, None, now));
        ticket
    }

    /// The app is asking the server for this route.
    fn supersede(&mut self, tab: usize, route: usize) {
        let Tab { flights, waiting, user, .. } = &mut self.tabs[tab];
        let is_joined = waiting.values().any(|(asked, _)| asked.truth.route == route);
        let flights = flights.iter_mut().map(|(_, sent)| sent).filter(|_| !is_joined);
        for sent in self.replies.values_mut().chain(flights).filter(|_| *user == self.signed_in) {
            sent.superseded |= sent.truth.route == route;
        }
    }

    fn navigate(&mut self, tab: usize, url: &str) {
        self.tabs[tab].on_screen.clear();
        self.step(tab, |engine, now| engine.route(url, Change::Push, now));
    }

    fn press(&mut self, tab: usize, name: &str) {
        self.step(tab, |engine, now| engine.element(None, &Element { name, link: "", values: &[], rows: &[] }, now));
    }

    fn read(&mut self, tab: usize, route: usize, navigates: bool) {
        self.serial += 1;
        self.tabs[tab].routine = (route + 1) % READS.len();
        self.press(tab, READS[route].path);
        if navigates {
            self.navigate(tab, &format!("{ORIGIN}/screens/{}", self.serial));
        }
        self.ask(tab, route, if navigates { Cause::Navigation } else { Cause::Press });
    }

    fn ask(&mut self, tab: usize, route: usize, cause: Cause) {
        let path = READS[route].path;
        let (url, headers) = (format!("{ORIGIN}{path}"), self.headers(path));
        let wanted = vec![String::from(if self.serial.is_multiple_of(7) { "rare" } else { "name" })];
        let (pick, last_push_at) = ((path == "/picked").then_some(&wanted[..]), self.tabs[tab].last_push_at);
        let call = Call { headers: &headers, pick, last_push_at, ..Call::get(&url) };
        let is_new = self.tabs[tab].user != self.signed_in || self.tabs[tab].has_read.insert(route);
        let news_at = last_push_at.filter(|_| !is_new && path != "/reused");
        let is_on_screen = !self.tabs[tab].on_screen.insert(route);
        let is_repeat = !is_new && (cause == Cause::Refresh || cause == Cause::Press && is_on_screen);
        let twin_of = (cause == Cause::Twin).then_some(self.tabs[tab].last_read);
        let sent = Sent { cause, twin_of, is_repeat, news_at, ..self.sent(tab, route, &headers) };
        self.sense(tab);
        let verdict = self.tabs[tab].engine.request(&call, Moment::utc(self.now));
        (self.tabs[tab].last_ticket, self.tabs[tab].last_read) = (verdict.ticket, verdict.ticket);
        if verdict.wait {
            *self.seen.entry("again after a navigation").or_default() +=
                u32::from(!is_new && cause == Cause::Navigation && path != "/reused");
            self.tabs[tab].waiting.insert(verdict.ticket, (sent, wanted));
        } else {
            self.supersede(tab, route);
            self.tabs[tab].app_asked_at.get_or_insert(self.now);
            self.tabs[tab].on_network.push((verdict.ticket, Pending::Read(sent, verdict.keep)));
        }
        self.tabs[tab].asking = true;
        self.carry_out(tab);
        self.tabs[tab].asking = false;
    }

    fn count_write(&mut self, narrow: bool) {
        *if narrow { &mut self.narrow_writes } else { &mut self.broad_writes } += 1;
    }

    fn write(&mut self, tab: usize, which: usize, early: bool) {
        let (method, path, body) = WRITES[which];
        let (url, narrow) = (format!("{ORIGIN}{path}"), path == "/notes");
        self.count_write(narrow);
        let verdict =
            self.step(tab, |engine, now| engine.request(&Call { method, body, early, ..Call::get(&url) }, now));
        assert!(!verdict.wait, "a write was held back");
        let status = if path == "/exports" { 202 } else { 200 };
        self.tabs[tab].last_ticket = verdict.ticket;
        self.tabs[tab].on_network.push((verdict.ticket, Pending::Write { narrow, started: self.now, status }));
    }

    fn respond(&mut self, tab: usize, which: usize) {
        let count = self.tabs[tab].on_network.len();
        let Some(index) = which.checked_rem(count) else { return };
        let (ticket, pending) = self.tabs[tab].on_network.remove(index);
        let (mut status, mut headers, mut path) = (200, Vec::new(), "");
        match &pending {
            Pending::Read(sent, _) => {
                (headers, path) = (reply_headers(&sent.truth), READS[sent.truth.route].path);
                self.tabs[tab].awaits_app = self.tabs[tab].awaits_app.filter(|last| ticket <= *last);
            }
            Pending::Write { narrow, status: given, .. } => {
                status = *given;
                self.count_write(*narrow);
                self.tabs.iter_mut().for_each(|tab| (tab.awaits_app, tab.app_asked_at) = (Some(tab.last_ticket), None));
                self.tabs[tab].job_since = if status == 202 { Some(self.now) } else { self.tabs[tab].job_since };
            }
        }
        self.cookie += u32::from(path == "/french");
        let head = Head { status, headers: &headers };
        self.step(tab, |engine, now| engine.responded(ticket, head, 1000, Some(2000), now));
        if let Pending::Read(sent, _) = &pending {
            self.step(tab, |engine, now| engine.sampled(ticket, body_text(sent), now));
        }
        if path == "/form" {
            let body = format!(r#"{{"csrf":"{}"}}"#, self.serial);
            self.step(tab, |engine, now| engine.inspect(ticket, body.as_bytes(), now));
        }
        if let Pending::Read(sent, true) = pending {
            let reply = self.reply(head, content(&sent), sent);
            self.step(tab, |engine, now| engine.store_reply(ticket, reply, None, now));
        }
    }

    fn fails_now(&self, route: usize) -> bool {
        READS[route].path == "/shaky" && self.now > 13 * DAY && self.serial.is_multiple_of(2)
    }

    fn land(&mut self, tab: usize, which: usize) {
        let Some(index) = which.checked_rem(self.tabs[tab].flights.len()) else { return };
        let (fetch, mut sent) = self.tabs[tab].flights.remove(index);
        sent.failed = self.fails_now(sent.truth.route);
        let headers = reply_headers(&sent.truth);
        let revived = fetch.revives.filter(|_| header(&fetch.headers, "if-none-match") == header(&headers, "etag"));
        *self.seen.entry("revived").or_default() += u32::from(revived.is_some());
        let body = revived.map_or(content(&sent), |place| place.body);
        let reply =
            Reply { revived: revived.is_some(), ..self.reply(Head { status: 200, headers: &headers }, body, sent) };
        self.step(tab, |engine, now| engine.prefetch_ended(fetch.flight, Ok(reply), now));
    }

    fn reply<'a>(&mut self, head: Head<'a>, body: Digest, sent: Sent) -> Reply<'a> {
        self.serial += 1;
        let stored_head = Blob { digest: Digest::of(&[&self.serial.to_le_bytes()]), bytes: 100 };
        let stored_body = Blob { digest: body, bytes: 1000 };
        let text = body_text(&sent);
        self.replies.insert(stored_head.digest.0, sent);
        self.sizes.extend([stored_head, stored_body].map(|blob| (blob.digest.0, blob.bytes)));
        Reply { head, body: text, stored_head, stored_body, storable: true, revived: false }
    }

    fn sense(&mut self, tab: usize) {
        let Tab { engine, index_seen, .. } = &mut self.tabs[tab];
        if *index_seen != self.index {
            index_seen.clone_from(&self.index);
            engine
                .adopt(self.index.as_ref().and_then(|bytes| CacheIndex::from_bytes(bytes).ok()), Moment::utc(self.now));
        }
        let near = |until: &&Millis| **until - self.now <= 2 * MINUTE;
        let surroundings = PageState {
            stamp: self.stamp,
            writing_until: self.deadlines.values().filter(near).max().copied().unwrap_or(0),
            cookies: &format!("tenant={}; _ga={}", self.cookie, self.serial),
            last_input: self.now,
            ..PageState::default()
        };
        engine.sense(&surroundings, Moment::utc(self.now));
    }

    fn step<T>(&mut self, tab: usize, report: impl FnOnce(&mut Engine, Moment) -> T) -> T {
        self.sense(tab);
        let result = report(&mut self.tabs[tab].engine, Moment::utc(self.now));
        self.carry_out(tab);
        result
    }

    fn carry_out(&mut self, tab: usize) {
        while let Some(order) = self.tabs[tab].engine.poll() {
            match order {
                Order::Fetch(fetch) => {
                    let route = self.check_sending(tab, &fetch);
                    let (properties, on_demand) = (fetch.properties.clone(), !fetch.speculative);
                    let sent = Sent { properties, on_demand, ..self.sent(tab, route, &fetch.headers) };
                    self.tabs[tab].flights.push((fetch, sent));
                }
                // The reply may land all the same: an abort can come too late.
                Order::Abort(flight) => {
                    self.tabs[tab].flights.retain(|(fetch, _)| fetch.flight != flight || flight % 2 == 0)
                }
                Order::Serve(ticket, place) => self.check_serving(tab, ticket, place),
                Order::Release(ticket) => self.release(tab, ticket),
                Order::Persist(digest) => {
                    let route = self.replies.get(&digest.0).map(|sent| &READS[sent.truth.route]);
                    assert!(route.is_none_or(|route| route.cache_control != "no-store"), "no-store reached the disk");
                    self.disk.insert(digest.0, self.sizes[&digest.0]);
                    let limit = self.tabs[tab].engine.config().cache.max_bytes;
                    assert!(self.disk.values().sum::<u32>() <= limit, "the disk holds more than maxBytes");
                }
                Order::Delete(digest) => drop(self.disk.remove(&digest.0)),
                Order::Announce { stamp, write, until } => {
                    self.stamp = stamp;
                    self.deadlines.insert((tab, write), until);
                }
                Order::AskCredentials | Order::Look | Order::Notify(_) | Order::Report(_) => {}
            }
        }
        if let Some(shared) = self.tabs[tab].engine.take_index() {
            self.index = Some(shared.to_bytes());
            self.tabs[tab].index_seen.clone_from(&self.index);
        }
    }

    fn release(&mut self, tab: usize, ticket: Ticket) {
        let (asked, _) = self.tabs[tab].waiting.remove(&ticket).expect("released a call that was not waiting");
        self.tabs[tab].on_network.push((ticket, Pending::Read(asked, false)));
    }
}
