//! Puts events in time order within bounded memory: sorted runs go to a temporary file and are merged.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result};

use crate::event::Event;

const RUN_BYTES: usize = 96 << 20;

pub struct Sorter {
    run_bytes: usize,
    pending: Vec<Event>,
    pending_bytes: usize,
    runs: Vec<Run>,
    last_ms: Option<i64>,
    rises: u64,
    falls: u64,
}

/// What is left to read of a run.
#[derive(Clone)]
struct Run {
    /// Shared by all runs. It has no name, so the log's URLs go with the process however that ends.
    file: Arc<Mutex<File>>,
    position: u64,
    events: usize,
}

impl Read for Run {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        file.read(buffer).inspect(|bytes| self.position += *bytes as u64)
    }
}

impl Default for Sorter {
    fn default() -> Sorter {
        Sorter::with_run_bytes(RUN_BYTES)
    }
}

impl Sorter {
    fn with_run_bytes(run_bytes: usize) -> Sorter {
        Sorter { run_bytes, pending: Vec::new(), pending_bytes: 0, runs: Vec::new(), last_ms: None, rises: 0, falls: 0 }
    }

    pub fn push(&mut self, event: Event) -> Result<()> {
        if let Some(last) = self.last_ms.replace(event.at.ms) {
            self.rises += u64::from(event.at.ms > last);
            self.falls += u64::from(event.at.ms < last);
        }
        self.pending_bytes += event.weight();
        self.pending.push(event);
        if self.pending_bytes > self.run_bytes { self.spill() } else { Ok(()) }
    }

    pub fn finish(&mut self) -> Result<()> {
        if self.runs.is_empty() {
            self.pending.sort_by_key(|event| event.at.ms);
            return Ok(());
        }
        self.spill()?;
        self.pending = Vec::new();
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        let context = "cannot sort this log in the temporary folder (set TMPDIR to one with room)";
        self.pending.sort_by_key(|event| event.at.ms);
        let shared = match self.runs.first() {
            Some(run) => run.file.clone(),
            None => Arc::new(Mutex::new(tempfile::tempfile().context(context)?)),
        };
        let mut file = shared.lock().unwrap_or_else(PoisonError::into_inner);
        let position = file.seek(SeekFrom::End(0)).context(context)?;
        let mut out = BufWriter::new(&*file);
        let mut record = Vec::new();
        for event in &self.pending {
            record.clear();
            record = postcard::to_extend(event, record).map_err(anyhow::Error::msg)?;
            out.write_all(&(record.len() as u64).to_le_bytes()).context(context)?;
            out.write_all(&record).context(context)?;
        }
        out.flush().context(context)?;
        self.runs.push(Run { file: shared.clone(), position, events: self.pending.len() });
        self.pending.clear();
        self.pending_bytes = 0;
        Ok(())
    }

    /// Events of the same instant keep the file's order, which in a newest-first file is backwards.
    pub fn for_each(&self, visit: &mut dyn FnMut(&Event) -> Result<()>) -> Result<()> {
        if self.rises > 0 || self.falls == 0 {
            return self.merge(visit);
        }
        let mut ties: Vec<Event> = Vec::new();
        self.merge(&mut |event| {
            if ties.last().is_some_and(|last| last.at.ms != event.at.ms) {
                ties.drain(..).rev().try_for_each(|tie| visit(&tie))?;
            }
            ties.push(event.clone());
            Ok(())
        })?;
        ties.iter().rev().try_for_each(visit)
    }

    fn merge(&self, visit: &mut dyn FnMut(&Event) -> Result<()>) -> Result<()> {
        if self.runs.is_empty() {
            return self.pending.iter().try_for_each(visit);
        }
        let mut cursors = self.runs.iter().map(Cursor::open).collect::<Vec<_>>();
        let mut heads = BinaryHeap::new();
        for (index, cursor) in cursors.iter_mut().enumerate() {
            heads.extend(cursor.advance()?.map(|ms| Reverse((ms, index))));
        }
        while let Some(Reverse((_, index))) = heads.pop() {
            visit(&cursors[index].head)?;
            heads.extend(cursors[index].advance()?.map(|ms| Reverse((ms, index))));
        }
        Ok(())
    }
}

struct Cursor {
    file: BufReader<Run>,
    left: usize,
    record: Vec<u8>,
    head: Event,
}

impl Cursor {
    fn open(run: &Run) -> Cursor {
        Cursor { file: BufReader::new(run.clone()), left: run.events, record: Vec::new(), head: Event::default() }
    }

    /// Loads the next event and gives its time.
    fn advance(&mut self) -> Result<Option<i64>> {
        if self.left == 0 {
            return Ok(None);
        }
        self.left -= 1;
        let mut length = [0; 8];
        self.file.read_exact(&mut length)?;
        self.record.resize(u64::from_le_bytes(length) as usize, 0);
        self.file.read_exact(&mut self.record)?;
        self.head = postcard::from_bytes(&self.record).map_err(anyhow::Error::msg)?;
        Ok(Some(self.head.at.ms))
    }
}

#[cfg(test)]
mod tests {
    use forefetch_engine::time::Moment;

    use super::*;

    fn rows_in_order(times: &[i64], run_bytes: usize) -> (Vec<u64>, usize) {
        let mut sorter = Sorter::with_run_bytes(run_bytes);
        for (row, &ms) in (0..).zip(times) {
            sorter.push(Event { row, ..Event::request(Moment::utc(ms), "GET", "/a") }).unwrap();
        }
        sorter.finish().unwrap();
        let mut rows = Vec::new();
        let mut collect = |event: &Event| {
            rows.push(event.row);
            Ok(())
        };
        sorter.for_each(&mut collect).unwrap();
        (rows, sorter.runs.len())
    }

    #[test]
    fn a_log_larger_than_memory_sorts_like_a_small_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let times: Vec<i64> = (0..2000).map(|_| random.i64(0..300)).collect();
        let mut expected: Vec<u64> = (0..2000).collect();
        expected.sort_by_key(|&row| times[row as usize]);

        let (spilled, runs) = rows_in_order(&times, 20_000);
        assert!(runs > 10);
        assert_eq!(spilled, expected);
        assert_eq!(rows_in_order(&times, RUN_BYTES), (expected, 0));
    }

    #[test]
    #[cfg(unix)]
    fn what_is_spilled_has_no_name_to_stay_behind_under() {
        let mut sorter = Sorter::with_run_bytes(0);
        sorter.push(Event::request(Moment::utc(0), "GET", "/a")).unwrap();
        let file = sorter.runs[0].file.lock().unwrap().metadata().unwrap();
        assert_eq!((file.len() > 0, std::os::unix::fs::MetadataExt::nlink(&file)), (true, 0));
    }

    #[test]
    fn a_newest_first_log_has_its_ties_backwards() {
        assert_eq!(rows_in_order(&[9, 9, 5, 5, 5, 1], RUN_BYTES).0, [5, 4, 3, 2, 1, 0]);
        assert_eq!(rows_in_order(&[9, 9, 5, 5, 5, 1], 300).0, [5, 4, 3, 2, 1, 0]);
        assert_eq!(rows_in_order(&[4, 4, 4], RUN_BYTES).0, [0, 1, 2]);
    }
}
