//! The values of one row, whichever format it came in, and the event that they make.

use forefetch_engine::time::{Millis, Moment, SECOND};

use super::address;
use super::clock::Clock;
use super::duration::{self, Unit, compound, split_unit};
use super::names::{FIELDS, Field, Product};
use super::number::{looks_grouped, number};
use super::vocabulary::Key;
use crate::event::{Event, Kind};

/// Where times are whole seconds, a shorter duration says little about when the request began.
const CLEAR_OF_ROUNDING: Millis = 3 * SECOND;
const DATE_LETTERS: usize = "2025-03-03 08:30:00".len();

#[derive(Default)]
pub struct Record<'a> {
    values: [Option<(&'a Key, &'a str)>; FIELDS],
    pub product: Option<&'static Product>,
    /// Its time is when the reply was complete.
    pub stamps_end: bool,
    /// Of a duration whose name implies none.
    pub unit: Option<Unit>,
}

/// What reading rows finds out about the whole file.
#[derive(Default)]
pub struct Reading {
    pub clock: Clock,
    /// The user's word on the unit of durations.
    pub stated_unit: Option<Unit>,
    /// For durations whose unit nothing tells.
    pub guessed_unit: Option<Unit>,
    /// Spreadsheets separate cells with semicolons where the comma is the decimal mark.
    pub has_decimal_commas: bool,
    /// A duration like 1,250 was taken as 1250.
    pub assumed_grouping: bool,
    /// A size or duration that is no number. Its row still counts.
    pub first_bad_amount: Option<String>,
}

/// Where a row's duration came from.
pub struct Timing<'a> {
    pub name: &'a str,
    /// None for the difference of two times.
    pub unit: Option<Unit>,
    /// The bare number, if the unit is a guess.
    pub guessed_from: Option<f64>,
}

impl<'a> Record<'a> {
    pub fn set(&mut self, key: &'a Key, value: &'a str) {
        if let Some(product) = key.product.filter(|_| self.product.is_none()) {
            (self.product, self.stamps_end) = (Some(product), self.stamps_end || product.stamps_end);
        }
        let Some(meaning) = key.meaning else { return };
        let absent = matches!(value, "" | "-" | "\"\"" | "null" | "NULL" | "N/A" | "n/a" | "NA" | "#N/A" | "\\N");
        // `requestTime` is a duration to nginx and a date to Amazon's API Gateway.
        let is_date = meaning.field == Field::Duration && value.len() >= DATE_LETTERS && value.matches(':').count() > 1;
        let is_date = is_date && value.contains(['/', '-']) && looks_right(Field::Time, value);
        let slot = &mut self.values[if is_date { Field::Time } else { meaning.field } as usize];
        let outranks = slot.and_then(|(held, _)| held.meaning).is_none_or(|held| meaning.rank < held.rank);
        if !absent && outranks && (!meaning.doubtful || looks_right(meaning.field, value)) {
            *slot = Some((key, value));
        }
    }

