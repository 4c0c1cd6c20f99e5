//! Little-endian words and floats over the caller's stream, with a running CRC-32.

mod error;

pub use error::{SnapshotError, StreamError};

use crate::math::{Real, all_finite};
use crate::pace::Pace;

/// The bytes between two calls of a hook.
const PAUSE_BYTES: usize = 64;

/// A stream into a buffer.
pub(crate) fn write_to(bytes: &mut [u8]) -> impl FnMut(&[u8]) -> Result<(), StreamError> {
    let mut rest = bytes.iter_mut();
    move |chunk| {
        chunk.iter().try_for_each(|&byte| rest.next().map(|to| *to = byte).ok_or(StreamError))
    }
}

/// A stream out of one.
pub(crate) fn read_from(bytes: &[u8]) -> impl FnMut(&mut [u8]) -> Result<(), StreamError> {
    let mut rest = bytes.iter();
    move |chunk| {
        chunk.iter_mut().try_for_each(|to| rest.next().map(|&byte| *to = byte).ok_or(StreamError))
    }
}

/// The CRC of zlib and Ethernet, half a byte at a time: the table takes 64 bytes of flash.
#[derive(Clone, Copy)]
struct Crc(u32);

impl Crc {
    const START: Self = Self(u32::MAX);
    const TABLE: [u32; 16] = {
        let (mut table, mut index) = ([0; 16], 0);
        while index < 16 {
            let (mut crc, mut bit) = (index as u32, 0);
            while bit < 4 {
                crc = (crc >> 1) ^ if crc & 1 == 1 { 0xedb8_8320 } else { 0 };
                bit += 1;
            }
            table[index] = crc;
            index += 1;
        }
        table
    };

    fn add(&mut self, word: u32) {
        self.0 = (0..8).fold(self.0 ^ word, |crc, _| (crc >> 4) ^ Self::TABLE[(crc & 15) as usize]);
    }
}

/// After a failure it writes nothing more, so callers check once, at the end.
pub(crate) struct Writer<'a> {
    write: &'a mut dyn FnMut(&[u8]) -> Result<(), StreamError>,
    crc: Crc,
    len: usize,
    failed: bool,
    pub(crate) pace: Pace<'a>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(write: &'a mut dyn FnMut(&[u8]) -> Result<(), StreamError>) -> Self {
        Self { write, crc: Crc::START, len: 0, failed: false, pace: Pace::NONE }
    }

    /// The CRC and the length of what `content` writes.
    pub(crate) fn measure(content: &dyn Fn(&mut Writer<'_>), pace: Pace<'_>) -> (u32, usize) {
        let mut discard = |_: &[u8]| Ok(());
        let mut out = Writer { pace, ..Writer::new(&mut discard) };
        content(&mut out);
        (!out.crc.0, out.len)
    }

    /// Each of those alone, of something short.
    pub(crate) fn fingerprint(content: &dyn Fn(&mut Writer<'_>)) -> u32 {
        Self::measure(content, Pace::NONE).0
    }

    pub(crate) fn length(content: &dyn Fn(&mut Writer<'_>)) -> usize {
        Self::measure(content, Pace::NONE).1
    }

    pub(crate) fn word(&mut self, word: u32) {
        self.crc.add(word);
        self.len += 4;
        if self.len.is_multiple_of(PAUSE_BYTES) {
            self.pace.pause();
        }
        self.failed = self.failed || (self.write)(&word.to_le_bytes()).is_err();
    }

    pub(crate) fn words(&mut self, words: &[u32]) {
        words.iter().for_each(|&word| self.word(word));
    }

    /// Targets disagree on the sign and payload of a NaN, so all are written as the positive quiet
    /// one.
    pub(crate) fn float<T: Real>(&mut self, value: T) {
        let quiet = T::INFINITY.bits() | 1 << (T::FRACTION_BITS - 1);
        let bits = if value.abs() <= T::INFINITY { value.bits() } else { quiet };
        self.word(bits as u32);
        if size_of::<T>() == 8 {
            self.word((bits >> 32) as u32);
        }
    }

    pub(crate) fn floats<T: Real>(&mut self, values: &[T]) {
        values.iter().for_each(|&value| self.float(value));
    }

    /// Ends a section with the CRC of its bytes.
    pub(crate) fn seal(&mut self) {
        self.word(!self.crc.0);
        self.crc = Crc::START;
    }

    pub(crate) fn finish(self) -> Result<usize, SnapshotError> {
        if self.failed { Err(SnapshotError::Write) } else { Ok(self.len) }
    }
}

/// After a failure it reads only zeros, and keeps the first error.
pub(crate) struct Reader<'a> {
    read: &'a mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>,
    crc: Crc,
    pub(crate) len: usize,
    pub(crate) status: Result<(), SnapshotError>,
    pub(crate) pace: Pace<'a>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(read: &'a mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>) -> Self {
        Self { read, crc: Crc::START, len: 0, status: Ok(()), pace: Pace::NONE }
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.status.is_ok()
    }

    /// Marks the snapshot as corrupt unless `holds`.
    pub(crate) fn check(&mut self, holds: bool) {
        if !holds && self.is_sound() {
            self.status = Err(SnapshotError::Corrupt);
        }
    }

    pub(crate) fn word(&mut self) -> u32 {
        if self.len.is_multiple_of(PAUSE_BYTES) && self.pace.pause() {
            self.status = Err(SnapshotError::Abandoned);
        }
        let mut bytes = [0; 4];
        self.status = self
            .status
            .and_then(|()| (self.read)(&mut bytes).map_err(|_| SnapshotError::Truncated));
        let word = if self.is_sound() { u32::from_le_bytes(bytes) } else { 0 };
        self.crc.add(word);
        self.len += 4;
        word
    }

    pub(crate) fn words(&mut self, words: &mut [u32]) {
        words.iter_mut().for_each(|word| *word = self.word());
    }

    /// A count that must not be above `most`.
    pub(crate) fn count(&mut self, most: usize) -> usize {
        let count = self.word() as usize;
        self.check(count <= most);
        if self.is_sound() { count } else { 0 }
    }

    /// A count that a solver with more room could have had.
    pub(crate) fn room(&mut self, most: usize) -> usize {
        let count = self.word() as usize;
        if count > most {
            self.status = Err(SnapshotError::TooLarge);
        }
        if self.is_sound() { count } else { 0 }
    }

    pub(crate) fn float<T: Real>(&mut self) -> T {
        let low = u64::from(self.word());
        T::with_bits(if size_of::<T>() == 8 { u64::from(self.word()) << 32 | low } else { low })
    }

    pub(crate) fn floats<T: Real>(&mut self, values: &mut [T]) {
        values.iter_mut().for_each(|value| *value = self.float());
    }

    /// Floats that must be finite.
    pub(crate) fn finite_floats<T: Real>(&mut self, values: &mut [T]) {
        self.floats(values);
        self.check(all_finite(values));
    }

    /// Ends a section, and reports the first thing that was wrong so far.
    pub(crate) fn unseal(&mut self) -> Result<(), SnapshotError> {
        let expected = !self.crc.0;
        let found = self.word();
        self.check(found == expected);
        self.crc = Crc::START;
        self.status
    }
}

