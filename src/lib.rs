//! The WebAssembly module. It carries out the engine's orders in a browser, and does not know why they were given.
//!
//! Each layer uses only those after it: `agent`, `saver`, `sync`, `driver`, `network`, `storage`, `browser`.

mod agent;
mod browser;
mod driver;
mod network;
mod precompile;
mod saver;
pub mod storage;
mod sync;

pub use agent::Agent;

/// A third of the size of the default allocator, and every call takes constant time.
#[cfg(target_arch = "wasm32")]
#[global_allocator]
static ALLOCATOR: rlsf::GlobalTlsf = rlsf::GlobalTlsf::new();
