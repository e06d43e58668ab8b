//! The options that a log suggests, and those that it must not.

use forefetch_replay::{Advice, Settings};
use serde_json::{Value, json};

use crate::read;

/// Five visits. Each row is the second of the visit, the request, the status and the size of the reply.
fn advice(rows: &[(u32, &str, u16, u32)]) -> Value {
    let mut text = String::from("ip,time,request,status,bytes\n");
    for start in (0..5).map(|day| 1_740_990_600 + day * 86_400) {
        for (second, request, status, bytes) in [(0, "GET /api/me", 200, 900)].iter().chain(rows) {
            text += &format!("192.0.2.7,{},{request},{status},{bytes}\n", start + second);
        }
    }
    serde_json::to_value(Advice::of(&read(text), &Settings::default()).unwrap()).unwrap()
}

fn options(rows: &[(u32, &str, u16, u32)]) -> Value {
    advice(rows)["options"].take()
}

#[test]
fn a_page_is_proposed_with_the_warning_that_viewing_it_may_act() {
    let item = &advice(&[(60, "GET /issues/7.html", 200, 5000)])["advice"][0];
    assert_eq!([&item["option"], &item["pattern"]], ["pages", "/issues/*.html"]);
    assert!(item["evidence"].as_str().unwrap().contains("such as marking a notification read"), "{item}");
}

#[test]
fn posts_that_behave_like_reads_or_telemetry_and_pages_are_proposed() {
    let rows = [
        (1, "POST /api/berichte/7/zeilen", 200, 8000),
        (1, "POST /api/telemetry", 204, 0),
        (30, "POST /api/runs/search", 200, 5000),
        (60, "GET /reports/7.html", 200, 5000),
    ];
    let rules = ["/api/berichte/*/zeilen", "/api/runs/search"].map(|glob| json!({ "match": glob, "readOnly": true }));
    let expected =
        json!({ "app": "my-app", "ignores": ["/api/telemetry"], "pages": ["/reports/*.html"], "rules": rules });
    assert_eq!(options(&rows), expected);
}

#[test]
fn nothing_that_behaves_like_a_write_is_proposed() {
    for rows in [
        &[(40, "POST /api/kaufen", 200, 4000)][..],
        &[(40, "GET /api/preis", 200, 90), (40, "POST /api/kaufen", 200, 4000)],
        &[(1, "POST /api/search", 201, 4000)],
        &[(30, "POST /api/saved-search", 200, 4000)],
        &[(30, "POST /api/filter", 200, 4000), (50, "DELETE /api/filter/3", 204, 0)],
        &[(30, "POST /api/7/search", 200, 4000), (50, "POST /api/jobs/search", 202, 0)],
        &[(1, "POST /graphql", 200, 4000)],
        &[(1, "POST /index.php?action=rows", 200, 4000)],
        &[(1, "POST /api/login", 200, 4000)],
        &[(1, "POST /api/analytics", 200, 500)],
        &[(40, "POST /api/metrics", 204, 0)],
        &[(1, "POST /api/seen", 204, 0)],
        &[(30, "GET /logout.html", 200, 4000)],
    ] {
        assert_eq!(options(rows), json!({ "app": "my-app" }), "{rows:?}");
    }
}
