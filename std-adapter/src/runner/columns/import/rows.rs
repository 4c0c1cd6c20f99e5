//! A table's rows as results.

use super::harvest::{Harvest, tally};
use super::header::unquoted;
use super::layout::{Layout, Source};
use super::status::Status;
use crate::runner::error::excerpt;
use crate::runner::problem::{NamedParam, NamedProblem};
use crate::runner::{Outcome, number};
use crate::table::{Decimal, Row, Table, is_missing};

/// Whether the table has the problem's columns, and anything under them.
pub(super) fn has_data(table: &Table, problem: &NamedProblem) -> bool {
    let rows = table.rows();
    Layout::find(&rows, problem).is_ok_and(|layout| !data(&rows, &layout).is_empty())
}

fn data<'a>(rows: &[Row<'a>], layout: &Layout) -> Vec<Row<'a>> {
    // Files that were joined repeat the header.
    let is_header = |row: &Row<'_>| rows[layout.header.rows.clone()].iter().any(|own| row.cells().eq(own.cells()));
    let is_blank = |row: &Row<'_>| layout.used().chain(layout.statuses.iter().copied()).all(|c| row.cell(c).is_empty());
    rows[layout.header.rows.end..].iter().copied().filter(|row| !is_header(row) && !is_blank(row)).collect()
}

pub(super) fn read(table: &Table, decimal: Option<Decimal>, problem: &NamedProblem) -> Result<Harvest, String> {
    let rows = table.rows();
    let mut layout = Layout::find(&rows, problem)?;
    let data = data(&rows, &layout);
    let mut harvest = Harvest { remarks: std::mem::take(&mut layout.remarks), ..Harvest::default() };
    harvest.remarks.extend(drop_foreign_statuses(&mut layout, &data));
    harvest.remarks.extend(warn_of_foreign_params(&layout, &data));
    let reader = Reader {
        marks: decimal_marks(table, &data, &layout, decimal, problem)?,
        is_delimited: table.is_delimited(),
        is_from_optuna: layout.is_from_optuna(),
        is_from_ray: layout.is_from_ray(),
        layout,
        problem,
    };
    let (mut unfinished, mut unknown) = (Vec::new(), Vec::new());
    for row in data {
        let at_line = |why| format!("line {}: {why}", row.line());
        match reader.read(row).map_err(at_line)? {
            Reading::Result(x, outcome) => harvest.known.push((x.into(), outcome)),
            Reading::Outside(why) => harvest.outside.push(at_line(why)),
            Reading::Incomplete(why) => harvest.incomplete.push(at_line(why)),
            Reading::NoResult(status) => unfinished.push(status),
            Reading::UnknownStatus(status) => unknown.push(status),
        }
    }
    if !unfinished.is_empty() {
        harvest.remarks.push(format!("rows left out for their status: {}", tally(&unfinished)));
    }
    if !unknown.is_empty() {
        let mend = "write `ok` or `failed` to keep one";
        harvest.remarks.push(format!("rows left out for an unknown status: {}; {mend}", tally(&unknown)));
    }
    Ok(harvest)
}

