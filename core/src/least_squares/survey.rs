//! Measures the Jacobian at a minimum, by two trials along each real axis.
//!
//! A parabola through those and the minimum gives the derivatives to second order. Its curvature
//! holds all that a straight line misses, noise and rounding too, and so bounds their error.
//! An axis that comes out rough is measured again with a longer step, which tells the two apart:
//! curvature grows with the step, and rounding does not.

use super::errors::{JacobianLayout, length};
use crate::linalg::add_scaled;
use crate::math::{Real, Total, all_finite};
use crate::sampler::Sampler;
use crate::storage::{Shape, layout};
use crate::stream::persist;
use crate::surrogate::Surrogate;
use crate::tuning::least_squares::*;

/// The least step, in units of √ε and of the axis's resolution.
const LEAST_STEP_IN_ROUNDINGS: (f64, f64) = (3.0, 64.0);

layout! {
    pub(super) struct SurveyLayout {
        /// The minimum's point and its residuals.
        centre,
        base,
        /// Per axis: the step, or 0 if it is not to be measured; and the offset of the first trial
        /// that has been told, or 0.
        steps,
        offsets,
    }
}

impl SurveyLayout<usize> {
    #[inline(always)]
    pub(super) const fn of(&Shape { dim, residuals, .. }: &Shape) -> Self {
        Self { centre: dim, base: residuals as usize, steps: dim, offsets: dim }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Survey<T> {
    /// The sum of squares at the centre of the latest one; infinite if there was none.
    pub(super) value: T,
    /// Trials that are yet to be asked for, counting two for every axis, and those that are open.
    unasked: u32,
    open: u32,
    /// Whether it has missed a trial.
    is_spoilt: bool,
}

persist!(Survey<T> { value, unasked, open, is_spoilt });

impl<T: Real> Survey<T> {
    pub(super) const NONE: Self =
        Self { value: T::INFINITY, unasked: 0, open: 0, is_spoilt: false };

    pub(super) fn is_under_way(&self) -> bool {
        self.unasked > 0 || self.open > 0
    }

    pub(super) fn suits(&self, dim: usize) -> bool {
        self.unasked.max(self.open) as usize <= 2 * dim
    }

    pub(super) fn spoil(&mut self) {
        (self.unasked, self.is_spoilt) = (0, true);
    }

    /// Begins at the result in `row`. `slopes` are the lengths of J's columns, or 0 if unknown.
    pub(super) fn begin(
        &mut self,
        buffers: &mut SurveyLayout<&mut [T]>,
        jacobian: &mut JacobianLayout<&mut [T]>,
        surrogate: &Surrogate<'_, T>,
        (row, residuals): (usize, &[T]),
        slopes: &[T],
    ) {
        let (value, dim) = (surrogate.value(row), surrogate.space.dim());
        *self = Self { value, unasked: 2 * dim as u32, ..Self::NONE };
        surrogate.samples().copy_point(row, buffers.centre);
        buffers.base.assign(residuals);
        buffers.offsets.fill(T::ZERO);
        jacobian.derivatives.fill(T::ZERO);
        jacobian.inaccuracies.fill(T::ZERO);
        let (change, most) = if surrogate.is_noisy() {
            (T::of(NOISY_SURVEY_CHANGE), T::of(NOISY_SURVEY_STEP))
        } else {
            (T::of(SURVEY_CHANGE), T::of(SURVEY_STEP_RANGE.1))
        };
        for ((step, axis), &slope) in
            buffers.steps.iter_mut().zip(surrogate.space.axes()).zip(slopes)
        {
            let least = (T::of(LEAST_STEP_IN_ROUNDINGS.0) * T::EPSILON.sqrt())
                .at_least(T::of(LEAST_STEP_IN_ROUNDINGS.1) * axis.resolution())
                .at_least(T::of(SURVEY_STEP_RANGE.0));
            *step = if axis.is_discrete() {
                T::ZERO
            } else {
                (change * value.sqrt() / slope).at_most(most).at_least(least)
            };
        }
    }

    /// Selects its next trial, if it has one.
    pub(super) fn select(
        &mut self,
        buffers: &SurveyLayout<&mut [T]>,
        sampler: &mut Sampler<'_, T>,
    ) -> bool {
        while self.unasked > 0 {
            self.unasked -= 1;
            let along = self.unasked as usize / 2;
            if along >= buffers.steps.len() || buffers.steps.at(along) == T::ZERO {
                continue;
            }
            // One to each side, or else two to the side that has room.
            let side = if self.unasked.is_multiple_of(2) { T::ONE } else { -T::ONE };
            let mut shifts =
                [side, -T::TWO * side].into_iter().map(|steps| steps * buffers.steps.at(along));
            if shifts.any(|shift| sampler.select_shifted(buffers.centre, along, shift)) {
                self.open += 1;
                return true;
            }
            self.spoil();
        }
        false
    }

    /// Takes the result in `row`, without residuals if it failed. Says whether that completes J.
    pub(super) fn enter(
        &mut self,
        buffers: &mut SurveyLayout<&mut [T]>,
        jacobian: &mut JacobianLayout<&mut [T]>,
        surrogate: &Surrogate<'_, T>,
        row: usize,
        residuals: Option<&mut [T]>,
    ) -> bool {
        self.open = self.open.saturating_sub(1);
        let coordinate = |along| surrogate.samples().coordinate(row, along);
        let mut moved = (0..buffers.centre.len())
            .filter(|&along| coordinate(along) != buffers.centre.at(along));
        // It may have been tried elsewhere.
        let (Some(along), None, Some(residuals)) = (moved.next(), moved.next(), residuals) else {
            self.spoil();
            return false;
        };
        // As the parameter was rounded.
        let axis = surrogate.space.axis(along);
        let origin = axis.value(buffers.centre.at(along));
        let offset = (axis.value(coordinate(along)) - origin) / axis.slope(origin);

        if buffers.steps.at(along) > T::ZERO {
            buffers.measure(jacobian, along, offset, residuals);
        }
        if !all_finite(jacobian.derivatives) {
            jacobian.derivatives.fill(T::ZERO);
            self.spoil();
        }
        if self.is_spoilt || self.has_trials_left(buffers.steps) {
            return false;
        }
        if buffers.lengthen_rough_steps(jacobian.inaccuracies) {
            self.unasked = 2 * buffers.steps.len() as u32;
        }
        !self.is_under_way()
    }

    fn has_trials_left(&mut self, steps: &[T]) -> bool {
        if steps.iter().take((self.unasked as usize).div_ceil(2)).all(|&step| step == T::ZERO) {
            self.unasked = 0;
        }
        self.is_under_way()
    }
}

impl<T: Real> SurveyLayout<&mut [T]> {
    /// Enters the `residuals` at an `offset` from the centre, and uses them up.
    fn measure(
        &mut self,
        jacobian: &mut JacobianLayout<&mut [T]>,
        along: usize,
        offset: T,
        residuals: &mut [T],
    ) {
        let column = jacobian.derivatives.row_mut(along, residuals.len());
        let (first, earlier) = (self.offsets.at(along), jacobian.inaccuracies.at(along));
        let is_rounding_known = earlier > T::ZERO && earlier < T::of(MOST_TELLING_INACCURACY);
        self.offsets.set(along, offset);
        // By how much the secant departs from what the column holds.
        for ((residual, &base), &held) in residuals.iter_mut().zip(&*self.base).zip(&*column) {
            *residual = (*residual - base) / offset - held;
        }
        if first == T::ZERO {
            let departure = length(residuals) / length(column);
            if is_rounding_known && departure > T::of(CURVED_DEPARTURE) * earlier {
                // The short step's parabola stands. Its error is what curvature does not explain.
                let short = self.steps.at(along) / T::of(SURVEY_LENGTHENING);
                let was_one_sided = self.centre.at(along).abs() + short > T::HALF;
                let curved =
                    departure * short / offset.abs() * if was_one_sided { T::TWO } else { T::ONE };
                let rest = (earlier.square() - curved.square()).abs().sqrt();
                jacobian.inaccuracies.set(along, rest.within(earlier.square(), earlier));
                self.steps.set(along, T::ZERO);
            } else {
                add_scaled(column, T::ONE, residuals);
            }
            return;
        }
        add_scaled(column, first / (first - offset), residuals);
        // A half for trials on both sides, and two for those on one.
        let weight = first.abs().at_least(offset.abs()) / (first - offset).abs();
        let (bend, slope) = (length(residuals) * weight, length(column));
        // That nothing has changed says little after a short step.
        let is_exact =
            bend == T::ZERO && (slope > T::ZERO || self.steps.at(along) >= T::of(LONG_SURVEY_STEP));
        let bend = if is_exact { T::ZERO } else { (bend / slope).at_most(T::ONE) };
        let mut inaccuracy = bend;
        if is_rounding_known {
            // The rest of the bend is curvature, of which a parabola leaves about the square.
            let rounded = earlier / T::of(SURVEY_LENGTHENING);
            inaccuracy = (rounded + bend.square()).at_most(bend);
            if bend.square() > rounded {
                self.steps.set(along, T::ZERO);
            }
        }
        jacobian.inaccuracies.set(along, inaccuracy);
    }

    /// Leaves steps only for the axes that are to be measured again, and says whether there are any.
    fn lengthen_rough_steps(&mut self, inaccuracies: &[T]) -> bool {
        self.offsets.fill(T::ZERO);
        for (step, &inaccuracy) in self.steps.iter_mut().zip(inaccuracies) {
            let is_rough = inaccuracy > T::of(SHARP_INACCURACY) && *step < T::of(LONG_SURVEY_STEP);
            *step = if is_rough { *step * T::of(SURVEY_LENGTHENING) } else { T::ZERO };
        }
        self.steps.iter().any(|&step| step > T::ZERO)
    }
}
