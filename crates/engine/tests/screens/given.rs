//! What a map does for a new user, and what it cannot make us do.

use forefetch_engine::flow::Element;
use serde_json::json;

use crate::browser::{Browser, url};
use crate::shop::{CLERKS, OWNERS, walked};

#[test]
fn walks_by_two_roles_add_up() {
    let first = walked(CLERKS, None, "/reports/stock");
    let both = walked(OWNERS, Some(&first), "/reports/taxes");
    assert!(!first.contains("/audit") && !first.contains("/taxes"));
    for read in ["/api/reports/stock/chart", "/api/reports/taxes/chart", "/api/orders/{$1}/audit"] {
        assert!(both.contains(read), "{read} is not in {both}");
    }
    assert!(!both.contains("onlyFor"), "{both}");
    assert_eq!(serde_json::from_str::<serde_json::Value>(&both).unwrap()["walks"].as_array().unwrap().len(), 2);
}

#[test]
fn the_walk_is_a_first_routine_until_the_user_has_their_own() {
    let (map, mut user) = (walked(OWNERS, None, "/reports/sales"), Browser::new(CLERKS));
    for day in 0..4 {
        user.enter(Some(&map));
        let links = ["/reports/stock", "/orders"].map(url);
        let in_view = links.each_ref().map(|link| Element { name: "", link, values: &[], rows: &[] });
        user.engine.in_view(&in_view);
        user.wait(3000);
        let expected = (user.has_prefetched("/api/orders"), user.has_prefetched("/api/reports/stock"));
        match day {
            0 => assert_eq!(expected, (true, false)),
            3 => assert_eq!(expected, (false, true)),
            _ => {}
        }
        for page in ["/reports/stock", "/reports/taxes", "/reports/regions"] {
            user.go(page);
        }
        user.next_day();
    }
}

#[test]
fn a_read_that_the_user_has_no_right_to_is_tried_once() {
    let (map, mut user) = (walked(OWNERS, None, "/reports/sales"), Browser::new(CLERKS));
    user.enter(Some(&map));
    for row in [4, 9, 1] {
        user.go("/orders");
        // A refusal may mean that the user has signed out, so it holds back the first one's later wave.
        assert!(user.open_row(row) || row == 4, "row {row} waited");
    }
    assert_eq!(user.prefetches.iter().filter(|request| request.url.ends_with("/audit")).count(), 1);
}

#[test]
fn a_map_is_no_permission() {
    for mut read in [
        json!({ "method": "DELETE", "url": "/api/orders/7" }),
        json!({ "method": "post", "url": "/api/orders", "body": "{}" }),
        json!({ "method": "POST", "url": "/graphql", "body": r#"{"query":"mutation { pay }"}"# }),
        json!({ "url": "/api/orders/7/delete" }),
        json!({ "url": "/logout" }),
        json!({ "url": "/api/orders/7?_method=DELETE" }),
        json!({ "url": "/api/orders/7", "headers": { "X-HTTP-Method-Override": "DELETE" } }),
        json!({ "url": "/api/news/../patients" }),
        json!({ "url": "/api/patients" }),
        json!({ "url": "/api/payroll" }),
        json!({ "url": "/api/news?force=true" }),
        json!({ "url": "/orders", "headers": { "sec-fetch-dest": "document" } }),
        json!({ "url": "https://other.test/api/news" }),
        json!({ "url": "https://app.test@other.test/api/news" }),
        json!({ "url": "/api/orders/7/{$1}", "values": [{ "sources": [{ "from": "control", "path": "do" }], "words": true }] }),
    ] {
        read.as_object_mut().unwrap().entry("method").or_insert("GET".into());
        let screen = json!({ "address": "/desk", "reads": [read, { "method": "GET", "url": "/api/desk" }] });
        let map = json!({ "format": "forefetch-map", "version": 1, "screens": [screen] });
        let mut user = Browser::new(CLERKS);
        user.enter(Some(&map.to_string()));
        user.wait(3000);
        user.hover(&Element { name: "", link: &url("/desk"), values: &[("do".into(), "delete".into())], rows: &[] });
        let sent: Vec<_> = user.prefetches.iter().map(|request| &*request.url).collect();
        assert_eq!(sent, [url("/api/desk")], "with {read}");
    }
}
