//! One held response.

use crate::id::{Digest, Id};
use crate::stored::Storable;
use crate::time::{Millis, Moment};

/// Stored bytes, named by their content: equal digests are stored and counted once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub struct Blob {
    pub digest: Digest,
    pub bytes: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Storable)]
pub struct Entry {
    pub id: Id,
    /// The template, or the owner's segment tag.
    pub route: Id,
    /// The request, the user and the credentials that it answers.
    pub scope: Digest,
    pub head: Blob,
    pub body: Blob,
    /// [`sketch`](super::sketch) of the body.
    pub sketch: u64,
    pub sent_at: Millis,
    pub expires_at: Millis,
    pub last_used: Millis,
    pub latency: Millis,
    /// What the forecast said when it was sent.
    pub probability: f32,
    pub priority: f32,
    /// Answers any number of requests.
    pub reuse: bool,
    /// A prefetch that has answered nothing yet.
    pub unused: bool,
    /// The server said `no-cache`: it must confirm the entry before each use.
    pub revalidate: bool,
    /// The name and value of the conditional request header.
    pub validator: Option<(String, String)>,
    /// 0 if on disk, else the only tab that has it in memory.
    pub holder: u32,
    /// Set if the body was trimmed to these properties for `pick()`.
    pub properties: Option<Vec<String>>,
}

impl Entry {
    /// A negative age means that the clock moved back, so the true age is unknown.
    pub fn is_fresh(&self, now: Moment) -> bool {
        self.sent_at <= now.ms && now.ms < self.expires_at
    }

    /// It stands for a prefetch that we have not sent ourselves, and has no reply.
    pub fn is_imagined(&self) -> bool {
        self.head.bytes == 0
    }

    pub fn is_readable_by(&self, tab: u32) -> bool {
        self.holder == 0 || self.holder == tab
    }

    pub(super) fn blobs(&self) -> impl Iterator<Item = Blob> {
        [self.body, self.head].into_iter().take(if self.head.digest == self.body.digest { 1 } else { 2 })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Removal {
    Used,
    Expired,
    Evicted,
    Invalidated,
    Replaced,
    /// Its blob cannot be read. Leaves no echo.
    Lost,
}
