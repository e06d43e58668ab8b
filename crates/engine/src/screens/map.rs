//! What the app does: each screen's reads, and where its controls lead. It is the same for every user of a release.

use super::address::{NAME, fits, pattern_of, place_of};
use super::control::Control;
use super::part::{Part, Proof, USUAL, learn};
use super::source::Scene;
use crate::id::{Id, IdMap};
use crate::limits;
use crate::stored::Storable;

pub const MAX_SCREENS: usize = 200;
pub const MAX_PARTS: usize = 96;
/// The name of all plain links together, as a control.
pub const LINKS: &str = "a";

/// What one step shows.
#[derive(Clone, Debug, Default, Storable)]
pub struct Screen {
    /// A pattern. For a control's screen, that of the place that it is on.
    pub address: String,
    /// Empty for a screen with an address of its own.
    pub control: String,
    /// It came by a page load, so its reads include those of the app's start.
    pub is_document: bool,
    /// By wave.
    pub reads: Vec<Part>,
    /// The addresses that its control leads to.
    pub doors: Vec<Part>,
    /// Its address may hold something of this user's.
    pub is_private: bool,
    /// The map's count of loadings when it was last shown.
    pub used: u32,
    /// It has been shown on this page since the last summary.
    #[not_stored]
    pub is_news: bool,
    /// A checksum of what the sync server was last told of it, and when.
    pub told: u32,
}

impl Screen {
    /// What the routine knows it by.
    pub fn station(&self) -> u32 {
        station(&self.address, &self.control)
    }

    /// Such as `/orders/:id`.
    pub fn name(&self) -> String {
        place_of(&self.address)
    }

    fn bytes(&self) -> usize {
        let parts = self.reads.iter().chain(&self.doors).map(|part| 24 + part.name.len() + part.template.bytes());
        21 + self.address.len() + self.control.len() + parts.sum::<usize>()
    }
}

/// Keeps them by wave.
pub fn add_part(parts: &mut Vec<Part>, part: Part) {
    parts.insert(parts.iter().take_while(|earlier| earlier.wave <= part.wave).count(), part);
}

/// Filters in the query do not make another place in the user's day.
fn station(pattern: &str, control: &str) -> u32 {
    Id::checksum(place_of(pattern).as_bytes()).then(Id::checksum(control.as_bytes())).0 as u32
}

#[derive(Clone, Storable)]
pub struct Map {
    pub(super) screens: Vec<Screen>,
    pub(super) loadings: u32,
    /// How often this app reads again what a page has had before.
    pub(super) rereading: f32,
    /// For each route, the running share of its reads that a screen accounts for.
    accounted: IdMap<f32>,
    /// The routes that a page has read as it opened.
    opening: Vec<Id>,
    /// The checksum of the map that was last given, and how well that has predicted since.
    pub(super) given: Id,
    pub(super) trust: f32,
}

impl Default for Map {
    fn default() -> Map {
        let accounted = IdMap::default();
        Map {
            screens: Vec::new(),
            loadings: 0,
            rereading: 0.7,
            accounted,
            opening: Vec::new(),
            given: Id::default(),
            trust: 1.0,
        }
    }
}

impl Map {
    pub fn screens(&self) -> &[Screen] {
        &self.screens
    }

    /// Of several that fit, the one that says the most.
    pub fn find(&self, address: &str, control: &str, is_document: bool) -> Option<usize> {
        let mut best: Option<(usize, usize)> = None;
        for (index, screen) in self.screens.iter().enumerate() {
            if screen.control == control && screen.is_document == is_document && fits(&screen.address, address) {
                let blanks = screen.address.as_bytes().windows(NAME.len()).filter(|it| *it == NAME.as_bytes()).count();
                best = best.filter(|(fewest, _)| *fewest <= blanks).or(Some((blanks, index)));
            }
        }
        best.map(|(_, index)| index)
    }

    /// The screen that going to this address would show. An app that changes screens within a page has started already.
    pub fn behind(&self, address: &str) -> Option<usize> {
        self.find(address, "", false).or_else(|| self.find(address, "", true).filter(|_| !self.has_router()))
    }

    pub fn has_router(&self) -> bool {
        self.screens.iter().any(|screen| screen.control.is_empty() && !screen.is_document)
    }

    /// The screen of a control on the page at `address`.
    pub fn of_control(&self, address: &str, control: &Control) -> Option<usize> {
        let place = place_of(address);
        self.find(&place, &control.name_with_position(), false).or_else(|| self.find(&place, &control.name, false))
    }

