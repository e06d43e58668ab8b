//! What calls and replies show of their routes goes to `Routes`.

use super::Engine;
use crate::calls::{AppRead, Subject, Trigger};
use crate::freshness::acceptance::{Expected, flaw_of_body};
use crate::freshness::lifetime;
use crate::host::Ticket;
use crate::id::Id;
use crate::json::Json;
use crate::opening::marks;
use crate::reason::Reason;
use crate::reply::{Head, content};
use crate::request::{Admitted, Call, Class, Hazard, Read, Request, busters, protocols, refresh};
use crate::routes::{Conduct, Judged, Limited, Named};
use crate::time::{Millis, Moment};

impl Engine {
    /// Any call, for the advice.
    pub(super) fn note_call(&mut self, call: &Call, ticket: Ticket, class: &Class) {
        let (label, is_write, hazard, is_mutation) = match class {
            _ if !self.config().explain => return,
            Class::Neutral => return,
            Class::Write { label, hazard, certain } => (label, true, *hazard, *certain),
            Class::Passed { label, reason: Reason::AuthRoute } => (label, false, Hazard::Credential, false),
            Class::Passed { label, .. } => (label, false, Hazard::None, false),
            Class::Read(admitted) => (&admitted.read.label, false, Hazard::None, false),
        };
        let trigger =
            if self.repeats.follows_input(self.now.ms) { Trigger::Click } else { self.repeats.trigger(self.now.ms) };
        let (page_origin, page_url) = (&self.settings.config().page_origin, self.address.href());
        let judged = Judged { ticket, label, trigger, is_write, hazard, is_mutation, page_origin, page_url };
        self.user.observer.call(call, &judged, &mut self.user.routes, self.now);
    }

    /// A call to an origin that is not tracked, so that one walk is enough for the advice on it.
    pub(super) fn watch(&mut self, call: &Call, ticket: Ticket) {
        let class = self.settings.classifier(None, self.user.credentials.names()).classify(call);
        self.note_call(call, ticket, &class);
        self.user.observer.only_watch(ticket);
        if let Class::Read(Admitted { read, .. }) = &class {
            for header in &read.request.credential_names {
                self.user.routes.note_name(&read.label, Named::MissingCredential, header, self.now.ms);
            }
        }
        self.calls.open(ticket, Subject::Watched, self.now.ms);
        self.user.model.mark_unsaved();
    }

    /// The user typed, pressed or dropped something. Which key or what text is never told.
    pub fn input(&mut self, is_typing: bool, now: Moment) {
        self.user.screens.input(is_typing, now);
        self.repeats.input(now.ms);
        self.address.press();
        self.user.observer.input();
    }

    /// How the app sends a read, so that a prefetch can do likewise.
    pub(super) fn note_read_call(&mut self, call: &Call, read: &Read, rule: Option<usize>) {
        let in_turn = self.calls.follows_a_reply().filter(|_| self.config().explain);
        if in_turn.is_none() && call.referrer_policy.is_empty() && call.url == read.request.url {
            return;
        }
        self.user.routes.touch(read.route, &read.label, self.now.ms);
        let Some(conduct) = self.user.routes.conduct_mut(read.route) else { return };
        conduct.note_referrer_policy(call.referrer_policy);
        in_turn.into_iter().for_each(|in_turn| conduct.note_turn(in_turn));
        let busters = busters(call.url, &self.settings.rule(rule).ignore_params);
        // What was fetched without one may have come from a shared cache.
        if busters.filter(|name| conduct.note_buster(name)).count() > 0 {
            self.supersede(&|request| request.url == read.request.url);
        }
    }

    /// Whether a click has made the app read what is on screen again, with one more switch turned on.
    pub(super) fn note_if_forced(&mut self, asked: &AppRead) -> bool {
        let Read { request, route, .. } = asked.read();
        let url = (asked.trigger == Trigger::Click).then(|| refresh::without_switch(&request.url)).flatten();
        let plain = url.and_then(|url| self.read_of(&Request { url, ..request.clone() }));
        let is_forced = plain.is_some_and(|plain| self.repeats.is_on_screen(plain.id));
        if is_forced {
            self.note_conduct(*route, &|conduct, now| conduct.note_forced_refresh(now));
        }
        is_forced
    }

