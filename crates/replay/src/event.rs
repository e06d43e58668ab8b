//! One thing a user did, whichever file it came from.

use forefetch_engine::time::{Millis, Moment};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Event {
    /// Counts the log's data rows from 0, in file order. [`Log`](crate::Log) sets it.
    pub row: u64,
    /// Counts the log's users from 0. [`Log`](crate::Log) sets it.
    pub user: u32,
    pub at: Moment,
    pub kind: Kind,
    /// Upper case.
    pub method: String,
    /// As the log spells it. For a click, the link's target or nothing.
    pub url: String,
    /// The request's body. For a click, the element's name.
    pub body: String,
    pub status: Option<u16>,
    pub bytes: Option<u32>,
    pub duration: Option<Millis>,
    /// The reply, where the log has it and it is JSON.
    pub response: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    #[default]
    Request,
    /// A read that the agent recorded without its URL: it counts, and nothing can serve it.
    Withheld,
    Load,
    Route,
    Click,
}

impl Event {
    pub fn request(at: Moment, method: &str, url: &str) -> Event {
        Event { at, method: method.to_ascii_uppercase(), url: url.to_owned(), ..Event::default() }
    }

    /// Roughly what it takes in memory.
    pub(crate) fn weight(&self) -> usize {
        size_of::<Event>() + 64 + self.url.len() + self.body.len() + self.response.as_ref().map_or(0, String::len)
    }
}
