//! The cache's index in localStorage: the one store that every tab can read without waiting.

use forefetch_engine::engine::{CacheIndex, Tenant};
use forefetch_engine::id::{from_hex, to_hex};
use forefetch_engine::stored::Stored;
use js_sys::JsString;
use wasm_bindgen::prelude::*;

use crate::browser::js;

#[wasm_bindgen]
extern "C" {
    /// Declared here so that the text stays a JavaScript string, and is not copied just to be compared.
    type Storage;

    #[wasm_bindgen(method, catch, js_name = getItem)]
    fn get_item(this: &Storage, key: &JsString) -> Result<JsValue, JsValue>;
    #[wasm_bindgen(method, catch, js_name = setItem)]
    fn set_item(this: &Storage, key: &JsString, value: &JsValue) -> Result<(), JsValue>;
    #[wasm_bindgen(method, catch, js_name = removeItem)]
    fn remove_item(this: &Storage, key: &JsString) -> Result<(), JsValue>;
}

/// One key of localStorage, holding stored bytes in hex.
struct Slot {
    storage: Option<Storage>,
    key: JsString,
    /// What this tab last read or wrote.
    seen: JsValue,
}

impl Slot {
    fn new(namespace: &str, suffix: &str) -> Slot {
        let storage = Some(js::global("localStorage")).filter(JsValue::is_object);
        Slot {
            storage: storage.map(JsCast::unchecked_into),
            key: format!("{namespace}{suffix}").into(),
            seen: JsValue::NULL,
        }
    }

    fn changed_text(&self) -> Option<JsValue> {
        self.storage.as_ref()?.get_item(&self.key).ok().filter(|text| *text != self.seen)
    }

    /// Whether it had changed.
    fn refresh(&mut self) -> bool {
        self.changed_text().map(|text| self.seen = text).is_some()
    }

    fn bytes(&self) -> Vec<u8> {
        self.seen.as_string().and_then(|hex| from_hex(&hex)).unwrap_or_default()
    }

    fn write(&mut self, bytes: &[u8]) {
        let Some(storage) = &self.storage else { return };
        self.seen = to_hex(bytes).into();
        // With no room, this tab keeps the value to itself, and the outdated one must not stay for others.
        if storage.set_item(&self.key, &self.seen).is_err() {
            let _ = storage.remove_item(&self.key);
            self.seen = JsValue::NULL;
        }
    }
}

pub struct IndexStore {
    index: Slot,
    tenancy: Slot,
    tenant: Option<Tenant>,
}

impl IndexStore {
    pub fn new(namespace: &str) -> IndexStore {
        IndexStore { index: Slot::new(namespace, ":index"), tenancy: Slot::new(namespace, ":tenant"), tenant: None }
    }

    /// Whether another tab may have added entries.
    pub fn has_changed(&self) -> bool {
        self.index.changed_text().is_some()
    }

    /// What another tab has written since this one last looked. The inner `None` is an index gone or unreadable.
    pub fn read_if_changed(&mut self) -> Option<Option<CacheIndex>> {
        if !(self.index.refresh() | self.tenancy.refresh()) {
            return None;
        }
        let index = CacheIndex::from_bytes(&self.index.bytes()).ok();
        self.tenant = Tenant::from_bytes(&self.tenancy.bytes()).ok();
        Some(match self.tenant {
            Some(tenant) => Some(CacheIndex::under(index, tenant)),
            None => index,
        })
    }

    pub fn write(&mut self, shared: &CacheIndex) {
        let tenant = shared.tenant();
        if self.tenant.replace(tenant) != Some(tenant) {
            self.tenancy.write(&tenant.to_bytes());
        }
        self.index.write(&shared.to_bytes());
    }
}
