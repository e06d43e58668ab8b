//! CSV and its relatives: any common separator, a header anywhere near the top.

use std::collections::VecDeque;
use std::io::BufRead;
use std::rc::Rc;

use anyhow::{Result, bail};
use csv_core::{ReadRecordResult, ReaderBuilder};

use super::intake::Intake;
use super::lines::Lines;
use super::names::Field;
use super::record::Record;
use super::text::{self, trim};
use super::vocabulary::{Key, Vocabulary};

/// Titles and notes may fill this many lines above the header.
const MAX_PREAMBLE: usize = 50;
/// A quoted cell may span this many lines. Beyond that, its quote is a stray one.
const MAX_CELL_LINES: usize = 200;

pub struct Header {
    /// Lines before the first row.
    lines: usize,
    separator: u8,
    columns: Vec<Rc<Key>>,
}

impl Header {
    /// The first line that names a time and a URL, else the one that names the most fields.
    pub fn find(head: &str, vocabulary: &mut Vocabulary) -> Option<Header> {
        let lines = head.split('\n').take(MAX_PREAMBLE).enumerate();
        let mut best: Option<Header> = None;
        // The keys of JSON are no header.
        for (index, line) in lines.filter(|(_, line)| !line.contains("\":")) {
            for &separator in b",;\t|" {
                let header = Header::parse(line, separator, index + 1, vocabulary);
                if header.missing().is_none() {
                    return Some(header);
                }
                if header.known() > best.as_ref().map_or(1, Header::known) {
                    best = Some(header);
                }
            }
        }
        best
    }

    fn parse(line: &str, separator: u8, lines: usize, vocabulary: &mut Vocabulary) -> Header {
        let mut splitter = Splitter::new(separator);
        let names = splitter.cells(line).into_iter().flatten();
        Header { lines, separator, columns: names.map(|name| vocabulary.key(name)).collect() }
    }

    fn known(&self) -> usize {
        self.columns.iter().filter(|column| column.meaning.is_some()).count()
    }

    fn has(&self, field: Field) -> bool {
        self.columns.iter().any(|column| column.is(field))
    }

    pub fn is_complete(&self) -> bool {
        self.missing().is_none()
    }

    fn missing(&self) -> Option<&'static str> {
        if !self.has(Field::Url) && !self.has(Field::Message) {
            Some("the URL: name one `url`, or give --field url=NAME")
        } else if !self.has(Field::Time) && !self.has(Field::Date) {
            Some("the time: name one `timestamp`, or give --field time=NAME")
        } else {
            None
        }
    }

    fn check(&self) -> Result<()> {
        if let Some(what) = self.missing() {
            let names: Vec<&str> = self.columns.iter().map(|column| column.name.as_str()).collect();
            bail!("the header on line {} ({}) has no column for {what}", self.lines, names.join(", "));
        }
        for (index, column) in self.columns.iter().enumerate() {
            if column.meaning.is_some() && self.columns[..index].iter().any(|other| other.meaning == column.meaning) {
                bail!("the header on line {} has two columns named {:?}: rename one", self.lines, column.name);
            }
        }
        Ok(())
    }
}

struct Splitter {
    separator: char,
    parser: csv_core::Reader,
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

impl Splitter {
    fn new(separator: u8) -> Splitter {
        let parser = ReaderBuilder::new().delimiter(separator).build();
        Splitter { separator: char::from(separator), parser, unquoted: Vec::new(), ends: Vec::new() }
    }

