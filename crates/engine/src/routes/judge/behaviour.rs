//! The verdict on one route, taken alone. A name can only count against it, unless a log has nothing better.

use super::{Count, Doubt, Evidence, Kind, Source, Verdict, is_named_for_change};
use crate::request::vocabulary::{DISPATCH_PATHS, KEEP_ALIVE, MEASUREMENTS, SEARCHES, TELEMETRY};

/// Fewer rows of a log show no habit.
const FEWEST_LOGGED_CALLS: u64 = 3;

pub fn by_behaviour(route: &Evidence) -> Verdict {
    if is_persisted_query(route) {
        return Kind::Read.sure();
    }
    match sign_of_writing(route) {
        // A view that is saved comes back like any record.
        None | Some(Doubt::Echoes) if is_view_state(route) => return Kind::Background.sure(),
        Some(doubt) => return Kind::Write.with_doubt(doubt),
        None => {}
    }
    let verdict = if route.brings_data() { with_data(route) } else { without_data(route) };
    match route.source {
        Source::Browser => verdict,
        Source::Log => Verdict { doubt: verdict.doubt.or_else(|| gap_in_log(route, verdict.kind)), ..verdict },
    }
}

/// The only GET that counts as a write until a rule says otherwise is GraphQL without a document. A server must refuse
/// a mutation that comes by GET (GraphQL over HTTP, "GET").
fn is_persisted_query(route: &Evidence) -> bool {
    let is_freed_by_a_rule = route.method == "GET" && !route.has_any(&[Count::Mutations, Count::Hazards, Count::Form]);
    route.source == Source::Browser && is_freed_by_a_rule && route.brings_data()
}

/// Each call has said where the user is, or how a list is shown. That holds even just after a click, which is when a
/// quick walker's screens report themselves.
fn is_view_state(route: &Evidence) -> bool {
    let always = |what| route.has(what) && route.count(what) == route.count(Count::Calls);
    // Any other answer may be that of a search, which pages and sorts too.
    let is_saved = route.method != "POST" || route.has_any(&[Count::Echoes, Count::BareReplies, Count::Empty]);
    let is_report = always(Count::ReportsPage) && route.by_itself() > 0;
    let has_succeeded = route.has_any(&[Count::Ok, Count::Created, Count::Empty]);
    (is_report || always(Count::SavesView)) && has_succeeded && is_saved && !route.has(Count::ListReplies)
}

/// What makes it a write whatever else is seen.
fn sign_of_writing(route: &Evidence) -> Option<Doubt> {
    let is_hazard = route.has(Count::Hazards) && !KEEP_ALIVE.has(route.name());
    match route.method {
        "POST" if route.has(Count::Mutations) => Some(Doubt::NoRuleApplies),
        _ if route.has(Count::Form) => Some(Doubt::SentByForm),
        "GET" if !is_hazard && route.by_itself() == 0 && !route.brings_data() => Some(Doubt::AcknowledgedInput),
        method if !matches!(method, "POST" | "PUT" | "PATCH") => Some(Doubt::MethodOrName),
        _ if is_hazard || is_named_for_change(route.name()) => Some(Doubt::NamedForChange),
        _ => (route.has(Count::Echoes) && route.brings_data()).then_some(Doubt::Echoes),
    }
}

