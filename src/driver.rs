//! The loop around the engine: tells it the time and the surroundings, and carries out what it orders.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use forefetch_engine::Engine;
use forefetch_engine::engine::{Fetch, FlightId, Order, Place, Surroundings, Ticket};
use forefetch_engine::limits::INSPECTED_BYTES;
use forefetch_engine::reply::{Reply, trim};
use forefetch_engine::stored::Stored;
use forefetch_engine::time::{Millis, Moment};
use gloo_timers::callback::Timeout;
use js_sys::{Function, Uint8Array};
use wasm_bindgen::JsValue;
use web_sys::AbortController;

use crate::database::Database;
use crate::host::Host;
use crate::index::Index;
use crate::js;
use crate::network::{self, Received, StoredHead};
use crate::options::Names;
use crate::saving::Saving;
use crate::sync::Outbox;
use crate::vault::{Vault, fingerprint};

/// Time for the app to read a hit before we go back to work.
const READING_MS: u32 = 4;

/// A call of the app's that is held until the engine serves or releases it.
pub struct Waiter {
    pub ticket: Ticket,
    pub url: String,
    pub watch: bool,
    pub resolve: Function,
}

pub struct Driver {
    pub engine: RefCell<Engine>,
    pub host: Host,
    pub names: Names,
    pub database: Database,
    pub vault: Rc<Vault>,
    pub index: RefCell<Index>,
    pub saving: Saving,
    pub outbox: Outbox,
    pub waiters: RefCell<Vec<Waiter>>,
    pub flights: RefCell<Vec<(FlightId, AbortController)>>,
    /// The time asked for, with its timer.
    pub alarm: RefCell<Option<(Millis, Timeout)>>,
    pub loading: Cell<bool>,
    pub closed: Cell<bool>,
}

/// What a whole reply is reported as.
pub enum Arrival {
    Flight(FlightId),
    Kept(Ticket),
}

impl Driver {
    /// Every use of the engine goes through here, so it never acts on an old view of the other tabs.
    pub fn step(self: &Rc<Self>, report: &mut dyn FnMut(&mut Engine, Moment)) {
        // A late timer or reply must not write to storage that has been cleared, or is the next user's by now.
        if self.closed.get() {
            return;
        }
        let (now, sensed) = (js::now(), self.host.surroundings());
        let surroundings = Surroundings {
            stamp: sensed.stamp(),
            writing_until: sensed.writing_until() as Millis,
            cookies: &sensed.cookies(),
            hidden: !sensed.visible(),
            offline: !sensed.online(),
            save_data: sensed.save_data(),
            last_input: sensed.last_input() as Millis,
        };
        let orders: Vec<Order> = {
            let mut engine = self.engine.borrow_mut();
            if let Some(shared) = self.index.borrow_mut().news() {
                engine.adopt(shared, now);
            }
            engine.sense(&surroundings, now);
            report(&mut engine, now);
            std::iter::from_fn(|| engine.poll()).collect()
        };
        let mut decisions = Vec::new();
        for order in orders {
            decisions.extend(self.carry_out(order));
        }
        self.share();
        self.set_alarm(now.ms);
        self.save_soon();
        // Last, since the owner's listeners may call `fetch` and so come back in here.
        decisions.iter().for_each(|decision| self.host.decided(decision));
    }

    /// Returns a decision to pass on.
    fn carry_out(self: &Rc<Self>, order: Order) -> Option<JsValue> {
        match order {
            Order::Fetch(fetch) => self.fetch(fetch),
            Order::Abort(flight) => self.take_flight(flight)?.abort(),
            Order::Serve(ticket, place) => self.serve(self.take_waiter(ticket)?, place),
            Order::Release(ticket) => js::settle(&self.take_waiter(ticket)?.resolve, &JsValue::UNDEFINED),
            Order::Persist(digest) => self.vault.persist(digest),
            Order::Delete(digest) => self.vault.delete(digest),
            Order::Announce { stamp, write, until } => self.host.announce(stamp, write, until as f64),
            Order::AskCredentials => js::spawn(self.clone().ask_for_credentials()),
            Order::Tell(decision) => return serde_wasm_bindgen::to_value(&decision).ok(),
        }
        None
    }

    fn share(&self) {
        let mut engine = self.engine.borrow_mut();
        if let Some(shared) = engine.take_shared() {
            self.index.borrow_mut().write(shared);
            let (urls, until) = engine.held_urls();
            self.host.hint(&urls.into_iter().map(JsValue::from).collect(), until as f64);
        }
        self.vault.retain(&|digest| engine.cache().holds(digest));
    }

