//! Whether a reply may be kept, and for how long: RFC 9111, with our own clock in place of the server's.

pub(crate) mod acknowledgement;
pub mod clock;
pub mod content;

use crate::cache::Blob;
use crate::id::Id;
use crate::json::Json;
use crate::limits;
use crate::reason::Reason;
use crate::request::protocols::Habit;
use crate::request::words::WordList;
use crate::request::{header, is_stream_type, secrets};
use crate::stored::Storable;
use crate::time::{DAY, Day, HOUR, MINUTE, Millis, SECOND};
use crate::url::{cut, split};

/// A reply's status and headers, names in lower case. Status 0 is a network failure; a redirect keeps its 3xx.
#[derive(Clone, Copy, Debug, Default)]
pub struct Head<'a> {
    pub status: u16,
    pub headers: &'a [(String, String)],
}

/// A whole reply, which the host holds under the digests in `stored_head` and `stored_body`.
#[derive(Clone, Copy)]
pub struct Reply<'a> {
    pub head: Head<'a>,
    pub body: &'a [u8],
    pub stored_head: Blob,
    pub stored_body: Blob,
    /// Whether the host could write it to disk.
    pub storable: bool,
    /// The server answered 304, and this is the old reply with the new headers.
    pub revived: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub enum Freshness {
    /// The server states nothing.
    #[default]
    Unstated,
    For(Millis),
    /// `no-cache`, or a lifetime of zero.
    MustRevalidate,
    NoStore,
}

/// What a reply may vary by that a prefetch and the app's request do not have in common.
fn is_unmatchable(name: &str) -> bool {
    const NAMES: WordList = WordList::new("referer baggage");
    name == "*" || NAMES.has(name) || Habit::Noise.has(name) || secrets::is_csrf_name(name)
}

/// A server may promise a year; a prefetch that old is not what anyone meant.
const LONGEST_LIFETIME: Millis = DAY;
/// The pause after a 429 or 503 that gives no `Retry-After`.
const DEFAULT_BACKOFF: Millis = 30 * SECOND;

