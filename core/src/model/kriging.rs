//! The interpolation system (4), kept factorized as points come and go.
//!
//! With K = LLᵀ and W = L⁻¹P, the tail's coefficients are β = (WᵀW)⁻¹WᵀL⁻¹F and the kernel's λ = L⁻ᵀ(L⁻¹F − Wβ).
//! The points with results come first, so the leading rows of L and W are the system of those alone.

use super::kernel::{Profile, Separation};
use super::samples::Samples;
use crate::linalg::{Columns, Triangle, add_scaled, dot, reflect};
use crate::math::simd::wide;
use crate::math::slice::Total;
use crate::problem::Scale;
use crate::snapshot::{Persist, Reader, Writer};
use crate::space::Space;
use crate::storage::{Arena, as_words, words};
use crate::{Real, parts};

/// The sizes of a model.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) dim: usize,
    pub(crate) capacity: usize,
    /// Quantities that are fitted over the one factor.
    pub(crate) outputs: usize,
    /// Columns per point beside its coordinates.
    pub(crate) fields: usize,
    /// The most terms that the tail may have.
    pub(crate) tail: usize,
}

/// How far apart two points are, and how alike that makes them.
pub(crate) struct Covariance<'a, T> {
    pub(crate) profile: Profile<T>,
    pub(crate) theta: &'a mut [T],
    /// Nonzero for each axis that is a choice.
    nominal: &'a [u32],
}

impl<T: Real> Covariance<'_, T> {
    #[inline(always)]
    pub(super) fn separation(&self, axis: usize) -> Separation<T> {
        match self.profile.linked() {
            _ if parts::DISCRETE.gate(self.nominal.at(axis) != 0) => Separation::Nominal,
            Profile::Exponential(p) if p < T::TWO => Separation::Power(p),
            _ => Separation::Square,
        }
    }

    /// Writes s from a point to each of the first samples.
    #[inline(always)]
    pub(super) fn separations(&self, samples: &Samples<'_, T>, point: impl Fn(usize) -> T, sums: &mut [T]) {
        sums.fill(T::ZERO);
        for (axis, &theta) in self.theta.iter().enumerate() {
            self.separation(axis).add(sums, theta, point(axis), samples.coordinates(axis, sums.len()));
        }
    }
}

pub(crate) struct Kriging<'a, T> {
    pub(crate) samples: Samples<'a, T>,
    pub(crate) covariance: Covariance<'a, T>,
    /// The variance of the noise over that of the process.
    pub(crate) noise: T,
    /// What the diagonal gets in any case, against rounding.
    jitter: T,
    /// Whether a pivot was lost since the factor was last built.
    degraded: bool,
    pub(crate) outputs: usize,
    pub(super) tail: usize,
    pub(super) factor: Triangle<'a, T>,
    pub(super) whitened: Columns<'a, T>,
    /// The factor of WᵀW.
    pub(super) gram: Triangle<'a, T>,
    /// Per output: the values to fit, and λ, β and σ² as `solve` leaves them.
    targets: Columns<'a, T>,
    pub(super) lambda: Columns<'a, T>,
    pub(super) beta: &'a mut [T],
    pub(super) variance: &'a mut [T],
    /// Each output's weight in the likelihood.
    pub(crate) says: &'a mut [T],
}

impl<'a, T: Real> Kriging<'a, T> {
    pub(crate) const fn lens(layout: &Layout) -> [usize; 11] {
        let Layout { dim, capacity, outputs, fields, tail } = *layout;
        [
            (dim + fields) * capacity,
            dim,
            words::<T>(dim),
            Triangle::<T>::len(capacity),
            tail * capacity,
            Triangle::<T>::len(tail),
            outputs * capacity,
            outputs * capacity,
            outputs * tail,
            outputs,
            outputs,
        ]
    }

