//! Runs the engine over a request log on virtual time, and reports what it would have gained.

mod event;
mod glob;
mod log;

pub use event::{Event, Kind};
pub use log::{BadLine, DateOrder, Log, ReadOptions, Summary};
