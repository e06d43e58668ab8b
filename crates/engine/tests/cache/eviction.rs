use forefetch_engine::cache::Eviction;
use forefetch_engine::stored::{decode, encode};
use forefetch_engine::time::SECOND;

use super::*;

#[test]
fn the_expired_go_first_then_the_least_probable_then_the_least_recent() {
    for eviction in [Eviction::Full, Eviction::Probability] {
        let mut rig = Rig::new(4000);
        rig.policy.eviction = eviction;
        rig.insert(Entry { expires_at: rig.now.ms + SECOND, ..rig.entry("mail/expiring", 1000) });
        rig.insert(Entry { last_used: rig.now.ms - 1, ..rig.entry("mail/recent", 1000) });
        rig.insert(Entry { last_used: rig.now.ms - 2, ..rig.entry("mail/old", 1000) });
        rig.insert(rig.entry("mail/unlikely", 1000));
        rig.plan(&[("mail/expiring", 0.99), ("mail/recent", 0.4), ("mail/old", 0.4), ("mail/unlikely", 0.1)]);
        rig.now.ms += SECOND;
        for name in ["mail/1", "mail/2", "mail/3", "mail/4"] {
            assert!(rig.insert(Entry { probability: 0.9, ..rig.entry(name, 1000) }));
        }
        let evicted = |name| (Id::of(name), Removal::Evicted);
        let expired = (Id::of("mail/expiring"), Removal::Expired);
        assert_eq!(rig.removed(), [expired, evicted("mail/unlikely"), evicted("mail/old"), evicted("mail/recent")]);
    }
}

#[test]
fn with_room_for_one_the_likelier_request_takes_it() {
    let mut rig = Rig::new(1_000_000);
    rig.policy.max_entries = 1;
    assert!(rig.insert(Entry { probability: 0.55, ..rig.entry("reports/q1", 10) }));
    assert!(rig.insert(Entry { probability: 1.0, ..rig.entry("reports/q2", 5000) }));
    assert!(!rig.insert(Entry { probability: 0.7, ..rig.entry("reports/q1", 10) }));
    assert!(rig.has("reports/q2") && rig.cache.entries().len() == 1);
}

#[test]
fn the_lru_baseline_ignores_probability() {
    let mut rig = Rig::new(2000);
    rig.policy = Policy { eviction: Eviction::Lru, shaping: false, ..rig.policy };
    for name in ["mail/1", "mail/2"] {
        rig.insert(rig.kept(name, 1000));
        rig.wait(SECOND);
    }
    rig.used("mail/1");
    rig.plan(&[("mail/2", 0.99)]);
    rig.insert(rig.kept("mail/3", 1000));
    assert_eq!(rig.removed(), [(Id::of("mail/2"), Removal::Evicted)]);
}

#[test]
fn at_equal_probability_the_large_the_quick_and_the_unimportant_go() {
    let lesser: [fn(Entry) -> Entry; 3] = [
        |entry| Entry { body: blob("large", 1400), ..entry },
        |entry| Entry { latency: 20, ..entry },
        |entry| Entry { priority: 0.5, ..entry },
    ];
    for lessen in lesser {
        let mut rig = Rig::new(2500);
        rig.insert(Entry { latency: 900, last_used: 0, ..rig.entry("mail/older", 1000) });
        rig.insert(lessen(Entry { latency: 900, ..rig.entry("mail/lesser", 1000) }));
        rig.insert(Entry { latency: 900, ..rig.entry("mail/new", 1000) });
        assert_eq!(rig.removed(), [(Id::of("mail/lesser"), Removal::Evicted)]);
    }
}

#[test]
fn a_refused_entry_evicts_nothing() {
    let mut rig = Rig::new(3000);
    rig.insert(Entry { probability: 0.01, ..rig.entry("mail/unlikely", 500) });
    rig.insert(Entry { probability: 0.99, ..rig.entry("mail/likely", 2000) });
    assert!(!rig.insert(rig.entry("mail/middling", 2000)));
    assert!(!rig.insert(Entry { probability: 1.0, ..rig.entry("mail/huge", 3001) }));
    assert!(!rig.insert(Entry { expires_at: rig.now.ms, ..rig.entry("mail/late", 1) }));
    assert_eq!((rig.removed(), rig.cache.bytes()), (vec![], 2500));
}

