//! What the functions return.

use core::ffi::c_char;

use frugalopt_core::{Error, RecordError, SnapshotError, Stop};

/// Errors are negative. Later releases may add codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub enum Status {
    /// Success.
    Ok = 0,
    /// An open trial must be told first.
    Wait = 1,
    /// There is no such point.
    None = 2,
    /// The hook abandoned the call, and the run is as it was.
    Abandoned = 3,
    /// The run is over.
    StopOther = 10,
    /// The budget is spent.
    StopBudget = 11,
    /// The target is reached.
    StopTarget = 12,
    /// There is no more progress.
    StopNoProgress = 13,
    /// No untried point is left.
    StopExhausted = 14,
    /// The storage is full.
    StopFull = 15,
    /// A start that was to be safe failed or broke a limit.
    StopUnsafeStart = 16,
    /// No untried point is known to be safe.
    StopNoSafePoint = 17,
    /// The expected improvement is below the least that was set.
    StopSmallImprovement = 18,
    /// The call is refused.
    OtherError = -1,
    /// A pointer is null.
    Null = -2,
    /// A pointer is misaligned.
    Misaligned = -3,
    /// A buffer is too short.
    TooShort = -4,
    /// The solver was never initialized, has been moved, or is another program's.
    NotASolver = -5,
    /// The config's size field is not sizeof(frugalopt_config).
    ConfigSize = -6,
    /// There are no parameters, or too many parameters or constraints.
    BadCount = -7,
    /// A parameter's kind, bounds or step are wrong.
    BadParam = -8,
    /// A constraint's limits are wrong.
    BadConstraint = -9,
    /// A linear constraint is malformed or cannot be met.
    BadLinear = -10,
    /// An option is out of range.
    BadOption = -11,
    /// The capacity is too small for this problem.
    CapacityTooSmall = -12,
    /// The trial is not open: it was answered already, or never asked.
    UnknownTrial = -13,
    /// An array's length is not the one that the problem needs.
    WrongLength = -14,
    /// The point is outside its bounds or breaks a linear constraint.
    BadPoint = -15,
    /// There is no room for another point.
    Full = -16,
    /// The solver holds no such result.
    UnknownResult = -17,
    /// The library was built without a part that this needs.
    LeftOut = -18,
    /// Another call of this solver is under way.
    Busy = -19,
    /// The snapshot could not be written.
    WriteFailed = -20,
    /// The snapshot is cut short.
    SnapshotTruncated = -21,
    /// The bytes are not a snapshot, or it is damaged.
    SnapshotCorrupt = -22,
    /// The snapshot is from a later release.
    SnapshotNewer = -23,
    /// The snapshot is of another method, precision, problem or seed.
    SnapshotMismatch = -24,
    /// The snapshot needs a larger capacity, or room for more trials.
    SnapshotTooLarge = -25,
    /// Only a new solver can be restored.
    AlreadyStarted = -26,
    /// The method does not suit the problem's residuals or objectives, or this call.
    WrongMethod = -27,
    /// The record is cut short.
    RecordTruncated = -30,
    /// The bytes are not a record, or it is damaged.
    RecordCorrupt = -31,
    /// The record is from a later release.
    RecordNewer = -32,
    /// The record is of another method, precision, problem or seed.
    RecordMismatch = -33,
    /// The record cannot follow those before it.
    RecordOutOfOrder = -34,
}

/// A sentence for a status, or for any other number. The text is constant.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_status_text_f64"))]
pub extern "C" fn frugalopt_status_text(status: i32) -> *const c_char {
    let texts = &const {
        [
            (Status::Ok, c"Success."),
            (Status::Wait, c"An open trial must be told first."),
            (Status::None, c"There is no such point."),
            (Status::Abandoned, c"The hook abandoned the call, and the run is as it was."),
            (Status::StopOther, c"The run is over."),
            (Status::StopBudget, c"The budget is spent."),
            (Status::StopTarget, c"The target is reached."),
            (Status::StopNoProgress, c"There is no more progress."),
            (Status::StopExhausted, c"No untried point is left."),
            (Status::StopFull, c"The storage is full."),
            (Status::StopUnsafeStart, c"A start that was to be safe failed or broke a limit."),
            (Status::StopNoSafePoint, c"No untried point is known to be safe."),
            (Status::StopSmallImprovement, c"The expected improvement is below the least that was set."),
            (Status::OtherError, c"The call is refused."),
            (Status::Null, c"A pointer is null."),
            (Status::Misaligned, c"A pointer is misaligned."),
            (Status::TooShort, c"A buffer is too short."),
            (Status::NotASolver, c"The solver was never initialized, has been moved, or is another program's."),
            (Status::ConfigSize, c"The config's size field is not sizeof(frugalopt_config)."),
            (Status::BadCount, c"There are no parameters, or too many parameters or constraints."),
            (Status::BadParam, c"A parameter's kind, bounds or step are wrong."),
            (Status::BadConstraint, c"A constraint's limits are wrong."),
            (Status::BadLinear, c"A linear constraint is malformed or cannot be met."),
            (Status::BadOption, c"An option is out of range."),
            (Status::CapacityTooSmall, c"The capacity is too small for this problem."),
            (Status::UnknownTrial, c"The trial is not open: it was answered already, or never asked."),
            (Status::WrongLength, c"An array's length is not the one that the problem needs."),
            (Status::BadPoint, c"The point is outside its bounds or breaks a linear constraint."),
            (Status::Full, c"There is no room for another point."),
            (Status::UnknownResult, c"The solver holds no such result."),
            (Status::LeftOut, c"The library was built without a part that this needs."),
            (Status::Busy, c"Another call of this solver is under way."),
            (Status::WriteFailed, c"The snapshot could not be written."),
            (Status::SnapshotTruncated, c"The snapshot is cut short."),
            (Status::SnapshotCorrupt, c"The bytes are not a snapshot, or it is damaged."),
            (Status::SnapshotNewer, c"The snapshot is from a later release."),
            (Status::SnapshotMismatch, c"The snapshot is of another method, precision, problem or seed."),
            (Status::SnapshotTooLarge, c"The snapshot needs a larger capacity, or room for more trials."),
            (Status::AlreadyStarted, c"Only a new solver can be restored."),
            (Status::WrongMethod, c"The method does not suit the problem's residuals or objectives, or this call."),
            (Status::RecordTruncated, c"The record is cut short."),
            (Status::RecordCorrupt, c"The bytes are not a record, or it is damaged."),
            (Status::RecordNewer, c"The record is from a later release."),
            (Status::RecordMismatch, c"The record is of another method, precision, problem or seed."),
            (Status::RecordOutOfOrder, c"The record cannot follow those before it."),
        ]
    };
    texts.iter().find(|&&(code, _)| code as i32 == status).map_or(c"The status is unknown.", |(_, text)| text).as_ptr()
}

