use forefetch_engine::cache::{near, sketch};
use forefetch_engine::predict::Offer;
use forefetch_engine::time::HOUR;

use super::*;

fn target(rig: &Rig, route: &str) -> u32 {
    rig.report().segments.iter().find(|segment| segment.routes == [route]).unwrap().target_bytes
}

/// Five days of mail all morning and reports at nine. Ends at midnight.
fn office_week(max_bytes: u32) -> Rig {
    let mut rig = Rig::new(max_bytes);
    for hour in 0..5 * 24 {
        rig.read("mail/inbox", if (6..12).contains(&(hour % 24)) { 2 } else { 0 });
        rig.read("reports/daily", if hour % 24 == 9 { 20 } else { 0 });
        rig.wait(HOUR);
    }
    rig
}

#[test]
fn a_segment_grows_before_its_usual_hour_and_shrinks_after() {
    let mut rig = office_week(100_000);
    let mut targets = Vec::new();
    for minutes in [7 * 60, 8 * 60 + 10, 8 * 60 + 50, 10 * 60] {
        rig.now.ms = MIDNIGHT + 5 * DAY + minutes * MINUTE;
        targets.push(target(&rig, "reports"));
        assert!(target(&rig, "reports") + target(&rig, "mail") <= 100_000);
    }
    assert_eq!((targets[0], targets[2], targets[3]), (10_000, 80_000, 10_000), "the minimum and the maximum");
    assert!(targets[0] < targets[1] && targets[1] < targets[2]);
}

#[test]
fn the_usual_hour_is_local() {
    let mut rig = office_week(100_000);
    rig.now = Moment { ms: rig.now.ms + 4 * HOUR, utc_offset_minutes: 5 * 60 };
    assert_eq!(rig.report().segments[0].routes, ["reports"]);
}

#[test]
fn the_segment_over_its_share_gives_way() {
    for (shaping, leaves) in [(true, "mail/1"), (false, "reports/1")] {
        let mut rig = office_week(3000);
        rig.policy.shaping = shaping;
        rig.wait(9 * HOUR);
        for (name, probability) in [("reports/1", 0.3), ("mail/1", 0.32), ("mail/2", 0.4), ("reports/2", 0.5)] {
            rig.insert(Entry { probability, ..rig.entry(name, 1000) });
        }
        assert_eq!(rig.removed(), [(Id::of(leaves), Removal::Evicted)]);
    }
}

#[test]
fn a_sharp_forecast_gets_its_room_before_the_cache_fills() {
    let mut rig = Rig::new(10_000);
    rig.insert(rig.entry("reports/old", 4000));
    rig.used("reports/old");
    for number in 0..8 {
        rig.insert(rig.kept(&format!("mail/{number}"), 1000));
    }
    rig.plan(&[("reports/1", 0.3), ("reports/2", 0.3)]);
    assert_eq!((rig.cache.bytes(), rig.report().segments[0].grain), (8000, "segment"));
    rig.plan(&[("reports/1", 0.9)]);
    assert_eq!((rig.cache.bytes(), rig.report().segments[0].grain), (6000, "item"));
}

#[test]
fn no_unused_prefetch_is_dropped_ahead_of_need() {
    let mut rig = Rig::new(10_000);
    rig.insert(rig.entry("reports/old", 4000));
    rig.used("reports/old");
    rig.insert(rig.entry("mail/1", 9000));
    rig.plan(&[("reports/1", 0.9)]);
    assert!(rig.has("mail/1"));
}

#[test]
fn a_shared_body_is_not_cleared_ahead_of_need_and_needs_no_room() {
    let mut rig = Rig::new(6000);
    rig.insert(rig.entry("reports/old", 4000));
    rig.remove("reports/old", Removal::Used);
    for name in ["mail/1", "mail/2", "mail/3"] {
        rig.insert(Entry { body: blob("the same", 5000), ..rig.kept(name, 0) });
    }
    rig.plan(&[("reports/1", 0.9)]);
    assert_eq!(rig.cache.entries().len(), 3);

    rig.remove("mail/3", Removal::Invalidated);
    rig.plan(&[("mail/1", 0.9)]);
    assert!(has_room(&rig, "mail/3", 0.1, 5000) && !has_room(&rig, "mail/4", 0.1, 5000));
}

fn has_room(rig: &Rig, name: &str, probability: f32, bytes: u32) -> bool {
    let offer = Offer { probability, latency: 0, bytes, priority: 1.0 };
    rig.cache.has_room(&rig.predict(name, probability), &offer, &rig.habits, &rig.policy, rig.now)
}

#[test]
fn a_prefetch_has_room_only_after_the_likelier_ones() {
    let mut rig = Rig::new(10_000);
    rig.insert(rig.entry("reports/old", 6000));
    rig.used("reports/old");
    rig.plan(&[("reports/1", 0.4), ("reports/2", 0.3), ("mail/1", 0.2)]);
    assert!(has_room(&rig, "reports/1", 0.4, 0) && !has_room(&rig, "reports/2", 0.3, 0));
    assert!(has_room(&rig, "mail/1", 0.2, 4000) && !has_room(&rig, "mail/1", 0.2, 4001));
    rig.policy.shaping = false;
    assert!(has_room(&rig, "reports/2", 0.3, 10_000) && !has_room(&rig, "reports/2", 0.3, 10_001));
}

#[test]
fn a_prefetch_has_room_where_it_would_push_out_less_than_its_worth() {
    let mut rig = Rig::new(10_000);
    rig.insert(rig.entry("mail/1", 8000));
    assert!(has_room(&rig, "news/1", 0.9, 8000) && !has_room(&rig, "news/1", 0.1, 8000));
    assert_eq!((rig.removed(), rig.has("mail/1")), (vec![], true), "asking changes nothing");
}

/// Made-up rows whose values follow from `seed`.
fn table(seed: u64) -> String {
    let row = |row| {
        format!(r#"{{"account":"{:x}","amount":{}}}"#, Id(seed).then(Id(row)).0, Id(row).then(Id(seed)).0 % 99_999)
    };
    (1..60).map(row).collect::<Vec<_>>().join(",")
}

#[test]
fn sketches_tell_an_edited_body_from_another_of_the_same_shape() {
    let count = |other: &dyn Fn(u64) -> String| {
        (0..200).filter(|seed| near(sketch(table(*seed).as_bytes()), sketch(other(*seed).as_bytes()))).count()
    };
    assert!(count(&|seed| format!(r#"{{"at":{seed}}},{}"#, table(seed))) >= 198);
    assert_eq!(count(&|seed| table(seed + 1000)), 0);
    assert!(!near(sketch(b"[]"), sketch(b"[]")), "short bodies have no sketch");
    assert!(!near(sketch(&[b'a'; 999]), sketch(&[b'b'; 999])));
}

#[test]
fn routes_share_a_segment_while_their_bodies_are_near_duplicates() {
    let mut rig = Rig::new(100_000);
    let mut segments_after = |name, body: String| {
        rig.insert(Entry { sketch: sketch(body.as_bytes()), ..rig.entry(name, 3000) });
        let mut segments: Vec<_> = rig.report().segments.iter().map(|segment| segment.routes.join("+")).collect();
        segments.sort();
        segments
    };
    segments_after("reports/1", table(1));
    segments_after("mail/1", table(2));
    assert_eq!(segments_after("news/1", table(1) + "0"), ["mail", "reports+news"]);
    assert_eq!(segments_after("news/1", table(3)), ["mail", "news", "reports"]);
    segments_after("news/1", table(1));
    assert_eq!(segments_after("reports/1", table(4)), ["mail", "news", "reports"]);
}
