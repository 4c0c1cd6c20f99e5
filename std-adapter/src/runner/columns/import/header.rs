//! Rows taken as headings.

use std::collections::HashMap;
use std::ops::Range;

use super::status;
use crate::output::spreadsheet_text;
use crate::table::Row;

/// How far down a table the headings may stand.
const SEARCHED_ROWS: usize = 50;

/// A table may have thousands of headings, so they are looked up and not searched.
pub(super) struct Header {
    pub(super) line: usize,
    /// Its own rows among the table's.
    pub(super) rows: Range<usize>,
    pub(super) titles: Vec<String>,
    by_lowercase: HashMap<String, Vec<usize>>,
}

/// Undoes [`spreadsheet_text`].
pub(super) fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| spreadsheet_text(rest) == cell).unwrap_or(cell)
}

impl Header {
    /// All that could be the header, from the top, since a title may stand above it.
    pub(super) fn candidates(rows: &[Row<'_>]) -> Vec<Self> {
        let mut found = Vec::new();
        for (index, &row) in rows.iter().enumerate().take(SEARCHED_ROWS) {
            let has_groups = row.cells().any(|cell| cell.eq_ignore_ascii_case("params"));
            if let Some(&lower) = rows.get(index + 1).filter(|_| has_groups) {
                found.push(Self::new(row.line(), index..index + 2, joined(row, lower)));
            }
            found.push(Self::new(row.line(), index..index + 1, single(rows[..index].last().copied(), row)));
        }
        found
    }

    fn new(line: usize, rows: Range<usize>, titles: Vec<String>) -> Self {
        let mut by_lowercase: HashMap<_, Vec<_>> = HashMap::new();
        for (column, title) in titles.iter().enumerate() {
            by_lowercase.entry(title.to_lowercase()).or_default().push(column);
        }
        Self { line, rows, titles, by_lowercase }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.by_lowercase.contains_key(&name.to_lowercase())
    }

    /// The column called `name`, or failing that the one that differs from it only in case.
    pub(super) fn column(&self, name: &str) -> Result<Option<usize>, String> {
        let alike = self.by_lowercase.get(&name.to_lowercase()).cloned().unwrap_or_default();
        let exact: Vec<_> = alike.iter().copied().filter(|&column| self.titles[column] == name).collect();
        match if exact.is_empty() { &alike[..] } else { &exact[..] } {
            [_, _, ..] => Err(format!("line {} has two columns `{name}`; drop or rename one", self.line)),
            found => Ok(found.first().copied()),
        }
    }

    /// The column of the first of `names` that has one.
    pub(super) fn first_of(&self, names: &[String]) -> Result<Option<usize>, String> {
        names.iter().find(|name| self.has(name)).map_or(Ok(None), |name| self.column(name))
    }

    /// The columns whose titles start with one of `prefixes`.
    pub(super) fn starting_with(&self, prefixes: &[&str]) -> Vec<usize> {
        let starts = |title: &str| prefixes.iter().any(|prefix| title.to_lowercase().starts_with(prefix));
        (0..self.titles.len()).filter(|&column| starts(&self.titles[column])).collect()
    }
}

/// A heading that is merged with the cell over it stands in the row `above`. Only a status must not be missed there:
/// any other column that is needed gives an error.
fn single(above: Option<Row<'_>>, row: Row<'_>) -> Vec<String> {
    let mut titles: Vec<_> = row.cells().map(|cell| unquoted(cell).to_owned()).collect();
    for (column, title) in above.into_iter().flat_map(Row::cells).enumerate() {
        if row.cell(column).is_empty() && status::is_heading(title) {
            titles.resize(titles.len().max(column + 1), String::new());
            titles[column] = title.to_owned();
        }
    }
    titles
}

/// Optuna's two rows under `multi_index=True`, as the one that it writes otherwise: `params` over `x` is `params_x`.
fn joined(upper: Row<'_>, lower: Row<'_>) -> Vec<String> {
    let mut group = "";
    let title = |column| {
        // A workbook merges the cells of a group, which leaves its name in the first.
        if !upper.cell(column).is_empty() {
            group = upper.cell(column);
        }
        match lower.cell(column) {
            // What pandas calls an empty heading that it has read back.
            name if name.is_empty() || name.starts_with("Unnamed: ") => upper.cell(column).to_owned(),
            name => format!("{group}_{name}"),
        }
    };
    (0..upper.len().max(lower.len())).map(title).collect()
}
