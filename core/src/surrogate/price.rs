//! What a point costs under a [`Criterion`] and the fitted model.

use super::criterion::{Cost, Criterion, learnable_error};
use super::{Parts, Surrogate};
use crate::math::{Real, Total};
use crate::model::Kriging;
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

/// What a search of the model minimizes.
pub(crate) trait Pricing<T: Real>: Copy {
    /// The cost at `u` in O(n), with a guess at the variance from the point's remoteness. Gives any
    /// number from `bar` up if it is no less than that.
    fn guess_cost(
        self,
        surrogate: &mut Surrogate<'_, T>,
        u: &[T],
        guess_variance: &mut dyn FnMut(T) -> T,
        bar: T,
    ) -> T;

    /// The cost at `u`, and the variance there. If the cost is below `bar`, it writes the gradient.
    fn cost_at(
        self,
        surrogate: &mut Surrogate<'_, T>,
        u: &[T],
        bar: T,
        gradient: &mut [T],
    ) -> (T, T);
}

impl<T: Real> Pricing<T> for Criterion<T> {
    #[inline(always)]
    fn guess_cost(
        self,
        surrogate: &mut Surrogate<'_, T>,
        u: &[T],
        guess_variance: &mut dyn FnMut(T) -> T,
        bar: T,
    ) -> T {
        surrogate.guess_cost(self, u, guess_variance, bar)
    }

    #[inline(always)]
    fn cost_at(
        self,
        surrogate: &mut Surrogate<'_, T>,
        u: &[T],
        bar: T,
        gradient: &mut [T],
    ) -> (T, T) {
        surrogate.cost(self, u, bar, gradient)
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

    fn guess_cost(
        &mut self,
        criterion: Criterion<T>,
        u: &[T],
        guess_variance: &mut dyn FnMut(T) -> T,
        bar: T,
    ) -> T {
        let means = self.workspace.predict(&self.model, u);
        let error = learnable_error(guess_variance(means.remoteness()), self.model.nugget()).0;
        let mut cost = T::ZERO;
        for (output, &mean) in means.all().iter().enumerate() {
            // Constraints only add to the cost.
            if output == 0 || cost < bar {
                cost += output_cost(
                    (&self.model, self.parts, self.limits),
                    criterion,
                    output,
                    mean,
                    error,
                )
                .value;
            }
        }
        cost
    }

    /// As [`Pricing::cost_at`].
    pub(crate) fn cost(
        &mut self,
        criterion: Criterion<T>,
        u: &[T],
        bar: T,
        gradient: &mut [T],
    ) -> (T, T) {
        let moments = self.workspace.predict(&self.model, u).with_variance();
        let variance = moments.variance;
        let (error, log_error_by_variance) = learnable_error(variance, self.model.nugget());
        let (mut total, mut by_log_error) = (T::ZERO, T::ZERO);
        let weighted = moments.weigh(|output, mean| {
            let cost =
                output_cost((&self.model, self.parts, self.limits), criterion, output, mean, error);
            (total, by_log_error) = (total + cost.value, by_log_error + cost.by_log_error);
            cost.by_mean
        });
        if total < bar {
            weighted.gradient(by_log_error * log_error_by_variance, gradient);
        }
        (total, variance)
    }

    /// The model of the objective at `u`, and its gradient if it is below `bar`.
    pub(crate) fn mean(&mut self, u: &[T], bar: T, gradient: &mut [T]) -> T {
        let means = self.workspace.predict(&self.model, u);
        let mean = means.objective();
        if mean < bar {
            means.objective_gradient(gradient);
        }
        mean
    }

    /// Σ (weight · distance beyond each linear constraint)² at `u`, whose gradient it adds.
    pub(crate) fn linear_penalty(&mut self, u: &[T], weight: T, gradient: &mut [T]) -> T {
        self.parts
            .linear_penalty
            .map_or(T::ZERO, |penalty| penalty(&self.space, u, self.x, weight, gradient))
    }

    /// What failures nearby add to the cost at `u`.
    pub(crate) fn surcharge(&mut self, u: &[T]) -> T {
        let risk = self.risk(u);
        let last_resort =
            if risk > T::of(MOST_RISK) { T::of(LAST_RESORT_COST) * risk } else { T::ZERO };
        T::of(-SUCCESS_POWER) * (T::ONE - risk).ln() + last_resort
    }

    /// The whole cost of a repaired point, which is infinite unless it is new, and its variance.
    pub(crate) fn price(&mut self, criterion: impl Pricing<T>, u: &[T]) -> (T, T) {
        let (cost, variance) = criterion.cost_at(self, u, T::NEG_INFINITY, &mut []);
        (if self.is_new(u) { cost + self.surcharge(u) } else { T::INFINITY }, variance)
    }

    /// Repairs `u`, and returns its whole cost: infinite if it cannot be asked for.
    pub(crate) fn appraise(&mut self, criterion: impl Pricing<T>, u: &mut [T]) -> T {
        if self.repair(u) { self.price(criterion, u).0 } else { T::INFINITY }
    }
}
