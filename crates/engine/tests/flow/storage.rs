//! What is stored: bindings and no bodies, within a size, and safe to read back however it was damaged.

use forefetch_engine::flow::{Element, Flow, Intent};
use forefetch_engine::json::Json;
use forefetch_engine::stored::{decode, encode};
use forefetch_engine::time::Moment;
use proptest::prelude::*;

use crate::app::{App, Dice, ORIGIN, try_read};

fn visit(app: &mut App, id: u32) {
    app.load(&format!("/orders/{id}")).get(&format!("/api/orders/{id}?day=2026-01-05"));
    app.fetch("/api/list", &format!(r#"[{{"ref":"r-{id}","note":"private"}},{{"ref":"unopened"}}]"#));
    app.get(&format!(r#"/api/lines {{"ref":"r-{id}","page":1}}"#))
        .get(&format!(r#"/api/lines {{"ref":"r-{id}","page":2}}"#));
}

fn trained() -> App {
    let mut app = App::new();
    [170, 342, 605].into_iter().for_each(|id| visit(&mut app, id));
    app
}

#[test]
fn bindings_name_the_template_variable_and_source() {
    let bindings = trained().flow.bindings();
    let found: Vec<_> =
        bindings.iter().map(|it| format!("{} | {} | {}", it.template, it.variable, it.source)).collect();
    for wanted in [
        "GET https://app.example/api/orders/{path}?day={day} | path | route path",
        "GET https://app.example/api/orders/{path}?day={day} | day | today - 1, after route",
        "POST https://app.example/api/lines | ref | response list ref",
        "POST https://app.example/api/lines | page | request page + 1",
    ] {
        assert!(found.iter().any(|line| line == wanted), "{wanted} is not in {found:#?}");
    }
    assert!(bindings.iter().all(|binding| binding.reliability > 0.0 && binding.reliability < 1.0));
}

#[test]
fn bodies_are_not_stored() {
    let stored = encode(&trained().flow);
    let stored = String::from_utf8_lossy(&stored);
    assert!(stored.contains("/api/lines") && !stored.contains("private") && !stored.contains("unopened"));
}

#[test]
fn a_flood_of_pages_stays_within_the_size_and_spares_proven_rules() {
    let (mut app, mut dice) = (trained(), Dice(1));
    for _ in 0..1000 {
        let name: String = (0..8).map(|_| char::from(b'a' + dice.roll(26) as u8)).collect();
        app.wait(20_000).route(&format!("/{name}/12"));
        let request = format!(r#"/api/{name}/12 {{"text":"{}"}}"#, "x".repeat(dice.roll(900) as usize));
        if try_read(&request).is_some() {
            app.get(&request);
        }
    }
    let size = encode(&app.flow).len();
    assert!((20_000..30_000).contains(&size), "{size}");
    assert!(app.load("/orders/9").chance("/api/orders/9?day=2026-01-05") > 0.2);
}

fn text() -> impl Strategy<Value = String> {
    let pieces = [
        "/",
        "/orders",
        "/7",
        "8",
        "?",
        "&",
        "=",
        "#",
        "%",
        "%C3",
        "%22",
        "%7B",
        "+",
        "é",
        "id",
        "2026-01-05",
        "1767571200000",
        "999999999999999999",
        ".",
        "-",
        " ",
        r#"{"id":7}"#,
        r#"[7,"8",{"variables":{"a":"\"é7"}}]"#,
    ];
    prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..6).prop_map(|pieces| pieces.concat())
}

fn moment() -> impl Strategy<Value = Moment> {
    let start = App::new().now.ms;
    let ms = prop_oneof![20 => start..start + 20_000, 1 => any::<i64>(), 1 => Just(i64::MIN), 1 => Just(i64::MAX)];
    (ms, prop_oneof![9 => Just(0), 1 => any::<i32>()])
        .prop_map(|(ms, utc_offset_minutes)| Moment { ms, utc_offset_minutes })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_order_of_events_panics(
        texts in prop::collection::vec(text(), 5),
        steps in prop::collection::vec((0..10, 0..5usize, 0..5usize, moment()), 0..80),
    ) {
        let mut flow = Flow::default();
        for (kind, first, second, now) in steps {
            let (url, values) = (format!("{ORIGIN}/{}", texts[first]), [("value".to_string(), texts[second].clone())]);
            let element = Element { name: &texts[second], link: &url, values: &values, rows: &[] };
            let body = Json::List(vec![Json::Text(texts[second].clone()), Json::Number("7".into())]);
            match (kind, try_read(&format!("/api/{}", texts[first]))) {
                (0, _) => flow.route(&url, now),
                (1, _) => flow.click(&element, now),
                (2, _) => flow.intent(Intent::Hover, &element, now),
                (3, _) => flow.write(now),
                (4, Some(read)) => flow.response(&read, &body, now),
                (5, Some(read)) => flow.prefetched(&read, &body, 0.9, now),
                (_, Some(read)) => flow.read(&read, now),
                _ => flow.begin_visit(now),
            }
            for proposal in flow.propose(now) {
                prop_assert!(proposal.request.url.starts_with("https://app.example/api/"));
                prop_assert!((0.03..=1.0).contains(&proposal.probability));
            }
        }
        prop_assert!(flow.bindings().iter().all(|binding| binding.reliability <= 1.0));
    }

    #[test]
    fn a_damaged_snapshot_does_not_panic(damage in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4)) {
        let mut stored = encode(&trained().flow);
        for (at, byte) in damage {
            *at.get_mut(&mut stored) = byte;
        }
        if let Some(flow) = decode(&stored) {
            let mut app = App { flow, ..App::new() };
            app.flow.route(&format!("{ORIGIN}/orders/9"), app.now);
            prop_assert!(app.flow.propose(app.now).iter().all(|proposal| proposal.probability <= 1.0));
            app.fetch("/api/list", r#"[{"ref":"r-9"},{"ref":"r-8"}]"#);
            app.flow.propose(app.now);
            visit(&mut app, 9);
            app.flow.bindings();
        }
    }
}
