//! Carries summaries to the sync server through an outbox, and fetches the cohort's profile and map.
//!
//! Nothing is sent with `keepalive`: that allowance is the app's. What a closing page leaves goes with the next.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use forefetch_engine::id::to_hex;
use forefetch_engine::json::Json;
use forefetch_engine::url::encode_into;
use idb::TransactionMode::{ReadOnly, ReadWrite};
use wasm_bindgen::JsValue;

use crate::browser::js;
use crate::browser::options::Names;
use crate::driver::Driver;
use crate::network::{self, StoredHead};
use crate::storage::database::{Failure, Work};
use crate::storage::records::Records;

const PATIENCE_MS: u32 = 10_000;
/// Each is under 48 KB. Past this the oldest gives way.
const MAX_WAITING: usize = 100;
const PROFILE_FRESH_MS: f64 = 600_000.0;
/// The first two are short, since the opening reads of a page stop being likely after a few seconds.
/// After these waits, a profile that failed is asked for only along with deliveries.
const PROFILE_RETRIES_MS: [u32; 4] = [500, 2000, 10_000, 60_000];

#[derive(Clone)]
struct Summary {
    key: String,
    text: String,
    saved: bool,
}

pub struct SyncClient {
    driver: Rc<Driver>,
    records: Rc<Records>,
    names: Rc<Names>,
    outbox: RefCell<Vec<Summary>>,
    /// The delivery under way, which the next one waits for.
    delivery: RefCell<Option<js_sys::Promise>>,
    /// The profile has yet to come, and asking again may help.
    wants_profile: Cell<bool>,
    warned: Cell<bool>,
}

impl SyncClient {
    pub fn new(driver: Rc<Driver>, records: Rc<Records>, names: Rc<Names>) -> SyncClient {
        SyncClient {
            driver,
            records,
            names,
            outbox: RefCell::default(),
            delivery: RefCell::default(),
            wants_profile: Cell::new(false),
            warned: Cell::new(false),
        }
    }

    pub fn has_unsaved(&self) -> bool {
        self.outbox.borrow().iter().any(|summary| !summary.saved)
    }

    pub fn clear_outbox(&self) {
        self.outbox.take();
    }

    /// Moves the engine's summary to the outbox, from where the next save stores it.
    pub fn seal_summary(&self) {
        let (id, names) = (to_hex(&js::random::<12>()), &self.names);
        let project = names.project.as_deref().unwrap_or_default();
        let Some(text) = self.driver.engine_mut().take_summary(&id, project, &names.traits) else { return };
        let key = format!("{}/{}{id}", self.records.key("outbox"), to_hex(&js::now().ms.to_be_bytes()));
        self.outbox.borrow_mut().push(Summary { key, text, saved: false });
        if self.outbox.borrow().len() > MAX_WAITING {
            let oldest = self.outbox.borrow()[0].key.clone();
            self.drop_summary(&oldest);
        }
    }

    pub fn save_outbox(&self, work: &Work) -> Result<(), Failure> {
        for summary in self.outbox.borrow_mut().iter_mut().filter(|summary| !summary.saved) {
            work.put(
                &summary.key,
                js_sys::Array::of2(&summary.key.as_str().into(), &summary.text.as_str().into()).into(),
            )?;
            summary.saved = true;
        }
        Ok(())
    }

    fn drop_summary(&self, key: &str) {
        self.outbox.borrow_mut().retain(|summary| summary.key != key);
        self.records.database().work_now(ReadWrite).map(|work| work.delete(key));
    }

    /// With `first`, what earlier pages left is read, and the profile comes before any delivery, so that a restore
    /// never counts this device's own summaries.
    pub fn queue_delivery(self: &Rc<Self>, first: bool) -> js_sys::Promise {
        let (client, earlier) = (self.clone(), self.delivery.take());
        let delivery = js::promise(async move {
            if let Some(earlier) = earlier {
                let _ = wasm_bindgen_futures::JsFuture::from(earlier).await;
            }
            if first {
                client.wants_profile.set(!client.read_stored_sync().await.unwrap_or(false));
            }
            if client.wants_profile.get() {
                client.fetch_profile().await;
            }
            if first {
                js::spawn(client.clone().retry_profile());
            }
            client.deliver().await;
            JsValue::UNDEFINED
        });
        self.delivery.replace(Some(delivery.clone()));
        delivery
    }

