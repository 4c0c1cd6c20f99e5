//! What is to be optimized: problem (27) of the paper.

use crate::error::{Error, require};
use crate::limits::MAX_OBJECTIVES;
use crate::math::{Progression, Real, interval, smaller, whole};

/// One parameter and the values that it may take. Equal bounds fix it.
///
/// A point holds one float per parameter; integers and choices are whole numbers there.
///
/// ```
/// use frugalopt_core::{Param, ParamKind};
///
/// let taps = Param::<f32>::integer(1, 32);
/// assert_eq!((taps.kind(), taps.bounds()), (ParamKind::Integer, (1.0, 32.0)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Param<T> {
    pub(crate) kind: ParamKind,
    /// The bounds as they were stated. Unlike [`bounds`](Self::bounds), they link no code for steps.
    pub(crate) lower: T,
    pub(crate) upper: T,
    /// 0 unless it is in steps.
    pub(crate) step: T,
}

/// Which values a [`Param`] takes between its bounds.
// Snapshots depend on the numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ParamKind {
    /// Any number. A [fixed](Param::fixed) parameter is of this kind.
    Real = 0,
    /// Any number, searched evenly in its logarithm.
    Log = 1,
    /// Whole numbers.
    Integer = 2,
    /// Alternatives without an order, numbered from 0.
    Choice = 3,
    /// Numbers in equal steps from the lower bound.
    Stepped = 4,
    /// Whole numbers, searched evenly in their logarithm.
    LogInteger = 5,
}

impl<T: Real> Param<T> {
    /// Any number from `lower` to `upper`.
    pub const fn real(lower: T, upper: T) -> Self {
        Self::of_kind(ParamKind::Real, lower, upper)
    }

    /// A positive number from `lower` to `upper`, searched evenly in its logarithm. It suits gains
    /// and rates.
    pub const fn log(lower: T, upper: T) -> Self {
        Self::of_kind(ParamKind::Log, lower, upper)
    }

    /// A whole number from `lower` to `upper`, both included.
    pub const fn integer(lower: i64, upper: i64) -> Self {
        Self::of_kind(ParamKind::Integer, whole(lower), whole(upper))
    }

    /// A positive whole number from `lower` to `upper`, searched evenly in its logarithm. It suits
    /// sizes and counts that span decades.
    pub const fn log_integer(lower: i64, upper: i64) -> Self {
        Self::of_kind(ParamKind::LogInteger, whole(lower), whole(upper))
    }

    /// One of `lower`, `lower + step`, `lower + 2 step` and so on, as far as `upper`, which need not
    /// be among them. Whole numbers for `lower` and `step` give integers in steps.
    ///
    /// Where those two are short decimals, each value is the float nearest to its decimal. Short is
    /// up to 5 digits for the step and 6 for both together in `f32`, 14 and 15 in `f64`, within 22
    /// places of the point.
    ///
    /// ```
    /// use frugalopt_core::Param;
    ///
    /// const DUTY: Param<f64> = Param::stepped(0.0, 0.75, 0.1);
    /// assert_eq!((DUTY.nearest(0.1 + 0.2), DUTY.bounds()), (0.3, (0.0, 0.7)));
    /// ```
    pub const fn stepped(lower: T, upper: T, step: T) -> Self {
        Self { kind: ParamKind::Stepped, lower, upper, step }
    }

    /// One of `count` alternatives without an order, numbered from 0.
    pub const fn choice(count: u32) -> Self {
        Self::of_kind(ParamKind::Choice, T::ZERO, whole(count as i64 - 1))
    }

    /// A constant, passed through in every point.
    pub const fn fixed(value: T) -> Self {
        Self::real(value, value)
    }

    const fn of_kind(kind: ParamKind, lower: T, upper: T) -> Self {
        Self { kind, lower, upper, step: T::ZERO }
    }

    /// Which values it takes between its bounds.
    pub const fn kind(&self) -> ParamKind {
        self.kind
    }

    /// The least and the greatest value that it has in a point.
    pub fn bounds(&self) -> (T, T) {
        (self.lower, self.progression().map_or(self.upper, |terms| terms.last))
    }

    /// The step, if it is [`stepped`](Self::stepped).
    pub const fn step(&self) -> Option<T> {
        if matches!(self.kind, ParamKind::Stepped) { Some(self.step) } else { None }
    }

    /// Of the values that it may take, the nearest to `value`. A solver takes only those in a point
    /// to try first or a known result.
    pub fn nearest(&self, value: T) -> T {
        if let Some(terms) = self.progression() {
            return terms.nearest(value);
        }
        (if self.kind.is_whole() { value.rounded() } else { value }).within(self.lower, self.upper)
    }

