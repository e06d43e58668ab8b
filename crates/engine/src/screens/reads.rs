//! The app's reads, as they bear on the screen that is loading.

use super::Screens;
use super::address;
use super::exchanges::key_of;
use super::part::USUAL;
use super::source::{Scene, Source};
use crate::host::Ticket;
use crate::id::Id;
use crate::json::Json;
use crate::request::{Read, Request};
use crate::time::{Millis, Moment};

/// What a read is to the screen that is loading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Belonging {
    Unknown,
    /// The map says that this screen makes it, with this many twins.
    Usual(u8),
    /// The screen has just made the same read.
    Twin,
}

impl Screens {
    /// Ask before `read`. A twin is counted here.
    pub fn belonging(&mut self, request: &Request, now: Moment) -> Belonging {
        self.finish_if_long_over(now);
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
}
