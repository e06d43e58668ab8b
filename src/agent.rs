//! What the tracker calls: see `Agent` in www/tracker.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use forefetch_engine::Engine;
use forefetch_engine::engine::{Audience, Change, Verdict};
use forefetch_engine::flow::Intent;
use forefetch_engine::reply::Head;
use forefetch_engine::request::secrets;
use js_sys::{Object, Promise};
use serde_wasm_bindgen::to_value;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::AbortController;

use crate::browser::control::PageControl;
use crate::browser::host::{AppCall, Host};
use crate::browser::js;
use crate::browser::options::{self, Names};
use crate::driver::Driver;
use crate::precompile::precompile;
use crate::saver::{Saver, load_snapshot};
use crate::storage::index_store::IndexStore;
use crate::storage::records::Records;
use crate::storage::reply_store::ReplyStore;
use crate::sync::SyncClient;

/// Housekeeping waits until the page's own start-up and the first prefetches are under way.
const SWEEP_DELAY_MS: u32 = 300;

thread_local! {
    /// Told of a panic, which may happen in a timer where no caller would see it.
    static PANIC_LISTENER: RefCell<Option<Host>> = const { RefCell::new(None) };
}

#[wasm_bindgen]
pub struct Agent {
    driver: Rc<Driver>,
    saver: Rc<Saver>,
    names: Rc<Names>,
}

impl Agent {
    /// After the app's present call, and before it draws.
    fn tick_soon(&self) {
        let driver = self.driver.clone();
        js::spawn(async move { driver.tick_if_due() });
    }
}

#[wasm_bindgen]
impl Agent {
    /// Resolves to an agent even if no storage works.
    pub fn start(options: &JsValue, host: Host) -> Promise {
        PANIC_LISTENER.set(Some(host.clone()));
        std::panic::set_hook(Box::new(|panic| {
            console_error_panic_hook::hook(panic);
            if let Some(host) = PANIC_LISTENER.take() {
                host.degraded("panic", &panic.to_string());
            }
        }));
        let (names, config) = options::read(options);
        let namespace = format!("forefetch:{}", names.app);
        let listener = host.clone();
        let replies = ReplyStore::open(
            &namespace,
            Box::new(move |error| {
                let full = js::get(error, "name").as_string().is_some_and(|name| name == "QuotaExceededError");
                listener.degraded(if full { "quota" } else { "cache_storage" }, &js::describe(error));
            }),
        );
        let precompiling = precompile(host.clone());
        let precompiled = js::promise(async {
            precompiling.await;
            JsValue::UNDEFINED
        });
        js::promise(async move {
            let records = Rc::new(Records::new(&namespace, host.clone(), config.profile));
            let snapshot = load_snapshot(&records, &host).await;
            let mut index = IndexStore::new(&namespace, records.clone());
            index.load().await.iter().for_each(|stored| index.receive(stored));
            _ = JsFuture::from(precompiled).await;
            let owns_snapshot = snapshot.is_some();
            let tab = u32::from_le_bytes(js::random());
            let engine = Engine::new(config, Box::new(host.clone()), tab, snapshot.unwrap_or_default());
            let (names, replies) = (Rc::new(names), replies.await);
            let saver = Rc::new_cyclic(|saver: &Weak<Saver>| {
                let saver = saver.clone();
                let save_soon = Box::new(move || saver.upgrade().iter().for_each(Saver::save_soon));
                let driver = Rc::new(Driver::new(engine, host, index, replies, save_soon));
                let sync = names
                    .sync_url
                    .as_ref()
                    .map(|_| Rc::new(SyncClient::new(driver.clone(), records.clone(), names.clone())));
                Saver::new(driver, records, sync, owns_snapshot)
            });
            Agent { driver: saver.driver().clone(), saver, names }.into()
        })
    }

    /// Nothing is prefetched until `resume`, so the calls that the app has made already can be reported first.
    pub fn load(&self, page_url: &str, reload: bool, at: f64) {
        self.driver.pause(true);
        self.driver.step(|engine, _| engine.load(page_url, reload, js::moment(at)));
    }

    #[wasm_bindgen(js_name = beginOpening)]
    pub fn begin_opening(&self, page: &str, redirected: bool, at: f64) {
        self.driver.step(|engine, _| engine.begin_opening(page, redirected, js::moment(at)));
    }

