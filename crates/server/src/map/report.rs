//! What one device says of one screen, and the checks that it passes before it is stored.

use forefetch_engine::sync::MAX_SCREEN_BYTES;
use serde_json::{Value, json};

use super::is_readable;
use crate::storage::keys::hash;

pub struct Report {
    /// The same for all users.
    pub screen: i64,
    pub body: String,
}

impl Report {
    /// One that is too large or unreadable is passed over, and the rest of its batch still counts.
    pub fn accept(screen: &Value) -> Option<Report> {
        let body = screen.to_string();
        (body.len() <= MAX_SCREEN_BYTES && is_readable(screen))
            .then(|| Report { screen: hash(&json!(name_of(screen)).to_string()), body })
    }
}

/// Its address, its control, and whether it comes by a page load.
pub fn name_of(screen: &Value) -> (String, String, bool) {
    let text = |member: &str| screen[member].as_str().unwrap_or_default().to_owned();
    (text("address"), text("control"), screen["pageLoad"] == true)
}
