//! Which basin to work in. A descent marks the samples that it makes, so that a finished basin is
//! left alone.

use super::Surrogate;
use crate::math::simd::wide;
use crate::math::{Real, Total};
use crate::tuning::basins::RANK_DECAY;

/// A sample's part in the search.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    /// A descent may start here.
    Fresh,
    /// The best point of the descent under way.
    Centre,
    /// Made or left behind by a descent.
    Visited,
    /// The same, by the descent under way, for one that has to tell its own samples from others'.
    Trail,
    /// A noisy result that its neighbours contradict.
    Glitch,
    /// Under noise, the best point of all finished descents.
    Answer,
    /// In safe tuning: a start; a result that the model holds safe; and a start whose one reading
    /// broke a limit.
    Start,
    Safe,
    Suspect,
}

impl Mark {
    /// As it is kept among a sample's fields.
    #[inline(always)]
    pub(crate) fn code<T: Real>(self) -> T {
        T::count(self as usize)
    }
}

impl<T: Real> Surrogate<'_, T> {
    /// Which of a sample's fields holds its mark.
    pub(crate) fn mark_field(&self) -> usize {
        self.fields().mark()
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn has_mark(&self, row: usize, mark: Mark) -> bool {
        self.samples().field(row, self.mark_field()) == mark.code()
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn set_mark(&mut self, row: usize, mark: Mark) {
        self.model.samples.set_field(row, self.mark_field(), mark.code());
    }

    /// The first result with this mark.
    pub(crate) fn marked(&self, mark: Mark) -> Option<usize> {
        self.model.pace.pause();
        (0..self.samples().fitted()).find(|&row| self.has_mark(row, mark))
    }

    /// The centre of the descent under way.
    pub(crate) fn centre(&self) -> Option<usize> {
        self.marked(Mark::Centre)
    }

    /// Takes a descent's new sample, and moves the centre there if it is `better`. The other of the
    /// two gets the mark `left`.
    pub(crate) fn advance(&mut self, centre: usize, row: usize, better: bool, left: Mark) {
        self.set_mark(centre, if better { left } else { Mark::Centre });
        self.set_mark(row, if better { Mark::Centre } else { left });
    }

    /// Marks the centre and its trail as visited.
    pub(crate) fn end_descent(&mut self) {
        self.model.pace.pause();
        for row in 0..self.samples().len() {
            if self.has_mark(row, Mark::Centre) || self.has_mark(row, Mark::Trail) {
                self.set_mark(row, Mark::Visited);
            }
        }
    }

    /// Ends a descent, and leaves its basin open to others.
    pub(crate) fn clear_marks(&mut self) {
        self.model.pace.pause();
        (0..self.samples().len()).for_each(|row| self.set_mark(row, Mark::Fresh));
    }

    /// Whether `row` has a result, and none is better.
    pub(crate) fn is_best(&self, row: usize) -> bool {
        row < self.samples().fitted()
            && (0..self.samples().fitted()).all(|other| !self.beats(other, row))
    }

    /// Marks as visited each fresh sample from which the fitted model runs downhill to a better one
    /// within `reach`: the hill-valley test of Ursem (1999), made on the model.
    fn mark_slopes(&mut self, reach: T) {
        for row in 0..self.samples().fitted() {
            let Some((better, gap)) =
                self.has_mark(row, Mark::Fresh).then(|| self.nearest_better(row)).flatten()
            else {
                continue;
            };
            for (axis, u) in self.u.iter_mut().enumerate() {
                *u = (self.model.samples.coordinate(row, axis)
                    + self.model.samples.coordinate(better, axis))
                    * T::HALF;
            }
            let midway = self.workspace.predict(&self.model, self.u).objective();
            if gap < reach && midway < self.model.targets(0).at(row) {
                self.set_mark(row, Mark::Visited);
            }
        }
    }

    /// Where to start a descent: at the best sample if it is fresh, and otherwise at a good one
    /// that is far from anything better, as that suggests a basin of its own. This is
    /// nearest-better clustering (Preuss 2010). Distances count up to `far`. The model must be
    /// fitted.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn next_start(&mut self, far: T) -> Option<usize> {
        self.mark_slopes(T::TWO * far);
        let n = self.samples().fitted();
        let fresh = T::count((0..n).filter(|&row| self.has_mark(row, Mark::Fresh)).count());
        let mut start = (T::ZERO, None);
        for row in 0..n {
            self.model.pace.pause();
            if !self.has_mark(row, Mark::Fresh) {
                continue;
            }
            let Some((_, gap)) = self.nearest_better(row) else { return Some(row) };
            let rank = (0..n)
                .filter(|&other| self.beats(other, row) && self.has_mark(other, Mark::Fresh))
                .count();
            let score = gap.at_most(far) * (-T::of(RANK_DECAY) * T::count(rank) / fresh).exp();
            start = if score > start.0 { (score, Some(row)) } else { start };
        }
        start.1
    }

    /// The nearest sample that is better than `row`, and its distance.
    pub(crate) fn nearest_better(&mut self, row: usize) -> Option<(usize, T)> {
        self.model.pace.pause();
        let (samples, fields) = (&self.model.samples, self.fields());
        let squares = self.workspace.vector(samples.fitted());
        wide(
            #[inline(always)]
            || samples.distances_from_row(row, squares),
        );
        let mut nearest = (T::INFINITY, None);
        for (other, &square) in squares.iter().enumerate() {
            if square < nearest.0 && fields.beats(samples, other, row) {
                nearest = (square, Some(other));
            }
        }
        nearest.1.map(|other| (other, nearest.0.sqrt()))
    }
}
