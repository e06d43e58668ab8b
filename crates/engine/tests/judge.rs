//! One judge says what a POST behaves like: for a browser, for a log, and in the warning to the sync server.

use forefetch_engine::judge::Count::*;
use forefetch_engine::judge::{Count, Doubt, Evidence, Kind, Source, Usage, judge};

type Judgement = (Kind, Option<Doubt>);

/// Each route has had three calls, and each of its counts is three.
fn verdicts(source: Source, routes: &[(&str, &[Count])]) -> Vec<Judgement> {
    let usage_of = |counts: &[Count]| {
        let mut usage = Usage::default();
        [Calls, Ok].iter().chain(counts).for_each(|what| usage.add(*what, 3));
        usage
    };
    let usages: Vec<_> = routes.iter().map(|(path, counts)| (path, usage_of(counts))).collect();
    let evidence: Vec<_> =
        usages.iter().map(|(path, usage)| Evidence { method: "POST", path, usage, source }).collect();
    judge(&evidence).into_iter().map(|verdict| (verdict.kind, verdict.doubt)).collect()
}

fn write(doubt: Doubt) -> Judgement {
    (Kind::Write, Some(doubt))
}

#[test]
fn what_a_route_does_decides_and_its_name_can_only_count_against_it() {
    let cases: [(&str, &[Count], Judgement); 11] = [
        ("/haku", &[Load, ListReplies], (Kind::Read, None)),
        ("/haku", &[Load, DataReplies], (Kind::Read, Some(Doubt::AloneAndUnrepeated))),
        ("/haku", &[Load, DataReplies, OtherReplyAgain], write(Doubt::AloneAndChanging)),
        ("/haku", &[Load, ListReplies, BareReplies], write(Doubt::SometimesBare)),
        ("/haku", &[Load, ListReplies, ReadsChangedAfter], (Kind::Read, Some(Doubt::ChangesReads))),
        ("/search", &[Click, ListReplies], write(Doubt::OnlyOnInput)),
        ("/orders/checkout", &[Load, ListReplies], write(Doubt::NamedForChange)),
        ("/korb/best\u{e4}tigen", &[Load, ListReplies], write(Doubt::NamedForChange)),
        ("/track", &[Load, ListReplies], (Kind::Quiet, None)),
        ("/nakyma", &[Load, BareReplies], (Kind::Background, None)),
        ("/nakyma", &[Click, BareReplies], write(Doubt::AcknowledgedInput)),
    ];
    for (index, (path, counts, expected)) in cases.into_iter().enumerate() {
        assert_eq!(verdicts(Source::Browser, &[(path, counts)]), [expected], "{index}: {path}");
    }
}

#[test]
fn a_plain_write_takes_the_blame_for_a_changed_read() {
    let routes: [(&str, &[Count]); 2] =
        [("/haku", &[Load, ListReplies, ReadsChangedAfter]), ("/osta", &[Click, BareReplies, ReadsChangedAfter])];
    assert_eq!(verdicts(Source::Browser, &routes)[0], (Kind::Read, None));
}

#[test]
fn a_log_proves_less_than_a_browser_from_the_same_counts() {
    let routes: [(&str, &[Count]); 4] = [
        ("/a/haku", &[Load, ListReplies]),
        ("/b/haku", &[Load, VagueReplies]),
        ("/rpc", &[Load, ListReplies]),
        ("/nakyma", &[Load, BareReplies]),
    ];
    let sure = |source| verdicts(source, &routes).iter().map(|(_, doubt)| doubt.is_none()).collect::<Vec<_>>();
    assert_eq!(sure(Source::Browser), [true; 4]);
    assert_eq!(sure(Source::Log), [true, false, false, false]);
}
