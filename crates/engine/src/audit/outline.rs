//! A reply as a few checksums, which show the parts in which it differs from another.

use crate::id::{Digest, Id};
use crate::json::Json;
use crate::reply::clock::is_present_time;
use crate::request::time_value;
use crate::time::Millis;

/// There is a bit for each in a `u64`.
const PARTS: usize = 64;
/// What a JavaScript number keeps. An XMLHttpRequest may show us a reply only as it was parsed.
const DIGITS: usize = 15;

#[derive(Default)]
pub struct Outline {
    digest: Option<Digest>,
    /// Of JSON, a part is some of its fields, in all rows. Of other text, it is every 64th line.
    parts: Option<Box<[u64; PARTS]>>,
}

impl Outline {
    pub fn of_digest(digest: Option<Digest>) -> Outline {
        Outline { digest, parts: None }
    }

    /// Leaves out the present time: a reply may state it only to the minute, so that two fresh ones agree.
    pub fn with_text(self, body: &[u8], now: Millis) -> Outline {
        let mut parts = Box::new([0; PARTS]);
        let text = str::from_utf8(body).ok().map(|text| text.trim_start_matches('\u{feff}'));
        match text.and_then(|text| Json::parse(text).ok()) {
            Some(json) => add_value(&json, Spot { name: "", field: Id(1), row: Id(1) }, now, &mut parts),
            None => {
                for (number, line) in body.split(|byte| *byte == b'\n').enumerate() {
                    parts[number % PARTS] = Id(parts[number % PARTS]).then(without_present(line, now)).0;
                }
            }
        }
        Outline { parts: Some(parts), ..self }
    }

    pub fn is_blank(&self) -> bool {
        self.digest.is_none() && !self.has_text()
    }

    pub fn has_text(&self) -> bool {
        self.parts.is_some()
    }

    /// A bit for each part that differs.
    pub fn differences(&self, other: &Outline) -> u64 {
        match (&self.parts, &other.parts) {
            _ if self.digest.is_some() && self.digest == other.digest => 0,
            (Some(own), Some(others)) => (0..PARTS).map(|part| u64::from(own[part] != others[part]) << part).sum(),
            _ => u64::MAX,
        }
    }
}

#[derive(Clone, Copy)]
struct Spot<'a> {
    name: &'a str,
    /// The path without the positions in lists, and those positions.
    field: Id,
    row: Id,
}

fn add_value(json: &Json, spot: Spot, now: Millis, parts: &mut [u64; PARTS]) {
    let value = match json {
        Json::Object(members) => {
            for (name, member) in members {
                let field = spot.field.then(Id::checksum(name.as_bytes()));
                add_value(member, Spot { name, field, ..spot }, now, parts);
            }
            return;
        }
        Json::List(items) => {
            for (item, position) in items.iter().zip(0..) {
                let (field, row) = (spot.field.then(Id(1)), spot.row.then(Id(position)));
                add_value(item, Spot { field, row, ..spot }, now, parts);
            }
            Id(items.len() as u64)
        }
        Json::Text(text) | Json::Number(text) if is_present_time(spot.name, text, now) => Id(0),
        Json::Text(text) => without_present(text.as_bytes(), now),
        Json::Number(text) => {
            let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text };
            Id::checksum(&text.as_bytes()[..text.len().min(DIGITS)]).then(Id(text.len() as u64))
        }
        Json::Bool(value) => Id(2 + u64::from(*value)),
        Json::Null => Id(1),
    };
    // A sum, since servers may list an object's members in any order.
    let part = &mut parts[(spot.field.0 % PARTS as u64) as usize];
    *part = part.wrapping_add(spot.field.then(spot.row).then(value).0);
}

fn without_present(text: &[u8], now: Millis) -> Id {
    let (mut sum, mut from) = (Id(0), 0);
    for time in time_value::find(text) {
        if str::from_utf8(&text[time.span.clone()]).is_ok_and(|value| is_present_time("", value, now)) {
            (sum, from) = (sum.then(Id::checksum(&text[from..time.span.start])), time.span.end);
        }
    }
    sum.then(Id::checksum(&text[from..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 2026-03-02T09:00:00Z.
    const NOW: Millis = 1_772_442_000_000;

    fn differing(one: &str, other: &str) -> u32 {
        let outline = |text: &str| Outline::default().with_text(text.as_bytes(), NOW);
        outline(one).differences(&outline(other)).count_ones()
    }

    #[test]
    fn spelling_order_and_the_present_time_make_no_difference() {
        assert_eq!(differing(r#"{"a":1.50,"b":[true]}"#, r#"{ "b": [true], "a": 1.5 }"#), 0);
        assert_eq!(differing(r#"{"at":"2026-03-02T08:59Z"}"#, r#"{"at":"2026-03-02T09:00Z"}"#), 0);
        assert_eq!(differing("<p>As of 2026-03-02 08:59:58</p>", "<p>As of 2026-03-02 09:00:03</p>"), 0);
    }

    #[test]
    fn a_value_an_older_time_a_row_or_a_line_does() {
        assert_eq!(differing(r#"{"a":100,"b":1}"#, r#"{"a":1000,"b":1}"#), 1);
        assert_eq!(differing(r#"{"due":"2026-03-09T09:00Z"}"#, r#"{"due":"2026-03-10T09:00Z"}"#), 1);
        assert_eq!(differing("[1,2]", "[2,1]"), 1);
        assert_eq!(differing(r#"{"rows":[]}"#, r#"{"rows":[{}]}"#), 1);
        assert_eq!(differing("<h1>Orders</h1>\n<p>3</p>", "<h1>Orders</h1>\n<p>4</p>"), 1);
    }
}
