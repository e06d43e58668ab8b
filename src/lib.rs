//! The WebAssembly module. It carries out the engine's orders in a browser, and does not know why they were given.

mod agent;
pub mod database;
mod deleting;
mod driver;
mod host;
mod index;
mod js;
mod network;
mod options;
mod rehearsal;
mod saving;
mod sync;
pub mod vault;

pub use agent::Agent;
