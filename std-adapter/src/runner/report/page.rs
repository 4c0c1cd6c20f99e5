//! The sections of the report's page.

use std::collections::HashMap;

use maud::{Markup, html};
use serde_json::Value;

use super::results::Results;
use super::{effects, fit, front, measures, parallel, timeline, trials};
use crate::runner::Summary;
use crate::runner::history::{Entry, History};
use crate::runner::outcome::Fault;
use crate::runner::problem::Goal;
use crate::sort::sort_by;

const MOST_KINDS_OF_FAILURE: usize = 20;

pub(super) fn body(history: &History, summary: &Summary, notices: &[String]) -> Markup {
    let problem = &*summary.problem;
    let results = Results::new(history, summary);
    let outcome = results.as_ref().and_then(|results| history.entries[results.centre.entry?].outcome.as_ref());
    html! {
        p { b { (summary.headline()) } }
        table {
            @for (name, value) in summary.rows() { tr { th { (name) } td { (value) } } }
            @for (name, value) in outcome.iter().flat_map(|outcome| &outcome.outputs) {
                tr {
                    th { (name) }
                    td { @if let Value::String(text) = value { (text) } @else { (value) } " " span.note { "(output)" } }
                }
            }
        }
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
        @if let Some(results) = &results {
            (fit::section(summary))
            (front::section(history, summary))
            (results.progress())
            (measures::constraints(results))
            (effects::sections(results))
            (results.scatters())
            (parallel::section(results))
            (measures::outputs(results))
        }
        (timeline::section(history, problem))
        (failures(history))
        (trials::section(history, summary))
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
            div.scroll { table {
                thead { tr { th { "reason" } th { "trials" } th { "first" } th { "the end of its error output" } } }
                @for (count, entry, fault) in kinds.iter().take(MOST_KINDS_OF_FAILURE) {
                    tr {
                        td { (fault.reason) }
                        td.number { (count) }
                        td.number { @if let Some(id) = entry.id { (id) } }
                        td { pre { (fault.stderr) } }
                    }
                }
            } }
            @if kinds.len() > MOST_KINDS_OF_FAILURE { p.note { "The CSV has the rarer reasons too." } }
        }
    }
}
