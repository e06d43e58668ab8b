//! Which calls read, which write, which are never served, and when two are the same.

use forefetch_engine::config::Rule;
use forefetch_engine::reason::Reason;
use forefetch_engine::request::{Call, Class, Classifier, is_ambiguous_name, secrets};
use forefetch_engine::url::Url;

const JSON: &str = "content-type: application/json";

/// A call is written as its request line, then its headers, then an empty line and its body.
fn classify(text: &str, rule: &Rule) -> Class {
    let (head, body) = text.split_once("\n\n").unwrap_or((text, ""));
    let mut lines = head.lines();
    let (method, path) = lines.next().unwrap().split_once(' ').unwrap();
    let headers: Vec<_> = lines.map(|line| line.split_once(": ").unwrap()).map(|(a, b)| (a.into(), b.into())).collect();
    let url = format!("https://app.test{path}");
    let call = Call { method, headers: &headers, body, ..Call::get(&url) };
    Classifier { rule, page_origin: "https://app.test", credential_names: &[] }.classify(&call)
}

#[derive(Debug, PartialEq)]
enum Is {
    Read,
    Write,
    Passed(Reason),
}

#[track_caller]
fn check(rule: &Rule, expected: Is, calls: &[&str]) {
    for call in calls {
        let found = match classify(call, rule) {
            Class::Read(_) => Is::Read,
            Class::Write { .. } => Is::Write,
            Class::Passed { reason, .. } => Is::Passed(reason),
            Class::Neutral => panic!("{call} is neutral"),
        };
        assert_eq!(found, expected, "{call}");
    }
}

fn graphql(document: &str) -> String {
    format!("POST /graphql\n{JSON}\n\n{}", serde_json::json!({ "query": document }))
}

fn read_only() -> Rule {
    Rule { read_only: true, ..Rule::default() }
}

fn read(call: &str) -> forefetch_engine::request::Admitted {
    match classify(call, &Rule { ignore_params: vec!["noise".into()], ..read_only() }) {
        Class::Read(admitted) => admitted,
        other => panic!("{call} is {other:?}"),
    }
}

#[test]
fn methods_decide_unless_a_rule_says_that_a_post_reads() {
    let plain = Rule::default();
    check(&plain, Is::Read, &["GET /a", "get /a", "QUERY /a\n\n{}"]);
    check(&plain, Is::Write, &["POST /a", "PUT /a", "patch /a", "DELETE /a", "PURGE /a"]);
    check(&read_only(), Is::Read, &["POST /a\n\n{}"]);
    check(&read_only(), Is::Write, &["PUT /a", "GET /a?_method=DELETE", "POST /a\nx-http-method-override: PUT"]);
    assert_eq!(classify("HEAD /a", &plain), Class::Neutral);
}

#[test]
fn signing_in_and_out_is_a_write_in_any_spelling() {
    let calls = [
        "GET /api/logout",
        "GET /users/sign_out",
        "GET /Account/logOff",
        "GET /SIGN-OUT",
        "GET /x.php?action=logout",
        "GET /?logout",
        "GET /lo\tgo\tut",
        "GET /api/log%6Fut",
        "GET /dologout.do",
        "GET /logoutUser",
        "GET /connect/endsession",
        "GET /login?user=b",
        "GET /a?do=signIn",
        "GET /items/7/delete",
        "GET /a?op=remove",
    ];
    check(&Rule::default(), Is::Write, &calls);
}

