//! EGO (section 3.3; Jones, Schonlau and Welch 1998).

mod strategy;

pub(crate) use self::strategy::EgoStrategy;
use crate::error::require;
use crate::model::Profile;
use crate::run::{Driver, solver};
use crate::storage::Arena;
use crate::surrogate::ModelSearch;
use crate::{Correlation, Design, Error, Options, Problem, Real};

/// The variant of EGO.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct EgoSettings<T> {
    as_published: bool,
    correlation: Correlation<T>,
    design: Design,
    min_improvement: T,
}

impl<T: Real> EgoSettings<T> {
    /// Later practice: a small first design, Matérn 5/2, a weak prior on θ, and the transform of the values that is
    /// most likely at each step.
    pub const fn new() -> Self {
        Self {
            as_published: false,
            correlation: Correlation::Matern52,
            design: Design::Default,
            min_improvement: T::ZERO,
        }
    }

    /// As published: a Latin hypercube of 10d + 1 points, the power-exponential correlation with p = 2, plain maximum
    /// likelihood, and ln y, −ln(−y) or −1/y if the leave-one-out check calls for it.
    pub const fn paper() -> Self {
        Self { as_published: true, correlation: Correlation::PowerExponential(T::TWO), ..Self::new() }
    }

    /// The correlation function.
    #[must_use]
    pub const fn correlation(self, correlation: Correlation<T>) -> Self {
        Self { correlation, ..self }
    }

    /// The first design.
    #[must_use]
    pub const fn design(self, design: Design) -> Self {
        Self { design, ..self }
    }

    /// Stop when the expected improvement is less than this share of the best value's magnitude. The authors used
    /// 0.01. The default, 0, never stops.
    #[must_use]
    pub const fn min_improvement(self, min_improvement: T) -> Self {
        Self { min_improvement, ..self }
    }
}

impl<T: Real> Default for EgoSettings<T> {
    fn default() -> Self {
        Self::new()
    }
}

type Search<'a, T> = ModelSearch<'a, T, EgoStrategy<T>>;

/// Efficient Global Optimization: fits a DACE model, and tries the point with the greatest expected improvement.
///
/// It learns which parameters matter, and gets within a percent of a smooth function's minimum in very few trials.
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
pub struct Ego<'a, T>(Driver<'a, T, Search<'a, T>>);

solver!(Ego);

impl<'a, T: Real> Ego<'a, T> {
    /// The number of elements that the storage needs, a little over half the square of the capacity.
    pub const fn storage_len(problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        Search::<T>::storage_len(&Search::shape(problem, options).0, 0)
    }

    /// EGO with [`EgoSettings::new`] over `storage`, whose contents do not matter.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem, the options or the storage.
    #[inline(always)]
    pub fn new(problem: &Problem<'_, T>, options: &Options<T>, storage: &'a mut [T]) -> Result<Self, Error> {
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
        crate::parts::OTHER_SETTINGS.link_if(settings.as_published || settings.design != Design::Default);
        let share = settings.min_improvement;
        require(share >= T::ZERO && share.finite(), Error::Setting { name: "min_improvement" })?;
        let arena = Arena::new(storage, Self::storage_len(problem, options))?;
        let profile = Profile::of(settings.correlation)?;
        Ok(Self(Search::driver(problem, options, profile, arena, |_, _| EgoStrategy::new(settings))?))
    }
}
