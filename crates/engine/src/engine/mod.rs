//! One user in one tab. The host's loop is: `sense`, report what happened, `poll` until it is empty, and call
//! `tick` at `next_wake`.

mod answering;
mod calls;
mod dispatch;
mod hints;
mod invalidation;
mod keeping;
mod landing;
mod learning;
mod order;
mod planning;
mod profile;
mod report;
mod sending;
mod sharing;
mod writes;

use std::collections::VecDeque;
use std::rc::Rc;

use self::calls::{Open, State};
pub use self::order::{Decision, DecisionKind, Fetch, FlightId, Order, Place, Ticket, Verdict};
pub use self::profile::Crowd;
pub use self::report::{Counts, Details, Forecast, Stats};
pub use self::sharing::{Shared, Tenant};
use self::{hints::Named, planning::Job, sending::Flight};
use crate::cache::Cache;
use crate::config::{Config, Match, Owner};
use crate::credentials::Credentials;
use crate::findings::Findings;
use crate::id::Id;
use crate::log::Event;
use crate::memory::Memory;
use crate::reason::Reason;
use crate::repeats::Repeats;
use crate::request::{Admitted, Classifier, Request, secrets};
use crate::stored::Stored;
use crate::sync::Recorder;
use crate::time::{Millis, Moment};
use crate::url::cut;

/// What the host can see of the page and of the other tabs. The default is a page in use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Surroundings<'a> {
    /// Changes whenever any tab announces a write.
    pub stamp: u32,
    /// The latest deadline among the open writes of all tabs.
    pub writing_until: Millis,
    /// As in `document.cookie`.
    pub cookies: &'a str,
    pub hidden: bool,
    pub offline: bool,
    pub save_data: bool,
    /// Page loads, clicks and prompted calls count without being told here.
    pub last_input: Millis,
}

pub struct Engine {
    config: Config,
    owner: Box<dyn Owner>,
    /// Random, and never 0.
    tab: u32,
    now: Moment,
    memory: Memory,
    shared: Shared,
    crowd: Rc<Crowd>,
    orders: VecDeque<Order>,

    page: Surroundings<'static>,
    credentials: Credentials,
    repeats: Repeats,
    /// Counts invalidations, so that a reply can tell whether one happened while it was on its way.
    epoch: u32,
    /// Another user has signed in, in another tab, and the cookies are now theirs.
    displaced: bool,
    loaded: bool,

    /// Numbers tickets, flights and stamps.
    serial: u32,
    calls: Vec<Open>,
    flights: Vec<Flight>,
    queue: Vec<Job>,
    named: Vec<Named>,
    /// What the latest forecast wanted and the governor refused.
    over_budget: Vec<Id>,
    skips_told: Vec<(Id, Reason)>,
    /// When a flight last came back.
    last_landing: Millis,
    /// What was prefetched since the user last acted.
    attempts: Vec<Id>,
    replan: bool,
    /// When a job that had to wait should be looked at again.
    retry_at: Option<Millis>,
    asking_for_credentials: bool,
    /// Whether a success has shown that the current credentials work.
    proven: bool,
    unauthorized: bool,
    paused_for: Option<Reason>,

    counts: Counts,
    findings: Findings,
    recorder: Recorder,
    unsaved: Vec<(Ticket, Event)>,
    /// The tab that wrote the snapshot this one started from, until the log has been read to its end once.
    inherited_tab: u32,
    erased_at: Option<Millis>,
    memory_changed: bool,
    shared_changed: bool,
}

