//! The local model: the changes from the centre's result, fitted to the nearest samples under the
//! [`Taylor`] prior.

mod gather;
mod pool;
mod residuals;
mod smoothing;

pub(super) use gather::{Readings, straightened};
pub(crate) use pool::Pool;
pub(super) use residuals::{Residuals, ResidualsLayout};

use super::merit::Merit;
use super::taylor::Taylor;
use crate::linalg::{Columns, Triangle, add_scaled, dot};
use crate::math::simd::wide;
use crate::math::{Real, Total, larger, smaller};
use crate::pace::Pace;
use crate::problem::Constraint;
use crate::storage::{Shape, as_words_mut, layout, words};
use crate::tuning::for_dimension;
use crate::tuning::local::{MOST_MULTIPLIER, MOST_SAMPLES, RATIONED_SHARE};
use crate::tuning::noise::MOST_SAMPLES_IN_EXACT;

/// The forms of an objective: a value that is modelled itself, or a sum of squares of [`Residuals`].
/// A model holds so many of those, and so one of a value has no code for them.
pub(crate) const VALUE: usize = 0;
pub(crate) const SQUARES: usize = 1;

layout! {
    /// All of it is made anew for each choice.
    pub(super) struct LocalLayout {
        /// Per neighbour: its row among all samples, its point and the length of that.
        rows,
        z,
        radii,
        /// The Cholesky factor of their covariances.
        factor,
        /// Per output: the changes to fit, their weights, and the [`Scaling`].
        targets,
        weights,
        scalings,
        /// Scratch: two numbers per neighbour, and a point.
        products,
        work,
        point,
    }
}

/// The most neighbours whose results are exact: twice as many as a quadratic has coefficients.
const fn exact_room(dim: usize) -> usize {
    (dim + 1) * (dim + 2)
}

/// The most neighbours. Noise needs more, and may turn up in any run, so it gets as many as add
/// little to the storage of the global model.
#[inline(always)]
const fn room(shape: &Shape) -> usize {
    let mut exact = exact_room(shape.dim);
    let noisy = smaller(MOST_SAMPLES_IN_EXACT * exact, shape.capacity / 2);
    if shape.is_rationed {
        let share = shape.capacity * RATIONED_SHARE.0 / RATIONED_SHARE.1;
        exact = smaller(exact, larger(share, exact / 2 + shape.dim + 1));
    }
    smaller(smaller(larger(exact, noisy), for_dimension(MOST_SAMPLES, shape.dim)), shape.capacity)
}

impl LocalLayout<usize> {
    #[inline(always)]
    pub(super) const fn of<T: Real>(shape: &Shape) -> Self {
        let (room, dim, outputs) = (room(shape), shape.dim, shape.constraints + 1);
        Self {
            rows: words::<T>(room),
            z: room * dim,
            radii: room,
            factor: Triangle::<T>::len(room),
            targets: room * outputs,
            weights: room * outputs,
            scalings: SCALING_LEN * outputs,
            products: room,
            work: room,
            point: dim,
        }
    }
}

/// The samples in use, in the region's coordinates. Those with results come first, and then the
/// open ones.
struct Neighbours<'a, T> {
    dim: usize,
    len: usize,
    fitted: usize,
    /// Their rows among all samples.
    rows: &'a mut [u32],
    z: Columns<'a, T>,
    radii: &'a mut [T],
}

impl<T: Real> Neighbours<'_, T> {
    /// Writes the products and the covariances of a point with the first neighbours.
    fn covariances(
        &self,
        prior: &Taylor<T>,
        point: &[T],
        products: &mut [T],
        covariances: &mut [T],
    ) {
        let (len, radius) = (covariances.len(), dot(point, point).sqrt());
        wide(
            #[inline(always)]
            || {
                products.fill(T::ZERO);
                covariances.fill(T::ZERO);
                for (axis, &own) in point.iter().enumerate() {
                    for ((product, covariance), &z) in
                        products.iter_mut().zip(&mut *covariances).zip(self.z.column(axis, len))
                    {
                        *product += own * z;
                        *covariance += (own * z).square();
                    }
                }
                for ((covariance, &product), &other) in
                    covariances.iter_mut().zip(&*products).zip(&*self.radii)
                {
                    *covariance =
                        prior.diagonal * *covariance + prior.covariance(product, radius, other);
                }
            },
        );
    }
}

/// How an output is scaled: half its value at the centre, half the change that counts as 1, its
/// weight in the Lagrangian, and its σ².
type Scaling<T> = [T; SCALING_LEN];
const SCALING_LEN: usize = 4;

pub(super) struct Local<'a, T, const FORM: usize> {
    /// Fits that lost a pivot, while this view has lasted.
    pub(super) recoveries: u32,
    pub(super) pace: Pace<'a>,
    pub(super) squares: [Residuals<'a, T>; FORM],
    near: Neighbours<'a, T>,
    prior: Taylor<T>,
    factor: Triangle<'a, T>,
    targets: Columns<'a, T>,
    weights: Columns<'a, T>,
    scalings: &'a mut [Scaling<T>],
    products: &'a mut [T],
    work: &'a mut [T],
    point: &'a mut [T],
}

