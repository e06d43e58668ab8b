//! Turns open trials into requests.

use super::Proposal;
use super::event::{Event, Kind};
use super::fill::fill;
use super::memory::Memory;
use super::rule::{MAX_FAN_OUT, Rule, Standing, Trial};
use super::source::Scene;
use super::template::Template;
use crate::request::Request;
use crate::time::{Millis, Moment, SECOND};

const MIN_PROBABILITY: f32 = 0.03;
const MAX_PROPOSALS: usize = 24;
/// A hover that has led to no click by now will not.
const INTENT_WINDOW: Millis = 10 * SECOND;
/// Events closer together than this belong to one action of the user's.
const BURST: Millis = 2 * SECOND;

/// Best first.
pub fn proposals(templates: &[Template], memory: &Memory, window: Millis, now: Moment) -> Vec<Proposal> {
    let mut proposals = Vec::new();
    for template in templates {
        for rule in &template.rules {
            for trial in rule.trials.iter().filter(|trial| trial.standing != Standing::Tentative) {
                let reliability = rule.reliability(trial.standing == Standing::Counted && trial.asked == 0);
                if reliability < MIN_PROBABILITY {
                    continue;
                }
                if let Some(trigger) = memory.get(trial.event).filter(|event| event.is_within(window, now.ms)) {
                    let chance = reliability * relevance(trigger, memory, now.ms);
                    add_trial(template, rule, trial, chance, Scene { memory, trigger, now }, &mut proposals);
                }
            }
        }
    }
    proposals
}

/// How much of a trial's chance is left, now that the user may have moved on.
fn relevance(trigger: &Event, memory: &Memory, now: Millis) -> f32 {
    if let Some(guess) = trigger.guess {
        return if guess.depth > 0 || trigger.is_within(INTENT_WINDOW, now) { guess.chance } else { 0.0 };
    }
    let mut relevance = 1.0;
    for later in memory.events.iter().rev().take_while(|event| event.serial > trigger.serial) {
        if later.is_real() && !later.is_within(BURST, trigger.at) {
            relevance *= match (trigger.kind, later.kind) {
                (Kind::Route | Kind::Element, Kind::Route) => 0.0,
                _ if later.name == trigger.name => 0.1,
                (Kind::Read | Kind::Write, Kind::Read) | (Kind::Element, Kind::Element) => 0.5,
                _ => 1.0,
            };
        }
    }
    relevance
}

fn add_trial(
    template: &Template,
    rule: &Rule,
    trial: &Trial,
    chance: f32,
    scene: Scene,
    proposals: &mut Vec<Proposal>,
) {
    let items = rule.items(scene.trigger);
    let choices = rule.slots.iter().fold(1, |most, slot| slot.sources.len().max(most));
    for item in (0..items.min(MAX_FAN_OUT)).filter(|item| trial.asked & 1 << item == 0) {
        let chance = chance * rule.share(item, items);
        if chance < MIN_PROBABILITY {
            continue;
        }
        // Sources that have always agreed may part, as yesterday and the last business day do on a Monday.
        let mut requests: Vec<Request> = Vec::new();
        for choice in 0..choices {
            if let Some(request) = build(template, rule, scene, item, choice).filter(|new| !requests.contains(new)) {
                requests.push(request);
            }
        }
        let probability = chance / requests.len() as f32;
        for request in requests {
            insert(proposals, Proposal { request, probability });
        }
    }
}

fn build(template: &Template, rule: &Rule, scene: Scene, item: u8, choice: usize) -> Option<Request> {
    let text = &template.text;
    let mut values = Vec::new();
    for slot in &rule.slots {
        let example = str::from_utf8(text.get(&slot.span())).ok()?;
        values.push(slot.value(scene, item, choice, example)?);
    }
    fill(&template.example, text, &rule.slots, &values)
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
