//! A fitted model's values and variance: for a batch of candidates, or at one point with gradients.
//!
//! With k the kernel row of y, v = L⁻¹k and t = p(y) − Wᵀv, the variance over σ² is 1 − vᵀv + tᵀ(WᵀW)⁻¹t. That is the
//! pivot which y would add to system (12), and so 1/μ_n(y), at the price of one triangular solve.

use super::kriging::{Kriging, Layout};
use crate::Real;
use crate::linalg::{LANES, Lanes, add_scaled, combine, dot};
use crate::math::simd::wide;
use crate::math::slice::Total;
#[cfg(feature = "micromath")]
use crate::parts;
use crate::storage::Arena;

/// The scratch of a prediction, apart from the model so that predicting only reads it.
pub(crate) struct Probe<'a, T> {
    /// [`LANES`] numbers per sample; for a single point, three vectors.
    pub(crate) rows: &'a mut [T],
    terms: &'a mut [T],
    /// The batch: each coordinate of each candidate.
    pub(crate) candidates: &'a mut [Lanes<T>],
    /// Each output at each candidate.
    pub(crate) means: &'a mut [Lanes<T>],
    /// Each output at the single point. The caller replaces them by the weights for `gradient`.
    pub(crate) outputs: &'a mut [T],
}

impl<'a, T: Real> Probe<'a, T> {
    pub(crate) const fn lens(layout: &Layout) -> [usize; 5] {
        let Layout { dim, capacity, outputs, tail, .. } = *layout;
        [capacity * LANES, tail * LANES, dim * LANES, outputs * LANES, outputs]
    }

    #[inline(always)]
    pub(crate) fn new(layout: &Layout, arena: &mut Arena<'a, T>) -> Self {
        let [rows, terms, candidates, means, outputs] = arena.take(Self::lens(layout));
        Self { rows, terms, candidates: candidates.as_chunks_mut().0, means: means.as_chunks_mut().0, outputs }
    }

    /// Fills in `means`, and returns each candidate's variance over σ². `rough` only guesses those.
    #[cfg_attr(not(feature = "micromath"), expect(unused_variables))]
    pub(crate) fn batch(&mut self, model: &Kriging<'_, T>, rough: bool) -> Lanes<T> {
        let Kriging { samples, covariance, tail, .. } = model;
        let (rows, terms) = (self.rows.head_mut(samples.len * LANES), self.terms.head_mut(tail * LANES));
        let (candidates, means) = (&*self.candidates, &mut *self.means);
        wide(
            #[inline(always)]
            || {
                rows.fill(T::ZERO);
                for (axis, (&theta, lanes)) in covariance.theta.iter().zip(candidates).enumerate() {
                    let (sums, origins) = (rows.as_chunks_mut().0, samples.coordinates(axis, samples.len));
                    covariance.separation(axis).add_lanes(sums, theta, origins, lanes);
                }
                covariance.profile.apply(rows);
                let (rows, terms) = (rows.as_chunks_mut().0, terms.as_chunks_mut().0);
                for (term, monomial) in terms.iter_mut().enumerate() {
                    *monomial = if term == 0 { [T::ONE; LANES] } else { candidates.at(term - 1) };
                }
                for (output, mean) in means.iter_mut().enumerate() {
                    *mean = combine(model.lambda.column(output, samples.fitted), rows);
                    add_scaled(mean, T::ONE, &combine(model.beta.row(output, *tail), terms));
                }
                #[cfg(feature = "micromath")]
                if parts::FAST_RANKING.gate(rough) || !parts::EXACT_RANKING.is_linked() {
                    return guess_variance(rows);
                }
                let mut variance = [T::ONE; LANES];
                add_scaled(&mut variance, -T::ONE, &model.factor.solve_lanes(rows));
                for (term, monomial) in terms.iter_mut().enumerate() {
                    add_scaled(monomial, -T::ONE, &combine(model.whitened.column(term, samples.len), rows));
                }
                add_scaled(&mut variance, T::ONE, &model.gram.solve_lanes(terms));
                variance
            },
        )
    }

