//! What a solver makes of the results, and the part of it that a journal keeps so that a report needs no solver.

use serde::{Deserialize, Serialize};

use super::history::{Finding, History};
use super::outcome::Parts;
use super::problem::NamedProblem;
use super::{front, number};
use crate::Stop;

/// How a solver has come to smooth the results.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum NoiseSource {
    Declared,
    Noticed,
}

pub(super) struct Conclusion {
    pub(super) best: Option<Finding>,
    /// Only while nothing is feasible.
    pub(super) least_violating: Option<Finding>,
    pub(super) front: Vec<Finding>,
    /// At the best point of a fit: those of the parameters, which may be none; or why this solver never has any.
    pub(super) standard_errors: Option<Result<Vec<f64>, String>>,
    pub(super) stop: Option<Stop>,
    pub(super) noise: Option<NoiseSource>,
    pub(super) confidence: Option<f64>,
}

/// All of a [`Conclusion`] that cannot be read off the results.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct SavedConclusion {
    /// The [fingerprint](History::fingerprint) of the results that it was drawn from.
    of: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    stop: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) noise: Option<NoiseSource>,
    #[serde(skip_serializing_if = "Option::is_none")]
    confidence: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    best: Option<Estimate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    least_violating: Option<Estimate>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    front: Vec<Estimate>,
    /// As text, since they may be infinite or NaN.
    #[serde(skip_serializing_if = "Option::is_none")]
    standard_errors: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    no_standard_errors: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Estimate {
    /// The row of the table of trials, from 0.
    row: usize,
    values: Box<[f64]>,
    constraints: Box<[f64]>,
    standard_error: Option<f64>,
}

const SOLVERS_OWN_STOPS: [Stop; 7] = [
    Stop::Target,
    Stop::NoProgress,
    Stop::Exhausted,
    Stop::Full,
    Stop::SmallImprovement,
    Stop::UnsafeStart,
    Stop::NoSafePoint,
];

impl SavedConclusion {
    /// None if the results say it all.
    pub(super) fn new(conclusion: &Conclusion, history: &History) -> Option<Self> {
        let is_estimated = conclusion.noise.is_some();
        let errors = conclusion.standard_errors.as_ref();
        let saved = Self {
            of: String::new(),
            stop: conclusion.stop.filter(|stop| SOLVERS_OWN_STOPS.contains(stop)).map(|stop| stop.name().to_owned()),
            noise: conclusion.noise,
            confidence: conclusion.confidence,
            best: conclusion.best.as_ref().filter(|_| is_estimated).and_then(Estimate::new),
            least_violating: conclusion.least_violating.as_ref().and_then(Estimate::new),
            front: conclusion.front.iter().filter(|_| is_estimated).filter_map(Estimate::new).collect(),
            standard_errors: errors
                .and_then(|errors| errors.as_ref().ok())
                .map(|e| e.iter().copied().map(number::exact).collect()),
            no_standard_errors: errors.and_then(|errors| errors.clone().err()),
        };
        (saved != Self::default()).then(|| Self { of: history.fingerprint(), ..saved })
    }

    /// What is still true when the settings have changed.
    pub(super) fn outdated(self) -> Self {
        Self { noise: self.noise, ..Self::default() }
    }

    /// None if it was drawn from other results.
    pub(super) fn restore(&self, history: &History, problem: &NamedProblem) -> Option<Conclusion> {
        if self.of != history.fingerprint() {
            return None;
        }
        let find = |estimate: &Estimate| estimate.finding(history, problem);
        let (best, front) = match self.noise {
            Some(_) => (self.best.as_ref().and_then(find), self.front.iter().filter_map(find).collect()),
            None => (
                front::best(history, problem).and_then(|best| history.finding(best)),
                front::measured(history, problem),
            ),
        };
        let numbers = self.standard_errors.iter().flatten().map(|text| number::parse(text));
        let numbers =
            numbers.collect::<Option<Vec<_>>>().filter(|n| n.is_empty() || n.len() == problem.params.len())?;
        let is_fit = best.is_some() && problem.goal.residuals() > 0;
        Some(Conclusion {
            best,
            least_violating: self.least_violating.as_ref().and_then(find),
            front,
            standard_errors: is_fit.then(|| self.no_standard_errors.clone().map_or(Ok(numbers), Err)),
            stop: SOLVERS_OWN_STOPS.into_iter().find(|stop| Some(stop.name()) == self.stop.as_deref()),
            noise: self.noise,
            confidence: self.confidence,
        })
    }
}

impl Estimate {
    fn new(Finding { entry, measured, standard_error, .. }: &Finding) -> Option<Self> {
        let (values, constraints) = (measured.objectives().into(), measured.constraints.clone());
        // JSON has no other numbers, and a line that cannot be read back would shut the journal.
        let is_finite = measured.numbers().chain(*standard_error).all(f64::is_finite);
        is_finite.then_some(Self { row: (*entry)?, values, constraints, standard_error: *standard_error })
    }

    fn finding(&self, history: &History, problem: &NamedProblem) -> Option<Finding> {
        let mut finding = history.current().find(|&row| row == self.row).and_then(|row| history.finding(row))?;
        finding.measured.value = *self.values.first()?;
        finding.measured.constraints = self.constraints.clone();
        if let Parts::Objectives(objectives) = &mut finding.measured.parts {
            *objectives = self.values.clone();
        }
        finding.measured.suits(problem).then_some(Finding { standard_error: self.standard_error, ..finding })
    }
}
