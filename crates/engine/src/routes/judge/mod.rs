//! Tells, from how a route behaves, whether a call that counts as a write is one. The browser's advice, the warning
//! that goes to the sync server and replay's advice all come from here. A verdict is only ever shown to the owner.

mod behaviour;
mod evidence;

pub(super) use self::behaviour::by_behaviour;
pub use self::evidence::{Evidence, Source, is_named_for_change};
pub use super::usage::{Count, Usage};
use crate::request::vocabulary::TELEMETRY;
use crate::request::words::words;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A screen asks it for data.
    Read,
    /// The app sends it by itself, and its replies say too little to tell a read from telemetry.
    Quiet,
    /// Telemetry, or the state of a view.
    Background,
    Write,
}

/// Why a route stays a write. `www/advice/verdict.ts` puts each into words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    NoRuleApplies,
    SentByForm,
    MethodOrName,
    Method,
    NamedForChange,
    Echoes,
    MadeSomething,
    SometimesBare,
    OnlyOnInput,
    OtherOnInput,
    AloneAndChanging,
    AloneAndUnrepeated,
    NoSuccess,
    AcknowledgedInput,
    TooSeldom,
    ChangesReads,
    /// The rest is what only a browser sees.
    LogCannotTell,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verdict {
    pub kind: Kind,
    /// With another kind than `Write`, the owner may overrule it.
    pub doubt: Option<Doubt>,
}

impl Kind {
    pub fn code(self) -> &'static str {
        match self {
            Kind::Read => "read",
            Kind::Quiet => "quiet",
            Kind::Background => "background",
            Kind::Write => "write",
        }
    }

    fn sure(self) -> Verdict {
        Verdict { kind: self, doubt: None }
    }

    fn with_doubt(self, doubt: Doubt) -> Verdict {
        Verdict { kind: self, doubt: Some(doubt) }
    }
}

impl Doubt {
    pub fn code(self) -> &'static str {
        match self {
            Doubt::NoRuleApplies => "no_rule_applies",
            Doubt::SentByForm => "sent_by_form",
            Doubt::MethodOrName => "method_or_name",
            Doubt::Method => "method",
            Doubt::NamedForChange => "named_for_change",
            Doubt::Echoes => "echoes",
            Doubt::MadeSomething => "made_something",
            Doubt::SometimesBare => "sometimes_bare",
            Doubt::OnlyOnInput => "only_on_input",
            Doubt::OtherOnInput => "other_on_input",
            Doubt::AloneAndChanging => "alone_and_changing",
            Doubt::AloneAndUnrepeated => "alone_and_unrepeated",
            Doubt::NoSuccess => "no_success",
            Doubt::AcknowledgedInput => "acknowledged_input",
            Doubt::TooSeldom => "too_seldom",
            Doubt::ChangesReads => "changes_reads",
            Doubt::LogCannotTell => "log_cannot_tell",
        }
    }
}

impl Verdict {
    pub fn is_surely(self, kind: Kind) -> bool {
        self == kind.sure()
    }
}

/// A verdict for each of `routes`, which count as writes today. Each is also weighed against the others.
pub fn judge(routes: &[Evidence]) -> Vec<Verdict> {
    let mut judged: Vec<(&Evidence, Verdict)> = routes.iter().map(|route| (route, by_behaviour(route))).collect();
    // Every write between two reads is blamed when the second differs, so a plain write takes the blame off the rest.
    let writes = judged.iter().filter(|(_, verdict)| verdict.kind == Kind::Write);
    let explained: u64 = writes.map(|(route, _)| route.count(Count::ReadsChangedAfter)).sum();
    let is_to_blame =
        |route: &Evidence| route.count(Count::ReadsChangedAfter) > route.count(Count::ReadsSameAfter) + explained;
    for (_, verdict) in judged.iter_mut().filter(|(route, _)| is_to_blame(route) && !route.repeats_its_reply()) {
        verdict.doubt.get_or_insert(Doubt::ChangesReads);
    }

    let proven_reads = judged.iter().filter(|(_, verdict)| verdict.is_surely(Kind::Read));
    let endings: Vec<&str> = proven_reads.map(|(route, _)| route.name()).collect();
    let weigh = |&(route, verdict): &(&Evidence, Verdict)| {
        let is_proven_twin =
            |(other, its): &(&Evidence, Verdict)| other.path == route.path && its.is_surely(verdict.kind);
        if verdict.doubt == Some(Doubt::TooSeldom) && judged.iter().any(is_proven_twin) {
            verdict.kind.sure()
        } else if is_to_blame(route) {
            verdict
        } else {
            by_likeness(route, verdict.kind, &endings).unwrap_or(verdict)
        }
    };
    judged.iter().map(weigh).collect()
}

/// An API is built to a pattern: what ends like a proven read, and is sent by the app itself, is one too.
fn by_likeness(route: &Evidence, kind: Kind, endings: &[&str]) -> Option<Verdict> {
    let is_unasked = route.source == Source::Browser && !route.has(Count::Click);
    if !matches!(kind, Kind::Read | Kind::Quiet) || !is_unasked || route.is_named(&TELEMETRY) {
        return None;
    }
    if endings.contains(&route.name()) {
        return Some(Kind::Read.sure());
    }
    // A word in common is not enough to send it ahead.
    let shares_a_word =
        words(route.name()).any(|word| endings.iter().any(|it| it.as_bytes().eq_ignore_ascii_case(word)));
    (kind == Kind::Quiet && shares_a_word).then_some(Kind::Quiet.sure())
}
