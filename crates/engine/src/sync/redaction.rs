//! Finds the words in labels that behave like values, such as `alice` in `GET /api/members/alice/visits`, so that they
//! stay in the browser. Spelling cannot tell them from a route's own words. In doubt a word counts as a value.

use std::cell::RefCell;

use crate::id::{Id, IdMap};
use crate::json::Json;
use crate::url::{Url, cut, split};

const PLACEHOLDER: &str = ":id";
/// A longer segment is a value by its spelling.
const MAX_WORD_BYTES: usize = 32;
/// The words of this many sightings are kept for certain, and at most twice as many.
const REMEMBERED: usize = 8192;
/// A path's last word is often a route's name, as in `/settings/billing`, so it takes more siblings than one within.
const SIBLINGS_AT_THE_END: u32 = 3;
const SIBLINGS_WITHIN: u32 = 2;

// Where a word was seen.
/// As data: in a reply, or on an element.
const DATA: u32 = 1;
/// In a page's or a link's URL, past its first word.
const PAGE: u32 = 2;
/// In a request's URL, past its first word.
const REQUEST: u32 = 4;
/// In a label that goes without it.
const WITHHELD: u32 = 8;
/// The same, as the word that a path leads with.
const WITHHELD_LEADING: u32 = 16;

/// The words that this page has seen, and where.
#[derive(Default)]
pub struct Sightings {
    recent: IdMap<u32>,
    older: IdMap<u32>,
}

impl Sightings {
    /// `url` is that of the request, which a reply often repeats.
    pub fn reply(&mut self, url: &str, json: &Json) {
        let (own, sightings) = (Url::split(url).path, RefCell::new(self));
        json.any("", &|name, value| {
            // JSON:API and others give the route's own name as each record's type.
            if let (Json::Text(text), false) = (value, matches!(name, "type" | "kind" | "object")) {
                match Url::split(text).path {
                    path if path == own => {}
                    path if path.starts_with('/') => sightings.borrow_mut().page(text),
                    _ => sightings.borrow_mut().data(text),
                }
            }
            false
        });
    }

    pub fn data(&mut self, word: &str) {
        self.note(word, DATA);
    }

    /// A page's URL, or a link's.
    pub fn page(&mut self, url: &str) {
        self.url(url, PAGE);
    }

    pub fn request(&mut self, url: &str) {
        self.url(url, REQUEST);
    }

    /// A URL, a read's name or a path in a reply, with `blank` for each word that some label has had to go without.
    /// A map's paths have holes where labels have words, so they cannot be judged as labels are.
    pub fn mask(&self, text: &str, blank: &str) -> String {
        replace(text, &words(text), blank, &|_, word| self.places(word.text) & word.withheld() != 0)
    }

    fn url(&mut self, url: &str, place: u32) {
        let url = Url::split(url);
        for part in [url, Url::split(url.fragment)] {
            for word in words(part.path).iter().filter(|word| !word.is_first) {
                self.note(word.text, place);
            }
            for (_, value) in part.params() {
                self.note(value, place);
            }
        }
    }

    fn note(&mut self, word: &str, place: u32) {
        if word.len() > MAX_WORD_BYTES || word.contains(' ') {
            return;
        }
        if self.recent.len() == REMEMBERED {
            self.older = std::mem::take(&mut self.recent);
        }
        *self.recent.get_or_default(key(word)) |= place;
    }

    fn places(&self, word: &str) -> u32 {
        let key = key(word);
        self.recent.get(&key).unwrap_or(&0) | self.older.get(&key).unwrap_or(&0)
    }
}

/// A reply says `Alice` where a path says `alice`.
fn key(word: &str) -> Id {
    word.bytes().fold(Id(1), |key, byte| key.then(Id(byte.to_ascii_lowercase().into())))
}

/// A plain word in a path.
struct Word<'a> {
    text: &'a str,
    /// Its place in the label, in bytes.
    at: usize,
    /// Past prefixes such as `/api/v2`. It is nearly always a name.
    is_first: bool,
    /// It follows an id, as `visits` does in `/members/7/visits`.
    follows_id: bool,
    /// Another plain word follows it.
    is_within: bool,
}

impl Word<'_> {
    fn withheld(&self) -> u32 {
        if self.is_first && !self.follows_id && self.at > 0 { WITHHELD_LEADING } else { WITHHELD }
    }
}

fn replace(text: &str, words: &[Word], blank: &str, is_value: &dyn Fn(usize, &Word) -> bool) -> String {
    let (mut replaced, mut copied) = (String::new(), 0);
    for (_, word) in words.iter().enumerate().filter(|(index, word)| is_value(*index, word)) {
        replaced.extend([&text[copied..word.at], blank]);
        copied = word.at + word.text.len();
    }
    replaced + &text[copied..]
}

