//! The largest problems and runs that are accepted.

/// The most parameters that a problem may have.
pub const MAX_PARAMETERS: usize = 256;
/// The most costly constraints, and the most linear ones, that a problem may have.
pub const MAX_CONSTRAINTS: usize = 256;
/// The most residuals that a trial may give.
pub const MAX_RESIDUALS: usize = 16_384;
/// The most objectives that a problem may have.
pub const MAX_OBJECTIVES: usize = 4;
/// The most trials that may be open at once.
pub const MAX_OPEN_TRIALS: usize = 4096;

/// The most values of a discrete parameter that DIRECT can number.
pub(crate) const MOST_INDICES: u32 = 1 << 26;

/// The greatest capacity of a model, and the greatest that is taken by default.
pub(crate) const MOST_POINTS: usize = 16_384;
pub(crate) const MOST_POINTS_BY_DEFAULT: usize = 1000;
