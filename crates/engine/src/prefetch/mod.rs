//! Requests of our own: which wait to be sent, when they may go, and which are in flight.

mod clearance;
mod flights;
mod obstacle;
mod pacing;
mod pages;
mod pause;
mod queue;

pub use self::clearance::{Clearance, Refusal};
pub use self::flights::{Flight, Flights, patience};
pub use self::obstacle::Obstacles;
pub use self::pacing::{Pacing, YIELD_TO_CALLS_FOR};
pub use self::pages::Pages;
pub use self::pause::Pause;
pub use self::queue::{Job, Queue};
