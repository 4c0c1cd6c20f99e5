//! What the columns are called.

use std::ops::Range;

use crate::runner::problem::NamedProblem;

/// The heading of one of our own columns, lengthened until it is not among the user's names.
pub(super) fn heading(word: &str, problem: &NamedProblem) -> String {
    let mut heading = word.to_owned();
    while problem.names().any(|name| name.eq_ignore_ascii_case(&heading)) {
        heading.push('_');
    }
    heading
}

/// The headings of these residuals, which people count from 1.
pub(super) fn residual_headings(indices: Range<usize>, problem: &NamedProblem) -> impl Iterator<Item = String> {
    indices.map(|index| heading(&format!("residual_{}", index + 1), problem))
}

/// All but those of the residuals, which come last in a file and are too many for a page.
pub(super) fn headings(problem: &NamedProblem) -> Vec<String> {
    let own = |words: &'static [&str]| words.iter().map(|word| heading(word, problem));
    (own(&["trial", "status"]).chain(problem.params.iter().map(|param| param.name.clone())))
        .chain(own(if problem.goal.objectives().is_empty() { &["value"] } else { &[] }))
        .chain(problem.result_names().map(str::to_owned))
        .chain(own(&["seconds", "failure"]))
        .collect()
}
