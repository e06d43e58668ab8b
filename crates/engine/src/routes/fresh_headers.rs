//! Finds the request headers that are new on each call, so that no two calls are alike. It holds only checksums of
//! values, and only in memory.

use super::usage::Named;
use crate::id::Id;
use crate::request::protocols::{Habit, chooses_operation, is_noise};
use crate::request::secrets::{is_csrf_name, is_secret_name};
use crate::request::words::WordList;

const REMEMBERED_HEADERS: usize = 32;
const REMEMBERED_VALUES: usize = 32;
/// A header may well have two values without being new each time.
const FEWEST_EARLIER_VALUES: usize = 2;
const PROOFS: WordList = WordList::new(
    "key assertion *idempoten* sign signed digest hash checksum mac proof attestation integrity *captcha* challenge",
);

struct Seen {
    name: Id,
    /// A checksum of each recent request, and of the value that it had. The latest first.
    values: Vec<(u16, Id)>,
    has_repeated: bool,
    /// The same request has come with two values.
    is_own_to_a_call: bool,
}

#[derive(Default)]
pub struct FreshHeaders {
    seen: Vec<Seen>,
}

impl FreshHeaders {
    /// Those of a call's headers that have been new each time, with what may be done about each.
    pub fn see(&mut self, request: u16, headers: &[(String, String)]) -> Vec<(String, Named)> {
        let mut fresh = Vec::new();
        for (name, value) in headers {
            let is_known = is_noise(name, value) || Habit::PageAddress.has(name) || Habit::Plain.has(name);
            if !is_known && self.is_fresh(request, Id::of(name), Id::of(value)) {
                let kind = if is_needed(name, value) { Named::NeededHeader } else { Named::VolatileHeader };
                fresh.push((name.clone(), kind));
            }
        }
        fresh
    }

    fn is_fresh(&mut self, request: u16, name: Id, value: Id) -> bool {
        let Some(seen) = self.seen.iter_mut().find(|seen| seen.name == name) else {
            if self.seen.len() < REMEMBERED_HEADERS {
                let values = vec![(request, value)];
                self.seen.push(Seen { name, values, has_repeated: false, is_own_to_a_call: false });
            }
            return false;
        };
        seen.has_repeated |= seen.values.iter().any(|(_, earlier)| *earlier == value);
        seen.is_own_to_a_call |= seen.values.iter().any(|(earlier, _)| *earlier == request);
        seen.values.truncate(REMEMBERED_VALUES - 1);
        seen.values.insert(0, (request, value));
        !seen.has_repeated && seen.is_own_to_a_call && seen.values.len() > FEWEST_EARLIER_VALUES
    }
}

fn is_needed(name: &str, value: &str) -> bool {
    let is_proof = is_secret_name(name) || is_csrf_name(name) || PROOFS.found_in(name) || value.contains("eyJ");
    is_proof || Habit::Unrepeatable.has(name) || chooses_operation(name)
}
