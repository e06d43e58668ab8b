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
mod loading;
mod map;
mod part;
mod routine;
mod source;
mod study;
mod template;
mod typing;

use self::attention::{Attention, Hint, Pointing};
pub use self::control::Control;
use self::exchanges::{Exchanges, key_of};
pub use self::expectations::Expectation;
use self::expectations::{Expectations, is_data_of, part_of_app};
use self::forecast::Forecaster;
pub use self::forecast::{Prospect, Sign};
use self::loading::Loading;
pub use self::loading::TWINS_WITHIN;
use self::map::Map;
use self::part::USUAL;
use self::routine::{Kind, Routine, Step};
use self::source::{Scene, Source};
use self::study::Study;
use self::typing::Typing;
use crate::flow::{Intent, Intents};
use crate::host::Ticket;
use crate::id::Id;
use crate::json::Json;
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
}

/// How the page has come to another address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Change {
    #[default]
    Push,
    /// It takes the last one's place in the history, as after a redirect.
    Replace,
    /// By Back or Forward.
    Traverse,
}

/// What a read is to the screen that is loading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Belonging {
    Unknown,
    /// The map says that this screen makes it, with this many twins.
    Usual(u8),
    /// The screen has just made the same read.
    Twin,
}

#[derive(Default)]
pub struct Screens {
    known: Knowledge,
    /// The page's.
    address: String,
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

    /// A log has no screens.
    pub fn is_in_use(&self) -> bool {
        !self.known.map.screens().is_empty()
    }

    pub fn begin_visit(&mut self, now: Moment) {
        self.finish_loading(now);
        self.known.routine.add(Step::of(Kind::EndOfVisit), now.ms);
    }

    pub fn load_page(&mut self, now: Moment) {
        self.finish_loading(now);
        (self.address, self.is_new_document) = (String::new(), true);
    }

    pub fn arrive(&mut self, address: &str, change: Change, now: Moment) {
        let is_document = std::mem::take(&mut self.is_new_document);
        if address == self.address {
            return;
        }
        self.finish_if_over(now);
        let page = Request { url: address.into(), ..Request::default() };
        self.known.typing.see(&page, &self.exchanges, &self.address);
        self.attention.arrive(address);
        let replaces = change == Change::Replace;
        match self.loading.as_mut().filter(|_| !address.is_empty() && change != Change::Traverse) {
            Some(loading) if loading.has_arrived && replaces => loading.go_on(now.ms),
            // A tab may note itself in the address when it has loaded.
            Some(loading) if loading.is_recorded && loading.address.is_empty() && replaces => {}
            Some(loading) if !loading.has_arrived && !(loading.has_written && loading.address.is_empty()) => {
                // A router may read first, and change the address then.
                if std::mem::take(&mut loading.is_recorded) {
                    self.known.routine.withdraw_last();
                }
                if loading.address.is_empty() {
                    loading.address = address.into();
                }
                loading.has_arrived = true;
                loading.go_on(now.ms);
            }
            _ if address.is_empty() => self.finish_loading(now),
            _ => {
                let loading = self.begin_loading(Control::default(), is_document, now);
                (loading.address, loading.has_arrived) = (address.into(), true);
            }
        }
        self.address = address.into();
        self.record_step(now.ms);
    }

    pub fn click(&mut self, control: Control, now: Moment) {
        self.attention.pointing = None;
        self.known.intents.click(control.identity());
        if self.address.is_empty() || control.name.is_empty() && control.link.is_empty() {
            self.finish_loading(now);
        } else {
            self.begin_loading(control, false, now);
        }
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
        self.known
            .routine
            .weights()
            .iter()
            .any(|(index, weight)| self.known.routine.steps()[*index].is_given && *weight > 0.2)
    }

    /// A key, a press or a drop.
    pub fn input(&mut self, is_typing: bool, now: Moment) {
        if is_typing {
            self.finish_loading(now);
            self.known.typing.begin(self.step);
        }
        self.loading.iter_mut().for_each(|loading| loading.disturb(now.ms));
    }

