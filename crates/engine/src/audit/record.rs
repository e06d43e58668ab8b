//! What audits have found of one route, and the shorter lifetime that follows from it.

use crate::stored::Storable;
use crate::time::{DAY, Millis, SECOND};

/// A route is often stale when this many of its last eight audits were.
const OFTEN: u32 = 3;
/// Long enough for a hover to end in a click.
const LEAST_LIFETIME: Millis = 3 * SECOND;

#[derive(Clone, Default, Storable)]
pub struct Record {
    /// A bit for each part of its replies that has differed every time, even between two fresh ones.
    restless: u64,
    /// A bit for each of the latest audits, set if it was stale.
    latest: u8,
    /// A lifetime, and when it was set.
    limit: Option<(Millis, Millis)>,
}

impl Record {
    /// Takes the parts in which a fresh reply differs from the served one. False if any of them may be news.
    pub fn explains(&mut self, differences: u64) -> bool {
        self.restless &= differences;
        self.restless == differences
    }

    /// Takes the parts in which two fresh replies differ.
    pub fn note_restless(&mut self, differences: u64) {
        self.restless |= differences;
    }

    pub fn note_audit(&mut self, is_stale: bool, age: Millis, now: Millis) {
        self.latest = self.latest << 1 | u8::from(is_stale);
        if is_stale && self.latest.count_ones() >= OFTEN {
            let too_long = self.lifetime_limit(now).map_or(age, |limit| limit.min(age));
            self.limit = Some(((too_long / 2).max(LEAST_LIFETIME), now));
        }
    }

    /// It doubles each day, since a route that is no longer served is no longer audited either.
    pub fn lifetime_limit(&self, now: Millis) -> Option<Millis> {
        let (limit, since) = self.limit?;
        let days = now.abs_diff(since) / DAY as u64;
        (days < 16).then(|| limit.saturating_mul(1 << days))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_frequent_staleness_shortens_the_lifetime_and_that_wears_off() {
        let mut record = Record::default();
        (0..40).for_each(|audit| record.note_audit(audit % 5 == 0, 20 * SECOND, 0));
        assert_eq!(record.lifetime_limit(0), None);
        (0..2).for_each(|_| record.note_audit(true, 20 * SECOND, 0));
        let limits = [0, 2 * DAY, 20 * DAY].map(|now| record.lifetime_limit(now));
        assert_eq!(limits, [Some(10 * SECOND), Some(40 * SECOND), None]);
    }

    #[test]
    fn a_part_that_once_stays_the_same_counts_again() {
        let mut record = Record::default();
        record.note_restless(0b01);
        assert!(record.explains(0b01) && !record.explains(0b11) && record.explains(0) && !record.explains(0b01));
    }
}
