//! One hypothesis, "after this kind of event the app asks for this template with these values", and its record.

use super::aligned::Unit;
use super::event::{Event, Kind};
use super::slot::{Captured, Slot, capture, widen};
use super::source::{Origin, Scene, Source};
use super::text::{Text, hash};
use crate::stored::Storable;
use crate::time::Millis;

/// How many items of a list may be proposed.
pub const MAX_FAN_OUT: u8 = 12;
const MAX_TRIALS: usize = 16;
/// Counts cover about the last thirty trials, or the last three when a good rule starts to fail.
const DECAY: f32 = 0.97;
const DECAY_WHEN_FAILING: f32 = 0.7;

#[derive(Clone, Debug, Default, Storable)]
pub struct Rule {
    /// The trigger's kind and shape, and the words that it must have.
    pub kind: Kind,
    pub shape: u32,
    pub words: Vec<u32>,
    /// In order, without overlap.
    pub slots: Vec<Slot>,
    tries: f32,
    hits: f32,
    /// Hits by position in the trigger's list.
    item_hits: Vec<f32>,
    /// Trials since the last hit.
    misses: u8,
    /// The count of reads when it was made or last right, and a head start if it is new and explains a new request.
    pub used: u32,
    #[not_stored]
    pub trials: Vec<Trial>,
}

/// A rule that has been set off and waits for its request.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// The trigger's serial.
    pub event: u32,
    pub at: Millis,
    pub standing: Standing,
    /// A bit for each list item that the app has asked for.
    pub asked: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Counts as a try at the next read. A click that unloads the page thus counts as no failure.
    Pending,
    Counted,
    /// Set off by an event with other words. It proposes nothing, and counts only if it comes true.
    Tentative,
    /// Set off by a guess, or by the example that the rule was made from. It proves nothing.
    Uncounted,
}

/// How a request agrees with a rule.
pub struct Fit {
    pub item: u8,
    /// Sources explain every slot; none falls back on the example's value.
    pub exact: bool,
}

impl Rule {
    pub fn new(trigger: &Event, slots: Vec<Slot>, used: u32) -> Rule {
        Rule { kind: trigger.kind, shape: trigger.shape, words: trigger.words.clone(), slots, used, ..Rule::default() }
    }

    /// Starts a trial if `event` is this rule's trigger.
    pub fn arm(&mut self, event: &Event, standing: Standing) -> bool {
        if event.shape != self.shape {
            return false;
        }
        let mut standing = match self.words.iter().filter(|word| !event.words.contains(word)).count() {
            0 => standing,
            1 | 2 if standing == Standing::Pending => Standing::Tentative,
            _ => return false,
        };
        if self.trials.len() >= MAX_TRIALS && self.trials.remove(0).standing == Standing::Pending {
            self.count_try();
        }
        // A visit ends with a read or its reply, whose trials no further read would count. A young rule is spared.
        if standing == Standing::Pending && self.hits > 2.5 && matches!(event.kind, Kind::Read | Kind::Response) {
            self.count_try();
            standing = Standing::Counted;
        }
        self.trials.push(Trial { event: event.serial, at: event.at, standing, asked: 0 });
        true
    }

    /// Counts the pending trials, and ends those that are older than `window`.
    pub fn settle(&mut self, now: Millis, window: Millis) {
        for index in 0..self.trials.len() {
            if self.trials[index].standing == Standing::Pending {
                self.trials[index].standing = Standing::Counted;
                self.count_try();
            }
        }
        self.trials.retain(|trial| now.abs_diff(trial.at) < window as u64);
    }

    pub fn count_try(&mut self) {
        let decay = if self.misses > 1 && self.hits > 0.5 * self.tries { DECAY_WHEN_FAILING } else { DECAY };
        self.tries = self.tries * decay + 1.0;
        self.hits *= decay;
        self.item_hits.iter_mut().for_each(|hits| *hits *= decay);
        self.misses = self.misses.saturating_add(1);
    }

    /// `is_first` among the hits of one trial.
    pub fn count_hit(&mut self, item: u8, is_first: bool) {
        self.hits += f32::from(u8::from(is_first));
        self.misses = 0;
        while item < MAX_FAN_OUT && self.item_hits.len() <= item.into() {
            self.item_hits.push(0.0);
        }
        if let Some(hits) = self.item_hits.get_mut(usize::from(item)) {
            *hits += 1.0;
        }
    }

    /// The share of trials that come true; 0 until it has predicted a request that it was not made from.
    /// `open` is a counted trial that is still undecided.
    pub fn reliability(&self, open: bool) -> f32 {
        // Constant requests after a request are the predictor's business.
        let adds_something = matches!(self.kind, Kind::Route | Kind::Element) || self.has_variable();
        if self.hits <= 0.0 || !adds_something {
            return 0.0;
        }
        // Of many rules some come true once by luck, and most of all those that step by a number.
        let steps = |slot: &Slot| slot.sources.iter().all(Source::steps_a_number);
        let luck = if self.slots.iter().any(steps) { 0.5 } else { 0.25 };
        let tries = (self.tries - f32::from(u8::from(open))).max(self.hits);
        ((self.hits - luck) / (tries + 0.1)).max(0.0)
    }

