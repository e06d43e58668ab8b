//! The app's own calls on this page: which are open, and which ask again for what it has had.

mod address;
mod open;
mod repeats;
mod suspects;

pub use self::address::Address;
pub use self::open::{AppRead, AppWrite, OpenCalls, Subject};
pub use self::repeats::{Asked, Occasion, Repeat, Repeats, Trigger, place_of};
pub use self::suspects::{Suspect, Suspects};
