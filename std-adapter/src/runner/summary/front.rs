//! The front as a caller and a reader get it.

use std::fmt;

use crate::output::rounded;
use crate::runner::history::Finding;
use crate::runner::problem::NamedProblem;

/// A feasible point that no other beats in one objective without losing in another.
#[derive(Clone, Copy, Debug)]
pub struct FrontPoint<'a> {
    pub(super) problem: &'a NamedProblem,
    pub(super) finding: &'a Finding,
}

impl FrontPoint<'_> {
    /// The parameter, objective or constraint called `name`; for a choice, its index. With noise the objectives
    /// are the model's estimates.
    pub fn get(&self, name: &str) -> Option<f64> {
        let Finding { x, measured, .. } = self.finding;
        let numbers = x.iter().chain(measured.objectives()).chain(&measured.constraints);
        self.problem.names().zip(numbers).find(|(own, _)| *own == name).map(|(_, &number)| number)
    }

    /// The trial's number, or none for a result that was imported.
    pub fn trial(&self) -> Option<u32> {
        self.finding.trial
    }
}

/// The headings, and then a row for each point.
pub(super) fn table(front: &[Finding], problem: &NamedProblem) -> Vec<Vec<String>> {
    let show = |number| rounded(number, 6);
    let objectives = problem.goal.objectives().iter().map(ToString::to_string);
    let params = problem.varied().map(|index| problem.params[index].name.clone());
    let constraints = problem.constraints.iter().map(|constraint| constraint.name.clone());
    let headings = ["trial".to_owned()].into_iter().chain(objectives).chain(params).chain(constraints).collect();
    let row = |Finding { trial, x, measured, .. }: &Finding| {
        let mut cells = vec![trial.map_or("known".to_owned(), |id| id.to_string())];
        cells.extend(measured.objectives().iter().copied().map(show));
        cells.extend(problem.varied().map(|index| problem.params[index].cell(x[index], show)));
        cells.extend(measured.constraints.iter().copied().map(show));
        cells
    };
    [headings].into_iter().chain(front.iter().map(row)).collect()
}

/// Aligned columns, each row on a new line.
pub(super) fn write_table(f: &mut fmt::Formatter<'_>, rows: &[Vec<String>]) -> fmt::Result {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    rows.iter().try_for_each(|row| {
        writeln!(f)?;
        row.iter().zip(&widths).try_for_each(|(cell, &width)| write!(f, "  {cell:>width$}"))
    })
}