impl Engine {
    /// `tab` must be random. `memory` is the user's snapshot, or the default.
    pub fn new(config: Config, owner: Box<dyn Owner>, tab: u32, mut memory: Memory) -> Engine {
        memory.flow.set_lifetime(config.max_age);
        Engine {
            shared: Shared { profile: config.profile, ..Shared::default() },
            inherited_tab: memory.position.tab,
            config,
            owner,
            tab: tab.max(1),
            now: Moment::default(),
            memory,
            crowd: Rc::default(),
            orders: VecDeque::new(),
            page: Surroundings::default(),
            credentials: Credentials::default(),
            repeats: Repeats::default(),
            epoch: 0,
            displaced: false,
            loaded: false,
            serial: 0,
            calls: Vec::new(),
            flights: Vec::new(),
            queue: Vec::new(),
            named: Vec::new(),
            over_budget: Vec::new(),
            skips_told: Vec::new(),
            last_landing: 0,
            attempts: Vec::new(),
            replan: false,
            retry_at: None,
            asking_for_credentials: false,
            proven: false,
            unauthorized: false,
            paused_for: None,
            counts: Counts::default(),
            findings: Findings::default(),
            recorder: Recorder::default(),
            unsaved: Vec::new(),
            erased_at: None,
            memory_changed: false,
            shared_changed: false,
        }
    }

    pub fn poll(&mut self) -> Option<Order> {
        self.orders.pop_front()
    }

    /// Does what is due: expiry, a new forecast, prefetches.
    pub fn tick(&mut self, now: Moment) {
        self.now = now;
        self.retry_at = None;
        self.expire();
        self.abandon_overdue();
        if std::mem::take(&mut self.replan) && !self.displaced {
            self.plan();
        }
        self.dispatch();
    }

    /// When `tick` is next needed. A time that has passed means at once.
    pub fn next_wake(&self) -> Option<Millis> {
        // A new forecast would hold up an answer that is on its way to the app.
        let replan = self.replan && !self.calls.iter().any(|open| matches!(open.state, State::Serving(..)));
        let times = [replan.then_some(self.now.ms), self.retry_at, self.shared.cache.next_expiry()];
        times.into_iter().flatten().chain(self.flights.iter().map(|flight| flight.deadline)).min()
    }

    pub fn cache(&self) -> &Cache {
        &self.shared.cache
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn snapshot(&mut self) -> Vec<u8> {
        self.memory_changed = false;
        self.memory.position.tab = self.tab;
        self.memory.to_bytes()
    }

    /// Whether there is anything that the last `snapshot` lacked.
    pub fn has_unsaved(&self) -> bool {
        self.memory_changed
    }

    fn next_serial(&mut self) -> u32 {
        self.serial = self.serial.wrapping_add(1).max(1);
        self.serial
    }

    fn retry_by(&mut self, at: Millis) {
        self.retry_at = Some(self.retry_at.map_or(at, |earlier| earlier.min(at)));
    }

    /// Every safety rule, for a request that the app is not making now. Gives the index of its rule too.
    fn admit(&self, request: &Request) -> Option<(Admitted, Option<usize>)> {
        let Match::Tracked(rule) = self.owner.matches(&request.url) else { return None };
        Some((Classifier::readmit(self.config.rule(rule), &self.config.page_origin, request)?, rule))
    }

    /// The cache's class for a route: the owner's tag, or else the route itself.
    fn segment(&self, route: Id, rule: Option<usize>) -> Id {
        self.config.rule(rule).segment.as_deref().map_or(route, Id::of)
    }

    fn tell(&mut self, kind: DecisionKind, reason: Reason, route: &str, url: &str) -> Option<&mut Decision> {
        if !self.config.explain {
            return None;
        }
        self.orders.push_back(Order::Tell(Box::new(Decision {
            kind,
            reason,
            method: cut(route, b' ').0.into(),
            url: secrets::blank(&url[..url.floor_char_boundary(crate::limits::URL_BYTES)]),
            route: route.into(),
            at: self.now.ms as f64,
            saved_ms: 0.0,
            probability: 0.0,
        })));
        if let Some(Order::Tell(decision)) = self.orders.back_mut() { Some(decision) } else { None }
    }

    fn find(&mut self, code: &'static str, route: &str, url: &str, detail: &str) {
        if self.config.explain {
            self.findings.note(code, route, url, detail);
        }
        if self.config.sync {
            self.recorder.warning(code, route);
        }
    }
}
