//! Which words the user may have typed. What they type is never read, so any word counts that is new to the page's
//! requests and addresses just afterwards.

use super::control::Control;
use super::exchanges::Exchanges;
use crate::flow::{Place, Text, is_id};
use crate::id::Id;
use crate::request::Request;
use crate::stored::Storable;
use crate::url::decode;

const MAX_WORDS: usize = 256;

#[derive(Clone, Default, Storable)]
pub struct Typing {
    /// Checksums, the latest first. A search may come back on another day.
    words: Vec<u32>,
    /// The step in which the typing began, until the screen after has loaded.
    #[not_stored]
    since: Option<u32>,
    /// The user has since followed a link or opened a row, whose paths are new and not typed.
    #[not_stored]
    has_moved_on: bool,
}

impl Typing {
    pub fn begin(&mut self, step: u32) {
        self.since.get_or_insert(step);
        self.has_moved_on = false;
    }

    pub fn click(&mut self, control: &Control) {
        let is_row = !control.rows.is_empty() && !["button", "input"].iter().any(|tag| control.name.contains(tag));
        self.has_moved_on |= is_row || !control.link.is_empty();
    }

    /// A screen with another address has loaded in this step.
    pub fn end(&mut self, step: u32) {
        self.since = self.since.filter(|since| *since >= step);
    }

    /// `address` is the page's, from before.
    pub fn see(&mut self, request: &Request, exchanges: &Exchanges, address: &str) {
        let Some(since) = self.since else { return };
        let mut known = words(address);
        for earlier in exchanges.before(since + 1) {
            known.extend(words(&earlier.request.url).into_iter().chain(words(&earlier.request.body)));
        }
        let text = Text::of_request(request);
        let mut before: Option<&[u8]> = None;
        for field in &text.fields {
            // What comes first, or after an id, names a route.
            let names_route = |before: &[u8]| is_id(before) || matches!(before, b"api" | [b'v', b'0'..=b'9']);
            let is_route = before.replace(text.get(&field.span)).is_none_or(names_route);
            if field.place == Place::Segment && (is_route || self.has_moved_on) {
                continue;
            }
            for word in words(&String::from_utf8_lossy(text.get(&field.span))) {
                if !known.contains(&word) && !self.words.contains(&word) {
                    self.words.truncate(MAX_WORDS - 1);
                    self.words.insert(0, word);
                }
            }
        }
    }

    pub fn is_in(&self, text: &str) -> bool {
        !self.words.is_empty() && words(text).iter().any(|word| self.words.contains(word))
    }
}

/// Shorter ones say nothing of anybody, and stand in most requests.
fn words(text: &str) -> Vec<u32> {
    let plain = decode(text, true);
    let words = plain.as_bytes().split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric());
    words.filter(|word| word.len() > 2).map(|word| Id::checksum(word).0 as u32).collect()
}