    /// `None` while a quote is open.
    fn cells<'a>(&'a mut self, row: &'a str) -> Option<Vec<&'a str>> {
        if !row.contains('"') {
            return Some(row.split(self.separator).map(trim).collect());
        }
        // A space after the separator would hide the quote from the parser.
        let spaced = format!("{} \"", self.separator);
        let mut row = row.replace(&spaced, &spaced.replace(' ', ""));
        row.push('\n');
        self.unquoted.resize(row.len(), 0);
        self.ends.resize(row.len() + 1, 0);
        self.parser.reset();
        let (result, _, written, cells) = self.parser.read_record(row.as_bytes(), &mut self.unquoted, &mut self.ends);
        let text =
            std::str::from_utf8(&self.unquoted[..written]).ok().filter(|_| result == ReadRecordResult::Record)?;
        let starts = [0].iter().chain(&self.ends);
        Some(starts.zip(&self.ends[..cells]).map(|(&start, &end)| trim(&text[start..end])).collect())
    }
}

/// Lines are taken one at a time, so that a stray quote costs one row and not the rest of the file.
struct Rows<'a> {
    header: &'a Header,
    lines: &'a mut Lines,
    splitter: Splitter,
    waiting: VecDeque<(u64, String)>,
}

pub fn read(text: impl BufRead, header: &Header, lines: &mut Lines, intake: &mut Intake) -> Result<()> {
    header.check()?;
    intake.file.reading.has_decimal_commas = header.separator == b';';
    let mut rows = Rows { header, lines, splitter: Splitter::new(header.separator), waiting: VecDeque::new() };
    text::lines(text, |number, line| {
        if number <= header.lines as u64 {
            return Ok(());
        }
        let line = match line {
            Ok(line) => line,
            Err(reason) => return rows.settle(0, intake).map(|()| intake.bad(number, reason)),
        };
        if rows.waiting.is_empty()
            && let Some(cells) = rows.splitter.cells(line)
        {
            return header.take(number, &cells, rows.lines, intake);
        }
        rows.waiting.push_back((number, line.to_owned()));
        rows.settle(MAX_CELL_LINES, intake)
    })?;
    rows.settle(0, intake)
}

impl Rows<'_> {
    /// Works off the lines that follow an open quote, until at most `keep` wait, and no more bytes than a line may have.
    fn settle(&mut self, keep: usize, intake: &mut Intake) -> Result<()> {
        let bytes = |lines: &VecDeque<(u64, String)>| lines.iter().map(|(_, line)| line.len()).sum::<usize>();
        while self.waiting.len() > keep || bytes(&self.waiting) > text::MAX_LINE_BYTES {
            let number = self.waiting[0].0;
            let mut row = String::new();
            let mut used = None;
            for (index, (_, line)) in self.waiting.iter().enumerate() {
                row.push_str(line);
                if (index == 0 || line.contains('"'))
                    && let Some(cells) = self.splitter.cells(&row)
                {
                    if index == 0 || self.header.fits(&cells) {
                        self.header.take(number, &cells, self.lines, intake)?;
                        used = Some(index + 1);
                    }
                    break;
                }
                row.push('\n');
            }
            if used.is_none() {
                intake.bad(number, "a quote is never closed".into());
            }
            self.waiting.drain(..used.unwrap_or(1));
        }
        Ok(())
    }
}

impl Header {
    /// Whether cells that came from several lines make one row.
    fn fits(&self, cells: &[&str]) -> bool {
        let is_short = |column: &Key| column.is(Field::Url) || column.is(Field::Time);
        cells.len() >= self.columns.len()
            && !self.columns.iter().zip(cells).any(|(column, cell)| is_short(column) && cell.contains('\n'))
    }

    fn take(&self, number: u64, cells: &[&str], lines: &mut Lines, intake: &mut Intake) -> Result<()> {
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        // Joined files repeat their header.
        let repeats_header = cells.iter().zip(&self.columns).all(|(cell, column)| *cell == column.name);
        if filled == 0 || repeats_header {
            return Ok(());
        }
        if filled > self.columns.len() {
            intake.bad(number, format!("it has {filled} cells, and the header has {}", self.columns.len()));
            return Ok(());
        }
        let mut record = Record::default();
        for (column, cell) in self.columns.iter().zip(cells) {
            record.set(column, cell);
        }
        if cells[0].starts_with('#') && record.get(Field::Url).is_none_or(|url| !url.contains('/')) {
            return Ok(());
        }
        if !self.has(Field::Url) {
            return lines.take_wrapped(number, &record, "CSV", intake);
        }
        intake.record(number, &record, "CSV", &[])
    }
}
