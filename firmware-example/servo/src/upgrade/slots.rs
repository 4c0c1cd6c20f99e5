//! Reads the two slots in which release 0.1.0 saved its snapshots by turns. Each is half of the range.
//!
//! | Offset in the slot | Holds |
//! |---|---|
//! | 0 | sequence number, length, and CRC-32 of the snapshot and those two; each a little-endian `u32` |
//! | 32 | the snapshot |

use crc::{CRC_32_ISO_HDLC, Crc, NoTable};
use embedded_storage::nor_flash::{NorFlashError, ReadNorFlash};
use frugalopt_core::{FlashError, RecordError};

/// The flash is read in blocks of this size, which suits any word size that divides it.
const BLOCK: u32 = 32;

static CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);

/// A slot whose checksum is right.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) start: u32,
    sequence: u32,
    len: u32,
}

/// The later of the slots from `start` on, if either is whole.
pub(super) fn latest(flash: &mut impl ReadNorFlash, start: u32, slot_len: u32) -> Result<Option<Slot>, FlashError> {
    let slots = [verify(flash, start, slot_len)?, verify(flash, start + slot_len, slot_len)?];
    Ok(slots.into_iter().flatten().max_by_key(|slot| slot.sequence))
}

fn verify(flash: &mut impl ReadNorFlash, start: u32, slot_len: u32) -> Result<Option<Slot>, FlashError> {
    let [sequence, len, crc] = Reader::new(flash, start, BLOCK).words()?;
    // The first frame of a log that was cut short reads like the header of an empty slot.
    if len == 0 || len > slot_len.saturating_sub(BLOCK) {
        return Ok(None);
    }
    let slot = Slot { start, sequence, len };
    let (mut reader, mut checksum) = (slot.reader(flash), CRC.digest());
    for _ in 0..len {
        checksum.update(&[reader.byte()?]);
    }
    checksum.update([sequence, len].map(u32::to_le_bytes).as_flattened());
    Ok((checksum.finalize() == crc).then_some(slot))
}

impl Slot {
    pub(super) fn reader<F: ReadNorFlash>(self, flash: &mut F) -> Reader<'_, F> {
        Reader::new(flash, self.start + BLOCK, self.len)
    }
}

pub(super) struct Reader<'a, F> {
    flash: &'a mut F,
    start: u32,
    len: u32,
    position: u32,
    block: [u8; BLOCK as usize],
}

impl<'a, F: ReadNorFlash> Reader<'a, F> {
    fn new(flash: &'a mut F, start: u32, len: u32) -> Self {
        Self { flash, start, len, position: 0, block: [0; BLOCK as usize] }
    }

    fn byte(&mut self) -> Result<u8, FlashError> {
        if self.position == self.len {
            return Err(RecordError::TooShort.into());
        }
        let within = self.position % BLOCK;
        if within == 0 {
            let read = self.flash.read(self.start + self.position, &mut self.block);
            read.map_err(|error| FlashError::Driver(error.kind()))?;
        }
        self.position += 1;
        Ok(self.block[within as usize])
    }

    pub(super) fn words<const N: usize>(&mut self) -> Result<[u32; N], FlashError> {
        let mut words = [[0; 4]; N];
        for byte in words.as_flattened_mut() {
            *byte = self.byte()?;
        }
        Ok(words.map(u32::from_le_bytes))
    }
}
