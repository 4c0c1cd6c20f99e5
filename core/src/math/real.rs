//! The two floating-point types.

use core::fmt::{Debug, Display};
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::{SOFT_FLOAT, elementary, invariant};

/// A floating-point type that the solvers can work in: `f32` or `f64`.
pub trait Real: Float {
    /// The nearest value of this type.
    fn from_f64(value: f64) -> Self;
    /// The same value as an `f64`.
    fn to_f64(self) -> f64;
}

impl Real for f32 {
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as f32
    }
    #[inline(always)]
    fn to_f64(self) -> f64 {
        self.into()
    }
}

impl Real for f64 {
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }
}

/// What the solvers need of a [`Real`]. It seals that trait, and none of it is public API.
#[doc(hidden)]
pub trait Float:
    bytemuck::Pod
    + Default
    + PartialOrd
    + Debug
    + Display
    + Send
    + Sync
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
{
    const ZERO: Self;
    const HALF: Self;
    const ONE: Self;
    const TWO: Self;
    const EPSILON: Self;
    const TINY: Self;
    const HUGE: Self;
    const INFINITY: Self;
    const NEG_INFINITY: Self;
    const NAN: Self;
    /// 10⁻⁴, for a `const fn`, which cannot call `of`.
    const JONES_EPSILON: Self;
    /// Bits stored in the significand: from 2 to this power on, every value is a whole number.
    const FRACTION_BITS: u32;

    /// A literal. Inlining folds the conversion, so no `f64` code reaches an `f32` build.
    fn of(literal: f64) -> Self;
    fn from_i32(value: i32) -> Self;
    /// Rounds toward zero and saturates.
    fn to_u32(self) -> u32;
    fn bits(self) -> u64;
    fn with_bits(bits: u64) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    fn erfc(self) -> Self;
    /// `sqrt` for a hot loop, where a chip with an FPU spends flash to spare the call.
    fn hot_sqrt(self) -> Self;

    #[inline(always)]
    fn count(n: usize) -> Self {
        Self::from_i32(n as i32)
    }
    #[inline(always)]
    fn finite(self) -> bool {
        self.abs() < Self::INFINITY
    }
    #[inline(always)]
    fn square(self) -> Self {
        self * self
    }
    /// The maximum, or `floor` for NaN. Unlike `max`, it treats ±0 alike on all targets.
    #[cfg_attr(any(not(target_os = "none"), target_abi = "eabihf"), inline(always))]
    #[cfg_attr(all(target_os = "none", not(target_abi = "eabihf")), inline(never))]
    fn at_least(self, floor: Self) -> Self {
        if self > floor { self } else { floor }
    }
    /// The minimum, or `ceiling` for NaN.
    #[cfg_attr(any(not(target_os = "none"), target_abi = "eabihf"), inline(always))]
    #[cfg_attr(all(target_os = "none", not(target_abi = "eabihf")), inline(never))]
    fn at_most(self, ceiling: Self) -> Self {
        if self < ceiling { self } else { ceiling }
    }
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn within(self, floor: Self, ceiling: Self) -> Self {
        self.at_least(floor).at_most(ceiling)
    }
    /// [`within`](Self::within) a range of literals.
    #[inline(always)]
    fn within_range(self, (floor, ceiling): (f64, f64)) -> Self {
        self.within(Self::of(floor), Self::of(ceiling))
    }
    /// A range of literals.
    #[inline(always)]
    fn range((floor, ceiling): (f64, f64)) -> (Self, Self) {
        (Self::of(floor), Self::of(ceiling))
    }
    /// The nearest whole number, never −0.
    #[inline]
    fn rounded(self) -> Self {
        let shift = Self::ONE / Self::EPSILON;
        let shift = if self < Self::ZERO { -shift } else { shift };
        if self.abs() < shift.abs() { (self + shift) - shift } else { self }
    }
}

macro_rules! float {
    ($float:ident, $bits:ident, $sqrt:path, $exp:path, $ln:path, $erfc:path, $hot_sqrt:path) => {
        impl Float for $float {
            const ZERO: Self = 0.0;
            const HALF: Self = 0.5;
            const ONE: Self = 1.0;
            const TWO: Self = 2.0;
            const EPSILON: Self = $float::EPSILON;
            const TINY: Self = $float::MIN_POSITIVE;
            const HUGE: Self = $float::MAX;
            const INFINITY: Self = $float::INFINITY;
            const NEG_INFINITY: Self = $float::NEG_INFINITY;
            const NAN: Self = $float::NAN;
            const JONES_EPSILON: Self = 1e-4;
            const FRACTION_BITS: u32 = $float::MANTISSA_DIGITS - 1;

            #[inline(always)]
            fn of(literal: f64) -> Self {
                Self::from_f64(literal)
            }
            #[inline(always)]
            fn from_i32(value: i32) -> Self {
                value as $float
            }
            #[inline(always)]
            fn to_u32(self) -> u32 {
                self as u32
            }
            #[inline(always)]
            fn bits(self) -> u64 {
                self.to_bits().into()
            }
            #[inline(always)]
            fn with_bits(bits: u64) -> Self {
                $float::from_bits(bits as $bits)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                $float::abs(self)
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                $sqrt(self)
            }
            #[inline(always)]
            fn exp(self) -> Self {
                // Having no branches, these two would turn NaN into a number.
                invariant!(!self.is_nan(), "exp of NaN");
                $exp(self)
            }
            #[inline(always)]
            fn ln(self) -> Self {
                invariant!(!self.is_nan(), "ln of NaN");
                $ln(self)
            }
            #[inline]
            fn erfc(self) -> Self {
                $erfc(self)
            }
            #[inline(always)]
            fn hot_sqrt(self) -> Self {
                if SOFT_FLOAT { $sqrt(self) } else { $hot_sqrt(self) }
            }
        }
    };
}

float!(
    f32,
    u32,
    elementary::single::sqrt,
    elementary::single::exp,
    elementary::single::ln,
    elementary::single::erfc,
    elementary::single::sqrt_inline
);
float!(
    f64,
    u64,
    elementary::double::sqrt,
    elementary::double::exp,
    elementary::double::ln,
    libm::erfc,
    elementary::double::sqrt
);

#[cfg(all(test, debug_assertions))]
mod tests {
    use super::Float;

    #[test]
    #[should_panic = "ln of NaN"]
    fn a_debug_build_does_not_hide_nan() {
        Float::ln(f64::NAN);
    }
}
