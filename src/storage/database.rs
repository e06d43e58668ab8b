//! IndexedDB: the action log, and dated records such as snapshots.
//!
//! Version 1 has two stores. `log` holds batches under rising numbers. `records` holds `{ savedAt, data }` under
//! `<kind>/<profile>`, with an index on `savedAt`.

use std::cell::{Cell, RefCell};

use idb::{Factory, KeyPath, KeyRange, ObjectStore, ObjectStoreParams, Transaction, TransactionMode};
use js_sys::{Function, Promise};
use wasm_bindgen::prelude::*;

use crate::browser::js;

const VERSION: u32 = 1;
const LOG: &str = "log";
const RECORDS: &str = "records";
const SAVED_AT: &str = "savedAt";
const MAX_OPENINGS: u8 = 4;
const PATIENCE_MS: u32 = 3000;

#[derive(Debug, PartialEq)]
pub enum Failure {
    /// A later release has upgraded the database.
    Newer,
    Quota,
    Other(JsValue),
}

impl From<JsValue> for Failure {
    fn from(error: JsValue) -> Failure {
        // An event, for a failed request or transaction.
        let cause = Some(js::get(&js::get(&error, "target"), "error")).filter(JsValue::is_object).unwrap_or(error);
        match js::get(&cause, "name").as_string().as_deref() {
            Some("VersionError") => Failure::Newer,
            Some("QuotaExceededError") => Failure::Quota,
            _ => Failure::Other(cause),
        }
    }
}

impl From<idb::Error> for Failure {
    fn from(error: idb::Error) -> Failure {
        Failure::Other(error.to_string().into())
    }
}

pub struct Database {
    name: String,
    connection: RefCell<Option<idb::Database>>,
    openings: Cell<u8>,
}

/// One transaction over both stores. Results can be read once it is `done`.
pub struct Work {
    transaction: Transaction,
    log: ObjectStore,
    records: ObjectStore,
}

/// A request of a [`Work`].
pub struct Pending(JsValue);

impl Pending {
    /// For a read at start-up, where waiting for the transaction too would cost another turn of the event loop.
    pub async fn arrival(&self) -> Result<JsValue, Failure> {
        js::within(PATIENCE_MS, event(&self.0, "onsuccess", "onerror")).await?;
        Ok(self.result())
    }

    pub fn result(&self) -> JsValue {
        js::get(&self.0, "result")
    }
}

/// The promise's own functions are the handlers, so no Rust closure can be called after it is dropped.
fn event(target: &JsValue, success: &str, failure: &str) -> Promise {
    Promise::new(&mut |resolve, reject| {
        js::set(target, success, &resolve);
        js::set(target, failure, &reject);
    })
}

impl Database {
    pub fn new(name: &str) -> Database {
        Database { name: name.into(), connection: RefCell::default(), openings: Cell::new(0) }
    }

    /// Starts a transaction at once, as a closing page must. `None` unless the database is open.
    pub fn work_now(&self, mode: TransactionMode) -> Option<Work> {
        let transaction = self.connection.borrow().as_ref()?.transaction(&[LOG, RECORDS], mode).ok()?;
        let (log, records) = (transaction.object_store(LOG).ok()?, transaction.object_store(RECORDS).ok()?);
        Some(Work { transaction, log, records })
    }

