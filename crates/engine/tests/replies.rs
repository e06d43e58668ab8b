//! Which replies are kept, and for how long.

use forefetch_engine::json::Json;
use forefetch_engine::reason::Reason;
use forefetch_engine::reply::Freshness::{self, For, MustRevalidate, NoStore, Unstated};
use forefetch_engine::reply::{Head, content};

/// Sun, 06 Nov 1994 08:49:37 GMT
const NOW: i64 = 784_111_777_000;

fn with_head<T>(status: u16, lines: &str, read: impl Fn(Head) -> T) -> T {
    let split = lines.lines().map(|line| line.split_once(": ").unwrap());
    read(Head { status, headers: &split.map(|(name, value)| (name.into(), value.into())).collect::<Vec<_>>() })
}

#[test]
fn freshness_follows_the_headers_on_our_own_clock() {
    let cases: [(&str, Freshness); 13] = [
        ("cache-control: private", Unstated),
        ("cache-control: Private, MAX-AGE=\"30\"", For(30_000)),
        ("cache-control: max-age=30\nage: 10", For(20_000)),
        ("cache-control: max-age=30, max-age=5", For(5_000)),
        ("cache-control: max-age=99999999999999999999", For(86_400_000)),
        ("cache-control: max-age=0", MustRevalidate),
        ("cache-control: max-age=soon", MustRevalidate),
        ("cache-control: max-age=30, no-cache", MustRevalidate),
        ("cache-control: no-cache,no-store", NoStore),
        ("pragma: no-cache", MustRevalidate),
        ("expires: 0", MustRevalidate),
        // The server's clock is an hour ahead: with its Date that cancels out, and without it the default caps it.
        ("date: Sun, 06 Nov 1994 09:49:37 GMT\nexpires: Sun, 06 Nov 1994 09:49:47 GMT", For(10_000)),
        ("expires: Sun, 06 Nov 1994 09:49:47 GMT", For(60_000)),
    ];
    for (lines, expected) in cases {
        assert_eq!(with_head(200, lines, |head| head.freshness(NOW, 60_000)), expected, "{lines}");
    }
}

#[test]
fn only_a_plain_success_is_kept() {
    for (status, lines, expected) in [
        (200, "vary: Accept-Encoding, Origin", None),
        (204, "", None),
        (200, "vary: Origin, *", Some(Reason::VaryStar)),
        (200, "content-type: Text/Event-Stream; charset=utf-8", Some(Reason::Stream)),
        (200, "vary: Referer", Some(Reason::VaryStar)),
        (200, "vary: X-Request-Id", Some(Reason::VaryStar)),
        (202, "", Some(Reason::Status)),
        (206, "", Some(Reason::Status)),
        (206, "content-range: bytes 0-9/100", Some(Reason::Status)),
        (206, "content-range: 0-9/100", None),
        (302, "", Some(Reason::Redirect)),
        (0, "", Some(Reason::Failed)),
    ] {
        assert_eq!(with_head(status, lines, |head| head.refusal()), expected, "{status} {lines}");
    }
}

#[test]
fn retry_after_is_seconds_or_a_date() {
    let pause = |lines| with_head(429, lines, |head| head.retry_after(NOW));
    assert_eq!(pause("retry-after: 120"), Some(120_000));
    assert_eq!(pause("retry-after: Sun, 06 Nov 1994 08:50:37 GMT"), Some(60_000));
    assert_eq!(pause("retry-after: later"), None);
}

#[test]
fn a_rate_limit_is_read_in_any_common_spelling() {
    for (lines, expected) in [
        ("ratelimit-remaining: 4\nratelimit-reset: 30", Some((4, 30_000))),
        ("x-ratelimit-limit: 60\nx-ratelimit-remaining: 4", Some((4, 60_000))),
        ("x-rate-limit-remaining: 4.0\nx-rate-limit-reset: 1784111777", Some((4, 60_000))),
        ("x-ratelimit-remaining-hour: 900\nx-ratelimit-remaining-minute: 4", Some((4, 60_000))),
        ("ratelimit: limit=10, remaining=4, reset=5", Some((4, 5_000))),
        ("ratelimit: \"default\";r=4;t=30\nratelimit-policy: \"default\";q=10;w=60", Some((4, 30_000))),
        ("x-shop-api-call-limit: 36/40", Some((4, 60_000))),
        ("x-ratelimit-limit: 60", None),
    ] {
        assert_eq!(with_head(200, lines, |head| head.rate_limit(NOW)), expected, "{lines}");
    }
}

#[test]
fn an_error_behind_a_200_shows_by_its_words_or_its_shape() {
    let usual = content::shape(Json::parse(r#"{"rows":[1,2,3],"error":null}"#).ok().as_ref());
    let fails = |body: &str| content::is_failure(body.as_bytes(), Json::parse(body).ok().as_ref(), usual);
    for body in [r#"{"success":false}"#, r#"{"rows":[],"error":"down"}"#, r#"{"fehler":"kaputt"}"#, "<h1>Back soon"] {
        assert!(fails(body), "{body}");
    }
    for body in [r#"{"rows":[],"error":null}"#, r#"{"rows":[1,2,3],"more":true}"#] {
        assert!(!fails(body), "{body}");
    }
}

#[test]
fn a_token_is_found_in_json_and_in_html() {
    let has = |body: &str| content::token_in_body(body.as_bytes(), Json::parse(body).ok().as_ref()).is_some();
    for body in [
        r#"{"form":{"csrf_token":"a1"}}"#,
        r#"{"editToken":"0123456789"}"#,
        r#"<form><input type="hidden" name="authenticity_token" value="a"></form>"#,
        r#"{"html":"<input name='csrfmiddlewaretoken' value='a'>"}"#,
    ] {
        assert!(has(body), "{body}");
    }
    for masked in ["**********", "••••••••", "********3f9a"] {
        assert!(!has(&format!(r#"{{"name":"Ann","token":"{masked}"}}"#)), "{masked}");
    }
    for body in [r#"{"next_page_token":"0123456789"}"#, r#"{"token":"EUR","tokens":40}"#, r#"<input name="title">"#] {
        assert!(!has(body), "{body}");
    }
}
