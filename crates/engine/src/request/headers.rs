//! Sorts a request's headers into identity, credentials and noise.

use super::Headers;
use super::identity::insert_by_name;
use super::secrets::{is_csrf_name, is_secret};
use super::words::WordList;

/// The very names that tracing tools give to ids that differ on every call. Any other header may mean something.
const TRACING_NAMES: &str = "traceparent tracestate b3 sentry-trace uber-trace-id newrelic request-id x-request-id x-requestid \
     correlation-id x-correlation-id x-correlationid x-trace-id x-traceid x-span-id x-amzn-trace-id \
     x-cloud-trace-context x-ms-client-request-id x-client-request-id x-newrelic-id \
     elastic-apm-traceparent x-dtpc x-dtreferer x-sec-purpose";
const TRACING: WordList = WordList::new(TRACING_NAMES);
const TRACING_FAMILIES: [&str; 4] = ["x-b3-", "x-datadog-", "x-instana-", "ot-tracer-"];
const KEYS: WordList = WordList::new("key assertion");

/// The first header of that lower-case name.
pub fn header<'a>(headers: &'a [(String, String)], name: &str) -> Option<&'a str> {
    headers.iter().find(|(found, _)| found == name).map(|(_, value)| value.as_str())
}

/// `baggage` carries whatever an app puts there, so it is tracing only while all of it is a tool's.
pub fn is_tracing(name: &str, value: &str) -> bool {
    let is_a_tools =
        |member: &str| ["sentry-", "dd-", "_dd."].iter().any(|prefix| member.trim_ascii().starts_with(prefix));
    let is_family = |prefix: &&str| name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix));
    TRACING.has(name)
        || TRACING_FAMILIES.iter().any(is_family)
        || (name == "baggage" && crate::url::split(value, b',').all(is_a_tools))
}

/// What the headers that are tracing whatever their value begin with, as `name:`.
pub fn tracing_prefixes() -> Vec<String> {
    TRACING_NAMES.split(' ').map(|name| format!("{name}:")).chain(TRACING_FAMILIES.map(String::from)).collect()
}

/// Frameworks let a header stand in for the method.
pub fn chooses_operation(name: &str) -> bool {
    matches!(name, "x-http-method-override" | "x-http-method" | "x-method-override")
}

fn is_credential(name: &str, value: &str) -> bool {
    // In a header, unlike in a URL, a long run of letters and digits is more often a key than an id.
    let key_like = value.len() >= 24 && value.bytes().all(|byte| byte.is_ascii_alphanumeric());
    key_like || KEYS.found_in(name) || is_csrf_name(name) || is_secret(name, value)
}

/// The identity headers and the credential headers, each in order of name.
pub fn sort(headers: &[(String, String)], credential_names: &[String]) -> (Headers, Headers) {
    let (mut identity, mut credentials) = (Vec::new(), Vec::new());
    for (name, value) in headers.iter().filter(|(name, value)| !is_tracing(name, value)) {
        let secret = credential_names.contains(name) || is_credential(name, value);
        insert_by_name(if secret { &mut credentials } else { &mut identity }, name.clone(), value.clone());
    }
    (identity, credentials)
}

/// For a `Content-Type`, or an `Accept` that puts it first.
pub fn is_stream_type(media_type: &str) -> bool {
    const STREAMS: [&str; 9] = [
        "text/event-stream",
        "multipart/",
        "application/x-ndjson",
        "application/ndjson",
        "application/jsonl",
        "application/json-seq",
        "application/stream+",
        "application/grpc",
        "application/connect+",
    ];
    STREAMS.iter().any(|stream| media_type.get(..stream.len()).is_some_and(|start| start.eq_ignore_ascii_case(stream)))
}