/// State of a fixed size.
pub(crate) trait Persist {
    fn save(&self, out: &mut Writer<'_>);
    fn load(&mut self, input: &mut Reader<'_>);
}

impl Persist for u32 {
    fn save(&self, out: &mut Writer<'_>) {
        out.word(*self);
    }
    fn load(&mut self, input: &mut Reader<'_>) {
        *self = input.word();
    }
}

impl Persist for bool {
    fn save(&self, out: &mut Writer<'_>) {
        out.word((*self).into());
    }
    fn load(&mut self, input: &mut Reader<'_>) {
        *self = input.count(1) == 1;
    }
}

/// Any float but NaN.
impl<T: Real> Persist for T {
    fn save(&self, out: &mut Writer<'_>) {
        out.float(*self);
    }
    fn load(&mut self, input: &mut Reader<'_>) {
        *self = input.float();
        input.check(self.abs() <= T::INFINITY);
    }
}

/// Implements [`Persist`] over the listed fields, so that saving and loading cannot drift apart.
macro_rules! persist {
    ($name:ident { $($field:ident),+ $(,)? }) => {
        impl $crate::stream::Persist for $name { persist!(@body $($field),+); }
    };
    ($name:ident<T> { $($field:ident),+ $(,)? }) => {
        impl<T: $crate::math::Real> $crate::stream::Persist for $name<T> {
            persist!(@body $($field),+);
        }
    };
    (@body $($field:ident),+) => {
        fn save(&self, out: &mut $crate::stream::Writer<'_>) {
            $(self.$field.save(out);)+
        }
        fn load(&mut self, input: &mut $crate::stream::Reader<'_>) {
            $(self.$field.load(input);)+
        }
    };
}
pub(crate) use persist;

#[cfg(test)]
mod tests {
    use super::Writer;

    #[test]
    fn the_crc_is_zlibs() {
        let words = [u32::from_le_bytes(*b"1234"), u32::from_le_bytes(*b"5678")];
        assert_eq!(Writer::fingerprint(&|out| out.words(&words)), 0x9ae0_daaf);
    }
}
