//! What the agent and the sync server tell each other: batches go up, profiles come down.
//!
//! Both are JSON, written and read by hand here because a serde backend would cost the wasm too many bytes.
//! `docs/server.md` describes the two formats.

mod compiler;
mod profile;
mod recorder;
mod redaction;
mod writing;

pub use compiler::{Compiler, MIN_USERS};
pub use profile::{
    MAX_PROFILE_ACTIONS, MAX_PROFILE_BYTES, MAX_PROFILE_ROWS, PROFILE_VERSION, Profile, Row, check_map, map_of_profile,
    read_profile,
};
pub use recorder::{
    BATCH_VERSION, MAX_BATCH_BYTES, MAX_LABEL_BYTES, MAX_REQUEST_BYTES, MAX_SCREEN_BYTES, MAX_TRAITS, Outcome,
    Recorder, Step, Trial,
};
pub use redaction::Sightings;
pub use writing::clip;
