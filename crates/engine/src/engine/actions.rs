//! What the user does: visits, pages, clicks and reads go to the model, the log and the summary.

use super::Engine;
use super::invalidation::Reach;
use super::user::User;
use crate::calls::{Address, place_of};
use crate::flow::{Element, Intent};
use crate::freshness::Session;
use crate::host::{DecisionKind, Ticket};
use crate::id::Id;
use crate::learning::log::{Event, EventKind};
use crate::predict::{Action, Kind};
use crate::reason::Reason;
use crate::request::{Admitted, Hazard, Read, Request, hazard_of_url, label, secrets, times};
use crate::screens::Change;
use crate::sync::Step;
use crate::time::Moment;
use crate::url::{Url, cut};

impl Engine {
    /// A page load, or a return from the back/forward cache. A log has no pages, and passes an empty URL.
    pub fn load(&mut self, page_url: &str, reload: bool, now: Moment) {
        self.now = now;
        self.user.pacing.see_input(now.ms);
        let new_user = self.cache.profile() != self.config().profile;
        // A restored page still shows the user that it was loaded for, whoever has signed in since.
        if self.session != Session::Starting && new_user {
            return;
        }
        self.session.load_page();
        while let Some(id) = self.cache.take_left_waste(now.ms) {
            self.report_dropped(id, !new_user, Reason::Leaving);
        }
        if new_user {
            self.cache.take_over(self.config().profile);
            self.void_user(Reason::UserChange);
        } else if reload {
            self.void(Reach::Everything, Reason::Reload);
            self.announce(0, 0);
        }
        self.void_if_outdated();
        if self.config().has_headers {
            self.ask_for_credentials();
        }
        if new_user || self.user.model.visit_has_ended(now) {
            self.begin_visit();
        } else {
            self.resume_visit();
        }
        self.repeats.load_page(now.ms);
        self.user.screens.load_page(now);
        self.user.queue.mark_outdated();
        if !page_url.is_empty() {
            self.route(page_url, Change::Push, now);
        }
    }

    pub fn route(&mut self, page_url: &str, change: Change, now: Moment) {
        if !self.enter(now) {
            return;
        }
        self.sign_in_page.see_address(page_url);
        self.address.change(page_url);
        self.supersede(&Address::is_needed_by);
        self.arrive_at_screen(page_url, change);
        self.follow_step();
        let page_url = secrets::blank(page_url);
        self.repeats.navigate(Some(place_of(&page_url)), now.ms);
        self.user.model.flow_mut().route(&page_url, now);
        let label = label::of_url("page", &Url::split(&page_url), &self.config().page_origin);
        self.learn_place(Kind::Route, &label, &page_url);
    }

    /// A click on an element or, with an `intent`, a sign of one to come.
    pub fn element(&mut self, intent: Option<Intent>, element: &Element, now: Moment) {
        // Following a link is a navigation, which no wrapper sees.
        if intent.is_none() && hazard_of_url(&Url::split(element.link)) == Hazard::SignOut {
            self.sign_out(now);
        }
        if !self.enter(now) {
            return;
        }
        self.user.pacing.see_input(now.ms);
        let (link, control) = (secrets::blank(element.link), self.control(element));
        let (name, values) = (&*control.name, &control.values);
        let element = Element { name, link: &link, values, rows: &[] };
        self.user.queue.mark_outdated();
        if let Some(intent) = intent {
            self.user.screens.point(control.clone(), intent, now);
            self.pages.point_at(&link);
            return self.user.model.flow_mut().intent(intent, &element, now);
        }
        self.repeats.click(now.ms);
        self.address.press();
        self.user.screens.click(control.clone(), now);
        self.follow_step();
        self.ask_to_look();
        // A router may load a page's data before it changes the URL.
        if !link.is_empty() && !self.repeats.is_at(place_of(&link)) {
            let page = label::of_url("page", &Url::split(&link), &self.config().page_origin);
            if self.user.routes.get(Id::of(&page)).is_some() {
                self.repeats.navigate(Some(place_of(&link)), now.ms);
            }
        }
        self.user.model.flow_mut().click(&element, now);
        let label = match name {
            "" => label::of_url("link", &Url::split(&link), &self.config().page_origin),
            name => label::of_name("click", name),
        };
        if let Some(summary) = self.user.reporter.summary() {
            values.iter().for_each(|(_, value)| summary.sightings().data(value));
        }
        self.learn_place(Kind::Click, &label, &link);
    }

    /// The owner's `track()`.
    pub fn feature(&mut self, name: &str, now: Moment) {
        if self.enter(now) {
            let label = label::of_name("feature", name);
            if let Some(summary) = self.user.reporter.summary() {
                summary.feature(&label["feature ".len()..], now);
            }
            self.repeats.click(now.ms);
            self.learn_step(Kind::Click, &label, 0);
        }
    }

    /// The way in for whatever the user does. False if this tab learns nothing. After a long pause it begins a visit.
    pub(super) fn enter(&mut self, now: Moment) -> bool {
        self.now = now;
        let learns = self.session != Session::Displaced;
        if learns && self.user.model.visit_has_ended(now) {
            self.begin_visit();
        }
        learns
    }

