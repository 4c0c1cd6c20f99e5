//! Where parameters and trials lie in a chart.

use crate::output::{Axis, shortened};
use crate::runner::problem::{Domain, NamedParam};

/// The letters that the names of a parameter's choices share along an axis, and the bounds on those of each.
const CHOICE_LETTERS: usize = 48;
const LETTERS_EACH: (usize, usize) = (8, 16);
/// Where results from before the run lie among the trials.
const KNOWN_POSITION: f64 = -1.0;

pub(super) fn param_axis(param: &NamedParam) -> Axis {
    match &param.domain {
        Domain::Real(..) | Domain::Stepped { is_whole: false, .. } => Axis::linear(&param.name),
        Domain::Log(..) | Domain::LogInteger(..) => Axis::log(&param.name),
        Domain::Integer(..) | Domain::Stepped { is_whole: true, .. } => Axis::whole(&param.name),
        Domain::Choice(names) => {
            let letters = (CHOICE_LETTERS / names.len()).clamp(LETTERS_EACH.0, LETTERS_EACH.1);
            let labels = names.iter().map(|name| shortened(name, letters));
            Axis::labelled(&param.name, (0..).map(f64::from).zip(labels))
        }
    }
}

pub(super) fn trial_axis() -> Axis {
    Axis::whole("trial")
}

pub(super) fn trial_position(id: Option<u32>) -> f64 {
    id.map_or(KNOWN_POSITION, f64::from)
}

/// The parameter's value at `fraction` of its range, on its own scale. Each of a few values gets an equal share.
pub(super) fn value_at(param: &NamedParam, fraction: f64) -> f64 {
    let (low, high) = param.bounds();
    let between = |low: f64, high: f64| (1.0 - fraction) * low + fraction * high;
    let value = match param.domain {
        Domain::Real(..) => between(low, high),
        Domain::Log(..) => between(low.ln(), high.ln()).exp(),
        Domain::Integer(..) | Domain::Choice(_) => between(low, high + 1.0).floor(),
        Domain::LogInteger(..) => between((low - 0.5).ln(), (high + 0.5).ln()).exp().round(),
        Domain::Stepped { step, .. } => param.on_step(between(low - step / 2.0, high + step / 2.0)),
    };
    value.clamp(low, high)
}

/// How far along its range the value `x` is, from 0 to 1 on the parameter's own scale.
pub(super) fn fraction_of(param: &NamedParam, x: f64) -> f64 {
    let (low, high) = param.bounds();
    // Halving keeps the widest range from overflowing.
    let scaled =
        |x: f64| if matches!(param.domain, Domain::Log(..) | Domain::LogInteger(..)) { x.ln() } else { x / 2.0 };
    if scaled(low) < scaled(high) { (scaled(x) - scaled(low)) / (scaled(high) - scaled(low)) } else { 0.0 }
}

/// `through` and `count` values over the parameter's range, or all that it has if they are fewer. They ascend.
pub(super) fn grid(param: &NamedParam, count: usize, through: f64) -> Vec<f64> {
    let even = (0..count).map(|index| value_at(param, index as f64 / (count - 1) as f64));
    let mut grid: Vec<_> = even.chain([through]).collect();
    grid.sort_by(f64::total_cmp);
    grid.dedup();
    grid
}
