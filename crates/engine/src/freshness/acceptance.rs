//! The rules that decide whether a reply that we have fetched or kept is any good as an answer.

use crate::json::Json;
use crate::reason::Reason;
use crate::reply::{Head, clock, content, has_graphql_errors};
use crate::time::Millis;

/// What the app's own calls have shown that a read's replies are like.
#[derive(Clone, Copy, Default)]
pub struct Expected<'a> {
    pub graphql: bool,
    /// The app's own latest reply was a 404.
    pub not_found: bool,
    /// The app has had a 204. If not, a 204 may be the server declining a prefetch.
    pub empty: bool,
    /// The shapes of the bodies that the app has had.
    pub shapes: u64,
    /// What the route has been seen to do that rules out giving a reply of its twice.
    pub ban: Option<Reason>,
    /// The owner's `ignoreHeaders`. A `Vary` that names one outweighs it.
    pub ignored_headers: &'a [String],
    pub now: Millis,
}

pub fn check(head: Head, body: &[u8], json: Option<&Json>, expected: &Expected) -> Result<(), Reason> {
    if head.varies_by(expected.ignored_headers) {
        return Err(Reason::VaryStar);
    }
    if head.status == 404 && expected.not_found && (Head { status: 200, ..head }).refusal().is_none() {
        return Ok(());
    }
    let declined = (head.status == 204 && !expected.empty).then_some(Reason::Status);
    head.refusal().or_else(|| flaw_of_body(body, json, expected)).or(expected.ban).or(declined).map_or(Ok(()), Err)
}

/// Why a body is no answer although its status says so.
pub fn flaw_of_body(body: &[u8], json: Option<&Json>, expected: &Expected) -> Option<Reason> {
    if expected.graphql && has_graphql_errors(body, json) {
        Some(Reason::GraphqlErrors)
    } else if !body.is_empty() && content::is_failure(body, json, expected.shapes) {
        Some(Reason::ErrorBody)
    } else {
        clock::is_clock(body, json, expected.now).then_some(Reason::PresentTime)
    }
}
