//! What makes a candidate worth a trial. Each criterion is a cost, and a logarithm, so none
//! underflows.

use crate::math::{Real, invariant};
use crate::tuning::acquisition::VARIANCE_FLOOR;

/// Below minus this the normal tail comes from Laplace's continued fraction, where `erfc` would
/// cancel or underflow.
const TAIL: f64 = 3.0;
/// Terms of that fraction, enough for the precision of a criterion from there on.
const FRACTION_TERMS: usize = 14;
/// A constraint that holds by this many standard errors is taken as sure: Φ differs from 1 by 10⁻⁹.
const SURE: f64 = 6.0;
/// Enough for a probability of 0.9999.
const QUANTILE_STEPS: usize = 14;
const LN_SQRT_TWO_PI: f64 = 0.918_938_533_204_672_7;

#[derive(Clone, Copy)]
pub(crate) enum Criterion<T> {
    /// −log h_n of (14): the bumpiness that reaching this target there would add.
    Bumpiness(T),
    /// −ln of the expected improvement on this value: (15) of Jones, Schonlau and Welch.
    Improvement(T),
    /// Nothing but the chance of being feasible.
    Feasibility,
}

/// A cost, and its derivatives by the predicted value and by the logarithm of its standard error.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost<T> {
    pub(super) value: T,
    pub(super) by_mean: T,
    pub(super) by_log_error: T,
}

/// The standard normal at z: ln Φ, φ/Φ, and (φ + zΦ)/Φ.
pub(super) fn normal<T: Real>(z: T) -> (T, T, T) {
    let log_density = -T::HALF * z * z - T::of(LN_SQRT_TWO_PI);
    if z > -T::of(TAIL) {
        let probability = T::HALF * (-z * T::of(core::f64::consts::FRAC_1_SQRT_2)).erfc();
        let hazard = log_density.exp() / probability;
        return (probability.ln(), hazard, hazard + z);
    }
    // φ/Φ = a + 1/(a + 2/(a + 3/...)) for a = −z, and the part after the first a is the third
    // result.
    let excess =
        (1..1 + FRACTION_TERMS).rev().fold(T::ZERO, |rest, term| T::count(term) / (rest - z));
    (log_density - (excess - z).ln(), excess - z, excess)
}

/// The z at which Φ is `probability`, from ½ up. ln Φ is concave, so Newton's method from 0 never
/// overshoots.
pub(super) fn quantile<T: Real>(probability: T) -> T {
    (0..QUANTILE_STEPS).fold(T::ZERO, |z, _| {
        let (log_probability, hazard, _) = normal(z);
        z + (probability.ln() - log_probability) / hazard
    })
}

impl<T: Real> Criterion<T> {
    #[inline]
    pub(super) fn cost(self, mean: T, error: T) -> Cost<T> {
        invariant!(mean.finite() && error > T::ZERO, "a prediction of {mean} ± {error}");
        match self {
            Self::Bumpiness(target) => {
                // A model may dip below the target at a minimum that the search for min s_n missed.
                let gap = (mean - target).at_least(T::EPSILON);
                let by_mean = if gap > T::EPSILON { T::TWO / gap } else { T::ZERO };
                Cost { value: T::TWO * (gap / error).ln(), by_mean, by_log_error: -T::TWO }
            }
            Self::Improvement(best) => {
                let (log_probability, hazard, gain) = normal((best - mean) / error);
                let value = -(log_probability + (gain * error).ln());
                Cost { value, by_mean: T::ONE / (gain * error), by_log_error: -hazard / gain }
            }
            Self::Feasibility => Cost::default(),
        }
    }
}

