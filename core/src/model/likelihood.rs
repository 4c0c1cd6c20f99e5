//! Fitting θ and the noise by maximum likelihood.

use super::kernel::Profile;
use super::kriging::Kriging;
use crate::Real;
use crate::linalg::bfgs::{Bfgs, Effort};
use crate::linalg::{add_scaled, dot};
use crate::math::simd::wide;
use crate::math::slice::Total;

/// The range of the noise's variance over the process's.
const NOISE_RANGE: (f64, f64) = (1e-7, 10.0);

/// What is fitted, and to what.
#[derive(Clone, Copy)]
pub(crate) struct Likelihood<T> {
    pub(crate) noisy: bool,
    /// The variance of the noise in the units of the targets, if it is given. That ties σ² to the nugget.
    pub(crate) noise_variance: Option<T>,
    /// Whether a weak prior holds the θs together, which keeps them sensible while there are few points.
    pub(crate) prior: bool,
}

impl<T: Real> Likelihood<T> {
    /// The σ² to use for a solved output, and its ratio to the free estimate.
    fn process_variance(&self, model: &Kriging<'_, T>, output: usize) -> (T, T) {
        let free = model.variance(output);
        let used = self.noise_variance.map_or(free, |variance| (variance / model.noise).within(T::TINY, T::HUGE));
        (used, free / used)
    }

    /// Factorizes and solves, and returns −2 ln L up to a constant: with σ² free, n ln σ² + ln det R per output.
    /// An RBF's kernel is defined only up to its tail, so it takes the restricted likelihood, which ignores that part.
    pub(super) fn deviance(&self, model: &mut Kriging<'_, T>) -> T {
        let n = model.samples.fitted;
        if !model.factorize(n) {
            return T::INFINITY;
        }
        model.factorize_tail();
        let (mut determinant, mut freedom) = (model.factor.log_determinant(n), T::count(n));
        if matches!(model.covariance.profile, Profile::Radial(_)) {
            determinant += model.gram.log_determinant(model.tail);
            freedom = T::count(n.saturating_sub(model.tail));
        }
        (0..model.outputs).fold(T::ZERO, |sum, output| {
            model.solve(output);
            let (variance, ratio) = self.process_variance(model, output);
            sum + model.says.at(output) * (determinant + freedom * variance.ln() + T::count(n) * (ratio - T::ONE))
        })
    }

    /// The deviance of DACE at `logs` (ln θ and, if noisy, the logarithm of the noise), with its gradient
    /// tr[(R⁻¹ − λλᵀ/σ²) dR]. It leaves R⁻¹ in the place of the factor. `scratch` takes two vectors.
    pub(super) fn differentiate(
        &self,
        model: &mut Kriging<'_, T>,
        logs: &[T],
        gradient: &mut [T],
        scratch: &mut [T],
    ) -> T {
        self.install(model, logs);
        gradient.fill(T::ZERO);
        let (n, dim, deviance) = (model.samples.fitted, model.samples.dim, self.deviance(model));
        if !deviance.finite() {
            return deviance;
        }
        model.factor.invert(n);
        let (model, (weights, slopes)) = (&*model, scratch.cut(n));
        let (mut trace, total_say) = (T::ZERO, model.says.iter().fold(T::ZERO, |sum, &say| sum + say));
        wide(
            #[inline(always)]
            || {
                let Kriging { samples, covariance, .. } = model;
                for row in 0..n {
                    let (weights, slopes) = (weights.head_mut(row + 1), slopes.head_mut(row));
                    weights.fill(T::ZERO);
                    add_scaled(weights, total_say, model.factor.row(row));
                    for (output, &say) in model.says.iter().enumerate().filter(|&(_, &say)| say > T::ZERO) {
                        let factor = -say * model.lambda.at(row, output) / self.process_variance(model, output).0;
                        add_scaled(weights, factor, model.lambda.column(output, n));
                    }
                    trace += weights.at(row);
                    covariance.separations(samples, |axis| samples.coordinate(row, axis), slopes);
                    covariance.profile.differentiate(slopes);
                    weights.iter_mut().zip(&*slopes).for_each(|(weight, &slope)| *weight *= slope);
                    for (axis, (gradient, &theta)) in gradient.iter_mut().zip(&*covariance.theta).enumerate() {
                        slopes.fill(T::ZERO);
                        let (origin, others) = (samples.coordinate(row, axis), samples.coordinates(axis, row));
                        covariance.separation(axis).add(slopes, theta, origin, others);
                        *gradient += T::TWO * dot(weights, slopes);
                    }
                }
            },
        );
        if let Some(by_noise) = gradient.get_mut(dim) {
            *by_noise = model.noise * trace + total_say * T::count(n) * (self.process_variance(model, 0).1 - T::ONE);
        }
        deviance + if self.prior { prior(logs.head(dim), gradient) } else { T::ZERO }
    }

