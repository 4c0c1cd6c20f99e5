//! What can go wrong with a flash log.

use core::fmt;

use embedded_storage::nor_flash::NorFlashErrorKind;

use crate::record::RecordError;

/// Why a [`FlashLog`](crate::FlashLog) could not be opened, resumed or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FlashError {
    /// The flash driver reported an error.
    Driver(NorFlashErrorKind),
    /// The flash does not hold what was just written to it, as when it is worn out.
    NotWritten,
    /// The range is not two or more whole sectors of the flash.
    BadRange,
    /// Half of the range cannot hold the results that the solver has.
    RangeTooSmall,
    /// The buffer is shorter than [`flash_buffer_len`](crate::flash_buffer_len).
    BufferTooSmall,
    /// The range holds a run that has been neither resumed nor replaced.
    NotResumed,
    /// The solver has trials or first points of its own, so it cannot resume.
    AlreadyStarted,
    /// The solver did not take an event, or a record in the log.
    Record(RecordError),
}

impl From<RecordError> for FlashError {
    fn from(error: RecordError) -> Self {
        Self::Record(error)
    }
}

impl fmt::Display for FlashError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Driver(kind) => return write!(f, "the flash driver failed: {kind}"),
            Self::NotWritten => "the flash does not hold what was written to it",
            Self::BadRange => "the range is not two or more whole sectors of the flash",
            Self::RangeTooSmall => "half of the range cannot hold the solver's results",
            Self::BufferTooSmall => "the log's buffer is too short for this problem",
            Self::NotResumed => "the log holds a run; resume it, or compact to replace it",
            Self::AlreadyStarted => "only a new solver, with no first points, can resume",
            Self::Record(error) => return error.fmt(f),
        })
    }
}

impl core::error::Error for FlashError {}