/// −ln of the chance that a constraint is above its lower limit, plus the same for its upper one
/// (Schonlau, Welch and Jones 1998).
pub(super) fn infeasibility<T: Real>([lower, upper]: [T; 2], mean: T, error: T) -> Cost<T> {
    let mut cost = Cost::default();
    for (margin, sign) in [(mean - lower, T::ONE), (upper - mean, -T::ONE)] {
        let z = margin / error;
        if z < T::of(SURE) {
            let (log_probability, hazard, _) = normal(z);
            cost.value -= log_probability;
            cost.by_mean -= sign * hazard / error;
            cost.by_log_error += hazard * z;
        }
    }
    cost
}

/// The standard error over σ for a variance, and the derivative of its logarithm by that variance.
///
/// Only the part v/(v + nugget) of the variance could be learnt from one more trial. Counting just
/// that keeps the search from piling up points that the noise, or rounding, makes worthless.
pub(super) fn learnable_error<T: Real>(variance: T, nugget: T) -> (T, T) {
    let floor = nugget * T::of(VARIANCE_FLOOR);
    let (floored, sum) = (variance.at_least(floor), variance.at_least(floor) + nugget);
    (
        floored / sum.sqrt(),
        if variance > floor { T::ONE / floored - T::HALF / sum } else { T::ZERO },
    )
}

#[cfg(test)]
mod tests {
    use super::{Cost, Criterion, infeasibility, quantile};

    #[test]
    fn quantiles_match_the_tables() {
        for (probability, z) in
            [(0.5, 0.0), (0.95, 1.644_854), (0.99, 2.326_348), (0.9999, 3.719_016)]
        {
            assert!((quantile::<f64>(probability) - z).abs() < 1e-5, "{probability}");
            assert!((f64::from(quantile(probability as f32)) - z).abs() < 1e-3, "{probability}");
        }
    }

    /// ln ∫₀^∞ t φ(t − z) dt by the midpoint rule, with the factor φ(z) taken out so that nothing
    /// underflows.
    fn log_improvement(z: f64) -> f64 {
        let step = (12.0 + z.max(0.0)) / (1.0 - z.min(0.0) / 2.0) / 200_000.0;
        let points = (0..200_000).map(|index| (f64::from(index) + 0.5) * step);
        let integral: f64 = points.map(|t| t * (t * z - t * t / 2.0).exp() * step).sum();
        integral.ln() - z * z / 2.0 - 0.5 * core::f64::consts::TAU.ln()
    }

    #[test]
    fn expected_improvement_matches_its_integral_far_into_the_tail() {
        for z in [4.0, 0.3, -1.0, -2.99, -3.01, -8.0, -40.0, -1000.0] {
            let expected = -(log_improvement(z) + 2f64.ln());
            assert!(
                (Criterion::Improvement(2.0 * z).cost(0.0, 2.0).value - expected).abs() < 1e-6,
                "{z}"
            );
            let single = Criterion::Improvement(2.0 * z as f32).cost(0.0, 2.0).value;
            assert!((f64::from(single) - expected).abs() < 1e-5 * (1.0 + expected.abs()), "{z}");
        }
    }

    #[test]
    fn derivatives_match_differences() {
        let costs: [&dyn Fn(f64, f64) -> Cost<f64>; 3] = [
            &|mean, error| Criterion::Improvement(0.1).cost(mean, error),
            &|mean, error| Criterion::Bumpiness(-1.0).cost(mean, error),
            &|mean, error| infeasibility([-0.2, 0.3], mean, error),
        ];
        for (cost, (mean, error)) in
            costs.iter().flat_map(|cost| [(0.0, 0.3), (0.9, 0.1), (-0.7, 0.2)].map(|at| (cost, at)))
        {
            let (h, at) = (1e-6, cost(mean, error));
            let by_mean = (cost(mean + h, error).value - cost(mean - h, error).value) / (2.0 * h);
            let by_error = (cost(mean, error * (1.0 + h)).value
                - cost(mean, error * (1.0 - h)).value)
                / (2.0 * h);
            assert!(
                (at.by_mean - by_mean).abs() < 1e-4 && (at.by_log_error - by_error).abs() < 1e-4
            );
        }
    }
}
