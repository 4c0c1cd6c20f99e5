//! From the cells of one file to bars.

use std::collections::{BTreeMap, HashMap, hash_map};

use super::dates::read_times;
use super::factors::Factors;
use super::layout::{Columns, Layout};
use super::problem::quoted;
use super::{Bar, DateOrder, Field, PriceError, Warning, WarningKind};
use crate::table::{Decimal, Row, Table, is_missing};
use crate::trading::{Date, Time};

/// What the user has decided about reading cells.
#[derive(Clone, Debug)]
pub(super) struct Choices {
    pub(super) adjusted: bool,
    /// An adjusted close beside a plain one counts as a factor for the volumes.
    pub(super) implied_factors: bool,
    pub(super) date_order: Option<DateOrder>,
    pub(super) decimal: Option<Decimal>,
    pub(super) columns: Vec<(Field, String)>,
}

/// What one file or sheet holds.
pub(super) struct Contents {
    pub(super) file: String,
    /// The file, and the sheet if it is a workbook.
    pub(super) place: String,
    /// The sheet, if its name is that of its stock.
    pub(super) sheet: Option<String>,
    /// Each stock's rows in the file's order.
    pub(super) series: BTreeMap<Identity<String>, Vec<Entry>>,
    pub(super) skipped_rows: usize,
    pub(super) warnings: Vec<Warning>,
}

/// What a row says of whose it is, which may be nothing.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Identity<S> {
    pub(super) id: Option<S>,
    pub(super) ticker: Option<S>,
}

/// A bar, and where it was read.
pub(super) struct Entry {
    pub(super) bar: Bar,
    /// Its index among all [`Contents`], once they are together.
    pub(super) file: usize,
    pub(super) line: usize,
    pub(super) factors: Option<Box<Factors>>,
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
    layout: &'a Layout,
    undated: Incidents<'a>,
    unpriced: Incidents<'a>,
    unreadable: Incidents<'a>,
}

