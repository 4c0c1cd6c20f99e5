//! The ways to choose a point from what a [`Surrogate`] knows. Each sets the sampler's point, and
//! says whether it could.

mod acquire;
mod design;

pub use design::Design;
pub(crate) use design::DesignStep;

use crate::linalg::Bfgs;
use crate::math::{Real, Total};
use crate::model::ModelShape;
use crate::random::Random;
use crate::storage::layout;
use crate::surrogate::Surrogate;
use crate::tuning::noise::TWIN_SHIFT;

/// Each place for a twin is on the other side of its sample, and twice as far. The last is so
/// many times as far as the first.
const FURTHEST_TWIN: f64 = 128.0;
/// The least shift that moves a coordinate, in units of ε.
const LEAST_SHIFT: f64 = 4.0;

layout! {
    /// All of it is scratch.
    pub(crate) struct SamplerLayout {
        /// The point to ask for.
        point,
        /// The point being looked at, and the best so far of its group and of its kind.
        candidate,
        favourite,
        leader,
        bfgs,
        /// What an abandoned call goes back to.
        checkpoint,
    }
}

impl SamplerLayout<usize> {
    #[inline(always)]
    pub(crate) const fn of<T: Real>(shape: &ModelShape, checkpoint: usize) -> Self {
        let dim = shape.dim;
        Self {
            point: dim,
            candidate: dim,
            favourite: dim,
            leader: dim,
            bfgs: Bfgs::<T>::len(dim),
            checkpoint,
        }
    }
}

/// The numbers that are kept outside the storage.
#[derive(Clone, Copy, Default)]
pub(crate) struct SamplerState {
    pub(crate) random: Random,
    /// How far the first design has come.
    pub(crate) designed: u32,
}

pub(crate) struct Sampler<'a, T> {
    pub(crate) surrogate: Surrogate<'a, T>,
    pub(crate) random: &'a mut Random,
    designed: &'a mut u32,
    point: &'a mut [T],
    candidate: &'a mut [T],
    favourite: &'a mut [T],
    leader: &'a mut [T],
    bfgs: Bfgs<'a, T>,
    pub(crate) checkpoint: &'a mut [T],
}

impl<'a, T: Real> Sampler<'a, T> {
    #[inline(always)]
    pub(crate) fn view(
        surrogate: Surrogate<'a, T>,
        state: &'a mut SamplerState,
        buffers: SamplerLayout<&'a mut [T]>,
    ) -> Self {
        let SamplerLayout { point, candidate, favourite, leader, bfgs, checkpoint } = buffers;
        let (SamplerState { random, designed }, bfgs) = (state, Bfgs::new(point.len(), bfgs));
        Self { surrogate, random, designed, point, candidate, favourite, leader, bfgs, checkpoint }
    }

    /// Sets the point to one that the surrogate has admitted.
    pub(crate) fn select(&mut self, u: &[T]) {
        self.point.assign(u);
    }

    /// Selects a sample again. Unless noise is declared no point may be asked for twice, so it takes
    /// a *twin* right beside it. Says whether it could: whole numbers have no twins.
    pub(crate) fn select_again(&mut self, row: usize) -> bool {
        let (least, mut shift) =
            (T::of(TWIN_SHIFT).at_least(T::of(LEAST_SHIFT) * T::EPSILON), T::ZERO);
        while shift.abs() <= least * T::of(FURTHEST_TWIN) {
            self.surrogate.samples().copy_point(row, self.candidate);
            self.candidate.iter_mut().for_each(|u| *u += shift);
            if self.surrogate.admit(self.candidate) {
                self.point.assign(self.candidate);
                return true;
            }
            shift = if shift == T::ZERO { least } else { -T::TWO * shift };
        }
        false
    }

    /// Selects the point that differs from `u` by a `shift` along one axis, if that may be asked for
    /// as it is.
    pub(crate) fn select_shifted(&mut self, u: &[T], along: usize, shift: T) -> bool {
        self.point.assign(u);
        self.point.update(along, |u| u + shift);
        self.point.at(along).abs() <= T::HALF
            && self.surrogate.meets_linear(self.point)
            && self.surrogate.is_new(self.point)
    }

    /// Sets the point to the user's `x`.
    pub(crate) fn select_given(&mut self, x: &[T]) {
        for (u, axis) in self.point.iter_mut().zip(self.surrogate.space.axes()) {
            *u = axis.exact_coordinate(x.at(axis.param));
        }
    }

    /// The surrogate, and the point that was chosen.
    pub(crate) fn selected(&mut self) -> (&mut Surrogate<'a, T>, &mut [T]) {
        (&mut self.surrogate, self.point)
    }
}
