//! The frame around each record in a flash log, as laid out in docs/flash-log.md.

use crate::record::{Record, RecordError};
use crate::stream::Writer;

const VERSION: u8 = 1;
const WORD: usize = size_of::<u32>();
const FIRST: u8 = 1;
const COMMITTED: u8 = 2;

/// What comes before a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    /// One more than that of the frame before it.
    pub(crate) sequence: u32,
    /// The bytes of its record, or 0 in the frame that ends a summary.
    pub(crate) record_len: usize,
    /// Whether a log begins with it.
    pub(crate) is_first: bool,
    /// Whether the summary that begins its log was whole by then.
    pub(crate) is_committed: bool,
    /// Whether a later release wrote it, in a format that this one does not know.
    pub(crate) is_newer: bool,
}

impl Frame {
    pub(crate) const LEN: usize = 3 * WORD;
    /// The first byte of every frame.
    pub(crate) const MARK: u8 = b'L';

    /// The frame at the start of `bytes`, if one is there and its checksum is right.
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        let (&[mark, flags, low, high], rest) = bytes.split_first_chunk()?;
        let (&sequence, rest) = rest.split_first_chunk()?;
        let frame = Self {
            sequence: u32::from_le_bytes(sequence),
            record_len: usize::from(u16::from_le_bytes([low, high])) * WORD,
            is_first: flags & FIRST != 0,
            is_committed: flags & COMMITTED != 0,
            is_newer: flags >> 4 > VERSION,
        };
        let crc = || checksum([mark, flags, low, high], frame.sequence);
        (mark == Self::MARK && *rest.first_chunk()? == crc()).then_some(frame)
    }

    #[cfg(feature = "flash")]
    pub(crate) fn to_bytes(self) -> [u8; Self::LEN] {
        let flags = u8::from(self.is_first) * FIRST + u8::from(self.is_committed) * COMMITTED;
        let [low, high] = ((self.record_len / WORD) as u16).to_le_bytes();
        let head = [Self::MARK, VERSION << 4 | flags, low, high];
        bytemuck::must_cast([head, self.sequence.to_le_bytes(), checksum(head, self.sequence)])
    }

    /// Its record, if it has one, from `bytes` that start with the frame.
    pub(crate) fn record(self, bytes: &[u8]) -> Result<Option<Record<'_>>, RecordError> {
        if self.is_newer {
            return Err(RecordError::NewerVersion);
        }
        let bytes = bytes.get(Self::LEN..Self::LEN + self.record_len);
        match bytes.ok_or(RecordError::TooShort)? {
            [] => Ok(None),
            bytes => Record::parse(bytes).map(Some).map_err(|error| match error {
                RecordError::NewerVersion => error,
                _ => RecordError::Corrupt,
            }),
        }
    }

    /// Whether its record is torn or damaged, as far as `bytes` and this release can tell.
    pub(crate) fn is_broken(self, bytes: &[u8]) -> bool {
        self.record(bytes) == Err(RecordError::Corrupt)
    }
}

fn checksum(head: [u8; WORD], sequence: u32) -> [u8; WORD] {
    Writer::fingerprint(&|out| out.words(&[u32::from_le_bytes(head), sequence])).to_le_bytes()
}
