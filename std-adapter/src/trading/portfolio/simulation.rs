//! One run of a portfolio through the calendar. A *bar* here is a row counted from the stock's first in the period.

use std::fmt;

use super::Portfolio;
use super::timeline::Timeline;

/// A purchase is left out when the cash covers less than this part of its size.
const LEAST_PART: f64 = 0.1;

/// Why a position was closed. It displays as `rule`, `time` or `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exit {
    /// The sell rule fired.
    Rule,
    /// It had been held as long as allowed.
    Time,
    /// The period or the stock's prices ended.
    End,
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rule => "rule",
            Self::Time => "time",
            Self::End => "end",
        })
    }
}

/// A strategy's signals, which are the same in all runs.
pub(super) struct Orders {
    /// For each step, the listings to buy and their bars.
    purchases: Vec<Vec<(usize, usize)>>,
    /// For each listing, the bars on which the sell rule fires. Empty without such a rule.
    sell_signals: Vec<Vec<usize>>,
}

impl Orders {
    pub(super) fn new(timeline: &Timeline<'_>, buy_signals: &[Vec<usize>], sell_signals: Vec<Vec<usize>>) -> Self {
        let mut purchases = vec![Vec::new(); timeline.calendar.len()];
        for (listing, signals) in buy_signals.iter().enumerate() {
            for bar in signals.iter().map(|signal| signal + 1) {
                if let Some(&step) = timeline.listings[listing].steps.get(bar) {
                    purchases[step].push((listing, bar));
                }
            }
        }
        Self { purchases, sell_signals }
    }

    /// When and why a position that is opened on `bar` will be closed.
    fn exit(&self, timeline: &Timeline<'_>, listing: usize, bar: usize, hold: Option<usize>) -> (usize, Exit) {
        let signals = self.sell_signals.get(listing).map_or(&[][..], Vec::as_slice);
        let by_rule =
            signals.get(signals.partition_point(|&signal| signal < bar)).map(|signal| (signal + 1, Exit::Rule));
        let by_time = hold.map(|rows| (bar.saturating_add(rows), Exit::Time));
        let last = timeline.listings[listing].steps.len() - 1;
        let first = by_rule.into_iter().chain(by_time).min_by_key(|exit| exit.0);
        first.filter(|exit| exit.0 <= last).unwrap_or((last, Exit::End))
    }
}

pub(super) enum Sizing {
    OfEquity(f64),
    Amount(f64),
}

pub(super) struct Terms<'a> {
    pub(super) portfolio: &'a Portfolio,
    pub(super) positions: usize,
    pub(super) sizing: Sizing,
    pub(super) hold: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) listing: usize,
    pub(super) entry_bar: usize,
    pub(super) exit_bar: usize,
    pub(super) exit: Exit,
    pub(super) shares: f64,
    pub(super) entry_price: f64,
    /// With commission and fee.
    pub(super) cost: f64,
    /// The latest bar that has been reached.
    bar: usize,
}

pub(super) struct Sale {
    pub(super) position: Position,
    pub(super) price: f64,
    /// After commission and fee.
    pub(super) proceeds: f64,
}

#[derive(Default)]
pub(super) struct Run {
    /// Cash and holdings at each step's close.
    pub(super) equity: Vec<f64>,
    pub(super) sales: Vec<Sale>,
    /// Buy signals for stocks not held that found no cash or no place.
    pub(super) left_out: usize,
    /// The order of some step's purchases mattered.
    pub(super) drew_lots: bool,
    cash: f64,
    held: Vec<Position>,
}

impl Run {
    pub(super) fn simulate(
        timeline: &Timeline<'_>,
        orders: &Orders,
        terms: &Terms<'_>,
        random: &mut fastrand::Rng,
    ) -> Self {
        let mut run = Self { cash: terms.portfolio.cash, ..Self::default() };
        // A signal from a close at which the stock was held is no reason to buy it again.
        let mut busy_until = vec![0; timeline.listings.len()];
        let mut wanted = Vec::new();
        for (step, purchases) in orders.purchases.iter().enumerate() {
            for position in &mut run.held {
                position.bar +=
                    usize::from(timeline.listings[position.listing].steps.get(position.bar + 1) == Some(&step));
            }
            run.sell_due(timeline, terms.portfolio, false);
            wanted.clear();
            wanted.extend(purchases.iter().filter(|&&(listing, bar)| bar > busy_until[listing]));
            let size = match terms.sizing {
                Sizing::OfEquity(part) => part * run.equity.last().unwrap_or(&run.cash),
                Sizing::Amount(amount) => amount,
            };
            let places = terms.positions - run.held.len();
            let is_short = wanted.len() > places || wanted.len() as f64 * size > run.cash * (1.0 + 1e-9);
            run.drew_lots |= wanted.len() > 1 && is_short && places > 0 && run.cash >= LEAST_PART * size;
            while !wanted.is_empty() && run.held.len() < terms.positions && run.cash >= LEAST_PART * size {
                let (listing, bar) = wanted.swap_remove(random.u64(..wanted.len() as u64) as usize);
                let exit = orders.exit(timeline, listing, bar, terms.hold);
                match run.buy(timeline, terms.portfolio, (listing, bar), exit, size) {
                    true => busy_until[listing] = exit.0,
                    false => run.left_out += 1,
                }
            }
            run.left_out += wanted.len();
            run.sell_due(timeline, terms.portfolio, true);
            let holdings: f64 =
                run.held.iter().map(|held| held.shares * timeline.listings[held.listing].close(held.bar)).sum();
            run.equity.push(run.cash + holdings);
        }
        run
    }

    pub(super) fn final_equity(&self) -> f64 {
        self.cash
    }

    /// Spends up to `size`, costs included. False if that buys nothing.
    fn buy(
        &mut self,
        timeline: &Timeline<'_>,
        portfolio: &Portfolio,
        order: (usize, usize),
        exit: (usize, Exit),
        size: f64,
    ) -> bool {
        let ((listing, bar), (exit_bar, exit)) = (order, exit);
        let entry_price = timeline.listings[listing].first_price(bar) * (1.0 + portfolio.slippage / 100.0);
        let cost_per_share = entry_price * (1.0 + portfolio.commission / 100.0);
        let affordable = (size.min(self.cash) - portfolio.fee) / cost_per_share;
        let shares = if portfolio.whole_shares { affordable.floor() } else { affordable };
        if shares > 0.0 {
            let cost = shares * cost_per_share + portfolio.fee;
            self.cash = (self.cash - cost).max(0.0);
            self.held.push(Position { listing, entry_bar: bar, exit_bar, exit, shares, entry_price, cost, bar });
        }
        shares > 0.0
    }

    /// Sells what is due at the open, or else what has reached its last close.
    fn sell_due(&mut self, timeline: &Timeline<'_>, portfolio: &Portfolio, at_close: bool) {
        let is_due = |held: &mut Position| held.bar == held.exit_bar && (held.exit == Exit::End) == at_close;
        for position in self.held.extract_if(.., is_due) {
            let listing = &timeline.listings[position.listing];
            let quote = if at_close { listing.close(position.bar) } else { listing.first_price(position.bar) };
            let price = quote * (1.0 - portfolio.slippage / 100.0);
            // Shares that are worth less than the fee are given up.
            let proceeds = (position.shares * price * (1.0 - portfolio.commission / 100.0) - portfolio.fee).max(0.0);
            self.cash += proceeds;
            self.sales.push(Sale { position, price, proceeds });
        }
    }
}
