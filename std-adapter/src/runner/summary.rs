//! The result of a run.

use std::fmt;
use std::sync::Arc;

use serde_json::{Value, json};

use super::history::{Finding, History};
use super::problem::NamedProblem;
use super::search::Search;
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
    stop: Option<Stop>,
    pub(super) is_interrupted: bool,
    pub(super) solver: String,
    /// Whether the best value is the model's estimate.
    is_smoothed: bool,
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
            stop: match search.stop().filter(|_| history.open.is_empty()) {
                Some(Stop::Target) => Some(Stop::Target),
                other => is_spent.then_some(Stop::Budget).or(other),
            },
            is_interrupted: false,
            solver: search.description(),
            is_smoothed: search.smooths(),
        }
    }

    /// The best feasible value; with noise, the model's estimate of it.
    pub fn value(&self) -> Option<f64> {
        self.best.as_ref().map(|best| best.measured.value)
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
            "constraints": self.problem.constraints_json(&finding.measured.constraints),
            "trial": finding.trial,
        })
    }

    pub(super) fn headline(&self) -> String {
        let source = |finding: &Finding| finding.trial.map_or("an earlier result".into(), |id| format!("trial {id}"));
        match (&self.best, &self.least_violating) {
            (Some(best), _) => {
                let kind = if self.is_smoothed { "estimated value" } else { "value" };
                format!("Best {kind} {}, from {}", rounded(best.measured.value, 10), source(best))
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
        for (count, kind) in [(self.open, "open"), (self.known, "known from before")] {
            if count > 0 {
                text += &format!(", {count} {kind}");
            }
        }
        match self.stop {
            Some(stop) => format!("{text}. Stopped: {stop}."),
            None if self.is_interrupted => format!("{text}. Interrupted."),
            None => format!("{text}. The run is not over."),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        write_rows(f, &self.rows())?;
        write!(f, "\n{}\nSolver: {}. Vector path: {}.", self.counts(), self.solver, vector_instructions())
    }
}
