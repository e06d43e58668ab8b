//! The cache's index in localStorage: the one store that every tab can read without waiting.

use forefetch_engine::engine::Shared;
use forefetch_engine::id::{from_hex, to_hex};
use forefetch_engine::stored::Stored;
use js_sys::JsString;
use wasm_bindgen::prelude::*;

use crate::js;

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

pub struct Index {
    storage: Option<Storage>,
    key: JsString,
    /// What this tab last read or wrote.
    seen: JsValue,
}

impl Index {
    pub fn new(namespace: &str) -> Index {
        let storage = Some(js::get(&js_sys::global(), "localStorage")).filter(JsValue::is_object);
        Index {
            storage: storage.map(JsCast::unchecked_into),
            key: [namespace, ":index"].concat().into(),
            seen: JsValue::NULL,
        }
    }

    /// What another tab has written since this one last looked. The inner `None` is an index gone or unreadable.
    pub fn news(&mut self) -> Option<Option<Shared>> {
        let text = self.storage.as_ref()?.get_item(&self.key).ok().filter(|text| *text != self.seen)?;
        let bytes = text.as_string().and_then(|hex| from_hex(&hex));
        self.seen = text;
        Some(bytes.and_then(|bytes| Shared::from_bytes(&bytes).ok()))
    }

    pub fn write(&mut self, shared: &Shared) {
        let Some(storage) = &self.storage else { return };
        self.seen = to_hex(&shared.to_bytes()).into();
        // With no room, this tab keeps its index to itself, and the outdated one must not stay for others.
        if storage.set_item(&self.key, &self.seen).is_err() {
            let _ = storage.remove_item(&self.key);
            self.seen = JsValue::NULL;
        }
    }
}