impl<'a, T: Real, const FORM: usize> Local<'a, T, FORM> {
    #[inline(always)]
    pub(super) fn view(
        shape: &Shape,
        buffers: LocalLayout<&'a mut [T]>,
        squares: [Residuals<'a, T>; FORM],
        pace: Pace<'a>,
    ) -> Self {
        let LocalLayout {
            rows,
            z,
            radii,
            factor,
            targets,
            weights,
            scalings,
            products,
            work,
            point,
        } = buffers;
        let (room, dim) = (radii.len(), shape.dim);
        Self {
            near: Neighbours {
                dim,
                len: 0,
                fitted: 0,
                rows: as_words_mut(rows, room),
                z: Columns::new(z, room),
                radii,
            },
            squares,
            recoveries: 0,
            pace,
            prior: Taylor::default(),
            factor: Triangle(factor),
            targets: Columns::new(targets, room),
            weights: Columns::new(weights, room),
            scalings: scalings.as_chunks_mut().0,
            products,
            work,
            point,
        }
    }

    /// The number of results in the model. An exact centre's is not among them.
    pub(super) fn fitted(&self) -> usize {
        self.near.fitted
    }

    /// The prior variance of a slope in the fitted model.
    pub(super) fn gradient_variance(&self) -> T {
        self.prior.gradient
    }

    /// The row of one of them among all samples.
    pub(super) fn row(&self, index: usize) -> usize {
        self.near.rows.at(index) as usize
    }

    /// The rows of those that lie inside the region.
    pub(super) fn inside(&self) -> impl Iterator<Item = usize> {
        let rows = self.near.rows.iter().zip(self.near.radii.head(self.near.fitted));
        rows.filter(|&(_, &radius)| radius < T::ONE).map(|(&row, _)| row as usize)
    }

    /// Weighs the gathered constraints by their multipliers at the last step.
    pub(super) fn weigh(&mut self, merit: &Merit<'_, T>) {
        let (half_objective_unit, most) = (self.half_unit(0), T::of(MOST_MULTIPLIER));
        for (output, [_, half_unit, weight, _]) in self.scalings.iter_mut().enumerate().skip(1) {
            *weight = merit.multiplier(output, *half_unit, half_objective_unit).within(-most, most);
        }
    }

    /// Fits all outputs under a [`Taylor`] prior, and returns −2 ln L. The outputs' variances are
    /// pooled as in the Lagrangian, so a constraint that does not bind has no say.
    pub(super) fn fit(&mut self, roughness: T, scatter: T) -> T {
        self.prior = Taylor::new(roughness, scatter);
        if FORM == SQUARES {
            self.prior = self.prior.for_residuals();
        }
        let mut sound = true;
        for row in 0..self.near.len {
            self.pace.pause();
            self.point.iter_mut().enumerate().for_each(|(axis, z)| *z = self.near.z.at(row, axis));
            let entries = self.factor.row_mut(row);
            self.near.covariances(
                &self.prior,
                self.point,
                self.products.head_mut(row + 1),
                entries,
            );
            let nugget = self.prior.nugget(self.near.radii.at(row), entries.at(row));
            entries.update(row, |variance| variance + nugget);
            sound &= self.factor.extend(row, nugget);
        }
        self.recoveries += u32::from(!sound);
        let (n, mut pooled) = (self.near.fitted, T::ZERO);
        for (output, [.., weight, variance]) in self.scalings.iter_mut().enumerate() {
            self.pace.pause();
            let weights = self.weights.column_mut(output, n);
            if let Some(residuals) = self.squares.first_mut().filter(|_| output == 0) {
                weights.fill(T::ZERO);
                *variance = residuals.fit(&self.factor, n, self.prior.level, self.pace);
            } else {
                weights.assign(self.targets.column(output, n));
                self.factor.solve(weights);
                *variance = (dot(weights, weights) / T::count(n)).at_least(T::ZERO);
                self.factor.solve_transposed(weights);
            }
            pooled += weight.square() * *variance;
        }
        let log = if pooled > T::ZERO { pooled.at_most(T::HUGE).ln() } else { T::ZERO };
        T::count(n) * log + self.factor.log_determinant(n)
    }

    /// A value of an output in the model's units.
    pub(super) fn scaled(&self, output: usize, value: T) -> T {
        let [base, unit, ..] = self.scalings.at(output);
        (value * T::HALF - base) / unit
    }

    /// Half of the change in an output that counts as 1 in the model.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn half_unit(&self, output: usize) -> T {
        self.scalings.at(output)[1]
    }

