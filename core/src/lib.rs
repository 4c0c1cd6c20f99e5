//! Global optimization of costly functions, in as few trials as possible and without a heap.
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

mod auto;
mod direct;
mod ego;
mod error;
mod linalg;
mod math;
mod model;
mod options;
mod parts;
mod problem;
mod rbf;
mod run;
mod snapshot;
mod solver;
mod space;
mod storage;
mod surrogate;

pub use auto::Auto;
pub use direct::{Direct, DirectSettings};
pub use ego::{Ego, EgoSettings};
pub use error::Error;
pub use math::real::Real;
#[cfg(feature = "std")]
pub use math::simd::vector_instructions;
pub use model::{Correlation, DaceModel, Kernel, Prediction, RbfModel};
pub use options::{MAX_OPEN_TRIALS, Options, WhenFull};
pub use problem::{Constraint, Linear, MAX_CONSTRAINTS, MAX_PARAMETERS, Noise, Param, Problem};
pub use rbf::{Rbf, RbfSettings};
pub use snapshot::{SnapshotError, StreamError};
pub use solver::{Ask, Point, Solver, Stats, Stop};
pub use surrogate::Design;

/// Shared with the `frugalopt` crate only. Not public API.
#[doc(hidden)]
pub mod __private {
    /// Keeps other crates from implementing [`Solver`](crate::Solver), so that it can gain methods.
    pub trait Sealed {}
}
