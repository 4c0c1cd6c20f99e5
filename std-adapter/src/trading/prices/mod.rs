//! Price series, and reading them from files.
//!
//! A file goes through `header` and `layout` (which column is what), `extract` (cells to bars, with `dates`),
//! `companies` (whose bars they are), `merge` (bars to series, adjusted by `factors` and `splits`), `flaws` (which
//! prices are sound) and `quality` (warnings about the series). `reader` runs those steps.

mod columns;
mod companies;
mod date_cell;
mod dates;
mod extract;
mod factors;
mod files;
mod flaws;
mod header;
mod layout;
mod merge;
mod names;
mod problem;
mod quality;
mod reader;
mod splits;
mod symbols;

use std::ops::Range;

pub use date_cell::DateOrder;
use flaws::Flaws;
pub(super) use flaws::Quote;
pub use merge::Repeats;
pub use names::Field;
pub(super) use problem::listed;
pub use problem::{PriceError, Remedy, Warning, WarningKind};
pub use reader::Reader;

use super::{Date, Period, SettingError, Time};
use crate::sort::sort_by;

/// One row of a stock. NaN stands for a missing value.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bar {
    /// When it was recorded.
    pub time: Time,
    /// The first price.
    pub open: f64,
    /// The highest price.
    pub high: f64,
    /// The lowest price.
    pub low: f64,
    /// The last price, which is never missing.
    pub close: f64,
    /// The number of shares traded.
    pub volume: f64,
}

impl Bar {
    /// A bar with a close alone. Set the other fields as they are known.
    pub fn new(time: impl Into<Time>, close: f64) -> Self {
        Self { time: time.into(), open: f64::NAN, high: f64::NAN, low: f64::NAN, close, volume: f64::NAN }
    }

    /// With NaN for what cannot be a price or a volume: vendors write 0 or −99 for "none".
    fn cleaned(self) -> Self {
        let at_least = |least: f64, x: f64| if (least..=f64::MAX).contains(&x) { x } else { f64::NAN };
        let [open, high, low] = [self.open, self.high, self.low].map(|price| at_least(f64::MIN_POSITIVE, price));
        Self { open, high, low, volume: at_least(0.0, self.volume), ..self }
    }
}

/// The bars of one symbol, oldest first. Its days are its own rows: nothing is filled in.
#[derive(Clone, Debug)]
pub struct Stock {
    symbol: String,
    pub(super) times: Vec<Time>,
    pub(super) open: Vec<f64>,
    pub(super) high: Vec<f64>,
    pub(super) low: Vec<f64>,
    pub(super) close: Vec<f64>,
    pub(super) volume: Vec<f64>,
    flaws: Vec<Flaws>,
}

impl Stock {
    /// Fails unless there are bars, their times rise, and each close is positive.
    pub fn new(symbol: &str, bars: &[Bar]) -> Result<Self, SettingError> {
        let fail = |problem: String| Err(SettingError::new(format!("{symbol}: {problem}")));
        if bars.is_empty() {
            return fail("there are no bars".to_owned());
        }
        if let Some(bar) = bars.iter().find(|bar| !(bar.close > 0.0 && bar.close.is_finite())) {
            return fail(format!("the close on {} is not a positive number", bar.time));
        }
        if let Some([_, late]) = bars.array_windows().find(|[a, b]| a.time.instant() >= b.time.instant()) {
            return fail(format!("the bar of {} is not later than the one before it", late.time));
        }
        Ok(Self::from_ordered(symbol, bars))
    }

    fn from_ordered(symbol: &str, bars: &[Bar]) -> Self {
        let bars: Vec<_> = bars.iter().map(|bar| bar.cleaned()).collect();
        let column = |value: fn(&Bar) -> f64| bars.iter().map(value).collect();
        Self {
            symbol: symbol.to_owned(),
            times: bars.iter().map(|bar| bar.time).collect(),
            open: column(|bar| bar.open),
            high: column(|bar| bar.high),
            low: column(|bar| bar.low),
            close: column(|bar| bar.close),
            volume: column(|bar| bar.volume),
            flaws: flaws::find(&bars),
        }
    }

    /// The ticker, or the name of the file where that has none.
    pub fn symbol(&self) -> &str {
        &self.symbol
    }

    /// The bars, of which there is at least one.
    pub fn bars(&self) -> impl DoubleEndedIterator<Item = Bar> + ExactSizeIterator {
        (0..self.len()).map(|row| self.bar(row))
    }

    pub(super) fn bar(&self, row: usize) -> Bar {
        let [open, high, low, close, volume] =
            [&self.open, &self.high, &self.low, &self.close, &self.volume].map(|column| column[row]);
        Bar { time: self.times[row], open, high, low, close, volume }
    }

    pub(super) fn len(&self) -> usize {
        self.times.len()
    }

    /// The date of the last bar, or of the last up to `limit`.
    pub(super) fn last_day(&self, limit: Option<Date>) -> Option<Date> {
        let rows = self.times.partition_point(|time| limit.is_none_or(|limit| time.date() <= limit));
        Some(self.times[rows.checked_sub(1)?].date())
    }