    /// The pattern of the place at this address, as far as it is known.
    pub fn place(&self, address: &str) -> String {
        let place = place_of(address);
        let known = self.screens.iter().map(Screen::name).find(|name| fits(name, &place));
        known.unwrap_or_else(|| pattern_of(&place, &|_, _| false))
    }

    /// What the routine knows a step by, also before its screen is on the map.
    pub fn station(&self, screen: Option<usize>, address: &str, control: &str) -> u32 {
        screen.map_or_else(|| station(&self.place(address), control), |index| self.screens[index].station())
    }

    /// The addresses that a control's screen has led to, filled in for this scene.
    pub fn doors(&self, screen: usize, scene: Scene) -> Vec<String> {
        let usual = self.screens[screen].doors.iter().filter(|door| self.share(door, false) >= USUAL);
        usual.filter_map(|door| door.request(scene, scene.instance())).map(|request| request.url).collect()
    }

    /// The chance that a part comes with its screen. `is_again` if the page has had that very request.
    pub fn share(&self, part: &Part, is_again: bool) -> f32 {
        let share = if is_again { part.share_again.unwrap_or(self.rereading.min(part.share)) } else { part.share };
        share * if part.proof == Proof::Given { (self.trust / 0.7).min(1.0) } else { 1.0 }
    }

    pub fn accounts_for(&self, route: Id) -> bool {
        self.accounted.get(&route).is_some_and(|share| *share > 0.6)
    }

    /// Coming back to the first screen does not start the app again.
    pub fn is_read_at_start_only(&self, route: Id) -> bool {
        self.opening.contains(&route) && !self.accounted.contains_key(&route) && self.has_router()
    }

    pub fn note_opening_route(&mut self, route: Id) {
        self.opening.retain(|known| *known != route);
        self.opening.truncate(MAX_PARTS);
        self.opening.insert(0, route);
    }

    /// Without `is_accounted`, a screen is reading the route for the first time.
    pub fn note_route(&mut self, route: Id, is_accounted: Option<bool>) {
        if is_accounted == Some(false) {
            self.opening.retain(|known| *known != route);
        }
        if is_accounted != Some(false) && !self.accounted.contains_key(&route) {
            if self.accounted.len() >= limits::KNOWN_ROUTES {
                self.accounted.retain(|route, _| route.0 % 2 == u64::from(self.loadings % 2));
            }
            self.accounted.insert(route, 0.7);
        }
        if let Some((share, is_accounted)) = self.accounted.get_mut(&route).zip(is_accounted) {
            learn(share, is_accounted, 0.3);
        }
    }

    /// Takes a map in place of the last one that was given. What this device has tried for itself stands.
    pub(super) fn replace_given(&mut self, screens: Vec<Screen>, checksum: Id) {
        (self.given, self.trust) = (checksum, 1.0);
        for screen in &mut self.screens {
            screen.reads.retain(|part| part.proof != Proof::Given);
            screen.doors.retain(|part| part.proof != Proof::Given);
        }
        self.screens.retain(|screen| screen.used > 0);
        for mut given in screens {
            let is_same = |it: &Screen| {
                (&it.address, &it.control, it.is_document) == (&given.address, &given.control, given.is_document)
            };
            let index = self.screens.iter().position(is_same).unwrap_or(self.screens.len());
            let (reads, doors) = (std::mem::take(&mut given.reads), std::mem::take(&mut given.doors));
            if index == self.screens.len() {
                self.screens.push(given);
            }
            let Screen { reads: own_reads, doors: own_doors, .. } = &mut self.screens[index];
            for (own, parts) in [(own_reads, reads), (own_doors, doors)] {
                let tried = own.clone();
                for part in parts.into_iter().filter(|part| !tried.iter().any(|it| it.is_like(part))) {
                    add_part(own, part);
                }
            }
        }
        self.make_room();
    }

    /// Drops the screens that were shown longest ago.
    pub(super) fn make_room(&mut self) {
        let mut bytes: usize = self.screens.iter().map(Screen::bytes).sum();
        while bytes > limits::MAP_BYTES || self.screens.len() > MAX_SCREENS {
            let oldest = (0..self.screens.len()).rev().min_by_key(|index| self.screens[*index].used).unwrap_or(0);
            bytes -= self.screens.remove(oldest).bytes();
        }
    }
}
