//! What a step's result means for the region, and when a descent is over.

use core::mem::take;

use super::{Descent, Goal, Move, Progress};
use crate::math::Real;
use crate::surrogate::{Mark, Surrogate};
use crate::trust_region::local::SQUARES;
use crate::trust_region::local::straightened;
use crate::tuning::descent::*;

/// In units of ε: the least radius that the coordinates resolve, and the least gain that the values
/// do.
const RADIUS_ROUNDING: f64 = 16.0;
const VALUE_ROUNDING: f64 = 4.0;

impl<T: Real, const FORM: usize> Descent<'_, T, FORM> {
    /// Takes the result of a move.
    pub(crate) fn observe(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        centre: usize,
        row: usize,
        kind: Move,
    ) {
        let succeeded = row < surrogate.samples().fitted();
        if kind == Move::Repeat {
            self.compare_twins(surrogate, row);
        }
        let ratio = if succeeded && self.is_noisy() {
            self.judge_noisy(surrogate, centre, row)
        } else {
            let better = succeeded && self.merit.prefers(surrogate, row, centre);
            surrogate.advance(centre, row, better, Mark::Trail);
            if better { self.reduction_ratio(surrogate, centre, row) } else { T::ZERO }
        };
        if kind != Move::TrustRegionStep || !take(&mut self.progress.open) {
            return;
        }
        let was_correction = take(&mut self.progress.correcting);
        if ratio > T::of(GOOD_RATIO) {
            self.resize(T::of(AFTER_GOOD[FORM].0), T::of(AFTER_GOOD[FORM].1));
        } else if ratio > T::of(BAD_RATIO) {
            self.resize(T::of(AFTER_FAIR.0), T::of(AFTER_FAIR.1));
        } else if succeeded && !was_correction && self.only_violates(surrogate, centre, row) {
            // The constraints curved away from their models, which now know by how much. So the
            // same subproblem gives the second-order correction (Nocedal and Wright 2006, section
            // 15.6).
            (self.progress.correcting, self.progress.improved_geometry) = (true, true);
        } else {
            self.progress.bad_step = true;
        }
    }

    /// Whether a result would have less merit than the centre, but for its penalty.
    fn only_violates(&self, surrogate: &Surrogate<'_, T>, centre: usize, row: usize) -> bool {
        let half_rise = surrogate.value(row) * T::HALF - surrogate.value(centre) * T::HALF;
        surrogate.violation(row) > T::ZERO
            && half_rise < self.merit.half_penalty_at(surrogate, centre)
    }

    /// The merit's actual reduction over the predicted one. A step that was only to end a violation
    /// counts as fair.
    fn reduction_ratio(&self, surrogate: &Surrogate<'_, T>, centre: usize, row: usize) -> T {
        let Progress { half_reduction, half_plateau, .. } = *self.progress;
        if half_reduction <= T::ZERO {
            return T::HALF;
        }
        let base = surrogate.value(centre) * T::HALF;
        let half_rise = straightened(surrogate.value(row) * T::HALF - base, half_plateau - base);
        let half_relief = self.merit.half_penalty_at(surrogate, centre)
            - self.merit.half_penalty_at(surrogate, row);
        (half_relief - half_rise) / half_reduction
    }

    /// Whether the descent has met a better point of an earlier one, shrunk to its final radius, or
    /// keeps running into failures. Noisy results do not say which point is better.
    pub(super) fn has_ended(&self, surrogate: &Surrogate<'_, T>, centre: usize) -> bool {
        let merged = !self.is_noisy()
            && self.local.inside().any(|row| {
                surrogate.has_mark(row, Mark::Visited)
                    && surrogate.violation(row) == T::ZERO
                    && surrogate.beats(row, centre)
                    && self.merit.prefers(surrogate, row, centre)
            });
        let final_radius = if surrogate.violation(centre) == T::ZERO || !self.progress.out_of_reach
        {
            T::of(FINAL_RADIUS).at_least(T::of(RADIUS_ROUNDING) * T::EPSILON)
        } else {
            T::of(FINAL_INFEASIBLE_RADIUS)
        };
        merged || self.region.longest() < final_radius || self.progress.blocked > MOST_BLOCKED
    }

    /// Whether what may still be gained, some steps like this one and the model's error on the
    /// region's edge, is too little: beside the spread of all values or a sum of
    /// squares itself, or, with the minimum inside
    /// the region, to catch up with a better basin.
    pub(super) fn has_converged(
        &self,
        surrogate: &mut Surrogate<'_, T>,
        edge_variance: T,
        Goal { tolerance, to_beat }: Goal<T>,
    ) -> bool {
        let Progress { half_reduction, length, .. } = *self.progress;
        let half_error = self.local.half_change(self.local.error(0, edge_variance));
        let half_gain = T::of(GAIN_IN_STEPS) * half_reduction.at_least(T::ZERO)
            + T::of(GAIN_IN_ERRORS) * half_error;
        let half_value = self.local.half_value(self.local.level());
        let rounding = T::of(VALUE_ROUNDING) * T::EPSILON * half_value.abs();
        let tolerated = if FORM == SQUARES {
            half_value * T::of(FIT_TOLERANCE)
        } else {
            let rank = surrogate.samples().fitted() * SPREAD_QUANTILE.0 / SPREAD_QUANTILE.1;
            (surrogate.ranked_value(rank) * T::HALF - half_value) * tolerance
        };
        let negligible = half_gain <= tolerated.at_least(rounding);
        let falls_short = half_gain < (half_value - to_beat * T::HALF) * T::of(CATCH_UP[FORM]);
        negligible || (falls_short && length < T::of(INTERIOR_STEP))
    }
}
