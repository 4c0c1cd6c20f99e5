//! Safe tuning: small steps from the points that are known to be safe, in the manner of SafeOpt
//! (Sui, Gotovos, Burdick and Krause 2015), on a model that learns its own scale.

mod reach;
mod step;
mod strategy;
mod watch;

use self::strategy::SafeStrategy;
use crate::error::{Error, require};
use crate::math::Real;
use crate::model::{Correlation, Profile};
use crate::model_search::{ModelSearch, define, shape};
use crate::options::Options;
use crate::problem::Problem;
use crate::run::Driver;
use crate::sampler::Design;
use crate::solver::{Slot, solver_types};
use crate::space::Returns;

type Search<T> = ModelSearch<T, SafeStrategy<T>>;

/// What there is to set in [`Safe`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SafeSettings {
    watch: Option<u32>,
}

impl SafeSettings {
    /// For a plant that stays the same.
    pub const fn new() -> Self {
        Self { watch: None }
    }

    /// Watches for a change in the plant. Every `period`th trial, at least every second, is a check
    /// of the best point, and so is the trial after any surprising result.
    ///
    /// A check that fails, or is the second surprise in a row, counts as a
    /// [change](crate::Solver::plant_changed) but leaves the budget as it is. A result at a tried
    /// point from [`add_known`](crate::Solver::add_known) is a check too, and renews the budget if
    /// it shows a change. So firmware can go on watching after the run has stopped.
    #[must_use]
    pub const fn watch(self, period: u32) -> Self {
        Self { watch: Some(period) }
    }

    /// The period of [`watch`](Self::watch), if it is on.
    pub const fn get_watch(&self) -> Option<u32> {
        self.watch
    }
}

solver_types! {
    /// Tunes a machine without breaking its limits, as far as that can be foreseen. **It lowers the
    /// risk and is no guarantee: keep the guard that aborts a trial.**
    ///
    /// The points from [`try_first`](crate::Solver::try_first) must be known to be safe. From there
    /// it asks only for points that are close to a safe one, clear of failures, and within every
    /// limit by a margin for what its model does not know. It learns how far it may step, and
    /// [`limit_step`](crate::Solver::limit_step) caps that. It finds the best point that safe steps
    /// lead to, which need not be the global one. A choice keeps the alternatives of the starts.
    ///
    /// ```
    /// use frugalopt_core::{Constraint, Options, Param, Problem, Safe, Solver};
    ///
    /// const PROBLEM: Problem<f32> = Problem::new(&[Param::log(0.1, 100.0)]).constraints(&[Constraint::at_most(10.0)]);
    /// const OPTIONS: Options<f32> = Options::new(30);
    /// let mut storage = [0.0; Safe::storage_len(&PROBLEM, &OPTIONS)];
    /// let mut solver = Safe::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.try_first(&[0.5])?;
    /// solver.minimize_constrained(&mut [0.0], |gain, current| {
    ///     current[0] = 2.0 * gain[0];
    ///     assert!(current[0] <= 10.0);
    ///     1.0 / gain[0]
    /// })?;
    /// assert!(solver.best().is_some_and(|best| best.x()[0] > 4.8));
    /// # Ok::<(), frugalopt_core::Error>(())
    /// ```
    pub struct Safe;
    /// [`Safe`] with storage of its own, `N` elements long. See [`OwnedAuto`](crate::OwnedAuto) for
    /// an example.
    pub struct OwnedSafe;
    search = Search<T>;
}

#[inline(always)]
pub(crate) fn driver<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<T>,
    settings: SafeSettings,
    storage: &mut [T],
) -> Result<Driver<T, Search<T>>, Error> {
    require(settings.watch.is_none_or(|period| period >= 2), Error::Setting { name: "watch" })?;
    let definition =
        define(Returns::Value, problem, options, storage, Safe::storage_len(problem, options))?;
    let profile = Profile::dace(Correlation::Matern52)?;
    let strategy = SafeStrategy::new(settings.watch);
    let search = Search::new(&definition.shape, profile, Design::Given, strategy);
    Ok(Driver::start(problem, definition, options, search, storage))
}

impl<'a, T: Real> Safe<'a, T> {
    /// The number of elements that the storage needs, a little over half the square of the
    /// capacity.
    #[inline(always)]
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        let shape = shape(problem, options).0;
        Search::<T>::storage_len(&shape, SafeStrategy::<T>::storage_len(&shape))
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
        Self::with_settings(problem, options, SafeSettings::new(), storage)
    }

    /// Like [`new`](Self::new), with settings.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    #[inline(always)]
    pub fn with_settings(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        settings: SafeSettings,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        Ok(Self { driver: driver(problem, options, settings, storage)?, storage })
    }
}

impl<T: Real, const N: usize> OwnedSafe<T, N> {
    /// Begins a run, in the place of any earlier one. `N` must be at least [`Safe::storage_len`].
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or `N`. The earlier run is
    /// then untouched.
    #[inline(always)]
    pub fn start(&mut self, problem: &Problem<'_, T>, options: &Options<T>) -> Result<(), Error> {
        self.start_with(problem, options, SafeSettings::new())
    }

    /// Like [`start`](Self::start), with settings.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    #[inline(always)]
    pub fn start_with(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<T>,
        settings: SafeSettings,
    ) -> Result<(), Error> {
        self.slot = Slot::Started(driver(problem, options, settings, &mut self.storage)?);
        Ok(())
    }
}
