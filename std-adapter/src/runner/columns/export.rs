//! The trials as rows.

use std::collections::HashSet;
use std::io;

use serde_json::Value;

use super::headings::{headings, residual_headings};
use crate::output::spreadsheet_text;
use crate::runner::history::{Entry, History};
use crate::runner::problem::NamedProblem;
use crate::runner::{limits, number};

/// The columns of a history's table: those of its problem, and then the trials' further outputs.
pub(in crate::runner) struct Columns<'a> {
    problem: &'a NamedProblem,
    outputs: Vec<&'a str>,
}

impl<'a> Columns<'a> {
    pub(in crate::runner) fn new(history: &'a History, problem: &'a NamedProblem) -> Self {
        let outcomes = history.entries.iter().filter_map(|entry| entry.outcome.as_ref());
        let mut seen = HashSet::new();
        let names = outcomes.flat_map(|outcome| &outcome.outputs).map(|(name, _)| name.as_str());
        Self { problem, outputs: names.filter(|&name| seen.insert(name)).take(limits::OUTPUTS).collect() }
    }

    /// An output's is lengthened until no other column has it, so that an import cannot take it for that one.
    pub(in crate::runner) fn headings(&self) -> Vec<String> {
        let mut headings = headings(self.problem);
        let residuals = residual_headings(0..self.problem.goal.residuals() + 1, self.problem);
        let mut taken: HashSet<_> = headings.iter().cloned().chain(residuals).map(|h| h.to_lowercase()).collect();
        for &output in &self.outputs {
            let mut heading = output.to_owned();
            while !taken.insert(heading.to_lowercase()) {
                heading.push('_');
            }
            headings.push(heading);
        }
        headings
    }

    /// The cells under the headings, with real numbers written by `show`.
    pub(in crate::runner) fn cells(&self, entry: &Entry, show: fn(f64) -> String) -> Vec<String> {
        let (problem, outcome) = (self.problem, entry.outcome.as_ref());
        let result = outcome.map(|outcome| &outcome.result);
        let mut cells = vec![entry.id.map_or("known".to_owned(), |id| id.to_string()), status(entry, problem).into()];
        cells.extend(problem.params.iter().zip(&entry.x).map(|(param, &x)| param.cell(x, show)));
        let width = cells.len() + problem.goal.objectives().len().max(1) + problem.constraints.len();
        if let Some(Ok(measured)) = result {
            cells.extend(measured.objectives().iter().chain(&measured.constraints).map(|&number| show(number)));
        }
        cells.resize(width, String::new());
        cells.push(outcome.and_then(|outcome| outcome.seconds).map(show).unwrap_or_default());
        cells.push(result.and_then(|result| result.as_ref().err()).map(|f| f.reason.to_string()).unwrap_or_default());
        cells.extend(self.outputs.iter().map(|name| match outcome.and_then(|outcome| outcome.output(name)) {
            None => String::new(),
            Some(Value::String(text)) => text.clone(),
            Some(value) => value.as_f64().filter(|_| value.is_f64()).map_or_else(|| value.to_string(), show),
        }));
        cells
    }
}

pub(in crate::runner) fn status(entry: &Entry, problem: &NamedProblem) -> &'static str {
    match entry.outcome.as_ref().map(|outcome| &outcome.result) {
        _ if entry.is_check => "check",
        _ if entry.is_void => "void",
        _ if entry.is_outdated => "outdated",
        _ if entry.is_outside => "outside",
        None => "open",
        Some(Err(_)) => "failed",
        Some(Ok(measured)) if problem.is_feasible(&entry.x, &measured.constraints) => "ok",
        Some(Ok(_)) => "infeasible",
    }
}

pub(in crate::runner) fn export(history: &History, problem: &NamedProblem, output: impl io::Write) -> io::Result<()> {
    let columns = Columns::new(history, problem);
    let mut header = columns.headings();
    header.extend(residual_headings(0..problem.goal.residuals(), problem));
    let width = header.len();
    let rows = history.entries.iter().map(|entry| {
        let mut row = columns.cells(entry, number::exact);
        let measured = entry.measurement();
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
