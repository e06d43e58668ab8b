//! Every decision Forefetch makes. Observations and the time go in; orders come out.
//!
//! Nothing here does I/O or reads a clock, so the browser, the server and `replay` run the same code.
//! [`Engine`] is the way in.

pub mod cache;
mod catalog;
pub mod config;
mod credentials;
pub mod engine;
pub mod export;
pub mod findings;
pub mod flow;
pub mod id;
pub mod json;
pub mod limits;
pub mod log;
pub mod memory;
pub mod predict;
pub mod reason;
mod repeats;
pub mod reply;
pub mod request;
pub mod stored;
pub mod sync;
pub mod time;
pub mod url;

pub use engine::Engine;
