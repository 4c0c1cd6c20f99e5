//! Fitting θ and the noise by maximum likelihood.

use super::kriging::Kriging;
use super::predict::Workspace;
use crate::linalg::{Bfgs, BfgsLimits, add_scaled, best_scale, dot};
use crate::math::simd::wide;
use crate::math::{Real, Total};
use crate::storage::layout;
use crate::tuning::for_dimension;
use crate::tuning::likelihood::*;

/// The evaluations of a fit that takes one step: the gradient, and the value after the step.
const ONE_STEP: usize = 2;

layout! {
    /// The scratch of [`Likelihood::fit`].
    pub(crate) struct ThetaSearchLayout {
        bfgs,
        /// ln θ, and the logarithm of the noise.
        logs,
    }
}

impl ThetaSearchLayout<usize> {
    #[inline(always)]
    pub(crate) const fn of<T: Real>(dim: usize) -> Self {
        Self { bfgs: Bfgs::<T>::len(dim + 1), logs: dim + 1 }
    }
}

/// How much work a fit of θ may do.
#[derive(Clone, Copy)]
pub(crate) struct Effort<T> {
    /// The results whose likelihood it takes.
    points: usize,
    evaluations: usize,
    /// The length of the first step in ln θ.
    first_step: T,
}

impl<T: Real> Effort<T> {
    /// A search on all `n` results, for a θ that may be far off.
    pub(crate) fn full(n: usize, evaluations: usize) -> Self {
        Self { points: n, evaluations, first_step: T::ONE }
    }

    /// Enough to follow the best θ as results come in: the more there are, the less a new one moves
    /// it. Beyond some number it takes a subset of them, and its work stops growing.
    pub(crate) fn bounded(n: usize, dim: usize) -> Self {
        let points = n.min(for_dimension(MOST_POINTS, dim)).max(1);
        let affordable = for_dimension(PAIRS_PER_FIT, dim) / points / points;
        let least = if points < n { EVALUATIONS_ON_SUBSET } else { ONE_STEP };
        let evaluations = affordable.max(least).min(EVALUATIONS_WITH_FEW);
        let first_step = (T::of(STEP_PER_EVALUATION) * T::count(evaluations)).at_most(T::ONE);
        Self { points, evaluations, first_step }
    }

    /// The same on at most so many results.
    pub(crate) fn on_at_most(self, points: usize) -> Self {
        Self { points: self.points.min(points), ..self }
    }
}

/// Where an evaluation stands in a fit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// It is the first, and the model's factor is the one that it needs.
    Factorized,
    Between,
    /// No step follows, so it needs no gradient, and keeps its factor.
    Last,
}

/// What is fitted, and to what.
#[derive(Clone, Copy)]
pub(crate) struct Likelihood<'a, T> {
    /// Each output's weight.
    pub(crate) weights: &'a [T],
    pub(crate) noisy: bool,
    /// The variance of the noise in the units of the targets, if it is given. That ties σ² to the
    /// nugget.
    pub(crate) noise_variance: Option<T>,
    /// Whether a weak prior holds the θs together, which keeps them sensible while there are few
    /// points.
    pub(crate) prior: bool,
}

