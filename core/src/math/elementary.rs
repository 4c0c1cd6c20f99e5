//! `sqrt`, `exp` and `ln` for the hot loops.
//!
//! `libm`'s `exp` and `ln` branch, which keeps a loop from being vectorized. These have no branches
//! and use only correctly rounded operations, so every lane of every instruction set gives the same
//! bits. Both are within 2 ulp.

macro_rules! exp_and_ln {
    ($float:ident, $bits:ident, exp_terms = $exp_terms:literal, ln_terms = $ln_terms:literal, $ln2_high:literal, $ln2_low:literal) => {
        const FRACTION: u32 = $float::MANTISSA_DIGITS - 1;
        const BIAS: $bits = $float::MAX_EXP as $bits - 1;
        /// Adding this leaves a small whole number in the low bits of the significand.
        const SHIFT: $float = (3u64 << (FRACTION - 1)) as $float;
        // ln 2 in two parts; the first is short enough that its product with an exponent is exact.
        const LN2_HIGH: $float = $ln2_high;
        const LN2_LOW: $float = $ln2_low;

        /// 1/k! for k from 2.
        const EXP_SERIES: [$float; $exp_terms] = {
            let (mut series, mut term, mut k) = ([0.0; $exp_terms], 1.0f64, 0);
            while k < $exp_terms {
                term /= (k + 2) as f64;
                series[k] = term as $float;
                k += 1;
            }
            series
        };
        /// 2/(2k+1) for k from 1.
        const LN_SERIES: [$float; $ln_terms] = {
            let (mut series, mut k) = ([0.0; $ln_terms], 0);
            while k < $ln_terms {
                series[k] = 2.0 / (2 * k + 3) as $float;
                k += 1;
            }
            series
        };

        #[inline(always)]
        fn horner<const N: usize>(series: &[$float; N], x: $float) -> $float {
            const { assert!(N <= 12) };
            let mut sum = series[N - 1];
            $crate::math::unrolled!(step in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10] {
                if let Some(&coefficient) = series.get(N.wrapping_sub(step + 2)) {
                    sum = sum * x + coefficient;
                }
            });
            sum
        }

        /// x = k ln 2 + r, and Taylor's series in r. Gives 0 in place of a subnormal, and saturates
        /// at the largest power of two.
        #[cfg_attr(feature = "std", inline(always))]
        #[cfg_attr(not(feature = "std"), inline(never))]
        pub(crate) fn exp(x: $float) -> $float {
            const TOP: $float = BIAS as $float * core::$float::consts::LN_2;
            const BOTTOM: $float = core::$float::consts::LN_2 - TOP;
            let x = if x < TOP { x } else { TOP };
            let shifted = x * core::$float::consts::LOG2_E + SHIFT;
            let k = shifted - SHIFT;
            let r = (x - k * LN2_HIGH) - k * LN2_LOW;
            let power = $float::from_bits(shifted.to_bits().wrapping_add(BIAS) << FRACTION);
            let result = (1.0 + (r + r * r * horner(&EXP_SERIES, r))) * power;
            if x > BOTTOM { result } else { 0.0 }
        }

        /// x = 2^k m with m near 1, and the series of 2 artanh((m − 1)/(m + 1)). An argument below
        /// the smallest normal number counts as that number, so the result is always finite.
        #[cfg_attr(feature = "std", inline(always))]
        #[cfg_attr(not(feature = "std"), inline(never))]
        pub(crate) fn ln(x: $float) -> $float {
            const LOW: $bits = core::$float::consts::FRAC_1_SQRT_2.to_bits();
            let x = if x > $float::MIN_POSITIVE { x } else { $float::MIN_POSITIVE };
            let bits = x.to_bits().wrapping_add((BIAS << FRACTION) - LOW);
            let k = $float::from_bits(SHIFT.to_bits() | (bits >> FRACTION)) - (SHIFT + BIAS as $float);
            let f = $float::from_bits((bits & ((1 << FRACTION) - 1)) + LOW) - 1.0;
            let s = f / (2.0 + f);
            let rest = s * s * horner(&LN_SERIES, s * s);
            k * LN2_HIGH + (f - (s * (f - rest) - k * LN2_LOW))
        }
    };
}

pub(super) mod single {
    exp_and_ln!(f32, u32, exp_terms = 6, ln_terms = 4, 0.693_359_4, -2.121_944_4e-4);

    /// e^(−x²) t P(t) with t = 2/(2 + |x|), where P interpolates at Chebyshev's nodes for |x| up to
    /// 10. It is a tenth the size of `libm`'s. The relative error is below 10⁻⁶ for x up to 3, and
    /// then grows with x².
    pub(crate) fn erfc(x: f32) -> f32 {
        const P: [f32; 9] = [
            0.282_082_68,
            0.282_445_04,
            0.242_572_89,
            0.204_853_65,
            -0.031_841_76,
            0.285_697_7,
            -0.493_863_64,
            0.287_768_3,
            -0.059_714_92,
        ];
        let t = 2.0 / (2.0 + x.abs());
        let tail = exp(-x * x) * t * horner(&P, t);
        if x < 0.0 { 2.0 - tail } else { tail }
    }

