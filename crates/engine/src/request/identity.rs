//! One spelling for each request. The order of parameters and of JSON keys counts only where it could mean something.

use super::Request;
use super::words::WordList;
use crate::id::Digest;
use crate::json::Json;
use crate::url::{Url, cut, decode, params, split};

/// Only names that never carry meaning. `t` and `timestamp` may, so they take an `ignoreParams` rule.
const CACHE_BUSTERS: WordList = WordList::new(
    "_t _ts _dc _cb cb rnd bust nocache _nocache cachebust cachebuster cache_bust cache_buster \
     preventcache",
);

/// Equal names keep their order, which servers do notice.
pub fn insert_by_name(pairs: &mut Vec<(String, String)>, name: String, value: String) {
    let at = pairs.iter().rposition(|(earlier, _)| *earlier <= name).map_or(0, |at| at + 1);
    pairs.insert(at, (name, value));
}

/// A number or random text. A word or a date may be what the app is asking for.
fn is_noise(value: &str) -> bool {
    value.len() >= 6
        && value.bytes().any(|byte| byte.is_ascii_digit())
        && !matches!(value.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _])
}

fn busts_cache(name: &str, value: &str) -> bool {
    (name == "_" && value.bytes().all(|byte| byte.is_ascii_digit()))
        || (is_noise(value) && (name == "_" || CACHE_BUSTERS.has(name)))
}

/// The names of the parameters that `plain_url` leaves out and that are there to get past caches.
pub fn busters<'a>(url: &'a str, ignored: &'a [String]) -> impl Iterator<Item = &'a str> {
    let is_number = |value: &str| value.len() >= 9 && value.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let busts = move |(name, value): &(&str, &str)| {
        busts_cache(name, value) || (is_number(value) && ignored.iter().any(|ignored| ignored == name))
    };
    Url::split(url).params().filter(busts).map(|(name, _)| name)
}

/// The URL to prefetch: as the app spelt it, less what is no part of its identity.
pub fn plain_url(url: &Url, ignored: &[String]) -> String {
    let mut plain = String::with_capacity(url.origin.len() + url.path.len() + url.query.len() + 1);
    plain.extend([url.origin, url.path]);
    let mut separator = '?';
    for pair in split(url.query, b'&').filter(|_| !url.query.is_empty()) {
        let (name, value) = cut(pair, b'=');
        if !busts_cache(name, value) && !ignored.iter().any(|ignored| *ignored == decode(name, true)) {
            plain.push(std::mem::replace(&mut separator, '&'));
            plain.push_str(pair);
        }
    }
    plain
}

pub fn digest(request: &Request, json_body: Option<&Json>, form_body: bool) -> Digest {
    let url = Url::split(&request.url);
    let mut text = String::with_capacity(request.url.len() + request.body.len() + 32);
    for part in [&request.method, " ", url.origin, url.path, "?"] {
        text.push_str(part);
    }
    write_params(url.query, &mut text);
    text.extend(['\n', if request.cookies { 'c' } else { '-' }, if request.picked { 'p' } else { '-' }]);
    write_pairs(&request.headers, &mut text);
    for name in &request.credential_names {
        crate::json::write_text(name, &mut text);
    }
    text.push('\n');
    match json_body {
        Some(json) => write_json(json, false, &mut text),
        None if form_body => write_params(&request.body, &mut text),
        None => text.push_str(&request.body),
    }
    Digest::of(&[text.as_bytes()])
}

const SORTS: WordList = WordList::new("sort* order orderby ordering group groupby orden tri");

fn is_direction(value: &str) -> bool {
    const DIRECTIONS: WordList = WordList::new("asc desc ascending descending");
    value.len() <= 20 && DIRECTIONS.found_in(value)
}

/// Servers read `a[x]` and `a[y]`, `a.x` and `a.y`, and at times `a` and `A`, into one thing that has an order.
fn order_may_count(query: &str) -> bool {
    let family = |name: &str| {
        let mut name = decode(name, true).to_ascii_lowercase();
        name.truncate(name.bytes().position(|byte| matches!(byte, b'[' | b'.' | b'(')).unwrap_or(name.len()));
        name
    };
    let (mut seen, mut directions) = (Vec::new(), 0);
    params(query).take(64).any(|(name, value)| {
        let family = family(name);
        directions += usize::from(is_direction(value));
        let has_sibling = seen.iter().any(|(other_family, other)| *other_family == family && *other != name);
        seen.push((family, name));
        has_sibling || directions > 1 || seen.len() == 64
    })
}

/// Values stay percent-encoded: some servers tell `a,b` from `a%2Cb`.
fn write_params(query: &str, out: &mut String) {
    let (mut pairs, in_order) = (Vec::new(), query.contains('&') && order_may_count(query));
    for pair in split(query, b'&').filter(|pair| !pair.is_empty()) {
        let (name, value) = cut(pair, b'=');
        let mut spelling = String::new();
        // GraphQL over GET carries JSON in these two.
        let json = matches!(name, "variables" | "extensions").then(|| Json::parse(&decode(value, true)));
        match json {
            Some(Ok(json)) => write_json(&json, false, &mut spelling),
            _ => spelling.push_str(&pair[name.len()..]),
        }
        add_pair(&mut pairs, name, spelling, in_order);
    }
    write_pairs(&pairs, out);
}

fn add_pair(pairs: &mut Vec<(String, String)>, name: &str, spelling: String, in_order: bool) {
    if in_order { pairs.push((name.into(), spelling)) } else { insert_by_name(pairs, name.into(), spelling) }
}

/// `sorts` is true below a member such as `orderBy`.
fn write_json(json: &Json, sorts: bool, out: &mut String) {
    match json {
        Json::Object(members) => {
            let gives_direction =
                |value: &Json| value.any("", &|_, leaf| matches!(leaf, Json::Text(text) if is_direction(text)));
            let directions = members.iter().filter(|(_, value)| gives_direction(value)).count();
            let signs = members.iter().all(|(_, value)| matches!(value.scalar(), Some("1" | "-1")));
            let (mut pairs, in_order) = (Vec::new(), sorts || signs || directions > 1);
            for (key, value) in members {
                let mut spelling = String::new();
                write_json(value, sorts || SORTS.found_in(key), &mut spelling);
                add_pair(&mut pairs, key, spelling, in_order);
            }
            write_pairs(&pairs, out);
        }
        Json::List(items) => {
            out.push('[');
            for item in items {
                write_json(item, sorts, out);
                out.push(',');
            }
            out.push(']');
        }
        leaf => leaf.write(out),
    }
}

/// Each text follows its length, so no value can pass for two.
pub fn write_pairs(pairs: &[(String, String)], out: &mut String) {
    out.push('{');
    for text in pairs.iter().flat_map(|(name, value)| [name, value]) {
        out.extend([18, 12, 6, 0].map(|shift| char::from(b'0' + ((text.len() >> shift) & 63) as u8)));
        out.push_str(text);
    }
    out.push('}');
}
