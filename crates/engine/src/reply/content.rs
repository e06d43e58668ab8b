//! What a body says of itself: data or a bare acknowledgement, a failure behind a 200, a token.

use std::cell::Cell;

pub use super::acknowledgement::is_acknowledgement;
use crate::id::Id;
use crate::json::Json;
use crate::request::words::WordList;
use crate::request::{protocols, secrets};
use crate::url::{cut, split};

/// An error's body is no longer than this, as a rule.
const SMALL_BYTES: usize = 1024;

/// Members that say whether all went well, that hold an error, and that hold a word for either.
const OUTCOMES: [&str; 6] = ["success", "ok", "succeeded", "successful", "issuccess", "is_success"];
const ERRORS: [&str; 7] = ["error", "errors", "err", "errcode", "errno", "exception", "fault"];
const VERDICTS: [&str; 4] = ["status", "stat", "result", "type"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Substance {
    /// A list, or an object that is there to carry one.
    List,
    /// An object or a text with something to say.
    Data,
    /// A number, a null, or an empty list or object: a count, or a search that found nothing.
    Scalar,
    /// A short text, or a few plain members.
    Slight,
}

pub fn substance(body: &[u8], json: Option<&Json>) -> Substance {
    let has_list = |members: &[(String, Json)]| {
        members.iter().any(|(_, value)| matches!(value, Json::List(items) if items.len() >= 3))
    };
    let is_nested = |(_, value): &(String, Json)| matches!(value, Json::List(_) | Json::Object(_));
    match json {
        Some(Json::List(items)) if !items.is_empty() => Substance::List,
        Some(object @ Json::Object(members)) if !members.is_empty() => match () {
            () if object.get("id").is_none() && has_list(members) => Substance::List,
            () if members.len() > 3 || members.iter().any(is_nested) => Substance::Data,
            () => Substance::Slight,
        },
        None | Some(Json::Text(_) | Json::Bool(_)) if body.len() <= 64 => Substance::Slight,
        None | Some(Json::Text(_)) => Substance::Data,
        Some(_) => Substance::Scalar,
    }
}

/// A bit for the kind of document, and one for the name and kind of each member of its top level.
pub fn shape(json: Option<&Json>) -> u64 {
    let bit = |(name, value): &(String, Json)| member_bit(name, kind(value));
    json.map_or(1, |json| json.members().iter().map(bit).fold(1 << kind(json), |bits, bit| bits | bit))
}

const NOTHING: u64 = 1;
const SCALAR: u64 = 4;

fn kind(value: &Json) -> u64 {
    match value {
        Json::Null | Json::Bool(false) => NOTHING,
        Json::List(_) => 2,
        Json::Object(_) => 3,
        _ => SCALAR,
    }
}

fn member_bit(name: &str, kind: u64) -> u64 {
    // The keys of a map are ids, and other ones each time.
    let name = if name.bytes().filter(u8::is_ascii_digit).count() > 1 { "" } else { name };
    1 << (5 + Id::checksum(name.as_bytes()).then(Id(kind)).0 % 59)
}

/// The members at the top of a body whose values `is_failure` looks at.
pub fn decisive_members() -> impl Iterator<Item = &'static str> {
    OUTCOMES.into_iter().chain(ERRORS).chain(VERDICTS).chain(["code"])
}

/// The items of its lists, if it is small enough to be an envelope around a batch or the nodes of a page.
pub fn parts(json: &Json) -> impl Iterator<Item = &Json> {
    let members = Some(json.members()).filter(|members| members.len() <= 3).unwrap_or_default();
    let lists = members.iter().map(|(_, value)| value).chain([json]);
    lists.flat_map(|list| if let Json::List(items) = list { &items[..] } else { &[] })
}

/// Whether a success is one in its status only. `usual` is the union of the shapes that the app has had from the
/// route, and 0 if it has had none.
pub fn is_failure(body: &[u8], json: Option<&Json>, usual: u64) -> bool {
    let says_so = match json {
        Some(json) => reports_failure(json) || parts(json).any(|part| is_bare(part) && reports_failure(part)),
        None => str::from_utf8(body).is_ok_and(protocols::has_error_line),
    };
    let is_message = json.is_none_or(|json| !json.members().is_empty());
    let is_slight = is_message && body.len() <= SMALL_BYTES && substance(body, json) != Substance::List;
    // A page of HTML where JSON is usual, as in maintenance.
    let is_foreign = json.is_none() && body.trim_ascii_start().starts_with(b"<");
    says_so || (usual != 0 && is_unusual(json, usual) && (is_slight || is_foreign))
}

