//! The interpolation system (4), kept factorized as points come and go.
//!
//! With K = LLᵀ and W = L⁻¹P, the tail's coefficients are β = (WᵀW)⁻¹WᵀL⁻¹F and the kernel's λ =
//! L⁻ᵀ(L⁻¹F − Wβ). The points with results come first, so the leading rows of L and W are the
//! system of those alone.

mod history;

use self::history::History;
use super::kernel::Profile;
use super::samples::{Counts, Samples};
use super::separation::Separation;
use crate::linalg::{BLOCK, Columns, Triangle, add_scaled, dot, reflect};
use crate::math::simd::wide;
use crate::math::{Real, Total, all_finite, invariant};
use crate::pace::Pace;
use crate::space::Space;
use crate::storage::{as_words_mut, layout, words};
use crate::stream::{Persist, Reader, Writer, persist};
use crate::tuning::kriging::{FIRST_THETA_SUM, JITTER_F32, JITTER_F64};

/// The ridge on WᵀW, relative, in units of ε: a few times the rounding of its entries.
const TAIL_RIDGE: f64 = 16.0;

/// The sizes of a model.
#[derive(Clone, Copy)]
pub(crate) struct ModelShape {
    pub(crate) dim: usize,
    pub(crate) capacity: usize,
    /// Quantities that are fitted over the one factor.
    pub(crate) outputs: usize,
    /// Columns per point beside its coordinates.
    pub(crate) fields: usize,
    /// The most terms that the tail may have.
    pub(crate) tail: usize,
}

layout! {
    pub(crate) struct KrigingLayout {
        samples,
        theta,
        /// Nonzero for each axis that is a choice.
        nominal,
        /// L.
        factor,
        /// W.
        whitened,
        /// The factor of WᵀW.
        gram,
        /// Per output: the values to fit, and λ, β and σ² as `solve` leaves them.
        targets,
        lambda,
        beta,
        variance,
    }
}

impl KrigingLayout<usize> {
    #[inline(always)]
    pub(crate) const fn of<T: Real>(shape: &ModelShape) -> Self {
        let ModelShape { dim, capacity, outputs, fields, tail } = *shape;
        Self {
            samples: (dim + fields) * capacity,
            theta: dim,
            nominal: words::<T>(dim),
            factor: Triangle::<T>::len(capacity),
            whitened: tail * capacity,
            gram: Triangle::<T>::len(tail),
            targets: outputs * capacity,
            lambda: outputs * capacity,
            beta: outputs * tail,
            variance: outputs,
        }
    }
}

/// What is added to the diagonal of K.
#[derive(Clone, Copy, Default)]
pub(crate) struct Nugget<T> {
    /// The variance of the noise over that of the process.
    pub(crate) noise: T,
    /// What the diagonal gets in any case, against rounding.
    jitter: T,
    pub(super) history: History,
}

persist!(Nugget<T> { noise, jitter, history });

/// The numbers that are kept outside the storage.
#[derive(Clone, Copy)]
pub(crate) struct KrigingState<T> {
    pub(crate) profile: Profile<T>,
    pub(crate) counts: Counts,
    nugget: Nugget<T>,
}

impl<T: Real> KrigingState<T> {
    /// Its view has to be [`reset`](Kriging::reset) first.
    #[inline(always)]
    pub(crate) fn new(profile: Profile<T>) -> Self {
        Self { profile, counts: Counts::default(), nugget: Nugget::default() }
    }

    /// The factor depends on the order in which points came and went, so it is saved rather than
    /// rebuilt.
    pub(crate) fn save(
        &self,
        shape: &ModelShape,
        buffers: &KrigingLayout<&[T]>,
        out: &mut Writer<'_>,
    ) {
        let Counts { len, fitted } = self.counts;
        let columns = |table: &[T], count: usize, out: &mut Writer<'_>| {
            (0..count).for_each(|column| out.floats(table.span(column * shape.capacity, len)));
        };
        out.words(&[len as u32, fitted as u32]);
        columns(buffers.samples, shape.dim + shape.fields, out);
        out.floats(buffers.theta);
        self.nugget.save(out);
        out.floats(buffers.factor.head(Triangle::<T>::len(len)));
        columns(buffers.whitened, self.profile.tail(shape.dim), out);
    }
}

