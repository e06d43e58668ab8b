//! The readable cookies: which of them a hit depends on, and whose reply has changed one.

use crate::request::words::WordList;
use crate::request::{Headers, renewal, secrets};
use crate::time::Millis;
use crate::url::{cut, decode, split};

/// A reply that is reported within this long of a change may have brought it.
const BLAME_WITHIN: Millis = 250;
/// A cookie that this many replies in a row have renewed, and that the app copies into a header, is a token.
const RENEWALS: u8 = 3;
const MAX_TOKENS: usize = 4;
const LOGINS: WordList = WordList::new("*auth* *session* *sess access jwt bearer sid login logged remember");

/// Set by analytics and monitoring scripts on nearly every click, and read by no API.
const ANALYTICS_COOKIES: [&str; 24] = [
    "_ga",
    "_gid",
    "_gcl_",
    "__utm",
    "_fbp",
    "_uet",
    "_clck",
    "_clsk",
    "_hj",
    "_dd_s",
    "_pk_",
    "_sp_",
    "_hp2_",
    "__hs",
    "mp_",
    "AMP_",
    "amp_",
    "ph_phc_",
    "ai_session",
    "dtPC",
    "dtSa",
    "rxvt",
    "OptanonConsent",
    "AWSALB",
];

/// A change that a reply may be blamed for.
pub struct CookieChange {
    pub name: String,
    /// It had another value before. A cookie that appears may be one that is set once for good.
    pub replaced: bool,
    /// It is a login that was renewed, which any reply may do.
    pub renewal: bool,
}

#[derive(Default)]
pub struct Cookies {
    /// `None` until they are first seen, which is no change.
    raw: Option<String>,
    all: Headers,
    /// The owner's `ignoreCookies`.
    ignored: Vec<String>,
    /// The names of cookies, and of the headers that they are copied into, that have behaved like CSRF tokens.
    tokens: Vec<String>,
    /// The last change, when it was seen, the last ticket or flight that was out by then, and whether one was blamed.
    change: Option<(CookieChange, Millis, u32, bool)>,
    /// The cookie that the latest replies in a row have changed.
    renewed: (String, u8),
}

impl Cookies {
    pub fn new(ignored: Vec<String>, tokens: Vec<String>) -> Cookies {
        Cookies { ignored, tokens, ..Cookies::default() }
    }

    pub fn tokens(&self) -> &[String] {
        &self.tokens
    }

    /// A cookie or header that proves where a request comes from, and not who sends it. It may change at any time.
    pub fn is_token(&self, name: &str) -> bool {
        secrets::is_csrf_name(name) || self.tokens.iter().any(|token| token == name)
    }

    pub fn matters(&self, name: &str) -> bool {
        let is_analytics = ANALYTICS_COOKIES.iter().any(|prefix| name.starts_with(prefix));
        !(name.is_empty() || is_analytics || self.is_token(name) || self.ignored.iter().any(|ignored| ignored == name))
    }

    /// What those that do not matter begin with, as `name=value`.
    pub fn ignored_prefixes(&self) -> Vec<String> {
        let present = self.all.iter().map(|(name, _)| name).filter(|name| secrets::is_csrf_name(name));
        let named = present.chain(&self.tokens).chain(&self.ignored).map(|name| format!("{name}="));
        ANALYTICS_COOKIES.map(String::from).into_iter().chain(named).collect()
    }

    /// Those that an answer depends on.
    pub fn relevant(&self) -> Headers {
        self.all.iter().filter(|(name, _)| self.matters(name)).cloned().collect()
    }

