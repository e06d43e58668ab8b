//! The map as a stored format.

use forefetch_engine::engine::MapFault;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use serde_json::{Value, json};

use crate::browser::{Browser, ORIGIN};
use crate::shop::{CLERKS, OWNERS, Shop, walked};

const FIXTURE: &str = include_str!("../fixtures/map-v1.json");
/// The role of the fixture's walker, with other orders.
const ADMINS: Shop = Shop { is_admin: true, ..CLERKS };

fn rewritten(map: &str) -> Result<String, MapFault> {
    let mut user = Browser::new(ADMINS);
    user.engine.take_map(map).map(|()| user.map())
}

#[test]
fn a_map_of_version_1_serves_a_first_hover() {
    let mut user = Browser::new(ADMINS);
    user.enter(Some(FIXTURE));
    user.go("/orders");
    assert!(user.open_row(11));
}

#[test]
fn a_map_is_written_again_as_it_was_read() {
    let first = walked(CLERKS, None, "/reports/stock");
    for map in [FIXTURE, &first, &walked(OWNERS, Some(&first), "/reports/taxes")] {
        let [given, written] = [map, &rewritten(map).unwrap()].map(|it| serde_json::from_str::<Value>(it).unwrap());
        assert_eq!(written, given);
    }
}

#[test]
fn a_faulty_map_is_refused_whole_with_its_cause() {
    let of = |screens: Value| json!({ "format": "forefetch-map", "version": 1, "screens": screens }).to_string();
    let with_read = |read: Value| of(json!([{ "address": "/good" }, { "address": "/", "reads": [read] }]));
    let with_source = |source: Value| with_read(json!({ "url": "/{$1}", "values": [{ "sources": [source] }] }));
    for (map, cause) in [
        (FIXTURE[..FIXTURE.len() / 2].into(), "not JSON"),
        ("[]".into(), "not a map"),
        (FIXTURE.replace(r#""version": 1"#, r#""version": 2"#), "its version"),
        (FIXTURE.to_owned() + &" ".repeat(1 << 20), "larger than 1 MB"),
        (of(json!(vec![json!({}); 201])), "at most 200"),
        (of(json!([{ "address": "/" }, { "address": "/" }])), "twice"),
        (of(json!([{ "address": ".other.test/" }])), "\"address\" must be a path"),
        (with_read(json!({ "url": "/{$2}" })), "one item for each hole"),
        (with_read(json!({ "url": "/api/news" })), "\"method\" must be given"),
        (with_read(json!({ "wave": -1 })), "\"wave\" must be"),
        (with_source(json!({ "from": "cookie" })), "a known source"),
        (with_source(json!({ "from": "column", "form": ",".repeat(65) })), "at most 64 bytes"),
    ] {
        let mut user = Browser::new(ADMINS);
        let MapFault(fault) = user.engine.take_map(&map).unwrap_err();
        assert!(fault.contains(cause), "{fault}");
        assert!(user.map().contains(r#""screens":[]"#));
    }
}

/// The pointer of every value.
fn places(value: &Value, place: &str, found: &mut Vec<String>) {
    found.push(place.into());
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(at, it)| places(it, &format!("{place}/{at}"), found))
        }
        Value::Object(members) => members.iter().for_each(|(name, it)| places(it, &format!("{place}/{name}"), found)),
        _ => {}
    }
}

fn odd_value() -> impl Strategy<Value = Value> {
    let texts = "|/|//|/é/:id/:name|*|*/*/*|0|255|{$1}|/{$1}|{$1}{$2}|%|%e9|\u{1}|\n|#|?=&|today|hour|a|DELETE|row|reply|\
                 address|column|sortedColumn|calendar|earlierRequest|earlierReply|GET /api/orders|data/*/id";
    let numbers = [0, 1, -1, 255, 65_535, i64::from(i32::MAX), i64::from(i32::MIN), i64::MAX];
    prop_oneof![
        6 => proptest::sample::select(texts.split('|').collect::<Vec<_>>()).prop_map(Value::from),
        3 => proptest::sample::select(numbers.to_vec()).prop_map(Value::from),
        1 => "\\PC{0,12}".prop_map(Value::from),
        1 => proptest::sample::select(vec![json!(null), json!(true), json!([]), json!({}), json!([[{}]])]),
    ]
}

/// Most changes keep the value's type, or few maps would get past the reader.
fn change(value: &mut Value, member: &str, odd: Value) {
    match value {
        Value::Array(items) if !odd.is_array() => items.extend(items.clone().into_iter().rev().take(40)),
        Value::Object(members) if !odd.is_object() => drop(members.insert(member.into(), odd)),
        _ => *value = odd,
    }
}

#[test]
fn no_map_breaks_the_engine() {
    let (fixture, mut found) = (serde_json::from_str::<Value>(FIXTURE).unwrap(), Vec::new());
    places(&fixture, "", &mut found);
    let members = proptest::sample::select(vec!["step", "form", "path", "of", "wave", "twins", "onlyFor", "body"]);
    let changes = proptest::collection::vec((any::<Index>(), members, odd_value()), 1..4);
    let config = Config { cases: 600, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let served = std::cell::Cell::new(0);
    let outcome = runner.run(&changes, |changes| {
        let (mut map, mut user) = (fixture.clone(), Browser::new(ADMINS));
        for (place, member, odd) in changes {
            map.pointer_mut(place.get::<String>(&found)).into_iter().for_each(|it| change(it, member, odd.clone()));
        }
        let Ok(written) = rewritten(&map.to_string()) else { return Ok(()) };
        prop_assert!(rewritten(&written).is_ok(), "{written}");
        user.enter(Some(&map.to_string()));
        user.go("/orders");
        user.step(|engine, now| engine.forecast(now));
        served.set(served.get() + u32::from(user.open_row(3)));
        prop_assert!(user.prefetches.iter().all(|it| it.url.starts_with(ORIGIN) && it.url.len() <= 4096));
        prop_assert!(user.engine.snapshot().len() < 256 * 1024);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(served.get() > 50, "only {} of the maps served anything", served.get());
}

#[test]
fn the_largest_map_takes_bounded_room() {
    let read = |number| json!({ "method": "GET", "url": format!("/api/tables/{number}") });
    let reads: Vec<_> = (0..96).map(read).collect();
    let screens: Vec<_> = (0..200).map(|number| json!({ "address": format!("/s{number}"), "reads": reads })).collect();
    let mut user = Browser::new(ADMINS);
    user.enter(Some(&json!({ "format": "forefetch-map", "version": 1, "screens": screens }).to_string()));
    assert!((100 * 1024..256 * 1024).contains(&user.engine.snapshot().len()));
}
