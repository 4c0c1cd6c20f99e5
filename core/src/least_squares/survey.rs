//! Measures the Jacobian at a minimum, by two trials along each real axis.
//!
//! A parabola through those and the minimum gives the derivatives to second order. Its curvature
//! holds all that a straight line misses, noise and rounding too, and so bounds their error.

use super::errors::{JacobianLayout, normalize};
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
        /// Per axis: the step, and the offset of the first trial that has been told, or 0.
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
            *step = (change * value.sqrt() / slope).at_most(most).at_least(least);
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
            if along >= buffers.steps.len() || sampler.surrogate.space.axis(along).is_discrete() {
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

        let (column, first) =
            (jacobian.derivatives.row_mut(along, residuals.len()), buffers.offsets.at(along));
        buffers.offsets.set(along, offset);
        for ((derivative, residual), &base) in
            column.iter_mut().zip(&mut *residuals).zip(&*buffers.base)
        {
            let secant = (*residual - base) / offset;
            *residual = (secant - *derivative) * T::HALF;
            *derivative = if first == T::ZERO {
                secant
            } else {
                (*derivative * offset - secant * first) / (offset - first)
            };
        }
        if first != T::ZERO {
            let bend = normalize(residuals);
            residuals.assign(column);
            let inaccuracy = if bend > T::ZERO {
                (bend / normalize(residuals)).at_most(T::ONE)
            } else {
                T::ZERO
            };
            jacobian.inaccuracies.set(along, inaccuracy);
        }
        if !all_finite(column) {
            column.fill(T::ZERO);
            self.spoil();
        }
        !(self.is_spoilt || self.has_trials_left(surrogate))
    }

    fn has_trials_left(&mut self, surrogate: &Surrogate<'_, T>) -> bool {
        let mut unasked_axes = surrogate.space.axes().take((self.unasked as usize).div_ceil(2));
        if unasked_axes.all(|axis| axis.is_discrete()) {
            self.unasked = 0;
        }
        self.is_under_way()
    }
}
