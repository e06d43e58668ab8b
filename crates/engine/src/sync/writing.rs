//! The pieces of a batch's JSON text.

use crate::id::Id;
use crate::json::write_text;
use crate::request::Request;

/// The most that the numbers appended to an action, a visit or a count can take.
pub const NUMBERS_BYTES: usize = 64;

/// An unfinished JSON object, and the numbers that will finish it.
#[derive(Default)]
pub struct Item {
    pub text: String,
    /// Written last, since it may yet be redacted.
    pub label: String,
    /// The member that holds a whole request.
    pub request: String,
    /// The owner lets its request go, whatever values it holds.
    pub is_shared: bool,
    /// The label is a feature's name, and no path.
    pub is_name: bool,
    pub amount_key: &'static str,
    pub id: Id,
    pub count: i64,
    pub amount: i64,
}

impl Item {
    /// The most that it can take in a batch.
    pub fn bytes(&self) -> usize {
        let mut out = String::new();
        self.write_texts(&mut out);
        out.len() + NUMBERS_BYTES
    }

    fn write_texts(&self, out: &mut String) {
        out.push_str(&self.text);
        // A count of a start or a transition has none, and an action always has one.
        if !self.label.is_empty() || self.count == 0 {
            text(",\"label\":", &self.label, out);
        }
        out.push_str(&self.request);
    }
}

/// The longest start of `text` that fits in `bytes`.
pub fn clip(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

pub fn write_request(request: &Request, out: &mut String) {
    text(",\"request\":{\"method\":", &request.method, out);
    text(",\"url\":", &request.url, out);
    text(",\"body\":", &request.body, out);
    out.push_str(",\"headers\":[");
    for (name, value) in &request.headers {
        text("[", name, out);
        text(",", value, out);
        out.push_str("],");
    }
    close("],\"credentialNames\":[", out);
    for name in &request.credential_names {
        write_text(name, out);
        out.push(',');
    }
    close("]", out);
    out.push_str(if request.cookies { ",\"cookies\":true" } else { "" });
    out.push_str(if request.picked { ",\"picked\":true}" } else { "}" });
}

pub fn write_items(items: &[Item], out: &mut String) {
    for item in items {
        item.write_texts(out);
        for (key, value) in [(",\"count\":", item.count), (item.amount_key, item.amount)] {
            if value > 0 {
                number(key, value, out);
            }
        }
        out.push_str("},");
    }
}

pub fn text(before: &str, value: &str, out: &mut String) {
    out.push_str(before);
    write_text(value, out);
}

pub fn number(before: &str, value: i64, out: &mut String) {
    out.push_str(before);
    out.push_str(&value.to_string());
}

/// Ends a list whose every member is followed by a comma.
pub fn close(ending: &str, out: &mut String) {
    if out.as_bytes().last() == Some(&b',') {
        out.pop();
    }
    out.push_str(ending);
}
