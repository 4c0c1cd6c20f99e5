//! DIRECT (section 3.1), its locally biased variant, and constrained DIRECT (section 3.2).

mod boxes;
mod discrete;
mod division;
mod envelope;
mod given;
mod grid;
mod hull;
mod known;
mod pool;
mod search;
mod sizes;

pub(crate) use search::DirectSearch;

use crate::error::{Error, require};
use crate::math::Real;
use crate::options::Options;
use crate::problem::Problem;
use crate::run::Driver;
use crate::solver::{Slot, solver_types};
use crate::space::{Definition, Returns, check};
use crate::storage::Shape;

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

solver_types! {
    /// DIRECT: cuts the search space into thirds, and always divides the boxes that could hold the
    /// minimum.
    ///
    /// It has no model and no randomness, and its own work per trial is tiny, so it suits thousands
    /// of cheap trials and the smallest parts. With constraints or integers it becomes Jones's
    /// constrained DIRECT.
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
    pub struct Direct;
    /// [`Direct`] with storage of its own, `N` elements long. See [`OwnedAuto`](crate::OwnedAuto)
    /// for an example.
    pub struct OwnedDirect;
    search = DirectSearch<T>;
}

/// The sizes, and the least capacity.
#[inline(always)]
const fn shape<T: Real>(problem: &Problem<'_, T>, options: &Options<T>) -> (Shape, usize) {
    let shape = Shape::of(problem, options);
    let least = boxes::least_capacity(shape.open, shape.params);
    // A box whose centre breaks a linear constraint takes room but no trial.
    let usual =
        shape.capacity.saturating_mul(if shape.linear > 0 { 4 } else { 1 }).saturating_add(1);
    (Shape { capacity: options.capacity_or(usual, least, pool::MOST_BOXES), ..shape }, least)
}

#[inline(always)]
pub(crate) fn driver<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<T>,
    settings: DirectSettings<T>,
    storage: &mut [T],
) -> Result<Driver<T, DirectSearch<T>>, Error> {
    let ((shape, least), needed) = (shape(problem, options), Direct::storage_len(problem, options));
    options.check(least, pool::MOST_BOXES)?;
    require(
        settings.epsilon >= T::ZERO && settings.epsilon <= T::ONE,
        Error::Setting { name: "epsilon" },
    )?;
    require(storage.len() >= needed, Error::StorageTooSmall { needed })?;
    Returns::Value.check(problem)?;
    let definition = Definition::new(problem, shape, check(problem)?);
    if shape.linear > 0 {
        check_equalities(problem)?;
    }
    let search =
        DirectSearch::new(&shape, settings.locally_biased, settings.epsilon).for_params_of(problem);
    Ok(Driver::start(problem, definition, options, search, storage))
}

/// The grid would miss a linear equality on a real parameter.
fn check_equalities<T: Real>(problem: &Problem<'_, T>) -> Result<(), Error> {
    for (linear, row) in problem.linear.iter().enumerate() {
        let integral = problem.params.iter().zip(row.coefficients).all(|(param, &coefficient)| {
            param.kind.is_discrete() || param.lower == param.upper || coefficient == T::ZERO
        });
        require(row.range.lower < row.range.upper || integral, Error::LinearEquality { linear })?;
    }
    Ok(())
}

impl<'a, T: Real> Direct<'a, T> {
    /// The number of elements that the storage needs. A box takes one float and `parameters + 2`
    /// 32-bit words, and under constraints `constraints + 1` more floats.
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        DirectSearch::<T>::storage_len(&shape(problem, options).0)
    }

    /// Plain DIRECT over `storage`, whose contents do not matter.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or the storage.
    #[inline(always)]
    pub fn new(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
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
        Ok(Self { driver: driver(problem, options, settings, storage)?, storage })
    }
}

impl<T: Real, const N: usize> OwnedDirect<T, N> {
    /// Begins a run of plain DIRECT, in the place of any earlier one. `N` must be at least
    /// [`Direct::storage_len`].
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or `N`. The earlier run is
    /// then untouched.
    #[inline(always)]
    pub fn start(&mut self, problem: &Problem<'_, T>, options: &Options<T>) -> Result<(), Error> {
        self.start_with(problem, options, DirectSettings::new())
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
        settings: DirectSettings<T>,
    ) -> Result<(), Error> {
        self.slot = Slot::Started(driver(problem, options, settings, &mut self.storage)?);
        Ok(())
    }
}
