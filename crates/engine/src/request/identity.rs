//! One spelling for each request: the order of parameters and of JSON keys does not matter, and all else does.

use super::Request;
use super::words::WordList;
use crate::id::Digest;
use crate::json::Json;
use crate::url::{Url, cut, decode, split};

/// Only names that never carry meaning. `t` and `timestamp` may, so they take an `ignoreParams` rule.
const CACHE_BUSTERS: WordList = WordList::new(&[
    "_t",
    "_ts",
    "_dc",
    "_cb",
    "cb",
    "rnd",
    "bust",
    "nocache",
    "_nocache",
    "cachebust",
    "cachebuster",
    "cache_bust",
    "cache_buster",
    "preventcache",
]);

/// Equal names keep their order, which servers do notice. Cheaper in wasm bytes than a sort.
pub fn insert_by_name(pairs: &mut Vec<(String, String)>, name: String, value: String) {
    let at = pairs.iter().rposition(|(earlier, _)| *earlier <= name).map_or(0, |at| at + 1);
    pairs.insert(at, (name, value));
}

/// The URL to prefetch: as the app spelt it, less what is no part of its identity.
pub fn plain_url(url: &Url, ignored: &[String]) -> String {
    let mut plain = String::with_capacity(url.origin.len() + url.path.len() + url.query.len() + 1);
    plain.extend([url.origin, url.path]);
    let mut separator = '?';
    for pair in split(url.query, b'&').filter(|_| !url.query.is_empty()) {
        let (name, value) = cut(pair, b'=');
        let busts_cache = name == "_" || (value.len() >= 6 && CACHE_BUSTERS.has(name));
        if !busts_cache && !ignored.iter().any(|ignored| *ignored == decode(name, true)) {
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
        Some(json) => write_json(json, &mut text),
        None if form_body => write_params(&request.body, &mut text),
        None => text.push_str(&request.body),
    }
    Digest::of(&[text.as_bytes()])
}

/// Values stay percent-encoded: some servers tell `a,b` from `a%2Cb`.
fn write_params(query: &str, out: &mut String) {
    let mut pairs = Vec::new();
    for pair in split(query, b'&').filter(|pair| !pair.is_empty()) {
        let (name, value) = cut(pair, b'=');
        let mut spelling = String::new();
        // GraphQL over GET carries JSON in these two.
        let json = matches!(name, "variables" | "extensions").then(|| Json::parse(&decode(value, true)));
        match json {
            Some(Ok(json)) => write_json(&json, &mut spelling),
            _ => spelling.push_str(&pair[name.len()..]),
        }
        insert_by_name(&mut pairs, name.into(), spelling);
    }
    write_pairs(&pairs, out);
}

fn write_json(json: &Json, out: &mut String) {
    match json {
        Json::Object(members) => {
            let mut pairs = Vec::new();
            for (key, value) in members {
                let mut spelling = String::new();
                write_json(value, &mut spelling);
                insert_by_name(&mut pairs, key.clone(), spelling);
            }
            write_pairs(&pairs, out);
        }
        Json::List(items) => {
            out.push('[');
            for item in items {
                write_json(item, out);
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