    /// Fills in `outputs` at `u`, in O(nd).
    pub(crate) fn values(&mut self, model: &Kriging<'_, T>, u: &[T]) {
        let Kriging { samples, covariance, tail, .. } = model;
        let (kernel, rest) = self.rows.cut(samples.len);
        let (terms, outputs) = (self.terms.head_mut(*tail), &mut *self.outputs);
        terms.iter_mut().enumerate().for_each(|(term, value)| *value = if term == 0 { T::ONE } else { u.at(term - 1) });
        wide(
            #[inline(always)]
            || {
                covariance.separations(samples, |axis| u.at(axis), kernel);
                rest.assign(kernel);
                covariance.profile.apply(kernel);
                for (output, mean) in outputs.iter_mut().enumerate() {
                    let lambda = model.lambda.column(output, samples.fitted);
                    *mean = dot(lambda, kernel) + dot(model.beta.row(output, *tail), terms);
                }
            },
        );
    }

    /// The variance over σ² at the point of the last call to `values`, in O(n²).
    pub(crate) fn variance(&mut self, model: &Kriging<'_, T>) -> T {
        let (solved, terms) = (self.rows.head_mut(model.samples.len), self.terms.head_mut(model.tail));
        model.factor.solve(solved);
        for (term, monomial) in terms.iter_mut().enumerate() {
            *monomial -= dot(model.whitened.column(term, solved.len()), solved);
        }
        model.gram.solve(terms);
        T::ONE - dot(solved, solved) + dot(terms, terms)
    }

    /// Writes the gradient at `u` of the outputs, weighted by `outputs`, plus `by_variance` times that of the variance.
    /// It follows `values`, and `variance` too unless that weight is 0.
    pub(crate) fn gradient(&mut self, model: &Kriging<'_, T>, u: &[T], by_variance: T, gradient: &mut [T]) {
        let Kriging { samples, covariance, tail, .. } = model;
        let (weights, rest) = self.rows.cut(samples.len);
        let (slopes, rest) = rest.cut(samples.len);
        let (steps, terms, outputs) = (rest.head_mut(samples.len), self.terms.head_mut(*tail), &*self.outputs);
        if by_variance == T::ZERO {
            weights.fill(T::ZERO);
            terms.fill(T::ZERO);
        } else {
            // With w = (WᵀW)⁻¹t, the variance changes by 2wᵀdp − 2(L⁻ᵀ(v + Ww))ᵀdk.
            model.gram.solve_transposed(terms);
            for (term, weight) in terms.iter_mut().enumerate() {
                add_scaled(weights, *weight, model.whitened.column(term, samples.len));
                *weight *= T::TWO * by_variance;
            }
            model.factor.solve_transposed(weights);
            crate::linalg::scale(weights, -T::TWO * by_variance);
        }
        wide(
            #[inline(always)]
            || {
                for (output, &weight) in outputs.iter().enumerate() {
                    add_scaled(weights, weight, model.lambda.column(output, samples.fitted));
                    add_scaled(terms, weight, model.beta.row(output, *tail));
                }
                covariance.profile.differentiate(slopes);
                weights.iter_mut().zip(&*slopes).for_each(|(weight, &slope)| *weight *= slope);
                for (axis, (gradient, &theta)) in gradient.iter_mut().zip(&*covariance.theta).enumerate() {
                    let separation = covariance.separation(axis);
                    separation.differentiate(steps, u.at(axis), samples.coordinates(axis, samples.len));
                    let trend = terms.get(axis + 1).copied().filter(|_| !separation.is_nominal()).unwrap_or_default();
                    *gradient = theta * dot(weights, steps) + trend;
                }
            },
        );
    }
}

/// The variance as the nearest sample alone suggests it, in O(n): it rises with the cube of the distance, toward 1.
///
/// The kernel rows themselves have to be exact, as the weights that multiply them are large and cancel. Only `f32`
/// solvers can ask for this, so the casts are free.
#[cfg(feature = "micromath")]
fn guess_variance<T: Real>(rows: &[Lanes<T>]) -> Lanes<T> {
    let mut closest = [T::ZERO; LANES];
    for row in rows {
        crate::linalg::each_lane(|lane| closest[lane] = row[lane].at_least(closest[lane]));
    }
    closest.map(|correlation| {
        let unexplained = (T::ONE - correlation).at_least(T::ZERO);
        unexplained * T::from_f64(micromath::F32(unexplained.to_f64() as f32).sqrt().0.into())
    })
}
