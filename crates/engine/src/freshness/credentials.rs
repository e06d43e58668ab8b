//! Who is asking: the credential headers. Their values live in memory only.

use std::borrow::Cow;

use super::cookies::Cookies;
use crate::config::Config;
use crate::id::Digest;
use crate::request::{Admitted, Headers, header, renewal, secrets, write_pairs};
use crate::time::{Millis, SECOND};
use crate::url::Url;

/// How long an answer of the `headers` option is used before it is asked again.
const OFFER_LIFETIME: Millis = SECOND;
/// A renewal that takes longer than this is not waited for.
const RENEWAL_LIMIT: Millis = 10 * SECOND;
/// Time for the app to read the new token, and put it where the `headers` option finds it.
const UPTAKE: Millis = 40;
const REMEMBERED_ORIGINS: usize = 8;

#[derive(Default)]
pub struct Credentials {
    /// The names that the `headers` option has given. They alone are stored.
    names: Vec<String>,
    asking: bool,
    /// The app's latest credential headers for each origin.
    latest: Vec<(String, Headers)>,
    /// The origins that the app has not called since a renewal, so that `latest` has the old token.
    outdated: Vec<String>,
    offered: Option<(Millis, Headers)>,
    /// When the latest renewal began, and when its token is taken to be in use.
    renewal: Option<(Millis, Millis)>,
}

impl Credentials {
    pub fn new(names: Vec<String>) -> Credentials {
        Credentials { names, ..Credentials::default() }
    }

    /// Headers that are credentials whatever they look like.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Remembers the app's credentials. True when its `Authorization` is another holder's.
    pub fn see_request(&mut self, url: &str, credentials: &Headers, config: &Config) -> bool {
        if credentials.is_empty() {
            return false;
        }
        let origin = Url::split(url).origin;
        self.outdated.retain(|known| known != origin);
        let position = self.latest.iter().position(|(known, _)| known == origin);
        let oldest = (self.latest.len() == REMEMBERED_ORIGINS).then_some(0);
        let removed = position.or(oldest).map(|index| self.latest.remove(index));
        let mut known = removed.filter(|_| position.is_some()).map(|(_, known)| known).unwrap_or_default();
        let changed = header(&known, "authorization").zip(header(credentials, "authorization"));
        let changed = changed.is_some_and(|(old, new)| holder(old, config) != holder(new, config));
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

    pub fn begin_renewal(&mut self, now: Millis) {
        self.renewal = Some((now, now + RENEWAL_LIMIT));
    }

    pub fn end_renewal(&mut self, now: Millis) {
        self.renewal = self.renewal.map(|(began, _)| (began, now + UPTAKE));
        self.outdated = self.latest.iter().map(|(origin, _)| origin.clone()).collect();
        self.offered = None;
    }

    /// Until when the token that we could send may be the one that is being retired.
    pub fn renewing_until(&self, now: Millis) -> Option<Millis> {
        self.renewal.filter(|(began, until)| (*began..*until).contains(&now)).map(|(_, until)| until)
    }

    /// Whether a request that was sent then had a token that has been renewed since.
    pub fn is_renewed_since(&self, sent_at: Millis) -> bool {
        self.renewal.is_some_and(|(_, until)| sent_at < until)
    }

    /// Whether the only token that we have for this request is from before a renewal. A CSRF token outlives one.
    pub fn has_only_old_token(&self, admitted: &Admitted) -> bool {
        let origin = Url::split(&admitted.read.request.url).origin;
        let tokens = || admitted.credentials.iter().filter(|(name, _)| !secrets::is_csrf_name(name));
        let is_offered = |name| self.offered.as_ref().is_some_and(|(_, headers)| header(headers, name).is_some());
        self.outdated.iter().any(|known| known == origin)
            && tokens().next().is_some()
            && !tokens().any(|(name, _)| is_offered(name))
    }

    pub fn forget_headers(&mut self) {
        self.latest.clear();
        self.outdated.clear();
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

/// An opaque token says nothing of whose it is, so only the owner's `user` can say that a new one is the same user's.
fn holder<'a>(authorization: &'a str, config: &Config) -> Cow<'a, str> {
    match renewal::holder(authorization) {
        Cow::Borrowed(opaque) if config.names_user && opaque.starts_with("Bearer ") => "Bearer".into(),
        holder => holder,
    }
}

/// What an answer is good for: this request, from this user, with these rights and cookies, and on this `page` if it
/// says where it is. A CSRF token is no part of it, nor what a renewal changes, so that an answer outlives both.
pub fn scope(admitted: &Admitted, cookies: &Cookies, page: &str, config: &Config) -> Digest {
    let mut text = String::with_capacity(64);
    let mut credentials = admitted.credentials.clone();
    credentials.retain(|(name, _)| !cookies.is_token(name));
    for (name, value) in &mut credentials {
        *value = if name == "authorization" { holder(value, config) } else { renewal::holder(value) }.into_owned();
    }
    write_pairs(&credentials, &mut text);
    write_pairs(&cookies.relevant(), &mut text);
    text.push_str(page);
    Digest::of(&[&admitted.identity.0, &config.profile.0.to_le_bytes(), &[config.observe.into()], text.as_bytes()])
}