impl<T: Real> Likelihood<'_, T> {
    /// The σ² to use for a solved output, and its ratio to the free estimate.
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn process_variance(&self, model: &Kriging<'_, T>, output: usize) -> (T, T) {
        let free = model.variance(output);
        let used = self
            .noise_variance
            .map_or(free, |variance| (variance / model.nugget.noise).within(T::TINY, T::HUGE));
        (used, free / used)
    }

    /// Solves with the factor as it is, and returns −2 ln L up to a constant: with σ² free,
    /// n ln σ² + ln det R per output. An RBF's kernel is defined only up to its tail, so it takes
    /// the restricted likelihood, which ignores that part.
    pub(super) fn deviance(&self, model: &mut Kriging<'_, T>) -> T {
        let n = model.samples.fitted();
        if model.is_degraded() {
            return T::INFINITY;
        }
        model.factorize_tail();
        let (mut determinant, mut freedom) = (model.factor.log_determinant(n), T::count(n));
        if model.covariance.profile.is_radial() {
            determinant += model.gram.log_determinant(model.tail);
            freedom = T::count(n.saturating_sub(model.tail));
        }
        (0..model.outputs()).fold(T::ZERO, |sum, output| {
            model.solve(output);
            let (variance, ratio) = self.process_variance(model, output);
            sum + self.weights.at(output)
                * (determinant + freedom * variance.ln() + T::count(n) * (ratio - T::ONE))
        })
    }

    /// Adds the gradient of DACE's [`deviance`](Self::deviance), which has just been found, by ln θ
    /// and, if noisy, the logarithm of the noise: tr[(R⁻¹ − λλᵀ/σ²) dR] (Rasmussen and Williams
    /// 2006, (5.9)). It leaves R⁻¹ in the place of the factor.
    fn differentiate(
        &self,
        model: &mut Kriging<'_, T>,
        gradient: &mut [T],
        scratch: &mut Workspace<'_, T>,
    ) {
        let (n, dim) = (model.samples.fitted(), model.samples.dim);
        model.factor.invert(n, model.pace);
        let (model, (weights, slopes)) = (&*model, scratch.two_vectors(n));
        let (mut trace, total_weight) =
            (T::ZERO, self.weights.iter().fold(T::ZERO, |sum, &share| sum + share));
        wide(
            #[inline(always)]
            || {
                let Kriging { samples, covariance, .. } = model;
                for row in 0..n {
                    if model.pace.pause() {
                        break;
                    }
                    let (weights, slopes) = (weights.head_mut(row + 1), slopes.head_mut(row));
                    weights.fill(T::ZERO);
                    add_scaled(weights, total_weight, model.factor.row(row));
                    for (output, &share) in
                        self.weights.iter().enumerate().filter(|&(_, &share)| share > T::ZERO)
                    {
                        let factor = -share * model.lambda.at(row, output)
                            / self.process_variance(model, output).0;
                        add_scaled(weights, factor, model.lambda.column(output, n));
                    }
                    trace += weights.at(row);
                    covariance.separations(samples, &|axis| samples.coordinate(row, axis), slopes);
                    covariance.profile.differentiate(slopes);
                    weights.iter_mut().zip(&*slopes).for_each(|(weight, &slope)| *weight *= slope);
                    for (axis, (gradient, &theta)) in
                        gradient.iter_mut().zip(&*covariance.theta).enumerate()
                    {
                        slopes.fill(T::ZERO);
                        let (origin, others) =
                            (samples.coordinate(row, axis), samples.coordinates(axis, row));
                        covariance.separation(axis).add(slopes, theta, origin, others);
                        *gradient += T::TWO * dot(weights, slopes);
                    }
                }
            },
        );
        if let Some(by_noise) = gradient.get_mut(dim) {
            *by_noise += model.nugget.noise * trace
                + total_weight * T::count(n) * (self.process_variance(model, 0).1 - T::ONE);
        }
    }

    /// What a fit of DACE minimizes: the deviance at `logs` (ln θ and, if noisy, the logarithm of
    /// the noise), with the prior. The `stage` says which work can be left out, and only a value
    /// below `bar` gets its gradient.
    pub(super) fn evaluate(
        &self,
        model: &mut Kriging<'_, T>,
        logs: &[T],
        stage: Stage,
        bar: T,
        gradient: &mut [T],
        scratch: &mut Workspace<'_, T>,
    ) -> T {
        if stage != Stage::Factorized {
            self.install(model, logs);
            model.factorize(model.samples.fitted());
        }
        let deviance = self.deviance(model);
        gradient.fill(T::ZERO);
        if !deviance.finite() {
            return deviance;
        }
        let value = deviance
            + if self.prior { prior(logs.head(model.samples.dim), gradient) } else { T::ZERO };
        if stage != Stage::Last && value < bar && !model.pace.pause() {
            self.differentiate(model, gradient, scratch);
        }
        value
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    fn install(&self, model: &mut Kriging<'_, T>, logs: &[T]) {
        model.covariance.theta.iter_mut().zip(logs).for_each(|(theta, log)| *theta = log.exp());
        model.nugget.noise = logs.get(model.samples.dim).map_or(T::ZERO, |log| log.exp());
    }

    /// Improves θ and the noise of DACE from where they are.
    pub(crate) fn fit(
        &self,
        model: &mut Kriging<'_, T>,
        Effort { points, evaluations, first_step }: Effort<T>,
        ThetaSearchLayout { bfgs, logs }: &mut ThetaSearchLayout<&mut [T]>,
        scratch: &mut Workspace<'_, T>,
    ) {
        if model.pace.pause() {
            return;
        }
        let dim = model.samples.dim;
        logs.iter_mut().zip(&*model.covariance.theta).for_each(|(log, theta)| *log = theta.ln());
        logs.set(
            dim,
            if model.nugget.noise > T::ZERO { model.nugget.noise } else { T::of(FIRST_DACE_NOISE) }
                .ln(),
        );
        let mut bfgs = Bfgs::new(dim + 1, bfgs);
        bfgs.bound_all((T::of(LOG_THETA_RANGE.0), T::of(LOG_THETA_RANGE.1)));
        bfgs.bound(dim, (T::of(NOISE_RANGE.0).ln(), T::of(NOISE_RANGE.1).ln()));
        let logs = logs.head_mut(dim + usize::from(self.noisy));
        let limits = BfgsLimits { evaluations, first_step, tolerance: T::of(TOLERANCE) };
        let takes_all = points == model.samples.fitted();
        let factorized =
            takes_all && !model.is_degraded() && self.noisy == (model.nugget.noise > T::ZERO);
        let (mut made, mut last) = (0, T::NAN);
        let least = model.with_subset(points, |model| {
            bfgs.minimize(logs, limits, model.pace, &mut |logs, bar, gradient| {
                made += 1;
                let stage = match made {
                    1 if factorized => Stage::Factorized,
                    _ if made == evaluations => Stage::Last,
                    _ => Stage::Between,
                };
                last = self.evaluate(model, logs, stage, bar, gradient, scratch);
                last
            })
        });
        let ended_on_last = takes_all && made == evaluations && last == least && last.finite();
        if !ended_on_last {
            self.install(model, logs);
        }
        model.factorize_from(if ended_on_last { points } else { 0 }, model.samples.len());
    }

    /// Improves the noise alone, which is all that an RBF has to fit.
    pub(crate) fn fit_noise(&self, model: &mut Kriging<'_, T>) {
        let start =
            if model.nugget.noise > T::ZERO { model.nugget.noise } else { T::of(FIRST_RBF_NOISE) };
        let deviance: &mut dyn FnMut(T) -> T = &mut |noise| {
            if model.pace.pause() {
                return T::INFINITY;
            }
            model.nugget.noise = noise;
            model.factorize(model.samples.fitted());
            self.deviance(model)
        };
        model.nugget.noise = best_scale(
            (start, deviance(start)),
            T::of(NOISE_FACTOR),
            T::range(NOISE_RANGE),
            deviance,
        );
        model.factorize(model.samples.len());
    }
}