    pub fn stall(&mut self, ms: Millis, now: Millis) {
        self.loading.iter_mut().filter(|loading| loading.ends_at() >= now - ms).for_each(|loading| loading.stall(ms));
    }

    pub fn write(&mut self, now: Moment) {
        self.finish_if_over(now);
        self.known.routine.add(Step::of(Kind::Write), now.ms);
        if let Some(loading) = &mut self.loading {
            // Whatever a Save leads to, pointing at it is no reason to fetch that.
            (loading.has_written, loading.is_recorded) = (true, loading.is_recorded || loading.address.is_empty());
            loading.disturb(now.ms);
            loading.go_on(now.ms);
        }
    }

    pub fn end_write(&mut self, now: Millis) {
        self.loading.iter_mut().filter(|loading| loading.has_written).for_each(|loading| loading.go_on(now));
    }

    /// Ask before `read`. A twin is counted here.
    pub fn belonging(&mut self, request: &Request, now: Moment) -> Belonging {
        self.finish_if_over(now);
        if self.loading.as_mut().is_some_and(|loading| loading.add_twin(request, now.ms)) {
            return Belonging::Twin;
        }
        self.usual_twins(request, now).map_or(Belonging::Unknown, Belonging::Usual)
    }

    /// Whether the screen that is loading has yet to make this read.
    pub fn is_usual(&self, request: &Request, now: Moment) -> bool {
        self.usual_twins(request, now).is_some()
    }

    /// Whether the screen that is loading reads this route, with values of its own.
    pub fn is_loading_route(&self, label: &str, now: Moment) -> bool {
        let screen = self.loading.as_ref().and_then(|loading| Some(self.forecaster(0, now).screen_of(loading)?.0));
        let mut parts = screen.iter().flat_map(|screen| &self.known.map.screens()[*screen].reads);
        parts.any(|part| address::fits(&part.name, label) && part.template.has_source(&Source::is_chosen))
    }

    fn usual_twins(&self, request: &Request, now: Moment) -> Option<u8> {
        let (forecaster, loading) =
            (self.forecaster(0, now), self.loading.as_ref().filter(|it| it.find(request).is_none())?);
        let ((screen, scene), own) = (forecaster.screen_of(loading)?, loading.names());
        let mut parts = self.known.map.screens()[screen].reads.iter().filter(|part| part.share >= USUAL);
        parts
            .find(|part| part.template.explain(request, Scene { own: &own, ..scene }, true).is_some())
            .map(|it| it.twins)
    }

    /// Whether the screen that is loading has written, so that what it reads again is no Refresh of the user's.
    pub fn has_just_written(&self) -> bool {
        self.loading.as_ref().is_some_and(|loading| loading.has_written)
    }

    /// Any read but a twin. Only one that `is_a_step` can be a screen's. True if it is.
    pub fn read(&mut self, ticket: Ticket, read: &Read, belonging: Belonging, is_a_step: bool, now: Millis) -> bool {
        self.attention.note_read(read.id);
        self.known.typing.see(&read.request, &self.exchanges, "");
        let twins = if let Belonging::Usual(twins) = belonging { twins } else { 0 };
        let loading = self.loading.as_mut().filter(|loading| is_a_step && loading.find(&read.request).is_none());
        let added = loading.and_then(|loading| Some((loading.add(ticket, read, twins, now)?, loading.step)));
        let is_the_screens = added.is_some();
        let (name, step) = added.unwrap_or_else(|| {
            self.step += 1;
            (self.exchanges.name_of(key_of(&read.request)).unwrap_or(&read.label).into(), self.step)
        });
        self.exchanges.note(name, step, &read.request);
        if is_the_screens {
            self.record_step(now);
        } else if is_a_step {
            self.known.map.note_route(read.route, Some(false));
        }
        is_the_screens
    }

    pub fn note_route(&mut self, route: Id) {
        self.known.routine.note_read(route);
    }

    /// Whether the screen will make this read again in a moment.
    pub fn awaits_twin(&self, request: &Request) -> bool {
        self.loading.as_ref().and_then(|loading| loading.find(request)).is_some_and(|it| it.twins < it.usual_twins)
    }

