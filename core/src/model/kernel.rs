//! Radial kernels, as functions of s = Σ θ_h Δ_h².

use crate::error::require;
use crate::linalg::{Lanes, each_lane};
use crate::{Error, Real, parts};

/// The radial basis function φ(r), from the table in section 2.1.
///
/// Distances are measured in the unit cube, as a fraction of its diagonal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Kernel {
    /// r³, with a linear tail.
    Cubic,
    /// r² ln r, with a linear tail.
    ThinPlate,
    /// r, with a constant tail.
    Linear,
    /// √(r² + γ²) with γ = 0.1, and a constant tail.
    Multiquadric,
    /// exp(−γr²) with γ = 20, and no tail.
    Gaussian,
}

/// The correlation of DACE, with one θ per parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Correlation<T> {
    /// (1 + a + a²/3) exp(−a), with a = √(5 Σ θ_h Δ_h²).
    Matern52,
    /// exp(−Σ θ_h |Δ_h|^p), for a given p from 1 to 2.
    PowerExponential(T),
}

/// A positive definite kernel, 1 at s = 0.
///
/// Four of the paper's kernels are only conditionally positive definite. Adding a constant, and under a linear tail a
/// multiple of r², changes neither s_n nor μ_n, since the tail absorbs both; enough of them makes the kernel positive
/// definite for r ≤ 1. A plain Cholesky factor then serves, and any point can be dropped from it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Profile<T> {
    Radial(Kernel),
    Matern52,
    /// exp(−s), where s sums θ_h |Δ_h|^p for this p.
    Exponential(T),
}

/// Scales those four so that the constant can be 1. They are then positive definite, with a margin, on a ball of
/// diameter 1 in up to 256 dimensions.
pub(super) const SHRINK: f64 = 0.5;
const MULTIQUADRIC_GAMMA: f64 = 0.1;
const GAUSSIAN_GAMMA: f64 = 20.0;

/// A plain loop per kernel, which is what the compiler vectorizes.
macro_rules! each {
    ($values:ident, |$s:ident| $result:expr) => {
        for value in $values {
            let $s = *value;
            *value = $result;
        }
    };
}

impl<T: Real> Profile<T> {
    pub(crate) fn of(correlation: Correlation<T>) -> Result<Self, Error> {
        match correlation {
            Correlation::Matern52 => Ok(Self::Matern52),
            Correlation::PowerExponential(p) => {
                require(p >= T::ONE && p <= T::TWO, Error::Setting { name: "correlation" })
                    .map(|()| Self::Exponential(p))
            }
        }
    }

    #[inline(always)]
    pub(super) fn link(self) {
        let (cubic, matern) = (matches!(self, Self::Radial(Kernel::Cubic)), matches!(self, Self::Matern52));
        parts::CUBIC.link_if(cubic);
        parts::MATERN.link_if(matern);
        parts::OTHER_KERNELS.link_if(!cubic && !matern);
    }

    /// The same profile, in a way that shows the compiler which ones cannot occur.
    #[inline(always)]
    pub(super) fn linked(self) -> Self {
        if parts::OTHER_KERNELS.is_linked() {
            self
        } else if !parts::CUBIC.is_linked() || parts::MATERN.gate(matches!(self, Self::Matern52)) {
            Self::Matern52
        } else {
            Self::Radial(Kernel::Cubic)
        }
    }

    /// The terms of the polynomial tail: the constant, then the coordinates.
    pub(crate) fn tail(self, dim: usize) -> usize {
        match self {
            Self::Radial(Kernel::Cubic | Kernel::ThinPlate) => dim + 1,
            Self::Radial(Kernel::Gaussian) => 0,
            _ => 1,
        }
    }

    /// A number for each profile, for a snapshot's fingerprint.
    pub(crate) fn label(self) -> T {
        match self {
            Self::Radial(kernel) => -T::count(kernel as usize + 1),
            Self::Matern52 => T::ZERO,
            Self::Exponential(p) => p,
        }
    }

