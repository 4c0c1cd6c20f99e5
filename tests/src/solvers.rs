//! Any of the core's solvers, chosen at run time.

use std::fmt;
use std::str::FromStr;

use frugalopt_core::{
    Auto, Direct, DirectSettings, Ego, EgoSettings, Error, LeastSquares, Options, Pareto, Problem, Rbf, RbfSettings,
    Real, Safe, SafeSettings, Solver,
};

/// `f32` or `f64`. Making the solvers through this compiles them once, here, and not again in each program.
pub trait Precision: Real {
    /// The gap between 1 and the next number.
    const ROUNDING: f64;

    /// A new solver in `storage`.
    fn start<'a>(
        settings: Settings<Self>,
        problem: &Problem<Self>,
        options: &Options<Self>,
        storage: &'a mut [Self],
    ) -> Started<'a, Self>;
}

/// A new solver, or the reason why there is none.
pub type Started<'a, T> = Result<Box<dyn Solver<T> + 'a>, Error>;

macro_rules! impl_precision {
    ($($float:ty),+) => {$(
        impl Precision for $float {
            const ROUNDING: f64 = <$float>::EPSILON as f64;

            #[inline(never)]
            fn start<'a>(
                settings: Settings<Self>,
                problem: &Problem<Self>,
                options: &Options<Self>,
                storage: &'a mut [Self],
            ) -> Started<'a, Self> {
                settings.start(problem, options, storage)
            }
        }
    )+};
}

impl_precision!(f32, f64);

/// A solver with any settings.
#[derive(Clone, Copy, Debug)]
pub enum Settings<T> {
    /// The default solver, which has none; or the one for a problem's residuals or objectives.
    Auto,
    /// The RBF method.
    Rbf(RbfSettings<T>),
    /// EGO.
    Ego(EgoSettings<T>),
    /// DIRECT.
    Direct(DirectSettings<T>),
    /// Safe tuning.
    Safe(SafeSettings),
}

impl<T: Real> Settings<T> {
    /// The number of values in its storage.
    pub fn storage_len(&self, problem: &Problem<T>, options: &Options<T>) -> usize {
        match self {
            Self::Auto if problem.get_residuals() > 0 => LeastSquares::storage_len(problem, options),
            Self::Auto if !problem.get_objectives().is_empty() => Pareto::storage_len(problem, options),
            Self::Auto => Auto::storage_len(problem, options),
            Self::Rbf(settings) => Rbf::storage_len_with(problem, options, settings),
            Self::Ego(_) => Ego::storage_len(problem, options),
            Self::Direct(_) => Direct::storage_len(problem, options),
            Self::Safe(_) => Safe::storage_len(problem, options),
        }
    }

    fn start<'a>(self, problem: &Problem<T>, options: &Options<T>, storage: &'a mut [T]) -> Started<'a, T> {
        Ok(match self {
            Self::Auto if problem.get_residuals() > 0 => Box::new(LeastSquares::new(problem, options, storage)?),
            Self::Auto if !problem.get_objectives().is_empty() => Box::new(Pareto::new(problem, options, storage)?),
            Self::Auto => Box::new(Auto::new(problem, options, storage)?),
            Self::Rbf(settings) => Box::new(Rbf::with_settings(problem, options, settings, storage)?),
            Self::Ego(settings) => Box::new(Ego::with_settings(problem, options, settings, storage)?),
            Self::Direct(settings) => Box::new(Direct::with_settings(problem, options, settings, storage)?),
            Self::Safe(settings) => Box::new(Safe::with_settings(problem, options, settings, storage)?),
        })
    }
}

/// The solvers and presets that the benchmarks know by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The default solver.
    Auto,
    /// The RBF method.
    Rbf,
    /// EGO.
    Ego,
    /// DIRECT.
    Direct,
    /// DIRECT, locally biased.
    DirectL,
    /// The RBF method as the paper runs it.
    RbfPaper,
    /// EGO as its paper runs it.
    EgoPaper,
    /// Safe tuning, which needs a start.
    Safe,
}

impl Kind {
    /// Each global solver with its default settings.
    pub const DEFAULTS: [Self; 5] = [Self::Auto, Self::Rbf, Self::Ego, Self::Direct, Self::DirectL];
    /// The solvers that fit a model.
    pub const SURROGATES: [Self; 3] = [Self::Auto, Self::Rbf, Self::Ego];
    /// The presets that follow the papers.
    pub const PAPERS: [Self; 2] = [Self::RbfPaper, Self::EgoPaper];

    /// Whether it fits no model and ignores the seed.
    pub fn is_direct(self) -> bool {
        matches!(self, Self::Direct | Self::DirectL)
    }

    /// What the name stands for.
    pub fn settings<T: Real>(self) -> Settings<T> {
        match self {
            Self::Auto => Settings::Auto,
            Self::Rbf => Settings::Rbf(RbfSettings::new()),
            Self::Ego => Settings::Ego(EgoSettings::new()),
            Self::Direct => Settings::Direct(DirectSettings::new()),
            Self::DirectL => Settings::Direct(DirectSettings::new().locally_biased()),
            Self::RbfPaper => Settings::Rbf(RbfSettings::paper()),
            Self::EgoPaper => Settings::Ego(EgoSettings::paper()),
            Self::Safe => Settings::Safe(SafeSettings::new()),
        }
    }

    /// Lends a new solver to `job`.
    ///
    /// # Panics
    ///
    /// If the solver refuses the problem or the options.
    pub fn with<T: Precision, R>(
        self,
        problem: &Problem<T>,
        options: &Options<T>,
        job: impl FnOnce(&mut dyn Solver<T>) -> R,
    ) -> R {
        let mut storage = vec![T::from_f64(0.0); self.settings().storage_len(problem, options)];
        let mut solver =
            T::start(self.settings(), problem, options, &mut storage).unwrap_or_else(|error| panic!("{self}: {error}"));
        job(&mut *solver)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Auto => "auto",
            Self::Rbf => "rbf",
            Self::Ego => "ego",
            Self::Direct => "direct",
            Self::DirectL => "direct-l",
            Self::RbfPaper => "rbf-paper",
            Self::EgoPaper => "ego-paper",
            Self::Safe => "safe",
        })
    }
}

impl FromStr for Kind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let mut kinds = Self::DEFAULTS.into_iter().chain(Self::PAPERS);
        kinds.find(|kind| kind.to_string() == name).ok_or_else(|| format!("no solver is called {name}"))
    }
}
