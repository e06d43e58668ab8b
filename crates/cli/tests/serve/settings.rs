use serde_json::{Value, json};

use crate::replica::*;
use crate::store::Store;

on_both_databases!(
    a_patch_changes_only_what_it_names,
    patches_at_the_same_time_all_hold,
    a_save_with_a_precondition_undoes_nothing
);

async fn change(server: &Replica, method: &str, body: &Value) -> Reply {
    send(server.request(&format!("{method} /v1/apps/shop"), &server.admin).body(body.to_string())).await
}

async fn shop(server: &Replica) -> Value {
    server.call("GET /v1/apps/shop", &server.admin).await.json
}

async fn a_patch_changes_only_what_it_names(store: Store) {
    let server = Replica::start(&store, &[]);
    assert_eq!(change(&server, "PATCH", &json!({})).await.status, 404);
    server.put_app("shop", json!({ "origins": [ORIGIN], "anonymous": false, "project": "retail" })).await;
    let patched = change(&server, "PATCH", &json!({ "retentionDays": 7, "project": null })).await.json;
    let expected =
        json!({ "name": "shop", "project": "", "origins": [ORIGIN], "anonymous": false, "retentionDays": 7 });
    assert_eq!((&patched, &shop(&server).await), (&expected, &expected));

    let cases = [
        (json!({ "origins": ["shop.example"] }), "not an origin"),
        (json!({ "anonymous": true, "origin": null }), "unknown field `origin`"),
        (json!({ "anonymous": "yes" }), "expected a boolean"),
        (json!({ "name": "bank" }), "cannot be renamed"),
        (json!([]), "bad JSON"),
    ];
    for (body, cause) in cases {
        let reply = change(&server, "PATCH", &body).await;
        assert!(reply.status == 400 && reply.text.contains(cause), "{reply:?}");
    }
    assert_eq!(shop(&server).await, expected);
    assert_eq!(change(&server, "PUT", &expected).await.json["secret"], secret("shop"));
    assert_eq!(change(&server, "PATCH", &json!({ "secret": secret("rotated") })).await.json, expected);
    assert_eq!(server.call("GET /v1/apps/shop/profile", &token("ann")).await.status, 401);
}

async fn patches_at_the_same_time_all_hold(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    for round in 1..=10 {
        let (days, project) = (json!({ "retentionDays": round }), json!({ "project": round.to_string() }));
        tokio::join!(change(&server, "PATCH", &days), change(&server, "PATCH", &project));
        let app = &server.call("GET /v1/apps", &server.admin).await.json["apps"][0];
        assert_eq!((&app["retentionDays"], &app["project"]), (&days["retentionDays"], &project["project"]));
    }
}

async fn a_save_with_a_precondition_undoes_nothing(store: Store) {
    let server = Replica::start(&store, &[]);
    let create = async |body: Value| {
        let request = server.request("PUT /v1/apps/shop", &server.admin).header("if-none-match", "*");
        send(request.body(body.to_string())).await.status
    };
    assert_eq!(change(&server, "PUT", &json!({ "ifUnchanged": {} })).await.status, 404);
    assert_eq!(create(json!({ "retentionDays": 365, "secret": secret("shop") })).await, 200);
    assert_eq!(create(json!({ "retentionDays": 3 })).await, 412);

    let read = shop(&server).await;
    let newer = change(&server, "PATCH", &json!({ "anonymous": false, "ifUnchanged": read })).await.json;
    assert_eq!((&newer["retentionDays"], &newer["anonymous"]), (&json!(365), &json!(false)));
    for method in ["PUT", "PATCH"] {
        for (expected, status) in [(&read, 412), (&json!({ "secret": "a guess" }), 400), (&json!(7), 400)] {
            let reply = change(&server, method, &json!({ "project": "late", "ifUnchanged": expected })).await;
            assert_eq!(reply.status, status, "{reply:?}");
        }
    }
    assert_eq!(shop(&server).await, newer);

    let put = change(&server, "PUT", &json!({ "project": "retail", "ifUnchanged": newer })).await.json;
    assert_eq!((&put["retentionDays"], &put["secret"]), (&json!(90), &json!(secret("shop"))));
}
