//! The map that the server compiles from made-up reports.

use forefetch_engine::sync::{check_map, map_of_profile};
use forefetch_engine::time::DAY;
use forefetch_server::{Config, Server, clock};
use serde_json::{Value, json};

use crate::backup::{copy, empty_like};
use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(
    five_signed_in_users_agree_on_a_screen_and_one_adds_nothing,
    a_deploy_is_followed,
    a_token_that_fixes_the_traits_gets_only_its_cohorts_map,
    bad_screens_are_passed_over_and_a_user_keeps_only_so_many,
    screens_are_exported_backed_up_deleted_and_expired,
);

const TEAM: [&str; 5] = ["ann", "bob", "cy", "di", "ed"];

/// A read of the record that the address names.
fn read(path: &str) -> Value {
    let values = json!([{ "sources": [{ "from": "address", "path": "2" }] }]);
    json!({ "name": format!("GET {path}/:id"), "method": "GET", "url": format!("{path}/{{$1}}"), "values": values })
}

fn order(reads: &[Value]) -> Value {
    json!({ "address": "/orders/:id", "reads": reads })
}

fn telling(screens: &[Value]) -> Value {
    let mut batch = visit(&["page /orders/:id"]);
    batch["screens"] = screens.into();
    batch
}

async fn tell(server: &Replica, users: &[&str], screen: Value) {
    for user in users {
        server.sync(user, telling(std::slice::from_ref(&screen))).await;
    }
}

/// The screens that a page with this token is given, once the agent's reader has taken them.
async fn given(server: &Replica, token: &str) -> Value {
    let profile = server.call("GET /v1/apps/shop/profile?map=true", token).await.text;
    let map = map_of_profile(&profile).expect(&profile);
    assert_eq!(check_map(&map), Ok(()));
    serde_json::from_str::<Value>(&map).unwrap()["screens"].take()
}

async fn screens(server: &Replica) -> Value {
    let screens = given(server, &token("newcomer")).await;
    assert_eq!(server.read("map").await["screens"], screens);
    screens
}

async fn five_signed_in_users_agree_on_a_screen_and_one_adds_nothing(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let (address, reply) = (json!({ "from": "address", "path": "2" }), json!({ "from": "earlierReply", "path": "id" }));
    let as_seen = |ms: u32, sources: Value| {
        let mut read = read("/api/orders");
        (read["ms"], read["values"][0]["sources"]) = (ms.into(), sources);
        read
    };
    let by_chance = json!({ "from": "control", "path": "count" });
    tell(&server, &["ann", "ann"], order(&[as_seen(300, json!([reply, address, by_chance]))])).await;
    tell(&server, &["bob", "cy", "di", "", "", ""], order(&[as_seen(500, json!([address, reply]))])).await;
    tell(&server, &["fay"], json!({ "address": "/elsewhere", "reads": [read("/api/orders")] })).await;
    assert_eq!(screens(&server).await, json!([]));

    let mut odd = as_seen(60_000, json!([by_chance, by_chance, by_chance, by_chance, address, reply]));
    (odd["wave"], odd["twins"], odd["oncePerPage"]) = (9.into(), 200.into(), true.into());
    odd["values"][0]["raw"] = true.into();
    let mut eds = order(&[vec![read("/api/planted"); 5], vec![odd]].concat());
    eds["planted"] = true.into();
    tell(&server, &["ed"], eds).await;
    let agreed = json!([order(&[as_seen(400, json!([address, reply]))])]);
    assert_eq!(screens(&server).await, agreed);

    // More of the same changes nothing, and a page that does not ask gets the profile that it knows.
    tell(&server, &["gus"], order(&[as_seen(400, json!([address, reply]))])).await;
    assert_eq!(screens(&server).await, agreed);
    assert_eq!(server.call("GET /v1/apps/shop/profile", &token("ann")).await.json.get("map"), None);
}