impl Contents {
    pub(super) fn extract(file: &str, place: &str, table: &Table, choices: &Choices) -> Result<Self, PriceError> {
        let rows = table.rows();
        let layout = Layout::detect(&rows, &choices.columns)?;
        let mut extraction = Extraction {
            choices,
            table,
            rows: &rows[layout.first_data_row..],
            layout: &layout,
            undated: Incidents::default(),
            unpriced: Incidents::default(),
            unreadable: Incidents::default(),
        };
        let mut series = BTreeMap::new();
        let mut times_by_column = HashMap::new();
        for (ticker, columns) in &layout.groups {
            let times = match times_by_column.entry(columns[&Field::Date]) {
                hash_map::Entry::Occupied(known) => known.into_mut(),
                hash_map::Entry::Vacant(new) => new.insert(extraction.times(columns)?),
            };
            for (found, entries) in extraction.bars(columns, times)? {
                let [id, ticker] = [found.id, ticker.as_deref().or(found.ticker)].map(|name| name.map(str::to_owned));
                series.entry(Identity { id, ticker }).or_insert_with(Vec::new).extend(entries);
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
        let warning = |(kind, note): (_, Option<String>)| Some(Warning::new(kind, format!("{place}: {}", note?)));
        let assumptions = layout.assumptions.iter().cloned().map(|note| (WarningKind::AssumedLayout, Some(note)));
        let warnings = assumptions.chain(notes).filter_map(warning).collect();
        let skipped_rows = undated.count + unpriced.count;
        Ok(Self { file: file.to_owned(), place: place.to_owned(), sheet: None, series, skipped_rows, warnings })
    }

    /// The first and last date of the stock that the file does not name.
    pub(super) fn unnamed_span(&self) -> Option<(Date, Date)> {
        let dates = || self.series.get(&Identity::default()).into_iter().flatten().map(|entry| entry.bar.time.date());
        dates().min().zip(dates().max())
    }
}

type BySymbol<'a> = BTreeMap<Identity<&'a str>, Vec<Entry>>;

impl<'a> Extraction<'a> {
    fn times(&self, columns: &Columns) -> Result<Vec<Option<Time>>, PriceError> {
        let clock = columns.get(&Field::Time).copied();
        let times = read_times(self.rows, columns[&Field::Date], clock, self.choices.date_order)?;
        // A note in the margin is harmless, but a number there was pushed out by a separator inside another cell.
        let overflows =
            |row: &Row<'_>| self.table.is_delimited() && Decimal::Point.amount(row.cell(self.layout.width)).is_some();
        match self.rows.iter().zip(&times).find(|(row, time)| time.is_some() && overflows(row)) {
            None => Ok(times),
            Some((row, _)) => Err(PriceError::new(format!(
                "line {} has {} cells, but the table has {} columns; does a number hold the separator without quotes?",
                row.line(),
                row.len(),
                self.layout.width
            ))),
        }
    }

    fn bars(&mut self, columns: &Columns, times: &[Option<Time>]) -> Result<BySymbol<'a>, PriceError> {
        let column = |field| columns.get(&field).copied();
        let adjusted = column(Field::AdjustedClose).filter(|_| self.choices.adjusted || column(Field::Close).is_none());
        let price_column = adjusted.unwrap_or_else(|| columns[&Field::Close]);
        let written = self.numbers(Some(price_column))?;
        let close = self.unsigned(written.clone());
        let plain_close = self.prices(adjusted.and(column(Field::Close)))?;
        let adjusted_volume = adjusted.and(column(Field::AdjustedVolume));
        let volume = self.numbers(adjusted_volume.or(column(Field::Volume)))?;
        let open = self.prices(column(Field::Open))?;
        let high = self.prices(column(Field::High))?;
        let low = self.prices(column(Field::Low))?;
        let is_rescaled = adjusted.is_some() && column(Field::Close).is_some();
        let stated = self.stated_factors(columns, is_rescaled)?;
        let factors = |at: usize| {
            let [divisor, multiplier, volume, split] = stated.as_ref()?.each_ref().map(|column| column[at]);
            let (is_price_adjusted, is_volume_adjusted) = (adjusted.is_some(), adjusted_volume.is_some());
            let plain_close = plain_close[at];
            Some(Factors { plain_close, divisor, multiplier, volume, split, is_price_adjusted, is_volume_adjusted })
        };

        let mut found = BySymbol::new();
        let mut identity = Identity::default();
        for (at, &row) in self.rows.iter().enumerate() {
            let Some(time) = times[at] else {
                self.undated.note(row, columns[&Field::Date]);
                continue;
            };
            // A pivot table names each symbol on its first row only.
            let name = |field| column(field).map(|column| row.cell(column)).filter(|cell| !cell.is_empty());
            let id = name(Field::Id).or(identity.id);
            identity = Identity { id, ticker: name(Field::Symbol).or(identity.ticker.filter(|_| id == identity.id)) };
            if close[at] > 0.0 {
                let factor = if is_rescaled { close[at] / plain_close[at] } else { 1.0 };
                let [open, high, low] = [open[at], high[at], low[at]].map(|price| price * factor);
                // CRSP's minus says that nothing was traded, also where its volume is missing.
                let is_untraded = written[at] < 0.0 && column(Field::Volume).is_some();
                let volume = if is_untraded { volume[at].max(0.0) } else { volume[at] };
                let bar = Bar { time, open, high, low, close: close[at], volume };
                let entry = Entry { bar, file: 0, line: row.line(), factors: factors(at).map(Box::new) };
                found.entry(identity).or_default().push(entry);
            } else {
                self.unpriced.note(row, price_column);
            }
        }
        Ok(found)
    }

    /// The columns of price divisors, price factors, volume factors and splits, if any is there and wanted.
    fn stated_factors(&mut self, columns: &Columns, is_rescaled: bool) -> Result<Option<[Vec<f64>; 4]>, PriceError> {
        let fields = [Field::PriceDivisor, Field::PriceFactor, Field::VolumeFactor, Field::Split];
        let found = fields.map(|field| columns.get(&field).copied());
        if !(self.choices.adjusted && (found != [None; 4] || (is_rescaled && self.choices.implied_factors))) {
            return Ok(None);
        }
        let ratio = |row: &Row<'_>| {
            let cell = found[3].map_or("", |column| row.cell(column)).replace(',', ".");
            let (new, old) = cell.split_once([':', '/']).or_else(|| cell.split_once("for")).unwrap_or((&cell, "1"));
            let number = |text: &str| text.trim_matches([' ', '-']).parse().unwrap_or(f64::NAN);
            number(new) / number(old)
        };
        let splits = self.rows.iter().map(ratio).collect();
        Ok(Some([self.numbers(found[0])?, self.numbers(found[1])?, self.numbers(found[2])?, splits]))
    }

    fn prices(&mut self, column: Option<usize>) -> Result<Vec<f64>, PriceError> {
        self.numbers(column).map(|numbers| self.unsigned(numbers))
    }

    fn unsigned(&self, prices: Vec<f64>) -> Vec<f64> {
        if self.layout.is_signed { prices.into_iter().map(f64::abs).collect() } else { prices }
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
            let mark = if row.is_number(column) { Decimal::Point } else { mark };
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
