//! The names of people and tenants that the app has shown or sent. In an address they look like any other word.

use super::exchanges::Exchanges;
use crate::flow::{Place, Text};
use crate::id::Id;
use crate::json::Json;
use crate::request::words::{WordList, words};
use crate::stored::Storable;
use crate::url::decode;

const MAX_NAMES: usize = 256;
const MAX_WORDS_OF_NAME: usize = 4;
/// How far into a reply, and into each of its lists, names are looked for.
const MAX_DEPTH: u8 = 4;
const MAX_ITEMS: usize = 4;

const PERSONS: WordList = WordList::new(
    "me self viewer whoami profile user username login handle email firstname lastname fullname surname owner author \
     assignee assigned account customer",
);
const TENANTS: WordList = WordList::new("tenant org organization organisation workspace team company");
/// What stands beside those in `owner_id`, `x-tenant-slug` or `filter[user][_eq]`.
const LABELS: WordList = WordList::new("id uuid name slug key code first last full display current to x filter eq");
/// Many a user or tenant is called so, and so is many a route.
const COMMON: WordList = WordList::new("admin default main root public all any none mine null true false asc desc");

#[derive(Clone, Default, Storable)]
pub struct Names {
    /// Checksums, the latest first.
    known: Vec<u32>,
}

/// Whether a field or a header of this name says which person or tenant.
pub fn names_somebody(name: &str) -> bool {
    let name = name.trim_end_matches('s');
    let is_apt = |word| str::from_utf8(word).is_ok_and(|it| PERSONS.has(it) || TENANTS.has(it) || LABELS.has(it));
    (PERSONS.found_in(name) || TENANTS.found_in(name)) && words(name).all(is_apt)
}

impl Names {
    /// From the page's address, and from what was read in this step and outside any screen just before.
    pub fn learn(&mut self, address: &str, exchanges: &Exchanges, step: u32) {
        self.see_text(&Text::of_url(address));
        for exchange in exchanges.before(u32::MAX).take_while(|exchange| exchange.step + 8 >= step) {
            let last_segment = self.see_text(&Text::of_request(&exchange.request));
            for (_, value) in exchange.request.headers.iter().filter(|(name, _)| names_somebody(name)) {
                self.add(value);
            }
            // A list under `/customers` holds records, and the row tells which.
            if let Some(reply @ Json::Object(_)) = exchanges.reply(exchange.key) {
                self.see_reply(reply, !last_segment.ends_with('s') && names_somebody(&last_segment), 0);
            }
        }
    }

    pub fn is_in(&self, text: &str) -> bool {
        let plain = decode(text, true);
        let words = words_of(&plain);
        let is_known = |name: &[&[u8]]| self.known.contains(&checksum(name));
        (1..=MAX_WORDS_OF_NAME).any(|length| words.windows(length).any(is_known))
    }

    /// Gives its last segment.
    fn see_text(&mut self, text: &Text) -> String {
        let mut segment = String::new();
        for (index, field) in text.fields.iter().enumerate() {
            let value = String::from_utf8_lossy(text.get(&field.span));
            let is_name = if field.place == Place::Segment {
                // As in `/orgs/acme/orders`, and unlike `/orgs/search`.
                let collection = std::mem::replace(&mut segment, value.clone().into());
                collection.strip_suffix('s').is_some_and(|it| TENANTS.has(it))
                    && text.fields.get(index + 1).is_some_and(|next| next.place == Place::Segment)
            } else {
                names_somebody(&String::from_utf8_lossy(text.get(&field.name)))
            };
            if is_name {
                self.add(&value);
            }
        }
        segment
    }

    fn see_reply(&mut self, json: &Json, is_somebody: bool, depth: u8) {
        match json {
            Json::Text(name) | Json::Number(name) if is_somebody => self.add(name),
            Json::List(items) => items.iter().take(MAX_ITEMS).for_each(|it| self.see_reply(it, is_somebody, depth)),
            Json::Object(members) if depth < MAX_DEPTH => {
                for (name, member) in members.iter().take(64) {
                    let is_theirs = is_somebody && (name == "data" || LABELS.found_in(name) || LABELS.has(name));
                    self.see_reply(member, is_theirs || names_somebody(name), depth + 1);
                }
            }
            _ => {}
        }
    }

    fn add(&mut self, name: &str) {
        let words = words_of(name);
        // A small number is a page's size as often as an id.
        let is_telling = name.len() > if name.parse::<u32>().is_ok() { 4 } else { 1 };
        if is_telling && !words.is_empty() && !COMMON.has(name) && !names_somebody(name) {
            let sum = checksum(&words[..words.len().min(MAX_WORDS_OF_NAME)]);
            self.known.retain(|known| *known != sum);
            self.known.truncate(MAX_NAMES - 1);
            self.known.insert(0, sum);
        }
    }
}

fn words_of(text: &str) -> Vec<&[u8]> {
    text.as_bytes().split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect()
}

/// `Acme Corp` is `acme-corp`. But a team that is called `Sales` has nothing to do with `/sales`.
fn checksum(name: &[&[u8]]) -> u32 {
    let add = |sum: Id, word: &&[u8]| sum.then(Id::checksum(&word.to_ascii_lowercase()));
    (if let [word] = name { Id::checksum(word) } else { name.iter().fold(Id::default(), add) }).0 as u32
}
