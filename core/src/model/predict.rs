//! A fitted model's means and variance at a point, and their gradients.
//!
//! With k the kernel row of y, v = L⁻¹k and t = p(y) − Wᵀv, the variance over σ² is 1 − vᵀv +
//! tᵀ(WᵀW)⁻¹t. That is the pivot which y would add to system (12), and so 1/μ_n(y), at the price of
//! one triangular solve.
//!
//! Each stage builds on the scratch of the last: [`Means`], then [`Moments`], then
//! [`Weighted`]. Each borrows the [`Workspace`] and is consumed by the next, so nothing can come
//! between them.

use super::kriging::{Kriging, ModelShape};
use crate::linalg::{add_scaled, dot, scale};
use crate::math::simd::wide;
use crate::math::{Real, Total, all_finite, invariant};
use crate::storage::layout;

layout! {
    pub(crate) struct WorkspaceLayout {
        /// Three numbers per sample.
        rows,
        /// One per term of the tail.
        terms,
        outputs,
    }
}

impl WorkspaceLayout<usize> {
    #[inline(always)]
    pub(crate) const fn of(shape: &ModelShape) -> Self {
        Self { rows: 3 * shape.capacity, terms: shape.tail, outputs: shape.outputs }
    }
}

/// A model's scratch, apart from it so that predicting only reads the model. It holds nothing
/// between loans.
pub(crate) struct Workspace<'a, T>(WorkspaceLayout<&'a mut [T]>);

impl<'a, T: Real> Workspace<'a, T> {
    #[inline(always)]
    pub(crate) fn view(buffers: WorkspaceLayout<&'a mut [T]>) -> Self {
        Self(buffers)
    }

    /// Lends a vector, at most as long as the capacity.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn vector(&mut self, len: usize) -> &mut [T] {
        self.0.rows.head_mut(len)
    }

    /// Lends two.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn two_vectors(&mut self, len: usize) -> (&mut [T], &mut [T]) {
        let (first, rest) = self.0.rows.cut(len);
        (first, rest.head_mut(len))
    }

    /// The outputs at `u`, in O(nd).
    #[inline(always)]
    pub(crate) fn predict<'s>(
        &'s mut self,
        model: &'s Kriging<'a, T>,
        u: &'s [T],
    ) -> Means<'s, 'a, T> {
        self.find_means(model, u);
        Means(Site { scratch: self, model, u })
    }

    /// Leaves k and s in the rows, and p(u) in the terms.
    fn find_means(&mut self, model: &Kriging<'_, T>, u: &[T]) {
        let Kriging { samples, covariance, tail, .. } = model;
        model.pace.pause();
        let (kernel, separations) = self.0.rows.cut(samples.len());
        let (terms, outputs) = (self.0.terms.head_mut(*tail), &mut *self.0.outputs);
        terms
            .iter_mut()
            .enumerate()
            .for_each(|(term, value)| *value = if term == 0 { T::ONE } else { u.at(term - 1) });
        wide(
            #[inline(always)]
            || {
                covariance.separations(samples, &|axis| u.at(axis), kernel);
                separations.assign(kernel);
                covariance.profile.apply(kernel);
                for (output, mean) in outputs.iter_mut().enumerate() {
                    let lambda = model.lambda.column(output, samples.fitted());
                    *mean = dot(lambda, kernel) + dot(model.beta.row(output, *tail), terms);
                }
            },
        );
        invariant!(all_finite(outputs), "the model predicts {outputs:?} at {u:?}");
    }

    /// Turns k into v, and p(u) into t solved with the factor of WᵀW.
    fn find_variance(&mut self, model: &Kriging<'_, T>) -> T {
        let (solved, terms) =
            (self.0.rows.head_mut(model.samples.len()), self.0.terms.head_mut(model.tail));
        model.pace.pause();
        model.factor.solve(solved);
        model.pace.pause();
        for (term, monomial) in terms.iter_mut().enumerate() {
            *monomial -= dot(model.whitened.column(term, solved.len()), solved);
        }
        model.gram.solve(terms);
        T::ONE - dot(solved, solved) + dot(terms, terms)
    }

    fn find_gradient(
        &mut self,
        model: &Kriging<'_, T>,
        u: &[T],
        by_variance: T,
        gradient: &mut [T],
    ) {
        let Kriging { samples, covariance, tail, .. } = model;
        let (weights, rest) = self.0.rows.cut(samples.len());
        let (slopes, rest) = rest.cut(samples.len());
        let (steps, terms, by_mean) =
            (rest.head_mut(samples.len()), self.0.terms.head_mut(*tail), &*self.0.outputs);
        if by_variance == T::ZERO {
            weights.fill(T::ZERO);
            terms.fill(T::ZERO);
        } else {
            // With w = (WᵀW)⁻¹t, the variance changes by 2wᵀdp − 2(L⁻ᵀ(v + Ww))ᵀdk.
            model.pace.pause();
            model.gram.solve_transposed(terms);
            for (term, weight) in terms.iter_mut().enumerate() {
                add_scaled(weights, *weight, model.whitened.column(term, samples.len()));
                *weight *= T::TWO * by_variance;
            }
            model.factor.solve_transposed(weights);
            model.pace.pause();
            scale(weights, -T::TWO * by_variance);
        }
        wide(
            #[inline(always)]
            || {
                for (output, &weight) in by_mean.iter().enumerate() {
                    add_scaled(weights, weight, model.lambda.column(output, samples.fitted()));
                    add_scaled(terms, weight, model.beta.row(output, *tail));
                }
                covariance.profile.differentiate(slopes);
                weights.iter_mut().zip(&*slopes).for_each(|(weight, &slope)| *weight *= slope);
                for (axis, (gradient, &theta)) in
                    gradient.iter_mut().zip(&*covariance.theta).enumerate()
                {
                    let separation = covariance.separation(axis);
                    separation.differentiate(
                        steps,
                        u.at(axis),
                        samples.coordinates(axis, samples.len()),
                    );
                    let trend = terms
                        .get(axis + 1)
                        .copied()
                        .filter(|_| !separation.is_nominal())
                        .unwrap_or_default();
                    *gradient = theta * dot(weights, steps) + trend;
                }
            },
        );
    }
}

