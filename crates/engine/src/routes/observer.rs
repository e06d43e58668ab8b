//! Follows each call of the app's to its reply, and counts what it sees in its route's `Usage`.

use super::Routes;
use super::fresh_headers::FreshHeaders;
use super::usage::{Count, Named};
use super::view_state::{self, ViewSettings};
use crate::calls::Trigger;
use crate::host::Ticket;
use crate::id::Id;
use crate::json::Json;
use crate::reason::Reason;
use crate::reply::Head;
use crate::reply::content::{self, Substance};
use crate::request::graphql::{self, Operation};
use crate::request::protocols::Habit;
use crate::request::words::WordList;
use crate::request::{Call, Hazard, Transport, label, secrets, times};
use crate::time::{MINUTE, Millis, Moment};
use crate::url::{Url, cut, decode, params};

const REMEMBERED_CALLS: usize = 64;
const TOGETHER_WITHIN: Millis = 150;
/// As many as Forefetch ever sends at once by default.
const CROWD: usize = 8;

/// What the engine has made of a call.
pub struct Judged<'a> {
    pub ticket: Ticket,
    pub label: &'a str,
    pub trigger: Trigger,
    pub is_write: bool,
    pub hazard: Hazard,
    /// No rule could make it a read.
    pub is_mutation: bool,
    pub page_origin: &'a str,
    pub page_url: &'a str,
}

struct Sighting {
    ticket: Ticket,
    route: Id,
    at: Millis,
    trigger: Trigger,
    is_write: bool,
    /// It is a fetch or an XHR that has had no company so far.
    alone: bool,
    is_script: bool,
    answered: bool,
    succeeded_at: Option<Millis>,
    /// Its origin is not tracked.
    is_only_watched: bool,
    /// A checksum of its URL and body, unless they hold a secret.
    request: Option<u16>,
    /// The JSON that a write sent.
    sent: Option<Json>,
    shape: u64,
    /// Its headers that have been new on each call.
    fresh_headers: Vec<(String, Named)>,
}

#[derive(Default)]
pub struct Observer {
    /// The latest last.
    recent: Vec<Sighting>,
    headers: FreshHeaders,
    view: ViewSettings,
}

impl Observer {
    pub fn call(&mut self, call: &Call, judged: &Judged, routes: &mut Routes, now: Moment) {
        let (route, url) = (Id::of(judged.label), Url::split(call.url));
        let is_script = matches!(call.transport, Transport::Fetch | Transport::Xhr);
        let open = self.recent.iter().filter(|other| other.is_script && !other.answered).count();
        let company = self.recent.iter_mut().rfind(|last| is_script && last.is_script && !last.answered);
        let company = company.filter(|last| now.ms - last.at <= TOGETHER_WITHIN);
        let alone = is_script && company.is_none();
        if let Some(last) = company.filter(|last| last.alone) {
            last.alone = false;
            routes.count(last.route, Count::Together, 1);
        }

        let usage = routes.note_usage(route, judged.label, now.ms);
        let origin = if url.origin == judged.page_origin || url.origin.contains('@') { "" } else { url.origin };
        usage.note_call(&|| format!("{origin}{}", label::glob(url.path)), judged.is_write, now.local_day().0);
        usage.count([Count::Fetch, Count::Xhr, Count::Beacon, Count::Form][call.transport as usize]);
        usage.count([Count::Load, Count::Route, Count::Click, Count::Timer][judged.trigger as usize]);
        let secret = judged.hazard != Hazard::None || (judged.is_write && secrets::holds_secret(call.body));
        let unreadable = call.opaque_body || (secret && !call.body.is_empty());
        let sent = Json::parse(call.body).ok();
        let is_hashed = |body| judged.is_mutation && graphql::in_body(body, &url) == Some(Operation::Persisted);
        for (what, amount) in [
            (Count::ByRouter, Habit::RoutersRequest.is_among(call.headers).into()),
            (Count::Hashed, sent.as_ref().is_some_and(is_hashed).into()),
            (Count::Together, (is_script && !alone).into()),
            (Count::InCrowd, (is_script && open >= CROWD).into()),
            (Count::Hazards, (judged.hazard != Hazard::None).into()),
            (Count::Mutations, judged.is_mutation.into()),
            (Count::Unreadable, unreadable.into()),
            (Count::RequestBytes, call.body.len() as u32),
            (Count::TimeValues, times::holds_present_time(call.url, call.body, now).into()),
        ] {
            usage.add(what, amount);
        }
        // A cache buster, or what the owner ignores already, is no part of the label.
        let is_in_label = |name| params(cut(judged.label, b'?').1).any(|(listed, _)| listed == name);
        if let Some(name) = volatile_param(call.url, now.ms).filter(|name| is_in_label(*name)) {
            usage.note_name(Named::VolatileParam, &decode(name, true));
        }
        let checksum = || short(times::masked(&format!("{}{}", call.url, call.body)).as_bytes());
        let request = (!unreadable && !secret).then(checksum);
        request.into_iter().for_each(|request| usage.note_request(request));

        if let Some(sent) = sent.as_ref().filter(|_| judged.is_write) {
            usage.add(Count::ReportsPage, view_state::reports_page(sent, judged.page_url).into());
            usage.add(Count::SavesView, self.view.are_saved_by(sent, now.ms).into());
        } else if !judged.is_write {
            let is_again = self.recent.iter().rfind(|last| last.route == route).is_some_and(|it| it.request == request);
            if !is_again || matches!(judged.trigger, Trigger::Load | Trigger::Route) {
                self.view.see_read(&url, sent.as_ref(), now.ms);
            }
            if view_state::is_selection(&url) {
                usage.note_name(Named::Selection, url.query);
            }
        }

        let fresh_headers = request.map(|request| self.headers.see(request, call.headers)).unwrap_or_default();

        let (ticket, trigger, is_write) = (judged.ticket, judged.trigger, judged.is_write);
        let (shape, sent) = (content::shape(sent.as_ref()), sent.filter(|_| is_write && !secret));
        if self.recent.len() == REMEMBERED_CALLS {
            self.recent.remove(0);
        }
        self.recent.push(Sighting {
            ticket,
            route,
            at: now.ms,
            trigger,
            is_write,
            alone,
            is_script,
            answered: false,
            succeeded_at: None,
            is_only_watched: false,
            request,
            sent,
            shape,
            fresh_headers,
        });
    }

