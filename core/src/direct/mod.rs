//! DIRECT (section 3.1), its locally biased variant, and constrained DIRECT (section 3.2).

mod boxes;
mod division;
mod envelope;
mod grid;
mod hull;
mod known;
mod pool;
mod search;
mod sizes;

pub(crate) use search::DirectSearch;

use crate::error::require;
use crate::math::slice::Total;
use crate::run::{Driver, Run, solver};
use crate::storage::{Arena, Shape};
use crate::{Error, Options, Problem, Real};

/// The variant of DIRECT.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DirectSettings<T> {
    locally_biased: bool,
    epsilon: T,
}

impl<T: Real> DirectSettings<T> {
    /// DIRECT as Jones, Perttunen and Stuckman give it, with ε = 10⁻⁴.
    pub const fn new() -> Self {
        Self { locally_biased: false, epsilon: T::JONES_EPSILON }
    }

    /// Gablonsky and Kelley's DIRECT-L, which is quicker when there are few local minima.
    #[must_use]
    pub const fn locally_biased(self) -> Self {
        Self { locally_biased: true, ..self }
    }

    /// The relative improvement, from 0 to 1, that a box must promise to be divided.
    #[must_use]
    pub const fn epsilon(self, epsilon: T) -> Self {
        Self { epsilon, ..self }
    }
}

impl<T: Real> Default for DirectSettings<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// DIRECT: cuts the search space into thirds, and always divides the boxes that could hold the minimum.
///
/// It has no model and no randomness, and its own work per trial is tiny, so it suits thousands of cheap trials and
/// the smallest parts. With constraints or integers it becomes Jones's constrained DIRECT.
///
/// ```
/// use frugalopt_core::{Direct, Options, Param, Problem, Solver};
///
/// const PROBLEM: Problem<f32> = Problem::new(&[Param::real(-2.0, 2.0), Param::integer(1, 9)]);
/// const OPTIONS: Options<f32> = Options::new(200);
/// let mut storage = [0.0; Direct::storage_len(&PROBLEM, &OPTIONS)];
/// let mut solver = Direct::new(&PROBLEM, &OPTIONS, &mut storage)?;
/// solver.minimize(|x| (x[0] - 0.7).powi(2) + (x[1] - 3.0).abs())?;
/// assert!(solver.best().is_some_and(|best| best.value() < 1e-4));
/// # Ok::<(), frugalopt_core::Error>(())
/// ```
pub struct Direct<'a, T>(Driver<'a, T, DirectSearch<'a, T>>);

solver!(Direct);

impl<'a, T: Real> Direct<'a, T> {
    const fn shape(problem: &Problem<'_, T>, options: &Options<T>) -> (Shape, usize) {
        let shape = options.shape(problem);
        let least = DirectSearch::<T>::least_capacity(shape.open, shape.params);
        // A box whose centre breaks a linear constraint takes room but no trial.
        let usual = shape.capacity.saturating_mul(if shape.linear > 0 { 4 } else { 1 }).saturating_add(1);
        (Shape { capacity: options.capacity_or(usual, least, pool::MOST_BOXES), ..shape }, least)
    }

    /// The number of elements that the storage needs. A box takes one float and `parameters + 2` 32-bit words, and
    /// under constraints `constraints + 1` more floats.
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        let shape = Self::shape(problem, options).0;
        Driver::<T, DirectSearch<'_, T>>::len(&shape, DirectSearch::<T>::len(&shape))
    }

    /// Plain DIRECT over `storage`, whose contents do not matter.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or the storage.
    #[inline(always)]
    pub fn new(problem: &Problem<'_, T>, options: &Options<T>, storage: &'a mut [T]) -> Result<Self, Error> {
        Self::with_settings(problem, options, DirectSettings::new(), storage)
    }

    /// Like [`new`](Self::new), for another variant.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    #[inline(always)]
    pub fn with_settings(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        settings: DirectSettings<T>,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        let (mut shape, least) = Self::shape(problem, options);
        options.check(least, pool::MOST_BOXES)?;
        require(settings.epsilon >= T::ZERO && settings.epsilon <= T::ONE, Error::Setting { name: "epsilon" })?;
        let mut arena = Arena::new(storage, Self::storage_len(problem, options))?;
        let run = Run::new(problem, options, &mut shape, &mut arena)?;
        for linear in 0..shape.linear {
            let (row, range) = run.space.linear(linear);
            let integral = run.space.axes().all(|axis| axis.is_discrete() || row.at(axis.param) == T::ZERO);
            require(range.lower < range.upper || integral, Error::LinearEquality { linear })?;
        }
        let search = DirectSearch::new(&run.space, &shape, &settings, &mut arena);
        Ok(Self(Driver::new(run, search, &mut arena)))
    }
}
