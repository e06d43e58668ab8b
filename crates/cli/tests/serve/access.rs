use forefetch_server::clock;
use serde_json::json;

use crate::batches::visit;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(
    each_route_is_tried_as_a_stranger_another_user_and_another_app,
    a_bad_token_is_refused_with_its_cause,
    apps_share_nothing,
    only_listed_origins_may_call,
    limits_answer_413_and_429,
    anonymous_batches_add_to_totals_and_can_be_refused,
    bad_settings_are_refused_and_change_nothing,
);

/// Statuses for a stranger, for ann of another app, for bob, for ann and for the admin. Deletions come last.
const ROUTES: [(&str, [u16; 5]); 21] = [
    ("GET /healthz", [200; 5]),
    ("GET /metrics", [200; 5]),
    ("GET /openapi.json", [200; 5]),
    ("GET /v1/apps", [401, 401, 401, 401, 200]),
    ("POST /v1/apps/{app}/batches", [200, 401, 200, 200, 401]),
    ("GET /v1/apps/{app}/profile", [401, 401, 200, 200, 401]),
    ("GET /v1/apps/{app}/users/{user}", [401, 401, 403, 200, 200]),
    ("GET /v1/apps/{app}/users/{user}/forecast", [401, 401, 403, 200, 200]),
    ("GET /v1/apps/{app}/cohorts", [401, 401, 401, 401, 200]),
    ("GET /v1/apps/{app}/holdout", [401, 401, 401, 401, 200]),
    ("GET /v1/apps/{app}/map", [401, 401, 401, 401, 200]),
    ("GET /v1/apps/{app}/report", [401, 401, 401, 401, 200]),
    ("GET /v1/apps/{app}/users", [401, 401, 401, 401, 200]),
    ("GET /v1/apps/{app}/visits", [401, 401, 401, 401, 200]),
    ("GET /v1/apps/{app}/totals", [401, 401, 401, 401, 200]),
    ("GET /v1/apps/{app}/advice", [401, 401, 401, 401, 200]),
    ("GET /v1/apps/{app}", [401, 401, 401, 401, 200]),
    ("PATCH /v1/apps/{app}", [401, 401, 401, 401, 200]),
    ("PUT /v1/apps/{app}", [401, 401, 401, 401, 200]),
    ("DELETE /v1/apps/{app}/users/{user}", [401, 401, 403, 200, 200]),
    ("DELETE /v1/apps/{app}", [401, 401, 401, 401, 204]),
];

fn token_of_bank(user: &str) -> String {
    sign(json!({ "sub": user, "aud": "bank", "exp": clock::now() / 1000 + 600 }), &secret("bank"))
}

async fn each_route_is_tried_as_a_stranger_another_user_and_another_app(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    server.put_app("bank", json!({})).await;
    server.sync("ann", visit(&["page /", "GET /api/only-anns"])).await;
    assert!(server.read("users/ann").await.to_string().contains("only-anns"));

    let callers = [String::new(), token_of_bank("ann"), token("bob"), token("ann"), server.admin.clone()];
    for (pattern, statuses) in ROUTES {
        let route = pattern.replace("{app}", "shop").replace("{user}", "ann");
        for (caller, (token, status)) in callers.iter().zip(statuses).enumerate() {
            let body = if route.starts_with("POST") { visit(&["page /"]).to_string() } else { "{}".into() };
            let reply = send(server.request(&route, token).body(body)).await;
            assert_eq!(reply.status, status, "{route} as caller {caller}: {}", reply.text);
            assert!(caller >= 3 || !reply.text.contains("only-anns"), "{route} as caller {caller}");
            assert!(route.starts_with("PUT") || !reply.text.contains(&secret("shop")), "{route}");
        }
    }
    assert_eq!(store.rows().await, [0; 4]);

    let described = server.call("GET /openapi.json", "").await.json;
    let mut operations = Vec::new();
    for (path, item) in described["paths"].as_object().unwrap() {
        let methods = item.as_object().unwrap().keys().filter(|key| *key != "parameters");
        operations.extend(methods.map(|method| format!("{} {path}", method.to_uppercase())));
    }
    assert_eq!(operations.len(), ROUTES.len());
    assert!(ROUTES.iter().all(|(route, _)| operations.iter().any(|operation| operation == route)));
}

