//! One file: finds its format, has it read, and checks that the result can be trusted.

use std::io::{self, BufRead, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use forefetch_engine::learning::export::FORMAT as EXPORT_FORMAT;

use super::intake::Intake;
use super::lines::Lines;
use super::summary::Summary;
use super::table::{self, Header};
use super::{json, text, w3c};

pub struct Input<'a> {
    pub name: String,
    path: &'a Path,
    /// A pipe is copied, since a file's dates may need a second reading. The copy has no name, so it cannot stay behind.
    copy: Option<std::fs::File>,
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
        let mut copy = tempfile::tempfile().with_context(context)?;
        io::copy(&mut pipe, &mut copy).with_context(context)?;
        Ok(Input { name, path, copy: Some(copy) })
    }

    pub fn read(&self, lines: &mut Lines, intake: &mut Intake, progress: &dyn Fn(u64)) -> Result<()> {
        let mut file = self.copy.as_ref().map_or_else(|| std::fs::File::open(self.path), std::fs::File::try_clone)?;
        file.rewind()?;
        let before = intake.summary.clone();
        let format = text::open(Box::new(Counted { file, progress }))
            .and_then(|(head, text)| read_text(&head, text, lines, intake))
            .map_err(|error| match error.downcast_ref::<io::Error>().map(io::Error::kind) {
                Some(io::ErrorKind::UnexpectedEof) => error.context("the gzip file is cut short"),
                _ => error,
            })?;
        lines.end_file(intake)?;
        let Some(format) = format else {
            // Rotation leaves empty files behind.
            ensure!(intake.file.name.is_some(), "the file is empty");
            intake.summary.note(&format!("{} is empty.", self.name));
            return Ok(());
        };
        if !intake.summary.formats.contains(&format) {
            intake.summary.formats.push(format);
        }
        check(format, lines.is_custom(), &before, intake)
    }
}

/// Gives the kind of file, unless it is empty.
fn read_text(head: &str, text: impl BufRead, reader: &mut Lines, intake: &mut Intake) -> Result<Option<&'static str>> {
    let lines = head.lines().map(text::trim).filter(|line| !line.is_empty()).take(50);
    let Some(first) = lines.clone().next() else { return Ok(None) };
    let is_flat_record = |line: &str| line.starts_with('{') && json::is_record(line);
    let opens_list =
        first.strip_prefix('[').is_some_and(|rest| matches!(rest.trim().bytes().next(), None | Some(b'{' | b']')));
    // A first line that fills the head may be a long record, unless it opens as a HAR or an export does.
    let is_long_record = first.starts_with('{')
        && head.len() >= text::HEAD_BYTES as usize
        && !head.trim_start().contains('\n')
        && !["\"entries\"", "\"pages\"", "\"actions\"", EXPORT_FORMAT].iter().any(|sign| first.contains(sign));
    // A document may have a whole record on a line too, but then the document opens on an earlier one.
    let opens_object = first.starts_with('{')
        && !is_long_record
        && !is_flat_record(first)
        && (first == "{"
            || first.contains("\"entries\"")
            || first.contains("\"actions\"")
            || !lines.clone().any(is_flat_record));
    if reader.is_custom() {
        return reader.read(text, intake).map(|()| Some("combined"));
    }
    let first_key = head.trim_start().strip_prefix('{').and_then(|rest| rest.split('"').nth(1));
    ensure!(
        !matches!(first_key, Some("resourceSpans" | "resourceLogs" | "resourceMetrics")),
        "this is OpenTelemetry's OTLP, which replay does not read: export one JSON record or CSV row for each request"
    );
    if opens_list || opens_object {
        return json::read_document(text, reader, intake).map(Some);
    }
    let header = Header::find(head, &mut reader.vocabulary);
    let kind = match header {
        _ if is_long_record || lines.clone().any(is_flat_record) => "jsonl",
        _ if lines.clone().any(w3c::is_header) => "csv",
        Some(header) if header.is_complete() || !has_request(head) => {
            return table::read(text, &header, reader, intake).map(|()| Some("csv"));
        }
        _ => "combined",
    };
    reader.read(text, intake).map(|()| Some(kind))
}

fn has_request(head: &str) -> bool {
    [" HTTP/", "method=", "method:", "\"method\":", " GET "].iter().any(|sign| head.contains(sign))
}

/// Refuses a file whose figures would mislead, and notes what was assumed.
fn check(format: &str, is_custom: bool, before: &Summary, intake: &mut Intake) -> Result<()> {
    let (file, after) = (&intake.file, &mut intake.summary);
    let (rows, bad) = (after.rows - before.rows, after.bad_lines - before.bad_lines);
    if let Some(start) = file.first_unknown_line.as_ref().filter(|_| file.recognised_rows == 0) {
        match format {
            "jsonl" | "json" => bail!(
                "none of its records has a URL or a line of an access log. The first is {start:?}: name the keys with \
                 --field, as in --field url=req.path"
            ),
            _ if is_custom => bail!("none of its lines fits --log-format. The first is {start:?}"),
            _ => bail!(
                "it starts with {start:?}, which is not a CSV header (such as user,timestamp,method,url), JSON or a line \
                 of a known access log: give its nginx or Apache format with --log-format"
            ),
        }
    }
    if let Some(first) = file.first_bad_line.as_ref().filter(|_| bad * 2 > rows) {
        bail!("{bad} of its {rows} rows cannot be read; the first is {first}");
    }
    if file.reading.clock.rounded * 2 > rows {
        bail!(
            "a spreadsheet has rounded its times (as in 1.48871E+12): format that column as a whole number and save again"
        );
    }
    let has_no_users = file.anonymous_rows > 0 && !matches!(format, "har" | "export");
    for (applies, note) in [
        (file.reading.assumed_grouping, "Durations like 1,250 or 1.250 are taken as 1250."),
        (
            has_no_users,
            "Rows without a user or an address count as one user: --field user=NAME says where the user is.",
        ),
        (
            file.reading.clock.misnamed_seconds,
            "The times are named as milliseconds but are seconds, and are read as such.",
        ),
    ] {
        if applies {
            after.note(note);
        }
    }
    if let Some(text) = &file.reading.first_bad_amount {
        after.note(&format!("Sizes and durations that are not numbers, such as {text:?}, count as unknown."));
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
