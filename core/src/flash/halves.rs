//! Frames in the two halves of a range, which take turns at holding the log.
//!
//! A sector is erased only when a frame reaches it, so older frames, or anything else, may lie
//! beyond the end of a log. Sequence numbers tell them apart: a new log begins above all others.

use core::ops::Range;

use embedded_storage_async::nor_flash::{NorFlash, NorFlashError};

use super::FlashError;
use crate::error::require;
use crate::frame::Frame;
use crate::math::{Real, Total};
use crate::problem::Problem;
use crate::record::Record;

const ERASED: u8 = 0xff;
/// The most bytes that a driver may need to read or write at once.
const LARGEST_WORD: usize = 32;

/// The `N` of a [`FlashLog`](crate::FlashLog) for this problem: the bytes of its only buffer.
pub const fn flash_buffer_len<T: Real>(problem: &Problem<'_, T>) -> usize {
    (Frame::LEN + Record::max_len(problem)).next_multiple_of(LARGEST_WORD)
}

/// Drivers that use DMA want this.
#[repr(align(4))]
struct Aligned<const N: usize>([u8; N]);

/// The frames of one log.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    /// The start of its half.
    pub(super) start: u32,
    /// Where its next frame goes.
    pub(super) end: u32,
    next_sequence: u32,
    is_committed: bool,
}

/// A place in a half, on the way through the frames of its log.
pub(super) struct Walk {
    unread: Range<u32>,
    last_sequence: Option<u32>,
    /// The frames that should have come so far, and did not.
    pub(super) missed: u32,
}

impl Walk {
    pub(super) fn over(unread: Range<u32>) -> Self {
        Self { unread, last_sequence: None, missed: 0 }
    }

    /// Whether it has come by the last frame of `chain`.
    pub(super) fn has_reached(&self, chain: Chain) -> bool {
        self.last_sequence.is_some_and(|last| last.saturating_add(1) == chain.next_sequence)
    }

    /// Takes `frame` for the log's next, unless it is left from an older one.
    fn take(&mut self, frame: Frame) -> bool {
        let missed = match self.last_sequence {
            None => u32::from(!frame.is_first),
            Some(last) if frame.sequence > last => frame.sequence - last - 1,
            Some(_) => return false,
        };
        (self.last_sequence, self.missed) =
            (Some(frame.sequence), self.missed.saturating_add(missed));
        true
    }
}

pub(super) struct Halves<F, const N: usize> {
    pub(super) flash: F,
    start: u32,
    half_len: u32,
    buffer: Aligned<N>,
    /// The log that a reset would resume.
    pub(super) latest: Option<Chain>,
    /// Above the number of every frame in the range. Flash wears out long before it could wrap.
    unused_sequence: u32,
    /// Whether those two are certain. A write that failed or was dropped may have done its work.
    is_surveyed: bool,
}

fn driver_error(error: impl NorFlashError) -> FlashError {
    FlashError::Driver(error.kind())
}