#[test]
fn actions_are_writes_in_any_casing_and_language() {
    let paths = "/shop?add-to-cart=12 /shop?addToCart=12 /cart?remove_item=a /api/deleteItem?id=3 /api/DELETE_ITEM \
        /api/deleteitem /Item.Delete /item_delete.php /api/notifications/mark-all-read /n/markallread /n/7/markAsRead \
        /teams/b/switch /set-language?to=fr /clear-history /salir /salir.php /d%C3%A9connexion /D%E9connexion \
        /de%CC%81connexion /cerrar-sesi%C3%B3n /sair /konto/abmelden /artikel/3/l%C3%B6schen /artikel-loeschen \
        /panier/ajouter /wyloguj /%D0%92%D1%8B%D0%B9%D1%82%D0%B8 /退出登录 /ログアウト /ユーザー削除 /로그아웃 /sign/out \
        /saml/slo /index.php?r=site/logout /x?action=save /dang-xuat /trash/empty /posts/7/like /mail/a81f/archive \
        /jobs/12/restart.json /x.php?accion=eliminar /x?operation=deleteUser /kosar/svuota /filter/zur%C3%BCcksetzen";
    paths.split(' ').for_each(|path| check(&Rule::default(), Is::Write, &[&format!("GET {path}")]));
}

#[test]
fn reads_with_similar_names_stay_reads() {
    let paths = "/api/v1/slo /users/1/login-history /lastLogin /logout-events /login_attempts /deleted-items \
        /cancellations /cancel-reasons /approve-queue /address /add-ons /markets /bookmarks /settings /salary /updates \
        /change-log /purchase-orders /items/7/edit /items/7/canDelete /a?include_deleted=1 /a?create_time=3 \
        /a?sort=delete /a?login=octo /barang-keluar /datasets /api/empty /blog/out /silver /登录日志 \
        /blog/archive /api/v1/start /posts/7/likes /leads/7/follow-ups /runs/7/start-time /staff/leave";
    paths.split(' ').for_each(|path| check(&Rule::default(), Is::Read, &[&format!("GET {path}")]));
    let documents = ["query LastLogin { lastLogin }", "\"The list\" query Q { a }", "\"\"\"A\nB\"\"\" query { a }"];
    documents.iter().for_each(|document| check(&Rule::default(), Is::Read, &[&graphql(document)]));
    check(&Rule::default(), Is::Write, &[&graphql("\"query\" mutation { a }")]);
    assert_eq!(classify("PROPFIND /a", &Rule::default()), Class::Neutral);
}

#[test]
fn a_name_is_ambiguous_when_it_has_an_action_word_and_is_not_taken_for_an_action() {
    let ambiguous = "/orders/cancelById?id=7 /cancel-reasons /approve-queue /getAndDelete /markAsSeenAt /orders/7/refund-status \
        /approve-list /orders/refund?id=7 /api/messages.send /cart/update/7 /logout-time /x.php?action=cancelByDate \
        /x?do=refund /x?r=order/ban /x?cancel_by_id=7 /x?refund=7 /x?type=cancel /best%C3%A4tigen-verlauf /jobs/pause \
        /x?name=set_limit /x?param=addurl /createdevice";
    let plain = "/api/orders/7 /api/reports/7/run /cancellations /deleted-items /settings /address /datasets /updates \
        /items/7/edit /orders/new /getOrders /a8dadd41 /a?start=0&stop=9 /a?create_time=3 /a?q=delete \
        /a?status=cancelled /addresses /additional /a?sortBy=update_time /a?title=Send+Off \
        /x.php?action=list&page=2 /a?include_deleted=1 /a/0f8fad5b-dadd-469f-add5-70867728950e";
    let actions = "/items/7/delete /reset-count /logout /x?action=save";
    for (paths, expected) in [(ambiguous, true), (plain, false), (actions, false)] {
        for path in paths.split(' ') {
            assert_eq!(is_ambiguous_name(&Url::split(&format!("https://app.test{path}"))), expected, "{path}");
        }
    }
    actions.split(' ').for_each(|path| check(&Rule::default(), Is::Write, &[&format!("GET {path}")]));
}

#[test]
fn a_get_that_is_opted_out_writes_unless_it_is_said_to_read() {
    let opted_out = Rule { prefetch: false, ..Rule::default() };
    check(&opted_out, Is::Write, &["GET /mail/7"]);
    check(&Rule { read_only: true, ..opted_out }, Is::Passed(Reason::OptedOut), &["GET /mail/7", "GET /add-form"]);
    check(&read_only(), Is::Write, &["GET /add-form"]);
}

