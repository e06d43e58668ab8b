//! Past these limits a request passes through untouched, with a reason code. docs/safety.md lists them.

/// What servers and proxies commonly accept.
pub const URL_BYTES: usize = 4096;
/// Room for a large GraphQL document.
pub const REQUEST_BODY_BYTES: usize = 16 * 1024;
/// The names and values of the headers that are part of a request's identity.
pub const REQUEST_HEADER_BYTES: usize = 4096;
pub const RESPONSE_BYTES: usize = 4 * 1024 * 1024;
/// Parsing more than this would hold the main thread for over a few milliseconds.
pub const INSPECTED_BYTES: usize = 256 * 1024;
pub const KNOWN_REQUESTS: usize = 1000;
/// The known requests' share of a 256 KB snapshot.
pub const KNOWN_REQUEST_BYTES: usize = 72 * 1024;
/// The map's room in the snapshot, besides that.
pub const MAP_BYTES: usize = 160 * 1024;
pub const MAP_FILE_BYTES: usize = 1024 * 1024;
pub const KNOWN_ROUTES: usize = 200;
pub const LABEL_BYTES: usize = 120;
