//! The typed settings for the search: its solver, its start, its end and its journal.

use std::path::Path;
use std::time::Duration;

use super::ParamValue;
use crate::runner::config::{Config, spelling};
use crate::runner::{Error, number};

/// A solver, by the name that `--solver` has for it. Its own settings, such as `kernel`, go through [`Config::set`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The one that needs the fewest trials on most problems.
    #[default]
    Auto,
    /// DIRECT, for thousands of cheap trials.
    Direct,
    /// DIRECT with a bias to local search.
    DirectL,
    /// The radial basis function method.
    Rbf,
    /// Efficient Global Optimization.
    Ego,
    /// Safe tuning, from the points of [`Config::first`].
    Safe,
}

/// The solver's arithmetic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// Double precision.
    #[default]
    F64,
    /// Single precision, which asks for the points that a device would.
    F32,
}

/// # The search
///
/// ```
/// use frugalopt::Param;
/// use frugalopt::runner::{Algorithm, Config, Outcome, Precision, Run};
///
/// # let folder = tempfile::tempdir()?;
/// # let journal = folder.path().join("run.jsonl");
/// let mut config = Config::new();
/// config.param("x", Param::real(-2.0, 2.0))?.first([("x", 1.5)])?;
/// config.solver(Algorithm::Rbf).precision(Precision::F32).seed(1).budget(30).target(1e-3).journal(&journal);
/// let mut run = Run::open(&config)?;
/// while let Some(trial) = run.ask()? {
///     run.tell(trial.id(), Outcome::measured(trial.get("x").unwrap().powi(2), &[]))?;
/// }
/// assert!(run.summary().value().is_some_and(|value| value <= 1e-3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Config {
    /// The method of the search.
    pub fn solver(&mut self, algorithm: Algorithm) -> &mut Self {
        let name = match algorithm {
            Algorithm::Auto => "auto",
            Algorithm::Direct => "direct",
            Algorithm::DirectL => "direct-l",
            Algorithm::Rbf => "rbf",
            Algorithm::Ego => "ego",
            Algorithm::Safe => "safe",
        };
        self.add("solver", name)
    }

    /// Together with the results, this fixes every point.
    pub fn seed(&mut self, seed: u64) -> &mut Self {
        self.add("seed", seed)
    }

    /// The solver's arithmetic.
    pub fn precision(&mut self, precision: Precision) -> &mut Self {
        self.add("precision", if precision == Precision::F32 { "f32" } else { "f64" })
    }

    /// How many points the solver remembers.
    pub fn capacity(&mut self, points: usize) -> &mut Self {
        self.add("capacity", points)
    }

    /// In safe tuning, the most that the parameter `name` may move at a time; on a log scale, a factor.
    ///
    /// # Errors
    /// As for [`param`](Self::param).
    pub fn max_step(&mut self, name: &str, most: f64) -> Result<&mut Self, Error> {
        self.try_add("max-step", spelling::pair(name, &number::short(most)))
    }

    /// How many trials are open at once.
    pub fn jobs(&mut self, jobs: usize) -> &mut Self {
        self.add("jobs", jobs)
    }

    /// The most trials, failed ones and those in the journal included.
    pub fn budget(&mut self, trials: u32) -> &mut Self {
        self.add("budget", trials)
    }

    /// Stops the run at a value this good.
    pub fn target(&mut self, value: f64) -> &mut Self {
        self.add("target", number::short(value))
    }

    /// Stops the run after this many trials in a row without a better point.
    pub fn patience(&mut self, trials: u32) -> &mut Self {
        self.add("patience", trials)
    }

    /// A limit on the run's total time.
    pub fn time_limit(&mut self, limit: Duration) -> &mut Self {
        self.add("time-limit", limit.as_secs_f64())
    }

    /// Adds a point to try first, with a value for each parameter that is not fixed. [`ParamValue`] shows one with both
    /// numbers and choices.
    ///
    /// # Errors
    /// If a parameter is there twice.
    pub fn first(
        &mut self,
        point: impl IntoIterator<Item = (impl AsRef<str>, impl Into<ParamValue>)>,
    ) -> Result<&mut Self, Error> {
        let values = point.into_iter().map(|(name, value)| (name.as_ref().to_owned(), value.into().0));
        self.try_add("first", spelling::point(values.collect()))
    }

    /// Adds a table, a workbook or a journal of earlier results.
    pub fn import(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.add_path("import", path.as_ref())
    }

    /// Records each trial in this file, and resumes from it.
    pub fn journal(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.add_path("journal", path.as_ref())
    }

    /// Whether the problem may differ from the journal's, which is then amended.
    pub fn amend(&mut self, amend: bool) -> &mut Self {
        self.add("amend", amend)
    }

    /// The value that a newly added parameter had in the journal's trials so far.
    ///
    /// # Errors
    /// As for [`param`](Self::param).
    pub fn was(&mut self, name: &str, value: impl Into<ParamValue>) -> Result<&mut Self, Error> {
        self.try_add("was", spelling::pair(name, &value.into().0))
    }

    /// Whether to try the journal's failed trials again.
    pub fn repeat_failed(&mut self, repeat: bool) -> &mut Self {
        self.add("repeat-failed", repeat)
    }
}
