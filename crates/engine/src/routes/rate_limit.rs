//! Leaves the server's rate limits to the app. Routes that state the same limit are taken to share it.

use crate::stored::{Since3, Storable};
use crate::time::{DAY, Millis};

/// Requests that stay the app's, and more of a large allowance.
const RESERVE: u32 = 10;
/// With less than this beyond the reserve, a new window is tried one request at a time.
const AMPLE: u32 = 10;
/// A limit that no reply has stated for this long is forgotten.
const LAPSE: Millis = 3 * DAY;
const MAX_LIMITS: usize = 6;

/// Which limit a route falls under.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub enum Limited {
    /// It has not replied since a limit was first stated, so it keeps to any whose window is open.
    #[default]
    Unknown,
    No,
    /// With a checksum of how the limit is stated, or 0 if only what remains is.
    By(u16),
}

#[derive(Clone, Default, Storable)]
pub struct RateLimits {
    unnamed: RateLimit,
    named: Since3<Vec<(u16, RateLimit)>>,
}

impl RateLimits {
    /// Takes what a reply says remains, and for how long. Gives what that shows of its route.
    pub fn see(&mut self, name: u16, stated: Option<(u32, Millis)>, now: Millis) -> Limited {
        let Some((remaining, resets_in)) = stated else {
            return if self.all().any(|(_, limit)| limit.is_known(now)) { Limited::No } else { Limited::Unknown };
        };
        let named = &mut self.named.0;
        if name != 0 && named.iter().all(|(known, _)| *known != name) {
            named.truncate(MAX_LIMITS - 1);
            named.insert(0, (name, RateLimit::default()));
        }
        self.each_mut(Limited::By(name), |limit| limit.see(remaining, resets_in, now));
        Limited::By(name)
    }

    /// Any request to the server, whose reply has yet to tell what it left.
    pub fn spend(&mut self, route: Limited) {
        self.each_mut(route, |limit| limit.remaining = limit.remaining.saturating_sub(1));
    }

    pub fn allows(&self, route: Limited, in_flight: usize, now: Millis) -> bool {
        let applies = |(name, limit): &(u16, &RateLimit)| match route {
            Limited::Unknown => limit.is_current(now),
            route => route == Limited::By(*name),
        };
        self.all().filter(applies).all(|(_, limit)| limit.allows(in_flight, now))
    }

    fn all(&self) -> impl Iterator<Item = (u16, &RateLimit)> {
        self.named.0.iter().map(|(name, limit)| (*name, limit)).chain([(0, &self.unnamed)])
    }

    fn each_mut(&mut self, route: Limited, change: impl Fn(&mut RateLimit)) {
        let all = self.named.0.iter_mut().map(|(name, limit)| (*name, limit)).chain([(0, &mut self.unnamed)]);
        all.filter(|(name, _)| [Limited::Unknown, Limited::By(*name)].contains(&route)).for_each(|(_, it)| change(it));
    }
}

#[derive(Clone, Copy, Default, Storable)]
struct RateLimit {
    /// The most that was ever said to remain, which is about the limit.
    most: u32,
    remaining: u32,
    /// 0 if no limit was ever stated.
    resets_at: Millis,
}

impl RateLimit {
    /// Replies come out of order, so within a window the least counts.
    fn see(&mut self, remaining: u32, resets_in: Millis, now: Millis) {
        self.most = if self.is_known(now) { self.most.max(remaining) } else { remaining };
        if !self.is_current(now) || remaining <= self.remaining {
            (self.remaining, self.resets_at) = (remaining, now + resets_in);
        }
    }

    fn allows(&self, in_flight: usize, now: Millis) -> bool {
        let reserve = RESERVE + (self.most / 8).min(90);
        if self.is_current(now) {
            self.remaining > reserve
        } else {
            !self.is_known(now) || self.most > reserve + if in_flight == 0 { 0 } else { AMPLE }
        }
    }

    fn is_known(&self, now: Millis) -> bool {
        self.resets_at != 0 && now.saturating_sub(self.resets_at) < LAPSE
    }

    fn is_current(&self, now: Millis) -> bool {
        (1..=DAY).contains(&self.resets_at.saturating_sub(now))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prefetching_stops_at_the_reserve_and_resumes_with_the_window() {
        let mut limits = RateLimits::default();
        assert!(limits.allows(Limited::Unknown, 3, 0));
        let route = limits.see(0, Some((59, 60_000)), 0);
        let sent = (0..60).take_while(|_| limits.allows(route, 0, 1).then(|| limits.spend(route)).is_some()).count();
        assert_eq!(sent, 42);
        assert!(limits.allows(route, 3, 60_000));
    }

    #[test]
    fn a_small_allowance_is_never_touched_and_binds_only_its_own_routes() {
        let mut limits = RateLimits::default();
        let (small, large) = (limits.see(7, Some((4, 60_000)), 0), limits.see(8, Some((900, 60_000)), 0));
        let free = limits.see(0, None, 0);
        let allowed = |now| [small, Limited::Unknown, large, free].map(|route| limits.allows(route, 0, now));
        assert_eq!(allowed(1), [false, false, true, true]);
        assert_eq!(allowed(120_000), [false, true, true, true]);
        assert_eq!(allowed(2 * LAPSE), [true; 4]);
    }
}
