//! What the user does on each screen: which comes next, and whether a write comes first.

mod losses;
mod routine;

pub use self::routine::Routine;
use self::routine::Stay;
use crate::flow::Intent;
use crate::id::Id;
use crate::time::{Millis, SECOND};
use crate::url::{Url, without_query};

/// An expected screen that has not come by then was wasted, and may be expected again.
const LIFETIME: Millis = 60 * SECOND;

/// What the event `expect` says.
#[derive(Clone, Debug, PartialEq)]
pub struct Expectation {
    pub url: String,
    /// Its address without values, such as `/orders/:id`.
    pub screen: String,
    pub probability: f32,
}

#[derive(Default)]
pub struct Screens {
    routine: Routine,
    current: Stay,
    /// The link that the user is at, and how, until they follow a link.
    pointed: Option<(String, Intent)>,
    is_leaving: bool,
    /// What the router has been told of, with the probability and the time.
    expected: Vec<(String, f32, Millis)>,
}

impl Screens {
    pub fn new(routine: Routine) -> Screens {
        Screens { routine, ..Screens::default() }
    }

    pub fn routine(&self) -> &Routine {
        &self.routine
    }

    pub fn into_routine(self) -> Routine {
        self.routine
    }

    pub fn load_page(&mut self) {
        self.current = Stay::default();
    }

    /// The screen that is showing came as a whole document.
    pub fn note_document(&mut self) {
        self.routine.note_document(&self.current.url);
    }

    /// Gives the probability with which it was expected, if it was. An address that holds a secret is given empty.
    pub fn arrive(&mut self, url: &str) -> Option<f32> {
        self.is_leaving = false;
        if self.current.url != url {
            if !self.current.url.is_empty() && !url.is_empty() {
                self.routine.note_step(&self.current, url);
            }
            self.current = Stay { url: url.into(), has_written: false };
            self.routine.losses.arrive(self.current.pattern());
        }
        let index = self.expected.iter().position(|(expected, ..)| expected == url)?;
        Some(self.expected.remove(index).1)
    }

    pub fn read(&mut self, route: Id) {
        self.routine.losses.note_read(route);
    }

    pub fn begin_visit(&mut self) {
        self.routine.losses.begin_visit();
    }

    /// The chance that the user writes or leaves before the app reads this route.
    pub fn chance_of_loss_before(&self, route: Id) -> f32 {
        self.routine.losses.chance_before(route)
    }

    pub fn write(&mut self) {
        self.routine.losses.lose();
        if !self.current.url.is_empty() && !self.current.has_written {
            self.routine.note_step(&self.current, "");
            self.current.has_written = true;
        }
    }

    pub fn point(&mut self, link: &str, intent: Intent) {
        let is_new = self.pointed.as_ref().is_none_or(|(pointed, _)| pointed != link);
        let leads_away = self.routine.has_screen_like(link) && link != self.current.url;
        if is_new && leads_away {
            self.routine.note_pointing();
        }
        (self.pointed, self.is_leaving) = (leads_away.then(|| (link.into(), intent)), false);
    }

    pub fn click(&mut self, link: &str) {
        if self.pointed.take().is_some_and(|(pointed, _)| pointed == link) {
            self.routine.note_following();
        }
        self.is_leaving = !link.is_empty() && link != self.current.url;
    }

    /// The screens that may come next and have not been told of yet, with their probabilities.
    pub fn forecast(&self) -> Vec<(String, f32)> {
        let mut next: Vec<_> = self.routine.next_after(&self.current).collect();
        if let Some((link, intent)) = &self.pointed {
            // Pointing at where they usually go is surer than either sign alone.
            let usual = next.iter().position(|(url, _)| url == link).map_or(0.0, |index| next.remove(index).1);
            next.insert(0, (link.clone(), 1.0 - (1.0 - usual) * (1.0 - self.routine.chance_of_following(*intent))));
        }
        let is_news = |url: &String| *url != self.current.url && self.expected.iter().all(|(it, ..)| it != url);
        next.retain(|(url, _)| !self.is_leaving && is_news(url));
        next
    }

    /// False if it is expected already.
    pub fn expect(&mut self, url: &str, probability: f32, now: Millis) -> bool {
        let is_new = self.expected.iter().all(|(expected, ..)| expected != url);
        self.expected.extend(is_new.then(|| (url.into(), probability, now)));
        is_new
    }

    /// Gives the probability of one that was expected in vain. With `all`, a write has outdated them.
    pub fn take_lapsed(&mut self, all: bool, now: Millis) -> Option<f32> {
        let index = self.expected.iter().position(|(.., at)| all || !(0..LIFETIME).contains(&(now - at)))?;
        Some(self.expected.remove(index).1)
    }

    /// Whether a read is for a screen that the user has only pointed at, or that is only expected. The app's router
    /// has then made it, and nobody waits for it.
    pub fn is_ahead_of_user(&self, url: &str) -> bool {
        let hovered = self.pointed.iter().filter(|(_, intent)| *intent != Intent::Press).map(|(link, _)| link);
        let mut ahead = hovered.chain(self.expected.iter().map(|(url, ..)| url));
        !self.is_leaving && ahead.any(|screen| is_data_of(screen, url) && !is_data_of(screen, &self.current.url))
    }
}

/// Routers ask for a screen's own path, or for a file within it such as `/orders/7/__data.json` or `/orders/7.data`.
fn is_data_of(screen: &str, url: &str) -> bool {
    let is_file = |rest: &str| rest.starts_with(['.', '/']) && rest.contains('.') && !rest[1..].contains('/');
    let rest = without_query(url).strip_prefix(without_query(screen));
    Url::split(screen).fragment.is_empty() && rest.is_some_and(|rest| rest.is_empty() || is_file(rest))
}
