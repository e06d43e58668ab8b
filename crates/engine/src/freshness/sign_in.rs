//! Whether the page is one where people sign in. Its server may send them on to the last address that it refused, so
//! one prefetch from there would land them on a JSON endpoint.

use crate::request::{Hazard, hazard_of_url};
use crate::url::Url;

#[derive(Default)]
pub struct SignInPage {
    is_named: bool,
    asks_for_password: bool,
}

impl SignInPage {
    pub fn is_showing(&self) -> bool {
        self.is_named || self.asks_for_password
    }

    pub fn see_address(&mut self, page_url: &str) {
        self.is_named = hazard_of_page(page_url) >= Hazard::SignIn;
    }

    pub fn see_password_field(&mut self, is_shown: bool) {
        self.asks_for_password = is_shown;
    }
}

/// Of its path and its hash route. Its query often names the page to return to.
pub fn hazard_of_page(page_url: &str) -> Hazard {
    let Url { path, fragment, .. } = Url::split(page_url);
    let route = crate::url::cut(fragment.trim_start_matches('!'), b'?').0;
    let of = |path| hazard_of_url(&Url { path, ..Url::split("") });
    of(path).max(if route.starts_with('/') { of(route) } else { Hazard::None })
}
