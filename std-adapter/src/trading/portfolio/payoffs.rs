//! What a signal pays by itself, with no limit on cash or places.

use super::market::{Market, Programme};
use super::stake::Stake;
use super::timeline::Listing;
use crate::trading::{Date, Side};

/// The return of one signal, and the mean of all stocks at that time, as fractions.
pub(in crate::trading) struct Payoff {
    pub(in crate::trading) date: Date,
    pub(in crate::trading) own: f64,
    pub(in crate::trading) all_stocks: f64,
}

/// For each row, the return on a position that is opened after it and kept for the usual time, after costs.
pub(in crate::trading) struct Payoffs<'m, 'a> {
    market: &'m Market<'a>,
    /// For each listing and row. NaN where the period ends too soon.
    returns: Vec<Vec<f64>>,
    /// For each step.
    means: Vec<f64>,
}

impl<'m, 'a> Payoffs<'m, 'a> {
    pub(in crate::trading) fn new(market: &'m Market<'a>, side: Side) -> Self {
        let portfolio = market.portfolio.whole_shares(false);
        let payoff = |listing: &Listing<'_>, row: usize| {
            let (entry_row, entry) = listing.next_quote(row + 1)?;
            let (_, exit) = listing.next_quote(entry_row.saturating_add(market.usual_hold.get()))?;
            let stake = Stake::open(&portfolio, side, entry.first, portfolio.cash * market.position_size())?;
            Some(stake.proceeds(&portfolio, exit.first) / stake.cost - 1.0)
        };
        let listings = &market.timeline.listings;
        let of_listing =
            |listing: &Listing<'_>| listing.rows.clone().map(|row| payoff(listing, row).unwrap_or(f64::NAN)).collect();
        let returns: Vec<Vec<f64>> = listings.iter().map(of_listing).collect();
        let mut totals = vec![(0.0, 0.0); market.timeline.calendar.len()];
        for (listing, returns) in listings.iter().zip(&returns) {
            for (row, value) in listing.rows.clone().zip(returns).filter(|(_, value)| !value.is_nan()) {
                let (sum, count) = &mut totals[listing.step(row)];
                (*sum, *count) = (*sum + value, *count + 1.0);
            }
        }
        Self { market, returns, means: totals.into_iter().map(|(sum, count)| sum / count).collect() }
    }

    pub(in crate::trading) fn of(&self, programme: &Programme<'_>) -> Vec<Payoff> {
        let mut found = Vec::new();
        for ((listing, returns), calls) in self.market.timeline.listings.iter().zip(&self.returns).zip(&programme.calls)
        {
            let payoff = |row: usize| Payoff {
                date: listing.stock.times[row].date(),
                own: returns[row - listing.rows.start],
                all_stocks: self.means[listing.step(row)],
            };
            found.extend(calls.entries.iter().map(|entry| payoff(entry.row)).filter(|payoff| !payoff.own.is_nan()));
        }
        found
    }
}
