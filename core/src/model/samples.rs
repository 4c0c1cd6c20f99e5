//! The points that a model knows, by columns so that loops over them vectorize.

use super::separation::Separation;
use crate::linalg::Columns;
use crate::math::{Real, Total};
use crate::stream::Reader;

/// The first `fitted` rows have results. The others are failed (value NaN) or still open (value
/// +∞): a model counts them as explored, but they do not bend it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) len: usize,
    pub(crate) fitted: usize,
}

pub(crate) struct Samples<'a, T> {
    pub(super) counts: &'a mut Counts,
    /// The coordinates, the value, and whatever else the owner keeps per point.
    table: Columns<'a, T>,
    width: usize,
    pub(crate) dim: usize,
}

impl<'a, T: Real> Samples<'a, T> {
    #[inline(always)]
    pub(super) fn view(
        counts: &'a mut Counts,
        dim: usize,
        width: usize,
        table: Columns<'a, T>,
    ) -> Self {
        Self { counts, table, width, dim }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.counts.len
    }

    /// The number of points with results.
    #[inline(always)]
    pub(crate) fn fitted(&self) -> usize {
        self.counts.fitted
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len() == self.table.stride()
    }

    /// One coordinate of the first `rows` points.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn coordinates(&self, axis: usize, rows: usize) -> &[T] {
        self.table.column(axis, rows)
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn coordinate(&self, row: usize, axis: usize) -> T {
        self.table.at(row, axis)
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn copy_point(&self, row: usize, u: &mut [T]) {
        u.iter_mut().enumerate().for_each(|(axis, u)| *u = self.coordinate(row, axis));
    }

    /// One field of the points with results. Field 0 is the value.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn fields(&self, field: usize) -> &[T] {
        self.table.column(self.dim + field, self.counts.fitted)
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn field(&self, row: usize, field: usize) -> T {
        self.table.at(row, self.dim + field)
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn set_field(&mut self, row: usize, field: usize, value: T) {
        self.table.set(row, self.dim + field, value);
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn is_open(&self, row: usize) -> bool {
        self.field(row, 0) == T::INFINITY
    }

    /// Writes the squared distances in the cube from a point to the first rows.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn distances(&self, u: &[T], squares: &mut [T]) {
        self.distances_from(&|axis| u.at(axis), squares);
    }

    /// The same from one of the rows.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn distances_from_row(&self, row: usize, squares: &mut [T]) {
        self.distances_from(&|axis| self.coordinate(row, axis), squares);
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn distances_from(&self, point: &dyn Fn(usize) -> T, squares: &mut [T]) {
        squares.fill(T::ZERO);
        for axis in 0..self.dim {
            let others = self.coordinates(axis, squares.len());
            Separation::Square.add(squares, T::ONE, point(axis), others);
        }
    }

    /// The same from `u`, with each axis measured in its own length.
    pub(crate) fn scaled_distances(&self, u: &[T], lengths: &[T], squares: &mut [T]) {
        squares.fill(T::ZERO);
        for (axis, (&u, length)) in u.iter().zip(lengths).enumerate() {
            let others = self.coordinates(axis, squares.len());
            Separation::Square.add(squares, T::ONE / length.square(), u, others);
        }
    }

    pub(super) fn push_open(&mut self, u: &[T]) {
        for column in 0..self.width {
            self.table.set(self.counts.len, column, u.get(column).copied().unwrap_or(T::INFINITY));
        }
        self.counts.len += 1;
    }

    pub(super) fn exchange(&mut self, row: usize, other: usize) {
        self.table.exchange(self.width, row, other);
    }

    pub(super) fn load(&mut self, input: &mut Reader<'_>) {
        self.counts.len = input.count(self.table.stride());
        self.counts.fitted = input.count(self.counts.len);
        for column in 0..self.width {
            input.floats(self.table.column_mut(column, self.counts.len));
            input.check(
                column >= self.dim
                    || self.coordinates(column, self.counts.len).iter().all(|u| u.abs() <= T::HALF),
            );
        }
    }
}