    #[inline(always)]
    pub(crate) fn new(space: &Space<'_, T>, layout: &Layout, profile: Profile<T>, arena: &mut Arena<'a, T>) -> Self {
        profile.link();
        let [table, theta, nominal, factor, whitened, gram, targets, lambda, beta, variance, says] =
            arena.take(Self::lens(layout));
        let Layout { dim, capacity, outputs, fields, .. } = *layout;
        let nominal = as_words(nominal, dim);
        nominal.iter_mut().zip(space.axes()).for_each(|(flag, axis)| *flag = (axis.scale == Scale::Choice).into());
        Self {
            samples: Samples::new(dim, dim + fields, capacity, table),
            covariance: Covariance { profile, theta, nominal },
            noise: T::ZERO,
            jitter: T::ZERO,
            degraded: false,
            outputs,
            tail: profile.tail(dim),
            factor: Triangle(factor),
            whitened: Columns::new(whitened, capacity),
            gram: Triangle(gram),
            targets: Columns::new(targets, capacity),
            lambda: Columns::new(lambda, capacity),
            beta,
            variance,
            says,
        }
    }

    pub(crate) fn reset(&mut self) {
        let scale = if matches!(self.covariance.profile, Profile::Radial(_)) { T::ONE } else { T::of(16.0) };
        self.covariance.theta.fill(scale / T::count(self.samples.dim.max(1)));
        self.says.fill(T::ONE);
        self.jitter = T::EPSILON * T::of(if size_of::<T>() == 4 { 8.0 } else { 256.0 });
        (self.samples.len, self.samples.fitted, self.noise, self.degraded) = (0, 0, T::ZERO, false);
    }

    /// All that is added to the diagonal of K.
    pub(crate) fn nugget(&self) -> T {
        self.noise + self.jitter
    }

    /// Computes one row of L and W from those before it, in O(n²).
    fn factorize_row(&mut self, row: usize) -> bool {
        let nugget = self.nugget();
        let Self { samples, covariance, factor, .. } = self;
        let entries = factor.row_mut(row);
        wide(
            #[inline(always)]
            || {
                covariance.separations(samples, |axis| samples.coordinate(row, axis), entries.head_mut(row));
                covariance.profile.apply(entries.head_mut(row));
            },
        );
        entries.set(row, T::ONE + nugget);
        // The exact pivot is at least the nugget.
        let sound = factor.extend(row, nugget * T::of(0.25));
        for term in 0..self.tail {
            let monomial = if term == 0 { T::ONE } else { self.samples.coordinate(row, term - 1) };
            let known = dot(self.factor.row(row), self.whitened.column(term, row));
            self.whitened.set(row, term, (monomial - known) / self.factor.diagonal(row));
        }
        sound
    }

    /// Builds the factor of the first `rows` points afresh, in O(n³), and says whether no pivot was lost.
    pub(crate) fn factorize(&mut self, rows: usize) -> bool {
        self.degraded = (0..rows).filter(|&row| !self.factorize_row(row)).count() > 0;
        !self.degraded
    }

    /// After a lost pivot, raises the jitter until the factor is sound. Returns the number of tries.
    pub(crate) fn recover(&mut self) -> u32 {
        let mut tries = 0;
        while self.degraded && tries < 8 {
            self.jitter = (self.jitter * T::of(4.0)).at_most(T::ONE);
            self.factorize(self.samples.len);
            tries += 1;
        }
        tries
    }

    /// Appends a point whose result is not in yet. There must be room.
    pub(crate) fn push_open(&mut self, u: &[T]) {
        self.samples.push_open(u);
        self.degraded |= !self.factorize_row(self.samples.len - 1);
    }

    fn exchange_with_next(&mut self, row: usize) {
        let reflection = self.factor.exchange(row, self.samples.len);
        for term in 0..self.tail {
            reflect(self.whitened.column_mut(term, row + 2).span_mut(row, 2), reflection);
        }
        self.samples.exchange_with_next(row);
    }