/// How far apart two points are, and how alike that makes them.
pub(crate) struct Covariance<'a, T> {
    pub(crate) profile: &'a Profile<T>,
    pub(crate) theta: &'a mut [T],
    nominal: &'a mut [u32],
}

impl<T: Real> Covariance<'_, T> {
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn separation(&self, axis: usize) -> Separation<'_, T> {
        match &self.profile.power {
            _ if self.nominal.at(axis) != 0 => Separation::Nominal,
            Some(law) => Separation::Power(law),
            None => Separation::Square,
        }
    }

    /// Writes s from a point to each of the first samples. Firmware keeps one copy of this for all
    /// callers.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn separations(
        &self,
        samples: &Samples<'_, T>,
        point: &dyn Fn(usize) -> T,
        sums: &mut [T],
    ) {
        sums.fill(T::ZERO);
        for (axis, &theta) in self.theta.iter().enumerate() {
            self.separation(axis).add(
                sums,
                theta,
                point(axis),
                samples.coordinates(axis, sums.len()),
            );
        }
    }
}

/// A model in its storage.
pub(crate) struct Kriging<'a, T> {
    pub(crate) samples: Samples<'a, T>,
    pub(crate) covariance: Covariance<'a, T>,
    /// Updates and factorizations that lost a pivot, while this view has lasted.
    pub(crate) recoveries: u32,
    pub(crate) pace: Pace<'a>,
    pub(super) nugget: &'a mut Nugget<T>,
    pub(super) tail: usize,
    pub(super) factor: Triangle<'a, T>,
    pub(super) whitened: Columns<'a, T>,
    pub(super) gram: Triangle<'a, T>,
    targets: Columns<'a, T>,
    pub(super) lambda: Columns<'a, T>,
    pub(super) beta: &'a mut [T],
    variance: &'a mut [T],
}

impl<'a, T: Real> Kriging<'a, T> {
    #[inline(always)]
    pub(crate) fn view(
        state: &'a mut KrigingState<T>,
        shape: &ModelShape,
        buffers: KrigingLayout<&'a mut [T]>,
        pace: Pace<'a>,
    ) -> Self {
        let (KrigingState { profile, counts, nugget }, ModelShape { dim, capacity, fields, .. }) =
            (state, *shape);
        Self {
            samples: Samples::view(
                counts,
                dim,
                dim + fields,
                Columns::new(buffers.samples, capacity),
            ),
            covariance: Covariance {
                profile,
                theta: buffers.theta,
                nominal: as_words_mut(buffers.nominal, dim),
            },
            recoveries: 0,
            pace,
            nugget,
            tail: profile.tail(dim),
            factor: Triangle(buffers.factor),
            whitened: Columns::new(buffers.whitened, capacity),
            gram: Triangle(buffers.gram),
            targets: Columns::new(buffers.targets, capacity),
            lambda: Columns::new(buffers.lambda, capacity),
            beta: buffers.beta,
            variance: buffers.variance,
        }
    }

    /// Empties the model, whatever its storage holds.
    pub(crate) fn reset(&mut self, space: &Space<'_, T>) {
        let Covariance { profile, theta, nominal } = &mut self.covariance;
        nominal
            .iter_mut()
            .zip(space.axes())
            .for_each(|(flag, axis)| *flag = axis.is_choice().into());
        // An RBF measures distances as a share of the cube's diagonal.
        let sum = if profile.is_radial() { T::ONE } else { T::of(FIRST_THETA_SUM) };
        theta.fill(sum / T::count(space.dim().max(1)));
        let jitter = T::EPSILON * T::of(if size_of::<T>() == 4 { JITTER_F32 } else { JITTER_F64 });
        *self.nugget = Nugget { noise: T::ZERO, jitter, history: History::Built };
        *self.samples.counts = Counts::default();
    }

