//! A descent under noise.
//!
//! The local model smooths, with a noise level of its own, so relative noise and noise that varies
//! over the space need nothing more. Its estimates take the place of single results: in the choice
//! of the centre, and in judging a step. The region is kept wide enough for the change across it to
//! stand out, and there the descent goes on averaging until it has stalled.

use super::{Descent, Progress};
use crate::linalg::best_scale;
use crate::math::Real;
use crate::problem::Noise;
use crate::stream::persist;
use crate::surrogate::{Estimate, Mark, Surrogate};
use crate::trust_region::local::Readings;
use crate::trust_region::local::SQUARES;
use crate::tuning::noise::*;

#[derive(Clone, Copy, Default)]
pub(super) struct Smoothing<T> {
    /// The noise's variance in the local model; 0 while the results are taken for exact.
    pub(super) scatter: T,
    /// Half its standard deviation in the user's units, as last fitted.
    half_deviation: T,
    /// Steps since the last clear gain that promised less than the noise.
    pub(super) stalls: u32,
}

persist!(Smoothing<T> { scatter, half_deviation, stalls });

impl<T: Real> Smoothing<T> {
    /// Guesses the scatter in a region that has been resized.
    pub(super) fn follow_region(&mut self, factor: T) {
        if self.scatter > T::ZERO {
            let fall = (T::of(SCATTER_POWER) * factor.ln()).exp();
            self.scatter = (self.scatter / fall).within_range(SCATTER_RANGE);
        }
    }
}

impl<T: Real> Progress<T> {
    /// The noise's standard deviation, as the latest descent found it.
    pub(crate) fn deviation(&self) -> T {
        T::TWO * self.smoothing.half_deviation
    }
}

