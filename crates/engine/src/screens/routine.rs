//! What the user does with screens: which follows which, and how often pointing at a link leads to following it.

use crate::flow::Intent;
use crate::id::Id;
use crate::request::label;
use crate::stored::Storable;
use crate::url::Url;

const MAX_STEPS: usize = 64;
const MAX_URL_BYTES: usize = 200;
/// What each departure from a screen leaves of the earlier ones' weight.
const MEMORY: f32 = 0.85;

#[derive(Clone, Default, Storable)]
struct Step {
    /// The screen's address without values.
    from: Id,
    to: String,
    weight: f32,
}

#[derive(Clone, Default, Storable)]
pub struct Routine {
    /// The latest first.
    steps: Vec<Step>,
    pointings: f32,
    followings: f32,
}

impl Routine {
    pub fn note_step(&mut self, from: &str, to: &str) {
        let from = pattern_of(from);
        self.steps.iter_mut().filter(|step| step.from == from).for_each(|step| step.weight *= MEMORY);
        let known = self.steps.iter().position(|step| step.from == from && step.to == to);
        let weight = 1.0 + known.map_or(0.0, |index| self.steps.remove(index).weight);
        if to.len() <= MAX_URL_BYTES {
            self.steps.truncate(MAX_STEPS - 1);
            self.steps.insert(0, Step { from, to: to.into(), weight });
        }
    }

    /// Only addresses that have followed more than once: yesterday's newest order is not today's.
    pub fn next_after(&self, screen: &str) -> impl Iterator<Item = (String, f32)> {
        let from = pattern_of(screen);
        let steps = self.steps.iter().filter(move |step| step.from == from);
        let total = steps.clone().map(|step| step.weight).sum::<f32>() + 0.5;
        steps.filter(|step| step.weight > 1.0).map(move |step| (step.to.clone(), step.weight / total))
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

fn pattern_of(url: &str) -> Id {
    Id::checksum(label::of_screen(url).as_bytes())
}

/// Its origin, the first word of its path, its depth, and whether it names a file.
fn part_of_app(url: &str) -> (&str, Option<&str>, usize, bool) {
    let url = Url::split(url);
    (url.origin, url.path.split('/').nth(1), url.segments().count(), url.path.contains('.'))
}
