//! What the tracker calls: see `Agent` in www/tracker.

use std::cell::RefCell;
use std::rc::Rc;

use forefetch_engine::Engine;
use forefetch_engine::engine::Verdict;
use forefetch_engine::flow::{Element, Intent};
use forefetch_engine::reason::Reason;
use forefetch_engine::reply::Head;
use forefetch_engine::request::Call;
use js_sys::{Object, Promise};
use serde_wasm_bindgen::to_value;
use wasm_bindgen::prelude::*;

use crate::database::Database;
use crate::driver::{Arrival, Driver, Waiter};
use crate::host::{AppCall, Host};
use crate::index::Index;
use crate::network::{self, StoredHead};
use crate::rehearsal::rehearse;
use crate::saving::Saving;
use crate::vault::Vault;
use crate::{js, options};

/// Housekeeping waits until the page's own start-up and the first prefetches are under way.
const SWEEP_DELAY_MS: u32 = 300;

thread_local! {
    /// Told of a panic, which may happen in a timer where no caller would see it.
    static PANIC_LISTENER: RefCell<Option<Host>> = const { RefCell::new(None) };
}

#[wasm_bindgen]
pub struct Agent(Rc<Driver>);

#[wasm_bindgen]
impl Agent {
    /// Resolves to an agent even if no storage works.
    pub fn start(options: &JsValue, host: Host) -> Promise {
        PANIC_LISTENER.set(Some(host.clone()));
        std::panic::set_hook(Box::new(|panic| {
            console_error_panic_hook::hook(panic);
            PANIC_LISTENER.take().inspect(|host| host.degraded("panic", "see the error above"));
        }));
        let (names, config) = options::read(options);
        let namespace = ["forefetch:", &names.app].concat();
        let listener = host.clone();
        let vault = Vault::open(
            &namespace,
            Box::new(move |error| {
                let full = js::get(error, "name").as_string().is_some_and(|name| name == "QuotaExceededError");
                listener.degraded(if full { "quota" } else { "cache_storage" }, &js::describe(error));
            }),
        );
        js::spawn(rehearse());
        js::promise(async move {
            let database = Database::new(&namespace);
            let (saving, memory) = Saving::load(&database, &host, config.profile).await;
            let engine = Engine::new(config, Box::new(host.clone()), u32::from_le_bytes(js::random()), memory);
            let driver = Driver {
                vault: vault.await,
                engine: RefCell::new(engine),
                index: RefCell::new(Index::new(&namespace)),
                host,
                names,
                database,
                saving,
                outbox: Default::default(),
                waiters: Default::default(),
                flights: Default::default(),
                alarm: Default::default(),
                loading: Default::default(),
                closed: Default::default(),
            };
            Agent(Rc::new(driver)).into()
        })
    }

    /// Nothing is prefetched until `resume`, so the calls that the app has made already can be reported first.
    pub fn load(&self, page_url: &str, reload: bool, at: f64) {
        self.0.loading.set(true);
        self.0.step(&mut |engine, _| engine.load(page_url, reload, js::moment(at)));
    }

    pub fn resume(&self) {
        self.0.loading.set(false);
        let driver = self.0.clone();
        js::spawn(async move {
            // Not by the alarm: a timer would wait for the app's bundle to finish running.
            driver.step(&mut Engine::tick);
            if driver.names.sync_url.is_some() {
                drop(driver.queue_delivery(true));
            }
            driver.catch_up().await;
            js::sleep(SWEEP_DELAY_MS).await;
            driver.sweep().await;
        });
    }

    #[wasm_bindgen(js_name = isSureMiss)]
    pub fn is_sure_miss(&self, url: &str) -> bool {
        !self.0.index.borrow().has_news() && self.0.engine.borrow().is_sure_miss(url)
    }

    pub fn request(&self, call: &AppCall) -> JsValue {
        let (url, at, pick) = (call.url(), call.at(), call.pick().map(|names| js::texts(&names)));
        let call = Call {
            method: &call.method(),
            url: &url,
            headers: &js::headers(&call.headers()),
            body: &call.body().unwrap_or_default(),
            opaque_body: call.opaque_body(),
            cookies: call.cookies(),
            bypass: call.bypass().map(|code| match &*code {
                "no_cors" => Reason::NoCors,
                "sync_xhr" => Reason::SyncXhr,
                "cache_mode" => Reason::CacheMode,
                _ => Reason::Unusual,
            }),
            pick: pick.as_deref(),
            past: at.is_some(),
            prompted: false,
        };
        let (mut verdict, mut answer) = (Verdict::default(), None);
        self.0.step(&mut |engine, now| {
            verdict = engine.request(&call, at.map_or(now, js::moment));
            if verdict.wait {
                let (promise, resolve) = js::deferred();
                let waiter = Waiter { ticket: verdict.ticket, url: url.clone(), watch: verdict.watch, resolve };
                self.0.waiters.borrow_mut().push(waiter);
                answer = Some(promise);
            }
        });
        let Verdict { ticket, write, watch, keep, .. } = verdict;
        js::object(&[
            ("ticket", ticket.into()),
            ("write", write.into()),
            ("watch", watch.into()),
            ("keep", keep.into()),
            ("answer", answer.into()),
        ])
    }

