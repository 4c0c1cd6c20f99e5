//! Listing the Pareto front.

use core::fmt;

use super::trials::{Trial, Trials};
use crate::math::{Real, Total};

/// The iterator of [`Solver::front`](crate::Solver::front).
#[derive(Clone)]
pub struct Front<'a, T> {
    trials: Trials<'a, T>,
    /// A column for each objective with a row for each slot, which is finite for those on the front.
    objectives: &'a [T],
}

impl<'a, T: Real> Front<'a, T> {
    pub(super) fn new(trials: Trials<'a, T>, objectives: &'a [T]) -> Self {
        Self { trials, objectives }
    }

    pub(crate) fn none() -> Self {
        Self::new(Trials::none(), &[])
    }
}

impl<'a, T: Real> Iterator for Front<'a, T> {
    type Item = FrontPoint<'a, T>;

    fn next(&mut self) -> Option<FrontPoint<'a, T>> {
        let objectives = self.objectives;
        let trial = self.trials.find(|trial| objectives.at(trial.slot).finite())?;
        Some(FrontPoint { trial, objectives })
    }
}

/// A feasible point that no other beats in all objectives.
#[derive(Clone, Copy)]
pub struct FrontPoint<'a, T> {
    trial: Trial<'a, T>,
    objectives: &'a [T],
}

impl<'a, T: Real> FrontPoint<'a, T> {
    /// One value per parameter, as in [`Trial::x`].
    pub fn x(&self) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        self.trial.x()
    }

    /// The objectives as told, or under noise the model's estimates of them.
    pub fn objectives(&self) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        let Self { trial, objectives } = *self;
        let (senses, stride) = (trial.space().senses(), trial.space().shape().capacity);
        (0..senses.count()).map(move |objective| {
            senses.signed(objective, objectives.at(objective * stride + trial.slot))
        })
    }

    /// The costly constraints as told.
    pub fn constraints(&self) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        self.trial.constraints()
    }
}

impl<T: Real> fmt::Debug for FrontPoint<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrontPoint")
            .field("x", &fmt::from_fn(|f| f.debug_list().entries(self.x()).finish()))
            .field(
                "objectives",
                &fmt::from_fn(|f| f.debug_list().entries(self.objectives()).finish()),
            )
            .finish_non_exhaustive()
    }
}

impl<T: Real> fmt::Debug for Front<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
