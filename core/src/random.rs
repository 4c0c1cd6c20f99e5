//! Seeded random numbers.

use crate::math::Real;
use crate::stream::persist;

/// Murmur3's finalizer: each input bit flips about half of the output bits.
pub(crate) fn mix(mut word: u32) -> u32 {
    word = (word ^ (word >> 16)).wrapping_mul(0x85eb_ca6b);
    word = (word ^ (word >> 13)).wrapping_mul(0xc2b2_ae35);
    word ^ (word >> 16)
}

/// A counter passed through two keyed rounds of [`mix`]. It needs no 64-bit product, which small
/// parts lack.
#[derive(Clone, Copy, Default)]
pub(crate) struct Random {
    counter: u32,
    key: u32,
}

persist!(Random { counter, key });

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        let counter = mix(seed as u32 ^ 0x5bd1_e995);
        Self { counter, key: mix((seed >> 32) as u32 ^ counter) }
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn word(&mut self) -> u32 {
        self.counter = self.counter.wrapping_add(0x9e37_79b9);
        mix(mix(self.counter) ^ self.key)
    }

    /// Uniform on `0..bound`.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.word()) * bound as u64) >> 32) as usize
    }

    /// Uniform on [−½, ½), a side of the unit cube.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn side<T: Real>(&mut self) -> T {
        T::from_i32(self.word() as i32 >> 8) * T::of(1.0 / 16_777_216.0)
    }

    /// True with this probability.
    pub(crate) fn chance<T: Real>(&mut self, probability: T) -> bool {
        self.side::<T>() + T::HALF < probability
    }

    /// Bell-shaped with mean 0 and variance 1: the sum of three uniform numbers.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn bell<T: Real>(&mut self) -> T {
        let word = self.word();
        let sum = (word & 1023) + ((word >> 10) & 1023) + ((word >> 20) & 1023);
        (T::from_i32(sum as i32) - T::of(1534.5)) * T::of(1.0 / 512.0)
    }
}
