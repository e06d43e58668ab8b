//! What the tracker does for the agent: see `Host` in www/tracker.

use forefetch_engine::config::{Match, Owner};
use forefetch_engine::reason::Reason;
use forefetch_engine::request::{Call, SentAhead, Transport};
use js_sys::{Array, Promise, Uint8Array};
use wasm_bindgen::prelude::*;

use super::js;

#[wasm_bindgen]
extern "C" {
    #[derive(Clone)]
    pub type Host;

    /// The page's `fetch` from before the tracker wrapped it.
    #[wasm_bindgen(method, catch)]
    pub fn fetch(this: &Host, url: &str, init: &JsValue) -> Result<Promise, JsValue>;
    #[wasm_bindgen(method, js_name = ruleFor)]
    fn rule_for(this: &Host, url: &str) -> i32;
    #[wasm_bindgen(method, js_name = ignoresPage)]
    fn is_ignored_page(this: &Host, url: &str) -> bool;
    #[wasm_bindgen(method, js_name = invalidates)]
    fn rule_invalidates(this: &Host, rule: i32, url: &str) -> bool;
    #[wasm_bindgen(method, js_name = leavesOut)]
    fn is_left_out(this: &Host, url: &str) -> bool;
    #[wasm_bindgen(method, js_name = asksForPassword)]
    pub fn asks_for_password(this: &Host) -> Option<bool>;
    #[wasm_bindgen(method, js_name = expectsScreens)]
    fn has_expect_listener(this: &Host) -> bool;
    #[wasm_bindgen(method)]
    pub fn notify(this: &Host, event: &str, news: &JsValue);
    #[wasm_bindgen(method)]
    pub fn look(this: &Host);
    #[wasm_bindgen(method, js_name = nextTask)]
    pub fn next_task(this: &Host) -> js_sys::Promise;
    #[wasm_bindgen(method, js_name = listsPage)]
    fn page_is_listed(this: &Host, url: &str) -> bool;
    #[wasm_bindgen(method, js_name = allowsPage)]
    fn page_is_allowed(this: &Host, url: &str) -> bool;
    #[wasm_bindgen(method, js_name = prefetchPage)]
    pub fn prefetch_page(this: &Host, url: &str, wanted: bool);
    #[wasm_bindgen(method)]
    pub fn headers(this: &Host) -> Promise;
    #[wasm_bindgen(method, js_name = syncToken)]
    pub fn sync_token(this: &Host) -> Promise;
    #[wasm_bindgen(method, js_name = pageState)]
    pub fn page_state(this: &Host) -> HostPageState;
    #[wasm_bindgen(method)]
    pub fn announce(this: &Host, stamp: u32, write: u32, until: f64);
    #[wasm_bindgen(method, js_name = shareIndex)]
    pub fn share_index(this: &Host, index: &Uint8Array);
    #[wasm_bindgen(method, js_name = storeHeldPaths)]
    pub fn store_held_paths(this: &Host, urls: &Array, stamp: u32, until: f64);
    #[wasm_bindgen(method, js_name = storeOpeningList)]
    pub fn store_opening_list(this: &Host, list: &JsValue);
    #[wasm_bindgen(method)]
    pub fn decided(this: &Host, decision: &JsValue);
    #[wasm_bindgen(method)]
    pub fn degraded(this: &Host, code: &str, detail: &str);

    // These two are read on every request, where getters beat looking properties up by name.
    pub type HostPageState;

    #[wasm_bindgen(method, getter)]
    pub fn stamp(this: &HostPageState) -> u32;
    #[wasm_bindgen(method, getter, js_name = writingUntil)]
    pub fn writing_until(this: &HostPageState) -> f64;
    #[wasm_bindgen(method, getter)]
    pub fn cookies(this: &HostPageState) -> String;
    #[wasm_bindgen(method, getter, js_name = isHeldOut)]
    pub fn is_held_out(this: &HostPageState) -> Option<bool>;
    #[wasm_bindgen(method, getter)]
    pub fn visible(this: &HostPageState) -> bool;
    #[wasm_bindgen(method, getter)]
    pub fn online(this: &HostPageState) -> bool;
    #[wasm_bindgen(method, getter, js_name = saveData)]
    pub fn save_data(this: &HostPageState) -> bool;
    #[wasm_bindgen(method, getter, js_name = lastInput)]
    pub fn last_input(this: &HostPageState) -> f64;
    #[wasm_bindgen(method, getter, js_name = stalledMs)]
    pub fn stalled_ms(this: &HostPageState) -> f64;

    pub type AppCall;

    #[wasm_bindgen(method, getter)]
    fn method(this: &AppCall) -> String;
    #[wasm_bindgen(method, getter)]
    fn url(this: &AppCall) -> String;
    #[wasm_bindgen(method, getter)]
    fn headers(this: &AppCall) -> JsValue;
    #[wasm_bindgen(method, getter)]
    fn body(this: &AppCall) -> Option<String>;
    #[wasm_bindgen(method, getter, js_name = opaqueBody)]
    fn opaque_body(this: &AppCall) -> bool;
    #[wasm_bindgen(method, getter)]
    fn cookies(this: &AppCall) -> bool;
    #[wasm_bindgen(method, getter)]
    fn transport(this: &AppCall) -> String;
    #[wasm_bindgen(method, getter, js_name = referrerPolicy)]
    fn referrer_policy(this: &AppCall) -> String;
    #[wasm_bindgen(method, getter)]
    fn pushed(this: &AppCall) -> bool;
    #[wasm_bindgen(method, getter, js_name = lastPushAt)]
    fn last_push_at(this: &AppCall) -> Option<f64>;
    #[wasm_bindgen(method, getter, js_name = isLowPriority)]
    fn is_low_priority(this: &AppCall) -> bool;
    #[wasm_bindgen(method, getter)]
    fn away(this: &AppCall) -> bool;
    #[wasm_bindgen(method, getter)]
    fn early(this: &AppCall) -> bool;
    #[wasm_bindgen(method, getter, js_name = ahead)]
    fn sent_ahead(this: &AppCall) -> JsValue;
    #[wasm_bindgen(method, getter)]
    fn bypass(this: &AppCall) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    fn pick(this: &AppCall) -> Option<Array>;
    #[wasm_bindgen(method, getter)]
    pub fn at(this: &AppCall) -> Option<f64>;
}

