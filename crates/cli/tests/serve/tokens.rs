//! User tokens, as the libraries of other languages write them.

use base64::Engine;
use base64::engine::general_purpose::{URL_SAFE, URL_SAFE_NO_PAD};
use forefetch_server::clock;
use jsonwebtoken::{Algorithm, EncodingKey, crypto};
use serde_json::json;

use crate::batches::visit;
use crate::replica::*;
use crate::store::Store;

/// Signs these very bytes for the app `shop`. `SOON` stands for a time in seconds.
fn written(base64: impl Engine, algorithm: Algorithm, claims: &str) -> String {
    let header = json!({ "alg": algorithm, "kid": 1 }).to_string();
    let claims = claims.replace("SOON", &(clock::now() / 1000 + 600).to_string());
    let signed = format!("{}.{}", base64.encode(header), base64.encode(claims));
    let signature = crypto::sign(signed.as_bytes(), &EncodingKey::from_secret(secret("shop").as_bytes()), algorithm);
    format!("{signed}.{}", base64.encode(URL_SAFE_NO_PAD.decode(signature.unwrap()).unwrap()))
}

fn plain(claims: &str) -> String {
    written(URL_SAFE_NO_PAD, Algorithm::HS256, claims)
}

#[tokio::test]
async fn every_spelling_of_a_good_token_is_accepted() {
    let store = Store::sqlite();
    let server = Replica::with_shop(&store, &[]).await;
    let seconds = clock::now() / 1000;
    let (claimed, none) = (json!({ "role": "analyst" }), json!({}));
    let of = |user: &'static str, more| (user, token_with(user, more));
    let big = "123456789012345678901234567890";
    let cases = [
        (of("php", json!({ "traits": [] })), &none),
        (of("map", json!({ "traits": {} })), &none),
        (of("nulls", json!({ "traits": null, "priority": null, "nbf": null, "iss": null })), &claimed),
        (of("text", json!({ "traits": r#"{"role":"boss"}"#, "priority": "2.5" })), &json!({ "role": "boss" })),
        (of("fractions", json!({ "exp": seconds as f64 + 60.25, "nbf": seconds as f64 - 0.5 })), &claimed),
        (of("decimals", json!({ "exp": format!("{}.250000", seconds + 60), "nbf": "0" })), &claimed),
        (of("lists", json!({ "aud": [7, "bank", "shop"], "iss": { "id": 7 }, "jti": 7, "iat": "noon" })), &claimed),
        (("41", plain(r#"{"sub":41,"aud":"shop","exp":SOON}"#)), &claimed),
        (("42", plain(r#"{"sub":42.0,"aud":"shop","exp":SOON.0}"#)), &claimed),
        (("12345678", plain(r#"{"sub":1.2345678E7,"aud":"shop","exp":SOON}"#)), &claimed),
        ((big, plain(&format!(r#"{{ "sub": {big} , "aud": "shop", "exp": SOON }}"#))), &claimed),
        (("ruby", written(URL_SAFE, Algorithm::HS256, r#"{"sub":"ruby","aud":"shop","exp":SOON}"#)), &claimed),
        (("java", written(URL_SAFE_NO_PAD, Algorithm::HS512, r#"{"sub":"java","aud":["shop"],"exp":SOON}"#)), &claimed),
    ];
    for ((user, token), traits) in cases {
        let reply = send(server.batch_request(&token, visit(&["page /"]))).await;
        assert_eq!(reply.status, 200, "{user}: {reply:?}");
        assert_eq!(&server.read(&format!("users/{user}")).await["batches"][0]["traits"], traits, "{user}");
    }
}

#[tokio::test]
async fn a_refusal_names_the_part_that_is_wrong() {
    let store = Store::sqlite();
    let server = Replica::with_shop(&store, &[]).await;
    let with = |more| token_with("ann", more);
    let cases = [
        (with(json!({ "traits": ["analyst"] })), "object of names and values in `traits`"),
        (with(json!({ "traits": "analyst" })), "object of names and values in `traits`"),
        (with(json!({ "priority": "high" })), "number in `priority`"),
        (with(json!({ "exp": "2030-01-01T00:00:00Z" })), "number in `exp`"),
        (with(json!({ "exp": "NaN" })), "number in `exp`"),
        (with(json!({ "exp": null })), "no `exp`"),
        (with(json!({ "exp": -1 })), "expired"),
        (with(json!({ "nbf": clock::now() })), "`nbf` is in seconds"),
        (with(json!({ "sub": { "id": 7 } })), "string or a number in `sub`"),
        (with(json!({ "aud": [] })), "not this app's name"),
        (plain(r#"["ann","shop",SOON]"#), "not a JSON object"),
        (format!("{:?}", token("ann")), "quotes"),
        (format!("Bearer {}", token("ann")), "second `Bearer`"),
        (format!("{}+", token("ann")), "base64url"),
        (format!("{}.e30.x", URL_SAFE_NO_PAD.encode(r#"{"alg":"RS256"}"#)), "`alg`"),
        (format!("{}.", token("ann").rsplit_once('.').unwrap().0), "secret"),
        (sign(json!({ "traits": 7 }), "another"), "secret"),
    ];
    for (token, cause) in cases {
        let reply = send(server.batch_request(&token, visit(&["page /"]))).await;
        assert!(reply.status == 401 && reply.text.contains(cause), "{cause}: {reply:?}");
    }
    assert_eq!(store.rows().await, [0; 4]);
}