    pub fn responded(&self, ticket: u32, status: u16, bytes: u32, ms: Option<f64>, headers: &JsValue) {
        let head = Head { status, headers: &js::headers(headers) };
        self.0.step(&mut |engine, now| engine.responded(ticket, head, bytes, ms.map(|ms| ms as i64), now));
    }

    pub fn inspect(&self, ticket: u32, json: &str) {
        self.0.step(&mut |engine, now| engine.inspect(ticket, json.as_bytes(), now));
    }

    pub fn keep(&self, ticket: u32, response: JsValue) {
        let (driver, properties) = (self.0.clone(), self.0.engine.borrow().properties_to_keep(ticket));
        js::spawn(async move {
            let received = network::receive(StoredHead::of(&response), &response).await;
            driver.arrive(Arrival::Kept(ticket), received, properties).await;
        });
    }

    pub fn route(&self, page_url: &str, at: f64) {
        self.0.step(&mut |engine, _| engine.route(page_url, js::moment(at)));
    }

    pub fn element(&self, what: &str, name: &str, link: &str, values: &JsValue, at: f64) {
        let intent = match what {
            "hover" => Some(Intent::Hover),
            "focus" => Some(Intent::Focus),
            "press" => Some(Intent::Press),
            _ => None,
        };
        let element = Element { name, link, values: &js::pairs(values) };
        self.0.step(&mut |engine, _| engine.element(intent, &element, js::moment(at)));
    }

    pub fn feature(&self, name: &str) {
        self.0.step(&mut |engine, now| engine.feature(name, now));
    }

    pub fn invalidate(&self, narrowed: bool) {
        self.0.step(&mut |engine, now| engine.invalidate(narrowed, now));
    }

    #[wasm_bindgen(js_name = signOut)]
    pub fn sign_out(&self) {
        self.0.step(&mut Engine::sign_out);
    }

    pub fn wake(&self) {
        self.0.step(&mut |_, _| {});
    }

    pub fn hide(&self, leaving: bool) {
        if leaving {
            self.0.step(&mut Engine::leave);
        }
        let driver = self.0.clone();
        js::spawn(async move { driver.flush(!leaving).await });
    }

    pub fn forecast(&self) -> JsValue {
        let mut forecast = Vec::new();
        self.0.step(&mut |engine, now| forecast = engine.forecast(now));
        to_value(&forecast).unwrap_or_default()
    }

    pub fn stats(&self) -> Object {
        let all = Object::new();
        self.0.step(&mut |engine, now| {
            let (stats, cache) = engine.stats(now);
            for part in [to_value(&engine.counts()), to_value(&stats), to_value(&cache)] {
                Object::assign(&all, part.unwrap_or_default().unchecked_ref());
            }
        });
        all
    }

    pub fn details(&self) -> JsValue {
        to_value(&self.0.engine.borrow().details(js::now())).unwrap_or_default()
    }

    pub fn flush(&self) -> Promise {
        let driver = self.0.clone();
        js::promise(async move {
            driver.flush(true).await;
            driver.catch_up().await;
            JsValue::UNDEFINED
        })
    }

    pub fn export(&self) -> Promise {
        let driver = self.0.clone();
        js::promise(async move {
            driver.save().await;
            driver.export().await.into()
        })
    }

    pub fn clear(&self) -> Promise {
        let driver = self.0.clone();
        js::promise(async move {
            driver.erase().await;
            driver.flush(false).await;
            JsValue::UNDEFINED
        })
    }

    /// With `forget`, the user has left and what is held for them is deleted.
    pub fn close(&self, forget: bool) -> Promise {
        self.0.step(&mut |engine, now| {
            if forget {
                engine.hand_over(now);
            }
            engine.leave(now);
        });
        self.0.closed.set(true);
        self.0.alarm.take();
        let driver = self.0.clone();
        js::promise(async move {
            driver.flush(false).await;
            driver.database.close();
            JsValue::UNDEFINED
        })
    }
}
