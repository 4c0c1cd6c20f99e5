//! Least squares: [auto](crate::Auto)'s search for basins, with descents on models of the residuals.

mod errors;
mod estimator;
mod pacing;
mod strategy;
mod survey;

use self::strategy::FitStrategy;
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

type Search<T> = ModelSearch<T, FitStrategy<T>>;

solver_types! {
    /// Fits a model to data: each trial gives [residuals](Problem::residuals), and the value is the
    /// sum of their squares.
    ///
    /// It descends on a model of each residual, which takes far fewer trials than one of the sum, and
    /// looks for other basins as [`Auto`](crate::Auto) does. It also estimates the parameters'
    /// [standard errors](crate::Solver::standard_errors), on which it spends two trials per parameter
    /// or a few more, once a minimum is established.
    ///
    /// With a given [capacity](Options::capacity) it keeps the residuals of only 2d + 4 points.
    ///
    /// ```
    /// use frugalopt_core::{Ask, LeastSquares, Options, Param, Problem, Solver};
    ///
    /// const READINGS: [(f32, f32); 5] = [(0.0, 3.02), (1.0, 1.80), (2.0, 1.12), (3.0, 0.66), (4.0, 0.41)];
    /// const PROBLEM: Problem<f32> =
    ///     Problem::new(&[Param::real(0.0, 10.0), Param::log(0.1, 10.0)]).residuals(READINGS.len());
    /// const OPTIONS: Options<f32> = Options::new(40);
    /// let mut storage = [0.0; LeastSquares::storage_len(&PROBLEM, &OPTIONS)];
    /// let mut solver = LeastSquares::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// while let Ask::Trial { id, x: &[height, time_constant] } = solver.ask() {
    ///     let residuals = READINGS.map(|(time, level)| height * (-time / time_constant).exp() - level);
    ///     solver.tell_residuals(id, &residuals, &[])?;
    /// }
    /// let (time_constant, error) = (solver.best().unwrap().x()[1], solver.standard_errors()[1]);
    /// assert!((time_constant - 2.0).abs() < 0.02 && (0.01..0.03).contains(&error));
    /// # Ok::<(), frugalopt_core::Error>(())
    /// ```
    pub struct LeastSquares;
    /// [`LeastSquares`] with storage of its own, as [`OwnedAuto`](crate::OwnedAuto) has.
    pub struct OwnedLeastSquares;
    search = Search<T>;
    example = ".residuals(1)", "x - 1.0";
}

#[inline(always)]
pub(crate) fn driver<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<T>,
    storage: &mut [T],
) -> Result<Driver<T, Search<T>>, Error> {
    let needed = LeastSquares::storage_len(problem, options);
    let definition = define(Returns::Residuals, problem, options, storage, needed)?;
    let (shape, profile) = (&definition.shape, Profile::dace(Correlation::Matern52)?);
    let search = Search::new(shape, profile, Design::Default, FitStrategy::new(shape));
    Ok(Driver::start(problem, definition, options, search, storage))
}

impl<'a, T: Real> LeastSquares<'a, T> {
    /// The number of elements that the storage needs: that of [`Auto`](crate::Auto), and the
    /// residuals of d + 3 points more than it keeps those of.
    #[inline(always)]
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        let shape = shape(problem, options).0;
        Search::<T>::storage_len(&shape, FitStrategy::<T>::storage_len(&shape))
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

impl<T: Real, const N: usize> OwnedLeastSquares<T, N> {
    /// As [`OwnedAuto::start`](crate::OwnedAuto::start).
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or `N`.
    #[inline(always)]
    pub fn start(&mut self, problem: &Problem<'_, T>, options: &Options<T>) -> Result<(), Error> {
        self.slot = Slot::Started(driver(problem, options, &mut self.storage)?);
        Ok(())
    }
}
