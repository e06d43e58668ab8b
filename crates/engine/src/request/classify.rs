//! Decides whether a call reads or writes, and whether a read may ever be answered by us.

use super::graphql::{self, Operation};
use super::hazard::{Hazard, hazard_of_url, is_ambiguous_name};
use super::protocols::Habit;
use super::{
    Call, Headers, Read, Request, header, headers, identity, is_stream_type, label, refresh, renewal, secrets,
};
use crate::config::Rule;
use crate::id::{Digest, Id};
use crate::json::{Json, JsonError};
use crate::limits;
use crate::reason::Reason;
use crate::url::{Url, decode};

#[derive(Clone, Debug, PartialEq)]
pub enum Class {
    Read(Admitted),
    /// A read that always goes to the network.
    Passed {
        label: String,
        reason: Reason,
    },
    Write {
        label: String,
        hazard: Hazard,
        /// No `readOnly` rule would make it a read.
        certain: bool,
    },
    /// HEAD, OPTIONS and the other safe methods, and the router's own prefetches: nobody waits for those.
    Neutral,
}

impl Class {
    /// Whether what is held stays good after such a call.
    pub fn voids_nothing(&self) -> bool {
        !matches!(self, Class::Write { .. } | Class::Passed { reason: Reason::ForcesRefresh, .. })
    }
}

/// A read that may be prefetched and served.
#[derive(Clone, Debug, PartialEq)]
pub struct Admitted {
    pub read: Read,
    pub identity: Digest,
    /// Never stored.
    pub credentials: Headers,
    pub graphql: bool,
}

impl Admitted {
    /// Whether it counts as a read by its method alone. A grammar or the owner's word is more than that.
    pub fn is_only_presumed(&self, rule: &Rule) -> bool {
        self.read.request.method == "GET" && !self.read.request.is_page() && !self.graphql && !rule.read_only
    }

    /// Whether its name could as well be that of an action.
    pub fn is_ambiguous(&self) -> bool {
        is_ambiguous_name(&Url::split(&self.read.request.url))
    }
}

pub struct Classifier<'a> {
    pub rule: &'a Rule,
    pub page_origin: &'a str,
    /// Headers that are credentials whatever they look like.
    pub credential_names: &'a [String],
}