    /// The values of a sound parameter in steps.
    pub(crate) fn progression(&self) -> Option<Progression<T>> {
        Progression::new(self.lower, self.upper, self.step()?)
    }

    /// Checks the parameter with the index `parameter`, and says whether it is free to vary.
    pub(crate) fn check(&self, parameter: usize) -> Result<bool, Error> {
        let Self { kind, lower, upper, .. } = *self;
        require(lower.finite() && upper.finite(), Error::NonFiniteBound { parameter })?;
        require(lower <= upper, Error::EmptyRange { parameter })?;
        require(!kind.is_log() || lower > T::ZERO, Error::NonPositiveLog { parameter })?;
        let exact = upper.at_least(-lower) * T::EPSILON <= T::ONE;
        require(exact || !kind.is_whole(), Error::IntegerTooLarge { parameter })?;
        Ok(lower < upper)
    }

    /// Checks the step, if there is one, of a parameter that has passed [`check`](Self::check).
    pub(crate) fn check_step(&self, parameter: usize) -> Result<(), Error> {
        let Self { kind: ParamKind::Stepped, lower, upper, step } = *self else { return Ok(()) };
        require(step > T::ZERO && step.finite(), Error::InvalidStep { parameter })?;
        if lower == upper {
            return Ok(());
        }
        let terms = self.progression().ok_or(Error::StepTooFine { parameter })?;
        require(lower < terms.last, Error::InvalidStep { parameter })
    }
}

impl ParamKind {
    /// In the order of their numbers.
    pub(crate) const ALL: [Self; 6] =
        [Self::Real, Self::Log, Self::Integer, Self::Choice, Self::Stepped, Self::LogInteger];

    #[inline(always)]
    pub(crate) const fn is_discrete(self) -> bool {
        !matches!(self, Self::Real | Self::Log)
    }

    #[inline(always)]
    const fn is_whole(self) -> bool {
        matches!(self, Self::Integer | Self::Choice | Self::LogInteger)
    }

    #[inline(always)]
    const fn is_log(self) -> bool {
        matches!(self, Self::Log | Self::LogInteger)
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

    /// Within `tolerance` of `value`: the range from `value − tolerance` to `value + tolerance`.
    ///
    /// ```
    /// use frugalopt_core::Constraint;
    ///
    /// const BALANCE: Constraint<f32> = Constraint::equal_to(2.0, 0.25);
    /// assert_eq!(BALANCE.limits(), (1.75, 2.25));
    /// ```
    pub const fn equal_to(value: T, tolerance: T) -> Self {
        let [lower, upper] = interval(value, tolerance);
        Self { lower, upper }
    }

    /// From `lower` to `upper`. Unless it measures a count, a costly constraint needs some width, as
    /// no search hits an exact value: see [`equal_to`](Self::equal_to).
    pub const fn between(lower: T, upper: T) -> Self {
        Self { lower, upper }
    }

    /// The lower and the upper limit; infinite where there is none.
    pub const fn limits(&self) -> (T, T) {
        (self.lower, self.upper)
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.lower <= self.upper && self.lower < T::INFINITY && self.upper > T::NEG_INFINITY
    }

    /// How far `value` lies above (positive) or below (negative) the range; 0 inside.
    #[inline]
    pub(crate) fn excess(&self, value: T) -> T {
        value - value.within(self.lower, self.upper)
    }

    /// Half the excess, from half the value. It cannot overflow.
    pub(crate) fn half_excess(&self, half_value: T) -> T {
        half_value - half_value.within(self.lower * T::HALF, self.upper * T::HALF)
    }
}

/// A constraint on a weighted sum of the parameters. It costs nothing to check, so no trial breaks
/// it.
///
/// An equality holds to within rounding, and so does a limit on a sum of parameters in steps.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Linear<'a, T> {
    pub(crate) coefficients: &'a [T],
    pub(crate) range: Constraint<T>,
}

impl<'a, T: Real> Linear<'a, T> {
    /// The sum of `coefficients[i] * x[i]` must lie in `range`. There is one coefficient per
    /// parameter.
    pub const fn new(coefficients: &'a [T], range: Constraint<T>) -> Self {
        Self { coefficients, range }
    }

    /// One coefficient per parameter.
    pub const fn coefficients(&self) -> &'a [T] {
        self.coefficients
    }

    /// The range that the sum must lie in.
    pub const fn range(&self) -> Constraint<T> {
        self.range
    }
}

/// Whether the same point can give different values. DIRECT has no model to smooth with, and
/// ignores this.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Noise<T> {
    /// Values repeat exactly, as far as is known. [`Auto`](crate::Auto) notices if they do not.
    None,
    /// Values scatter with this standard deviation.
    Given(T),
    /// Values scatter by an amount that the solver estimates.
    Estimated,
}

