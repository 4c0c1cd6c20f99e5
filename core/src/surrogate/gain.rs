//! What makes a candidate worth a trial when there are several objectives.

use super::criterion::{Cost, infeasibility, learnable_error, normal};
use super::price::Pricing;
use super::{Surrogate, Warps};
use crate::limits::MAX_OBJECTIVES;
use crate::math::{Real, Total, exp_m1, rows};
use crate::model::Kriging;
use crate::space::Space;
use crate::tuning::pareto::MOST_OPTIMISM;

/// −ln of the expected gain in hypervolume within the best of some boxes, and of the chance of being
/// feasible.
///
/// No point of the front lies inside a box, which reaches down without end from its corner. So the
/// gain there is the product of each objective's improvement on the corner (Gaudrie, Le Riche,
/// Picheny, Enaux and Herbert 2020), and their units only add a constant.
#[derive(Clone, Copy)]
pub(crate) struct Gain<'a, T> {
    /// The targets at each corner.
    pub(crate) corners: &'a [T],
    /// The slopes of the objectives by their targets there, multiplied.
    pub(crate) weights: &'a [T],
    pub(crate) warps: &'a Warps<T>,
}

/// −ln of an objective's expected improvement on a target, before its transform. It takes the mean
/// improvement of those that improve, and undoes the transform of that: the values grow with e to
/// `growth` times the target.
fn improvement<T: Real>(corner: T, growth: T, mean: T, error: T) -> Cost<T> {
    let z = (corner - mean) / error;
    let (log_probability, hazard, gain) = normal(z);
    let folds = (growth * gain * error).at_least(-T::of(MOST_OPTIMISM));
    // The share of the improvement that is left, and its elasticity.
    let (share, elasticity) = if folds.abs() > T::EPSILON.sqrt() {
        let share = -exp_m1(-folds) / folds;
        (share, if folds > -T::of(MOST_OPTIMISM) { (-folds).exp() / share } else { T::ONE })
    } else {
        (T::ONE, T::ONE)
    };
    Cost {
        value: -(log_probability + (share * gain * error).ln() + growth * corner),
        by_mean: (elasticity / gain + (T::ONE - elasticity) * hazard) / error,
        by_log_error: hazard * ((T::ONE - elasticity) * z - elasticity / gain),
    }
}

/// About the same improvement in standard errors, but for the factor of the corner itself, from
/// arithmetic alone. It is good enough to choose a box by.
fn rough_improvement<T: Real>(z: T, growth: T) -> T {
    // φ(z) + zΦ(z) is z more than at −z, and falls from 0.4 with the slope ½.
    let tail = T::of(0.4)
        / (T::ONE + z.abs() * (T::of(1.25 / 8.0) + z.abs() * T::of(0.08)))
            .square()
            .square()
            .square();
    let folds = (growth * z.at_least(T::HALF)).at_least(-T::of(MOST_OPTIMISM));
    let share = if folds > T::ZERO {
        T::ONE / (T::ONE + T::of(0.75) * folds)
    } else {
        T::ONE - T::of(0.75) * folds
    };
    (z.at_least(T::ZERO) + tail) * share
}

