//! A period's bars on one calendar. A *bar* is a row counted from the stock's first in the period.

use crate::trading::{Period, Prices, SettingError, Stock, Time};

pub(super) struct Timeline<'a> {
    /// Every time at which some stock has a bar. An index into it is a *step*.
    pub(super) calendar: Vec<Time>,
    pub(super) listings: Vec<Listing<'a>>,
}

/// A stock's rows in the period.
pub(super) struct Listing<'a> {
    pub(super) stock: &'a Stock,
    pub(super) first_row: usize,
    /// The step of each row from the first.
    pub(super) steps: Vec<usize>,
}

impl<'a> Timeline<'a> {
    pub(super) fn new(prices: &'a Prices, period: Period) -> Result<Self, SettingError> {
        let times = |stock: &'a Stock| &stock.times[stock.rows_in(period)];
        let mut calendar: Vec<_> = prices.stocks().iter().flat_map(times).map(|&time| (time.instant(), time)).collect();
        calendar.sort_by_key(|entry| entry.0);
        calendar.dedup_by_key(|entry| entry.0);
        if calendar.len() < 2 {
            let known = prices.period();
            return Err(SettingError::new(format!("{period} has fewer than two bars; the prices run from {known}")));
        }
        let step = |time: &Time| {
            let instant = time.instant();
            calendar.partition_point(|entry| entry.0 < instant)
        };
        let listing = |stock| Listing {
            stock,
            first_row: stock.rows_in(period).start,
            steps: times(stock).iter().map(step).collect(),
        };
        Ok(Self {
            listings: prices.stocks().iter().map(listing).collect(),
            calendar: calendar.into_iter().map(|entry| entry.1).collect(),
        })
    }

    /// How many stocks can be bought in the period.
    pub(super) fn listed(&self) -> usize {
        self.listings.iter().filter(|listing| listing.steps.len() > 1).count().max(1)
    }
}

impl Listing<'_> {
    pub(super) fn close(&self, bar: usize) -> f64 {
        self.stock.close[self.first_row + bar]
    }

    pub(super) fn first_price(&self, bar: usize) -> f64 {
        Some(self.stock.open[self.first_row + bar]).filter(|open| !open.is_nan()).unwrap_or_else(|| self.close(bar))
    }
}
