//! The default solver: EGO finds basins, and a trust region on a local model descends in them.

mod descent;
mod local;
mod region;
mod step;
mod strategy;
mod taylor;
#[cfg(test)]
mod tests;

use self::descent::Descent;
use self::strategy::AutoStrategy;
use crate::model::Profile;
use crate::run::{Driver, solver};
use crate::storage::Arena;
use crate::surrogate::ModelSearch;
use crate::{Error, Options, Problem, Real};

type Search<'a, T> = ModelSearch<'a, T, AutoStrategy<'a, T>>;

/// The solver to try first: it needs the fewest trials on most problems, and has nothing to set.
///
/// A global model finds basins. In each, a trust region that takes the shape of the valley converges to many digits,
/// using the points already paid for. A finished basin is left alone. With [noise](Problem::noise) only the global
/// model is used, as in [`Ego`](crate::Ego).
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
pub struct Auto<'a, T>(Driver<'a, T, Search<'a, T>>);

solver!(Auto);

impl<'a, T: Real> Auto<'a, T> {
    /// The number of elements that the storage needs, a little over half the square of the capacity.
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        let shape = Search::shape(problem, options).0;
        Search::<T>::storage_len(&shape, Descent::<T>::len(&shape))
    }

    /// The solver over `storage`, whose contents do not matter.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or the storage.
    #[inline(always)]
    pub fn new(problem: &Problem<'_, T>, options: &Options<T>, storage: &'a mut [T]) -> Result<Self, Error> {
        let arena = Arena::new(storage, Self::storage_len(problem, options))?;
        Ok(Self(Search::driver(problem, options, Profile::Matern52, arena, AutoStrategy::new)?))
    }
}
