//! Makes a template from one request. A value becomes a hole where its source is plain to see.

use std::ops::Range;

use super::address::{Token, tokens};
use super::facts::Fact;
use super::source::{Origin, Scene, Source, column, field_name, leading_number};
use super::template::{HOLE, Hole, Template};
use crate::flow::id_list::{self, is_member_byte};
use crate::flow::{Place, Text, calendar, is_boundary, is_id};
use crate::request::words::words;
use crate::request::{Request, label};
use crate::url::{cut, decode, split};

pub const MAX_HOLES: usize = 16;
pub const MAX_SOURCES: usize = 6;
/// A request with more values than this, as a chart's query, is taken for that of one screen alone.
const MAX_FIELDS: usize = 24;
const MAX_STEP: i64 = 1000;

/// What a request's values may have come from.
pub struct Evidence<'a> {
    pub scene: Scene<'a>,
    /// The values in the screen's address.
    pub address: &'a [Token<'a>],
    pub facts: &'a [Fact],
    /// A bit for each of the screen's own reads that had been answered when this one was made.
    pub answered: u64,
    /// The read's name, if a control may have stepped it on from the last of that name.
    pub name: &'a str,
}

pub struct Derived {
    pub template: Template,
    pub is_elaborate: bool,
    /// It has an id for which no source was found.
    pub has_stray_id: bool,
}

/// Each value, and each id within a longer one, with the index of its field.
pub fn value_spans(text: &Text) -> Vec<(usize, Range<usize>)> {
    let mut spans = Vec::new();
    for (index, field) in text.fields.iter().enumerate() {
        let value = text.get(&field.span);
        let is_version =
            field.place == Place::Segment && is_id(value) && !str::from_utf8(value).is_ok_and(label::is_value);
        spans.extend((!is_version).then(|| (index, field.span.clone())));
        let mut start = field.span.start;
        for word in value.split(|byte| !is_member_byte(*byte)) {
            let is_apart = is_boundary(&text.plain, start) && is_boundary(&text.plain, start + word.len());
            if word.len() < value.len() && is_id(word) && is_apart && field.place != Place::JsonNumber {
                spans.push((index, start..start + word.len()));
            }
            start += word.len() + 1;
        }
    }
    spans
}

/// Whether the place of a value says that it names a record.
pub fn is_id_field(text: &Text, index: usize) -> bool {
    let field = &text.fields[index];
    field.place == Place::Segment || names_id(&String::from_utf8_lossy(text.get(&field.name)))
}

fn names_id(name: &str) -> bool {
    words(name).any(|word| [&b"id"[..], b"ids", b"uuid", b"pk", b"key"].iter().any(|id| id.eq_ignore_ascii_case(word)))
}

/// Whether a word chooses what the server does, and so is never a hole. One amid other words may name a tenant.
pub fn is_operation(text: &Text, index: usize) -> bool {
    let next = text.fields.get(index + 1).filter(|next| next.place == Place::Segment);
    text.names_an_endpoint(index) && next.is_none_or(|next| is_id(text.get(&next.span)))
}

struct Draft<'a> {
    text: Text,
    /// The URL, a line feed and the body, as they were sent.
    raw: String,
    scene: Scene<'a>,
    /// In order, by their places in the decoded text.
    holes: Vec<(Range<usize>, Hole)>,
}

