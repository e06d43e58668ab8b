//! Translates headers, so that the app sees its own origin and the browser sees the proxy's.

use axum::http::header::*;

use crate::origins::Origins;
use crate::{charset, cookies, csp};

const POLICIES: [HeaderName; 2] = [CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY_REPORT_ONLY];

pub fn text<'a>(headers: &'a HeaderMap, name: &str) -> &'a str {
    headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

pub fn for_upstream(headers: &mut HeaderMap, origins: &Origins) {
    remove_hop_by_hop(headers);
    remove(headers, &["host", "expect"]);
    // Another site's Origin passes unchanged, so that the app's CSRF check still refuses it.
    // Frameworks name the page in headers of their own, such as HX-Current-URL.
    for name in names(headers) {
        rewrite(headers, name, |url| origins.to_upstream(url));
    }
}

/// A page must arrive whole, and in an encoding that we can undo.
pub fn for_page_request(headers: &mut HeaderMap) {
    remove(headers, &["if-none-match", "if-modified-since"]);
    headers.insert(ACCEPT_ENCODING, HeaderValue::from_static("gzip"));
}

pub fn for_browser(headers: &mut HeaderMap, origins: &Origins) {
    remove_hop_by_hop(headers);
    remove(headers, &["strict-transport-security", "alt-svc"]);
    rewrite(headers, ACCESS_CONTROL_ALLOW_ORIGIN, |url| origins.to_local(url));
    // Frameworks redirect by headers of their own, such as HX-Redirect and X-Inertia-Location.
    let leads_somewhere = |name: &HeaderName| {
        [LINK, REFRESH].contains(name) || ["location", "redirect", "url"].iter().any(|it| name.as_str().contains(it))
    };
    for name in names(headers).into_iter().filter(leads_somewhere) {
        rewrite(headers, name, |value| origins.all_to_local(value));
    }
    rewrite(headers, SET_COOKIE, |cookie| Some(cookies::for_loopback(cookie)));
}

/// For a page that gets the tag. Returns the tag's nonce.
pub fn for_tagged_page(headers: &mut HeaderMap, origins: &Origins) -> anyhow::Result<String> {
    remove(
        headers,
        &["content-length", "content-encoding", "content-digest", "etag", "last-modified", "accept-ranges"],
    );
    let policies = POLICIES.iter().flat_map(|name| headers.get_all(name));
    let nonce = csp::nonce(policies.filter_map(|value| value.to_str().ok()))?;
    for name in POLICIES {
        rewrite(headers, name, |policy| Some(csp::widen(policy, origins, &nonce)));
    }
    Ok(nonce)
}

/// RFC 9110, 7.6.1. An upgrade is passed on, since the proxy then only copies bytes.
fn remove_hop_by_hop(headers: &mut HeaderMap) {
    let listed = text(headers, "connection").to_ascii_lowercase();
    let listed: Vec<&str> = listed.split(',').map(str::trim).collect();
    let upgrade = headers.remove(UPGRADE).filter(|_| listed.contains(&"upgrade"));
    remove(headers, &listed);
    remove(headers, &["connection", "keep-alive", "proxy-connection", "te", "trailer", "transfer-encoding"]);
    if let Some(protocol) = upgrade.filter(|protocol| protocol.as_bytes().eq_ignore_ascii_case(b"websocket")) {
        headers.insert(CONNECTION, HeaderValue::from_static("Upgrade"));
        headers.insert(UPGRADE, protocol);
    }
}

fn names(headers: &HeaderMap) -> Vec<HeaderName> {
    headers.keys().cloned().collect()
}

fn remove(headers: &mut HeaderMap, names: &[&str]) {
    for name in names {
        headers.remove(*name);
    }
}

/// Changes each value of a header for which `change` has another.
fn rewrite(headers: &mut HeaderMap, name: HeaderName, change: impl Fn(&str) -> Option<String>) {
    let Entry::Occupied(mut values) = headers.entry(name) else { return };
    for value in values.iter_mut() {
        let changed = charset::change(value.as_bytes(), &change);
        if let Some(changed) = changed.and_then(|bytes| HeaderValue::from_bytes(&bytes).ok()) {
            *value = changed;
        }
    }
}
