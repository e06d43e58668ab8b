//! What the app has read on this page, and the JSON of the latest replies, ours too. It stays in memory.

use super::address::fits;
use crate::id::{Id, IdMap};
use crate::json::Json;
use crate::request::{Request, header};

const MAX_EXCHANGES: usize = 128;
const MAX_REPLY_BYTES: usize = 512 * 1024;
/// Such a reply outlasts larger ones: it may say who the user is.
const SMALL_REPLY: usize = 4096;
const MAX_REMEMBERED: usize = 2000;

pub struct Exchange {
    /// Its route, numbered if its screen reads that route more than once.
    pub name: String,
    /// The number of the user's step that it was made in.
    pub step: u32,
    pub key: Id,
    pub request: Request,
}

#[derive(Default)]
pub struct Exchanges {
    /// Oldest first. Of each name, the latest and the one that was the latest when its step began.
    made: Vec<Exchange>,
    replies: Vec<(Id, Json, usize)>,
    /// The step in which each request was first made.
    first_steps: IdMap<u32>,
}

/// Tells requests apart by what a template can fill in.
pub fn key_of(request: &Request) -> Id {
    Id::checksum(request.url.as_bytes()).then(Id::checksum(request.body.as_bytes()))
}

impl Exchanges {
    pub fn note(&mut self, name: String, step: u32, request: &Request) {
        let key = key_of(request);
        if self.first_steps.len() >= MAX_REMEMBERED {
            self.first_steps = IdMap::default();
        }
        self.first_steps.get_or_insert_with(key, || step);
        let kept = self.made.iter().rfind(|old| old.name == name && old.step < step).map(|old| old.step);
        self.made.retain(|old| old.name != name || Some(old.step) == kept);
        if self.made.len() >= MAX_EXCHANGES {
            self.made.remove(MAX_EXCHANGES / 4);
        }
        self.made.push(Exchange { name, step, key, request: request.clone() });
    }

    pub fn note_reply(&mut self, request: &Request, json: Json, bytes: usize) {
        let key = key_of(request);
        self.replies.retain(|(old, ..)| *old != key);
        self.replies.push((key, json, bytes));
        while self.replies.len() > MAX_EXCHANGES
            || self.replies.iter().map(|(.., bytes)| bytes).sum::<usize>() > MAX_REPLY_BYTES
        {
            let older = &self.replies[..self.replies.len() / 2];
            self.replies.remove(older.iter().position(|(.., bytes)| *bytes > SMALL_REPLY).unwrap_or(0));
        }
    }

    pub fn reply(&self, key: Id) -> Option<&Json> {
        self.replies.iter().find(|(known, ..)| *known == key).map(|(_, json, _)| json)
    }

    /// The latest first.
    pub fn before(&self, step: u32) -> impl Iterator<Item = &Exchange> {
        self.made.iter().rev().filter(move |exchange| exchange.step < step)
    }

    pub fn latest(&self, name: &str, before: u32) -> Option<&Exchange> {
        self.before(before).find(|exchange| fits(name, &exchange.name))
    }

    pub fn name_of(&self, key: Id) -> Option<&str> {
        self.made.iter().rfind(|exchange| exchange.key == key).map(|exchange| &*exchange.name)
    }

    pub fn was_read(&self, key: Id, before: u32) -> bool {
        self.first_steps.get(&key).is_some_and(|step| *step < before)
    }

    /// What the app last sent in this header.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.made.iter().rev().find_map(|exchange| header(&exchange.request.headers, name))
    }
}
