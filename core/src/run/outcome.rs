//! The one gate for NaN.

use crate::error::{Error, require};
use crate::linalg::dot;
use crate::math::{Real, Total};
use crate::space::{Returns, Space};

/// The violation of a result that is feasible as measured, but may owe that to noise. It ranks
/// after all that are surely feasible, and before all that are not.
#[inline(always)]
pub(crate) fn doubtful<T: Real>() -> T {
    T::TINY
}

/// The value of a trial with these [residuals](crate::Problem::residuals), to the last bit as a
/// solver has it.
///
/// ```
/// assert_eq!(frugalopt_core::sum_of_squares(&[3.0, -4.0]), 25.0);
/// ```
pub fn sum_of_squares<T: Real>(residuals: &[T]) -> T {
    dot(residuals, residuals)
}

/// A result in the solvers' terms. All results pass through [`Outcome::new`].
#[derive(Clone, Copy)]
pub(crate) struct Outcome<'a, T> {
    /// To be minimized; NaN for a failure.
    pub(crate) value: T,
    /// Any further objectives or residuals follow the constraints. Empty for a failure.
    pub(crate) constraints: &'a [T],
    /// The sum of the violations: 0 if feasible, infinite for a failure.
    pub(crate) violation: T,
}

impl<'a, T: Real> Outcome<'a, T> {
    #[inline]
    pub(crate) fn new(space: &Space<'_, T>, value: T, constraints: &'a [T]) -> Result<Self, Error> {
        let failure = Self { value: T::NAN, constraints: &[], violation: T::INFINITY };
        if !value.finite() {
            return Ok(failure);
        }
        let expected = space.constraints();
        require(constraints.len() == expected, Error::ConstraintCount { expected })?;
        let value = space.signed(value);
        Ok(space.violation(constraints).map_or(failure, |violation| Self {
            value,
            constraints,
            violation,
        }))
    }

    /// From all that a trial `returns`. A result that a solver has saved has no residuals, and so
    /// is read as a [`Returns::Value`].
    #[inline(always)]
    pub(crate) fn told(
        returns: Returns,
        space: &Space<'_, T>,
        value: T,
        outputs: &'a [T],
    ) -> Result<Self, Error> {
        if returns != Returns::Residuals || !value.finite() {
            return Self::new(space, value, outputs);
        }
        let (constraints, residuals) = (space.constraints(), space.residuals());
        let expected = constraints + residuals;
        require(outputs.len() == expected, Error::ConstraintCount { expected })?;
        let value = sum_of_squares(outputs.span(constraints, residuals));
        let outcome = Self::new(space, value, outputs.head(constraints))?;
        Ok(if outcome.failed() { outcome } else { Self { constraints: outputs, ..outcome } })
    }

    /// The same for a point that the solver did not choose, and that may therefore break a linear
    /// constraint.
    #[inline(always)]
    pub(crate) fn at(
        returns: Returns,
        space: &Space<'_, T>,
        x: &[T],
        value: T,
        constraints: &'a [T],
    ) -> Result<Self, Error> {
        space.check_point(x)?;
        let mut outcome = Self::told(returns, space, value, constraints)?;
        outcome.add_linear_excess(space, x);
        Ok(outcome)
    }

    fn add_linear_excess(&mut self, space: &Space<'_, T>, x: &[T]) {
        for index in 0..space.linear_count() {
            self.violation += space.given_excess(index, x).abs().at_most(T::HUGE);
        }
    }

    pub(crate) fn failed(&self) -> bool {
        !self.value.finite()
    }
}
