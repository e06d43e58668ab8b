//! Flow variables: request templates, and where their values come from.
//!
//! Routes, clicks, reads and responses are events that bring values. When a read repeats some of them, or holds a
//! date near today, it becomes the example of new rules: "after such an event, this request with those values". Each
//! later such event starts a trial of the rule. Trials that come true rule out sources that agreed only by chance, and
//! their share is the probability of what the rule proposes. A rule proposes nothing until one has come true, which is
//! why a random id never causes a prefetch.

mod aligned;
pub(crate) mod calendar;
mod date;
mod encoding;
mod event;
mod familiar;
mod fill;
pub(crate) mod id_list;
mod intent;
mod learn;
mod propose;
mod recent;
mod rule;
mod sighting;
mod slot;
mod source;
mod steps;
mod template;
mod text;
mod verdict;

pub use self::event::Element;
use self::event::{Event, Guess, Kind, MAX_REQUEST_BYTES, address_identity};
use self::familiar::Familiar;
pub use self::intent::Intent;
pub(crate) use self::intent::Intents;
pub use self::propose::Proposal;
use self::recent::RecentEvents;
use self::source::Scene;
use self::steps::Steps;
pub use self::template::Binding;
use self::template::{Template, add_rules};
pub(crate) use self::text::{Place, Text, is_boundary, is_id};
use self::verdict::{Explained, Verdict};
use crate::json::Json;
use crate::request::Read;
use crate::stored::{Since3, Storable};
use crate::time::{MINUTE, Millis, Moment, SECOND};

/// How many prefetched responses in a row may each bind the next request.
pub const MAX_DEPTH: u8 = 3;
/// Bodies are inspected off the app's path, so one may be seen this long after the read that it caused.
const INSPECTION_LAG: Millis = SECOND;
/// A route this soon after a click on a link to it is the same event.
const NAVIGATION_LAG: Millis = 5 * SECOND;

/// Only templates and counts are stored. The values that events brought are not.
#[derive(Clone, Debug, Default, Storable)]
pub struct Flow {
    templates: Vec<Template>,
    intents: Intents,
    familiar: Familiar,
    /// Counts reads. Rules age by it, so they outlast a holiday and a moved clock.
    clock: u32,
    steps: Since3<Steps>,
    #[not_stored]
    recent: RecentEvents,
    /// The identity of the page's address.
    #[not_stored]
    page: u32,
    #[not_stored]
    lifetime: Option<Millis>,
}

impl Flow {
    /// The default lifetime of a prefetch, a minute unless set. A request that comes later counts as not predicted.
    pub fn set_lifetime(&mut self, lifetime: Millis) {
        self.lifetime = Some(lifetime.clamp(10 * SECOND, 10 * MINUTE));
    }

    pub fn begin_visit(&mut self, now: Moment) {
        // A page that was left open still shows its route and its filters.
        self.recent.forget(&|event| !event.is_real() || !matches!(event.kind, Kind::Route | Kind::Element));
        self.happen(Event::new(Kind::Visit, now.ms));
    }

    /// A page load or a route change.
    pub fn route(&mut self, page_url: &str, now: Moment) {
        self.page = address_identity(page_url);
        self.follow(page_url, now);
    }

    pub fn click(&mut self, element: &Element, now: Moment) {
        let mut event = Event::element(element, now.ms);
        let is_link = self.leads_away(element);
        event.is_link = is_link;
        self.intents.click(event.identity);
        self.forget_intent();
        self.happen(event);
        if is_link {
            self.follow(element.link, now);
        }
    }

