//! The habits of frameworks and protocols, as data. No other file knows one by name. What is not here is found from
//! evidence, and advised.
//!
//! Each entry says where it was checked. A name that ends in `-` or `/` stands for all that begin with it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Habit {
    /// A request header that is new on each call, and means nothing to the answer.
    Noise,
    /// A request header that stands in for the method.
    MethodOverride,
    /// A request header that says which of an address's operations to run.
    Operation,
    /// A request header that says what is asked, however much its value looks like a key.
    Plain,
    /// A request header that holds the page's address.
    PageAddress,
    /// A request header whose value is good for one call, or was typed by the user.
    Unrepeatable,
    /// A request header that marks the prefetches of the app's own router.
    RoutersPrefetch,
    /// A request header of a router whose prefetches differ from its navigations only by their low priority.
    RoutersRequest,
    /// A reply header that makes a success no answer.
    Refusal,
    /// A media type whose body may never end.
    Stream,
    /// A media type that comes in pieces, and ends.
    Document,
}

use Habit::*;

const HABITS: &[(Habit, &[&str])] = &[
    // W3C Trace Context, Zipkin, Jaeger and OpenTracing.
    (Noise, &["traceparent", "tracestate", "b3", "x-b3-", "uber-trace-id", "ot-tracer-"]),
    // The browser agents of Sentry, New Relic, Datadog, Instana, Elastic and Dynatrace.
    (Noise, &["sentry-trace", "newrelic", "x-newrelic-id", "x-datadog-", "x-instana-", "elastic-apm-traceparent"]),
    (Noise, &["x-dtpc", "x-dtreferer"]),
    // The clouds' own, and what is common without an owner.
    (Noise, &["x-amzn-trace-id", "x-cloud-trace-context", "x-ms-client-request-id", "x-client-request-id"]),
    (Noise, &["request-id", "x-request-id", "x-requestid", "correlation-id", "x-correlation-id", "x-correlationid"]),
    (Noise, &["x-trace-id", "x-traceid", "x-span-id", "x-sec-purpose"]),
    // Express's method-override, Rails and ASP.NET.
    (MethodOverride, &["x-http-method-override", "x-http-method", "x-method-override"]),
    // SOAP 1.1, section 6.1.1, and the AWS JSON protocol.
    (Operation, &["soapaction", "x-amz-target"]),
    // RFC 9449.
    (Unrepeatable, &["dpop"]),
    // Next.js 16: client/components/app-router-headers.js and segment-cache/cache.js.
    (Operation, &["next-action"]),
    (Plain, &["next-", "x-deployment-id"]),
    (Noise, &["x-nextjs-request-id", "x-nextjs-html-request-id"]),
    (RoutersPrefetch, &["next-router-prefetch", "next-router-segment-prefetch"]),
    (RoutersRequest, &["rsc"]),
    (Document, &["text/x-component"]),
    // Turbo 8: dist/turbo.es2017-esm.js. Its own prefetches carry the same mark as ours.
    (Noise, &["x-turbo-request-id"]),
    (Plain, &["turbo-frame"]),
    // htmx 2 and 4: dist/htmx.js.
    (Plain, &["hx-"]),
    (PageAddress, &["hx-current-url"]),
    (Unrepeatable, &["hx-prompt"]),
    (Refusal, &["hx-redirect", "hx-location", "hx-refresh"]),
    // Inertia 3: @inertiajs/core, dist/index.js.
    (Plain, &["x-inertia-"]),
    (RoutersPrefetch, &["purpose"]),
    // Unpoly 3: unpoly.js.
    (Plain, &["x-up-"]),
    // SvelteKit 2: src/runtime/server/data/index.js.
    (Document, &["text/sveltekit-data"]),
    // React Router 7's single fetch.
    (Document, &["text/x-script"]),
    (Refusal, &["x-remix-redirect"]),
    // The HTML standard, RFC 7464, gRPC-web, and Connect's streams.
    (Stream, &["text/event-stream", "multipart/", "application/json-seq", "application/grpc", "application/connect+"]),
    (Stream, &["application/x-ndjson", "application/ndjson", "application/jsonl", "application/stream+"]),
];

/// Where an error hides in a success whose body is lines and not one JSON document: how a line begins, after any
/// number of its own, and what else it holds.
const ERROR_LINES: [(&str, &str); 5] = [
    // React's server components: react-server-dom-webpack, emitErrorChunk.
    (":E{", ""),
    // SvelteKit: src/runtime/server/data/index.js and page/data_serializer.js.
    (r#"{"type":"data""#, r#"{"type":"error""#),
    (r#"{"type":"chunk""#, r#","error":"#),
    // tRPC's httpBatchStreamLink: server/http/resolveResponse.ts.
    ("[", r#""code":-32"#),
    // React Router's single fetch.
    ("[", r#""SanitizedError""#),
];

/// The members of `baggage` that Sentry and Datadog add. Any other is the app's, and may mean something.
const TOOLS_BAGGAGE: [&str; 3] = ["sentry-", "dd-", "_dd."];

fn is_family(listed: &str) -> bool {
    listed.ends_with(['-', '/'])
}

impl Habit {
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        HABITS.iter().filter(move |(habit, _)| *habit == self).flat_map(|(_, names)| names.iter().copied())
    }

    /// For a header's name, or a media type with its parameters.
    pub fn has(self, name: &str) -> bool {
        let is_type = matches!(self, Stream | Document);
        self.names().any(|listed| {
            let given = if is_type || is_family(listed) { name.get(..listed.len()).unwrap_or(name) } else { name };
            given.eq_ignore_ascii_case(listed)
        })
    }

    pub fn is_among(self, headers: &[(String, String)]) -> bool {
        headers.iter().any(|(name, _)| self.has(name))
    }
}

pub fn is_noise(name: &str, value: &str) -> bool {
    let is_a_tools = |member: &str| TOOLS_BAGGAGE.iter().any(|prefix| member.trim_ascii().starts_with(prefix));
    Noise.has(name) || (name == "baggage" && value.split(',').all(is_a_tools))
}

/// What the headers that are noise whatever their value begin with, as `name:`.
pub fn noise_prefixes() -> impl Iterator<Item = String> {
    Noise.names().map(|name| if is_family(name) { name.into() } else { format!("{name}:") })
}

/// Whether the value of this request header chooses what the server does.
pub fn chooses_operation(name: &str) -> bool {
    MethodOverride.has(name) || Operation.has(name)
}

pub fn has_error_line(body: &str) -> bool {
    lines(body).any(|line| ERROR_LINES.iter().any(|(start, sign)| line.starts_with(start) && line.contains(sign)))
}

/// Whether it is made of such lines, with or without an error.
pub fn is_in_lines(body: &str) -> bool {
    lines(body).any(|line| line.starts_with([':', '[', '{']))
}

fn lines(body: &str) -> impl Iterator<Item = &str> {
    body.lines().map(|line| line.trim_start_matches(|letter: char| letter.is_ascii_hexdigit()))
}
