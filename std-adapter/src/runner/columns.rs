//! Trials as a table: the CSV of a report, and earlier results from a spreadsheet. Each reads what the other wrote.

use std::path::Path;

use super::error::excerpt;
use super::history::{Entry, History};
use super::problem::{Domain, NamedParam, NamedProblem};
use super::{Error, Outcome, input, limits, number};
use crate::output::spreadsheet_text;
use crate::table::{Decimal, Row, Table, TableError, is_missing};

/// The heading of one of our own columns, lengthened until it is not among the user's names.
fn heading(word: &str, problem: &NamedProblem) -> String {
    let names = || problem.params.iter().map(|p| &p.name).chain(problem.constraints.iter().map(|c| &c.name));
    let mut heading = word.to_owned();
    while names().any(|name| name.eq_ignore_ascii_case(&heading)) {
        heading.push('_');
    }
    heading
}

pub(super) fn headings(problem: &NamedProblem) -> Vec<String> {
    let own = |words: &'static [&str]| words.iter().map(|word| heading(word, problem));
    (own(&["trial", "status"]).chain(problem.params.iter().map(|param| param.name.clone())))
        .chain(own(&["value"]))
        .chain(problem.constraints.iter().map(|constraint| constraint.name.clone()))
        .chain(own(&["seconds", "failure"]))
        .collect()
}

/// The cells under [`headings`], with real numbers written by `show`.
pub(super) fn cells(entry: &Entry, problem: &NamedProblem, show: fn(f64) -> String) -> Vec<String> {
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
    cells.extend(problem.params.iter().zip(&entry.x).map(|(param, &x)| match param.domain {
        Domain::Real(..) | Domain::Log(..) => show(x),
        Domain::Integer(..) | Domain::LogInteger(..) | Domain::Stepped { .. } | Domain::Choice(_) => param.text(x),
    }));
    match result {
        Some(Ok(measured)) => cells.extend([measured.value].iter().chain(&measured.constraints).map(|&n| show(n))),
        _ => cells.resize(cells.len() + 1 + problem.constraints.len(), String::new()),
    }
    cells.push(entry.outcome.as_ref().and_then(|outcome| outcome.seconds).map(show).unwrap_or_default());
    cells.push(result.and_then(|result| result.as_ref().err()).map(|f| f.reason.to_string()).unwrap_or_default());
    cells
}

pub(super) fn export(history: &History, problem: &NamedProblem, output: impl std::io::Write) -> std::io::Result<()> {
    let mut writer = csv::Writer::from_writer(output);
    let rows = history.entries.iter().map(|entry| cells(entry, problem, number::exact));
    for row in [headings(problem)].into_iter().chain(rows) {
        writer.write_record(row.iter().map(|cell| spreadsheet_text(cell).into_owned()))?;
    }
    writer.flush()
}

pub(super) type Known = (Box<[f64]>, Outcome);

/// Reads a table with a column for each parameter that is not fixed, for `value` and for each constraint.
///
/// Rows outside the parameters' bounds or steps are left out with a notice, as they may come from a wider search.
pub(super) fn import(
    path: &Path,
    decimal: Option<Decimal>,
    problem: &NamedProblem,
    notices: &mut Vec<String>,
) -> Result<Vec<Known>, Error> {
    let in_file = |why: String| Error::input(format!("{}: {why}", path.display()));
    let table = Table::parse(&input::read_file(path, limits::DATA_FILE)?).map_err(|why| in_file(why.to_string()))?;
    let rows = table.rows();
    let (header, layout) = Layout::find(&rows, problem).map_err(in_file)?;
    // Files that were joined repeat the header.
    let data: Vec<_> = rows[header + 1..].iter().copied().filter(|row| !row.cells().eq(rows[header].cells())).collect();
    let mark = |column| decimal.map_or_else(|| table.decimal(&data, column), Ok);
    let marks: Result<Vec<_>, TableError> =
        (0..rows[header].len()).map(|c| if layout.is_numeric(c) { mark(c) } else { Ok(Decimal::Point) }).collect();
    let marks = marks.map_err(|why| in_file(format!("{why}; say which with --decimal point or --decimal comma")))?;

    let (mut known, mut outside) = (Vec::new(), Vec::new());
    for row in data {
        match layout.read(row, &marks).map_err(|why| in_file(format!("line {}: {why}", row.line())))? {
            Reading::Result(result) => known.push(result),
            Reading::Outside(why) => outside.push(format!("line {}: {why}", row.line())),
            Reading::NoResult => {}
        }
    }
    match outside.first() {
        Some(first) if known.is_empty() => return Err(in_file(format!("no row fits the parameters; {first}"))),
        Some(first) => notices.push(format!("{}: rows left out: {}; {first}", path.display(), outside.len())),
        None if known.is_empty() => notices.push(format!("{} holds no results", path.display())),
        None => {}
    }
    Ok(known)
}

