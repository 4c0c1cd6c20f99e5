//! How a solver's storage is divided among its parts.
//!
//! A solver keeps only numbers that say how far it has come, and never a reference into its
//! storage, so the two can move. Each call divides the storage anew into a *view* of named slices.
//! A part names its buffers once with [`layout!`] and gives their lengths in a `const fn`, which
//! serves both `storage_len` and the division.

use crate::limits::{MAX_CONSTRAINTS, MAX_OPEN_TRIALS, MAX_PARAMETERS, MAX_RESIDUALS};
use crate::math::{Real, Total, smaller};
use crate::options::Options;
use crate::problem::{Noise, Problem};

/// The sizes that a solver's storage depends on.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) params: usize,
    /// Parameters that are not fixed. `storage_len` cannot compare bounds, and takes all of them.
    pub(crate) dim: usize,
    /// The costly constraints, and after them the objectives but the first.
    pub(crate) constraints: usize,
    pub(crate) linear: usize,
    pub(crate) open: usize,
    pub(crate) first: usize,
    pub(crate) capacity: usize,
    pub(crate) noisy: bool,
    /// Whether the user chose the capacity, and so wants the storage small.
    pub(crate) is_rationed: bool,
    /// Short, to fit in the padding.
    pub(crate) residuals: u16,
}

impl Shape {
    /// The sizes of a run, with room for its budget and its first points.
    #[inline(always)]
    pub(crate) const fn of<T: Real>(problem: &Problem<'_, T>, options: &Options<T>) -> Self {
        // Sizes past a limit are refused later; cutting them here keeps `storage_len` from
        // overflowing.
        let params = smaller(problem.params.len(), MAX_PARAMETERS);
        Self {
            params,
            dim: params,
            constraints: smaller(problem.constraints.len(), MAX_CONSTRAINTS)
                + problem.further_objectives(),
            residuals: smaller(problem.residuals, MAX_RESIDUALS) as u16,
            linear: smaller(problem.linear.len(), MAX_CONSTRAINTS),
            open: smaller(options.open_trials, MAX_OPEN_TRIALS),
            first: options.first_points,
            noisy: !matches!(problem.noise, Noise::None),
            is_rationed: options.get_capacity().is_some(),
            capacity: (options.budget as usize).saturating_add(options.first_points),
        }
    }
}

/// The elements of `T` that hold `count` words.
pub(crate) const fn words<T>(count: usize) -> usize {
    count.div_ceil(size_of::<T>() / size_of::<u32>())
}

#[inline(always)]
pub(crate) fn as_words<T: Real>(buffer: &[T], count: usize) -> &[u32] {
    let words: &[u32] = bytemuck::try_cast_slice(buffer).unwrap_or_default();
    words.head(count.min(words.len()))
}

#[inline(always)]
pub(crate) fn as_words_mut<T: Real>(buffer: &mut [T], count: usize) -> &mut [u32] {
    let words: &mut [u32] = bytemuck::try_cast_slice_mut(buffer).unwrap_or_default();
    words.head_mut(count.min(words.len()))
}

/// A storage for a test, full of NaN to show that none is read unset.
#[cfg(test)]
pub(crate) fn leaked(len: usize) -> &'static mut [f64] {
    std::vec![f64::NAN; len].leak()
}

/// What is left of a storage, shared or exclusive.
pub(crate) trait Buffer: Sized {
    /// Takes the next `len` elements.
    fn take(&mut self, len: usize) -> Self;
}

impl<T> Buffer for &[T] {
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn take(&mut self, len: usize) -> Self {
        debug_assert!(len <= self.len());
        self.split_off(..len.min(self.len())).unwrap_or_default()
    }
}

impl<T> Buffer for &mut [T] {
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn take(&mut self, len: usize) -> Self {
        debug_assert!(len <= self.len());
        let len = len.min(self.len());
        let (taken, rest) = core::mem::take(self).split_at_mut_checked(len).unwrap_or_default();
        *self = rest;
        taken
    }
}

/// Names the buffers of a part, in the order that they lie. A field with a type is the layout of a
/// part within it.
///
/// `Name<usize>` holds their lengths, which `total` adds up and `carve` turns into `Name<&[T]>` or
/// `Name<&mut [T]>`.
macro_rules! layout {
    (
        $(#[$doc:meta])* $vis:vis struct $name:ident {
            $($(#[$field_doc:meta])* $field:ident $(: $part:ident)?),+ $(,)?
        }
    ) => {
        $(#[$doc])*
        $vis struct $name<B> {
            $($(#[$field_doc])* $vis $field: layout!(@type B $($part)?)),+
        }

        impl $name<usize> {
            #[inline(always)]
            $vis const fn total(&self) -> usize {
                0usize $(.saturating_add(layout!(@total self.$field $(, $part)?)))+
            }

            /// Takes the buffers from the front of `storage`.
            #[inline(always)]
            $vis fn carve<B: $crate::storage::Buffer>(self, storage: &mut B) -> $name<B> {
                $name { $($field: layout!(@carve storage, self.$field $(, $part)?)),+ }
            }
        }
    };
    (@type $buffer:ident) => { $buffer };
    (@type $buffer:ident $part:ident) => { $part<$buffer> };
    (@total $len:expr) => { $len };
    (@total $lens:expr, $part:ident) => { $lens.total() };
    (@carve $storage:ident, $len:expr) => { $storage.take($len) };
    (@carve $storage:ident, $lens:expr, $part:ident) => { $lens.carve($storage) };
}
pub(crate) use layout;
