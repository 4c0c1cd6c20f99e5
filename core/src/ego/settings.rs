//! The variants of EGO.

use crate::math::Real;
use crate::model::Correlation;
use crate::sampler::Design;

/// The variant of EGO.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct EgoSettings<T> {
    pub(super) as_published: bool,
    pub(super) correlation: Correlation<T>,
    pub(super) design: Design,
    pub(super) min_improvement: T,
}

impl<T: Real> EgoSettings<T> {
    /// Later practice: a small first design, Matérn 5/2, a weak prior on θ, and the transform of
    /// the values that is most likely at each step.
    pub const fn new() -> Self {
        Self {
            as_published: false,
            correlation: Correlation::Matern52,
            design: Design::Default,
            min_improvement: T::ZERO,
        }
    }

    /// As published: a Latin hypercube of 10d + 1 points, the power-exponential correlation with p
    /// = 2, plain maximum likelihood, and ln y, −ln(−y) or −1/y if the leave-one-out check calls
    /// for it.
    pub const fn paper() -> Self {
        Self {
            as_published: true,
            correlation: Correlation::PowerExponential(T::TWO),
            ..Self::new()
        }
    }

    /// The correlation function.
    #[must_use]
    pub const fn correlation(self, correlation: Correlation<T>) -> Self {
        Self { correlation, ..self }
    }

    /// The first design.
    #[must_use]
    pub const fn design(self, design: Design) -> Self {
        Self { design, ..self }
    }

    /// Stop when the expected improvement is less than this share of the best value's magnitude.
    /// The authors used 0.01. The default, 0, never stops.
    #[must_use]
    pub const fn min_improvement(self, min_improvement: T) -> Self {
        Self { min_improvement, ..self }
    }

    /// The first design for `dim` free parameters.
    #[inline(always)]
    pub(super) fn design_for(&self, dim: usize) -> Design {
        match self.design {
            Design::Default if self.as_published => Design::LatinHypercube(10 * dim as u32 + 1),
            design => design,
        }
    }
}

impl<T: Real> Default for EgoSettings<T> {
    fn default() -> Self {
        Self::new()
    }
}
