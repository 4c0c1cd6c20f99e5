//! The variants of the RBF method.

use core::marker::PhantomData;

use crate::math::Real;
use crate::model::Kernel;
use crate::sampler::Design;

/// The variant of the RBF method.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RbfSettings<T> {
    pub(super) kernel: Kernel,
    pub(super) design: Design,
    pub(super) as_published: bool,
    precision: PhantomData<T>,
}

impl<T: Real> RbfSettings<T> {
    /// Later practice: a small Latin hypercube, a logarithmic transform where it fits better, local
    /// steps for as long as they pay, and a move to another basin when they no longer do.
    pub const fn new() -> Self {
        Self {
            kernel: Kernel::Cubic,
            design: Design::Default,
            as_published: false,
            precision: PhantomData,
        }
    }

    /// As the paper runs it: the corners first, median replacement, the cycle (18)-(22), and 500
    /// evaluations of DIRECT on −log h_n. That DIRECT needs more storage: see
    /// [`storage_len_with`](crate::Rbf::storage_len_with).
    pub const fn paper() -> Self {
        Self { design: Design::Corners, as_published: true, ..Self::new() }
    }

    /// The kernel; cubic by default.
    #[must_use]
    pub const fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// The first design.
    #[must_use]
    pub const fn design(self, design: Design) -> Self {
        Self { design, ..self }
    }
}

impl<T: Real> Default for RbfSettings<T> {
    fn default() -> Self {
        Self::new()
    }
}
