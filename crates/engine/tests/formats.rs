//! What earlier releases stored still opens, whole. The fixtures hold five made-up mornings, and are never rewritten.

use forefetch_engine::Engine;
use forefetch_engine::config::{Config, Match};
use forefetch_engine::engine::{CacheIndex, Tenant};
use forefetch_engine::learning::Snapshot;
use forefetch_engine::learning::log::{Batch, EventKind};
use forefetch_engine::stored::{Stored, decode, encode};
use forefetch_engine::time::{DAY, Moment};

/// The first morning: Monday 2030-01-07, 09:00 UTC.
const START: i64 = 1_894_006_800_000;

/// Later versions only add fields, which begin as zeros but for two shares of an empty map, so every other byte must come through.
fn upgraded(bytes: &[u8]) -> Snapshot {
    let upgraded = Snapshot::from_bytes(bytes).unwrap().to_bytes();
    assert_eq!(upgraded[0], 3);
    let not_zero =
        |sealed: &[u8]| -> Vec<u8> { sealed[1..sealed.len() - 8].iter().copied().filter(|byte| *byte != 0).collect() };
    let shares = [0.7f32, 1.0].into_iter().flat_map(f32::to_le_bytes).filter(|byte| *byte != 0);
    assert_eq!(not_zero(&upgraded), [not_zero(bytes), shares.collect()].concat());
    Snapshot::from_bytes(&upgraded).unwrap()
}

#[test]
fn a_version_1_snapshot_forecasts_its_routine_and_its_dated_report() {
    let bytes = include_bytes!("fixtures/snapshot-v1.bin");
    let memory = upgraded(bytes);

    let mut engine = Engine::new(Config::default(), Box::new(Match::Tracked(None)), 1, memory);
    let now = Moment::utc(START + 7 * DAY);
    engine.load("https://app.test/", false, now);
    let urls: Vec<_> = engine.forecast(now).into_iter().map(|forecast| forecast.url).collect();
    for url in ["https://app.test/api/me", "https://app.test/api/report?day=2030-01-14"] {
        assert!(urls.iter().any(|forecast| forecast == url), "{url} is not among {urls:?}");
    }
}

#[test]
fn a_version_1_batch_has_every_kind_of_event() {
    use EventKind::{Click, Feature, Login, Read, Route, Write};
    let batch = Batch::from_bytes(include_bytes!("fixtures/log-v1.bin")).unwrap();
    let kinds: Vec<_> = batch.events[..7].iter().map(|event| event.kind).collect();
    assert_eq!(kinds, [Login, Route, Read, Read, Click, Write, Feature]);
    let read = &batch.events[2];
    assert_eq!((read.at.ms, read.duration_ms, read.bytes), (START + 100, 400, 2000));
    assert_eq!(read.request.as_ref().unwrap().url, "https://app.test/api/me");
}

#[test]
fn a_version_1_index_holds_its_entries() {
    let mut engine = Engine::new(Config::default(), Box::new(Match::Tracked(None)), 1, Snapshot::default());
    engine.adopt(CacheIndex::from_bytes(include_bytes!("fixtures/index-v1.bin")).ok(), Moment::utc(START));
    assert_eq!(engine.cache().entries().iter().map(|entry| entry.body.bytes).collect::<Vec<_>>(), [2000, 2000]);
}

#[test]
fn a_version_1_tenant_vouches_for_its_own_index_only() {
    let tenant = Tenant::from_bytes(include_bytes!("fixtures/tenant-v1.bin")).unwrap();
    let index = CacheIndex::from_bytes(include_bytes!("fixtures/index-v1.bin")).unwrap();
    let entries_under = |tenant| {
        let mut engine = Engine::new(Config::default(), Box::new(Match::Tracked(None)), 1, Snapshot::default());
        engine.adopt(Some(CacheIndex::under(Some(index.clone()), tenant)), Moment::utc(START));
        engine.cache().entries().len()
    };
    assert_eq!([tenant, CacheIndex::default().tenant()].map(entries_under), [2, 0]);
}

#[test]
fn the_encoding_is_as_documented() {
    let value = (((300u32, -2i64), (1u64, Some(String::from("é")))), (vec![true], (EventKind::Write, 1.0f32)));
    let bytes = [0xac, 2, 3, 1, 0, 0, 0, 0, 0, 0, 0, 1, 2, 0xc3, 0xa9, 1, 1, 2, 0, 0, 0x80, 0x3f];
    assert_eq!(encode(&value), bytes);
    assert_eq!(decode(&bytes), Some(value));
    assert_eq!(decode::<EventKind>(&[6]), None);
    assert_eq!(decode::<Vec<u8>>(&[0xff, 0xff, 0xff, 0x7f, 0]), None);
    assert_eq!(decode::<String>(&[1, 0xff]), None);
}

#[test]
fn a_version_2_snapshot_keeps_its_evidence() {
    let bytes = include_bytes!("fixtures/snapshot-v2.bin");
    let snapshot = upgraded(bytes);
    let mut engine = Engine::new(Config::default(), Box::new(Match::Tracked(None)), 1, snapshot);
    engine.load("https://app.test/", false, Moment::utc(START + 8 * DAY));
    let evidence: Vec<serde_json::Value> = serde_json::from_str(&engine.evidence()).unwrap();
    let of = |path: &str| evidence.iter().find(|route| route["path"] == path).unwrap();
    assert_eq!(of("https://app.test/api/form")["forbidden"], "issues_token");
    assert_eq!(of("https://app.test/api/search")["listReplies"], 1);
}
