//! Which rows of a server's log are calls that the tag could serve.

use forefetch_replay::{Kind, LeftOut, ReadOptions};

use crate::{events, has_note, read, read_all};

const BROWSER: &str = "Mozilla/5.0 (X11)";

fn line(who: &str, request: &str, status: u16, referrer: &str, agent: &str) -> String {
    format!("{who} [03/Mar/2025:08:30:00 +0000] \"{request} HTTP/1.1\" {status} 90 \"{referrer}\" \"{agent}\"\n")
}

#[test]
fn what_no_browser_tab_fetched_is_left_out_with_the_reason() {
    let (ana, nameless) = ("192.0.2.7 - ana", "192.0.2.9 - -");
    let kept =
        line(ana, "GET /api/health", 200, "-", BROWSER) + &line(ana, "PUT /api/files/logo.png", 200, "-", BROWSER);
    for (rows, reason) in [
        (line(ana, "GET /app.js.map", 200, "-", BROWSER), LeftOut::StaticFile),
        (line(nameless, "GET /", 200, "-", "kube-probe/1.29"), LeftOut::HealthCheck),
        (line(nameless, "GET /actuator/health", 200, "-", "-"), LeftOut::HealthCheck),
        (line(nameless, "GET /api/zustand", 200, "-", "-").repeat(40), LeftOut::HealthCheck),
        (line(nameless, "GET /api/a", 200, "-", "Mozilla/5.0 (compatible; Examplebot/2.1)"), LeftOut::Robot),
        (line(nameless, "GET /api/a", 200, "-", "python-requests/2.31"), LeftOut::Program),
        (line(ana, "GET /api/a", 200, "-", BROWSER).replace('\n', " \"prefetch\"\n"), LeftOut::Prefetch),
        (line(ana, "GET /socket", 101, "-", BROWSER), LeftOut::Stream),
        (line(nameless, "GET /api/a", 401, "-", BROWSER), LeftOut::Challenge),
        ("2025/03/03 08:30:00 [notice] 1#1: start worker processes\n".into(), LeftOut::NotRequest),
    ] {
        let summary = read(rows.clone() + &kept).summary;
        let left_out: Vec<_> = summary.left_out.iter().map(|(reason, left)| (*reason, left.rows as usize)).collect();
        assert_eq!((summary.events, left_out), (2, vec![(reason, rows.lines().count())]), "{rows}");
    }
    let only_curl = read(line(nameless, "GET /api/a", 200, "-", "curl/8.5"));
    assert!(only_curl.summary.events == 1 && has_note(&only_curl, "such as curl are counted"));
}

#[test]
fn page_loads_are_counted_apart() {
    let get = |path: &str, referrer: &str| line("192.0.2.7 - -", &format!("GET {path}"), 200, referrer, BROWSER);
    let page = "https://app.example.com/orders/7";
    let rows = [
        get("/", "-"),
        get("/help.html", page),
        get("/orders/8", page),
        get("/search", page),
        get("/totals", "https://example.org/totals"),
    ];
    let log = read(rows.concat());
    let kinds: Vec<Kind> = events(&log).iter().map(|event| event.kind).collect();
    assert_eq!(kinds, [Kind::Load, Kind::Load, Kind::Load, Kind::Request, Kind::Request]);
    assert!(log.summary.page_loads == 3 && has_note(&log, "--page GLOB"));

    let list = read("user,time,url\nana,1740990600,/help.html\n");
    assert!(list.summary.page_loads == 0 && has_note(&list, "--page GLOB"), "a plain list is taken at its word");
}

#[test]
fn rotated_files_come_in_any_order_and_one_may_be_empty() {
    let get = |path: &str, second: &str| {
        line("192.0.2.7 - -", &format!("GET /api/{path}"), 200, "-", BROWSER).replace("30:00", second)
    };
    let (old, new) = (get("a", "30:01") + &get("b", "30:02"), get("c", "30:02") + &get("d", "30:03"));
    let log = read_all(&[b"", new.as_bytes(), old.as_bytes()], &ReadOptions::default()).unwrap();
    let mut rows = Vec::new();
    log.for_each(|event| {
        rows.push((event.row, event.url.replace("/api/", "")));
        Ok(())
    })
    .unwrap();
    assert_eq!(rows, [(2, "a".into()), (3, "b".into()), (0, "c".into()), (1, "d".to_owned())]);
    assert!(has_note(&log, "is empty"));
}

#[test]
fn ids_that_were_numbered_in_order_of_appearance_get_a_warning() {
    let is_warned = |url: &dyn Fn(u64) -> String| {
        let rows = (0..200)
            .map(|row| format!("ana,{},{}\n", 1_740_990_600 + row, url(if row % 3 == 0 { row / 4 } else { row / 2 })));
        has_note(&read(format!("user,time,url\n{}", rows.collect::<String>())), "in order of appearance")
    };
    assert!(
        is_warned(&|id| format!("/api/cases/{}", id + 1)) && is_warned(&|id| format!("/api/case?key=k{}", id + 1000))
    );
    assert!(
        !is_warned(&|id| format!("/api/cases/{}", (id + 3) * 7919 % 1009))
            && !is_warned(&|id| format!("/api/cases?page={id}"))
    );
}

#[test]
fn a_log_that_has_lost_its_values_says_that_the_figure_is_too_high() {
    let is_warned = |row: &str| {
        let log = read(format!("{row}\n").repeat(120));
        assert_eq!(log.summary.events, 120, "{row}");
        has_note(&log, "has lost its values") && has_note(&log, "too high")
    };
    let nginx = |url: &str| line("192.0.2.7 - ana", &format!("GET {url}"), 200, "-", BROWSER);
    for lost in [
        "time=2025-03-03T08:30:00Z method=GET path=/api/orders format=json controller=Orders status=200 duration=9.1",
        "1740990600.000 9 192.0.2.7 TCP_MISS/200 90 GET http://app.example/api/a? ana HIER_DIRECT/192.0.2.1 text/plain",
        &nginx("/api/orders/{id}"),
        &nginx("/api/orders/:id?view=full"),
    ] {
        assert!(is_warned(lost), "{lost}");
    }
    assert!(!is_warned(&nginx("/api/orders/7:cancel?view=full")));
}

#[test]
fn api_gateways_standard_json_is_read_with_a_warning() {
    for route in
        [r#""resourcePath":"/orders/{id}""#, r#""routeKey":"GET /orders/{id}""#, r#""routeKey":"ANY /orders/{id}""#]
    {
        let log = read(format!(
            r#"{{ "requestId":"a1", "ip": "192.0.2.7", "caller":"-", "user":"-","requestTime":"03/Mar/2025:08:30:00 +0000", "httpMethod":"GET",{route}, "status":"200","protocol":"HTTP/1.1", "responseLength":"90" }}"#
        ));
        let event = &events(&log)[0];
        assert_eq!((&*event.method, &*event.url), ("GET", "/orders/{id}"), "{route}");
        assert_eq!((event.at.ms, event.bytes), (1_740_990_600_000, Some(90)));
        assert!(has_note(&log, "routes such as /orders/{id}"));
    }
}
