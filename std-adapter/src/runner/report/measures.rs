//! The page's sections on what trials give beside their value: the constraints, and further outputs.

use std::collections::HashSet;

use maud::{Markup, html};

use super::axes::{trial_axis, trial_position};
use super::results::{Results, Trial};
use crate::output::{Axis, Chart, Colour, Scale};
use crate::runner::inequality::Limits;
use crate::runner::limits;

const MOST_OUTPUT_CHARTS: usize = 8;

/// A constraint's quantity in one trial.
struct Reading {
    position: f64,
    value: f64,
    is_met: bool,
}

pub(super) fn constraints(results: &Results<'_>) -> Markup {
    let (problem, centre) = (results.problem, results.centre);
    if problem.constraints.is_empty() && problem.linear.is_empty() {
        return html! {};
    }
    let costly = problem.constraints.iter().enumerate().map(|(index, constraint)| {
        let read = |trial: &Trial<'_>| {
            let value = *trial.outcome.measurement()?.constraints.get(index)?;
            Some(Reading { position: trial.position(), value, is_met: constraint.limits.admit(value) })
        };
        let at_centre = centre.measured.constraints.get(index).copied();
        let chart = against_limits(results, &constraint.name, constraint.limits, &read, at_centre);
        (constraint.to_string(), chart)
    });
    let linear = problem.linear.iter().map(|linear| {
        let sum = |x: &[f64]| linear.coefficients.iter().zip(x).map(|(weight, x)| weight * x).sum();
        let read = |trial: &Trial<'_>| {
            let x = &trial.entry.x;
            Some(Reading { position: trial.position(), value: sum(x), is_met: linear.admits(x) })
        };
        (linear.to_string(), against_limits(results, "weighted sum", linear.limits, &read, Some(sum(&centre.x))))
    });
    html! {
        h2 { "Constraints" }
        div.grid { @for (statement, chart) in costly.chain(linear) { div { code { (statement) } (chart) } } }
    }
}

fn against_limits(
    results: &Results<'_>,
    name: &str,
    limits: Limits,
    read: &dyn Fn(&Trial<'_>) -> Option<Reading>,
    at_centre: Option<f64>,
) -> Markup {
    let readings: Vec<_> = results.trials.iter().filter_map(read).collect();
    let limits = [limits.low, limits.high].into_iter().filter(|limit| limit.is_finite());
    let scale = Scale::suiting(readings.iter().map(|reading| reading.value).chain(limits.clone()));
    let [first, last] = [results.trials.first(), results.trials.last()].map(|trial| trial.map_or(0.0, Trial::position));
    let mut chart = Chart::new(trial_axis(), Axis::new(name, scale)).small();
    for (is_met, verb, colour) in [(false, "break", Colour::Orange), (true, "meet", Colour::Blue)] {
        let dots: Vec<_> = readings.iter().filter(|r| r.is_met == is_met).map(|r| (r.position, r.value)).collect();
        chart = chart.dots(&format!("{verb}s it ({})", dots.len()), colour, dots);
    }
    chart
        .rules("limit", Colour::Black, limits.map(|limit| [(first, limit), (last, limit)]))
        .rings(results.centre_name(), Colour::Green, at_centre.map(|v| (trial_position(results.centre.trial), v)))
        .figure()
}

/// Charts the first few outputs that are numbers and vary.
pub(super) fn outputs(results: &Results<'_>) -> Markup {
    let mut seen = HashSet::new();
    let names = results.trials.iter().flat_map(|trial| &trial.outcome.outputs).map(|(name, _)| name.as_str());
    let series = names.filter(|&name| seen.insert(name)).take(limits::OUTPUTS).filter_map(|name| {
        let number = |trial: &Trial<'_>| Some((trial.position(), trial.outcome.output(name)?.as_f64()?));
        let points: Vec<_> = results.trials.iter().filter_map(number).collect();
        points.iter().any(|point| point.1 != points[0].1).then_some((name, points))
    });
    let series: Vec<_> = series.take(MOST_OUTPUT_CHARTS + 1).collect();
    let centre = results.centre.trial.map(f64::from);
    html! {
        @if !series.is_empty() {
            h2 { "Further outputs" }
            @if series.len() > MOST_OUTPUT_CHARTS { p.note { "The table of trials has the others." } }
            div.grid {
                @for (name, points) in series.iter().take(MOST_OUTPUT_CHARTS) {
                    (Chart::new(trial_axis(), Axis::new(name, Scale::suiting(points.iter().map(|point| point.1))))
                        .small()
                        .dots("trial", Colour::Blue, points.iter().copied())
                        .rings(results.centre_name(), Colour::Green, points.iter().copied().filter(|p| Some(p.0) == centre))
                        .figure())
                }
            }
        }
    }
}
