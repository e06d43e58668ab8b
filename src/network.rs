//! Sends the engine's requests and reads whole replies, within the limits on size and time.

use forefetch_engine::engine::{Fetch, Place, Preflight};
use forefetch_engine::limits::RESPONSE_BYTES;
use forefetch_engine::reason::Reason;
use forefetch_engine::reply::Head;
use forefetch_engine::request::protocols::Habit;
use forefetch_engine::request::words::WordList;
use forefetch_engine::request::{Headers, header};
use forefetch_engine::stored::{Storable, Stored};
use js_sys::{Array, Promise, Uint8Array};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::AbortSignal;

use crate::browser::host::Host;
use crate::browser::js;
use crate::storage::reply_store::ReplyStore;

/// A body of no stated length that takes longer than this is a stream, and a call that joined it is let go.
const DOCUMENT_PATIENCE_MS: f64 = 5000.0;
const UNKNOWN_PATIENCE_MS: f64 = 300.0;
/// A page that is being left has its requests cancelled just before it is told so. That is no failure of theirs.
const CLOSING_MS: u32 = 20;
const DOCUMENTS: WordList = WordList::new("json xml html csv");

#[wasm_bindgen]
extern "C" {
    type Body;
    type Reader;

    #[wasm_bindgen(method, catch, js_name = getReader)]
    fn reader(this: &Body) -> Result<Reader, JsValue>;
    #[wasm_bindgen(method)]
    fn read(this: &Reader) -> Promise;
    #[wasm_bindgen(method)]
    fn cancel(this: &Reader) -> Promise;
}

/// All of a reply but its body, as it is stored.
#[derive(Clone, Default, Storable)]
pub struct StoredHead {
    pub status: u16,
    pub status_text: String,
    /// `basic` or `cors`.
    pub kind: String,
    pub headers: Headers,
}

impl Stored for StoredHead {
    const VERSION: u8 = 1;
}

impl StoredHead {
    pub fn of(response: &JsValue) -> StoredHead {
        let text = |name| js::get(response, name).as_string().unwrap_or_default();
        let kind = text("type");
        let redirected = kind == "opaqueredirect" || js::get(response, "redirected").is_truthy();
        let headers = Some(js::get(response, "headers")).filter(JsValue::is_object);
        StoredHead {
            status: if redirected { 302 } else { js::get(response, "status").as_f64().unwrap_or(0.0) as u16 },
            status_text: text("statusText"),
            kind,
            headers: headers.map(|headers| js::headers(&Array::from(&headers))).unwrap_or_default(),
        }
    }

    pub fn head(&self) -> Head<'_> {
        Head { status: self.status, headers: &self.headers }
    }

    /// RFC 9111, section 3.2: a 304's headers replace the stored ones, but for those that describe the body.
    fn refresh(&mut self, newer: &Headers) {
        let describes_body = |name: &str| name.starts_with("content-") || name == "transfer-encoding";
        self.headers.retain(|(name, _)| name != "age" && (describes_body(name) || header(newer, name).is_none()));
        self.headers.extend(newer.iter().filter(|(name, _)| !describes_body(name)).cloned());
    }
}

pub struct Received {
    pub head: StoredHead,
    pub body: Result<Vec<u8>, Reason>,
    pub revived: bool,
}

/// Both parts of a stored reply. Loading begins before this returns.
pub fn load(store: &ReplyStore, place: Place) -> impl Future<Output = Option<(StoredHead, Uint8Array)>> + use<> {
    let (head, body) = (store.load(place.head), store.load(place.body));
    async {
        let head: Uint8Array = JsFuture::from(head).await.ok()?.dyn_into().ok()?;
        Some((StoredHead::from_bytes(&head.to_vec()).ok()?, JsFuture::from(body).await.ok()?.dyn_into().ok()?))
    }
}

