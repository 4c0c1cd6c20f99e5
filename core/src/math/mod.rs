//! Arithmetic that gives the same bits on every target and cannot panic.

mod constant;
mod elementary;
mod mode;
mod progression;
mod real;
pub(crate) mod simd;
mod slice;

pub(crate) use constant::{interval, whole};
pub(crate) use mode::DefaultMode;
pub(crate) use progression::Progression;
pub use real::Real;
pub(crate) use slice::Total;

/// Whether the chip has no FPU. Each operation is then a call, beside which a loop costs nothing.
pub(crate) const SOFT_FLOAT: bool =
    cfg!(all(target_os = "none", not(target_abi = "eabihf"), not(target_feature = "f")));

/// A loop over 0, 1, 2, …, which is written out where that pays. A build for size unrolls none, and
/// then keeps small arrays in memory.
macro_rules! unrolled {
    ($index:ident in [$($value:literal),*] $body:block) => {
        if $crate::math::SOFT_FLOAT {
            #[allow(clippy::needless_range_loop)]
            for $index in 0..[$($value),*].len() $body
        } else {
            $({
                let $index: usize = $value;
                $body
            })*
        }
    };
}
pub(crate) use unrolled;

/// Asserts a fact of the mathematics in a debug build.
///
/// A fuzzer forges saved states, which break such facts without harm: the points stay within their
/// bounds.
macro_rules! invariant {
    ($holds:expr, $($message:tt)+) => {
        debug_assert!(cfg!(fuzzing) || $holds, $($message)+)
    };
}
pub(crate) use invariant;

pub(crate) const fn smaller(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

/// In the place of `chunks`, which links a panic at some levels of optimization.
pub(crate) fn rows<T: Real>(all: &[T], width: usize) -> impl Iterator<Item = &[T]> {
    (0..all.len() / width.max(1)).map(move |index| all.row(index, width))
}

pub(crate) const fn larger(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

pub(crate) fn all_finite<T: Real>(values: &[T]) -> bool {
    values.iter().all(|value| value.finite())
}

/// ln(1 + x), accurate for small x too (Goldberg 1991, theorem 4).
#[cfg_attr(not(feature = "std"), inline(never))]
pub(crate) fn ln_1p<T: Real>(x: T) -> T {
    let sum = T::ONE + x;
    // The quotient undoes the rounding of the sum.
    if sum == T::ONE { x } else { sum.ln() * (x / (sum - T::ONE)) }
}

/// eˣ − 1, accurate for small x in the same way.
pub(crate) fn exp_m1<T: Real>(x: T) -> T {
    let power = x.exp();
    if power == T::ONE { x } else { (power - T::ONE) * (x / power.ln()) }
}
