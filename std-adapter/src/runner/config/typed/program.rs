//! The typed settings for an external program.

use std::path::Path;
use std::time::Duration;

use super::entry;
use crate::runner::Error;
use crate::runner::config::{Config, spelling};

/// # The program
///
/// These are for a [`Program`](crate::runner::Program).
///
/// ```
/// use std::time::Duration;
///
/// use frugalopt::Param;
/// use frugalopt::runner::{Config, Program, Run};
///
/// let mut config = Config::new();
/// config.param("x", Param::real(1.0, 2.0))?.budget(5);
/// config.command(["sh", "-c", "echo $X"]).env("X", "{x}")?.timeout(Duration::from_secs(60));
/// let mut run = Run::open(&config)?;
/// run.execute(&Program::new(&config)?, &mut ())?;
/// assert!(run.summary().value().is_some_and(|value| value < 1.5));
/// # Ok::<(), frugalopt::runner::Error>(())
/// ```
impl Config {
    /// The program and its arguments, in which `{name}` stands for a parameter. No shell is involved.
    pub fn command(&mut self, words: impl IntoIterator<Item: AsRef<str>>) -> &mut Self {
        self.entries.insert("command", words.into_iter().map(|word| entry("command", word.as_ref())).collect());
        self
    }

    /// Sets an environment variable for the program. `{name}` in its `text` stands for a parameter.
    ///
    /// # Errors
    /// If the name holds `=` or has a space at one end.
    pub fn env(&mut self, name: &str, text: &str) -> Result<&mut Self, Error> {
        self.try_add("env", spelling::pair(name, text))
    }

    /// Adds an input to be filled in for each trial. The program then runs in the trial's folder.
    pub fn template(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.add_path("template", path.as_ref())
    }

    /// Reads the result from this file in the trial's folder, where the program then runs.
    ///
    /// # Errors
    /// If the name has a space at one end.
    pub fn result_file(&mut self, name: &str) -> Result<&mut Self, Error> {
        self.try_add("result-file", spelling::name(name, "").map(str::to_owned))
    }

    /// Takes the result `name` from the output, as the first group in the last match of a regular expression.
    ///
    /// # Errors
    /// As for [`env`](Self::env).
    pub fn extract(&mut self, name: &str, pattern: &str) -> Result<&mut Self, Error> {
        self.try_add("extract", spelling::pair(name, pattern))
    }

    /// Fails a trial that runs for longer than this.
    pub fn timeout(&mut self, limit: Duration) -> &mut Self {
        self.add("timeout", limit.as_secs_f64())
    }

    /// How many times a failed trial is tried again, at no cost to the budget.
    pub fn retries(&mut self, count: u32) -> &mut Self {
        self.add("retries", count)
    }

    /// Where each trial gets a folder.
    pub fn trial_dir(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.add_path("trial-dir", path.as_ref())
    }
}
