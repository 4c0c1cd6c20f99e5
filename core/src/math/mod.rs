//! Arithmetic that gives the same bits on every target and cannot panic.

mod elementary;
pub(crate) mod random;
pub(crate) mod real;
pub(crate) mod simd;
pub(crate) mod slice;
