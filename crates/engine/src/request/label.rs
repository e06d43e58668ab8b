//! Names for requests and pages that hold no values, such as `GET /api/reports/:id?date`.

use super::identity::insert_by_name;
use super::secrets::{holds_secret, is_secret_name};
use crate::limits;
use crate::url::{Url, cut, split};

/// `prefix` is a method or a kind of action. The page's own origin is left out.
pub fn of_url(prefix: &str, url: &Url, page_origin: &str) -> String {
    let mut label = String::with_capacity(64);
    label.push_str(prefix);
    label.push(' ');
    if url.origin != page_origin && !url.origin.contains('@') {
        label.push_str(url.origin);
    }
    write_path(url.path, ":id", &mut label);
    let mut names = Vec::new();
    for (name, _) in url.params().take(16).filter(|(name, _)| !is_value(name)) {
        if names.iter().all(|(listed, _)| listed != name) {
            insert_by_name(&mut names, name.into(), String::new());
        }
    }
    for (index, (name, _)) in names.iter().enumerate() {
        label.push(if index == 0 { '?' } else { '&' });
        label.push_str(name);
    }
    let hash_route = url.fragment.trim_start_matches('!');
    if hash_route.starts_with('/') {
        label.push('#');
        write_path(cut(hash_route, b'?').0, ":id", &mut label);
    }
    shorten(label)
}

/// A page's path and hash route, such as `/orders/:id`.
pub fn of_screen(page_url: &str) -> String {
    let url = Url { query: "", ..Url::split(page_url) };
    of_url("", &url, url.origin).trim_start().into()
}

/// For clicks and features, whose names come from the page.
pub fn of_name(prefix: &str, name: &str) -> String {
    shorten(format!("{prefix} {}", if holds_secret(name) { ":id" } else { name }))
}

/// A glob that matches every path of the same shape.
pub fn glob(path: &str) -> String {
    let mut glob = String::new();
    write_path(path, "*", &mut glob);
    glob
}

fn shorten(mut label: String) -> String {
    label.truncate(label.floor_char_boundary(limits::LABEL_BYTES));
    label
}

fn write_path(path: &str, placeholder: &str, out: &mut String) {
    let mut previous = "";
    for segment in split(path, b'/').skip(1) {
        out.push('/');
        if is_value(segment) || (segment.len() > 8 && is_secret_name(previous)) {
            out.push_str(placeholder);
            let letters = segment.bytes().rev().take_while(u8::is_ascii_lowercase).count();
            let extension = segment.get(segment.len().saturating_sub(letters + 1)..).unwrap_or_default();
            if letters <= 4 && extension.starts_with('.') && !segment.contains(['@', '%']) {
                out.push_str(extension);
            }
        } else {
            out.push_str(segment);
        }
        previous = segment;
    }
}

/// A guess from the spelling alone. Versions such as `v2` and `2.0` belong to the route.
pub(crate) fn is_value(text: &str) -> bool {
    let is_version = |text: &str| matches!(text.as_bytes(), [b'v', b'0'..=b'9'] | [b'0'..=b'9', b'.', b'0'..=b'9']);
    let is_word = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_');
    // A service in a versioned package, as in `shop.v1.ShopService`.
    if text.contains(".v") && text.split('.').all(|part| is_word(part) || is_version(part)) {
        return false;
    }
    let is_version = is_version(text);
    let has_value_mark = text.bytes().any(|byte| byte.is_ascii_digit() || matches!(byte, b'@' | b'%' | b'=' | b';'));
    text.len() > 32 || (has_value_mark && !is_version) || holds_secret(text)
}
