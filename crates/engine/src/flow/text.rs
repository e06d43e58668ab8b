//! A request as decoded text, with the places in it that hold values.

use std::ops::Range;

use crate::id::hex_byte;
use crate::json::{Json, is_number};
use crate::request::vocabulary::DISPATCH_PARAMS;
use crate::request::{Request, times};
use crate::url::Url;

/// Any of these marks a GraphQL request, in which only `variables` may change.
const GRAPHQL_NAMES: [&str; 5] = ["operationName", "persistedQuery", "documentId", "doc_id", "queryId"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Segment,
    Parameter,
    JsonText,
    JsonNumber,
}

/// One value: a path segment, a query or form value, or a JSON string or number in a body or a parameter.
#[derive(Clone, Debug)]
pub struct Field {
    pub span: Range<usize>,
    /// The parameter or nearest JSON member. Empty for a segment.
    pub name: Range<usize>,
    pub place: Place,
    pub percent_encoded: bool,
    in_variables: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Text {
    /// The URL, a line feed and the body, without percent-encoding.
    pub plain: Vec<u8>,
    pub fields: Vec<Field>,
    /// The positions in `plain` that were spelled with three bytes.
    escapes: Vec<usize>,
    graphql: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Path,
    Fragment,
    Name,
    Value,
}

impl Text {
    /// A page's address. A fragment is read as a further path and query, which covers hash routes.
    pub fn of_url(url: &str) -> Text {
        let origin = Url::split(url).origin;
        let mut text =
            Text { plain: Vec::with_capacity(url.len() + 1), fields: Vec::with_capacity(8), ..Text::default() };
        text.plain.extend_from_slice(origin.as_bytes());
        text.scan_encoded(url.as_bytes().get(origin.len()..).unwrap_or_default(), Part::Path);
        text
    }

    pub fn of_request(request: &Request) -> Text {
        let mut text = Text::of_url(&request.url);
        text.plain.push(b'\n');
        let start = text.plain.len();
        let is_form = |(name, value): &(String, String)| {
            name == "content-type" && value.starts_with("application/x-www-form-urlencoded")
        };
        // jQuery labels JSON as a form unless told otherwise.
        if request.headers.iter().any(is_form) && !request.body.starts_with(['{', '[']) {
            text.scan_encoded(request.body.as_bytes(), Part::Name);
        } else {
            text.plain.extend_from_slice(request.body.as_bytes());
            text.scan_json(start, 0..0, false);
        }
        let mut fields = std::mem::take(&mut text.fields);
        fields.retain(|field| field.in_variables || !(text.graphql || text.names_an_operation(field)));
        // The present time of a relative request is the same in all of them, and comes from none.
        fields.retain(|field| !((13..48).contains(&field.span.len()) && times::holds_relative(text.get(&field.span))));
        text.fields = fields;
        text
    }

    pub fn get(&self, span: &Range<usize>) -> &[u8] {
        self.plain.get(span.clone()).unwrap_or_default()
    }

    pub fn field_at(&self, at: usize) -> Option<&Field> {
        self.fields.iter().find(|field| field.span.contains(&at))
    }

    /// Where a position in `plain` lies in the text as it was sent.
    pub fn raw_position(&self, at: usize) -> usize {
        at + 2 * self.escapes.iter().take_while(|escape| **escape < at).count()
    }

    /// Whether a field is a word that chooses what the server does, as in `/api/sales` or `/orders/7/lines`, and not
    /// which member of a collection it does it for, as in `/api/products/anvil`.
    pub fn names_an_endpoint(&self, index: usize) -> bool {
        let word = |index: usize| {
            let segment = self.fields.get(index).filter(|field| field.place == Place::Segment);
            segment.map(|field| self.get(&field.span)).filter(|value| !is_id(value))
        };
        let is_collection = |before: &[u8]| match before {
            [.., b'a', b'p', b'i'] | b"rest" | [b'v', b'0'..=b'9'] => false,
            _ => index > 1 || before.ends_with(b"s"),
        };
        word(index).is_some() && !word(index.wrapping_sub(1)).is_some_and(is_collection)
    }

    pub fn was_escaped(&self, at: usize) -> bool {
        self.escapes.contains(&at)
    }

    fn names_an_operation(&self, field: &Field) -> bool {
        let name = self.get(&field.name);
        str::from_utf8(name).is_ok_and(|name| DISPATCH_PARAMS.has(name))
            || name == b"query" && self.get(&field.span).contains(&b'{')
    }

