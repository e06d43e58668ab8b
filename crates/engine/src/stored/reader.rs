//! Reads the format that [`super`] describes. On bad input it notes the fact and goes on with zeros.

use super::Storable;

pub struct Reader<'a> {
    rest: &'a [u8],
    failed: bool,
    version: u8,
}

impl<'a> Reader<'a> {
    /// Whether `bytes` held one such value and nothing else.
    pub(super) fn read_whole(value: &mut dyn Storable, bytes: &[u8], version: u8) -> bool {
        let mut reader = Reader { rest: bytes, failed: false, version };
        value.read(&mut reader);
        !reader.failed && reader.rest.is_empty()
    }

    pub(super) fn version(&self) -> u8 {
        self.version
    }

    /// Nothing more is read after a failure, so that no length can follow from it.
    pub(super) fn fail(&mut self) {
        (self.rest, self.failed) = (&[], true);
    }

    pub(super) fn bytes(&mut self, length: usize) -> &'a [u8] {
        let Some((bytes, rest)) = self.rest.split_at_checked(length) else {
            self.fail();
            return &[];
        };
        self.rest = rest;
        bytes
    }

    pub(super) fn number(&mut self) -> u64 {
        let (mut number, mut shift) = (0, 0);
        while let [byte, rest @ ..] = self.rest
            && shift < 64
        {
            self.rest = rest;
            number |= u64::from(byte & 0x7f) << shift;
            if *byte < 0x80 {
                return number;
            }
            shift += 7;
        }
        self.fail();
        0
    }

    pub fn below(&mut self, limit: usize) -> usize {
        let number = self.number();
        if number < limit as u64 {
            return number as usize;
        }
        self.fail();
        0
    }

    /// Every item takes a byte at least, which bounds what a damaged length can allocate.
    pub(super) fn length(&mut self) -> usize {
        self.below(self.rest.len())
    }

    /// Reads a length, and calls back for each item.
    pub(crate) fn items(&mut self, read_item: &mut dyn FnMut(&mut Reader)) {
        for _ in 0..self.length() {
            if !self.failed {
                read_item(self);
            }
        }
    }
}
