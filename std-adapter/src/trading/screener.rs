//! What a rule says today.

use super::caveats::Caveats;
use super::prices::listed;
use super::signals::Screen;
use super::{Date, Indicator, Period, Prices, Rule, SettingError, Stock, Time, Warning, WarningKind};
use crate::sort::sort_by;

/// A signal is given the flaws of this many rows before it, which its indicators are likely to see.
const RECENT_ROWS: usize = 20;

/// Lists where a rule fires, by default on the latest day of the prices.
///
/// ```
/// use frugalopt::trading::{Prices, Screener};
///
/// let signals = Screener::new("ret(1) > 0".parse()?).rank("ret(1)".parse()?).run(&Prices::sample())?;
/// assert_eq!(signals.list()[0].time.to_string(), "2013-03-01");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Screener {
    pub(super) rule: Rule,
    pub(super) rank: Option<Indicator>,
    from: Option<Date>,
    to: Option<Date>,
}

/// A bar on which a rule fires.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// The stock.
    pub symbol: String,
    /// The bar.
    pub time: Time,
    /// Its close.
    pub close: f64,
    /// The value of [`Screener::rank`], where that is defined.
    pub rank: Option<f64>,
    /// What is wrong with this bar and the twenty before it.
    pub warnings: Vec<String>,
}

/// The result of [`Screener::run`].
#[derive(Clone, Debug)]
pub struct Signals {
    pub(super) screener: Screener,
    pub(super) caveats: Caveats,
    list: Vec<Signal>,
}

impl Screener {
    /// A screener for `rule`.
    pub fn new(rule: Rule) -> Self {
        Self { rule, rank: None, from: None, to: None }
    }

    /// Lists the signals of each day from the highest `merit` down, and not by symbol.
    pub fn rank(self, merit: Indicator) -> Self {
        Self { rank: Some(merit), ..self }
    }

    /// Lists all days from this one on.
    pub fn from(self, date: Date) -> Self {
        Self { from: Some(date), ..self }
    }

    /// Looks at no later day.
    pub fn to(self, date: Date) -> Self {
        Self { to: Some(date), ..self }
    }

    /// Fails if there are no prices on those days.
    pub fn run(&self, prices: &Prices) -> Result<Signals, SettingError> {
        let known = prices.period();
        let period = prices.last_day(self.to).and_then(|latest| Period::new(self.from.unwrap_or(latest), latest).ok());
        let period = period
            .ok_or_else(|| SettingError::new(format!("there are no prices on those dates; they run from {known}")))?;
        let mut caveats =
            Caveats::new(prices, period, self.rank.iter().map(|merit| &merit.root).chain([&self.rule.root]));
        let stale = |stock: &Stock| {
            stock.last_day(self.to).filter(|&day| day < period.last()).map(|day| format!("{} ({day})", stock.symbol()))
        };
        if prices.stocks().iter().any(|stock| stale(stock).is_some()) {
            let symbols = listed(prices.stocks().iter().filter_map(stale));
            let message =
                format!("no signal on {} is known for these stocks, whose prices are older: {symbols}", period.last());
            caveats.warnings.push(Warning::new(WarningKind::StalePrices, message));
        }
        // A split in the last year still bends a long average.
        caveats.period = Period::new(period.first().plus_months(-12).unwrap_or(known.first()), period.last())?;
        Ok(Signals { screener: self.clone(), caveats, list: self.on(prices, period) })
    }

    /// The latest first.
    pub(super) fn on(&self, prices: &Prices, period: Period) -> Vec<Signal> {
        let mut list = Vec::new();
        Screen::new(prices.stocks(), period).run(&self.rule, |stock, rows, signals| {
            let merits =
                self.rank.as_ref().filter(|_| !signals.is_empty()).map(|merit| merit.root.values(stock, rows.clone()));
            list.extend(signals.iter().map(|&row| Signal {
                symbol: stock.symbol().to_owned(),
                time: stock.times[row],
                close: stock.close[row],
                rank: merits.as_ref().map(|merits| merits[row - rows.start]).filter(|merit| !merit.is_nan()),
                warnings: stock.doubts(row.saturating_sub(RECENT_ROWS)..=row),
            }));
        });
        let merit = |signal: &Signal| signal.rank.unwrap_or(f64::NEG_INFINITY);
        sort_by(&mut list, |a, b| b.time.instant().cmp(&a.time.instant()).then(merit(b).total_cmp(&merit(a))));
        list
    }
}

impl Signals {
    /// The signals, the latest first.
    pub fn list(&self) -> &[Signal] {
        &self.list
    }

    /// The latest day on which any stock has a bar.
    pub fn date(&self) -> Date {
        self.caveats.period.last()
    }

    /// Those of the prices, of columns that are lacking, and of stocks whose prices end before [`Self::date`].
    pub fn warnings(&self) -> &[Warning] {
        &self.caveats.warnings
    }

    pub(super) fn first_day(&self) -> Date {
        self.screener.from.unwrap_or(self.date())
    }
}
