//! The solvers. Each is reached only through its own function, so the linker drops those that a program never names.

use core::ptr::NonNull;

use frugalopt_core::{Auto, Direct, DirectSettings, Ego, Error, Options, Problem, Rbf, Safe, SafeSettings, Solver};

/// The alignment of a solver's buffer.
pub const FRUGALOPT_ALIGN: usize = 8;

pub(crate) type Erased = NonNull<dyn Solver<f32>>;

/// Builds a solver in the storage, with the config's `watch`, and moves it to a place that has room for it.
type Build = unsafe fn(&Problem<f32>, &Options<f32>, u32, &'static mut [f32], NonNull<u8>) -> Result<Erased, Error>;

/// A kind of solver.
pub struct Method {
    /// The bytes of the solver itself, rounded up so that its storage can follow.
    pub(crate) solver_size: usize,
    pub(crate) storage_len: fn(&Problem<f32>, &Options<f32>) -> usize,
    pub(crate) build: Build,
    pub(crate) can_watch: bool,
}

macro_rules! method {
    ($solver:ident, $new:expr) => {
        method!($solver, false, |problem, options, _, storage| $new(problem, options, storage))
    };
    ($solver:ident, $can_watch:literal, $new:expr) => {{
        type Built = $solver<'static, f32>;

        /// # Safety
        /// `place` is aligned to `FRUGALOPT_ALIGN`, and is writable for `solver_size` bytes.
        unsafe fn build(
            problem: &Problem<f32>,
            options: &Options<f32>,
            watch: u32,
            storage: &'static mut [f32],
            place: NonNull<u8>,
        ) -> Result<Erased, Error> {
            const { assert!(align_of::<Built>() <= FRUGALOPT_ALIGN && !core::mem::needs_drop::<Built>()) };
            let place = place.cast::<Built>();
            let solver = $new(problem, options, watch, storage)?;
            // SAFETY: the caller's promise.
            unsafe { place.write(solver) };
            Ok(place)
        }

        static METHOD: Method = Method {
            solver_size: size_of::<Built>().next_multiple_of(FRUGALOPT_ALIGN),
            storage_len: Built::storage_len,
            build,
            can_watch: $can_watch,
        };
        &METHOD
    }};
}

/// The default: the fewest trials on most problems.
#[unsafe(no_mangle)]
pub extern "C" fn frugalopt_auto() -> *const Method {
    method!(Auto, Auto::new)
}

/// DIRECT: the least code and the least work for each trial, but more trials.
#[unsafe(no_mangle)]
pub extern "C" fn frugalopt_direct() -> *const Method {
    method!(Direct, Direct::new)
}

/// DIRECT-L: DIRECT with a bias toward local search.
#[unsafe(no_mangle)]
pub extern "C" fn frugalopt_direct_l() -> *const Method {
    method!(Direct, |problem, options, storage| {
        Direct::with_settings(problem, options, DirectSettings::new().locally_biased(), storage)
    })
}

/// The radial basis function method.
#[unsafe(no_mangle)]
pub extern "C" fn frugalopt_rbf() -> *const Method {
    method!(Rbf, Rbf::new)
}

/// EGO: kriging and expected improvement.
#[unsafe(no_mangle)]
pub extern "C" fn frugalopt_ego() -> *const Method {
    method!(Ego, Ego::new)
}

/// Safe tuning: small steps from the points of frugalopt_try_first, which must be known to be safe. It asks only for
/// points that its model holds to be within every limit. That lowers the risk and is no guarantee: keep the guard.
#[unsafe(no_mangle)]
pub extern "C" fn frugalopt_safe() -> *const Method {
    method!(Safe, true, |problem, options, watch, storage| {
        let settings = if watch == 0 { SafeSettings::new() } else { SafeSettings::new().watch(watch) };
        Safe::with_settings(problem, options, settings, storage)
    })
}
