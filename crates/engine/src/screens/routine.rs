//! What the user does: their latest steps, in order. What comes next is told by the times that they were here before.

use std::cell::OnceCell;

use super::address::place_of;
use super::control::Control;
use crate::id::Id;
use crate::stored::Storable;
use crate::time::{Millis, SECOND};

const MAX_STEPS: usize = 240;
const MAX_ADDRESS_BYTES: usize = 200;
/// How many steps back two ways to a screen are compared. Each one alike makes a precedent count this many times more.
const CONTEXT: usize = 4;
const LIKENESS: f32 = 3.0;
/// What each visit leaves of the weight of those before it, and of a walk from a map.
const MEMORY: f32 = 0.85;
const MEMORY_OF_WALK: f32 = 0.4;
/// A precedent counts for this much if the user had been to its next screen that day and has not today, or the reverse.
const OTHER_DAY: f32 = 0.3;
/// The weight of something that has not happened yet.
const NOVELTY: f32 = 0.4;
/// The share of right guesses from which a user counts as one who repeats a routine.
const REGULAR: f32 = 0.85;
/// How many steps ahead a prefetch may still be used.
const HORIZON: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub enum Kind {
    #[default]
    Screen,
    /// A screen that came by a page load.
    Document,
    /// What is held is lost at these two.
    Write,
    EndOfVisit,
}

#[derive(Clone, Debug, Default, Storable)]
pub struct Step {
    pub kind: Kind,
    pub station: u32,
    /// Empty for a control's screen, and in a walk from a map.
    pub address: String,
    pub control: Control,
    pub is_given: bool,
    /// Since the step before.
    seconds: u16,
    /// A bit for each route that was read before the next step.
    routes: u64,
}

impl Step {
    pub fn new(kind: Kind, station: u32, address: &str, control: &Control) -> Step {
        let station = if matches!(kind, Kind::Screen | Kind::Document) { station } else { kind as u32 };
        let address = if address.len() <= MAX_ADDRESS_BYTES { address } else { "" };
        let mut control = Control { link: String::new(), ..control.clone() };
        control.values.truncate(if address.is_empty() { 6 } else { 0 });
        Step { kind, station, address: address.into(), control, ..Step::default() }
    }

    pub fn of(kind: Kind) -> Step {
        Step::new(kind, 0, "", &Control::default())
    }

    fn is_loss(&self) -> bool {
        matches!(self.kind, Kind::Write | Kind::EndOfVisit)
    }
}

/// One earlier time that the user was where they are.
pub struct Precedent<'a> {
    /// Its part of the chance of what comes next. The parts add up to less than 1.
    pub weight: f32,
    /// The address that they were at.
    pub from: &'a str,
    /// What followed, while a prefetch from then would have lasted.
    pub sequel: &'a [Step],
    pub is_of_this_visit: bool,
}

#[derive(Clone, Default, Storable)]
pub struct Routine {
    steps: Vec<Step>,
    last_at: Millis,
    /// Of late, how many steps were guessed at, how many of the guesses should have come true, and how many did.
    guessed: f32,
    expected: f32,
    fulfilled: f32,
    /// Every forecast asks for them, and only a step changes them.
    #[not_stored]
    weights: OnceCell<Vec<(usize, f32)>>,
}

impl Routine {
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    fn steps_mut(&mut self) -> &mut Vec<Step> {
        self.weights.take();
        &mut self.steps
    }

    /// Whether a walk from a map has a say in what comes next.
    pub fn follows_a_walk(&self) -> bool {
        self.weights().iter().any(|(index, weight)| self.steps[*index].is_given && *weight > 0.2)
    }

    pub fn is_regular(&self) -> bool {
        self.fulfilled + 0.5 >= REGULAR * self.guessed
    }

    pub fn add(&mut self, step: Step, now: Millis) {
        // A log has writes and visits, and no screens.
        if step.is_loss() && self.steps.last().is_some_and(|last| [step.kind, Kind::EndOfVisit].contains(&last.kind)) {
            return;
        }
        // A reload leads nowhere.
        if step.kind == Kind::Document && self.steps.last().is_some_and(|last| last.address == step.address) {
            return;
        }
        self.keep_score(step.station);
        let seconds = ((now - self.last_at) / SECOND).clamp(0, u16::MAX.into()) as u16;
        let steps = self.steps_mut();
        if steps.len() >= MAX_STEPS {
            steps.remove(0);
        }
        steps.push(Step { seconds, ..step });
        self.last_at = now;
    }

