//! A Cholesky factor L, packed by rows so that it grows by appending.

use super::vector::{add_scaled, dot, dot_inline, four_dots, scale};
use crate::math::simd::wide;
use crate::math::{Real, Total, invariant};
use crate::pace::Pace;

/// A pivot that is below this share of what was added to the diagonal is lost: the exact one is at
/// least all of it.
const LEAST_PIVOT: f64 = 0.25;
/// A lost pivot is replaced by this multiple of its error, so that the rows below it do not grow.
const REPLACEMENT: f64 = 16.0;

/// The rows of [`Triangle::begin_block`].
pub(crate) const BLOCK: usize = 4;

pub(crate) struct Triangle<'a, T>(pub(crate) &'a mut [T]);

impl<T: Real> Triangle<'_, T> {
    /// The elements in the first `rows` rows.
    #[inline(always)]
    pub(crate) const fn len(rows: usize) -> usize {
        rows * (rows + 1) / 2
    }

    /// A row up to and including the diagonal.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn row(&self, row: usize) -> &[T] {
        self.0.span(Self::len(row), row + 1)
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [T] {
        self.0.span_mut(Self::len(row), row + 1)
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn diagonal(&self, row: usize) -> T {
        self.0.at(Self::len(row) + row)
    }

    /// The rows above `row`, and that row.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn split(&mut self, row: usize) -> (Triangle<'_, T>, &mut [T]) {
        let (above, rest) = self.0.cut(Self::len(row));
        (Triangle(above), rest.head_mut(row + 1))
    }

    /// v ← L⁻¹v, with as many rows as `v` has.
    #[inline(always)]
    pub(crate) fn solve(&self, v: &mut [T]) {
        self.solve_from(0, v);
    }

    /// [`solve`](Self::solve), where the elements before `first` are done.
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn solve_from(&self, first: usize, v: &mut [T]) {
        wide(
            #[inline(always)]
            || {
                // Walking the rows takes a chip half the work of finding each.
                let mut rows = self.0.span(Self::len(first), self.0.len() - Self::len(first));
                for row in first..v.len() {
                    let Some((entries, [diagonal, below @ ..])) = rows.split_at_checked(row) else {
                        return;
                    };
                    let Some((done, [value, ..])) = v.split_at_mut_checked(row) else { return };
                    invariant!(*diagonal > T::ZERO, "pivot {row} is not positive");
                    *value = (*value - dot_inline(entries, done)) / *diagonal;
                    rows = below;
                }
            },
        );
    }

    /// v ← L⁻ᵀv.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn solve_transposed(&self, v: &mut [T]) {
        wide(
            #[inline(always)]
            || {
                let (mut rows, mut v) = (self.0.head(Self::len(v.len())), v);
                while let ([above @ .., diagonal], [rest @ .., value]) = (rows, v) {
                    let Some(split) = above.split_at_checked(above.len().wrapping_sub(rest.len()))
                    else {
                        return;
                    };
                    *value /= *diagonal;
                    add_scaled(rest, -*value, split.1);
                    (rows, v) = (split.0, rest);
                }
            },
        );
    }

    /// Begins to [`extend`](Self::extend) the factor by the [`BLOCK`] rows from `first` on, with
    /// the same bits but in one pass over the rows above. It does their columns before `first`.
    pub(crate) fn begin_block(&mut self, first: usize) {
        let (above, rest) = self.0.cut(Self::len(first));
        let (a, rest) = rest.cut(first + 1);
        let (b, rest) = rest.cut(first + 2);
        let (c, d) = rest.cut(first + 3);
        let above = Triangle(above);
        wide(
            #[inline(always)]
            || {
                for row in 0..first {
                    let sums = four_dots(above.row(row).head(row), [a, b, c, d]);
                    for (new, sum) in [&mut *a, &mut *b, &mut *c, &mut *d].into_iter().zip(sums) {
                        new.update(row, |value| (value - sum) / above.diagonal(row));
                    }
                }
            },
        );
    }

    /// Turns `row`, which holds that row of the matrix, into the factor's, in O(n²). The matrix is
    /// positive semidefinite plus `nugget` on the diagonal. If rounding loses the pivot it is
    /// replaced by a safe one, as if that diagonal element were larger, and the result is false.
    #[must_use = "a lost pivot is counted in the statistics"]
    #[inline(always)]
    pub(crate) fn extend(&mut self, row: usize, nugget: T) -> bool {
        self.extend_from(0, row, nugget)
    }

    /// [`extend`](Self::extend), where the columns before `first` are done.
    #[must_use = "a lost pivot is counted in the statistics"]
    pub(crate) fn extend_from(&mut self, first: usize, row: usize, nugget: T) -> bool {
        let (above, new) = self.split(row);
        above.solve_from(first, new.head_mut(row));
        let (pivot, floor) =
            (new.at(row) - dot(new.head(row), new.head(row)), nugget * T::of(LEAST_PIVOT));
        let sound = pivot > floor;
        let pivot = if sound { pivot } else { (pivot.abs() + floor) * T::of(REPLACEMENT) };
        new.set(row, pivot.within(T::TINY, T::HUGE).sqrt());
        sound
    }

    /// Becomes the factor of the matrix with `row` and the next exchanged, in O(n). Returns (c, s)
    /// of the reflection [c s; s −c] that restored the triangle, which anything solved with L must
    /// undergo too.
    pub(crate) fn exchange(&mut self, row: usize, rows: usize) -> (T, T) {
        let (mut above, lower) = self.split(row + 1);
        let upper = above.row_mut(row);
        upper.iter_mut().zip(lower.iter_mut()).for_each(|(a, b)| core::mem::swap(a, b));
        let (first, second, old) = (upper.at(row), lower.at(row + 1), lower.at(row));
        let length = (first.square() + second.square()).sqrt();
        let (c, s) = (first / length, second / length);
        upper.set(row, length);
        lower.set(row, c * old);
        lower.set(row + 1, s * old);
        for below in row + 2..rows {
            reflect(self.0.span_mut(Self::len(below) + row, 2), (c, s));
        }
        (c, s)
    }

    /// ln det LLᵀ.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn log_determinant(&self, rows: usize) -> T {
        T::TWO * (0..rows).fold(T::ZERO, |sum, row| sum + self.diagonal(row).ln())
    }

    /// Replaces L by the lower half of (LLᵀ)⁻¹, in place.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn invert(&mut self, rows: usize, pace: Pace<'_>) {
        wide(
            #[inline(always)]
            || {
                for row in 0..rows {
                    pace.pause();
                    let (inverse, new) = self.split(row);
                    for column in 0..row {
                        let factor = new.at(column);
                        new.set(column, T::ZERO);
                        add_scaled(new, factor, inverse.row(column));
                    }
                    let reciprocal = T::ONE / new.at(row);
                    scale(new, -reciprocal);
                    new.set(row, reciprocal);
                }
                for row in 0..rows {
                    pace.pause();
                    let diagonal = self.diagonal(row);
                    scale(self.row_mut(row), diagonal);
                    for below in row + 1..rows {
                        let (mut above, other) = self.split(below);
                        add_scaled(above.row_mut(row), other.at(row), other);
                    }
                }
            },
        );
    }
}