    pub(super) fn rows_in(&self, period: Period) -> Range<usize> {
        let start = self.times.partition_point(|time| time.date() < period.first());
        start..start + self.times[start..].partition_point(|time| time.date() <= period.last())
    }
}

/// A set of stocks, in order of their symbols. [`Reader`] gets one from files.
#[derive(Clone, Debug)]
pub struct Prices {
    stocks: Vec<Stock>,
    index: Option<Stock>,
    period: Period,
    files: Vec<String>,
    skipped_rows: usize,
    warnings: Vec<Warning>,
}

impl Prices {
    /// Fails if there are no stocks, or two with one symbol.
    pub fn new(mut stocks: Vec<Stock>) -> Result<Self, SettingError> {
        sort_by(&mut stocks, |a, b| a.symbol.cmp(&b.symbol));
        if let Some([twin, _]) = stocks.array_windows().find(|[a, b]| a.symbol == b.symbol) {
            return Err(SettingError::new(format!("two stocks have the symbol {}", twin.symbol)));
        }
        let (period, warnings) = (period_of(&stocks)?, quality::inspect(&stocks));
        Ok(Self { stocks, index: None, period, files: Vec::new(), skipped_rows: 0, warnings })
    }

    /// Adds an index for portfolios to be compared with. It is not traded, so a stock with its symbol and its closes is
    /// left out.
    ///
    /// Fails unless `index` has one stock, and these prices have another.
    pub fn with_index(mut self, index: Self) -> Result<Self, SettingError> {
        let [stock] = <[Stock; 1]>::try_from(index.stocks).map_err(|all| {
            let symbols = listed(all.iter().map(|stock| stock.symbol.clone()));
            SettingError::new(format!("an index is one series, but there are {}: {symbols}", all.len()))
        })?;
        // An index has no use for volumes, and its file may also lie among the others.
        if index.files.is_empty() || index.files.iter().any(|file| !self.files.contains(file)) {
            self.warnings.extend(index.warnings.into_iter().filter(|w| w.kind() != WarningKind::MissingVolume));
            self.files.extend(index.files);
        }
        self.set_index(stock)
    }

    /// Makes one of the stocks the index, as [`Self::with_index`] does.
    pub fn with_stock_as_index(self, symbol: &str) -> Result<Self, SettingError> {
        let stock = self.stocks.iter().find(|stock| stock.symbol == symbol).cloned();
        self.set_index(stock.ok_or_else(|| SettingError::new(format!("there is no stock `{symbol}`")))?)
    }

    fn set_index(mut self, index: Stock) -> Result<Self, SettingError> {
        self.stocks.retain(|stock| stock.symbol != index.symbol || stock.close != index.close);
        let period = period_of(&self.stocks).map_err(|_| SettingError::new("there is no stock beside the index"))?;
        Ok(Self { index: Some(index), period, ..self })
    }

    /// The bundled sample: AAPL, FB, GOOG, IBM and MSFT up to 2013-03-01, from Quandl's public-domain WIKI Prices.
    pub fn sample() -> Self {
        Reader::new().read_sample().expect("the tests read the bundled sample")
    }

    /// The stocks, of which there is at least one.
    pub fn stocks(&self) -> &[Stock] {
        &self.stocks
    }

    /// The index that portfolios are compared with.
    pub fn index(&self) -> Option<&Stock> {
        self.index.as_ref()
    }

    /// The files that were read, as their paths were given. A workbook's sheet follows a `#`.
    pub fn files(&self) -> &[String] {
        &self.files
    }

    /// From the first date of any stock to the last.
    pub fn period(&self) -> Period {
        self.period
    }

    /// How many rows of the files were left out: repeats, and those without a date or a positive close.
    pub fn skipped_rows(&self) -> usize {
        self.skipped_rows
    }

    /// What was left out or looks wrong.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The last day on which any stock has a bar, or the last up to `limit`.
    pub(super) fn last_day(&self, limit: Option<Date>) -> Option<Date> {
        self.stocks.iter().filter_map(|stock| stock.last_day(limit)).max()
    }

    /// About how many trading days that many rows cover: fewer than the rows if bars are intraday.
    pub(super) fn days_spanned(&self, rows: usize) -> usize {
        let times = &self.stocks[0].times;
        let days = times.chunk_by(|a, b| a.date() == b.date()).count();
        rows.saturating_mul(days).div_ceil(times.len())
    }

    /// The days in `period` on which any stock has a bar.
    pub(super) fn dates_in(&self, period: Period) -> Vec<Date> {
        let times = self.stocks.iter().flat_map(|stock| &stock.times[stock.rows_in(period)]);
        let mut dates: Vec<_> = times.map(|time| time.date()).collect();
        dates.sort();
        dates.dedup();
        dates
    }
}

fn period_of(stocks: &[Stock]) -> Result<Period, SettingError> {
    let dates = || stocks.iter().flat_map(|stock| &stock.times).map(|time| time.date());
    let (first, last) = dates().min().zip(dates().max()).ok_or(SettingError::new("there are no prices"))?;
    Period::new(first, last)
}
