//! The waiting that hits spare the user. Reads that run side by side are waited for once, not once each.

use crate::time::Millis;

#[derive(Default)]
pub struct Waiting {
    /// When the reads so far would all have been answered without us.
    would_end: Millis,
    last_served_at: Millis,
}

/// A hit, and what the app would have waited for it.
pub struct Spared {
    pub asked_at: Millis,
    pub latency: Millis,
    /// The part of `latency` that the app did not wait for.
    pub head_start: Millis,
    /// The app makes this read once those before it are answered, so without us it would have begun later.
    pub in_turn: bool,
    /// When the app's reads that are on the network should end. The user waits for those in any case.
    pub network_until: Millis,
}

impl Spared {
    /// By a prefetch that took `latency`, with no other read to wait for.
    pub fn by_prefetch(asked_at: Millis, sent_at: Millis, latency: Millis) -> Spared {
        Spared {
            asked_at,
            latency,
            head_start: (asked_at - sent_at).min(latency).max(0),
            in_turn: false,
            network_until: 0,
        }
    }
}

impl Waiting {
    pub fn spared(&mut self, hit: &Spared, now: Millis) -> Millis {
        let follows = hit.in_turn && hit.asked_at >= self.last_served_at;
        // Further off than this read could be, it is from before the clock was moved back.
        if follows || self.would_end > now + crate::time::MINUTE {
            self.would_end = Millis::MIN;
        }
        let would_end = hit.asked_at + hit.latency;
        let from = (would_end - hit.head_start).max(self.would_end).max(hit.network_until);
        (self.would_end, self.last_served_at) = (self.would_end.max(would_end), now);
        (would_end - from).max(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hit(asked_at: Millis, in_turn: bool, network_until: Millis) -> Spared {
        Spared { asked_at, latency: 400, head_start: 400, in_turn, network_until }
    }

    #[test]
    fn side_by_side_counts_once_and_in_turn_adds_up() {
        let mut waiting = Waiting::default();
        assert_eq!([1, 2, 3].map(|now| waiting.spared(&hit(0, true, 0), now)), [400, 0, 0]);
        assert_eq!(waiting.spared(&hit(10, false, 0), 11), 10);
        assert_eq!(waiting.spared(&hit(12, true, 0), 13), 400);
    }

    #[test]
    fn a_miss_beside_it_keeps_the_user_waiting() {
        assert_eq!(Waiting::default().spared(&hit(0, false, 300), 1), 100);
    }
}
