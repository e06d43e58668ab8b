//! Whose rate limit a call counts against, by its `X-Forwarded-For`.

use reqwest::header::HeaderValue;

use crate::batches::visit;
use crate::replica::*;
use crate::store::Store;

/// A server that allows each address one call.
async fn start(store: &Store, flags: &[&str]) -> Replica {
    Replica::with_shop(store, &[&["--rate-limit", "1"], flags].concat()).await
}

/// `list` has a header on each line.
async fn call(server: &Replica, list: &str) -> u16 {
    let mut request = server.batch_request("", visit(&["page /"]));
    for line in list.lines() {
        request = request.header("x-forwarded-for", HeaderValue::from_bytes(line.as_bytes()).unwrap());
    }
    send(request).await.status
}

/// Each pair is a new visitor, and the same visitor again.
async fn check(flags: &[&str], visitors: &[[&str; 2]]) {
    let store = Store::sqlite();
    let server = start(&store, flags).await;
    for [first, again] in visitors {
        assert_eq!([call(&server, first).await, call(&server, again).await], [200, 429], "{first} and {again}");
    }
    assert!(!server.log().contains("share one address"));
}

#[tokio::test]
async fn each_spelling_of_an_address_is_one_visitor_whatever_comes_before_it() {
    let visitors = [
        ["", "192.0.2.1, unknown"],
        ["203.0.113.1:5011", "203.0.113.1:5012"],
        ["203.0.113.2:5011", "203.0.113.2"],
        ["[2001:db8:1::7]:5011", "2001:db8:1::8"],
        ["[2001:db8:2::7]", "[2001:db8:2::7%eth0]:80"],
        ["2001:db8:3:4:5:6:7:8:50110", "2001:db8:3:4::1"],
        ["::ffff:203.0.113.3:5011", "[::ffff:203.0.113.3]:5012"],
        ["192.0.2.1, 203.0.113.4:5011", "192.0.2.2:1,203.0.113.4:5012"],
        ["192.0.2.1\n203.0.113.5", "192.0.2.2, 192.0.2.3\n203.0.113.5,"],
        ["é, 203.0.113.6", "203.0.113.6"],
        // On an intranet, a private address is a visitor's.
        ["192.0.2.4, 10.0.0.7", "192.0.2.5, 10.0.0.7"],
    ];
    check(&["--behind-proxy"], &visitors).await;
}

#[tokio::test]
async fn trusted_proxies_are_passed_over_and_nothing_else_is() {
    let visitors = [
        ["203.0.113.1,198.51.100.1", "192.0.2.1,203.0.113.1,198.51.100.1"],
        ["203.0.113.2, 198.51.100.1", "198.51.100.1, 203.0.113.2, 198.51.100.1"],
        ["203.0.113.3:5011, 198.51.100.1:443\n10.1.2.3", "192.0.2.2\n203.0.113.3\n10.3.2.1"],
        ["2001:db8:1::7, 2001:db8:ff::1", "192.0.2.3, 2001:db8:1::8, [2001:db8:ff::1]:443"],
        // This one goes round the balancer, and claims to have come through it.
        ["192.0.2.4, 198.51.100.1, 203.0.113.4", "192.0.2.5, 198.51.100.1, 203.0.113.4"],
    ];
    check(&["--trusted-proxy", "198.51.100.1,2001:db8:ff::1", "--trusted-proxy", "10.0.0.0/8"], &visitors).await;
    assert!(failure(forefetch("serve").args(["--trusted-proxy", "10.0.0.0/33"])).contains("a range such as"));
}

#[tokio::test]
async fn the_log_names_the_cure_once_when_all_visitors_share_an_address() {
    let cases: [(&[&str], _, _); 3] = [
        (&["--behind-proxy"], "203.0.113.N,198.51.100.1", "add --trusted-proxy 198.51.100.1"),
        (&[], "203.0.113.N", "add --behind-proxy"),
        (&["--behind-proxy"], "", "address to X-Forwarded-For"),
    ];
    for (flags, list, cure) in cases {
        let store = Store::sqlite();
        let server = start(&store, flags).await;
        for visitor in 0..60 {
            let status = call(&server, &list.replace('N', &visitor.to_string())).await;
            assert_eq!(status, if visitor == 0 { 200 } else { 429 });
        }
        let log = server.log();
        assert!(log.matches(cure).count() == 1 && !log.contains("203.0.113"), "{log}");
    }
}
