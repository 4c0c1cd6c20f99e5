//! A trial on one line, for a log.

use super::export::status;
use crate::output::rounded;
use crate::runner::error::excerpt;
use crate::runner::history::Entry;
use crate::runner::problem::NamedProblem;

const DIGITS: usize = 6;
/// More parameters or constraints than this would not be read.
const MOST_NAMES: usize = 8;

/// Such as `trial 9: value=0.31 overshoot=7 (infeasible) at kp=0.4 taps=7, in 12 s`.
pub(in crate::runner) fn sentence(entry: &Entry, problem: &NamedProblem) -> String {
    let show = |number| rounded(number, DIGITS);
    let Some(outcome) = &entry.outcome else { return String::new() };
    let status = status(entry, problem);
    let result = match &outcome.result {
        Ok(measured) => {
            let value = problem.goal.objectives().is_empty().then_some("value");
            let numbers = measured.objectives().iter().chain(&measured.constraints).map(|&number| show(number));
            let pairs = pairs(value.into_iter().chain(problem.result_names()).zip(numbers));
            if status == "ok" { pairs } else { format!("{pairs} ({status})") }
        }
        Err(fault) if entry.is_check => format!("the check failed ({})", excerpt(&fault.reason)),
        Err(fault) => format!("{status} ({})", excerpt(&fault.reason)),
    };
    let point = problem.varied().map(|index| (&problem.params[index], entry.x[index]));
    let point = pairs(point.map(|(param, x)| (param.name.as_str(), excerpt(&param.cell(x, show)))));
    let time = outcome.seconds.map(|seconds| format!(", in {} s", rounded(seconds, 3))).unwrap_or_default();
    format!("trial {}: {result} at {point}{time}", entry.id.unwrap_or_default())
}

fn pairs<'a>(mut named: impl Iterator<Item = (&'a str, String)>) -> String {
    let shown: Vec<_> = named.by_ref().take(MOST_NAMES).map(|(name, text)| format!("{name}={text}")).collect();
    shown.join(" ") + if named.next().is_some() { " …" } else { "" }
}