/// Lets a function's body use `?`.
pub(crate) fn status_of(body: impl FnOnce() -> Result<(), Status>) -> Status {
    body().err().unwrap_or(Status::Ok)
}

impl From<Stop> for Status {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Budget => Self::StopBudget,
            Stop::Target => Self::StopTarget,
            Stop::NoProgress => Self::StopNoProgress,
            Stop::Exhausted => Self::StopExhausted,
            Stop::Full => Self::StopFull,
            Stop::UnsafeStart => Self::StopUnsafeStart,
            Stop::NoSafePoint => Self::StopNoSafePoint,
            Stop::SmallImprovement => Self::StopSmallImprovement,
            _ => Self::StopOther,
        }
    }
}

/// A status, and the index of the parameter or constraint at fault if there is one.
pub(crate) struct Refusal(pub(crate) Status, pub(crate) Option<usize>);

impl From<Status> for Refusal {
    fn from(status: Status) -> Self {
        Self(status, None)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error {
            Error::NonFiniteBound { parameter }
            | Error::EmptyRange { parameter }
            | Error::NonPositiveLog { parameter }
            | Error::InvalidStep { parameter }
            | Error::InvalidStepLimit { parameter }
            | Error::StepTooFine { parameter }
            | Error::IntegerTooLarge { parameter } => Self(Status::BadParam, Some(parameter)),
            Error::ConstraintLimits { constraint } => Self(Status::BadConstraint, Some(constraint)),
            Error::LinearMalformed { linear }
            | Error::LinearImpossible { linear }
            | Error::LinearEquality { linear } => Self(Status::BadLinear, Some(linear)),
            Error::ParameterCount | Error::TooManyConstraints => Status::BadCount.into(),
            Error::Setting { .. } | Error::NotSafe => Status::BadOption.into(),
            Error::CapacityTooSmall { .. } => Status::CapacityTooSmall.into(),
            Error::StorageTooSmall { .. } => Status::TooShort.into(),
            Error::UnknownTrial { .. } => Status::UnknownTrial.into(),
            Error::ConstraintCount { .. }
            | Error::ObjectiveCount { .. }
            | Error::PointLength { .. }
            | Error::ResidualCount { .. } => Status::WrongLength.into(),
            Error::OutOfBounds { .. } | Error::BreaksLinear { .. } => Status::BadPoint.into(),
            Error::UnknownResult => Status::UnknownResult.into(),
            Error::Full => Status::Full.into(),
            Error::Abandoned => Status::Abandoned.into(),
            _ => Status::OtherError.into(),
        }
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        Refusal::from(error).0
    }
}

impl From<SnapshotError> for Status {
    fn from(error: SnapshotError) -> Self {
        match error {
            SnapshotError::Write => Self::WriteFailed,
            SnapshotError::Truncated => Self::SnapshotTruncated,
            SnapshotError::Foreign | SnapshotError::Corrupt => Self::SnapshotCorrupt,
            SnapshotError::NewerVersion => Self::SnapshotNewer,
            SnapshotError::OtherSolver
            | SnapshotError::OtherPrecision
            | SnapshotError::OtherProblem
            | SnapshotError::OtherSettings => Self::SnapshotMismatch,
            SnapshotError::TooLarge => Self::SnapshotTooLarge,
            SnapshotError::AlreadyStarted => Self::AlreadyStarted,
            SnapshotError::Abandoned => Self::Abandoned,
            _ => Self::OtherError,
        }
    }
}

impl From<RecordError> for Status {
    fn from(error: RecordError) -> Self {
        match error {
            RecordError::TooShort => Self::RecordTruncated,
            RecordError::Foreign | RecordError::Corrupt => Self::RecordCorrupt,
            RecordError::NewerVersion => Self::RecordNewer,
            RecordError::OtherSolver
            | RecordError::OtherPrecision
            | RecordError::OtherProblem
            | RecordError::OtherSettings => Self::RecordMismatch,
            RecordError::OutOfOrder => Self::RecordOutOfOrder,
            RecordError::Solver(error) => error.into(),
            _ => Self::OtherError,
        }
    }
}