    /// Proposes what a click on the element would, at the chance that the click follows.
    pub fn intent(&mut self, intent: Intent, element: &Element, now: Moment) {
        self.forget_intent();
        let event = Event::element(element, now.ms);
        let identity = event.identity;
        // The pointer rests on what it has just clicked, whose requests are on their way.
        let is_echo = |click: &Event| click.identity == identity && click.is_within(SECOND, now.ms);
        if self.recent.newest(&is_echo).is_some() {
            return;
        }
        let guess = Some(Guess { chance: 0.0, parent: 0, depth: 0 });
        let mut is_known = self.happen(Event { guess, ..event });
        if self.leads_away(element) {
            is_known |= self.happen(Event { guess, ..Event::route(element.link, now.ms) });
        }
        // Elements that fetch nothing say little about those that do.
        if is_known {
            let chance = self.intents.show(intent, identity);
            let guesses = self.recent.events.iter_mut().filter_map(|event| event.guess.as_mut());
            guesses.filter(|guess| guess.depth == 0).for_each(|guess| guess.chance = chance);
        }
    }

    /// A real read, hit or miss.
    pub fn read(&mut self, read: &Read, now: Moment) {
        if read.request.bytes() > MAX_REQUEST_BYTES {
            return;
        }
        self.clock = self.clock.wrapping_add(1);
        let mut event = Event::read(Kind::Read, read, now.ms);
        self.recent.number(&mut event);
        self.explain(&event, now, None);
        self.familiar.add(&read.request);
        self.steps.0.see_read(&event, &self.recent, now);
        let scene = Scene { recent: &self.recent, trigger: &event, now };
        self.steps.0.approach(&propose::next_steps(&self.templates, scene));
        self.happen(event);
    }

    /// The server has answered a read, the app's or ours, with an error.
    pub fn refused(&mut self, read: &Read, now: Moment) {
        if read.request.bytes() <= MAX_REQUEST_BYTES {
            self.steps.0.see_refusal(&Event::read(Kind::Read, read, now.ms));
        }
    }

    /// A real read that is never prefetched. Its values and its reply may still lead to other requests.
    pub fn read_as_source(&mut self, read: &Read, now: Moment) {
        self.happen(Event { request: None, ..Event::read(Kind::Read, read, now.ms) });
    }

    /// What follows a write differs from what follows a read, so the last read's rules give way to those for "that
    /// read, then a write".
    pub fn write(&mut self, now: Moment) {
        self.recent.forget(&|event| event.depth() > 0);
        let last = self.recent.newest(&|event| event.kind.is_request());
        let Some(last) = last.filter(|event| event.kind == Kind::Read) else { return };
        let (words, facts) = (last.words.clone(), last.facts.clone());
        let event = Event { shape: !last.shape, name: !last.name, words, facts, ..Event::new(Kind::Write, now.ms) };
        for template in &mut self.templates {
            for rule in template.rules.iter_mut().filter(|rule| rule.kind.is_request()) {
                rule.settle(now.ms, 0);
            }
        }
        self.happen(event);
    }

    /// JSON that the app received.
    pub fn response(&mut self, read: &Read, body: &Json, now: Moment) {
        let event = Event { request: None, ..Event::response(read, body, now.ms) };
        let identity = event.identity;
        self.recent.forget(&|old| old.identity == identity && !old.is_real());
        let asked = self.recent.newest(&|old| old.kind == Kind::Read && old.identity == identity);
        asked.into_iter().for_each(|asked| self.steps.0.see_reply(asked, &event, &self.recent, now));
        let asked = asked.map_or(u32::MAX, |asked| asked.serial);
        self.happen(event);
        let only = self.recent.events.last().map(|event| event.serial);
        for index in 0..self.recent.events.len() {
            let later = &self.recent.events[index];
            if later.kind == Kind::Read && later.serial > asked && later.is_within(INSPECTION_LAG, now.ms) {
                self.explain(&later.clone(), now, only);
            }
        }
    }

    /// JSON of a prefetch, which the app will ask for with that probability. It binds the next level of a waterfall.
    pub fn prefetched(&mut self, read: &Read, body: &Json, probability: f32, now: Moment) {
        let mut event = Event::response(read, body, now.ms);
        let parent = self.predictor_of(&event, now);
        let depth = parent.map_or(0, Event::depth) + 1;
        event.guess = Some(Guess { chance: probability, parent: parent.map_or(0, |parent| parent.serial), depth });
        self.recent.forget(&|old| old.identity == event.identity && !old.is_real());
        if depth <= MAX_DEPTH {
            self.happen(event);
        }
    }