    /// The last screen was left with a write, which came after the change of address but before any read.
    pub fn add_write_before_last(&mut self) {
        let steps = self.steps_mut();
        if let [.., before, last] = &steps[..]
            && !before.is_loss()
            && !last.is_loss()
        {
            steps.insert(steps.len() - 1, Step::of(Kind::Write));
            steps.drain(..steps.len().saturating_sub(MAX_STEPS));
        }
    }

    /// Its screen is on the map by now, and has told what kind of address it has.
    pub fn rename_last(&mut self, station: u32) {
        self.steps_mut().iter_mut().rfind(|step| !step.is_loss()).into_iter().for_each(|step| step.station = station);
    }

    pub fn withdraw_last(&mut self) {
        self.steps_mut().pop();
    }

    pub fn note_read(&mut self, route: Id) {
        self.steps.last_mut().into_iter().for_each(|step| step.routes |= bit(route));
    }

    /// Takes the walks of a map for visits that came before the user's own.
    pub fn replace_walks(&mut self, walks: Vec<Step>) {
        let mut own = std::mem::replace(self.steps_mut(), walks);
        self.steps.iter_mut().for_each(|step| step.is_given = true);
        own.retain(|step| !step.is_given);
        self.steps.truncate(MAX_STEPS.saturating_sub(own.len()));
        self.steps.append(&mut own);
    }

