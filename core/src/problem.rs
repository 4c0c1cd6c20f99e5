//! What is to be optimized: problem (27) of the paper.

use crate::error::require;
use crate::{Error, Real, parts};

/// The most parameters that a problem may have.
pub const MAX_PARAMETERS: usize = 256;
/// The most costly constraints, and the most linear ones, that a problem may have.
pub const MAX_CONSTRAINTS: usize = 256;

/// One parameter and the values that it may take. Equal bounds fix it.
///
/// A point holds one float per parameter; integers and choices are whole numbers there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Param<T>(Domain<T>);

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Domain<T> {
    Real(T, T),
    Log(T, T),
    Integer(i64, i64),
    Choice(u32),
}

/// How a parameter maps onto a side of the unit cube. Snapshots depend on the numbers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    Linear = 0,
    Log = 1,
    Integer = 2,
    Choice = 3,
}

impl<T: Real> Param<T> {
    /// Any number from `lower` to `upper`.
    pub const fn real(lower: T, upper: T) -> Self {
        Self(Domain::Real(lower, upper))
    }

    /// A positive number from `lower` to `upper`, searched evenly in its logarithm. It suits gains and rates.
    pub const fn log(lower: T, upper: T) -> Self {
        Self(Domain::Log(lower, upper))
    }

    /// A whole number from `lower` to `upper`, both included.
    pub const fn integer(lower: i64, upper: i64) -> Self {
        Self(Domain::Integer(lower, upper))
    }

    /// One of `count` alternatives without an order, numbered from 0.
    pub const fn choice(count: u32) -> Self {
        Self(Domain::Choice(count))
    }

    /// A constant, passed through in every point.
    pub const fn fixed(value: T) -> Self {
        Self::real(value, value)
    }

    /// The scale and bounds of the parameter with index `parameter`, if they are sound.
    pub(crate) fn checked(&self, parameter: usize) -> Result<(Scale, T, T), Error> {
        let (scale, lower, upper) = match self.0 {
            Domain::Real(lower, upper) => (Scale::Linear, lower, upper),
            Domain::Log(lower, upper) => (Scale::Log, lower, upper),
            _ if !parts::DISCRETE.is_linked() => return Err(Error::EmptyRange { parameter }),
            Domain::Integer(lower, upper) => (Scale::Integer, T::from_i64(lower), T::from_i64(upper)),
            Domain::Choice(count) => (Scale::Choice, T::ZERO, T::from_i64(i64::from(count) - 1)),
        };
        require(lower.finite() && upper.finite(), Error::NonFiniteBound { parameter })?;
        require(lower <= upper, Error::EmptyRange { parameter })?;
        require(scale != Scale::Log || lower > T::ZERO, Error::NonPositiveLog { parameter })?;
        let exact = upper.at_least(-lower) * T::EPSILON <= T::ONE;
        require(exact || matches!(scale, Scale::Linear | Scale::Log), Error::IntegerTooLarge { parameter })?;
        Ok((scale, lower, upper))
    }
}

/// The range that a constrained quantity must lie in, limits included.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Constraint<T> {
    pub(crate) lower: T,
    pub(crate) upper: T,
}

impl<T: Real> Constraint<T> {
    /// No more than `upper`.
    pub const fn at_most(upper: T) -> Self {
        Self { lower: T::NEG_INFINITY, upper }
    }

    /// No less than `lower`.
    pub const fn at_least(lower: T) -> Self {
        Self { lower, upper: T::INFINITY }
    }

    /// From `lower` to `upper`. A costly constraint needs some width, as no search hits an exact value.
    pub const fn between(lower: T, upper: T) -> Self {
        Self { lower, upper }
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.lower <= self.upper && self.lower < T::INFINITY && self.upper > T::NEG_INFINITY
    }

    /// How far `value` lies above (positive) or below (negative) the range; 0 inside.
    #[inline]
    pub(crate) fn excess(&self, value: T) -> T {
        value - value.within(self.lower, self.upper)
    }
}

/// A constraint on a weighted sum of the parameters. It costs nothing to check, so no trial breaks it.
///
/// An equality holds to within rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Linear<'a, T> {
    pub(crate) coefficients: &'a [T],
    pub(crate) range: Constraint<T>,
}

impl<'a, T: Real> Linear<'a, T> {
    /// The sum of `coefficients[i] * x[i]` must lie in `range`. There is one coefficient per parameter.
    pub const fn new(coefficients: &'a [T], range: Constraint<T>) -> Self {
        Self { coefficients, range }
    }
}

/// Whether the same point can give different values. DIRECT has no model to smooth with, and ignores this.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Noise<T> {
    /// Values repeat exactly.
    None,
    /// Values scatter with this standard deviation.
    Given(T),
    /// Values scatter by an amount that the solver estimates.
    Estimated,
}

/// Parameters, constraints and the sense of the objective.
///
/// A solver copies the problem into its storage, so the slices need not outlive the call to `new`.
///
/// ```
/// use frugalopt_core::{Constraint, Linear, Param, Problem};
///
/// const PROBLEM: Problem<f32> = Problem::new(&[Param::log(0.01, 10.0), Param::integer(1, 32)])
///     .constraints(&[Constraint::at_most(5.0)]) // measured with each trial, such as an overshoot
///     .linear(&[Linear::new(&[1.0, 0.25], Constraint::at_most(8.0))]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Problem<'a, T> {
    pub(crate) params: &'a [Param<T>],
    pub(crate) constraints: &'a [Constraint<T>],
    pub(crate) linear: &'a [Linear<'a, T>],
    pub(crate) maximize: bool,
    pub(crate) noise: Noise<T>,
    /// Worked out while compiling, so that `link_parts` has no loop to see through.
    has_log: bool,
    has_discrete: bool,
}

impl<'a, T: Real> Problem<'a, T> {
    /// Minimize over these parameters, without constraints or noise.
    pub const fn new(params: &'a [Param<T>]) -> Self {
        let (mut has_log, mut has_discrete, mut rest) = (false, false, params);
        while let [Param(domain), others @ ..] = rest {
            has_log |= matches!(domain, Domain::Log(..));
            has_discrete |= matches!(domain, Domain::Integer(..) | Domain::Choice(_));
            rest = others;
        }
        Self { params, constraints: &[], linear: &[], maximize: false, noise: Noise::None, has_log, has_discrete }
    }

    #[inline(always)]
    pub(crate) fn link_parts(&self) {
        parts::LOG_SCALE.link_if(self.has_log);
        parts::DISCRETE.link_if(self.has_discrete);
        parts::COSTLY_CONSTRAINTS.link_if(!self.constraints.is_empty());
        parts::LINEAR_CONSTRAINTS.link_if(!self.linear.is_empty());
        parts::NOISE.link_if(!matches!(self.noise, Noise::None));
    }

    /// Ranges for quantities that each trial measures beside the value, in the order that they are told.
    #[must_use]
    pub const fn constraints(self, constraints: &'a [Constraint<T>]) -> Self {
        Self { constraints, ..self }
    }

    /// Constraints on the parameters alone.
    #[must_use]
    pub const fn linear(self, linear: &'a [Linear<'a, T>]) -> Self {
        Self { linear, ..self }
    }

    /// Look for the largest value. Values are told and reported with their own sign.
    #[must_use]
    pub const fn maximize(self) -> Self {
        Self { maximize: true, ..self }
    }

    /// With noise a solver smooths the values, may repeat a point, and recommends by its model.
    #[must_use]
    pub const fn noise(self, noise: Noise<T>) -> Self {
        Self { noise, ..self }
    }
}
