//! Values from routes, links and elements.

use forefetch_engine::flow::Intent;

use crate::app::{App, Dice};

/// After loads of `page` with each of `seen` for its `$`, a load with `new` proposes `request`.
#[track_caller]
fn check(page: &str, request: &str, seen: [&str; 2], new: &str) {
    let mut app = App::new();
    for value in seen {
        app.load(&page.replace('$', value)).expect_nothing().get(&request.replace('$', value));
    }
    app.load(&page.replace('$', new)).expect(0.5, &[request.replace('$', new)]);
}

#[test]
fn a_route_fills_every_kind_of_place() {
    for request in [
        "/api/orders/$",
        "/api/orders/$/lines",
        "/api/orders?id=$&limit=50",
        "/files/order-$.json",
        "/api/orders?filter=id+%3D+%27$%27+and+open",
        r#"/api/search {"order":$}"#,
        r#"/api/search {"orders": ["$"], "page": {"of": $}, "filter": "order = '$'"}"#,
        "/api/search order=$&view=full",
        r#"/graphql {"query":"query Order($id: ID) { order(id: $id) { total } }","variables":{"id":"$"}}"#,
        "/graphql?query=query+Order%7Border%7Btotal%7D%7D&variables=%7B%22id%22%3A$%7D",
    ] {
        // GraphQL's own dollar signs are no values.
        check("/orders/$", &request.replace("$id", "\\u0024id"), ["17", "342"], "9");
    }
}

#[test]
fn values_come_from_every_part_of_an_address() {
    for page in ["/orders/$", "/?order=$", "/#/orders/$", "/app/#!/orders?id=$", "/orders#id=$", "/orders/$-anvil"] {
        check(page, "/api/orders/$", ["17", "342"], "9");
    }
}

#[test]
fn ids_need_not_be_numbers() {
    let mut dice = Dice(1);
    check("/runs/$", "/api/runs/$/metrics", [&dice.uuid(), &dice.uuid()], &dice.uuid());
    check("/products/$", "/api/products/$", ["blue-anvil", "rope"], "giant-magnet");
    check("/people/$/posts", "/api/posts?author=$", ["ada", "grace"], "edsger");
    check("/tags/$", "/api/tags/$", ["caf%C3%A9", "tea"], "%E8%8C%B6%20leaf");
}

#[test]
fn two_slugs_in_one_request() {
    let mut app = App::new();
    for (owner, project) in [("acme", "rope"), ("initech", "stapler")] {
        app.load(&format!("/code/{owner}/{project}")).get(&format!("/api/repos/{owner}/{project}?owner={owner}"));
    }
    app.load("/code/hooli/box").expect(0.5, &["/api/repos/hooli/box?owner=hooli"]);
}

#[test]
fn a_value_that_agrees_by_chance_stays_constant() {
    check("/orders/$", "/api/2.0/orders/$?page=1&size=2", ["1", "2"], "3");
    check("/orders/$", "/api/2.0/orders/$?page=1&size=2", ["2", "1"], "3");
}

#[test]
fn an_id_that_never_changed_is_not_guessed_at() {
    let mut app = App::new();
    for _ in 0..3 {
        app.load("/orders/4").get("/api/orders/4");
    }
    app.load("/orders/7").expect_nothing().get("/api/orders/7");
    app.load("/orders/9").expect(0.5, &["/api/orders/9"]);
}

#[test]
fn pages_that_differ_by_a_name_keep_their_own_requests() {
    let mut app = App::new();
    for _ in 0..3 {
        app.load("/settings/profile").get("/api/me");
        app.load("/settings/billing").get("/api/invoices");
        app.load("/orders").get("/api/orders");
        app.load("/customers").get("/api/customers");
    }
    app.load("/settings/billing").expect(0.0, &["/api/invoices"]);
    app.load("/settings/danger").expect_nothing();
    app.load("/reset").expect_nothing();
}

#[test]
fn the_apps_own_percent_encoding_is_kept() {
    for (seen, new) in [("a+b", "x+y%21"), ("a%20b", "x%20y!"), ("a:b,c", "x:y,z"), ("a%3Ab", "x%3Ay")] {
        let mut app = App::new();
        for value in ["plain", seen, &new.replace('x', "w")] {
            app.load(&format!("/find?q={value}")).get(&format!("/api/find?q={value}"));
        }
        app.load(&format!("/find?q={new}")).expect(0.5, &[format!("/api/find?q={new}")]);
    }
}

