//! Something that happened, and the values that it brought. Events stay in memory only.

use std::ops::Range;

use super::id_list;
use super::text::{Place, Text, hash, is_boundary, is_id};
use crate::json::Json;
use crate::request::{Read, Request};
use crate::stored::Storable;
use crate::time::Millis;
use crate::url::{Url, cut};

/// A longer request is not learned from.
pub const MAX_REQUEST_BYTES: usize = 8000;
/// How many items of a list are remembered.
const MAX_ITEMS: usize = 24;
/// A list of wide items is cut short, to leave room for the fields after it.
const MAX_LIST_FACTS: usize = 384;
const MAX_FACTS: usize = 768;
const MAX_COLUMNS: usize = 64;
/// How many items of a list are read for its columns.
const MAX_COLUMN_ITEMS: usize = 200;
const MAX_VALUE_BYTES: usize = 256;

/// A link or control that the user acts on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Element<'a> {
    /// Its `data-forefetch` name, or its identity.
    pub name: &'a str,
    /// Absolute, or empty.
    pub link: &'a str,
    /// Its `data-*` attributes and chosen value; never typed text.
    pub values: &'a [(String, String)],
    /// Its position among like rows, cards or tabs, counted in each way that the page allows.
    pub rows: &'a [u16],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub enum Kind {
    #[default]
    Visit,
    /// A page load, a route change, or a link that leads to one.
    Route,
    Element,
    Read,
    /// Stands in for the last read before a write, and has its values.
    Write,
    Response,
}

impl Kind {
    pub fn is_request(self) -> bool {
        matches!(self, Kind::Read | Kind::Write)
    }

