//! How far a step may go: an ellipsoid that is learnt, within a box that the user may set.

use crate::error::{Error, require};
use crate::linalg::extremes;
use crate::math::{Real, Total};
use crate::problem::ParamKind;
use crate::space::{Axis, Space};
use crate::storage::layout;
use crate::surrogate::Surrogate;
use crate::tuning::safe::*;

/// A step is drawn within this share of its cap, and one between discrete values may exceed it by
/// as much, so that rounding decides neither.
const CAP_ROUNDING: f64 = 1e-3;

layout! {
    pub(super) struct ReachLayout {
        /// Each axis of the ellipsoid, in radii.
        stretches,
        /// The user's cap along each, in the parameter's own terms.
        caps,
        /// Scratch: the ellipsoid's axes around the centre of a step.
        lengths,
    }
}

impl ReachLayout<usize> {
    #[inline(always)]
    pub(super) const fn of(dim: usize) -> Self {
        Self { stretches: dim, caps: dim, lengths: dim }
    }
}

pub(super) struct Reach<'a, T> {
    pub(super) radius: T,
    pub(super) stretches: &'a mut [T],
    pub(super) lengths: &'a mut [T],
    /// Empty if there are none.
    pub(super) caps: &'a [T],
}

fn is_logarithmic<T: Real>(axis: &Axis<T>) -> bool {
    axis.is(ParamKind::Log) || axis.is(ParamKind::LogInteger)
}

/// The axis of a parameter, unless it is fixed, if `most` can be its cap.
pub(super) fn axis_to_cap<T: Real>(
    space: &Space<'_, T>,
    parameter: usize,
    most: T,
) -> Result<Option<usize>, Error> {
    let found = space.axes().enumerate().find(|(_, axis)| axis.param == parameter);
    let least = T::count(found.is_some_and(|(_, axis)| is_logarithmic(&axis)).into());
    require(parameter < space.params() && most > least, Error::InvalidStepLimit { parameter })?;
    Ok(found.map(|(along, _)| along))
}

impl<T: Real> Reach<'_, T> {
    /// Lengthens the axes along which the fitted objective changes least. One that has mattered
    /// once may do so again, so an axis shrinks at once and grows slowly. `u` and `outputs` are
    /// scratch.
    pub(super) fn learn(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        centre: usize,
        u: &mut [T],
        outputs: &mut [T],
    ) {
        let level = surrogate.model.smoothed(centre);
        for (along, influence) in self.lengths.iter_mut().enumerate() {
            *influence = T::TINY;
            for offset in [-T::of(PROBE), T::of(PROBE)] {
                surrogate.samples().copy_point(centre, u);
                u.update(along, |u| u + offset);
                surrogate.means(u, outputs);
                *influence = (outputs.at(0) - level).abs().at_least(*influence);
            }
        }
        let most = extremes(self.lengths).1;
        for (stretch, &influence) in self.stretches.iter_mut().zip(&*self.lengths) {
            *stretch = (most / influence)
                .at_most(T::of(MOST_STRETCH))
                .at_most(*stretch * T::of(STRETCH_GROWTH));
        }
    }

    /// Sets the lengths. They always take in the next value of a discrete parameter, and never
    /// another alternative of a choice.
    pub(super) fn centre_on(&mut self, space: &Space<'_, T>, centre: &[T]) {
        for (along, axis) in space.axes().enumerate() {
            let next_value = T::of(LENGTH_IN_STEPS) * axis.step_at(centre.at(along));
            let length = (self.radius * self.stretches.at(along)).at_least(next_value);
            self.lengths.set(along, if axis.is_choice() { T::EPSILON } else { length });
        }
    }

    /// The distance between two points, where the ellipsoid's edge is at 1.
    pub(super) fn distance(&self, u: &[T], other: impl Fn(usize) -> T) -> T {
        let sides = u.iter().zip(&*self.lengths).enumerate();
        sides
            .fold(T::ZERO, |sum, (along, (&u, &length))| {
                sum + ((u - other(along)) / length).square()
            })
            .sqrt()
    }

    /// Moves `u` into the user's box around the centre.
    pub(super) fn cap(&self, space: &Space<'_, T>, centre: &[T], u: &mut [T]) {
        for (along, (axis, &cap)) in space.axes().zip(self.caps).enumerate() {
            let x = axis.value(centre.at(along));
            let most = if is_logarithmic(&axis) { x * cap.ln() } else { cap } / axis.slope(x);
            let most = most * (T::ONE - T::of(CAP_ROUNDING));
            u.update(along, |u| u.within(centre.at(along) - most, centre.at(along) + most));
        }
    }

    /// Whether it is still there, once it has been repaired.
    pub(super) fn keeps_caps(&self, space: &Space<'_, T>, centre: &[T], u: &[T]) -> bool {
        space.axes().zip(self.caps).enumerate().all(|(along, (axis, &cap))| {
            let (from, to) = (axis.value(centre.at(along)), axis.value(u.at(along)));
            let step = if is_logarithmic(&axis) {
                (to / from).at_least(from / to)
            } else {
                (to - from).abs()
            };
            let rounding = if axis.is(ParamKind::Stepped) { T::of(CAP_ROUNDING) } else { T::ZERO };
            step <= cap * (T::ONE + rounding)
        })
    }
}
