//! Which basin to work in. A descent marks the samples that it makes, so that a finished basin is left alone.

use super::Surrogate;
use crate::Real;
use crate::math::slice::Total;
use crate::space::Space;

/// A sample's part in the descents.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    /// A descent may start here.
    Fresh,
    /// The best point of the descent under way.
    Centre,
    /// Made or left behind by a descent.
    Spent,
}

impl<T: Real> Surrogate<'_, T> {
    pub(crate) fn has_mark(&self, row: usize, mark: Mark) -> bool {
        self.model.samples.field(row, self.model.outputs + 1) == T::count(mark as usize)
    }

    pub(crate) fn set_mark(&mut self, row: usize, mark: Mark) {
        self.model.samples.set_field(row, self.model.outputs + 1, T::count(mark as usize));
    }

    /// The centre of the descent under way.
    pub(crate) fn centre(&self) -> Option<usize> {
        (0..self.model.samples.fitted).find(|&row| self.has_mark(row, Mark::Centre))
    }

    /// Takes a descent's new sample, and moves the centre there if it is better. Says whether it was.
    pub(crate) fn advance(&mut self, centre: usize, row: usize) -> bool {
        let better = row < self.model.samples.fitted && self.beats(row, centre);
        self.set_mark(centre, if better { Mark::Spent } else { Mark::Centre });
        self.set_mark(row, if better { Mark::Centre } else { Mark::Spent });
        better
    }

    /// Whether `row` has a result, and none is better.
    pub(crate) fn is_best(&self, row: usize) -> bool {
        row < self.model.samples.fitted && (0..self.model.samples.fitted).all(|other| !self.beats(other, row))
    }

    /// Where to start a descent: at the best sample if it is fresh, and otherwise at a good one that is far from
    /// anything better, as that suggests a basin of its own. Distances count up to `far`.
    pub(crate) fn start(&mut self, far: T) -> Option<usize> {
        let n = self.model.samples.fitted;
        let fresh = T::count((0..n).filter(|&row| self.has_mark(row, Mark::Fresh)).count());
        let mut start = (T::ZERO, None);
        for row in 0..n {
            if !self.has_mark(row, Mark::Fresh) {
                continue;
            }
            let rank = (0..n).filter(|&other| self.beats(other, row) && self.has_mark(other, Mark::Fresh)).count();
            let merit = (-T::of(6.0) * T::count(rank) / fresh).exp();
            if rank == 0 && self.is_best(row) {
                return Some(row);
            }
            if merit * far > start.0 {
                let score = merit * self.gap_to_better(row).at_most(far);
                start = if score > start.0 { (score, Some(row)) } else { start };
            }
        }
        start.1
    }

    /// The distance from a sample to the nearest that is better.
    pub(crate) fn gap_to_better(&mut self, row: usize) -> T {
        let samples = &self.model.samples;
        samples.distances(|axis| samples.coordinate(row, axis), self.probe.rows.head_mut(samples.fitted));
        let better = (0..samples.fitted).filter(|&other| self.beats(other, row));
        better.fold(T::HUGE, |gap, other| self.probe.rows.at(other).at_most(gap)).sqrt()
    }

    /// Looks for another basin without the model, which knows only those found so far: with the chance `aligned` by
    /// changing one parameter of the best point, which pays when parameters act apart, and otherwise in a wide gap.
    pub(crate) fn scout(&mut self, space: &Space<'_, T>, aligned: T) -> bool {
        let best = (1..self.model.samples.fitted).fold(0, |best, row| if self.beats(row, best) { row } else { best });
        self.anchor_at(best);
        (self.random.chance(aligned) && self.along_an_axis(space)) || self.fill_gap(space)
    }
}
