//! Every decision Forefetch makes. Observations and the time go in; orders come out.
//!
//! Nothing here does I/O or reads a clock, so the browser, the server and `replay` run the same code.

pub mod cache;
pub mod flow;
pub mod id;
pub mod json;
pub mod predict;
pub mod request;
pub mod sync;
pub mod time;
pub mod url;
