//! The loop around the engine: tells it the time and the page's state, and carries out what it orders.

mod alarm;
mod event;
mod flights;
mod held_calls;
mod index;
mod opening;

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;

use forefetch_engine::Engine;
use forefetch_engine::config::Arm;
use forefetch_engine::engine::{Fetch, FlightId, Notice, Order, PageState, Place, Ticket, Verdict};
use forefetch_engine::reply::{Reply, trim};
use forefetch_engine::stored::Stored;
use forefetch_engine::time::{Millis, Moment};
use js_sys::{Promise, Uint8Array};
use serde_wasm_bindgen::to_value;
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::JsFuture;
use web_sys::AbortController;

use self::alarm::Alarm;
use self::event::Event;
use self::flights::Flights;
use self::held_calls::{HeldCall, HeldCalls};
use self::index::Sharing;
use crate::browser::host::{AppCall, Host};
use crate::browser::js;
use crate::network::{self, Received, StoredHead};
use crate::storage::index_store::IndexStore;
use crate::storage::reply_store::{ReplyStore, fingerprint};

/// Time for the app to read a hit before we go back to work.
const READING_MS: u32 = 4;

pub struct Driver {
    engine: RefCell<Engine>,
    host: Host,
    replies: Rc<ReplyStore>,
    sharing: Sharing,
    held_calls: HeldCalls,
    flights: Flights,
    alarm: Alarm,
    closed: Cell<bool>,
    after_step: Box<dyn Fn()>,
}

/// Whose request a whole reply answers.
enum Sender {
    Flight(FlightId),
    App(Ticket),
}

impl Driver {
    pub fn new(
        engine: Engine,
        host: Host,
        index: IndexStore,
        replies: Rc<ReplyStore>,
        after_step: Box<dyn Fn()>,
    ) -> Self {
        Driver {
            engine: RefCell::new(engine),
            host,
            replies,
            sharing: Sharing::new(index),
            held_calls: HeldCalls::default(),
            flights: Flights::default(),
            alarm: Alarm::default(),
            closed: Cell::new(false),
            after_step,
        }
    }

    pub fn host(&self) -> &Host {
        &self.host
    }

