//! Turns open trials into requests.

use std::borrow::Cow;

use super::event::{Event, Kind};
use super::familiar::Familiar;
use super::fill::fill;
use super::recent::RecentEvents;
use super::rule::{MAX_FAN_OUT, Rule, Standing};
use super::slot::Slot;
use super::source::{Origin, Scene, Source};
use super::steps::{self, Steps};
use super::template::Template;
use crate::request::Request;
use crate::time::{Millis, Moment, SECOND};

const MIN_PROBABILITY: f32 = 0.03;
const MAX_PROPOSALS: usize = 24;
/// A hover that has led to no click by now will not.
const INTENT_WINDOW: Millis = 10 * SECOND;
/// Events closer together than this belong to one action of the user's.
const BURST: Millis = 2 * SECOND;

/// A request built from a template. It has not passed the safety rules yet.
#[derive(Clone, Debug, PartialEq)]
pub struct Proposal {
    pub request: Request,
    /// The chance that the app asks for it within its lifetime.
    pub probability: f32,
}

/// A prefetched response gets likelier with its request, as when a hover becomes a click. Returns whether any did.
pub fn raise_guesses(recent: &mut RecentEvents, proposals: &[Proposal]) -> bool {
    let mut has_raised = false;
    for event in &mut recent.events {
        let (Some(guess), Some(asked)) = (&mut event.guess, &event.request) else { continue };
        if let Some(proposal) = proposals.iter().find(|it| it.probability > guess.chance && it.request == asked.0) {
            guess.chance = proposal.probability;
            has_raised = true;
        }
    }
    has_raised
}

/// Best first. Events older than `window` set nothing off.
pub fn proposals(
    templates: &[Template],
    recent: &RecentEvents,
    familiar: &Familiar,
    steps: &Steps,
    window: Millis,
    now: Moment,
) -> Vec<Proposal> {
    let mut proposals = Vec::new();
    for template in templates {
        // Most rules have never come true, and one look rules out all their trials.
        for rule in template.rules.iter().filter(|rule| rule.reliability(true) >= MIN_PROBABILITY) {
            for trial in rule.trials.iter().filter(|trial| trial.standing != Standing::Tentative) {
                let reliability = rule.reliability(trial.standing == Standing::Counted && trial.asked == 0);
                if reliability < MIN_PROBABILITY {
                    continue;
                }
                let Some(trigger) = recent.get(trial.event).filter(|event| event.is_within(window, now.ms)) else {
                    continue;
                };
                let rival = rule.asks_once().then_some(template.shape);
                let chance = reliability * relevance(trigger, rival, recent, now.ms);
                if chance < least_chance(rule, trigger) {
                    continue;
                }
                let items = rule.items(trigger);
                for item in (0..items.min(MAX_FAN_OUT)).filter(|item| trial.asked & 1 << item == 0) {
                    let chance = chance * rule.share(item, items);
                    for proposal in build(template, rule, steps, Scene { recent, trigger, now }, item, chance) {
                        if !(rule.kind.is_request() && familiar.has(&proposal.request)) {
                            insert(&mut proposals, proposal);
                        }
                    }
                }
            }
        }
    }
    proposals
}

/// The keys of the numbers that proven rules would step to from a read.
pub fn next_steps(templates: &[Template], scene: Scene) -> Vec<u32> {
    let mut keys = Vec::new();
    for template in templates.iter().filter(|template| template.shape == scene.trigger.name) {
        for rule in template.rules.iter().filter(|rule| rule.shape == scene.trigger.shape && rule.is_proven()) {
            for source in rule.slots.iter().flat_map(|slot| &slot.sources) {
                if source.origin == Origin::Trigger && source.steps_a_number() {
                    keys.extend(source.value(scene, 0).map(|value| steps::key(template.shape, source.key, &value)));
                }
            }
        }
    }
    keys
}

/// The predictor sees routes, clicks and requests too, and weighs doubtful cases better. It does not see hovers or values.
fn least_chance(rule: &Rule, trigger: &Event) -> f32 {
    if trigger.is_real() && !rule.has_variable() {
        0.5
    } else if rule.kind.is_request() {
        0.1
    } else {
        MIN_PROBABILITY
    }
}

/// How much of a trial's chance is left, now that the user may have moved on, or has chosen another read of the
/// name `rival`: another region, or another row.
fn relevance(trigger: &Event, rival: Option<u32>, recent: &RecentEvents, now: Millis) -> f32 {
    if let Some(guess) = trigger.guess {
        return if guess.depth > 0 || trigger.is_within(INTENT_WINDOW, now) { guess.chance } else { 0.0 };
    }
    let mut relevance = 1.0;
    for later in recent.events.iter().rev().take_while(|event| event.serial > trigger.serial) {
        if later.is_real() && !later.is_within(BURST, trigger.at) {
            relevance *= match (trigger.kind, later.kind) {
                (Kind::Route | Kind::Element, Kind::Route) => 0.0,
                _ if later.name == trigger.name => 0.1,
                (Kind::Read | Kind::Write, Kind::Read) => 0.2,
                (_, Kind::Read) if Some(later.name) == rival => 0.3,
                (Kind::Element, Kind::Element) => 0.5,
                _ => 1.0,
            };
        }
    }
    relevance
}

/// Sources that have always agreed may part, as yesterday and the last business day do on a Monday. Each outcome then
/// gets an equal part of `chance`.
fn build(template: &Template, rule: &Rule, steps: &Steps, scene: Scene, item: u8, chance: f32) -> Vec<Proposal> {
    let mut built: Vec<Proposal> = Vec::new();
    if chance < MIN_PROBABILITY {
        return built;
    }
    let mut last = Vec::new();
    'choices: for choice in 0..rule.slots.iter().fold(1, |most, slot| slot.sources.len().max(most)) {
        let mut values = Vec::new();
        for slot in &rule.slots {
            let example = str::from_utf8(template.text.get(&slot.span())).unwrap_or_default();
            let Some(value) = slot.value(scene, item, choice, example) else { continue 'choices };
            // The example had two items of a list here, and one item must not take the place of both.
            let is_double = |(other, its_value): (&Slot, &Cow<str>)| {
                *its_value == value
                    && other.shares_a_field_with(slot)
                    && template.text.get(&other.span()) != example.as_bytes()
            };
            let is_barred = |source: &Source| {
                source.steps_a_number() && steps.bars(template.shape, source.key, &value, scene.trigger.kind)
            };
            if rule.slots.iter().zip(&values).any(is_double) || slot.sources.iter().any(is_barred) {
                continue 'choices;
            }
            values.push(value);
        }
        if (choice == 0 || values != last)
            && let Some(request) = fill(&template.example, &template.text, &rule.slots, &values)
            && !built.iter().any(|other| other.request == request)
        {
            built.push(Proposal { request, probability: 0.0 });
        }
        last = values;
    }
    let probability = chance / built.len() as f32;
    built.iter_mut().for_each(|proposal| proposal.probability = probability);
    built
}

/// Two rules for one request mostly rest on the same evidence, so the better one stands for both.
fn insert(proposals: &mut Vec<Proposal>, new: Proposal) {
    let position = proposals.iter().take_while(|old| old.probability >= new.probability).count();
    match proposals.iter().position(|old| old.request == new.request) {
        Some(same) if same < position => return,
        Some(same) => drop(proposals.remove(same)),
        None => {}
    }
    if (MIN_PROBABILITY..=1.0).contains(&new.probability) {
        proposals.insert(position, new);
        proposals.truncate(MAX_PROPOSALS);
    }
}
