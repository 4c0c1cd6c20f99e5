//! The page's sections on the surrogate: which parameters matter, its contours and its slices.

use maud::{Markup, html};

use super::axes::param_axis;
use super::results::{Results, Trial};
use super::surrogate::{self, Effect, Plane, Slice, Surrogate};
use crate::output::{Axis, Chart, Colour, Scale, rounded};

/// In pixels.
const CONTOUR_HEIGHT: u32 = 560;
/// A model that misses more than this share of the variance gets a warning.
const POOR_FIT: f64 = 0.5;

pub(super) fn sections(results: &Results<'_>) -> Markup {
    let (problem, name) = (results.problem, results.problem.goal.value_name());
    let measured: Vec<_> = results.trials.iter().filter_map(|trial| Some((&*trial.entry.x, trial.value()?))).collect();
    let centre = (&*results.centre.x, results.centre.measured.value);
    let Some(model) = Surrogate::fit(problem, &measured, centre, results.summary.is_estimated()) else {
        return html! {
            h2 { "A model of the " (name) }
            p.note {
                "It would show which parameters matter, and slices. It needs " (surrogate::least_points(problem)) " successful trials that lie apart, with values that differ."
            }
        };
    };
    html! {
        h2 { "A model of the " (name) }
        p.note {
            "A Kriging model, fitted to "
            @if model.scale != Scale::Linear { b { "the logarithm of " } }
            "the " (name) " in " (model.points) " results. It knows nothing of constraints and failures. By "
            "cross-validation it explains " (percent(1.0 - model.unexplained)) " of the variance over the whole range."
            @if model.unexplained > POOR_FIT { " " b { "That is little, so take all of this as a rough guess." } }
        }
        @if model.effects.len() > 1 {
            h3 { "Which parameters matter" }
            (importance(results, &model.effects))
        }
        @if let Some(plane) = &model.plane {
            h3 { "The two that matter most" }
            p.note {
                "Paler is better."
                @if model.slices.len() > 2 {
                    " The model holds the other parameters at the marked point, which the trials need not share."
                }
            }
            (contour(results, plane, model.scale))
        }
        h3 { "Slices" }
        @if model.slices.len() > 1 { p.note { "Each holds the other parameters at the marked point." } }
        div.grid { @for own in &model.slices { (slice(results, own, &model)) } }
    }
}

fn percent(share: f64) -> String {
    match 100.0 * share {
        ..1.0 => "under 1%".to_owned(),
        99.0.. => "over 99%".to_owned(),
        percent => format!("{percent:.0}%"),
    }
}

fn importance(results: &Results<'_>, effects: &[Effect]) -> Markup {
    html! {
        table {
            thead { tr { th { "parameter" } th {} th.number { "share" } th { "plausible range" } } }
            @for effect in effects {
                tr {
                    th { (results.problem.params[effect.param].name) }
                    @let [low, high] = [(100.0 * effect.low).floor(), (100.0 * effect.high).ceil().max(1.0)];
                    @if effect.is_undecided() {
                        td {} td.number { "cannot tell" }
                    } @else {
                        td { meter value=(rounded(effect.index, 3)) {} }
                        // No model can show that a share is none.
                        td.number { @if effect.index < 0.01 { "under " (high) "%" } @else { (percent(effect.index)) } }
                    }
                    td {
                        @if !effect.is_explored { "the trials cover too little of its range" }
                        @else if low == 0.0 { "up to " (high) "%" }
                        @else { (low) " to " (high) "%" }
                    }
                }
            }
        }
        p.note {
            "The share of the model's variance that involves each parameter: its total Sobol index. Parameters that act "
            "together each count what they share, so the sum may pass 100%. One with a small share of the whole range "
            "may still matter near the best point."
        }
    }
}

fn contour(results: &Results<'_>, Plane { params: [across, up], surface }: &Plane, scale: Scale) -> Markup {
    let problem = results.problem;
    let place = |x: &[f64]| (x[*across], x[*up]);
    let trials = |is_chosen: fn(&Trial<'_>) -> bool| {
        results.trials.iter().filter(move |trial| is_chosen(trial)).map(|trial| place(&trial.entry.x))
    };
    Chart::new(param_axis(&problem.params[*across]), param_axis(&problem.params[*up]))
        .with_height(CONTOUR_HEIGHT)
        .contours(surface, &Axis::new(problem.goal.value_name(), scale), problem.goal.maximizes(0))
        .dots("infeasible", Colour::Grey, trials(|trial| !trial.is_feasible && trial.value().is_some()))
        .dots("failed", Colour::Red, trials(|trial| trial.value().is_none()))
        .dots("trial", Colour::Black, trials(|trial| trial.is_feasible))
        .rings(results.centre_name(), Colour::Green, [place(&results.centre.x)])
        .figure()
}

/// All slices share one scale, so that a parameter with no effect looks flat.
fn slice(results: &Results<'_>, Slice { param, points }: &Slice, model: &Surrogate) -> Markup {
    const BAND: &str = "± 2 standard errors";
    /// Half the width of a choice's band.
    const REACH: f64 = 0.1;
    let centre = (results.centre.x[*param], results.centre.measured.value);
    let param = &results.problem.params[*param];
    let levels = model.slices.iter().flat_map(|slice| &slice.points).flat_map(|(_, levels)| *levels);
    let mut chart = Chart::new(param_axis(param), Axis::new(results.problem.goal.value_name(), model.scale))
        .small()
        .room_for(levels.map(|level| (centre.0, level)));
    let means = points.iter().map(|&(x, [_, mean, _])| (x, mean));
    if param.is_choice() {
        for &(x, [low, _, high]) in points {
            let name = if x == 0.0 { BAND } else { "" };
            chart = chart.band(name, Colour::Blue, [x - REACH, x + REACH].map(|x| (x, low, high)));
        }
        chart = chart.dots("model", Colour::Blue, means);
    } else {
        chart = chart.band(BAND, Colour::Blue, points.iter().map(|&(x, [low, _, high])| (x, low, high)));
        chart = chart.line("model", Colour::Blue, means);
    }
    chart.rings(results.centre_name(), Colour::Green, [centre]).figure()
}
