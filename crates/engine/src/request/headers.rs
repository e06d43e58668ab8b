//! Sorts a request's headers into identity, credentials and noise.

use super::Headers;
use super::identity::insert_by_name;
use super::protocols::{Habit, chooses_operation, is_noise};
use super::secrets::{holds_secret, is_csrf_name, is_secret_name};
use super::words::WordList;

const KEYS: WordList = WordList::new("key assertion");

/// The first header of that lower-case name.
pub fn header<'a>(headers: &'a [(String, String)], name: &str) -> Option<&'a str> {
    headers.iter().find(|(found, _)| found == name).map(|(_, value)| value.as_str())
}

/// By its name, or by a value that can be nothing else. `known` are the names that the owner or the page have given.
pub fn is_surely_credential(name: &str, value: &str, known: &[String]) -> bool {
    let is_named = known.iter().any(|known| known == name) || KEYS.found_in(name) || is_csrf_name(name);
    is_named || (is_secret_name(name) && !value.is_empty()) || value.starts_with("Bearer ") || value.starts_with("eyJ")
}

/// In a header, unlike in a URL, a long run of letters and digits is more often a key than an id.
fn may_be_credential(value: &str) -> bool {
    (value.len() >= 24 && value.bytes().all(|byte| byte.is_ascii_alphanumeric())) || holds_secret(value)
}

/// The identity headers and the credential headers, each in order of name.
pub fn sort(headers: &[(String, String)], credential_names: &[String]) -> (Headers, Headers) {
    let (mut identity, mut credentials) = (Vec::new(), Vec::new());
    for (name, value) in headers.iter().filter(|(name, value)| !is_noise(name, value)) {
        let says_what_is_asked = chooses_operation(name) || Habit::Plain.has(name);
        let secret =
            !says_what_is_asked && (is_surely_credential(name, value, credential_names) || may_be_credential(value));
        insert_by_name(if secret { &mut credentials } else { &mut identity }, name.clone(), value.clone());
    }
    (identity, credentials)
}

/// For a `Content-Type`, or an `Accept` that puts it first.
pub fn is_stream_type(media_type: &str) -> bool {
    Habit::Stream.has(media_type)
}
