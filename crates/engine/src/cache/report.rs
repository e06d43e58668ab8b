//! The cache's part of `stats()`.

use serde::Serialize;

use super::{Cache, Habits, Policy, Tier};
use crate::id::Id;
use crate::time::Moment;

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    /// Highest demand first; empty without shaping.
    pub segments: Vec<SegmentReport>,
    pub affinity: AffinityReport,
    pub echoes: EchoReport,
    pub property_lists: Vec<ListReport>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SegmentReport {
    /// More than one if their bodies are near-duplicates.
    pub routes: Vec<String>,
    /// "item" while room is set aside for single requests, else "segment".
    pub grain: &'static str,
    pub target_bytes: u32,
    pub bytes: u32,
    pub entries: u32,
}

/// The held `reuse` entries in each tier, and the scores at which the upper two begin.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct AffinityReport {
    pub high: u32,
    pub medium: u32,
    pub low: u32,
    pub high_from: f32,
    pub medium_from: f32,
}

#[derive(Debug, Default, Serialize)]
pub struct EchoReport {
    pub count: u32,
    /// Those whose body a 304 could revive.
    pub revivable: u32,
    /// Those whose successor has the same body, and another one.
    pub unchanged: u32,
    pub changed: u32,
    /// Routes seen to change by themselves, each with the mean seconds between changes.
    pub volatile: Vec<(String, f32)>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ListReport {
    pub route: String,
    pub device: String,
    /// "learning", "stable" or "relearning".
    pub state: &'static str,
    /// Empty unless stable.
    pub properties: Vec<String>,
    /// The recorded share of picks that ask for something unlisted; 0 unless stable.
    pub miss_ratio: f32,
}

impl Cache {
    pub fn report(&self, habits: &Habits, policy: &Policy, now: Moment, label: &dyn Fn(Id) -> String) -> Report {
        let mut report = Report::default();
        if policy.shaping {
            for share in self.shares(habits, policy, now) {
                let mut routes = Vec::new();
                for route in habits.routes.iter().filter(|route| route.segment == share.segment) {
                    routes.push(label(route.id));
                }
                if routes.is_empty() {
                    routes.push(label(share.segment));
                }
                let grain = if share.reserved > 0 { "item" } else { "segment" };
                let (target_bytes, bytes, entries) = (share.target, share.used, share.entries);
                report.segments.push(SegmentReport { routes, grain, target_bytes, bytes, entries });
            }
        }

        let affinity = &mut report.affinity;
        (affinity.high_from, affinity.medium_from) = habits.tier_bounds(now);
        for entry in self.entries.iter().filter(|entry| entry.reuse && policy.affinity) {
            match habits.tier(entry.id, now) {
                Some(Tier::High) => affinity.high += 1,
                Some(Tier::Medium) => affinity.medium += 1,
                Some(Tier::Low) => affinity.low += 1,
                None => {}
            }
        }

        let echoes = &mut report.echoes;
        for echo in &self.echoes {
            echoes.count += 1;
            echoes.revivable += u32::from(echo.body_kept);
            match echo.successor {
                Some(body) if body == echo.entry.body.digest => echoes.unchanged += 1,
                Some(_) => echoes.changed += 1,
                None => {}
            }
        }
        for route in &habits.routes {
            if let Some(every) = route.changes_every() {
                echoes.volatile.push((label(route.id), every as f32 / 1000.0));
            }
        }

        for list in &habits.lists {
            let (state, properties, miss_ratio) = match list.relearned {
                _ if list.stable => ("stable", list.names(), list.gate.recorded().unwrap_or_default()),
                false => ("learning", Vec::new(), 0.0),
                true => ("relearning", Vec::new(), 0.0),
            };
            let (route, device) = (label(list.route), list.device.clone());
            report.property_lists.push(ListReport { route, device, state, properties, miss_ratio });
        }
        report
    }
}
