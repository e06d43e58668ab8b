//! People wait for screens. A screen is what one step shows: a page pattern, or a tab, filter or next page within it.
//!
//! What the app does is the [`map`], which one sighting teaches and any user's device may give. What the user does is
//! the [`routine`]. Addresses here have no origin, and an empty one stands for a page that must not be stored.

mod address;
mod attention;
mod control;
mod derive;
mod exchanges;
mod expectations;
mod facts;
pub mod file;
mod forecast;
mod load;
mod loading;
mod map;
mod names;
mod part;
mod reads;
mod routine;
mod source;
mod steps;
mod study;
mod template;
mod typing;

use self::attention::{Attention, Hint, Pointing};
pub use self::control::Control;
use self::exchanges::Exchanges;
pub use self::expectations::Expectation;
use self::expectations::{Expectations, is_data_of, part_of_app};
use self::forecast::Forecaster;
pub use self::forecast::{LEAST_CHANCE, Prospect, Sign};
pub use self::load::{Cause, Load};
use self::loading::Loading;
pub use self::loading::TWINS_WITHIN;
use self::map::Map;
use self::names::Names;
pub use self::reads::Belonging;
use self::routine::Routine;
use self::steps::Whereabouts;
pub use self::steps::{Change, PresentStep};
use self::typing::Typing;
use crate::flow::{Intent, Intents};
use crate::id::Id;
use crate::request::{Read, Request};
use crate::stored::Storable;
use crate::time::{Millis, Moment};

/// What outlasts the page.
#[derive(Clone, Default, Storable)]
pub struct Knowledge {
    map: Map,
    routine: Routine,
    intents: Intents,
    typing: Typing,
    names: Names,
}

#[derive(Default)]
pub struct Screens {
    known: Knowledge,
    /// The page's.
    address: String,
    whereabouts: Whereabouts,
    /// Counts the user's steps, and the reads between them.
    step: u32,
    loading: Option<Loading>,
    is_new_document: bool,
    exchanges: Exchanges,
    attention: Attention,
    expectations: Expectations,
}

impl Screens {
    pub fn new(known: Knowledge) -> Screens {
        Screens { known, ..Screens::default() }
    }

    pub fn knowledge(&self) -> &Knowledge {
        &self.known
    }

    pub fn knowledge_mut(&mut self) -> &mut Knowledge {
        &mut self.known
    }

    pub fn into_knowledge(self) -> Knowledge {
        self.known
    }

    pub fn expectations(&mut self) -> &mut Expectations {
        &mut self.expectations
    }

    pub fn is_at(&self, address: &str) -> bool {
        self.address == address
    }

    /// A log has no screens, and an app with only one has none to choose between.
    pub fn is_in_use(&self) -> bool {
        self.known.map.screens().len() > 1
    }

    pub fn point(&mut self, control: Control, intent: Intent, now: Moment) {
        // The user is at the next row, so the last has shown what it reads.
        let is_done = |it: &Loading| it.address.is_empty() && it.control.name == control.name && !it.is_waiting();
        if self.loading.as_ref().is_some_and(|loading| is_done(loading) && !loading.reads.is_empty()) {
            self.finish_loading(now);
        }
        // Controls that lead nowhere say little about those that do.
        let is_way = self.forecaster(0, now).behind_control(&control).is_some() || self.has_screen_like(&control.link);
        self.attention.pointing = is_way.then(|| {
            let chance = self.known.intents.show(intent, control.identity());
            Pointing { control, intent, chance, at: now.ms }
        });
    }

    pub fn look(&mut self, in_view: Vec<Control>, is_touch: bool) {
        (self.attention.in_view, self.attention.is_touch) = (in_view, is_touch);
    }

    /// Whether a forecast would gain from knowing what is in view, even with a pointer.
    pub fn follows_a_walk(&self) -> bool {
        self.known.routine.follows_a_walk()
    }

