//! Takes in what the user does: visits, pages, clicks and reads go to the model, the log and the summaries.

use super::invalidation::Reach;
use super::{DecisionKind, Engine, Order, Ticket};
use crate::flow::{Element, Intent};
use crate::id::Id;
use crate::log::{Event, EventKind};
use crate::predict::{Action, Kind};
use crate::reason::Reason;
use crate::request::{Hazard, Read, Request, hazard_of_url, label, secrets};
use crate::sync::{Outcome, Step};
use crate::time::{Moment, VISIT_GAP};
use crate::url::Url;

/// While storage is failing, the oldest events give way.
const MAX_UNSAVED: usize = 2000;

impl Engine {
    /// A page load, or a return from the back/forward cache. A log has no pages, and passes an empty URL.
    pub fn load(&mut self, page_url: &str, reload: bool, now: Moment) {
        self.now = now;
        self.page.last_input = now.ms;
        let new_user = self.shared.profile != self.config.profile;
        // A restored page still shows the user that it was loaded for, whoever has signed in since.
        if self.loaded && new_user {
            return;
        }
        self.loaded = true;
        self.unauthorized = false;
        if new_user {
            self.shared.profile = self.config.profile;
            self.void_user(Reason::UserChange);
        } else if reload {
            self.void(Reach::Everything, Reason::Reload);
            self.announce(0, 0);
        }
        self.void_if_outdated();
        if self.config.has_headers && !std::mem::replace(&mut self.asking_for_credentials, true) {
            self.orders.push_back(Order::AskCredentials);
        }
        if new_user || self.visit_has_ended(now) {
            self.begin_visit();
        } else if self.config.sync {
            let last = self.memory.last_action.map(|action| (action, self.memory.catalog.label(action.id)));
            let step = last.map(|(action, label)| Step { action, label, request: None, shared: false });
            self.recorder.resume_visit(self.memory.visit_started, step);
        }
        self.repeats.turn_page(now.ms);
        self.replan = true;
        if !page_url.is_empty() {
            self.route(page_url, now);
        }
    }

    pub fn route(&mut self, page_url: &str, now: Moment) {
        if !self.is_active(now) {
            return;
        }
        let page_url = secrets::blank(page_url);
        self.repeats.change_route(now.ms);
        self.memory.flow.route(&page_url, now);
        self.learn_step(Kind::Route, &label::of_url("page", &Url::split(&page_url), &self.config.page_origin), 0);
    }

    /// A click on an element or, with an `intent`, a sign of one to come.
    pub fn element(&mut self, intent: Option<Intent>, element: &Element, now: Moment) {
        // Following a link is a navigation, which no wrapper sees.
        if intent.is_none() && hazard_of_url(&Url::split(element.link)) == Hazard::SignOut {
            self.sign_out(now);
        }
        if !self.is_active(now) {
            return;
        }
        self.page.last_input = now.ms;
        let link = secrets::blank(element.link);
        let mut values = element.values.to_vec();
        values.retain(|(name, value)| !secrets::is_secret(name, value));
        let name = if secrets::holds_secret(element.name) { "" } else { element.name };
        let element = Element { name, link: &link, values: &values };
        self.replan = true;
        if let Some(intent) = intent {
            return self.memory.flow.intent(intent, &element, now);
        }
        self.repeats.click(now.ms);
        self.memory.flow.click(&element, now);
        let label = match name {
            "" => label::of_url("link", &Url::split(&link), &self.config.page_origin),
            name => label::of_name("click", name),
        };
        self.learn_step(Kind::Click, &label, 0);
    }

    /// The owner's `track()`.
    pub fn feature(&mut self, name: &str, now: Moment) {
        if self.is_active(now) {
            let label = label::of_name("feature", name);
            if self.config.sync {
                self.recorder.feature(&label["feature ".len()..], now);
            }
            self.repeats.click(now.ms);
            self.learn_step(Kind::Click, &label, 0);
        }
    }

    /// Whether this tab learns at all. An action after a long pause begins a visit.
    pub(super) fn is_active(&mut self, now: Moment) -> bool {
        self.now = now;
        if !self.displaced && self.visit_has_ended(now) {
            self.begin_visit();
        }
        !self.displaced
    }

    fn visit_has_ended(&self, now: Moment) -> bool {
        self.memory.last_active.is_none_or(|last| now.ms.abs_diff(last) > VISIT_GAP as u64)
    }

