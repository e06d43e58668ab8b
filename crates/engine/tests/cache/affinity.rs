use forefetch_engine::cache::Tier;
use forefetch_engine::time::SECOND;

use super::*;

const NAMES: [&str; 3] = ["mail/high", "mail/medium", "mail/low"];

fn reader(times: [usize; 3]) -> Rig {
    let mut rig = Rig::new(3000);
    for (name, times) in NAMES.into_iter().zip(times) {
        rig.read(name, times);
    }
    rig
}

#[test]
fn tiers_get_a_quarter_a_half_and_all_of_the_lifetime() {
    let mut rig = reader([9, 3, 1]);
    assert_eq!(NAMES.map(|name| rig.lifetime(name, true)), [15 * SECOND, 30 * SECOND, MINUTE]);
    assert_eq!(rig.lifetime("mail/never", true), MINUTE);
    assert_eq!(rig.lifetime("mail/high", false), MINUTE);
    rig.policy.affinity = false;
    assert_eq!(rig.lifetime("mail/high", true), MINUTE);
}

#[test]
fn bounds_follow_the_users_own_distribution() {
    let tiers = |rig: Rig| NAMES.map(|name| rig.habits.tier(Id::of(name), rig.now).unwrap());
    assert_eq!(tiers(reader([900, 300, 100])), [Tier::High, Tier::Medium, Tier::Low]);
    assert_eq!(tiers(reader([1, 1, 1])), [Tier::Low; 3]);
}

#[test]
fn a_score_decays_to_nothing() {
    let mut rig = reader([9, 3, 1]);
    let tiers = [2, 4, 6, 30].map(|days| {
        rig.wait(days * DAY);
        rig.habits.tier(Id::of("mail/high"), rig.now)
    });
    assert_eq!(tiers, [Some(Tier::High), Some(Tier::Medium), Some(Tier::Low), None]);
}

#[test]
fn the_low_tier_is_evicted_first_though_it_was_used_last() {
    let mut rig = reader([9, 3, 1]);
    for name in NAMES {
        rig.insert(rig.kept(name, 1000));
        rig.wait(1);
    }
    rig.insert(Entry { probability: 0.9, ..rig.entry("mail/new", 1000) });
    assert_eq!(rig.removed(), [(Id::of("mail/low"), Removal::Evicted)]);
}

#[test]
fn only_a_high_tier_entry_in_use_is_refreshed_and_before_it_expires() {
    let mut rig = reader([9, 3, 1]);
    let refreshes = |rig: &Rig| rig.cache.refreshes(&rig.habits, &rig.policy, rig.now);
    for name in NAMES {
        rig.insert(Entry { latency: 2 * SECOND, ..rig.kept(name, 1000) });
    }
    let [refresh] = refreshes(&rig)[..] else { panic!("expected one refresh") };
    assert_eq!((refresh.id, refresh.fetch_at), (Id::of("mail/high"), MIDNIGHT + 54 * SECOND));
    assert!(refresh.probability > 0.0 && refresh.probability < 1.0);

    rig.insert(Entry { reuse: true, ..rig.entry("mail/high", 1000) });
    assert_eq!(refreshes(&rig), []);
    rig.used("mail/high");
    assert_eq!(refreshes(&rig).len(), 1);
    rig.policy.affinity = false;
    assert_eq!(refreshes(&rig), []);
}
