//! Keeps the latest of a series of records in NOR flash, whenever the power fails.
//!
//! A range of the flash is split into two slots, which take turns. A save erases the older slot, streams the record into
//! it and writes the header last. Until that header is whole and its checksum fits, the other slot remains the latest.
//!
//! | Offset in the slot | Holds |
//! |---|---|
//! | 0 | sequence number, length, and CRC-32 of the record and those two; each a little-endian `u32` |
//! | 32 | the record |

use core::ops::Range;

use crc::{CRC_32_ISO_HDLC, Crc, Digest, NoTable};
use embedded_storage::nor_flash::{NorFlash, NorFlashError, NorFlashErrorKind};

/// Flash is read and written in blocks of this size, which suits any word size that divides it.
const BLOCK: usize = 32;
const ERASED: u8 = 0xff;

static CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);

/// Why a record could not be saved or read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum StoreError {
    /// The flash driver reported an error.
    Flash(NorFlashErrorKind),
    /// The range is not two or more whole sectors of the flash.
    BadRange,
    /// The record does not fit in half of the range.
    TooLong,
    /// More was read than the record holds.
    PastTheEnd,
}

impl<E: NorFlashError> From<E> for StoreError {
    fn from(error: E) -> Self {
        Self::Flash(error.kind())
    }
}

#[derive(Clone, Copy, Debug)]
struct Record {
    slot: u32,
    sequence: u32,
    len: u32,
}

impl Record {
    fn header(self, mut checksum: Digest<'_, u32, NoTable>) -> [u8; BLOCK] {
        let mut header = [ERASED; BLOCK];
        header[..4].copy_from_slice(&self.sequence.to_le_bytes());
        header[4..8].copy_from_slice(&self.len.to_le_bytes());
        checksum.update(&header[..8]);
        header[8..12].copy_from_slice(&checksum.finalize().to_le_bytes());
        header
    }
}

/// Two slots in a range of a flash device. Nothing outside it is touched.
#[derive(Debug)]
pub struct Store<F> {
    flash: F,
    start: u32,
    slot_len: u32,
    latest: Option<Record>,
}

impl<F: NorFlash> Store<F> {
    /// Finds the latest whole record. The range may hold anything.
    pub fn open(flash: F, Range { start, end }: Range<u32>) -> Result<Self, StoreError> {
        const { assert!(BLOCK.is_multiple_of(F::READ_SIZE) && BLOCK.is_multiple_of(F::WRITE_SIZE)) };
        let slot_len = end.saturating_sub(start) as usize / 2 / F::ERASE_SIZE * F::ERASE_SIZE;
        let is_aligned = [start, end].iter().all(|&offset| (offset as usize).is_multiple_of(F::ERASE_SIZE));
        if !is_aligned || end as usize > flash.capacity() || slot_len < BLOCK {
            return Err(StoreError::BadRange);
        }
        let mut store = Self { flash, start, slot_len: slot_len as u32, latest: None };
        let records = [store.verify(start)?, store.verify(start + store.slot_len)?];
        // The flash wears out long before the sequence number could wrap.
        store.latest = records.into_iter().flatten().max_by_key(|record| record.sequence);
        Ok(store)
    }

