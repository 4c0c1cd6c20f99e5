//! The local model of a sum of squares: the Gauss-Newton model, with what curvature of the
//! residuals the samples show.
//!
//! Each residual is one more output over the local factor. With D the changes of the neighbours'
//! residuals from the centre's r₀, and k the covariances of a point with them, the model is r₀ +
//! DK⁻¹k. Solving for K⁻¹k at each point takes no storage per residual but D itself. From d + 1
//! points that is the linear model of DFO-LS (Cartis, Fiala, Marteau and Roberts 2019), and from more
//! it nears the quadratic one of POUNDERS (Wild 2017).

use super::pool::Pool;
use super::{Local, room};
use crate::linalg::{Triangle, add_scaled, dot, scale};
use crate::math::simd::wide;
use crate::math::{Real, Total};
use crate::pace::Pace;
use crate::storage::{Shape, as_words_mut, layout, words};
use crate::surrogate::Surrogate;

/// With fewer residuals than this, a pass over all neighbours' is one piece of work.
const MANY: usize = 48;

#[inline(always)]
fn pause_if_many<T>(residuals: &[T], pace: Pace<'_>) {
    if residuals.len() >= MANY {
        pace.pause();
    }
}

layout! {
    /// Only the pool outlasts a call.
    pub(in crate::trust_region) struct ResidualsLayout {
        pool,
        /// Per neighbour: its slot in the pool, and a weight.
        slots,
        weights,
        /// One number per residual.
        model,
    }
}

impl ResidualsLayout<usize> {
    #[inline(always)]
    pub(in crate::trust_region) const fn of<T>(shape: &Shape) -> Self {
        let (residuals, room) = (shape.residuals as usize, room(shape));
        Self {
            pool: Pool::slots(shape) * residuals,
            slots: words::<T>(room),
            weights: room,
            model: residuals,
        }
    }
}

pub(in crate::trust_region) struct Residuals<'a, T> {
    pub(in crate::trust_region) pool: Pool<'a, T>,
    slots: &'a mut [u32],
    centre: usize,
    weights: &'a mut [T],
    model: &'a mut [T],
    /// The factor on residuals after which their squares are in the model's units.
    scale: T,
    /// The sum of the residuals' σ².
    variance: T,
    /// The sum's change from the centre's result: at the last point, and at the centre itself.
    pub(super) change: T,
    pub(super) level: T,
}

impl<'a, T: Real> Residuals<'a, T> {
    pub(in crate::trust_region) fn view(
        ResidualsLayout { pool, slots, weights, model }: ResidualsLayout<&'a mut [T]>,
    ) -> Self {
        let (pool, slots) = (Pool::view(pool, model.len()), as_words_mut(slots, weights.len()));
        Self {
            pool,
            slots,
            centre: 0,
            weights,
            model,
            scale: T::ONE,
            variance: T::ZERO,
            change: T::ZERO,
            level: T::ZERO,
        }
    }

    /// Finds the residuals of the centre and of these rows, and returns half the change in their sum
    /// of squares that is to count as 1. That is the `usual` one, but no more than is left to gain.
    pub(super) fn gather(
        &mut self,
        surrogate: &Surrogate<'_, T>,
        centre: usize,
        rows: &[u32],
        usual: T,
    ) -> T {
        let slot_of = |row| Pool::slot_of(surrogate, row).unwrap_or_default();
        let (half_value, mut greatest) =
            (surrogate.value(centre) * T::HALF, surrogate.value(centre));
        self.centre = slot_of(centre);
        for (slot, &row) in self.slots.iter_mut().zip(rows) {
            *slot = slot_of(row as usize) as u32;
            greatest = greatest.at_least(surrogate.value(row as usize));
        }
        let half_unit = usual.at_most(half_value).at_least(greatest * T::EPSILON).at_least(T::TINY);
        self.scale = T::HALF.sqrt() / half_unit.sqrt();
        half_unit
    }

    /// Fits the first `n` neighbours, and returns the σ² of the sum of squares: that of its linear
    /// term, if the residuals' errors are independent.
    pub(super) fn fit(
        &mut self,
        factor: &Triangle<'_, T>,
        n: usize,
        level: T,
        pace: Pace<'_>,
    ) -> T {
        let (mut misfit, mut size) = (T::ZERO, T::EPSILON);
        for (residual, &base) in self.pool.row(self.centre).iter().enumerate() {
            pace.pause();
            let changes = self.weights.head_mut(n);
            for (change, &slot) in changes.iter_mut().zip(&*self.slots) {
                *change = (self.pool.row(slot as usize).at(residual) - base) * self.scale;
            }
            factor.solve(changes);
            (misfit, size) = (misfit + dot(changes, changes), size + (base * self.scale).square());
        }
        self.variance = (misfit / T::count(n)).within(T::ZERO, T::HUGE);
        self.level = T::ZERO;
        if level > T::ZERO {
            self.weights.head_mut(n).fill(level);
            self.evaluate(factor, n, pace);
            self.level = self.change;
        }
        (T::of(4.0) * size * self.variance / T::count(self.model.len())).at_most(T::HUGE)
    }

