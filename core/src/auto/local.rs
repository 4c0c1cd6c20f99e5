//! The local model: the changes from the centre's result, fitted to the nearest samples under the [`Taylor`] prior.

use super::region::Region;
use super::taylor::Taylor;
use crate::Real;
use crate::linalg::{Columns, Triangle, add_scaled, dot, extremes, ranked};
use crate::math::simd::wide;
use crate::math::slice::Total;
use crate::model::Samples;
use crate::options::smaller;
use crate::problem::Scale;
use crate::space::Space;
use crate::storage::{Arena, Shape, as_words, words};
use crate::surrogate::ln_1p;

/// Samples further away than this, in the region's measure, would only add rounding errors.
const FURTHEST: f64 = 90.0;

/// The samples in use, in the region's coordinates. Those with results come first, and then the open ones.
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
    fn covariances(&self, prior: &Taylor<T>, point: &[T], products: &mut [T], covariances: &mut [T]) {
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
                for ((covariance, &product), &other) in covariances.iter_mut().zip(&*products).zip(&*self.radii) {
                    *covariance = prior.diagonal * *covariance + prior.covariance(product, radius, other);
                }
            },
        );
    }
}

/// A change from the centre's value, as −ln of what is left of the `depth` below a plateau, scaled to keep its slope.
/// The flank of a well is far from quadratic, but its logarithm is close.
pub(super) fn straightened<T: Real>(change: T, depth: T) -> T {
    if depth > T::ZERO && depth.finite() { -depth * ln_1p((-change / depth).at_least(T::of(-0.99))) } else { change }
}

/// How an output is scaled: half its value at the centre, half the change that counts as 1, and then its σ².
type Scaling<T> = [T; 3];

pub(super) struct Local<'a, T> {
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

impl<'a, T: Real> Local<'a, T> {
    /// Twice as many as a quadratic has coefficients, but not many more than 200: the fit is cubic in it.
    const fn room(shape: &Shape) -> usize {
        smaller(smaller((shape.dim + 1) * (shape.dim + 2), 200 + 2 * shape.dim), shape.capacity)
    }

    pub(super) const fn lens(shape: &Shape) -> [usize; 10] {
        let (room, dim, outputs) = (Self::room(shape), shape.dim, shape.constraints + 1);
        let columns = room * outputs;
        [words::<T>(room), room * dim, room, Triangle::<T>::len(room), columns, columns, 3 * outputs, room, room, dim]
    }

