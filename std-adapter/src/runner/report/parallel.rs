//! The page's section with each trial as a line through its parameters, constraints and objectives.

use maud::{Markup, html};

use super::axes::param_axis;
use super::results::{Results, Trial};
use crate::output::{Axis, Colour, ParallelCoordinates, Scale};
use crate::runner::outcome::Measurement;
use crate::sort::sort_by;

/// More lines of one colour than this only blot each other out.
const MOST_LINES: usize = 120;

pub(super) fn section(results: &Results<'_>) -> Markup {
    let problem = results.problem;
    let axes = axes(results);
    // Two axes say no more than a scatter chart.
    if axes.len() <= 2 {
        return html! {};
    }
    let record = |x: &[f64], measured: Option<&Measurement>| -> Vec<f64> {
        let numbers = measured.into_iter().flat_map(|m| m.constraints.iter().chain(m.objectives())).copied();
        problem.varied().map(|index| x[index]).chain(numbers).collect()
    };
    let (mut feasible, others): (Vec<_>, Vec<_>) = results.trials.iter().partition(|trial| trial.is_feasible);
    let (failed, infeasible): (Vec<_>, Vec<_>) = others.into_iter().partition(|trial| trial.value().is_none());
    let cost = |trial: &Trial<'_>| trial.value().map_or(f64::INFINITY, |value| problem.cost(value));
    sort_by(&mut feasible, |a, b| cost(a).total_cmp(&cost(b)));
    // With several objectives the front stands out instead.
    let (better, rest) = feasible.split_at(if results.summary.front.is_empty() { feasible.len() / 4 } else { 0 });

    let bundles = [
        ("failed", Colour::Red, &failed[..]),
        ("infeasible", Colour::Grey, &infeasible),
        ("trial", Colour::Sky, rest),
        ("best quarter", Colour::Blue, better),
    ];
    let mut chart = ParallelCoordinates::new(axes);
    for (name, colour, trials) in bundles {
        let records = even_pick(trials).map(|trial| record(&trial.entry.x, trial.outcome.measurement()));
        chart = chart.lines(name, colour, records);
    }
    let (name, marked) = results.marked();
    chart = chart.lines(name, Colour::Green, even_pick(marked).map(|point| record(&point.x, Some(&point.measured))));
    html! {
        h2 { "Parallel coordinates" }
        p.note {
            "Each line is a trial."
            @if bundles.iter().any(|bundle| bundle.2.len() > MOST_LINES) || marked.len() > MOST_LINES {
                " Of each colour, an even pick of at most " (MOST_LINES) " is drawn."
            }
        }
        (chart.figure())
    }
}

/// It has the first and the last.
fn even_pick<T>(items: &[T]) -> impl Iterator<Item = &T> {
    let count = items.len().min(MOST_LINES);
    (0..count).map(move |pick| &items[pick * (items.len() - 1) / (count - 1).max(1)])
}

fn axes(results: &Results<'_>) -> Vec<Axis> {
    let problem = results.problem;
    let mut names: Vec<&str> = problem.constraints.iter().map(|constraint| &*constraint.name).collect();
    names.push(problem.goal.value_name());
    names.extend(problem.goal.objectives().iter().skip(1).map(|objective| &*objective.name));
    let measured = || results.trials.iter().filter_map(|t| t.outcome.measurement()).chain([&results.centre.measured]);
    let result_axes = names.into_iter().enumerate().map(|(index, name)| {
        let values = measured().filter_map(|m| m.constraints.iter().chain(m.objectives()).nth(index).copied());
        Axis::new(name, Scale::suiting(values))
    });
    problem.varied().map(|index| param_axis(&problem.params[index])).chain(result_axes).collect()
}
