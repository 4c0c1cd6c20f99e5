//! The flags that say which prices to read, and how.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use frugalopt::trading::{Date, DateOrder, Field, Period, PriceError, Prices, Reader, Remedy, Repeats, WarningKind};

use crate::failure::Failure;

/// How many warnings of one kind the commands other than `prices` show.
const WARNINGS_OF_A_KIND: usize = 3;

#[derive(Args)]
#[command(next_help_heading = "Reading prices")]
pub(crate) struct Input {
    /// Files and folders of prices [default: a bundled sample of five US stocks, 2000-2013]
    #[arg(value_name = "PRICES", help_heading = None)]
    pub(super) paths: Vec<PathBuf>,
    /// Which close and volume to take where a file has both
    #[arg(long, default_value = "adjusted")]
    price: PriceName,
    /// The order of day, month and year in files that do not show it
    #[arg(long, value_name = "ORDER")]
    date_order: Option<OrderName>,
    /// The decimal mark in files that do not show it
    #[arg(long, value_name = "MARK")]
    decimal: Option<MarkName>,
    /// Which row to keep when a date comes twice with different values
    #[arg(long, value_name = "ROW")]
    keep: Option<KeepName>,
    /// A column by its name or number, for date, time, symbol, id, open, high, low, close, adj-close, volume,
    /// adj-volume, split, price-divisor, price-factor or volume-factor
    #[arg(long, value_name = "FIELD=NAME", value_parser = parse_column)]
    column: Vec<(Field, String)>,
    /// Join intraday bars into days
    #[arg(long)]
    daily: bool,
    /// Adjust prices and volumes for the splits that they show
    #[arg(long)]
    adjust_splits: bool,
    /// Join a ticker's rows to those of its new name; may be repeated
    #[arg(long, value_name = "OLD=NEW", value_parser = parse_rename)]
    rename: Vec<(String, String)>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum PriceName {
    Adjusted,
    Close,
}

#[derive(Clone, Copy, ValueEnum)]
enum OrderName {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MarkName {
    Point,
    Comma,
}

#[derive(Clone, Copy, ValueEnum)]
enum KeepName {
    First,
    Last,
}

fn parse_column(text: &str) -> Result<(Field, String), String> {
    let (field, name) = text.split_once('=').ok_or("expected FIELD=NAME, such as close=Schluss or close=5")?;
    Ok((field.trim().parse::<Field>().map_err(|error| error.to_string())?, name.to_owned()))
}

/// Tickers such as `EURUSD=X` hold the separator, so with several of those it is the middle one.
fn parse_rename(text: &str) -> Result<(String, String), String> {
    let signs: Vec<_> = text.match_indices('=').collect();
    let (at, _) = signs.get(signs.len() / 2).ok_or("expected OLD=NEW, such as FB=META")?;
    match (text[..*at].trim(), text[at + 1..].trim()) {
        ("", _) | (_, "") => Err("expected OLD=NEW, such as FB=META".to_owned()),
        (old, new) => Ok((old.to_owned(), new.to_owned())),
    }
}

pub(super) fn warn(message: impl Display) {
    // A closed standard error is no reason to give up on the result.
    let _ = writeln!(io::stderr(), "warning: {message}");
}

impl Input {
    /// Reads the prices, and shows the first few warnings of each kind.
    pub(super) fn read(&self) -> Result<Prices, Failure> {
        self.read_showing(WARNINGS_OF_A_KIND)
    }

    /// Adds the `benchmark`, which is a symbol among the prices or a file.
    pub(super) fn read_with_index(&self, benchmark: Option<&Path>) -> Result<Prices, Failure> {
        let prices = self.read()?;
        let Some(benchmark) = benchmark else { return Ok(prices) };
        let name = benchmark.to_string_lossy();
        let prices = if prices.stocks().iter().any(|stock| stock.symbol() == name) {
            prices.with_stock_as_index(&name)
        } else if benchmark.exists() {
            let index = self.reader().read(&[benchmark]).map_err(with_flag)?;
            index.warnings().iter().filter(|warning| warning.kind() != WarningKind::MissingVolume).for_each(warn);
            prices.with_index(index)
        } else {
            return Err(Failure::input(format!("--benchmark: `{name}` is neither a symbol of the prices nor a file")));
        };
        prices.map_err(|error| Failure::input(format!("--benchmark: {error}")))
    }