    /// Replaces each s by the kernel's value.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn apply(self, values: &mut [T]) {
        match self.linked() {
            Self::Radial(Kernel::Cubic) => each!(values, |s| T::ONE + s * (T::of(SHRINK) * s.sqrt() - T::of(1.05))),
            Self::Radial(Kernel::ThinPlate) => {
                each!(values, |s| T::ONE + s * (T::of(SHRINK / 2.0) * s.ln() - T::of(0.5)))
            }
            Self::Radial(Kernel::Linear) => each!(values, |s| T::ONE - T::of(SHRINK) * s.sqrt()),
            Self::Radial(Kernel::Multiquadric) => {
                each!(values, |s| T::of(1.0 + SHRINK * MULTIQUADRIC_GAMMA)
                    - T::of(SHRINK) * (s + T::of(MULTIQUADRIC_GAMMA * MULTIQUADRIC_GAMMA)).sqrt());
            }
            Self::Radial(Kernel::Gaussian) => each!(values, |s| (T::of(-GAUSSIAN_GAMMA) * s).exp()),
            Self::Matern52 => each!(values, |s| {
                let a = (T::of(5.0) * s).sqrt();
                (T::ONE + a + T::of(5.0 / 3.0) * s) * (-a).exp()
            }),
            Self::Exponential(_) => each!(values, |s| (-s).exp()),
        }
    }

    /// Replaces each s by the kernel's derivative there.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn differentiate(self, values: &mut [T]) {
        match self.linked() {
            Self::Radial(Kernel::Cubic) => each!(values, |s| T::of(1.5 * SHRINK) * s.sqrt() - T::of(1.05)),
            Self::Radial(Kernel::ThinPlate) => each!(values, |s| T::of(SHRINK / 2.0) * (s.ln() + T::ONE) - T::of(0.5)),
            Self::Radial(Kernel::Linear) => each!(values, |s| T::of(-SHRINK / 2.0) / s.sqrt().at_least(T::EPSILON)),
            Self::Radial(Kernel::Multiquadric) => {
                each!(values, |s| T::of(-SHRINK / 2.0) / (s + T::of(MULTIQUADRIC_GAMMA * MULTIQUADRIC_GAMMA)).sqrt());
            }
            Self::Radial(Kernel::Gaussian) => {
                each!(values, |s| T::of(-GAUSSIAN_GAMMA) * (T::of(-GAUSSIAN_GAMMA) * s).exp())
            }
            Self::Matern52 => each!(values, |s| {
                let a = (T::of(5.0) * s).sqrt();
                T::of(-5.0 / 6.0) * (T::ONE + a) * (-a).exp()
            }),
            Self::Exponential(_) => each!(values, |s| -(-s).exp()),
        }
    }
}

/// How the difference Δ along one axis enters s.
#[derive(Clone, Copy)]
pub(super) enum Separation<T> {
    Square,
    /// |Δ|^p.
    Power(T),
    /// The alternatives of a choice are all equally far apart.
    Nominal,
}

impl<T: Real> Separation<T> {
    /// `sums[i] += weight * separation(origin − others[i])`.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn add(self, sums: &mut [T], weight: T, origin: T, others: &[T]) {
        let pairs = sums.iter_mut().zip(others);
        match self {
            Self::Square => {
                for (sum, &other) in pairs {
                    *sum += weight * (origin - other).square();
                }
            }
            Self::Power(p) => {
                for (sum, &other) in pairs {
                    let power = (p * (origin - other).abs().ln()).exp();
                    *sum += if origin == other { T::ZERO } else { weight * power };
                }
            }
            Self::Nominal => {
                for (sum, &other) in pairs {
                    *sum += if origin == other { T::ZERO } else { weight * T::of(0.25) };
                }
            }
        }
    }

    /// [`add`](Self::add) for each of `origins`, against a batch of candidates.
    #[inline(always)]
    pub(super) fn add_lanes(self, sums: &mut [Lanes<T>], weight: T, origins: &[T], candidates: &Lanes<T>) {
        let (pairs, candidates) = (sums.iter_mut().zip(origins), *candidates);
        if matches!(self, Self::Square) {
            for (sums, &origin) in pairs {
                each_lane(
                    #[inline(always)]
                    |lane| sums[lane] += weight * (origin - candidates[lane]).square(),
                );
            }
        } else {
            for (sums, &origin) in pairs {
                self.add(sums, weight, origin, &candidates);
            }
        }
    }

    pub(super) fn is_nominal(self) -> bool {
        matches!(self, Self::Nominal)
    }

    /// Writes the derivative of each separation by `origin`.
    #[inline(always)]
    pub(super) fn differentiate(self, slopes: &mut [T], origin: T, others: &[T]) {
        let pairs = slopes.iter_mut().zip(others);
        match self {
            Self::Square => {
                for (slope, &other) in pairs {
                    *slope = T::TWO * (origin - other);
                }
            }
            Self::Power(p) => {
                for (slope, &other) in pairs {
                    *slope = p * (origin - other) * ((p - T::TWO) * (origin - other).abs().ln()).exp();
                }
            }
            Self::Nominal => slopes.fill(T::ZERO),
        }
    }
}
