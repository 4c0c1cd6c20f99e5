//! From a strategy to its orders, which are the same in all runs.

use super::exits::Distance;
use super::strategy::Strategy;
use super::timeline::Timeline;
use crate::trading::signals::Screen;
use crate::trading::{Indicator, Period, Rule, Side, Stock};

/// A signal to open a position.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) row: usize,
    pub(super) side: Side,
    /// The highest goes first.
    pub(super) rank: f64,
    pub(super) stops: [Option<Distance>; 3],
}

/// One stock's signals, in the order of their rows.
#[derive(Clone, Default)]
pub(super) struct Calls {
    pub(super) entries: Vec<Entry>,
    /// For each side, the rows on which its positions are told to close.
    pub(super) exits: [Vec<usize>; 2],
}

impl Calls {
    pub(super) fn append(&mut self, later: Self) {
        self.entries.extend(later.entries);
        self.exits.iter_mut().zip(later.exits).for_each(|(rows, later)| rows.extend(later));
    }
}

/// Finds the signals of one strategy after another on a period.
pub(super) struct Finder<'a> {
    stocks: &'a [Stock],
    period: Period,
    /// For the entry and the exit of each side.
    screens: [[Screen<'a>; 2]; 2],
}

impl<'a> Finder<'a> {
    pub(super) fn new(stocks: &'a [Stock], period: Period) -> Self {
        Self { stocks, period, screens: [(); 2].map(|()| [(); 2].map(|()| Screen::new(stocks, period))) }
    }

    /// The signals of each stock.
    pub(super) fn calls(&mut self, strategy: &Strategy) -> Vec<Calls> {
        let rows = |screen: &mut Screen<'_>, rule: &Option<Rule>| {
            let Some(rule) = rule else { return vec![Vec::new(); self.stocks.len()] };
            let mut found = Vec::new();
            screen.run(rule, |_, _, signals| found.push(signals.to_vec()));
            found
        };
        let mut calls = vec![Calls::default(); self.stocks.len()];
        for side in Side::BOTH {
            let [entry_screen, exit_screen] = &mut self.screens[side as usize];
            let (entries, exits) = (
                rows(entry_screen, &strategy.entries[side as usize]),
                rows(exit_screen, &strategy.exits[side as usize]),
            );
            for ((calls, entries), exits) in calls.iter_mut().zip(entries).zip(exits) {
                calls.exits[side as usize].extend(exits);
                if strategy.entries[side.opposite() as usize].is_some() {
                    calls.exits[side.opposite() as usize].extend(&entries);
                }
                let entry = |row| Entry { row, side, rank: f64::NEG_INFINITY, stops: [None; 3] };
                calls.entries.extend(entries.into_iter().map(entry));
            }
        }
        for (calls, stock) in calls.iter_mut().zip(self.stocks) {
            calls.exits.iter_mut().for_each(|rows| rows.sort_unstable());
            calls.entries.sort_unstable_by_key(|entry| entry.row);
            // A signal to buy and one to sell short cancel.
            let rows = calls.entries.chunk_by(|a, b| a.row == b.row);
            calls.entries = rows.filter(|same| same.len() == 1).map(|same| same[0]).collect();
            self.work_out_terms(strategy, stock, &mut calls.entries);
        }
        calls
    }

    /// Gives the entries their ranks and stops, and drops those for which a stop is undefined.
    fn work_out_terms(&self, strategy: &Strategy, stock: &Stock, entries: &mut Vec<Entry>) {
        if entries.is_empty() {
            return;
        }
        let rows = stock.rows_in(self.period);
        let values = |indicator: &Indicator| indicator.root.values(stock, rows.clone());
        if let Some(merits) = strategy.rank.as_ref().map(values) {
            // `max` passes over NaN, so an undefined merit ranks last.
            entries.iter_mut().for_each(|entry| entry.rank = entry.rank.max(merits[entry.row - rows.start]));
        }
        for (which, stop) in strategy.stops.iter().enumerate().filter_map(|(which, stop)| Some((which, stop.as_ref()?)))
        {
            let (sizes, unit) = (values(stop), if stop.root.is_price() { Distance::Price } else { Distance::Percent });
            entries.retain_mut(|entry| {
                let size = sizes[entry.row - rows.start];
                entry.stops[which] = Some(unit(size));
                size > 0.0
            });
        }
    }
}

/// An entry, and the first later row on which its stock can be traded.
#[derive(Clone, Copy)]
pub(super) struct Order<'c> {
    pub(super) listing: usize,
    pub(super) row: usize,
    pub(super) entry: &'c Entry,
}

pub(super) struct Orders<'c> {
    /// For each step, from the lowest rank to the highest.
    pub(super) by_step: Vec<Vec<Order<'c>>>,
    pub(super) calls: &'c [Calls],
}

impl<'c> Orders<'c> {
    pub(super) fn new(timeline: &Timeline<'_>, calls: &'c [Calls]) -> Self {
        let mut by_step = vec![Vec::new(); timeline.calendar.len()];
        for (index, (listing, calls)) in timeline.listings.iter().zip(calls).enumerate() {
            let mut later = calls.entries.iter().peekable();
            while let Some(first) = later.next()
                && let Some((row, _)) = listing.next_quote(first.row + 1)
            {
                // Of the signals that wait for the end of a halt, the latest counts.
                let entry = std::iter::from_fn(|| later.next_if(|next| next.row < row)).last().unwrap_or(first);
                by_step[listing.step(row)].push(Order { listing: index, row, entry });
            }
        }
        by_step.iter_mut().for_each(|orders| orders.sort_by(|a, b| a.entry.rank.total_cmp(&b.entry.rank)));
        Self { by_step, calls }
    }
}
