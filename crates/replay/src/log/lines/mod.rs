//! Reads a line in whichever format it has, taking off the wrappers of containers and syslog on the way.

mod json;

use std::io::BufRead;
use std::rc::Rc;

use anyhow::Result;
use serde_json::Value;

use self::json::parse_json;
use super::access::CommonFormat;
use super::agents::Client;
use super::duration::split_unit;
use super::formats::{CUT_LINES, LINE_FORMATS, LineFormat, WRAPPERS};
use super::halves::{CutLine, OpenRequests};
use super::intake::Intake;
use super::names::Field;
use super::options::ReadOptions;
use super::pattern::Pattern;
use super::record::Record;
use super::summary::LeftOut;
use super::vocabulary::{Key, Vocabulary};
use super::w3c::W3c;
use super::words::{Word, labelled, words};
use super::{directives, extras, prefix, sieve, text};

const MAX_WRAPPERS: usize = 4;
const MEDIA_TYPES: [&str; 4] = ["text/", "application/", "image/", "font/"];

pub struct Lines {
    pub vocabulary: Vocabulary,
    formats: Rc<Formats>,
    w3c: W3c,
    cut: CutLine,
    open: OpenRequests<Origin>,
}

struct Formats {
    /// The user's own, and whether its time is when the reply was complete.
    custom: Option<(Pattern, bool)>,
    known: Vec<(&'static LineFormat, Pattern)>,
    wrappers: Vec<(&'static str, Pattern)>,
    cut_lines: [Pattern; 2],
    common: CommonFormat,
    client: Rc<Key>,
    logged_at: Rc<Key>,
    added_duration: Rc<Key>,
    added_address: Rc<Key>,
    added_agent: Rc<Key>,
    added_type: Rc<Key>,
    added_purpose: Rc<Key>,
}

/// Where a text was found.
#[derive(Clone, Default)]
struct Place<'a> {
    number: u64,
    wrappers: Vec<&'static str>,
    logged_at: Option<&'a str>,
}

/// A place that outlives its line.
type Origin = (Place<'static>, Option<String>);

impl<'a> Place<'a> {
    fn origin(&self) -> Origin {
        let place = Place { number: self.number, wrappers: self.wrappers.clone(), logged_at: None };
        (place, self.logged_at.map(str::to_owned))
    }

    fn inside(&self, wrapper: &'static str, record: &Record<'a>) -> Place<'a> {
        let logged_at = record.get(Field::LoggedAt).or(record.get(Field::Time)).or(self.logged_at);
        Place { number: self.number, wrappers: [&self.wrappers[..], &[wrapper]].concat(), logged_at }
    }
}

impl Lines {
    pub fn new(options: &ReadOptions) -> Result<Lines> {
        let mut vocabulary = Vocabulary::new(&options.fields);
        let custom = options.log_format.as_deref().map(directives::parse).transpose()?;
        let custom =
            custom.map(|(pieces, end)| Pattern::custom(pieces, &mut vocabulary).map(|it| (it, end))).transpose()?;
        // The names in known formats are ours, and no mapping speaks of them.
        let own = &mut Vocabulary::default();
        let formats = Formats {
            custom,
            known: LINE_FORMATS.iter().map(|format| (format, Pattern::known(format.pattern, own))).collect(),
            wrappers: WRAPPERS.iter().map(|(name, pattern)| (*name, Pattern::known(pattern, own))).collect(),
            cut_lines: CUT_LINES.map(|pattern| Pattern::known(pattern, own)),
            common: CommonFormat::new(own),
            client: own.key_like("host", "remote_addr"),
            logged_at: own.key("logged_at"),
            added_duration: own.key_like("a number added to the line", "duration"),
            added_address: own.key_like("an address added to the line (X-Forwarded-For)", "x_forwarded_for"),
            added_agent: own.key("agent"),
            added_type: own.key("content_type"),
            added_purpose: own.key("purpose"),
        };
        let (w3c, cut, open) = Default::default();
        Ok(Lines { vocabulary, formats: Rc::new(formats), w3c, cut, open })
    }

    pub fn is_custom(&self) -> bool {
        self.formats.custom.is_some()
    }

    pub fn end_file(&mut self, intake: &mut Intake) -> Result<()> {
        (self.w3c, self.cut) = Default::default();
        let unanswered = self.open.drain();
        self.take_unanswered(unanswered, intake)
    }

