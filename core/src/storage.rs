//! Divides the caller's storage among the parts of a solver.
//!
//! Each part states its lengths once, in a `const fn`, which serves both `storage_len` and the division.

use crate::error::require;
use crate::math::unrolled;
use crate::{Error, Real};

/// The sizes that a solver's storage depends on.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) params: usize,
    /// Parameters that are not fixed. `storage_len` cannot compare bounds, and takes all of them.
    pub(crate) dim: usize,
    pub(crate) constraints: usize,
    pub(crate) linear: usize,
    pub(crate) open: usize,
    pub(crate) first: usize,
    pub(crate) capacity: usize,
    pub(crate) noisy: bool,
}

#[inline(always)]
pub(crate) const fn total<const N: usize>(lens: [usize; N]) -> usize {
    const { assert!(N <= 12) };
    let mut sum = 0usize;
    // Without a loop, the lengths for a constant problem are worked out while compiling.
    unrolled!(index in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11] {
        if let Some((_, [len, ..])) = lens.split_at_checked(index) {
            sum = sum.saturating_add(*len);
        }
    });
    sum
}

/// The elements of `T` that hold `count` words.
pub(crate) const fn words<T>(count: usize) -> usize {
    count.div_ceil(size_of::<T>() / size_of::<u32>())
}

pub(crate) fn as_words<T: Real>(storage: &mut [T], count: usize) -> &mut [u32] {
    bytemuck::try_cast_slice_mut(storage).unwrap_or_default().get_mut(..count).unwrap_or_default()
}

/// What is left of the storage.
pub(crate) struct Arena<'a, T>(&'a mut [T]);

impl<'a, T> Arena<'a, T> {
    pub(crate) fn new(storage: &'a mut [T], needed: usize) -> Result<Self, Error> {
        require(storage.len() >= needed, Error::StorageTooSmall { needed }).map(|()| Self(storage))
    }

    #[inline(never)]
    pub(crate) fn take_one(&mut self, len: usize) -> &'a mut [T] {
        debug_assert!(len <= self.0.len());
        let (taken, rest) = core::mem::take(&mut self.0).split_at_mut_checked(len).unwrap_or_default();
        self.0 = rest;
        taken
    }

    #[inline(always)]
    pub(crate) fn take<const N: usize>(&mut self, lens: [usize; N]) -> [&'a mut [T]; N] {
        lens.map(|len| self.take_one(len))
    }
}