/// The options for `fetch`, less the signal.
pub fn options_of(order: &Fetch) -> JsValue {
    let request = &order.request;
    js::object(&[
        ("method", request.method.as_str().into()),
        ("headers", js::from_pairs(&request.headers).concat(&js::from_pairs(&order.headers)).into()),
        ("body", Some(request.body.as_str()).filter(|body| !body.is_empty()).into()),
        ("credentials", if request.cookies { "include" } else { "omit" }.into()),
        ("redirect", "manual".into()),
        ("cache", if order.preflight == Preflight::Shared { "default" } else { "no-store" }.into()),
        ("priority", if order.speculative { "low" } else { "auto" }.into()),
        ("referrerPolicy", order.referrer_policy.as_str().into()),
    ])
}

/// `earlier` is the reply that a 304 would stand for.
pub async fn send(
    host: &Host,
    order: &Fetch,
    signal: AbortSignal,
    earlier: Option<(StoredHead, Uint8Array)>,
) -> Received {
    let (request, init) = (&order.request, options_of(order));
    js::set(&init, "signal", &signal);
    let response = match host.fetch(&request.url, &init) {
        Ok(sent) => JsFuture::from(sent).await.unwrap_or_default(),
        Err(_) => JsValue::UNDEFINED,
    };
    let head = StoredHead::of(&response);
    if head.status == 0 {
        js::sleep(CLOSING_MS).await;
    }
    match earlier.filter(|_| head.status == 304) {
        Some((mut stored, body)) => {
            stored.refresh(&head.headers);
            Received { head: stored, body: Ok(body.to_vec()), revived: true }
        }
        None if head.status == 304 && order.revives.is_some() => {
            Received { head, body: Err(Reason::Lost), revived: false }
        }
        None => receive(head, &response).await,
    }
}

pub async fn receive(head: StoredHead, response: &JsValue) -> Received {
    let body = match js::get(response, "body").unchecked_into::<Body>().reader() {
        Ok(reader) => {
            let body = read_body(&head, &reader).await;
            if body.is_err() {
                js::spawn(async move { drop(JsFuture::from(reader.cancel()).await) });
            }
            body
        }
        // A missing `body` is a 204, or else a polyfilled fetch whose bytes cannot be had this way.
        Err(_) if head.status == 204 => Ok(Vec::new()),
        Err(_) => Err(head.head().refusal().unwrap_or(Reason::Unusual)),
    };
    Received { head, body, revived: false }
}

async fn read_body(head: &StoredHead, reader: &Reader) -> Result<Vec<u8>, Reason> {
    // The engine says whether a 404 is an answer.
    if let Some(reason) = head.head().refusal().filter(|_| head.status != 404) {
        return Err(reason);
    }
    let length = header(&head.headers, "content-length").and_then(|length| length.parse::<i64>().ok());
    if length.is_some_and(|length| length > RESPONSE_BYTES as i64) {
        return Err(Reason::TooLarge);
    }
    let media_type = header(&head.headers, "content-type").unwrap_or_default();
    let is_document = DOCUMENTS.found_in(media_type) || Habit::Document.has(media_type);
    let patience = match length {
        Some(_) => 12.0 * DOCUMENT_PATIENCE_MS,
        None if is_document => DOCUMENT_PATIENCE_MS,
        None => UNKNOWN_PATIENCE_MS,
    };
    let deadline = js_sys::Date::now() + patience;
    let mut body = Vec::new();
    loop {
        let left = deadline - js_sys::Date::now();
        let chunk = js::within(left.max(40.0) as u32, reader.read()).await;
        let chunk =
            chunk.map_err(|_| if js_sys::Date::now() + 5.0 >= deadline { Reason::Stream } else { Reason::Failed })?;
        let Ok(bytes) = js::get(&chunk, "value").dyn_into::<Uint8Array>() else { return Ok(body) };
        if body.len() + bytes.length() as usize > RESPONSE_BYTES {
            return Err(Reason::TooLarge);
        }
        if left < -patience {
            return Err(Reason::Stream);
        }
        body.extend(bytes.to_vec());
    }
}
