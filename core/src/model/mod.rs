//! The surrogate that the RBF method and EGO share.
//!
//! An RBF interpolant and a DACE predictor are the same algebra with another kernel and polynomial tail, and the
//! paper's 1/μ_n(y) is the kriging variance. So there is one factor, one update and one predictor for both.

mod kernel;
mod kriging;
mod likelihood;
mod predict;
mod samples;
mod standalone;
#[cfg(test)]
mod tests;

pub(crate) use kernel::Profile;
pub use kernel::{Correlation, Kernel};
pub(crate) use kriging::{Kriging, Layout};
pub(crate) use likelihood::Likelihood;
pub(crate) use predict::Probe;
pub(crate) use samples::Samples;
pub use standalone::{DaceModel, Prediction, RbfModel};