    /// The chance that a trial which comes true does so for this one of `items`.
    pub fn share(&self, item: u8, items: u8) -> f32 {
        let hits = self.item_hits.get(usize::from(item)).copied().unwrap_or(0.0);
        if items > 1 { ((hits + 0.7 / f32::from(items)) / (self.hits + 0.7)).min(1.0) } else { 1.0 }
    }

    /// Whether the app mostly takes one item of a list, and does not work through it.
    pub fn asks_once(&self) -> bool {
        self.item_hits.iter().sum::<f32>() < 1.3 * self.hits
    }

    pub fn has_variable(&self) -> bool {
        self.slots.iter().any(Slot::is_variable)
    }

    pub fn is_proven(&self) -> bool {
        self.hits > 0.5
    }

    /// The length of the longest list in the trigger that a slot draws on, else 1.
    pub fn items(&self, trigger: &Event) -> u8 {
        let mut items = 1;
        for slot in &self.slots {
            for source in slot.sources.iter().filter(|source| source.origin == Origin::Trigger && !source.is_list()) {
                items = items.max(trigger.items(source.key));
            }
        }
        items
    }

    /// A quick test that most requests fail: the text before the first slot.
    pub fn could_fit(&self, example: &[u8], actual: &[u8]) -> bool {
        let fixed = self.slots.first().map_or(example.len(), |slot| slot.start.into());
        let last = fixed.wrapping_sub(2);
        example.get(last) == actual.get(last) && example.get(..fixed) == actual.get(..fixed)
    }

    /// Whether this rule could have built `actual`, which has `values` in its slots, and from which list item.
    pub fn fit(&self, example: &[u8], actual: &[u8], values: &Captured, scene: Scene) -> Option<Fit> {
        let mut best: Option<(usize, u8)> = None;
        'items: for item in 0..self.items(scene.trigger) {
            let mut explained = 0;
            for (slot, span) in self.slots.iter().zip(values) {
                let value = actual.get(widen(span))?;
                if slot.is_explained(value, scene, item) {
                    explained += 1;
                } else if !slot.maybe_constant || example.get(slot.span()) != Some(value) {
                    continue 'items;
                }
            }
            if best.is_none_or(|(most, _)| explained > most) {
                best = Some((explained, item));
            }
        }
        best.map(|(explained, item)| Fit { item, exact: explained == self.slots.len() })
    }

    /// Keeps only the sources and words that agree with a request that fits.
    pub fn narrow(&mut self, example: &[u8], actual: &Text, values: &Captured, scene: Scene, item: u8) {
        self.words.retain(|word| scene.trigger.words.contains(word));
        // The example again cannot tell which of its values came from a list, only which are no longer in it.
        let items = if example == actual.plain { 0..self.items(scene.trigger) } else { item..item + 1 };
        for (slot, span) in self.slots.iter_mut().zip(values.iter().map(widen)) {
            let value = actual.get(&span);
            slot.style.learn(actual, span.start);
            slot.narrow(value, example.get(slot.span()) == Some(value), scene, items.clone());
        }
        self.slots.retain(|slot| !slot.sources.is_empty());
    }

    /// Fits a rule made from `own` to another example, if the two differ only in the rule's aligned times.
    pub fn adopt(&mut self, example: &[u8], own: &[u8]) -> bool {
        let differs = |slot: &Slot| example.get(slot.span()) != own.get(slot.span());
        let is_time = |slot: &Slot| slot.sources.iter().any(Source::is_clock);
        let fits = capture(&self.slots, own, example).is_some()
            && self.slots.iter().all(|slot| is_time(slot) || !differs(slot));
        for slot in self.slots.iter_mut().filter(|slot| fits && differs(slot)) {
            // At another hour, another window would have this time of day.
            slot.maybe_constant = false;
            slot.sources.retain(|source| source.origin != Origin::Clock(Unit::DAY));
        }
        fits
    }

    /// Alike for rules with the same trigger and sources. Two such rules that fit one request are twins.
    pub fn gist(&self) -> u32 {
        let mix = |gist: u32, part: u32| hash(gist, &part.to_le_bytes());
        let mut gist = self.words.iter().copied().fold(self.shape, mix);
        for slot in &self.slots {
            gist = mix(gist, u32::from(slot.start) << 1 | u32::from(slot.maybe_constant));
            for source in &slot.sources {
                gist = hash(mix(gist, source.key ^ source.step as u32), source.label.as_bytes());
            }
        }
        gist
    }

    /// At least its size in the snapshot.
    pub fn bytes(&self) -> usize {
        let mut bytes = 24 + 5 * self.words.len() + 4 * self.item_hits.len() + 10 * self.slots.len();
        for slot in &self.slots {
            bytes += slot.sources.iter().map(Source::bytes).sum::<usize>();
        }
        bytes
    }

    /// When space runs out the least goes first. It is a count of reads, so that old merit fades.
    pub fn worth(&self) -> i64 {
        let is_promising = self.kind == Kind::Route || self.has_variable();
        // The predictor knows a request that has never varied too, if less well.
        let weight = if self.slots.iter().any(|slot| !slot.maybe_constant) { 2000.0 } else { 80.0 };
        let trust = (self.reliability(false) * self.hits.min(4.0) * weight) as i64;
        i64::from(self.used) + trust + if is_promising { 200 } else { 0 } - 20 * i64::from(self.misses.min(10))
    }
}
