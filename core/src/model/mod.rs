//! The model that the RBF method and EGO share.
//!
//! An RBF interpolant and a DACE predictor are the same algebra with another kernel and polynomial
//! tail, and the paper's 1/μ_n(y) is the kriging variance. So there is one factor, one update and
//! one predictor for both.

mod alone;
mod kernel;
mod kriging;
mod likelihood;
mod predict;
mod samples;
mod separation;
#[cfg(test)]
mod tests;
mod warp;

pub(crate) use kernel::Profile;
pub use kernel::{Correlation, Kernel};
pub(crate) use kriging::{Kriging, KrigingLayout, KrigingState, ModelShape};
pub(crate) use likelihood::{Effort, Likelihood, ThetaSearchLayout};
pub(crate) use predict::{Workspace, WorkspaceLayout};
pub(crate) use samples::Samples;
pub(crate) use warp::{ConstraintWarp, Warp};
