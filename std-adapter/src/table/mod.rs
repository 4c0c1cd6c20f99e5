//! Delimited text as people and spreadsheets save it, in any common encoding and with any common separator; and the
//! sheets of workbooks.
//!
//! [`Table::parse`] gives trimmed cells and line numbers and leaves out empty rows. Which row is the header is for the
//! caller to say, since only it knows the names to look for. [`Table::decimal`] then tells how to read a column.

mod number;
#[cfg(test)]
mod tests;
mod text;
pub(crate) mod workbook;

use std::borrow::Cow;
use std::ops::Range;

pub(crate) use number::{Decimal, is_missing};
pub(crate) use text::{decode, encoding_of};

/// The longest row, in bytes: room for six columns of each of 30,000 tickers.
const MAX_ROW_BYTES: usize = 4 << 20;
/// In order of preference: a comma may also be part of a number.
const SEPARATORS: [u8; 4] = *b"\t;|,";
/// How many lines are looked at to tell the separator.
const SAMPLE_LINES: usize = 100;

/// Why a table cannot be read. The caller adds the file's name.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum TableError {
    #[error("this is a workbook or an archive, not text; save the table as CSV")]
    Workbook,
    #[error("this is {0} file, which cannot be read; save the table as CSV")]
    Binary(&'static str),
    #[error("this is not a text file")]
    NotText,
    #[error("line {line} is longer than the limit of {} MiB", MAX_ROW_BYTES >> 20)]
    LongRow { line: usize },
    #[error("line {line} opens a quote that is never closed")]
    OpenQuote { line: usize },
    #[error("line {line}: the mark in `{cell}` could be a decimal mark or group thousands")]
    UnclearDecimal { line: usize, cell: String },
    #[error("line {}: `{}` has another decimal mark than `{}` on line {}", lines[1], cells[1], cells[0], lines[0])]
    MixedDecimals { lines: [usize; 2], cells: [String; 2] },
}

/// The non-empty rows of a file.
#[derive(Debug)]
pub(crate) struct Table {
    /// None for a workbook's sheet.
    separator: Option<u8>,
    /// All cells, end to end.
    text: String,
    /// Cell `i` is `text[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
    /// For each cell of a sheet, whether it is stored as a number, and so has a decimal point. Empty for text.
    is_number: Vec<bool>,
    /// Each row's line and cells.
    rows: Vec<(usize, Range<usize>)>,
}

/// A row of a [`Table`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row<'a> {
    line: usize,
    text: &'a str,
    bounds: &'a [usize],
    is_number: &'a [bool],
}

impl<'a> Row<'a> {
    /// The line of the file on which the row starts, from 1.
    pub(crate) fn line(self) -> usize {
        self.line
    }

    /// The number of cells up to the last that is not empty.
    pub(crate) fn len(self) -> usize {
        self.bounds.len() - 1
    }

    /// A cell, which is empty past the end of the row.
    pub(crate) fn cell(self, column: usize) -> &'a str {
        if column < self.len() { &self.text[self.bounds[column]..self.bounds[column + 1]] } else { "" }
    }

    /// Whether the cell is stored as a number, so that no decimal mark has to be chosen for it.
    pub(crate) fn is_number(self, column: usize) -> bool {
        self.is_number.get(column) == Some(&true)
    }

    pub(crate) fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.len()).map(move |column| self.cell(column))
    }
}

impl Table {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, TableError> {
        let text = text::decode(bytes)?;
        if let Some(index) = text.split('\n').position(|line| line.len() > MAX_ROW_BYTES) {
            return Err(TableError::LongRow { line: index + 1 });
        }
        // Excel's `sep=;` line. The line end stays, so that lines keep their numbers.
        let (separator, body) = match text.as_bytes() {
            [b's', b'e', b'p', b'=', separator, b'\r' | b'\n', ..] => (*separator, &text[5..]),
            _ => (detect_separator(&text), &*text),
        };
        match Self::split(body, separator) {
            (table, None) => Ok(table),
            (_, Some(line)) => Err(TableError::OpenQuote { line }),
        }
    }

