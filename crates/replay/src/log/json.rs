//! JSON documents, read an entry at a time: a HAR, the agent's export or a list of records.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufRead, BufReader, Read};

use anyhow::{Result, anyhow, bail};
use forefetch_engine::learning::export::{FORMAT as EXPORT_FORMAT, VERSION as EXPORT_VERSION};
use serde::de::{DeserializeSeed, Deserializer, Error as _, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::intake::Intake;
use super::lines::Lines;
use super::{har, text};

/// An entry is held whole, and a HAR's may have a download in it.
const MAX_ENTRY_BYTES: usize = 128 << 20;

/// Whether the line is a whole record, and not a whole document or a part of one.
pub fn is_record(line: &str) -> bool {
    let is_document = |value: &Value| value["log"]["entries"].is_array() || value["actions"].is_array();
    serde_json::from_str::<Value>(text::trim(line)).is_ok_and(|value| value.is_object() && !is_document(&value))
}

/// Gives the name of the format.
pub fn read_document(text: impl BufRead, lines: &mut Lines, intake: &mut Intake) -> Result<&'static str> {
    read_within(MAX_ENTRY_BYTES, text, lines, intake)
}

fn read_within(limit: usize, text: impl BufRead, lines: &mut Lines, intake: &mut Intake) -> Result<&'static str> {
    intake.file.counts_entries = true;
    let entry_bytes = &Cell::new(0);
    let mut document = Document { intake, lines, format: None, entries: 0, entry_bytes, version: None, failure: None };
    let mut parser = serde_json::Deserializer::from_reader(BufReader::new(Limited { text, entry_bytes, limit }));
    let parsed = Place { document: &mut document, name: "" }.deserialize(&mut parser).and_then(|()| parser.end());
    if let Some(failure) = document.failure {
        return Err(failure);
    }
    parsed.map_err(|error| match error.is_eof() {
        true => anyhow!("the JSON is cut short at line {}: save or copy the file again", error.line()),
        false if entry_bytes.get() > limit => {
            anyhow!(
                "entry {} is larger than {} MiB: save it without the replies' content",
                document.entries + 1,
                limit >> 20
            )
        }
        false => anyhow!("the JSON is not valid: {error}"),
    })?;
    if let Some(version) =
        document.version.filter(|version| document.format == Some("export") && *version > EXPORT_VERSION)
    {
        bail!(
            "this export has version {version}, and this forefetch reads version {EXPORT_VERSION}: upgrade forefetch"
        );
    }
    document.format.ok_or_else(|| anyhow!("this JSON is not a HAR, a Forefetch export or a list of requests"))
}

/// Fails once `entry_bytes` have passed the limit.
struct Limited<'a, R> {
    text: R,
    entry_bytes: &'a Cell<usize>,
    limit: usize,
}

impl<R: Read> Read for Limited<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.entry_bytes.get() > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.text.read(buffer).inspect(|bytes| self.entry_bytes.set(self.entry_bytes.get() + bytes))
    }
}

struct Document<'a, 'b> {
    intake: &'a mut Intake<'b>,
    lines: &'a mut Lines,
    format: Option<&'static str>,
    entries: u64,
    /// Read since the last entry ended.
    entry_bytes: &'a Cell<usize>,
    version: Option<i64>,
    /// An error of ours, which serde could only carry as text.
    failure: Option<anyhow::Error>,
}

impl Document<'_, '_> {
    fn take(&mut self, list: &str, entry: &Value) -> Result<()> {
        self.entries += 1;
        self.entry_bytes.set(0);
        match list {
            "entries" => har::take(self.entries, entry, self.intake),
            "actions" => self.lines.take_json(self.entries, entry, "Forefetch export", self.intake),
            _ => self.lines.take_json(self.entries, entry, "JSON", self.intake),
        }
    }
}

/// A value of the document, and the key that led to it.
struct Place<'a, 'b, 'c> {
    document: &'a mut Document<'b, 'c>,
    name: &'a str,
}

impl<'de> DeserializeSeed<'de> for Place<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Place<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:?} to be an object or a list", self.name)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let document = self.document;
        while let Some(name) = members.next_key::<String>()? {
            match (self.name, name.as_str()) {
                ("", "log" | "actions") | ("log", "entries") => {
                    members.next_value_seed(Place { document, name: &name })?
                }
                ("", "version") => document.version = members.next_value::<Value>()?.as_i64(),
                ("", "format") if members.next_value::<Value>()? == EXPORT_FORMAT => document.format = Some("export"),
                ("", "format") => {}
                _ => members.next_value::<IgnoredAny>().map(drop)?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        self.document.format = Some(match self.name {
            "entries" => "har",
            "actions" => "export",
            _ => "json",
        });
        while let Some(entry) = entries.next_element::<Value>()? {
            if let Err(failure) = self.document.take(self.name, &entry) {
                self.document.failure = Some(failure);
                return Err(A::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_is_on_each_entry_and_not_on_the_document() {
        let read = |sizes: &[usize]| {
            let entry = |size: &usize| format!(r#"{{"time":1740990600,"url":"/a","note":"{}"}}"#, "x".repeat(*size));
            let list = format!("[{}]", sizes.iter().map(entry).collect::<Vec<_>>().join(","));
            let (options, findings) = Default::default();
            let mut intake = Intake::new(&options, &findings);
            read_within(1 << 20, list.as_bytes(), &mut Lines::new(&options)?, &mut intake)?;
            anyhow::Ok(intake.summary.events)
        };
        assert_eq!(read(&[600_000; 3]).unwrap(), 3);
        assert!(read(&[9, 1_100_000]).unwrap_err().to_string().starts_with("entry 2 is larger than 1 MiB"));
    }
}
