//! The map as JSON, for people to review and for other devices to start from. docs/map.md has the schema.

mod news;
mod read;
mod review;
mod write;

pub use self::news::{Discretion, take_news};
pub use self::read::{MapFault, take};
pub use self::write::{Audience, Rules, to_json};

const FORMAT: &str = "forefetch-map";
const VERSION: u32 = 1;
/// A hole is written as this, its number and a closing brace.
const HOLE_START: &str = "{$";
const MAX_WALKS: usize = 6;
const MAX_WALK_STEPS: usize = 30;
