//! Reads request logs of any supported format into events in time order.
//!
//! `input` finds the kind of file. `lines`, `table` and `json` make a `Record` of each row, by the data in `formats` and
//! `names`. `intake` has `sieve` and `visitor` judge it, while `survey` gathers what needs the whole log.

mod access;
mod address;
mod agents;
mod clock;
mod directives;
mod duration;
mod extras;
mod findings;
mod flatten;
mod formats;
mod halves;
mod har;
mod input;
mod intake;
mod json;
mod lines;
mod lost_values;
mod masking;
mod names;
mod number;
mod options;
mod pattern;
mod prefix;
mod record;
mod sieve;
mod sort;
mod summary;
mod survey;
mod table;
mod text;
mod visitor;
mod vocabulary;
mod w3c;
mod words;

use std::path::Path;

use anyhow::{Context, Result, bail};

use self::clock::Clock;
pub use self::clock::DateOrder;
pub use self::duration::Unit;
use self::findings::Findings;
use self::input::Input;
use self::intake::{File, Intake};
use self::lines::Lines;
pub use self::options::{Mapping, ReadOptions};
pub use self::summary::{BadLine, DurationField, LeftOut, Summary, UserField};
use crate::event::Event;

/// One to find the layout of the lines, one to find the users, and one to use both.
const MAX_READINGS: usize = 3;

/// Events in time order, to go through any number of times. A large log waits in a temporary file.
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
        let mut findings = Findings { date_order: options.date_order, ..Findings::default() };
        let mut readings = 0;
        loop {
            let mut intake = Intake::new(options, &findings);
            let found = read_files(&inputs, &mut intake, progress)?;
            readings += 1;
            if found == findings || readings == MAX_READINGS {
                intake.survey.add_notes(&findings, options.duration_unit.is_some(), &mut intake.summary);
                let mut log = Log::from_intake(intake)?;
                masking::warning(&log.sorter)?.inspect(|warning| log.summary.note(warning));
                lost_values::warning(&log.sorter, &log.summary)?.inspect(|warning| log.summary.note(warning));
                return Ok(log);
            }
            findings = found;
        }
    }

    /// Events that a program made, in any order. Their `user` numbers only have to tell users apart.
    pub fn from_events(events: impl IntoIterator<Item = Event>) -> Result<Log> {
        let (options, findings) = Default::default();
        let mut intake = Intake::new(&options, &findings);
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

/// Reads every file once, and gives what the next reading should know.
fn read_files(inputs: &[Input], intake: &mut Intake, progress: &dyn Fn(u64)) -> Result<Findings> {
    let (options, findings) = (intake.options, intake.findings);
    let mut lines = Lines::new(options)?;
    let (mut ambiguous, mut proven_order, mut files) = (None, None, Vec::new());
    for turn in 0..inputs.len() {
        let (index, row) = findings.files.get(turn).copied().unwrap_or((turn, intake.summary.rows));
        let input = &inputs[index];
        let name = (inputs.len() > 1).then(|| input.name.clone());
        intake.file = File { name, owner: format!("\0{index}"), row, ..File::default() };
        let reading = &mut intake.file.reading;
        reading.clock = Clock::new(findings.date_order);
        (reading.stated_unit, reading.guessed_unit) = (options.duration_unit, findings.unit);
        input.read(&mut lines, intake, progress).with_context(|| format!("cannot replay {}", input.name))?;
        let clock = &mut intake.file.reading.clock;
        ambiguous = ambiguous.or(clock.ambiguous.take().map(|date| (&input.name, date)));
        proven_order = proven_order.or(clock.proven_order);
        files.push((intake.file.first_ms, index, row));
    }
    if let Some(name) = lines.vocabulary.unseen() {
        bail!("--field names {name:?}, but the log has no such column, key or variable");
    }
    let mut found = intake.survey.findings(findings);
    if let Some((name, date)) = ambiguous {
        found.date_order = Some(proven_order.with_context(|| {
            format!(
                "cannot replay {name}: the date {date:?} is ambiguous, as day or month may come first: \
                 add --date-order dmy or --date-order mdy"
            )
        })?);
    }
    // A second may be split between two rotated files, and its rows must keep their order.
    if !files.is_sorted() {
        files.sort();
        found.files = files.into_iter().map(|(_, index, row)| (index, row)).collect();
    }
    Ok(found)
}
