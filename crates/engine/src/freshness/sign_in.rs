//! Whether the page is one where people sign in. Its server may send them on to the last address that it refused, so
//! one prefetch from there would land them on a JSON endpoint.

use crate::request::{Hazard, hazard_of_url};
use crate::url::Url;

#[derive(Default)]
pub struct SignInPage {
    is_named: bool,
    asks_for_password: bool,
    /// The form may be further down than the parser has come.
    is_unparsed: bool,
    has_written: bool,
}

impl SignInPage {
    /// Whether nothing at all may be sent.
    pub fn is_showing(&self) -> bool {
        self.is_named || self.is_unparsed
    }

    /// A signed-in page may ask too, to confirm something. So it may be sent what it has had beside such a field before.
    pub fn asks_for_password(&self) -> bool {
        self.asks_for_password
    }

    /// Whether a success now shows that a read needs no more of a login than such a page has.
    pub fn is_awaiting_password(&self) -> bool {
        self.asks_for_password && !self.has_written
    }

    pub fn see_address(&mut self, page_url: &str) {
        self.is_named = hazard_of_page(page_url) >= Hazard::SignIn;
    }

    /// True if this is a change.
    pub fn see_password_field(&mut self, is_shown: Option<bool>) -> bool {
        self.is_unparsed = is_shown.is_none();
        std::mem::replace(&mut self.asks_for_password, is_shown == Some(true)) != self.asks_for_password
    }

    /// It may have signed the user in, though the form still stands.
    pub fn see_write(&mut self) {
        self.has_written = true;
    }
}

/// Of its path and its hash route. Its query often names the page to return to.
pub fn hazard_of_page(page_url: &str) -> Hazard {
    let Url { path, fragment, .. } = Url::split(page_url);
    let route = crate::url::cut(fragment.trim_start_matches('!'), b'?').0;
    let of = |path| hazard_of_url(&Url { path, ..Url::split("") });
    of(path).max(if route.starts_with('/') { of(route) } else { Hazard::None })
}