async fn a_deploy_is_followed(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let (before, after) = (order(&[read("/api/old")]), order(&[read("/api/new")]));
    tell(&server, &TEAM, before.clone()).await;
    tell(&server, &["ann"], after.clone()).await;
    assert_eq!(screens(&server).await, json!([]), "ann's later report takes the place of her first");

    tell(&server, &["fay"], before.clone()).await;
    store.execute("UPDATE screens SET at = at - 1000").await;
    tell(&server, &["gus", "hal", "ida", "jo"], after.clone()).await;
    assert_eq!(screens(&server).await, json!([order(&[read("/api/new"), read("/api/old")])]));
    tell(&server, &["kim"], after.clone()).await;
    assert_eq!(screens(&server).await, json!([after]), "five who have not been back do not keep the old read");

    store.execute(&format!("UPDATE screens SET at = at - {}", 36 * DAY)).await;
    assert_eq!(screens(&server).await, json!([]));
}

async fn a_token_that_fixes_the_traits_gets_only_its_cohorts_map(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let screen = order(&[read("/api/orders")]);
    tell(&server, &TEAM, screen.clone()).await;
    for (role, expected) in [("analyst", json!([screen])), ("clerk", json!([]))] {
        assert_eq!(given(&server, &token_with("fay", json!({ "traits": { "role": role } }))).await, expected);
        assert_eq!(server.read(&format!("map?cohort=role%3D{role}")).await["screens"], expected);
    }
}

async fn bad_screens_are_passed_over_and_a_user_keeps_only_so_many(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let at = |address: &str, read: Value| json!({ "address": address, "reads": [read] });
    let good = at("/é'\"\0", read("/api/orders"));
    let sent = [
        json!(7),
        json!({ "address": ["/list"] }),
        at("/hole", json!({ "method": "GET", "url": "/api/{$1}" })),
        at("/source", json!({ "url": "/api/{$1}", "values": [{ "sources": [{ "from": "nowhere" }] }] })),
        at("/slow", json!({ "method": "GET", "url": "/api/slow", "ms": 1e30 })),
        json!({ "address": "/large", "reads": vec![read(&"x".repeat(400)); 50] }),
        good.clone(),
    ];
    for user in TEAM {
        server.sync(user, telling(&sent)).await;
    }
    assert_eq!((screens(&server).await, &server.read("users/ann").await["screens"]), (json!([good]), &json!([good])));

    // Each of two halves is within the reader's limits, and together they are not.
    for (half, users) in [TEAM, ["fay", "gus", "hal", "ida", "jo"]].iter().enumerate() {
        let of_one_record = |index| json!({ "method": "GET", "url": format!("/api/{half}/{index}"), "onlyFor": 7 });
        tell(&server, users, order(&(0..96).map(of_one_record).collect::<Vec<_>>())).await;
    }
    assert_eq!(screens(&server).await[0]["reads"].as_array().unwrap().len(), 96);

    for round in 0..2 {
        let many: Vec<_> = (0..300).map(|index| json!({ "address": format!("/{round}/{index}") })).collect();
        server.sync("kim", telling(&many)).await;
    }
    assert_eq!(server.read("users/kim").await["screens"].as_array().unwrap().len(), 200);
}

async fn screens_are_exported_backed_up_deleted_and_expired(store: Store) {
    store.load_version_1().await;
    let mut server = Replica::start(&store, &[]);
    server.admin = "the made-up admin token".into();
    let (screen, file, restored) = (order(&[read("/api/orders")]), Store::sqlite(), empty_like(&store).await);
    tell(&server, &TEAM, screen.clone()).await;
    assert_eq!(server.read("users/bob").await["screens"], json!([screen]));
    copy(&store.location, &file.location).await.unwrap();
    copy(&file.location, &restored.location).await.unwrap();
    assert_eq!(screens(&server.another(&restored)).await, json!([screen]));

    server.call("DELETE /v1/apps/shop/users/bob", &token("bob")).await;
    assert_eq!((screens(&server).await, &server.read("users/bob").await["screens"]), (json!([]), &json!([])));

    server.put_app("shop", json!({ "retentionDays": 10 })).await;
    let direct = Server::open(Config::new(&store.location)).await.unwrap();
    for (days, left) in [(9, json!([screen])), (11, json!([]))] {
        direct.purge(clock::now() + days * DAY).await.unwrap();
        assert_eq!(server.read("users/ann").await["screens"], left);
    }
}
