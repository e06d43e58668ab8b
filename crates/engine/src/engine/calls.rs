//! The app's calls: sorts each into a read or a write, and keeps track of it until it is answered.

use super::writes::Write;
use super::{DecisionKind, Engine, Ticket, Verdict};
use crate::cache::Entry;
use crate::config::Match;
use crate::findings::volatile_param;
use crate::id::Digest;
use crate::json::Json;
use crate::limits;
use crate::log::EventKind;
use crate::reason::Reason;
use crate::repeats::Repeat;
use crate::request::{Admitted, Call, Class, Classifier, Headers};
use crate::sync::Outcome;
use crate::time::{Millis, Moment};

/// Finished reads stay this long, for `inspect` and `keep`. Writes and waiting calls are never dropped.
const REMEMBERED_CALLS: usize = 48;

/// A call of the app's.
pub(super) struct Open {
    pub ticket: Ticket,
    pub at: Millis,
    pub rule: Option<usize>,
    pub state: State,
    pub subject: Subject,
}

pub(super) enum State {
    OnNetwork,
    /// For a flight of ours.
    Waiting,
    /// The host is loading this entry.
    Serving(Box<Entry>, Reason),
    Done,
}

pub(super) enum Subject {
    Read(Box<Asked>),
    Write(Write),
    Other,
}

pub(super) struct Asked {
    pub admitted: Admitted,
    pub scope: Digest,
    pub pick: Option<Vec<String>>,
    /// The engine's epoch when it was made, unless a write was open then.
    pub epoch: Option<u32>,
}

impl Engine {
    /// Call before the request is sent, and carry out the orders first too.
    pub fn request(&mut self, call: &Call, now: Moment) -> Verdict {
        self.now = now;
        let ticket = self.next_serial();
        let mut verdict = Verdict { ticket, ..Verdict::default() };
        let Match::Tracked(rule) = self.owner.matches(call.url) else { return verdict };
        if call.prompted {
            self.page.last_input = now.ms;
        }
        let classifier = Classifier {
            rule: self.config.rule(rule),
            page_origin: &self.config.page_origin,
            credential_names: &self.memory.credential_names,
        };
        let class = classifier.classify(call);
        let mut open = Open { ticket, at: now.ms, rule, state: State::OnNetwork, subject: Subject::Other };
        if !matches!(class, Class::Read(_)) && !call.headers.is_empty() {
            let credentials = classifier.credentials(call);
            self.see_credentials(call, &credentials);
        }
        match class {
            Class::Neutral => return verdict,
            Class::Write { label, hazard } => {
                verdict.write = true;
                open.subject = Subject::Write(self.begin_write(call, &open, label, hazard));
            }
            Class::Passed { label, reason } => {
                self.count_read(&label);
                self.tell(DecisionKind::Miss, reason, &label, call.url);
                if !self.displaced {
                    self.log(ticket, EventKind::Read, &label, None);
                }
            }
            Class::Read(admitted) => {
                self.see_credentials(call, &admitted.credentials);
                let scope = self.credentials.scope(&admitted, self.config.profile, self.config.observe);
                let epoch = (!call.past && !self.is_writing()).then_some(self.epoch);
                let asked = Box::new(Asked { admitted, scope, pick: call.pick.map(<[String]>::to_vec), epoch });
                open.state = self.read(call, &open, &asked, &mut verdict);
                open.subject = Subject::Read(asked);
            }
        }
        if self.calls.len() >= REMEMBERED_CALLS {
            let spare = |open: &Open| match open.state {
                State::OnNetwork => !matches!(open.subject, Subject::Write(_)) && self.calls.len() >= 256,
                _ => matches!(open.state, State::Done),
            };
            self.calls.iter().position(spare).map(|index| self.calls.remove(index));
        }
        self.calls.push(open);
        verdict
    }

    fn see_credentials(&mut self, call: &Call, credentials: &Headers) {
        if self.credentials.see_request(call.url, credentials) && !self.displaced {
            self.void_user(Reason::UserChange);
            self.unauthorized = false;
        }
    }

    fn count_read(&mut self, label: &str) {
        self.counts.requests += 1;
        self.memory.governor.read(self.config.max_waste);
        self.record_outcome(label, Outcome::Read);
    }

    fn read(&mut self, call: &Call, open: &Open, asked: &Asked, verdict: &mut Verdict) -> State {
        let (read, now) = (&asked.admitted.read, self.now);
        self.count_read(&read.label);
        if self.displaced {
            return self.miss(asked, Reason::OtherUser);
        }
        if call.prompted {
            self.is_active(now);
            self.repeats.click(now.ms);
        }
        let repeat = self.repeats.see(read.id, now.ms);
        if repeat == Repeat::Poll {
            self.memory.catalog.note_route(read.route, &read.label, now.ms).note_poll(now.ms);
        }
        let polled = self.memory.catalog.route(read.route).is_some_and(|route| route.is_polled(now.ms));
        let reuse = self.config.rule(open.rule).reuse;
        let unsent = self.dequeue(read.id);

        if repeat == Repeat::No && (reuse || !polled) && self.is_active(now) {
            self.learn_read(read, open.rule, open.ticket);
            verdict.watch = self.config.flow;
        }
        let segment = self.segment(read.route, open.rule);
        self.memory.habits.read(read.id, segment, now);
        if let Some(properties) = call.pick {
            self.memory.habits.seed_properties(segment, &self.config.device, &self.config.rule(open.rule).properties);
            self.memory.habits.picked(segment, &self.config.device, properties);
            if self.config.sync {
                self.recorder.properties(&read.label, &self.config.device, properties);
            }
        }
        if (self.config.explain || self.config.sync)
            && let Some(name) = volatile_param(&read.request.url, now.ms)
        {
            self.find("volatile_param", &read.label, &read.request.url, name);
        }

        let answer = match () {
            () if call.past => Err(Reason::Starting),
            () if polled && !reuse => Err(Reason::Poll),
            () if repeat != Repeat::No && !reuse => Err(Reason::Refresh),
            () => self.answer(open.ticket, open.rule, asked),
        };
        verdict.wait = answer.is_ok() && !self.config.observe;
        verdict.keep = reuse && !call.past && !self.config.observe;
        answer.unwrap_or_else(|reason| self.miss(asked, if reason == Reason::NotForecast { unsent } else { reason }))
    }

    /// The JSON that the app received for a call whose verdict said `watch`.
    pub fn inspect(&mut self, ticket: Ticket, body: &[u8], now: Moment) {
        self.now = now;
        self.with_call(ticket, &mut |engine, open| {
            if let (Subject::Read(asked), Some(json)) = (&open.subject, parse_small(body)) {
                engine.memory.flow.response(&asked.admitted.read, &json, now);
                engine.replan = true;
            }
        });
    }

    /// Lends a call out of the list, so that it can be used beside the engine.
    pub(super) fn with_call(&mut self, ticket: Ticket, act: &mut dyn FnMut(&mut Engine, &mut Open)) {
        if let Some(index) = self.calls.iter().rposition(|open| open.ticket == ticket) {
            let mut open = self.calls.remove(index);
            act(self, &mut open);
            self.calls.insert(index.min(self.calls.len()), open);
        }
    }
}

pub(super) fn parse_small(body: &[u8]) -> Option<Json> {
    let text = std::str::from_utf8(Some(body).filter(|body| body.len() <= limits::INSPECTED_BYTES)?).ok()?;
    Json::parse(text).ok()
}