    /// Starts to read the latest record, if there is one.
    pub fn reader(&mut self) -> Option<Reader<'_, F>> {
        self.latest.map(|record| Reader::new(&mut self.flash, record))
    }

    /// Starts a record of `len` bytes, which becomes the latest at [`Writer::commit`].
    pub fn writer(&mut self, len: usize) -> Result<Writer<'_, F>, StoreError> {
        if len > self.longest_record() {
            return Err(StoreError::TooLong);
        }
        let is_first_taken = self.latest.is_some_and(|last| last.slot == self.start);
        let slot = if is_first_taken { self.start + self.slot_len } else { self.start };
        let sequence = self.latest.map_or(0, |last| last.sequence + 1);
        let used = (BLOCK + len.next_multiple_of(BLOCK)).next_multiple_of(F::ERASE_SIZE);
        self.flash.erase(slot, slot + used as u32)?;
        let record = Record { slot, sequence, len: 0 };
        Ok(Writer { store: self, record, room: len, block: [ERASED; BLOCK], checksum: CRC.digest() })
    }

    fn longest_record(&self) -> usize {
        (self.slot_len as usize / BLOCK - 1) * BLOCK
    }

    fn verify(&mut self, slot: u32) -> Result<Option<Record>, StoreError> {
        let mut header = [0; BLOCK];
        self.flash.read(slot, &mut header)?;
        let (words, _) = header.as_chunks();
        let record = Record { slot, sequence: u32::from_le_bytes(words[0]), len: u32::from_le_bytes(words[1]) };
        if record.len as usize > self.longest_record() {
            return Ok(None);
        }
        let mut reader = Reader::new(&mut self.flash, record);
        let mut checksum = CRC.digest();
        for _ in 0..record.len {
            let mut byte = [0];
            reader.read(&mut byte)?;
            checksum.update(&byte);
        }
        Ok((record.header(checksum) == header).then_some(record))
    }
}

/// Reads a record from its start, in pieces of any size.
#[derive(Debug)]
pub struct Reader<'a, F> {
    flash: &'a mut F,
    record: Record,
    position: u32,
    block: [u8; BLOCK],
}

impl<'a, F: NorFlash> Reader<'a, F> {
    fn new(flash: &'a mut F, record: Record) -> Self {
        Self { flash, record, position: 0, block: [0; BLOCK] }
    }

    /// Goes back to the start of the record.
    pub fn rewound(self) -> Self {
        Self::new(self.flash, self.record)
    }

    /// Fills `bytes` with what comes next.
    pub fn read(&mut self, bytes: &mut [u8]) -> Result<(), StoreError> {
        if bytes.len() > (self.record.len - self.position) as usize {
            return Err(StoreError::PastTheEnd);
        }
        for byte in bytes {
            let within = self.position as usize % BLOCK;
            if within == 0 {
                self.flash.read(self.record.slot + BLOCK as u32 + self.position, &mut self.block)?;
            }
            *byte = self.block[within];
            self.position += 1;
        }
        Ok(())
    }
}

/// Writes a record in pieces of any size. Dropped without a commit, it leaves the latest record as it was.
pub struct Writer<'a, F> {
    store: &'a mut Store<F>,
    record: Record,
    room: usize,
    block: [u8; BLOCK],
    checksum: Digest<'static, u32, NoTable>,
}

impl<F: NorFlash> Writer<'_, F> {
    /// Adds to the record.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), StoreError> {
        self.room = self.room.checked_sub(bytes.len()).ok_or(StoreError::TooLong)?;
        self.checksum.update(bytes);
        for &byte in bytes {
            self.block[self.record.len as usize % BLOCK] = byte;
            self.record.len += 1;
            if self.record.len.is_multiple_of(BLOCK as u32) {
                self.flush()?;
            }
        }
        Ok(())
    }

    /// Makes the record the latest, once it has been read back whole.
    pub fn commit(mut self) -> Result<(), StoreError> {
        if !self.record.len.is_multiple_of(BLOCK as u32) {
            self.flush()?;
        }
        self.store.flash.write(self.record.slot, &self.record.header(self.checksum))?;
        // Worn flash can fail in silence, and the next save would then erase the only good record.
        let written = self.store.verify(self.record.slot)?;
        self.store.latest = Some(written.ok_or(StoreError::Flash(NorFlashErrorKind::Other))?);
        Ok(())
    }

    /// The header takes one block, so a block's offset in the slot is the end of its bytes in the record.
    fn flush(&mut self) -> Result<(), StoreError> {
        let block = core::mem::replace(&mut self.block, [ERASED; BLOCK]);
        Ok(self.store.flash.write(self.record.slot + self.record.len.next_multiple_of(BLOCK as u32), &block)?)
    }
}
