//! What a trial gave.

use std::fmt;
use std::time::{Duration, UNIX_EPOCH};

use serde_json::Value;

use super::problem::{Goal, NamedProblem};

/// What a trial gave: numbers, or the reason why there are none.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub(super) result: Result<Measurement, Fault>,
    /// How long the evaluation took, where that is known.
    pub(super) seconds: Option<f64>,
    /// When it began, in seconds since 1970 UTC, where that is known.
    pub(super) started: Option<f64>,
    /// The values that the parameters really had, where they are given. It may be empty.
    pub(super) tried: Box<[Option<f64>]>,
    /// What else the trial gave, which is only recorded.
    pub(super) outputs: Outputs,
}

/// By name, each a finite number, a text or a truth value.
pub(super) type Outputs = Box<[(String, Value)]>;

/// All of it finite.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Measurement {
    pub(super) value: f64,
    pub(super) constraints: Box<[f64]>,
    pub(super) parts: Parts,
}

/// What a trial gave in place of a plain value.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Parts {
    /// Also in a fit, where a device or a solver has kept only the sum.
    None,
    /// The value is the sum of their squares.
    Residuals(Box<[f64]>),
    /// The value is the first.
    Objectives(Box<[f64]>),
}

impl Measurement {
    /// From all the objectives, or from the value alone.
    pub(super) fn of_objectives(objectives: Box<[f64]>, constraints: Box<[f64]>) -> Self {
        let value = objectives.first().copied().unwrap_or(f64::NAN);
        Self {
            value,
            constraints,
            parts: if objectives.len() > 1 { Parts::Objectives(objectives) } else { Parts::None },
        }
    }

    pub(super) fn residuals(&self) -> &[f64] {
        if let Parts::Residuals(residuals) = &self.parts { residuals } else { &[] }
    }

    /// Just the value if there are not several.
    pub(super) fn objectives(&self) -> &[f64] {
        if let Parts::Objectives(objectives) = &self.parts { objectives } else { std::slice::from_ref(&self.value) }
    }

    /// All of them, each once.
    pub(super) fn numbers(&self) -> impl Iterator<Item = f64> {
        self.residuals().iter().chain(self.objectives()).chain(&self.constraints).copied()
    }

    pub(super) fn suits(&self, problem: &NamedProblem) -> bool {
        self.residuals().len() == problem.goal.residuals()
            && self.objectives().len() == problem.goal.objectives().len().max(1)
            && self.constraints.len() == problem.constraints.len()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fault {
    pub(super) reason: Box<str>,
    /// The end of the program's error output.
    pub(super) stderr: Box<str>,
    /// Whether it is no fault of the point.
    pub(super) is_void: bool,
    /// How many numbers the program gave, if that count is the fault.
    pub(super) wrong_count: Option<usize>,
    /// Whether it looks like a fault of the command or the machine, which any point would meet.
    pub(super) points_to_setup: bool,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)?;
        if !self.stderr.is_empty() {
            f.write_str(". Its error output ends:")?;
        }
        self.stderr.lines().try_for_each(|line| write!(f, "\n  | {line}"))
    }
}

impl Outcome {
    /// The value, and one number for each costly constraint in their order. NaN or an infinity makes it a failure.
    pub fn measured(value: f64, constraints: &[f64]) -> Self {
        Self::of(Measurement { value, constraints: constraints.into(), parts: Parts::None })
    }

