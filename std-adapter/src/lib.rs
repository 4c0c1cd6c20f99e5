//! Global optimization of costly functions on the desktop.
//!
//! [`minimize`] takes a closure:
//!
//! ```
//! use frugalopt::Param;
//!
//! let params = [Param::real(-5.0, 5.0), Param::integer(1, 32)];
//! let best = frugalopt::minimize(&params, 60, |x: &[f64]| (x[0] - 1.5).powi(2) + (x[1] - 7.0).powi(2))?;
//! assert!(best.is_some_and(|best| best.x()[1] == 7.0 && best.value() < 0.01));
//! # Ok::<(), frugalopt::Error>(())
//! ```
//!
//! [`Optimizer`] is any solver of `frugalopt-core` with storage of its own, sized at run time. Through the [`Solver`]
//! trait it adds constraints, trials in parallel, known results, snapshots, residuals and several objectives.
//!
//! | Feature | Adds |
//! |---|---|
//! | `runner` | The module `runner`: problem files, external programs, Slurm, journals and reports. |
//! | `trading` | The module `trading`: prices, rules, the paper's study and a portfolio. |
//! | `cli` | The `frugalopt` program. |
//!
//! All are on by default; `default-features = false` leaves the solvers alone.

mod optimizer;
#[cfg(any(feature = "runner", feature = "trading"))]
#[cfg_attr(not(all(feature = "runner", feature = "trading")), allow(dead_code, unused_imports))]
mod output;
#[cfg(feature = "runner")]
pub mod runner;
#[cfg(any(feature = "runner", feature = "trading"))]
mod sort;
#[cfg(any(feature = "runner", feature = "trading"))]
#[cfg_attr(not(all(feature = "runner", feature = "trading")), allow(dead_code, unused_imports))]
mod table;
#[cfg(feature = "trading")]
pub mod trading;

pub use frugalopt_core::{
    Ask, Constraint, Correlation, DaceModel, Design, DirectSettings, EgoSettings, Error, Event, Front, FrontPoint,
    Kernel, Linear, MAX_CONSTRAINTS, MAX_OBJECTIVES, MAX_OPEN_TRIALS, MAX_PARAMETERS, MAX_RESIDUALS, Noise, Options,
    Param, ParamKind, Point, Prediction, Problem, ProblemView, RbfModel, RbfSettings, Real, Record, RecordError,
    RecordKind, SafeSettings, Sense, SnapshotError, Solver, Stats, Stop, StreamError, Trial, Trials, WhenFull,
    sum_of_squares, vector_instructions,
};
pub use optimizer::{Method, Minimum, Optimizer, ParseMethodError, minimize};
