//! How likely each screen is, from the routine and the user's attention, and what it reads, from the map.

use super::address::place_of;
use super::attention::{Attention, Hint};
use super::control::Control;
use super::exchanges::{Exchanges, key_of};
use super::loading::Loading;
use super::map::{LINKS, Map};
use super::part::{Proof, USUAL};
use super::routine::{Routine, Step};
use super::source::{Origin, Scene};
use crate::id::Id;
use crate::request::Request;
use crate::time::{Millis, Moment};

/// A guess needs this chance of being next. With a pointer, a hover will soon tell for nothing.
pub const LEAST_CHANCE: f32 = 0.3;
const LEAST_CHANCE_BY_TOUCH: f32 = 0.15;
/// Of like rows in view, each is opened this much as often as the one above it.
const NEXT_ROW: f32 = 0.6;
/// That a record or row was opened on one day says little of which it will be next time. Earlier in this visit, nothing.
const OPENED_BY_LUCK: f32 = 0.6;
const HINTED: f32 = 0.9;

/// Why a screen is expected, from the surest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    /// It is loading now.
    Loading,
    /// The same, as the page opens, when the app has its own files to load.
    Opening,
    /// By `prefetch()`.
    Hinted,
    Pointed,
    Routine,
}

/// A screen that may be needed soon.
pub struct Prospect {
    /// Tells it from the others.
    pub key: u32,
    /// Such as `/orders/:id`. Empty for a read that the app has hinted at.
    pub name: String,
    /// Empty unless it has an address of its own.
    pub address: String,
    pub sign: Sign,
    /// The chance that it is next, and that it comes while a prefetch lasts.
    pub next: f32,
    pub soon: f32,
    /// It may read again what is showing now.
    pub renews: bool,
    pub reads: Vec<Wanted>,
}

pub struct Wanted {
    /// `None` while it waits for a value in the reply to another.
    pub request: Option<Request>,
    /// The chance that it comes with its screen.
    pub share: f32,
    pub wave: u8,
    pub ms: u16,
}

/// A screen for one record or choice.
#[derive(Clone)]
pub struct Target {
    screen: usize,
    address: String,
    control: Control,
    key: u32,
}

struct Vote {
    target: Target,
    sign: Sign,
    next: f32,
    soon: f32,
    /// The part of its chance that may be a coincidence, if it is one of many.
    luck: f32,
    /// The number of its latest precedent.
    precedent: usize,
}

/// All that a forecast looks at.
pub struct Forecaster<'a> {
    pub map: &'a Map,
    pub routine: &'a Routine,
    pub attention: &'a Attention,
    pub exchanges: &'a Exchanges,
    pub loading: Option<&'a Loading>,
    /// The page's.
    pub address: &'a str,
    /// Where Back would lead.
    pub last_address: &'a str,
    pub lifetime: Millis,
    pub now: Moment,
}