#[test]
fn a_forced_refresh_is_never_served() {
    let forced = [
        "POST /data?force=true",
        "GET /a?forceRefresh=1",
        "GET /a?no_cache",
        "GET /a?cache=false",
        "GET /a?q=(force:!t,page:1)",
        "GET /a\nx-force-refresh: true",
        "POST /a\n\n{\"options\":{\"force\":true}}",
        "POST /a\ncontent-type: application/x-www-form-urlencoded\n\nrefresh=yes",
    ];
    check(&read_only(), Is::Passed(Reason::ForcesRefresh), &forced);
    let plain =
        ["POST /data?force=false", "POST /a\n\n{\"force\":false}", "GET /a?refresh_interval=1", "GET /a?workforce=1"];
    check(&read_only(), Is::Read, &plain);
}

#[test]
fn credential_routes_are_never_served_and_lookalikes_are() {
    let never = ["GET /csrf", "GET /sanctum/csrf-cookie", "GET /api/getXSRFToken", "GET /oauth2/x", "GET /api/session"];
    check(&Rule::default(), Is::Passed(Reason::AuthRoute), &never);
    check(&Rule::default(), Is::Passed(Reason::AuthRoute), &[&graphql("{ csrfToken }")]);
    let lookalikes = ["GET /authors", "GET /catalog/offers", "GET /reports/logins", "GET /deleted", "GET /slots"];
    check(&Rule::default(), Is::Read, &lookalikes);
}

#[test]
fn graphql_queries_read() {
    let documents = [
        "{ a }",
        "query { a }",
        "# mutation\n query Q($v: In = {x: [1, -2.5e3]}, $token: String!) @live { mutation: a(s: \"} mutation {\") { ...F } } fragment F on T { b }",
        "\u{feff}query mutation { a(text: \"\"\" \\\"\"\" } \"\"\") ... on T { b } }",
    ];
    documents.iter().for_each(|document| check(&Rule::default(), Is::Read, &[&graphql(document)]));
    let calls = [
        "GET /graphql?query=%7B+a+%7D",
        "GET /search?query=mutation",
        "POST /api\ncontent-type: application/graphql\n\n{ a }",
        "POST /graphql\n\n[{\"query\":\"{ a }\"},{\"query\":\"{ b }\"}]",
        "POST /graphql\n\n{\"query\":\"query A { a } mutation B { b }\",\"operationName\":\"A\"}",
    ];
    check(&Rule::default(), Is::Read, &calls);
}

#[test]
fn all_other_graphql_writes_even_under_a_read_only_rule() {
    let documents = [
        "mutation { a }",
        "# query\nmutation M { a }",
        "#\r,,mutation{a}",
        "fragment F on T { a } mutation { ...F }",
        "query A { a } mutation B { b }",
        "subscription { a }",
        "query { a",
        "query { a(s: \"open) }",
        "queryX { a }",
    ];
    let padded = format!(
        "POST /graphql\n\n{{\"query\":\"mutation {{ a }}\",\"variables\":{{\"a\":\"{}\"}}}}",
        "a".repeat(20_000)
    );
    let calls = [
        "POST /graphql\n\n{\"query\":\"query A { a } mutation B { b }\",\"operationName\":\"B\"}",
        "POST /graphql?operationName=B\n\n{\"query\":\"query A { a } mutation B { b }\",\"operationName\":\"A\"}",
        "POST /graphql\n\n{\"query\":\"query A { a } mutation A { b }\",\"operationName\":\"A\"}",
        "POST /graphql\n\n[{\"query\":\"{ a }\"},{\"query\":\"mutation { b }\"}]",
        "POST /api\n\n[{\"x\":1},{\"query\":\"mutation { b }\"}]",
        "POST /graphql\n\n{\"query\":\"mutation { b }\",\"query\":\"{ a }\"}",
        "POST /api\n\n{\"extensions\":{\"persistedQuery\":{\"version\":1,\"sha256Hash\":\"ab\"}}}",
        "POST /graphql\n\n{\"id\":\"42\"}",
        "POST /graphql\ncontent-type: application/x-www-form-urlencoded\n\nquery=mutation+%7Ba%7D",
        "GET /graphql?query=mutation%7Ba%7D",
        &padded,
    ];
    for rule in [Rule::default(), read_only()] {
        documents.iter().for_each(|document| check(&rule, Is::Write, &[&graphql(document)]));
        check(&rule, Is::Write, &calls);
    }
}