    /// The user has pressed something, so the next write may be its doing.
    pub fn input(&mut self) {
        self.view.forget();
    }

    pub fn count(&self, ticket: Ticket, what: Count, amount: u32, routes: &mut Routes) {
        if let Some(sighting) = self.find(ticket) {
            routes.count(sighting.route, what, amount);
        }
    }

    pub fn only_watch(&mut self, ticket: Ticket) {
        self.recent.iter_mut().filter(|sighting| sighting.ticket == ticket).for_each(|it| it.is_only_watched = true);
    }

    pub fn is_only_watched(&self, ticket: Ticket) -> bool {
        self.find(ticket).is_some_and(|sighting| sighting.is_only_watched)
    }

    pub fn route_of(&self, ticket: Ticket) -> Option<Id> {
        self.find(ticket).map(|sighting| sighting.route)
    }

    /// It has ended without a reply from the network: we have answered it, or the app has aborted it.
    pub fn close(&mut self, ticket: Ticket) {
        self.recent.iter_mut().filter(|sighting| sighting.ticket == ticket).for_each(|it| it.answered = true);
    }

    pub fn reply(&mut self, ticket: Ticket, status: u16, bytes: u32, waited: Millis, routes: &mut Routes) {
        let outcome = Count::of_status(status);
        for sighting in self.recent.iter_mut().filter(|sighting| sighting.ticket == ticket) {
            sighting.answered = true;
            // After a 202 the work is still to be done.
            sighting.succeeded_at = matches!(status, 200 | 201 | 204).then_some(sighting.at + waited);
        }
        // A beacon or a form post has no reply that we could see.
        if self.find(ticket).is_some_and(|sighting| sighting.is_script) {
            for (what, amount) in [(outcome, 1), (Count::ReplyBytes, bytes), (Count::WaitedMs, waited as u32)] {
                self.count(ticket, what, amount, routes);
            }
        }
    }

    /// The head of a reply. What `Vary` names cannot be left out.
    pub fn head(&self, ticket: Ticket, head: Head, routes: &mut Routes) {
        let Some(sighting) = self.find(ticket) else { return };
        let Some(usage) = routes.usage_mut(sighting.route) else { return };
        for (name, kind) in &sighting.fresh_headers {
            usage.note_name(if head.varies_by(std::slice::from_ref(name)) { Named::NeededHeader } else { *kind }, name);
        }
    }

    pub fn miss(&self, ticket: Ticket, reason: Reason, routes: &mut Routes) {
        if let Some(usage) = self.route_of(ticket).and_then(|route| routes.usage_mut(route)) {
            usage.forget_names(Named::Miss);
            usage.note_name(Named::Miss, &reason.code());
        }
    }