/// The model, and the limits of its constraints.
type Judge<'s, 'a, T> = (&'s Space<'a, T>, &'s Kriging<'a, T>, &'s [[T; 2]]);

impl<'a, T: Real> Gain<'a, T> {
    /// The cost of one output's prediction, whose standard error is in units of σ.
    fn output_cost(
        self,
        (space, model, limits): Judge<'_, '_, T>,
        corner: &[T],
        output: usize,
        mean: T,
        error: T,
    ) -> Cost<T> {
        let (error, constraints) =
            (error * model.variance(output).sqrt(), space.stated_constraints());
        if (1..=constraints).contains(&output) {
            return infeasibility(limits.at(output - 1), mean, error);
        }
        let objective = output.saturating_sub(constraints);
        let growth = self.warps.get(objective).map_or(T::ZERO, |warp| warp.growth());
        improvement(corner.at(objective), growth, mean, error)
    }

    /// The box with the greatest expected gain, and the whole cost there.
    fn best_box(self, judge: Judge<'_, '_, T>, means: &[T], error: T) -> (&'a [T], T) {
        let (space, model, _) = judge;
        let count = space.senses().count().max(1);
        // The mean, the inverse of the standard error, and the growth over one of those.
        let mut outlooks = [[T::ZERO; 3]; MAX_OBJECTIVES];
        for (objective, (outlook, warp)) in
            outlooks.iter_mut().zip(self.warps).enumerate().take(count)
        {
            let output = space.output_of(objective);
            let error = error * model.variance(output).sqrt();
            *outlook = [means.at(output), T::ONE / error, warp.growth() * error];
        }
        let (mut best, mut most) = (self.corners.head(count), T::ZERO);
        for (corner, &weight) in rows(self.corners, count).zip(self.weights) {
            let pairs = corner.iter().zip(outlooks);
            let gain = pairs.fold(weight, |gain, (&corner, [mean, precision, growth])| {
                gain * rough_improvement((corner - mean) * precision, growth)
            });
            if gain > most {
                (best, most) = (corner, gain);
            }
        }
        model.pace.pause();
        let costs = means
            .iter()
            .enumerate()
            .map(|(output, &mean)| self.output_cost(judge, best, output, mean, error));
        (best, costs.fold(T::ZERO, |sum, cost| sum + cost.value))
    }
}

impl<T: Real> Pricing<T> for Gain<'_, T> {
    fn guess_cost(
        self,
        surrogate: &mut Surrogate<'_, T>,
        u: &[T],
        guess_variance: &mut dyn FnMut(T) -> T,
        _: T,
    ) -> T {
        let Surrogate { space, model, limits, workspace, .. } = surrogate;
        let means = workspace.predict(model, u);
        let error = learnable_error(guess_variance(means.remoteness()), model.nugget()).0;
        self.best_box((space, model, limits), means.all(), error).1
    }

    fn cost_at(
        self,
        surrogate: &mut Surrogate<'_, T>,
        u: &[T],
        bar: T,
        gradient: &mut [T],
    ) -> (T, T) {
        let Surrogate { space, model, limits, workspace, .. } = surrogate;
        let (judge, moments) =
            ((&*space, &*model, &**limits), workspace.predict(model, u).with_variance());
        let variance = moments.variance;
        let (error, log_error_by_variance) = learnable_error(variance, model.nugget());
        let (corner, total) = self.best_box(judge, moments.means(), error);
        if total < bar {
            let mut by_log_error = T::ZERO;
            let weighted = moments.weigh(|output, mean| {
                let cost = self.output_cost(judge, corner, output, mean, error);
                by_log_error += cost.by_log_error;
                cost.by_mean
            });
            weighted.gradient(by_log_error * log_error_by_variance, gradient);
        }
        (total, variance)
    }
}

#[cfg(test)]
mod tests {
    use super::{improvement, rough_improvement};

    #[test]
    fn the_rough_improvement_is_within_a_third() {
        for (z, growth) in
            [(-2.5, 0.0), (-1.0, 0.0), (-0.3, 0.5), (0.0, 0.0), (1.0, -0.5), (20.0, 0.2)]
        {
            let ratio =
                rough_improvement(z, growth) / f64::exp(-improvement(0.0, growth, -z, 1.0).value);
            assert!((0.67..1.33).contains(&ratio), "{z} {ratio}");
        }
    }

    /// Black's formula for a put is exact for values of e^(growth·target)/growth.
    #[test]
    fn the_improvement_is_near_that_of_a_lognormal() {
        let cdf = |z: f64| 0.5 * libm::erfc(-z / 2f64.sqrt());
        for (growth, mean, error) in
            [(1e-3, 0.2, 0.3), (3.0, 0.5, 0.1), (3.0, 0.1, 0.05), (-2.0, 0.4, 0.1)]
        {
            let (z, spread) = ((0.3 - mean) / error, growth * error);
            let forward = f64::exp(growth * mean + spread * spread / 2.0);
            let exact = (f64::exp(growth * 0.3) * cdf(z) - forward * cdf(z - spread)) / growth;
            assert!(
                (improvement(0.3, growth, mean, error).value + exact.ln()).abs() < 0.05,
                "{growth}"
            );
        }
    }

    #[test]
    fn derivatives_match_differences() {
        for (growth, mean, error) in [
            (0.0, 0.2, 0.3),
            (5.0, 0.9, 0.1),
            (5.0, -0.1, 0.2),
            (-3.0, 0.2, 0.1),
            (-4.0, -0.9, 0.1),
        ] {
            let (cost, h) = (|mean, error| improvement::<f64>(0.3, growth, mean, error), 1e-6);
            let by_mean = (cost(mean + h, error).value - cost(mean - h, error).value) / (2.0 * h);
            let by_error = (cost(mean, error * (1.0 + h)).value
                - cost(mean, error * (1.0 - h)).value)
                / (2.0 * h);
            let at = cost(mean, error);
            assert!(
                (at.by_mean - by_mean).abs() < 1e-4 && (at.by_log_error - by_error).abs() < 1e-4,
                "{growth}"
            );
        }
    }
}
