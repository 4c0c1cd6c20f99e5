//! From the cells of one file to bars.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

use super::dates::read_times;
use super::layout::{Columns, Layout};
use super::problem::quoted;
use super::{Bar, DateOrder, Field, PriceError, Warning, WarningKind};
use crate::table::{Decimal, Row, Table, is_missing};
use crate::trading::Time;

/// What the user has decided about reading cells.
#[derive(Clone, Debug)]
pub(super) struct Choices {
    pub(super) adjusted: bool,
    pub(super) date_order: Option<DateOrder>,
    pub(super) decimal: Option<Decimal>,
    pub(super) columns: Vec<(Field, String)>,
}

/// What one file holds.
pub(super) struct Contents {
    pub(super) file: String,
    /// The bars of each symbol and their lines, in the file's order. `None` is the stock that the file does not name.
    pub(super) series: BTreeMap<Option<String>, Vec<(Bar, usize)>>,
    pub(super) skipped_rows: usize,
    pub(super) warnings: Vec<Warning>,
}

/// How often something happened, and on which line and cell it did first.
#[derive(Default)]
struct Incidents<'a> {
    count: usize,
    first: Option<(usize, &'a str)>,
}

impl<'a> Incidents<'a> {
    fn note(&mut self, row: Row<'a>, column: usize) {
        self.count += 1;
        self.first.get_or_insert((row.line(), row.cell(column)));
    }

    fn describe(&self, what: &str) -> Option<String> {
        let (line, cell) = self.first?;
        let cell = if cell.is_empty() { String::new() } else { format!(": {}", quoted(cell)) };
        Some(format!("{what}: {} (first on line {line}{cell})", self.count))
    }
}

struct Extraction<'a> {
    choices: &'a Choices,
    table: &'a Table,
    rows: &'a [Row<'a>],
    width: usize,
    undated: Incidents<'a>,
    unpriced: Incidents<'a>,
    unreadable: Incidents<'a>,
}

impl Contents {
    pub(super) fn extract(file: &str, bytes: &[u8], choices: &Choices) -> Result<Self, PriceError> {
        let table = Table::parse(bytes)?;
        let rows = table.rows();
        let layout = Layout::detect(&rows, &choices.columns)?;
        let mut extraction = Extraction {
            choices,
            table: &table,
            rows: &rows[layout.first_data_row..],
            width: layout.width,
            undated: Incidents::default(),
            unpriced: Incidents::default(),
            unreadable: Incidents::default(),
        };
        let mut series = BTreeMap::new();
        let mut times_by_column = HashMap::new();
        for (ticker, columns) in &layout.groups {
            let times = match times_by_column.entry(columns[&Field::Date]) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(extraction.times(columns)?),
            };
            for (symbol, bars) in extraction.bars(columns, times)? {
                let symbol = ticker.as_deref().or(symbol).map(str::to_owned);
                series.entry(symbol).or_insert_with(Vec::new).extend(bars);
            }
        }
        if series.is_empty() {
            return Err(PriceError::no_prices("no row has both a date and a positive close"));
        }
        let Extraction { undated, unpriced, unreadable, .. } = extraction;
        let notes = [
            (WarningKind::SkippedRows, undated.describe("rows skipped for lack of a date")),
            (WarningKind::SkippedRows, unpriced.describe("rows skipped for lack of a positive close")),
            (WarningKind::UnreadableCells, unreadable.describe("cells that are no numbers, taken as missing")),
        ];
        let warning = |(kind, note): (_, Option<String>)| Some(Warning::new(kind, format!("{file}: {}", note?)));
        let assumptions = layout.assumptions.into_iter().map(|note| (WarningKind::AssumedLayout, Some(note)));
        let warnings = assumptions.chain(notes).filter_map(warning).collect();
        Ok(Self { file: file.to_owned(), series, skipped_rows: undated.count + unpriced.count, warnings })
    }
}

type BySymbol<'a> = BTreeMap<Option<&'a str>, Vec<(Bar, usize)>>;

impl<'a> Extraction<'a> {
    fn times(&self, columns: &Columns) -> Result<Vec<Option<Time>>, PriceError> {
        let clock = columns.get(&Field::Time).copied();
        let times = read_times(self.rows, columns[&Field::Date], clock, self.choices.date_order)?;
        // A note in the margin is harmless, but a number there was pushed out by a separator inside another cell.
        let overflows = |row: &Row<'_>| Decimal::Point.amount(row.cell(self.width)).is_some();
        match self.rows.iter().zip(&times).find(|(row, time)| time.is_some() && overflows(row)) {
            None => Ok(times),
            Some((row, _)) => Err(PriceError::new(format!(
                "line {} has {} cells, but the table has {} columns; does a number hold the separator without quotes?",
                row.line(),
                row.len(),
                self.width
            ))),
        }
    }

    fn bars(&mut self, columns: &Columns, times: &[Option<Time>]) -> Result<BySymbol<'a>, PriceError> {
        let column = |field| columns.get(&field).copied();
        let adjusted = column(Field::AdjustedClose).filter(|_| self.choices.adjusted || column(Field::Close).is_none());
        let price_column = adjusted.unwrap_or_else(|| columns[&Field::Close]);
        let close = self.numbers(Some(price_column))?;
        let plain_close = self.numbers(adjusted.and(column(Field::Close)))?;
        let volume = self.numbers(adjusted.and(column(Field::AdjustedVolume)).or(column(Field::Volume)))?;
        let open = self.numbers(column(Field::Open))?;
        let high = self.numbers(column(Field::High))?;
        let low = self.numbers(column(Field::Low))?;
        let is_rescaled = adjusted.is_some() && column(Field::Close).is_some();
        let (date_column, symbol_column) = (columns[&Field::Date], column(Field::Symbol));

        let mut found = BySymbol::new();
        let mut symbol = None;
        for (at, &row) in self.rows.iter().enumerate() {
            let Some(time) = times[at] else {
                self.undated.note(row, date_column);
                continue;
            };
            // A pivot table names each symbol on its first row only.
            symbol = symbol_column.map(|column| row.cell(column)).filter(|cell| !cell.is_empty()).or(symbol);
            if close[at] > 0.0 {
                let factor = if is_rescaled { close[at] / plain_close[at] } else { 1.0 };
                let [open, high, low] = [open[at], high[at], low[at]].map(|price| price * factor);
                let bar = Bar { time, open, high, low, close: close[at], volume: volume[at] };
                found.entry(symbol).or_default().push((bar, row.line()));
            } else {
                self.unpriced.note(row, price_column);
            }
        }
        Ok(found)
    }

    /// A column's values, with NaN where one is missing.
    fn numbers(&mut self, column: Option<usize>) -> Result<Vec<f64>, PriceError> {
        let Some(column) = column else { return Ok(vec![f64::NAN; self.rows.len()]) };
        let fits = |mark: Decimal, cell| mark.amount(cell).is_some() || super::columns::rough_number(cell).is_none();
        let mark = match self.choices.decimal {
            Some(stated) if self.rows.iter().all(|row| fits(stated, row.cell(column))) => stated,
            stated => self.table.decimal(self.rows, column).or_else(|unclear| stated.ok_or(unclear))?,
        };
        let value = |&row: &Row<'a>| {
            mark.amount(row.cell(column)).unwrap_or_else(|| {
                if !is_missing(row.cell(column)) {
                    self.unreadable.note(row, column);
                }
                f64::NAN
            })
        };
        Ok(self.rows.iter().map(value).collect())
    }
}
