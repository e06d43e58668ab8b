//! Renewing a token: the request that does it, and what stays the same from one token to the next.

use std::borrow::Cow;

use super::Call;
use super::words::WordList;
use crate::json::Json;
use crate::primitives::base64;
use crate::url::{Url, params};

const RENEWS: WordList = WordList::new("refresh renew refreshtoken renewtoken");
const LOGINS: WordList = WordList::new("auth oauth authentication *token tokens session jwt oidc sso");
/// All that a renewal sends. With anything else, such as a password or a tenant, it may be for somebody new.
const SENT: WordList = WordList::new(
    "grant_type grantType refresh_token refreshToken refresh token access_token accessToken client_id clientId \
     client_secret client_info scope audience resource redirect_uri mode",
);
/// The claims that an issuer writes anew into each token: those of RFC 7519, OpenID Connect, Entra ID and Cognito.
const FRESH_CLAIMS: WordList =
    WordList::new("iat exp nbf jti auth_time at_hash c_hash nonce uti aio rh origin_jti event_id");
const SUBJECTS: WordList = WordList::new("sub oid uid id user user_id userId username email");

/// By RFC 6749's grant, at any address, or by a path such as `/auth/refresh`. `/reports/7/refresh` is neither.
pub fn is_renewal(call: &Call) -> bool {
    let url = Url::split(call.url);
    let is_named = || {
        let last = url.segments().filter(|segment| !segment.is_empty()).last().unwrap_or_default();
        LOGINS.found_in(url.path) && (RENEWS.found_in(last) || last.eq_ignore_ascii_case("token"))
    };
    if !matches!(call.method, "POST" | "GET")
        || call.opaque_body
        || !(call.body.contains("refresh_token") || is_named())
    {
        return false;
    }
    let json = Json::parse(call.body).ok();
    let members =
        json.iter().flat_map(Json::members).map(|(name, value)| (&**name, value.scalar().unwrap_or_default()));
    let sent: Vec<_> = members.chain(params(if json.is_some() { "" } else { call.body })).chain(url.params()).collect();
    match sent.iter().find(|(name, _)| matches!(*name, "grant_type" | "grantType")) {
        Some((_, grant)) => *grant == "refresh_token",
        None => is_named() && sent.iter().all(|(name, _)| SENT.has(name)),
    }
}

/// Whose a credential is, and with what rights: for a JWT, its lasting claims. Any other says nothing but itself.
pub fn holder(credential: &str) -> Cow<'_, str> {
    let claims = || {
        let mut parts = credential.strip_prefix("Bearer ").unwrap_or(credential).strip_prefix("eyJ")?.split('.');
        let Json::Object(mut claims) = Json::parse(&base64::decode_text(parts.nth(1)?)?).ok()? else { return None };
        claims.iter().find(|(name, _)| SUBJECTS.has(name))?;
        claims.retain(|(name, _)| !FRESH_CLAIMS.has(name));
        let mut text = String::new();
        Json::Object(claims).write(&mut text);
        Some(text)
    };
    claims().map_or(Cow::Borrowed(credential), Cow::Owned)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_request_for_the_same_users_next_token_is_a_renewal() {
        for (path, body, expected) in [
            ("/any/where", "grant_type=refresh_token&refresh_token=a&client_id=b", true),
            ("/auth/v1/token?grant_type=refresh_token", r#"{"refresh_token":"a"}"#, true),
            ("/auth/refresh", r#"{"mode":"session"}"#, true),
            ("/api/token/refresh/", r#"{"refresh":"a"}"#, true),
            ("/api/refreshToken", "", true),
            ("/oauth2/token", "", true),
            ("/oauth2/token", "grant_type=password&username=a&password=b", false),
            ("/oauth2/token", "grant_type=authorization_code&code=a", false),
            ("/auth/token", r#"{"username":"a","password":"b"}"#, false),
            ("/auth/refresh", r#"{"tenant":"b"}"#, false),
            ("/reports/7/refresh", "", false),
            ("/api/settings", r#"{"refresh_token":"a"}"#, false),
        ] {
            let url = format!("https://app.test{path}");
            assert_eq!(is_renewal(&Call { method: "POST", body, ..Call::get(&url) }), expected, "{path} {body}");
        }
    }
}