    /// The number of quantities that are fitted.
    #[inline(always)]
    pub(crate) fn outputs(&self) -> usize {
        self.variance.len()
    }

    /// Whether there are enough results to fit the tail and something beside it.
    pub(crate) fn can_be_fitted(&self) -> bool {
        self.samples.fitted() > self.tail.max(1) && self.samples.dim > 0
    }

    /// Whether the tail takes half of the results. The variance then comes from it, and not from the
    /// distance to the nearest.
    pub(crate) fn is_mostly_tail(&self) -> bool {
        self.tail > 1 && self.samples.fitted() <= 2 * self.tail
    }

    /// All that is added to the diagonal of K.
    pub(crate) fn nugget(&self) -> T {
        self.nugget.noise + self.nugget.jitter
    }

    /// Whether it smooths the results rather than passing through them.
    pub(crate) fn smooths(&self) -> bool {
        self.nugget.noise > T::ZERO
    }

    /// Makes it smooth, with this first guess at the noise, in O(n³).
    pub(crate) fn smooth(&mut self, noise: T) {
        self.nugget.noise = noise;
        self.factorize(self.samples.len());
    }

    /// Computes one row of L and W from those before it, in O(n²).
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn factorize_row(&mut self, row: usize) -> bool {
        self.write_row(row);
        self.finish_row(0, row)
    }

    /// Writes a row of K in the place of L's.
    #[inline(always)]
    fn write_row(&mut self, row: usize) {
        let nugget = self.nugget();
        let Self { samples, covariance, factor, .. } = self;
        let entries = factor.row_mut(row);
        wide(
            #[inline(always)]
            || {
                covariance.separations(
                    samples,
                    &|axis| samples.coordinate(row, axis),
                    entries.head_mut(row),
                );
                covariance.profile.apply(entries.head_mut(row));
            },
        );
        entries.set(row, T::ONE + nugget);
    }

    /// Turns that into a row of L, whose columns before `first` are done, and computes W's.
    #[inline(always)]
    fn finish_row(&mut self, first: usize, row: usize) -> bool {
        self.pace.pause();
        let sound = self.factor.extend_from(first, row, self.nugget());
        self.pace.pause();
        for term in 0..self.tail {
            let monomial = if term == 0 { T::ONE } else { self.samples.coordinate(row, term - 1) };
            let known = dot(self.factor.row(row), self.whitened.column(term, row));
            self.whitened.set(row, term, (monomial - known) / self.factor.diagonal(row));
        }
        sound
    }

    /// Builds the factor of the first `rows` points afresh, in O(n³), and says whether no pivot was
    /// lost.
    #[inline(always)]
    pub(crate) fn factorize(&mut self, rows: usize) -> bool {
        self.factorize_from(0, rows)
    }

    /// The same, where the rows before `first` are done and sound.
    #[inline(never)]
    pub(super) fn factorize_from(&mut self, mut first: usize, rows: usize) -> bool {
        let mut lost = 0;
        // A desktop waits for memory, so it takes several rows in each pass over the factor.
        while cfg!(feature = "std") && first + BLOCK <= rows {
            (first..first + BLOCK).for_each(|row| self.write_row(row));
            self.factor.begin_block(first);
            lost += (first..first + BLOCK).filter(|&row| !self.finish_row(first, row)).count();
            first += BLOCK;
        }
        lost += (first..rows).filter(|&row| !self.factorize_row(row)).count();
        self.nugget.history = if lost > 0 { History::Degraded } else { History::Built };
        self.recoveries += u32::from(lost > 0);
        lost == 0
    }

