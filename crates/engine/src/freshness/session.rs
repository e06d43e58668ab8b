//! Where this tab stands with its user's login.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Session {
    /// The page has yet to load. It then takes the cache over, whoever had it.
    #[default]
    Starting,
    /// No success has shown yet that the credentials work.
    Unproven,
    Proven,
    /// The user may have signed out. Nothing is prefetched until the app itself succeeds.
    Suspended,
    /// Another user has signed in, in another tab, and the cookies are now theirs. This tab learns and serves
    /// nothing, and only announces its writes.
    Displaced,
}

impl Session {
    /// Whether the page has loaded, and its user is still the browser's.
    pub fn is_running(self) -> bool {
        !matches!(self, Session::Starting | Session::Displaced)
    }

    pub fn load_page(&mut self) {
        self.change(&[Session::Starting, Session::Suspended], Session::Unproven);
    }

    pub fn see_cache_owner(&mut self, is_own: bool) {
        if is_own {
            self.change(&[Session::Displaced], Session::Unproven);
        } else if self.is_running() {
            *self = Session::Displaced;
        }
    }

    /// The status of any reply, the app's or ours.
    pub fn see_status(&mut self, status: u16) {
        if matches!(status, 401 | 403) {
            self.suspend();
        }
    }

    pub fn app_succeeded(&mut self) {
        self.change(&[Session::Unproven, Session::Suspended], Session::Proven);
    }

    pub fn prefetch_succeeded(&mut self) {
        self.change(&[Session::Unproven], Session::Proven);
    }

    /// The credentials may have lapsed.
    pub fn doubt(&mut self) {
        self.change(&[Session::Proven], Session::Unproven);
    }

    /// There are new credentials, which may work where the last ones did not.
    pub fn try_again(&mut self) {
        self.change(&[Session::Proven, Session::Suspended], Session::Unproven);
    }

    /// The issuer vouches for the new token. If the last one was refused, this one may be too.
    pub fn see_renewal(&mut self) {
        self.change(&[Session::Unproven], Session::Proven);
        self.change(&[Session::Suspended], Session::Unproven);
    }

    pub fn suspend(&mut self) {
        self.change(&[Session::Unproven, Session::Proven], Session::Suspended);
    }

    fn change(&mut self, from: &[Session], to: Session) {
        if from.contains(self) {
            *self = to;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_app_ends_a_suspension_and_only_the_owner_a_displacement() {
        let mut session = Session::default();
        session.see_cache_owner(false);
        session.load_page();
        session.see_status(401);
        session.prefetch_succeeded();
        assert_eq!(session, Session::Suspended);
        session.app_succeeded();
        assert_eq!(session, Session::Proven);
        session.see_cache_owner(false);
        session.app_succeeded();
        session.load_page();
        assert_eq!(session, Session::Displaced);
    }
}
