//! What was true when a request left, and what the server makes of it.

use forefetch_engine::id::Digest;
use forefetch_engine::time::Millis;

use crate::app::READS;

/// The truth about a request when it was sent.
#[derive(Clone, Debug, PartialEq)]
pub struct Truth {
    pub route: usize,
    pub user: usize,
    pub cookie: u32,
    pub token: Option<String>,
    /// Starts and ends of the writes that touch this route, and reloads.
    pub changes: u32,
}

/// Why the app makes a read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// A control that opens it, as a tab does.
    Press,
    /// A control that only ever reads again.
    Refresh,
    Navigation,
    /// Its screen has just made the same read, and the user has done nothing since.
    Twin,
    /// Its screen has written, and reads again what it shows.
    Save,
}

#[derive(Clone)]
pub struct Sent {
    pub cause: Cause,
    /// A hint of the app's has sent it.
    pub is_hinted: bool,
    /// The tab and ticket of the first call that it answered.
    pub first_answer: Option<(usize, u32)>,
    /// For a twin, the ticket of the call that it repeats.
    pub twin_of: Option<u32>,
    pub truth: Truth,
    pub at: Millis,
    pub tab: usize,
    pub during_write: bool,
    pub narrow_writes: u32,
    pub properties: Option<Vec<String>>,
    /// Sent for a call that is waiting.
    pub on_demand: bool,
    pub answers: u32,
    /// The app has had it on this page, and asks for it afresh: by Refresh, or by a press on the same screen.
    pub is_repeat: bool,
    /// The app has had it on this page, and had its last message then.
    pub news_at: Option<Millis>,
    /// The app has asked the server itself since.
    pub superseded: bool,
    pub failed: bool,
}

/// Only every fourth change alters the data, so that some validators still match after a write.
fn version(truth: &Truth) -> String {
    format!("\"{}-{}\"", truth.route, truth.changes / 4)
}

/// The validator does not tell users apart, as with a server that tags rows by their version alone.
pub fn content(sent: &Sent) -> Digest {
    let Truth { user, cookie, token, .. } = &sent.truth;
    Digest::of(&[format!("{} {user} {cookie} {token:?} {:?}", version(&sent.truth), sent.properties).as_bytes()])
}

pub fn reply_headers(truth: &Truth) -> Vec<(String, String)> {
    vec![("cache-control".into(), READS[truth.route].cache_control.into()), ("etag".into(), version(truth))]
}

pub fn body_text(sent: &Sent) -> &'static [u8] {
    if sent.failed { br#"{"success":false,"rows":[]}"# } else { br#"{"success":true,"rows":[]}"# }
}
