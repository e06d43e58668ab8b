//! One file: finds its format, has it read, and checks that the result can be trusted.

use std::io::{self, BufRead, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};
use tempfile::NamedTempFile;

use super::intake::{Intake, Summary};
use super::{access, json, table, text};

pub struct Input<'a> {
    pub name: String,
    path: &'a Path,
    /// A pipe is copied, since a file's dates may need a second reading.
    copy: Option<NamedTempFile>,
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path) -> Result<Input<'a>> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".to_owned() } else { path.display().to_string() };
        let context = || format!("cannot open {name}");
        let mut pipe: Box<dyn Read> = if is_stdin {
            Box::new(io::stdin())
        } else {
            let file = std::fs::File::open(path).with_context(context)?;
            match file.metadata().with_context(context)? {
                found if found.is_dir() => bail!("{name} is a folder: name the logs in it"),
                found if found.is_file() => return Ok(Input { name, path, copy: None }),
                _ => Box::new(file),
            }
        };
        let mut copy = NamedTempFile::new().with_context(context)?;
        io::copy(&mut pipe, &mut copy).with_context(context)?;
        Ok(Input { name, path, copy: Some(copy) })
    }

    pub fn read(&self, intake: &mut Intake, progress: &dyn Fn(u64)) -> Result<()> {
        let file = std::fs::File::open(self.copy.as_ref().map_or(self.path, NamedTempFile::path))?;
        let before = intake.summary.clone();
        let format = text::open(Box::new(Counted { file, progress }))
            .and_then(|(head, text)| read_text(&head, text, intake))
            .map_err(|error| match error.downcast_ref::<io::Error>().map(io::Error::kind) {
                Some(io::ErrorKind::UnexpectedEof) => error.context("the gzip file is cut short"),
                _ => error,
            })?;
        if !intake.summary.formats.contains(&format) {
            intake.summary.formats.push(format);
        }
        check(format, &before, intake)
    }
}

fn read_text(head: &str, text: impl BufRead, intake: &mut Intake) -> Result<&'static str> {
    let mut lines = head.lines().map(text::trim).filter(|line| !line.is_empty()).take(50);
    let Some(first) = lines.clone().next() else { bail!("the file is empty") };
    let is_flat_record = |line: &str| line.starts_with('{') && json::is_record(line);
    let opens_list =
        first.strip_prefix('[').is_some_and(|rest| matches!(rest.trim().bytes().next(), None | Some(b'{' | b']')));
    // A document may have a whole record on a line too, but then the document opens on an earlier one.
    let opens_object = first.starts_with('{')
        && !is_flat_record(first)
        && (first == "{"
            || first.contains("\"log\"")
            || first.contains("\"actions\"")
            || !lines.clone().any(is_flat_record));
    if opens_list || opens_object {
        return json::read_document(text, intake);
    }
    if lines.clone().any(is_flat_record) {
        return json::read_lines(text, intake).map(|()| "jsonl");
    }
    if lines.any(access::recognises) {
        return access::read(text, intake).map(|()| "combined");
    }
    let Some(header) = table::Header::find(head) else {
        bail!(
            "it starts with {:?}, which is not a CSV header (such as user,timestamp,method,url), a line of an nginx or \
             Apache log, a HAR, JSON Lines or a Forefetch export",
            first.chars().take(80).collect::<String>()
        );
    };
    table::read(text, &header, intake).map(|()| "csv")
}

/// Refuses a file whose figures would mislead, and notes what was assumed.
fn check(format: &str, before: &Summary, intake: &mut Intake) -> Result<()> {
    let (file, after) = (&intake.file, &intake.summary);
    let (rows, bad) = (after.rows - before.rows, after.bad_lines - before.bad_lines);
    if let Some(first) = file.first_bad_line.as_ref().filter(|_| bad * 2 > rows) {
        bail!("{bad} of its {rows} rows cannot be read; the first is {first}");
    }
    if file.reading.clock.rounded * 2 > rows {
        bail!(
            "a spreadsheet has rounded its times (as in 1.48871E+12): format that column as a whole number and save again"
        );
    }
    let has_no_users = file.anonymous_rows > 0 && !matches!(format, "har" | "export");
    let bad_amount = file.reading.first_bad_amount.clone();
    for (applies, note) in [
        (file.reading.assumed_grouping, "Durations like 1,250 or 1.250 are taken as 1250."),
        (has_no_users, "Rows without a user count as one user. Name the column or key `user`."),
        (
            file.reading.assumed_millis,
            "Durations are taken as milliseconds. For seconds, name the column `duration_s`.",
        ),
        (
            file.reading.clock.misnamed_seconds,
            "The times are named as milliseconds but are seconds, and are read as such.",
        ),
    ] {
        if applies {
            intake.note(note);
        }
    }
    if let Some(text) = bad_amount {
        intake.note(&format!("Sizes and durations that are not numbers, such as {text:?}, count as unknown."));
    }
    Ok(())
}

struct Counted<'a> {
    file: std::fs::File,
    progress: &'a dyn Fn(u64),
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|bytes| (self.progress)(*bytes as u64))
    }
}