/// The point of a prediction under way.
struct Site<'s, 'a, T> {
    scratch: &'s mut Workspace<'a, T>,
    model: &'s Kriging<'a, T>,
    u: &'s [T],
}

/// The outputs at one point.
pub(crate) struct Means<'s, 'a, T>(Site<'s, 'a, T>);

impl<'s, 'a, T: Real> Means<'s, 'a, T> {
    #[inline(always)]
    pub(crate) fn objective(&self) -> T {
        self.0.scratch.0.outputs.at(0)
    }

    pub(crate) fn constraints(&self) -> impl Iterator<Item = T> {
        self.0.scratch.0.outputs.iter().skip(1).copied()
    }

    #[inline(always)]
    pub(crate) fn all(&self) -> &[T] {
        self.0.scratch.0.outputs
    }

    /// 1 less the greatest correlation with a sample, which grows with the squared distance.
    pub(crate) fn remoteness(&self) -> T {
        let kernel = self.0.scratch.0.rows.head(self.0.model.samples.len());
        (T::ONE - kernel.iter().fold(T::ZERO, |most, k| k.at_least(most))).abs()
    }

    /// Adds the variance, in O(n²).
    #[inline(always)]
    pub(crate) fn with_variance(self) -> Moments<'s, 'a, T> {
        Moments { variance: self.0.scratch.find_variance(self.0.model), site: self.0 }
    }

    /// Writes the gradient of the objective alone.
    #[inline(always)]
    pub(crate) fn objective_gradient(self, gradient: &mut [T]) {
        self.0.scratch.0.outputs.fill(T::ZERO);
        self.0.scratch.0.outputs.set(0, T::ONE);
        Weighted(self.0).gradient(T::ZERO, gradient);
    }
}

/// The outputs at one point, and their variance.
pub(crate) struct Moments<'s, 'a, T> {
    site: Site<'s, 'a, T>,
    /// Over σ².
    pub(crate) variance: T,
}

impl<'s, 'a, T: Real> Moments<'s, 'a, T> {
    #[inline(always)]
    pub(crate) fn means(&self) -> &[T] {
        self.site.scratch.0.outputs
    }

    /// Shows `by_mean` each output's number and mean, and takes the derivative of some function by
    /// that mean.
    #[inline(always)]
    pub(crate) fn weigh(self, mut by_mean: impl FnMut(usize, T) -> T) -> Weighted<'s, 'a, T> {
        for (output, mean) in self.site.scratch.0.outputs.iter_mut().enumerate() {
            *mean = by_mean(output, *mean);
        }
        Weighted(self.site)
    }
}

/// A function of the prediction at one point, whose derivatives by the means are known.
pub(crate) struct Weighted<'s, 'a, T>(Site<'s, 'a, T>);

impl<T: Real> Weighted<'_, '_, T> {
    /// Writes the function's gradient by the point, given its derivative by the variance.
    #[inline(always)]
    pub(crate) fn gradient(self, by_variance: T, gradient: &mut [T]) {
        self.0.scratch.find_gradient(self.0.model, self.0.u, by_variance, gradient);
    }
}
