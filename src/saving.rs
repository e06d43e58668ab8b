//! Loads and saves the user's snapshot and log, and learns from other tabs' logs.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use forefetch_engine::id::{Id, to_hex};
use forefetch_engine::log::Batch;
use forefetch_engine::memory::Memory;
use forefetch_engine::stored::{Stored, Unreadable};
use gloo_timers::callback::Timeout;
use idb::TransactionMode::{ReadOnly, ReadWrite};
use js_sys::Uint8Array;
use wasm_bindgen::{JsCast, JsValue};

use crate::database::{Database, Failure, Work};
use crate::driver::Driver;
use crate::host::Host;
use crate::js;

/// Gathers a burst of actions into one write. A closing page saves at once.
const SAVE_DELAY_MS: u32 = 500;
/// Batches learned in one task.
const CATCH_UP_STEP: u32 = 16;

pub struct Saving {
    /// False if the stored snapshot could not be read or is a later release's: it must not be overwritten.
    pub owns_snapshot: Cell<bool>,
    timer: RefCell<Option<Timeout>>,
    catching_up: Cell<bool>,
}

/// The key of a user's record of this kind.
pub fn record_key(kind: &str, profile: Id) -> String {
    [kind, "/", &to_hex(&profile.0.to_be_bytes())].concat()
}

pub fn report(host: &Host, failure: &Failure) {
    match failure {
        Failure::Newer => host.degraded("indexeddb_newer", "a later release wrote the stored data"),
        Failure::Quota => host.degraded("quota", "IndexedDB is full"),
        Failure::Other(detail) => host.degraded("indexeddb", detail),
    }
}

fn bytes_of(value: &JsValue) -> Vec<u8> {
    value.dyn_ref::<Uint8Array>().map(Uint8Array::to_vec).unwrap_or_default()
}

impl Saving {
    pub async fn load(database: &Database, host: &Host, profile: Id) -> (Saving, Memory) {
        let read = async {
            let work = database.work(ReadOnly).await?;
            let records = work.records(&record_key("snapshot", profile))?.arrival().await?;
            let Some(record) = js::items(&records).pop() else { return Ok(Memory::default()) };
            Memory::from_bytes(&bytes_of(&js::get(&record, "data"))).or_else(|unreadable| match unreadable {
                Unreadable::Newer => Err(Failure::Newer),
                Unreadable::Corrupt => {
                    host.degraded("snapshot", "the stored model was damaged, and is relearned from the log");
                    Ok(Memory::default())
                }
            })
        };
        let memory = read.await.inspect_err(|failure| report(host, failure)).ok();
        let owns_snapshot = Cell::new(memory.is_some());
        (Saving { owns_snapshot, timer: RefCell::default(), catching_up: Cell::new(false) }, memory.unwrap_or_default())
    }
}

impl Driver {
    pub fn key(&self, kind: &str) -> String {
        record_key(kind, self.engine.borrow().config().profile)
    }

    /// Reports a failure, and goes on without.
    pub fn tolerate<T>(&self, outcome: Result<T, Failure>) -> Option<T> {
        outcome.inspect_err(|failure| report(&self.host, failure)).ok()
    }

    pub fn save_soon(self: &Rc<Self>) {
        if self.saving.timer.borrow().is_none() && self.engine.borrow().has_unsaved() {
            let driver = self.clone();
            let save = async move {
                driver.save().await;
                driver.catch_up().await;
                driver.sync_soon();
            };
            self.saving.timer.replace(Some(js::timer(SAVE_DELAY_MS, || js::spawn(save))));
        }
    }

    /// With the database open, the write is committed within the first poll, which a closing page still gets.
    pub async fn save(self: &Rc<Self>) {
        // Another tab may have called `clear()` since the last step.
        self.step(&mut |_, _| {});
        self.saving.timer.take();
        let saved = async {
            if !self.engine.borrow().has_unsaved() && !self.outbox.has_unsaved() {
                return Ok(());
            }
            let work = self.database.work(ReadWrite).await?;
            let (position, appended) = self.write(&work)?;
            work.done().await?;
            if let Some(number) = appended.and_then(|appended| appended.result().as_f64()) {
                self.engine.borrow_mut().logged(number as u32, position);
            }
            Ok(())
        };
        self.tolerate(saved.await);
    }

    fn write(&self, work: &Work) -> Result<(u32, Option<crate::database::Pending>), Failure> {
        self.save_outbox(work)?;
        let key = self.key("snapshot");
        let mut engine = self.engine.borrow_mut();
        let appended = engine.take_batch().map(|batch| work.append(&batch.to_bytes())).transpose()?;
        if engine.has_unsaved() {
            let snapshot = engine.snapshot();
            if self.saving.owns_snapshot.get() {
                work.put(&key, Uint8Array::from(&snapshot[..]).into())?;
            }
        }
        Ok((engine.log_position(), appended))
    }

    pub async fn catch_up(self: &Rc<Self>) {
        if self.saving.catching_up.replace(true) {
            return;
        }
        while !self.closed.get() && matches!(self.catch_up_step().await, Ok(true)) {}
        self.saving.catching_up.set(false);
    }

    /// Whether there may be more.
    async fn catch_up_step(&self) -> Result<bool, Failure> {
        let Some(work) = self.database.work_now(ReadOnly) else { return Ok(false) };
        let (numbers, batches) = work.batches_after(self.engine.borrow().log_position(), Some(CATCH_UP_STEP))?;
        work.done().await?;
        let (numbers, now) = (js::items(&numbers.result()), js::now());
        let mut cut = None;
        for (number, batch) in numbers.iter().zip(js::items(&batches.result())) {
            let Some(number) = number.as_f64() else { return Ok(false) };
            cut = self.engine.borrow_mut().catch_up(number as u32, &bytes_of(&batch), now).or(cut);
        }
        if let Some((through, work)) = cut.and_then(|through| Some((through, self.database.work_now(ReadWrite)?))) {
            work.cut_log(through)?;
        }
        let more = numbers.len() == CATCH_UP_STEP as usize;
        if !more {
            self.engine.borrow_mut().caught_up();
        }
        Ok(more)
    }

    pub async fn export(&self) -> String {
        let read = async {
            let work = self.database.work(ReadOnly).await?;
            let (_, batches) = work.batches_after(0, None)?;
            work.done().await.map(|()| js::items(&batches.result()))
        };
        let stored = self.tolerate(read.await).unwrap_or_default();
        let engine = self.engine.borrow();
        let mut batches: Vec<Batch> =
            stored.iter().filter_map(|batch| Batch::from_bytes(&bytes_of(batch)).ok()).collect();
        batches.retain(|batch| batch.profile == engine.config().profile);
        let names = &self.names;
        let names =
            [("app", Some(&*names.app)), ("project", names.project.as_deref()), ("user", names.user.as_deref())];
        let mut events = batches.iter().flat_map(|batch| &batch.events).chain(engine.unsaved_events());
        forefetch_engine::export::write(&names, &mut events)
    }
}
