//! Points that are chosen without a model: the first design, and filling gaps.

use super::Surrogate;
use crate::linalg::extremes;
use crate::math::slice::Total;
use crate::space::Space;
use crate::{Real, parts};

/// Candidates per point, of which the one furthest from all others is taken.
const TRIES: usize = 16;

/// The points that are evaluated before there is a model. First points and known results count toward its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Design {
    /// A small Latin hypercube that starts at the centre.
    Default,
    /// A Latin hypercube of this many points, at most 16,384.
    LatinHypercube(u32),
    /// All 2^d corners, as in the paper. On a real device they are the most extreme settings there are.
    Corners,
    /// Only the first points and known results, with gaps filled if they are too few for a model.
    Given,
}

impl Design {
    /// A number for each design, for a snapshot's fingerprint.
    pub(crate) fn label(self) -> [u32; 2] {
        match self {
            Self::Default => [0, 0],
            Self::LatinHypercube(size) => [1, size],
            Self::Corners => [2, 0],
            Self::Given => [3, 0],
        }
    }
}

impl<T: Real> Surrogate<'_, T> {
    /// Chooses the next point of the design, if it has one left after `taken`. `usual` is the size of the default one.
    pub(super) fn design_point(&mut self, space: &Space<'_, T>, design: Design, usual: usize, taken: usize) -> bool {
        let design = if parts::OTHER_SETTINGS.gate(design != Design::Default) { design } else { Design::Default };
        let size = match design {
            Design::Default => usual,
            Design::LatinHypercube(size) => (size as usize).min(super::MOST_POINTS),
            Design::Corners => return self.corner(space),
            Design::Given => 0,
        };
        if design == Design::Default && taken < size && self.designed == 0 {
            self.designed = 1;
            self.candidate.fill(T::ZERO);
            if self.take_candidate(space) {
                return true;
            }
        }
        taken < size && self.furthest(space, TRIES, size)
    }

    fn take_candidate(&mut self, space: &Space<'_, T>) -> bool {
        let admitted = self.admit(space);
        self.point.assign(self.candidate);
        admitted
    }

    fn corner(&mut self, space: &Space<'_, T>) -> bool {
        // Under linear constraints many corners can be repaired to one point.
        for _ in 0..4096 {
            if self.designed >> space.dim().min(31) != 0 {
                break;
            }
            for (axis, u) in self.candidate.iter_mut().enumerate() {
                *u = if self.designed >> axis.min(31) & 1 == 1 { T::HALF } else { -T::HALF };
            }
            self.designed += 1;
            if self.take_candidate(space) {
                return true;
            }
        }
        false
    }

    /// Chooses a point in a wide gap, or any untried point; false if there is none.
    pub(crate) fn fill_gap(&mut self, space: &Space<'_, T>) -> bool {
        self.furthest(space, 2 * TRIES, 0) || self.furthest(space, 16 * TRIES, 0) || self.sweep(space)
    }

    /// Of some random candidates, the furthest from all points and from failures. With `strata`, each coordinate
    /// lies in a stratum that no point has taken, which builds a Latin hypercube one point at a time.
    fn furthest(&mut self, space: &Space<'_, T>, tries: usize, strata: usize) -> bool {
        let mut widest = -T::ONE;
        for _ in 0..tries {
            for axis in 0..space.dim() {
                let u = if strata > 0 { self.free_stratum(axis, strata) } else { self.random.side() };
                self.candidate.set(axis, u);
            }
            self.keep_if_wider(space, &mut widest);
        }
        widest >= T::ZERO
    }

    /// Moves the anchor along one random axis, into a gap.
    pub(crate) fn along_an_axis(&mut self, space: &Space<'_, T>) -> bool {
        let (axis, mut widest) = (self.random.below(space.dim()), -T::ONE);
        for _ in 0..TRIES / 2 {
            self.candidate.assign(self.anchor);
            self.candidate.set(axis, self.random.side());
            self.keep_if_wider(space, &mut widest);
        }
        widest >= T::ZERO
    }

    /// Makes the candidate the point if it is further from all points, and from failures, than `widest`.
    fn keep_if_wider(&mut self, space: &Space<'_, T>, widest: &mut T) {
        if self.admit(space) {
            let risk = self.risk();
            let gap = self.nearest() * (T::ONE - T::of(0.9) * risk).square();
            if gap > *widest {
                *widest = gap;
                self.point.assign(self.candidate);
            }
        }
    }

    fn free_stratum(&mut self, axis: usize, strata: usize) -> T {
        let (taken, width) = (self.model.samples.coordinates(axis, self.model.samples.len), T::ONE / T::count(strata));
        let middle = |stratum: usize| (T::count(stratum) + T::HALF) * width - T::HALF;
        let is_free =
            |&middle: &T| taken.iter().all(|&u| u < middle - T::HALF * width || u >= middle + T::HALF * width);
        let first = self.random.below(strata);
        (first..strata).chain(0..first).map(middle).find(is_free).unwrap_or(middle(first))
            + self.random.side::<T>() * width
    }

    /// The squared distance from the candidate to the nearest point.
    pub(crate) fn nearest(&mut self) -> T {
        let squares = self.probe.rows.head_mut(self.model.samples.len);
        self.model.samples.distances(|axis| self.candidate.at(axis), squares);
        extremes(squares).0
    }

    /// The chance that the candidate fails: the share of failures among the results, weighted by nearness. It stays
    /// apart from the model, which therefore never sees a made-up value.
    pub(crate) fn risk(&mut self) -> T {
        let samples = &self.model.samples;
        if (samples.fitted..samples.len).all(|row| samples.is_open(row)) {
            return T::ZERO;
        }
        let nearest = self.nearest().at_least(T::TINY);
        let samples = &self.model.samples;
        let (mut failed, mut all) = (T::ZERO, T::TINY);
        for (row, &square) in self.probe.rows.head(samples.len).iter().enumerate() {
            let weight =
                if samples.is_open(row) { T::ZERO } else { (nearest / square.at_least(nearest)).square().square() };
            all += weight;
            failed += if row < samples.fitted { T::ZERO } else { weight };
        }
        failed / all
    }
}
