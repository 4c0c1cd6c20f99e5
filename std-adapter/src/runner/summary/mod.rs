//! The result of a run.

mod fit;
mod front;
mod text;

use std::sync::Arc;

use serde_json::{Value, json};

use super::conclusion::{Conclusion, NoiseSource};
use super::device::DeviceRun;
use super::history::{Finding, History};
use super::problem::{Goal, NamedProblem};
use super::search::Search;
use crate::Stop;
use fit::Fit;
pub use front::FrontPoint;
pub(super) use text::flat_warning;

/// Why a run has ended before its solver was done.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Halt {
    Interrupted,
    TimeLimit,
    Outage,
}

/// The best point so far, the counts, and why the run stopped if it has. It shows as text for people.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(super) problem: Arc<NamedProblem>,
    pub(super) best: Option<Finding>,
    /// Only while nothing is feasible.
    pub(super) least_violating: Option<Finding>,
    /// By the first objective. Empty unless there are several.
    pub(super) front: Vec<Finding>,
    /// Only for the best point of a run with residuals.
    pub(super) fit: Option<Fit>,
    evaluations: usize,
    failed: usize,
    known: usize,
    open: usize,
    void: usize,
    checks: usize,
    outside: usize,
    changes: usize,
    /// The count and the value, if all trials gave the same.
    flat: Option<(usize, f64)>,
    stop: Option<Stop>,
    pub(super) halt: Option<Halt>,
    /// Whether the run may have ended for a reason that is not known.
    is_end_unknown: bool,
    pub(super) solver: String,
    noise: Option<NoiseSource>,
    confidence: Option<f64>,
}

impl Summary {
    pub(super) fn of_search(problem: &Arc<NamedProblem>, history: &History, search: &Search, budget: usize) -> Self {
        Self::new(problem, history, search.conclusion(history), search.description(), budget)
    }

    pub(super) fn new(
        problem: &Arc<NamedProblem>,
        history: &History,
        conclusion: Conclusion,
        solver: &str,
        budget: usize,
    ) -> Self {
        let is_spent = history.open.is_empty() && history.evaluations() >= budget;
        let Conclusion { best, least_violating, front, standard_errors, stop, noise, confidence } = conclusion;
        Self {
            problem: Arc::clone(problem),
            least_violating,
            front,
            fit: best.as_ref().zip(standard_errors).map(|(best, errors)| Fit::new(problem, &best.x, errors)),
            best,
            evaluations: history.evaluations(),
            failed: history.failed,
            known: history.known(),
            open: history.open.len(),
            void: history.void,
            checks: history.checks,
            outside: history.outside(),
            changes: history.changes,
            flat: history.flat_results(),
            stop: match stop.filter(|_| history.open.is_empty()) {
                Some(stop @ (Stop::Target | Stop::UnsafeStart)) => Some(stop),
                other => is_spent.then_some(Stop::Budget).or(other),
            },
            halt: None,
            is_end_unknown: false,
            solver: solver.to_owned(),
            noise,
            confidence,
        }
    }

    /// That of a run which a device has saved, where the history is not the whole story.
    pub(super) fn of_device(
        problem: &Arc<NamedProblem>,
        DeviceRun { history, unlisted, renewed_at, verdict, .. }: &DeviceRun,
        search: &Search,
        budget: Option<usize>,
    ) -> Self {
        let mut summary = Self::of_search(problem, history, search, usize::MAX);
        summary.evaluations += unlisted.evaluations;
        summary.failed += unlisted.failed;
        summary.known += unlisted.known;
        summary.void += unlisted.void;
        summary.changes += unlisted.changes;
        // The search was given room for these trials, which is not the device's budget.
        summary.stop = summary.stop.filter(|&stop| stop != Stop::Budget);
        if let Some(verdict) = verdict {
            let finding = verdict.best.clone().map(|best| search.attribute(history, best));
            if finding.as_ref().is_some_and(|finding| finding.standard_error.is_some()) {
                summary.noise = summary.noise.or(Some(NoiseSource::Noticed));
            }
            (summary.best, summary.least_violating) =
                if verdict.is_feasible { (finding, None) } else { (None, finding) };
            summary.fit = fit_at(summary.best.as_ref(), problem, history, search);
            summary.stop = verdict.stop.or(summary.stop);
        }
        let is_spent = budget.is_some_and(|budget| summary.evaluations.saturating_sub(*renewed_at) >= budget);
        summary.stop = summary.stop.or(is_spent.then_some(Stop::Budget)).filter(|_| summary.open == 0);
        summary.is_end_unknown = budget.is_none() && summary.open == 0;
        summary
    }