impl AppCall {
    /// Lends it out in the engine's terms.
    pub fn with(&self, act: impl FnOnce(&Call)) {
        let pick = self.pick().map(|names| js::texts(&names));
        act(&Call {
            method: &self.method(),
            url: &self.url(),
            headers: &js::headers(&self.headers()),
            body: &self.body().unwrap_or_default(),
            opaque_body: self.opaque_body(),
            cookies: self.cookies(),
            transport: match &*self.transport() {
                "xhr" => Transport::Xhr,
                "beacon" => Transport::Beacon,
                "form" => Transport::Form,
                _ => Transport::Fetch,
            },
            referrer_policy: &self.referrer_policy(),
            pushed: self.pushed(),
            last_push_at: self.last_push_at().map(|at| at as i64),
            bypass: self.bypass().map(|code| match &*code {
                "no_cors" => Reason::NoCors,
                "sync_xhr" => Reason::SyncXhr,
                "cache_mode" => Reason::CacheMode,
                _ => Reason::Unusual,
            }),
            pick: pick.as_deref(),
            past: self.at().is_some(),
            is_low_priority: self.is_low_priority(),
            away: self.away(),
            early: self.early(),
            ahead: self.ahead(),
            prompted: false,
        });
    }

    fn ahead(&self) -> Option<SentAhead> {
        let sent = Some(self.sent_ahead()).filter(JsValue::is_object)?;
        let number = |name| js::get(&sent, name).as_f64();
        let latency = number("latencyMs").unwrap_or(0.0) as i64;
        Some(SentAhead { at: number("sentAt")? as i64, probability: number("probability")? as f32, latency })
    }
}

const WATCHED: i32 = -4;
const IGNORED: i32 = -2;
const NO_RULE: i32 = -1;

impl Owner for Host {
    fn leaves_out(&self, url: &str) -> bool {
        self.is_left_out(url)
    }

    fn expects_screens(&self) -> bool {
        self.has_expect_listener()
    }

    fn lists_page(&self, url: &str) -> bool {
        self.page_is_listed(url)
    }

    fn allows_page(&self, url: &str) -> bool {
        self.page_is_allowed(url)
    }

    fn matches(&self, url: &str) -> Match {
        match self.rule_for(url) {
            WATCHED => Match::Watched,
            IGNORED => Match::Ignored,
            index => Match::Tracked(index.try_into().ok()),
        }
    }

    fn invalidates(&self, rule: Option<usize>, url: &str) -> bool {
        self.rule_invalidates(rule.map_or(NO_RULE, |index| index as i32), url)
    }

    fn ignores_page(&self, url: &str) -> bool {
        self.is_ignored_page(url)
    }
}
