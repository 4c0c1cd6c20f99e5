//! The page's table of trials.

use std::collections::HashSet;

use maud::{Markup, html};

use crate::output::{Cell, Row, rounded, sortable_table};
use crate::runner::columns::Columns;
use crate::runner::history::{Entry, History};
use crate::runner::{Summary, number};

/// More than these make a browser crawl. The CSV has them all.
const MOST_ROWS: usize = 5000;
const MOST_CELLS: usize = 60_000;

pub(super) fn section(history: &History, summary: &Summary) -> Markup {
    let columns = Columns::new(history, &summary.problem);
    let headings = columns.headings();
    let most_rows = MOST_ROWS.min(MOST_CELLS / headings.len());
    let best: HashSet<_> = summary.best.iter().chain(&summary.front).filter_map(|finding| finding.entry).collect();
    let skipped = history.entries.len().saturating_sub(most_rows);
    let shown = history.entries.iter().enumerate().filter(|&(index, _)| index >= skipped || best.contains(&index));
    let row = |(index, entry): (usize, &Entry)| {
        let (texts, exact) = (columns.cells(entry, |number| rounded(number, 6)), columns.cells(entry, number::exact));
        let class = match &entry.outcome {
            _ if best.contains(&index) => Some("best"),
            _ if !entry.stands() || entry.is_outdated => Some("unused"),
            Some(outcome) if outcome.result.is_err() => Some("failed"),
            _ => None,
        };
        Row { class, cells: texts.into_iter().zip(exact).map(|(text, exact)| Cell::new(text, &exact)).collect() }
    };
    html! {
        h2 { "Trials" }
        p.note {
            @if skipped > 0 { "The best and the last " (most_rows) ". The CSV has them all. " }
            "Click a heading to sort by it, and again to reverse."
        }
        (sortable_table("trials", &headings, &shown.map(row).collect::<Vec<_>>()))
    }
}
