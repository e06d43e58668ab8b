//! A control of the page, as the tracker describes it: see `Control` in www/tracker.

use forefetch_engine::flow::Element;
use forefetch_engine::request::Headers;
use wasm_bindgen::JsValue;

use super::js;

pub struct PageControl {
    name: String,
    link: String,
    values: Headers,
    rows: Vec<u16>,
}

impl PageControl {
    pub fn of(control: &JsValue) -> PageControl {
        let text = |name| js::get(control, name).as_string().unwrap_or_default();
        let rows = js::items(&js::get(control, "rows")).iter().map(|row| row.as_f64().unwrap_or(0.0) as u16).collect();
        PageControl { name: text("name"), link: text("link"), values: js::pairs(&js::get(control, "values")), rows }
    }

    pub fn element(&self) -> Element<'_> {
        Element { name: &self.name, link: &self.link, values: &self.values, rows: &self.rows }
    }
}