/// Two requests, a redirect, and then several that differ only in a filter.
fn waves(id: u32) -> [Vec<String>; 2] {
    let search = |filter: &str| format!(r#"/api/2.0/runs/search {{"ids":["{id}"],"filter":"{filter}","max":1}}"#);
    let mut second = ["kind = 'a'", "kind = 'b'", "kind = 'c'"].map(search).to_vec();
    second.extend([format!("/api/3.0/scorers?study={id}"), "/api/settings".into()]);
    [vec![search(""), format!("/api/2.0/studies/{id}")], second]
}

#[test]
fn hovering_a_link_proposes_all_that_its_route_causes() {
    let mut app = App::new();
    app.load("/#/studies");
    for id in [1, 7] {
        app.follow(&format!("/#/studies/{id}"));
        let [first, second] = waves(id);
        first.iter().fold(&mut app, |app, request| app.get(request)).wait(900);
        app.route(&format!("/#/studies/{id}/overview?kind=all"));
        second.iter().fold(&mut app, |app, request| app.get(request)).expect(0.3, &[""; 0]).wait(70_000);
        app.route("/#/studies");
    }
    app.hover("/#/studies/30").expect(0.3, &waves(30).concat());
    app.hover("/#/studies/31").expect(0.0, &waves(31).concat());
    app.wait(11_000).expect_nothing();
}

#[test]
fn a_link_to_another_page_is_learned_from_page_loads() {
    let mut app = App::new();
    for slug in ["anvil", "rope", "magnet"] {
        let page = format!("/products/{slug}");
        app.load("/products").hover(&page).act(None, "a", &page, &[]);
        app.load(&page).get(&format!("/api/products/{slug}")).get("/api/cart");
    }
    app.load("/products").hover("/products/skates").expect(0.4, &["/api/products/skates", "/api/cart"]);
    assert!(app.load("/products/skates").chance("/api/cart") > 0.8, "a click that unloads the page is no failure");
}

#[test]
fn an_element_proposes_its_requests_before_it_is_clicked() {
    let mut app = App::new();
    app.load("/board");
    for id in ["17", "42"] {
        app.act(None, "card", "/board#", &[("data-id", id)]).get(&format!("/api/cards/{id}")).get("/api/labels");
        app.click(&format!("row-{id}0"), &[]).get(&format!("/api/rows/{id}0")).wait(70_000);
    }
    let mut chances = Vec::new();
    for intent in [Intent::Focus, Intent::Hover, Intent::Press] {
        app.act(Some(intent), "card", "/board#", &[("data-id", "99")]).expect(0.0, &["/api/cards/99", "/api/labels"]);
        chances.push(app.chance("/api/cards/99"));
    }
    assert!(chances[0] < chances[1] && chances[1] < chances[2], "{chances:?}");
    app.act(Some(Intent::Hover), "row-5", "", &[]).expect(0.0, &["/api/rows/5"]);
}

#[test]
fn numbered_controls_keep_their_own_requests() {
    let mut app = App::new();
    for _ in 0..3 {
        app.load("/").click("tab:0", &[]).get("/api/sales").click("tab:1", &[]).get("/api/stock");
    }
    app.load("/").act(Some(Intent::Hover), "tab:1", "", &[]).expect(0.0, &["/api/stock"]);
}

#[test]
fn hovers_that_lead_nowhere_lose_their_weight() {
    let mut app = App::new();
    for id in [10, 20, 30] {
        app.load("/orders").follow(&format!("/orders/{id}")).get(&format!("/api/orders/{id}"));
    }
    let eager = app.load("/orders").hover("/orders/40").chance("/api/orders/40");
    for id in 100..160 {
        app.hover(&format!("/orders/{id}"));
    }
    let idle = app.hover("/orders/40").chance("/api/orders/40");
    assert!(eager > 0.5 && idle < 0.1, "{eager} {idle}");
}

#[test]
fn filters_chosen_earlier_fill_the_search() {
    let mut app = App::new();
    for (region, status) in [("emea", "open"), ("apac", "paid"), ("emea", "late")] {
        app.load("/sales").click("region", &[("value", region)]).click("status", &[("value", status)]);
        app.click("search", &[]).get(&format!(r#"/api/sales {{"region":"{region}","status":["{status}"]}}"#));
    }
    let wanted = [r#"/api/sales {"region":"latam","status":["void"]}"#];
    app.load("/sales").click("region", &[("value", "emea")]).click("region", &[("value", "latam")]).expect_nothing();
    app.click("status", &[("value", "void")]).expect(0.5, &wanted);
    app.wait(300_000).expect_nothing().act(Some(Intent::Hover), "search", "", &[]).expect(0.3, &wanted);
}

#[test]
fn a_write_between_a_route_and_its_reads_hides_nothing() {
    let mut app = App::new();
    for id in [10, 20] {
        app.load(&format!("/orders/{id}"));
        app.flow.write(app.now);
        app.get(&format!("/api/orders/{id}"));
    }
    app.load("/orders/35").expect(0.5, &["/api/orders/35"]).get("/api/orders/35").expect(0.3, &[""; 0]);
}