/// A column without one known status is about something else, such as a state of matter. Returns a warning for each.
fn drop_foreign_statuses(layout: &mut Layout, data: &[Row<'_>]) -> Vec<String> {
    let is_from_ray = layout.is_from_ray();
    let mut warnings = Vec::new();
    layout.statuses.retain(|&column| {
        let words: Vec<_> = data.iter().map(|row| row.cell(column)).collect();
        let is_foreign = !words.is_empty() && words.iter().all(|word| Status::of(word, is_from_ray) == Status::Unknown);
        if is_foreign {
            let title = &layout.header.titles[column];
            warnings.push(format!("`{title}` holds no known status, so it rules out no row: {}", tally(&words)));
        }
        !is_foreign && words.iter().any(|word| !word.is_empty())
    });
    warnings
}

fn warn_of_foreign_params(layout: &Layout, data: &[Row<'_>]) -> Option<String> {
    let varies = |&column: &usize| {
        let mut cells = data.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
        cells.next().is_some_and(|first| cells.any(|cell| cell != first))
    };
    let titles: Vec<_> = layout.foreign_params().filter(varies).map(|column| &*layout.header.titles[column]).collect();
    (!titles.is_empty()).then(|| {
        format!(
            "the results also depend on {}, which this run lacks; add each as a parameter",
            excerpt(&titles.join(", "))
        )
    })
}

/// One for each column.
fn decimal_marks(
    table: &Table,
    data: &[Row<'_>],
    layout: &Layout,
    given: Option<Decimal>,
    problem: &NamedProblem,
) -> Result<Vec<Decimal>, String> {
    let params = problem.params.iter().zip(&layout.params);
    let params = params.filter_map(|(param, column)| column.filter(|_| !param.is_choice()));
    let results = layout.results.iter().filter(|source| source.item.is_none()).map(|source| source.column);
    let mut marks = vec![Decimal::Point; layout.header.titles.len()];
    for column in params.chain(results) {
        marks[column] = (given.map_or_else(|| table.decimal(data, column), Ok))
            .map_err(|why| format!("{why}; say which with --decimal point or --decimal comma"))?;
    }
    Ok(marks)
}

struct Reader<'a> {
    problem: &'a NamedProblem,
    layout: Layout,
    marks: Vec<Decimal>,
    is_delimited: bool,
    is_from_optuna: bool,
    is_from_ray: bool,
}

enum Reading<'a> {
    Result(Vec<f64>, Outcome),
    Outside(String),
    Incomplete(String),
    NoResult(&'a str),
    UnknownStatus(&'a str),
}

fn is_failure(cell: &str) -> bool {
    is_missing(cell) || cell.eq_ignore_ascii_case("failed")
}

impl Reader<'_> {
    fn read<'a>(&self, row: Row<'a>) -> Result<Reading<'a>, String> {
        self.check_shape(row)?;
        let (status, word) = self.status(row);
        match status {
            Status::NoResult => return Ok(Reading::NoResult(word)),
            Status::Unknown => return Ok(Reading::UnknownStatus(word)),
            Status::Finished | Status::Blank | Status::Failed => {}
        }
        let mut x = Vec::new();
        for (param, &column) in self.problem.params.iter().zip(&self.layout.params) {
            match column.map_or(Ok(Ok(param.bounds().0)), |column| self.coordinate(row, param, column))? {
                Ok(coordinate) => x.push(coordinate),
                Err(left_out) => return Ok(left_out),
            }
        }
        let outcome = match status {
            Status::Failed => Outcome::failed(&format!("imported with the status {word}")),
            _ => self.outcome(row)?,
        };
        Ok(Reading::Result(x, outcome))
    }

    fn check_shape(&self, row: Row<'_>) -> Result<(), String> {
        let header = &self.layout.header;
        if self.is_delimited && row.len() > header.titles.len() {
            return Err("there are more cells than headings; is a decimal comma without its quotes?".into());
        }
        // Taken for a row of an unknown status, this would have all later rows read under the wrong headings.
        let holds_title = |column: usize| row.cells().any(|cell| cell == header.titles[column]);
        if self.layout.statuses.iter().any(|&column| holds_title(column)) && self.layout.used().any(holds_title) {
            return Err(format!("these headings are not those of line {}; import each table alone", header.line));
        }
        Ok(())
    }

    fn status<'a>(&self, row: Row<'a>) -> (Status, &'a str) {
        let words = self.layout.statuses.iter().map(|&column| row.cell(column));
        let statuses = words.map(|word| (Status::of(word, self.is_from_ray), word));
        let is_unmeasured = || self.layout.results.iter().all(|source| row.cell(source.column).is_empty());
        // Optuna gives each row a state, so one that has none is cut short.
        let is_cut_short = || self.is_from_optuna && self.layout.statuses.iter().all(|&c| row.cell(c).is_empty());
        match statuses.max().unwrap_or((Status::Finished, "")) {
            (Status::Blank, word) if is_unmeasured() || is_cut_short() => (Status::NoResult, word),
            found => found,
        }
    }

    /// The inner error is the reason to leave the row out.
    fn coordinate(
        &self,
        row: Row<'_>,
        param: &NamedParam,
        column: usize,
    ) -> Result<Result<f64, Reading<'static>>, String> {
        let cell = unquoted(row.cell(column));
        // As where a parameter was drawn only under a condition. No value can safely be made up for it.
        let lacking =
            || Reading::Incomplete(format!("parameter `{}` has no value; fill one in to keep it", param.name));
        if param.is_choice() {
            return Ok(match param.read(cell) {
                // That is how pandas writes Python's `None`.
                Err(_) if cell.is_empty() && self.is_from_optuna => param.read("None").map_err(|_| lacking()),
                Err(_) if cell.is_empty() => Err(lacking()),
                read => read.map_err(Reading::Outside),
            });
        }
        if is_missing(cell) {
            return Ok(Err(lacking()));
        }
        let truth = ["false", "true"].iter().position(|word| cell.eq_ignore_ascii_case(word));
        let number = truth.map_or_else(|| self.number(row, column), |truth| Ok(truth as f64))?;
        Ok(param.admit(number).map_err(Reading::Outside))
    }

    fn outcome(&self, row: Row<'_>) -> Result<Outcome, String> {
        let Layout { results, sum, header, .. } = &self.layout;
        let number = |&Source { column, item }: &Source| match item {
            _ if is_failure(row.cell(column)) => Ok(f64::NAN),
            Some(item) => listed(row.cell(column), item, self.problem.constraints.len()),
            None => self.number(row, column),
        };
        let numbers = results.iter().map(number).collect::<Result<Vec<_>, _>>()?;
        // This may be a row cut short, and calling it a failure would steer the search away from a good point.
        let has_value = numbers[..self.problem.goal.numbers()].iter().any(|number| number.is_finite())
            || sum.is_some_and(|column| !is_failure(row.cell(column)));
        if let Some(source) = results.iter().find(|source| has_value && row.cell(source.column).is_empty()) {
            let title = &header.titles[source.column];
            return Err(format!(
                "there is a value but nothing under `{title}`; fill it in, or write NaN for a failure"
            ));
        }
        Ok(Outcome::of_numbers(&self.problem.goal, &numbers))
    }

    fn number(&self, row: Row<'_>, column: usize) -> Result<f64, String> {
        let cell = row.cell(column);
        let mark = if row.is_number(column) { Decimal::Point } else { self.marks[column] };
        // The second reading is for Fortran's exponents and the infinities.
        let number = (mark.number(cell))
            .or_else(|| number::parse(cell).filter(|_| cell.parse::<f64>().map_or(true, |n| !n.is_finite())));
        number.ok_or_else(|| {
            let fault = if cell.starts_with('=') {
                "is a formula without a value; have a spreadsheet calculate the file and save it"
            } else {
                "is not a number"
            };
            format!("`{}` under `{}` {fault}", excerpt(cell), self.layout.header.titles[column])
        })
    }
}

/// Item `index` of a Python list or tuple that must have `count` numbers, such as `(0.5, np.float64(-1.0))`.
fn listed(cell: &str, index: usize, count: usize) -> Result<f64, String> {
    let items = cell.trim_matches(['(', ')', '[', ']']).split(',').filter(|item| !item.trim().is_empty());
    let numbers = items.map(|item| number::parse(item.rsplit('(').next()?.trim_end_matches(')')));
    match numbers.collect::<Option<Vec<_>>>() {
        Some(numbers) if numbers.len() == count => Ok(numbers[index]),
        _ => Err(format!("`{}` is not one number for each of this run's {count} constraints", excerpt(cell))),
    }
}
