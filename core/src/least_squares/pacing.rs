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

pub(super) enum Rate {
    Gaining,
    Crawling,
    /// At a minimum that the descent cannot confirm, as in a valley with a level floor.
    Stalled,
}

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

    /// The same for one that has run to its end. If that is the best and a close fit, it needs no
    /// polish.
    pub(super) fn finish(&mut self, surrogate: &mut Surrogate<'_, T>, best: usize) {
        self.end(surrogate, best);
        let is_new = self.defences == 0 && !surrogate.is_noisy();
        if is_new && is_close_fit(surrogate, self.champion) {
            (self.defences, self.is_polish) = (1, true);
        }
    }

    /// Whether the best result is at a minimum that is worth its digits.
    pub(super) fn is_established(&self, surrogate: &mut Surrogate<'_, T>, best: usize) -> bool {
        self.defences > 0
            && !self.beats_champion(surrogate, best)
            && (self.defences >= DEFENCES || is_close_fit(surrogate, self.champion))
    }

    /// Counts a result during the descent around `centre`, which is at some `distance` from the
    /// `best` value's point.
    pub(super) fn rate(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        centre: usize,
        best: T,
        distance: T,
    ) -> Rate {
        self.is_near_best = distance < T::of(SAME_BASIN);
        if surrogate.is_noisy() || surrogate.violation(centre) > T::ZERO {
            return Rate::Gaining;
        }
        self.trials = self.trials.saturating_add(1);
        let stretch = for_dimension(STRETCH, surrogate.space.dim());
        if (self.trials as usize) < stretch {
            return Rate::Gaining;
        }
        let value = surrogate.value(centre);
        let gain = self.checked - value;
        let is_slow = gain < T::of(LEAST_CATCHING_UP) * (value - best)
            || (gain < T::of(CRAWLING_GAIN) * value && !is_close_fit(surrogate, value));
        if is_slow && !self.is_polish {
            return Rate::Crawling;
        }
        if gain > T::of(STALLED_GAIN) * value {
            (self.checked, self.trials) = (value, 0);
        }
        if self.trials as usize >= STALLED_STRETCHES * stretch {
            Rate::Stalled
        } else {
            Rate::Gaining
        }
    }
}

/// Whether a sum of squares is small beside those of poor points.
fn is_close_fit<T: Real>(surrogate: &mut Surrogate<'_, T>, value: T) -> bool {
    let rank = surrogate.samples().fitted() * POOR_QUANTILE.0 / POOR_QUANTILE.1;
    value < T::of(CLOSE_FIT) * surrogate.ranked_value(rank)
}
