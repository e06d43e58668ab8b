//! Requests of our own: which wait to be sent, and when they may go.

mod clearance;
mod obstacle;
mod pacing;
mod pages;
mod pause;
mod purchase;
mod queue;

pub use self::clearance::{Clearance, Refusal};
pub use self::obstacle::Obstacles;
pub use self::pacing::{Lanes, Pacing, YIELD_TO_CALLS_FOR};
pub use self::pages::Pages;
pub use self::pause::Pause;
pub use self::purchase::Buyer;
pub use self::queue::{Grounds, Job, Queue};
