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

    /// Marks as spent each fresh sample from which the fitted model runs downhill to a better one within `reach`.
    fn spend_slopes(&mut self, reach: T) {
        for row in 0..self.model.samples.fitted {
            let Some((better, gap)) = self.has_mark(row, Mark::Fresh).then(|| self.nearest_better(row)).flatten()
            else {
                continue;
            };
            for (axis, u) in self.candidate.iter_mut().enumerate() {
                *u = (self.model.samples.coordinate(row, axis) + self.model.samples.coordinate(better, axis)) * T::HALF;
            }
            self.probe.values(&self.model, self.candidate);
            if gap < reach && self.probe.outputs.at(0) < self.model.targets(0).at(row) {
                self.set_mark(row, Mark::Spent);
            }
        }
    }

    /// Where to start a descent: at the best sample if it is fresh, and otherwise at a good one that is far from
    /// anything better, as that suggests a basin of its own. Distances count up to `far`. The model must be fitted.
    pub(crate) fn start(&mut self, far: T) -> Option<usize> {
        self.spend_slopes(T::TWO * far);
        let n = self.model.samples.fitted;
        let fresh = T::count((0..n).filter(|&row| self.has_mark(row, Mark::Fresh)).count());
        let mut start = (T::ZERO, None);
        for row in 0..n {
            if !self.has_mark(row, Mark::Fresh) {
                continue;
            }
            let Some((_, gap)) = self.nearest_better(row) else { return Some(row) };
            let rank = (0..n).filter(|&other| self.beats(other, row) && self.has_mark(other, Mark::Fresh)).count();
            let score = gap.at_most(far) * (-T::of(10.0) * T::count(rank) / fresh).exp();
            start = if score > start.0 { (score, Some(row)) } else { start };
        }
        start.1
    }

    /// The nearest sample that is better than `row`, and its distance.
    pub(crate) fn nearest_better(&mut self, row: usize) -> Option<(usize, T)> {
        let (samples, squares) = (&self.model.samples, self.probe.rows.head_mut(self.model.samples.fitted));
        samples.distances(|axis| samples.coordinate(row, axis), squares);
        let mut nearest = (T::INFINITY, None);
        for (other, &square) in self.probe.rows.head(samples.fitted).iter().enumerate() {
            if square < nearest.0 && self.beats(other, row) {
                nearest = (square, Some(other));
            }
        }
        nearest.1.map(|other| (other, nearest.0.sqrt()))
    }

    /// Looks for another basin without the model, which knows only those found so far: with the chance `aligned` by
    /// changing one parameter of the best point, which pays when parameters act apart, and otherwise in a wide gap.
    pub(crate) fn scout(&mut self, space: &Space<'_, T>, aligned: T) -> bool {
        let best = (1..self.model.samples.fitted).fold(0, |best, row| if self.beats(row, best) { row } else { best });
        self.anchor_at(best);
        (self.random.chance(aligned) && self.along_an_axis(space)) || self.fill_gap(space)
    }
}