    pub fn read(&mut self, text: impl BufRead, intake: &mut Intake) -> Result<()> {
        text::lines(text, |number, line| {
            match line {
                Ok(line) => self.take(line, &Place { number, ..Place::default() }, intake)?,
                Err(reason) => intake.bad(number, reason),
            }
            Ok(())
        })
    }

    /// An entry of a JSON document.
    pub fn take_json(&mut self, number: u64, value: &Value, format: &'static str, intake: &mut Intake) -> Result<()> {
        self.json(value, format, &Place { number, ..Place::default() }, intake)
    }

    /// A record that holds a line of another format.
    pub fn take_wrapped(
        &mut self,
        number: u64,
        record: &Record,
        wrapper: &'static str,
        intake: &mut Intake,
    ) -> Result<()> {
        let place = Place { number, ..Place::default() }.inside(wrapper, record);
        self.take(record.get(Field::Message).unwrap_or_default(), &place, intake)
    }

    fn take(&mut self, line: &str, place: &Place, intake: &mut Intake) -> Result<()> {
        let (line, formats) = (text::trim(line), self.formats.clone());
        if line.starts_with('#') {
            self.w3c.directive(line, &mut self.vocabulary);
            return Ok(());
        }
        if let Some((pattern, stamps_end)) = &formats.custom
            && let Some((mut record, _)) = pattern.read(line)
        {
            record.stamps_end = *stamps_end;
            return intake.record(place.number, &record, "--log-format", &place.wrappers);
        }
        if line.starts_with('{') {
            match parse_json(line) {
                Ok(value) => self.json(&value, "JSON Lines", place, intake)?,
                Err(error) => intake.bad(place.number, format!("it is not JSON (column {})", error.column())),
            }
            return Ok(());
        }
        // Text that was copied from a web page has spaces that do not break.
        if line.contains('\u{A0}') {
            return self.take(&line.replace('\u{A0}', " "), place, intake);
        }
        if line.contains('\x1B') {
            return self.take(&prefix::without_colours(line), place, intake);
        }
        for (format, pattern) in formats.known.iter().filter(|_| formats.custom.is_none()) {
            if let Some((mut record, extras)) = pattern.read(line) {
                record.stamps_end = format.stamps_end;
                // HAProxy lists the headers that it captures in braces.
                for value in extras.split(['{', '|', '}']).map(str::trim).filter(|_| extras.starts_with('{')) {
                    let is_address = super::address::first(value).is_some();
                    record.set(&formats.added_address, if is_address { value } else { "" });
                    formats.add_by_look(value, &mut record);
                }
                return intake.record(place.number, &record, format.name, &place.wrappers);
            }
        }
        if let Some((part, _)) = formats.cut_lines.iter().find_map(|pattern| pattern.read(line)) {
            self.cut.keep(part.get(Field::Message).unwrap_or_default());
            return Ok(());
        }
        let mut wrapped = formats.wrappers.iter().filter_map(|(name, pattern)| Some((name, pattern.read(line)?.0)));
        if let Some((wrapper, mut record)) = wrapped.next().filter(|_| place.wrappers.len() < MAX_WRAPPERS) {
            let before = &line[..line.len() - record.get(Field::Message).map_or(0, str::len)];
            record.set(&formats.logged_at, prefix::stamp(before).unwrap_or_default());
            return self.unwrapped(&record, &place.inside(wrapper, &record), intake);
        }
        if self.w3c.has_header() {
            return match self.w3c.read(line) {
                Ok(record) => {
                    intake.record(place.number, &record, record.product.map_or("W3C", |it| it.name), &place.wrappers)
                }
                Err(reason) => {
                    intake.bad(place.number, reason);
                    Ok(())
                }
            };
        }
        let is_read = formats.custom.is_none()
            && (self.common(line, place, intake)?
                || self.pairs(line, place, intake)?
                || self.prefixed_json(line, place, intake)?);
        if !is_read {
            self.unknown(line, place, intake);
        }
        Ok(())
    }

    fn unwrapped(&mut self, wrapper: &Record, place: &Place, intake: &mut Intake) -> Result<()> {
        let message = wrapper.get(Field::Message).unwrap_or_default();
        let whole = self.cut.complete(message);
        self.take(whole.as_deref().unwrap_or(message), place, intake)
    }

