//! Loads and saves the user's snapshot and log, learns from other tabs' logs, and deletes what is no longer needed.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use forefetch_engine::Engine;
use forefetch_engine::learning::Snapshot;
use forefetch_engine::learning::log::{Batch, RETENTION};
use forefetch_engine::stored::{Stored, Unreadable};
use gloo_timers::callback::Timeout;
use idb::TransactionMode::{ReadOnly, ReadWrite};
use js_sys::Uint8Array;
use wasm_bindgen::{JsCast, JsValue};

use crate::browser::host::Host;
use crate::browser::js;
use crate::browser::options::Names;
use crate::driver::Driver;
use crate::storage::database::{Failure, Pending, Work};
use crate::storage::records::Records;
use crate::sync::SyncClient;

/// Gathers a burst of actions into one write. A closing page saves at once.
const SAVE_DELAY_MS: u32 = 500;
/// Short enough that a brief visit is sent before its tab closes.
const SYNC_DELAY_MS: u32 = 5000;
const PATIENCE_MS: u32 = 10_000;
/// Batches learned in one task.
const CATCH_UP_STEP: u32 = 16;

pub struct Saver {
    driver: Rc<Driver>,
    records: Rc<Records>,
    sync: Option<Rc<SyncClient>>,
    /// False if the stored snapshot could not be read or is a later release's: it must not be overwritten.
    owns_snapshot: Cell<bool>,
    save_timer: RefCell<Option<Timeout>>,
    sync_timer: RefCell<Option<Timeout>>,
    catching_up: Cell<bool>,
}

fn bytes_of(value: &JsValue) -> Vec<u8> {
    value.dyn_ref::<Uint8Array>().map(Uint8Array::to_vec).unwrap_or_default()
}

/// `None` if there may be one that could not be read.
pub async fn load_snapshot(records: &Records, host: &Host) -> Option<Snapshot> {
    let read = async {
        let work = records.database().work(ReadOnly).await?;
        let found = work.records(&records.key("snapshot"))?.arrival().await?;
        let Some(record) = js::items(&found).pop() else { return Ok(Snapshot::default()) };
        Snapshot::from_bytes(&bytes_of(&js::get(&record, "data"))).or_else(|unreadable| match unreadable {
            Unreadable::Newer => Err(Failure::Newer),
            Unreadable::Corrupt => {
                host.degraded("snapshot", "the stored model was damaged, and is relearned from the log");
                Ok(Snapshot::default())
            }
        })
    };
    records.tolerate(read.await)
}

impl Saver {
    pub fn new(driver: Rc<Driver>, records: Rc<Records>, sync: Option<Rc<SyncClient>>, owns_snapshot: bool) -> Saver {
        Saver {
            driver,
            records,
            sync,
            owns_snapshot: Cell::new(owns_snapshot),
            save_timer: RefCell::default(),
            sync_timer: RefCell::default(),
            catching_up: Cell::new(false),
        }
    }

    pub fn driver(&self) -> &Rc<Driver> {
        &self.driver
    }

    /// Fetches the cohort's profile, and sends what earlier pages left.
    pub fn start_sync(&self) {
        if let Some(sync) = &self.sync {
            drop(sync.queue_delivery(true));
        }
    }

    pub fn save_soon(self: &Rc<Self>) {
        if self.save_timer.borrow().is_none() && self.driver.engine().has_unsaved() {
            let saver = self.clone();
            let save = async move {
                saver.save().await;
                saver.driver.store_opening_list(false);
                saver.catch_up().await;
                saver.sync_soon();
            };
            self.save_timer.replace(Some(js::timer(SAVE_DELAY_MS, || js::spawn(save))));
        }
    }

    /// Only ever after the user has acted, so an untouched tab stays silent.
    fn sync_soon(self: &Rc<Self>) {
        let filling = self.driver.engine().summary_is_filling();
        if self.sync.is_some() && !self.driver.is_closed() && (filling || self.sync_timer.borrow().is_none()) {
            let saver = self.clone();
            let send = move || js::spawn(async move { saver.flush(true).await });
            self.sync_timer.replace(Some(js::timer(if filling { 0 } else { SYNC_DELAY_MS }, send)));
        }
    }

    /// Stores all there is and, with `deliver`, gives the server a moment to take the summaries.
    pub async fn flush(&self, deliver: bool) {
        self.sync_timer.take();
        self.sync.iter().for_each(|sync| sync.seal_summary());
        self.save().await;
        let _ = js::within(PATIENCE_MS, self.driver.replies_stored()).await;
        if let Some(sync) = self.sync.as_ref().filter(|_| deliver) {
            let _ = js::within(PATIENCE_MS / 4, sync.queue_delivery(false)).await;
        }
    }

