use forefetch_engine::time::SECOND;

use super::*;

const NAME: &str = "reports/1";

fn version(rig: &Rig, header: &str, content: &str) -> Entry {
    let validator = (!header.is_empty()).then(|| (header.into(), content.into()));
    Entry { validator, body: blob(content, 1000), ..rig.entry(NAME, 0) }
}

fn tagged(rig: &Rig, content: &str) -> Entry {
    version(rig, "if-none-match", content)
}

fn body_kept(rig: &Rig) -> Option<bool> {
    rig.cache.echo(Id::of(NAME)).map(|echo| echo.body_kept)
}

#[test]
fn an_echo_keeps_its_body_for_the_window_and_is_no_entry() {
    let mut rig = Rig::new(5000);
    rig.insert(tagged(&rig, "v1"));
    rig.wait(2 * MINUTE);
    let echo = rig.cache.echo(Id::of(NAME)).unwrap();
    assert_eq!((echo.body_kept, echo.last_valid, echo.successor), (true, MIDNIGHT + MINUTE, None));
    assert_eq!((rig.has(NAME), rig.cache.bytes(), rig.cache.take_freed()), (false, 1000, vec![]));
    assert_eq!(rig.cache.next_expiry(), Some(MIDNIGHT + MINUTE + rig.policy.echo_window));
    rig.wait(rig.policy.echo_window - MINUTE);
    assert_eq!((body_kept(&rig), rig.cache.bytes()), (None, 0));
    assert!(rig.cache.take_freed().contains(&blob("v1", 1000).digest));
}

#[test]
fn a_revived_body_stays_in_storage_and_a_changed_one_replaces_it() {
    for (content, freed) in [("v1", vec![]), ("v2", vec![blob("v1", 1000).digest])] {
        let mut rig = Rig::new(1000);
        rig.insert(tagged(&rig, "v1"));
        rig.wait(MINUTE);
        assert!(rig.insert(tagged(&rig, content)));
        assert_eq!((rig.cache.take_freed(), rig.cache.bytes()), (freed, 1000));
        assert_eq!(rig.cache.echo(Id::of(NAME)).unwrap().successor, Some(blob(content, 1000).digest));
    }
}

#[test]
fn what_each_removal_leaves() {
    use Removal::*;
    for (header, why, left) in [
        ("if-none-match", Used, Some(true)),
        ("if-none-match", Invalidated, Some(true)),
        ("if-none-match", Evicted, Some(false)),
        ("if-none-match", Lost, None),
        ("", Used, Some(false)),
    ] {
        let mut rig = Rig::new(5000);
        rig.insert(version(&rig, header, "v1"));
        rig.remove(NAME, why);
        assert_eq!(body_kept(&rig), left, "{header} {why:?}");
        assert_eq!(rig.cache.bytes() > 0, left == Some(true));
    }
}

#[test]
fn a_reply_that_has_answered_its_call_leaves_an_echo_and_evicts_nothing() {
    for (max_bytes, kept) in [(2000, true), (1999, false)] {
        let mut rig = Rig::new(max_bytes);
        rig.insert(Entry { probability: 0.01, ..rig.entry("mail/1", 1000) });
        assert!(!rig.insert(Entry { unused: false, ..tagged(&rig, "v1") }));
        assert_eq!((body_kept(&rig), rig.removed()), (Some(kept), vec![]));
    }
}

#[test]
fn a_trimmed_body_cannot_be_revived() {
    let mut rig = Rig::new(5000);
    rig.insert(Entry { properties: Some(vec!["name".into()]), ..tagged(&rig, "v1") });
    rig.used(NAME);
    assert_eq!(body_kept(&rig), Some(false));
}

#[test]
fn an_echos_body_gives_way_to_any_entry() {
    let mut rig = Rig::new(1500);
    rig.insert(tagged(&rig, "v1"));
    rig.used(NAME);
    assert!(rig.insert(Entry { probability: 0.01, ..rig.entry("mail/1", 1000) }));
    assert_eq!((body_kept(&rig), rig.cache.bytes()), (Some(false), 1000));
}

#[test]
fn a_user_change_or_a_window_of_zero_leaves_no_echo() {
    let mut rig = Rig::new(5000);
    rig.insert(tagged(&rig, "v1"));
    rig.used(NAME);
    rig.insert(rig.entry("mail/1", 10));
    rig.cache.clear();
    assert_eq!((rig.report().echoes.count, rig.cache.blobs()), (0, vec![]));

    rig.policy.echo_window = 0;
    rig.insert(tagged(&rig, "v1"));
    rig.used(NAME);
    assert_eq!(body_kept(&rig), None);
}

/// Fetches `times` times, `apart` from each other, with `between` in between.
fn fetch(rig: &mut Rig, times: usize, apart: Millis, changing: bool, between: Removal) {
    for _ in 0..times {
        let content = if changing { rig.now.ms.to_string() } else { String::new() };
        rig.insert(version(rig, "", &content));
        rig.remove(NAME, between);
        rig.wait(apart);
    }
}

#[test]
fn a_volatile_template_gets_a_shorter_lifetime_until_it_settles() {
    let mut rig = Rig::new(5000);
    fetch(&mut rig, 3, 40 * SECOND, true, Removal::Used);
    assert_eq!(rig.lifetime(NAME, false), MINUTE, "two changes could be chance");
    fetch(&mut rig, 1, 40 * SECOND, true, Removal::Used);
    assert!((rig.lifetime("reports/another", false) - 20 * SECOND).abs() <= 1);
    assert_eq!(rig.lifetime("mail/1", false), MINUTE);
    assert_eq!(rig.report().echoes.volatile[0].0, "reports");
    fetch(&mut rig, 30, SECOND, true, Removal::Used);
    assert_eq!(rig.lifetime(NAME, false), MINUTE / 4);
    fetch(&mut rig, 20, 40 * SECOND, false, Removal::Used);
    assert_eq!(rig.lifetime(NAME, false), MINUTE);
}

#[test]
fn the_users_own_writes_do_not_make_a_template_volatile() {
    let mut rig = Rig::new(5000);
    fetch(&mut rig, 20, SECOND, true, Removal::Invalidated);
    assert_eq!(rig.lifetime(NAME, false), MINUTE);
}