    /// `network_ms` is 0 for an answer of ours. True if the screen has nothing left to wait for.
    pub fn answered(&mut self, ticket: Ticket, network_ms: Millis, now: Millis) -> bool {
        self.loading.as_mut().is_some_and(|loading| loading.answer(ticket, network_ms, now))
    }

    pub fn aborted(&mut self, ticket: Ticket) {
        self.loading.iter_mut().for_each(|loading| loading.withdraw(ticket));
    }

    /// The app's, or that of a prefetch.
    pub fn reply(&mut self, request: &Request, json: Json, bytes: usize) {
        self.exchanges.note_reply(request, json, bytes);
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

    pub fn loading_ends_at(&self) -> Option<Millis> {
        self.loading.as_ref().map(Loading::ends_at)
    }

    /// True if there was one to learn from.
    pub fn finish_if_over(&mut self, now: Moment) -> bool {
        let is_over = self.loading_ends_at().is_some_and(|end| now.ms >= end);
        if is_over {
            self.finish_loading(now);
        }
        is_over
    }

    pub fn finish_loading(&mut self, now: Moment) {
        let Some(loading) = self.loading.take().filter(|it| it.has_arrived || !it.reads.is_empty()) else { return };
        let Knowledge { map, routine, typing, .. } = &mut self.known;
        let station = Study { map, loading: &loading, exchanges: &self.exchanges, typing, now }.run();
        if loading.is_recorded && (loading.has_arrived || !loading.has_written) {
            routine.rename_last(station);
        }
        if loading.has_arrived && address::place_of(&loading.from) != address::place_of(&loading.address) {
            typing.end(loading.step);
        }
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

    pub fn accounts_for(&self, route: Id) -> bool {
        self.known.map.accounts_for(route)
    }

    /// Gives for each route the chance that the user writes or leaves before the app reads it.
    pub fn chances_of_loss(&self) -> impl Fn(Id) -> f32 {
        let weights = self.known.routine.weights();
        move |route| self.known.routine.chance_of_loss_before(&weights, route)
    }

    /// For a whole page, which goes with the document that prefetched it.
    pub fn rules_out_next(&self, address: &str) -> bool {
        let map = &self.known.map;
        self.known.routine.rules_out_next(map.station(map.find(address, "", true), address, ""))
    }

    fn forecaster(&self, lifetime: Millis, now: Moment) -> Forecaster<'_> {
        let Screens { known: Knowledge { map, routine, .. }, attention, exchanges, address, loading, .. } = self;
        Forecaster { map, routine, attention, exchanges, loading: loading.as_ref(), address, lifetime, now }
    }

    /// Whether the app has shown a screen in the same part of it. Any other link may be a download.
    fn has_screen_like(&self, link: &str) -> bool {
        let mut shown = self.known.routine.steps().iter().filter(|step| !step.address.is_empty());
        !link.is_empty() && shown.any(|step| part_of_app(&step.address) == part_of_app(link))
    }

    fn begin_loading(&mut self, control: Control, is_document: bool, now: Moment) -> &mut Loading {
        self.finish_loading(now);
        self.step += 1;
        self.loading.insert(Loading::new(self.step, &self.address, control, is_document, now.ms))
    }

    /// A click is a step once it has shown something.
    fn record_step(&mut self, now: Millis) {
        let is_due = |it: &&mut Loading| !it.is_recorded && (it.has_arrived || it.address.is_empty());
        let Some(loading) = self.loading.as_mut().filter(is_due) else { return };
        loading.is_recorded = true;
        let (map, Loading { address, from, control, is_document, .. }) = (&self.known.map, &*loading);
        let station = match &**address {
            "" => map.station(map.of_control(from, control), from, &control.name),
            address => map.station(map.find(address, "", *is_document), address, ""),
        };
        let kind = if *is_document { Kind::Document } else { Kind::Screen };
        self.known.routine.add(Step::new(kind, station, address, control), now);
    }
}
