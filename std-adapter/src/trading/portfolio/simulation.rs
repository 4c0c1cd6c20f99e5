//! One run of a portfolio through the calendar.

use super::Portfolio;
use super::exits::{Closing, Exit, Stops, closing};
use super::orders::{Order, Orders};
use super::stake::Stake;
use super::timeline::Timeline;
use crate::trading::Side;

/// A purchase is left out when the cash covers less than this part of its size.
const LEAST_PART: f64 = 0.1;

/// A portfolio's settings with its defaults worked out.
pub(super) struct Terms<'a> {
    pub(super) portfolio: &'a Portfolio,
    pub(super) positions: usize,
    /// The part of the equity that one position may cost.
    pub(super) size: f64,
    /// For each side, the most rows that a position is held.
    pub(super) hold: [Option<usize>; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) listing: usize,
    pub(super) signal_row: usize,
    pub(super) entry_row: usize,
    pub(super) stake: Stake,
    pub(super) closing: Closing,
    /// The latest row that has been reached.
    row: usize,
}

/// How a portfolio fared, step by step.
#[derive(Clone, Default)]
pub(super) struct Course {
    /// Cash and holdings at each step's close.
    pub(super) equity: Vec<f64>,
    /// The sum over the steps of the part of the equity that was in stocks, long or short.
    pub(super) invested: f64,
    /// The steps during which anything was held.
    pub(super) exposed_steps: usize,
    /// Of each position, after costs.
    pub(super) profits: Vec<f64>,
    /// Signals for stocks not held that found no cash or no place.
    pub(super) left_out: usize,
}

#[derive(Default)]
pub(super) struct Run {
    pub(super) course: Course,
    /// In the order of `course.profits`.
    pub(super) closed: Vec<Position>,
    /// The order of some step's purchases was left to chance, and mattered.
    pub(super) drew_lots: bool,
    cash: f64,
    held: Vec<Position>,
    /// For each listing, the side and the end of its latest position.
    latest: Vec<Option<(Side, Closing)>>,
}

impl Run {
    pub(super) fn simulate(
        timeline: &Timeline<'_>,
        orders: &Orders<'_>,
        terms: &Terms<'_>,
        random: &mut fastrand::Rng,
    ) -> Self {
        let portfolio = terms.portfolio;
        let mut run = Self { cash: portfolio.cash, latest: vec![None; timeline.listings.len()], ..Self::default() };
        let mut wanted = Vec::new();
        for (step, today) in orders.by_step.iter().enumerate() {
            run.held.iter_mut().for_each(|held| held.row = timeline.listings[held.listing].advanced(held.row, step));
            let was_exposed = !run.held.is_empty();
            run.close_due(portfolio, true);
            wanted.clear();
            wanted.extend(today.iter().filter(|order| run.is_free(order)));
            run.open_wanted(timeline, orders, terms, &mut wanted, random);
            run.course.exposed_steps += usize::from(was_exposed || !run.held.is_empty());
            run.close_due(portfolio, false);
            if !run.value_holdings(timeline) {
                run.give_up(timeline, portfolio);
                break;
            }
        }
        run
    }

    pub(super) fn final_equity(&self) -> f64 {
        self.course.equity[self.course.equity.len() - 1]
    }

    /// A signal from a close at which the stock was held is no reason to take the same side again.
    fn is_free(&self, order: &Order<'_>) -> bool {
        self.latest[order.listing].is_none_or(|(side, Closing { row, is_early, .. })| {
            order.entry.row >= row || (side != order.entry.side && order.row == row && is_early)
        })
    }

    /// Opens what there is room for, from the highest rank down, with lots among equals.
    fn open_wanted(
        &mut self,
        timeline: &Timeline<'_>,
        orders: &Orders<'_>,
        terms: &Terms<'_>,
        wanted: &mut Vec<Order<'_>>,
        random: &mut fastrand::Rng,
    ) {
        let size = terms.size * self.course.equity.last().unwrap_or(&self.cash);
        while let Some(best) = wanted.last()
            && self.held.len() < terms.positions
            && self.cash >= LEAST_PART * size
        {
            let lesser = wanted.partition_point(|order| order.entry.rank < best.entry.rank);
            let equals = wanted.len() - lesser;
            let is_short =
                equals > terms.positions - self.held.len() || equals as f64 * size > self.cash * (1.0 + 1e-9);
            self.drew_lots |= equals > 1 && is_short;
            let order = wanted.swap_remove(lesser + random.u64(..equals as u64) as usize);
            match Position::open(timeline, orders, terms, order, size.min(self.cash)) {
                Some(position) => {
                    self.cash = (self.cash - position.stake.cost).max(0.0);
                    self.latest[order.listing] = Some((order.entry.side, position.closing));
                    self.held.push(position);
                }
                None => self.course.left_out += 1,
            }
        }
        self.course.left_out += wanted.len();
    }

    fn close_due(&mut self, portfolio: &Portfolio, early: bool) {
        let is_due = |held: &mut Position| held.row == held.closing.row && held.closing.is_early == early;
        for position in self.held.extract_if(.., is_due) {
            let proceeds = position.stake.proceeds(portfolio, position.closing.price);
            self.cash += proceeds;
            self.course.profits.push(proceeds - position.stake.cost);
            self.closed.push(position);
        }
    }

    /// Notes the equity at the close. False if there is none left.
    fn value_holdings(&mut self, timeline: &Timeline<'_>) -> bool {
        let (mut equity, mut in_stocks) = (self.cash, 0.0);
        for held in &self.held {
            let price = timeline.listings[held.listing].stock.mark(held.row);
            equity += held.stake.worth(price);
            in_stocks += held.stake.shares * price;
        }
        if equity > 0.0 {
            self.course.equity.push(equity);
            self.course.invested += in_stocks / equity;
        }
        equity > 0.0
    }

    fn give_up(&mut self, timeline: &Timeline<'_>, portfolio: &Portfolio) {
        for held in &mut self.held {
            let price = timeline.listings[held.listing].stock.mark(held.row);
            held.closing = Closing { row: held.row, price, exit: Exit::Ruin, is_early: false };
        }
        self.close_due(portfolio, false);
        self.course.equity.resize(timeline.calendar.len(), 0.0);
    }
}

impl Position {
    /// Spends up to `size`, costs included. None if that buys nothing.
    fn open(
        timeline: &Timeline<'_>,
        orders: &Orders<'_>,
        terms: &Terms<'_>,
        order: Order<'_>,
        size: f64,
    ) -> Option<Self> {
        let (Order { listing, row, entry }, side) = (order, order.entry.side);
        let stake = Stake::open(terms.portfolio, side, timeline.listings[listing].stock.quote(row)?.first, size)?;
        let signals = &orders.calls[listing].exits[side as usize];
        let by_rule =
            signals.get(signals.partition_point(|&signal| signal < row)).map(|signal| (signal + 1, Exit::Rule));
        let by_time = terms.hold[side as usize].map(|rows| (row.saturating_add(rows), Exit::Time));
        let due = by_rule.into_iter().chain(by_time).min_by_key(|due| due.0);
        let closing = closing(&timeline.listings[listing], row, due, Stops::new(side, stake.price, entry.stops));
        Some(Self { listing, signal_row: entry.row, entry_row: row, stake, closing, row })
    }
}