#[test]
fn a_large_entry_is_weighed_against_all_that_it_would_push_out() {
    for (probability, stored) in [(0.4, false), (0.6, true)] {
        let mut rig = Rig::new(3000);
        for name in ["mail/1", "mail/2", "mail/3"] {
            rig.insert(Entry { probability: 0.3, ..rig.entry(name, 1000) });
        }
        assert_eq!(rig.insert(Entry { probability, ..rig.entry("mail/large", 3000) }), stored);
    }
}

#[test]
fn what_is_read_again_within_minutes_outlasts_what_is_read_once_a_day() {
    let mut rig = Rig::new(2000);
    rig.policy = Policy { shaping: false, affinity: false, ..rig.policy };
    rig.read("mail/inbox", 3);
    for _ in 0..10 {
        rig.wait(DAY);
        rig.read("reports/daily", 1);
    }
    rig.read("mail/inbox", 1);
    for name in ["mail/inbox", "reports/daily", "news/1"] {
        rig.insert(Entry { probability: 0.9, unused: name == "news/1", ..rig.kept(name, 1000) });
        rig.wait(1);
    }
    assert_eq!(rig.removed(), [(Id::of("reports/daily"), Removal::Evicted)]);
}

#[test]
fn a_prefetch_answers_once_and_a_reuse_entry_until_it_expires() {
    let mut rig = Rig::new(3000);
    rig.insert(rig.entry("mail/once", 10));
    rig.insert(Entry { reuse: true, ..rig.entry("mail/often", 10) });
    for name in ["mail/once", "mail/often", "mail/often"] {
        rig.used(name);
    }
    assert_eq!(rig.cache.next_expiry(), Some(MIDNIGHT + MINUTE));
    rig.wait(MINUTE - 1);
    assert!(rig.has("mail/often"));
    rig.wait(1);
    let removed: Vec<_> = rig.cache.take_removed().into_iter().map(|(entry, why)| (entry.unused, why)).collect();
    assert_eq!(removed, [(false, Removal::Used), (false, Removal::Expired)]);
}

#[test]
fn a_clock_moved_back_expires_entries() {
    let mut rig = Rig::new(3000);
    rig.insert(rig.entry("mail/1", 10));
    rig.wait(-1);
    assert!(!rig.has("mail/1") && rig.cache.echo(Id::of("mail/1")).is_none());
}

#[test]
fn lowered_limits_apply_to_an_index_that_was_stored_under_higher_ones() {
    let mut rig = Rig::new(10_000);
    for name in ["mail/1", "mail/2", "mail/3"] {
        rig.insert(rig.entry(name, 3000));
    }
    rig.cache = decode(&encode(&rig.cache)).unwrap();
    rig.policy.max_bytes = 4000;
    rig.plan(&[]);
    assert_eq!((rig.cache.bytes(), rig.cache.take_freed().len()), (3000, 2));
}

#[test]
fn twelve_requests_share_one_body_until_the_last_has_gone() {
    let mut rig = Rig::new(60_000);
    let body = blob("the same", 50_000);
    let names: Vec<_> = (0..12).map(|number| format!("reports/{number}")).collect();
    for name in &names {
        assert!(rig.insert(Entry { body, head: blob(name, 100), ..rig.entry(name, 0) }));
    }
    assert_eq!(rig.cache.bytes(), 51_200);
    for name in &names {
        assert!(rig.cache.holds(body.digest) && !rig.cache.take_freed().contains(&body.digest));
        rig.remove(name, Removal::Evicted);
    }
    assert!(rig.cache.take_freed().contains(&body.digest));
    assert_eq!(rig.cache.bytes(), 0);
}
