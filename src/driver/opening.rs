//! Puts the opening list into the tracker's terms: see `EngineList` in www/tracker.

use forefetch_engine::opening::{ListedRead, OpeningList};
use js_sys::Array;
use wasm_bindgen::JsValue;

use crate::browser::js;
use crate::network;

pub fn to_js(list: &OpeningList) -> JsValue {
    js::object(&[
        ("reads", list.reads.iter().map(listed).collect::<Array>().into()),
        ("ignoredCookies", texts(&list.ignored_cookies)),
        ("isNew", list.is_new.into()),
    ])
}

fn listed(ListedRead { page, fetch, from, until, patience, expects_not_found }: &ListedRead) -> JsValue {
    js::object(&[
        ("page", page.into()),
        ("url", fetch.request.url.as_str().into()),
        ("init", network::options_of(fetch)),
        ("credentialNames", texts(&fetch.request.credential_names)),
        ("from", (*from as f64).into()),
        ("until", (*until as f64).into()),
        ("probability", fetch.probability.into()),
        ("patienceMs", (*patience as f64).into()),
        ("expectsNotFound", (*expects_not_found).into()),
    ])
}

fn texts(texts: &[String]) -> JsValue {
    texts.iter().map(JsValue::from).collect::<Array>().into()
}
