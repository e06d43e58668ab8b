//! Writes the format that [`super`] describes.

use serde::ser::{self, Serialize};

use super::Never;

pub(super) struct Writer(pub Vec<u8>);

type Done = Result<(), Never>;

impl Writer {
    #[inline(never)]
    fn number(&mut self, mut number: u64) -> Done {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
        Ok(())
    }

    #[inline(never)]
    fn raw(&mut self, bytes: &[u8]) -> Done {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    /// Starts a sequence after its length, or a variant after its index.
    fn headed(&mut self, number: u64) -> Result<&mut Writer, Never> {
        self.number(number)?;
        Ok(self)
    }
}

macro_rules! scalars {
    ($($method:ident($value:ident: $type:ty) => $write:ident($written:expr);)*) => {
        $(fn $method(self, $value: $type) -> Done {
            self.$write($written)
        })*
    };
}

impl ser::Serializer for &mut Writer {
    type Ok = ();
    type Error = Never;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    scalars! {
        serialize_bool(value: bool) => number(value.into());
        serialize_u8(value: u8) => raw(&[value]);
        serialize_u16(value: u16) => number(value.into());
        serialize_u32(value: u32) => number(value.into());
        serialize_char(value: char) => number(value.into());
        serialize_u64(value: u64) => raw(&value.to_le_bytes());
        serialize_u128(value: u128) => raw(&value.to_le_bytes());
        serialize_i8(value: i8) => serialize_i64(value.into());
        serialize_i16(value: i16) => serialize_i64(value.into());
        serialize_i32(value: i32) => serialize_i64(value.into());
        serialize_i64(value: i64) => number(((value << 1) ^ (value >> 63)) as u64);
        serialize_f32(value: f32) => raw(&value.to_le_bytes());
        serialize_f64(value: f64) => raw(&value.to_le_bytes());
        serialize_str(value: &str) => serialize_bytes(value.as_bytes());
        serialize_unit_struct(_name: &'static str) => raw(&[]);
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Done {
        self.headed(bytes.len() as u64)?.raw(bytes)
    }

    fn serialize_none(self) -> Done {
        self.number(0)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Done {
        value.serialize(self.headed(1)?)
    }

    fn serialize_unit(self) -> Done {
        Ok(())
    }

    fn serialize_unit_variant(self, _: &str, index: u32, _: &str) -> Done {
        self.number(index.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Done {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(self, _: &str, index: u32, _: &str, value: &T) -> Done {
        value.serialize(self.headed(index.into())?)
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Self, Never> {
        self.headed(length.unwrap_or(0) as u64)
    }

    fn serialize_map(self, length: Option<usize>) -> Result<Self, Never> {
        self.serialize_seq(length)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, Never> {
        Ok(self)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self, Never> {
        Ok(self)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, Never> {
        Ok(self)
    }

    fn serialize_tuple_variant(self, _: &str, index: u32, _: &str, _: usize) -> Result<Self, Never> {
        self.headed(index.into())
    }

    fn serialize_struct_variant(self, _: &str, index: u32, _: &str, _: usize) -> Result<Self, Never> {
        self.headed(index.into())
    }
}

/// The parts of any compound value simply follow one another.
macro_rules! compounds {
    ($($compound:ident { $($method:ident($($name:ty)?)),* })*) => {
        $(impl ser::$compound for &mut Writer {
            type Ok = ();
            type Error = Never;

            $(#[inline(always)]
            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? value: &T) -> Done {
                value.serialize(&mut **self)
            })*

            fn end(self) -> Done {
                Ok(())
            }
        })*
    };
}

compounds! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key(), serialize_value() }
    SerializeStruct { serialize_field(&'static str) }
    SerializeStructVariant { serialize_field(&'static str) }
}
