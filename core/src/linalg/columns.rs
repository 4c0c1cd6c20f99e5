//! A matrix that grows by rows.

use crate::math::{Real, Total};

/// A matrix stored by columns, with room for more rows than are in use.
pub(crate) struct Columns<'a, T> {
    data: &'a mut [T],
    stride: usize,
}

impl<'a, T: Real> Columns<'a, T> {
    #[inline(always)]
    pub(crate) fn new(data: &'a mut [T], stride: usize) -> Self {
        Self { data, stride }
    }
    /// The most rows.
    #[inline(always)]
    pub(crate) fn stride(&self) -> usize {
        self.stride
    }
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn column(&self, column: usize, rows: usize) -> &[T] {
        self.data.span(column * self.stride, rows)
    }
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn column_mut(&mut self, column: usize, rows: usize) -> &mut [T] {
        self.data.span_mut(column * self.stride, rows)
    }
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn at(&self, row: usize, column: usize) -> T {
        self.data.at(column * self.stride + row)
    }
    /// Exchanges two rows in the first `columns` columns.
    #[inline(never)]
    pub(crate) fn exchange(&mut self, columns: usize, row: usize, other: usize) {
        for start in (0..columns).map(|column| column * self.stride) {
            self.data.exchange(start + row, start + other);
        }
    }
    #[inline(always)]
    pub(crate) fn set(&mut self, row: usize, column: usize, value: T) {
        self.data.set(column * self.stride + row, value);
    }
}
