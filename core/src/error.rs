//! What can go wrong, apart from snapshots.

use core::fmt;

use crate::limits::{MAX_CONSTRAINTS, MAX_PARAMETERS};

/// A refused call. It has changed nothing.
///
/// Parameters and constraints are named by their index in the [`Problem`](crate::Problem), from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The problem has no parameters, or more than [`MAX_PARAMETERS`].
    ParameterCount,
    /// The problem has more than [`MAX_CONSTRAINTS`] costly or linear constraints.
    TooManyConstraints,
    /// A bound is NaN or infinite.
    NonFiniteBound {
        /// The parameter at fault.
        parameter: usize,
    },
    /// The lower bound is above the upper, or a choice has no alternatives.
    EmptyRange {
        /// The parameter at fault.
        parameter: usize,
    },
    /// A log-scaled parameter has a bound that is not positive.
    NonPositiveLog {
        /// The parameter at fault.
        parameter: usize,
    },
    /// An integer bound is beyond ±2²³ in `f32` or ±2⁵² in `f64`.
    IntegerTooLarge {
        /// The parameter at fault.
        parameter: usize,
    },
    /// A step is not a positive number, or is wider than its parameter's range.
    InvalidStep {
        /// The parameter at fault.
        parameter: usize,
    },
    /// A step is too fine for the precision: below 2⁻²⁰ of the larger bound in `f32`, or 2⁻⁴⁹ in
    /// `f64`. Or the range is wider than the largest float.
    StepTooFine {
        /// The parameter at fault.
        parameter: usize,
    },
    /// The limits of a costly constraint are reversed or not finite.
    ConstraintLimits {
        /// The constraint at fault.
        constraint: usize,
    },
    /// A linear constraint lacks one finite coefficient per parameter, or its limits are reversed
    /// or not finite.
    LinearMalformed {
        /// The linear constraint at fault.
        linear: usize,
    },
    /// No point within the bounds satisfies a linear constraint.
    LinearImpossible {
        /// The linear constraint at fault.
        linear: usize,
    },
    /// DIRECT was given a linear equality on a real parameter, which its fixed grid of points would
    /// miss.
    LinearEquality {
        /// The linear constraint at fault.
        linear: usize,
    },
    /// An option or a setting is outside its documented range.
    Setting {
        /// The method that set it.
        name: &'static str,
    },
    /// The capacity is too small for this problem.
    CapacityTooSmall {
        /// The least capacity that will do.
        needed: usize,
    },
    /// The storage is shorter than `storage_len`.
    StorageTooSmall {
        /// The least length that will do, in elements.
        needed: usize,
    },
    /// No open trial has this id: it was answered already, or never asked.
    UnknownTrial {
        /// The id that was given.
        id: u32,
    },
    /// A result does not have one value per costly constraint.
    ConstraintCount {
        /// The number of costly constraints, and of any residuals or further objectives that
        /// [follow](crate::Solver#residuals-and-further-objectives) them in the same slice.
        expected: usize,
    },
    /// A point does not have one value per parameter.
    PointLength {
        /// The number of parameters.
        expected: usize,
    },
    /// A value is outside its parameter's bounds, or is not whole or on a step where it must be.
    OutOfBounds {
        /// The parameter at fault.
        parameter: usize,
    },
    /// A point to try first breaks a linear constraint.
    BreaksLinear {
        /// The linear constraint that it breaks.
        linear: usize,
    },
    /// A value given to a surrogate model is NaN or infinite.
    NonFiniteValue,
    /// A surrogate model was asked to predict before it had any point.
    EmptyModel,
    /// There is no room for another point.
    Full,
    /// A solver that owns its storage has not been given a problem yet.
    NotStarted,
    /// The solver holds no result with this point and value.
    UnknownResult,
    /// A cap on a step is of no parameter, or is not above 0, or on a log scale above 1.
    InvalidStepLimit {
        /// The parameter at fault.
        parameter: usize,
    },
    /// Only [`Safe`](crate::Safe) can do that.
    NotSafe,
    /// The hook of a [paced](crate::Auto::paced) solver abandoned the call.
    Abandoned,
    /// Residuals need [`LeastSquares`](crate::LeastSquares), and several objectives need
    /// [`Pareto`](crate::Pareto). Those two take no other problem.
    WrongSolver,
    /// A result has another number of residuals than the problem.
    ResidualCount {
        /// The problem's number.
        expected: usize,
    },
    /// A result has another number of objectives than the problem.
    ObjectiveCount {
        /// The problem's number.
        expected: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::ParameterCount => write!(f, "a problem needs 1 to {MAX_PARAMETERS} parameters"),
            Self::TooManyConstraints => {
                write!(f, "a problem takes at most {MAX_CONSTRAINTS} constraints of a kind")
            }
            Self::NonFiniteBound { parameter } => {
                write!(f, "parameter {parameter} needs finite bounds")
            }
            Self::EmptyRange { parameter } => {
                write!(f, "parameter {parameter} has no values: check its bounds")
            }
            Self::NonPositiveLog { parameter } => {
                write!(f, "log-scaled parameter {parameter} needs positive bounds")
            }
            Self::IntegerTooLarge { parameter } => {
                write!(
                    f,
                    "integer parameter {parameter} must stay within ±2^23 in f32 and ±2^52 in f64"
                )
            }
            Self::InvalidStep { parameter } => {
                write!(f, "parameter {parameter} needs a positive step that fits in its range")
            }
            Self::StepTooFine { parameter } => {
                write!(f, "this precision cannot resolve the steps of parameter {parameter}")
            }
            Self::ConstraintLimits { constraint } => {
                write!(f, "constraint {constraint} needs finite limits, the lower one first")
            }
            Self::LinearMalformed { linear } => {
                write!(
                    f,
                    "linear constraint {linear} needs a finite coefficient per parameter and ordered limits"
                )
            }
            Self::LinearImpossible { linear } => {
                write!(f, "no point within the bounds satisfies linear constraint {linear}")
            }
            Self::LinearEquality { linear } => {
                write!(
                    f,
                    "DIRECT cannot meet linear equality {linear}: give it a range or use another solver"
                )
            }
            Self::Setting { name } => write!(f, "the setting `{name}` is out of range"),
            Self::CapacityTooSmall { needed } => {
                write!(f, "the capacity must be at least {needed}")
            }
            Self::StorageTooSmall { needed } => {
                write!(f, "the storage must have at least {needed} elements")
            }
            Self::UnknownTrial { id } => {
                write!(f, "trial {id} is not open: it was answered already, or never asked")
            }
            Self::ConstraintCount { expected } => {
                write!(f, "a result needs {expected} constraint values")
            }
            Self::PointLength { expected } => write!(f, "a point needs {expected} values"),
            Self::OutOfBounds { parameter } => {
                write!(f, "parameter {parameter} cannot take this value")
            }
            Self::BreaksLinear { linear } => {
                write!(f, "the point breaks linear constraint {linear}")
            }
            Self::NonFiniteValue => f.write_str("a model takes only finite values"),
            Self::EmptyModel => f.write_str("the model has no points yet"),
            Self::Full => f.write_str("there is no room for another point"),
            Self::NotStarted => f.write_str("the solver has not been started"),
            Self::UnknownResult => f.write_str("the solver holds no such result"),
            Self::InvalidStepLimit { parameter } => {
                write!(
                    f,
                    "a step of parameter {parameter} needs a cap above 0, or a factor above 1 on a log scale"
                )
            }
            Self::Abandoned => f.write_str("the hook abandoned the call"),
            Self::WrongSolver => f.write_str(
                "residuals need the least-squares solver and several objectives the Pareto solver, \
                 which take no other problem",
            ),
            Self::ResidualCount { expected } => write!(f, "a result needs {expected} residuals"),
            Self::ObjectiveCount { expected } => write!(f, "a result needs {expected} objectives"),
            Self::NotSafe => f.write_str("only safe tuning can do that"),
        }
    }
}

impl core::error::Error for Error {}

/// `Ok` if `holds`.
#[inline(always)]
pub(crate) fn require<E>(holds: bool, error: E) -> Result<(), E> {
    if holds { Ok(()) } else { Err(error) }
}
