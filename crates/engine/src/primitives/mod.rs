//! The values that every part speaks in. They know nothing of the rest.

pub mod base64;
pub(crate) mod codes;
pub mod id;
mod id_map;
pub mod json;
pub mod limits;
pub mod reason;
pub mod time;
pub mod url;
