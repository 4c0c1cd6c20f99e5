//! How far a descent is followed.
//!
//! At a poor minimum the residuals are large, Gauss-Newton steps gain little, and digits are worth
//! nothing. So a descent that has explained little of the data is cut short once it crawls. The best
//! minimum is polished only after other descents have failed to beat it.

use super::estimator::margin;
use crate::math::Real;
use crate::stream::persist;
use crate::surrogate::Surrogate;
use crate::tuning::for_dimension;
use crate::tuning::least_squares::*;

#[derive(Clone, Copy)]
pub(super) struct Pacing<T> {
    /// The value at the start of the descent's present stretch of trials, and those trials.
    checked: T,
    trials: u32,
    /// The least value as the latest descent ended, and the descents that have failed to beat it.
    champion: T,
    defences: u32,
    /// Whether the latest descent was near the best point when it was last seen, and is a polish.
    is_near_best: bool,
    pub(super) is_polish: bool,
}

persist!(Pacing<T> { checked, trials, champion, defences, is_near_best, is_polish });

impl<T: Real> Pacing<T> {
    pub(super) const NEW: Self = Self {
        checked: T::INFINITY,
        trials: 0,
        champion: T::INFINITY,
        defences: 0,
        is_near_best: false,
        is_polish: false,
    };

    /// Notes a new descent.
    pub(super) fn begin(&mut self, is_polish: bool) {
        (self.checked, self.trials, self.is_polish) = (T::INFINITY, 0, is_polish);
    }

    fn beats_champion(&self, surrogate: &Surrogate<'_, T>, row: usize) -> bool {
        surrogate.value(row)
            < self.champion * (T::ONE - margin(surrogate).at_least(T::of(CRAWLING_GAIN)))
    }

    /// Notes the end of a descent, after which `best` is the best result.
    pub(super) fn end(&mut self, surrogate: &Surrogate<'_, T>, best: usize) {
        // One that comes back to the same basin suggests that there is no other.
        let weight = if self.is_near_best { DEFENCES } else { 1 };
        let is_beaten = !self.is_polish && self.beats_champion(surrogate, best);
        self.defences = if is_beaten { 0 } else { self.defences.saturating_add(weight) };
        self.champion = surrogate.value(best);
    }

    /// Whether the best result is at a minimum that is worth its digits.
    pub(super) fn is_established(&self, surrogate: &mut Surrogate<'_, T>, best: usize) -> bool {
        self.defences > 0
            && !self.beats_champion(surrogate, best)
            && (self.defences >= DEFENCES || is_close_fit(surrogate, self.champion))
    }

    /// Counts a result during the descent around `centre`, which is at some `distance` from the
    /// `best` value's point. Says whether the descent should end.
    pub(super) fn is_crawling(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        centre: usize,
        best: T,
        distance: T,
    ) -> bool {
        self.is_near_best = distance < T::of(SAME_BASIN);
        if self.is_polish || surrogate.is_noisy() || surrogate.violation(centre) > T::ZERO {
            return false;
        }
        self.trials = self.trials.saturating_add(1);
        if (self.trials as usize) < for_dimension(STRETCH, surrogate.space.dim()) {
            return false;
        }
        let value = surrogate.value(centre);
        let gain = self.checked - value;
        (self.checked, self.trials) = (value, 0);
        gain < T::of(LEAST_CATCHING_UP) * (value - best)
            || (gain < T::of(CRAWLING_GAIN) * value && !is_close_fit(surrogate, value))
    }
}

/// Whether a sum of squares is small beside those of poor points.
fn is_close_fit<T: Real>(surrogate: &mut Surrogate<'_, T>, value: T) -> bool {
    let rank = surrogate.samples().fitted() * POOR_QUANTILE.0 / POOR_QUANTILE.1;
    value < T::of(CLOSE_FIT) * surrogate.ranked_value(rank)
}
