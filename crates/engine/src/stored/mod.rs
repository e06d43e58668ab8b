//! The format of everything stored: a version byte, the value, and a checksum.
//!
//! Fields follow one another without names. `u8`, `u64`, `u128` and floats are little-endian at full width; other
//! integers are LEB128, zigzagged if signed. Texts, sequences and maps follow their length, variants their index.
//!
//! It is nearly postcard's, but values are read in place and nothing can fail midway. Through serde the same format
//! took three times the code.

mod reader;
mod values;
mod writer;

pub use forefetch_derive::Storable;

pub use self::reader::Reader;
pub use self::writer::Writer;
use crate::id::Id;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    Corrupt,
    /// A later release wrote it, so it must be left as it is.
    Newer,
}

/// A part of something stored.
pub trait Storable {
    fn write(&self, writer: &mut Writer);

    /// Fills in a default value.
    fn read(&mut self, reader: &mut Reader);

    /// Leaves what writing and reading back would, at a fraction of the cost.
    fn forget_unstored(&mut self)
    where
        Self: Sized,
    {
    }
}

/// A field that this version added. From an earlier one it keeps its default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Since<const VERSION: u8, T>(pub T);

pub type Since2<T> = Since<2, T>;
pub type Since3<T> = Since<3, T>;

impl<const VERSION: u8, T: Storable> Storable for Since<VERSION, T> {
    fn write(&self, writer: &mut Writer) {
        self.0.write(writer);
    }

    fn read(&mut self, reader: &mut Reader) {
        if reader.version() >= VERSION {
            self.0.read(reader);
        }
    }

    fn forget_unstored(&mut self) {
        self.0.forget_unstored();
    }
}

/// What is stored on its own.
pub trait Stored: Storable + Default {
    /// Any change of shape needs a new version. Older ones are read with the help of [`Since`].
    const VERSION: u8;

    fn to_bytes(&self) -> Vec<u8> {
        seal(encode_all(&[&Self::VERSION, self]))
    }

    fn from_bytes(bytes: &[u8]) -> Result<Self, Unreadable> {
        let mut value = Self::default();
        read_sealed(&mut value, bytes, Self::VERSION)?;
        Ok(value)
    }
}

/// A value alone, without version or checksum.
pub fn encode(value: &dyn Storable) -> Vec<u8> {
    encode_all(&[value])
}

/// The same bytes as a struct of these fields has.
pub fn encode_all(fields: &[&dyn Storable]) -> Vec<u8> {
    let mut writer = Writer::new();
    fields.iter().for_each(|field| field.write(&mut writer));
    writer.into_bytes()
}

pub fn decode<T: Storable + Default>(bytes: &[u8]) -> Option<T> {
    let mut value = T::default();
    Reader::read_whole(&mut value, bytes, u8::MAX).then_some(value)
}

/// Appends the checksum to a version byte and its payload.
pub fn seal(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend_from_slice(&checksum(&bytes));
    bytes
}

fn read_sealed(value: &mut dyn Storable, bytes: &[u8], latest: u8) -> Result<(), Unreadable> {
    match bytes.split_last_chunk().filter(|(sealed, sum)| checksum(sealed) == **sum) {
        Some(([version, ..], _)) if *version > latest => Err(Unreadable::Newer),
        Some(([version, payload @ ..], _)) if *version > 0 && Reader::read_whole(value, payload, *version) => Ok(()),
        _ => Err(Unreadable::Corrupt),
    }
}

/// Catches damage, not forgery. SHA-256 would add milliseconds to every start-up.
fn checksum(bytes: &[u8]) -> [u8; 8] {
    Id::checksum(bytes).0.to_le_bytes()
}