impl Head<'_> {
    /// Why this is not a plain success, if it is not. 202 says that the real answer is still to come.
    pub fn refusal(&self) -> Option<Reason> {
        match self.status {
            0 => Some(Reason::Failed),
            300..=399 => Some(Reason::Redirect),
            _ if Habit::Refusal.is_among(self.headers) => Some(Reason::Redirect),
            // Only a page of a list is a whole answer, and it counts in other units than bytes.
            206 if header(self.headers, "content-range").is_none_or(|it| it.starts_with("bytes")) => {
                Some(Reason::Status)
            }
            200 | 203 | 204 | 206 if self.items("vary").any(is_unmatchable) => Some(Reason::VaryStar),
            200 | 203 | 204 | 206 => {
                header(self.headers, "content-type").is_some_and(is_stream_type).then_some(Reason::Stream)
            }
            _ => Some(Reason::Status),
        }
    }

    pub fn freshness(&self, now: Millis, default: Millis) -> Freshness {
        let (mut lifetime, mut no_cache) = (None, false);
        // Section 5.4 gives Pragma no meaning in a reply, but a server that sends it alone means no-cache.
        let source = if header(self.headers, "cache-control").is_some() { "cache-control" } else { "pragma" };
        for directive in self.items(source) {
            let (name, value) = cut(directive, b'=');
            let is = |wanted| name.trim_ascii().eq_ignore_ascii_case(wanted);
            if is("no-store") {
                return Freshness::NoStore;
            }
            no_cache |= is("no-cache");
            if is("max-age") {
                // Section 4.2.1: an invalid value means stale, and of two values the stricter holds.
                let stated = seconds(value.trim_ascii().trim_matches('"')).unwrap_or(0);
                lifetime = Some(stated.min(lifetime.unwrap_or(stated)));
            }
        }
        let expires = || {
            let until = self.time_until(header(self.headers, "expires")?, now).unwrap_or(0);
            // With no Date to compare it to, a wrong clock could stretch it without limit.
            Some(if header(self.headers, "date").is_some() { until } else { until.min(default) })
        };
        let age = header(self.headers, "age").and_then(seconds).unwrap_or(0);
        match lifetime.or_else(expires) {
            _ if no_cache => Freshness::MustRevalidate,
            Some(lifetime) if lifetime <= age => Freshness::MustRevalidate,
            Some(lifetime) => Freshness::For((lifetime - age).min(LONGEST_LIFETIME)),
            None => Freshness::Unstated,
        }
    }

    /// Only an ETag: `Last-Modified` cannot tell two changes within a second apart.
    pub fn validator(&self) -> Option<(String, String)> {
        let tag = header(self.headers, "etag").filter(|tag| tag.len() <= 128)?;
        Some(("if-none-match".into(), tag.into()))
    }

    pub fn retry_after(&self, now: Millis) -> Option<Millis> {
        let value = header(self.headers, "retry-after")?;
        Some(seconds(value).or_else(|| self.time_until(value, now))?.clamp(0, DAY))
    }

    pub fn varies_by(&self, names: &[String]) -> bool {
        self.items("vary").any(|item| names.iter().any(|name| name.eq_ignore_ascii_case(item)))
    }

    /// A checksum of the size of its rate limit, by which routes that share one are known. 0 if that is not stated.
    pub fn rate_limit_name(&self) -> u16 {
        let states_size = |name: &str| name.contains("rate") && (name.ends_with("-limit") || name.ends_with("-policy"));
        let stated = self.headers.iter().find(|(name, _)| states_size(name));
        stated.map_or(0, |(_, size)| Id::checksum(size.as_bytes()).0 as u16)
    }

    /// For how long the server asks to be left alone, if it does.
    pub fn backoff(&self, now: Millis) -> Option<Millis> {
        matches!(self.status, 429 | 503).then(|| self.retry_after(now).unwrap_or(DEFAULT_BACKOFF))
    }

    /// Whether it speaks of the login or the server's load, and not of the request.
    pub fn blames_no_request(&self) -> bool {
        matches!(self.status, 401 | 429 | 503)
    }

    /// Its freshness, if a success or a 404 with the same headers would have that on any day.
    pub fn lasting_freshness(&self, now: Millis) -> Option<Freshness> {
        let freshness = self.freshness(now, DAY);
        let depends_on_date = matches!(freshness, Freshness::For(_)) && header(self.headers, "expires").is_some();
        let is_good = matches!(self.status, 200 | 404) && (Head { status: 200, ..*self }).refusal().is_none();
        (is_good && !depends_on_date).then_some(freshness)
    }

    /// How many requests the server will still take, and for how long that holds, in any common spelling.
    pub fn rate_limit(&self, now: Millis) -> Option<(u32, Millis)> {
        const LIMITS: WordList = WordList::new("*ratelimit* calllimit limitinfo");
        const REMAINING: WordList = WordList::new("remaining r");
        const RESET: WordList = WordList::new("reset t");
        let (mut remaining, mut resets_in) = (None, None);
        for (name, value) in self.headers.iter().filter(|(name, _)| LIMITS.found_in(name)) {
            for item in split(value, b',').flat_map(|item| split(item, b';')) {
                // `RateLimit: r=4;t=30`, or else the header's own name says what its value is.
                let (key, value) =
                    Some(cut(item.trim_ascii(), b'=')).filter(|(_, value)| !value.is_empty()).unwrap_or((name, item));
                let is = |words: &WordList| words.has(key) || words.found_in(key);
                let whole = |text: &str| number(cut(text.trim_ascii(), b'.').0);
                let (used, limit) = cut(value, b'/');
                let left = if is(&REMAINING) {
                    whole(value)
                } else {
                    whole(limit).zip(whole(used)).map(|(all, used)| all - used)
                };
                remaining = remaining.into_iter().chain(left).min();
                if is(&RESET) {
                    // A large number is a time since 1970.
                    resets_in = whole(value).map(|reset| reset * SECOND - if reset > 1_000_000_000 { now } else { 0 });
                }
            }
        }
        let window = resets_in.filter(|resets_in| (0..=HOUR).contains(resets_in)).unwrap_or(MINUTE);
        Some((remaining?.max(0) as u32, window.max(SECOND)))
    }

    /// Whether a browser may answer from its own copy without asking: RFC 9111, section 4.2.2.
    pub fn is_http_cacheable(&self, now: Millis) -> bool {
        match self.freshness(now, DAY) {
            Freshness::Unstated => header(self.headers, "last-modified").is_some(),
            freshness => matches!(freshness, Freshness::For(_)),
        }
    }

    /// Measured on the server's own clock where it gives one.
    fn time_until(&self, date: &str, now: Millis) -> Option<Millis> {
        Some(http_date(date)? - header(self.headers, "date").and_then(http_date).unwrap_or(now))
    }

    fn items(&self, name: &'static str) -> impl Iterator<Item = &str> {
        let values = self.headers.iter().filter(move |(found, _)| found == name);
        values.flat_map(|(_, value)| split(value, b',')).map(str::trim_ascii)
    }
}

