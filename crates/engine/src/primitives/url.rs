//! Takes apart absolute URLs that a browser has already normalised. The `url` crate would double the wasm.

use std::borrow::Cow;

use crate::id::hex_byte;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Url<'a> {
    /// `https://host:port`
    pub origin: &'a str,
    /// Starts with a slash, or is empty.
    pub path: &'a str,
    /// Without the question mark.
    pub query: &'a str,
    /// Without the hash sign.
    pub fragment: &'a str,
}

impl<'a> Url<'a> {
    /// A text with no scheme is all path, query and fragment.
    pub fn split(url: &'a str) -> Url<'a> {
        let (url, fragment) = cut(url, b'#');
        let (url, query) = cut(url, b'?');
        let authority = url.strip_prefix("https://").or_else(|| url.strip_prefix("http://"));
        let origin_end = authority.map_or(0, |rest| url.len() - rest.len() + cut(rest, b'/').0.len());
        let (origin, path) = url.split_at(origin_end);
        Url { origin, path, query, fragment }
    }

    /// Still percent-encoded.
    pub fn segments(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        split(self.path, b'/').skip(1)
    }

    /// Names and values, still percent-encoded.
    pub fn params(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        params(self.query)
    }
}

/// The names and values of a query string or form body, still percent-encoded.
pub fn params(query: &str) -> impl Iterator<Item = (&str, &str)> {
    split(query, b'&').filter(|pair| !pair.is_empty()).map(|pair| cut(pair, b'='))
}

/// As `str::split` at an ASCII `mark`, but several times as fast on short pieces.
pub fn split(text: &str, mark: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let length = text.bytes().take_while(|byte| *byte != mark).count();
        rest = text.get(length + 1..);
        text.get(..length)
    })
}

/// What stands before and after the first ASCII `mark`; without one, the text and nothing.
pub fn cut(text: &str, mark: u8) -> (&str, &str) {
    #[cfg(target_arch = "wasm32")]
    let found = text.bytes().position(|byte| byte == mark);
    #[cfg(not(target_arch = "wasm32"))]
    let found = memchr::memchr(mark, text.as_bytes());
    found.map_or((text, ""), |at| (&text[..at], &text[at + 1..]))
}

/// Undoes percent-encoding; in a query a plus is a space. Bytes that are not UTF-8 become U+FFFD.
pub fn decode(text: &str, in_query: bool) -> Cow<'_, str> {
    let bytes = text.as_bytes();
    if !bytes.iter().fold(false, |found, byte| found | matches!(byte, b'%' | b'+')) {
        return Cow::Borrowed(text);
    }
    let mut plain = Vec::with_capacity(bytes.len());
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        let escaped = bytes.get(at + 1..at + 3).filter(|_| byte == b'%').and_then(hex_byte);
        plain.push(escaped.unwrap_or(if byte == b'+' && in_query { b' ' } else { byte }));
        at += if escaped.is_some() { 3 } else { 1 };
    }
    Cow::Owned(String::from_utf8_lossy(&plain).into_owned())
}

/// Appends `value` as JavaScript's `encodeURIComponent` spells it.
pub fn encode_into(value: &str, out: &mut String) {
    for byte in value.bytes() {
        if byte.is_ascii_alphanumeric() || b"-_.!~*'()".contains(&byte) {
            out.push(char::from(byte));
        } else {
            out.push('%');
            out.extend([byte >> 4, byte & 15].map(|nibble| char::from(b"0123456789ABCDEF"[usize::from(nibble)])));
        }
    }
}

/// A URL without its query and fragment.
pub fn without_query(url: &str) -> &str {
    cut(cut(url, b'#').0, b'?').0
}
