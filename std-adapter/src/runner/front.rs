//! The results that no other is as good as in every objective.

use std::cmp::Ordering;

use super::history::{Finding, History};
use super::outcome::Measurement;
use super::problem::{Goal, NamedProblem};
use crate::sort::sort_by;

/// By the first objective, and among equals by the next, so that the least of any results is on their front.
pub(super) fn order(goal: &Goal, a: &Measurement, b: &Measurement) -> Ordering {
    goal.costs(a.objectives()).partial_cmp(goal.costs(b.objectives())).unwrap_or(Ordering::Equal)
}

/// The front of `findings`, in [`order`]. Of equal results the earliest stays.
pub(super) fn among(mut findings: Vec<Finding>, goal: &Goal) -> Vec<Finding> {
    sort_by(&mut findings, |a, b| order(goal, &a.measured, &b.measured));
    let mut front: Vec<Finding> = Vec::new();
    for finding in findings {
        let costs = || goal.costs(finding.measured.objectives());
        let is_as_good = |kept: &Finding| goal.costs(kept.measured.objectives()).zip(costs()).all(|(a, b)| a <= b);
        if !front.iter().rev().any(is_as_good) {
            front.push(finding);
        }
    }
    front
}

/// The entry with the best feasible result as it was measured. Of equal results it is the earliest.
pub(super) fn best(history: &History, problem: &NamedProblem) -> Option<usize> {
    let feasible = history.current().filter_map(|index| Some((index, history.entries[index].feasible(problem)?)));
    feasible.min_by(|a, b| order(&problem.goal, a.1, b.1)).map(|(index, _)| index)
}

/// The front of the feasible results as they were measured. Empty unless there are several objectives.
pub(super) fn measured(history: &History, problem: &NamedProblem) -> Vec<Finding> {
    if problem.goal.objectives().is_empty() {
        return Vec::new();
    }
    let feasible = history.current().filter(|&index| history.entries[index].feasible(problem).is_some());
    among(feasible.filter_map(|index| history.finding(index)).collect(), &problem.goal)
}
