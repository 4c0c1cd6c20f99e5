//! Earlier results: from a table in text, from a workbook, or from another run's journal.

mod harvest;
mod header;
mod layout;
mod other_run;
mod rows;
mod status;

use std::path::{Path, PathBuf};

use crate::runner::error::unknown;
use crate::runner::problem::NamedProblem;
use crate::runner::{Error, input, journal, limits};
use crate::table::workbook::{self, Sheet};
use crate::table::{Decimal, Table, TableError, decode};
use harvest::Harvest;
pub(in crate::runner) use harvest::Known;
use layout::Layout;

/// Reads the results in the file at `path`, or in one sheet if that is `FILE#SHEET`.
///
/// Those that the problem has no place for are left out with a notice, as they may come from a wider search.
pub(in crate::runner) fn import(
    path: &Path,
    decimal: Option<Decimal>,
    problem: &NamedProblem,
    notices: &mut Vec<String>,
) -> Result<Vec<Known>, Error> {
    let (file, sheet) = split_off_sheet(path).map_or((path.to_owned(), None), |(file, sheet)| (file, Some(sheet)));
    let bytes = input::read_file(&file, limits::DATA_FILE)?;
    let harvest = if sheet.is_none() && is_journal(&bytes) {
        other_run::read(&journal::peek(&file)?, problem)
    } else {
        match Table::parse(&bytes) {
            Err(TableError::Workbook) => read_workbook(&bytes, &file, sheet, decimal, problem),
            Err(why) => Err(why.to_string()),
            Ok(_) if sheet.is_some() => Err("only a workbook has sheets".into()),
            Ok(table) => rows::read(&table, decimal, problem),
        }
    };
    let in_file = |text: String| format!("{}: {text}", path.display());
    let (known, remarks) = harvest.and_then(Harvest::finish).map_err(|why| Error::input(in_file(why)))?;
    notices.extend(remarks.into_iter().map(in_file));
    if known.is_empty() {
        notices.push(format!("{} holds no results", path.display()));
    }
    Ok(known)
}

/// Either name may hold a `#` of its own, so the files that exist decide.
fn split_off_sheet(path: &Path) -> Option<(PathBuf, &str)> {
    let name = path.file_name()?.to_str().filter(|_| !path.exists())?;
    let mut splits = name.rmatch_indices('#').map(|(at, _)| (path.with_file_name(&name[..at]), &name[at + 1..]));
    splits.find(|(file, _)| file.is_file())
}

/// Also one in UTF-16, so that the journal's reader can say what is wrong with it.
fn is_journal(bytes: &[u8]) -> bool {
    decode(&bytes[..bytes.len().min(limits::DOCUMENT)]).is_ok_and(|text| {
        let first_line = text.trim_start().lines().next().unwrap_or_default();
        first_line.starts_with('{') && first_line.contains("\"frugalopt_journal\"")
    })
}

fn read_workbook(
    bytes: &[u8],
    file: &Path,
    named: Option<&str>,
    decimal: Option<Decimal>,
    problem: &NamedProblem,
) -> Result<Harvest, String> {
    let sheets = workbook::sheets(bytes).map_err(|why| why.to_string())?;
    let sheet = match named {
        Some(name) => (sheets.iter().find(|sheet| sheet.name == name))
            .ok_or_else(|| unknown("sheet", name, sheets.iter().map(|sheet| &*sheet.name)))?,
        None => choose_sheet(&sheets, file, problem)?,
    };
    rows::read(&sheet.table, decimal, problem).map_err(|why| format!("sheet `{}`: {why}", sheet.name))
}

/// The one with results of the problem, or failing that the nearest to it, whose fault is the one to report.
fn choose_sheet<'a>(sheets: &'a [Sheet], file: &Path, problem: &NamedProblem) -> Result<&'a Sheet, String> {
    let mut fitting: Vec<_> = sheets.iter().filter(|sheet| rows::has_data(&sheet.table, problem)).collect();
    if fitting.iter().any(|sheet| !sheet.is_hidden) {
        fitting.retain(|sheet| !sheet.is_hidden);
    }
    match fitting[..] {
        [] => (sheets.iter().rev().max_by_key(|sheet| Layout::likeness(&sheet.table.rows(), problem)))
            .ok_or_else(|| "the workbook has no sheet".into()),
        [only] => Ok(only),
        // One may be an excerpt of the other, or be of another machine.
        [first, second, ..] => Err(format!(
            "the sheets `{0}` and `{1}` both hold results; name each that you want, as in --import '{2}#{0}'",
            first.name,
            second.name,
            file.display()
        )),
    }
}