    /// Takes `document.cookie`, and the number of the last request that went out. Gives the name of a cookie that
    /// matters and has changed.
    pub fn see(&mut self, raw: &str, last_request: u32, now: Millis) -> Option<String> {
        if self.raw.as_deref() == Some(raw) {
            return None;
        }
        let is_first = self.raw.replace(raw.into()).is_none();
        let pairs = split(raw, b';').map(|cookie| cut(cookie.trim_ascii(), b'='));
        // A JWT that is only renewed has not changed.
        let lasting = pairs.map(|(name, value)| (name.into(), renewal::holder(value).into_owned()));
        let before = std::mem::replace(&mut self.all, lasting.collect());
        let new = self.all.iter().filter(|cookie| !before.contains(cookie));
        let gone = before.iter().filter(|cookie| !self.all.contains(cookie));
        let has = |all: &Headers, name: &str| all.iter().any(|(found, _)| found == name);
        let changes = new.chain(gone).filter(|(name, _)| self.matters(name)).map(|(name, _)| {
            let replaced = has(&before, name);
            let is_login = LOGINS.found_in(name) || secrets::is_secret_name(name);
            CookieChange { name: name.clone(), replaced, renewal: replaced && is_login && has(&self.all, name) }
        });
        let change = changes.reduce(|first, next| if first.renewal { next } else { first }).filter(|_| !is_first)?;
        let name = change.name.clone();
        self.change = Some((change, now, last_request, false));
        Some(name)
    }

    /// The reply to this ticket or flight has come. Gives the change that it may have brought, and whether it is sure.
    pub fn blame(&mut self, request: u32, now: Millis) -> Option<(&str, bool)> {
        let suspect = self.change.as_mut().filter(|(_, at, last, _)| now - *at <= BLAME_WITHIN && request <= *last);
        let Some((change, _, _, blamed)) = suspect else {
            self.renewed.1 = 0;
            return None;
        };
        let is_first = !std::mem::replace(blamed, true);
        if is_first {
            let count = if self.renewed.0 == change.name { self.renewed.1.saturating_add(1) } else { 1 };
            self.renewed = (change.name.clone(), count);
        }
        (!change.renewal).then_some((&change.name, is_first && change.replaced))
    }

    /// Learns a token from a request's headers, whatever its name. Gives the header's name if it does.
    pub fn find_token(&mut self, headers: &[(String, String)]) -> Option<String> {
        let (cookie, _) = Some(&self.renewed).filter(|(_, count)| *count >= RENEWALS)?;
        let (_, value) = self.all.iter().find(|(name, value)| name == cookie && value.len() >= 8)?;
        let (header, _) = headers.iter().find(|(_, sent)| sent == value || *sent == decode(value, false))?;
        let is_login = LOGINS.found_in(cookie) || LOGINS.found_in(header);
        if is_login || self.is_token(cookie) || self.tokens.len() >= MAX_TOKENS {
            return None;
        }
        self.tokens.extend([cookie.clone(), header.clone()]);
        Some(header.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_and_ignored_cookies_do_not_matter() {
        let mut cookies = Cookies::new(vec!["seen".into()], Vec::new());
        cookies.see("", 0, 0);
        assert_eq!(cookies.see("XSRF-TOKEN=1; seen=1; _ga=1", 0, 0), None);
        assert_eq!(cookies.see("XSRF-TOKEN=2; lang=fr", 0, 0).as_deref(), Some("lang"));
    }

    #[test]
    fn only_a_request_that_was_out_is_blamed_and_never_for_a_renewed_login() {
        let mut cookies = Cookies::default();
        cookies.see("lang=en; session=1", 0, 0);
        cookies.see("lang=fr; session=2", 5, 1000);
        assert_eq!(cookies.blame(6, 1001), None);
        assert_eq!(cookies.blame(5, 1001), Some(("lang", true)));
        cookies.see("lang=fr; session=3", 7, 2000);
        assert_eq!(cookies.blame(7, 2001), None);
    }

    #[test]
    fn a_cookie_that_every_reply_renews_and_a_header_repeats_is_a_token() {
        let mut cookies = Cookies::default();
        cookies.see("", 0, 0);
        let header = [("x-jeton".to_string(), "value+of+3".to_string())];
        for reply in 1..=3 {
            assert_eq!(cookies.find_token(&header), None);
            cookies.see(&format!("jeton=value%2Bof%2B{reply}"), reply, 0);
            cookies.blame(reply, 0);
        }
        assert_eq!(cookies.find_token(&header).as_deref(), Some("x-jeton"));
        assert!(!cookies.matters("jeton") && cookies.is_token("x-jeton"));
    }
}
