//! Who is asking: the credential headers. Their values live in memory only.

use super::cookies::Cookies;
use crate::id::{Digest, Id};
use crate::request::{Admitted, Headers, header, write_pairs};
use crate::time::{Millis, SECOND};
use crate::url::Url;

/// How long an answer of the `headers` option is used before it is asked again.
const OFFER_LIFETIME: Millis = SECOND;
const REMEMBERED_ORIGINS: usize = 8;

#[derive(Default)]
pub struct Credentials {
    /// The names that the `headers` option has given. They alone are stored.
    names: Vec<String>,
    asking: bool,
    /// The app's latest credential headers for each origin.
    latest: Vec<(String, Headers)>,
    offered: Option<(Millis, Headers)>,
}

impl Credentials {
    pub fn new(names: Vec<String>) -> Credentials {
        Credentials { names, ..Credentials::default() }
    }

    /// Headers that are credentials whatever they look like.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Remembers the app's credentials. True when its `Authorization` has changed, and so perhaps its user.
    pub fn see_request(&mut self, url: &str, credentials: &Headers) -> bool {
        if credentials.is_empty() {
            return false;
        }
        let origin = Url::split(url).origin;
        let position = self.latest.iter().position(|(known, _)| known == origin);
        let oldest = (self.latest.len() == REMEMBERED_ORIGINS).then_some(0);
        let removed = position.or(oldest).map(|index| self.latest.remove(index));
        let mut known = removed.filter(|_| position.is_some()).map(|(_, known)| known).unwrap_or_default();
        let changed = header(&known, "authorization").zip(header(credentials, "authorization"));
        let changed = changed.is_some_and(|(old, new)| old != new);
        known.retain(|(name, _)| header(credentials, name).is_none());
        known.truncate(8);
        known.extend_from_slice(credentials);
        self.latest.push((origin.into(), known));
        changed
    }

    pub fn add_name(&mut self, name: &str) {
        if self.names.len() < 8 && self.names.iter().all(|known| known != name) {
            self.names.push(name.into());
        }
    }

    /// Whether the `headers` option should be asked, which it should not be twice at once.
    pub fn start_asking(&mut self) -> bool {
        !std::mem::replace(&mut self.asking, true)
    }

    pub fn offer(&mut self, mut headers: Headers, now: Millis) {
        for (name, _) in &mut headers {
            name.make_ascii_lowercase();
            // The option may well repeat `Accept` and the like, which are part of a request's identity.
            if !name.starts_with("accept") && name != "content-type" {
                self.add_name(name);
            }
        }
        self.asking = false;
        self.offered = Some((now, headers));
    }

    pub fn has_recent_offer(&self, now: Millis) -> bool {
        self.offered.as_ref().is_some_and(|(at, _)| (0..=OFFER_LIFETIME).contains(&(now - at)))
    }

    pub fn forget_headers(&mut self) {
        self.latest.clear();
        self.offered = None;
    }

    /// Gives a prefetch the values of the credential headers that the app's request had, or names the missing one.
    pub fn fill(&self, admitted: &mut Admitted) -> Result<(), String> {
        let origin = Url::split(&admitted.read.request.url).origin;
        let latest = self.latest.iter().find(|(known, _)| known == origin).map(|(_, headers)| headers);
        for (name, value) in &mut admitted.credentials {
            let sources = [self.offered.as_ref().map(|(_, headers)| headers), latest];
            let found = sources.into_iter().flatten().find_map(|headers| header(headers, name));
            *value = found.ok_or_else(|| name.clone())?.into();
        }
        Ok(())
    }
}

/// What an answer is good for: this request, from this user, with these credentials and cookies. A CSRF token is no
/// part of it, so that an answer outlives the token's rotation.
pub fn scope(admitted: &Admitted, cookies: &Cookies, profile: Id, observing: bool) -> Digest {
    let mut text = String::with_capacity(64);
    let mut credentials = admitted.credentials.clone();
    credentials.retain(|(name, _)| !cookies.is_token(name));
    write_pairs(&credentials, &mut text);
    write_pairs(&cookies.relevant(), &mut text);
    Digest::of(&[&admitted.identity.0, &profile.0.to_le_bytes(), &[observing.into()], text.as_bytes()])
}
