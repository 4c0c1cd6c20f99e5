//! The local model's prior: a Taylor series about the centre, with random coefficients.
//!
//! In the region's coordinates, with t = z·z′, the covariance of the terms of degree p is tᵖ. The
//! gradient is left free and the Hessian has the weight 1, so few points give the quadratic of
//! least Frobenius norm, as in Powell's NEWUOA. What a quadratic misses is weighted by one number,
//! the roughness. The higher terms then let the model use more points than a quadratic has
//! coefficients, trusting each less the further away it is.
//!
//! Noise is one more number, the scatter: its variance beside the Hessian's. The series then has a
//! constant term too, as the centre's own result is no longer exact.

use crate::math::Real;
use crate::tuning::local::*;
use crate::tuning::noise::LEVEL_WEIGHT;

#[derive(Clone, Copy, Default)]
pub(super) struct Taylor<T> {
    pub(super) scatter: T,
    pub(super) level: T,
    pub(super) gradient: T,
    /// The region takes the Hessian's shape, so in its coordinates that is likely a multiple of I,
    /// or diagonal.
    pub(super) bowl: T,
    pub(super) diagonal: T,
    cubic: T,
    quartic: T,
    /// A cubic spline with no value or slope at the centre, for what no polynomial follows.
    spline: T,
    /// The series' remainder, as noise of variance |z|⁶.
    remainder: T,
}

impl<T: Real> Taylor<T> {
    pub(super) fn new(roughness: T, scatter: T) -> Self {
        let is_noisy = scatter > T::ZERO;
        Self {
            scatter,
            level: if is_noisy { T::of(LEVEL_WEIGHT) * (T::ONE + scatter) } else { T::ZERO },
            gradient: T::of(GRADIENT_WEIGHT),
            bowl: T::of(BOWL_WEIGHT),
            diagonal: T::of(DIAGONAL_WEIGHT),
            cubic: T::of(CUBIC_WEIGHT) * roughness,
            quartic: T::of(QUARTIC_WEIGHT) * roughness * roughness,
            spline: T::of(SPLINE_WEIGHT) * roughness,
            remainder: T::of(REMAINDER_WEIGHT) * roughness,
        }
    }

    /// The same for a residual, whose curvature the region does not follow.
    pub(super) fn for_residuals(self) -> Self {
        let gradient =
            if size_of::<T>() == 4 { T::of(RESIDUAL_GRADIENT_WEIGHT_F32) } else { self.gradient };
        Self { gradient, bowl: T::of(RESIDUAL_BOWL_WEIGHT), ..self }
    }

    /// The covariance of two points with the product `t` and the lengths `a` and `b`, but for the
    /// diagonal's term.
    #[cfg_attr(any(not(target_os = "none"), target_abi = "eabihf"), inline(always))]
    pub(super) fn covariance(&self, t: T, a: T, b: T) -> T {
        let square = (a * a + b * b - T::TWO * t).at_least(T::ZERO);
        let spline = square * square.hot_sqrt() - a * a * a - b * b * b + T::of(3.0) * t * (a + b);
        let series = t * (self.gradient + t * (T::ONE + t * (self.cubic + t * self.quartic)));
        series + self.bowl * (a * b).square() + self.spline * spline + self.level
    }

    /// The same of a point with itself, from its squared length.
    pub(super) fn variance(&self, t: T) -> T {
        let series = self.gradient + t * (T::ONE + self.bowl + t * (self.cubic + t * self.quartic));
        t * (series + T::of(4.0) * self.spline * t.sqrt()) + self.level
    }

    /// Its gradient by the first point z, as the factors of z′ and of z.
    #[inline(always)]
    pub(super) fn slopes(&self, t: T, a: T, b: T) -> (T, T) {
        let (distance, spline) =
            ((a * a + b * b - T::TWO * t).at_least(T::ZERO).hot_sqrt(), T::of(3.0) * self.spline);
        let series = self.gradient
            + t * (T::TWO + t * (T::of(3.0) * self.cubic + T::of(4.0) * t * self.quartic));
        (
            series + spline * (a + b - distance),
            T::TWO * self.bowl * b * b + spline * (distance - a + t / (a + T::TINY)),
        )
    }

    /// What a point with the length `a` and this variance gets on the diagonal.
    pub(super) fn nugget(&self, a: T, variance: T) -> T {
        T::of(JITTER) * T::EPSILON * variance + self.remainder * (a * a * a).square() + self.scatter
    }
}
