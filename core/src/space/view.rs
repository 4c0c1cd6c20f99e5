//! Reading a problem back from its solver.

use core::fmt;

use super::{Space, mapping};
use crate::math::{Real, Total};
use crate::problem::{Constraint, Linear, Noise, Param, Sense};

/// The [`Problem`](crate::Problem) that a solver has copied, from
/// [`Solver::problem`](crate::Solver::problem).
///
/// A parameter with equal bounds reads back as [fixed](Param::fixed), and noise of level 0 as none.
/// One in steps has its last value for its upper bound.
#[derive(Clone, Copy)]
pub struct ProblemView<'a, T>(pub(crate) Space<'a, T>);

impl<'a, T: Real> ProblemView<'a, T> {
    /// The parameters.
    pub fn params(&self) -> impl ExactSizeIterator<Item = Param<T>> + use<'a, T> {
        let space = self.0;
        (0..space.params()).map(move |param| match space.axes().find(|axis| axis.param == param) {
            Some(axis) => {
                let step = mapping::step(&axis).unwrap_or(T::ZERO);
                Param { kind: axis.kind(), lower: axis.lower, upper: axis.upper, step }
            }
            None => Param::fixed(space.lowest.at(param)),
        })
    }

    /// The costly constraints.
    pub fn constraints(&self) -> impl ExactSizeIterator<Item = Constraint<T>> + use<'a, T> {
        let space = self.0;
        (0..space.stated_constraints()).map(move |constraint| space.range(constraint))
    }

    /// The linear constraints.
    pub fn linear(&self) -> impl ExactSizeIterator<Item = Linear<'a, T>> + use<'a, T> {
        let space = self.0;
        (0..space.linear_count()).map(move |index| {
            let (coefficients, range) = space.linear(index);
            Linear::new(coefficients, range)
        })
    }

    /// Whether it is to [maximize](crate::Problem::maximize) its one objective.
    pub fn is_maximizing(&self) -> bool {
        self.0.definition.maximize && self.0.senses().count() == 0
    }

    /// The number of residuals; 0 unless it is a fit.
    pub fn residuals(&self) -> usize {
        self.0.residuals()
    }

    /// The senses of the objectives; none unless there are several.
    pub fn objectives(&self) -> impl ExactSizeIterator<Item = Sense> + use<'a, T> {
        let senses = self.0.senses();
        (0..senses.count()).map(move |objective| senses.sense(objective))
    }

    /// The numbers that are told beside the value.
    pub(crate) fn outputs(&self) -> usize {
        self.0.constraints() + self.residuals()
    }

    /// Whether the same point can give different values.
    pub fn noise(&self) -> Noise<T> {
        self.0.noise()
    }
}

impl<T: Real> fmt::Debug for ProblemView<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProblemView")
            .field("params", &fmt::from_fn(|f| f.debug_list().entries(self.params()).finish()))
            .field(
                "constraints",
                &fmt::from_fn(|f| f.debug_list().entries(self.constraints()).finish()),
            )
            .field("linear", &fmt::from_fn(|f| f.debug_list().entries(self.linear()).finish()))
            .field("maximize", &self.is_maximizing())
            .field("noise", &self.noise())
            .field("residuals", &self.residuals())
            .field(
                "objectives",
                &fmt::from_fn(|f| f.debug_list().entries(self.objectives()).finish()),
            )
            .finish()
    }
}
