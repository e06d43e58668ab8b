//! What a summary tells the sync server of the map: the screens that were just shown, if they have changed.
//!
//! A screen that is not shown is never sent again, so what the server has of it grows old and expires.

use std::cell::Cell;

use super::review::BLANK;
use super::write::{Rules, for_server};
use crate::id::Id;
use crate::json::Json;
use crate::prefetch::Obstacles;
use crate::request::{Request, label, times};
use crate::screens::Knowledge;
use crate::screens::address::{NAME, Token, tokens};
use crate::sync::{MAX_SCREEN_BYTES, Sightings};
use crate::time::{DAY, Millis};
use crate::url::Url;

/// The server hears again this often of a screen that is in use and has not changed.
const REMINDER: Millis = 3 * DAY;

/// The page's rules, and besides them all that keeps a word or a request out of a summary.
pub struct Discretion<'a> {
    pub obstacles: Obstacles<'a>,
    pub sightings: &'a Sightings,
}

impl Discretion<'_> {
    fn has_value_word(&self, url: &str) -> bool {
        self.sightings.mask(url, NAME) != url
    }

    /// Sources name other reads and places in their replies. A masked name still fits its read.
    fn mask(&self, name: &str, json: &mut Json) {
        match json {
            Json::Text(text) if matches!(name, "name" | "of" | "path") => *text = self.sightings.mask(text, NAME),
            Json::List(items) => items.iter_mut().for_each(|item| self.mask(name, item)),
            Json::Object(members) => members.iter_mut().for_each(|(name, value)| self.mask(name, value)),
            _ => {}
        }
    }
}

impl Rules for Discretion<'_> {
    fn origin(&self) -> &str {
        self.obstacles.settings.origin()
    }

    /// An address may say no more than the page's label does.
    fn ignores_page(&self, address: &str) -> bool {
        let is_value = |token: &Token| {
            let is_blank = token.text.starts_with(':') || token.text.contains(BLANK);
            !is_blank && (label::is_value(token.text) || !token.is_segment && !token.name.is_empty())
        };
        let has_anchor = !matches!(Url::split(address).fragment.as_bytes(), [] | [b'/', ..] | [b'!', b'/', ..]);
        has_anchor
            || tokens(address).iter().any(is_value)
            || self.has_value_word(address)
            || self.obstacles.settings.ignores_page(address)
    }

    fn shares(&self, request: &Request) -> Option<bool> {
        let (admitted, rule) = self.obstacles.settings.admit(request)?;
        let shares = self.obstacles.settings.rule(rule).share && !times::is_relative(request);
        let is_withheld = self.obstacles.may_act(&admitted, rule) || !shares && self.has_value_word(&request.url);
        (!is_withheld).then_some(shares)
    }
}

/// As JSON of at most `room` bytes, each screen followed by a comma. Those that do not fit stay news.
pub fn take_news(known: &mut Knowledge, discretion: &Discretion, room: usize) -> String {
    let mut news = String::new();
    for index in 0..known.map.screens.len() {
        let screen = &known.map.screens[index];
        let Some(mut json) = screen.is_news.then(|| for_server(known, screen, discretion)).flatten() else { continue };
        discretion.mask("", &mut json);
        let (text, told) = (write_within_limit(&mut json), checksum(&json, discretion.obstacles.now));
        let screen = &mut known.map.screens[index];
        if screen.told != told && news.len() + text.len() < room {
            news.extend([&text, ","]);
            screen.told = told;
        }
        screen.is_news = screen.told != told;
    }
    news
}

/// The last items of its lists give way, the shared requests' first.
fn write_within_limit(screen: &mut Json) -> String {
    loop {
        let mut text = String::new();
        screen.write(&mut text);
        let (Json::Object(members), true) = (&mut *screen, text.len() > MAX_SCREEN_BYTES) else { return text };
        let mut lists = members.iter_mut().rev().filter(|(name, _)| name != "leadsTo");
        if lists.find_map(|(_, list)| if let Json::List(items) = list { items.pop() } else { None }).is_none() {
            return text;
        }
    }
}

/// A read's duration differs each time, and is no news.
fn checksum(screen: &Json, now: Millis) -> u32 {
    let sum = Cell::new(Id((now / REMINDER) as u64));
    screen.any("", &|name, value| {
        for text in [name, value.scalar().unwrap_or_default()].into_iter().filter(|_| name != "ms") {
            sum.set(sum.get().then(Id::checksum(text.as_bytes())));
        }
        false
    });
    sum.get().0 as u32
}
