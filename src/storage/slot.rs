//! One key of localStorage: the one store that every tab can read without waiting.

use forefetch_engine::id::{from_hex, to_hex};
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

/// It holds bytes in hex.
pub struct Slot {
    storage: Option<Storage>,
    key: JsString,
    /// What this tab last read or wrote.
    seen: JsValue,
}

impl Slot {
    pub fn new(namespace: &str, name: &str) -> Slot {
        let storage = Some(js::global("localStorage")).filter(JsValue::is_object);
        Slot {
            storage: storage.map(JsCast::unchecked_into),
            key: format!("{namespace}:{name}").into(),
            seen: JsValue::NULL,
        }
    }

    pub fn has_changed(&self) -> bool {
        self.changed_text().is_some()
    }

    /// Whether it had changed.
    pub fn refresh(&mut self) -> bool {
        self.changed_text().map(|text| self.seen = text).is_some()
    }

    pub fn bytes(&self) -> Option<Vec<u8>> {
        from_hex(&self.seen.as_string()?)
    }

    /// With no room, the outdated value must not stay for others.
    pub fn write(&mut self, bytes: &[u8]) {
        self.seen = to_hex(bytes).into();
        if self.storage.as_ref().is_none_or(|storage| storage.set_item(&self.key, &self.seen).is_err()) {
            self.remove();
        }
    }

    pub fn remove(&mut self) {
        self.seen = JsValue::NULL;
        if let Some(storage) = &self.storage {
            let _ = storage.remove_item(&self.key);
        }
    }

    fn changed_text(&self) -> Option<JsValue> {
        self.storage.as_ref()?.get_item(&self.key).ok().filter(|text| *text != self.seen)
    }
}
