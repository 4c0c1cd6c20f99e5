//! The solvers over storage on the heap, for the `frugalopt` crate. Not public API.
//!
//! Generic code is compiled where it is used. These statics have that happen here, in one unit and
//! beside the other dependencies, which shortens a first build.

use core::any::Any;
use std::boxed::Box;
use std::vec::Vec;

use crate::direct::DirectSettings;
use crate::ego::EgoSettings;
use crate::error::Error;
use crate::math::Real;
use crate::options::Options;
use crate::problem::Problem;
use crate::rbf::RbfSettings;
use crate::run::{Driver, Search};
use crate::safe::SafeSettings;
use crate::solver::{Holder, Solver, impl_solver};
use crate::{auto, direct, ego, least_squares, pareto, rbf, safe};

/// A solver that can start again.
pub trait Resettable<T: Real>: Solver<T> + Send {
    /// Forgets the run.
    fn reset(&mut self);
}

struct OnHeap<T, S> {
    driver: Driver<T, S>,
    storage: Vec<T>,
}

impl<T: Real, S: Search<T>> Holder<T> for OnHeap<T, S> {
    type Search = S;

    #[inline(always)]
    fn parts(&self) -> Option<(&Driver<T, S>, &[T])> {
        Some((&self.driver, &self.storage))
    }

    #[inline(always)]
    fn parts_mut(&mut self) -> Option<(&mut Driver<T, S>, &mut [T])> {
        Some((&mut self.driver, &mut self.storage))
    }
}

impl_solver!(OnHeap, [T: Real, S: Search<T>] OnHeap<T, S>);

impl<T: Real, S: Search<T> + Send> Resettable<T> for OnHeap<T, S> {
    fn reset(&mut self) {
        self.driver.reset(&mut self.storage);
    }
}

/// Builds a solver with the settings `S` over a storage.
type Construct<T, S> =
    fn(&Problem<'_, T>, &Options<T>, S, Vec<T>) -> Result<Box<dyn Resettable<T>>, Error>;

/// Each solver's constructor, in one precision.
#[allow(missing_docs)]
pub struct Constructors<T> {
    pub auto: Construct<T, ()>,
    pub direct: Construct<T, DirectSettings<T>>,
    pub ego: Construct<T, EgoSettings<T>>,
    pub least_squares: Construct<T, ()>,
    pub pareto: Construct<T, ()>,
    pub rbf: Construct<T, RbfSettings<T>>,
    pub safe: Construct<T, SafeSettings>,
}

static SINGLE: Constructors<f32> = Constructors::new();
static DOUBLE: Constructors<f64> = Constructors::new();

impl<T: Real> Constructors<T> {
    const fn new() -> Self {
        macro_rules! over_heap {
            ($driver:expr) => {
                |problem, options, settings, mut storage| {
                    let driver = $driver(problem, options, settings, &mut storage)?;
                    Ok(Box::new(OnHeap { driver, storage }))
                }
            };
        }
        Self {
            auto: over_heap!(|problem, options, (), storage| auto::driver(
                problem, options, storage
            )),
            direct: over_heap!(direct::driver),
            ego: over_heap!(ego::driver),
            least_squares: over_heap!(|problem, options, (), storage| least_squares::driver(
                problem, options, storage
            )),
            pareto: over_heap!(|problem, options, (), storage| pareto::driver(
                problem, options, storage
            )),
            rbf: over_heap!(rbf::driver),
            safe: over_heap!(safe::driver),
        }
    }

    /// Those that were compiled for `T`.
    pub fn compiled() -> &'static Self {
        let both: [&dyn Any; 2] = [&SINGLE, &DOUBLE];
        both.into_iter().find_map(<dyn Any>::downcast_ref).expect("`Real` is `f32` or `f64`")
    }
}
