//! Tells a reply that only says "done" from one that brings data, however little.
//!
//! An acknowledgement is small, has no list and no figure, and says at most a thing or two beside its envelope. Names
//! only settle what structure cannot, as `"code":0` beside `"count":0`. Where both readings fit, it is an
//! acknowledgement: that mistake costs a prefetch, and the other may repeat an action.

use crate::json::Json;
use crate::request::vocabulary::{Meaning, folded, meaning_of};
use crate::request::words::{WordList, words};
use crate::url::{cut, params};

pub const MOST_BYTES: usize = 1024;
/// A tracking pixel fits.
const MOST_BINARY_BYTES: usize = 64;
const LONGEST_MESSAGE: usize = 160;
/// Such as a state and a message, under names that we do not know.
const MOST_REMARKS: usize = 2;

/// Whatever these hold, it is about the call.
const OUTCOMES: WordList = WordList::new(
    "success succeeded status state stat code errcode errno retcode ret error errors message messages msg errmsg \
     warning warnings notice affected modified matched received processed codigo mensaje mensagem meldung",
);
const IDS: WordList = WordList::new("id _id uuid guid pk");
/// An envelope carries these beside an outcome. Alone, they are what was asked for.
const INCIDENTALS: WordList =
    WordList::new("*time timestamp date took elapsed duration *version jsonrpc redirect location path ids");
/// These are data even when they hold a word, a 0 or a 1.
const FACTS: WordList = WordList::new(
    "count total sum balance amount price quantity qty unread stock score rate saldo solde anzahl name username",
);

/// What one value adds to a reply.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Outcome,
    Id,
    /// Of a record, or of a message about the outcome.
    Title,
    Incidental,
    /// A flag or a few words, which may be an outcome in any language.
    Remark,
    Data,
}

/// `json` is the parsed body, if it is JSON.
pub fn is_acknowledgement(status: u16, body: &[u8], json: Option<&Json>) -> bool {
    match status {
        204 | 205 => return true,
        // The data is the copy that the browser has.
        304 => return false,
        _ if body.len() > MOST_BYTES => return false,
        _ => {}
    }
    let mut parts = Vec::new();
    match (json, String::from_utf8_lossy(body).trim()) {
        (Some(Json::Number(_)), _) => return false,
        (Some(json), _) => add_json("", json, &mut parts),
        (None, text) if text.contains(|letter: char| letter.is_control() && !letter.is_whitespace()) => {
            return body.len() <= MOST_BINARY_BYTES;
        }
        (None, text) if text.starts_with('<') => add_markup(text, &mut parts),
        (None, text) if text.contains('=') && !text.contains(char::is_whitespace) => {
            parts.extend(params(text).map(|(name, value)| part_of(name, value)));
        }
        (None, text) => parts.extend(text.lines().map(|line| part_of("", line.trim()))),
    }
    let count = |wanted: Part| parts.iter().filter(|part| **part == wanted).count();
    let is_only_incidental = !parts.is_empty() && count(Part::Incidental) == parts.len();
    let is_record = count(Part::Title) > 0 && (count(Part::Id) > 0 || count(Part::Outcome) == 0);
    count(Part::Data) == 0 && !is_record && count(Part::Remark) <= MOST_REMARKS && !is_only_incidental
}

fn add_json(name: &str, value: &Json, parts: &mut Vec<Part>) {
    match value {
        Json::Object(members) => members.iter().for_each(|(name, value)| add_json(name, value, parts)),
        Json::Null => parts.push(Part::Outcome),
        Json::Bool(_) => parts.push(part_by_name(name).unwrap_or(Part::Remark)),
        Json::Number(text) | Json::Text(text) => parts.push(part_of(name, text)),
        // Even an empty list is an answer, unless it is one of warnings or the like.
        Json::List(items) => parts.push(match part_by_name(name) {
            Some(_) if items.iter().all(|item| item.scalar().is_some()) => Part::Incidental,
            _ => Part::Data,
        }),
    }
}

/// XML or HTML: the text of each element, and the attributes of an empty one, where XML keeps its values.
fn add_markup(markup: &str, parts: &mut Vec<Part>) {
    for piece in markup.split('<').skip(1).filter(|piece| !piece.starts_with(['?', '!'])) {
        let (tag, text) = cut(piece, b'>');
        let (element, attributes) = tag.split_once(char::is_whitespace).unwrap_or((tag, ""));
        if ["li", "tr", "option", "img", "input"].iter().any(|shown| element.eq_ignore_ascii_case(shown)) {
            parts.push(Part::Data);
        }
        if !text.trim().is_empty() {
            parts.push(part_of(element, text.trim()));
        }
        let mut pieces = attributes.strip_suffix('/').unwrap_or_default().split(['"', '\'']);
        while let Some((name, value)) = pieces.next().zip(pieces.next()) {
            let name = name.trim().trim_end_matches('=');
            parts.extend((!name.starts_with("xmlns")).then(|| part_of(name, value)));
        }
    }
}

fn part_of(name: &str, value: &str) -> Part {
    match part_by_name(name) {
        _ if value.len() > LONGEST_MESSAGE => Part::Data,
        Some(part) => part,
        None if value.is_empty() || value.eq_ignore_ascii_case("ok") || value == "200 OK" => Part::Outcome,
        // A code or a flag, unless it is all that there is.
        None if matches!(value, "0" | "1" | "200") && !name.is_empty() => Part::Remark,
        None if is_figure(value) || (value.contains(['@', '/']) && !value.contains(' ')) => Part::Data,
        None => Part::Remark,
    }
}

/// The last word says what a member is: `error_count` is a count, and `status_code` a code.
fn part_by_name(name: &str) -> Option<Part> {
    let name = folded(name);
    let last = str::from_utf8(words(&name).last()?).ok()?;
    let is_done = || words(&name).any(is_past_action);
    match () {
        () if INCIDENTALS.found_in(last) || last.eq_ignore_ascii_case("at") => Some(Part::Incidental),
        () if last.eq_ignore_ascii_case("title") => Some(Part::Title),
        () if IDS.has(last) => Some(Part::Id),
        () if OUTCOMES.has(last) || is_done() => Some(Part::Outcome),
        () => FACTS.has(last).then_some(Part::Data),
    }
}

/// As in `"deleted":3` and `"cancelledOrder":7`, which say what was done.
fn is_past_action(word: &[u8]) -> bool {
    let is_verb = |ending: usize| meaning_of(&[&word[..word.len() - ending]]).is_some_and(Meaning::may_change);
    word.len() > 4 && word.ends_with(b"ed") && (1..=3).any(is_verb)
}

/// A number, perhaps with a unit or a label. Not a sentence that mentions one, and not a key such as `k7`.
fn is_figure(text: &str) -> bool {
    let has_digit = |text: &str| text.contains(|letter: char| letter.is_ascii_digit());
    let is_key = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'))
        && has_digit(text.trim_start_matches(|letter: char| !letter.is_ascii_alphabetic()));
    has_digit(text) && !is_key && words(text).filter(|word| word.len() > 1).count() <= 1
}
