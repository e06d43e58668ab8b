//! Which words the user may have typed. What they type is never read, so any word counts that is new to the page's
//! requests and addresses just afterwards.

use super::exchanges::Exchanges;
use crate::flow::Text;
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
}

impl Typing {
    pub fn begin(&mut self, step: u32) {
        self.since.get_or_insert(step);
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
        for field in &text.fields {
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
