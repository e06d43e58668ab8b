//! The forecast of screens, for the app's own router: it is paid for and ruled like any prefetch.

use super::Engine;
use crate::freshness::hazard_of_page;
use crate::host::{Notice, Order};
use crate::predict::Offer;
use crate::request::{Hazard, Request, label};
use crate::screens::{Change, Expectation};

impl Engine {
    pub(super) fn arrive_at_screen(&mut self, page_url: &str, change: Change) {
        let address = self.address_of(page_url);
        self.user.screens.arrive(&address, change, self.now);
        self.ask_to_look();
        if let Some(probability) = self.user.screens.expectations().arrive(&address) {
            // The router answers it, so no read of the app's will pay in.
            self.user.governor.read(self.settings.config().max_waste);
            self.user.governor.hit(probability);
        }
    }

    pub(super) fn settle_expectations(&mut self, all_are_void: bool) {
        while let Some(probability) = self.user.screens.expectations().take_lapsed(all_are_void, self.now.ms) {
            self.user.governor.wasted(probability);
        }
    }

    pub(super) fn expect_screens(&mut self) {
        self.settle_expectations(false);
        let config = self.settings.config();
        let is_held_back = || self.pause().is_some() || self.sign_in_page.asks_for_password();
        if config.observe || !self.settings.owner().expects_screens() || is_held_back() {
            return;
        }
        for (address, probability) in self.user.screens.likely_addresses(config.max_age, self.now) {
            let url = config.page_origin.clone() + &address;
            let request = Request { method: "GET".into(), url, cookies: true, ..Request::default() };
            let Some((admitted, rule)) = self.settings.admit(&request) else { continue };
            let is_allowed = self.obstacles().of(&admitted, rule).is_none()
                && hazard_of_page(&request.url) == Hazard::None
                && !self.settings.owner().ignores_page(&request.url);
            let offer = Offer { probability, latency: 0, bytes: 0, priority: self.settings.rule(rule).priority };
            let is_wanted =
                probability >= config.min_probability && self.user.governor.admits(&offer, config.max_waste);
            if is_allowed && is_wanted && self.user.screens.expectations().add(&address, probability, self.now.ms) {
                self.user.governor.sent(probability);
                let screen = label::of_screen(&request.url);
                let expectation = Expectation { url: request.url, screen, probability };
                self.orders.push(Order::Notify(Box::new(Notice::Expect(expectation))));
            }
        }
    }
}