    /// Appends a point whose result is not in yet. There must be room.
    pub(crate) fn push_open(&mut self, u: &[T]) {
        invariant!(u.iter().all(|u| u.abs() <= T::HALF), "{u:?} is outside the cube");
        self.samples.push_open(u);
        if !self.factorize_row(self.samples.len() - 1) {
            self.nugget.history = History::Degraded;
            self.recoveries += 1;
        }
    }

    fn exchange_with_next(&mut self, row: usize) {
        let reflection = self.factor.exchange(row, self.samples.len());
        for term in 0..self.tail {
            reflect(self.whitened.column_mut(term, row + 2).span_mut(row, 2), reflection);
        }
        self.samples.exchange(row, row + 1);
        if !self.is_degraded() {
            self.nugget.history = History::Updated;
        }
        self.pace.pause();
    }

    /// Shows `work` a model of only `size` of the results, which are spread evenly over their order
    /// and end with the newest. Unless that is all of them, the factor has to be built afresh, by
    /// `work` and after it.
    #[inline(always)]
    pub(super) fn with_subset<R>(&mut self, size: usize, work: impl FnOnce(&mut Self) -> R) -> R {
        let all = self.samples.fitted();
        (0..size).for_each(|place| self.exchange_for_subset(place, size));
        self.samples.counts.fitted = size;
        let result = work(self);
        self.samples.counts.fitted = all;
        (0..size).rev().for_each(|place| self.exchange_for_subset(place, size));
        result
    }

    #[inline(never)]
    fn exchange_for_subset(&mut self, place: usize, size: usize) {
        let row = ((place + 1) * self.samples.fitted()).saturating_sub(1) / size.max(1);
        self.pace.pause();
        self.samples.exchange(place, row);
        self.targets.exchange(self.variance.len(), place, row);
    }

    /// Makes an open point the last of those with results.
    pub(crate) fn promote(&mut self, row: usize) {
        self.line_up(row);
        self.samples.counts.fitted += 1;
    }

    /// Moves it to that place, and leaves it open.
    pub(crate) fn line_up(&mut self, row: usize) {
        (self.samples.fitted()..row).rev().for_each(|above| self.exchange_with_next(above));
    }

    /// Drops a point, in O(n²). The others keep their order.
    pub(crate) fn remove(&mut self, row: usize) {
        (row + 1..self.samples.len()).for_each(|below| self.exchange_with_next(below - 1));
        self.samples.counts.len -= 1;
        self.samples.counts.fitted -= usize::from(row < self.samples.fitted());
    }

    /// The values that an output is fitted to.
    pub(crate) fn targets(&self, output: usize) -> &[T] {
        self.targets.column(output, self.samples.fitted())
    }

    /// A field of the samples, and the values to fit for the output of that number.
    pub(crate) fn fields_and_targets(&mut self, output: usize) -> (&[T], &mut [T]) {
        (self.samples.fields(output), self.targets.column_mut(output, self.samples.fitted()))
    }