    /// With the standard errors of a solver that has only some of the residuals.
    pub(super) fn with_fit_of(self, history: &History, search: &Search) -> Self {
        let fit = self.best.as_ref().map(|best| {
            let errors = search.standard_errors(history, &best.x).ok().filter(|errors| !errors.is_empty());
            let why = || "the device has saved too few of the residuals".to_owned();
            Fit::new(&self.problem, &best.x, errors.ok_or_else(why))
        });
        Self { fit, ..self }
    }

    /// The best feasible value; with noise, the model's estimate of it. In a fit it is the sum of squares, and of
    /// several objectives the first.
    pub fn value(&self) -> Option<f64> {
        self.best.as_ref().map(|best| best.measured.value)
    }

    /// The standard error of that, if it is an estimate: with noise that was declared, or that `auto` has noticed.
    pub fn standard_error(&self) -> Option<f64> {
        self.best.as_ref()?.standard_error
    }

    /// The value of the parameter `name` at the best point; for a choice, its index.
    pub fn get(&self, name: &str) -> Option<f64> {
        Some(self.best.as_ref()?.x[self.problem.index_of(name)?])
    }

    /// In a fit, the standard error of the parameter `name` at the best point, if there is an estimate. It is infinite
    /// if the data cannot tell that parameter from others. [`Outcome::residuals`](super::Outcome::residuals) has an
    /// example.
    pub fn standard_error_of(&self, name: &str) -> Option<f64> {
        self.fit.as_ref()?.standard_errors[self.problem.index_of(name)?]
    }

    /// With several objectives, the feasible points that no other beats in all of them, from the best in the first.
    ///
    /// ```
    /// use frugalopt::runner::{Config, Outcome, Run};
    ///
    /// let mut config = Config::new();
    /// config.set("param", ["layers=1:4:int"])?.set("objective", ["mass", "strength:max"])?;
    /// let mut run = Run::open(&config)?;
    /// while let Some(trial) = run.ask()? {
    ///     let layers = trial.get("layers").unwrap();
    ///     run.tell(trial.id(), Outcome::objectives(&[2.0 * layers, layers.min(3.0)], &[]))?;
    /// }
    /// let masses: Vec<_> = run.summary().front().filter_map(|point| point.get("mass")).collect();
    /// assert_eq!(masses, [2.0, 4.0, 6.0]);
    /// # Ok::<(), frugalopt::runner::Error>(())
    /// ```
    pub fn front(&self) -> impl ExactSizeIterator<Item = FrontPoint<'_>> {
        self.front.iter().map(|finding| FrontPoint { problem: &self.problem, finding })
    }

    /// Why the solver has ended the run, if it has. An interruption, the time limit and an outage are not among these.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// One line of JSON, as `frugalopt minimize --json` prints it.
    pub fn to_json(&self) -> String {
        let mut result = json!({
            "best": self.best.as_ref().map(|best| self.finding_json(best)),
            "evaluations": self.evaluations,
            "failed": self.failed,
            "stop": self.stop.map_or_else(|| json!(self.halt), |stop| stop.name().into()),
            "known": self.known,
            "open": self.open,
            "void": self.void,
            "checks": self.checks,
            "outside": self.outside,
            "changes": self.changes,
            "confidence": self.confidence,
            "noise": self.noise,
            "warnings": Vec::from_iter(self.flat.map(|(count, value)| flat_warning(count, value))),
        });
        if let Some(finding) = &self.least_violating {
            result["least_violating"] = self.finding_json(finding);
        }
        if let Some(fit) = &self.fit {
            fit.json(&self.problem).into_iter().for_each(|(key, value)| result["best"][key] = value);
        }
        match self.problem.goal {
            Goal::Value { .. } => {}
            Goal::Residuals(_) => result["notes"] = self.fit.iter().flat_map(|fit| fit.notes.clone()).collect(),
            Goal::Objectives(_) => result["front"] = self.front.iter().map(|point| self.finding_json(point)).collect(),
        }
        result.to_string()
    }

    fn finding_json(&self, finding: &Finding) -> Value {
        let mut point = json!({
            "x": self.problem.point_json(&finding.x),
            "value": finding.measured.value,
            "standard_error": finding.standard_error,
            "constraints": self.problem.constraints_json(&finding.measured.constraints),
            "trial": finding.trial,
        });
        let measured = &finding.measured;
        match self.problem.goal {
            Goal::Value { .. } => {}
            Goal::Residuals(_) => point["residuals"] = Some(measured.residuals()).filter(|r| !r.is_empty()).into(),
            Goal::Objectives(_) => point["values"] = self.problem.objectives_json(measured.objectives()),
        }
        point
    }

    /// Whether the results are a model's estimates.
    pub(super) fn is_estimated(&self) -> bool {
        self.noise.is_some()
    }
}

fn fit_at(best: Option<&Finding>, problem: &NamedProblem, history: &History, search: &Search) -> Option<Fit> {
    let best = best.filter(|_| problem.goal.residuals() > 0)?;
    Some(Fit::new(problem, &best.x, search.standard_errors(history, &best.x)))
}
