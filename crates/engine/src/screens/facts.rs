//! The values in replies that a screen's reads or its address repeat.

use super::address::Token;
use super::source::{Origin, Scene, Source};
use crate::flow::is_id;
use crate::id::{Id, IdMap};
use crate::json::Json;

/// Bounds the work on one screen, which is done on the main thread.
const MAX_LEAVES: usize = 8000;
const MAX_FACTS: usize = 400;
/// How many items are looked at in a list of the screen's own replies.
const MAX_ITEMS: usize = 25;
/// How many rows of headings may be counted before the first record.
const MAX_HEADINGS: u16 = 3;

pub struct Fact {
    pub value: String,
    pub source: Source,
    /// Which of the screen's own reads has it, if one does.
    pub read: Option<usize>,
    /// It stands in one of several items of a list, which the user has not chosen.
    pub is_listed: bool,
}

struct Search<'a> {
    wanted: &'a IdMap<()>,
    rows: &'a [u16],
    leaves: usize,
    found: Vec<Fact>,
}

/// `wanted` has the checksums of the values to look for. The nearest sources come first.
pub fn gather(scene: Scene, wanted: &IdMap<()>) -> Vec<Fact> {
    let mut search = Search { wanted, rows: &scene.control.rows, leaves: 0, found: Vec::new() };
    for exchange in scene.exchanges.before(scene.step) {
        if let Some(reply) = scene.exchanges.reply(exchange.key) {
            search.walk(reply, &mut Source::new(Origin::EarlierReply, &exchange.name, ""), None, false);
        }
    }
    search.leaves = 0;
    for (read, (name, key)) in scene.own.iter().enumerate() {
        if let Some(reply) = scene.exchanges.reply(*key) {
            search.walk(reply, &mut Source::new(Origin::Reply, name, ""), Some(read), false);
        }
    }
    search.found
}

/// Which item a row stands for is a guess, as headings may be counted with the rows. An address that has the item's id
/// settles it, and what its neighbours happen to hold is then no source.
pub fn keep_to_the_row(facts: &mut Vec<Fact>, address: &[Token]) {
    let is_row = |fact: &Fact| fact.source.origin == Origin::Row;
    let is_in_address = |fact: &&Fact| is_id(fact.value.as_bytes()) && address.iter().any(|it| it.text == fact.value);
    let item = |fact: &Fact| (fact.source.form.clone(), fact.source.step);
    let items: Vec<_> = facts.iter().filter(|fact| is_row(fact)).filter(is_in_address).map(item).collect();
    facts.retain(|fact| !is_row(fact) || items.is_empty() || items.contains(&item(fact)));
}

impl Search<'_> {
    fn walk(&mut self, json: &Json, place: &mut Source, read: Option<usize>, is_listed: bool) {
        self.leaves += 1;
        if self.leaves > MAX_LEAVES || self.found.len() >= MAX_FACTS {
            return;
        }
        if let Some(value) = json.scalar().filter(|it| self.wanted.contains_key(&Id::checksum(it.as_bytes()))) {
            self.found.push(Fact { value: value.into(), source: place.clone(), read, is_listed });
        }
        for (name, member) in json.members() {
            // Paths are stored and shared, and the keys of a table are data.
            let is_record = member.members().iter().any(|(_, value)| value.scalar() == Some(name));
            if (1..40).contains(&name.len()) && !is_record && !is_id(name.as_bytes()) && !name.contains(['/', '@', '*'])
            {
                self.descend(member, name, place, read, is_listed);
            }
        }
        let Json::List(items) = json else { return };
        let most = if read.is_some() && !is_listed { MAX_ITEMS } else { 1 };
        for (index, item) in items.iter().enumerate().take(most) {
            self.descend(item, &index.to_string(), place, read, is_listed || items.len() > 1);
        }
        let rows = if place.origin == Origin::EarlierReply { self.rows } else { &[] };
        for (way, row) in rows.iter().enumerate() {
            for headings in 0..=MAX_HEADINGS.min(*row) {
                let Some(item) = items.get(usize::from(row - headings)) else { continue };
                let (step, form) = (-i32::from(headings), if way == 0 { String::new() } else { way.to_string() });
                self.descend(item, "*", &mut Source { origin: Origin::Row, step, form, ..place.clone() }, None, false);
            }
        }
    }

    fn descend(&mut self, json: &Json, member: &str, place: &mut Source, read: Option<usize>, is_listed: bool) {
        let length = place.path.len();
        place.path.extend([if length == 0 { "" } else { "/" }, member]);
        self.walk(json, place, read, is_listed);
        place.path.truncate(length);
    }
}
