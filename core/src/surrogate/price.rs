//! What a point costs under a [`Criterion`] and the fitted model.

use super::criterion::{Cost, Criterion, learnable_error};
use super::{Parts, Surrogate};
use crate::linalg::Lanes;
use crate::math::{Real, Total};
use crate::model::{Batch, Kriging};
use crate::tuning::acquisition::{LAST_RESORT_COST, MOST_RISK, SUCCESS_POWER};

/// The cost of one output's prediction, whose standard error is in units of σ: the criterion for
/// the objective, and for a constraint −ln of its chance to hold.
#[inline]
fn output_cost<T: Real>(
    (model, parts, limits): (&Kriging<'_, T>, &Parts<T>, &[[T; 2]]),
    criterion: Criterion<T>,
    output: usize,
    mean: T,
    error: T,
) -> Cost<T> {
    let error = error * model.variance(output).sqrt();
    match (output.checked_sub(1), parts.infeasibility) {
        (Some(constraint), Some(infeasibility)) => {
            infeasibility(limits.at(constraint), mean, error)
        }
        _ => criterion.cost(mean, error),
    }
}

impl<T: Real> Surrogate<'_, T> {
    /// What it means to improve on the sample in `row`, whose target is `best`.
    pub(crate) fn improvement(&mut self, (row, best): (usize, T)) -> Criterion<T> {
        if self.violation(row) > T::ZERO {
            return Criterion::Feasibility;
        }
        Criterion::Improvement(self.parts.believe_open.map_or(best, |believe| believe(self, best)))
    }

    /// The best target if each open trial gives what the model expects: the kriging believer of
    /// Ginsbourger, Le Riche and Carraro (2010). Otherwise all would go to the same promising spot.
    pub(super) fn believe_open(&mut self, mut best: T) -> T {
        let samples = &self.model.samples;
        for row in (samples.fitted()..samples.len()).filter(|&row| samples.is_open(row)) {
            samples.copy_point(row, self.u);
            let means = self.workspace.predict(&self.model, self.u);
            if means
                .constraints()
                .zip(&*self.limits)
                .all(|(mean, &[lower, upper])| lower <= mean && mean <= upper)
            {
                best = means.objective().at_most(best);
            }
        }
        best
    }

    /// Predicts a batch, and returns its variances for [`lane_cost`](Self::lane_cost).
    pub(crate) fn predict_batch(&mut self, batch: &mut Batch<'_, T>, rough: bool) -> Lanes<T> {
        self.workspace.predict_batch(&self.model, batch, rough)
    }

    /// The cost of one candidate in a predicted batch, or any number from `bar` up if it is no less
    /// than that.
    #[inline]
    pub(crate) fn lane_cost(
        &self,
        criterion: Criterion<T>,
        batch: &Batch<'_, T>,
        lane: usize,
        variance: T,
        bar: T,
    ) -> T {
        let (error, mut cost) = (learnable_error(variance, self.model.nugget()).0, T::ZERO);
        for (output, means) in batch.means.iter().enumerate() {
            // Constraints only add to the cost.
            if output == 0 || cost < bar {
                cost += output_cost(
                    (&self.model, self.parts, self.limits),
                    criterion,
                    output,
                    means.at(lane),
                    error,
                )
                .value;
            }
        }
        cost
    }

    /// The cost at `u`, and its gradient if there is a place for it.
    pub(crate) fn cost(
        &mut self,
        criterion: Criterion<T>,
        u: &[T],
        gradient: Option<&mut [T]>,
    ) -> T {
        let moments = self.workspace.predict(&self.model, u).with_variance();
        let (error, log_error_by_variance) = learnable_error(moments.variance, self.model.nugget());
        let (mut total, mut by_log_error) = (T::ZERO, T::ZERO);
        let weighted = moments.weigh(|output, mean| {
            let cost =
                output_cost((&self.model, self.parts, self.limits), criterion, output, mean, error);
            (total, by_log_error) = (total + cost.value, by_log_error + cost.by_log_error);
            cost.by_mean
        });
        if let Some(gradient) = gradient {
            weighted.gradient(by_log_error * log_error_by_variance, gradient);
        }
        total
    }

    /// The model of the objective at `u`, and its gradient.
    pub(crate) fn mean(&mut self, u: &[T], gradient: &mut [T]) -> T {
        let means = self.workspace.predict(&self.model, u);
        let mean = means.objective();
        means.objective_gradient(gradient);
        mean
    }

    /// Σ (weight · distance beyond each linear constraint)² at `u`, whose gradient it adds.
    pub(crate) fn linear_penalty(&mut self, u: &[T], weight: T, gradient: &mut [T]) -> T {
        self.parts
            .linear_penalty
            .map_or(T::ZERO, |penalty| penalty(&self.space, u, self.x, weight, gradient))
    }

    /// What failures nearby add to the cost at `u`, or infinity if it is not new.
    pub(crate) fn surcharge(&mut self, u: &[T]) -> T {
        if !self.is_new(u) {
            return T::INFINITY;
        }
        let risk = self.risk(u);
        let last_resort =
            if risk > T::of(MOST_RISK) { T::of(LAST_RESORT_COST) * risk } else { T::ZERO };
        T::of(-SUCCESS_POWER) * (T::ONE - risk).ln() + last_resort
    }

    /// Repairs `u`, and returns its whole cost: infinite if it cannot be asked for.
    pub(crate) fn appraise(&mut self, criterion: Criterion<T>, u: &mut [T]) -> T {
        if self.repair(u) { self.cost(criterion, u, None) + self.surcharge(u) } else { T::INFINITY }
    }
}