    pub fn get(&self, field: Field) -> Option<&'a str> {
        self.values[field as usize].map(|(_, value)| value)
    }

    /// The name that the field has in the log, and its value.
    pub fn named(&self, field: Field) -> Option<(&'a str, &'a str)> {
        self.values[field as usize].map(|(key, value)| (key.name.as_str(), value))
    }

    /// The event, or why the row is none.
    pub fn event(&self, reading: &mut Reading) -> Result<(Event, Option<Timing<'a>>), String> {
        let mut event = Event { at: self.time(&mut reading.clock)?, ..Event::default() };
        let label = self.get(Field::Label).unwrap_or_default();
        let (method, url) = match self.get(Field::Url).map(|url| (url, request_line(url))) {
            // A route of API Gateway's that takes any method.
            Some((_, Some(("ANY", url)))) => (self.get(Field::Method), Some(url)),
            Some((_, Some((method, url)))) => (Some(method), Some(url)),
            Some((text, None)) if self.is_request_line() => return Err(format!("{text:?} is not a request")),
            other => (self.get(Field::Method), other.map(|(url, _)| url)),
        };
        // An export's label is a word for the kind or the method, then a path or a name.
        let (word, subject) = label.split_once(' ').unwrap_or(("", label));
        let (kind, usual_method, url) = match (self.get(Field::Kind), url) {
            (Some("login" | "load"), url) => (Kind::Load, "", url.unwrap_or_default()),
            (Some("route"), url) => (Kind::Route, "", url.unwrap_or(subject)),
            (Some("click"), None) if word == "link" => (Kind::Click, "", subject),
            (Some("click" | "feature"), url) => (Kind::Click, "", url.unwrap_or_default()),
            (Some("read"), None) => (Kind::Withheld, "GET", label),
            // No rule can make a read of this method, and without its body it could not be one.
            (Some("write"), url) => (Kind::Request, "WRITE", url.unwrap_or(subject)),
            (_, Some(url)) => (Kind::Request, "GET", url),
            (_, None) => return Err("it has no URL".into()),
        };
        event.kind = kind;
        event.method = method.unwrap_or(usual_method).to_ascii_uppercase();
        if kind == Kind::Request && !is_method(&event.method) {
            return Err(format!("{:?} is not an HTTP method", event.method));
        }
        event.url = whole_url(url, self.get(Field::Query));
        let name = (kind == Kind::Click && word != "link").then_some(if word == "click" { subject } else { label });
        event.body = name.or(self.get(Field::Body)).unwrap_or_default().to_owned();
        event.response = self.get(Field::Response).filter(|text| text.starts_with(['{', '['])).map(str::to_owned);
        event.status = self.get(Field::Status).and_then(number).map(|status| status as u16);
        event.bytes = self.bytes(reading);
        let (duration, timing) = self.duration(event.at, reading).unzip();
        event.duration = duration;
        if let Some(duration) = duration.filter(|_| self.stamps_end) {
            // Where times are whole seconds, moving by a part of one would undo the order of the lines.
            let is_coarse = !self.get(Field::Time).or(self.get(Field::LoggedAt)).is_some_and(is_finer_than_seconds);
            event.at.ms -= match duration {
                _ if !is_coarse => duration,
                ..CLEAR_OF_ROUNDING => 0,
                _ => duration / SECOND * SECOND,
            };
        }
        Ok((event, timing))
    }

    fn is_request_line(&self) -> bool {
        self.get(Field::Method).is_none()
            && self
                .named(Field::Url)
                .is_some_and(|(name, url)| matches!(name, "request" | "%r") && !url.starts_with(['/', 'h']))
    }

    fn time(&self, clock: &mut Clock) -> Result<Moment, String> {
        let value = [Field::Time, Field::Date, Field::LoggedAt].iter().find_map(|field| self.values[*field as usize]);
        let ((key, text), date) = (value.ok_or("it has no time")?, self.get(Field::Date));
        let whole = clock.read(text, key.meaning.is_some_and(|meaning| meaning.unit.is_some()));
        let mut at = whole.or_else(|| clock.read(&format!("{} {text}", date?), false)).ok_or_else(|| {
            format!("{text:?} is not a date and time (such as 2024-03-15T14:05:09+01:00, or a Unix time)")
        })?;
        if let Some(minutes) = self.get(Field::UtcOffset).and_then(number).filter(|minutes| minutes.abs() <= 1440.0) {
            at.utc_offset_minutes = minutes as i32;
        }
        Ok(at)
    }

    fn bytes(&self, reading: &mut Reading) -> Option<u32> {
        let text = self.get(Field::Bytes)?;
        let value = reading.amount(text)?;
        // Bytes are whole, so the mark in 1,234 or 1.234 groups thousands.
        let value = if looks_grouped(text, ',') || looks_grouped(text, '.') { value * 1000.0 } else { value };
        (value >= 0.0).then_some(value.round() as u32)
    }

    fn duration(&self, start: Moment, reading: &mut Reading) -> Option<(Millis, Timing<'a>)> {
        let until_end = self.named(Field::EndTime).and_then(|(name, text)| {
            let ms = duration::plausible((reading.clock.read(text, false)?.ms - start.ms) as f64)?;
            Some((ms, Timing { name, unit: None, guessed_from: None }))
        });
        let is_exact = self.get(Field::EndTime).is_some_and(is_finer_than_seconds);
        let is_mapped = |key: &Key| key.meaning.is_some_and(|meaning| meaning.rank == 0);
        let stated =
            self.values[Field::Duration as usize].filter(|(key, _)| is_mapped(key) || !is_exact || until_end.is_none());
        let Some((key, text)) = stated else { return until_end };
        if let Some(ms) = compound(text) {
            return Some((
                duration::plausible(ms)?,
                Timing { name: &key.name, unit: Some(Unit::Seconds), guessed_from: None },
            ));
        }
        let implied =
            key.meaning.and_then(|meaning| meaning.unit).or(self.unit).or(self.product.and_then(|it| it.unit));
        // nginx lists a time for each upstream that it tried.
        let bare = (text.rsplit(", ").next().unwrap_or(text), reading.stated_unit.or(implied));
        let (digits, known) = split_unit(text).map_or(bare, |(digits, unit)| (digits, Some(unit)));
        let unit = known.or(reading.guessed_unit).unwrap_or(Unit::Milliseconds);
        let mark = if reading.has_decimal_commas { '.' } else { ',' };
        let grouped = known != Some(Unit::Seconds) && looks_grouped(digits, mark);
        reading.assumed_grouping |= grouped;
        let value = reading.amount(digits)? * if grouped { 1000.0 } else { 1.0 };
        let in_balancer =
            [Field::Inbound, Field::Outbound].map(|field| self.get(field).and_then(number).unwrap_or(0.0));
        let ms = (value + in_balancer[0].max(0.0) + in_balancer[1].max(0.0)) * unit.millis();
        let timing = Timing { name: &key.name, unit: Some(unit), guessed_from: known.is_none().then_some(value) };
        // Under a wrong guess every duration may be implausible, and the guess must still be put right.
        let ms = duration::plausible(ms).or_else(|| (known.is_none() && reading.guessed_unit.is_none()).then_some(0));
        Some((ms.filter(|_| value >= 0.0)?, timing))
    }
}