    /// False if no screen is known there.
    pub fn hint_screen(&mut self, address: &str, now: Millis) -> bool {
        let is_known = self.known.map.behind(address).is_some();
        if is_known {
            self.attention.add_hint(Hint::Screen(address.into()), now);
        }
        is_known
    }

    pub fn hint_read(&mut self, read: Read, now: Millis) {
        self.attention.add_hint(Hint::Read(read.id, read.request), now);
    }

    /// How the app last made a read of this route on this page.
    pub fn latest_like(&self, read: &Read) -> Option<&Request> {
        self.exchanges.latest(&read.label, u32::MAX).map(|exchange| &exchange.request)
    }

    /// In the order to buy them.
    pub fn forecast(&self, lifetime: Millis, now: Moment) -> Vec<Prospect> {
        self.forecaster(lifetime, now).prospects()
    }

    /// For the app's router: the addresses that may come next, whether or not their reads are known.
    pub fn likely_addresses(&self, lifetime: Millis, now: Moment) -> Vec<(String, f32)> {
        let mut likely: Vec<_> = self.forecast(lifetime, now).into_iter().map(|it| (it.address, it.next)).collect();
        if let Some(Pointing { control, chance, .. }) = self.attention.pointed(now.ms) {
            likely.push((control.link.clone(), *chance));
        }
        likely.retain(|(address, _)| !address.is_empty());
        likely
    }

    /// Whether a read is for a screen that the user has only pointed at, or that is only expected. The app's router
    /// has then made it, and nobody waits for it.
    pub fn is_ahead_of_user(&self, address: &str) -> bool {
        let hovered =
            self.attention.pointing.iter().filter(|it| it.intent != Intent::Press).map(|it| &*it.control.link);
        let mut ahead = hovered.chain(self.expectations.addresses()).filter(|screen| !screen.is_empty());
        let is_leaving = self.loading.as_ref().is_some_and(|it| !it.address.is_empty() && !it.has_arrived);
        !is_leaving && ahead.any(|screen| is_data_of(screen, address) && !is_data_of(screen, &self.address))
    }

    /// Whether the user does much the same each day.
    pub fn is_regular(&self) -> bool {
        self.known.routine.is_regular()
    }

    /// Whether the app changes screens within a page.
    pub fn has_router(&self) -> bool {
        self.known.map.has_router()
    }

    /// Whether the reads of this route are those of screens, so that forecasts of single requests add nothing.
    pub fn accounts_for(&self, route: Id) -> bool {
        let is_opening = self.loading.as_ref().is_some_and(|loading| loading.is_document);
        self.known.map.accounts_for(route) || !is_opening && self.known.map.is_read_at_start_only(route)
    }

    /// The chance that the user writes or leaves before the app reads this route.
    pub fn chance_of_loss_before(&self, route: Id) -> f32 {
        self.known.routine.chance_of_loss_before(route)
    }

    /// For a whole page, which goes with the document that prefetched it.
    pub fn rules_out_next(&self, address: &str) -> bool {
        let map = &self.known.map;
        self.known.routine.rules_out_next(map.station(map.find(address, "", true), address, ""))
    }

    fn forecaster(&self, lifetime: Millis, now: Moment) -> Forecaster<'_> {
        let Screens { known: Knowledge { map, routine, .. }, attention, exchanges, address, loading, .. } = self;
        Forecaster {
            map,
            routine,
            attention,
            exchanges,
            loading: loading.as_ref(),
            address,
            last_address: self.whereabouts.last(),
            lifetime,
            now,
        }
    }

    /// Whether the app has shown a screen in the same part of it. Any other link may be a download.
    fn has_screen_like(&self, link: &str) -> bool {
        let mut shown = self.known.routine.steps().iter().filter(|step| !step.address.is_empty());
        !link.is_empty() && shown.any(|step| part_of_app(&step.address) == part_of_app(link))
    }
}
