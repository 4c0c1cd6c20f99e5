//! The trials as rows.

use std::io;

use super::headings::{headings, residual_headings};
use crate::output::spreadsheet_text;
use crate::runner::history::{Entry, History};
use crate::runner::number;
use crate::runner::problem::NamedProblem;

/// The cells under [`headings`], with real numbers written by `show`.
pub(in crate::runner) fn cells(entry: &Entry, problem: &NamedProblem, show: fn(f64) -> String) -> Vec<String> {
    let result = entry.outcome.as_ref().map(|outcome| &outcome.result);
    let status = match result {
        _ if entry.is_void => "void",
        _ if entry.is_outdated => "outdated",
        None => "open",
        Some(Err(_)) => "failed",
        Some(Ok(measured)) if problem.is_feasible(&entry.x, &measured.constraints) => "ok",
        Some(Ok(_)) => "infeasible",
    };
    let mut cells = vec![entry.id.map_or("known".to_owned(), |id| id.to_string()), status.to_owned()];
    cells.extend(problem.params.iter().zip(&entry.x).map(|(param, &x)| param.cell(x, show)));
    let results = problem.goal.objectives().len().max(1) + problem.constraints.len();
    match result {
        Some(Ok(measured)) => cells.extend(measured.objectives().iter().chain(&measured.constraints).map(|&n| show(n))),
        _ => cells.resize(cells.len() + results, String::new()),
    }
    cells.push(entry.outcome.as_ref().and_then(|outcome| outcome.seconds).map(show).unwrap_or_default());
    cells.push(result.and_then(|result| result.as_ref().err()).map(|f| f.reason.to_string()).unwrap_or_default());
    cells
}

pub(in crate::runner) fn export(history: &History, problem: &NamedProblem, output: impl io::Write) -> io::Result<()> {
    let mut header = headings(problem);
    header.extend(residual_headings(0..problem.goal.residuals(), problem));
    let width = header.len();
    let rows = history.entries.iter().map(|entry| {
        let mut row = cells(entry, problem, number::exact);
        let measured = entry.outcome.as_ref().and_then(|outcome| outcome.measurement());
        row.extend(measured.into_iter().flat_map(|measured| measured.residuals()).copied().map(number::exact));
        row.resize(width, String::new());
        row
    });
    let mut writer = csv::Writer::from_writer(output);
    for row in [header].into_iter().chain(rows) {
        writer.write_record(row.iter().map(|cell| spreadsheet_text(cell).into_owned()))?;
    }
    writer.flush()
}
