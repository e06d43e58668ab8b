//! One user in one tab. The host's loop is: `sense`, report what happened, `poll` until it is empty, and call
//! `tick` at `next_wake`.
//!
//! The engine only passes news between its parts. Each file here follows one kind of news through them.

mod actions;
mod auditing;
mod calls;
mod evidence;
mod expecting;
mod invalidation;
mod opening;
mod pages;
mod planning;
mod prefetching;
mod purposes;
mod replies;
mod screens;
mod storage;
mod user;
mod views;
mod waiting;

use self::user::User;
use crate::cache::{Cache, SharedCache};
pub use crate::cache::{CacheIndex, Tenant};
use crate::calls::{Address, OpenCalls, Repeats, Suspects};
use crate::config::{Config, Owner};
use crate::flights::Flights;
use crate::freshness::{Session, SignInPage, Writes};
use crate::host::Orders;
pub use crate::host::{
    Decision, DecisionKind, Fetch, FlightId, Notice, Order, PageState, Place, Preflight, Ticket, Verdict,
};
pub use crate::learning::Crowd;
use crate::learning::Snapshot;
use crate::prefetch::{Obstacles, Pages};
pub use crate::reporting::{Counts, Details, Forecast, Stats};
use crate::request::Settings;
pub use crate::screens::file::{Audience, MapFault};
pub use crate::screens::{Change, Expectation};
use crate::time::{Millis, Moment};

pub struct Engine {
    settings: Settings,
    now: Moment,
    orders: Orders,
    session: Session,
    user: User,

    // What is under way on this page.
    address: Address,
    sign_in_page: SignInPage,
    calls: OpenCalls,
    suspects: Suspects,
    repeats: Repeats,
    flights: Flights,
    pages: Pages,

    // What the tabs share.
    writes: Writes,
    cache: SharedCache,
}

impl Engine {
    /// `tab` must be random. `snapshot` is the user's, or the default.
    pub fn new(config: Config, owner: Box<dyn Owner>, tab: u32, snapshot: Snapshot) -> Engine {
        let tab = tab.max(1);
        Engine {
            now: Moment::default(),
            orders: Orders::default(),
            session: Session::default(),
            user: User::new(&config, tab, snapshot),
            address: Address::default(),
            sign_in_page: SignInPage::default(),
            calls: OpenCalls::default(),
            suspects: Suspects::default(),
            repeats: Repeats::default(),
            flights: Flights::default(),
            pages: Pages::default(),
            writes: Writes::default(),
            cache: SharedCache::new(tab, config.profile, config.cache.clone()),
            settings: Settings::new(config, owner),
        }
    }

    pub fn poll(&mut self) -> Option<Order> {
        self.orders.pop().or_else(|| self.user.reporter.next_decision().map(Order::Report))
    }

    /// Does what is due: expiry, a new forecast, prefetches.
    pub fn tick(&mut self, now: Moment) {
        self.now = now;
        self.user.queue.clear_retry();
        self.expire();
        self.abandon_overdue();
        if self.user.screens.tick(now) {
            self.user.model.mark_unsaved();
            self.user.queue.mark_outdated();
        }
        self.follow_step();
        if self.user.queue.take_outdated() && self.session.is_running() {
            self.plan();
        }
        self.dispatch();
        if self.session.is_running() {
            self.expect_screens();
            self.send_audits();
        }
    }

    /// When `tick` is next needed. A time that has passed means at once.
    pub fn next_wake(&self) -> Option<Millis> {
        // A new forecast would hold up an answer that is on its way to the app.
        let replan = self.user.queue.is_outdated() && !self.calls.is_serving();
        let times = [
            replan.then_some(self.now.ms),
            self.user.queue.retry_at(),
            self.cache().next_expiry(),
            self.user.screens.loading_ends_at().or(self.user.stopwatch.ends_at()),
        ];
        times.into_iter().flatten().chain(self.flights.all().iter().map(|flight| flight.deadline)).min()
    }

    /// The host has found this header's value in the page, so it is a token, and no part of a stored request.
    pub fn add_credential_name(&mut self, header: &str) {
        self.user.credentials.add_name(header);
    }

    pub fn cache(&self) -> &Cache {
        self.cache.held()
    }

    pub fn config(&self) -> &Config {
        self.settings.config()
    }

    fn obstacles(&self) -> Obstacles<'_> {
        self.user.obstacles(&self.settings, self.now.ms)
    }
}