/// Which way one of [several objectives](Problem::objectives) is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Sense {
    /// Less is better.
    Minimize,
    /// More is better.
    Maximize,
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
/// assert_eq!(PROBLEM.get_constraints()[0].limits(), (f32::NEG_INFINITY, 5.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Problem<'a, T> {
    pub(crate) params: &'a [Param<T>],
    pub(crate) constraints: &'a [Constraint<T>],
    pub(crate) linear: &'a [Linear<'a, T>],
    pub(crate) maximize: bool,
    pub(crate) noise: Noise<T>,
    pub(crate) residuals: usize,
    pub(crate) objectives: &'a [Sense],
    /// A bit for each kind of parameter that it has. Worked out while compiling, so that a solver's
    /// constructor sees at once which code it needs.
    kinds: u8,
}

impl<'a, T: Real> Problem<'a, T> {
    /// Minimize over these parameters, without constraints or noise.
    pub const fn new(params: &'a [Param<T>]) -> Self {
        let (mut kinds, mut rest) = (0, params);
        while let [param, others @ ..] = rest {
            kinds |= 1 << param.kind() as u8;
            rest = others;
        }
        Self {
            params,
            constraints: &[],
            linear: &[],
            maximize: false,
            noise: Noise::None,
            residuals: 0,
            objectives: &[],
            kinds,
        }
    }

    /// Ranges for quantities that each trial measures beside the value, in the order that they are
    /// told.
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

    /// With noise a solver smooths the values, may repeat a point, and recommends by its model,
    /// with a [standard error](crate::Point::standard_error).
    #[must_use]
    pub const fn noise(self, noise: Noise<T>) -> Self {
        Self { noise, ..self }
    }

    /// Each trial gives this many residuals, at most [`MAX_RESIDUALS`](crate::MAX_RESIDUALS), and
    /// the value is the sum of their squares. It takes [`LeastSquares`](crate::LeastSquares), and
    /// does not go with [`maximize`](Self::maximize).
    #[must_use]
    pub const fn residuals(self, residuals: usize) -> Self {
        Self { residuals, ..self }
    }

    /// Each trial gives two to [`MAX_OBJECTIVES`](crate::MAX_OBJECTIVES) objectives, with these
    /// senses in place of [`maximize`](Self::maximize). It takes [`Pareto`](crate::Pareto).
    #[must_use]
    pub const fn objectives(self, objectives: &'a [Sense]) -> Self {
        Self { objectives, ..self }
    }

    /// The number of [`residuals`](Self::residuals); 0 unless it is a fit.
    pub const fn get_residuals(&self) -> usize {
        self.residuals
    }

    /// The senses of the [`objectives`](Self::objectives); none unless there are several.
    pub const fn get_objectives(&self) -> &'a [Sense] {
        self.objectives
    }

    /// The parameters.
    pub const fn get_params(&self) -> &'a [Param<T>] {
        self.params
    }

    /// The costly [`constraints`](Self::constraints).
    pub const fn get_constraints(&self) -> &'a [Constraint<T>] {
        self.constraints
    }

    /// The [`linear`](Self::linear) constraints.
    pub const fn get_linear(&self) -> &'a [Linear<'a, T>] {
        self.linear
    }

    /// Whether it is to [`maximize`](Self::maximize).
    pub const fn is_maximizing(&self) -> bool {
        self.maximize
    }

    /// The [`noise`](Self::noise).
    pub const fn get_noise(&self) -> Noise<T> {
        self.noise
    }

    /// The objectives after the first, which a run keeps like constraints without limits.
    #[inline(always)]
    pub(crate) const fn further_objectives(&self) -> usize {
        smaller(self.objectives.len(), MAX_OBJECTIVES).saturating_sub(1)
    }

    #[inline(always)]
    pub(crate) const fn has(&self, kind: ParamKind) -> bool {
        self.kinds >> kind as u8 & 1 == 1
    }

    #[inline(always)]
    pub(crate) const fn has_discrete(&self) -> bool {
        self.kinds & !(1 << ParamKind::Real as u8 | 1 << ParamKind::Log as u8) != 0
    }

    /// Noise of level 0 is none.
    #[inline(always)]
    pub(crate) fn is_noisy(&self) -> bool {
        match self.noise {
            Noise::None => false,
            Noise::Given(level) => level != T::ZERO,
            Noise::Estimated => true,
        }
    }
}

/// For the C library: the compiler then sees that no code is needed for this kind. The problem must
/// have no such parameter.
#[inline(always)]
#[must_use]
pub const fn known_to_lack<T: Real>(problem: Problem<'_, T>, kind: ParamKind) -> Problem<'_, T> {
    Problem { kinds: problem.kinds & !(1 << kind as u8), ..problem }
}