    /// For a run with the setting `residuals`: that many numbers, and then as for [`measured`](Self::measured).
    ///
    /// ```
    /// use frugalopt::runner::{Config, Outcome, Run};
    ///
    /// let mut run = Run::open(Config::new().set("param", ["slope=0:5"])?.set("residuals", [3])?.set("budget", [12])?)?;
    /// while let Some(trial) = run.ask()? {
    ///     let slope = trial.get("slope").unwrap();
    ///     let residuals = [(1.0, 2.1), (2.0, 3.9), (3.0, 6.0)].map(|(x, y)| slope * x - y);
    ///     run.tell(trial.id(), Outcome::residuals(&residuals, &[]))?;
    /// }
    /// assert!(run.summary().standard_error_of("slope").is_some_and(|error| error < 0.03));
    /// # Ok::<(), frugalopt::runner::Error>(())
    /// ```
    pub fn residuals(residuals: &[f64], constraints: &[f64]) -> Self {
        let value = crate::sum_of_squares(residuals);
        Self::of(Measurement { value, constraints: constraints.into(), parts: Parts::Residuals(residuals.into()) })
    }

    /// For a run with the setting `objective`: a number for each in their order, with its own sign, and then as for
    /// [`measured`](Self::measured). [`Summary::front`](super::Summary::front) has an example.
    pub fn objectives(objectives: &[f64], constraints: &[f64]) -> Self {
        let value = objectives.first().copied().unwrap_or_default();
        // An empty list stays one, so that it is refused for its count and not taken for a failure.
        Self::of(Measurement { value, constraints: constraints.into(), parts: Parts::Objectives(objectives.into()) })
    }

    /// From the numbers that `goal` needs, followed by the constraints.
    pub(super) fn of_numbers(goal: &Goal, numbers: &[f64]) -> Self {
        let (own, constraints) = numbers.split_at(goal.numbers());
        match goal {
            Goal::Value { .. } => Self::measured(own[0], constraints),
            Goal::Residuals(_) => Self::residuals(own, constraints),
            Goal::Objectives(_) => Self::objectives(own, constraints),
        }
    }

    pub(super) fn of(measurement: Measurement) -> Self {
        let unfit = measurement.numbers().find(|number| !number.is_finite());
        match unfit {
            Some(number) => Self::failed(&format!("the result holds {number}")),
            None => Self::bare(Ok(measurement)),
        }
    }

    /// A failed trial. It counts against the budget, and the search learns to keep away from it.
    pub fn failed(reason: &str) -> Self {
        Self::fault(reason, false)
    }

    /// A trial that went wrong through no fault of its point. It costs no budget and teaches nothing: the point is asked
    /// for again, as a new trial.
    pub fn void(reason: &str) -> Self {
        Self::fault(reason, true)
    }

    fn fault(reason: &str, is_void: bool) -> Self {
        let reason: String = reason.chars().take(1000).collect();
        Self::bare(Err(Fault {
            reason: reason.into(),
            stderr: "".into(),
            is_void,
            wrong_count: None,
            points_to_setup: false,
        }))
    }

    fn bare(result: Result<Measurement, Fault>) -> Self {
        Self { result, seconds: None, started: None, tried: Box::default(), outputs: Box::default() }
    }

    /// With a further number, which the search ignores and the journal, the CSV and the report show.
    #[must_use]
    pub fn with_output(self, name: &str, value: f64) -> Self {
        let others = self.outputs.into_iter().filter(|(other, _)| other != name);
        Self { outputs: others.chain(value.is_finite().then(|| (name.to_owned(), value.into()))).collect(), ..self }
    }

    /// With the times, to the millisecond, of a trial that has just ended after `duration`.
    pub(super) fn lasting(self, duration: Option<Duration>) -> Self {
        let in_seconds = |time: Duration| (time.as_secs_f64() * 1e3).round() / 1e3;
        let started = duration.and_then(|duration| UNIX_EPOCH.elapsed().ok()?.checked_sub(duration));
        Self { seconds: duration.map(in_seconds), started: started.map(in_seconds), ..self }
    }

    pub(super) fn output(&self, name: &str) -> Option<&Value> {
        self.outputs.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }

    pub(super) fn is_void(&self) -> bool {
        self.result.as_ref().is_err_and(|fault| fault.is_void)
    }

    pub(super) fn measurement(&self) -> Option<&Measurement> {
        self.result.as_ref().ok()
    }
}