/// The JSON in a body that is small enough to parse. This runs on the main thread for every reply, and later rows are
/// like the first, so lists are cut at what a column of ids, a batch or a page of rows may have.
pub fn parse_small(body: &[u8]) -> Option<Json> {
    const MOST_ITEMS: usize = 256;
    let text = std::str::from_utf8(Some(body).filter(|body| body.len() <= limits::INSPECTED_BYTES)?).ok()?;
    Json::parse_with_short_lists(text.strip_prefix('\u{feff}').unwrap_or(text), MOST_ITEMS).ok()
}

/// A body too large or too odd to parse is suspect if it so much as has the word.
pub fn has_graphql_errors(body: &[u8], parsed: Option<&Json>) -> bool {
    let failed = |result: &Json| result.get("errors").is_some_and(|errors| *errors != Json::Null);
    match parsed {
        Some(Json::List(batch)) => batch.iter().any(failed),
        Some(result) => failed(result),
        None => body.windows(8).any(|window| window == b"\"errors\""),
    }
}

/// The JSON object with only these members. `None` when the body is not one.
pub fn trim(body: &[u8], properties: &[String]) -> Option<Vec<u8>> {
    let Json::Object(mut members) = Json::parse(std::str::from_utf8(body).ok()?).ok()? else { return None };
    members.retain(|(name, _)| properties.contains(name));
    let mut text = String::new();
    Json::Object(members).write(&mut text);
    Some(text.into_bytes())
}

fn number(text: &str) -> Option<i64> {
    let digit = |total: i64, digit: char| Some((total * 10 + i64::from(digit.to_digit(10)?)).min(1 << 31));
    text.chars().try_fold(0, digit).filter(|_| !text.is_empty())
}

fn seconds(text: &str) -> Option<Millis> {
    Some(number(text.trim_ascii())? * SECOND)
}

/// `Sun, 06 Nov 1994 08:49:37 GMT`. The two obsolete forms count as invalid, and so as already past.
fn http_date(text: &str) -> Option<Millis> {
    let field = |from: usize, to: usize| number(text.get(from..to)?);
    let month =
        b"JanFebMarAprMayJunJulAugSepOctNovDec".chunks(3).position(|name| Some(name) == text.as_bytes().get(8..11))?;
    let day = Day::from_date(field(12, 16)? as i32, month as i32 + 1, field(5, 7)? as i32);
    Some(Millis::from(day.0) * DAY + ((field(17, 19)? * 60 + field(20, 22)?) * 60 + field(23, 25)?) * SECOND)
}
