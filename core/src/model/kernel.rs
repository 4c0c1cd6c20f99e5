//! Radial kernels, as functions of s = Σ θ_h Δ_h².

use super::separation::PowerLaw;
use crate::error::{Error, require};
use crate::math::Real;
use crate::math::simd::wide;
use crate::tuning::kriging::{GAUSSIAN_GAMMA, MULTIQUADRIC_GAMMA};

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
/// Four of the paper's kernels are only conditionally positive definite. Adding a constant, and
/// under a linear tail a multiple of r², changes neither s_n nor μ_n, since the tail absorbs both;
/// enough of them makes the kernel positive definite for r ≤ 1. A plain Cholesky factor then
/// serves, and any point can be dropped from it.
///
/// Its loops are behind pointers, so that a program links only the kernels that it names.
#[derive(Clone, Copy)]
pub(crate) struct Profile<T> {
    family: Family<T>,
    curve: Curve<T>,
    pub(super) power: Option<PowerLaw<T>>,
}

#[derive(Clone, Copy)]
enum Family<T> {
    Radial(Kernel),
    Dace(Correlation<T>),
}

/// A function of s and its derivative, each as a loop that replaces every s.
#[derive(Clone, Copy)]
struct Curve<T> {
    apply: fn(&mut [T]),
    differentiate: fn(&mut [T]),
}

/// Scales those four so that the constant can be 1. With these multiples of r² taken off the cubic
/// and the thin plate, they are then positive definite, with a margin, on a ball of diameter 1 in
/// up to 256 dimensions.
pub(super) const SHRINK: f64 = 0.5;
const CUBIC_SQUARE: f64 = 1.05;
const THIN_PLATE_SQUARE: f64 = 0.5;

/// A plain loop per kernel, which is what the compiler vectorizes.
macro_rules! curve {
    (|$s:ident| $value:expr, $slope:expr $(,)?) => {
        Curve { apply: curve!(@loop $s, $value), differentiate: curve!(@loop $s, $slope) }
    };
    (@loop $s:ident, $result:expr) => {
        |values: &mut [T]| {
            wide(
                #[inline(always)]
                || {
                    for value in values {
                        let $s = *value;
                        *value = $result;
                    }
                },
            )
        }
    };
}

impl<T: Real> Profile<T> {
    #[inline(always)]
    pub(crate) fn radial(kernel: Kernel) -> Self {
        const GAMMA_SQUARED: f64 = MULTIQUADRIC_GAMMA * MULTIQUADRIC_GAMMA;
        let curve = match kernel {
            Kernel::Cubic => curve!(
                |s| T::ONE + s * (T::of(SHRINK) * s.hot_sqrt() - T::of(CUBIC_SQUARE)),
                T::of(1.5 * SHRINK) * s.hot_sqrt() - T::of(CUBIC_SQUARE),
            ),
            Kernel::ThinPlate => curve!(
                |s| T::ONE + s * (T::of(SHRINK / 2.0) * s.ln() - T::of(THIN_PLATE_SQUARE)),
                T::of(SHRINK / 2.0) * (s.ln() + T::ONE) - T::of(THIN_PLATE_SQUARE),
            ),
            Kernel::Linear => curve!(
                |s| T::ONE - T::of(SHRINK) * s.sqrt(),
                T::of(-SHRINK / 2.0) / s.sqrt().at_least(T::EPSILON),
            ),
            Kernel::Multiquadric => curve!(
                |s| T::of(1.0 + SHRINK * MULTIQUADRIC_GAMMA)
                    - T::of(SHRINK) * (s + T::of(GAMMA_SQUARED)).sqrt(),
                T::of(-SHRINK / 2.0) / (s + T::of(GAMMA_SQUARED)).sqrt(),
            ),
            Kernel::Gaussian => curve!(
                |s| (T::of(-GAUSSIAN_GAMMA) * s).exp(),
                T::of(-GAUSSIAN_GAMMA) * (T::of(-GAUSSIAN_GAMMA) * s).exp(),
            ),
        };
        Self { family: Family::Radial(kernel), curve, power: None }
    }

    #[inline(always)]
    pub(crate) fn dace(correlation: Correlation<T>) -> Result<Self, Error> {
        let (curve, power) = match correlation {
            // Rasmussen and Williams 2006, (4.17).
            Correlation::Matern52 => {
                let curve = curve!(
                    |s| {
                        let a = (T::of(5.0) * s).hot_sqrt();
                        (T::ONE + a + T::of(5.0 / 3.0) * s) * (-a).exp()
                    },
                    {
                        let a = (T::of(5.0) * s).sqrt();
                        T::of(-5.0 / 6.0) * (T::ONE + a) * (-a).exp()
                    },
                );
                (curve, None)
            }
            Correlation::PowerExponential(p) => {
                require(p >= T::ONE && p <= T::TWO, Error::Setting { name: "correlation" })?;
                (curve!(|s| (-s).exp(), -(-s).exp()), (p < T::TWO).then_some(PowerLaw::new(p)))
            }
        };
        Ok(Self { family: Family::Dace(correlation), curve, power })
    }

    pub(crate) fn is_radial(&self) -> bool {
        matches!(self.family, Family::Radial(_))
    }

    /// The terms of the polynomial tail: the constant, then the coordinates.
    pub(crate) fn tail(&self, dim: usize) -> usize {
        match self.family {
            Family::Radial(Kernel::Cubic | Kernel::ThinPlate) => dim + 1,
            Family::Radial(Kernel::Gaussian) => 0,
            _ => 1,
        }
    }

    /// A number for each profile, for a snapshot's fingerprint.
    pub(crate) fn label(&self) -> T {
        match self.family {
            Family::Radial(kernel) => -T::count(kernel as usize + 1),
            Family::Dace(Correlation::Matern52) => T::ZERO,
            Family::Dace(Correlation::PowerExponential(p)) => p,
        }
    }

    /// Replaces each s by the kernel's value.
    #[inline(always)]
    pub(super) fn apply(&self, values: &mut [T]) {
        (self.curve.apply)(values);
    }

    /// Replaces each s by the kernel's derivative there.
    #[inline(always)]
    pub(super) fn differentiate(&self, values: &mut [T]) {
        (self.curve.differentiate)(values);
    }
}
