//! Limits on noisy measurements.
//!
//! The best point lies on a limit, where half of the readings that keep it are luck. So each
//! constraint gets a model of its own around every new result. A sample that is feasible as
//! measured becomes *doubtful* unless that model holds it within the limits with the confidence
//! asked for, and the search aims so far inside them.

use super::Surrogate;
use super::criterion::quantile;
use crate::math::{Real, Total};
use crate::model::ConstraintWarp;
use crate::options::Options;
use crate::problem::Constraint;
use crate::run::doubtful;
use crate::tuning::for_dimension;
use crate::tuning::noisy_limits::*;

/// A range that is narrower by a constraint's backoff at each end.
pub(super) fn backed_off<T: Real>(range: Constraint<T>, backoff: T) -> Constraint<T> {
    if backoff == T::ZERO {
        return range;
    }
    let backoff = backoff.at_most((range.upper * T::HALF - range.lower * T::HALF) * T::HALF);
    Constraint::between(range.lower + backoff, range.upper - backoff)
}

impl<T: Real> Surrogate<'_, T> {
    /// The range that the search aims at.
    pub(crate) fn aim(&self, constraint: usize) -> Constraint<T> {
        backed_off(self.space.range(constraint), self.backoffs.at(constraint))
    }

    /// Whether a result is within the limits as measured, doubtful or not.
    pub(crate) fn reads_feasible(&self, row: usize) -> bool {
        self.violation(row) == T::ZERO || self.violation(row) == doubtful()
    }

    /// Takes a doubtful result for feasible.
    pub(crate) fn vouch_for(&mut self, row: usize) {
        if self.reads_feasible(row) {
            self.model.samples.set_field(row, self.fields().violation(), T::ZERO);
        }
    }

    /// Judges the results around a new one.
    #[inline(always)]
    pub(crate) fn review_limits(&mut self, row: usize, options: &Options<T>) {
        if let Some(judge_limits) = self.parts.judge_limits {
            judge_limits(self, row, options);
        }
    }

    pub(super) fn judge_limits(&mut self, row: usize, options: &Options<T>) {
        let (fitted, dim) = (self.samples().fitted(), self.space.dim());
        let judges = self.is_noisy() && options.get_confidence() > T::HALF;
        if !judges || row >= fitted || fitted < for_dimension(LEAST_RESULTS, dim) {
            return;
        }
        let size = for_dimension(NEIGHBOURS, dim).min(fitted);
        // The outer ones are better judged around some other result.
        let judged = if size == fitted { size } else { size * JUDGED.0 / JUDGED.1 };
        let (errors, violation) = (quantile(options.get_confidence()), self.fields().violation());
        let Self { space, model, workspace, backoffs, u, .. } = self;
        model.around(row, size, workspace, |near, workspace| {
            for row in 0..judged {
                if near.model.samples.field(row, violation) == doubtful() {
                    near.model.samples.set_field(row, violation, T::ZERO);
                }
            }
            for (constraint, backoff) in backoffs.iter_mut().enumerate() {
                let range = space.range(constraint);
                let columns = near.model.fields_and_targets(1 + constraint);
                let warp = ConstraintWarp::fill(range, columns, T::of(REACH_IN_MEDIANS), (1, 2));
                *backoff = T::ZERO;
                if !near.smooth(1 + constraint) {
                    continue;
                }
                let (model, mut least) = (&mut *near.model, T::HUGE);
                for row in 0..judged {
                    model.samples.copy_point(row, u);
                    let variance = workspace.predict(model, u).with_variance().variance;
                    let margin = errors
                        * (variance.at_least(T::ZERO) * model.variance(1 + constraint)).sqrt();
                    let mean = model.smoothed_output(row, 1 + constraint);
                    let holds = warp.apply(range.lower) <= mean - margin
                        && mean + margin <= warp.apply(range.upper);
                    if !holds && model.samples.field(row, violation) == T::ZERO {
                        model.samples.set_field(row, violation, doubtful());
                    }
                    least = margin.at_most(least);
                }
                *backoff = warp.unscale_difference(T::of(BACKOFF) * least);
            }
        });
    }
}