async fn a_bad_token_is_refused_with_its_cause(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let seconds = clock::now() / 1000;
    let good = token("ann");
    let unsigned = format!("eyJhbGciOiJub25lIn0.{}.", good.split('.').nth(1).unwrap());
    let cases = [
        (token_with("ann", json!({ "exp": seconds - 120 })), "expired"),
        (token_with("ann", json!({ "exp": seconds * 1000 })), "within 24 hours"),
        (token_with("ann", json!({ "nbf": seconds + 600 })), "not valid yet"),
        (token_with("ann", json!({ "aud": "bank" })), "`aud`"),
        (token_with("ann", json!({ "sub": null })), "`sub`"),
        (token_with("", json!({})), "`sub`"),
        (token_with("a\0b", json!({})), "`sub`"),
        (sign(json!({ "sub": "ann", "aud": "shop" }), &secret("shop")), "`exp`"),
        (sign(json!({ "sub": "ann", "exp": seconds + 60 }), &secret("shop")), "`aud`"),
        (sign(json!({ "sub": "ann", "aud": "shop", "exp": seconds + 60 }), "another"), "secret"),
        (unsigned, "HS256"),
        ("nonsense".into(), "HS256"),
    ];
    for (token, cause) in cases {
        let reply = send(server.batch_request(&token, visit(&["page /"]))).await;
        assert!(reply.status == 401 && reply.text.contains(cause), "{cause}: {reply:?}");
    }
    assert_eq!(store.rows().await, [0; 4]);

    let numbered = token_with("", json!({ "sub": 42 }));
    assert_eq!(server.call("GET /v1/apps/shop/users/42", &numbered).await.status, 200);
}

async fn apps_share_nothing(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    server.put_app("bank", json!({})).await;
    let batch = visit(&["page /", "GET /api/cart", "feature pay"]);
    for user in ["ann", "bob", "cy", "di", "ed"] {
        server.sync(user, &batch).await;
    }
    let ann = token_of_bank("ann");
    assert!(server.call("GET /v1/apps/shop/profile", &token("ann")).await.text.contains("cart"));
    for (path, token) in [("profile", &ann), ("users/ann", &ann), ("report", &server.admin), ("visits", &server.admin)]
    {
        let reply = server.call(&format!("GET /v1/apps/bank/{path}"), token).await;
        assert!(reply.status == 200 && !reply.text.contains("cart"), "{reply:?}");
    }
    let same_id = send(server.request("POST /v1/apps/bank/batches", &ann).body(batch.to_string())).await;
    assert_eq!(same_id.json, json!({ "duplicate": false }));
    server.call("DELETE /v1/apps/bank/users/ann", &ann).await;
    server.call("DELETE /v1/apps/bank", &server.admin).await;
    assert_eq!(server.read("report").await["totals"]["logins"], 5);
    assert_eq!(server.read("users").await["count"], 5);
}

async fn only_listed_origins_may_call(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    server.put_app("bank", json!({ "origins": ["https://bank.example"] })).await;
    let from = async |origin: &str, route: &str| {
        let reply = send(server.request(route, "").header("origin", origin).body(visit(&["page /"]).to_string())).await;
        (reply.status, reply.headers.get("access-control-allow-origin").map(|value| value == origin))
    };
    assert_eq!(from(ORIGIN, "OPTIONS /v1/apps/shop/batches").await, (204, Some(true)));
    assert_eq!(from(ORIGIN, "POST /v1/apps/shop/batches").await, (200, Some(true)));
    assert_eq!(from(ORIGIN, "GET /v1/apps/shop/profile").await, (401, Some(true)));
    assert_eq!(from(ORIGIN, "GET /v1/apps").await, (401, None));
    for other in ["https://bank.example", "http://shop.example", "https://shop.example.test", "null"] {
        assert_eq!(from(other, "OPTIONS /v1/apps/shop/batches").await, (403, None));
        assert_eq!(from(other, "POST /v1/apps/shop/batches").await, (403, None));
    }
    assert_eq!(server.read("report").await["totals"]["logins"], 1);
}

