use super::*;

fn names(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}

/// Picks each list of `cycle` in turn, `times` picks in all.
fn pick(rig: &mut Rig, times: usize, cycle: &[&str]) {
    for list in cycle.iter().cycle().take(times) {
        rig.habits.picked(Id::of("mail"), "phone", &names(list));
    }
}

fn state(rig: &Rig) -> (&'static str, Option<String>) {
    let listed = rig.habits.listed(Id::of("mail"), "phone").map(|mut names| {
        names.sort();
        names.join(" ")
    });
    (rig.report().property_lists[0].state, listed)
}

#[test]
fn a_list_goes_from_learning_to_stable_to_relearning_and_back() {
    let mut rig = Rig::new(0);
    pick(&mut rig, 1, &["subject from size"]);
    pick(&mut rig, 22, &["subject from", "from subject"]);
    assert_eq!(state(&rig), ("learning", None));
    pick(&mut rig, 13, &["subject from"]);
    assert_eq!(state(&rig), ("stable", Some("from subject".into())));
    assert_eq!(rig.habits.listed(Id::of("mail"), "desktop"), None);
    pick(&mut rig, 12, &["subject body"]);
    assert_eq!(state(&rig), ("relearning", None));
    pick(&mut rig, 36, &["subject body"]);
    assert_eq!(state(&rig), ("stable", Some("body subject".into())));
}

#[test]
fn a_steady_miss_ratio_is_recorded_and_only_a_rise_restarts_learning() {
    let mut rig = Rig::new(0);
    let pick_rare = |rig: &mut Rig, times: usize, one_in: usize| {
        for turn in 0..times {
            let rare = if turn % one_in == 0 { format!("rare{}", turn % 7) } else { String::new() };
            pick(rig, 1, &[&format!("a b c d e f g h {rare}")]);
        }
    };
    pick_rare(&mut rig, 600, 3);
    assert_eq!(state(&rig), ("stable", Some("a b c d e f g h".into())));
    assert!((rig.report().property_lists[0].miss_ratio - 0.33).abs() < 0.02);
    pick(&mut rig, 12, &["a rare0", "a rare1", "a", "a rare2", "a"]);
    assert_eq!(state(&rig), ("relearning", None));
}

#[test]
fn a_ranking_that_keeps_changing_keeps_learning() {
    let mut rig = Rig::new(0);
    pick(&mut rig, 12, &["a b"]);
    for leaders in ["c d", "a b"].iter().cycle().take(5) {
        pick(&mut rig, 12, &[&format!("{leaders} {leaders} a b c d")]);
        assert_eq!(state(&rig), ("learning", None));
    }
}

#[test]
fn a_seed_applies_at_once_and_once_only() {
    let mut rig = Rig::new(0);
    let seed = |rig: &mut Rig, list| rig.habits.seed_properties(Id::of("mail"), "phone", &names(list));
    seed(&mut rig, "subject from");
    pick(&mut rig, 24, &["subject"]);
    assert_eq!(state(&rig), ("stable", Some("from subject".into())));
    pick(&mut rig, 12, &["body"]);
    seed(&mut rig, "subject from");
    assert_eq!(state(&rig), ("relearning", None));
    seed(&mut rig, "body");
    assert_eq!(state(&rig), ("stable", Some("body".into())));
}

#[test]
fn names_too_long_to_list_leave_bodies_whole() {
    let mut rig = Rig::new(0);
    pick(&mut rig, 100, &[&"x".repeat(5000)]);
    assert_eq!(state(&rig), ("learning", None));
}