    /// A square root is correctly rounded wherever it comes from, so take the fastest.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn sqrt(x: f32) -> f32 {
        sqrt_inline(x)
    }

    #[inline(always)]
    pub(crate) fn sqrt_inline(x: f32) -> f32 {
        core::cfg_select! {
            feature = "std" => x.sqrt(),
            all(target_arch = "arm", target_os = "none", target_abi = "eabihf") => {
                // By way of a core register: Rust 1.95 refuses `sreg` operands on the
                // single-precision FPUs.
                let mut bits = x.to_bits();
                // SAFETY: the hard-float ABI guarantees the instructions, which touch only these
                // registers.
                #[allow(unsafe_code)]
                unsafe {
                    core::arch::asm!(
                        "vmov s0, {0}", "vsqrt.f32 s0, s0", "vmov {0}, s0",
                        inout(reg) bits, out("s0") _, options(pure, nomem, nostack),
                    );
                }
                f32::from_bits(bits)
            }
            _ => if crate::math::SOFT_FLOAT { sqrt_by_digits(x) } else { libm::sqrtf(x) },
        }
    }

    /// The long-hand method in base 2, which needs no table: about a quarter the size of `libm`'s.
    #[cfg_attr(any(feature = "std", target_abi = "eabihf"), allow(dead_code))]
    pub(super) fn sqrt_by_digits(x: f32) -> f32 {
        const UNIT: u32 = 1 << FRACTION;
        let bits = x.to_bits();
        if bits.wrapping_sub(1) >= f32::MAX.to_bits() {
            return if bits > (-0.0f32).to_bits() { f32::NAN } else { x };
        }
        // Twice the root's biased exponent, or one more.
        let mut exponent = (bits >> FRACTION).max(1) + BIAS;
        let mut rest = bits % UNIT + if bits < UNIT { 0 } else { UNIT };
        while rest < UNIT {
            (rest, exponent) = (rest << 1, exponent - 1);
        }
        rest <<= 1 + exponent % 2;
        // One digit more than fits, to round by. No root lies halfway between two floats.
        let (mut root, mut digit) = (0, 2 * UNIT);
        while digit > 0 {
            if rest >= 2 * root + digit {
                (rest, root) = (rest - (2 * root + digit), root + digit);
            }
            (rest, digit) = (rest << 1, digit >> 1);
        }
        f32::from_bits(((exponent / 2 - 1) << FRACTION) + root.div_ceil(2))
    }
}

pub(super) mod double {
    exp_and_ln!(
        f64,
        u64,
        exp_terms = 12,
        ln_terms = 10,
        0.693_147_180_369_123_8,
        1.908_214_929_270_587_7e-10
    );

    #[inline(always)]
    pub(crate) fn sqrt(x: f64) -> f64 {
        core::cfg_select! {
            feature = "std" => x.sqrt(),
            _ => libm::sqrt(x),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{double, single};

    #[test]
    fn exp_and_ln_are_within_two_ulp_of_libm() {
        for step in -100_000..=100_000 {
            for x in [f64::from(step) * 7e-3, f64::from(step) * 1.3e-5] {
                let y = libm::exp(x);
                assert!(double::exp(x).to_bits().abs_diff(y.to_bits()) <= 2, "exp({x})");
                assert!(double::ln(y).to_bits().abs_diff(libm::log(y).to_bits()) <= 2, "ln({y})");
                let x = x as f32 / 8.1;
                let y = libm::expf(x);
                assert!(single::exp(x).to_bits().abs_diff(y.to_bits()) <= 2, "expf({x})");
                assert!(single::ln(y).to_bits().abs_diff(libm::logf(y).to_bits()) <= 2, "lnf({y})");
            }
        }
    }

    #[test]
    fn the_long_hand_root_is_correctly_rounded() {
        // Each significand at an even and an odd exponent, and then a sample of all floats.
        let ends = [1, 0x7f_ffff, 0x7f7f_ffff, 0x7f80_0000, 0x8000_0000, 0x8000_0001];
        let all = (1f32.to_bits()..4f32.to_bits()).chain((0..u32::MAX).step_by(997)).chain(ends);
        for x in all.map(f32::from_bits) {
            let (found, root) = (single::sqrt_by_digits(x), libm::sqrtf(x));
            assert!(
                found.to_bits() == root.to_bits() || (found.is_nan() && root.is_nan()),
                "{x:e}"
            );
        }
    }

    #[test]
    fn erfc_agrees_with_libm() {
        for x in (-20_000..=3000).map(|step| step as f32 * 1e-3) {
            assert!(
                (f64::from(single::erfc(x)) / libm::erfc(x.into()) - 1.0).abs() < 1e-6,
                "erfc({x})"
            );
        }
        assert_eq!((single::erfc(f32::NEG_INFINITY), single::erfc(f32::INFINITY)), (2.0, 0.0));
    }

    #[test]
    fn extremes_stay_finite() {
        assert_eq!((single::exp(-1e30), double::exp(f64::NEG_INFINITY)), (0.0, 0.0));
        assert!(single::exp(1e30).is_finite() && double::exp(1e300) > 1e307);
        assert!(
            single::ln(0.0) < -87.0
                && double::ln(-1.0).is_finite()
                && single::ln(f32::INFINITY) > 88.0
        );
    }
}
