//! The sheets of a workbook (xlsx, xlsb, xls or ods) as tables, whose lines are the sheets' row numbers.

use std::collections::BTreeSet;
use std::io::{Cursor, Read};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets, Xlsx, XlsxFormulaMetadata};
use zip::ZipArchive;

use super::Table;

/// The most cells in a workbook's tables, the empty ones between others included.
const MAX_CELLS: usize = 50_000_000;
/// The most bytes that a workbook may unpack to.
const MAX_UNPACKED: u128 = 1 << 30;

/// Why a workbook cannot be read. The caller adds the file's name.
#[derive(Debug, thiserror::Error)]
pub(crate) enum WorkbookError {
    #[error("this archive is no workbook, or is damaged or has a password; save the table as xlsx or CSV")]
    Unreadable,
    #[error("sheet `{sheet}` cannot be read ({cause}); save the table as xlsx or CSV")]
    Sheet { sheet: String, cause: Box<calamine::Error> },
    #[error("the workbook is too large; save the table alone as CSV")]
    TooLarge,
}

#[derive(Debug)]
pub(crate) struct Sheet {
    pub(crate) name: String,
    pub(crate) is_hidden: bool,
    pub(crate) table: Table,
}

/// A row and a column, both from 0, and what is there.
type Cell = ((u32, u32), Data);

/// A formula gives the value that was saved with it. If none was, it gives its own text, from the `=`.
pub(crate) fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>, WorkbookError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).ok();
    if archive.as_ref().and_then(ZipArchive::decompressed_size).is_some_and(|size| size > MAX_UNPACKED) {
        return Err(WorkbookError::TooLarge);
    }
    let is_uncalculated = archive.as_mut().is_some_and(asks_to_be_calculated);
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).or(Err(WorkbookError::Unreadable))?;
    let mut listed = workbook.sheets_metadata().to_vec();
    listed.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut room = MAX_CELLS;
    let read = |calamine::Sheet { name, visible, .. }| {
        let cells = match &mut workbook {
            Sheets::Xlsx(workbook) => sparse_cells(workbook, &name, is_uncalculated),
            other => dense_cells(other, &name),
        };
        let cells = cells.map_err(|cause| WorkbookError::Sheet { sheet: name.clone(), cause: cause.into() })?;
        let table = table_of(cells, room)?;
        room -= table.is_number.len();
        Ok(Sheet { name, is_hidden: visible != SheetVisible::Visible, table })
    };
    listed.into_iter().map(read).collect()
}

/// Libraries that write formulas cannot work them out. They set this flag, and save nothing or 0 as each value.
fn asks_to_be_calculated(archive: &mut ZipArchive<Cursor<&[u8]>>) -> bool {
    let mut xml = String::new();
    archive.by_name("xl/workbook.xml").is_ok_and(|part| part.take(MAX_UNPACKED as u64).read_to_string(&mut xml).is_ok())
        && ["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\""].iter().any(|flag| xml.contains(flag))
}

/// Goes cell by cell, so that a stray one in a far corner costs nothing.
fn sparse_cells(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    sheet: &str,
    is_uncalculated: bool,
) -> Result<Vec<Cell>, calamine::Error> {
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    let mut cells = Vec::new();
    while let Some(cell) = reader.next_cell_with_formula_metadata()? {
        let value = Data::from(cell.value);
        let lacks_value = value == Data::Empty || (is_uncalculated && value == Data::Float(0.0));
        match cell.formula {
            Some(formula) if lacks_value => cells.push((cell.pos, Data::String(formula_text(formula)))),
            _ if value == Data::Empty => {}
            _ => cells.push((cell.pos, value)),
        }
    }
    Ok(cells)
}

fn formula_text(formula: XlsxFormulaMetadata) -> String {
    match formula {
        XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. } => format!("={formula}"),
        // One that was filled down has no text of its own.
        _ => "=…".to_owned(),
    }
}

fn dense_cells(workbook: &mut Sheets<Cursor<&[u8]>>, sheet: &str) -> Result<Vec<Cell>, calamine::Error> {
    let range = workbook.worksheet_range(sheet)?;
    let (top, left) = range.start().unwrap_or_default();
    Ok(range
        .used_cells()
        .map(|(row, column, value)| ((top + row as u32, left + column as u32), value.clone()))
        .collect())
}

/// Columns that are empty throughout are left out, as empty rows are.
fn table_of(mut cells: Vec<Cell>, room: usize) -> Result<Table, WorkbookError> {
    cells.retain(|(_, value)| !matches!(value, Data::String(text) if text.trim().is_empty()));
    cells.sort_by_key(|&(place, _)| place);
    cells.dedup_by_key(|&mut (place, _)| place);
    let columns = Vec::from_iter(cells.iter().map(|&((_, column), _)| column).collect::<BTreeSet<_>>());
    let mut table = Table::empty(None);
    for row in cells.chunk_by(|(a, _), (b, _)| a.0 == b.0) {
        let first = table.is_number.len();
        for ((_, column), value) in row {
            let index = first + columns.partition_point(|other| other < column);
            if index >= room {
                return Err(WorkbookError::TooLarge);
            }
            table.bounds.resize(index + 1, table.text.len());
            table.is_number.resize(index, false);
            table.text.push_str(text_of(value).trim());
            table.bounds.push(table.text.len());
            table.is_number.push(matches!(value, Data::Int(_) | Data::Float(_)));
        }
        let ((row_index, _), _) = row[0];
        table.rows.push((row_index as usize + 1, first..table.is_number.len()));
    }
    Ok(table)
}

fn text_of(value: &Data) -> String {
    match value {
        // Not its count of days, which would pass for a number: a spreadsheet takes a typed 1.5 for the first of May.
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let date = if time.as_f64() < 1.0 { String::new() } else { format!("{year:04}-{month:02}-{day:02} ") };
            format!("{date}{hour:02}:{minute:02}:{second:02}")
        }
        Data::DateTime(time) => format!("{} days", time.as_f64()),
        other => other.to_string(),
    }
}