    pub(crate) fn rows(&self) -> Vec<Row<'_>> {
        let row = |(line, cells): &(usize, Range<usize>)| Row {
            line: *line,
            text: &self.text,
            bounds: &self.bounds[cells.start..=cells.end],
            is_number: self.is_number.get(cells.clone()).unwrap_or_default(),
        };
        self.rows.iter().map(row).collect()
    }

    /// Whether the cells were parted by a separator, which may also have split one in two.
    pub(crate) fn is_delimited(&self) -> bool {
        self.separator.is_some()
    }

    fn empty(separator: Option<u8>) -> Self {
        Self { separator, text: String::new(), bounds: vec![0], is_number: Vec::new(), rows: Vec::new() }
    }

    /// Splits `text` into cells. Also returns the line of a quote that swallowed the rest of it.
    fn split(text: &str, separator: u8) -> (Self, Option<usize>) {
        let text = without_padding(text, char::from(separator));
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(text.as_bytes());
        let mut table = Self { text: String::with_capacity(text.len()), ..Self::empty(Some(separator)) };
        let mut record = csv::StringRecord::new();
        let (mut start, mut line, mut open_quote) = (0, 1, None);
        // Flexible records from valid text in memory cannot fail.
        while reader.read_record(&mut record).unwrap_or(false) {
            // The reader's own line count includes the blank lines before a record.
            let raw = &text[start..reader.position().byte() as usize];
            let own = raw.trim_start_matches(['\r', '\n']);
            line += count(&raw[..raw.len() - own.len()], b'\n');
            table.push_row(line, &record);
            start += raw.len();
            if start == text.len() && own.trim_end().contains('\n') && count(own, b'"') % 2 == 1 {
                open_quote = Some(line);
            }
            line += count(own, b'\n');
        }
        (table, open_quote)
    }

    fn push_row(&mut self, line: usize, record: &csv::StringRecord) {
        let first = self.bounds.len() - 1;
        let mut end = first;
        for cell in record.iter().map(str::trim) {
            self.text.push_str(cell);
            self.bounds.push(self.text.len());
            if !cell.is_empty() {
                end = self.bounds.len() - 1;
            }
        }
        self.bounds.truncate(end + 1);
        // A code fence comes along when a table is copied from a web page.
        if end > first && !record[0].starts_with("```") {
            self.rows.push((line, first..end));
        }
    }
}

fn count(text: &str, byte: u8) -> usize {
    text.bytes().filter(|&b| b == byte).count()
}

/// Drops the spaces before cells, where they would hide an opening quote or count as separators themselves.
fn without_padding(text: &str, separator: char) -> Cow<'_, str> {
    if separator != ' ' && !text.contains(" \"") {
        return text.into();
    }
    let (mut quoted, mut cell_starts) = (false, true);
    let keep = |&c: &char| {
        let is_padding = c == ' ' && cell_starts;
        quoted ^= c == '"';
        cell_starts = is_padding || (!quoted && (c == separator || c == '\n'));
        !is_padding
    };
    text.chars().filter(keep).collect()
}

/// Picks the separator that leaves the most text in cells that are numbers, and failing that splits the most rows.
fn detect_separator(text: &str) -> u8 {
    let mut line_ends = text.match_indices('\n').map(|(at, _)| at).enumerate();
    let sample_end = line_ends.find(|&(lines, at)| lines >= SAMPLE_LINES || at > MAX_ROW_BYTES);
    let sample = &text[..sample_end.map_or(text.len(), |(_, at)| at)];
    let is_number = |cell: &&str| Decimal::Point.amount(cell).or_else(|| Decimal::Comma.amount(cell)).is_some();
    let merit = |&separator: &u8| {
        let (table, _) = Table::split(sample, separator);
        let mut rows = table.rows();
        rows.retain(|row| row.len() > 1);
        let in_numbers: usize = rows.iter().flat_map(|row| row.cells()).filter(is_number).map(str::len).sum();
        (in_numbers, rows.len())
    };
    // Of equal merits `max_by_key` takes the last.
    let best = SEPARATORS.into_iter().rev().filter(|b| sample.as_bytes().contains(b)).max_by_key(merit).unwrap_or(b',');
    // Spaces also occur in dates, names and numbers, so they are the last resort.
    let (in_numbers, rows) = merit(&best);
    if 2 * rows <= count(sample, b'\n') && merit(&b' ').0 > 4 * in_numbers { b' ' } else { best }
}
