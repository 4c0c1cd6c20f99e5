//! The result of a run.

use std::fmt;
use std::sync::Arc;

use serde_json::{Value, json};

use super::device::DeviceRun;
use super::history::{Finding, History};
use super::problem::NamedProblem;
use super::search::{NoiseSource, Search};
use super::trial::write_rows;
use crate::output::rounded;
use crate::{Stop, vector_instructions};

/// The best point so far, the counts, and why the run stopped if it has. It shows as text for people.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(super) problem: Arc<NamedProblem>,
    pub(super) best: Option<Finding>,
    /// Only while nothing is feasible.
    pub(super) least_violating: Option<Finding>,
    evaluations: usize,
    failed: usize,
    known: usize,
    open: usize,
    void: usize,
    changes: usize,
    stop: Option<Stop>,
    pub(super) is_interrupted: bool,
    /// Whether the run may have ended for a reason that is not known.
    is_end_unknown: bool,
    pub(super) solver: String,
    noise: Option<NoiseSource>,
    confidence: Option<f64>,
}

impl Summary {
    pub(super) fn new(problem: &Arc<NamedProblem>, history: &History, search: &Search, budget: usize) -> Self {
        let is_spent = history.open.is_empty() && history.evaluations() >= budget;
        let best = search.best(history);
        Self {
            problem: Arc::clone(problem),
            least_violating: best.is_none().then(|| search.least_violating(history)).flatten(),
            best,
            evaluations: history.evaluations(),
            failed: history.failed,
            known: history.known(),
            open: history.open.len(),
            void: history.void,
            changes: history.changes,
            stop: match search.stop().filter(|_| history.open.is_empty()) {
                Some(stop @ (Stop::Target | Stop::UnsafeStart)) => Some(stop),
                other => is_spent.then_some(Stop::Budget).or(other),
            },
            is_interrupted: false,
            is_end_unknown: false,
            solver: search.description(),
            noise: search.noise(),
            confidence: search.confidence(),
        }
    }

    /// That of a run which a device has saved, where the history is not the whole story.
    pub(super) fn of_device(
        problem: &Arc<NamedProblem>,
        DeviceRun { history, unlisted, renewed_at, verdict, .. }: &DeviceRun,
        search: &Search,
        budget: Option<usize>,
    ) -> Self {
        let mut summary = Self::new(problem, history, search, usize::MAX);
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
            summary.stop = verdict.stop.or(summary.stop);
        }
        let is_spent = budget.is_some_and(|budget| summary.evaluations.saturating_sub(*renewed_at) >= budget);
        summary.stop = summary.stop.or(is_spent.then_some(Stop::Budget)).filter(|_| summary.open == 0);
        summary.is_end_unknown = budget.is_none() && summary.open == 0;
        summary
    }

    /// The best feasible value; with noise, the model's estimate of it.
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

    /// Why the run ended, if it has.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// One line of JSON, as `frugalopt minimize --json` prints it.
    pub fn to_json(&self) -> String {
        let mut result = json!({
            "best": self.best.as_ref().map(|best| self.finding_json(best)),
            "evaluations": self.evaluations,
            "failed": self.failed,
            "stop": self.stop.map(Stop::name).or(self.is_interrupted.then_some("interrupted")),
            "known": self.known,
            "open": self.open,
            "void": self.void,
            "changes": self.changes,
            "confidence": self.confidence,
            "noise": self.noise.map(|source| match source {
                NoiseSource::Declared => "declared",
                NoiseSource::Noticed => "noticed",
            }),
        });
        if let Some(finding) = &self.least_violating {
            result["least_violating"] = self.finding_json(finding);
        }
        result.to_string()
    }

    fn finding_json(&self, finding: &Finding) -> Value {
        json!({
            "x": self.problem.point_json(&finding.x),
            "value": finding.measured.value,
            "standard_error": finding.standard_error,
            "constraints": self.problem.constraints_json(&finding.measured.constraints),
            "trial": finding.trial,
        })
    }

    pub(super) fn headline(&self) -> String {
        let source = |finding: &Finding| finding.trial.map_or("an earlier result".into(), |id| format!("trial {id}"));
        match (&self.best, &self.least_violating) {
            (Some(best), _) => {
                let kind = if self.noise.is_some() { "estimated value" } else { "value" };
                let error = best.standard_error.map(|error| format!(" (standard error {})", rounded(error, 2)));
                let value = rounded(best.measured.value, 10);
                format!("Best {kind} {value}{}, from {}", error.unwrap_or_default(), source(best))
            }
            (None, Some(nearest)) if nearest.standard_error.is_some() => {
                format!("No trial surely meets the constraints. The nearest is {}", source(nearest))
            }
            (None, Some(nearest)) => format!("No trial met the constraints. The nearest is {}", source(nearest)),
            (None, None) => "No trial has succeeded.".to_owned(),
        }
    }

    /// The parameters and constraints of the best point, or else of the least violating one.
    pub(super) fn rows(&self) -> Vec<(&str, String)> {
        let Some(finding) = self.best.as_ref().or(self.least_violating.as_ref()) else { return Vec::new() };
        let params = self.problem.params.iter().zip(&finding.x).map(|(param, &x)| (&*param.name, param.text(x)));
        let constraints = self.problem.constraints.iter().zip(&finding.measured.constraints).map(|(limit, &value)| {
            let verb = if limit.limits.admit(value) { "meets" } else { "breaks" };
            (&*limit.name, format!("{} ({verb} {limit})", rounded(value, 7)))
        });
        params.chain(constraints).collect()
    }

    pub(super) fn counts(&self) -> String {
        let mut text = format!("Trials: {} done, {} failed", self.evaluations, self.failed);
        for (count, kind) in [(self.void, "void"), (self.open, "open"), (self.known, "known from before")] {
            if count > 0 {
                text += &format!(", {count} {kind}");
            }
        }
        text += &match self.stop {
            Some(stop) => format!(". Stopped: {stop}."),
            None if self.is_interrupted => ". Interrupted.".to_owned(),
            None if self.is_end_unknown => ".".to_owned(),
            None => ". The run is not over.".to_owned(),
        };
        if self.changes > 0 {
            text += &format!(" Changes of the plant: {}. Only the results since the last one count.", self.changes);
        }
        if let Some(confidence) = self.confidence.filter(|_| self.best.is_some()) {
            text += &format!(" Each noisy limit holds with {}% confidence.", rounded(100.0 * confidence, 6));
        }
        if self.noise == Some(NoiseSource::Noticed) {
            text += " The values are noisy: `--noise estimate` would allow for that from the first trial.";
        }
        text
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        write_rows(f, &self.rows())?;
        write!(f, "\n{}\nSolver: {}. Vector path: {}.", self.counts(), self.solver, vector_instructions())
    }
}