    /// Makes an open point the last of those with results.
    pub(crate) fn promote(&mut self, row: usize) {
        (self.samples.fitted..row).rev().for_each(|above| self.exchange_with_next(above));
        self.samples.fitted += 1;
    }

    /// Drops a point, in O(n²). The others keep their order.
    pub(crate) fn remove(&mut self, row: usize) {
        (row + 1..self.samples.len).for_each(|below| self.exchange_with_next(below - 1));
        self.samples.len -= 1;
        self.samples.fitted -= usize::from(row < self.samples.fitted);
    }

    /// The values that an output is fitted to.
    pub(crate) fn targets(&self, output: usize) -> &[T] {
        self.targets.column(output, self.samples.fitted)
    }

    /// A field of the samples, and the values to fit for the output of that number.
    pub(crate) fn fields_and_targets(&mut self, output: usize) -> (&[T], &mut [T]) {
        (self.samples.fields(output), self.targets.column_mut(output, self.samples.fitted))
    }

    /// Factorizes WᵀW, which `solve` needs after any change to the points. The slight ridge gives points that lie in
    /// one plane, as under a linear equality, the tail with the least coefficients.
    pub(crate) fn factorize_tail(&mut self) {
        let n = self.samples.fitted;
        for term in 0..self.tail {
            for other in 0..=term {
                let product = dot(self.whitened.column(term, n), self.whitened.column(other, n));
                self.gram.row_mut(term).set(other, product);
            }
            let ridge = T::of(16.0) * T::EPSILON * (T::ONE + self.gram.diagonal(term));
            self.gram.row_mut(term).update(term, |square| square + ridge);
            self.gram.extend(term, ridge * T::of(0.25));
        }
    }

    /// Fits one output to its targets, in O(n²).
    pub(crate) fn solve(&mut self, output: usize) {
        let n = self.samples.fitted;
        let (lambda, beta) = (self.lambda.column_mut(output, n), self.beta.row_mut(output, self.tail));
        lambda.assign(self.targets.column(output, n));
        self.factor.solve(lambda);
        beta.iter_mut().enumerate().for_each(|(term, beta)| *beta = dot(self.whitened.column(term, n), lambda));
        self.gram.solve(beta);
        self.gram.solve_transposed(beta);
        beta.iter().enumerate().for_each(|(term, &beta)| add_scaled(lambda, -beta, self.whitened.column(term, n)));
        // n σ² is also the bumpiness (7). Targets span about 1, so the floor only meets a tail that fits exactly.
        self.variance.set(output, (dot(lambda, lambda) / T::count(n)).at_least(T::EPSILON.square()));
        self.factor.solve_transposed(lambda);
    }

    /// The process variance σ² of an output.
    pub(crate) fn variance(&self, output: usize) -> T {
        self.variance.at(output)
    }

    /// The model's value at one of its own points, which differs from the target by the smoothing.
    pub(crate) fn smoothed(&self, row: usize) -> T {
        self.targets.at(row, 0) - self.nugget() * self.lambda.at(row, 0)
    }

    /// The factor depends on the order in which points came and went, so it is saved rather than rebuilt.
    pub(crate) fn save(&self, out: &mut Writer<'_>) {
        self.samples.save(out);
        out.floats(self.covariance.theta);
        out.floats(&[self.noise, self.jitter]);
        self.degraded.save(out);
        out.floats(self.factor.0.head(Triangle::<T>::len(self.samples.len)));
        (0..self.tail).for_each(|term| out.floats(self.whitened.column(term, self.samples.len)));
    }

    pub(crate) fn load(&mut self, input: &mut Reader<'_>) {
        self.samples.load(input);
        input.floats(self.covariance.theta);
        self.noise.load(input);
        self.jitter.load(input);
        self.degraded.load(input);
        input.floats(self.factor.0.head_mut(Triangle::<T>::len(self.samples.len)));
        (0..self.tail).for_each(|term| input.floats(self.whitened.column_mut(term, self.samples.len)));
    }
}
