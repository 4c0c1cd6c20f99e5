//! A period's bars on one calendar.

use std::ops::Range;

use crate::trading::prices::Quote;
use crate::trading::{Period, Prices, SettingError, Stock, Time};

pub(super) struct Timeline<'a> {
    /// Every time at which some stock has a bar. An index into it is a *step*.
    pub(super) calendar: Vec<Time>,
    pub(super) listings: Vec<Listing<'a>>,
}

/// A stock's rows in the period.
pub(super) struct Listing<'a> {
    pub(super) stock: &'a Stock,
    pub(super) rows: Range<usize>,
    /// The step of each of those rows.
    steps: Vec<usize>,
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
        let listing =
            |stock| Listing { stock, rows: stock.rows_in(period), steps: times(stock).iter().map(step).collect() };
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
    pub(super) fn step(&self, row: usize) -> usize {
        self.steps[row - self.rows.start]
    }

    /// The latest row at `step`, given that at the step before.
    pub(super) fn advanced(&self, row: usize, step: usize) -> usize {
        row + usize::from(self.steps.get(row + 1 - self.rows.start) == Some(&step))
    }

    /// The first row in the period, from this one on, on which an order can be filled.
    pub(super) fn next_quote(&self, from: usize) -> Option<(usize, Quote)> {
        (from..self.rows.end).find_map(|row| Some((row, self.stock.quote(row)?)))
    }
}