    /// None once the user has stayed for longer than a prefetch lasts.
    pub fn precedents(&self, lifetime: Millis, now: Millis) -> Vec<Precedent<'_>> {
        let weights = if (0..lifetime).contains(&(now - self.last_at)) { self.weights() } else { &[] };
        let total = NOVELTY + weights.iter().map(|(_, weight)| weight).sum::<f32>();
        let trust = ((self.fulfilled + 1.5) / (self.expected + 1.0)).min(1.0);
        let mut precedents = Vec::new();
        for &(index, weight) in weights {
            let (after, mut elapsed) = (&self.steps[index + 1..], 0);
            let lasts = |step: &&Step| {
                elapsed += Millis::from(step.seconds) * SECOND;
                step.kind == Kind::Screen && elapsed < lifetime
            };
            let length = after.iter().take(HORIZON).take_while(lasts).count();
            let is_of_this_visit = after.iter().all(|step| step.kind != Kind::EndOfVisit);
            let (weight, from) = (trust * weight / total, &self.steps[index].address);
            precedents.push(Precedent { weight, from, sequel: &after[..length], is_of_this_visit });
        }
        precedents
    }

    /// The chance that the user writes or leaves, here or on the next screen, before the app reads this route.
    pub fn chance_of_loss_before(&self, route: Id) -> f32 {
        let (mut lost, mut total) = (0.0, f32::MIN_POSITIVE);
        for &(index, weight) in self.weights().iter().filter(|(index, _)| !self.steps[*index].is_given) {
            let stays = self.steps[index..].iter().take(3).enumerate();
            match stays.clone().position(|(later, step)| later > 0 && step.is_loss()) {
                loss if stays.take(loss.unwrap_or(2)).any(|(_, step)| step.routes & bit(route) != 0) => return 0.0,
                Some(_) => lost += weight,
                None => {}
            }
            total += weight;
        }
        lost / total
    }

    /// Whether the user has left documents like the latest more than once, and never for this one.
    pub fn rules_out_next(&self, station: u32) -> bool {
        let documents = self.steps.iter().filter(|step| step.kind == Kind::Document && !step.is_given);
        let stations: Vec<u32> = documents.map(|step| step.station).collect();
        let mut departures = stations.windows(2).filter(|pair| pair.first() == stations.last());
        departures.clone().count() > 1 && departures.all(|pair| pair[1] != station)
    }

    /// The index and weight of each earlier step like the latest. The likest of the last visit has a weight of 1.
    fn weights(&self) -> &[(usize, f32)] {
        self.weights.get_or_init(|| self.weigh())
    }

    fn weigh(&self) -> Vec<(usize, f32)> {
        let (steps, mut weights) = (&self.steps, Vec::new());
        let last = steps.len().saturating_sub(1);
        let (mut age, mut age_of_walk, mut likest) = (1.0 / MEMORY, 1.0 / MEMORY_OF_WALK, 1.0f32);
        for index in (0..last).rev() {
            if steps[index + 1].kind == Kind::EndOfVisit && !steps[index + 1].is_given {
                (age, age_of_walk) = (age * MEMORY, age_of_walk * MEMORY_OF_WALK);
            }
            let ways = steps[..=index].iter().rev().zip(steps.iter().rev()).take(CONTEXT);
            let alike = ways.take_while(|(then, now)| then.station == now.station).count();
            if alike > 0 {
                // A list's first page leads elsewhere than its second.
                let is_elsewhere = !steps[index].is_given && steps[index].address != steps[last].address;
                let is_other_page = is_elsewhere && place_of(&steps[index].address) == place_of(&steps[last].address);
                let likeness = (0..alike - usize::from(is_other_page)).fold(1.0, |likeness, _| likeness * LIKENESS);
                let next = &steps[index + 1];
                let is_other_day = !next.is_loss() && self.has_been(index, next) != self.has_been(last, next);
                let age = if steps[index].is_given { age_of_walk } else { age }.min(1.0);
                weights.push((index, likeness * age * if is_other_day { OTHER_DAY } else { 1.0 }));
                likest = likest.max(likeness * age);
            }
        }
        weights.iter_mut().for_each(|(_, weight)| *weight /= likest);
        weights
    }

    /// Whether the visit had been to that screen by this step.
    fn has_been(&self, index: usize, screen: &Step) -> bool {
        let mut visit = self.steps[..=index].iter().rev().take_while(|step| step.kind != Kind::EndOfVisit);
        visit.any(|step| step.station == screen.station)
    }

    /// One precedent is as convincing for a user who clicks at random as for any other, until its guesses fail.
    fn keep_score(&mut self, station: u32) {
        let weights = self.weights();
        let total = NOVELTY + weights.iter().map(|(_, weight)| weight).sum::<f32>();
        let mut guesses: Vec<(f32, u32)> = Vec::new();
        for (next, weight) in weights.iter().map(|(index, weight)| (&self.steps[index + 1], *weight)) {
            match guesses.iter_mut().find(|(_, station)| *station == next.station) {
                Some((sum, _)) => *sum += weight,
                None => guesses.extend((!next.is_loss()).then_some((weight, next.station))),
            }
        }
        let chances = guesses.into_iter().map(|(sum, station)| (sum / total, station));
        let best = chances.fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a });
        if best.0 > 0.3 {
            self.guessed = self.guessed * 0.95 + 1.0;
            self.expected = self.expected * 0.95 + best.0;
            self.fulfilled = self.fulfilled * 0.95 + f32::from(u8::from(best.1 == station));
        }
    }
}

fn bit(route: Id) -> u64 {
    1 << (route.0 % 64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn screen(station: u32) -> Step {
        Step::new(Kind::Screen, station, "", &Control::default())
    }

    #[test]
    fn a_write_is_foreseen_by_the_way_to_its_screen_and_spares_what_is_read_first() {
        let ([home, list, record], [own_read, later_read]) = ([11, 12, 13], [4, 5].map(Id));
        let (mut routine, mut chances) = (Routine::default(), Vec::new());
        let chance = |routine: &Routine, route| routine.chance_of_loss_before(route);
        for _day in 0..4 {
            chances.clear();
            routine.add(screen(home), 0);
            for saves in [true, false] {
                routine.add(screen(list), 0);
                chances.push(chance(&routine, later_read));
                routine.add(screen(record), 0);
                chances.extend([later_read, own_read].map(|route| chance(&routine, route)));
                routine.note_read(own_read);
                if saves {
                    routine.add(Step::of(Kind::Write), 0);
                }
            }
        }
        assert!(matches!(*chances, [(0.8..), (0.8..), 0.0, ..0.2, ..0.2, 0.0]), "{chances:?}");
    }
}
