//! The page's address, for headers that hold it. The same fragment is then the same request from any page: it is
//! learned with a blank in that header, and each prefetch fills in where the user is.

use crate::request::Request;
use crate::request::protocols::Habit;
use crate::url::{Url, cut};

const BLANKS: [&str; 3] = ["{page}", "{path and query}", "{path}"];

#[derive(Default)]
pub struct Address {
    href: String,
    /// The user has pressed something since it last changed.
    is_pressed: bool,
}

impl Address {
    pub fn change(&mut self, href: &str) {
        (self.href, self.is_pressed) = (href.into(), false);
    }

    pub fn href(&self) -> &str {
        &self.href
    }

    pub fn press(&mut self) {
        self.is_pressed = true;
    }

    /// A screen that sends its own address as it loads sends the same each time, and was elsewhere when that was
    /// foreseen. So an unknown header gets a blank only after a press.
    pub fn blank_for(&self, name: &str, value: &str) -> Option<&'static str> {
        let may_hold = value.len() > 1 && (self.is_pressed || Habit::PageAddress.has(name));
        may_hold.then(|| self.forms().iter().position(|form| *form == value).map(|index| BLANKS[index]))?
    }

    pub fn fill(&self, headers: &mut [(String, String)]) {
        for (_, value) in headers {
            if let Some(index) = BLANKS.iter().position(|blank| blank == value) {
                *value = self.forms()[index].into();
            }
        }
    }

    /// What an answer to this request depends on, besides the request.
    pub fn part_of(&self, request: &Request) -> &str {
        if Address::is_needed_by(request) { &self.href } else { "" }
    }

    pub fn is_needed_by(request: &Request) -> bool {
        request.headers.iter().any(|(_, value)| Address::is_blank(value))
    }

    pub fn is_blank(value: &str) -> bool {
        BLANKS.contains(&value)
    }

    fn forms(&self) -> [&str; 3] {
        let url = Url::split(&self.href);
        [&self.href, cut(&self.href[url.origin.len()..], b'#').0, url.path]
    }
}