/// Adds to `gradient`, and returns, −2 ln of a normal prior: each ln θ around their mean, and that
/// around a usual level.
fn prior<T: Real>(logs: &[T], gradient: &mut [T]) -> T {
    let count = T::count(logs.len());
    let mean = logs.iter().fold(T::ZERO, |sum, &log| sum + log) / count;
    let (spread_weight, level_weight) = (T::of(PRIOR_SPREAD_WEIGHT), T::of(PRIOR_LEVEL_WEIGHT));
    let offset = mean - (T::of(PRIOR_THETA_SUM) / count).ln();
    logs.iter().zip(gradient).fold(level_weight * offset.square(), |sum, (&log, gradient)| {
        *gradient += T::TWO * (spread_weight * (log - mean) + level_weight * offset / count);
        sum + spread_weight * (log - mean).square()
    })
}

impl<T: Real> Kriging<'_, T> {
    /// The largest standardized leave-one-out residual of the first output, λ_i / (σ √R⁻¹_ii). It
    /// costs O(n³).
    pub(crate) fn worst_residual(&mut self) -> T {
        self.factorize_tail();
        self.solve(0);
        let n = self.samples.fitted();
        self.factor.invert(n, self.pace);
        let squares = (0..n).map(|row| self.lambda.at(row, 0).square() / self.factor.diagonal(row));
        let worst = (squares.fold(T::ZERO, T::at_least) / self.variance(0)).sqrt();
        self.factorize(self.samples.len());
        worst
    }
}
