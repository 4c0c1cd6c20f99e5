//! EGO (section 3.3; Jones, Schonlau and Welch 1998).

mod settings;
mod strategy;

pub use settings::EgoSettings;
pub(crate) use strategy::EgoStrategy;

use crate::error::{Error, require};
use crate::math::Real;
use crate::model::Profile;
use crate::model_search::{ModelSearch, define, shape};
use crate::options::Options;
use crate::problem::Problem;
use crate::run::Driver;
use crate::solver::{Slot, solver_types};
use crate::space::Returns;

type Search<T> = ModelSearch<T, EgoStrategy<T>>;

solver_types! {
    /// Efficient Global Optimization: fits a DACE model, and tries the point with the greatest
    /// expected improvement.
    ///
    /// It learns which parameters matter, and gets within a percent of a smooth function's minimum
    /// in very few trials.
    ///
    /// ```
    /// use frugalopt_core::{Ego, Options, Param, Problem, Solver};
    ///
    /// const PROBLEM: Problem<f64> = Problem::new(&[Param::real(0.0, 10.0)]).maximize();
    /// const OPTIONS: Options<f64> = Options::new(20);
    /// let mut storage = [0.0; Ego::storage_len(&PROBLEM, &OPTIONS)];
    /// let mut solver = Ego::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.minimize(|x| x[0] * x[0].sin())?;
    /// assert!(solver.best().is_some_and(|best| best.value() > 7.9));
    /// # Ok::<(), frugalopt_core::Error>(())
    /// ```
    pub struct Ego;
    /// [`Ego`] with storage of its own, `N` elements long. See [`OwnedAuto`](crate::OwnedAuto) for
    /// an example.
    pub struct OwnedEgo;
    search = Search<T>;
}

#[inline(always)]
pub(crate) fn driver<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<T>,
    settings: EgoSettings<T>,
    storage: &mut [T],
) -> Result<Driver<T, Search<T>>, Error> {
    let share = settings.min_improvement;
    require(share >= T::ZERO && share.finite(), Error::Setting { name: "min_improvement" })?;
    let profile = Profile::dace(settings.correlation)?;
    let definition =
        define(Returns::Value, problem, options, storage, Ego::storage_len(problem, options))?;
    let design = settings.design_for(definition.shape.dim);
    let search = Search::new(&definition.shape, profile, design, EgoStrategy::new(settings));
    Ok(Driver::start(problem, definition, options, search, storage))
}

impl<'a, T: Real> Ego<'a, T> {
    /// The number of elements that the storage needs, a little over half the square of the
    /// capacity.
    #[inline(always)]
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        let shape = shape(problem, options).0;
        Search::<T>::storage_len(&shape, EgoStrategy::<T>::storage_len(&shape))
    }

    /// EGO with [`EgoSettings::new`] over `storage`, whose contents do not matter.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or the storage.
    #[inline(always)]
    pub fn new(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        Self::with_settings(problem, options, EgoSettings::new(), storage)
    }

    /// Like [`new`](Self::new), for another variant.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    #[inline(always)]
    pub fn with_settings(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        settings: EgoSettings<T>,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        Ok(Self { driver: driver(problem, options, settings, storage)?, storage })
    }
}

impl<T: Real, const N: usize> OwnedEgo<T, N> {
    /// Begins a run of EGO, in the place of any earlier one. `N` must be at least
    /// [`Ego::storage_len`].
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or `N`. The earlier run is
    /// then untouched.
    #[inline(always)]
    pub fn start(&mut self, problem: &Problem<'_, T>, options: &Options<T>) -> Result<(), Error> {
        self.start_with(problem, options, EgoSettings::new())
    }

    /// Like [`start`](Self::start), for another variant.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    #[inline(always)]
    pub fn start_with(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<T>,
        settings: EgoSettings<T>,
    ) -> Result<(), Error> {
        self.slot = Slot::Started(driver(problem, options, settings, &mut self.storage)?);
        Ok(())
    }
}
