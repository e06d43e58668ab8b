//! Reads the options, which the tracker has validated, and fills in the engine's defaults.

use forefetch_engine::config::{Config, MULTIPLEXED_CONCURRENCY, Rule};
use forefetch_engine::id::Digest;
use forefetch_engine::request::Headers;
use forefetch_engine::time::Millis;
use wasm_bindgen::JsValue;

use crate::browser::js;

/// The options that only storage and sync need.
pub struct Names {
    pub app: String,
    pub project: Option<String>,
    pub user: Option<String>,
    pub traits: Headers,
    pub sync_url: Option<String>,
}

pub fn read(options: &JsValue) -> (Names, Config) {
    let text = |name| js::get(options, name).as_string();
    let number = |name| js::get(options, name).as_f64();
    let flag = |name| js::get(options, name).as_bool();
    let names = Names {
        app: text("app").unwrap_or_default(),
        project: text("project"),
        user: text("user"),
        traits: js::pairs(&js::get(options, "traits")),
        sync_url: text("syncUrl"),
    };
    let user = names.user.as_deref();
    let profile = Digest::of(&[names.app.as_bytes(), &[user.is_some().into()], user.unwrap_or_default().as_bytes()]);

    let defaults = Config::default();
    let mut cache = defaults.cache.clone();
    cache.max_bytes = number("maxBytes").map_or(cache.max_bytes, |bytes| bytes as u32);
    cache.max_entries = number("maxEntries").map_or(cache.max_entries, |entries| entries as u32);
    cache.shaping = flag("shaping").unwrap_or(cache.shaping);
    cache.affinity = flag("affinity").unwrap_or(cache.affinity);
    cache.echo_window = number("echoSeconds").map_or(cache.echo_window, millis);
    let (lanes, screen_lanes) = match number("concurrency") {
        Some(lanes) => (lanes as usize, lanes as usize),
        None if flag("multiplexed") == Some(true) => (MULTIPLEXED_CONCURRENCY, 2 * MULTIPLEXED_CONCURRENCY),
        None => (defaults.concurrency, defaults.screen_concurrency),
    };
    let config = Config {
        profile: profile.id(),
        page_origin: text("pageOrigin").unwrap_or_default(),
        device: text("device").unwrap_or_default(),
        observe: flag("observe").unwrap_or(false),
        audit: number("audit").unwrap_or(0.0) as f32,
        max_age: number("maxAgeSeconds").map_or(defaults.max_age, millis),
        max_waste: number("maxWaste").map_or(defaults.max_waste, |share| share as f32),
        min_probability: number("minProbability").map_or(defaults.min_probability, |least| least as f32),
        concurrency: lanes,
        screen_concurrency: screen_lanes,
        is_touch: text("device").is_some_and(|device| device != "desktop"),
        cache,
        rules: js::items(&js::get(options, "rules")).iter().map(rule).collect(),
        ignore_cookies: js::texts(&js::get(options, "ignoreCookies")),
        ignore_headers: js::texts(&js::get(options, "ignoreHeaders")),
        names_user: names.user.is_some(),
        // Even without the option, tokens may be found in the page.
        has_headers: true,
        sync: names.sync_url.is_some(),
        has_map: flag("hasMap") == Some(true),
        ..defaults
    };
    (names, config)
}

fn rule(rule: &JsValue) -> Rule {
    let flag = |name| js::get(rule, name).as_bool();
    Rule {
        read_only: flag("readOnly").unwrap_or(false),
        prefetch: flag("prefetch").unwrap_or(true),
        max_age: js::get(rule, "maxAgeSeconds").as_f64().map(millis),
        reuse: flag("reuse").unwrap_or(false),
        ignore_params: js::texts(&js::get(rule, "ignoreParams")),
        time_tolerance: js::get(rule, "timeToleranceSeconds").as_f64().map_or(0, millis),
        priority: js::get(rule, "priority").as_f64().map_or(1.0, |priority| priority as f32),
        narrows: flag("narrows").unwrap_or(false),
        share: flag("share").unwrap_or(false),
        segment: js::get(rule, "segment").as_string(),
        properties: js::texts(&js::get(rule, "properties")),
    }
}

/// `Infinity` becomes a length that can still be added to a time.
fn millis(seconds: f64) -> Millis {
    (seconds * 1000.0).min(1e13) as Millis
}
