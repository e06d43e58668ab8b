//! Answers the app's calls: from the cache, from a prefetch in flight, or not at all.

use super::invalidation::{OPEN_WRITE_LIMIT, Reach};
use super::{DecisionKind, Engine, Order, Place, Ticket, Verdict};
use crate::cache::{Entry, Removal};
use crate::config::Match;
use crate::findings::volatile_param;
use crate::id::Digest;
use crate::json::Json;
use crate::limits;
use crate::log::EventKind;
use crate::predict::Kind;
use crate::reason::Reason;
use crate::repeats::Repeat;
use crate::request::{Admitted, Call, Class, Classifier, Hazard, Headers};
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
    /// With its label and URL if it looks like a read.
    Write {
        hazard: Hazard,
        announced: bool,
        suspect: Option<(String, String)>,
    },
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
                open.subject = self.begin_write(call, &open, label, hazard);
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
                State::OnNetwork => !matches!(open.subject, Subject::Write { .. }) && self.calls.len() >= 256,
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

    fn begin_write(&mut self, call: &Call, open: &Open, label: String, hazard: Hazard) -> Subject {
        self.tell(DecisionKind::Write, Reason::Write, &label, call.url);
        if !call.past {
            self.void_for_write(open.rule, hazard);
            self.announce(open.ticket, self.now.ms + OPEN_WRITE_LIMIT);
        }
        self.unauthorized |= hazard == Hazard::SignOut;
        if self.is_active(self.now) {
            self.repeats.turn_page(self.now.ms);
            self.memory.flow.write(self.now);
            self.learn_step(Kind::Write, &label, open.ticket);
        }
        let asks = self.config.explain && hazard == Hazard::None && !self.config.rule(open.rule).read_only;
        let suspect = (asks && self.findings.post_looks_like_read(call)).then(|| (label, call.url.into()));
        Subject::Write { hazard, announced: !call.past, suspect }
    }

    pub(super) fn void_for_write(&mut self, rule: Option<usize>, hazard: Hazard) {
        if hazard >= Hazard::SignIn {
            self.credentials.forget_headers();
            self.void_user(Reason::UserChange);
        } else {
            let narrows = self.config.rule(rule).narrows;
            self.void(if narrows { Reach::Matching(rule) } else { Reach::Everything }, Reason::Write);
        }
    }

    pub(super) fn is_writing(&self) -> bool {
        // A deadline further off than any tab sets is left from before the clock was moved back.
        (1..=2 * OPEN_WRITE_LIMIT).contains(&self.page.writing_until.saturating_sub(self.now.ms))
            || self.calls.iter().any(|open| matches!(open.subject, Subject::Write { announced: true, .. }))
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
        let queued = self.queue.iter().position(|job| job.prediction.id == read.id).map(|at| self.queue.remove(at));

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
        if let Some(name) = volatile_param(&read.request.url, now.ms) {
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
        answer.unwrap_or_else(|reason| {
            self.miss(asked, if reason == Reason::NotForecast && queued.is_some() { Reason::Queued } else { reason })
        })
    }

    /// The one place where an answer of ours is promised to a call.
    fn answer(&mut self, ticket: Ticket, rule: Option<usize>, asked: &Asked) -> Result<State, Reason> {
        let id = asked.admitted.read.id;
        let had_entry = self.shared.cache.get(id).is_some();
        self.expire();
        let Some(entry) = self.shared.cache.get(id) else {
            return self.join(ticket, asked).map_err(|reason| match reason {
                Reason::NotForecast if had_entry => Reason::Expired,
                Reason::NotForecast => self.obstacle(id, asked.admitted.read.route, rule).unwrap_or(reason),
                other => other,
            });
        };
        if entry.scope != asked.scope {
            // Whoever it was fetched for has gone.
            self.void_user(Reason::OtherCredentials);
            return Err(Reason::OtherCredentials);
        }
        if entry.holder != 0 && entry.holder != self.tab {
            return Err(Reason::OtherTab);
        }
        if !covers(&entry.properties, &asked.pick) {
            return Err(Reason::UnlistedProperty);
        }
        let entry = entry.clone();
        if entry.revalidate && !self.config.observe {
            self.revalidate(ticket, rule, asked, entry);
            return Ok(State::Waiting);
        }
        let state = if self.config.observe {
            self.count_hit(asked, self.now.ms, &entry, Reason::Observed);
            State::OnNetwork
        } else {
            self.serve(ticket, entry, Reason::Held)
        };
        self.mark_used(id);
        Ok(state)
    }

    pub(super) fn serve(&mut self, ticket: Ticket, entry: Entry, how: Reason) -> State {
        self.orders.push_back(Order::Serve(ticket, Place { head: entry.head.digest, body: entry.body.digest }));
        State::Serving(Box::new(entry), how)
    }

    pub(super) fn mark_used(&mut self, id: crate::id::Id) {
        self.shared.cache.used(id, &self.config.cache, self.now);
        self.shared_changed = true;
        self.settle_cache(Reason::Expired);
    }

    pub(super) fn miss(&mut self, asked: &Asked, reason: Reason) -> State {
        self.tell(DecisionKind::Miss, reason, &asked.admitted.read.label, &asked.admitted.read.request.url);
        State::OnNetwork
    }

    /// The outcome of a `Serve`. If the reply could not be loaded, the host sends the call to the network.
    pub fn served(&mut self, ticket: Ticket, loaded: bool, now: Moment) {
        self.now = now;
        self.with_call(ticket, &mut |engine, open| {
            let state = std::mem::replace(&mut open.state, State::Done);
            let (State::Serving(entry, how), Subject::Read(asked)) = (state, &open.subject) else { return };
            if loaded {
                engine.count_hit(asked, open.at, &entry, how);
                engine.note_logged(ticket, entry.latency, entry.body.bytes);
            } else {
                let cache = &mut engine.shared.cache;
                cache.remove(&|held| held.id == entry.id, Removal::Lost, &engine.config.cache, now);
                engine.settle_cache(Reason::Lost);
                engine.discard(entry.id, entry.unused.then_some(entry.probability), Reason::Lost);
                open.state = engine.miss(asked, Reason::Lost);
            }
        });
    }

    fn count_hit(&mut self, asked: &Asked, asked_at: Millis, entry: &Entry, how: Reason) {
        let head_start = if how == Reason::Revalidated {
            entry.latency - (self.now.ms - asked_at)
        } else {
            asked_at - entry.sent_at
        };
        let saved = head_start.min(entry.latency).max(0);
        self.counts.hits += 1;
        self.counts.saved_ms += saved as f64;
        if entry.unused {
            self.memory.governor.hit(entry.probability);
        }
        let read = &asked.admitted.read;
        self.record_outcome(&read.label, Outcome::Hit { saved });
        if let Some(decision) = self.tell(DecisionKind::Hit, how, &read.label, &read.request.url) {
            (decision.saved_ms, decision.probability) = (saved as f64, entry.probability);
        }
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

/// Whether a reply trimmed to `listed` has all that is `wanted`.
pub(super) fn covers(listed: &Option<Vec<String>>, wanted: &Option<Vec<String>>) -> bool {
    match (listed, wanted) {
        (Some(listed), Some(wanted)) => wanted.iter().all(|name| listed.contains(name)),
        (listed, _) => listed.is_none(),
    }
}
