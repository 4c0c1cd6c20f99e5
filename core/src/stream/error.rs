//! What can go wrong with a snapshot.

use core::fmt;

/// The failure of a stream given to [`save`](crate::Solver::save) or
/// [`restore`](crate::Solver::restore).
///
/// It carries no cause: a closure that has one keeps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct StreamError;

/// Why a snapshot could not be saved or restored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SnapshotError {
    /// The stream failed while saving, or the buffer is too short.
    Write,
    /// The stream ended or failed before the snapshot did.
    Truncated,
    /// The bytes are not a snapshot.
    Foreign,
    /// A later release wrote it, in a format that this one does not know.
    NewerVersion,
    /// A checksum or a value is wrong.
    Corrupt,
    /// It is of another kind of solver.
    OtherSolver,
    /// It is in the other floating-point type.
    OtherPrecision,
    /// Its parameters, constraints, sense or noise are different.
    OtherProblem,
    /// Its seed or its solver's settings are different.
    OtherSettings,
    /// It holds more points, open trials or first points than this solver has room for.
    TooLarge,
    /// This solver has trials of its own, which a restore would lose.
    AlreadyStarted,
    /// A solver that owns its storage has not been given a problem yet.
    NotStarted,
    /// The hook of a [paced](crate::Auto::paced) solver abandoned the restore.
    Abandoned,
}

impl fmt::Display for StreamError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the stream failed")
    }
}

impl fmt::Display for SnapshotError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Write => "the snapshot could not be written",
            Self::Truncated => "the snapshot is cut short",
            Self::Foreign => "these bytes are not a snapshot",
            Self::NewerVersion => "the snapshot is from a later release",
            Self::Corrupt => "the snapshot is damaged",
            Self::OtherSolver => "the snapshot is of another solver",
            Self::OtherPrecision => "the snapshot is in another precision",
            Self::OtherProblem => "the snapshot is of another problem",
            Self::OtherSettings => "the snapshot has another seed or other settings",
            Self::TooLarge => {
                "the snapshot needs a larger capacity, or room for more open trials or first points"
            }
            Self::AlreadyStarted => "only a new solver can be restored",
            Self::Abandoned => "the hook abandoned the restore",
            Self::NotStarted => "the solver has not been started",
        })
    }
}

impl core::error::Error for StreamError {}
impl core::error::Error for SnapshotError {}