async fn limits_answer_413_and_429(store: Store) {
    let server = Replica::with_shop(&store, &["--rate-limit", "2", "--behind-proxy"]).await;
    let large = send(server.batch_request(&token("ann"), " ".repeat(65_537))).await;
    assert_eq!((large.status, &large.json["code"]), (413, &json!("too_large")));
    assert!(large.text.contains("65536"));

    server.sync("ann", visit(&["page /"])).await;
    let refused = send(server.batch_request(&token("ann"), visit(&["page /"]))).await;
    assert_eq!((refused.status, &refused.json["code"]), (429, &json!("too_many_requests")));
    assert!((1..=30).contains(&refused.headers["retry-after"].to_str().unwrap().parse().unwrap()));
    server.sync("bob", visit(&["page /"])).await;

    let mut statuses = Vec::new();
    for forwarded in ["192.0.2.1", "made-up, 192.0.2.1", "192.0.2.2, 192.0.2.1", "192.0.2.2"] {
        statuses
            .push(send(server.batch_request("", visit(&["page /"])).header("x-forwarded-for", forwarded)).await.status);
    }
    assert_eq!(statuses, [200, 200, 429, 200]);
    assert_eq!(server.read("report").await["totals"]["logins"], 5);
}

async fn anonymous_batches_add_to_totals_and_can_be_refused(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let mut batch = visit(&["page /", "GET /api/cart"]);
    batch["project"] = "defaced".into();
    server.sync("", &batch).await;
    assert_eq!(send(server.batch_request("", &batch)).await.json, json!({ "duplicate": true }));
    for (cohort, hits) in [("", 1), ("anonymous", 1), ("role=analyst", 0)] {
        assert_eq!(server.read(&format!("report?cohort={cohort}")).await["totals"]["hits"], hits);
    }
    assert_eq!(server.read("users").await["count"], 0);
    assert_eq!(server.read("visits").await["visits"], json!([]));
    assert_eq!(server.call("GET /v1/apps", &server.admin).await.json["apps"][0]["project"], "");

    server.put_app("shop", json!({ "anonymous": false })).await;
    assert_eq!(send(server.batch_request("", visit(&["page /"]))).await.status, 401);
    batch["project"] = "retail".into();
    server.sync("ann", batch).await;
    assert_eq!(server.call("GET /v1/apps", &server.admin).await.json["apps"][0]["project"], "retail");
}

async fn bad_settings_are_refused_and_change_nothing(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let put = async |app: &str, body: &str| {
        send(server.request(&format!("PUT /v1/apps/{app}"), &server.admin).body(body.to_owned())).await
    };
    let cases = [
        ("shop", r#"{"origins":["https://shop.example/"]}"#, "not an origin"),
        ("shop", r#"{"origins":["https://*.example"]}"#, "wildcard"),
        ("shop", r#"{"origin":[]}"#, "unknown field `origin`"),
        ("shop", r#"{"retentionDays":0}"#, "retentionDays"),
        ("shop", r#"{"secret":"short"}"#, "32 bytes"),
        ("shop", "{", "bad JSON"),
        ("a%00b", "{}", "name"),
    ];
    for (app, body, cause) in cases {
        let reply = put(app, body).await;
        assert!(reply.status == 400 && reply.text.contains(cause), "{reply:?}");
    }
    let listed =
        json!([{ "name": "shop", "project": "", "origins": [ORIGIN], "anonymous": true, "retentionDays": 90 }]);
    assert_eq!(server.call("GET /v1/apps", &server.admin).await.json["apps"], listed);

    assert_eq!(put("shop", "{}").await.json["secret"], secret("shop"));
    assert_eq!(put("fresh", "{}").await.json["secret"].as_str().unwrap().len(), 64);
    put("shop", &json!({ "secret": secret("rotated") }).to_string()).await;
    assert_eq!(server.call("GET /v1/apps/shop/profile", &token("ann")).await.status, 401);
}
