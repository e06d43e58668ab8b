//! Reads request logs of any supported format into events in time order.

mod access;
mod clock;
mod fields;
mod har;
mod intake;
mod json;
mod sort;
mod table;
mod text;

use std::io::{self, BufRead, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};
use tempfile::NamedTempFile;

use self::clock::Clock;
pub use self::clock::DateOrder;
pub use self::intake::{BadLine, Summary};
use self::intake::{File, Intake};
use crate::event::Event;

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Needed only where no date in the file settles it.
    pub date_order: Option<DateOrder>,
    /// Path globs to leave out.
    pub ignores: Vec<String>,
}

/// Events in time order, to go through any number of times. A large log waits in temporary files.
pub struct Log {
    pub summary: Summary,
    pub(crate) events_by_user: Vec<u64>,
    pub(crate) origin: Option<String>,
    /// Globs of the POSTs that the log itself calls reads.
    pub(crate) read_only: Vec<String>,
    sorter: sort::Sorter,
}

impl Log {
    pub fn open(path: impl AsRef<Path>) -> Result<Log> {
        Log::read(&[path], &ReadOptions::default(), &|_| {})
    }

    /// Merges the files; `-` is standard input. `progress` is told each further number of bytes read.
    pub fn read(paths: &[impl AsRef<Path>], options: &ReadOptions, progress: &dyn Fn(u64)) -> Result<Log> {
        let inputs = paths.iter().map(|path| Input::open(path.as_ref())).collect::<Result<Vec<_>>>()?;
        let mut date_order = options.date_order;
        loop {
            let mut intake = Intake::default();
            intake.ignores.clone_from(&options.ignores);
            let (mut ambiguous, mut proven_order) = (None, None);
            for (index, input) in inputs.iter().enumerate() {
                let name = (inputs.len() > 1).then(|| input.name.clone());
                intake.file = File { name, owner: format!("\0{index}"), ..File::default() };
                intake.file.reading.clock = Clock::new(date_order);
                input.read(&mut intake, progress).with_context(|| format!("cannot replay {}", input.name))?;
                let clock = &mut intake.file.reading.clock;
                ambiguous = ambiguous.or(clock.ambiguous.take().map(|date| (&input.name, date)));
                proven_order = proven_order.or(clock.proven_order);
            }
            match (ambiguous, proven_order) {
                (None, _) => return Log::from_intake(intake),
                (Some(_), Some(order)) => date_order = Some(order),
                (Some((name, date)), None) => bail!(
                    "cannot replay {name}: the date {date:?} is ambiguous, as day or month may come first: \
                     add --date-order dmy or --date-order mdy"
                ),
            }
        }
    }

    /// Events that a program made, in any order. Their `user` numbers only have to tell users apart.
    pub fn from_events(events: impl IntoIterator<Item = Event>) -> Result<Log> {
        let mut intake = Intake::default();
        for event in events {
            intake.event(Some(&event.user.to_string()), event)?;
        }
        Log::from_intake(intake)
    }

    fn from_intake(mut intake: Intake) -> Result<Log> {
        intake.sorter.finish()?;
        Ok(Log {
            origin: intake.origin(),
            read_only: intake.read_only.into_iter().collect(),
            summary: intake.summary,
            events_by_user: intake.events_by_user,
            sorter: intake.sorter,
        })
    }

    pub fn for_each(&self, mut visit: impl FnMut(&Event) -> Result<()>) -> Result<()> {
        self.sorter.for_each(&mut visit)
    }
}

struct Input<'a> {
    name: String,
    path: &'a Path,
    /// A pipe is copied, since a file's dates may need a second reading.
    copy: Option<NamedTempFile>,
}

impl<'a> Input<'a> {
    fn open(path: &'a Path) -> Result<Input<'a>> {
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

    fn read(&self, intake: &mut Intake, progress: &dyn Fn(u64)) -> Result<()> {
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
