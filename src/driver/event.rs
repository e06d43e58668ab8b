//! A decision as the owner's listeners get it: see `Decision` in www/tracker.

use forefetch_engine::engine::Decision;
use serde::Serialize;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Event {
    kind: String,
    reason: String,
    method: String,
    url: String,
    /// The bridge keeps this from them.
    body: String,
    route: String,
    at: f64,
    saved_ms: f64,
    probability: f32,
}

impl From<Decision> for Event {
    fn from(Decision { kind, reason, method, url, body, route, at, saved_ms, probability }: Decision) -> Event {
        Event { kind: kind.code(), reason: reason.code(), method, url, body, route, at, saved_ms, probability }
    }
}
