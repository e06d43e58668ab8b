//! What the columns of a table and the keys of a JSON record mean.

use forefetch_engine::time::{Millis, Moment};

use super::clock::Clock;
use super::number::{looks_grouped, number};
use crate::event::{Event, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    User,
    Time,
    /// For a time that is only a time of day.
    Date,
    Method,
    Url,
    Query,
    Bytes,
    Status,
    Duration,
    Body,
    Response,
    Kind,
    Label,
    UtcOffset,
}

const FIELDS: usize = Field::UtcOffset as usize + 1;

/// Names without case, spaces or punctuation. Of two columns for one field, the one named earlier here wins.
const NAMES: [(Field, &str); FIELDS] = [
    (
        Field::User,
        "user userid username uid remoteuser csusername usr usrid useremail email account accountid customerid visitor \
         visitorid clientid session sessionid client clientip remoteaddr remoteip cip ip ipaddress",
    ),
    (
        Field::Time,
        "timestampms timems epochms tsms timestamp timestamps timestamputc datetime starteddatetime ts at timeiso8601 \
         timelocal msec epoch eventtime starttime startutc createdat timegenerated timeutc time",
    ),
    (Field::Date, "date day"),
    (Field::Method, "method httpmethod requestmethod reqmethod httprequestmethod csmethod verb"),
    (
        Field::Url,
        "url requesturl requrl httpurl urlfull urloriginal requesturi uri csuristem path requestpath urlpath httppath \
         request endpoint",
    ),
    (Field::Query, "query querystring csuriquery urlquery args"),
    (Field::Bytes, "bytes size sizebytes responsebytes responsesize bodybytessent bytessent scbytes contentlength"),
    (Field::Status, "status statuscode httpstatus httpstatuscode responsestatus resstatuscode responsecode scstatus"),
    (
        Field::Duration,
        "durationms latencyms responsetimems elapsedms timetakenms timetaken durations durationseconds durationsec \
         latencys latencyseconds responsetimes requesttime durationus duration latency responsetime elapsed",
    ),
    (Field::Body, "body requestbody"),
    (Field::Response, "response responsebody"),
    (Field::Kind, "kind"),
    (Field::Label, "label"),
    (Field::UtcOffset, "utcoffsetminutes"),
];

/// A column or key that means something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Column {
    pub field: Field,
    pub rank: usize,
    name: &'static str,
}

impl Column {
    pub fn named(name: &str) -> Option<Column> {
        let plain: String = name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase();
        NAMES.iter().find_map(|&(field, names)| {
            let (rank, name) = names.split(' ').enumerate().find(|(_, known)| *known == plain)?;
            Some(Column { field, rank, name })
        })
    }

    /// Milliseconds in one unit of a duration, where the name tells.
    fn unit(self) -> Option<f64> {
        match self.name {
            "durationus" => Some(0.001),
            name if name.ends_with("ms") || name == "timetaken" => Some(1.0),
            name if name.ends_with('s') || name.ends_with("sec") || name == "requesttime" => Some(1000.0),
            _ => None,
        }
    }
}

/// The values of one row.
#[derive(Default)]
pub struct Record<'a> {
    values: [Option<(Column, &'a str)>; FIELDS],
}

/// What reading rows finds out about the whole file.
#[derive(Default)]
pub struct Reading {
    pub clock: Clock,
    /// A duration had no unit and was taken as milliseconds.
    pub assumed_millis: bool,
    /// Spreadsheets separate cells with semicolons where the comma is the decimal mark.
    pub has_decimal_commas: bool,
    /// A duration like 1,250 was taken as 1250.
    pub assumed_grouping: bool,
    /// A size or duration that is no number. Its row still counts.
    pub first_bad_amount: Option<String>,
}

impl<'a> Record<'a> {
    pub fn set(&mut self, column: Column, value: &'a str) {
        let absent = matches!(value, "" | "-" | "null" | "NULL" | "N/A" | "n/a" | "NA" | "#N/A" | "\\N");
        let slot = &mut self.values[column.field as usize];
        if !absent && slot.is_none_or(|(held, _)| column.rank < held.rank) {
            *slot = Some((column, value));
        }
    }

    pub fn get(&self, field: Field) -> Option<&'a str> {
        self.values[field as usize].map(|(_, value)| value)
    }

    /// The event, or why the row is none.
    pub fn event(&self, reading: &mut Reading) -> Result<Event, String> {
        let mut event = Event { at: self.time(&mut reading.clock)?, ..Event::default() };
        let label = self.get(Field::Label).unwrap_or_default();
        let (method, url) = match self.get(Field::Url).map(|url| (url, request_line(url))) {
            Some((_, Some((method, url)))) => (Some(method), Some(url)),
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
        event.url = match self.get(Field::Query) {
            Some(query) if !url.contains('?') => format!("{url}?{}", query.trim_start_matches('?')),
            _ => url.to_owned(),
        };
        let name = (kind == Kind::Click && word != "link").then_some(if word == "click" { subject } else { label });
        event.body = name.or(self.get(Field::Body)).unwrap_or_default().to_owned();
        event.response = self.get(Field::Response).filter(|text| text.starts_with(['{', '['])).map(str::to_owned);
        event.status = self.get(Field::Status).and_then(number).map(|status| status as u16);
        event.bytes = self.bytes(reading);
        event.duration = self.duration(reading);
        Ok(event)
    }

    fn time(&self, clock: &mut Clock) -> Result<Moment, String> {
        let (time, date) = (self.values[Field::Time as usize], self.get(Field::Date));
        let (column, text) = time.or(self.values[Field::Date as usize]).ok_or("it has no time")?;
        let whole = clock.read(text, column.name.ends_with("ms"));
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

    fn duration(&self, reading: &mut Reading) -> Option<Millis> {
        let (column, text) = self.values[Field::Duration as usize]?;
        let suffixed = [("ms", 1.0), ("us", 0.001), ("µs", 0.001), ("s", 1000.0)]
            .into_iter()
            .find_map(|(suffix, unit)| Some((text.strip_suffix(suffix)?.trim_end(), Some(unit))));
        let (digits, unit) = suffixed.unwrap_or((text, column.unit()));
        reading.assumed_millis |= unit.is_none();
        let (value, unit) = (reading.amount(digits)?, unit.unwrap_or(1.0));
        let grouped = unit <= 1.0 && looks_grouped(digits, if reading.has_decimal_commas { '.' } else { ',' });
        reading.assumed_grouping |= grouped;
        duration(value * unit * if grouped { 1000.0 } else { 1.0 })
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

/// Negative means unknown, and what lasts over an hour is a stream.
pub fn duration(ms: f64) -> Option<Millis> {
    (0.0..3.6e6).contains(&ms).then_some(ms.round() as Millis)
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