impl Classifier<'_> {
    pub fn classify(&self, call: &Call) -> Class {
        let method = call.method.to_ascii_uppercase();
        if matches!(&*method, "HEAD" | "OPTIONS" | "PROPFIND" | "REPORT" | "SEARCH" | "TRACE") {
            return Class::Neutral;
        }
        let too_long = call.url.len() > limits::URL_BYTES;
        let plain_url = identity::plain_url(&Url::split(call.url), &self.rule.ignore_params);
        let url = Url::split(&plain_url);
        let mut label = label::of_url(&method, &url, self.page_origin);

        if renewal::is_renewal(call) && hazard_of_url(&url) < Hazard::Change {
            return Class::Passed { label, reason: Reason::AuthRoute };
        }

        let readable_body = !call.opaque_body && call.body.len() <= limits::REQUEST_BODY_BYTES;
        let json = if readable_body { Json::parse(call.body) } else { Err(JsonError::Malformed) };
        let form = content_type_is(call, "application/x-www-form-urlencoded");
        let operation = match &json {
            Ok(body) => graphql::in_body(body, &url),
            _ if !readable_body || json == Err(JsonError::TooDeep) => graphql::in_body(&Json::Null, &url),
            _ if content_type_is(call, "application/graphql") => {
                graphql::in_document(call.body, None).or(Some(Operation::Other(Hazard::None)))
            }
            _ if form && self.rule.read_only => graphql::in_params(&Url { query: call.body, ..url }),
            _ if method == "GET" || call.body.is_empty() => graphql::in_params(&url),
            _ => graphql::in_body(&Json::Null, &url),
        };

        for (_, chosen) in call.headers.iter().filter(|(name, _)| Habit::Operation.has(name)) {
            label = label::of_name(&label, chosen);
        }
        let mut hazard = hazard_of_url(&url);
        let reads = match &operation {
            Some(Operation::Query { name, hazard: named }) => {
                label = label::of_name(&label, name);
                hazard = hazard.max(*named);
                matches!(&*method, "GET" | "QUERY" | "POST")
            }
            Some(Operation::Other(named)) => {
                hazard = hazard.max(*named);
                false
            }
            Some(Operation::Persisted) => method == "GET" && self.rule.read_only,
            None => matches!(&*method, "GET" | "QUERY") || (method == "POST" && self.rule.read_only),
        };
        let opted_out = method == "GET" && !self.rule.prefetch;
        // The owner has named this very route as one that changes nothing, and it will not be sent on a guess.
        let vouched_for = opted_out && self.rule.read_only && hazard == Hazard::Change;
        let certain = (hazard >= Hazard::Change && !vouched_for)
            || matches!(operation, Some(Operation::Other(_)))
            || overrides_method(call, &url);
        if !reads || certain || (opted_out && !self.rule.read_only) {
            // Of persisted queries, a rule frees only those sent by GET.
            let certain = certain || (method == "POST") == operation.is_some();
            return Class::Write { label, hazard, certain };
        }

        let is_routers = call.is_low_priority && Habit::RoutersRequest.is_among(call.headers);
        if is_routers || Habit::RoutersPrefetch.is_among(call.headers) {
            return Class::Neutral;
        }

        let (headers, credentials) = headers::sort(call.headers, self.credential_names);
        let header_bytes: usize = headers.iter().map(|(name, value)| name.len() + value.len()).sum();
        let refusal = match () {
            () if !self.rule.prefetch => Some(Reason::OptedOut),
            () if hazard == Hazard::Credential => Some(Reason::AuthRoute),
            () if refresh::is_forced(url.query, form.then_some(call.body), json.as_ref().ok(), &headers) => {
                Some(Reason::ForcesRefresh)
            }
            () if too_long => Some(Reason::UrlTooLong),
            () if !readable_body => Some(Reason::RequestBody),
            () if json == Err(JsonError::TooDeep) => Some(Reason::TooDeep),
            () if !is_normalised(&url) || header_bytes > limits::REQUEST_HEADER_BYTES => Some(Reason::Unusual),
            () if secrets::url_holds_secret(&url) || body_holds_secret(call.body, &json, form) => Some(Reason::Secret),
            () => call.bypass.or_else(|| refusal_by_header(call)),
        };
        if let Some(reason) = refusal {
            return Class::Passed { label, reason };
        }

        let request = Request {
            method,
            url: plain_url,
            headers,
            body: call.body.into(),
            credential_names: credentials.iter().map(|(name, _)| name.clone()).collect(),
            cookies: call.cookies,
            picked: call.pick.is_some(),
        };
        let identity = identity::digest(&request, json.as_ref().ok(), form);
        let read = Read { id: identity.id(), route: Id::of(&label), label, request };
        Class::Read(Admitted { read, identity, credentials, graphql: operation.is_some() })
    }

    /// Those that a prefetch may borrow. What only looks like a key may choose the operation, so it is left out
    /// unless the call `surely_reads`.
    pub fn credentials(&self, call: &Call, surely_reads: bool) -> Headers {
        let mut credentials = headers::sort(call.headers, self.credential_names).1;
        credentials
            .retain(|(name, value)| surely_reads || headers::is_surely_credential(name, value, self.credential_names));
        credentials
    }

    /// Puts a stored, built or downloaded request through the same rules as the app's own.
    pub fn readmit(rule: &Rule, page_origin: &str, request: &Request) -> Option<Admitted> {
        let mut headers: Headers = Vec::new();
        for (name, value) in &request.headers {
            headers.push((name.to_ascii_lowercase(), value.clone()));
        }
        for name in &request.credential_names {
            headers.push((name.to_ascii_lowercase(), String::new()));
        }
        let call = Call {
            method: &request.method,
            url: &request.url,
            headers: &headers,
            body: &request.body,
            cookies: request.cookies,
            pick: request.picked.then_some(&[]),
            ..Call::default()
        };
        match (Classifier { rule, page_origin, credential_names: &request.credential_names }).classify(&call) {
            Class::Read(admitted) => Some(admitted),
            _ => None,
        }
    }
}

fn content_type_is(call: &Call, wanted: &str) -> bool {
    header(call.headers, "content-type")
        .is_some_and(|found| crate::url::cut(found, b';').0.trim_ascii().eq_ignore_ascii_case(wanted))
}

/// Frameworks let a header or a parameter stand in for the method.
fn overrides_method(call: &Call, url: &Url) -> bool {
    let in_headers =
        call.headers.iter().filter(|(name, _)| Habit::MethodOverride.has(name)).map(|(_, value)| value.as_str());
    let in_url = url.params().filter(|(name, _)| *name == "_method").map(|(_, value)| value);
    in_headers.chain(in_url).any(|method| !method.eq_ignore_ascii_case("GET"))
}

/// Whether a browser would send it as it stands. Otherwise the rules above have judged another URL than the one sent.
fn is_normalised(url: &Url) -> bool {
    let is_dots = |segment: &str| segment.starts_with(['.', '%']) && matches!(&*decode(segment, false), "." | "..");
    let stripped = |text: &str| text.bytes().min().is_some_and(|least| least < b' ');
    let misleading = url.origin.bytes().any(|byte| matches!(byte, b'@' | b'\\')) || url.path.contains('\\');
    let altered = [url.origin, url.path, url.query].into_iter().any(stripped) || url.segments().any(is_dots);
    !(url.origin.is_empty() || misleading || altered)
}

fn body_holds_secret(body: &str, json: &Result<Json, JsonError>, form: bool) -> bool {
    match json {
        Ok(json) => json.any("", &|name, value| value.scalar().is_some_and(|value| secrets::is_secret(name, value))),
        Err(_) if form => secrets::params_hold_secret(body),
        Err(_) => secrets::holds_secret(body),
    }
}

fn refusal_by_header(call: &Call) -> Option<Reason> {
    call.headers.iter().find_map(|(name, value)| match &**name {
        "range" => Some(Reason::Range),
        "accept" if is_stream_type(value) => Some(Reason::Stream),
        "cache-control" | "pragma" => Some(Reason::CacheMode),
        _ if Habit::Unrepeatable.has(name) => Some(Reason::Unusual),
        _ => name.starts_with("if-").then_some(Reason::CacheMode),
    })
}
