//! Every decision Forefetch makes. Observations and the time go in; orders come out.
//!
//! Nothing here does I/O or reads a clock, so the browser, the server and `replay` run the same code.
//! [`Engine`] is the way in.

// The derive macro names this crate as others do.
extern crate self as forefetch_engine;

mod audit;
pub mod cache;
mod calls;
pub mod config;
pub mod engine;
mod flights;
pub mod flow;
mod freshness;
mod host;
pub mod learning;
pub mod opening;
pub mod predict;
mod prefetch;
mod primitives;
pub mod reply;
mod reporting;
pub mod request;
mod routes;
mod screens;
pub mod stored;
pub mod sync;

pub use engine::Engine;
pub use primitives::{id, json, limits, reason, time, url};
pub use routes::judge;
