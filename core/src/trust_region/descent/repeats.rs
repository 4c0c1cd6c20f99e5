//! Trials at a point that has a result already: to notice noise, to tell it from ruggedness, and to
//! confirm a result that is too good to be true.
//!
//! Unless noise is declared no point may be asked for twice, so its twin lies right beside it.

use super::{Descent, Progress, SQUARES};
use crate::math::Real;
use crate::sampler::Sampler;
use crate::stream::persist;
use crate::surrogate::{Mark, Surrogate};
use crate::tuning::noise::*;

/// The share of their size by which twins' results may differ through rounding, in units of ε.
const ROUNDING: f64 = 64.0;
/// The share for a sum of squares, whose small residuals are differences of large numbers.
const FIT_ROUNDING: f64 = 1e-4;

#[derive(Clone, Copy, Default)]
pub(super) struct Repeats<T> {
    /// Whether one is open.
    open: bool,
    /// Those at about the centre's present level, half the greatest difference that they made, and
    /// half that level.
    count: u32,
    half_difference: T,
    half_level: T,
    /// Half the usual slope along the region's shortest axis, before a probe.
    half_slope: T,
    /// The descent's stalls at the last one.
    pub(super) stalls: u32,
    /// Those of the whole run that looked for noise.
    pub(super) probes: u32,
    /// Whether the last of them showed some. That may be a step in the function right at a round
    /// number, so it takes a second twin.
    suspect: bool,
    /// The value of the best result that the user gave.
    pub(super) trusted: T,
}

persist!(Repeats<T> { open, count, half_difference, half_level, half_slope, stalls, probes, suspect, trusted });

impl<T: Real> Repeats<T> {
    pub(super) fn half_difference(&self) -> Option<T> {
        (self.count > 0).then_some(self.half_difference)
    }
}

impl<T: Real> Progress<T> {
    /// A result that the user gave is not called noise only because it stands alone. Its twins have
    /// to differ from each other.
    pub(crate) fn trust(&mut self, value: T) {
        self.repeats.trusted = value;
    }
}

impl<T: Real, const FORM: usize> Descent<'_, T, FORM> {
    /// Selects the lowest glitch without a twin again, if it is lower than the centre. Two results
    /// that agree are no glitches.
    pub(super) fn confirms_glitch(&mut self, sampler: &mut Sampler<'_, T>, centre: usize) -> bool {
        let (surrogate, mut lowest) = (&mut sampler.surrogate, centre);
        for row in 0..surrogate.samples().fitted() {
            surrogate.model.pace.pause();
            if surrogate.has_mark(row, Mark::Glitch)
                && surrogate.beats(row, lowest)
                && surrogate.neighbourhood(row, 1) > T::of(TWIN_DISTANCE)
            {
                lowest = row;
            }
        }
        lowest != centre && sampler.select_again(lowest)
    }

    /// Selects the centre again, if the descent is held up by what may be noise. The model must be
    /// fitted.
    pub(super) fn repeats_centre(&mut self, sampler: &mut Sampler<'_, T>, centre: usize) -> bool {
        let Progress { roughness, bad_step, smoothing, repeats, .. } = &*self.progress;
        let half_level = self.local.half_value(self.local.level());
        // Once the values have fallen far, the noise may be another.
        let is_stale = self.is_noisy()
            && repeats.half_level - half_level
                > T::of(STALE_IN_DIFFERENCES) * repeats.half_difference;
        let is_wanted = if self.is_noisy() {
            self.least_factor() > T::of(REPEATING_FACTOR)
                && (*bad_step || smoothing.stalls > repeats.stalls)
                && (is_stale || repeats.count < REPEATS)
        } else {
            let knows_slope = self.local.fitted() >= self.z.len();
            let is_held_up = *bad_step && *roughness > T::of(SUSPECT_ROUGHNESS) && knows_slope;
            repeats.suspect || (is_held_up && repeats.count == 0 && repeats.probes < MOST_PROBES)
        };
        let is_first_probe = !self.is_noisy() && !repeats.suspect;
        if repeats.open || !is_wanted || !sampler.select_again(centre) {
            return false;
        }
        let Progress { smoothing, repeats, .. } = &mut *self.progress;
        if is_stale {
            (repeats.count, repeats.half_difference) = (0, T::ZERO);
        }
        (repeats.open, repeats.half_level, repeats.stalls) = (true, half_level, smoothing.stalls);
        if is_first_probe {
            repeats.half_slope = self.local.half_slope() / self.region.extent().0;
        }
        true
    }

    /// Takes the result of a repeat.
    pub(super) fn compare_twins(&mut self, surrogate: &mut Surrogate<'_, T>, row: usize) {
        let is_noisy = self.is_noisy();
        let repeats = &mut self.progress.repeats;
        repeats.open = false;
        let succeeded = row < surrogate.samples().fitted();
        let Some((twin, gap)) = surrogate.nearest_result(row).filter(|_| succeeded) else { return };
        let is_trusted = repeats.suspect && surrogate.value(twin) == repeats.trusted;
        let half_offset = if is_trusted { repeats.half_difference } else { T::ZERO };
        let half_value = surrogate.value(twin) * T::HALF;
        let half_difference = (surrogate.value(row) * T::HALF - half_value).abs();
        repeats.count = repeats.count.saturating_add(1);
        repeats.half_difference = repeats.half_difference.at_least(half_difference);
        if is_noisy {
            return;
        }
        let rounding =
            if FORM == SQUARES { T::of(FIT_ROUNDING) } else { T::of(ROUNDING) * T::EPSILON };
        let explained = (repeats.half_slope * gap * T::of(STEEPEST_SLOPE[FORM]))
            .at_least(rounding * half_value.abs());
        let (differ, was_suspect) =
            ((half_difference - half_offset).abs() > explained, repeats.suspect);
        repeats.probes = repeats.probes.saturating_add(1);
        repeats.suspect = differ && !was_suspect;
        if differ && was_suspect {
            surrogate.notice_noise();
            self.begin_smoothing(T::of(WIDENING_ON_NOTICE));
            self.progress.roughness = self.progress.roughness.at_most(T::of(ROUGHNESS_ON_NOTICE));
            self.progress.bad_step = false;
        }
    }
}
