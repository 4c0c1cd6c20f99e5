//! Where a position ends, and at what price.

use std::fmt;

use super::timeline::Listing;
use crate::trading::Side;
use crate::trading::indicators::above;
use crate::trading::prices::Quote;

/// Why a position was closed. It displays as `rule`, `time`, `stop-loss` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exit {
    /// The sell or cover rule fired, or the rule of the other side.
    Rule,
    /// It had been held as long as allowed.
    Time,
    /// The period or the stock's prices ended.
    End,
    /// It had lost as much as allowed.
    StopLoss,
    /// It had gained as much as wanted.
    TakeProfit,
    /// It had fallen back too far from its best.
    TrailingStop,
    /// Short positions had lost all of the equity.
    Ruin,
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rule => "rule",
            Self::Time => "time",
            Self::End => "end",
            Self::StopLoss => "stop-loss",
            Self::TakeProfit => "take-profit",
            Self::TrailingStop => "trailing-stop",
            Self::Ruin => "ruin",
        })
    }
}

/// How far from a price a stop lies.
#[derive(Clone, Copy)]
pub(super) enum Distance {
    Percent(f64),
    Price(f64),
}

#[derive(Clone, Copy)]
pub(super) struct Closing {
    pub(super) row: usize,
    /// Before slippage.
    pub(super) price: f64,
    pub(super) exit: Exit,
    /// It comes before that step's purchases, which can use its cash.
    pub(super) is_early: bool,
}

/// A position's stops. Its prices are multiplied by the side's sign, so that higher is better.
pub(super) struct Stops {
    side: Side,
    loss: f64,
    target: f64,
    trail: Option<Distance>,
    best: f64,
}

fn reach(distance: Option<Distance>, from: f64) -> f64 {
    match distance {
        Some(Distance::Percent(percent)) => from.abs() * percent / 100.0,
        Some(Distance::Price(amount)) => amount,
        None => f64::INFINITY,
    }
}

impl Stops {
    pub(super) fn new(side: Side, price: f64, [loss, profit, trail]: [Option<Distance>; 3]) -> Option<Self> {
        let best = side.sign() * price;
        let stops = Self { side, loss: best - reach(loss, best), target: best + reach(profit, best), trail, best };
        loss.or(profit).or(trail).map(|_| stops)
    }

    /// The stop that a bar sets off, its price, and whether that was at the open. Otherwise the trailing stop moves.
    ///
    /// A bar does not say whether its high or its low came first, so the loss is taken.
    fn meet(&mut self, quote: Quote) -> Option<(Exit, f64, bool)> {
        let sign = self.side.sign();
        let (worst, peak) = if self.side == Side::Buy { (quote.low, quote.high) } else { (-quote.high, -quote.low) };
        let feared = if self.side == Side::Buy { quote.widest[0] } else { -quote.widest[1] };
        let trailing = self.best - reach(self.trail, self.best);
        let (stop, kind) =
            if trailing > self.loss { (trailing, Exit::TrailingStop) } else { (self.loss, Exit::StopLoss) };
        let is_lost = |price: f64| stop.is_finite() && !above(price, stop);
        let is_won = |price: f64| self.target.is_finite() && !above(self.target, price);
        let (exit, price, at_open) = match quote.has_open.then_some(sign * quote.first) {
            Some(open) if is_lost(open) => (kind, open, true),
            Some(open) if is_won(open) => (Exit::TakeProfit, open, true),
            // With no open to fill a gap at, the close has to do.
            _ if is_lost(peak) => (kind, sign * quote.first, false),
            _ if is_lost(feared) => (kind, stop, false),
            _ if is_won(peak) => (Exit::TakeProfit, self.target.max(worst), false),
            _ => {
                self.best = self.best.max(peak);
                return None;
            }
        };
        Some((exit, sign * price, at_open))
    }
}

/// How a position that was opened on `entry_row` ends. It is `due` on some row by its rule or its time.
pub(super) fn closing(
    listing: &Listing<'_>,
    entry_row: usize,
    due: Option<(usize, Exit)>,
    mut stops: Option<Stops>,
) -> Closing {
    let mut from = if stops.is_some() { entry_row } else { due.map_or(usize::MAX, |due| due.0) };
    while let Some((row, quote)) = listing.next_quote(from) {
        let due =
            due.filter(|due| due.0 <= row).map(|(_, exit)| Closing { row, price: quote.first, exit, is_early: true });
        // Without an open the orders are filled at the close, after all else in the bar.
        let is_exposed = if quote.has_open { due.is_none() } else { row > entry_row };
        if let Some((exit, price, at_open)) = stops.as_mut().filter(|_| is_exposed).and_then(|stops| stops.meet(quote))
        {
            return Closing { row, price, exit, is_early: at_open && row > entry_row };
        }
        if let Some(closing) = due {
            return closing;
        }
        from = row + 1;
    }
    let row = listing.rows.end - 1;
    Closing { row, price: listing.stock.mark(row), exit: Exit::End, is_early: false }
}
