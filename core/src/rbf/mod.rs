//! The RBF method of Gutmann and Powell (section 2).

mod cycle;
mod global;
mod settings;
mod strategy;

pub use settings::RbfSettings;

use self::strategy::RbfStrategy;
use crate::error::Error;
use crate::math::Real;
use crate::model::Profile;
use crate::model_search::{ModelSearch, define, shape};
use crate::options::Options;
use crate::problem::Problem;
use crate::run::Driver;
use crate::solver::{Slot, solver_types};
use crate::space::Returns;

type Search<T> = ModelSearch<T, RbfStrategy<T>>;

solver_types! {
    /// The RBF method: interpolates the results, and tries the point where a target value would
    /// bend the interpolant least.
    ///
    /// It has nothing to fit but the interpolant, so of the solvers with a model it has the
    /// quickest worst case.
    ///
    /// ```
    /// use frugalopt_core::{Options, Param, Problem, Rbf, Solver};
    ///
    /// const PROBLEM: Problem<f32> = Problem::new(&[Param::real(-3.0, 3.0), Param::log(0.1, 100.0)]);
    /// const OPTIONS: Options<f32> = Options::new(40);
    /// let mut storage = [0.0; Rbf::storage_len(&PROBLEM, &OPTIONS)];
    /// let mut solver = Rbf::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.minimize(|x| (x[0] - 1.0).powi(2) + (x[1] / 20.0).ln().powi(2))?;
    /// assert!(solver.best().is_some_and(|best| best.value() < 0.01));
    /// # Ok::<(), frugalopt_core::Error>(())
    /// ```
    pub struct Rbf;
    /// [`Rbf`] with storage of its own, `N` elements long. See [`OwnedAuto`](crate::OwnedAuto) for
    /// an example.
    pub struct OwnedRbf;
    search = Search<T>;
}

#[inline(always)]
pub(crate) fn driver<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<T>,
    settings: RbfSettings<T>,
    storage: &mut [T],
) -> Result<Driver<T, Search<T>>, Error> {
    let definition = define(
        Returns::Value,
        problem,
        options,
        storage,
        Rbf::storage_len_with(problem, options, &settings),
    )?;
    let strategy = RbfStrategy::new(&definition.shape, &settings);
    let search =
        Search::new(&definition.shape, Profile::radial(settings.kernel), settings.design, strategy);
    Ok(Driver::start(problem, definition, options, search, storage))
}

impl<'a, T: Real> Rbf<'a, T> {
    /// The number of elements that the storage needs, a little over half the square of the
    /// capacity.
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        Self::storage_len_with(problem, options, &RbfSettings::new())
    }

    /// Like [`storage_len`](Self::storage_len), for [`with_settings`](Self::with_settings).
    pub const fn storage_len_with(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        settings: &RbfSettings<T>,
    ) -> usize {
        let shape = shape(problem, options).0;
        Search::<T>::storage_len(&shape, RbfStrategy::storage_len(&shape, settings))
    }

    /// The RBF method with [`RbfSettings::new`] over `storage`, whose contents do not matter.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or the storage.
    #[inline(always)]
    pub fn new(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        Self::with_settings(problem, options, RbfSettings::new(), storage)
    }

    /// Like [`new`](Self::new), for another variant.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    #[inline(always)]
    pub fn with_settings(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        settings: RbfSettings<T>,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        Ok(Self { driver: driver(problem, options, settings, storage)?, storage })
    }
}

impl<T: Real, const N: usize> OwnedRbf<T, N> {
    /// Begins a run of the RBF method, in the place of any earlier one. `N` must be at least
    /// [`Rbf::storage_len`].
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or `N`. The earlier run is
    /// then untouched.
    #[inline(always)]
    pub fn start(&mut self, problem: &Problem<'_, T>, options: &Options<T>) -> Result<(), Error> {
        self.start_with(problem, options, RbfSettings::new())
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
        settings: RbfSettings<T>,
    ) -> Result<(), Error> {
        self.slot = Slot::Started(driver(problem, options, settings, &mut self.storage)?);
        Ok(())
    }
}
