//! Checksums by which the list vouches for calls and replies while the engine is not up.
//!
//! The tracker has no rules of its own to judge them by. It works out the same marks, and lets through only what is
//! like something that the engine has passed. `tests/opening-cases.json` holds both sides to that.

use crate::json::Json;
use crate::reply::{Head, content};
use crate::request::protocols::Habit;
use crate::request::{Call, header};
use crate::url::cut;

/// All the headers that say whether a reply may be kept, and for how long.
pub fn decisive_headers() -> impl Iterator<Item = &'static str> {
    ["age", "cache-control", "content-type", "expires", "pragma", "vary"].into_iter().chain(Habit::Refusal.names())
}

/// FNV-1a over UTF-16, as `checksum` in the tracker.
fn checksum(text: &str) -> u32 {
    text.encode_utf16().fold(0x811c_9dc5, |hash, unit| (hash ^ u32::from(unit)).wrapping_mul(0x0100_0193))
}

/// Its method, URL, body and header names. Longer numbers are left out, since dates and ids change no verdict.
pub fn of_call(call: &Call) -> u32 {
    let names = call.headers.iter().map(|(name, _)| name).filter(|name| !Habit::Noise.has(name));
    let text = without_numbers(&format!("{} {} {}", call.method, cut(call.url, b'#').0, call.body));
    names.fold(checksum(&text), |sum, name| sum.wrapping_add(checksum(&format!("{name}:"))))
}

fn without_numbers(text: &str) -> String {
    let (mut kept, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        let is_escape =
            matches!(rest.as_bytes(), [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit());
        let (piece, after) = rest.split_at(if is_escape { 3 } else { digits.max(first.len_utf8()) });
        kept.push_str(if digits > 1 { "" } else { piece });
        rest = after;
    }
    kept
}

pub fn of_head(head: Head) -> u32 {
    let values: Vec<&str> = decisive_headers().map(|name| header(head.headers, name).unwrap_or_default()).collect();
    checksum(&values.join("\n"))
}

/// Its kind, the name and kind of each member at its top, and the values that could report a failure, there or in
/// one of its parts.
pub fn of_body(json: Option<&Json>) -> u32 {
    let Some(json) = json else { return checksum("text") };
    let is_decisive = |name: &str| content::decisive_members().any(|decisive| decisive.eq_ignore_ascii_case(name));
    let member = |(name, value): &(String, Json)| {
        checksum(&format!("{name}:{}:{}", kind(value), if is_decisive(name) { gist(value) } else { "" }))
    };
    let mut nested = Vec::new();
    for mark in content::parts(json).flat_map(Json::members).filter(|(name, _)| is_decisive(name)).map(member) {
        nested.extend((!nested.contains(&mark)).then_some(mark));
    }
    json.members().iter().map(member).chain(nested).fold(checksum(kind(json)), u32::wrapping_add)
}

fn kind(value: &Json) -> &'static str {
    match value {
        Json::Null => "null",
        Json::Bool(_) => "boolean",
        Json::Number(_) => "number",
        Json::Text(_) => "string",
        Json::List(_) => "array",
        Json::Object(_) => "object",
    }
}

/// Of a list or an object, only whether it holds anything.
fn gist(value: &Json) -> &str {
    let flag = |is_set| if is_set { "true" } else { "false" };
    match value {
        Json::Null => "null",
        Json::Bool(value) => flag(*value),
        Json::Number(text) | Json::Text(text) => text,
        Json::List(items) => flag(!items.is_empty()),
        Json::Object(members) => flag(!members.is_empty()),
    }
}
