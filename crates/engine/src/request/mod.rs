//! What a request is: its identity, and whether it reads or writes.

mod classify;
pub mod graphql;
mod hazard;
mod headers;
mod identity;
pub mod label;
pub mod protocols;
pub(crate) mod refresh;
pub(crate) mod renewal;
pub mod secrets;
mod settings;
pub mod time_value;
pub mod times;
pub mod vocabulary;
pub mod words;

pub use classify::{Admitted, Class, Classifier};
pub use hazard::{Hazard, dispatches, hazard_of_url, is_ambiguous_name};
pub use headers::{header, is_stream_type};
pub(crate) use identity::{busters, write_pairs};
use serde::{Deserialize, Serialize};
pub(crate) use settings::Settings;

use crate::id::Id;
use crate::reason::Reason;
use crate::stored::Storable;
use crate::time::Millis;
use crate::url::Url;

/// Header names, in lower case, and their values.
pub type Headers = Vec<(String, String)>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Transport {
    #[default]
    Fetch,
    Xhr,
    Beacon,
    Form,
}

/// A request as the app made it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Call<'a> {
    pub method: &'a str,
    /// Absolute.
    pub url: &'a str,
    /// Names in lower case.
    pub headers: &'a [(String, String)],
    pub body: &'a str,
    /// There is a body, but not as text that can be read at once.
    pub opaque_body: bool,
    pub cookies: bool,
    pub transport: Transport,
    /// Empty if the app states none.
    pub referrer_policy: &'a str,
    /// It was made while the page handled a message from the server or a worker.
    pub pushed: bool,
    /// When the page last had a message from the server or another tab.
    pub last_push_at: Option<Millis>,
    /// Why the way it was made rules out an answer from us.
    pub bypass: Option<Reason>,
    /// The properties that `pick()` wants.
    pub pick: Option<&'a [String]>,
    /// The app gave it a low priority.
    pub is_low_priority: bool,
    /// The user is in another window, where anything may be changing the data.
    pub away: bool,
    /// It went out before the engine was up: it is too late to answer it.
    pub past: bool,
    /// It was made before the engine was up or the page had loaded, too early for the engine to count on.
    pub early: bool,
    /// It is a request of the opening list, or one has answered it.
    pub ahead: Option<SentAhead>,
    /// A step of the user's own, though no click was seen. Logs have no clicks.
    pub prompted: bool,
}

/// When a request of the opening list was sent, and how likely it was thought to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SentAhead {
    pub at: Millis,
    pub probability: f32,
    /// 0 until it is answered.
    pub latency: Millis,
}

impl<'a> Call<'a> {
    pub fn get(url: &'a str) -> Call<'a> {
        Call { method: "GET", url, cookies: true, ..Call::default() }
    }
}

/// All that is needed to send a read again, and nothing secret.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Storable)]
#[serde(rename_all = "camelCase", default)]
pub struct Request {
    /// Upper case.
    pub method: String,
    /// Absolute, without fragment, cache-busting or ignored parameters.
    pub url: String,
    /// Lower-case names in order, without credential and tracing headers.
    pub headers: Vec<(String, String)>,
    /// Empty when there is none.
    pub body: String,
    /// The names of the credential headers that it carried.
    pub credential_names: Vec<String>,
    /// Whether cookies go with it.
    pub cookies: bool,
    /// Made by `pick()`. Its body may be trimmed, so it never answers a plain fetch.
    pub picked: bool,
}

/// Marks the request of a navigation. No script can send this header.
const PAGE_HEADER: &str = "sec-fetch-dest";

impl Request {
    pub fn page(url: &str) -> Request {
        let headers = vec![(PAGE_HEADER.into(), "document".into())];
        Request { method: "GET".into(), url: url.into(), headers, cookies: true, ..Request::default() }
    }

    /// Whether it is for a whole page, which only the browser can prefetch.
    pub fn is_page(&self) -> bool {
        header(&self.headers, PAGE_HEADER).is_some()
    }

    /// At least its size in the snapshot.
    pub fn bytes(&self) -> usize {
        let headers: usize = self.headers.iter().map(|(name, value)| name.len() + value.len() + 4).sum();
        let credentials: usize = self.credential_names.iter().map(|name| name.len() + 2).sum();
        self.method.len() + self.url.len() + self.body.len() + headers + credentials + 18
    }
}

/// A request that passed every safety rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Read {
    pub id: Id,
    /// `Id::of(&label)`
    pub route: Id,
    /// The request without its values, such as `GET /api/reports/:id?date`.
    pub label: String,
    pub request: Request,
}

impl Read {
    /// Whether its label tells all there is to tell, so that sharing the request shares nothing more.
    pub fn has_no_values(&self) -> bool {
        let Request { url, body, headers, .. } = &self.request;
        let url = Url::split(url);
        let plain = |(name, _): &(String, String)| matches!(&**name, "accept" | "content-type" | "x-requested-with");
        body.is_empty() && url.query.is_empty() && self.label.ends_with(url.path) && headers.iter().all(plain)
    }
}
