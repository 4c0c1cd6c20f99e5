//! The sections of the report's page.

use std::collections::{HashMap, HashSet};

use maud::{Markup, html};

use super::charts::Charts;
use super::surrogate::{self, Surrogate};
use super::{fit, front};
use crate::output::rounded;
use crate::runner::history::{Entry, History};
use crate::runner::outcome::Fault;
use crate::runner::problem::{Goal, NamedProblem};
use crate::runner::{Summary, columns};
use crate::sort::sort_by;

/// More rows than this make a browser crawl. The CSV has them all.
const MOST_ROWS: usize = 5000;
const MOST_KINDS_OF_FAILURE: usize = 20;

pub(super) fn body(history: &History, summary: &Summary, notices: &[String]) -> Markup {
    let problem = &*summary.problem;
    let charts = Charts::new(history, problem);
    let centre = summary.best.as_ref().or(summary.least_violating.as_ref());
    html! {
        p { b { (summary.headline()) } }
        table { @for (name, value) in summary.rows() { tr { th { (name) } td { (value) } } } }
        p { (summary.counts()) }
        @for notice in notices { p.note { "Note: " (notice) "." } }
        p.note {
            @match problem.goal {
                Goal::Value { maximize: true } => "Maximized over ",
                Goal::Value { .. } | Goal::Residuals(_) => "Minimized over ",
                Goal::Objectives(_) => "Searched over ",
            }
            @for param in &problem.params { code { (param) } "; " }
            @for linear in &problem.linear { code { (linear) } "; " }
            "by the solver " (summary.solver) "."
        }
        @if let Some(centre) = centre {
            (fit::section(summary))
            (front::section(history, summary))
            h2 { "Progress" }
            (charts.progress())
            h2 { "Each parameter against the " (problem.goal.value_name()) }
            div.grid { @for index in problem.varied() { (charts.scatter(index, &centre.x, &summary.front)) } }
            @if let Some(model) = Surrogate::fit(history, problem, &centre.x, charts.is_logarithmic) {
                h2 { "Slices of the surrogate" }
                p.note {
                    "A Kriging model of the " (problem.goal.value_name()) " in " (model.points) " results"
                    @if charts.is_logarithmic { ", on a log scale" }
                    ". Each slice holds the other parameters at the point above. "
                    "The model knows nothing of constraints and failures."
                }
                div.grid { @for view in &model.views { (charts.slice(view, &model, centre)) } }
                (importance(&model, problem))
            } @else {
                h2 { "Slices of the surrogate, and which parameters matter" }
                p.note { "These need " (surrogate::least_points(problem)) " successful trials, with values that differ." }
            }
        }
        (failures(history))
        (trials(history, summary))
    }
}

fn importance(model: &Surrogate, problem: &NamedProblem) -> Markup {
    let mut shares: Vec<_> = model.views.iter().map(|view| (&problem.params[view.param], view.effect)).collect();
    sort_by(&mut shares, |a, b| b.1.total_cmp(&a.1));
    html! {
        h2 { "Which parameters matter" @if !problem.goal.is_value() { " to the " (problem.goal.value_name()) } }
        p.note {
            "The share of the model's variance over the whole range that involves each parameter (its total Sobol "
            "index). Parameters that act together each count what they share, so the sum may pass 100%."
        }
        table {
            @for (param, share) in shares {
                tr {
                    th { (param.name) }
                    td { meter value=(rounded(share, 3)) {} }
                    td.number { (format!("{:.0}%", 100.0 * share)) }
                }
            }
        }
    }
}

fn failures(history: &History) -> Markup {
    let mut by_reason: HashMap<&str, (usize, &Entry, &Fault)> = HashMap::new();
    for (entry, outcome) in history.results() {
        if let Err(fault) = &outcome.result {
            by_reason.entry(&fault.reason).or_insert((0, entry, fault)).0 += 1;
        }
    }
    let mut kinds: Vec<_> = by_reason.into_values().collect();
    sort_by(&mut kinds, |a, b| b.0.cmp(&a.0).then_with(|| a.2.reason.cmp(&b.2.reason)));
    html! {
        h2 { "Failures" }
        @if kinds.is_empty() { p { "None." } } @else {
            table {
                thead { tr { th { "reason" } th { "trials" } th { "first" } th { "the end of its error output" } } }
                @for (count, entry, fault) in kinds.iter().take(MOST_KINDS_OF_FAILURE) {
                    tr {
                        td { (fault.reason) }
                        td.number { (count) }
                        td.number { @if let Some(id) = entry.id { (id) } }
                        td { pre { (fault.stderr) } }
                    }
                }
            }
            @if kinds.len() > MOST_KINDS_OF_FAILURE { p.note { "The CSV has the rarer reasons too." } }
        }
    }
}

fn trials(history: &History, summary: &Summary) -> Markup {
    let columns = columns::Columns::new(history, &summary.problem);
    let headings = columns.headings();
    let best: HashSet<_> = summary.best.iter().chain(&summary.front).filter_map(|finding| finding.entry).collect();
    let skipped = history.entries.len().saturating_sub(MOST_ROWS);
    let shown = history.entries.iter().enumerate().filter(|&(index, _)| index >= skipped || best.contains(&index));
    let is_number = |column| column != 1 && column + 1 != headings.len();
    html! {
        h2 { "Trials" }
        @if skipped > 0 { p.note { "The best and the last " (MOST_ROWS) ". The CSV has them all." } }
        div.scroll { table {
            thead { tr {
                @for (column, heading) in headings.iter().enumerate() { th.number[is_number(column)] { (heading) } }
            } }
            @for (index, entry) in shown {
                @let failed = entry.outcome.as_ref().is_some_and(|outcome| outcome.result.is_err());
                @let cells = columns.cells(entry, |number| rounded(number, 6));
                tr.best[best.contains(&index)].failed[failed] {
                    @for (column, cell) in cells.iter().enumerate() { td.number[is_number(column)] { (cell) } }
                }
            }
        } }
    }
}