/// Applies [c s; s −c] to two neighbouring elements.
#[inline(always)]
pub(crate) fn reflect<T: Real>(pair: &mut [T], (c, s): (T, T)) {
    if let [a, b] = pair {
        (*a, *b) = (c * *a + s * *b, s * *a - c * *b);
    }
}

#[cfg(test)]
mod tests {
    use std::vec;

    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::random::Random;

    const N: usize = 21;

    fn positive_definite() -> DMatrix<f64> {
        let mut random = Random::new(5);
        let root = DMatrix::from_fn(N, N, |_, _| random.bell::<f64>());
        &root * root.transpose() + DMatrix::identity(N, N)
    }

    fn factor_of<'a>(matrix: &DMatrix<f64>, storage: &'a mut [f64]) -> Triangle<'a, f64> {
        let mut factor = Triangle(storage);
        for row in 0..N {
            factor.row_mut(row).assign(matrix.column(row).as_slice());
            assert!(factor.extend(row, 0.0));
        }
        factor
    }

    fn assert_lower_half(found: &Triangle<'_, f64>, expected: &DMatrix<f64>) {
        for (row, column) in (0..N).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            assert!(
                (found.row(row)[column] - expected[(row, column)]).abs() < 1e-10,
                "{row}, {column}"
            );
        }
    }

    #[test]
    fn growing_and_exchanging_match_a_dense_cholesky() {
        let (mut matrix, mut storage) = (positive_definite(), vec![0.0; N * N]);
        let mut factor = factor_of(&matrix, &mut storage);
        for row in (0..N - 1).chain([7, 3, 19]) {
            assert_lower_half(&factor, &matrix.clone().cholesky().unwrap().l());
            factor.exchange(row, N);
            matrix.swap_rows(row, row + 1);
            matrix.swap_columns(row, row + 1);
        }
    }

    #[test]
    fn solves_determinant_and_inverse_match_lu() {
        let (matrix, mut storage) = (positive_definite(), vec![0.0; N * N]);
        let mut factor = factor_of(&matrix, &mut storage);
        let right = DVector::from_fn(N, |row, _| row as f64 - 4.0);
        let expected = matrix.clone().lu().solve(&right).unwrap();
        let mut solved = right.clone();
        factor.solve(solved.as_mut_slice());
        factor.solve_transposed(solved.as_mut_slice());
        assert!((solved - &expected).norm() < 1e-10);
        assert!((factor.log_determinant(N) - matrix.determinant().ln()).abs() < 1e-9);
        factor.invert(N, Pace::NONE);
        assert_lower_half(&factor, &matrix.try_inverse().unwrap());
    }

    #[test]
    fn a_block_has_the_bits_of_single_rows() {
        let (matrix, mut storage) = (positive_definite(), vec![0.0; N * N]);
        let expected = factor_of(&matrix, &mut storage).0.to_vec();
        for first in 0..=N - BLOCK {
            let (mut factor, block) = (Triangle(&mut storage), first..first + BLOCK);
            block.clone().for_each(|row| factor.row_mut(row).assign(matrix.column(row).as_slice()));
            factor.begin_block(first);
            assert!(block.into_iter().all(|row| factor.extend_from(first, row, 0.0)));
            assert_eq!(storage, expected);
        }
    }

    #[test]
    fn a_lost_pivot_is_reported_and_replaced() {
        let mut storage = [1.0, 1.0, 1.0];
        let mut factor = Triangle(&mut storage);
        assert!(factor.extend(0, 1e-12) && !factor.extend(1, 1e-12));
        assert!(factor.diagonal(1) > 0.0);
    }
}