/// Those of a path, or of a label's path and hash route.
fn words(label: &str) -> Vec<Word<'_>> {
    let mut found = Vec::<Word>::new();
    let start = label.bytes().position(|byte| byte == b' ').map_or(0, |space| space + 1);
    let mut offset = start;
    for part in split(cut(&label[start..], b' ').0, b'#') {
        let Url { origin, path, .. } = Url::split(part);
        let (mut at, mut is_first, mut follows_id, mut follows_word) = (offset + origin.len(), true, false, false);
        for text in split(path, b'/') {
            let is_id = text.starts_with(PLACEHOLDER) || text.bytes().any(|byte| byte.is_ascii_digit());
            let is_prefix = is_first && (text.ends_with("api") || matches!(text, "rest" | "app" | "ui"));
            let is_word = text.len() > 1 && !is_id && !is_prefix;
            if is_word {
                if let Some(last) = found.last_mut().filter(|_| follows_word) {
                    last.is_within = true;
                }
                found.push(Word { text, at, is_first, follows_id, is_within: false });
                is_first = false;
            }
            (at, follows_id, follows_word) = (at + text.len() + 1, is_id, is_word);
        }
        offset += part.len() + 1;
    }
    found
}

fn is_page(label: &str) -> bool {
    matches!(cut(label, b' ').0, "page" | "link")
}

/// Clicks and features have names, not paths.
fn words_of_label(label: &str) -> Vec<Word<'_>> {
    if is_page(label) || label.starts_with(|letter: char| letter.is_ascii_uppercase()) {
        words(label)
    } else {
        Vec::new()
    }
}

/// The same for all paths that differ only in this word.
fn family(label: &str, word: &Word) -> Id {
    let before = Id::checksum(cut(&label[..word.at], b' ').1.as_bytes());
    let after = cut(cut(&label[word.at + word.text.len()..], b'?').0, b' ').0;
    before.then(Id::checksum(after.as_bytes())).then(Id(is_page(label).into()))
}

// What is known of a word in its family.
const LISTED: u32 = 1;
const WAS_VALUE: u32 = 2;

/// Judges labels by the sightings, and by the other labels that it has been shown.
pub struct Redactor<'a> {
    sightings: &'a mut Sightings,
    /// The number of distinct words in each family; and what is known of each word in it.
    siblings: IdMap<u32>,
}

impl<'a> Redactor<'a> {
    pub fn new(sightings: &'a mut Sightings) -> Redactor<'a> {
        Redactor { sightings, siblings: IdMap::default() }
    }

    /// `values` is what [`values`](Self::values) said of the label before, maybe on another page.
    pub fn show(&mut self, label: &str, values: u32) {
        for (index, word) in words_of_label(label).iter().enumerate() {
            if !word.is_first {
                self.sightings.note(word.text, if is_page(label) { PAGE } else { REQUEST });
            }
            let (family, was_value) = (family(label, word), values & bit(index) != 0);
            let member = self.siblings.get_or_default(family.then(key(word.text)));
            let is_new = *member == 0;
            *member |= if was_value { WAS_VALUE } else { LISTED };
            // Where one value has stood, every word is one.
            *self.siblings.get_or_default(family) += if was_value { SIBLINGS_AT_THE_END } else { is_new.into() };
        }
    }

    /// A bit for each of the label's words that is a value.
    pub fn values(&mut self, label: &str) -> u32 {
        let mut values = 0;
        for (index, word) in words_of_label(label).iter().enumerate() {
            let places = self.sightings.places(word.text);
            let is_data = places & DATA != 0;
            let crosses = places & if is_page(label) { REQUEST } else { PAGE } != 0;
            let family = family(label, word);
            let was_value = self.siblings.get(&family.then(key(word.text))).is_some_and(|known| known & WAS_VALUE != 0);
            let is_value = match word.is_first {
                true if is_page(label) => is_data && crosses,
                true => word.is_within && (is_data || crosses),
                false => {
                    let siblings = *self.siblings.get(&family).unwrap_or(&0);
                    let varies = siblings >= if word.is_within { SIBLINGS_WITHIN } else { SIBLINGS_AT_THE_END };
                    is_data || (!word.follows_id && (crosses || varies))
                }
            };
            if is_value || was_value {
                values |= bit(index);
                self.sightings.note(word.text, word.withheld());
            }
        }
        values
    }

    /// The label with `:id` for its values, if it has any.
    pub fn redact(&mut self, label: &str) -> Option<String> {
        let values = self.values(label);
        (values != 0).then(|| replace(label, &words_of_label(label), PLACEHOLDER, &|index, _| values & bit(index) != 0))
    }
}

/// The words of a very long path share the last.
fn bit(index: usize) -> u32 {
    1 << index.min(31)
}