pub fn derive(request: &Request, evidence: &Evidence) -> Derived {
    let (text, scene) = (Text::of_request(request), evidence.scene);
    let mut draft = Draft { text, raw: request.url.clone() + "\n" + &request.body, scene, holes: Vec::new() };
    let is_known = |fact: &&Fact| fact.read.is_none_or(|read| evidence.answered >> read & 1 != 0);
    let facts: Vec<&Fact> = evidence.facts.iter().filter(is_known).collect();
    facts.iter().for_each(|fact| draft.find_column(fact));
    let dates = calendar::find(&draft.text, scene.now);
    // "The start of the month" explains a date better than "today, less 24 days".
    for is_far in [false, true] {
        for date in dates.iter().filter(|date| (date.anchor.starts_with("today") && date.step.abs() > 1) == is_far) {
            let (step, form) = (date.step, date.spelling.clone());
            draft.offer(&date.span, Source { step, form, ..Source::new(Origin::Calendar, "", &date.anchor) });
        }
    }
    let (is_elaborate, mut has_stray_id) = (draft.text.fields.len() > MAX_FIELDS, false);
    for (index, span) in value_spans(&draft.text) {
        let value = String::from_utf8_lossy(draft.text.get(&span)).into_owned();
        if !is_operation(&draft.text, index) && !["true", "false"].contains(&&*value) {
            draft.find_copies(index, &span, &value, evidence, &facts);
        }
        let is_segment = draft.text.fields[index].place == Place::Segment;
        let is_plain_id = is_id(value.as_bytes()) && value.bytes().all(is_member_byte);
        has_stray_id |= is_plain_id && (is_segment || value.len() >= 8) && !draft.overlaps(&span);
    }
    Derived { template: draft.into_template(request), is_elaborate, has_stray_id }
}