    async fn retry_profile(self: Rc<Self>) {
        let is_wanted = || self.wants_profile.get() && !self.driver.is_closed();
        for ms in PROFILE_RETRIES_MS {
            if is_wanted() {
                js::sleep(ms).await;
            }
            if is_wanted() {
                let _ = wasm_bindgen_futures::JsFuture::from(self.queue_delivery(false)).await;
            }
        }
    }

    /// Whether the stored profile is still fresh.
    async fn read_stored_sync(&self) -> Result<bool, Failure> {
        let Some(work) = self.records.database().work_now(ReadOnly) else { return Ok(false) };
        let (outbox, profiles) =
            (work.records(&self.records.key("outbox"))?, work.records(&self.records.key("cohort"))?);
        work.done().await?;
        let data = js::items(&outbox.result()).iter().map(|record| js::get(record, "data")).collect::<js_sys::Array>();
        let stored = js::pairs(&data).into_iter().map(|(key, text)| Summary { key, text, saved: true });
        // A page that returns from the back/forward cache has some of them already.
        let is_new = |summary: &Summary| self.outbox.borrow().iter().all(|known| known.key != summary.key);
        let stored: Vec<Summary> = stored.filter(is_new).collect();
        self.outbox.borrow_mut().splice(..0, stored);
        let Some(record) = js::items(&profiles.result()).pop() else { return Ok(false) };
        let age = js_sys::Date::now() - js::get(&record, "savedAt").as_f64().unwrap_or(0.0);
        let taken = self.take_profile(&js::get(&record, "data").as_string().unwrap_or_default());
        Ok(taken && (0.0..PROFILE_FRESH_MS).contains(&age))
    }

    fn take_profile(&self, text: &str) -> bool {
        let mut taken = false;
        self.driver.step(|engine, now| taken = engine.take_profile(text, now));
        taken
    }

    async fn fetch_profile(&self) {
        let traits = self.names.traits.iter().map(|(name, value)| (name.clone(), Json::Text(value.clone())));
        let (mut json, mut path) = (String::new(), String::from("profile?traits="));
        Json::Object(traits.collect()).write(&mut json);
        encode_into(&json, &mut path);
        if !self.driver.engine().config().has_map {
            path.push_str("&map=true");
        }
        // Without a status, the token's function may have failed this once. A 401 may be a token that it will renew.
        let (status, text) = self.call(&path, None).await.unwrap_or_default();
        self.wants_profile.set(matches!(status, 0 | 401 | 408 | 429 | 500..));
        if status == 200 && self.take_profile(&text) {
            self.records.database().work_now(ReadWrite).map(|work| work.put(&self.records.key("cohort"), text.into()));
        }
    }

    async fn deliver(&self) {
        let outbox = self.outbox.borrow().clone();
        for summary in outbox {
            match self.call("batches", Some(&summary.text)).await {
                None | Some((0 | 300..=399 | 401 | 403 | 404 | 408 | 429 | 500.., _)) => return,
                // Taken, or never going to be.
                Some(_) => self.drop_summary(&summary.key),
            }
        }
    }

    /// The status and the body. A profile is not asked for without a token.
    async fn call(&self, path: &str, body: Option<&str>) -> Option<(u16, String)> {
        // After `close` the token is already the next user's.
        let token = js::within(PATIENCE_MS, self.driver.host().sync_token())
            .await
            .ok()
            .filter(|_| !self.driver.is_closed())?
            .as_string();
        body.or(token.as_deref())?;
        let mut url = format!("{}/v1/apps/", self.names.sync_url.as_ref()?.trim_end_matches('/'));
        encode_into(&self.names.app, &mut url);
        url.extend(["/", path]);
        let authorization = token.map(|token| ("authorization".into(), format!("Bearer {token}")));
        let init = js::object(&[
            ("method", if body.is_some() { "POST" } else { "GET" }.into()),
            ("headers", js::from_pairs(authorization.as_slice()).into()),
            ("body", body.into()),
            ("credentials", "omit".into()),
            // The page's own path may hold a value, or be ignored.
            ("referrerPolicy", "strict-origin".into()),
            ("cache", "no-store".into()),
            ("priority", "low".into()),
        ]);
        let response = js::within(PATIENCE_MS, self.driver.host().fetch(&url, &init).ok()?).await.unwrap_or_default();
        let received = network::receive(StoredHead::of(&response), &response).await;
        let status = received.head.status;
        if !(200..300).contains(&status) && !self.warned.replace(true) {
            self.driver.host().degraded("sync", &format!("the sync server answered with status {status}"));
        }
        Some((status, received.body.ok().and_then(|body| String::from_utf8(body).ok()).unwrap_or_default()))
    }
}