const fn larger(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

impl<F: NorFlash, const N: usize> Halves<F, N> {
    /// Frames start at multiples of this, and are padded to one.
    const WORD: u32 = larger(size_of::<u32>(), larger(F::READ_SIZE, F::WRITE_SIZE)) as u32;
    const SECTOR: u32 = larger(F::ERASE_SIZE, Self::WORD as usize) as u32;

    /// Reads nothing yet.
    pub(super) fn new(flash: F, Range { start, end }: Range<u32>) -> Result<Self, FlashError> {
        const {
            assert!(
                LARGEST_WORD.is_multiple_of(F::READ_SIZE)
                    && LARGEST_WORD.is_multiple_of(F::WRITE_SIZE),
                "the flash must be read and written in words of 1, 2, 4, 8, 16 or 32 bytes"
            );
            assert!(
                Self::SECTOR.is_multiple_of(Self::WORD)
                    && Self::SECTOR.is_multiple_of(F::ERASE_SIZE as u32),
                "a sector of the flash must be whole words"
            );
            assert!(N > 0 && N.is_multiple_of(LARGEST_WORD), "take N from `flash_buffer_len`");
        }
        let half_len = end.saturating_sub(start) / 2 / Self::SECTOR * Self::SECTOR;
        let is_aligned = start.is_multiple_of(Self::SECTOR) && end.is_multiple_of(Self::SECTOR);
        let fits = end as usize <= flash.capacity() && half_len > 0;
        require(is_aligned && fits, FlashError::BadRange)?;
        let buffer = Aligned([0; N]);
        Ok(Self {
            flash,
            start,
            half_len,
            buffer,
            latest: None,
            unused_sequence: 0,
            is_surveyed: false,
        })
    }

    /// The frame that was found last, with as much of its record as fits.
    pub(super) fn frame_bytes(&self) -> &[u8] {
        &self.buffer.0
    }

    /// Where the record for the next [`append`](Self::append) is to be put.
    pub(super) fn record_room(&mut self) -> &mut [u8] {
        self.buffer.0.get_mut(Frame::LEN..).unwrap_or_default()
    }

    /// The flash that a record takes.
    pub(super) fn framed_len(record_len: usize) -> u32 {
        ((Frame::LEN + record_len) as u32).next_multiple_of(Self::WORD)
    }

    pub(super) fn half_len(&self) -> u32 {
        self.half_len
    }

    /// Fills the buffer from the start of `range`, as far as that goes.
    async fn read(&mut self, range: Range<u32>) -> Result<&[u8], FlashError> {
        let bytes = self.buffer.0.head_mut(N.min((range.end - range.start) as usize));
        self.flash.read(range.start, bytes).await.map_err(driver_error)?;
        Ok(bytes)
    }

    /// The next sound frame of the log, wherever it lies: damage must not hide those after it.
    pub(super) async fn next(&mut self, walk: &mut Walk) -> Result<Option<Frame>, FlashError> {
        while !walk.unread.is_empty() {
            let bytes = self.read(walk.unread.clone()).await?;
            let frame = Frame::parse(bytes).filter(|frame| {
                Self::framed_len(frame.record_len) <= walk.unread.end - walk.unread.start
                    && !frame.is_broken(bytes)
            });
            walk.unread.start += match frame {
                Some(frame) => Self::framed_len(frame.record_len),
                None => {
                    let later = (1..).map_while(|word| bytes.get(word * Self::WORD as usize));
                    let unmarked = later.take_while(|&&byte| byte != Frame::MARK).count();
                    (1 + unmarked as u32) * Self::WORD
                }
            };
            if frame.is_some_and(|frame| walk.take(frame)) {
                return Ok(frame);
            }
        }
        Ok(None)
    }

    /// Finds the latest log, unless that is known.
    pub(super) async fn survey(&mut self) -> Result<(), FlashError> {
        if self.is_surveyed {
            return Ok(());
        }
        let mut latest: Option<Chain> = None;
        for start in [self.start, self.start + self.half_len] {
            let mut walk = Walk::over(start..start + self.half_len);
            while let Some(Frame { sequence, is_committed, .. }) = self.next(&mut walk).await? {
                let next_sequence = sequence.saturating_add(1);
                self.unused_sequence = self.unused_sequence.max(next_sequence);
                if is_committed && latest.is_none_or(|chain| chain.next_sequence < next_sequence) {
                    let end = walk.unread.start;
                    latest = Some(Chain { start, end, next_sequence, is_committed });
                }
            }
        }
        if let Some(chain) = &mut latest {
            chain.end = self.past_torn_frames(chain.end).await?;
        }
        (self.latest, self.is_surveyed) = (latest, true);
        Ok(())
    }

    /// The first place from `end` on where no word has been written since it was erased. A torn
    /// frame may end in words that were written and read as erased, so it gets a wide berth.
    async fn past_torn_frames(&mut self, end: u32) -> Result<u32, FlashError> {
        let (mut unread, mut clear) = (end..end.next_multiple_of(Self::SECTOR), end);
        while !unread.is_empty() {
            let bytes = self.read(unread.clone()).await?;
            unread.start += bytes.len() as u32;
            if bytes.iter().any(|&byte| byte != ERASED) {
                clear = unread.start.saturating_add(N as u32).min(unread.end);
            }
        }
        Ok(clear)
    }

    /// An empty log in the half that the latest is not in. It takes over once it is committed.
    pub(super) async fn begin(&mut self) -> Result<Chain, FlashError> {
        self.survey().await?;
        let is_first_taken = self.latest.is_some_and(|chain| chain.start == self.start);
        let start = if is_first_taken { self.start + self.half_len } else { self.start };
        Ok(Chain { start, end: start, next_sequence: self.unused_sequence, is_committed: false })
    }

    /// Ends the summary that `chain` begins with, which makes it the latest log.
    pub(super) async fn commit(&mut self, chain: Chain) -> Result<(), FlashError> {
        self.append(Chain { is_committed: true, ..chain }, 0).await.map(drop)
    }

    /// Adds the record in the buffer to `chain`, and reads it back.
    pub(super) async fn append(
        &mut self,
        chain: Chain,
        record_len: usize,
    ) -> Result<Chain, FlashError> {
        let Chain { start, end: at, next_sequence: sequence, is_committed } = chain;
        let len = Self::framed_len(record_len);
        require(len <= start + self.half_len - at, FlashError::RangeTooSmall)?;
        let frame =
            Frame { sequence, record_len, is_first: at == start, is_committed, is_newer: false };
        let longer = Chain { end: at + len, next_sequence: sequence.saturating_add(1), ..chain };
        self.unused_sequence = self.unused_sequence.max(longer.next_sequence);
        self.is_surveyed = false;

        let [from, to] = [at, longer.end].map(|offset| offset.next_multiple_of(Self::SECTOR));
        if from < to {
            self.flash.erase(from, to).await.map_err(driver_error)?;
        }
        let bytes = self.buffer.0.head_mut(len as usize);
        bytes.assign(&frame.to_bytes());
        bytes.iter_mut().skip(Frame::LEN + record_len).for_each(|byte| *byte = ERASED);
        self.flash.write(at, bytes).await.map_err(driver_error)?;

        // Worn flash can fail in silence, and a later compaction would erase the only good log.
        let found = self.read(at..longer.end).await?;
        let is_written = Frame::parse(found) == Some(frame) && frame.record(found).is_ok();
        require(is_written, FlashError::NotWritten)?;
        if is_committed {
            self.latest = Some(longer);
        }
        self.is_surveyed = true;
        Ok(longer)
    }
}