    /// The summary goes on from the last page's last step.
    fn resume_visit(&mut self) {
        let User { reporter, model, routes, .. } = &mut self.user;
        let Some(summary) = reporter.summary() else { return };
        let label = |action: Action| routes.label(model.catalog().route_of(action.id));
        let step =
            model.visit().last_action.map(|action| Step { action, label: label(action), request: None, shared: false });
        // Its URL is gone, but the label has all that would be sent of it.
        let is_ignored = |step: &Step| match cut(step.label, b' ') {
            ("page" | "link", url) => self.settings.owner().ignores_page(url),
            _ => false,
        };
        summary.resume_visit(model.visit().started, step.filter(|step| !is_ignored(step)));
    }

    fn begin_visit(&mut self) {
        self.user.model.begin_visit(self.now);
        self.user.screens.begin_visit(self.now);
        self.user.governor.begin_visit();
        self.user.stopwatch.begin_visit();
        self.user.queue.start_afresh();
        self.session.doubt();
        if let Some(summary) = self.user.reporter.summary() {
            summary.begin_visit(self.now);
        }
        self.log(0, EventKind::Login, "", None);
        self.user.reporter.decide(DecisionKind::Login, Reason::Login, "", "", self.now);
    }

    /// A page, or a click and its link. One under `ignores` still helps to predict, but the server never hears of it.
    fn learn_place(&mut self, kind: Kind, label: &str, url: &str) {
        let summary = self.user.reporter.summary().filter(|_| !url.is_empty());
        let is_ignored = summary.is_some_and(|summary| {
            summary.sightings().page(url);
            self.settings.owner().ignores_page(url)
        });
        self.record_step(kind, label, 0, !is_ignored);
    }

    /// A click, a page or a write: known only by its label.
    pub(super) fn learn_step(&mut self, kind: Kind, label: &str, ticket: Ticket) {
        self.record_step(kind, label, ticket, true);
    }

    fn record_step(&mut self, kind: Kind, label: &str, ticket: Ticket, syncs: bool) {
        self.user.queue.forget_purchases();
        if kind != Kind::Route {
            self.user.openings.end();
        }
        let action = self.observe_step(kind, label, self.now);
        self.acted(syncs.then_some(Step { action, label, request: None, shared: false }));
        let logged = match kind {
            Kind::Write => EventKind::Write,
            Kind::Route => EventKind::Route,
            _ if label.starts_with("feature ") => EventKind::Feature,
            _ => EventKind::Click,
        };
        self.log(ticket, logged, label, None);
    }

    pub(super) fn learn_read(&mut self, admitted: &Admitted, rule: Option<usize>, ticket: Ticket) {
        let read = &admitted.read;
        let action = self.observe_read(read, self.now);
        self.user.screens.note_route(read.route);
        if self.config().flow && self.repeats.is_worth_studying() {
            self.user.model.flow_mut().read(read, self.now);
        }
        // Only this engine knows what the times of a relative request stand for.
        let shared = self.settings.rule(rule).share && !times::is_relative(&read.request);
        let request = (self.config().sync && (shared || read.has_no_values())).then_some(&read.request);
        if let Some(summary) = self.user.reporter.summary() {
            summary.sightings().request(&read.request.url);
        }
        self.acted(Some(Step { action, label: &read.label, request, shared }));
        self.log(ticket, EventKind::Read, &read.label, Some(&read.request));
    }

    fn acted(&mut self, step: Option<Step>) {
        self.user.queue.start_afresh();
        if let Some((summary, step)) = self.user.reporter.summary().zip(step) {
            summary.step(step, self.now);
        }
    }

    /// An event from another tab's log.
    pub(super) fn relearn(&mut self, event: &Event) {
        let kind = match (event.kind, &event.request) {
            (EventKind::Login, _) if self.user.model.visit_has_ended(event.at) => {
                return self.user.model.begin_visit(event.at);
            }
            (EventKind::Read, Some(request)) => {
                if let Some((admitted, rule)) = self.settings.admit(request) {
                    if self.settings.rule(rule).time_tolerance > 0 || !times::needs_tolerance(request) {
                        self.observe_read(&admitted.read, event.at);
                    }
                    self.user.governor.read(self.config().max_waste);
                }
                return;
            }
            (EventKind::Login | EventKind::Read, _) => return,
            (EventKind::Write, _) => Kind::Write,
            (EventKind::Route, _) => Kind::Route,
            (EventKind::Click | EventKind::Feature, _) => Kind::Click,
        };
        self.observe_step(kind, &event.label, event.at);
    }

    fn observe_step(&mut self, kind: Kind, label: &str, at: Moment) -> Action {
        let id = Id::of(label);
        self.observe(Action { id, route: id, kind }, label, at)
    }

    fn observe_read(&mut self, read: &Read, at: Moment) -> Action {
        self.user.model.note_read(read, true, self.now.ms);
        self.observe(Action { id: read.id, route: read.route, kind: Kind::Read }, &read.label, at)
    }

    fn observe(&mut self, action: Action, label: &str, at: Moment) -> Action {
        self.user.routes.note(action.route, label, at.ms);
        self.user.model.observe(action, at);
        action
    }

    pub(super) fn log(&mut self, ticket: Ticket, kind: EventKind, label: &str, request: Option<&Request>) {
        if self.config().explain {
            self.user.log.add(ticket, kind, label, request, self.now);
            self.user.model.mark_unsaved();
        }
    }
}