    /// Stores all there is for the last time.
    pub async fn close(&self) {
        self.flush(false).await;
        self.records.database().close();
    }

    /// With the database open, the write is committed within the first poll, which a closing page still gets.
    pub async fn save(&self) {
        // Another tab may have called `clear()` since the last step.
        self.driver.wake();
        self.save_timer.take();
        let saved = async {
            if !self.driver.engine().has_unsaved() && !self.sync.iter().any(|sync| sync.has_unsaved()) {
                return Ok(());
            }
            let work = self.records.database().work(ReadWrite).await?;
            let (position, appended) = self.write(&work)?;
            work.done().await?;
            if let Some(number) = appended.and_then(|appended| appended.result().as_f64()) {
                self.driver.engine_mut().logged(number as u32, position);
            }
            Ok(())
        };
        self.records.tolerate(saved.await);
    }

    fn write(&self, work: &Work) -> Result<(u32, Option<Pending>), Failure> {
        self.sync.iter().try_for_each(|sync| sync.save_outbox(work))?;
        let key = self.records.key("snapshot");
        let mut engine = self.driver.engine_mut();
        let appended = engine.take_batch().map(|batch| work.append(&batch.to_bytes())).transpose()?;
        if engine.has_unsaved() {
            let snapshot = engine.snapshot();
            if self.owns_snapshot.get() {
                work.put(&key, Uint8Array::from(&snapshot[..]).into())?;
            }
        }
        Ok((engine.log_position(), appended))
    }

    pub async fn catch_up(&self) {
        if self.catching_up.replace(true) {
            return;
        }
        while !self.driver.is_closed() && matches!(self.catch_up_step().await, Ok(true)) {}
        self.catching_up.set(false);
    }

    /// Whether there may be more.
    async fn catch_up_step(&self) -> Result<bool, Failure> {
        let Some(work) = self.records.database().work_now(ReadOnly) else { return Ok(false) };
        let (numbers, batches) = work.batches_after(self.driver.engine().log_position(), Some(CATCH_UP_STEP))?;
        work.done().await?;
        let (numbers, now) = (js::items(&numbers.result()), js::now());
        let mut cut = None;
        for (number, batch) in numbers.iter().zip(js::items(&batches.result())) {
            let Some(number) = number.as_f64() else { return Ok(false) };
            cut = self.driver.engine_mut().catch_up(number as u32, &bytes_of(&batch), now).or(cut);
        }
        if let Some((through, work)) =
            cut.and_then(|through| Some((through, self.records.database().work_now(ReadWrite)?)))
        {
            work.cut_log(through)?;
        }
        let more = numbers.len() == CATCH_UP_STEP as usize;
        if !more {
            self.driver.engine_mut().caught_up();
        }
        Ok(more)
    }

    pub async fn export(&self, names: &Names) -> String {
        let read = async {
            let work = self.records.database().work(ReadOnly).await?;
            let (_, batches) = work.batches_after(0, None)?;
            work.done().await.map(|()| js::items(&batches.result()))
        };
        let stored = self.records.tolerate(read.await).unwrap_or_default();
        let engine = self.driver.engine();
        let mut batches: Vec<Batch> =
            stored.iter().filter_map(|batch| Batch::from_bytes(&bytes_of(batch)).ok()).collect();
        batches.retain(|batch| batch.profile == engine.config().profile);
        let names =
            [("app", Some(&*names.app)), ("project", names.project.as_deref()), ("user", names.user.as_deref())];
        let mut events = batches.iter().flat_map(|batch| &batch.events).chain(engine.unsaved_events());
        forefetch_engine::learning::export::write(&names, &mut events)
    }

    /// Deletes bodies that no index names, and the records of users who have not been back.
    pub async fn sweep(&self) {
        self.driver.delete_orphans().await;
        let database = self.records.database();
        let swept = async {
            let Some(work) = database.work_now(ReadOnly) else { return Ok(()) };
            let keys = work.keys_older_than((js::now().ms - RETENTION) as f64)?;
            work.done().await?;
            let own = self.records.key("snapshot");
            for key in js::texts(&keys.result()).iter().filter(|key| **key != own) {
                database.work_now(ReadWrite).map(|work| work.delete(key)).transpose()?;
            }
            Ok(())
        };
        self.records.tolerate(swept.await);
    }

    pub async fn erase(&self) {
        self.driver.step(Engine::erase);
        self.sync.iter().for_each(|sync| sync.clear_outbox());
        let erased = async {
            let work = self.records.database().work(ReadWrite).await?;
            work.clear()?;
            work.done().await
        };
        if self.records.tolerate(erased.await).is_some() {
            self.owns_snapshot.set(true);
        }
        self.sweep().await;
    }
}