    pub fn name(self) -> &'static str {
        ["visit", "route", "element", "request", "request", "response"][self as usize]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Fact {
    /// Says which field this is, alike in every event of the same shape.
    pub key: u32,
    pub name: String,
    pub value: String,
    /// Its position, if it comes from a list.
    pub item: Option<u8>,
    /// It may fill a variable, but is no reason to tie a request to this event.
    pub minor: bool,
    /// Where it stands in its request or address.
    pub span: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Event {
    /// Counts up from 1.
    pub serial: u32,
    pub kind: Kind,
    pub at: Millis,
    /// The same for events that differ only in ids and words.
    pub shape: u32,
    /// Parts that may be names (`/settings/billing`) or values (`/products/anvil`). Rules learn which.
    pub words: Vec<u32>,
    /// A newer event of the same name replaces this one as a source of values.
    pub name: u32,
    /// Tells one address or element from another.
    pub identity: u32,
    /// An element whose link leads to another route. That route stands for it as a cause.
    pub is_link: bool,
    pub facts: Vec<Fact>,
    /// For each field in a response's lists, its values in all items, joined by spaces.
    pub columns: Vec<Fact>,
    /// Set for a hover or a prefetched response, which have not really happened to the app.
    pub guess: Option<Guess>,
    /// A real read's request, or the one that a prefetched response answers.
    pub request: Option<Box<(Request, Text)>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Guess {
    pub chance: f32,
    /// The serial of the event that led to the prefetch, or 0.
    pub parent: u32,
    /// How many prefetched responses lie on the way here.
    pub depth: u8,
}

impl Event {
    pub fn new(kind: Kind, at: Millis) -> Event {
        Event { kind, at, shape: kind as u32, ..Event::default() }
    }

    pub fn route(url: &str, at: Millis) -> Event {
        let mut event = Event::new(Kind::Route, at);
        event.identity = address_identity(url);
        event.add_text(url, &Text::of_url(url));
        event.name = Kind::Route as u32;
        event
    }

    pub fn element(element: &Element, at: Millis) -> Event {
        let mut event = Event::new(Kind::Element, at);
        let name = element.name.as_bytes();
        // `row-17` and `row-18` may be one control with a value, or two controls.
        event.shape = name.split(u8::is_ascii_digit).filter(|part| !part.is_empty()).fold(event.shape, hash);
        event.name = hash(event.shape, name);
        event.words = vec![event.name];
        event.identity = hash(address_identity(element.link), name);
        event.add_number_within(&Fact { name: "name".into(), value: element.name.into(), ..Fact::default() });
        for (name, value) in element.values {
            let fact =
                Fact { key: hash(1, name.as_bytes()), name: name.clone(), value: value.clone(), ..Fact::default() };
            if is_id(value.as_bytes()) {
                event.identity = hash(event.identity, value.as_bytes());
            }
            event.add_number_within(&fact);
            event.add(fact);
        }
        event
    }

    pub fn read(kind: Kind, read: &Read, at: Millis) -> Event {
        let mut event = Event::new(kind, at);
        let text = Text::of_request(&read.request);
        // What the label has after its path: parameter names and the GraphQL operation.
        let (method, target) = cut(&read.label, b' ');
        let tail = target.bytes().position(|byte| matches!(byte, b'?' | b' ')).unwrap_or(target.len());
        event.shape = hash(hash(event.shape, method.as_bytes()), target.as_bytes().get(tail..).unwrap_or_default());
        event.identity = read.id.0 as u32;
        event.add_text(&read.request.url, &text);
        event.request = Some(Box::new((read.request.clone(), text)));
        event
    }

    /// Has the values of the request too, as minor facts.
    pub fn response(read: &Read, body: &Json, at: Millis) -> Event {
        let mut event = Event::read(Kind::Response, read, at);
        let asked = event.facts.len();
        event.facts.iter_mut().for_each(|fact| fact.minor = true);
        event.add_json(body, 2, "", None, asked);
        event.add_columns(body, 2, "", false);
        event
    }

    pub fn is_real(&self) -> bool {
        self.guess.is_none()
    }

    pub fn depth(&self) -> u8 {
        self.guess.map_or(0, |guess| guess.depth)
    }

    pub fn is_within(&self, window: Millis, now: Millis) -> bool {
        now.abs_diff(self.at) <= window as u64
    }

    /// A field outside any list has its value for every `item`.
    pub fn value(&self, key: u32, item: u8) -> Option<&str> {
        self.facts.iter().find(|fact| fact.key == key && fact.item.unwrap_or(item) == item).map(|fact| &*fact.value)
    }

    /// The length of the list that this field is in, else 1.
    pub fn items(&self, key: u32) -> u8 {
        self.facts.iter().rfind(|fact| fact.key == key).and_then(|fact| fact.item).unwrap_or(0) + 1
    }

    fn add(&mut self, fact: Fact) {
        if (1..=MAX_VALUE_BYTES).contains(&fact.value.len()) && self.facts.len() < MAX_FACTS {
            self.facts.push(fact);
        }
    }

    /// The id in `17-blue-anvil` or `page-2.json`.
    fn add_number_within(&mut self, whole: &Fact) {
        let bytes = whole.value.as_bytes();
        let start = bytes.iter().position(u8::is_ascii_digit).unwrap_or(bytes.len());
        let end = start + bytes.iter().skip(start).take_while(|byte| byte.is_ascii_digit()).count();
        let is_only_number = !bytes.iter().skip(end).any(u8::is_ascii_digit);
        if (1..bytes.len()).contains(&(end - start))
            && is_only_number
            && is_boundary(bytes, start)
            && is_boundary(bytes, end)
        {
            let value = whole.value.get(start..end).unwrap_or_default().into();
            let span = whole.span.start + start..whole.span.start + end;
            self.add(Fact { key: !whole.key, value, span, ..whole.clone() });
        }
    }

    fn add_text(&mut self, url: &str, text: &Text) {
        self.shape = hash(self.shape, Url::split(url).origin.as_bytes());
        self.facts.reserve(text.fields.len());
        for (index, field) in text.fields.iter().enumerate() {
            let (name, value) = (text.get(&field.name), text.get(&field.span));
            let is_segment = field.place == Place::Segment;
            let mut fact = Fact { span: field.span.clone(), ..Fact::default() };
            if is_segment {
                let next = text.fields.get(index + 1).filter(|next| next.place == Place::Segment);
                // The first word of a path or hash route, and a word before an id, name a part of the app.
                let is_first =
                    index == 0 || matches!(text.get(&(0..field.span.start)), [.., b'#'] | [.., b'#' | b'!', b'/']);
                let is_name = !is_id(value) && (is_first || next.is_some_and(|next| is_id(text.get(&next.span))));
                self.shape = hash(self.shape, if is_name { value } else { b"/" });
                if is_name {
                    continue;
                }
                fact.key = index as u32 + 1;
                fact.minor = self.kind != Kind::Route && next.is_some() && !is_id(value) && !value.contains(&b'-');
            } else {
                fact.key = hash(0, name);
                // A repeated name is a list.
                if let Some(earlier) = self.facts.iter_mut().rfind(|earlier| earlier.key == fact.key) {
                    let item = *earlier.item.get_or_insert(0) + 1;
                    if usize::from(item) >= MAX_ITEMS {
                        continue;
                    }
                    fact.item = Some(item);
                }
            }
            if !is_id(value) && (is_segment || self.kind == Kind::Route) {
                self.words.push(hash(fact.key, value));
            }
            // A JSON escape would be escaped twice.
            if let (Ok(name), Ok(value), false) = (str::from_utf8(name), str::from_utf8(value), value.contains(&b'\\'))
            {
                (fact.name, fact.value) = (name.into(), value.into());
                self.add_number_within(&fact);
                self.add(fact);
            }
        }
        self.name = self.words.iter().fold(self.shape, |name, word| hash(name, &word.to_le_bytes()));
    }

    /// The first `asked` facts are the request's.
    fn add_json(&mut self, json: &Json, key: u32, name: &str, item: Option<u8>, asked: usize) {
        match json {
            Json::Object(members) => {
                for (member, value) in members.iter().take(MAX_FACTS) {
                    let member = storable_name(member);
                    self.add_json(value, hash(key, member.as_bytes()), member, item, asked);
                }
            }
            Json::List(items) => {
                // One list on each path fans out. Lists inside its items give their first entry.
                let fans_out = item.is_none() && items.len() > 1;
                let limit = self.facts.len() + MAX_LIST_FACTS;
                for (index, value) in items.iter().enumerate().take(if fans_out { MAX_ITEMS } else { 1 }) {
                    if self.facts.len() < limit {
                        let item = if fans_out { Some(index as u8) } else { item };
                        self.add_json(value, hash(key, b"[]"), name, item, asked);
                    }
                }
            }
            Json::Text(value) | Json::Number(value) if value.len() <= MAX_VALUE_BYTES => {
                let is_echo = item.is_none() && self.facts.iter().take(asked).any(|fact| fact.value == *value);
                self.add(Fact { key, name: name.into(), value: value.clone(), item, minor: is_echo, span: 0..0 });
            }
            _ => {}
        }
    }

    fn add_columns(&mut self, json: &Json, key: u32, name: &str, in_list: bool) {
        for (member, value) in json.members().iter().take(MAX_FACTS) {
            let member = storable_name(member);
            self.add_columns(value, hash(key, member.as_bytes()), member, in_list);
        }
        if let Json::List(items) = json {
            items.iter().take(MAX_COLUMN_ITEMS).for_each(|item| self.add_columns(item, hash(key, b"[]"), name, true));
        }
        let Some(value) = json.scalar().filter(|value| in_list && id_list::is_member(value)) else { return };
        if let Some(column) = self.columns.iter_mut().find(|column| column.key == key) {
            if column.value.len() < MAX_REQUEST_BYTES {
                column.value.extend([" ", value]);
            }
        } else if self.columns.len() < MAX_COLUMNS {
            self.columns.push(Fact { key, name: name.into(), value: value.into(), ..Fact::default() });
        }
    }
}

/// Rules store names, and a map's keys are data.
fn storable_name(member: &str) -> &str {
    if member.len() < 40 && !is_id(member.as_bytes()) && !member.as_bytes().contains(&b'@') { member } else { "*" }
}

/// `href="#"` leads nowhere new.
pub fn address_identity(url: &str) -> u32 {
    hash(0, url.strip_suffix('#').unwrap_or(url).as_bytes())
}
