//! The RBF method of Gutmann and Powell (section 2).

mod cycle;
mod global;
mod strategy;

use core::fmt;

use self::strategy::RbfStrategy;
use crate::model::Profile;
use crate::run::{Driver, solver};
use crate::storage::Arena;
use crate::surrogate::ModelSearch;
use crate::{Design, Error, Kernel, Options, Problem, Real};

/// The paper's inner search. Behind a pointer, it is linked only into programs that use the paper's settings.
#[derive(Clone, Copy)]
struct GlobalSearch<T>(global::Search<T>);

impl<T> PartialEq for GlobalSearch<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> fmt::Debug for GlobalSearch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("DIRECT")
    }
}

#[cfg(feature = "defmt")]
impl<T> defmt::Format for GlobalSearch<T> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "DIRECT");
    }
}

/// The variant of the RBF method.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RbfSettings<T> {
    kernel: Kernel,
    design: Design,
    published: Option<GlobalSearch<T>>,
}

impl<T: Real> RbfSettings<T> {
    /// Later practice: a small Latin hypercube, a logarithmic transform where it fits better, local steps for as long
    /// as they pay, and a move to another basin when they no longer do.
    pub const fn new() -> Self {
        Self { kernel: Kernel::Cubic, design: Design::Default, published: None }
    }

    /// As the paper runs it: the corners first, median replacement, the cycle (18)-(22), and 500 evaluations of DIRECT
    /// on −log h_n. That DIRECT needs more storage: see [`Rbf::storage_len_with`].
    pub const fn paper() -> Self {
        Self { kernel: Kernel::Cubic, design: Design::Corners, published: Some(GlobalSearch(global::search)) }
    }

    /// The kernel; cubic by default.
    #[must_use]
    pub const fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// The first design.
    #[must_use]
    pub const fn design(self, design: Design) -> Self {
        Self { design, ..self }
    }

    const fn inner_len(&self, dim: usize) -> usize {
        if self.published.is_some() { global::storage_len::<T>(dim) } else { 0 }
    }
}

impl<T: Real> Default for RbfSettings<T> {
    fn default() -> Self {
        Self::new()
    }
}

type Search<'a, T> = ModelSearch<'a, T, RbfStrategy<'a, T>>;

/// The RBF method: interpolates the results, and tries the point where a target value would bend the interpolant least.
///
/// It has nothing to fit but the interpolant, so of the solvers with a model it has the quickest worst case.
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
pub struct Rbf<'a, T>(Driver<'a, T, Search<'a, T>>);

solver!(Rbf);

impl<'a, T: Real> Rbf<'a, T> {
    /// The number of elements that the storage needs, a little over half the square of the capacity.
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        Self::storage_len_with(problem, options, &RbfSettings::new())
    }

    /// Like [`storage_len`](Self::storage_len), for [`with_settings`](Self::with_settings).
    pub const fn storage_len_with(problem: &Problem<'_, T>, options: &Options<T>, settings: &RbfSettings<T>) -> usize {
        let shape = Search::shape(problem, options).0;
        Search::<T>::storage_len(&shape, settings.inner_len(shape.dim))
    }

    /// The RBF method with [`RbfSettings::new`] over `storage`, whose contents do not matter.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or the storage.
    #[inline(always)]
    pub fn new(problem: &Problem<'_, T>, options: &Options<T>, storage: &'a mut [T]) -> Result<Self, Error> {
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
        crate::parts::OTHER_SETTINGS.link_if(settings.published.is_some() || settings.design != Design::Default);
        let arena = Arena::new(storage, Self::storage_len_with(problem, options, &settings))?;
        let strategy = |shape: &crate::storage::Shape, arena: &mut Arena<'a, T>| {
            RbfStrategy::new(&settings, arena.take_one(settings.inner_len(shape.dim)))
        };
        Ok(Self(Search::driver(problem, options, Profile::Radial(settings.kernel), arena, strategy)?))
    }
}