    /// The head of a reply to a read, the app's or ours. `number` is its ticket or flight.
    pub(super) fn note_head(&mut self, number: u32, read: &Read, head: Head) {
        if head.status == 0 {
            return;
        }
        self.blame_for_cookie(number, read.route);
        if head.status >= 400 && !head.blames_no_request() {
            self.user.model.flow_mut().refused(read, self.now);
            self.user.model.mark_unsaved();
        }
        if head.status == 200 && self.sign_in_page.is_awaiting_password() {
            self.note_conduct(read.route, &|conduct, _| conduct.note_answer_beside_password());
        }
        let limited = self.user.rate_limits.see(head.rate_limit_name(), head.rate_limit(self.now.ms), self.now.ms);
        if limited != Limited::Unknown {
            self.note_conduct(read.route, &|conduct, _| conduct.note_limited(limited));
        }
        if let Some(token) = content::token_in_headers(head.headers) {
            self.note_conduct(read.route, &|conduct, now| conduct.note_token(token, false, now));
        }
        let is_markable = !head.headers.is_empty() && !head.varies_by(&self.config().ignore_headers);
        if let Some(freshness) = head.lasting_freshness(self.now.ms).filter(|_| is_markable) {
            self.note_conduct(read.route, &|conduct, _| conduct.note_good_head(marks::of_head(head), freshness));
        }
        if head.status == 200 && !head.headers.is_empty() && !self.settings.is_same_origin(&read.request) {
            self.note_conduct(read.route, &|conduct, now| conduct.note_http_cacheable(head.is_http_cacheable(now)));
        }
    }

    pub(super) fn blame_for_cookie(&mut self, number: u32, route: Id) {
        if let Some((name, sure)) = self.user.cookies.blame(number, self.now.ms)
            && let Some(conduct) = self.user.routes.conduct_mut(route)
        {
            conduct.note_cookie(name, sure, self.now.ms);
            self.user.model.mark_unsaved();
        }
    }

    /// One round of advice must be enough, so what may become a read under that advice has its cache headers noted too.
    pub(super) fn note_caching_for_advice(&mut self, ticket: Ticket, head: Head) {
        let route = self.user.observer.route_of(ticket).and_then(|route| self.user.routes.get_mut(route));
        if let Some(route) = route.filter(|_| matches!(head.status, 200 | 206)) {
            route.note_caching(lifetime::caching(&Request::default(), head, &self.settings, self.now.ms));
        }
    }

    pub(super) fn note_token(&mut self, read: &Read, body: &[u8], json: Option<&Json>) {
        if let Some(token) = content::token_in_body(body, json) {
            self.note_conduct(read.route, &|conduct, now| conduct.note_token(token, true, now));
        }
    }

    /// The body that the app has had for a read. If it had another before, the data has moved on.
    pub(super) fn note_body(&mut self, asked: &AppRead, body: &[u8], json: Option<&Json>) {
        let (read, now) = (asked.read(), self.now.ms);
        self.note_token(read, body, json);
        if !content::is_failure(body, json, 0) {
            self.note_conduct(read.route, &|conduct, _| conduct.note_shape(content::shape(json)));
        }
        let flaw = flaw_of_body(body, json, &Expected { graphql: asked.admitted.graphql, now, ..Expected::default() });
        // Errors in lines lie deeper than a mark looks.
        let is_told_by_mark = json.is_some() || !str::from_utf8(body).is_ok_and(protocols::is_in_lines);
        let mark = (flaw.is_none() && is_told_by_mark).then(|| marks::of_body(json));
        self.note_conduct(read.route, &|conduct, _| {
            conduct.note_clock(flaw == Some(Reason::PresentTime));
            mark.into_iter().for_each(|mark| conduct.note_good_body(mark));
        });
        let Some(repeat) = self.repeats.compare(read.id, Id::checksum(body), now) else { return };
        self.user.observer.repeated_read(asked.ticket, repeat.changed, repeat.since, &mut self.user.routes);
        let is_news = self.user.routes.conduct_mut(read.route).is_some_and(|it| it.note_repeat(repeat.changed));
        // What a screen reads on its return says little of the others, and is often ours and older than they are.
        // Nor does what the owner lets grow old under `reuse`.
        let asks_for_news = !asked.learned.get() && !self.settings.rule(asked.rule).reuse;
        if asks_for_news && repeat.shows_new_data(is_news) {
            self.void_as_stale(Reason::DataChanged);
        }
    }

    fn note_conduct(&mut self, route: Id, note: &dyn Fn(&mut Conduct, Millis)) {
        if let Some(conduct) = self.user.routes.conduct_mut(route) {
            note(conduct, self.now.ms);
            self.user.model.mark_unsaved();
        }
    }
}