impl<T: Real, const FORM: usize> Descent<'_, T, FORM> {
    pub(super) fn is_noisy(&self) -> bool {
        self.progress.smoothing.scatter > T::ZERO
    }

    /// Takes the results for noisy from now on, in a region that is wider by a factor. Their
    /// logarithm would stretch the noise near a plateau, so they are fitted as they are.
    pub(crate) fn begin_smoothing(&mut self, widening: T) {
        self.progress.smoothing.scatter = T::of(USUAL_SCATTER);
        self.progress.half_plateau = T::INFINITY;
        self.region.resize(widening);
    }

    /// Marks the glitches around the centre, and clears those that no longer look like any.
    fn screen(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize) {
        self.fit_to(Readings::Noisy, surrogate, centre);
        for row in (0..self.local.fitted()).map(|index| self.local.row(index)) {
            if surrogate.has_mark(row, Mark::Glitch) {
                surrogate.set_mark(row, Mark::Trail);
            }
        }
        let agree = self.progress.repeats.half_difference() == Some(T::ZERO);
        let strictness = if agree { T::of(GLITCH_AMONG_EXACT) } else { T::ONE };
        self.local.glitches(strictness).for_each(|row| surrogate.set_mark(row, Mark::Glitch));
    }

    /// Fits the scatter by its likelihood, what is known of the noise, and a weak prior.
    fn fit_scatter(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize) {
        self.fit(surrogate, centre);
        let Progress { roughness, smoothing: Smoothing { scatter, .. }, repeats, .. } =
            *self.progress;
        let half_ceiling = repeats.half_difference().map_or(T::HUGE, |half_difference| {
            (half_difference * T::of(CEILING_IN_DIFFERENCES)).at_least(T::TINY)
        });
        let excess = |half_deviation: T| (half_deviation / half_ceiling).within(T::ONE, T::HUGE);
        let start =
            (scatter / excess(self.local.half_deviation()).square()).within_range(SCATTER_RANGE);
        let noise = surrogate.space.noise();
        let cost: &mut dyn FnMut(T) -> T = &mut |scatter| {
            if self.local.pace.pause() {
                return T::INFINITY;
            }
            let (deviance, half_deviation) =
                (self.local.fit(roughness, scatter), self.local.half_deviation());
            let (weight, ratio) = match noise {
                Noise::Given(level) => (T::of(GIVEN_PRIOR), T::TWO * half_deviation / level),
                _ => (T::of(SCATTER_PRIOR), scatter / T::of(USUAL_SCATTER)),
            };
            deviance
                + weight * ratio.within(T::TINY, T::HUGE).ln().square()
                + T::of(CEILING_PRIOR) * excess(half_deviation).ln().square()
        };
        let scatter =
            best_scale((start, cost(start)), T::of(SCATTER_FACTOR), T::range(SCATTER_RANGE), cost);
        self.local.fit(roughness, scatter);
        let smoothing = &mut self.progress.smoothing;
        (smoothing.scatter, smoothing.half_deviation) = (scatter, self.local.half_deviation());
    }

    /// The result whose merit is most surely low under the fitted model. Unless violations are
    /// `priced`, they rank first.
    fn most_surely_low(
        &mut self,
        surrogate: &Surrogate<'_, T>,
        priced: bool,
    ) -> Option<Estimate<T>> {
        self.local.smooth_residuals();
        let (mut best, mut least) = (None, (T::INFINITY, T::INFINITY));
        for index in 0..self.local.fitted() {
            let (row, change) = (self.local.row(index), self.local.smoothed(index));
            let violation = if priced { T::ZERO } else { surrogate.violation(row) };
            let half_merit =
                self.local.half_change(change) + self.merit.half_penalty_at(surrogate, row);
            // The error takes O(n²), and can only add to the merit.
            if (violation, half_merit) < least {
                let error = self.local.smoothed_error(index);
                let half_error = self.local.half_change(error);
                let key = (violation, half_merit + T::of(CAUTION) * half_error);
                if key < least {
                    let value = T::TWO * self.local.half_value(change);
                    (best, least) =
                        (Some(Estimate { row, value, error: T::TWO * half_error }), key);
                }
            }
        }
        best
    }

    /// Takes in the results, and moves the centre to the best of them. Returns half of what the
    /// `newest` has gained over the old centre, unless it is a glitch.
    pub(crate) fn review(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        centre: usize,
        newest: usize,
    ) -> Option<T> {
        // The test for glitches needs a model of the value itself.
        if FORM != SQUARES {
            self.screen(surrogate, centre);
        }
        self.fit_scatter(surrogate, centre);
        let best = self.most_surely_low(surrogate, self.merit.is_priced());
        if surrogate.has_mark(centre, Mark::Centre) {
            surrogate.set_mark(centre, Mark::Trail);
        }
        surrogate.set_mark(best.map_or(centre, |best| best.row), Mark::Centre);

        let index = (0..self.local.fitted()).find(|&index| self.local.row(index) == newest)?;
        let half_relief = self.merit.half_penalty_at(surrogate, centre)
            - self.merit.half_penalty_at(surrogate, newest);
        Some(self.local.half_change(self.local.level() - self.local.smoothed(index)) + half_relief)
    }

    /// Takes a result, and returns its actual reduction over the predicted one. Both are relaxed by
    /// the noise (Sun and Nocedal 2023), so that noise alone does not shrink the region.
    pub(super) fn judge_noisy(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        centre: usize,
        row: usize,
    ) -> T {
        surrogate.set_mark(row, Mark::Trail);
        let Some(half_gain) = self.review(surrogate, centre, row) else { return T::ZERO };
        let Progress { half_reduction, smoothing, repeats, .. } = &mut *self.progress;
        if half_gain > T::of(CLEAR_GAIN) * smoothing.half_deviation {
            (smoothing.stalls, repeats.stalls) = (0, 0);
        }
        let slack = T::of(SLACK) * smoothing.half_deviation;
        (half_gain + slack) / (half_reduction.at_least(T::TINY) + slack)
    }

    /// The feasible result to recommend, if the descent smooths and has one.
    pub(crate) fn estimate(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        centre: usize,
    ) -> Option<Estimate<T>> {
        if !self.is_noisy() {
            return None;
        }
        self.fit(surrogate, centre);
        self.most_surely_low(surrogate, false)
            .filter(|best| surrogate.violation(best.row) == T::ZERO)
    }

    /// The least factor by which the region may be resized. Around a minimum the scatter goes with
    /// the fourth inverse power of the radius.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn least_factor(&self) -> T {
        let Progress { roughness, smoothing, .. } = *self.progress;
        let bearable = (T::of(BEARABLE_SCATTER.0) + T::of(BEARABLE_SCATTER.1) * roughness)
            .at_most(T::of(MOST_BEARABLE_SCATTER));
        (smoothing.scatter / bearable).sqrt().sqrt().at_most(T::of(MOST_GROWTH))
    }

    pub(super) fn is_drowned(&self) -> bool {
        self.progress.smoothing.scatter > T::of(HOPELESS_SCATTER)
            && self.region.longest() > T::of(HOPELESS_RADIUS)
    }

    /// Counts the step just found as a stall, if the noise would hide its gain and keeps the region
    /// from shrinking.
    pub(super) fn stalls(&mut self) -> bool {
        let stalls = self.least_factor() > T::of(STALLING_FACTOR)
            && self.progress.half_reduction < self.local.half_deviation();
        let count = &mut self.progress.smoothing.stalls;
        *count = count.saturating_add(stalls.into());
        stalls
    }

    pub(super) fn has_stalled_enough(&self) -> bool {
        self.progress.smoothing.stalls as usize > STALLING_ROUNDS * (self.z.len() + 1)
    }

    pub(super) fn is_turn_of_step(&self) -> bool {
        self.progress.smoothing.stalls.is_multiple_of(STALLS_PER_STEP)
    }
}
