//! Trials that return residuals or several objectives, and what a run makes of those.

use super::driver::{Driver, InboxLayout};
use super::front::Front;
use super::outcome::Outcome;
use super::search::Search;
use crate::error::{Error, require};
use crate::math::{Real, Total};
use crate::pace::Pace;
use crate::space::Returns;

impl<T: Real, S: Search<T>> Driver<T, S> {
    #[inline(always)]
    pub(crate) fn tell_residuals(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        id: u32,
        residuals: &[T],
        constraints: &[T],
    ) -> Result<(), Error> {
        require(S::RETURNS == Returns::Residuals, Error::WrongSolver)?;
        let expected = self.definition.shape.residuals.into();
        require(residuals.len() == expected, Error::ResidualCount { expected })?;
        self.tell_packed(storage, pace, id, (T::ZERO, constraints, residuals))
    }

    #[inline(always)]
    pub(crate) fn tell_objectives(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        id: u32,
        objectives: &[T],
        constraints: &[T],
    ) -> Result<(), Error> {
        require(S::RETURNS == Returns::Objectives, Error::WrongSolver)?;
        let expected = self.read(storage).0.senses().count();
        let split = objectives.split_first().filter(|_| objectives.len() == expected);
        let (&value, further) = split.ok_or(Error::ObjectiveCount { expected })?;
        self.tell_packed(storage, pace, id, (value, constraints, further))
    }

    /// Tells a result whose `further` numbers, as many as they should be, follow the constraints.
    fn tell_packed(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        id: u32,
        (value, constraints, further): (T, &[T], &[T]),
    ) -> Result<(), Error> {
        let (storage, InboxLayout { constraints: outputs, .. }) =
            InboxLayout::split(&self.definition.shape, storage);
        let expected = outputs.len().saturating_sub(further.len());
        require(constraints.len() == expected, Error::ConstraintCount { expected })?;
        outputs.assign(constraints);
        outputs.cut(expected).1.assign(further);
        self.tell_outputs(storage, pace, id, value, outputs)
    }

    #[inline(always)]
    pub(crate) fn tell_outputs(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        id: u32,
        value: T,
        outputs: &[T],
    ) -> Result<(), Error> {
        self.paced_tell(storage, pace, id, |space| Outcome::told(S::RETURNS, space, value, outputs))
    }

    #[inline(always)]
    pub(crate) fn standard_errors<'a>(&'a self, storage: &'a [T]) -> &'a [T] {
        if S::RETURNS != Returns::Residuals {
            return &[];
        }
        let (space, _, storage) = self.read(storage);
        self.search.findings(&space, storage)
    }

    #[inline(always)]
    pub(crate) fn front<'a>(&'a self, storage: &'a [T]) -> Front<'a, T> {
        if S::RETURNS != Returns::Objectives {
            return Front::none();
        }
        let (space, _, own) = self.read(storage);
        Front::new(self.trials(storage), self.search.findings(&space, own))
    }
}
