//! Puts the opening list into the tracker's terms: see `EngineList` in www/tracker.

use forefetch_engine::opening::{ListedRead, OpeningList, VouchedAnswer};
use js_sys::Array;
use wasm_bindgen::JsValue;

use crate::browser::js;
use crate::network;

pub fn to_js(list: &OpeningList) -> JsValue {
    js::object(&[
        ("reads", list.reads.iter().map(listed).collect::<Array>().into()),
        ("harmlessCalls", list.harmless_calls.iter().copied().map(JsValue::from).collect::<Array>().into()),
        ("renewals", texts(&list.renewals)),
        ("ignoredCookies", texts(&list.ignored_cookies)),
        ("ignoredHeaders", texts(&list.ignored_headers)),
        ("decisiveHeaders", texts(&list.decisive_headers)),
        ("decisiveMembers", texts(&list.decisive_members)),
        ("isNew", list.is_new.into()),
    ])
}

fn listed(ListedRead { page, fetch, tokens, from, until, patience, answer }: &ListedRead) -> JsValue {
    let init = network::options_of(fetch);
    js::set(&init, "body", &JsValue::UNDEFINED);
    js::object(&[
        ("page", page.into()),
        ("url", fetch.request.url.as_str().into()),
        ("init", init),
        ("body", Some(&fetch.request.body).filter(|body| !body.is_empty()).map_or(JsValue::NULL, JsValue::from)),
        ("credentialNames", texts(&fetch.request.credential_names)),
        ("tokenNames", texts(tokens)),
        ("from", (*from as f64).into()),
        ("forMs", ((until - from) as f64).into()),
        ("probability", ((f64::from(fetch.probability) * 100.0).round() / 100.0).into()),
        ("patienceMs", (*patience as f64).into()),
        ("answer", answer.map_or(JsValue::NULL, vouched)),
    ])
}

fn vouched(VouchedAnswer { head, body, not_found, lifetime }: VouchedAnswer) -> JsValue {
    js::object(&[
        ("head", head.into()),
        ("body", body.into()),
        ("notFound", not_found.into()),
        ("lifetimeMs", (lifetime as f64).into()),
    ])
}

fn texts(texts: &[String]) -> JsValue {
    texts.iter().map(JsValue::from).collect::<Array>().into()
}
