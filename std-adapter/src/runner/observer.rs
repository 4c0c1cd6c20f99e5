//! Following a run, and stopping it.

use std::time::Duration;

/// Is told how a run goes. `()` is the observer that ignores it all.
pub trait Observer {
    /// Called after each result.
    fn progress(&mut self, _progress: Progress) {}

    /// Called after that, with a line for people on what the trial was and gave.
    fn trial_ended(&mut self, _line: &str) {}

    /// Something that the user should know, which does not stop the run.
    fn notice(&mut self, _text: &str) {}

    /// Asked many times a second. On `true` the run ends at once, and the trials in flight stay open.
    fn is_interrupted(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Trials that have their result, failed ones included.
    pub evaluations: usize,
    /// Trials that failed.
    pub failed: usize,
    /// Trials that await their result.
    pub open: usize,
    /// The most trials that the run may have.
    pub budget: usize,
    /// The best feasible value.
    pub best: Option<f64>,
    /// Until the budget is spent or the time limit is reached, at the pace of the latest trials.
    pub time_left: Option<Duration>,
}
