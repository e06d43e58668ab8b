//! A request with holes for the values that have a source.

use super::source::{Origin, Scene, Source};
use crate::flow::id_list::is_member_byte;
use crate::flow::is_id;
use crate::request::Request;
use crate::stored::Storable;
use crate::url::{encode_into, split};

/// Marks a hole in a URL or a body, or stands for a header's whole value. No request that is learned holds it.
pub const HOLE: &str = "\u{1}";

#[derive(Clone, Debug, Default, PartialEq, Storable)]
pub struct Hole {
    /// In order of preference. None has been wrong.
    pub sources: Vec<Source>,
    /// As it was sent, while it has never differed. The sources may then agree with it by chance.
    pub constant: Option<String>,
    /// Otherwise only an id goes in, so that a link to `/orders/export` does not fill `/api/orders/7`.
    pub takes_words: bool,
    /// Otherwise it is percent-encoded.
    pub is_raw: bool,
}

impl Hole {
    /// What this source would put in. A value that could change the meaning of what is around it gives nothing.
    pub fn written(&self, source: &Source, scene: Scene) -> Option<String> {
        let value = source.value(scene)?;
        if source.order().is_some() {
            return Some(value);
        }
        let is_inert = |byte: u8| {
            is_member_byte(byte) || byte == b'.' || self.takes_words && (!byte.is_ascii() || b" :@".contains(&byte))
        };
        let is_plain = value.bytes().all(is_inert) && !value.is_empty() && !value.starts_with('.');
        if source.origin != Origin::Calendar && !(is_plain && (self.takes_words || is_id(value.as_bytes()))) {
            return None;
        }
        let mut encoded = String::new();
        encode_into(&value, &mut encoded);
        Some(if self.is_raw { value } else { encoded })
    }

    /// The value, if no source is believed. One step from `type=2` to `type=3` says nothing of a next.
    pub fn fixed(&self) -> Option<&str> {
        self.constant.as_deref().filter(|_| self.sources.iter().all(Source::is_step))
    }

    fn value(&self, scene: Scene, may_assume: bool) -> Option<String> {
        let sourced = || self.sources.iter().find_map(|source| self.written(source, scene));
        self.fixed().map(String::from).or_else(sourced).or_else(|| self.constant.clone().filter(|_| may_assume))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Storable)]
pub struct Template {
    pub request: Request,
    pub holes: Vec<Hole>,
}

impl Template {
    /// With `may_assume`, a value that has never changed need not wait for its source.
    pub fn fill(&self, scene: Scene, may_assume: bool) -> Option<Request> {
        let mut request = self.write(&mut |hole| hole.value(scene, may_assume))?;
        for (name, value) in request.headers.iter_mut().filter(|(_, value)| value == HOLE) {
            *value = scene.exchanges.header(name)?.into();
        }
        Some(request)
    }

    pub fn write(&self, value: &mut dyn FnMut(&Hole) -> Option<String>) -> Option<Request> {
        let (mut request, mut holes) = (self.request.clone(), self.holes.iter());
        for text in [&mut request.url, &mut request.body] {
            let mut written = String::new();
            for (index, piece) in pieces(text).enumerate() {
                if index > 0 {
                    written += &value(holes.next()?)?;
                }
                written += piece;
            }
            *text = written;
        }
        Some(request)
    }

    /// What `actual` has in each hole, if the template could have built it. Unless `is_lenient`, a constant does not
    /// count against its own sources: the reads of a list's rows differ in nothing else.
    pub fn explain(&self, actual: &Request, scene: Scene, is_lenient: bool) -> Option<Vec<String>> {
        let (mut values, mut holes) = (Vec::new(), self.holes.iter());
        for (text, actual) in [(&self.request.url, &actual.url), (&self.request.body, &actual.body)] {
            let mut pieces = pieces(text);
            let mut rest = actual.strip_prefix(pieces.next()?)?;
            for piece in pieces {
                let hole = holes.next()?;
                let mut choices: Vec<String> = hole.sources.iter().filter_map(|it| hole.written(it, scene)).collect();
                choices.extend(hole.constant.clone().filter(|_| is_lenient || choices.is_empty()));
                let after = |value: &str| {
                    rest.strip_prefix(value)?.strip_prefix(piece).filter(|after| !piece.is_empty() || after.is_empty())
                };
                let value = choices.into_iter().find(|value| after(value).is_some())?;
                rest = after(&value)?;
                values.push(value);
            }
            if !rest.is_empty() {
                return None;
            }
        }
        (self.request.method == actual.method).then_some(values)
    }

    /// Takes what `explain` gave, and rules out whatever said otherwise.
    pub fn narrow(&mut self, actual: &Request, values: Vec<String>, scene: Scene) {
        for (hole, value) in self.holes.iter_mut().zip(values) {
            let before = hole.clone();
            hole.sources.retain(|source| before.written(source, scene).is_none_or(|written| written == value));
            hole.constant = before.constant.filter(|constant| *constant == value);
        }
        let Request { url, body, .. } = std::mem::take(&mut self.request);
        self.request = Request { url, body, ..actual.clone() };
    }

    pub fn has_source(&self, test: &dyn Fn(&Source) -> bool) -> bool {
        self.holes.iter().filter(|hole| hole.fixed().is_none()).any(|hole| hole.sources.iter().any(test))
    }

    /// At least its size in the snapshot.
    pub fn bytes(&self) -> usize {
        let mut bytes = self.request.bytes();
        for hole in &self.holes {
            bytes += 6 + hole.constant.as_ref().map_or(0, String::len);
            bytes += hole.sources.iter().map(|it| 10 + it.of.len() + it.path.len() + it.form.len()).sum::<usize>();
        }
        bytes
    }
}

fn pieces(text: &str) -> impl Iterator<Item = &str> {
    split(text, HOLE.as_bytes()[0])
}
