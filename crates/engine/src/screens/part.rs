//! One read of a screen, or one address that a control leads to, with its record.

use super::exchanges::key_of;
use super::source::Scene;
use super::template::Template;
use crate::request::Request;
use crate::stored::Storable;

/// A part that comes less often than this is not sent ahead.
pub const USUAL: f32 = 0.5;
/// The share of one that came the first time that it could have.
pub const HOPEFUL: f32 = 0.85;
/// The share of one that its screen has done without before. It may hold a value that is new each time.
pub const DOUBTFUL: f32 = 0.45;
const LEARNING_RATE: f32 = 0.45;

/// For which of a screen's records it is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub enum Reach {
    /// It has been seen for one, and looks as if it were for all.
    #[default]
    Presumed,
    All,
    /// Only for its `instance`, as the charts of one dashboard.
    One,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub enum Proof {
    /// It comes from a map, and this device has not tried it yet.
    Given,
    #[default]
    Seen,
    /// It has predicted a read.
    Confirmed,
}

#[derive(Clone, Debug, Default, Storable)]
pub struct Part {
    pub template: Template,
    /// What sources call it.
    pub name: String,
    /// How many replies in a row the app waits for before it makes this read.
    pub wave: u8,
    /// How many times over it is made at once, besides the first.
    pub twins: u8,
    pub ms: u16,
    /// The screen writes first.
    pub follows_write: bool,
    /// How often it comes with its screen.
    pub share: f32,
    /// The same when the page has had that very request before, since many apps keep their replies.
    pub share_again: Option<f32>,
    pub reach: Reach,
    /// The record that it last came for.
    pub instance: u32,
    pub proof: Proof,
    /// It may hold something of this user's, so it stays on the device.
    pub is_private: bool,
}

impl Part {
    /// Its request in this scene, unless it is for another record or lacks a value.
    pub fn request(&self, scene: Scene, instance: u32) -> Option<Request> {
        let may_assume = self.proof == Proof::Confirmed && (self.reach == Reach::All || self.instance == instance);
        self.is_for(instance).then(|| self.template.fill(scene, may_assume))?
    }

    /// Whether the two would stand for the same read of a screen.
    pub fn is_like(&self, other: &Part) -> bool {
        let is_same_record = other.reach != Reach::One || self.instance == other.instance;
        is_same_record && key_of(&self.template.request) == key_of(&other.template.request)
    }

    pub fn is_for(&self, instance: u32) -> bool {
        self.reach != Reach::One || self.instance == instance
    }

    /// `rereading` is how often this app reads again what a page has had.
    pub fn count(&mut self, has_come: bool, is_again: bool, rereading: f32) {
        let share = if is_again { self.share_again.get_or_insert(rereading) } else { &mut self.share };
        learn(share, has_come, LEARNING_RATE);
        if has_come && is_again {
            learn(&mut self.share, true, LEARNING_RATE);
        }
    }

    pub fn confirm(&mut self, instance: u32) {
        if self.instance != instance {
            (self.reach, self.instance) = (Reach::All, instance);
        }
        self.proof = Proof::Confirmed;
    }

    /// Its screen has loaded without `request`. True if the page had had that before.
    pub fn miss(&mut self, request: &Request, scene: Scene, instance: u32, rereading: f32) -> bool {
        let is_again = scene.exchanges.was_read(key_of(request), scene.step);
        let is_for_others = self.reach == Reach::All && self.share > USUAL || self.proof == Proof::Given;
        if is_again || is_for_others || self.instance == instance {
            self.count(false, is_again, rereading);
        } else {
            self.reach = Reach::One;
        }
        if self.proof == Proof::Given && !is_again {
            (self.proof, self.share) = (Proof::Seen, self.share.min(DOUBTFUL));
        }
        is_again
    }
}

/// Moves a running share towards what has just happened.
pub fn learn(share: &mut f32, has_happened: bool, rate: f32) {
    *share += rate * (f32::from(u8::from(has_happened)) - *share);
}