    pub(super) fn read_with_all_warnings(&self) -> Result<Prices, Failure> {
        self.read_showing(usize::MAX)
    }

    fn read_showing(&self, of_a_kind: usize) -> Result<Prices, Failure> {
        let reader = self.rename.iter().fold(self.reader(), |reader, (old, new)| reader.rename(old, new));
        let prices = if self.paths.is_empty() {
            let _ = writeln!(io::stderr(), "No files given, so this is the bundled sample (Quandl WIKI Prices).");
            reader.read_sample()
        } else {
            reader.read(&self.paths)
        };
        let prices = prices.map_err(with_flag)?;
        let (mut counts, mut hidden) = (HashMap::new(), 0);
        for warning in prices.warnings() {
            match *counts.entry(warning.kind()).and_modify(|count| *count += 1).or_insert(1) <= of_a_kind {
                true => warn(warning),
                false => hidden += 1,
            }
        }
        if hidden > 0 {
            warn(format!("{hidden} more like these; `frugalopt prices` shows all"));
        }
        if counts.contains_key(&WarningKind::Split) && !self.adjust_splits {
            warn(
                "such jumps count as gains and losses; --adjust-splits takes out those that have the marks of a split",
            );
        }
        if counts.contains_key(&WarningKind::RenamedSymbol) {
            warn("two tickers are joined by --rename OLD=NEW");
        }
        Ok(prices)
    }

    fn reader(&self) -> Reader {
        let mut reader = Reader::new().adjusted(self.price == PriceName::Adjusted).daily(self.daily);
        reader = reader.adjust_splits(self.adjust_splits);
        if let Some(order) = self.date_order {
            reader = reader.date_order(match order {
                OrderName::Dmy => DateOrder::DayMonthYear,
                OrderName::Mdy => DateOrder::MonthDayYear,
                OrderName::Ymd => DateOrder::YearMonthDay,
            });
        }
        if let Some(mark) = self.decimal {
            reader = reader.decimal_comma(mark == MarkName::Comma);
        }
        reader = reader.repeats(match self.keep {
            None => Repeats::Refuse,
            Some(KeepName::First) => Repeats::First,
            Some(KeepName::Last) => Repeats::Last,
        });
        self.column.iter().fold(reader, |reader, (field, name)| reader.column(*field, name))
    }
}

fn with_flag(error: PriceError) -> Failure {
    let advice = match error.remedy() {
        Some(Remedy::DateOrder) => "say which with --date-order dmy, mdy or ymd",
        Some(Remedy::Decimal) => "say which with --decimal point or --decimal comma",
        Some(Remedy::Repeats) => {
            "if these are different stocks, give --column symbol=NAME; if they are one, --keep first or --keep last"
        }
        Some(Remedy::Column) => "give it by name or number, as in --column close=5 or --column date=Day",
        _ => return Failure::input(error),
    };
    Failure::input(format!("{error}\n  {advice}"))
}

#[derive(Args)]
pub(super) struct Dates {
    /// The first day, such as 1990-01-01 [default: that of the prices]
    #[arg(long, value_name = "DATE")]
    pub(super) from: Option<Date>,
    /// The last day [default: that of the prices]
    #[arg(long, value_name = "DATE")]
    pub(super) to: Option<Date>,
}

impl Dates {
    /// The period, which has to hold some of the prices.
    pub(super) fn within(&self, prices: &Prices) -> Result<Period, Failure> {
        let known = prices.period();
        if self.from.is_some_and(|from| from > known.last()) || self.to.is_some_and(|to| to < known.first()) {
            return Err(Failure::input(format!("there are no prices on those dates; they run from {known}")));
        }
        Period::new(self.from.unwrap_or(known.first()), self.to.unwrap_or(known.last())).map_err(Failure::input)
    }
}
