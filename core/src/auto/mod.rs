//! The default solver: EGO finds basins, and a trust region on a local model descends in them.

mod answer;
mod strategy;

pub(crate) use strategy::{AutoBuffers, AutoStrategy, buffers};

use crate::error::Error;
use crate::math::Real;
use crate::model::{Correlation, Profile};
use crate::model_search::{ModelSearch, define, shape};
use crate::options::Options;
use crate::problem::Problem;
use crate::run::Driver;
use crate::sampler::Design;
use crate::solver::{Slot, solver_types};
use crate::space::Returns;
use crate::trust_region::VALUE;

type Search<T> = ModelSearch<T, AutoStrategy<T, VALUE>>;

solver_types! {
    /// The solver to try first: it needs the fewest trials on most problems, and has nothing to
    /// set.
    ///
    /// A global model finds basins. In each, a trust region that takes the shape of the valley
    /// converges to many digits, using the points already paid for. A finished basin is left alone.
    ///
    /// With [noise](Problem::noise) both models smooth, glitches are left out, and the best value is
    /// an estimate with a [standard error](crate::Point::standard_error). Noise that was not
    /// declared is noticed once it holds up a descent, by a trial right beside an earlier one.
    ///
    /// ```
    /// use frugalopt_core::{Auto, Options, Param, Problem, Solver};
    ///
    /// const PROBLEM: Problem<f64> = Problem::new(&[Param::real(-2.0, 2.0), Param::real(-1.0, 3.0)]);
    /// const OPTIONS: Options<f64> = Options::new(90);
    /// let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.minimize(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2))?;
    /// assert!(solver.best().is_some_and(|best| best.value() < 1e-6));
    /// # Ok::<(), frugalopt_core::Error>(())
    /// ```
    pub struct Auto;
    /// [`Auto`] with storage of its own, `N` elements long. It has no lifetime, so it can lie in a
    /// struct or a `static`, move, and start again.
    ///
    /// ```
    /// use frugalopt_core::{Auto, Options, OwnedAuto, Param, Problem, Solver};
    /// use std::sync::Mutex; // On a chip, `critical_section::Mutex` or a `StaticCell`.
    ///
    /// const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// const OPTIONS: Options<f32> = Options::new(20);
    /// type Tuner = OwnedAuto<f32, { Auto::storage_len(&PROBLEM, &OPTIONS) }>;
    /// static TUNER: Mutex<Tuner> = Mutex::new(Tuner::idle());
    ///
    /// let mut tuner = TUNER.lock().unwrap();
    /// for plant in [1.0, 3.0] {
    ///     tuner.start(&PROBLEM, &OPTIONS)?;
    ///     tuner.minimize(|x| (x[0] - plant).powi(2))?;
    ///     assert!(tuner.best().is_some_and(|best| (best.x()[0] - plant).abs() < 0.01));
    /// }
    /// # Ok::<(), frugalopt_core::Error>(())
    /// ```
    pub struct OwnedAuto;
    search = Search<T>;
}

#[inline(always)]
pub(crate) fn driver<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<T>,
    storage: &mut [T],
) -> Result<Driver<T, Search<T>>, Error> {
    let definition =
        define(Returns::Value, problem, options, storage, Auto::storage_len(problem, options))?;
    let profile = Profile::dace(Correlation::Matern52)?;
    let strategy = AutoStrategy::new(&definition.shape);
    let search = Search::new(&definition.shape, profile, Design::Default, strategy);
    Ok(Driver::start(problem, definition, options, search, storage))
}

impl<'a, T: Real> Auto<'a, T> {
    /// The number of elements that the storage needs, a little over half the square of the
    /// capacity.
    #[inline(always)]
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        let shape = shape(problem, options).0;
        Search::<T>::storage_len(&shape, AutoStrategy::<T, VALUE>::storage_len(&shape))
    }

    /// The solver over `storage`, whose contents do not matter.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or the storage.
    #[inline(always)]
    pub fn new(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        Ok(Self { driver: driver(problem, options, storage)?, storage })
    }
}

impl<T: Real, const N: usize> OwnedAuto<T, N> {
    /// Begins a run, in the place of any earlier one. `N` must be at least [`Auto::storage_len`].
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or `N`. The earlier run is
    /// then untouched.
    #[inline(always)]
    pub fn start(&mut self, problem: &Problem<'_, T>, options: &Options<T>) -> Result<(), Error> {
        self.slot = Slot::Started(driver(problem, options, &mut self.storage)?);
        Ok(())
    }
}
