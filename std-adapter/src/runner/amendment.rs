//! Carrying a history over to a problem that has changed.

use serde_json::{Map, Value};

use super::Outcome;
use super::history::{Event, History};
use super::problem::{Domain, NamedParam, NamedProblem};

/// Where a parameter of the new problem gets its coordinate from.
enum Source {
    Earlier(usize),
    /// For each of an earlier parameter's choices, its new index.
    Choice(usize, Vec<f64>),
    Constant(f64),
}

/// Rewrites the points and results of `history`, which are those of `earlier`, as those of `problem`. `was` has the
/// value that each new parameter had. Results outside the new bounds are set aside, and open trials there become void.
///
/// After an error `history` is of no use.
pub(super) fn amend(
    history: &mut History,
    earlier: &NamedProblem,
    problem: &mut NamedProblem,
    was: &Map<String, Value>,
) -> Result<(), String> {
    if let Some(difference) = problem.goal.difference_from(&earlier.goal) {
        return Err(format!("{difference}, and a study keeps its goal. Import its results into a new journal"));
    }
    let points = || history.entries.iter().map(|entry| &entry.x).chain(&history.first_points);
    for (index, NamedParam { name, .. }) in earlier.params.iter().enumerate() {
        if problem.index_of(name).is_none() && points().zip(points().skip(1)).any(|(a, b)| a[index] != b[index]) {
            return Err(format!(
                "parameter `{name}` is missing. To stop varying it, give it one value, as in {name}=1"
            ));
        }
    }
    let has_points = points().next().is_some();
    let sources = problem.params.iter_mut().map(|param| source(param, earlier, was, has_points));
    let sources = sources.collect::<Result<Vec<_>, _>>()?;
    history.move_points(&|x| sources.iter().map(|source| source.coordinate(x)).collect());

    for entry in &mut history.entries {
        entry.is_outside = !problem.contains(&entry.x);
        let Some(outcome) = &mut entry.outcome else { continue };
        match move_constraints(outcome, earlier, problem) {
            Err(name) if entry.is_void => outcome.result = Outcome::void(&format!("it gave no `{name}`")).result,
            Err(name) => {
                let source = entry.id.map_or("an imported result".to_owned(), |id| format!("trial {id}"));
                return Err(format!(
                    "{source} has no `{name}`, and a new constraint needs it among every trial's outputs"
                ));
            }
            Ok(()) => {}
        }
    }
    let outside = history.open.iter().filter(|(_, entry)| history.entries[**entry].is_outside).map(|(&id, _)| id);
    for id in outside.collect::<Vec<_>>() {
        history.push(Event::Void { id, outcome: Outcome::void("outside the amended problem") })?;
    }
    history.push(Event::Rebuild)
}

fn source(
    param: &mut NamedParam,
    earlier: &NamedProblem,
    was: &Map<String, Value>,
    has_points: bool,
) -> Result<Source, String> {
    let name = param.name.clone();
    let Some(index) = earlier.index_of(&name) else {
        return match was.get(&name) {
            Some(value) => param.read_json(value).map(Source::Constant),
            None if param.is_fixed() || !has_points => Ok(Source::Constant(param.bounds().0)),
            None => Err(format!("parameter `{name}` is new; say what it was so far, with --was {name}=VALUE")),
        };
    };
    match (&earlier.params[index].domain, &param.domain) {
        (Domain::Choice(_), Domain::Choice(_)) => {
            let places = earlier.params[index].choices().map(|choice| param.place_or_retire(choice) as f64);
            Ok(Source::Choice(index, places.collect()))
        }
        (Domain::Choice(_), _) | (_, Domain::Choice(_)) => Err(format!(
            "parameter `{name}` cannot change between a choice and a number. Import the results into a new journal"
        )),
        _ => Ok(Source::Earlier(index)),
    }
}

impl Source {
    fn coordinate(&self, earlier: &[f64]) -> f64 {
        match self {
            Self::Earlier(index) => earlier[*index],
            Self::Choice(index, places) => places[earlier[*index] as usize],
            Self::Constant(value) => *value,
        }
    }
}

/// A constraint that is dropped becomes a further output, and a new one must have been one. Fails with its name.
fn move_constraints<'a>(
    outcome: &mut Outcome,
    earlier: &NamedProblem,
    problem: &'a NamedProblem,
) -> Result<(), &'a str> {
    let Ok(measured) = &mut outcome.result else { return Ok(()) };
    let own = earlier.constraints.iter().zip(&measured.constraints).map(|(limit, &n)| (limit.name.clone(), n.into()));
    let mut named: Vec<(String, Value)> = own.chain(outcome.outputs.iter().cloned()).collect();
    let mut take = |name: &str| named.remove(named.iter().position(|(own, _)| own == name)?).1.as_f64();
    let values = problem.constraints.iter().map(|limit| take(&limit.name).ok_or(limit.name.as_str()));
    measured.constraints = values.collect::<Result<_, _>>()?;
    outcome.outputs = named.into();
    Ok(())
}
