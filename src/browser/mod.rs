//! The edge to JavaScript: plain values and promises, the tracker, and its options.

pub mod control;
pub mod host;
pub mod js;
pub mod options;