    /// Opens the database first if need be, a few times at most.
    pub async fn work(&self, mode: TransactionMode) -> Result<Work, Failure> {
        if let Some(work) = self.work_now(mode) {
            return Ok(work);
        }
        let unavailable = || Failure::Other("the database cannot be opened".into());
        if self.openings.replace(self.openings.get().saturating_add(1)) >= MAX_OPENINGS {
            return Err(unavailable());
        }
        let request = JsValue::from(Factory::new()?.open(&self.name, Some(VERSION))?);
        let upgraded = request.clone();
        let upgrade = move |_: JsValue| drop(create_stores(js::get(&upgraded, "result")));
        js::set(&request, "onupgradeneeded", &Closure::once_into_js(upgrade));
        // Also for a connection that arrives too late: it must never block another tab's upgrade.
        let opened = request.clone();
        let (ready, resolve) = js::deferred();
        let on_success = move |_: JsValue| {
            let connection = js::get(&opened, "result");
            let close = js::get(&connection, "close").unchecked_into::<Function>().bind0(&connection);
            js::set(&connection, "onversionchange", &close);
            js::settle(&resolve, &connection);
        };
        let failed = event(&request, "onsuccess", "onerror");
        js::set(&request, "onsuccess", &Closure::once_into_js(on_success));
        let connection = js::within(PATIENCE_MS, Promise::race(&js_sys::Array::of2(&ready, &failed))).await?;
        self.close();
        self.connection.replace(Some(connection.try_into()?));
        self.work_now(mode).ok_or_else(unavailable)
    }

    /// Transactions under way still finish.
    pub fn close(&self) {
        if let Some(connection) = self.connection.take() {
            connection.close();
        }
    }
}

fn create_stores(connection: JsValue) -> Result<(), idb::Error> {
    let connection = idb::Database::try_from(connection)?;
    let mut numbered = ObjectStoreParams::new();
    numbered.auto_increment(true);
    connection.create_object_store(LOG, numbered)?;
    let records = connection.create_object_store(RECORDS, ObjectStoreParams::new())?;
    records.create_index(SAVED_AT, KeyPath::new_single(SAVED_AT), None)?;
    Ok(())
}

impl Work {
    /// The result is the batch's number.
    pub fn append(&self, batch: &[u8]) -> Result<Pending, Failure> {
        Ok(Pending(self.log.add(&js_sys::Uint8Array::from(batch), None)?.into()))
    }

    /// The numbers and the bytes of the batches after `number`.
    pub fn batches_after(&self, number: u32, limit: Option<u32>) -> Result<(Pending, Pending), Failure> {
        let range = KeyRange::lower_bound(&number.into(), Some(true))?;
        let numbers = self.log.get_all_keys(Some(range.clone().into()), limit)?;
        let batches = self.log.get_all(Some(range.into()), limit)?;
        Ok((Pending(numbers.into()), Pending(batches.into())))
    }

    pub fn cut_log(&self, through: u32) -> Result<(), Failure> {
        self.log.delete(KeyRange::upper_bound(&through.into(), None)?)?;
        Ok(())
    }

    pub fn put(&self, key: &str, data: JsValue) -> Result<(), Failure> {
        self.records.put(&js::object(&[(SAVED_AT, js_sys::Date::now().into()), ("data", data)]), Some(&key.into()))?;
        Ok(())
    }

    /// The records whose keys begin with `prefix`.
    pub fn records(&self, prefix: &str) -> Result<Pending, Failure> {
        let range = KeyRange::bound(&prefix.into(), &format!("{prefix}~").into(), None, None)?;
        Ok(Pending(self.records.get_all(Some(range.into()), None)?.into()))
    }

    /// The keys of the records last written before `time`.
    pub fn keys_older_than(&self, time: f64) -> Result<Pending, Failure> {
        let range = KeyRange::upper_bound(&time.into(), None)?;
        Ok(Pending(self.records.index(SAVED_AT)?.get_all_keys(Some(range.into()), None)?.into()))
    }

    pub fn delete(&self, key: &str) -> Result<(), Failure> {
        self.records.delete(JsValue::from(key))?;
        Ok(())
    }

    pub fn clear(&self) -> Result<(), Failure> {
        self.log.clear()?;
        self.records.clear()?;
        Ok(())
    }

    /// Commits before it returns, so the work is done even if the page closes and the future is never awaited.
    pub fn done(self) -> impl Future<Output = Result<(), Failure>> {
        let transaction = JsValue::from(self.transaction);
        let finished = event(&transaction, "oncomplete", "onabort");
        let _ = js::get(&transaction, "commit").unchecked_into::<Function>().call0(&transaction);
        async move { Ok(js::within(PATIENCE_MS, finished).await.map(drop)?) }
    }
}
