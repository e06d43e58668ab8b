//! The requests behind the model's ids, and what has been seen of their replies.

use crate::id::{Id, IdMap};
use crate::limits;
use crate::reason::Reason;
use crate::request::{Read, Request};
use crate::routes::standing;
use crate::stored::{Since2, Storable};
use crate::time::{MINUTE, Millis};

/// About this many requests, spread over the table, are compared to find one to drop.
const SAMPLE: usize = 24;

#[derive(Default, Storable)]
pub struct Catalog {
    requests: IdMap<Known>,
    /// Counted on first use, since a stored total could be wrong.
    #[not_stored]
    bytes: Option<usize>,
}

#[derive(Clone, Default, Storable)]
pub struct Known {
    pub request: Request,
    pub route: Id,
    reply_bytes: u32,
    last_used: Millis,
    uses: u8,
    /// Failures in a row.
    strikes: u8,
    barred_until: Millis,
    flaw: Flaw,
    /// Until then the browser's own cache answers it.
    in_http_cache_until: Since2<Millis>,
    /// The app has made it twice on one page.
    is_reread: Since2<bool>,
}

/// Why a request is barred.
#[derive(Clone, Copy, Default, PartialEq, Eq, Storable)]
enum Flaw {
    /// The app's own next success lifts the bar.
    #[default]
    Failing,
    // These show only in the body, so a success of the app's says nothing about them.
    Stream,
    TooLarge,
    GraphqlErrors,
    /// The app's own latest reply was a 404 that may be kept. Its next success lifts the bar too.
    NotFound,
}

impl Known {
    fn size(&self) -> usize {
        15 + self.request.bytes()
    }

    pub fn note_reread(&mut self) {
        self.is_reread.0 = true;
    }

    pub fn is_habit(&self) -> bool {
        self.uses >= 2
    }

    /// Whether several pages have had it, and none of them twice.
    pub fn is_once_a_page(&self) -> bool {
        self.uses >= 3 && !self.is_reread.0
    }

    pub fn bar(&self, now: Millis) -> Option<Reason> {
        if now < self.in_http_cache_until.0 {
            return Some(Reason::HttpCache);
        }
        (now < self.barred_until).then_some(match self.flaw {
            Flaw::Failing | Flaw::NotFound => Reason::Failing,
            Flaw::Stream => Reason::Stream,
            Flaw::TooLarge => Reason::TooLarge,
            Flaw::GraphqlErrors => Reason::GraphqlErrors,
        })
    }

    /// Bars it for 10 minutes, then 3 hours, 2 days and a month, as failures follow one another.
    pub fn fail(&mut self, reason: Reason, now: Millis) {
        self.flaw = match reason {
            Reason::Stream => Flaw::Stream,
            Reason::TooLarge => Flaw::TooLarge,
            Reason::GraphqlErrors => Flaw::GraphqlErrors,
            _ => Flaw::Failing,
        };
        // A stream today is a stream tomorrow.
        let least = if matches!(self.flaw, Flaw::Stream | Flaw::TooLarge) { 2 } else { 0 };
        self.strikes = self.strikes.clamp(least, 3);
        self.barred_until = now + ((10 * MINUTE) << (4 * self.strikes));
        self.strikes += 1;
    }

    /// The app's own error is surer than a prefetch's: while it goes on failing, there is nothing to fetch ahead.
    pub fn fail_for_app(&mut self, reason: Reason, now: Millis) {
        self.strikes = self.strikes.max(2);
        self.fail(reason, now);
    }

    /// Call after `fail_for_app`.
    pub fn note_not_found(&mut self) {
        self.flaw = Flaw::NotFound;
    }

    /// `bytes` is 0 if unknown.
    pub fn succeed_for_app(&mut self, bytes: u32, in_http_cache_until: Millis) {
        if matches!(self.flaw, Flaw::Failing | Flaw::NotFound) {
            self.lift_bar();
        }
        self.in_http_cache_until.0 = in_http_cache_until;
        self.reply_bytes = if bytes > 0 { bytes } else { self.reply_bytes };
    }

    pub fn succeed(&mut self, bytes: u32) {
        self.lift_bar();
        self.reply_bytes = bytes;
    }

    fn lift_bar(&mut self) {
        (self.strikes, self.barred_until, self.flaw) = (0, 0, Flaw::Failing);
    }
}

impl Catalog {
    pub fn get(&self, id: Id) -> Option<&Known> {
        self.requests.get(&id)
    }

    pub fn get_mut(&mut self, id: Id) -> Option<&mut Known> {
        self.requests.get_mut(&id)
    }

    /// Whether a 404 is an answer like any other for this request: "no current user", "no draft".
    pub fn expects_not_found(&self, id: Id) -> bool {
        self.get(id).is_some_and(|known| known.flaw == Flaw::NotFound)
    }

    /// 0 if unknown.
    pub fn reply_bytes(&self, id: Id) -> u32 {
        self.get(id).map_or(0, |known| known.reply_bytes)
    }

    /// The route of a request. Any other action is its own route.
    pub fn route_of(&self, id: Id) -> Id {
        self.get(id).map_or(id, |known| known.route)
    }

    /// `used` is false for a prefetch of something that the app has not asked for. Each id dropped goes to `forget`.
    pub fn note_read(&mut self, read: &Read, used: bool, now: Millis, forget: &mut dyn FnMut(Id)) {
        if !self.requests.contains_key(&read.id) {
            let known = Known { request: read.request.clone(), route: read.route, ..Known::default() };
            let mut bytes = self.bytes.unwrap_or_else(|| self.requests.values().map(Known::size).sum()) + known.size();
            while bytes > limits::KNOWN_REQUEST_BYTES || self.requests.len() >= limits::KNOWN_REQUESTS {
                let stride = self.requests.len() / SAMPLE + 1;
                let (mut position, mut least) = (read.id.0 as usize % stride, None);
                while let Some((id, known)) = self.requests.at(position) {
                    let standing = standing(known.last_used, known.uses);
                    least = least.filter(|(lowest, _)| *lowest <= standing).or(Some((standing, id)));
                    position += stride;
                }
                let Some((_, id)) = least else { break };
                bytes = bytes.saturating_sub(self.requests.remove(&id).map_or(0, |known| known.size()));
                forget(id);
            }
            self.bytes = Some(bytes);
            self.requests.insert(read.id, known);
        }
        if let Some(known) = self.requests.get_mut(&read.id) {
            (known.last_used, known.uses) = (now, known.uses.saturating_add(used.into()));
        }
    }
}
