//! The engine's half of tests/opening-cases.json: its own verdict on each case, and what it writes into the list.

use forefetch_engine::Engine;
use forefetch_engine::cache::Blob;
use forefetch_engine::config::{Config, Match};
use forefetch_engine::engine::{Order, PageState, Verdict};
use forefetch_engine::learning::Snapshot;
use forefetch_engine::opening::OpeningList;
use forefetch_engine::reply::{Head, Reply};
use forefetch_engine::request::{Call, Headers, SentAhead};
use forefetch_engine::time::{DAY, MINUTE, Moment};
use serde_json::{Value, json};

const ORIGIN: &str = "https://app.test";
const LISTED: &str = "https://app.test/api/listed";

/// An entry page that reads `LISTED` as it opens, after one other call.
#[derive(Clone, Default)]
struct Opening {
    call: Value,
    headers: Value,
    cookies: Value,
    reply: Value,
}

struct Page {
    engine: Engine,
    now: Moment,
    stamp: u32,
}

fn pairs(headers: &Value) -> Headers {
    headers.as_object().into_iter().flatten().map(|(name, value)| (name.clone(), text(value, "").into())).collect()
}

fn text<'a>(value: &'a Value, default: &'a str) -> &'a str {
    value.as_str().unwrap_or(default)
}

fn reply_headers(reply: &Value) -> Headers {
    let mut headers = pairs(&reply["headers"]);
    headers.push(("content-type".into(), "application/json".into()));
    headers
}

fn status(reply: &Value) -> u16 {
    reply["status"].as_u64().unwrap_or(200) as u16
}

impl Page {
    fn open(snapshot: Snapshot, day: i64, cookies: &Value) -> Page {
        let config = Config { page_origin: ORIGIN.into(), max_waste: 3.0, ..Config::default() };
        let engine = Engine::new(config, Box::new(Match::Tracked(None)), 1, snapshot);
        let mut page = Page { engine, now: Moment::utc(day * DAY), stamp: 0 };
        page.see_cookies(cookies);
        page.engine.load(ORIGIN, false, page.now);
        page.engine.begin_opening(ORIGIN, false, page.now);
        page
    }

    fn see_cookies(&mut self, cookies: &Value) {
        self.orders();
        let state = PageState { cookies: text(cookies, ""), stamp: self.stamp, ..PageState::default() };
        self.engine.sense(&state, self.now);
    }

    fn orders(&mut self) -> Vec<Order> {
        let orders: Vec<Order> = std::iter::from_fn(|| self.engine.poll()).collect();
        for order in &orders {
            if let Order::Announce { stamp, .. } = order {
                self.stamp = *stamp;
            }
        }
        orders
    }

    fn call(&mut self, call: &Value, reply: &Value) {
        let Some(path) = call["url"].as_str() else { return };
        let (url, headers) = (format!("{ORIGIN}{path}"), pairs(&call["headers"]));
        let (method, body) = (text(&call["method"], "GET"), text(&call["body"], ""));
        let call = Call { method, body, headers: &headers, early: true, past: true, ..Call::get(&url) };
        let Verdict { ticket, .. } = self.engine.request(&call, self.now);
        let head = Head { status: status(reply), headers: &reply_headers(reply) };
        self.engine.responded(ticket, head, 100, Some(400), self.now);
        self.engine.inspect(ticket, text(&reply["body"], "[1]").as_bytes(), self.now);
    }
}

/// Gives what four days have taught, and the list that they leave.
fn teach(opening: &Opening) -> (Snapshot, OpeningList) {
    (1..=4).fold(Default::default(), |(snapshot, _), day| {
        let mut page = Page::open(snapshot, day, &opening.cookies);
        page.call(&json!({ "url": "/api/listed", "headers": opening.headers }), &opening.reply);
        page.call(&json!({ "url": "/api/me" }), &Value::Null);
        page.call(&opening.call, &Value::Null);
        let list = page.engine.opening_list(true, Moment::utc(page.now.ms + MINUTE)).unwrap();
        (page.engine.into_snapshot(), list)
    })
}

/// Whether the engine answers today's read with the list's request, which it has taken over.
fn engine_serves(taught: &Opening, today: &Opening) -> bool {
    let mut page = Page::open(teach(taught).0, 5, &taught.cookies);
    let (sent, asked, now) = (pairs(&taught.headers), pairs(&today.headers), page.now);
    let ahead = Some(SentAhead { at: now.ms, probability: 0.9, latency: 0 });
    let flight = page.engine.take_over(&Call { headers: &sent, ahead, ..Call::get(LISTED) }, true, now).unwrap();
    page.call(&today.call, &Value::Null);
    page.see_cookies(&today.cookies);
    page.engine.request(&Call { headers: &asked, ..Call::get(LISTED) }, now);
    let head = Head { status: status(&today.reply), headers: &reply_headers(&today.reply) };
    let (body, stored) = (text(&today.reply["body"], "[1]").as_bytes(), Blob::default());
    let reply = Reply { head, body, stored_head: stored, stored_body: stored, storable: true, revived: false };
    page.engine.prefetch_ended(flight, Ok(reply), now);
    page.orders().iter().any(|order| matches!(order, Order::Serve(..)))
}

fn table() -> Value {
    serde_json::from_str(include_str!("../../../tests/opening-cases.json")).unwrap()
}

/// `opening` makes one of a group's `taught` or of one of its cases. `written` is what the list must say under `key`.
fn check(section: &str, opening: fn(&Value) -> Opening, key: &str, written: fn(&OpeningList) -> Value) {
    for group in table()[section].as_array().unwrap() {
        let taught = opening(&group["taught"]);
        assert_eq!(written(&teach(&taught).1), group[key], "the {key} for {}", group["taught"]);
        for case in group["today"].as_array().unwrap() {
            assert_eq!(engine_serves(&taught, &opening(case)), case["engine"], "{case}");
            assert!(case["engine"] == true || case["list"] == false, "the list is laxer than the engine: {case}");
        }
    }
}

#[test]
fn the_list_names_what_its_marks_are_made_from() {
    let list = teach(&Opening::default()).1;
    let verdicts = json!({
        "ignoredHeaders": list.ignored_headers,
        "decisiveHeaders": list.decisive_headers,
        "decisiveMembers": list.decisive_members,
    });
    assert_eq!(verdicts, table()["verdicts"]);
}

#[test]
fn calls() {
    let opening = |call: &Value| Opening { call: call.clone(), ..Opening::default() };
    check("calls", opening, "harmlessCalls", |list| json!(list.harmless_calls));
}

#[test]
fn requests() {
    let opening = |case: &Value| Opening { headers: case["headers"].clone(), ..Opening::default() };
    check("requests", opening, "tokens", |list| json!(list.reads[0].tokens));
}

#[test]
fn cookies() {
    let opening = |case: &Value| Opening { cookies: case["cookies"].clone(), ..Opening::default() };
    check("cookies", opening, "ignoredCookies", |list| json!(list.ignored_cookies));
}

#[test]
fn replies() {
    let opening = |reply: &Value| Opening { reply: reply.clone(), ..Opening::default() };
    check("replies", opening, "answer", |list| {
        let answer = list.reads[0].answer.unwrap();
        json!({ "head": answer.head, "body": answer.body, "notFound": answer.not_found, "lifetimeMs": answer.lifetime })
    });
}
