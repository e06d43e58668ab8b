//! Carries summaries to the sync server through an outbox, and fetches the cohort's profile.
//!
//! Nothing is sent with `keepalive`: that allowance is the app's. What a closing page leaves goes with the next.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use forefetch_engine::id::to_hex;
use forefetch_engine::json::Json;
use forefetch_engine::url::encode_into;
use gloo_timers::callback::Timeout;
use idb::TransactionMode::{ReadOnly, ReadWrite};
use wasm_bindgen::JsValue;

use crate::database::{Failure, Work};
use crate::driver::Driver;
use crate::js;
use crate::network::{self, StoredHead};

/// Short enough that a brief visit is sent before its tab closes.
const SEND_DELAY_MS: u32 = 5000;
const PATIENCE_MS: u32 = 10_000;
/// Each is under 48 KB. Past this the oldest gives way.
const MAX_WAITING: usize = 100;
const PROFILE_FRESH_MS: f64 = 600_000.0;

#[derive(Clone)]
struct Letter {
    key: String,
    text: String,
    saved: bool,
}

#[derive(Default)]
pub struct Outbox {
    letters: RefCell<Vec<Letter>>,
    timer: RefCell<Option<Timeout>>,
    /// The delivery under way, which the next one waits for.
    delivery: RefCell<Option<js_sys::Promise>>,
    warned: Cell<bool>,
}

impl Outbox {
    pub fn has_unsaved(&self) -> bool {
        self.letters.borrow().iter().any(|letter| !letter.saved)
    }

    pub fn clear(&self) {
        self.letters.take();
    }
}

impl Driver {
    /// Moves the engine's summary to the outbox, from where the next save stores it.
    pub fn seal_summary(&self) {
        let (id, names) = (to_hex(&js::random::<12>()), &self.names);
        let project = names.project.as_deref().unwrap_or_default();
        let Some(text) = self.engine.borrow_mut().take_summary(&id, project, &names.traits) else { return };
        let key = [&self.key("outbox"), "/", &to_hex(&js::now().ms.to_be_bytes()), &id].concat();
        self.outbox.letters.borrow_mut().push(Letter { key, text, saved: false });
        if self.outbox.letters.borrow().len() > MAX_WAITING {
            let oldest = self.outbox.letters.borrow()[0].key.clone();
            self.drop_letter(&oldest);
        }
    }

    pub fn save_outbox(&self, work: &Work) -> Result<(), Failure> {
        for letter in self.outbox.letters.borrow_mut().iter_mut().filter(|letter| !letter.saved) {
            work.put(
                &letter.key,
                js_sys::Array::of2(&letter.key.as_str().into(), &letter.text.as_str().into()).into(),
            )?;
            letter.saved = true;
        }
        Ok(())
    }

    fn drop_letter(&self, key: &str) {
        self.outbox.letters.borrow_mut().retain(|letter| letter.key != key);
        self.database.work_now(ReadWrite).map(|work| work.delete(key));
    }

    /// Only ever after the user has acted, so an untouched tab stays silent.
    pub fn sync_soon(self: &Rc<Self>) {
        let filling = self.engine.borrow().summary_is_filling();
        if self.names.sync_url.is_some() && !self.closed.get() && (filling || self.outbox.timer.borrow().is_none()) {
            let driver = self.clone();
            let send = move || js::spawn(async move { driver.flush(true).await });
            self.outbox.timer.replace(Some(js::timer(if filling { 0 } else { SEND_DELAY_MS }, send)));
        }
    }

    /// Stores all there is and, with `deliver`, gives the server a moment to take the summaries.
    pub async fn flush(self: &Rc<Self>, deliver: bool) {
        self.outbox.timer.take();
        self.seal_summary();
        self.save().await;
        let _ = js::within(PATIENCE_MS, self.vault.settled()).await;
        if deliver && self.names.sync_url.is_some() {
            let _ = js::within(PATIENCE_MS / 4, self.queue_delivery(false)).await;
        }
    }

