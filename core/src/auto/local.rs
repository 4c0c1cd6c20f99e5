//! The local model: the changes from the centre's result, fitted to the nearest samples under the
//! [`Taylor`] prior.

use super::merit::Merit;
use super::region::Region;
use super::taylor::Taylor;
use crate::linalg::{Columns, Triangle, add_scaled, dot, extremes, ranked};
use crate::math::simd::wide;
use crate::math::{Real, Total, all_finite, invariant, ln_1p, smaller};
use crate::model::Samples;
use crate::problem::Constraint;
use crate::storage::{Shape, as_words_mut, layout, words};
use crate::surrogate::Surrogate;
use crate::tuning::for_dimension;
use crate::tuning::local::{FURTHEST, LEAST_UNIT, MOST_DEPTH_LOST, MOST_MULTIPLIER, MOST_SAMPLES};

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

/// The most neighbours: twice as many as a quadratic has coefficients.
const fn room(shape: &Shape) -> usize {
    smaller(
        smaller((shape.dim + 1) * (shape.dim + 2), for_dimension(MOST_SAMPLES, shape.dim)),
        shape.capacity,
    )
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

/// A change from the centre's value, as −ln of what is left of the `depth` below a plateau, scaled
/// to keep its slope. The flank of a well is far from quadratic, but its logarithm is close.
pub(super) fn straightened<T: Real>(change: T, depth: T) -> T {
    if depth > T::ZERO && depth.finite() {
        -depth * ln_1p((-change / depth).at_least(T::of(-MOST_DEPTH_LOST)))
    } else {
        change
    }
}

/// How an output is scaled: half its value at the centre, half the change that counts as 1, its
/// weight in the Lagrangian, and its σ².
type Scaling<T> = [T; SCALING_LEN];
const SCALING_LEN: usize = 4;

pub(super) struct Local<'a, T> {
    /// Fits that lost a pivot, while this view has lasted.
    pub(super) recoveries: u32,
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
    #[inline(always)]
    pub(super) fn view(shape: &Shape, buffers: LocalLayout<&'a mut [T]>) -> Self {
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
            recoveries: 0,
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

    /// Takes the samples nearest to the centre, in the region's own measure.
    pub(super) fn gather(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        region: &Region<'_, T>,
        centre: usize,
        half_plateau: T,
    ) {
        let (near, axes) = (&mut self.near, surrogate.space.axes());
        let (samples, (squares, along)) = surrogate.samples_with_scratch();
        squares.fill(T::ZERO);
        for index in 0..near.dim {
            region.project(samples, index, along);
            squares.iter_mut().zip(&*along).for_each(|(square, z)| *square += z.square());
        }
        // Failures say nothing, and nor do the other alternatives of a choice.
        (samples.fitted()..samples.len())
            .filter(|&row| !samples.is_open(row))
            .for_each(|row| squares.set(row, T::INFINITY));
        for (axis, _) in axes.enumerate().filter(|(_, axis)| axis.is_choice()) {
            let others = squares.iter_mut().zip(samples.coordinates(axis, samples.len()));
            others
                .filter(|&(_, &u)| u != region.centre().at(axis))
                .for_each(|(square, _)| *square = T::INFINITY);
        }
        // The prior has no variance at the centre, where a known result may lie too.
        let at_centre = squares.iter_mut().filter(|square| **square < T::EPSILON.square().square());
        at_centre.for_each(|square| *square = T::INFINITY);

        along.assign(squares);
        let room = near.rows.len();
        let limit = ranked(along, room.min(samples.len()).saturating_sub(1))
            .at_most(T::of(FURTHEST).square());
        (near.len, near.fitted) = (0, 0);
        for (row, &square) in
            squares.iter().enumerate().filter(|&(_, &square)| square <= limit).take(room)
        {
            near.rows.set(near.len, row as u32);
            near.radii.set(near.len, square.sqrt());
            near.len += 1;
            near.fitted += usize::from(row < samples.fitted());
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
            let (base, targets) = (
                samples.field(centre, output) * T::HALF,
                self.targets.column_mut(output, near.fitted),
            );
            for (index, target) in targets.iter_mut().enumerate() {
                *target = samples.field(near.rows.at(index) as usize, output) * T::HALF - base;
                if output == 0 {
                    *target = straightened(*target, half_plateau - base);
                }
                changes.set(index, target.abs() / (T::ONE + near.radii.at(index).square()));
            }
            let floor = (extremes(changes).1 * T::of(LEAST_UNIT)).at_least(T::TINY);
            let unit = ranked(changes, near.fitted / 2).at_least(floor);
            targets.iter_mut().for_each(|target| *target /= unit);
            invariant!(all_finite(targets), "the changes of output {output} are {targets:?}");
            *scaling = [base, unit, T::ONE, T::ONE];
        }
    }

    /// Weighs the gathered constraints by their multipliers at the last step.
    pub(super) fn weigh(&mut self, merit: &Merit<'_, T>) {
        let (half_objective_unit, most) = (self.half_unit(0), T::of(MOST_MULTIPLIER));
        for (output, [_, half_unit, weight, _]) in self.scalings.iter_mut().enumerate().skip(1) {
            *weight = merit.multiplier(output, *half_unit, half_objective_unit).within(-most, most);
        }
    }

    /// Fits all outputs for a roughness, and returns −2 ln L. The outputs' variances are pooled as
    /// in the Lagrangian, so a constraint that does not bind has no say.
    pub(super) fn fit(&mut self, roughness: T) -> T {
        self.prior = Taylor::new(roughness);
        let mut sound = true;
        for row in 0..self.near.len {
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
            let weights = self.weights.column_mut(output, n);
            weights.assign(self.targets.column(output, n));
            self.factor.solve(weights);
            *variance = (dot(weights, weights) / T::count(n)).at_least(T::ZERO);
            self.factor.solve_transposed(weights);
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
    pub(super) fn half_unit(&self, output: usize) -> T {
        self.scalings.at(output)[1]
    }

    /// Half of a change in the objective, from the model's units. Halves of two values can always
    /// be subtracted.
    pub(super) fn half_change(&self, change: T) -> T {
        change * self.half_unit(0)
    }

    /// An output's standard error for a [`variance`](Prediction::variance).
    pub(super) fn error(&self, output: usize, variance: T) -> T {
        (variance * self.scalings.at(output)[3]).sqrt()
    }

    /// The model at `z`.
    pub(super) fn predict<'s>(&'s mut self, z: &'s [T]) -> Prediction<'s, 'a, T> {
        let len = self.near.len;
        self.near.covariances(&self.prior, z, self.products.head_mut(len), self.work.head_mut(len));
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
    }
}

/// The local model at one point. It holds the model's scratch, which the variance or the gradient
/// uses up.
pub(super) struct Prediction<'s, 'a, T> {
    local: &'s mut Local<'a, T>,
    z: &'s [T],
}

impl<T: Real> Prediction<'_, '_, T> {
    /// An output's change from the centre.
    pub(super) fn mean(&self, output: usize) -> T {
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
        let prior = local.prior.diagonal * diagonal
            + local.prior.covariance(square, square.sqrt(), square.sqrt());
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
