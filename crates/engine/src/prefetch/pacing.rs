//! When the page and the server have room for a prefetch.

use crate::flights::Flight;
use crate::host::PageState;
use crate::reason::Reason;
use crate::time::{MINUTE, Millis, SECOND};

/// With no input for longer than this, nothing is sent, so an untouched tab lets its login lapse.
const IDLE_SECONDS: Millis = 5 * MINUTE / SECOND;
/// A call that has been on the network longer than this is a long poll or a download, and is not waited for.
pub const YIELD_TO_CALLS_FOR: Millis = 5 * SECOND;
/// Until a success shows that the credentials work, the first prefetch goes this far ahead of the rest, so that
/// an expired login costs one 401. Tokens expire far more often than cookies, and get longer.
const PROBE_LEAD: Millis = 60;
const TOKEN_PROBE_LEAD: Millis = 400;

/// How many prefetches may be in flight.
#[derive(Clone, Copy)]
pub enum Lanes {
    /// For a guess, which leaves the app room.
    Spare(usize),
    /// For the screen that the user is at, whose reads the app is about to make itself.
    All(usize),
}

#[derive(Default)]
pub struct Pacing {
    /// What the page itself has against prefetching.
    page_objects: Option<Reason>,
    last_input: Millis,
    /// The pause that owners were last told of.
    paused_for: Option<Reason>,
    /// How often prefetches sent side by side came back one after another, from 0 to 1.
    crowding: f32,
    last_arrival: Millis,
}

impl Pacing {
    /// Takes what earlier pages saw of the server.
    pub fn new(crowding: f32) -> Pacing {
        Pacing { crowding, ..Pacing::default() }
    }

    pub fn crowding(&self) -> f32 {
        self.crowding
    }

    pub fn see_page(&mut self, page: &PageState, now: Millis) {
        self.last_input = page.last_input.max(self.last_input.min(now));
        self.page_objects = match () {
            () if page.hidden => Some(Reason::Hidden),
            () if page.offline => Some(Reason::Offline),
            () => page.save_data.then_some(Reason::SaveData),
        };
    }

    pub fn see_input(&mut self, now: Millis) {
        self.last_input = now;
    }

    /// Why the page is in no state for prefetches.
    pub fn page_pause(&self, now: Millis) -> Option<Reason> {
        self.page_objects.or(((now - self.last_input) / SECOND > IDLE_SECONDS).then_some(Reason::Idle))
    }

    pub fn is_paused(&self) -> bool {
        self.paused_for.is_some()
    }

    /// True if this is a change.
    pub fn set_pause(&mut self, reason: Option<Reason>) -> bool {
        std::mem::replace(&mut self.paused_for, reason) != reason
    }

    /// The app's own `calls` come first, and a server that works through one request at a time gets one at a time.
    /// With no lane free, gives when to look again, unless the end of a flight will tell.
    pub fn free_lane(
        &self,
        flights: &[Flight],
        calls: usize,
        lanes: Lanes,
        proven: bool,
        now: Millis,
    ) -> Result<(), Option<Millis>> {
        let probe = flights.first().filter(|_| !proven).map(|flight| {
            flight.sent_at + if flight.read.request.credential_names.is_empty() { PROBE_LEAD } else { TOKEN_PROBE_LEAD }
        });
        if probe.is_some_and(|until| until > now) {
            return Err(probe);
        }
        let lanes = match lanes {
            Lanes::Spare(lanes) | Lanes::All(lanes) if self.crowding > 0.5 => lanes.min(1).saturating_sub(calls),
            Lanes::Spare(lanes) if calls > 0 => lanes.saturating_sub(calls).min(lanes / 2),
            Lanes::Spare(lanes) | Lanes::All(lanes) => lanes.saturating_sub(calls),
        };
        if flights.len() < lanes { Ok(()) } else { Err((calls > 0).then_some(now + YIELD_TO_CALLS_FOR)) }
    }

    /// A flight came back after `latency`. True if that is a fair sample of its route, which usually takes `usual`.
    /// With no `usual`, it says nothing of the server.
    pub fn see_arrival(&mut self, latency: u32, usual: Option<u32>, alone: bool, now: Millis) -> bool {
        let since_last = now - std::mem::replace(&mut self.last_arrival, now);
        let Some(usual) = usual else { return false };
        if since_last < latency.into() && usual > 0 {
            // A busy server is late with all at once. One that queues starts on this only when done with the last.
            let queued = latency as f32 > 1.5 * usual as f32 + 20.0 && since_last as f32 > 0.7 * usual as f32;
            self.crowding += 0.3 * (f32::from(queued) - self.crowding);
            return false;
        }
        let fair = alone && latency > 0;
        // Slowly, so that a server is tried side by side again some day.
        self.crowding *= if fair { 0.98 } else { 1.0 };
        fair
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_apps_calls_take_lanes_first() {
        let free = |calls| Pacing::default().free_lane(&[], calls, Lanes::Spare(4), true, 0);
        assert_eq!([free(3), free(4)], [Ok(()), Err(Some(YIELD_TO_CALLS_FOR))]);
    }

    #[test]
    fn replies_that_come_one_after_another_show_a_queue() {
        let mut pacing = Pacing::default();
        for place in 1..=4 {
            pacing.see_arrival(200 * place, Some(200), false, Millis::from(200 * place));
        }
        assert!(pacing.crowding() > 0.5);
    }
}
