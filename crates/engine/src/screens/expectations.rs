//! The screens that the app's own router has been told to expect.

use serde::Serialize;

use crate::time::{Millis, SECOND};
use crate::url::{Url, without_query};

/// An expected screen that has not come by then was wasted, and may be expected again.
const LIFETIME: Millis = 60 * SECOND;

/// What the event `expect` says.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Expectation {
    pub url: String,
    /// Its address without values, such as `/orders/:id`.
    pub screen: String,
    pub probability: f32,
}

/// Each address, with its probability and the time.
#[derive(Default)]
pub struct Expectations(Vec<(String, f32, Millis)>);

impl Expectations {
    /// False if it is expected already.
    pub fn add(&mut self, address: &str, probability: f32, now: Millis) -> bool {
        let is_new = self.addresses().all(|expected| expected != address);
        self.0.extend(is_new.then(|| (address.into(), probability, now)));
        is_new
    }

    pub fn addresses(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(address, ..)| &**address)
    }

    /// Gives the probability with which it was expected, if it was.
    pub fn arrive(&mut self, address: &str) -> Option<f32> {
        let index = self.addresses().position(|expected| expected == address)?;
        Some(self.0.remove(index).1)
    }

    /// Gives the probability of one that was expected in vain. With `all`, a write has outdated them.
    pub fn take_lapsed(&mut self, all: bool, now: Millis) -> Option<f32> {
        let index = self.0.iter().position(|(.., at)| all || !(0..LIFETIME).contains(&(now - at)))?;
        Some(self.0.remove(index).1)
    }
}

/// Routers ask for a screen's own path, or for a file within it such as `/orders/7/__data.json` or `/orders/7.data`.
pub fn is_data_of(screen: &str, address: &str) -> bool {
    let is_file = |rest: &str| rest.starts_with(['.', '/']) && rest.contains('.') && !rest[1..].contains('/');
    let rest = without_query(address).strip_prefix(without_query(screen));
    Url::split(screen).fragment.is_empty() && rest.is_some_and(|rest| rest.is_empty() || is_file(rest))
}

/// The first word of its path, its depth, and whether it names a file.
pub fn part_of_app(address: &str) -> (Option<&str>, usize, bool) {
    let url = Url::split(address);
    (url.segments().next(), url.segments().count(), url.path.contains('.'))
}