    fn install(&self, model: &mut Kriging<'_, T>, logs: &[T]) {
        model.covariance.theta.iter_mut().zip(logs).for_each(|(theta, log)| *theta = log.exp());
        model.noise = logs.get(model.samples.dim).map_or(T::ZERO, |log| log.exp());
    }

    /// Improves θ and the noise of DACE from where they are. `logs` has one element more than θ.
    pub(crate) fn fit(
        &self,
        model: &mut Kriging<'_, T>,
        evaluations: usize,
        bfgs: &mut Bfgs<'_, T>,
        logs: &mut [T],
        scratch: &mut [T],
    ) {
        let dim = model.samples.dim;
        logs.iter_mut().zip(&*model.covariance.theta).for_each(|(log, theta)| *log = theta.ln());
        logs.set(dim, if model.noise > T::ZERO { model.noise } else { T::of(0.01) }.ln());
        bfgs.lower.fill(T::of(-7.0));
        bfgs.upper.fill(T::of(9.0));
        bfgs.lower.set(dim, T::of(NOISE_RANGE.0).ln());
        bfgs.upper.set(dim, T::of(NOISE_RANGE.1).ln());
        let logs = logs.head_mut(dim + usize::from(self.noisy));
        let effort = Effort { evaluations, step: T::ONE, tolerance: T::of(0.05) };
        bfgs.minimize(logs, effort, &mut |logs, gradient| self.differentiate(model, logs, gradient, scratch));
        self.install(model, logs);
        model.factorize(model.samples.len);
    }

    /// Improves the noise alone, in steps of a factor 3, which is all that an RBF has to fit.
    pub(crate) fn fit_noise(&self, model: &mut Kriging<'_, T>) {
        let mut best = if model.noise > T::ZERO { model.noise } else { T::of(1e-3) };
        model.noise = best;
        let (mut least, mut factor) = (self.deviance(model), T::of(3.0));
        for step in 0..4 {
            model.noise = (best * factor).within(T::of(NOISE_RANGE.0), T::of(NOISE_RANGE.1));
            let deviance = self.deviance(model);
            if deviance < least {
                (best, least) = (model.noise, deviance);
            } else if step == 0 {
                factor = T::ONE / factor;
            } else {
                break;
            }
        }
        model.noise = best;
        model.factorize(model.samples.len);
    }
}

/// Adds to `gradient`, and returns, −2 ln of a normal prior: each ln θ around their mean, and that around ln(18/d).
fn prior<T: Real>(logs: &[T], gradient: &mut [T]) -> T {
    let count = T::count(logs.len());
    let mean = logs.iter().fold(T::ZERO, |sum, &log| sum + log) / count;
    let (spread_weight, level_weight) = (T::of(0.6), T::of(0.25));
    let offset = mean - (T::of(18.0) / count).ln();
    logs.iter().zip(gradient).fold(level_weight * offset.square(), |sum, (&log, gradient)| {
        *gradient += T::TWO * (spread_weight * (log - mean) + level_weight * offset / count);
        sum + spread_weight * (log - mean).square()
    })
}

impl<T: Real> Kriging<'_, T> {
    /// The largest standardized leave-one-out residual of the first output, λ_i / (σ √R⁻¹_ii). It costs O(n³).
    pub(crate) fn worst_residual(&mut self) -> T {
        self.factorize_tail();
        self.solve(0);
        let n = self.samples.fitted;
        self.factor.invert(n);
        let squares = (0..n).map(|row| self.lambda.at(row, 0).square() / self.factor.diagonal(row));
        let worst = (squares.fold(T::ZERO, T::at_least) / self.variance(0)).sqrt();
        self.factorize(self.samples.len);
        worst
    }
}
