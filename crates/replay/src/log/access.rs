//! The common and combined log formats of nginx and Apache, with a request time after them if there is one.

use std::io::BufRead;

use anyhow::Result;
use forefetch_engine::time::Millis;

use super::clock::Clock;
use super::fields::{duration, request_line};
use super::intake::{Intake, is_asset};
use super::text;
use crate::event::Event;

/// `address - user [time] "request" status bytes "referrer" "agent" more`
struct Line<'a> {
    address: &'a str,
    user: &'a str,
    time: &'a str,
    request: &'a str,
    status: u16,
    bytes: Option<u32>,
    agent: &'a str,
    more: &'a str,
}

impl<'a> Line<'a> {
    fn parse(line: &'a str) -> Option<Line<'a>> {
        let (who, rest) = line.split_once(" [")?;
        let (time, rest) = rest.split_once(']')?;
        let (request, rest) = quoted(rest)?;
        // A virtual host may stand before the address, and a user's name may have spaces.
        let (address, user) = who.split_once(" - ").or_else(|| who.rsplit_once(' '))?;
        let (status, rest) = word(rest);
        let (bytes, rest) = word(rest);
        let (agent, more) = quoted(rest).and_then(|(_referrer, rest)| quoted(rest)).unwrap_or(("", rest));
        let (address, user) = (text::trim(address).rsplit(' ').next()?, user.trim());
        Some(Line {
            address,
            user,
            time,
            request,
            status: status.parse().ok()?,
            bytes: bytes.parse().ok(),
            agent,
            more,
        })
    }

    /// nginx's `$request_time` is seconds with three decimals; Apache's `%D` is whole microseconds.
    fn duration(&self, intake: &mut Intake) -> Option<Millis> {
        let words = || self.more.split_whitespace();
        let named = words().find_map(|word| word.strip_prefix("rt=").or_else(|| word.strip_prefix("request_time=")));
        let is_seconds = |word: &&str| word.split_once('.').is_some_and(|(_, rest)| !rest.contains('.'));
        let seconds = named.into_iter().chain(words().filter(is_seconds));
        if let Some(seconds) = seconds.filter_map(|word| word.trim_matches('"').parse::<f64>().ok()).next() {
            return duration(seconds * 1000.0);
        }
        let micros: u64 = self.more.trim().parse().ok()?;
        intake.note("The whole number that ends each line is taken as Apache's %D, in microseconds.");
        duration(micros as f64 / 1000.0)
    }
}

fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_once(char::is_whitespace).unwrap_or((text, ""))
}

/// The text in the next pair of quotes, and what follows. Apache escapes quotes with a backslash.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start().strip_prefix('"')?;
    let mut escaped = false;
    let end = text.bytes().position(|byte| {
        let closes = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        closes
    })?;
    Some((&text[..end], &text[end + 1..]))
}

pub fn recognises(line: &str) -> bool {
    Line::parse(line).is_some_and(|line| Clock::default().read(line.time, false).is_some())
}

pub fn read(text: impl BufRead, intake: &mut Intake) -> Result<()> {
    let mut visitor = String::new();
    text::lines(text, |number, line| {
        if line.starts_with('#') {
            return Ok(());
        }
        match event(line, intake) {
            Ok((_, event)) if is_asset(&event.url) => intake.skip(),
            Ok((line, event)) if matches!(line.user, "-" | "" | "\"\"") => {
                intake.note("Lines without a user name are told apart by address and browser.");
                visitor.clear();
                visitor.extend([line.address, " ", line.agent]);
                intake.event(Some(&visitor), event)?;
            }
            Ok((line, event)) => intake.event(Some(line.user), event)?,
            Err(reason) => intake.bad(number, reason),
        }
        Ok(())
    })
}

fn event<'a>(text: &'a str, intake: &mut Intake) -> Result<(Line<'a>, Event), String> {
    let line = Line::parse(text).ok_or("it is not in the combined log format")?;
    let at =
        intake.file.reading.clock.read(line.time, false).ok_or_else(|| format!("{:?} is not a time", line.time))?;
    let (method, url) = request_line(line.request).ok_or_else(|| format!("{:?} is not a request", line.request))?;
    let (status, bytes, duration) = (Some(line.status), line.bytes, line.duration(intake));
    Ok((line, Event { status, bytes, duration, ..Event::request(at, method, url) }))
}
