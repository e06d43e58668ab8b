//! The opening list: what the app reads as an entry page opens, for the blocking script to send before the engine is up.

mod dates;
mod history;
mod listing;
pub mod marks;

use self::dates::{Dated, dated_reads};
pub use self::history::History;
pub(crate) use self::listing::Listing;
pub use self::listing::{ListedRead, OpeningList, VouchedAnswer};
use crate::id::Id;
use crate::limits;
use crate::request::protocols::chooses_operation;
use crate::request::{Call, Class, Read, Request, renewal, secrets};
use crate::time::{Millis, Moment, SECOND};

/// An opening ends with the first click or write, and after this long at the latest.
const LENGTH: Millis = 10 * SECOND;

#[derive(Default)]
pub(crate) struct Openings {
    history: History,
    /// When this page's opening began, while it lasts.
    began: Option<Millis>,
    /// Worked out once for each change of the history, since it takes a while.
    dated: Option<Vec<Dated>>,
    drawn: bool,
    withdrawn: bool,
}

impl Openings {
    pub fn new(history: History) -> Openings {
        Openings { history, ..Openings::default() }
    }

    pub fn into_history(self) -> History {
        self.history
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    /// A page whose address could not be stored has no list.
    pub fn begin(&mut self, page: &str, now: Moment) {
        if page.len() <= limits::URL_BYTES / 8 && secrets::blank(page) == page {
            self.began = Some(now.ms);
            self.change().open(page);
        }
    }

    /// Whether an earlier opening of this page has read anything.
    pub fn has_read_before(&self, page: &str) -> bool {
        self.history.pages().any(|known| known.url == page && known.latest().next().is_some())
    }

    pub fn end(&mut self) {
        self.began = None;
    }

    /// Takes the engine's verdict on a call that the next page may make before the engine is up.
    pub fn note_early_call(&mut self, call: &Call, class: &Class, now: Moment) {
        if self.is_open(now) {
            self.change().note_early();
        }
        if call.method == "POST" && secrets::blank(call.url) == call.url {
            self.history.note_post(call.url, renewal::is_renewal(call) && class.voids_nothing());
        }
        // A mark has neither these bodies nor the values of headers.
        let is_told_by_mark = !call.opaque_body && !call.headers.iter().any(|(name, _)| chooses_operation(name));
        if self.history.note_verdict(marks::of_call(call), class.voids_nothing() && is_told_by_mark) {
            self.drawn = false;
        }
    }

    pub fn note_read(&mut self, read: &Read, now: Moment) {
        if self.is_open(now) {
            self.change().note_read(read, now.local_day());
        }
    }

    pub fn note_failure(&mut self, id: Id) {
        if self.history.opened_now() {
            self.change().note_failure(id);
        }
    }

    /// Whether the host has the list for the history as it is.
    pub fn is_drawn(&self) -> bool {
        self.drawn
    }

    /// Without a `listing`, nothing may be sent, and the list is empty.
    pub fn draw(&mut self, listing: Option<&Listing>) -> OpeningList {
        let is_new = !self.drawn;
        (self.drawn, self.withdrawn) = (true, false);
        let list = listing.map(|listing| {
            let (settings, model) = (listing.obstacles.settings, listing.obstacles.model);
            let admit = |request: &Request| settings.admit(request).map(|(admitted, _)| admitted.read);
            let known = |id: Id| admit(model.request(id)?);
            let work_out = || dated_reads(&self.history, model.flow(), &known, &admit, listing.now);
            listing.draw(&self.history, self.dated.get_or_insert_with(work_out))
        });
        OpeningList { is_new, ..list.unwrap_or_default() }
    }

    /// Whether that is news.
    pub fn withdraw(&mut self) -> bool {
        self.drawn = false;
        !std::mem::replace(&mut self.withdrawn, true)
    }

    fn is_open(&self, now: Moment) -> bool {
        self.began.is_some_and(|began| (0..=LENGTH).contains(&(now.ms - began)))
    }

    fn change(&mut self) -> &mut History {
        (self.dated, self.drawn) = (None, false);
        &mut self.history
    }
}
