//! How the space is divided among segments, by the demand that is forecast for them.

use super::{Blob, Cache, Entry, Habits, Policy};
use crate::id::{Digest, Id};
use crate::predict::{Offer, Prediction};
use crate::time::Moment;

/// From this probability on, room is cleared for a request ahead of need.
pub(super) const SHARP: f32 = 0.5;
/// The part of the cache that is split evenly: each segment's minimum.
const EVEN_PART: f32 = 0.2;
/// The most that one of several segments is promised. It may still borrow what the others leave empty.
const LARGEST_PART: f32 = 0.8;

pub(super) struct Share {
    pub segment: Id,
    pub demand: f32,
    /// Bytes set aside for single requests that are about to be fetched.
    pub reserved: u32,
    pub target: u32,
    pub used: u32,
    pub entries: u32,
}

impl Cache {
    /// Whether a prefetch would find room, once every likelier request has had its own. If not, it would be waste.
    pub fn has_room(&self, wanted: &Prediction, offer: &Offer, habits: &Habits, policy: &Policy, now: Moment) -> bool {
        let Prediction { id, route, probability, .. } = *wanted;
        if !policy.shaping || self.get(id).is_some() {
            return offer.bytes <= policy.max_bytes;
        }
        let bytes = if offer.bytes > 0 { offer.bytes } else { habits.usual_bytes(route) };
        let reserved = self.reserved(&|other| other.probability > probability && other.id != id, habits, policy);
        let policy = &Policy { max_bytes: policy.max_bytes - reserved, ..*policy };
        let trial = || Entry {
            id,
            route,
            // If it comes back unchanged, its body may be one that is held anyway.
            body: self.echo(id).map_or(Blob { digest: Digest([u8::MAX; 16]), bytes }, |echo| echo.entry.body),
            sent_at: now.ms,
            expires_at: wanted.evict_at.max(now.ms + 1),
            last_used: now.ms,
            latency: offer.latency,
            probability,
            priority: offer.priority,
            unused: true,
            ..Entry::default()
        };
        self.is_within(policy, bytes.into(), 1) || self.clone().admit(trial(), habits, policy, now)
    }

    /// Every known segment, highest demand first.
    pub(super) fn shares(&self, habits: &Habits, policy: &Policy, now: Moment) -> Vec<Share> {
        let mut shares = Vec::new();
        let usual: f32 = habits.routes.iter().map(|route| route.demand(now)).sum();
        for route in &habits.routes {
            share_of(&mut shares, route.segment).demand += route.demand(now) / (usual + 1.0);
        }
        for prediction in self.forecast.iter().filter(|prediction| now.ms < prediction.evict_at) {
            share_of(&mut shares, habits.segment_of(prediction.route)).demand += prediction.probability;
        }
        for entry in &self.entries {
            let share = share_of(&mut shares, habits.segment_of(entry.route));
            share.used = share.used.saturating_add(self.own_bytes(entry));
            share.entries += 1;
        }

        let mut ranked: Vec<Share> = Vec::new();
        for share in shares {
            ranked.insert(ranked.iter().take_while(|other| other.demand >= share.demand).count(), share);
        }
        let space = policy.max_bytes as f32;
        let minimum = space * EVEN_PART / ranked.len() as f32;
        let maximum = if ranked.len() > 1 { space * LARGEST_PART } else { space };
        let mut space_left = space * (1.0 - EVEN_PART);
        let mut demand_left: f32 = ranked.iter().map(|share| share.demand).sum();
        for share in &mut ranked {
            let sharp = |it: &Prediction| it.probability >= SHARP && habits.segment_of(it.route) == share.segment;
            share.reserved = self.reserved(&sharp, habits, policy);
            let by_demand = space_left * share.demand / demand_left.max(f32::EPSILON);
            let extra = by_demand.max(share.reserved as f32 - minimum).min(space_left).min(maximum - minimum);
            share.target = (minimum + extra) as u32;
            space_left -= extra;
            demand_left -= share.demand;
        }
        ranked
    }

    /// The usual size of these forecast requests, as far as they are not held yet and could be.
    pub(super) fn reserved(&self, which: &dyn Fn(&Prediction) -> bool, habits: &Habits, policy: &Policy) -> u32 {
        let mut reserved = 0;
        for prediction in &self.forecast {
            let bytes = habits.usual_bytes(prediction.route);
            if which(prediction) && bytes <= policy.max_bytes - reserved && self.get(prediction.id).is_none() {
                reserved += bytes;
            }
        }
        reserved
    }
}

fn share_of(shares: &mut Vec<Share>, segment: Id) -> &mut Share {
    let index = shares.iter().take_while(|share| share.segment != segment).count();
    if index == shares.len() {
        shares.push(Share { segment, demand: 0.0, reserved: 0, target: 0, used: 0, entries: 0 });
    }
    &mut shares[index]
}
