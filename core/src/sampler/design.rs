//! Points that are chosen without a model: the first design, and filling gaps.

use super::Sampler;
use crate::limits::MOST_POINTS;
use crate::math::{Real, Total};
use crate::tuning::design::*;

/// The points that are evaluated before there is a model. First points and known results count
/// toward its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Design {
    /// A small Latin hypercube that starts at the centre.
    Default,
    /// A Latin hypercube of this many points, at most 16,384.
    LatinHypercube(u32),
    /// All 2^d corners, as in the paper. On a real device they are the most extreme settings there
    /// are.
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

/// Chooses the next point of a first design of some size, if it has one left after so many were
/// taken.
pub(crate) type DesignStep<T> = fn(&mut Sampler<'_, T>, usize, usize) -> bool;

impl Design {
    /// The code of this design alone, so that a program links no other.
    #[inline(always)]
    pub(crate) fn step<T: Real>(self) -> DesignStep<T> {
        match self {
            Self::Default => |sampler, size, taken| {
                taken < size && (sampler.centre() || sampler.latin_point(size))
            },
            Self::LatinHypercube(_) | Self::Given => {
                |sampler, size, taken| taken < size && sampler.latin_point(size)
            }
            Self::Corners => |sampler, _, _| sampler.corner(),
        }
    }

    /// The number of points, where the design goes by that.
    pub(crate) fn size(self, dim: usize) -> usize {
        match self {
            // One more than a linear tail needs.
            Self::Default => dim + 2,
            Self::LatinHypercube(size) => (size as usize).min(MOST_POINTS),
            Self::Corners | Self::Given => 0,
        }
    }
}

impl<T: Real> Sampler<'_, T> {
    /// Chooses the centre of the cube, the first time that it is called.
    fn centre(&mut self) -> bool {
        self.candidate.fill(T::ZERO);
        core::mem::replace(self.designed, 1) == 0 && self.take_candidate()
    }

    /// Builds a maximin Latin hypercube (McKay, Beckman and Conover 1979) of `size` points, one at
    /// a time.
    fn latin_point(&mut self, size: usize) -> bool {
        self.furthest(CANDIDATES, size)
    }

    fn take_candidate(&mut self) -> bool {
        let admitted = self.surrogate.admit(self.candidate);
        self.point.assign(self.candidate);
        admitted
    }

    fn corner(&mut self) -> bool {
        const LAST_BIT: usize = u32::BITS as usize - 1;
        for _ in 0..CORNER_TRIES {
            if *self.designed >> self.candidate.len().min(LAST_BIT) != 0 {
                break;
            }
            for (axis, u) in self.candidate.iter_mut().enumerate() {
                *u = if *self.designed >> axis.min(LAST_BIT) & 1 == 1 { T::HALF } else { -T::HALF };
            }
            *self.designed += 1;
            if self.take_candidate() {
                return true;
            }
        }
        false
    }

    /// Chooses a point in a wide gap, or any untried point; false if there is none.
    pub(crate) fn fill_gap(&mut self) -> bool {
        GAP_CANDIDATES.iter().any(|&tries| self.furthest(tries, 0)) || self.first_untried()
    }

    /// Looks for another basin without the model, which knows only those found so far: with the
    /// chance `aligned` by changing one parameter of the best point, which pays when parameters act
    /// apart, and otherwise in a wide gap.
    pub(crate) fn explore(&mut self, aligned: T) -> bool {
        (self.random.chance(aligned) && self.along_an_axis(self.surrogate.best_row()))
            || self.fill_gap()
    }

    /// Of some random candidates, chooses the furthest from all points and from failures. With
    /// `strata`, each coordinate lies in a stratum that no point has taken.
    fn furthest(&mut self, tries: usize, strata: usize) -> bool {
        let mut widest = -T::ONE;
        for _ in 0..tries {
            if self.surrogate.model.pace.pause() {
                break;
            }
            for axis in 0..self.candidate.len() {
                let u =
                    if strata > 0 { self.free_stratum(axis, strata) } else { self.random.side() };
                self.candidate.set(axis, u);
            }
            self.keep_if_wider(&mut widest);
        }
        widest >= T::ZERO
    }

    /// Moves from a sample along one random axis, into a gap.
    fn along_an_axis(&mut self, row: usize) -> bool {
        let (axis, mut widest) = (self.random.below(self.candidate.len()), -T::ONE);
        for _ in 0..AXIS_CANDIDATES {
            self.surrogate.samples().copy_point(row, self.candidate);
            self.candidate.set(axis, self.random.side());
            self.keep_if_wider(&mut widest);
        }
        widest >= T::ZERO
    }

    /// Makes the candidate the point if it is further from all points, and from failures, than
    /// `widest`.
    fn keep_if_wider(&mut self, widest: &mut T) {
        if self.surrogate.admit(self.candidate) {
            let discount = T::ONE - T::of(RISK_DISCOUNT) * self.surrogate.risk(self.candidate);
            let gap = self.surrogate.nearest_square(self.candidate) * discount.square();
            if gap > *widest {
                *widest = gap;
                self.point.assign(self.candidate);
            }
        }
    }

    /// A random coordinate in a stratum that no point has taken. A point on the edge between two,
    /// as the centre can be, belongs to the upper in either precision.
    fn free_stratum(&mut self, axis: usize, strata: usize) -> T {
        let samples = self.surrogate.samples();
        let (taken, count) = (samples.coordinates(axis, samples.len()), T::count(strata));
        let stratum_of = |u: T| (((u + T::HALF) * count).to_u32() as usize).min(strata - 1);
        let is_free = |&stratum: &usize| taken.iter().all(|&u| stratum_of(u) != stratum);
        let first = self.random.below(strata);
        let stratum = (first..strata).chain(0..first).find(is_free).unwrap_or(first);
        (T::count(stratum) + T::HALF + self.random.side()) / count - T::HALF
    }

    /// The last resort: counts through the lattice of distinct points until one may be asked for.
    fn first_untried(&mut self) -> bool {
        let Self { surrogate, point, .. } = self;
        point.fill(-T::HALF);
        for _ in 0..LATTICE_TRIES + surrogate.samples().len() {
            if surrogate.model.pace.pause() {
                break;
            }
            surrogate.space.snap(point);
            if surrogate.meets_linear(point) && surrogate.is_new(point) {
                return true;
            }
            let advanced = point.iter_mut().zip(surrogate.space.axes()).any(|(u, axis)| {
                let next = *u + axis.step_at(*u).at_least(T::TWO * axis.resolution());
                *u = if next <= T::HALF { next } else { -T::HALF };
                next <= T::HALF
            });
            if !advanced {
                break;
            }
        }
        false
    }
}