    #[inline(always)]
    pub(super) fn new(shape: &Shape, arena: &mut Arena<'a, T>) -> Self {
        let [rows, z, radii, factor, targets, weights, scalings, products, work, point] = arena.take(Self::lens(shape));
        let (room, dim) = (Self::room(shape), shape.dim);
        Self {
            near: Neighbours { dim, len: 0, fitted: 0, rows: as_words(rows, room), z: Columns::new(z, room), radii },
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

    /// The number of results in the model, beside the centre's.
    pub(super) fn fitted(&self) -> usize {
        self.near.fitted
    }

    /// The rows of those that lie inside the region.
    pub(super) fn inside(&self) -> impl Iterator<Item = usize> {
        let rows = self.near.rows.iter().zip(self.near.radii.head(self.near.fitted));
        rows.filter(|&(_, &radius)| radius < T::ONE).map(|(&row, _)| row as usize)
    }

    /// Takes the samples nearest to the centre, in the region's own measure. `scratch` takes two vectors.
    pub(super) fn gather(
        &mut self,
        space: &Space<'_, T>,
        samples: &Samples<'_, T>,
        region: &Region<'_, T>,
        (centre, half_plateau): (usize, T),
        scratch: &mut [T],
    ) {
        let (near, (squares, rest)) = (&mut self.near, scratch.cut(samples.len));
        let along = rest.head_mut(samples.len);
        squares.fill(T::ZERO);
        for index in 0..near.dim {
            region.project(samples, index, along);
            squares.iter_mut().zip(&*along).for_each(|(square, z)| *square += z.square());
        }
        // Failures say nothing, and nor do the other alternatives of a choice.
        (samples.fitted..samples.len)
            .filter(|&row| !samples.is_open(row))
            .for_each(|row| squares.set(row, T::INFINITY));
        for (axis, _) in space.axes().enumerate().filter(|(_, axis)| axis.scale == Scale::Choice) {
            let others = squares.iter_mut().zip(samples.coordinates(axis, samples.len));
            others.filter(|&(_, &u)| u != region.centre.at(axis)).for_each(|(square, _)| *square = T::INFINITY);
        }
        squares.set(centre, T::INFINITY);

        along.assign(squares);
        let room = near.rows.len();
        let limit = ranked(along, room.min(samples.len).saturating_sub(1)).at_most(T::of(FURTHEST).square());
        (near.len, near.fitted) = (0, 0);
        for (row, &square) in squares.iter().enumerate().filter(|&(_, &square)| square <= limit).take(room) {
            near.rows.set(near.len, row as u32);
            near.radii.set(near.len, square.sqrt());
            near.len += 1;
            near.fitted += usize::from(row < samples.fitted);
        }
        for index in 0..near.dim {
            region.project(samples, index, along);
            near.z
                .column_mut(index, near.len)
                .iter_mut()
                .zip(&*near.rows)
                .for_each(|(z, &row)| *z = along.at(row as usize));
        }
        self.scale_targets(samples, centre, half_plateau);
    }

    /// Scales each output so that its usual change across the region is 1.
    fn scale_targets(&mut self, samples: &Samples<'_, T>, centre: usize, half_plateau: T) {
        let (near, changes) = (&self.near, self.work.head_mut(self.near.fitted));
        for (output, scaling) in self.scalings.iter_mut().enumerate() {
            let (base, targets) =
                (samples.field(centre, output) * T::HALF, self.targets.column_mut(output, near.fitted));
            for (index, target) in targets.iter_mut().enumerate() {
                *target = samples.field(near.rows.at(index) as usize, output) * T::HALF - base;
                if output == 0 {
                    *target = straightened(*target, half_plateau - base);
                }
                changes.set(index, target.abs() / (T::ONE + near.radii.at(index).square()));
            }
            let floor = (extremes(changes).1 * T::of(1e-6)).at_least(T::TINY);
            let unit = ranked(changes, near.fitted / 2).at_least(floor);
            targets.iter_mut().for_each(|target| *target /= unit);
            *scaling = [base, unit, T::ONE];
        }
    }

    /// Fits all outputs for a roughness, and returns −2 ln L per output that varies.
    pub(super) fn fit(&mut self, roughness: T) -> T {
        self.prior = Taylor::new(roughness);
        for row in 0..self.near.len {
            self.point.iter_mut().enumerate().for_each(|(axis, z)| *z = self.near.z.at(row, axis));
            let entries = self.factor.row_mut(row);
            self.near.covariances(&self.prior, self.point, self.products.head_mut(row + 1), entries);
            let nugget = self.prior.nugget(self.near.radii.at(row), entries.at(row));
            entries.update(row, |variance| variance + nugget);
            self.factor.extend(row, nugget * T::of(0.25));
        }
        let (n, mut logs, mut varying) = (self.near.fitted, T::ZERO, T::ZERO);
        for (output, [.., variance]) in self.scalings.iter_mut().enumerate() {
            let weights = self.weights.column_mut(output, n);
            weights.assign(self.targets.column(output, n));
            self.factor.solve(weights);
            *variance = (dot(weights, weights) / T::count(n)).at_least(T::ZERO);
            self.factor.solve_transposed(weights);
            if *variance > T::ZERO {
                (logs, varying) = (logs + variance.ln(), varying + T::ONE);
            }
        }
        T::count(n) * logs / varying.at_least(T::ONE) + self.factor.log_determinant(n)
    }

    /// A value of an output in the model's units.
    pub(super) fn scaled(&self, output: usize, value: T) -> T {
        let [base, unit, _] = self.scalings.at(output);
        (value * T::HALF - base) / unit
    }

    /// Half of a change in the objective, from the model's units. Halves of two values can always be subtracted.
    pub(super) fn half_change(&self, change: T) -> T {
        change * self.scalings.at(0)[1]
    }

    /// An output's standard error for a result of [`variance`](Self::variance).
    pub(super) fn error(&self, output: usize, variance: T) -> T {
        (variance * self.scalings.at(output)[2]).sqrt()
    }

    /// Writes the first outputs at `z`.
    pub(super) fn values(&mut self, z: &[T], outputs: &mut [T]) {
        let covariances = self.work.head_mut(self.near.len);
        self.near.covariances(&self.prior, z, self.products.head_mut(self.near.len), covariances);
        for (output, value) in outputs.iter_mut().enumerate() {
            *value = dot(self.weights.column(output, self.near.fitted), covariances);
        }
    }

    /// The variance over σ² at the point of the last call to `values`.
    pub(super) fn variance(&mut self, z: &[T]) -> T {
        let (solved, square) = (self.work.head_mut(self.near.len), dot(z, z));
        self.factor.solve(solved);
        let diagonal = z.iter().fold(T::ZERO, |sum, z| sum + z.square().square());
        let prior = self.prior.diagonal * diagonal + self.prior.covariance(square, square.sqrt(), square.sqrt());
        (prior - dot(solved, solved)).at_least(T::ZERO)
    }

    /// Writes the gradient of a weighted sum of the outputs, at the point of the last call to `values`.
    pub(super) fn gradient(&mut self, z: &[T], by_output: &[T], gradient: &mut [T]) {
        let (n, radius, prior) = (self.near.fitted, dot(z, z).sqrt(), &self.prior);
        let (sums, products) = (self.work.head_mut(n), self.products.head_mut(n));
        wide(
            #[inline(always)]
            || {
                sums.fill(T::ZERO);
                for (output, &factor) in by_output.iter().enumerate() {
                    add_scaled(sums, factor, self.weights.column(output, n));
                }
                let mut outward = T::ZERO;
                for ((product, &sum), &other) in products.iter_mut().zip(&*sums).zip(&*self.near.radii) {
                    let (by_other, by_own) = prior.slopes(*product, radius, other);
                    (*product, outward) = (sum * by_other, outward + sum * by_own);
                }
                for (axis, (gradient, &own)) in gradient.iter_mut().zip(z).enumerate() {
                    let (others, diagonal) = (self.near.z.column(axis, n), T::TWO * prior.diagonal * own);
                    let terms = others.iter().zip(&*products).zip(&*sums);
                    *gradient = terms.fold(outward * own, |total, ((&z, &product), &sum)| {
                        total + z * (product + diagonal * sum * z)
                    });
                }
            },
        );
    }

    /// Writes half the Hessian of the objective's quadratic part.
    pub(super) fn hessian(&mut self, hessian: &mut [T]) {
        let Neighbours { dim, fitted: n, ref z, ref radii, .. } = self.near;
        let (weights, work) = (self.weights.column(0, n), self.work.head_mut(n));
        let bowl = weights.iter().zip(&**radii).fold(T::ZERO, |sum, (&weight, radius)| sum + weight * radius.square());
        for first in 0..dim {
            work.iter_mut().zip(weights).zip(z.column(first, n)).for_each(|((work, &weight), &z)| *work = weight * z);
            (0..dim).for_each(|second| hessian.set(first * dim + second, dot(work, z.column(second, n))));
            hessian
                .update(first * dim + first, |entry| entry * (T::ONE + self.prior.diagonal) + self.prior.bowl * bowl);
        }
    }
}
