//! The envelope of everything stored: a version byte, the postcard encoding, and a checksum.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::id::Id;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    Corrupt,
    /// A later release wrote it, so it must be left as it is.
    Newer,
}

pub trait Stored: Serialize + DeserializeOwned {
    /// Postcard has no field names: any change of shape needs a new version, and a reader for the old one.
    const VERSION: u8;

    fn to_bytes(&self) -> Vec<u8> {
        let bytes = postcard::to_extend(self, vec![Self::VERSION]).unwrap_or_default();
        seal(bytes)
    }

    fn from_bytes(bytes: &[u8]) -> Result<Self, Unreadable> {
        postcard::from_bytes(unseal(bytes, Self::VERSION)?).map_err(|_| Unreadable::Corrupt)
    }
}

/// Appends the checksum to a version byte and its payload.
pub fn seal(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(checksum(&bytes));
    bytes
}

fn unseal(bytes: &[u8], version: u8) -> Result<&[u8], Unreadable> {
    match bytes.split_last_chunk().filter(|(sealed, sum)| checksum(sealed) == **sum) {
        Some(([found, payload @ ..], _)) if *found == version => Ok(payload),
        Some(([found, ..], _)) if *found > version => Err(Unreadable::Newer),
        _ => Err(Unreadable::Corrupt),
    }
}

/// Catches damage, not forgery. SHA-256 would add milliseconds to every start-up.
fn checksum(bytes: &[u8]) -> [u8; 8] {
    let (words, rest) = bytes.as_chunks();
    let sum = words.iter().fold(Id(bytes.len() as u64 + 1), |sum, word| sum.then(Id(u64::from_le_bytes(*word))));
    rest.iter().fold(sum, |sum, byte| sum.then(Id(u64::from(*byte)))).0.to_le_bytes()
}