#[test]
fn what_only_resembles_a_query_writes() {
    let hash = "GET /graphql?extensions=%7B%22persistedQuery%22%3A%7B%7D%7D";
    let calls = [
        "POST /search\n\n{\"query\":\"shoes\"}",
        "POST /search\n\n{\"query\":\"{\\\"match\\\":1}\"}",
        "POST /saved\n\n{\"title\":\"mine\",\"query\":\"{ a }\"}",
        "PUT /graphql\n\n{\"query\":\"{ a }\"}",
        hash,
    ];
    check(&Rule::default(), Is::Write, &calls);
    check(&read_only(), Is::Read, &[hash]);
}

#[test]
fn secrets_are_not_stored_and_ids_are() {
    let secret = [
        "GET /a?access_token=x",
        "GET /a?apiKey=x",
        "GET /a?X-Amz-Signature=ab",
        "GET /a;jsessionid=AB12",
        "GET /a?v=eyJhbGciOiJIUzI1NiJ9.e30.x",
        "GET /share/q7Zk2LmP9xWv4RtY8bNc3HdF",
        "GET /a?next=%2Fb%3Fpassword%3Dx",
        "GET /a?card=4111111111111111",
        "POST /a\n\n{\"user\":{\"password\":\"x\"}}",
        "POST /a\n\n<pin>1234</pin>",
        "POST /a\ncontent-type: application/x-www-form-urlencoded\n\nq=1&client_secret=x",
        &graphql("{ a(token: \"x\") }"),
    ];
    check(&read_only(), Is::Passed(Reason::Secret), &secret);
    let plain = [
        "GET /runs/0f8fad5bd9cb469fa16570867728950e",
        "GET /a/0f8fad5b-d9cb-469f-a165-70867728950e?page_token=x",
        "GET /a?key=cpu&code=EUR&author=me",
        "GET /a?from=1767225600000",
        "GET /a?view=QuarterlyRevenueByRegion2026",
    ];
    check(&read_only(), Is::Read, &plain);
    assert_eq!(
        secrets::blank("https://a.test/p?x=1&token=abc#/b?pwd=z&y=2"),
        "https://a.test/p?x=1&token=#/b?pwd=&y=2"
    );
    assert_eq!(secrets::blank("https://me:pw@a.test/token/abcdefghij/x"), "https:///token//x");
}

#[test]
fn limits_and_unusual_calls_pass_with_a_reason() {
    for (reason, call) in [
        (Reason::UrlTooLong, format!("GET /a?q={}", "a".repeat(5000))),
        (Reason::RequestBody, format!("POST /a\n\n{}", "a".repeat(20_000))),
        (Reason::TooDeep, format!("POST /a\n\n{}{}", "[".repeat(40), "]".repeat(40))),
        (Reason::Range, "GET /a\nrange: bytes=0-1".into()),
        (Reason::Stream, "GET /a\naccept: text/event-stream".into()),
        (Reason::CacheMode, "GET /a\ncache-control: no-cache".into()),
        (Reason::CacheMode, "GET /a\nif-none-match: x".into()),
        (Reason::Unusual, "GET /a/%2e%2e/b".into()),
        (Reason::Unusual, "GET @other.test/a".into()),
        (Reason::Unusual, "GET /re\tpo\trt".into()),
    ] {
        check(&read_only(), Is::Passed(reason), &[&call]);
    }
}

