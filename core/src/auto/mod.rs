//! The default solver.

use crate::ego::EgoStrategy;
use crate::model::Profile;
use crate::run::{Driver, solver};
use crate::storage::Arena;
use crate::surrogate::ModelSearch;
use crate::{EgoSettings, Error, Options, Problem, Real};

type Search<'a, T> = ModelSearch<'a, T, EgoStrategy<T>>;

/// The default solver.
pub struct Auto<'a, T>(Driver<'a, T, Search<'a, T>>);

solver!(Auto);

impl<'a, T: Real> Auto<'a, T> {
    /// The number of elements that the storage needs, a little over half the square of the capacity.
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        Search::<T>::storage_len(&Search::shape(problem, options).0, 0)
    }

    /// The solver over `storage`, whose contents do not matter.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or the storage.
    pub fn new(problem: &Problem<'_, T>, options: &Options<T>, storage: &'a mut [T]) -> Result<Self, Error> {
        let arena = Arena::new(storage, Self::storage_len(problem, options))?;
        Search::driver(problem, options, Profile::Matern52, arena, |_, _| EgoStrategy::new(EgoSettings::new()))
            .map(Self)
    }
}