/// Which column holds what.
struct Layout<'a> {
    problem: &'a NamedProblem,
    params: Vec<Option<usize>>,
    /// The value, then the constraints.
    results: Vec<(String, usize)>,
    status: Option<usize>,
    width: usize,
}

enum Reading {
    Result(Known),
    Outside(String),
    NoResult,
}

/// Undoes [`spreadsheet_text`].
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| spreadsheet_text(rest) == cell).unwrap_or(cell)
}

impl<'a> Layout<'a> {
    /// The header is the row with the most of our names, so that a title may stand above it.
    fn find(rows: &[Row<'_>], problem: &'a NamedProblem) -> Result<(usize, Self), String> {
        let columns = |row: Row<'_>, name: &str| {
            let matching = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
                (0..row.len()).filter(|&column| same(unquoted(row.cell(column)))).collect()
            };
            let exact = matching(&|cell| cell == name);
            if exact.is_empty() { matching(&|cell| cell.to_lowercase() == name.to_lowercase()) } else { exact }
        };
        let names = headings(problem);
        let merit = |&index: &usize| names.iter().filter(|name| !columns(rows[index], name).is_empty()).count();
        let index = (0..rows.len().min(50)).rev().max_by_key(merit).ok_or("the file is empty")?;
        let header = rows[index];
        let optional = |name: &str| match columns(header, name)[..] {
            [_, _, ..] => Err(format!("line {} has two columns `{name}`; drop or rename one", header.line())),
            ref found => Ok(found.first().copied()),
        };
        let required = |name: &str| {
            let found = || excerpt(&header.cells().collect::<Vec<_>>().join(", "));
            optional(name)?
                .ok_or_else(|| format!("there is no column `{name}`; line {} has {}", header.line(), found()))
        };
        let param = |p: &NamedParam| if p.is_fixed() { optional(&p.name) } else { required(&p.name).map(Some) };
        let results = [heading("value", problem)].into_iter().chain(problem.constraints.iter().map(|c| c.name.clone()));
        let layout = Self {
            problem,
            params: problem.params.iter().map(param).collect::<Result<_, _>>()?,
            results: results.map(|name| required(&name).map(|column| (name, column))).collect::<Result<_, _>>()?,
            status: optional(&heading("status", problem))?,
            width: header.len(),
        };
        Ok((index, layout))
    }

    fn is_numeric(&self, column: usize) -> bool {
        let is_param =
            |(param, &at): (&NamedParam, _)| at == Some(column) && !matches!(param.domain, Domain::Choice(_));
        self.results.iter().any(|result| result.1 == column)
            || self.problem.params.iter().zip(&self.params).any(is_param)
    }

    fn read(&self, row: Row<'_>, marks: &[Decimal]) -> Result<Reading, String> {
        if row.len() > self.width {
            return Err("there are more cells than headings; is a decimal comma without its quotes?".into());
        }
        if self.status.is_some_and(|column| matches!(row.cell(column), "open" | "void" | "outdated")) {
            return Ok(Reading::NoResult);
        }
        let read_number = |name: &str, column: usize| {
            let cell = row.cell(column);
            // The second reading is for Fortran's exponents and the infinities.
            let number = marks[column]
                .number(cell)
                .or_else(|| number::parse(cell).filter(|_| cell.parse::<f64>().map_or(true, |n| !n.is_finite())));
            number.ok_or_else(|| format!("`{}` under `{name}` is not a number", excerpt(cell)))
        };
        let mut x = Vec::new();
        for (param, &column) in self.problem.params.iter().zip(&self.params) {
            let coordinate = match (column, &param.domain) {
                (None, _) => Ok(param.bounds().0),
                (Some(column), Domain::Choice(_)) => param.read(unquoted(row.cell(column))),
                (Some(column), _) => param.admit(read_number(&param.name, column)?),
            };
            match coordinate {
                Ok(coordinate) => x.push(coordinate),
                Err(why) => return Ok(Reading::Outside(why)),
            }
        }
        let result = |(name, column): &(String, usize)| match row.cell(*column) {
            cell if is_missing(cell) || cell.eq_ignore_ascii_case("failed") => Ok(f64::NAN),
            _ => read_number(name, *column),
        };
        let numbers = self.results.iter().map(result).collect::<Result<Vec<_>, _>>()?;
        // This may be a row cut short, and calling it a failure would steer the search away from a good point.
        if let Some((name, _)) = self.results.iter().find(|r| numbers[0].is_finite() && row.cell(r.1).is_empty()) {
            return Err(format!("there is a value but nothing under `{name}`; fill it in, or write NaN for a failure"));
        }
        let outcome = Outcome::measured(numbers[0], &numbers[1..]);
        Ok(Reading::Result((x.into(), outcome)))
    }
}
