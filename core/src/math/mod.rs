//! Arithmetic that gives the same bits on every target and cannot panic.

mod elementary;
pub(crate) mod random;
pub(crate) mod real;
pub(crate) mod simd;
pub(crate) mod slice;

/// A loop that is written out. A build for size unrolls none, and then keeps small arrays in memory.
macro_rules! unrolled {
    ($index:ident in [$($value:literal),*] $body:block) => {
        $({
            let $index: usize = $value;
            $body
        })*
    };
}
pub(crate) use unrolled;