fn with_data(route: &Evidence) -> Verdict {
    if route.method != "POST" || route.has(Count::Beacon) {
        return Kind::Write.with_doubt(Doubt::Method);
    }
    if route.has_any(&[Count::Created, Count::Accepted, Count::Redirect]) {
        return Kind::Write.with_doubt(Doubt::MadeSomething);
    }
    if route.has_any(&[Count::Empty, Count::BareReplies]) {
        return Kind::Write.with_doubt(Doubt::SometimesBare);
    }
    if !is_sent_for_a_screen(route) {
        let is_steady = route.repeats_its_reply() && !route.has(Count::ReadsChangedAfter);
        return if is_steady { Kind::Read } else { Kind::Write }.with_doubt(Doubt::OnlyOnInput);
    }
    if route.has(Count::NewShapesOnClick) {
        return Kind::Write.with_doubt(Doubt::OtherOnInput);
    }
    if route.is_named(&TELEMETRY) {
        return Kind::Quiet.sure();
    }

    // A screen loads its parts side by side. A write goes alone, and what follows waits for it.
    let (has_company, has_changed) = (route.has(Count::Together), route.has(Count::OtherReplyAgain));
    let is_listing = route.has(Count::ListReplies) && (has_company || !has_changed || route.count(Count::Days) > 1);
    if route.repeats_its_reply() || is_listing {
        Kind::Read.sure()
    } else if !has_company && has_changed {
        Kind::Write.with_doubt(Doubt::AloneAndChanging)
    } else if !has_company {
        Kind::Read.with_doubt(Doubt::AloneAndUnrepeated)
    } else if route.has(Count::DataReplies) {
        Kind::Read.sure()
    } else {
        // A lone number may be a count, or a counter that has just gone up.
        Kind::Quiet.sure()
    }
}

fn is_sent_for_a_screen(route: &Evidence) -> bool {
    match route.source {
        Source::Browser => route.by_itself() > 0,
        // A click may come just after a page load, and a screen may open without one.
        Source::Log => route.by_itself() * 5 >= route.count(Count::Calls) * 4 || route.is_named(&SEARCHES),
    }
}

fn without_data(route: &Evidence) -> Verdict {
    let (calls, clicks, by_itself) = (route.count(Count::Calls), route.count(Count::Click), route.by_itself());
    let is_beacon = route.count(Count::Beacon) == calls;
    if !is_beacon && !route.has_any(&[Count::Ok, Count::Created, Count::Accepted, Count::Empty]) {
        // The page may have closed before a reply was counted, as when it reloads after a Save.
        let is_unseen = route.source == Source::Browser && !route.has_any(&[Count::Failed, Count::Redirect]);
        return Kind::Write.with_doubt(if is_unseen { Doubt::TooSeldom } else { Doubt::NoSuccess });
    }
    if !is_beacon
        && (clicks > by_itself || route.has(Count::NewShapesOnClick) || (clicks > 0 && route.has(Count::Echoes)))
    {
        return Kind::Write.with_doubt(Doubt::AcknowledgedInput);
    }
    // A body that was not seen may have been data.
    let may_be_empty_search =
        route.method == "POST" && route.count(Count::Ok) == calls && !route.has(Count::BareReplies);
    let kind = if may_be_empty_search && !route.is_named(&TELEMETRY) { Kind::Quiet } else { Kind::Background };
    let has_witness = route.has_any(&[Count::Together, Count::ReadsSameAfter]) && !route.has(Count::Echoes);
    let is_habit = match route.method {
        _ if is_beacon => by_itself > 0 || calls > 1,
        "POST" => by_itself > 1 || (by_itself > 0 && has_witness),
        _ => route.by_screens() > 1 && clicks == 0,
    };
    if is_habit { kind.sure() } else { kind.with_doubt(Doubt::TooSeldom) }
}

/// A log cannot show that a reply was a new record, or that a read changed afterwards, so the whole path must agree.
fn gap_in_log(route: &Evidence, kind: Kind) -> Option<Doubt> {
    if route.count(Count::Calls) < FEWEST_LOGGED_CALLS {
        return Some(Doubt::TooSeldom);
    }
    let may_write = is_named_for_change(route.path)
        || DISPATCH_PATHS.found_in(route.path)
        || route.has_any(&[Count::Created, Count::Redirect]);
    let is_telemetry =
        (TELEMETRY.found_in(route.path) || MEASUREMENTS.found_in(route.path)) && !route.has(Count::VagueReplies);
    (may_write || (kind != Kind::Read && !is_telemetry)).then_some(Doubt::LogCannotTell)
}
