//! Lets the linker drop the parts of a solver that a program does not use, such as linear constraints or noise.
//!
//! A solver learns its problem at run time, so to the compiler all of its code is live. But firmware states its problem
//! as a constant. Each optional part therefore has a flag, which is raised where a solver that needs the part is built,
//! and which the part's code tests first. If no constructor in the program can raise it, link-time optimization finds
//! the flag constant and removes that code. Flags only ever rise, so they cannot change what any solver does.
//!
//! The way from a public constructor to [`Part::link_if`] is `#[inline(always)]`, so that the constants reach it.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A desktop has flash to spare, and keeps the flags only to check in debug builds that none is forgotten.
const DROPPABLE: bool = cfg!(any(debug_assertions, not(feature = "std")));

pub(crate) struct Part(AtomicBool);

pub(crate) static LOG_SCALE: Part = Part::new();
/// Integers and choices.
pub(crate) static DISCRETE: Part = Part::new();
pub(crate) static COSTLY_CONSTRAINTS: Part = Part::new();
pub(crate) static LINEAR_CONSTRAINTS: Part = Part::new();
pub(crate) static NOISE: Part = Part::new();
/// More than one open trial.
pub(crate) static PARALLEL: Part = Part::new();
/// First points and known results, also from a snapshot.
pub(crate) static GIVEN_POINTS: Part = Part::new();
/// The default kernels of the RBF method and of DACE, and all the others.
pub(crate) static CUBIC: Part = Part::new();
pub(crate) static MATERN: Part = Part::new();
pub(crate) static OTHER_KERNELS: Part = Part::new();
/// Ranking candidates by their exact variance, and by a guess at it.
pub(crate) static EXACT_RANKING: Part = Part::new();
pub(crate) static FAST_RANKING: Part = Part::new();
/// The surrogate solvers as published, and any design but the default.
pub(crate) static OTHER_SETTINGS: Part = Part::new();

impl Part {
    const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    /// Whatever hands a solver to another thread also makes this visible there, so no ordering is needed.
    #[inline(always)]
    pub(crate) fn link_if(&self, needed: bool) {
        if DROPPABLE && needed {
            self.0.store(true, Relaxed);
        }
    }

    #[inline(always)]
    pub(crate) fn is_linked(&self) -> bool {
        !DROPPABLE || self.0.load(Relaxed)
    }

    /// `in_use`, which can be true only if the part is linked.
    #[inline(always)]
    pub(crate) fn gate(&self, in_use: bool) -> bool {
        debug_assert!(self.is_linked() || !in_use);
        self.is_linked() && in_use
    }
}
