//! Earlier results from a table.

use std::collections::HashMap;
use std::path::Path;

use super::headings::{heading, headings, residual_headings};
use crate::output::spreadsheet_text;
use crate::runner::error::excerpt;
use crate::runner::problem::{Domain, Goal, NamedParam, NamedProblem};
use crate::runner::{Error, Outcome, input, limits, number};
use crate::table::{Decimal, Row, Table, TableError, is_missing};

pub(in crate::runner) type Known = (Box<[f64]>, Outcome);

/// Reads a table with a column for each parameter that is not fixed, and for each number of a result.
///
/// Rows outside the parameters' bounds or steps are left out with a notice, as they may come from a wider search.
pub(in crate::runner) fn import(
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
    let mut marks = vec![Decimal::Point; layout.width];
    let found: Result<(), TableError> = layout.numeric().try_for_each(|column| mark(column).map(|m| marks[column] = m));
    found.map_err(|why| in_file(format!("{why}; say which with --decimal point or --decimal comma")))?;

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
    /// The value, the residuals or the objectives, and then the constraints.
    results: Vec<(String, usize)>,
    /// A fit's `value`. It is worked out anew, and only shows that the trial did not fail.
    sum: Option<usize>,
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

/// A row taken as headings. It may have thousands, so they are looked up and not searched.
struct Header<'a> {
    row: Row<'a>,
    by_lowercase: HashMap<String, Vec<usize>>,
}

impl<'a> Header<'a> {
    fn new(row: Row<'a>) -> Self {
        let mut by_lowercase: HashMap<_, Vec<_>> = HashMap::new();
        for (column, cell) in row.cells().enumerate() {
            by_lowercase.entry(unquoted(cell).to_lowercase()).or_default().push(column);
        }
        Self { row, by_lowercase }
    }

    /// The columns called `name`, or failing that those that differ from it only in case.
    fn columns(&self, name: &str) -> Vec<usize> {
        let alike = self.by_lowercase.get(&name.to_lowercase()).cloned().unwrap_or_default();
        let exact: Vec<_> = alike.iter().copied().filter(|&column| unquoted(self.row.cell(column)) == name).collect();
        if exact.is_empty() { alike } else { exact }
    }

    fn optional(&self, name: &str) -> Result<Option<usize>, String> {
        match self.columns(name)[..] {
            [_, _, ..] => Err(format!("line {} has two columns `{name}`; drop or rename one", self.row.line())),
            ref found => Ok(found.first().copied()),
        }
    }

    fn required(&self, name: &str) -> Result<usize, String> {
        self.optional(name)?.ok_or_else(|| {
            let found = excerpt(&self.row.cells().collect::<Vec<_>>().join(", "));
            format!("there is no column `{name}`; line {} has {found}", self.row.line())
        })
    }
}

impl<'a> Layout<'a> {
    /// The header is the row with the most of our names, so that a title may stand above it.
    fn find(rows: &[Row<'_>], problem: &'a NamedProblem) -> Result<(usize, Self), String> {
        let residuals = problem.goal.residuals();
        let names: Vec<_> = headings(problem).into_iter().chain(residual_headings(0..residuals, problem)).collect();
        let merit =
            |(_, header): &(_, Header<'_>)| names.iter().filter(|name| !header.columns(name).is_empty()).count();
        let candidates = rows.iter().copied().map(Header::new).enumerate().take(50);
        let (index, header) = candidates.rev().max_by_key(merit).ok_or("the file is empty")?;

        let value = heading("value", problem);
        let (unnamed, sum) = match problem.goal {
            Goal::Value { .. } => (vec![value], None),
            Goal::Residuals(_) => (residual_headings(0..residuals, problem).collect(), header.optional(&value)?),
            Goal::Objectives(_) => (Vec::new(), None),
        };
        // Without a column that is one too many, or that counts from 0, the sums would be of another fit.
        let strays =
            [heading("residual_0", problem)].into_iter().chain(residual_headings(residuals..residuals + 1, problem));
        if let Some(stray) = strays.filter(|_| residuals > 0).find(|name| !header.columns(name).is_empty()) {
            return Err(format!("there is a column `{stray}`, but the residuals are numbered from 1 to {residuals}"));
        }
        let param =
            |p: &NamedParam| if p.is_fixed() { header.optional(&p.name) } else { header.required(&p.name).map(Some) };
        let results = unnamed.into_iter().chain(problem.result_names().map(str::to_owned));
        let layout = Self {
            problem,
            params: problem.params.iter().map(param).collect::<Result<_, _>>()?,
            results: results
                .map(|name| header.required(&name).map(|column| (name, column)))
                .collect::<Result<_, _>>()?,
            sum,
            status: header.optional(&heading("status", problem))?,
            width: header.row.len(),
        };
        Ok((index, layout))
    }

    /// The columns of numbers.
    fn numeric(&self) -> impl Iterator<Item = usize> {
        let params = self.problem.params.iter().zip(&self.params);
        let params = params.filter(|(param, _)| !matches!(param.domain, Domain::Choice(_)));
        params.filter_map(|(_, &column)| column).chain(self.results.iter().map(|result| result.1))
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
        let is_failure = |cell: &str| is_missing(cell) || cell.eq_ignore_ascii_case("failed");
        let result = |(name, column): &(String, usize)| {
            if is_failure(row.cell(*column)) { Ok(f64::NAN) } else { read_number(name, *column) }
        };
        let numbers = self.results.iter().map(result).collect::<Result<Vec<_>, _>>()?;
        // This may be a row cut short, and calling it a failure would steer the search away from a good point.
        let has_value = numbers[..self.problem.goal.numbers()].iter().any(|number| number.is_finite())
            || self.sum.is_some_and(|column| !is_failure(row.cell(column)));
        if let Some((name, _)) = self.results.iter().find(|r| has_value && row.cell(r.1).is_empty()) {
            return Err(format!("there is a value but nothing under `{name}`; fill it in, or write NaN for a failure"));
        }
        Ok(Reading::Result((x.into(), Outcome::of_numbers(&self.problem.goal, &numbers))))
    }
}