    /// A container's output has more in it than requests.
    fn unknown(&self, line: &str, place: &Place, intake: &mut Intake) {
        if matches!(line, "[" | "]") {
            return;
        }
        intake.unknown(|| line.to_owned());
        if !place.wrappers.is_empty() && !line.contains(" HTTP/") || is_server_message(line) {
            intake.skip(LeftOut::NotRequest, "");
        } else if self.is_custom() {
            intake.bad(place.number, "it does not fit --log-format".into());
        } else if serde_json::from_str::<Value>(line).is_ok() {
            intake.bad(place.number, "it is not a JSON object".into());
        } else {
            intake.bad(place.number, "it is in no known format".into());
        }
    }

    /// Whether the line was a relative of the common log format.
    fn common(&mut self, line: &str, place: &Place, intake: &mut Intake) -> Result<bool> {
        let formats = &self.formats;
        let Some(read) = formats.common.read(line) else { return Ok(false) };
        let (named, unnamed): (Vec<Word>, Vec<Word>) = read.extras.iter().partition(|word| !word.name.is_empty());
        let keys: Vec<_> = named.iter().map(|word| self.vocabulary.key(word.name)).collect();
        let mut record = read.record;
        // What the format itself has outranks an addition of the same name, such as an upstream's status.
        let is_own = |key: &Key| [Field::Time, Field::Url, Field::Status, Field::Bytes].iter().any(|it| key.is(*it));
        keys.iter().zip(&named).filter(|(key, _)| !is_own(key)).for_each(|(key, word)| record.set(key, word.text));
        unnamed.iter().for_each(|word| formats.add_by_look(word.text, &mut record));
        let has_duration = record.get(Field::Duration).is_some();
        let is_asset =
            record.get(Field::Url).and_then(|request| request.split(' ').nth(1)).is_some_and(sieve::is_asset);
        if !is_asset && intake.clients.of(record.get(Field::Agent)) != Client::Monitor {
            intake.survey.extras.add(&unnamed, &record);
        }
        if let Some(layout) = intake.findings.layouts.get(&unnamed.len()) {
            if let Some((place, unit)) = layout.duration.filter(|_| !has_duration) {
                record.set(&formats.added_duration, extras::amount(unnamed[place].text));
                record.unit = Some(unit);
            }
            record.set(&formats.added_address, layout.forwarded_for.map_or("", |place| unnamed[place].text));
        }
        // nginx, whose durations have decimals, logs when a request ended. Apache logs when it began.
        record.stamps_end = record.get(Field::Duration).is_some_and(|it| it.contains('.') && split_unit(it).is_none());
        intake.record(place.number, &record, "nginx or Apache", &place.wrappers).map(|()| true)
    }

    /// Whether the line was a request in logfmt (`method=GET path="/a" status=200`) or LTSV.
    fn pairs(&mut self, line: &str, place: &Place, intake: &mut Intake) -> Result<bool> {
        let (format, pairs) = match labelled(line) {
            Some(pairs) => ("LTSV", pairs),
            None => ("logfmt", words(line).iter().map(|word| (word.name, word.text)).collect()),
        };
        let keys = pairs.iter().map(|(name, _)| match (format, *name) {
            ("LTSV", "host") => self.formats.client.clone(),
            _ => self.vocabulary.key(name),
        });
        let keys: Vec<_> = keys.collect();
        let mut record = Record::default();
        keys.iter().zip(&pairs).for_each(|(key, (_, value))| record.set(key, value));
        if record.get(Field::Url).is_none() || record.get(Field::Method).or(record.get(Field::Status)).is_none() {
            return Ok(false);
        }
        let logged_at = line.split('=').next().and_then(prefix::stamp).or(place.logged_at);
        record.set(&self.formats.logged_at, logged_at.unwrap_or_default());
        let format = record.product.map_or(format, |product| product.name);
        intake.record(place.number, &record, format, &place.wrappers).map(|()| true)
    }
}

impl Formats {
    /// Takes in an added value whose meaning is plain to see.
    fn add_by_look<'a>(&'a self, value: &'a str, record: &mut Record<'a>) {
        if value.starts_with("Mozilla/") {
            record.set(&self.added_agent, value);
        } else if value.starts_with("prefetch") {
            record.set(&self.added_purpose, value);
        } else if MEDIA_TYPES.iter().any(|start| value.starts_with(start)) {
            record.set(&self.added_type, value);
        }
    }
}

/// A line of nginx's or Apache's error log, which a container mixes with the access log.
fn is_server_message(line: &str) -> bool {
    ["notice]", "warn]", "error]", "info]", "crit]"].iter().any(|level| line.contains(level))
        || line.starts_with("/docker-entrypoint")
}
