//! Which reads came with the last eight openings of each entry page.

use crate::id::Id;
use crate::request::Read;
use crate::stored::{Since3, Storable};
use crate::time::Day;

const MAX_PAGES: usize = 12;
const MAX_READS: usize = 48;
const MAX_HARMLESS_CALLS: usize = 96;

/// One bit for each opening. The lowest is the latest.
type Bits = u8;

#[derive(Clone, Default, Storable)]
pub struct OpeningRead {
    pub id: Id,
    pub route: Id,
    seen: Bits,
    first_day: i32,
    /// It has come on two days, so it holds no date of the day.
    pub is_lasting: bool,
}

#[derive(Default, Storable)]
pub struct EntryPage {
    /// Without its query.
    pub url: String,
    opened: Bits,
    /// Set where the app was reading before the engine could prefetch.
    early: Bits,
    /// Those of the latest opening come last, in their order.
    reads: Vec<OpeningRead>,
}

/// The latest page first.
#[derive(Default, Storable)]
pub struct History {
    pages: Vec<EntryPage>,
    /// The marks of early calls that voided nothing, the latest first.
    harmless_calls: Since3<Vec<u32>>,
    renewals: Since3<Vec<String>>,
    /// Whether the first page is the one that this engine runs in.
    #[not_stored]
    opened_now: bool,
}

impl EntryPage {
    /// The reads of the latest opening.
    pub fn latest(&self) -> impl Iterator<Item = &OpeningRead> {
        self.reads.iter().filter(|read| read.seen & 1 == 1)
    }

    pub fn reads_early(&self) -> bool {
        self.early != 0
    }

    /// `None` unless it came with the latest opening and with most others, two at least.
    pub fn probability(&self, read: &OpeningRead) -> Option<f32> {
        self.share(read.seen)
    }

    /// The same for any read of the route.
    pub fn route_probability(&self, route: Id) -> Option<f32> {
        self.share(self.reads.iter().filter(|read| read.route == route).fold(0, |seen, read| seen | read.seen))
    }

    fn share(&self, seen: Bits) -> Option<f32> {
        // Openings from before it was first seen do not count: the app has changed since.
        let openings = (Bits::BITS - seen.leading_zeros()) as f32;
        let share = (seen.count_ones() as f32 + 0.5) / (openings + 1.0);
        (seen & 1 == 1 && seen.count_ones() >= 2 && share > 0.6).then_some(share)
    }
}

impl History {
    pub fn pages(&self) -> impl Iterator<Item = &EntryPage> {
        self.pages.iter()
    }

    /// The pages that are worth a list.
    pub fn regular_pages(&self) -> impl Iterator<Item = &EntryPage> {
        self.pages.iter().filter(|page| page.opened > 1)
    }

    pub fn opened_now(&self) -> bool {
        self.opened_now
    }

    pub fn open(&mut self, url: &str) {
        let known = self.pages.iter().position(|page| page.url == url);
        // Pages that were opened only once, as each order's own page is, give way first.
        let spare = || self.pages.iter().rposition(|page| page.opened == 1).unwrap_or(MAX_PAGES - 1);
        let taken = known.or_else(|| (self.pages.len() >= MAX_PAGES).then(spare)).map(|index| self.pages.remove(index));
        let mut page =
            taken.filter(|_| known.is_some()).unwrap_or(EntryPage { url: url.into(), ..EntryPage::default() });
        (page.opened, page.early) = (page.opened << 1 | 1, page.early << 1);
        page.reads.retain_mut(|read| {
            read.seen <<= 1;
            read.seen != 0
        });
        self.pages.insert(0, page);
        self.opened_now = true;
    }

    pub fn harmless_calls(&self) -> &[u32] {
        &self.harmless_calls.0
    }

    pub fn renewals(&self) -> &[String] {
        &self.renewals.0
    }

    pub fn note_post(&mut self, url: &str, is_renewal: bool) {
        self.renewals.0.retain(|known| known != url);
        if is_renewal {
            self.renewals.0.truncate(1);
            self.renewals.0.insert(0, url.into());
        }
    }

    /// True if that is news.
    pub fn note_verdict(&mut self, mark: u32, is_harmless: bool) -> bool {
        let marks = &mut self.harmless_calls.0;
        let was_harmless = marks.contains(&mark);
        marks.retain(|known| *known != mark);
        if is_harmless {
            marks.insert(0, mark);
            marks.truncate(MAX_HARMLESS_CALLS);
        }
        was_harmless != is_harmless
    }

    pub fn note_early(&mut self) {
        self.pages.iter_mut().take(1).for_each(|page| page.early |= 1);
    }

    pub fn note_read(&mut self, read: &Read, Day(today): Day) {
        let Some(EntryPage { reads, .. }) = self.pages.first_mut() else { return };
        let known = reads.iter().position(|known| known.id == read.id).map(|index| reads.remove(index));
        let new = OpeningRead { id: read.id, route: read.route, seen: 0, first_day: today, is_lasting: false };
        let noted = known.unwrap_or(new);
        if reads.len() >= MAX_READS {
            if reads[0].seen & 1 == 1 {
                return;
            }
            reads.remove(0);
        }
        reads.push(OpeningRead {
            seen: noted.seen | 1,
            is_lasting: noted.is_lasting || noted.first_day != today,
            ..noted
        });
    }

    pub fn note_failure(&mut self, id: Id) {
        let reads = self.pages.iter_mut().take(1).flat_map(|page| &mut page.reads);
        reads.filter(|read| read.id == id).for_each(|read| read.seen &= !1);
    }
}
