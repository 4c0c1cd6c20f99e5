//! Several objectives: trials where the model expects to gain the most hypervolume, and short
//! descents into the gaps of the front.

mod boxes;
mod front;
mod refinement;
mod strategy;
mod thinning;

use self::strategy::ParetoStrategy;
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

type Search<T> = ModelSearch<T, ParetoStrategy<T>>;

solver_types! {
    /// Finds the trade between [several objectives](Problem::objectives): the feasible points that no
    /// other beats in all of them. Their units do not matter.
    ///
    /// The result is the [`front`](crate::Solver::front). A full storage drops other points first,
    /// and thins the front evenly once that takes 5/8 of it. [`best`](crate::Solver::best) and the
    /// [target](Options::target) go by the first objective, and the [patience](Options::patience) by
    /// trials that add no point to the front.
    ///
    /// ```
    /// use frugalopt_core::{Ask, Options, Param, Pareto, Problem, Sense, Solver};
    ///
    /// const PROBLEM: Problem<f32> = Problem::new(&[Param::real(1.0, 4.0), Param::real(1.0, 4.0)])
    ///     .objectives(&[Sense::Minimize, Sense::Maximize]);
    /// const OPTIONS: Options<f32> = Options::new(30);
    /// let mut storage = [0.0; Pareto::storage_len(&PROBLEM, &OPTIONS)];
    /// let mut solver = Pareto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// while let Ask::Trial { id, x: &[width, height] } = solver.ask() {
    ///     let (fence, area) = (2.0 * (width + height), width * height);
    ///     solver.tell_objectives(id, &[fence, area], &[])?;
    /// }
    /// let is_square = |x: Vec<f32>| (x[0] / x[1] - 1.0).abs() < 0.1;
    /// assert!(solver.front().filter(|point| is_square(point.x().collect())).count() > 15);
    /// # Ok::<(), frugalopt_core::Error>(())
    /// ```
    pub struct Pareto;
    /// [`Pareto`] with storage of its own, as [`OwnedAuto`](crate::OwnedAuto) has.
    pub struct OwnedPareto;
    search = Search<T>;
    example = ".objectives(&[Sense::Minimize; 2])", "x";
}

#[inline(always)]
pub(crate) fn driver<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<T>,
    storage: &mut [T],
) -> Result<Driver<T, Search<T>>, Error> {
    let needed = Pareto::storage_len(problem, options);
    let definition = define(Returns::Objectives, problem, options, storage, needed)?;
    let (shape, profile) = (&definition.shape, Profile::dace(Correlation::Matern52)?);
    let search = Search::new(shape, profile, Design::Default, ParetoStrategy::new(shape));
    Ok(Driver::start(problem, definition, options, search, storage))
}

impl<'a, T: Real> Pareto<'a, T> {
    /// The number of elements that the storage needs, a little over half the square of the
    /// capacity.
    #[inline(always)]
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        let (shape, objectives) = (shape(problem, options).0, 1 + problem.further_objectives());
        Search::<T>::storage_len(&shape, ParetoStrategy::<T>::storage_len(&shape, objectives))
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

impl<T: Real, const N: usize> OwnedPareto<T, N> {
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