/// A flag that flips, or a member that is filled in at last, is news and no failure. Data that is gone may be one, and
/// so may words where there were none.
fn is_unusual(json: Option<&Json>, usual: u64) -> bool {
    let is_known = |(name, value): &(String, Json)| {
        let was = |kind| usual & member_bit(name, kind) != 0;
        let is_words = matches!(value, Json::Text(text) if !text.starts_with(|first: char| first.is_ascii_digit()));
        was(kind(value)) || (was(NOTHING) && !is_words) || (matches!(value, Json::Bool(_)) && was(SCALAR))
    };
    usual & json.map_or(1, |json| 1 << kind(json)) == 0 || !json.iter().flat_map(|json| json.members()).all(is_known)
}

fn among(names: &[&str], name: &str) -> bool {
    names.iter().any(|listed| listed.eq_ignore_ascii_case(name))
}

/// Whether a part is there to carry an outcome. A row that is about a failure has something else to say too.
fn is_bare(part: &Json) -> bool {
    let is_envelopes =
        |name: &str| among(&["data", "jsonrpc", "message"], name) || decisive_members().any(|it| it == name);
    let is_call_number = |name: &str| name == "id" && part.get("jsonrpc").is_some();
    part.members().iter().all(|(name, _)| is_envelopes(name) || is_call_number(name))
}

fn reports_failure(json: &Json) -> bool {
    const FAILED: WordList = WordList::new("error fail failure nok ko redirect");
    let is_set = |value: &Json| match value {
        Json::Null | Json::Bool(false) => false,
        Json::List(items) => !items.is_empty(),
        Json::Object(members) => !members.is_empty(),
        other => !matches!(other.scalar(), Some("" | "0")),
    };
    let says_so = |(name, value): &(String, Json)| match value {
        _ if among(&OUTCOMES, name) => {
            matches!(value, Json::Bool(false)) || matches!(value.scalar(), Some("0" | "false"))
        }
        _ if among(&ERRORS, name) => is_set(value),
        _ if among(&VERDICTS, name) => value.scalar().is_some_and(|text| FAILED.has(text)),
        _ => name == "code" && matches!(value.scalar().map(str::as_bytes), Some([b'4' | b'5', b'0', b'0'..=b'4'])),
    };
    // A record may well have an `error` among its many members.
    let is_envelope = json.members().len() <= 6 && (json.get("id").is_none() || json.get("jsonrpc").is_some());
    is_envelope && json.members().iter().any(says_so)
}

/// A checksum of the first token among a reply's headers, too short to guess it from.
pub fn token_in_headers(headers: &[(String, String)]) -> Option<u16> {
    headers.iter().find_map(|(name, value)| token(name, value))
}

/// The same for a body: a member of its JSON, or a field of its HTML.
pub fn token_in_body(body: &[u8], json: Option<&Json>) -> Option<u16> {
    let Some(json) = json else { return token_in_html(body) };
    let found = Cell::new(None);
    json.any("", &|name, value| {
        if let Json::Text(text) = value {
            found.set(token(name, text).or_else(|| token_in_html(text.as_bytes())));
        }
        found.get().is_some()
    });
    found.get()
}

fn token(name: &str, value: &str) -> Option<u16> {
    // A record may say that its user has a token, and hide which.
    let is_masked = || 2 * value.matches(['*', '•', '●']).count() >= value.chars().count();
    (secrets::is_token_name(name, value.len()) && !is_masked()).then(|| Id::checksum(value.as_bytes()).0 as u16)
}

/// As in `<input name="csrf_token"` and `<meta name='csrf-token'`. The whole tag stands for the token.
fn token_in_html(html: &[u8]) -> Option<u16> {
    html.split(|byte| *byte == b'<').skip(1).find_map(|tag| {
        let tag = std::str::from_utf8(tag).ok().filter(|tag| tag.starts_with("input") || tag.starts_with("meta"))?;
        let tag = cut(tag, b'>').0;
        split(tag, b' ').find_map(|attribute| token(attribute.strip_prefix("name=")?, tag))
    })
}
