//! Global optimization of costly functions, in as few trials as possible and without a heap.
//!
//! It implements Hellström and Holmström, *Global Optimization of Costly Nonconvex Functions, with
//! Financial Applications*. "The paper", and numbers of sections and equations with no other
//! source, refer to that.
//!
//! ```
//! use frugalopt_core::{Ask, Auto, Options, Param, Problem, Solver};
//! # fn step_response(gain: f32, damping: f32) -> f32 { (gain / 0.4).ln().powi(2) + (damping - 0.7).powi(2) }
//!
//! const PROBLEM: Problem<f32> = Problem::new(&[Param::log(0.01, 10.0), Param::real(0.0, 1.0)]);
//! const OPTIONS: Options<f32> = Options::new(40);
//! let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
//! let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
//! while let Ask::Trial { id, x } = solver.ask() {
//!     let cost = step_response(x[0], x[1]);
//!     solver.tell(id, cost, &[])?;
//! }
//! assert!(solver.best().is_some_and(|best| best.value() < 1e-4));
//! # Ok::<(), frugalopt_core::Error>(())
//! ```
//!
//! # The problem
//!
//! A [`Problem`] lists the [`Param`]s, the [`Constraint`]s that each trial measures, the [`Linear`]
//! ones that cost nothing to check, and any [`Noise`]. [`Options`] hold the budget, the seed, the
//! sizes and the reasons to stop. Both can be constants, in `f32` or `f64`.
//!
//! # The solvers
//!
//! | Solver | Take it for |
//! |---|---|
//! | [`Auto`] | The fewest trials on most problems, and many correct digits. Start here. |
//! | [`Ego`] | A result within a percent or so from a smooth objective, in less memory. |
//! | [`Rbf`] | The same with less work per trial. |
//! | [`Direct`] | Thousands of cheap trials, or the smallest parts. |
//! | [`Safe`] | A real machine, whose limits the trials themselves should keep. |
//! | [`LeastSquares`] | A fit, whose trials give residuals. It also finds the parameters' standard errors. |
//! | [`Pareto`] | Two to four objectives, and the trade between them. |
//!
//! [`RbfModel`] and [`DaceModel`] are their surrogates, on their own.
//!
//! # Ask and tell
//!
//! A [`Solver`] never calls the objective and does no I/O. Several trials may be open at once, be
//! told in any order, fail, or be [void](Solver::tell_void). A run can be [saved](Solver::save) to a
//! stream of bytes at any point and [restored](Solver::restore) on any target, or be
//! [replayed](Solver::replay) from a small [`Record`] of each trial. Asking and telling cannot panic
//! in a release build, and take a bounded time. A [paced](Auto::paced) solver lets other code run
//! meanwhile.
//!
//! # Storage
//!
//! A solver borrows a slice of floats whose length `storage_len` gives at compile time: an array, a
//! `static`, or a `Vec` on a desktop. It is never copied, and only what is in use is touched. When
//! it is full, the solver drops what is least useful and goes on.
//!
//! Each has a twin, such as [`OwnedAuto`], that holds the array itself and so can lie in a struct
//! or a `static`. All that decides the next point is in the solver and its storage; there is no
//! global state.
//!
//! # The same bits everywhere
//!
//! A seed and a list of results fix every point, on every target and instruction set, so a device's
//! run can be replayed on a desktop. A later release may choose better points; it still restores
//! older snapshots.
//!
//! That takes the floating-point unit's default mode: round to nearest, and no flushing of subnormal
//! numbers. On a Cortex-M a solver sets that mode while it works; elsewhere the caller must.
//!
//! # Features
//!
//! None is on by default, and none changes a result.
//!
//! | Feature | Adds |
//! |---|---|
//! | `std` | Vector instructions picked at run time, and `vector_instructions`. |
//! | `defmt` | `defmt::Format` for the public data types. |
//! | `flash` | `FlashLog` and `AsyncFlashLog`, which keep a run in NOR flash through `embedded-storage`. |
//! | `heapless` | `Record::to_vec`. |
//! | `micromath` | `Options::fast_ranking`. |
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

mod answer;
mod auto;
mod direct;
mod ego;
mod error;
#[cfg(feature = "flash")]
mod flash;
#[cfg(any(feature = "flash", feature = "__heap"))]
mod frame;
#[cfg(feature = "__heap")]
mod heap;
#[cfg(feature = "__heap")]
mod inspect;
mod least_squares;
mod limits;
mod linalg;
mod math;
mod model;
mod model_search;
mod options;
mod pace;
mod pareto;
mod problem;
mod random;
mod rbf;
mod record;
mod run;
mod safe;
mod sampler;
mod snapshot;
mod solver;
mod space;
mod standalone;
mod storage;
mod stream;
mod surrogate;
mod trust_region;
mod tuning;

pub use answer::{Ask, Point, Stats, Stop};
pub use auto::{Auto, OwnedAuto};
pub use direct::{Direct, DirectSettings, OwnedDirect};
pub use ego::{Ego, EgoSettings, OwnedEgo};
pub use error::Error;
#[cfg(feature = "flash")]
pub use flash::{AsyncFlashLog, FlashError, FlashLog, Resumed, flash_buffer_len};
pub use least_squares::{LeastSquares, OwnedLeastSquares};
pub use limits::{MAX_CONSTRAINTS, MAX_OBJECTIVES, MAX_OPEN_TRIALS, MAX_PARAMETERS, MAX_RESIDUALS};
pub use math::Real;
#[cfg(feature = "std")]
pub use math::simd::vector_instructions;
pub use model::{Correlation, Kernel};
pub use options::{Options, WhenFull};
pub use pareto::{OwnedPareto, Pareto};
pub use problem::{Constraint, Linear, Noise, Param, ParamKind, Problem, Sense};
pub use rbf::{OwnedRbf, Rbf, RbfSettings};
pub use record::{Event, Record, RecordError, RecordKind};
pub use run::{Front, FrontPoint, Trial, Trials, sum_of_squares};
pub use safe::{OwnedSafe, Safe, SafeSettings};
pub use sampler::Design;
pub use solver::Solver;
pub use space::ProblemView;
pub use standalone::{DaceModel, Prediction, RbfModel};
pub use stream::{SnapshotError, StreamError};

/// Shared with the `frugalopt` crate only, which pins this crate's version. Not public API.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "__heap")]
    pub use crate::heap::{Constructors, Resettable};
    #[cfg(feature = "__heap")]
    pub use crate::inspect::{Books, Entry, Form, Saved, Unreadable};
    #[cfg(feature = "__heap")]
    pub use crate::math::simd::wide;
    pub use crate::problem::known_to_lack;
    pub use crate::solver::Sealed;
}
