//! What says, besides the routine, where the user is going: the pointer or focus, what is in view, and the app's hints.

use super::control::Control;
use crate::flow::Intent;
use crate::id::Id;
use crate::request::Request;
use crate::time::{Millis, SECOND};

/// A hover that has led to no click by now will not.
const POINTING_LASTS: Millis = 10 * SECOND;
const MAX_HINTS: usize = 64;

pub struct Pointing {
    pub control: Control,
    pub intent: Intent,
    /// That a click follows.
    pub chance: f32,
    pub at: Millis,
}

pub enum Hint {
    Screen(String),
    Read(Id, Request),
}

#[derive(Default)]
pub struct Attention {
    pub pointing: Option<Pointing>,
    /// From the top of the page.
    pub in_view: Vec<Control>,
    /// No hover comes before a press here.
    pub is_touch: bool,
    hints: Vec<(Hint, Millis)>,
}

impl Attention {
    pub fn pointed(&self, now: Millis) -> Option<&Pointing> {
        self.pointing.as_ref().filter(|pointing| (0..POINTING_LASTS).contains(&(now - pointing.at)))
    }

    pub fn add_hint(&mut self, hint: Hint, now: Millis) {
        if self.hints.len() >= MAX_HINTS {
            self.hints.remove(0);
        }
        self.hints.push((hint, now));
    }

    pub fn hints(&self, lifetime: Millis, now: Millis) -> impl Iterator<Item = &Hint> {
        self.hints.iter().filter(move |(_, at)| (0..lifetime).contains(&(now - at))).map(|(hint, _)| hint)
    }

    pub fn note_read(&mut self, id: Id) {
        self.hints.retain(|(hint, _)| !matches!(hint, Hint::Read(hinted, _) if *hinted == id));
    }

    pub fn arrive(&mut self, address: &str) {
        self.hints.retain(|(hint, _)| !matches!(hint, Hint::Screen(hinted) if hinted == address));
        self.in_view.clear();
    }
}