    /// Best first.
    pub fn propose(&mut self, now: Moment) -> Vec<Proposal> {
        self.adopt_orphans(now);
        let mut proposals = Vec::new();
        for _ in 0..=MAX_DEPTH {
            proposals =
                propose::proposals(&self.templates, &self.recent, &self.familiar, &self.steps.0, self.window(), now);
            if !propose::raise_guesses(&mut self.recent, &proposals) {
                break;
            }
        }
        proposals
    }

    pub fn bindings(&self) -> Vec<Binding> {
        let mut bindings = Vec::new();
        self.templates.iter().for_each(|template| template.add_bindings(&mut bindings));
        bindings
    }

    fn window(&self) -> Millis {
        self.lifetime.unwrap_or(MINUTE)
    }

    fn leads_away(&self, element: &Element) -> bool {
        !element.link.is_empty() && address_identity(element.link) != self.page
    }

    fn forget_intent(&mut self) {
        self.recent.forget(&|event| event.guess.is_some_and(|guess| guess.depth == 0));
    }

    fn follow(&mut self, url: &str, now: Moment) {
        let event = Event::route(url, now.ms);
        let last = self.recent.newest(&|old| old.kind == Kind::Route && old.is_real());
        if !last.is_some_and(|last| last.identity == event.identity && last.is_within(NAVIGATION_LAG, now.ms)) {
            self.happen(event);
        }
    }

    /// Remembers an event and starts a trial of each rule that it sets off. Returns whether there was any.
    fn happen(&mut self, mut event: Event) -> bool {
        self.recent.number(&mut event);
        let mut is_known = false;
        for template in &mut self.templates {
            is_known |= template.arm(&event);
        }
        self.recent.remember(event, self.window());
        is_known
    }

    /// Judges the open trials by a read, and learns rules for the events that did not predict it.
    fn explain(&mut self, read: &Event, now: Moment, only: Option<u32>) {
        let Some((request, text)) = read.request.as_deref() else { return };
        let is_familiar = self.familiar.has(request);
        let verdict = Verdict { request, text, is_familiar, now, window: self.window(), clock: self.clock, only };
        let mut explained = Explained::default();
        self.templates.retain_mut(|template| {
            template.judge(&verdict, &self.recent, &mut explained);
            !template.rules.is_empty()
        });
        let rules = learn::new_rules(read, &verdict, &self.recent, &explained.events);
        if !rules.is_empty() {
            add_rules(&mut self.templates, &verdict, read.name, rules, &self.recent);
        }
    }

    /// A prefetched response outlives the hover that led to it only while something else predicts its request.
    fn adopt_orphans(&mut self, now: Moment) {
        for index in 0..self.recent.events.len() {
            let event = &self.recent.events[index];
            let Some(guess) = event.guess.filter(|guess| guess.parent != 0 && self.recent.get(guess.parent).is_none())
            else {
                continue;
            };
            self.recent.events[index].guess = Some(match self.predictor_of(event, now) {
                Some(parent) => Guess { parent: parent.serial, ..guess },
                None => Guess { chance: 0.0, ..guess },
            });
        }
    }

    /// The newest event whose rules predict the request that a prefetched response answers.
    fn predictor_of(&self, response: &Event, now: Moment) -> Option<&Event> {
        let (request, text) = response.request.as_deref()?;
        self.recent.newest(&|trigger| {
            let scene = Scene { recent: &self.recent, trigger, now };
            // Parents are shallower than their children, so there is no cycle.
            response.guess.is_none_or(|guess| trigger.depth() < guess.depth)
                && self.templates.iter().any(|template| template.predicts(request, &text.plain, scene))
        })
    }
}