    fn set_alarm(self: &Rc<Self>, now: Millis) {
        let wanted = self.engine.borrow().next_wake().filter(|_| !self.loading.get());
        let wanted = wanted.map(|at| if at <= now { Millis::MIN } else { at });
        if self.alarm.borrow().as_ref().map(|(at, _)| *at) != wanted {
            let driver = self.clone();
            let ring = move || {
                driver.alarm.take();
                driver.step(&mut Engine::tick);
            };
            let delay = |at: Millis| at.saturating_sub(now).clamp(0, i32::MAX.into()) as u32;
            self.alarm.replace(wanted.map(|at| (at, js::timer(delay(at), ring))));
        }
    }

    fn take_flight(&self, flight: FlightId) -> Option<AbortController> {
        let mut flights = self.flights.borrow_mut();
        flights.iter().position(|(number, _)| *number == flight).map(|index| flights.swap_remove(index).1)
    }

    fn take_waiter(&self, ticket: Ticket) -> Option<Waiter> {
        let mut waiters = self.waiters.borrow_mut();
        waiters.iter().position(|waiter| waiter.ticket == ticket).map(|index| waiters.swap_remove(index))
    }

    fn fetch(self: &Rc<Self>, order: Box<Fetch>) {
        let Ok(controller) = AbortController::new() else { return };
        let (driver, signal) = (self.clone(), controller.signal());
        self.flights.borrow_mut().push((order.flight, controller));
        let earlier = order.revives.map(|place| network::load(&self.vault, place));
        js::spawn(async move {
            let earlier = if let Some(loading) = earlier { loading.await } else { None };
            let received = network::send(&driver.host, &order, signal, earlier).await;
            driver.take_flight(order.flight);
            driver.arrive(Arrival::Flight(order.flight), received, order.properties).await;
        });
    }

    /// Puts a reply in the vault and reports it. It stays there only if the engine wants it.
    pub async fn arrive(self: Rc<Self>, arrival: Arrival, received: Received, properties: Option<Vec<String>>) {
        let Received { head, body, revived } = received;
        let body = match (body, &arrival) {
            (Ok(body), _) => properties.as_ref().and_then(|properties| trim(&body, properties)).unwrap_or(body),
            (Err(reason), Arrival::Flight(flight)) => {
                return self.step(&mut |engine, now| engine.landed(*flight, Err((reason, head.head())), now));
            }
            (Err(_), Arrival::Kept(_)) => return,
        };
        let (head_bytes, body_bytes) = (Uint8Array::from(&head.to_bytes()[..]), Uint8Array::from(&body[..]));
        let (stored_head, stored_body) = (fingerprint(&head_bytes).await, fingerprint(&body_bytes).await);
        self.vault.hold(stored_head.digest, head_bytes);
        self.vault.hold(stored_body.digest, body_bytes);
        let reply = Reply {
            head: head.head(),
            body: &body,
            stored_head,
            stored_body,
            storable: self.vault.has_disk(),
            revived,
        };
        self.step(&mut |engine, now| match arrival {
            Arrival::Flight(flight) => engine.landed(flight, Ok(reply), now),
            Arrival::Kept(ticket) => engine.keep(ticket, reply, properties.clone(), now),
        });
    }

    fn serve(self: &Rc<Self>, waiter: Waiter, place: Place) {
        let (driver, loading) = (self.clone(), network::load(&self.vault, place));
        js::spawn(async move {
            let loaded = loading.await;
            js::settle(&waiter.resolve, &loaded.as_ref().map(|(head, body)| answer(head, body, &waiter.url)).into());
            driver.step(&mut |engine, now| engine.served(waiter.ticket, loaded.is_some(), now));
            // The next forecast waits too: the step after the pause sets the alarm again.
            driver.alarm.take();
            js::sleep(READING_MS).await;
            let watched = loaded.filter(|(_, body)| waiter.watch && body.length() as usize <= INSPECTED_BYTES);
            driver.step(&mut |engine, now| {
                watched.iter().for_each(|(_, body)| engine.inspect(waiter.ticket, &body.to_vec(), now));
            });
        });
    }

    async fn ask_for_credentials(self: Rc<Self>) {
        let headers = js::headers(&js::within(10_000, self.host.headers()).await.unwrap_or_default());
        self.step(&mut |engine, now| engine.offer_credentials(headers.clone(), now));
    }
}

/// The tracker's `Stored`. The body is a copy, since the app may change it and the vault may serve it again.
fn answer(head: &StoredHead, body: &Uint8Array, url: &str) -> JsValue {
    js::object(&[
        ("status", head.status.into()),
        ("statusText", head.status_text.as_str().into()),
        ("headers", js::from_pairs(&head.headers).into()),
        ("url", forefetch_engine::url::cut(url, b'#').0.into()),
        ("type", head.kind.as_str().into()),
        ("body", body.slice(0, body.length()).into()),
    ])
}
