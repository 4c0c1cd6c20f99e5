//! Listing the trials in hand.

use core::fmt;
use core::ops::Range;

use super::search::{Archive, Column};
use crate::math::Real;
use crate::space::Space;

#[derive(Clone, Copy)]
struct Source<'a, T> {
    space: Space<'a, T>,
    archive: &'a (dyn Archive<T> + Sync),
    storage: &'a [T],
}

/// The iterator of [`Solver::trials`](crate::Solver::trials).
#[derive(Clone)]
pub struct Trials<'a, T> {
    source: Option<Source<'a, T>>,
    slots: Range<usize>,
}

impl<'a, T: Real> Trials<'a, T> {
    pub(super) fn new(
        space: Space<'a, T>,
        archive: &'a (dyn Archive<T> + Sync),
        storage: &'a [T],
    ) -> Self {
        Self { source: Some(Source { space, archive, storage }), slots: 0..archive.slots() }
    }

    pub(crate) fn none() -> Self {
        Self { source: None, slots: 0..0 }
    }
}

impl<'a, T: Real> Iterator for Trials<'a, T> {
    type Item = Trial<'a, T>;

    fn next(&mut self) -> Option<Trial<'a, T>> {
        let source = self.source?;
        let slot = self
            .slots
            .find(|&slot| source.archive.holds_result(&source.space, source.storage, slot))?;
        Some(Trial { source, slot })
    }
}

/// A point that a solver holds, with its result. The numbers are read from the solver's storage as
/// they are needed.
#[derive(Clone, Copy)]
pub struct Trial<'a, T> {
    source: Source<'a, T>,
    pub(super) slot: usize,
}

impl<'a, T: Real> Trial<'a, T> {
    pub(super) fn space(&self) -> &Space<'a, T> {
        &self.source.space
    }

    fn number(&self, column: Column) -> T {
        let Source { space, archive, storage } = &self.source;
        archive.number(space, storage, self.slot, column)
    }

    /// One value per parameter.
    ///
    /// A point that the solver chose is exact. One that it was given is kept as the solver resolves
    /// it: to rounding by the solvers with a model, and to the finest grid by DIRECT.
    pub fn x(&self) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        let trial = *self;
        (0..self.source.space.params()).map(move |param| trial.number(Column::Param(param)))
    }

    /// The value as told, unless the trial failed.
    pub fn value(&self) -> Option<T> {
        Some(self.source.space.signed(self.number(Column::Output(0))))
            .filter(|value| value.finite())
    }

    /// The costly constraints as told, or NaN for each if the trial failed.
    pub fn constraints(&self) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        self.outputs().take(self.space().stated_constraints())
    }

    /// All of [several objectives](crate::Problem::objectives) as told, or else the value alone; NaN
    /// for each if the trial failed.
    pub fn objectives(&self) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        let trial = *self;
        (0..1 + self.space().senses().further()).map(move |objective| match objective {
            0 => trial.value().unwrap_or(T::NAN),
            _ => trial.number(Column::Output(trial.space().output_of(objective))),
        })
    }

    /// The constraints, and then any further objectives.
    pub(crate) fn outputs(&self) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        let trial = *self;
        (0..self.space().constraints()).map(move |index| trial.number(Column::Output(1 + index)))
    }
}

impl<T: Real> fmt::Debug for Trial<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trial")
            .field("x", &fmt::from_fn(|f| f.debug_list().entries(self.x()).finish()))
            .field("value", &self.value())
            .field(
                "constraints",
                &fmt::from_fn(|f| f.debug_list().entries(self.constraints()).finish()),
            )
            .finish()
    }
}

impl<T: Real> fmt::Debug for Trials<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