    #[wasm_bindgen(js_name = takeOver)]
    pub fn take_over(&self, call: &AppCall, usable: bool, response: Promise, controller: AbortController) {
        self.driver.take_over(call, usable, response, controller);
    }

    #[wasm_bindgen(js_name = openedPage)]
    pub fn opened_page(&self, url: &str, was_prefetched: bool, ms: f64, at: f64) {
        self.driver.step(|engine, _| engine.opened_page(url, was_prefetched, ms as i64, js::moment(at)));
    }

    pub fn resume(&self) {
        self.driver.pause(false);
        let saver = self.saver.clone();
        js::spawn(async move {
            // Not by the alarm: a timer would wait for the app's bundle to finish running.
            saver.driver().tick();
            saver.start_sync();
            saver.catch_up().await;
            js::sleep(SWEEP_DELAY_MS).await;
            saver.sweep().await;
        });
    }

    #[wasm_bindgen(js_name = isSureMiss)]
    pub fn is_sure_miss(&self, url: &str) -> bool {
        self.driver.is_sure_miss(url)
    }

    #[wasm_bindgen(js_name = isAction)]
    pub fn is_action(&self, url: &str) -> bool {
        self.driver.engine().is_action(url)
    }

    #[wasm_bindgen(js_name = holdsSecret)]
    pub fn holds_secret(&self, url: &str) -> bool {
        secrets::blank(url) != url
    }

    pub fn request(&self, call: &AppCall) -> JsValue {
        let (Verdict { ticket, write, watch, sample, keep, .. }, answer) = self.driver.request(call);
        js::object(&[
            ("ticket", ticket.into()),
            ("write", write.into()),
            ("watch", watch.into()),
            ("sample", sample.into()),
            ("store", keep.into()),
            ("answer", answer.into()),
        ])
    }

    #[wasm_bindgen(js_name = addCredentialName)]
    pub fn add_credential_name(&self, header: &str) {
        self.driver.engine_mut().add_credential_name(header);
    }

    pub fn responded(&self, ticket: u32, status: u16, bytes: u32, ms: Option<f64>, headers: &JsValue) {
        let head = Head { status, headers: &js::headers(headers) };
        self.driver.step(|engine, now| engine.responded(ticket, head, bytes, ms.map(|ms| ms as i64), now));
    }

    pub fn inspect(&self, ticket: u32, text: &str) {
        self.driver.step(|engine, now| engine.inspect(ticket, text.as_bytes(), now));
        // The reply may hold the values for the screen's next reads.
        self.tick_soon();
    }

    pub fn delivered(&self, ticket: u32) {
        self.driver.engine_mut().delivered(ticket, js::now());
    }

    pub fn aborted(&self, ticket: u32) {
        self.driver.step(|engine, now| engine.aborted(ticket, now));
    }

    #[wasm_bindgen(js_name = forecastAgain)]
    pub fn forecast_again(&self) {
        self.driver.step(|engine, _| engine.forecast_again());
    }

    pub fn sampled(&self, ticket: u32, body: &[u8]) {
        self.driver.step(|engine, now| engine.sampled(ticket, body, now));
    }

    #[wasm_bindgen(js_name = storeReply)]
    pub fn store_reply(&self, ticket: u32, response: JsValue) {
        self.driver.store_reply(ticket, response);
    }

    pub fn route(&self, page_url: &str, how: &str, at: f64) {
        let change = match how {
            "replace" => Change::Replace,
            "traverse" => Change::Traverse,
            _ => Change::Push,
        };
        self.driver.step(|engine, _| engine.route(page_url, change, js::moment(at)));
        self.tick_soon();
    }

    pub fn element(&self, what: &str, control: &JsValue, at: f64) {
        let intent = match what {
            "hover" => Some(Intent::Hover),
            "focus" => Some(Intent::Focus),
            "press" => Some(Intent::Press),
            _ => None,
        };
        let control = PageControl::of(control);
        self.driver.step(|engine, _| engine.element(intent, &control.element(), js::moment(at)));
        if intent.is_some() {
            self.driver.tick_if_due();
        }
    }

