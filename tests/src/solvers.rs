//! Any of the core's solvers, chosen at run time.

use std::fmt;
use std::str::FromStr;

use frugalopt_core::{
    Auto, Direct, DirectSettings, Ego, EgoSettings, Error, Options, Problem, Rbf, RbfSettings, Real, Solver,
};

/// `f32` or `f64`. Making the solvers through this compiles them once, here, and not again in each program.
pub trait Precision: Real {
    /// The gap between 1 and the next number.
    const ROUNDING: f64;

    /// A new solver in `storage`.
    fn start<'a>(
        kind: Kind,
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
                kind: Kind,
                problem: &Problem<Self>,
                options: &Options<Self>,
                storage: &'a mut [Self],
            ) -> Started<'a, Self> {
                kind.start(problem, options, storage)
            }
        }
    )+};
}

impl_precision!(f32, f64);

/// A solver and its settings.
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
}

impl Kind {
    /// Each solver with its default settings.
    pub const DEFAULTS: [Self; 5] = [Self::Auto, Self::Rbf, Self::Ego, Self::Direct, Self::DirectL];
    /// The solvers that fit a model.
    pub const SURROGATES: [Self; 3] = [Self::Auto, Self::Rbf, Self::Ego];
    /// The presets that follow the papers.
    pub const PAPERS: [Self; 2] = [Self::RbfPaper, Self::EgoPaper];

    /// Whether it fits no model and ignores the seed.
    pub fn is_direct(self) -> bool {
        matches!(self, Self::Direct | Self::DirectL)
    }

    /// The number of values in its storage.
    pub fn storage_len<T: Real>(self, problem: &Problem<T>, options: &Options<T>) -> usize {
        match self {
            Self::Auto => Auto::storage_len(problem, options),
            Self::Rbf => Rbf::storage_len(problem, options),
            Self::RbfPaper => Rbf::storage_len_with(problem, options, &RbfSettings::paper()),
            Self::Ego | Self::EgoPaper => Ego::storage_len(problem, options),
            Self::Direct | Self::DirectL => Direct::storage_len(problem, options),
        }
    }

    /// Zeroed storage of the right size.
    pub fn storage<T: Real>(self, problem: &Problem<T>, options: &Options<T>) -> Vec<T> {
        vec![T::from_f64(0.0); self.storage_len(problem, options)]
    }

    fn start<'a, T: Real>(self, problem: &Problem<T>, options: &Options<T>, storage: &'a mut [T]) -> Started<'a, T> {
        Ok(match self {
            Self::Auto => Box::new(Auto::new(problem, options, storage)?),
            Self::Rbf => Box::new(Rbf::new(problem, options, storage)?),
            Self::Ego => Box::new(Ego::new(problem, options, storage)?),
            Self::Direct => Box::new(Direct::new(problem, options, storage)?),
            Self::DirectL => {
                Box::new(Direct::with_settings(problem, options, DirectSettings::new().locally_biased(), storage)?)
            }
            Self::RbfPaper => Box::new(Rbf::with_settings(problem, options, RbfSettings::paper(), storage)?),
            Self::EgoPaper => Box::new(Ego::with_settings(problem, options, EgoSettings::paper(), storage)?),
        })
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
        let mut storage = self.storage(problem, options);
        let mut solver =
            T::start(self, problem, options, &mut storage).unwrap_or_else(|error| panic!("{self}: {error}"));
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