impl Draft<'_> {
    fn overlaps(&self, span: &Range<usize>) -> bool {
        self.holes.iter().any(|(taken, _)| taken.start < span.end && span.start < taken.end)
    }

    fn sent(&self, span: &Range<usize>) -> &str {
        self.raw.get(self.text.raw_position(span.start)..self.text.raw_position(span.end)).unwrap_or_default()
    }

    /// Takes the source if it gives exactly what was sent there.
    fn offer(&mut self, span: &Range<usize>, source: Source) {
        let (sent, value) = (self.sent(span), self.text.get(span));
        let is_bare = value.iter().all(|byte| is_member_byte(*byte) || *byte == b'.');
        let is_encoded = self.text.field_at(span.start).is_some_and(|field| field.percent_encoded);
        let is_raw = !is_encoded || !is_bare && sent.as_bytes() == value;
        let mut hole =
            Hole { sources: Vec::new(), constant: Some(sent.into()), takes_words: !is_id(value) || !is_bare, is_raw };
        if hole.written(&source, self.scene) != hole.constant {
            return;
        }
        if let Some((_, known)) = self.holes.iter_mut().find(|(taken, _)| taken == span) {
            if known.sources.len() < MAX_SOURCES && !known.sources.contains(&source) {
                known.sources.push(source);
            }
        } else if self.holes.len() < MAX_HOLES && !self.overlaps(span) {
            hole.sources.push(source);
            let place = self.holes.iter().filter(|(taken, _)| taken.start < span.start).count();
            self.holes.insert(place, (span.clone(), hole));
        }
    }

    /// Looks for a list of ids that begins with, or holds, the first item's.
    fn find_column(&mut self, fact: &Fact) {
        let Some(read) = fact.read.filter(|_| fact.is_listed && is_id(fact.value.as_bytes())) else { return };
        let members: Vec<&str> = split(&fact.source.path, b'/').collect();
        let Some(list) = members.iter().rposition(|member| *member == "0") else { return };
        let path = id_list::write(&[&members[..list], &["*"], &members[list + 1..]].concat(), "/");
        let Some(reply) = self.scene.exchanges.reply(self.scene.own[read].1) else { return };
        let column = column(reply, &path);
        for origin in [Origin::DistinctColumn, Origin::Column, Origin::SortedColumn] {
            let source = Source::new(origin, &fact.source.of, &path);
            let members = id_list::arrange(&column, source.order().unwrap_or_default(), usize::MAX);
            let found = value_spans(&self.text).into_iter().find_map(|(_, Range { start, .. })| {
                let (separator, count, length) = id_list::read(&members, self.text.plain.get(start..)?)?;
                let between = start + members[0].len();
                Some((start..start + length, String::from(self.sent(&(between..between + separator.len()))), count))
            });
            if let Some((span, form, count)) = found {
                self.offer(
                    &span,
                    Source { step: if count == members.len() { 0 } else { count as i32 }, form, ..source },
                );
            }
        }
    }

    fn find_copies(&mut self, index: usize, span: &Range<usize>, value: &str, evidence: &Evidence, facts: &[&Fact]) {
        for token in evidence.address {
            let (source, given) =
                (Source::new(Origin::Address, "", &token.name), decode(token.text, !token.is_segment));
            if given == value {
                self.offer(span, source);
            } else if leading_number(&given) == Some(value) {
                self.offer(span, Source { form: "number".into(), ..source });
            }
        }
        let is_segment = self.text.fields[index].place == Place::Segment;
        let (name, is_whole) = (field_name(&self.text, index), self.text.fields[index].span == *span);
        let is_an_id = is_id(value.as_bytes());
        let may_be_word = !self.text.names_an_endpoint(index);
        for (name, _) in evidence.scene.control.values.iter().filter(|(_, given)| given == value) {
            if is_an_id || may_be_word {
                self.offer(span, Source::new(Origin::Control, "", name));
            }
        }
        // A small number stands in most replies, so its place must say that it is an id, or its source have its name.
        let is_telling = is_an_id && (value.len() > 4 || is_whole && is_id_field(&self.text, index));
        let is_in = |tokens: &[Token]| tokens.iter().any(|token| token.text == value);
        let is_places = is_in(&tokens(evidence.scene.address)) && !is_in(evidence.address);
        for rank in 0..8 {
            for Fact { source, is_listed, .. } in facts.iter().filter(|fact| fact.value == value) {
                let member = split(&source.path, b'/').last().unwrap_or_default();
                let is_row = source.origin == Origin::Row;
                let is_plain = match () {
                    () if is_an_id => is_telling || member == name || is_row && names_id(member) && !is_whole,
                    // Some item of some list has nearly any word, at any position.
                    () if is_row => may_be_word && !is_places && (is_id_field(&self.text, index) || member == name),
                    () => value.len() > 2 && !is_listed && (may_be_word || is_segment),
                };
                let nearness = if is_row { 0 } else { 2 + 2 * u8::from(source.origin != Origin::Reply) };
                let own_rank = if *is_listed { 6 } else { nearness } + u8::from(!names_id(member));
                if is_plain && own_rank == rank {
                    self.offer(span, source.clone());
                }
            }
        }
        if is_whole && is_an_id && !self.overlaps(span) {
            self.find_carried(span, value, &name, is_telling, evidence);
        }
    }

    /// A tab keeps the id of the record that is open, and a next page counts on.
    fn find_carried(&mut self, span: &Range<usize>, value: &str, name: &str, is_telling: bool, evidence: &Evidence) {
        if evidence.name.is_empty() {
            return;
        }
        let scene = self.scene;
        let in_address =
            evidence.address.iter().filter(|token| token.name == name && cut(evidence.name, b' ').0 == "page");
        let mut sources = vec![Source::new(Origin::EarlierRequest, evidence.name, name)];
        sources.extend(in_address.map(|token| Source::new(Origin::Address, "", &token.name)));
        for source in sources {
            let old = source.value(scene).and_then(|old| old.parse::<u32>().ok());
            let step = value.parse::<u32>().ok().zip(old).map(|(new, old)| i64::from(new) - i64::from(old));
            if let Some(step) = step.filter(|step| (1..=MAX_STEP).contains(&step.abs())) {
                self.offer(span, Source { step: step as i32, ..source });
            }
        }
        for exchange in scene.exchanges.before(scene.step).take(8).filter(|_| is_telling) {
            let text = Text::of_request(&exchange.request);
            if let Some(index) = text.fields.iter().position(|field| text.get(&field.span) == value.as_bytes()) {
                self.offer(span, Source::new(Origin::EarlierRequest, &exchange.name, &field_name(&text, index)));
            }
        }
    }

    fn into_template(mut self, request: &Request) -> Template {
        let mut holes = Vec::new();
        while let Some((span, hole)) = self.holes.pop() {
            let (start, end) = (self.text.raw_position(span.start), self.text.raw_position(span.end));
            self.raw = [&self.raw[..start], HOLE, &self.raw[end..]].concat();
            holes.insert(0, hole);
        }
        let (url, body) = cut(&self.raw, b'\n');
        Template { request: Request { url: url.into(), body: body.into(), ..request.clone() }, holes }
    }
}
