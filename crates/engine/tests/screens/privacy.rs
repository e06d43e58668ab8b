//! A map holds nothing of its walker's, wherever the app puts it. Each case also names what must still be in the map.

use forefetch_engine::request::Call;

use crate::browser::{Browser, url};
use crate::shop::OWNERS;

const ME: &str = r#"{"data":{"id":58213,"username":"ada","name":"Ada Quill","email":"aq@corp.test",
    "organization":{"slug":"zenith","name":"Zenith Works"}}}"#;
const WALKERS: [&str; 9] = ["58213", "ada", "quill", "corp.test", "zenith", "globex", "apollo", "8841", "550e8400"];
const ROWS: &str = r#"{"rows":[{"id":8841,"slug":"apollo"},{"id":17,"slug":"gemini"}]}"#;

fn check(kept: &str, walk: impl FnOnce(&mut Browser)) {
    let mut walker = Browser::new(OWNERS);
    walker.load("/");
    walker.read("/api/me", ME);
    walker.follow("/list", &[]);
    walker.read("/api/list", ROWS);
    walk(&mut walker);
    let map = walker.map();
    assert!(map.contains(kept), "{kept} is not in {map}");
    let text = map.to_lowercase();
    for word in WALKERS.into_iter().chain(["patients", "=li"]) {
        assert!(!text.contains(word), "{word} is in {map}");
    }
}

/// A screen makes this call beside a plain one.
fn check_call(call: Call) {
    check("/api/desk", |walker| {
        walker.follow("/desk", &[]);
        walker.send(&[(call, "{}"), (Call::get(&url("/api/desk")), "{}")]);
    });
}

#[test]
fn not_in_a_path_or_a_query() {
    for path in [
        "/api/users/58213/tasks",
        "/api/people/ada",
        "/api/ada",
        "/api/zenith/tasks",
        "/api/files/zenith-works.json",
        "/api/files/report-for-ada-quill",
        "/api/orgs/globex/tasks",
        "/api/notes/550e8400-e29b-41d4-a716-446655440000",
        "/api/tasks?who=eq.ada",
        "/api/tasks?jql=reporter+%3D+ada+order+by+age",
        "/api/tasks?to=someone%40globex.test",
        "/api/tasks?assignee=globex",
        "/api/tasks?filter[owner][_eq]=globex",
        "/api/tasks?parent=88412",
        "/api/tasks?amount[88412]=1",
        "/api/tasks?seen[ada]=1",
        "/api/tasks?q=globex",
        "/api/tasks?access_token=globex",
        "/api/patients/list",
    ] {
        check_call(Call::get(&url(path)));
    }
}

#[test]
fn not_in_a_body() {
    let headers = [("content-type".into(), "application/json".into())];
    for body in [
        r#"{"query":"query Tasks { tasks(login: \"ada\") { title } }"}"#,
        r#"{"query":"query Tasks { task(id: 88412) { title } }"}"#,
        r#"{"query":"query Tasks { tasks(to: \"someone@globex.test\") { title } }"}"#,
        r#"{"query":"query Tasks { tasks { title } }","variables":{"by":"Ada Quill"}}"#,
        r#"{"query":"query Tasks { tasks { title } }","variables":{"tenant":"globex"}}"#,
        r#"{"query":"query Tasks { tasks { title } }","variables":{"open":{"88412":true}}}"#,
        r#"{"query":"query Tasks { tasks { title } }","variables":{"in":["550e8400-e29b-41d4-a716-446655440000"]}}"#,
    ] {
        check_call(Call { method: "POST", body, headers: &headers, ..Call::get(&url("/graphql")) });
    }
}

#[test]
fn not_in_a_header() {
    for (name, value) in [
        ("authorization", "Bearer globex"),
        ("x-csrf-token", "globex"),
        ("x-shop", "globex"),
        ("next-url", "/projects/apollo"),
        ("turbo-frame", "project_apollo"),
        ("accept", "application/vnd.zenith+json"),
    ] {
        check_call(Call { headers: &[(name.into(), value.into())], ..Call::get(&url("/api/tasks")) });
    }
}

#[test]
fn not_in_an_address() {
    for (kept, page, read) in [
        ("/:name/tasks", "/zenith/tasks", "/api/tasks"),
        ("/api/{$1}/tasks", "/zenith/tasks", "/api/zenith/tasks"),
        ("/orgs/:name/tasks", "/orgs/globex/tasks", "/api/tasks"),
        ("/projects/:name", "/projects/apollo", "/api/projects/8841"),
        ("/projects/:id", "/projects/8841-apollo", "/api/projects/8841"),
        ("/projects/:id", "/projects/8841", "/api/projects/8841-apollo"),
        ("/list", "/people/ada", "/api/tasks"),
        ("/list", "/tasks?owner=globex", "/api/tasks"),
        ("/list", "/patients/new", "/api/forms/globex"),
    ] {
        check(kept, |walker| {
            walker.follow(page, &[0]);
            walker.read(read, "{}");
        });
    }
}

#[test]
fn not_in_the_name_of_a_control_or_of_a_source() {
    check("/list", |walker| {
        walker.press("workspace-zenith>button.more:0", &[]);
        walker.read("/api/more", "{}");
    });
    check("GET /api/projects/:name/tasks", |walker| {
        walker.follow("/projects/apollo", &[0]);
        walker.read("/api/projects/apollo/tasks", r#"[{"id":70301},{"id":70302}]"#);
        walker.press(">tr.", &[1]);
        walker.read("/api/tasks/70302", "{}");
    });
    for reply in [r#"{"apollo":{"slug":"apollo","id":70301}}"#, r#"{"ada":{"id":70301}}"#] {
        check("/api/desk", |walker| {
            walker.follow("/desk", &[]);
            walker.read("/api/desk", reply);
            walker.read("/api/boards/70301", "{}");
        });
    }
}

#[test]
fn nor_what_was_typed() {
    for (page, read) in [
        ("", "/api/list?title=globex&page=2"),
        ("", "/api/list?q=Li&page=2"),
        ("", "/api/weather/globex"),
        ("/find/globex", "/api/find/globex"),
        ("/list?title=Globex+Ltd", "/api/list?title=Globex%20Ltd"),
    ] {
        check("/api/list", |walker| {
            walker.types();
            walker.press("button#go", &[]);
            if !page.is_empty() {
                walker.route(page);
            }
            walker.read(read, r#"[{"id":70301},{"id":70302}]"#);
            walker.press(">tr.", &[1]);
            walker.read("/api/tasks/70302", "{}");
        });
    }
}

#[test]
fn a_screen_is_not_taken_for_typed_because_it_follows_typing() {
    check(r#""address":"/reports/sales","reads":[{"name":"GET /api/reports/sales""#, |walker| {
        walker.types();
        walker.follow("/reports/sales", &[]);
        walker.read("/api/reports/sales", "{}");
    });
}

#[test]
fn nor_what_came_under_ignores_after_the_walk() {
    let mut walker = Browser::new(OWNERS);
    walker.load("/");
    walker.follow("/wards", &[]);
    walker.read("/api/wards", ROWS);
    walker.press(">tr.", &[0]);
    walker.read("/api/beds/8841", "{}");
    walker.follow("/desk", &[]);
    walker.read("/api/desk", "{}");
    walker.press(">tr.", &[0]);
    walker.read("/api/beds/8841/chart", "{}");
    assert!(walker.map().contains("wards"));
    walker.ignores = "wards";
    walker.next_day();
    let map = walker.map();
    assert!(map.contains("/api/desk") && !map.contains("wards"), "{map}");
}
