//! Small bridges to JavaScript values, promises and the clock.

use forefetch_engine::request::Headers;
use forefetch_engine::time::Moment;
use gloo_timers::callback::Timeout;
use js_sys::{Array, Date, Object, Promise, Reflect};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
pub use wasm_bindgen_futures::spawn_local as spawn;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = crypto, js_name = getRandomValues)]
    fn fill_randomly(bytes: &mut [u8]);

    #[wasm_bindgen(thread_local_v2, js_name = globalThis)]
    static GLOBAL: JsValue;

    #[wasm_bindgen(catch, js_name = String)]
    fn to_text(value: &JsValue) -> Result<String, JsValue>;
}

/// `Date.now()` is the only wall clock, so that tests can move it.
pub fn now() -> Moment {
    moment(Date::now())
}

pub fn moment(ms: f64) -> Moment {
    Moment { ms: ms as i64, utc_offset_minutes: -Date::new(&ms.into()).get_timezone_offset() as i32 }
}

pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    fill_randomly(&mut bytes);
    bytes
}

/// A property, or `undefined` if reading it throws, as `localStorage` and `caches` do in a sandboxed frame.
pub fn get(target: &JsValue, name: &str) -> JsValue {
    Reflect::get(target, &name.into()).unwrap_or_default()
}

pub fn global(name: &str) -> JsValue {
    GLOBAL.with(|global| get(global, name))
}

pub fn set(target: &JsValue, name: &str, value: &JsValue) {
    let _ = Reflect::set(target, &name.into(), value);
}

pub fn object(members: &[(&str, JsValue)]) -> JsValue {
    let object = Object::new().into();
    members.iter().for_each(|(name, value)| set(&object, name, value));
    object
}

pub fn describe(error: &JsValue) -> String {
    to_text(error).unwrap_or_default()
}

/// The items of an array; none for any other value.
pub fn items(list: &JsValue) -> Vec<JsValue> {
    list.dyn_ref::<Array>().map(Array::to_vec).unwrap_or_default()
}

pub fn texts(list: &JsValue) -> Vec<String> {
    items(list).iter().map(|item| item.as_string().unwrap_or_default()).collect()
}

pub fn pairs(list: &JsValue) -> Headers {
    let pair = |item: &JsValue| <[String; 2]>::try_from(texts(item)).ok().map(<(String, String)>::from);
    items(list).iter().filter_map(pair).collect()
}

pub fn headers(list: &JsValue) -> Headers {
    let mut headers = pairs(list);
    headers.iter_mut().for_each(|(name, _)| name.make_ascii_lowercase());
    headers
}

pub fn from_pairs(pairs: &[(String, String)]) -> Array {
    pairs.iter().map(|(name, value)| Array::of2(&name.into(), &value.into())).collect()
}

/// Rejects if `promise` has not settled in time. Storage that hangs must not hang us.
pub async fn within(ms: u32, promise: Promise) -> Result<JsValue, JsValue> {
    // In parts, because a timer that comes due during a long task would beat work that only needs its turn.
    const PARTS: u32 = 4;
    let late = JsValue::from("timed out");
    for _ in 0..PARTS {
        let ((alarm, resolve), value) = (deferred(), late.clone());
        let _timer = timer(ms / PARTS, move || settle(&resolve, &value));
        let first = JsFuture::from(Promise::race(&Array::of2(&promise, &alarm))).await?;
        if first != late {
            return Ok(first);
        }
    }
    Err(late)
}

/// Dropping the timer cancels it.
pub fn timer(ms: u32, ring: impl FnOnce() + 'static) -> Timeout {
    Timeout::new(ms, ring)
}

/// `Timeout::forget` would leak its closure.
pub async fn sleep(ms: u32) {
    let (rung, resolve) = deferred();
    let _timer = timer(ms, move || settle(&resolve, &JsValue::UNDEFINED));
    let _ = JsFuture::from(rung).await;
}

/// Runs `task` and gives its result as a promise that never rejects.
pub fn promise(task: impl Future<Output = JsValue> + 'static) -> Promise {
    let (promise, resolve) = deferred();
    spawn(async move { settle(&resolve, &task.await) });
    promise
}

pub fn deferred() -> (Promise, js_sys::Function) {
    let mut resolver = JsValue::UNDEFINED;
    let promise = Promise::new(&mut |resolve, _| resolver = resolve.into());
    (promise, resolver.unchecked_into())
}

pub fn settle(resolve: &js_sys::Function, value: &JsValue) {
    let _ = resolve.call1(&JsValue::NULL, value);
}
