//! How the difference Δ along one axis enters the argument s of a kernel.

use crate::math::Real;
use crate::math::simd::wide;
use crate::tuning::kriging::NOMINAL_SEPARATION;

/// |Δ|^p. Its loops are behind pointers, so that a program with p = 2 does not link them.
#[derive(Clone, Copy)]
pub(super) struct PowerLaw<T> {
    p: T,
    add: fn(T, &mut [T], T, T, &[T]),
    differentiate: fn(T, &mut [T], T, &[T]),
}

impl<T: Real> PowerLaw<T> {
    #[inline(always)]
    pub(super) fn new(p: T) -> Self {
        Self { p, add: add_powers, differentiate: differentiate_powers }
    }
}

fn add_powers<T: Real>(p: T, sums: &mut [T], weight: T, origin: T, others: &[T]) {
    wide(
        #[inline(always)]
        || {
            for (sum, &other) in sums.iter_mut().zip(others) {
                let power = (p * (origin - other).abs().ln()).exp();
                *sum += if origin == other { T::ZERO } else { weight * power };
            }
        },
    );
}

fn differentiate_powers<T: Real>(p: T, slopes: &mut [T], origin: T, others: &[T]) {
    wide(
        #[inline(always)]
        || {
            for (slope, &other) in slopes.iter_mut().zip(others) {
                *slope = p * (origin - other) * ((p - T::TWO) * (origin - other).abs().ln()).exp();
            }
        },
    );
}

#[derive(Clone, Copy)]
pub(super) enum Separation<'a, T> {
    Square,
    Power(&'a PowerLaw<T>),
    /// The alternatives of a choice are all equally far apart.
    Nominal,
}

impl<T: Real> Separation<'_, T> {
    /// `sums[i] += weight * separation(origin − others[i])`.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn add(self, sums: &mut [T], weight: T, origin: T, others: &[T]) {
        match self {
            Self::Square => {
                for (sum, &other) in sums.iter_mut().zip(others) {
                    *sum += weight * (origin - other).square();
                }
            }
            Self::Power(law) => (law.add)(law.p, sums, weight, origin, others),
            Self::Nominal => {
                for (sum, &other) in sums.iter_mut().zip(others) {
                    *sum +=
                        if origin == other { T::ZERO } else { weight * T::of(NOMINAL_SEPARATION) };
                }
            }
        }
    }

    pub(super) fn is_nominal(self) -> bool {
        matches!(self, Self::Nominal)
    }

    /// Writes the derivative of each separation by `origin`.
    #[inline(always)]
    pub(super) fn differentiate(self, slopes: &mut [T], origin: T, others: &[T]) {
        match self {
            Self::Square => {
                for (slope, &other) in slopes.iter_mut().zip(others) {
                    *slope = T::TWO * (origin - other);
                }
            }
            Self::Power(law) => (law.differentiate)(law.p, slopes, origin, others),
            Self::Nominal => slopes.fill(T::ZERO),
        }
    }
}
