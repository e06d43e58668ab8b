//! What a read would give away, if it were written to a map.

use crate::calls::Address;
use crate::flow::{Place, Text, is_id};
use crate::request::protocols::Habit;
use crate::request::{Request, label};
use crate::screens::derive::{is_id_field, value_spans};
use crate::screens::part::Part;

/// Stands in the holes of a sample.
pub const BLANK: &str = "70707";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    /// Each value has a source.
    Plain,
    /// It has values with no known source, which a person should look at.
    Literal,
    /// One of those looks like somebody's id or address.
    Personal,
}

/// The request as it would be written, with [`BLANK`] for each value that has a source.
pub fn sample(part: &Part) -> Request {
    part.template.write(&mut |hole| Some(hole.fixed().unwrap_or(BLANK).into())).unwrap_or_default()
}

pub fn content(sample: &Request) -> Content {
    let text = Text::of_request(sample);
    let url_end = text.plain.iter().position(|byte| *byte == b'\n').unwrap_or(0);
    let mut content = if sample.body.is_empty() { Content::Plain } else { Content::Literal };
    for (index, span) in value_spans(&text) {
        let (value, field) = (String::from_utf8_lossy(text.get(&span)), &text.fields[index]);
        let is_segment = field.place == Place::Segment;
        if value == BLANK || is_segment && (!label::is_value(&value) || value.contains(BLANK)) {
            continue;
        }
        let is_word = value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        let is_long = value.len() >= 8 && span.start < url_end;
        let is_an_id = is_word && is_id(value.as_bytes()) && (is_long || is_id_field(&text, index));
        let is_personal = is_segment || value.contains('@') || is_an_id && !value.contains(BLANK);
        content = content.max(if is_personal { Content::Personal } else { Content::Literal });
    }
    content
}

/// Any other header may name a tenant, or differ by user, so the page that takes the map fills it in.
pub fn is_common_header(name: &str, value: &str) -> bool {
    let is_protocols = Habit::Operation.has(name) || Habit::Plain.has(name) && !label::is_value(value);
    matches!(name, "accept" | "content-type" | "prefer" | "x-requested-with")
        || is_protocols
        || Address::is_blank(value)
}