impl Forecaster<'_> {
    /// In the order to buy them.
    pub fn prospects(&self) -> Vec<Prospect> {
        let mut prospects: Vec<Prospect> = self.loading.and_then(|loading| self.rest_of(loading)).into_iter().collect();
        let mut votes = self.votes();
        let pointed = self.attention.pointed(self.now.ms);
        let pointed = pointed.and_then(|pointing| Some((self.behind_control(&pointing.control)?, pointing.chance)));
        if let Some((target, chance)) = &pointed {
            // The row or filter that the user is at takes the place of the usual one.
            let is_rival =
                |it: &&mut Vote| it.target.key != target.key && self.station(&it.target) == self.station(target);
            for rival in votes.iter_mut().filter(is_rival) {
                (rival.next, rival.soon) = (rival.next * (1.0 - chance), rival.soon * (1.0 - chance));
            }
        }
        let mut raise = |target: Option<Target>, sign: Sign, chance: f32| {
            let Some(target) = target else { return };
            // Pointing at where they usually go is surer than either sign alone.
            let vote = vote_for(&mut votes, target.clone());
            let [next, soon] = [vote.next, vote.soon].map(|usual| 1.0 - (1.0 - usual.min(1.0)) * (1.0 - chance));
            (vote.target, vote.sign, vote.next, vote.soon) = (target, sign.min(vote.sign), next, soon);
        };
        if let Some((target, chance)) = pointed {
            raise(Some(target), Sign::Pointed, chance);
        }
        let mut hinted = Vec::new();
        for hint in self.attention.hints(self.lifetime, self.now.ms) {
            match hint {
                Hint::Screen(address) => raise(self.at(address, &Control::default()), Sign::Hinted, HINTED),
                Hint::Read(_, request) => {
                    hinted.push(Wanted { request: Some(request.clone()), share: 1.0, wave: 0, ms: 0 })
                }
            }
        }
        if !hinted.is_empty() {
            let (name, address, sign) = (String::new(), String::new(), Sign::Hinted);
            prospects.push(Prospect {
                key: 0,
                name,
                address,
                sign,
                next: HINTED,
                soon: HINTED,
                renews: true,
                reads: hinted,
            });
        }
        let least = if self.attention.is_touch { LEAST_CHANCE_BY_TOUCH } else { LEAST_CHANCE };
        for Vote { target, sign, next, soon, .. } in votes {
            if next >= least || sign != Sign::Routine {
                let prospect =
                    Prospect { sign, next: next.min(0.99), soon: soon.max(next).min(0.99), ..self.whole(&target) };
                let is_before = |other: &&Prospect| other.sign < sign || other.sign == sign && other.next >= next;
                prospects.insert(prospects.iter().take_while(is_before).count(), prospect);
            }
        }
        prospects
    }

    /// Where a press would lead, if the map knows.
    pub fn behind_control(&self, control: &Control) -> Option<Target> {
        if !control.link.is_empty() {
            return self.at(&control.link, control);
        }
        let screen = self.map.of_control(self.address, control)?;
        if let Some(address) = self.map.doors(screen, self.scene(self.address, control)).first() {
            return self.at(address, control);
        }
        // Two presses are alike if what the screen takes from the control is.
        let takes = |origin, name: &str| {
            let is_taken = |source: &super::source::Source| source.origin == origin && source.path.starts_with(name);
            self.map.screens()[screen].reads.iter().any(|part| part.template.has_source(&is_taken))
        };
        let mut taken = Control { name: self.map.screens()[screen].control.clone(), ..control.clone() };
        taken.values.retain(|(name, _)| takes(Origin::Control, name));
        taken.rows.retain(|_| takes(Origin::Row, ""));
        Some(Target { screen, address: String::new(), control: control.clone(), key: taken.identity() })
    }

    fn at(&self, address: &str, control: &Control) -> Option<Target> {
        let screen = self.map.behind(address).filter(|_| address != self.address)?;
        Some(Target {
            screen,
            address: address.into(),
            control: control.clone(),
            key: Id::checksum(address.as_bytes()).0 as u32,
        })
    }

    fn scene<'a>(&'a self, address: &'a str, control: &'a Control) -> Scene<'a> {
        Scene { address, control, own: &[], exchanges: self.exchanges, step: u32::MAX, now: self.now }
    }

    fn station(&self, target: &Target) -> u32 {
        self.map.screens()[target.screen].station()
    }

    /// A user may have the habit of a record, or of a row.
    fn repeats_of(&self, step: &Step, is_next: bool) -> [Option<Target>; 2] {
        if step.is_given {
            return [None, None];
        }
        let by_row = || {
            let screen = if step.control.name.is_empty() {
                self.map.find(&place_of(self.address), LINKS, false)
            } else {
                self.map.of_control(self.address, &step.control)
            };
            let doors = self.map.doors(screen?, self.scene(self.address, &step.control));
            doors
                .iter()
                .filter_map(|address| self.at(address, &step.control))
                .find(|it| self.station(it) == step.station)
        };
        let by_control = || self.behind_control(&step.control).filter(|it| self.station(it) == step.station);
        match &*step.address {
            "" => [by_control(), None],
            address => [self.at(address, &Control::default()), is_next.then(by_row).flatten()],
        }
    }

    fn votes(&self) -> Vec<Vote> {
        let (mut votes, mut stations) = (Vec::new(), Vec::new());
        // A link has been pressed, and the user is neither here nor there.
        let is_leaving = self.loading.is_some_and(|loading| !loading.address.is_empty() && !loading.has_arrived);
        if is_leaving || self.map.screens().len() < 2 {
            return votes;
        }
        let precedents = self.routine.precedents(self.lifetime, self.now.ms);
        for (number, precedent) in precedents.iter().enumerate().filter(|(_, precedent)| precedent.weight > 0.01) {
            for (distance, step) in precedent.sequel.iter().enumerate() {
                for target in self.repeats_of(step, distance == 0).into_iter().flatten() {
                    // On a list's third page, that its first led to its second is no reason to go back there.
                    if self.is_here(&target) && target.address == self.last_address && precedent.from != self.address {
                        continue;
                    }
                    // The top row is opened far more often than any other, so that is no coincidence.
                    let is_top = target.control.rows.first() == Some(&0);
                    let by_luck = if precedent.is_of_this_visit {
                        1.0
                    } else if is_top {
                        0.0
                    } else {
                        OPENED_BY_LUCK
                    };
                    let vote = vote_for(&mut votes, target);
                    if std::mem::replace(&mut vote.precedent, number) != number {
                        vote.next += if distance == 0 { precedent.weight } else { 0.0 };
                        (vote.soon, vote.luck) =
                            (vote.soon + precedent.weight, vote.luck.max(precedent.weight * by_luck));
                    }
                }
            }
            stations.extend(precedent.sequel.first().map(|step| (step.station, precedent.weight)));
        }
        for vote in votes.iter_mut().filter(|vote| self.is_one_of_many(&vote.target)) {
            (vote.next, vote.soon) = ((vote.next - vote.luck).max(0.0), vote.soon - vote.luck);
        }
        self.spread_over_view(&mut votes, &stations);
        votes
    }

    /// Another page or filter of what is showing.
    fn is_here(&self, target: &Target) -> bool {
        place_of(&target.address) == place_of(self.address)
    }

    fn is_one_of_many(&self, target: &Target) -> bool {
        let screen = &self.map.screens()[target.screen];
        let is_row = || screen.reads.iter().any(|part| part.template.has_source(&|it| it.origin == Origin::Row));
        if screen.control.is_empty() { screen.address != target.address && !self.is_here(target) } else { is_row() }
    }

    /// What no habit claims of a screen's chance goes to the ways to it that the user can see, Back among them.
    fn spread_over_view(&self, votes: &mut Vec<Vote>, stations: &[(u32, f32)]) {
        let mut targets: Vec<(u32, Target)> = Vec::new();
        let in_view = self.attention.in_view.iter().filter_map(|control| self.behind_control(control));
        // That a list's page is often followed by another says nothing for the one before.
        let back = self.at(self.last_address, &Control::default()).filter(|back| !self.is_here(back));
        for target in back.into_iter().chain(in_view) {
            if targets.iter().all(|(_, other)| other.key != target.key) {
                targets.push((self.station(&target), target));
            }
        }
        let is_first = |index: &usize| targets[..*index].iter().all(|(station, _)| *station != targets[*index].0);
        let ways = (0..targets.len()).filter(is_first).count() as f32;
        let unforeseen = if stations.is_empty() && self.attention.is_touch && !self.attention.in_view.is_empty() {
            0.6 / ways
        } else {
            0.0
        };
        for first in (0..targets.len()).filter(is_first) {
            let station = targets[first].0;
            let chance: f32 = stations.iter().filter(|(it, _)| *it == station).map(|(_, weight)| weight).sum();
            let claimed: f32 = votes.iter().filter(|it| self.station(&it.target) == station).map(|it| it.next).sum();
            let mut left = (chance + unforeseen - claimed).max(0.0);
            let mut alike = targets.iter().filter(|(it, _)| *it == station).peekable();
            while let Some((_, target)) = alike.next() {
                let share = left * if alike.peek().is_some() { 1.0 - NEXT_ROW } else { 1.0 };
                let vote = vote_for(votes, target.clone());
                (vote.next, vote.soon, left) = (vote.next + share, vote.soon + share, left - share);
            }
        }
    }

    fn whole(&self, target: &Target) -> Prospect {
        let Target { screen, address, control, key } = target;
        let scene = self.scene(if address.is_empty() { self.address } else { address }, control);
        Prospect {
            key: *key,
            name: self.map.screens()[*screen].name(),
            address: address.clone(),
            sign: Sign::Routine,
            next: 0.0,
            soon: 0.0,
            renews: place_of(scene.address) != place_of(self.address),
            reads: self.reads(*screen, scene, None),
        }
    }

    /// The reads that the app has yet to make for the screen that is loading.
    fn rest_of(&self, loading: &Loading) -> Option<Prospect> {
        let (screen, scene) = self.screen_of(loading)?;
        let reads = self.reads(screen, scene, Some(loading));
        let sign = if loading.is_document { Sign::Opening } else { Sign::Loading };
        let renews = loading.has_written || place_of(scene.address) != place_of(&loading.from);
        let (key, name, address) = (loading.step, self.map.screens()[screen].name(), String::new());
        Some(Prospect { key, name, address, sign, next: 0.99, soon: 0.99, renews, reads })
    }

    /// Its scene has none of its own reads.
    pub fn screen_of<'a>(&'a self, loading: &'a Loading) -> Option<(usize, Scene<'a>)> {
        let (screen, address) = match &*loading.address {
            "" => (self.map.of_control(&loading.from, &loading.control), &*loading.from),
            address => (self.map.find(address, "", loading.is_document), address),
        };
        Some((screen?, Scene { step: loading.step, ..self.scene(address, &loading.control) }))
    }

    fn reads(&self, screen: usize, scene: Scene, loading: Option<&Loading>) -> Vec<Wanted> {
        let screen = &self.map.screens()[screen];
        let plain = Control::default();
        let instance = if screen.control.is_empty() { Scene { control: &plain, ..scene } } else { scene }.instance();
        let (mut own, mut reads) = (loading.map(Loading::names).unwrap_or_default(), Vec::new());
        let made = own.len();
        let is_made =
            |name: &str, own: &[(String, Id)]| own[..made].iter().any(|(it, _)| super::address::fits(name, it));
        let parts = screen.reads.iter().filter(|part| part.is_for(instance) && self.map.share(part, false) >= USUAL);
        // The app is making the reads of a wave that has begun by itself, or has left them out.
        let begun = parts.clone().filter(|part| is_made(&part.name, &own)).map(|part| part.wave).max();
        for part in parts.filter(|part| Some(part.wave) > begun) {
            // What a page reads as it opens depends on much, so once is not enough.
            let is_sure = !screen.is_document || loading.is_none() || part.proof != Proof::Seen;
            if !is_sure || part.follows_write && !loading.is_some_and(|loading| loading.has_written) {
                continue;
            }
            let request = part.request(Scene { own: &own, ..scene }, instance);
            let key = request.as_ref().map(key_of);
            let is_again = !screen.is_document && key.is_some_and(|key| self.exchanges.was_read(key, scene.step));
            let is_new = key.is_none_or(|key| own.iter().all(|(_, other)| *other != key));
            own.extend(key.map(|key| (part.name.clone(), key)));
            let share = self.map.share(part, is_again);
            if share >= USUAL && is_new {
                reads.push(Wanted { request, share, wave: part.wave, ms: part.ms });
            }
        }
        reads
    }
}

fn vote_for(votes: &mut Vec<Vote>, target: Target) -> &mut Vote {
    let index = votes.iter().position(|vote| vote.target.key == target.key).unwrap_or(votes.len());
    if index == votes.len() {
        votes.push(Vote { target, sign: Sign::Routine, next: 0.0, soon: 0.0, luck: 0.0, precedent: usize::MAX });
    }
    &mut votes[index]
}