    /// Gives the route if it counts as a write and looks like a screen's read.
    pub fn body(&self, ticket: Ticket, body: &[u8], json: Option<&Json>, routes: &mut Routes) -> Option<Id> {
        let sighting = self.find(ticket)?;
        let usage = routes.usage_mut(sighting.route)?;
        // `reply` has counted the status.
        let is_acknowledgement = content::is_acknowledgement(200, body, json);
        usage.add(Count::Acknowledged, is_acknowledgement.into());
        usage.count(kind_of_reply(sighting.sent.as_ref(), body, json, is_acknowledgement));
        if let Some(request) = sighting.request {
            usage.note_reply(request, short(body));
        }
        let on_click = sighting.trigger == Trigger::Click;
        usage.note_shape(Id(sighting.shape).then(Id(content::shape(json))).0, on_click);
        let echoes = sighting.is_write && json.is_some_and(|json| echoes(sighting.sent.as_ref(), json));
        usage.add(Count::Echoes, echoes.into());
        // Whatever it is named, a call that is answered with little but a token may be renewing one.
        let is_issuing =
            || content::substance(body, json) != Substance::List && content::token_in_body(body, json).is_some();
        usage.add(Count::Hazards, (sighting.is_write && is_issuing()).into());
        routes.looks_like_read(sighting.route).then_some(sighting.route)
    }

    /// A read was made again. Every write since the time before may be why it `changed`.
    pub fn repeated_read(&self, ticket: Ticket, changed: bool, since: Millis, routes: &mut Routes) {
        let what = if changed { Count::ReadsChangedAfter } else { Count::ReadsSameAfter };
        for write in self.recent.iter().filter(|sighting| sighting.is_write && sighting.at >= since) {
            routes.count(write.route, what, 1);
            let Some((read, usage)) = self.find(ticket).zip(routes.usage_mut(write.route)) else { continue };
            // The same reply clears a write only if that was done when the read left.
            if changed || write.succeeded_at.is_some_and(|at| at <= read.at) {
                usage.note_witness(read.route, changed);
            }
        }
    }

    fn find(&self, ticket: Ticket) -> Option<&Sighting> {
        self.recent.iter().rfind(|sighting| sighting.ticket == ticket)
    }
}

fn short(bytes: &[u8]) -> u16 {
    Id::checksum(bytes).0 as u16
}

fn kind_of_reply(sent: Option<&Json>, body: &[u8], reply: Option<&Json>, is_acknowledgement: bool) -> Count {
    let members = reply.map_or(&[][..], Json::members);
    let was_sent = |name: &str| sent.is_some_and(|sent| sent.any("", &|_, value| value.scalar() == Some(name)));
    let is_number = |value: &Json| !matches!(value, Json::Text(_) | Json::Bool(_)) && value.scalar().is_some();
    // An answer for each id that was sent is a list in all but its form.
    let is_lookup = !members.is_empty() && members.iter().take(4).all(|(name, _)| was_sent(name));
    let is_tally = (1..=3).contains(&members.len()) && members.iter().all(|(_, value)| is_number(value));
    // A search that found nothing looks like these, and so does a count.
    let may_be_answer = is_tally || reply.is_some_and(|json| *json == Json::Null || has_empty_object(json));
    match (content::substance(body, reply), reply) {
        _ if is_lookup => Count::ListReplies,
        _ if is_acknowledgement && may_be_answer => Count::VagueReplies,
        _ if is_acknowledgement => Count::BareReplies,
        (Substance::List, _) | (_, Some(Json::List(_))) => Count::ListReplies,
        (Substance::Data, _) => Count::DataReplies,
        (_, Some(Json::Number(number))) if number != "0" && number != "1" => Count::ScalarReplies,
        // Telemetry may be told as much, such as when to report next.
        _ => Count::VagueReplies,
    }
}

fn has_empty_object(json: &Json) -> bool {
    matches!(json, Json::Object(members) if members.is_empty() || members.iter().any(|(_, it)| has_empty_object(it)))
}

/// Whether a reply is one record with an id that was not sent, or has most of the members that were.
fn echoes(sent: Option<&Json>, reply: &Json) -> bool {
    const IDS: WordList = WordList::new("id _id uuid pk");
    let sent = sent.map_or(&[][..], Json::members);
    let was_sent = |value: &Json| sent.iter().any(|(_, own)| own == value);
    let record = match reply.members() {
        [(_, only @ Json::Object(_))] => only.members(),
        members => members,
    };
    let returned = sent.iter().filter(|member| record.contains(member)).count();
    let is_list = content::substance(&[], Some(reply)) == Substance::List;
    record.iter().any(|(name, value)| IDS.has(name) && !was_sent(value))
        || (!is_list && 2 * returned > sent.len().max(1))
}

/// A parameter that holds the current time or a random number, so that no two calls are alike.
pub fn volatile_param(url: &str, now: Millis) -> Option<&str> {
    const NOISE: WordList = WordList::new("rand random requestid reqid traceid correlationid cachekey buster");
    let volatile = |(name, value): &(&str, &str)| {
        let is_now =
            |unit: Millis| value.parse().is_ok_and(|time: Millis| time.abs_diff(now / unit) <= (MINUTE / unit) as u64);
        let is_random = value.len() >= 12 && value.starts_with("0.");
        value.len() >= 6 && (is_now(1) || is_now(1000) || is_random || NOISE.found_in(name))
    };
    Url::split(url).params().find(volatile).map(|(name, _)| name)
}
