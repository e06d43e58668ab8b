//! Reads request logs of any supported format into events in time order.

mod access;
mod clock;
mod fields;
mod har;
mod input;
mod intake;
mod json;
mod number;
mod sort;
mod table;
mod text;

use std::path::Path;

use anyhow::{Context, Result, bail};

use self::clock::Clock;
pub use self::clock::DateOrder;
use self::input::Input;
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
