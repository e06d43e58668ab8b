//! Changes text whose character set is not known, and leaves every other byte as it was.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

/// It has a letter for each byte, so text in any set that extends ASCII comes back from it unchanged.
pub const LOSSLESS: &Encoding = WINDOWS_1252;

pub fn letters(bytes: &[u8]) -> Cow<'_, str> {
    LOSSLESS.decode_without_bom_handling(bytes).0
}

pub fn bytes(letters: &str) -> Cow<'_, [u8]> {
    LOSSLESS.encode(letters).0
}

/// UTF-8 is given to `change` as such, since a host's name may be spelled in it.
pub fn change(text: &[u8], change: impl Fn(&str) -> Option<String>) -> Option<Vec<u8>> {
    match str::from_utf8(text) {
        Ok(text) => change(text).map(String::into_bytes),
        Err(_) => change(&letters(text)).map(|changed| bytes(&changed).into_owned()),
    }
}