    fn scan_encoded(&mut self, raw: &[u8], mut part: Part) {
        let (mut at, mut start, mut name) = (0, self.plain.len(), 0..0);
        while let Some(&byte) = raw.get(at) {
            at += 1;
            let next = match (part, byte) {
                (_, b'#') => Part::Fragment,
                (Part::Path | Part::Fragment, b'/') => part,
                (Part::Path | Part::Fragment, b'?') | (Part::Name | Part::Value, b'&') => Part::Name,
                (Part::Name | Part::Fragment, b'=') => {
                    name = start..self.plain.len();
                    part = Part::Name;
                    Part::Value
                }
                _ => {
                    let escaped = raw.get(at..at + 2).filter(|_| byte == b'%').and_then(hex_byte);
                    if escaped.is_some() {
                        self.escapes.push(self.plain.len());
                        at += 2;
                    }
                    self.plain.push(escaped.unwrap_or(if byte == b'+' && part == Part::Value { b' ' } else { byte }));
                    continue;
                }
            };
            self.end_part(part, start, &name);
            self.plain.push(byte);
            (part, start) = (next, self.plain.len());
        }
        self.end_part(part, start, &name);
    }

    fn end_part(&mut self, part: Part, start: usize, name: &Range<usize>) {
        let span = start..self.plain.len();
        match part {
            Part::Path | Part::Fragment => self.add(span, 0..0, Place::Segment, true, false),
            Part::Name => self.note_name(&span),
            Part::Value if self.scan_json(start, name.clone(), true) => {}
            Part::Value => self.add(span, name.clone(), Place::Parameter, true, false),
        }
    }

    /// Finds the values in the rest of `plain`, if that is a JSON object or array.
    fn scan_json(&mut self, start: usize, mut name: Range<usize>, encoded: bool) -> bool {
        let json = self.plain.get(start..).unwrap_or_default();
        if !matches!(json.trim_ascii_start().first(), Some(b'{' | b'['))
            || !str::from_utf8(json).is_ok_and(|json| Json::parse(json).is_ok())
        {
            return false;
        }
        let (mut at, mut depth, mut variables_depth) = (start, 0, None);
        while let Some(&byte) = self.plain.get(at) {
            let rest = self.plain.get(at + 1..).unwrap_or_default();
            let from = at;
            at += 1;
            match byte {
                b'{' | b'[' => {
                    if byte == b'{' && variables_depth.is_none() && self.get(&name) == b"variables" {
                        (variables_depth, self.graphql) = (Some(depth), true);
                    }
                    depth += 1;
                }
                b'}' | b']' => {
                    depth -= 1;
                    if variables_depth == Some(depth) {
                        (variables_depth, name) = (None, 0..0);
                    }
                }
                b'"' => {
                    let length = string_length(rest);
                    let span = at..at + length;
                    at += length + 1;
                    if rest.get(length + 1..).unwrap_or_default().trim_ascii_start().starts_with(b":") {
                        self.note_name(&span);
                        name = span;
                    } else {
                        self.add(span, name.clone(), Place::JsonText, encoded, variables_depth.is_some());
                    }
                }
                b'-' | b'0'..=b'9' | b'a'..=b'z' => {
                    at += rest.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
                    if str::from_utf8(self.get(&(from..at))).is_ok_and(is_bare_value) {
                        self.add(from..at, name.clone(), Place::JsonNumber, encoded, variables_depth.is_some());
                    }
                }
                _ => {}
            }
        }
        true
    }

    fn note_name(&mut self, name: &Range<usize>) {
        self.graphql |= GRAPHQL_NAMES.iter().any(|known| known.as_bytes() == self.get(name));
    }

    fn add(&mut self, span: Range<usize>, name: Range<usize>, place: Place, percent_encoded: bool, in_variables: bool) {
        if !span.is_empty() {
            self.fields.push(Field { span, name, place, percent_encoded, in_variables });
        }
    }
}

/// Whether `word` is a JSON number or boolean.
pub fn is_bare_value(word: &str) -> bool {
    is_number(word) || word == "true" || word == "false"
}

/// The length of a JSON string's contents, given what follows its opening quote.
fn string_length(rest: &[u8]) -> usize {
    let mut length = 0;
    while let Some(byte) = rest.get(length).filter(|byte| **byte != b'"') {
        length += 1 + usize::from(*byte == b'\\');
    }
    length
}

/// Whether a value looks like a number, date or generated id, and not like a name such as `orders` or `v2`.
pub fn is_id(value: &[u8]) -> bool {
    value.first().is_some_and(u8::is_ascii_digit) || value.iter().filter(|byte| byte.is_ascii_digit()).count() > 1
}

/// Whether `at` lies between two words of `value`. The point in `2.0` joins its digits.
pub fn is_boundary(value: &[u8], at: usize) -> bool {
    let (before, after) = value.split_at_checked(at).unwrap_or_default();
    match (before, after) {
        ([.., b'0'..=b'9'], [b'.', b'0'..=b'9', ..]) | ([.., b'0'..=b'9', b'.'], [b'0'..=b'9', ..]) => false,
        ([.., left], [right, ..]) => !(left.is_ascii_alphanumeric() && right.is_ascii_alphanumeric()),
        _ => true,
    }
}

/// FNV-1a. A collision can only cause a wrong guess.
pub fn hash(seed: u32, bytes: &[u8]) -> u32 {
    bytes
        .iter()
        .fold(seed.rotate_left(5) ^ 0x811C_9DC5, |hash, byte| (hash ^ u32::from(*byte)).wrapping_mul(0x0100_0193))
}
