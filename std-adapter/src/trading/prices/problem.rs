//! What can be wrong with price files.

use std::collections::BTreeSet;
use std::fmt;

use crate::table::TableError;
use crate::trading::{Date, Period};

/// Why prices could not be read. The message names the file and, where there is one, the line.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct PriceError {
    message: String,
    remedy: Option<Remedy>,
    /// The file does not seem to hold prices at all, so in a folder it is passed over.
    pub(super) holds_no_prices: bool,
}

/// The setting of the [`Reader`](super::Reader) that settles a [`PriceError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// [`Reader::date_order`](super::Reader::date_order).
    DateOrder,
    /// [`Reader::decimal_comma`](super::Reader::decimal_comma).
    Decimal,
    /// [`Reader::repeats`](super::Reader::repeats).
    Repeats,
    /// [`Reader::column`](super::Reader::column).
    Column,
}

impl PriceError {
    /// The setting that would let the file be read, if there is one.
    pub fn remedy(&self) -> Option<Remedy> {
        self.remedy
    }

    pub(super) fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), remedy: None, holds_no_prices: false }
    }

    pub(super) fn no_prices(message: impl fmt::Display) -> Self {
        Self { holds_no_prices: true, ..Self::new(message) }
    }

    pub(super) fn settled_by(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    pub(super) fn in_file(self, file: impl fmt::Display) -> Self {
        Self { message: format!("{file}: {}", self.message), ..self }
    }
}

impl From<TableError> for PriceError {
    fn from(error: TableError) -> Self {
        match error {
            TableError::UnclearDecimal { .. } | TableError::MixedDecimals { .. } => {
                Self::new(error).settled_by(Remedy::Decimal)
            }
            TableError::Workbook | TableError::Binary(_) | TableError::NotText => Self::no_prices(error),
            _ => Self::new(error),
        }
    }
}

/// Something that was left out or looks wrong, though the prices could be read.
#[derive(Clone, Debug)]
pub struct Warning {
    kind: WarningKind,
    message: String,
    /// The days that it is about. None means all.
    dates: BTreeSet<Date>,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A file in a folder holds no prices.
    SkippedFile,
    /// Rows lack a date or a positive close, or repeat another.
    SkippedRows,
    /// Cells that should be numbers hold something else.
    UnreadableCells,
    /// The file does not say what its columns are, so the reader says what it took them for.
    AssumedLayout,
    /// A lasting jump, as from a split that the prices are not adjusted for.
    Split,
    /// A jump that is soon undone.
    BadTick,
    /// Two symbols differ only in case or punctuation, and are read as two stocks.
    SimilarSymbols,
    /// Volumes are absent or zero.
    MissingVolume,
    /// An open, a high or a low does not fit its bar or the closes around it. Nothing is filled at it.
    ImpossiblePrice,
    /// A split was detected and taken out, as [`Reader::adjust_splits`](super::Reader::adjust_splits) asks.
    AdjustedSplit,
    /// One symbol starts where another ends, so the two may be one company.
    RenamedSymbol,
    /// A symbol has belonged to several companies, which are read apart.
    ReusedSymbol,
    /// A stock has no rows for a month or more. It may have been halted, or its ticker may have passed to another.
    Gap,
    /// A stock's prices end before the day whose signals are listed.
    StalePrices,
    /// A rule uses a column that some stocks lack.
    MissingColumn,
    /// Some stocks have too few rows for a rule's indicators.
    ShortHistory,
    /// A rule could not be tuned to give as many signals as were asked for.
    FewSignals,
}

impl Warning {
    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    pub(in crate::trading) fn new(kind: WarningKind, message: String) -> Self {
        Self { kind, message, dates: BTreeSet::new() }
    }

    pub(super) fn on(self, dates: impl Iterator<Item = Date>) -> Self {
        Self { dates: dates.collect(), ..self }
    }

    pub(in crate::trading) fn concerns(&self, period: Period) -> bool {
        self.dates.is_empty() || self.dates.range(period.first()..=period.last()).next().is_some()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A cell for a message: in backticks, on one line, and short.
pub(super) fn quoted(cell: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String = cell.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if cell.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// The first few items, and how many more there are.
pub(in crate::trading) fn listed(mut items: impl Iterator<Item = String>) -> String {
    const SHOWN: usize = 8;
    let first = items.by_ref().take(SHOWN).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => first,
        rest => format!("{first} and {rest} more"),
    }
}