#[test]
fn order_and_noise_are_no_part_of_identity() {
    for (one, other) in [
        ("GET /a?x=1&y=2", "GET /a?y=2&x=1#top"),
        ("GET /a", "GET /a?_=1767225600000&noise=7"),
        ("GET /a\ntraceparent: 1\nx-request-id: 2\nx-b3-sampled: 1", "GET /a"),
        ("GET /a\nauthorization: Bearer 1", "GET /a\nauthorization: Bearer 2"),
        (
            "POST /a\n\n{\"a\":1,\"b\":{\"c\":[1],\"d\":\"\\u0041\"}}",
            "POST /a\n\n{ \"b\":{\"d\":\"A\",\"c\":[1]}, \"a\":1 }",
        ),
        ("GET /a?variables={\"a\":1,\"b\":2}", "GET /a?variables={\"b\":2,\"a\":1}"),
    ] {
        assert_eq!(read(one).identity, read(other).identity, "{one}");
    }
}

#[test]
fn all_else_is() {
    let calls = [
        "GET /a",
        "GET /a/",
        "GET /A",
        "GET /a?x",
        "GET /a?x=",
        "GET /a?x=1&x=2",
        "GET /a?x=2&x=1",
        "GET /a?x=1%26x=2",
        "GET /a?x=%E8",
        "GET /a?x=%E9",
        "GET /a?t=1767225600000",
        "GET /a\naccept-language: de",
        "GET /a\nx-tenant: de",
        "GET /a\nauthorization: x",
        "GET /a\nx-request-context: tenant=b",
        "GET /a\nbaggage: tenant=b",
        "GET /a?cb=drawChart",
        "GET /a?order[title]=asc&order[year]=desc",
        "GET /a?order[year]=desc&order[title]=asc",
        "GET /a?s%5Ba%5D=1&s%5Bb%5D=2",
        "GET /a?s%5Bb%5D=2&s%5Ba%5D=1",
        "GET /a?title=asc&year=DESC",
        "GET /a?year=DESC&title=asc",
        "POST /a\n\n{\"by\":{\"a\":1,\"b\":-1}}",
        "POST /a\n\n{\"by\":{\"b\":-1,\"a\":1}}",
        "POST /a\n\n{\"orderBy\":{\"a\":\"up\",\"b\":\"down\"}}",
        "POST /a\n\n{\"orderBy\":{\"b\":\"down\",\"a\":\"up\"}}",
        "QUERY /a",
        "POST /a",
        "POST /a\n\n[1,2]",
        "POST /a\n\n[2,1]",
        "POST /a\n\n[\"1\",2]",
        "POST /a\n\n[9007199254740992]",
        "POST /a\n\n[9007199254740993]",
    ];
    for (index, one) in calls.iter().enumerate() {
        calls[..index].iter().for_each(|other| assert_ne!(read(one).identity, read(other).identity, "{one}, {other}"));
    }
}

#[test]
fn a_stored_request_has_no_credentials_and_its_label_no_values() {
    let admitted =
        read("GET /api/v2/users/42/q1.csv?to=9&from=3\nauthorization: Bearer x\nx-api-key: y\nx-tenant: acme");
    assert_eq!(admitted.read.label, "GET /api/v2/users/:id/:id.csv?from&to");
    assert_eq!(admitted.read.request.headers, [("x-tenant".into(), "acme".into())]);
    assert_eq!(admitted.read.request.credential_names, ["authorization", "x-api-key"]);
    let again = Classifier::readmit(&Rule::default(), "https://app.test", &admitted.read.request).unwrap();
    assert_eq!(again.read, admitted.read);
    assert_eq!(read(&graphql("query Orders { a }")).read.label, "POST /graphql Orders");
}