    pub fn engine(&self) -> Ref<'_, Engine> {
        self.engine.borrow()
    }

    /// For what gives no orders, such as taking a snapshot. All else goes through `step`.
    pub fn engine_mut(&self) -> RefMut<'_, Engine> {
        self.engine.borrow_mut()
    }

    pub fn is_closed(&self) -> bool {
        self.closed.get()
    }

    pub fn close(&self) {
        self.share_index();
        self.closed.set(true);
        self.alarm.cancel();
    }

    /// While paused, the engine gets no `tick`, and so prefetches nothing.
    pub fn pause(&self, paused: bool) {
        self.alarm.suspend(paused);
    }

    /// Every report to the engine goes through here, so it never acts on an old view of the other tabs.
    pub fn step(self: &Rc<Self>, report: impl FnOnce(&mut Engine, Moment)) {
        if let Some(now) = self.sense() {
            report(&mut self.engine_mut(), now);
            self.follow_orders(now.ms);
        }
    }

    pub fn tick(self: &Rc<Self>) {
        self.step(|engine, now| {
            engine.see_password_field(self.host.asks_for_password());
            engine.tick(now);
        });
    }

    /// A timer would wait until the app has drawn its next screen, which is the very time to fetch for it.
    pub fn tick_if_due(self: &Rc<Self>) {
        if self.alarm.is_due() {
            self.alarm.cancel();
            self.tick();
        }
    }

    /// A step without a report.
    pub fn wake(self: &Rc<Self>) {
        self.step(|_, _| {});
    }

    /// Tells the engine of the page and the other tabs, and gives the time.
    fn sense(&self) -> Option<Moment> {
        // A late timer or reply must not write to storage that has been cleared, or is the next user's by now.
        if self.closed.get() {
            return None;
        }
        let (now, page) = (js::now(), self.host.page_state());
        let stalled = page.stalled_ms() as Millis;
        let page = PageState {
            stamp: page.stamp(),
            writing_until: page.writing_until() as Millis,
            cookies: &page.cookies(),
            arm: page
                .is_held_out()
                .map_or(Arm::None, |is_held_out| if is_held_out { Arm::HeldOut } else { Arm::Prefetching }),
            hidden: !page.visible(),
            offline: !page.online(),
            save_data: page.save_data(),
            last_input: page.last_input() as Millis,
        };
        let mut engine = self.engine.borrow_mut();
        self.sharing.update(&mut engine, now);
        if stalled > 0 {
            engine.stalled(stalled, now);
        }
        engine.sense(&page, now);
        Some(now)
    }

    fn follow_orders(self: &Rc<Self>, now: Millis) {
        let orders: Vec<Order> = {
            let mut engine = self.engine.borrow_mut();
            while let Some((url, wanted)) = engine.poll_page() {
                self.host.prefetch_page(&url, wanted);
            }
            std::iter::from_fn(|| engine.poll()).collect()
        };
        // The index goes out ahead of a write's stamp, or other tabs would void what the write has left in it.
        let (stamps, others): (Vec<_>, Vec<_>) =
            orders.into_iter().partition(|it| matches!(it, Order::Announce { .. }));
        let decisions: Vec<_> = others.into_iter().filter_map(|order| self.carry_out(order)).collect();
        self.follow_index();
        stamps.into_iter().for_each(|order| drop(self.carry_out(order)));
        if self.engine_mut().withdraws_opening_list() {
            self.host.store_opening_list(&JsValue::UNDEFINED);
        }
        let driver = self.clone();
        self.alarm.set(self.engine().next_wake(), now, move || {
            driver.alarm.cancel();
            driver.tick();
        });
        (self.after_step)();
        // Last, since the owner's listeners may call `fetch` and so come back in here.
        decisions.iter().for_each(|decision| self.host.decided(decision));
    }

    pub fn is_sure_miss(&self, url: &str) -> bool {
        !self.sharing.has_changed() && self.engine().is_sure_miss(url)
    }

    /// The verdict, and the promise of an answer if the call is held.
    pub fn request(self: &Rc<Self>, given: &AppCall) -> (Verdict, Option<Promise>) {
        let (mut verdict, mut answer) = (Verdict::default(), None);
        given.with(|call| {
            self.step(|engine, now| {
                verdict = engine.request(call, given.at().map_or(now, js::moment));
                answer = verdict.wait.then(|| self.held_calls.hold(verdict.ticket, call.url));
            });
        });
        (verdict, answer)
    }

    /// Makes a request of the opening list one of the engine's prefetches.
    pub fn take_over(self: &Rc<Self>, given: &AppCall, usable: bool, response: Promise, controller: AbortController) {
        let mut flight = None;
        given.with(|call| {
            self.step(|engine, now| flight = engine.take_over(call, usable, now));
        });
        let Some(flight) = flight else { return controller.abort() };
        self.flights.add(flight, controller);
        let driver = self.clone();
        js::spawn(async move {
            let response = JsFuture::from(response).await.unwrap_or_default();
            let received = network::receive(StoredHead::of(&response), &response).await;
            driver.flights.end(flight);
            driver.report_reply(Sender::Flight(flight), received, None).await;
        });
    }

    /// Unless `anew`, only if an opening has changed it.
    pub fn store_opening_list(self: &Rc<Self>, anew: bool) {
        let mut list = None;
        self.step(|engine, now| list = engine.opening_list(anew, now));
        list.iter().for_each(|list| self.host.store_opening_list(&opening::to_js(list)));
    }

    pub fn store_reply(self: &Rc<Self>, ticket: Ticket, response: JsValue) {
        let (driver, properties) = (self.clone(), self.engine().properties_to_keep(ticket));
        js::spawn(async move {
            let received = network::receive(StoredHead::of(&response), &response).await;
            driver.report_reply(Sender::App(ticket), received, properties).await;
        });
    }

    /// Resolves when every reply so far is on disk.
    pub fn replies_stored(&self) -> Promise {
        self.share_index();
        self.replies.settled()
    }

    /// Deletes the stored replies that no index names.
    pub async fn delete_orphans(self: &Rc<Self>) {
        let on_disk = self.replies.list().await;
        self.step(|engine, _| {
            let orphans = on_disk.iter().filter(|digest| engine.is_orphan(**digest) && !self.sharing.is_behind());
            orphans.for_each(|digest| self.replies.delete(*digest));
        });
    }

    /// Returns a decision to pass on.
    fn carry_out(self: &Rc<Self>, order: Order) -> Option<JsValue> {
        match order {
            Order::Fetch(fetch) => self.fetch(fetch),
            Order::Abort(flight) => self.flights.end(flight)?.abort(),
            Order::Serve(ticket, place) => self.serve(self.held_calls.take(ticket)?, place),
            Order::Release(ticket) => self.held_calls.take(ticket)?.answer(None),
            Order::Persist(digest) => self.replies.persist(digest),
            Order::Delete(digest) => self.replies.delete(digest),
            Order::Announce { stamp, write, until } => self.host.announce(stamp, write, until as f64),
            Order::AskCredentials => js::spawn(self.clone().ask_for_credentials()),
            Order::Notify(notice) => {
                let (event, news) = match *notice {
                    Notice::Expect(news) => ("expect", to_value(&news)),
                    Notice::Screen(news) => ("screen", to_value(&news)),
                    Notice::Stale(news) => ("stale", to_value(&news)),
                };
                self.host.notify(event, &news.ok()?);
            }
            Order::Look => self.host.look(),
            Order::Report(decision) => return to_value(&Event::from(*decision)).ok(),
        }
        None
    }

    fn fetch(self: &Rc<Self>, order: Box<Fetch>) {
        let Some(signal) = self.flights.start(order.flight) else { return };
        let (driver, earlier) = (self.clone(), order.revives.map(|place| network::load(&self.replies, place)));
        js::spawn(async move {
            let earlier = if let Some(loading) = earlier { loading.await } else { None };
            let received = network::send(&driver.host, &order, signal, earlier).await;
            driver.flights.end(order.flight);
            driver.report_reply(Sender::Flight(order.flight), received, order.properties).await;
        });
    }

    /// Puts a reply in the store and reports it. It stays there only if the engine wants it.
    async fn report_reply(self: Rc<Self>, sender: Sender, received: Received, properties: Option<Vec<String>>) {
        let Received { head, body, revived } = received;
        let body = match (body, &sender) {
            (Ok(body), _) => properties.as_ref().and_then(|properties| trim(&body, properties)).unwrap_or(body),
            (Err(reason), Sender::Flight(flight)) => {
                return self.step(|engine, now| engine.prefetch_ended(*flight, Err((reason, head.head())), now));
            }
            (Err(_), Sender::App(_)) => return,
        };
        let (head_bytes, body_bytes) = (Uint8Array::from(&head.to_bytes()[..]), Uint8Array::from(&body[..]));
        let (stored_head, stored_body) = (fingerprint(&head_bytes).await, fingerprint(&body_bytes).await);
        self.replies.hold(stored_head.digest, head_bytes);
        self.replies.hold(stored_body.digest, body_bytes);
        let storable = self.replies.has_disk();
        let reply = Reply { head: head.head(), body: &body, stored_head, stored_body, storable, revived };
        self.step(|engine, now| match sender {
            Sender::Flight(flight) => engine.prefetch_ended(flight, Ok(reply), now),
            Sender::App(ticket) => engine.store_reply(ticket, reply, properties, now),
        });
        self.tick_if_due();
    }

    fn serve(self: &Rc<Self>, call: HeldCall, place: Place) {
        let (driver, loading) = (self.clone(), network::load(&self.replies, place));
        js::spawn(async move {
            let loaded = loading.await;
            call.answer(loaded.as_ref());
            driver.step(|engine, now| engine.served(call.ticket, loaded.is_some(), now));
            // The next forecast waits too: the step after the pause sets the alarm again.
            driver.alarm.cancel();
            js::sleep(READING_MS).await;
            driver.wake();
        });
    }

    async fn ask_for_credentials(self: Rc<Self>) {
        let headers = js::headers(&js::within(10_000, self.host.headers()).await.unwrap_or_default());
        self.step(|engine, now| engine.offer_credentials(headers, now));
    }
}
