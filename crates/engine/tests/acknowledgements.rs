//! Which replies only say "done", and which bring data.

use forefetch_engine::reply::content::is_acknowledgement;
use forefetch_engine::reply::parse_small;

#[track_caller]
fn check(expected: bool, bodies: &[&str]) {
    let is_wrong =
        |body: &&&str| is_acknowledgement(200, body.as_bytes(), parse_small(body.as_bytes()).as_ref()) != expected;
    assert_eq!(bodies.iter().filter(is_wrong).collect::<Vec<_>>(), [&""; 0]);
}

#[test]
fn a_reply_that_says_only_how_it_went_is_an_acknowledgement() {
    check(
        true,
        &["", "\n", "OK", "true", "null", "{}", "\"done\"", "Order 7 was cancelled.", "已取消", "status=ok&id=7"],
    );
    check(
        true,
        &[
            r#"{"ok":true}"#,
            r#"{"id":7}"#,
            r#"{"status":"OK","title":"Saved"}"#,
            r#"{"avain":"k12"}"#,
            r#"{"success":1,"message":"Cancelled"}"#,
            r#"{"code":0,"msg":"ok","data":null}"#,
            r#"{"code":20000,"msg":"操作成功","data":true,"timestamp":1767225600000,"traceId":"a81f03"}"#,
            r#"{"status":"cancelled","id":7}"#,
            r#"{"orderId":7,"cancelledAt":"2026-01-01T10:00:00Z"}"#,
            r#"{"result":{"ok":true}}"#,
            r#"{"jsonrpc":"2.0","result":"OK","id":4}"#,
            r#"{"onnistui":1,"viesti":"Tilaus 7 peruttu"}"#,
            r#"{"успех":true}"#,
            r#"{"ok":true,"errors":[],"deletedCount":3}"#,
            "<result>ok</result>",
            r#"<?xml version="1.0"?><reply xmlns="http://a.test/1" status="ok" version="1.16"/>"#,
            r#"<div class="toast p-2"><b>Gespeichert</b></div>"#,
            "GIF89a\u{1}\0\u{1}\0",
        ],
    );
    assert!(is_acknowledgement(204, b"", None));
}

#[test]
fn a_small_answer_is_data() {
    check(false, &["[]", "0", "1", "42", "\"12.50\"", "12,50 €", "Balance: 100", "a,b\n1,2", "[\"ok\"]"]);
    check(
        false,
        &[
            r#"{"balance":100,"user":"x"}"#,
            r#"{"count":0}"#,
            r#"{"ok":true,"unreadCount":1}"#,
            r#"{"hinta":"9.90"}"#,
            r#"{"code":0,"data":42}"#,
            r#"{"code":0,"msg":"ok","data":{"kpl":3}}"#,
            r#"{"success":true,"items":[]}"#,
            r#"{"messages":[]}"#,
            r#"{"ok":true,"messages":[{"text":"Hi"}]}"#,
            r#"{"id":7,"name":"Ann"}"#,
            r#"{"id":7,"title":"Buy nails","status":"open"}"#,
            r#"{"serverTime":1767225600000}"#,
            r#"{"theme":"dark","language":"fi","compact":true}"#,
            "<balance>100</balance>",
            r#"<reply status="ok"><stock left="14"/></reply>"#,
            "<ul><li>Anvil</li></ul>",
            &"word ".repeat(100),
        ],
    );
    assert!(!is_acknowledgement(304, b"", None));
}