    /// Factorizes WᵀW, which `solve` needs after any change to the points. The slight ridge gives
    /// points that lie in one plane, as under a linear equality, the tail with the least
    /// coefficients.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn factorize_tail(&mut self) {
        let n = self.samples.fitted();
        for term in 0..self.tail {
            self.pace.pause();
            for other in 0..term + 1 {
                let product = dot(self.whitened.column(term, n), self.whitened.column(other, n));
                self.gram.row_mut(term).set(other, product);
            }
            let ridge = T::of(TAIL_RIDGE) * T::EPSILON * (T::ONE + self.gram.diagonal(term));
            self.gram.row_mut(term).update(term, |square| square + ridge);
            self.recoveries += u32::from(!self.gram.extend(term, ridge));
        }
    }

    /// Fits one output to its targets, in O(n²).
    pub(crate) fn solve(&mut self, output: usize) {
        self.estimate(output);
        self.finish_solve(output);
    }

    /// The second half of [`solve`](Self::solve).
    #[inline(never)]
    pub(crate) fn finish_solve(&mut self, output: usize) {
        self.pace.pause();
        self.factor.solve_transposed(self.lambda.column_mut(output, self.samples.fitted()));
        self.pace.pause();
    }

    /// The first half of [`solve`](Self::solve): it finds β and σ², and leaves Lᵀλ in λ's place.
    pub(crate) fn estimate(&mut self, output: usize) {
        let n = self.samples.fitted();
        let (lambda, beta) =
            (self.lambda.column_mut(output, n), self.beta.row_mut(output, self.tail));
        lambda.assign(self.targets.column(output, n));
        invariant!(all_finite(lambda), "a target of output {output} is not finite");
        self.pace.pause();
        self.factor.solve(lambda);
        self.pace.pause();
        beta.iter_mut()
            .enumerate()
            .for_each(|(term, beta)| *beta = dot(self.whitened.column(term, n), lambda));
        self.gram.solve(beta);
        self.gram.solve_transposed(beta);
        beta.iter()
            .enumerate()
            .for_each(|(term, &beta)| add_scaled(lambda, -beta, self.whitened.column(term, n)));
        // n σ² is also the bumpiness (7). Targets span about 1, so the floor only meets a tail that
        // fits exactly.
        self.variance
            .set(output, (dot(lambda, lambda) / T::count(n)).at_least(T::EPSILON.square()));
    }

    /// The process variance σ² of an output.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn variance(&self, output: usize) -> T {
        self.variance.at(output)
    }

    /// The model's value at one of its own points, which differs from the target by the smoothing.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn smoothed(&self, row: usize) -> T {
        self.smoothed_output(row, 0)
    }

    /// The same for any output.
    #[inline]
    pub(crate) fn smoothed_output(&self, row: usize, output: usize) -> T {
        self.targets.at(row, output) - self.nugget() * self.lambda.at(row, output)
    }

    /// By how much the earlier results miss the newest, on the scale of σ, and σ as they give it.
    /// L⁻¹(F − Wβ) holds those misses for each result in turn. The last but one may be a surprise
    /// too, so it has no say in σ.
    pub(crate) fn newest_miss(&mut self, output: usize) -> (T, T) {
        self.estimate(output);
        let n = self.samples.fitted();
        let (misses, usual) = (self.lambda.column(output, n), n.saturating_sub(2));
        let variance = dot(misses.head(usual), misses) / T::count(usual);
        let miss = misses.at(n.saturating_sub(1)).abs();
        self.finish_solve(output);
        (miss, variance.at_least(T::EPSILON).sqrt())
    }

    /// Shows `work` the model without its open trials and failures.
    #[inline(always)]
    pub(crate) fn of_results_alone<R>(&mut self, work: impl FnOnce(&Self) -> R) -> R {
        let len = core::mem::replace(&mut self.samples.counts.len, self.samples.counts.fitted);
        let result = work(self);
        self.samples.counts.len = len;
        result
    }

    /// Drops all but the failures.
    pub(crate) fn keep_failures(&mut self) {
        let mut len = 0;
        for row in self.samples.fitted()..self.samples.len() {
            if !self.samples.is_open(row) {
                self.samples.exchange(len, row);
                len += 1;
            }
        }
        *self.samples.counts = Counts { len, fitted: 0 };
        self.factorize(len);
    }

    pub(crate) fn load(&mut self, input: &mut Reader<'_>) {
        self.samples.load(input);
        let len = self.samples.len();
        input.check((0..self.outputs()).all(|output| all_finite(self.samples.fields(output))));
        input.finite_floats(self.covariance.theta);
        self.nugget.load(input);
        input.finite_floats(self.factor.0.head_mut(Triangle::<T>::len(len)));
        (0..self.tail).for_each(|term| input.finite_floats(self.whitened.column_mut(term, len)));
    }
}
