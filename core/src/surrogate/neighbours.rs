//! What the samples around a point say of it without the model: how far it is from them, whether it
//! is new, and whether it may fail.

use super::Surrogate;
use super::dropped::Recall;
use crate::linalg::{extremes, ranked};
use crate::math::{Real, Total};
use crate::model::Samples;

impl<T: Real> Surrogate<'_, T> {
    /// The squared distance from `u` to each sample.
    fn squares_from(&mut self, u: &[T]) -> &[T] {
        let squares = self.workspace.vector(self.model.samples.len());
        self.model.samples.distances(u, squares);
        squares
    }

    /// The same in the measure of an ellipsoid with these axes, and the samples.
    pub(crate) fn scaled_squares(&mut self, u: &[T], lengths: &[T]) -> (&[T], &Samples<'_, T>) {
        let squares = self.workspace.vector(self.model.samples.len());
        self.model.samples.scaled_distances(u, lengths, squares);
        (squares, &self.model.samples)
    }

    /// The same to each result, in the model's own measure.
    pub(crate) fn separations(&mut self, u: &[T]) -> &[T] {
        let squares = self.workspace.vector(self.model.samples.fitted());
        self.model.covariance.separations(&self.model.samples, &|axis| u.at(axis), squares);
        squares
    }

    /// The squared distance from `u` to the nearest sample.
    pub(crate) fn nearest_square(&mut self, u: &[T]) -> T {
        extremes(self.squares_from(u)).0
    }

    /// The distance from a sample to the one with `rank` others nearer.
    pub(crate) fn neighbourhood(&mut self, row: usize, rank: usize) -> T {
        let samples = &self.model.samples;
        let squares = self.workspace.vector(samples.len());
        samples.distances_from_row(row, squares);
        ranked(squares, rank.min(squares.len().saturating_sub(1))).sqrt()
    }

    /// The other result that is nearest to a sample, and its distance.
    pub(crate) fn nearest_result(&mut self, row: usize) -> Option<(usize, T)> {
        let samples = &self.model.samples;
        let squares = self.workspace.vector(samples.fitted());
        samples.distances_from_row(row, squares);
        let others = (0..squares.len()).filter(|&other| other != row);
        let nearest =
            others.reduce(
                |best, other| if squares.at(other) < squares.at(best) { other } else { best },
            )?;
        Some((nearest, squares.at(nearest).sqrt()))
    }

    /// The chance that `u` fails: the share of failures among the results, weighted by the eighth
    /// inverse power of the distance (Shepard 1968). It stays apart from the model, which therefore
    /// never sees a made-up value.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn risk(&mut self, u: &[T]) -> T {
        let samples = &self.model.samples;
        if (samples.fitted()..samples.len()).all(|row| samples.is_open(row)) {
            return T::ZERO;
        }
        let squares = self.workspace.vector(samples.len());
        samples.distances(u, squares);
        let nearest = extremes(squares).0.at_least(T::TINY);
        let (mut failed, mut all) = (T::ZERO, T::TINY);
        for (row, &square) in squares.iter().enumerate() {
            let weight = if samples.is_open(row) {
                T::ZERO
            } else {
                (nearest / square.at_least(nearest)).square().square()
            };
            all += weight;
            failed += if row < samples.fitted() { T::ZERO } else { weight };
        }
        failed / all
    }

    /// Whether `u` differs from every point so far, or may be repeated as there is noise. A few new
    /// points are taken for dropped ones, which costs a search nothing.
    pub(crate) fn is_new(&mut self, u: &[T]) -> bool {
        self.model.pace.pause();
        self.may_repeat() || !(self.holds(u) || self.dropped.recall(&self.space, u) != Recall::No)
    }

    /// Whether there is surely no need to evaluate `u`. The user's points must not be skipped on a
    /// guess.
    pub(crate) fn has_tried(&mut self, u: &[T]) -> bool {
        !self.may_repeat() && (self.holds(u) || self.dropped.recall(&self.space, u) == Recall::Yes)
    }

    fn may_repeat(&self) -> bool {
        self.space.is_noisy() && self.space.dim() > 0
    }

    /// Whether some sample is at `u`, as far as the parameters resolve.
    fn holds(&mut self, u: &[T]) -> bool {
        let (space, samples) = (&self.space, &self.model.samples);
        let gaps = self.workspace.vector(samples.len());
        gaps.fill(-T::ONE);
        for (along, (axis, &u)) in space.axes().zip(u).enumerate() {
            let resolution = axis.resolution();
            for (gap, &other) in gaps.iter_mut().zip(samples.coordinates(along, samples.len())) {
                *gap = gap.at_least((u - other).abs() - resolution);
            }
        }
        gaps.iter().any(|&gap| gap <= T::ZERO)
    }

    /// Whether `u`, as it is, meets the linear constraints.
    pub(crate) fn meets_linear(&mut self, u: &[T]) -> bool {
        self.parts.broken_linear.is_none_or(|broken| {
            self.space.decode(u, self.x);
            broken(&self.space, self.x).is_none()
        })
    }

    /// Moves `u` into the cube, onto whole numbers and within the linear constraints, and says
    /// whether that worked.
    pub(crate) fn repair(&mut self, u: &mut [T]) -> bool {
        let Some(repair) = self.parts.repair else {
            self.space.snap(u);
            return true;
        };
        repair(&self.space, u, self.x, self.model.pace)
    }

    /// Repairs `u`, and says whether it may then be asked for.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn admit(&mut self, u: &mut [T]) -> bool {
        self.repair(u) && self.is_new(u)
    }

    /// Like [`admit`](Self::admit), and the point must be more likely to succeed than to fail.
    pub(crate) fn admit_if_likely(&mut self, u: &mut [T]) -> bool {
        self.admit(u) && self.risk(u) < T::HALF
    }
}
