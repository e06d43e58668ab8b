//! What the page and the app tell of screens, besides clicks and calls; and the map, coming and going.

use super::Engine;
use crate::calls::{AppRead, Repeat};
use crate::config::Match;
use crate::flow::Element;
use crate::host::{DecisionKind, Order, Ticket};
use crate::reason::Reason;
use crate::request::{Call, Class, Read, Request, Settings, secrets};
use crate::routes::Route;
use crate::screens::file::{self, Audience, MapFault, Rules};
use crate::screens::{Belonging, Control, Prospect, TWINS_WITHIN};
use crate::time::{Millis, Moment};
use crate::url::Url;

impl Engine {
    /// The answer to `Look`, or news after scrolling: the controls in view, from the top.
    pub fn in_view(&mut self, elements: &[Element]) {
        let controls = elements.iter().map(|element| self.control(element)).collect();
        self.user.screens.look(controls, self.settings.config().is_touch);
        self.user.queue.mark_outdated();
    }

    /// The app's `prefetch()`. `is_bare` if it gave only an address, which may then be a screen's.
    pub fn hint(&mut self, call: &Call, is_bare: bool, now: Moment) {
        if !self.enter(now) {
            return;
        }
        self.user.queue.start_afresh();
        let address = self.address_of(call.url);
        if is_bare && self.user.screens.hint_screen(&address, now.ms) {
            return;
        }
        let Match::Tracked(rule) = self.settings.owner().matches(call.url) else { return };
        let call = &Call { headers: &self.plain_headers(call.headers), ..*call };
        match self.settings.classifier(rule, self.user.credentials.names()).classify(call) {
            Class::Read(mut admitted) => {
                self.settings.make_relative(&mut admitted, rule, now, &|id| self.user.model.request(id).is_some());
                // The app's HTTP client adds headers of its own, and they are part of what a read is.
                let usual = self.user.screens.latest_like(&admitted.read).filter(|_| is_bare);
                let like = usual.and_then(|usual| {
                    self.read_of(&Request { url: admitted.read.request.url.clone(), ..usual.clone() })
                });
                self.user.screens.hint_read(like.unwrap_or(admitted.read), now.ms);
            }
            Class::Passed { label, reason } => self.report_refused_hint(&label, call.url, reason),
            Class::Write { label, .. } => self.report_refused_hint(&label, call.url, Reason::Write),
            Class::Neutral => {}
        }
    }

    fn report_refused_hint(&mut self, label: &str, url: &str, reason: Reason) {
        self.user.reporter.decide(DecisionKind::Skip, reason, label, url, self.now);
    }

    /// Learns from the screen that is loading, though more may come. For a page that may be about to close.
    pub fn finish_screen(&mut self, now: Moment) {
        if self.user.screens.loading_ends_at().is_some() {
            self.user.screens.finish_loading(now);
            self.user.model.mark_unsaved();
        }
        if !self.user.stopwatch.is_waiting() {
            self.now = now;
            self.stop_timing();
        }
    }

    /// As JSON.
    pub fn map(&self, audience: Audience) -> String {
        file::to_json(self.user.screens.knowledge(), audience, &self.settings)
    }

    /// From the option `map`, or from the sync server.
    pub fn take_map(&mut self, text: &str) -> Result<(), MapFault> {
        let reads = file::take(self.user.screens.knowledge_mut(), text, &self.settings.config().page_origin)?;
        self.user.governor.presume_reads(reads);
        self.user.queue.mark_outdated();
        self.ask_to_look();
        Ok(())
    }

    /// A read that was `pushed` follows news from the server, even if it comes just after a write.
    pub(super) fn add_to_screen(&mut self, asked: &AppRead, repeat: Repeat, belonging: Belonging, pushed: bool) {
        let (read, screens) = (asked.read(), &mut self.user.screens);
        let is_a_step = repeat == Repeat::No || repeat == Repeat::Refresh && !pushed && screens.has_just_written();
        let is_the_screens = screens.read(asked.ticket, read, belonging, is_a_step, self.now.ms);
        self.user.routes.get_mut(read.route).into_iter().filter(|_| is_the_screens).for_each(Route::note_loading);
    }

    pub(super) fn screen_was_answered(&mut self, ticket: Ticket, network_ms: Millis) {
        if self.user.screens.answered(ticket, network_ms, self.now.ms) {
            self.ask_to_look();
        }
    }

    /// The entry has answered this read. It goes, unless the screen is about to make the read again.
    pub(super) fn spend_entry(&mut self, read: &Read) {
        if self.user.screens.awaits_twin(&read.request) {
            self.cache.keep_for_twin(read.id, self.now.ms + TWINS_WITHIN);
        } else {
            self.cache.mark_used(read.id, self.now);
        }
        self.settle_cache(Reason::Expired);
    }

    pub(super) fn screens_ahead(&self) -> Vec<Prospect> {
        if self.config().flow { self.user.screens.forecast(self.config().max_age, self.now) } else { Vec::new() }
    }

    /// The screen has changed. Looking costs a layout, so with a pointer it is only done for a map's walk.
    pub(super) fn ask_to_look(&mut self) {
        if self.config().is_touch || self.user.screens.follows_a_walk() {
            self.orders.push(Order::Look);
        }
    }

    /// Without its origin. Empty for one that is elsewhere, or must not be stored.
    pub(super) fn address_of(&self, url: &str) -> String {
        let origin = Url::split(url).origin;
        let is_storable = || secrets::blank(url) == url && !self.settings.owner().ignores_page(url);
        let address = url[origin.len()..].trim_end_matches('#');
        if !url.is_empty() && origin == self.config().page_origin && is_storable() {
            address.into()
        } else {
            String::new()
        }
    }

    /// Without what may be secret.
    pub(super) fn control(&self, element: &Element) -> Control {
        let mut values = element.values.to_vec();
        values.retain(|(name, value)| !secrets::is_secret(name, value));
        let name = if secrets::holds_secret(element.name) { "" } else { element.name };
        let link = Some(self.address_of(element.link)).filter(|link| !self.user.screens.is_at(link));
        Control { name: name.into(), link: link.unwrap_or_default(), values, rows: element.rows.to_vec() }
    }
}

impl Rules for Settings {
    fn origin(&self) -> &str {
        &self.config().page_origin
    }

    fn ignores_page(&self, address: &str) -> bool {
        self.owner().ignores_page(address)
    }

    fn shares(&self, request: &Request) -> Option<bool> {
        let Match::Tracked(rule) = self.owner().matches(&request.url) else { return None };
        Some(self.rule(rule).share)
    }
}
