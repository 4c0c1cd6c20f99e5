//! What can go wrong with a record.

use core::fmt;

use crate::error::Error;

/// Why a record could not be made, read or replayed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RecordError {
    /// The buffer, or the bytes to read, are shorter than the record.
    TooShort,
    /// The bytes do not begin like a record.
    Foreign,
    /// A later release wrote it, in a format that this one does not know.
    NewerVersion,
    /// Its checksum or a value is wrong.
    Corrupt,
    /// It is of another kind of solver.
    OtherSolver,
    /// It is in the other floating-point type.
    OtherPrecision,
    /// Its parameters, constraints, sense or noise are different.
    OtherProblem,
    /// Its seed or its solver's settings are different.
    OtherSettings,
    /// It cannot follow the records before it, as when one is replayed twice.
    OutOfOrder,
    /// The solver refused the event, or its hook abandoned the call.
    Solver(Error),
}

impl From<Error> for RecordError {
    fn from(error: Error) -> Self {
        Self::Solver(error)
    }
}

impl fmt::Display for RecordError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooShort => "the bytes are too few for the record",
            Self::Foreign => "these bytes are not a record",
            Self::NewerVersion => "the record is from a later release",
            Self::Corrupt => "the record is damaged",
            Self::OtherSolver => "the record is of another solver",
            Self::OtherPrecision => "the record is in another precision",
            Self::OtherProblem => "the record is of another problem",
            Self::OtherSettings => "the record has another seed or other settings",
            Self::OutOfOrder => "the record cannot follow those before it",
            Self::Solver(error) => return error.fmt(f),
        })
    }
}

impl core::error::Error for RecordError {}
