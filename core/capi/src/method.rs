//! The solvers. Each is reached only through its own function, so the linker drops those that a program never names.

use core::ptr::NonNull;

use frugalopt_core::{
    Auto, Direct, DirectSettings, Ego, EgoSettings, LeastSquares, Options, Pareto, Problem, Rbf, RbfSettings, Safe,
};

use crate::{
    Real, Settings,
    operations::{Hooked, Operations},
    outputs::{AddOutputs, Takes},
    parts,
    status::Refusal,
};

/// The alignment of a solver's buffer.
pub const FRUGALOPT_ALIGN: usize = 8;

pub(crate) type Erased = NonNull<dyn Operations>;

/// Builds a solver in the storage, and moves it to a place that has room for it.
type Build =
    unsafe fn(&Problem<Real>, &Options<Real>, &Settings, &'static mut [Real], NonNull<u8>) -> Result<Erased, Refusal>;

/// A kind of solver.
pub struct Method {
    /// The bytes of the solver itself, rounded up so that its storage can follow.
    pub(crate) solver_size: usize,
    pub(crate) add_outputs: AddOutputs,
    pub(crate) storage_len: fn(&Problem<Real>, &Options<Real>) -> usize,
    pub(crate) build: Build,
}

macro_rules! method {
    ($solver:ident, |$settings:ident| $variant:expr) => {
        method!($solver, $solver::storage_len, |$settings| $variant)
    };
    ($solver:ident, $len:expr, |$settings:ident| $variant:expr) => {
        method!($solver, $len, Takes::OneValue, |problem, options, $settings, storage| {
            $solver::with_settings(problem, options, $variant?, storage)
        })
    };
    ($solver:ident without settings, $takes:expr) => {
        method!($solver, $solver::storage_len, $takes, |problem, options, settings, storage| {
            settings.none()?;
            $solver::new(problem, options, storage)
        })
    };
    (
        $solver:ident, $len:expr, $takes:expr,
        |$problem:ident, $options:ident, $settings:ident, $storage:ident| $new:block
    ) => {{
        type Built = Hooked<$solver<'static, Real>>;

        /// # Safety
        /// `place` is aligned to `FRUGALOPT_ALIGN`, and is writable for `solver_size` bytes.
        unsafe fn build(
            problem: &Problem<Real>,
            options: &Options<Real>,
            $settings: &Settings,
            $storage: &'static mut [Real],
            place: NonNull<u8>,
        ) -> Result<Erased, Refusal> {
            const { assert!(align_of::<Built>() <= FRUGALOPT_ALIGN && !core::mem::needs_drop::<Built>()) };
            let ($problem, $options) = &parts::restate(&$takes.restate(problem), options);
            let (place, solver) = (place.cast::<Built>(), Hooked::new($new?));
            // SAFETY: the caller's promise.
            unsafe { place.write(solver) };
            Ok(place)
        }

        static METHOD: Method = Method {
            solver_size: size_of::<Built>().next_multiple_of(FRUGALOPT_ALIGN),
            add_outputs: $takes.add_outputs(),
            storage_len: |problem, options| $len(&$takes.restate(problem), options),
            build,
        };
        &METHOD
    }};
}

/// The default: the fewest trials on most problems.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_auto_f64"))]
pub extern "C" fn frugalopt_auto() -> *const Method {
    method!(Auto without settings, Takes::OneValue)
}

/// DIRECT: the least code and the least work for each trial, but more trials.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_direct_f64"))]
pub extern "C" fn frugalopt_direct() -> *const Method {
    method!(Direct, |settings| settings.for_direct(DirectSettings::new()))
}

/// DIRECT-L: DIRECT with a bias toward local search.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_direct_l_f64"))]
pub extern "C" fn frugalopt_direct_l() -> *const Method {
    method!(Direct, |settings| settings.for_direct(DirectSettings::new().locally_biased()))
}

/// The radial basis function method.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_rbf_f64"))]
pub extern "C" fn frugalopt_rbf() -> *const Method {
    method!(Rbf, |settings| settings.for_rbf(RbfSettings::new()))
}

/// The RBF method as the paper runs it: the corners first, and DIRECT within each step, which takes more memory.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_rbf_paper_f64"))]
pub extern "C" fn frugalopt_rbf_paper() -> *const Method {
    method!(Rbf, |problem, options| Rbf::storage_len_with(problem, options, &RbfSettings::paper()), |settings| settings
        .for_rbf(RbfSettings::paper()))
}

/// EGO: kriging and expected improvement.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_ego_f64"))]
pub extern "C" fn frugalopt_ego() -> *const Method {
    method!(Ego, |settings| settings.for_ego(EgoSettings::new()))
}

/// EGO as published: a first design of 10 points for each parameter and one more, and plain maximum likelihood.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_ego_paper_f64"))]
pub extern "C" fn frugalopt_ego_paper() -> *const Method {
    method!(Ego, |settings| settings.for_ego(EgoSettings::paper()))
}

/// Safe tuning: small steps from the points of frugalopt_try_first, which must be known to be safe. It asks only for
/// points that its model holds to be within every limit. That lowers the risk and is no guarantee: keep the guard.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_safe_f64"))]
pub extern "C" fn frugalopt_safe() -> *const Method {
    method!(Safe, |settings| settings.for_safe())
}

/// Least squares: it models each of the config's `residual_count` residuals, and minimizes the sum of their squares.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_least_squares_f64"))]
pub extern "C" fn frugalopt_least_squares() -> *const Method {
    method!(LeastSquares without settings, Takes::Residuals)
}

/// Several objectives: it looks for the Pareto front of the config's `objective_count` objectives. frugalopt_best gives
/// the end of that which is best in the first, and `patience` counts the trials since it last gained a point.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_pareto_f64"))]
pub extern "C" fn frugalopt_pareto() -> *const Method {
    method!(Pareto without settings, Takes::Objectives)
}