impl Reading {
    fn amount(&mut self, text: &str) -> Option<f64> {
        let value = number(text);
        if value.is_none() {
            self.first_bad_amount.get_or_insert_with(|| text.chars().take(40).collect());
        }
        value
    }
}

/// Whether a value could be that field's, as far as a glance tells.
pub fn looks_right(field: Field, value: &str) -> bool {
    let digits = || value.bytes().filter(u8::is_ascii_digit).count();
    match field {
        Field::Address => address::first(value).is_some() || value.starts_with("unix:"),
        Field::Time => digits() >= 6 && !value.contains(']'),
        Field::LoggedAt => digits() >= 14 && value.as_bytes().get(10) == Some(&b'T'),
        Field::Status => value.len() <= 3 && value.parse::<i16>().is_ok(),
        Field::Sender => !value.starts_with(['[', '{', '"', '#']) && !looks_right(Field::LoggedAt, value),
        Field::Method => is_method(value),
        Field::Url => value.contains('/'),
        Field::Bytes | Field::Inbound | Field::Outbound => number(value).is_some(),
        Field::Duration => split_unit(value).is_some() || compound(value).is_some() || number(value).is_some(),
        _ => true,
    }
}

fn is_finer_than_seconds(time: &str) -> bool {
    match time.bytes().all(|byte| byte.is_ascii_digit()) {
        true => time.len() > 10,
        false => {
            time.rsplit(':').next().is_some_and(|seconds| seconds.contains(['.', ',']))
                || time.rsplit(':').nth(1).is_some_and(|seconds| seconds.contains('.'))
        }
    }
}

/// With its query, with a scheme if it has a host, and without a port that a browser would leave out.
fn whole_url(url: &str, query: Option<&str>) -> String {
    let host = url.split_once('/').map_or("", |(host, _)| host);
    let ends_as_host = |(_, last): (&str, &str)| last.len() > 1 && !last.contains('?');
    let is_bare_host = host.rsplit_once('.').is_some_and(ends_as_host) || address::parse(host).is_some();
    let mut whole = if is_bare_host { format!("https://{url}") } else { url.to_owned() };
    for (scheme, port) in [("https://", ":443"), ("http://", ":80")] {
        if let Some(rest) = whole.strip_prefix(scheme) {
            let end = scheme.len() + rest.find(['/', '?']).unwrap_or(rest.len());
            if whole[..end].ends_with(port) {
                whole.replace_range(end - port.len()..end, "");
            }
        }
    }
    if let Some(query) = query.filter(|_| !url.contains('?')) {
        whole.extend(["?", query.trim_start_matches('?')]);
    }
    whole
}

pub fn is_method(word: &str) -> bool {
    (3..=16).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'-')
}

/// The method and URL of `GET /path HTTP/1.1`.
pub fn request_line(text: &str) -> Option<(&str, &str)> {
    let (method, rest) = text.split_once(' ')?;
    let url = rest.rsplit_once(" HTTP/").map_or(rest, |(url, _)| url).trim();
    (is_method(method) && (url.starts_with(['/', '*']) || url.starts_with("http"))).then_some((method, url))
}
