//! How the standard types are stored.

use super::{Reader, Storable, Writer};

macro_rules! scalars {
    ($($($type:ty),+: |$value:ident, $writer:ident| $write:expr, |$reader:ident| $read:expr;)*) => {
        $($(impl Storable for $type {
            fn write(&self, $writer: &mut Writer) {
                let $value = self;
                $write
            }

            fn read(&mut self, $reader: &mut Reader) {
                *self = $read;
            }
        })+)*
    };
}

scalars! {
    bool: |value, writer| writer.number((*value).into()), |reader| reader.below(2) == 1;
    u16, u32: |value, writer| writer.number((*value).into()), |reader| reader.number() as Self;
    i8, i32, i64: |value, writer| writer.number(zigzag(*value as _)), |reader| unzigzag(reader.number()) as Self;
    u8, u64, u128, f32:
        |value, writer| writer.bytes(&value.to_le_bytes()),
        |reader| Self::from_le_bytes(reader.bytes(size_of::<Self>()).try_into().unwrap_or_default());
    String: |value, writer| write_text(value, writer), |reader| read_text(reader);
}

fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

fn write_text(text: &str, writer: &mut Writer) {
    writer.count(text.len());
    writer.bytes(text.as_bytes());
}

fn read_text(reader: &mut Reader) -> String {
    let length = reader.length();
    str::from_utf8(reader.bytes(length)).inspect_err(|_| reader.fail()).unwrap_or_default().into()
}

impl<T: Storable + Default> Storable for Vec<T> {
    fn write(&self, writer: &mut Writer) {
        writer.count(self.len());
        self.iter().for_each(|item| item.write(writer));
    }

    fn read(&mut self, reader: &mut Reader) {
        reader.items(&mut |reader| {
            self.push(T::default());
            if let Some(item) = self.last_mut() {
                item.read(reader);
            }
        });
    }

    fn forget_unstored(&mut self) {
        self.iter_mut().for_each(T::forget_unstored);
    }
}

impl<T: Storable + Default> Storable for Option<T> {
    fn write(&self, writer: &mut Writer) {
        writer.count(self.is_some().into());
        if let Some(value) = self {
            value.write(writer);
        }
    }

    fn read(&mut self, reader: &mut Reader) {
        if reader.below(2) == 1 {
            self.get_or_insert_default().read(reader);
        }
    }

    fn forget_unstored(&mut self) {
        self.iter_mut().for_each(T::forget_unstored);
    }
}

impl<T: Storable> Storable for Box<T> {
    fn write(&self, writer: &mut Writer) {
        T::write(self, writer);
    }

    fn read(&mut self, reader: &mut Reader) {
        T::read(self, reader);
    }

    fn forget_unstored(&mut self) {
        T::forget_unstored(self);
    }
}

impl<T: Storable, const N: usize> Storable for [T; N] {
    fn write(&self, writer: &mut Writer) {
        self.iter().for_each(|item| item.write(writer));
    }

    fn read(&mut self, reader: &mut Reader) {
        self.iter_mut().for_each(|item| item.read(reader));
    }

    fn forget_unstored(&mut self) {
        self.iter_mut().for_each(T::forget_unstored);
    }
}

impl<A: Storable, B: Storable> Storable for (A, B) {
    fn write(&self, writer: &mut Writer) {
        self.0.write(writer);
        self.1.write(writer);
    }

    fn read(&mut self, reader: &mut Reader) {
        self.0.read(reader);
        self.1.read(reader);
    }

    fn forget_unstored(&mut self) {
        self.0.forget_unstored();
        self.1.forget_unstored();
    }
}