    #[wasm_bindgen(js_name = inView)]
    pub fn in_view(&self, controls: &JsValue) {
        let controls: Vec<_> = js::items(controls).iter().map(PageControl::of).collect();
        self.driver.step(|engine, _| engine.in_view(&controls.iter().map(PageControl::element).collect::<Vec<_>>()));
    }

    pub fn input(&self, is_typing: bool) {
        self.driver.step(|engine, now| engine.input(is_typing, now));
    }

    pub fn hint(&self, call: &AppCall, is_bare: bool) {
        call.with(|call| self.driver.step(|engine, now| engine.hint(call, is_bare, now)));
    }

    /// As JSON.
    pub fn map(&self) -> String {
        self.driver.step(Engine::finish_screen);
        self.driver.engine().map(Audience::Owner)
    }

    /// Gives why it was ignored, if it was.
    #[wasm_bindgen(js_name = takeMap)]
    pub fn take_map(&self, text: &str) -> Option<String> {
        let mut fault = None;
        self.driver.step(|engine, _| fault = engine.take_map(text).err());
        fault.map(|fault| fault.0)
    }

    pub fn feature(&self, name: &str) {
        self.driver.step(|engine, now| engine.feature(name, now));
    }

    pub fn invalidate(&self, narrowed: bool) {
        self.driver.step(|engine, now| engine.invalidate(narrowed, now));
    }

    #[wasm_bindgen(js_name = comeBack)]
    pub fn come_back(&self) {
        self.driver.step(Engine::come_back);
    }

    #[wasm_bindgen(js_name = signOut)]
    pub fn sign_out(&self) {
        self.driver.step(Engine::sign_out);
    }

    #[wasm_bindgen(js_name = receiveIndex)]
    pub fn receive_index(&self, index: &[u8]) {
        self.driver.receive_index(index);
    }

    pub fn wake(&self) {
        self.driver.wake();
    }

    pub fn hide(&self, leaving: bool) {
        self.driver.step(Engine::finish_screen);
        // Before `leave`, and at once: a closing page may get no further.
        self.driver.store_opening_list(true);
        if leaving {
            self.driver.step(Engine::leave);
        }
        self.driver.share_index();
        let saver = self.saver.clone();
        js::spawn(async move { saver.flush(!leaving).await });
    }

    pub fn forecast(&self) -> JsValue {
        let mut forecast = Vec::new();
        self.driver.step(|engine, now| forecast = engine.forecast(now));
        to_value(&forecast).unwrap_or_default()
    }

    pub fn stats(&self) -> Object {
        let all = Object::new();
        self.driver.step(|engine, now| {
            let (stats, cache) = engine.stats(now);
            for part in [to_value(&engine.counts()), to_value(&stats), to_value(&cache)] {
                Object::assign(&all, part.unwrap_or_default().unchecked_ref());
            }
        });
        all
    }

    /// As JSON.
    pub fn evidence(&self) -> String {
        self.driver.engine().evidence()
    }

    pub fn details(&self) -> JsValue {
        to_value(&self.driver.engine().details(js::now())).unwrap_or_default()
    }

    pub fn flush(&self) -> Promise {
        self.driver.step(Engine::finish_screen);
        self.driver.store_opening_list(true);
        let saver = self.saver.clone();
        js::promise(async move {
            saver.flush(true).await;
            saver.catch_up().await;
            JsValue::UNDEFINED
        })
    }

    pub fn export(&self) -> Promise {
        let (saver, names) = (self.saver.clone(), self.names.clone());
        js::promise(async move {
            saver.save().await;
            saver.export(&names).await.into()
        })
    }

    pub fn clear(&self) -> Promise {
        let saver = self.saver.clone();
        js::promise(async move {
            saver.erase().await;
            saver.flush(false).await;
            JsValue::UNDEFINED
        })
    }

    /// With `forget`, the user has left and what is held for them is deleted.
    pub fn close(&self, forget: bool) -> Promise {
        self.driver.step(|engine, now| {
            if forget {
                engine.hand_over(now);
            }
            engine.leave(now);
        });
        self.driver.close();
        let saver = self.saver.clone();
        js::promise(async move {
            saver.close().await;
            JsValue::UNDEFINED
        })
    }
}
