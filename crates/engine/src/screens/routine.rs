//! What the user does with screens: which follows which, and how often pointing at a link leads to following it.

use super::losses::Losses;
use crate::flow::Intent;
use crate::id::Id;
use crate::request::label;
use crate::stored::Storable;
use crate::url::Url;

const MAX_STEPS: usize = 64;
const MAX_DOCUMENTS: usize = 200;
const MAX_URL_BYTES: usize = 200;
/// What each departure from a screen leaves of the earlier ones' weight.
const MEMORY: f32 = 0.85;

/// Where the user is.
#[derive(Default)]
pub struct Stay {
    /// Empty before the page's first route.
    pub url: String,
    pub has_written: bool,
}

impl Stay {
    pub fn pattern(&self) -> Id {
        Id::checksum(label::of_screen(&self.url).as_bytes()).then(Id(self.has_written.into()))
    }
}

#[derive(Clone, Default, Storable)]
struct Step {
    /// The screen's address without values, and whether the user had written there.
    from: Id,
    /// Empty for a write.
    to: String,
    weight: f32,
}

#[derive(Clone, Default, Storable)]
pub struct Routine {
    /// The latest first.
    steps: Vec<Step>,
    pointings: f32,
    followings: f32,
    /// The latest documents of a multi-page app, in order, by their addresses without values.
    documents: Vec<u32>,
    pub(super) losses: Losses,
}

impl Routine {
    /// A write is a step to nowhere: whatever was expected before it is lost.
    pub fn note_step(&mut self, from: &Stay, to: &str) {
        let from = from.pattern();
        self.steps.iter_mut().filter(|step| step.from == from).for_each(|step| step.weight *= MEMORY);
        let known = self.steps.iter().position(|step| step.from == from && step.to == to);
        let weight = 1.0 + known.map_or(0.0, |index| self.steps.remove(index).weight);
        if to.len() <= MAX_URL_BYTES {
            self.steps.truncate(MAX_STEPS - 1);
            self.steps.insert(0, Step { from, to: to.into(), weight });
        }
    }

    /// Only addresses that have followed more than once: yesterday's newest order is not today's.
    pub fn next_after(&self, stay: &Stay) -> impl Iterator<Item = (String, f32)> {
        let from = stay.pattern();
        let steps = self.steps.iter().filter(move |step| step.from == from);
        let total = steps.clone().map(|step| step.weight).sum::<f32>() + 0.5;
        let regular = steps.filter(|step| step.weight > 1.0 && !step.to.is_empty());
        regular.map(move |step| (step.to.clone(), step.weight / total))
    }

    pub fn note_document(&mut self, url: &str) {
        if self.documents.len() >= MAX_DOCUMENTS {
            self.documents.remove(0);
        }
        self.documents.push(document_like(url));
    }

    /// Whether the user has left documents like the latest more than once, and never for one like `next`.
    pub fn rules_out_next(&self, next: &str) -> bool {
        let (next, mut departures) = (document_like(next), 0);
        for step in self.documents.windows(2).filter(|step| step.first() == self.documents.last()) {
            if step[1] == next {
                return false;
            }
            departures += 1;
        }
        departures > 1
    }

    /// Whether the app's router has shown a screen in the same part of the app. Any other link may be a download.
    pub fn has_screen_like(&self, link: &str) -> bool {
        !link.is_empty() && self.steps.iter().any(|step| part_of_app(&step.to) == part_of_app(link))
    }

    pub fn note_pointing(&mut self) {
        (self.pointings, self.followings) = (self.pointings * 0.98 + 1.0, self.followings * 0.98);
    }

    pub fn note_following(&mut self) {
        self.followings += 1.0;
    }

    pub fn chance_of_following(&self, intent: Intent) -> f32 {
        if intent == Intent::Press { 0.95 } else { ((self.followings + 1.5) / (self.pointings + 2.0)).min(0.95) }
    }
}

fn document_like(url: &str) -> u32 {
    Id::checksum(label::of_screen(url).as_bytes()).0 as u32
}

/// Its origin, the first word of its path, its depth, and whether it names a file.
fn part_of_app(url: &str) -> (&str, Option<&str>, usize, bool) {
    let url = Url::split(url);
    (url.origin, url.path.split('/').nth(1), url.segments().count(), url.path.contains('.'))
}
