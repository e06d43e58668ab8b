//! Keeps the engine's index and the other tabs' in step.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use forefetch_engine::Engine;
use forefetch_engine::id::IdMap;
use forefetch_engine::time::Moment;
use gloo_timers::callback::Timeout;
use wasm_bindgen::JsValue;

use super::Driver;
use crate::browser::js;
use crate::storage::index_store::IndexStore;

/// A larger index is shared after a pause in step with its size, so that the cost of a call does not grow with it.
const SHARED_AT_ONCE: usize = 32;
const PAUSE_MS_PER_ENTRY: usize = 2;
const LONGEST_PAUSE_MS: usize = 1000;

pub struct Sharing {
    store: RefCell<IndexStore>,
    has_unshared: Cell<bool>,
    timer: RefCell<Option<Timeout>>,
    is_looking: Cell<bool>,
}

impl Sharing {
    pub fn new(store: IndexStore) -> Sharing {
        Sharing {
            store: RefCell::new(store),
            has_unshared: Cell::new(false),
            timer: RefCell::default(),
            is_looking: Cell::new(false),
        }
    }

    pub fn has_changed(&self) -> bool {
        self.store.borrow().has_changed()
    }

    /// While it is, the engine's index says nothing of which bodies are needed.
    pub fn is_behind(&self) -> bool {
        self.store.borrow().is_behind()
    }

    pub fn update(&self, engine: &mut Engine, now: Moment) {
        if let Some(index) = self.store.borrow_mut().read_if_changed() {
            engine.adopt(index, now);
        }
    }
}

impl Driver {
    /// Another tab's message.
    pub fn receive_index(self: &Rc<Self>, bytes: &[u8]) {
        self.sharing.store.borrow_mut().receive(bytes);
        if self.sharing.is_behind() {
            self.wake();
        }
    }

    /// After each step.
    pub(super) fn follow_index(self: &Rc<Self>) {
        let (is_retraction, tenant) = {
            let mut engine = self.engine_mut();
            (engine.take_retraction(), engine.take_index().map(|index| index.tenant()))
        };
        if let Some(tenant) = tenant {
            self.sharing.store.borrow_mut().note_change(tenant, is_retraction);
            self.sharing.has_unshared.set(true);
        }
        let size = self.engine().cache().records();
        if self.sharing.is_behind() {
            js::spawn(self.clone().look_for_index());
        } else if size <= SHARED_AT_ONCE {
            self.share_index();
        } else if self.sharing.has_unshared.get() && self.sharing.timer.borrow().is_none() {
            let (driver, pause) = (self.clone(), (size * PAUSE_MS_PER_ENTRY).min(LONGEST_PAUSE_MS));
            let share = move || {
                driver.wake();
                driver.share_index();
            };
            self.sharing.timer.replace(Some(js::timer(pause as u32, share)));
        }
    }

    /// Call after a step, if the change cannot wait.
    pub fn share_index(&self) {
        self.sharing.timer.take();
        if self.is_closed() || self.sharing.is_behind() || !self.sharing.has_unshared.take() {
            return;
        }
        let engine = self.engine();
        if let Some(index) = engine.index()
            && let Some(message) = self.sharing.store.borrow_mut().share(index)
        {
            self.host.share_index(&message);
            let (urls, until) = engine.held_urls();
            self.host.store_held_paths(&urls.into_iter().map(JsValue::from).collect(), index.stamp(), until as f64);
        }
        let mut held = IdMap::default();
        for digest in engine.cache().digests() {
            held.insert(digest.id(), ());
        }
        self.replies.retain(|digest| held.contains_key(&digest.id()));
    }

    /// A page that was frozen, or has just opened, has missed the message.
    async fn look_for_index(self: Rc<Self>) {
        if self.sharing.is_looking.replace(true) {
            return;
        }
        let loading = self.sharing.store.borrow().load();
        if let Some(bytes) = loading.await.filter(|_| self.sharing.is_behind()) {
            self.receive_index(&bytes);
        }
        js::sleep(2 * LONGEST_PAUSE_MS as u32).await;
        self.sharing.is_looking.set(false);
        if self.sharing.is_behind() {
            self.sharing.store.borrow_mut().stop_waiting();
            self.wake();
        }
    }
}
