//! Takes rows from any reader: numbers them, names their users and counts the ones that cannot be used.

use std::collections::BTreeSet;

use anyhow::Result;
use foldhash::HashMap;
use forefetch_engine::request::label;
use forefetch_engine::url::Url;
use serde::Serialize;

use super::fields::{Field, Reading, Record};
use super::sort::Sorter;
use crate::event::{Event, Kind};

/// The browser loads these itself, so the tracker never sees them.
const ASSETS: &str =
    "avif css eot gif ico jpeg jpg js map mjs mp4 otf png svg ttf wasm webm webmanifest webp woff woff2";

const MAX_ORIGINS: usize = 1000;

/// What was in the files.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Summary {
    pub formats: Vec<&'static str>,
    /// Bad and skipped ones included.
    pub rows: u64,
    pub events: u64,
    pub users: usize,
    /// Rows that the tracker would not see, such as images and scripts, and ignored ones.
    pub skipped: u64,
    pub bad_lines: u64,
    pub first_bad_line: Option<BadLine>,
    pub first_ms: i64,
    pub last_ms: i64,
    pub has_timings: bool,
    pub has_sizes: bool,
    /// What had to be assumed.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct BadLine {
    /// Given when there are several files.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// `line`, or `entry` in a JSON document.
    pub unit: &'static str,
    pub number: u64,
    pub reason: String,
}

impl std::fmt::Display for BadLine {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let file = self.file.as_ref().map(|name| format!(" of {name}")).unwrap_or_default();
        write!(out, "{} {}{file}: {}", self.unit, self.number, self.reason)
    }
}

#[derive(Default)]
pub struct Intake {
    pub summary: Summary,
    pub sorter: Sorter,
    /// How many events each user has.
    pub events_by_user: Vec<u64>,
    pub ignores: Vec<String>,
    /// Globs of the POSTs that the log itself calls reads.
    pub read_only: BTreeSet<String>,
    pub file: File,
    users: HashMap<String, u32>,
    /// Requests by origin, which is empty for a bare path.
    origins: HashMap<String, u64>,
}

/// The file being read.
#[derive(Default)]
pub struct File {
    pub name: Option<String>,
    pub reading: Reading,
    /// Rows are entries of a JSON document, not lines.
    pub counts_entries: bool,
    /// Whose rows these are if they do not say.
    pub owner: String,
    pub anonymous_rows: u64,
    pub first_bad_line: Option<BadLine>,
}

impl Intake {
    pub fn record(&mut self, number: u64, record: &Record) -> Result<()> {
        match record.event(&mut self.file.reading) {
            Ok(event) => {
                if record.get(Field::Kind) == Some("read") && event.method == "POST" {
                    self.read_only.insert(label::glob(Url::split(&event.url).path));
                }
                return self.event(record.get(Field::User), event);
            }
            Err(reason) => self.bad(number, reason),
        }
        Ok(())
    }

    pub fn event(&mut self, user: Option<&str>, mut event: Event) -> Result<()> {
        if event.kind == Kind::Request && self.is_unseen(&event) {
            self.skip();
            return Ok(());
        }
        self.file.anonymous_rows += u64::from(user.is_none());
        let name = user.unwrap_or(&self.file.owner);
        event.user = self.users.get(name).copied().unwrap_or_else(|| {
            self.users.insert(name.to_owned(), self.events_by_user.len() as u32);
            self.events_by_user.push(0);
            self.events_by_user.len() as u32 - 1
        });
        self.events_by_user[event.user as usize] += 1;
        if event.kind == Kind::Request {
            self.count_origin(Url::split(&event.url).origin);
        }
        let summary = &mut self.summary;
        event.row = summary.rows;
        summary.first_ms = if summary.events == 0 { event.at.ms } else { summary.first_ms.min(event.at.ms) };
        summary.last_ms = summary.last_ms.max(event.at.ms);
        summary.rows += 1;
        summary.events += 1;
        summary.users = self.events_by_user.len();
        summary.has_timings |= event.duration.is_some();
        summary.has_sizes |= event.bytes.is_some();
        self.sorter.push(event)
    }

    fn count_origin(&mut self, origin: &str) {
        if let Some(count) = self.origins.get_mut(origin) {
            *count += 1;
        } else if self.origins.len() < MAX_ORIGINS {
            self.origins.insert(origin.to_owned(), 1);
        }
    }

    /// The most requested one is taken as the page's own.
    pub fn origin(&self) -> Option<String> {
        let (origin, _) = self.origins.iter().max_by_key(|(origin, count)| (**count, *origin))?;
        (!origin.is_empty()).then(|| origin.clone())
    }

    fn is_unseen(&self, event: &Event) -> bool {
        matches!(event.method.as_str(), "HEAD" | "OPTIONS" | "CONNECT")
            || self.ignores.iter().any(|glob| crate::glob::matches(glob, &event.url))
    }

    pub fn skip(&mut self) {
        self.summary.rows += 1;
        self.summary.skipped += 1;
    }

    pub fn bad(&mut self, number: u64, mut reason: String) {
        self.summary.rows += 1;
        self.summary.bad_lines += 1;
        if self.file.first_bad_line.is_none() {
            if let Some((cut, _)) = reason.char_indices().nth(240) {
                reason.replace_range(cut.., "…");
            }
            let unit = if self.file.counts_entries { "entry" } else { "line" };
            let line = BadLine { file: self.file.name.clone(), unit, number, reason };
            self.summary.first_bad_line.get_or_insert_with(|| line.clone());
            self.file.first_bad_line = Some(line);
        }
    }

    pub fn note(&mut self, note: &str) {
        if !self.summary.notes.iter().any(|known| known == note) {
            self.summary.notes.push(note.to_owned());
        }
    }
}

pub fn is_asset(url: &str) -> bool {
    let extension = Url::split(url).path.rsplit_once('.').map_or("", |(_, extension)| extension);
    extension.len() < 12 && ASSETS.split(' ').any(|known| known.eq_ignore_ascii_case(extension))
}
