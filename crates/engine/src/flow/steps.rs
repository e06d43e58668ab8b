//! Which numbers may be stepped, and how far. A page or an offset is a position, with neighbours. `type=3` is a kind,
//! and `type=4` may not exist. Names say nothing of this, so it goes by what the app and the server do.

use super::event::{Event, Kind};
use super::recent::RecentEvents;
use super::source::{Form, step_between};
use super::text::hash;
use crate::stored::Storable;
use crate::time::{Millis, Moment};

const MAX_NOTES: usize = 64;
/// Of a value that the server answers and the app never asks for. Most searches end early, and a later one may not.
const MAX_TRIES: u8 = 3;
/// No user asks twice within this time.
const TOGETHER_WITHIN: Millis = 150;

/// What is known of one value of a field, or of the field itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
enum Finding {
    #[default]
    None,
    /// So many runs have led up to the value, and the app has not asked for it so far.
    Approached(u8),
    Refused,
    Asked,
    /// Of a field.
    IsKind,
}

/// Checksums of a request's name, a field and a value, with the latest last.
#[derive(Clone, Debug, Default, Storable)]
pub struct Steps(Vec<(u32, Finding)>);

impl Steps {
    /// Whether to leave a stepped value alone. A user who points at Next may go further than ever before.
    pub fn bars(&self, name: u32, field: u32, value: &str, trigger: Kind) -> bool {
        let finding = self.get(key(name, field, value));
        self.get(key(name, field, "")) == Finding::IsKind
            || finding == Finding::Refused
            || matches!(finding, Finding::Approached(runs) if runs > MAX_TRIES)
                && !matches!(trigger, Kind::Element | Kind::Route)
    }

    /// A real read, before it is remembered. Values that the app asks for side by side are no walk of the user's.
    pub fn see_read(&mut self, read: &Event, recent: &RecentEvents, now: Moment) {
        self.settle(read, Finding::Asked);
        if let Some(previous) = previous_of(read, recent).filter(|previous| are_together(previous, read, recent)) {
            self.judge_fields(previous, read, Finding::IsKind, now);
        }
    }

    /// The reply to `read`. A position's neighbours bring other records of the same make.
    pub fn see_reply(&mut self, read: &Event, reply: &Event, recent: &RecentEvents, now: Moment) {
        let Some(previous) = previous_of(read, recent).filter(|it| !are_together(it, read, recent)) else { return };
        let Some(earlier) = reply_to(previous, recent) else { return };
        let (ours, theirs) = (members(reply), members(earlier));
        let (shared, fewest) = (ours.iter().filter(|it| theirs.contains(it)).count(), ours.len().min(theirs.len()));
        if fewest > 0 {
            self.judge_fields(previous, read, if 2 * shared > fewest { Finding::None } else { Finding::IsKind }, now);
        }
    }

    /// The server has answered `read` with an error.
    pub fn see_refusal(&mut self, read: &Event) {
        self.settle(read, Finding::Refused);
    }

    /// A run has come to the value before each of these `key`s.
    pub fn approach(&mut self, keys: &[u32]) {
        for (_, key) in keys.iter().enumerate().filter(|(index, key)| !keys[..*index].contains(key)) {
            let finding = match self.get(*key) {
                Finding::None => Finding::Approached(1),
                Finding::Approached(runs) => Finding::Approached(runs.saturating_add(1)),
                settled => settled,
            };
            self.set(*key, finding);
        }
    }

    /// A value that the app has once asked for exists, even if a shorter list ends before it.
    fn settle(&mut self, read: &Event, finding: Finding) {
        for fact in read.facts.iter().filter(|fact| fact.item.is_none()) {
            let key = key(read.name, fact.key, &fact.value);
            if !matches!(self.get(key), Finding::None | Finding::Asked) {
                self.set(key, finding);
            }
        }
    }

    fn judge_fields(&mut self, previous: &Event, read: &Event, finding: Finding, now: Moment) {
        for fact in read.facts.iter().filter(|fact| fact.item.is_none()) {
            let step = previous.value(fact.key, 0).and_then(|old| step_between(old, &fact.value, now));
            if matches!(step, Some((_, Form::Plain))) {
                self.set(key(read.name, fact.key, ""), finding);
            }
        }
    }

    fn get(&self, key: u32) -> Finding {
        self.0.iter().find(|note| note.0 == key).map_or(Finding::None, |note| note.1)
    }

    fn set(&mut self, key: u32, finding: Finding) {
        self.0.retain(|note| note.0 != key);
        if finding != Finding::None {
            if self.0.len() >= MAX_NOTES {
                self.0.remove(0);
            }
            self.0.push((key, finding));
        }
    }
}

/// An empty value stands for the field itself.
pub fn key(name: u32, field: u32, value: &str) -> u32 {
    hash(hash(name, &field.to_le_bytes()), value.as_bytes())
}

fn previous_of<'a>(read: &Event, recent: &'a RecentEvents) -> Option<&'a Event> {
    recent.newest(&|old| old.kind == Kind::Read && old.name == read.name && old.serial < read.serial)
}

fn reply_to<'a>(read: &Event, recent: &'a RecentEvents) -> Option<&'a Event> {
    recent.newest(&|it| it.kind == Kind::Response && it.is_real() && it.identity == read.identity)
}

/// An app that reads page after page waits for each reply, however soon that comes.
fn are_together(previous: &Event, read: &Event, recent: &RecentEvents) -> bool {
    let is_between = |reply: &Event| (previous.serial..read.serial).contains(&reply.serial);
    previous.is_within(TOGETHER_WITHIN, read.at) && !reply_to(previous, recent).is_some_and(is_between)
}

/// The places in a reply's JSON that hold a value.
fn members(reply: &Event) -> Vec<u32> {
    let mut keys = Vec::new();
    for fact in reply.facts.iter().filter(|fact| !fact.minor) {
        if !keys.contains(&fact.key) {
            keys.push(fact.key);
        }
    }
    keys
}