    /// With `first`, what earlier pages left is read, and the profile comes before any delivery, so that a restore
    /// never counts this device's own summaries.
    pub fn queue_delivery(self: &Rc<Self>, first: bool) -> js_sys::Promise {
        let (driver, earlier) = (self.clone(), self.outbox.delivery.take());
        let delivery = js::promise(async move {
            if let Some(earlier) = earlier {
                let _ = wasm_bindgen_futures::JsFuture::from(earlier).await;
            }
            if first && !driver.read_stored_sync().await.unwrap_or(false) {
                driver.fetch_profile().await;
            }
            driver.deliver().await;
            JsValue::UNDEFINED
        });
        self.outbox.delivery.replace(Some(delivery.clone()));
        delivery
    }

    /// Whether the stored profile is still fresh.
    async fn read_stored_sync(self: &Rc<Self>) -> Result<bool, Failure> {
        let Some(work) = self.database.work_now(ReadOnly) else { return Ok(false) };
        let (letters, profiles) = (work.records(&self.key("outbox"))?, work.records(&self.key("cohort"))?);
        work.done().await?;
        let data = js::items(&letters.result()).iter().map(|record| js::get(record, "data")).collect::<js_sys::Array>();
        let stored = js::pairs(&data).into_iter().map(|(key, text)| Letter { key, text, saved: true });
        // A page that returns from the back/forward cache has some of them already.
        let is_new = |letter: &Letter| self.outbox.letters.borrow().iter().all(|known| known.key != letter.key);
        let stored: Vec<Letter> = stored.filter(is_new).collect();
        self.outbox.letters.borrow_mut().splice(..0, stored);
        let Some(record) = js::items(&profiles.result()).pop() else { return Ok(false) };
        let age = js_sys::Date::now() - js::get(&record, "savedAt").as_f64().unwrap_or(0.0);
        let taken = self.take_profile(&js::get(&record, "data").as_string().unwrap_or_default());
        Ok(taken && (0.0..PROFILE_FRESH_MS).contains(&age))
    }

    fn take_profile(self: &Rc<Self>, text: &str) -> bool {
        let mut taken = false;
        self.step(&mut |engine, now| taken = engine.take_profile(text, now));
        taken
    }

    async fn fetch_profile(self: &Rc<Self>) {
        let traits = self.names.traits.iter().map(|(name, value)| (name.clone(), Json::Text(value.clone())));
        let (mut json, mut path) = (String::new(), String::from("profile?traits="));
        Json::Object(traits.collect()).write(&mut json);
        encode_into(&json, &mut path);
        let Some((200, text)) = self.call(&path, None).await else { return };
        if self.take_profile(&text) {
            self.database.work_now(ReadWrite).map(|work| work.put(&self.key("cohort"), text.into()));
        }
    }

    async fn deliver(&self) {
        let letters = self.outbox.letters.borrow().clone();
        for letter in letters {
            match self.call("batches", Some(&letter.text)).await {
                None | Some((0 | 300..=399 | 401 | 403 | 404 | 408 | 429 | 500.., _)) => return,
                // Taken, or never going to be.
                Some(_) => self.drop_letter(&letter.key),
            }
        }
    }

    /// The status and the body. A profile is not asked for without a token.
    async fn call(&self, path: &str, body: Option<&str>) -> Option<(u16, String)> {
        // After `close` the token is already the next user's.
        let token =
            js::within(PATIENCE_MS, self.host.sync_token()).await.ok().filter(|_| !self.closed.get())?.as_string();
        body.or(token.as_deref())?;
        let mut url = [self.names.sync_url.as_ref()?.trim_end_matches('/'), "/v1/apps/"].concat();
        encode_into(&self.names.app, &mut url);
        url.extend(["/", path]);
        let authorization = token.map(|token| ("authorization".into(), ["Bearer ", &token].concat()));
        let init = js::object(&[
            ("method", if body.is_some() { "POST" } else { "GET" }.into()),
            ("headers", js::from_pairs(authorization.as_slice()).into()),
            ("body", body.into()),
            ("credentials", "omit".into()),
            ("cache", "no-store".into()),
            ("priority", "low".into()),
        ]);
        let response = js::within(PATIENCE_MS, self.host.fetch(&url, &init).ok()?).await.unwrap_or_default();
        let received = network::receive(StoredHead::of(&response), &response).await;
        let status = received.head.status;
        if !(200..300).contains(&status) && !self.outbox.warned.replace(true) {
            self.host.degraded("sync", &["the sync server answered with status ", &status.to_string()].concat());
        }
        Some((status, received.body.ok().and_then(|body| String::from_utf8(body).ok()).unwrap_or_default()))
    }
}
