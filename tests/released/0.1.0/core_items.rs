//! The items of `frugalopt-core`: signatures, traits, variants, fields and lifetimes.

use std::fmt::{Debug, Display};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use frugalopt_core::{
    Ask, Auto, Constraint, Correlation, DaceModel, Design, Direct, DirectSettings, Ego, EgoSettings, Error, Kernel,
    Linear, MAX_CONSTRAINTS, MAX_OPEN_TRIALS, MAX_PARAMETERS, Noise, Options, Param, Point, Prediction, Problem, Rbf,
    RbfModel, RbfSettings, Real, SnapshotError, Solver, Stats, Stop, StreamError, WhenFull, vector_instructions,
};

use super::Plain;

type Made<S> = Result<S, Error>;
type Write<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), StreamError>;
type Read<'a> = &'a mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>;

// Limits may rise.
const _: [usize; 3] = [MAX_PARAMETERS - 256, MAX_CONSTRAINTS - 256, MAX_OPEN_TRIALS - 4096];

const _: () = {
    functions::<f32>(&());
    functions::<f64>(&());
    traits::<f32>();
    traits::<f64>();
    typed! {
        Stop::name => fn(Stop) -> &'static str;
        vector_instructions => fn() -> &'static str;
        Options::fast_ranking => fn(Options<f32>) -> Options<f32>;
    }
    implements!(Stop, Stats, WhenFull, Kernel, Design, Error, SnapshotError, StreamError => Copy + Debug + Eq + Plain);
    implements!(Error, SnapshotError, StreamError => std::error::Error + 'static);
    implements!(Stop => Display);
    implements!(Stats => Default);
    implements!(Param<f32>, Constraint<f32>, Linear<f32>, Noise<f32>, Problem<f32>, Options<f32> => Plain);
    implements!(Ask<f64>, Point<f64>, Prediction<f64>, Correlation<f64> => Plain);
    implements!(DirectSettings<f64>, RbfSettings<f64>, EgoSettings<f64> => Plain);
    implements!(Auto<f32>, Direct<f32>, Rbf<f32>, Ego<f32>, RbfModel<f32>, DaceModel<f32> => Unpin);
};

#[cfg(feature = "defmt")]
const _: () = {
    implements!(Stop, Stats, WhenFull, Kernel, Design, Error, SnapshotError, StreamError => defmt::Format);
    implements!(Param<f32>, Constraint<f32>, Linear<f32>, Noise<f32>, Problem<f32>, Options<f32> => defmt::Format);
    implements!(Ask<f32>, Point<f32>, Prediction<f32>, Correlation<f32> => defmt::Format);
    implements!(DirectSettings<f32>, RbfSettings<f32>, EgoSettings<f32> => defmt::Format);
};

/// What generic code gets from `T: Real` alone.
const fn traits<T: Real>() {
    implements!(T => Copy + Default + PartialOrd + Debug + Display + Send + Sync + 'static);
    implements!(with T: T => Neg<Output = T> + Add<Output = T> + Sub<Output = T>);
    implements!(with T: T => Mul<Output = T> + Div<Output = T>);
    implements!(T => AddAssign + SubAssign + MulAssign + DivAssign);
    implements!(Param<T>, Constraint<T>, Linear<T>, Noise<T>, Problem<T> => Copy + Debug + PartialEq + Send + Sync);
    implements!(Options<T>, Ask<T>, Point<T>, Prediction<T>, Correlation<T> => Copy + Debug + PartialEq + Send + Sync);
    implements!(DirectSettings<T>, RbfSettings<T>, EgoSettings<T> => Copy + Debug + Default + PartialEq + Send + Sync);
    implements!(with T: Auto<T>, Direct<T>, Rbf<T>, Ego<T> => Solver<T> + Debug + Send + Sync);
    implements!(RbfModel<T>, DaceModel<T> => Debug + Send + Sync);
    methods::<T, dyn Solver<T>>();
    sized_methods::<T, Auto<T>>();
}

const fn functions<'a, T: Real>(_: &'a ()) {
    typed! {
        T::from_f64 => fn(f64) -> T;
        T::to_f64 => fn(T) -> f64;

        Param::real => fn(T, T) -> Param<T>;
        Param::log => fn(T, T) -> Param<T>;
        Param::integer => fn(i64, i64) -> Param<T>;
        Param::choice => fn(u32) -> Param<T>;
        Param::fixed => fn(T) -> Param<T>;
        Constraint::at_most => fn(T) -> Constraint<T>;
        Constraint::at_least => fn(T) -> Constraint<T>;
        Constraint::between => fn(T, T) -> Constraint<T>;
        Linear::new => fn(&'a [T], Constraint<T>) -> Linear<'a, T>;
        Noise::Given => fn(T) -> Noise<T>;
        Problem::new => fn(&'a [Param<T>]) -> Problem<'a, T>;
        Problem::constraints => fn(Problem<'a, T>, &'a [Constraint<T>]) -> Problem<'a, T>;
        Problem::linear => fn(Problem<'a, T>, &'a [Linear<'a, T>]) -> Problem<'a, T>;
        Problem::maximize => fn(Problem<'a, T>) -> Problem<'a, T>;
        Problem::noise => fn(Problem<'a, T>, Noise<T>) -> Problem<'a, T>;

        Options::new => fn(u32) -> Options<T>;
        Options::seed => fn(Options<T>, u64) -> Options<T>;
        Options::capacity => fn(Options<T>, usize) -> Options<T>;
        Options::open_trials => fn(Options<T>, usize) -> Options<T>;
        Options::first_points => fn(Options<T>, usize) -> Options<T>;
        Options::target => fn(Options<T>, T) -> Options<T>;
        Options::patience => fn(Options<T>, u32) -> Options<T>;
        Options::when_full => fn(Options<T>, WhenFull) -> Options<T>;

        Point::x => fn(&Point<'a, T>) -> &'a [T];
        Point::value => fn(&Point<'a, T>) -> T;
        Point::constraints => fn(&Point<'a, T>) -> &'a [T];

        DirectSettings::new => fn() -> DirectSettings<T>;
        DirectSettings::locally_biased => fn(DirectSettings<T>) -> DirectSettings<T>;
        DirectSettings::epsilon => fn(DirectSettings<T>, T) -> DirectSettings<T>;
        RbfSettings::new => fn() -> RbfSettings<T>;
        RbfSettings::paper => fn() -> RbfSettings<T>;
        RbfSettings::kernel => fn(RbfSettings<T>, Kernel) -> RbfSettings<T>;
        RbfSettings::design => fn(RbfSettings<T>, Design) -> RbfSettings<T>;
        EgoSettings::new => fn() -> EgoSettings<T>;
        EgoSettings::paper => fn() -> EgoSettings<T>;
        EgoSettings::correlation => fn(EgoSettings<T>, Correlation<T>) -> EgoSettings<T>;
        EgoSettings::design => fn(EgoSettings<T>, Design) -> EgoSettings<T>;
        EgoSettings::min_improvement => fn(EgoSettings<T>, T) -> EgoSettings<T>;
        Design::LatinHypercube => fn(u32) -> Design;
        Correlation::PowerExponential => fn(T) -> Correlation<T>;

        Auto::storage_len => fn(&Problem<T>, &Options<T>) -> usize;
        Direct::storage_len => fn(&Problem<T>, &Options<T>) -> usize;
        Rbf::storage_len => fn(&Problem<T>, &Options<T>) -> usize;
        Rbf::storage_len_with => fn(&Problem<T>, &Options<T>, &RbfSettings<T>) -> usize;
        Ego::storage_len => fn(&Problem<T>, &Options<T>) -> usize;
        Auto::<T>::new => fn(&Problem<T>, &Options<T>, &'a mut [T]) -> Made<Auto<'a, T>>;
        Direct::<T>::new => fn(&Problem<T>, &Options<T>, &'a mut [T]) -> Made<Direct<'a, T>>;
        Rbf::<T>::new => fn(&Problem<T>, &Options<T>, &'a mut [T]) -> Made<Rbf<'a, T>>;
        Ego::<T>::new => fn(&Problem<T>, &Options<T>, &'a mut [T]) -> Made<Ego<'a, T>>;
        Direct::with_settings => fn(&Problem<T>, &Options<T>, DirectSettings<T>, &'a mut [T]) -> Made<Direct<'a, T>>;
        Rbf::with_settings => fn(&Problem<T>, &Options<T>, RbfSettings<T>, &'a mut [T]) -> Made<Rbf<'a, T>>;
        Ego::with_settings => fn(&Problem<T>, &Options<T>, EgoSettings<T>, &'a mut [T]) -> Made<Ego<'a, T>>;

        RbfModel::storage_len => fn(&[Param<T>], usize) -> usize;
        RbfModel::new => fn(&[Param<T>], Kernel, usize, &'a mut [T]) -> Made<RbfModel<'a, T>>;
        RbfModel::fit => fn(&mut RbfModel<'a, T>, &[T], &[T]) -> Result<(), Error>;
        RbfModel::add => fn(&mut RbfModel<'a, T>, &[T], T) -> Result<(), Error>;
        RbfModel::predict => fn(&mut RbfModel<'a, T>, &[T]) -> Result<T, Error>;
        DaceModel::storage_len => fn(&[Param<T>], usize) -> usize;
        DaceModel::new => fn(&[Param<T>], Correlation<T>, usize, &'a mut [T]) -> Made<DaceModel<'a, T>>;
        DaceModel::noisy => fn(DaceModel<'a, T>) -> DaceModel<'a, T>;
        DaceModel::fit => fn(&mut DaceModel<'a, T>, &[T], &[T]) -> Result<(), Error>;
        DaceModel::add => fn(&mut DaceModel<'a, T>, &[T], T) -> Result<(), Error>;
        DaceModel::predict => fn(&mut DaceModel<'a, T>, &[T]) -> Result<Prediction<T>, Error>;
    }
}

const fn methods<T: Real, S: Solver<T> + ?Sized>() {
    typed! {
        S::ask => fn(&mut S) -> Ask<'_, T>;
        S::tell => fn(&mut S, u32, T, &[T]) -> Result<(), Error>;
        S::tell_failed => fn(&mut S, u32) -> Result<(), Error>;
        S::try_first => fn(&mut S, &[T]) -> Result<(), Error>;
        S::add_known => fn(&mut S, &[T], T, &[T]) -> Result<(), Error>;
        S::open_trial => fn(&S, usize) -> Option<(u32, &[T])>;
        S::best => fn(&S) -> Option<Point<'_, T>>;
        S::least_violating => fn(&S) -> Option<Point<'_, T>>;
        S::stop => fn(&S) -> Option<Stop>;
        S::stats => fn(&S) -> Stats;
        S::save => fn(&S, Write) -> Result<usize, SnapshotError>;
        S::restore => fn(&mut S, Read) -> Result<(), SnapshotError>;
        S::snapshot_len => fn(&S) -> usize;
        S::save_to_slice => fn(&S, &mut [u8]) -> Result<usize, SnapshotError>;
        S::restore_from_slice => fn(&mut S, &[u8]) -> Result<(), SnapshotError>;
    }
}

const fn sized_methods<T: Real, S: Solver<T>>() {
    typed! {
        S::minimize => fn(&mut S, fn(&[T]) -> T) -> Result<Stop, Error>;
        S::minimize_constrained => fn(&mut S, &mut [T], fn(&[T], &mut [T]) -> T) -> Result<Stop, Error>;
    }
}

/// A user's struct needs no bounds to hold one of these, and is covariant in its lifetime.
macro_rules! held {
    ($($type:ty),+) => {$(
        const _: () = {
            struct Holder<'a, T>($type, &'a ());

            fn shorten<'short, 'long: 'short, T>(held: Holder<'long, T>) -> Holder<'short, T> {
                Holder(held.0, held.1)
            }

            let _ = shorten::<f32>;
        };
    )+};
}

held!(Auto<'a, T>, Direct<'a, T>, Rbf<'a, T>, Ego<'a, T>, RbfModel<'a, T>, DaceModel<'a, T>);
held!(Problem<'a, T>, Linear<'a, T>, Ask<'a, T>, Point<'a, T>, Prediction<T>, frugalopt::Minimum<T>);
held!(Param<T>, Constraint<T>, Noise<T>, Options<T>, Correlation<T>, frugalopt::Method<T>);
held!(DirectSettings<T>, RbfSettings<T>, EgoSettings<T>);

/// The solvers are different types, so a user's trait can be implemented for each.
trait Named {}
impl<T> Named for Auto<'_, T> {}
impl<T> Named for Direct<'_, T> {}
impl<T> Named for Rbf<'_, T> {}
impl<T> Named for Ego<'_, T> {}
const _: () = implements!(Auto<f32>, Direct<f32>, Rbf<f32>, Ego<f32> => Named);

/// `Ask` can be built, and matched without a wildcard.
const _: fn(Ask<'_, f32>) -> Ask<'_, f32> = |ask| match ask {
    Ask::Trial { id, x } => Ask::Trial { id: u32::to_le(id), x: <[f32]>::as_ref(x) },
    Ask::Wait => Ask::Wait,
    Ask::Stop(stop) => Ask::Stop(stop),
};

const _: fn(Stats) -> [u32; 6] = |s| [s.evaluations, s.failed, s.known, s.open, s.dropped, s.recoveries];
const _: fn(Prediction<f32>) -> [f32; 2] = |prediction| [prediction.value, prediction.standard_error];

#[test]
fn stops_keep_their_names() {
    const STOPS: [Stop; 6] =
        [Stop::Budget, Stop::Target, Stop::NoProgress, Stop::Exhausted, Stop::Full, Stop::SmallImprovement];
    const FIRST: &str = STOPS[0].name();
    assert_eq!(STOPS.map(Stop::name), [FIRST, "target", "no_progress", "exhausted", "full", "small_improvement"]);
    assert_eq!(FIRST, "budget");
}

fn assert_distinct_with_messages<E: std::error::Error + PartialEq>(errors: &[E]) {
    for (index, error) in errors.iter().enumerate() {
        assert!(!error.to_string().is_empty() && !errors[..index].contains(error), "{error:?}");
    }
}

#[test]
fn errors_can_be_built_compared_and_shown() {
    let (parameter, constraint, linear, needed, expected) = (0_usize, 0_usize, 0_usize, 1_usize, 1_usize);
    assert_distinct_with_messages(&[
        Error::ParameterCount,
        Error::TooManyConstraints,
        Error::NonFiniteBound { parameter },
        Error::EmptyRange { parameter },
        Error::NonPositiveLog { parameter },
        Error::IntegerTooLarge { parameter },
        Error::ConstraintLimits { constraint },
        Error::LinearMalformed { linear },
        Error::LinearImpossible { linear },
        Error::LinearEquality { linear },
        Error::Setting { name: "capacity" },
        Error::CapacityTooSmall { needed },
        Error::StorageTooSmall { needed },
        Error::UnknownTrial { id: 0_u32 },
        Error::ConstraintCount { expected },
        Error::PointLength { expected },
        Error::OutOfBounds { parameter },
        Error::BreaksLinear { linear },
        Error::NonFiniteValue,
        Error::EmptyModel,
        Error::Full,
    ]);
    assert_distinct_with_messages(&[
        SnapshotError::Write,
        SnapshotError::Truncated,
        SnapshotError::Foreign,
        SnapshotError::NewerVersion,
        SnapshotError::Corrupt,
        SnapshotError::OtherSolver,
        SnapshotError::OtherPrecision,
        SnapshotError::OtherProblem,
        SnapshotError::OtherSettings,
        SnapshotError::TooLarge,
        SnapshotError::AlreadyStarted,
    ]);
    assert_distinct_with_messages(&[StreamError]);
}
