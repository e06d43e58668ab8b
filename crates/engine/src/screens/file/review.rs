//! What a read would give away, if it were written to a map.

use crate::calls::Address;
use crate::flow::{Place, Text, is_id};
use crate::request::protocols::Habit;
use crate::request::words::{WordList, words};
use crate::request::{Request, label};
use crate::screens::derive::{is_id_field, value_spans};
use crate::screens::names::names_somebody;
use crate::screens::part::Part;
use crate::url::Url;

/// Stands in the holes of a sample.
pub const BLANK: &str = "70707";
/// What these hold was typed at some time, though perhaps not while we were looking.
const SEARCHES: WordList = WordList::new("q query search searchterm searchtext term keyword keywords");
/// What follows these names a stored query, and no record.
const QUERY_IDS: WordList = WordList::new("sha256hash documentid doc_id queryid");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    /// Each value has a source.
    Plain,
    /// It has values with no known source, which a person should look at.
    Literal,
    /// One of those looks like somebody's id or address, or like a search.
    Personal,
}

/// The request as it would be written, with [`BLANK`] for each value that has a source.
pub fn sample(part: &Part) -> Request {
    part.template.write(&mut |hole| Some(hole.fixed().unwrap_or(BLANK).into())).unwrap_or_default()
}

pub fn content(sample: &Request) -> Content {
    let text = Text::of_request(sample);
    let url_end = text.plain.iter().position(|byte| *byte == b'\n').unwrap_or(0);
    if has_stray_id(text.plain.get(Url::split(&sample.url).origin.len()..).unwrap_or_default()) {
        return Content::Personal;
    }
    let mut content = if sample.body.is_empty() { Content::Plain } else { Content::Literal };
    for (index, span) in value_spans(&text) {
        let (value, field) = (String::from_utf8_lossy(text.get(&span)), &text.fields[index]);
        let is_segment = field.place == Place::Segment;
        // As in `17-blue-anvil`.
        let has_slug = value.split_once(BLANK).is_some_and(|(_, rest)| rest.starts_with('-'));
        if value == BLANK || is_segment && !has_slug && !label::is_value(&value.replace(BLANK, "")) {
            continue;
        }
        let name = String::from_utf8_lossy(text.get(&field.name));
        // A query in a language of its own is no search, though any number in it but a quantity may be an id.
        let is_harmless_part = span != field.span && is_quantity(text.get(&(field.span.start..span.start)));
        let is_search =
            SEARCHES.has(&name) && !value.contains(['(', '{']) && !value.contains(BLANK) && !is_harmless_part;
        let is_word = value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        let is_long = value.len() >= 8 && span.start < url_end;
        let is_an_id =
            is_word && is_id(value.as_bytes()) && (is_long || is_id_field(&text, index) || names_somebody(&name));
        let is_personal = is_segment || is_search || value.contains('@') || is_an_id && !value.contains(BLANK);
        content = content.max(if is_personal { Content::Personal } else { Content::Literal });
    }
    content
}

fn is_quantity(text_before: &[u8]) -> bool {
    const QUANTITIES: WordList = WordList::new("page size limit offset top skip first last depth");
    let Some((b':' | b'=', before)) = text_before.split_last() else { return false };
    let name = str::from_utf8(before).ok().and_then(|before| words(before).last());
    name.and_then(|name| str::from_utf8(name).ok()).is_some_and(|name| QUANTITIES.has(name))
}

/// Looks at every word, since an id may as well be the key of a table, or stand within a query's text.
pub fn has_stray_id(text: &[u8]) -> bool {
    let mut before = "";
    let words = text.split(|byte| !byte.is_ascii_alphanumeric() && !b"-_@.".contains(byte));
    words.filter_map(|word| str::from_utf8(word).ok()).filter(|word| !word.is_empty()).any(|word| {
        let (name, rest) = (std::mem::replace(&mut before, word), word.replace(BLANK, ""));
        let is_email = rest.split_once('@').is_some_and(|(user, host)| !user.is_empty() && host.contains('.'));
        let is_date = matches!(
            rest.as_bytes(),
            [b'1', b'9', _, _] | [b'2', b'0', _, _] | [b'1' | b'2', _, _, _, b'-', _, _, b'-', ..]
        );
        let is_size = rest.ends_with("00") && rest.len() < 8 || rest.ends_with('Z');
        let is_long = rest.bytes().filter(u8::is_ascii_digit).count() > 3 && !is_date && !is_size;
        is_email || !QUERY_IDS.has(name) && (is_long || name == "id" && is_id(rest.as_bytes()))
    })
}

/// Any other header may name a tenant, or differ by user, so the page that takes the map fills it in.
pub fn is_common_header(name: &str, value: &str) -> bool {
    // A router's header may hold the page's address, or the id of a record's element.
    let is_word = value.bytes().all(|byte| byte.is_ascii_alphabetic());
    let is_protocols = Habit::Operation.has(name) || Habit::Plain.has(name) && is_word;
    matches!(name, "accept" | "content-type" | "prefer" | "x-requested-with")
        || is_protocols
        || Address::is_blank(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_structured_query_is_kept_unless_it_has_a_number_that_is_no_quantity() {
        let of =
            |query: &str| content(&Request { url: format!("https://app.test/api?q={query}"), ..Request::default() });
        assert!(of("(order:name,page:0,page_size:25)") == Content::Literal);
        assert!(of("(filters:!((col:owners,value:2)),page:0)") == Content::Personal);
        assert!(of("limit:5") == Content::Personal);
    }
}