    /// Half of a change in the objective, from the model's units. Halves of two values can always
    /// be subtracted.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn half_change(&self, change: T) -> T {
        change * self.half_unit(0)
    }

    /// An output's standard error for a [`variance`](Prediction::variance).
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn error(&self, output: usize, variance: T) -> T {
        (variance * self.scalings.at(output)[3]).sqrt()
    }

    /// The model at `z`.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn predict<'s>(&'s mut self, z: &'s [T]) -> Prediction<'s, 'a, T, FORM> {
        self.pace.pause();
        let len = self.near.len;
        self.near.covariances(&self.prior, z, self.products.head_mut(len), self.work.head_mut(len));
        if let Some(residuals) = self.squares.first_mut() {
            residuals.predict(&self.factor, self.work.head(self.near.fitted), self.pace);
        }
        Prediction { local: self, z }
    }

    /// Writes half the Hessian of the Lagrangian's quadratic part.
    pub(super) fn hessian(&mut self, hessian: &mut [T]) {
        let Neighbours { dim, fitted: n, ref z, ref radii, .. } = self.near;
        let (weights, work) = (self.products.head_mut(n), self.work.head_mut(n));
        weights.fill(T::ZERO);
        for (output, &[_, _, weight, _]) in self.scalings.iter().enumerate() {
            add_scaled(weights, weight, self.weights.column(output, n));
        }
        let weights = &*weights;
        let bowl = weights
            .iter()
            .zip(&**radii)
            .fold(T::ZERO, |sum, (&weight, radius)| sum + weight * radius.square());
        for first in 0..dim {
            work.iter_mut()
                .zip(weights)
                .zip(z.column(first, n))
                .for_each(|((work, &weight), &z)| *work = weight * z);
            (0..dim).for_each(|second| {
                hessian.set(first * dim + second, dot(work, z.column(second, n)))
            });
            hessian.update(first * dim + first, |entry| {
                entry * (T::ONE + self.prior.diagonal) + self.prior.bowl * bowl
            });
        }
        self.add_gauss_newton(hessian);
    }
}

/// The local model at one point. It holds the model's scratch, which the variance or the gradient
/// uses up.
pub(super) struct Prediction<'s, 'a, T, const FORM: usize> {
    local: &'s mut Local<'a, T, FORM>,
    z: &'s [T],
}

impl<T: Real, const FORM: usize> Prediction<'_, '_, T, FORM> {
    /// An output's change from the centre's result.
    pub(super) fn mean(&self, output: usize) -> T {
        if let Some(residuals) = self.local.squares.first().filter(|_| output == 0) {
            return residuals.change;
        }
        dot(self.local.weights.column(output, self.local.near.fitted), self.local.work)
    }

    /// The Lagrangian's change from the centre.
    pub(super) fn lagrangian(&self) -> T {
        let outputs = self.local.scalings.iter().enumerate();
        outputs.fold(T::ZERO, |sum, (output, &[_, _, weight, _])| sum + weight * self.mean(output))
    }

    /// Half of an output's excess over its range, in the user's units.
    pub(super) fn half_excess(&self, output: usize, range: Constraint<T>) -> T {
        let [base, unit, ..] = self.local.scalings.at(output);
        range.half_excess(base + self.mean(output) * unit)
    }

    /// The variance over σ².
    pub(super) fn variance(self) -> T {
        let Self { local, z } = self;
        let (solved, square) = (local.work.head_mut(local.near.len), dot(z, z));
        local.factor.solve(solved);
        let diagonal = z.iter().fold(T::ZERO, |sum, z| sum + z.square().square());
        let prior = local.prior.diagonal * diagonal + local.prior.variance(square);
        (prior - dot(solved, solved)).at_least(T::ZERO)
    }

    /// Writes the gradient of a weighted sum of the outputs.
    pub(super) fn gradient(self, by_output: &[T], gradient: &mut [T]) {
        let Self { local, z } = self;
        let (n, radius, prior) = (local.near.fitted, dot(z, z).sqrt(), &local.prior);
        let (sums, products) = (local.work.head_mut(n), local.products.head_mut(n));
        wide(
            #[inline(always)]
            || {
                sums.fill(T::ZERO);
                for (output, &factor) in by_output.iter().enumerate() {
                    add_scaled(sums, factor, local.weights.column(output, n));
                }
                if let Some(residuals) = local.squares.first_mut() {
                    let by_covariances = residuals.by_covariances(&local.factor, n, local.pace);
                    add_scaled(sums, T::TWO * by_output.at(0), by_covariances);
                }
                let mut outward = T::ZERO;
                for ((product, &sum), &other) in
                    products.iter_mut().zip(&*sums).zip(&*local.near.radii)
                {
                    let (by_other, by_own) = prior.slopes(*product, radius, other);
                    (*product, outward) = (sum * by_other, outward + sum * by_own);
                }
                for (axis, (gradient, &own)) in gradient.iter_mut().zip(z).enumerate() {
                    let (others, diagonal) =
                        (local.near.z.column(axis, n), T::TWO * prior.diagonal * own);
                    let terms = others.iter().zip(&*products).zip(&*sums);
                    *gradient = terms.fold(outward * own, |total, ((&z, &product), &sum)| {
                        total + z * (product + diagonal * sum * z)
                    });
                }
            },
        );
    }
}
