//! The results in another run's journal, matched to this problem by name.

use serde_json::Value;

use super::harvest::Harvest;
use crate::runner::journal::Contents;
use crate::runner::outcome::Measurement;
use crate::runner::problem::{Goal, NamedProblem};
use crate::runner::{Outcome, limits};

pub(super) fn read(other: &Contents, problem: &NamedProblem) -> Result<Harvest, String> {
    let (theirs, history) = (&other.problem, &other.history);
    check_params(theirs, problem)?;
    check_goal(&theirs.goal, &problem.goal)?;
    let is_recorded = |name: &str| {
        theirs.result_names().any(|own| own == name) || history.results().any(|(_, own)| own.output(name).is_some())
    };
    if let Some(name) = problem.result_names().find(|name| !is_recorded(name)) {
        return Err(format!("it has no objective, constraint or output `{name}`"));
    }
    let mut harvest = Harvest::default();
    for (entry, outcome) in history.results() {
        let at_trial = |why| entry.id.map_or(format!("an imported result: {why}"), |id| format!("trial {id}: {why}"));
        match (point(&entry.x, theirs, problem), translated(outcome, theirs, problem)) {
            (Ok(x), Ok(outcome)) => harvest.known.push((x, outcome)),
            (Err(why), _) => harvest.outside.push(at_trial(why)),
            (_, Err(why)) => harvest.incomplete.push(at_trial(why)),
        }
    }
    Ok(harvest)
}

fn check_params(theirs: &NamedProblem, ours: &NamedProblem) -> Result<(), String> {
    let varied_only_in = |one: &NamedProblem, other: &NamedProblem| {
        one.varied().map(|index| one.params[index].name.clone()).find(|name| other.index_of(name).is_none())
    };
    if let Some(name) = varied_only_in(theirs, ours) {
        return Err(format!(
            "it varies the parameter `{name}`, which this run lacks; add it, or keep only the results at one value \
             with --param {name}=VALUE"
        ));
    }
    varied_only_in(ours, theirs).map_or(Ok(()), |name| {
        Err(format!("it has no parameter `{name}`; import its report's CSV, with a column for the value that it had"))
    })
}

fn check_goal(theirs: &Goal, ours: &Goal) -> Result<(), String> {
    let agrees = match (theirs, ours) {
        (Goal::Residuals(_), Goal::Value { maximize }) => !maximize,
        (_, Goal::Objectives(ours)) => ours.iter().all(|our| {
            theirs.objectives().iter().all(|their| their.name != our.name || their.maximize == our.maximize)
        }),
        _ => theirs == ours,
    };
    if agrees {
        return Ok(());
    }
    Err(format!("it {theirs} and this run {ours}; if its results hold all the same, import its report's CSV"))
}

/// Goes through the values' texts, as a choice may have another index here.
fn point(x: &[f64], theirs: &NamedProblem, ours: &NamedProblem) -> Result<Box<[f64]>, String> {
    let coordinates = ours.params.iter().map(|param| match theirs.index_of(&param.name) {
        Some(index) => param.read(&theirs.params[index].text(x[index])),
        None => Ok(param.bounds().0),
    });
    coordinates.collect()
}

/// The objectives and the constraints, with their names.
fn named_numbers(measured: &Measurement, problem: &NamedProblem) -> Vec<(String, Value)> {
    let objectives = measured.objectives().iter().take(problem.goal.objectives().len());
    let numbers = objectives.chain(&measured.constraints);
    problem.result_names().zip(numbers).map(|(name, &number)| (name.to_owned(), number.into())).collect()
}

/// The numbers that this problem has no use for become further outputs.
fn translated(outcome: &Outcome, theirs: &NamedProblem, ours: &NamedProblem) -> Result<Outcome, String> {
    // The start belongs on the other run's timeline.
    let kept = Outcome { started: None, ..outcome.clone() };
    let Some(measured) = outcome.measurement() else { return Ok(kept) };
    let mut numbers = match ours.goal {
        Goal::Value { .. } => vec![measured.value],
        Goal::Residuals(count) if measured.residuals().len() != count => return Err("it has no residuals".into()),
        Goal::Residuals(_) => measured.residuals().to_vec(),
        Goal::Objectives(_) => Vec::new(),
    };
    let mut named = named_numbers(measured, theirs);
    named.extend(outcome.outputs.iter().cloned());
    for name in ours.result_names() {
        let number = named.iter().find(|(own, _)| own == name).and_then(|(_, value)| value.as_f64());
        numbers.push(number.ok_or_else(|| format!("it has no number `{name}`"))?);
    }
    named.retain(|(name, _)| ours.result_names().all(|used| used != name));
    named.truncate(limits::OUTPUTS);
    Ok(Outcome { result: Outcome::of_numbers(&ours.goal, &numbers).result, outputs: named.into(), ..kept })
}