    fn begin_visit(&mut self) {
        self.open_visit(self.now);
        self.repeats = Default::default();
        self.attempts.clear();
        self.proven = false;
        self.replan = true;
        if self.config.sync {
            self.recorder.begin_visit(self.now);
        }
        self.log(0, EventKind::Login, "", None);
        self.tell(DecisionKind::Login, Reason::Login, "", "");
    }

    fn open_visit(&mut self, at: Moment) {
        self.memory.predictor.begin_visit(at);
        self.memory.flow.begin_visit(at);
        (self.memory.visit_started, self.memory.last_active, self.memory.last_action) = (at.ms, Some(at.ms), None);
        self.memory_changed = true;
    }

    /// A click, a page or a write: known only by its label.
    pub(super) fn learn_step(&mut self, kind: Kind, label: &str, ticket: Ticket) {
        let action = self.observe_step(kind, label, self.now);
        self.acted(Step { action, label, request: None, shared: false });
        let logged = match kind {
            Kind::Write => EventKind::Write,
            Kind::Route => EventKind::Route,
            _ if label.starts_with("feature ") => EventKind::Feature,
            _ => EventKind::Click,
        };
        self.log(ticket, logged, label, None);
    }

    pub(super) fn learn_read(&mut self, read: &Read, rule: Option<usize>, ticket: Ticket) {
        let action = self.observe_read(read, self.now);
        if self.config.flow {
            self.memory.flow.read(read, self.now);
        }
        let shared = self.config.rule(rule).share;
        let request = (self.config.sync && (shared || has_no_values(read))).then_some(&read.request);
        self.acted(Step { action, label: &read.label, request, shared });
        self.log(ticket, EventKind::Read, &read.label, Some(&read.request));
    }

    fn acted(&mut self, step: Step) {
        self.attempts.clear();
        self.replan = true;
        if self.config.sync {
            self.recorder.step(step, self.now);
        }
    }

    /// An event from another tab's log.
    pub(super) fn relearn(&mut self, event: &Event) {
        let kind = match (event.kind, &event.request) {
            (EventKind::Login, _) if self.visit_has_ended(event.at) => return self.open_visit(event.at),
            (EventKind::Read, Some(request)) => {
                if let Some((admitted, _)) = self.admit(request) {
                    self.observe_read(&admitted.read, event.at);
                    self.memory.governor.read(self.config.max_waste);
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
        self.note_read(read, true);
        self.observe(Action { id: read.id, route: read.route, kind: Kind::Read }, &read.label, at)
    }

    fn observe(&mut self, action: Action, label: &str, at: Moment) -> Action {
        self.memory.catalog.note_route(action.route, label, at.ms);
        self.memory.predictor.observe(action, at);
        (self.memory.last_active, self.memory.last_action) = (Some(at.ms), Some(action));
        self.memory_changed = true;
        action
    }

    pub(super) fn note_read(&mut self, read: &Read, used: bool) {
        let predictor = &mut self.memory.predictor;
        self.memory.catalog.note_read(read, used, self.now.ms, &mut |id| predictor.forget(id));
    }

    pub(super) fn log(&mut self, ticket: Ticket, kind: EventKind, label: &str, request: Option<&Request>) {
        if !self.config.explain {
            return;
        }
        if self.unsaved.len() == MAX_UNSAVED {
            self.unsaved.drain(..MAX_UNSAVED / 2);
        }
        let (label, request) = (label.into(), request.cloned());
        self.unsaved.push((ticket, Event { at: self.now, kind, label, request, duration_ms: 0, bytes: 0 }));
        self.memory_changed = true;
    }

    pub(super) fn record_outcome(&mut self, label: &str, outcome: Outcome) {
        if self.config.sync && !self.displaced {
            self.recorder.outcome(label, outcome, self.now);
        }
    }
}

/// Whether its label tells all there is to tell, so that sharing the request shares nothing more.
fn has_no_values(read: &Read) -> bool {
    let Request { url, body, headers, .. } = &read.request;
    let url = Url::split(url);
    let plain = |(name, _): &(String, String)| matches!(&**name, "accept" | "content-type" | "x-requested-with");
    body.is_empty() && url.query.is_empty() && read.label.ends_with(url.path) && headers.iter().all(plain)
}