    /// Evaluates the model at the point with these covariances.
    pub(super) fn predict(&mut self, factor: &Triangle<'_, T>, covariances: &[T], pace: Pace<'_>) {
        self.weights.assign(covariances);
        self.evaluate(factor, covariances.len(), pace);
    }

    /// The same from the covariances in the weights. It leaves the residuals in the model.
    fn evaluate(&mut self, factor: &Triangle<'_, T>, n: usize, pace: Pace<'_>) {
        self.solve(factor, n, pace);
        self.combine(n, pace);
        let mut change = T::ZERO;
        for (model, &base) in self.model.iter_mut().zip(self.pool.row(self.centre)) {
            let base = base * self.scale;
            change += *model * (T::TWO * base + *model);
            *model += base;
        }
        self.change = change.at_most(T::HUGE);
    }

    /// Multiplies the weights by K⁻¹.
    fn solve(&mut self, factor: &Triangle<'_, T>, n: usize, pace: Pace<'_>) {
        factor.solve(self.weights.head_mut(n));
        pace.pause();
        factor.solve_transposed(self.weights.head_mut(n));
    }

    /// Sets the model to D times the weights.
    fn combine(&mut self, n: usize, pace: Pace<'_>) {
        let Self { pool, slots, centre, weights, model, scale, .. } = self;
        wide(
            #[inline(always)]
            || {
                model.fill(T::ZERO);
                for (&slot, &weight) in slots.iter().zip(weights.head(n)) {
                    pause_if_many(model, pace);
                    let pairs = pool.row(slot as usize).iter().zip(pool.row(*centre));
                    for (model, (&own, &base)) in model.iter_mut().zip(pairs) {
                        *model += weight * ((own - base) * *scale);
                    }
                }
            },
        );
    }

    /// The derivatives of half the model's squared length by the covariances: K⁻¹Dᵀ times the model.
    pub(super) fn by_covariances(
        &mut self,
        factor: &Triangle<'_, T>,
        n: usize,
        pace: Pace<'_>,
    ) -> &[T] {
        let Self { pool, slots, centre, weights, model, scale, .. } = self;
        for (&slot, weight) in slots.iter().zip(weights.head_mut(n)) {
            pause_if_many(model, pace);
            let pairs = pool.row(slot as usize).iter().zip(pool.row(*centre));
            *weight = pairs
                .zip(&**model)
                .fold(T::ZERO, |sum, ((&own, &base), &model)| sum + (own - base) * *scale * model);
        }
        self.solve(factor, n, pace);
        self.weights.head(n)
    }
}

impl<T: Real, const FORM: usize> Local<'_, T, FORM> {
    /// Under noise, puts the model's sum of squares at each result in the place of its target.
    pub(in crate::trust_region) fn smooth_residuals(&mut self) {
        let Some(residuals) = self.squares.first_mut() else { return };
        let n = self.near.fitted;
        for index in 0..n {
            self.point
                .iter_mut()
                .enumerate()
                .for_each(|(axis, z)| *z = self.near.z.at(index, axis));
            let covariances = self.work.head_mut(n);
            self.near.covariances(&self.prior, self.point, self.products.head_mut(n), covariances);
            residuals.predict(&self.factor, covariances, self.pace);
            self.targets.set(index, 0, residuals.change);
        }
    }

    /// Writes the residuals' derivatives at the centre along a `direction` in the region, and
    /// returns their relative error as the model sees it, and the factor by which errors in the
    /// results reach them.
    pub(in crate::trust_region) fn differentiate(
        &mut self,
        direction: &[T],
        derivatives: &mut [T],
    ) -> (T, T) {
        let Some(residuals) = self.squares.first_mut() else { return (T::INFINITY, T::ZERO) };
        self.pace.pause();
        let (n, prior) = (self.near.fitted, self.prior.gradient);
        let weights = residuals.weights.head_mut(n);
        weights.fill(T::ZERO);
        for (axis, &along) in direction.iter().enumerate() {
            add_scaled(weights, prior * along, self.near.z.column(axis, n));
        }
        self.factor.solve(weights);
        let variance =
            (prior * dot(direction, direction) - dot(weights, weights)).at_least(T::ZERO);
        self.factor.solve_transposed(weights);
        let gain = dot(weights, weights).sqrt();
        residuals.combine(n, self.pace);
        derivatives.assign(residuals.model);
        scale(derivatives, T::ONE / residuals.scale);
        let square = variance * residuals.variance / dot(residuals.model, residuals.model);
        (square.at_most(T::ONE).sqrt(), gain)
    }

    /// Adds JᵀJ, which is half the Gauss-Newton Hessian.
    pub(super) fn add_gauss_newton(&mut self, hessian: &mut [T]) {
        let Some(residuals) = self.squares.first_mut() else { return };
        let (n, dim, prior) = (self.near.fitted, self.near.dim, self.prior.gradient);
        for first in 0..dim {
            residuals.weights.assign(self.near.z.column(first, n));
            scale(residuals.weights.head_mut(n), prior);
            residuals.solve(&self.factor, n, self.pace);
            residuals.combine(n, self.pace);
            let weights = residuals.by_covariances(&self.factor, n, self.pace);
            for second in 0..dim {
                let product = prior * dot(weights, self.near.z.column(second, n));
                hessian.update(first * dim + second, |entry| entry + product);
            }
        }
    }
}
