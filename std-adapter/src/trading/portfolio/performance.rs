//! What came of a portfolio.

use super::simulation::{Exit, Run, Sale};
use super::timeline::Timeline;
use crate::trading::Time;
use crate::trading::time::MILLIS_PER_DAY;

/// The usual measures of one run. Returns are in percent, after costs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Performance {
    total_return: f64,
    years: f64,
    max_drawdown: f64,
    sharpe_ratio: Option<f64>,
    trades: usize,
    winners: usize,
    left_out: usize,
}

impl Performance {
    pub(super) fn of(run: &Run, calendar: &[Time]) -> Self {
        let elapsed = calendar[calendar.len() - 1].instant() - calendar[0].instant();
        let years = elapsed as f64 / MILLIS_PER_DAY as f64 / 365.25;
        let (mut peak, mut drawdown) = (0.0_f64, 0.0_f64);
        for &equity in &run.equity {
            peak = peak.max(equity);
            drawdown = drawdown.max(1.0 - equity / peak);
        }
        let returns: Vec<_> = run.equity.array_windows().map(|[before, after]| after / before - 1.0).collect();
        let count = returns.len() as f64;
        let mean = returns.iter().sum::<f64>() / count;
        let variance = returns.iter().map(|r| (r - mean) * (r - mean)).sum::<f64>() / (count - 1.0);
        Self {
            // Nothing can be bought on the first step, so its equity is the cash at the start.
            total_return: 100.0 * (run.final_equity() / run.equity[0] - 1.0),
            years,
            max_drawdown: 100.0 * drawdown,
            sharpe_ratio: Some(mean * (count / years / variance).sqrt()).filter(|ratio| ratio.is_finite()),
            trades: run.sales.len(),
            winners: run.sales.iter().filter(|sale| sale.proceeds > sale.position.cost).count(),
            left_out: run.left_out,
        }
    }

    /// The change of equity over the whole period.
    pub fn total_return(&self) -> f64 {
        self.total_return
    }

    /// The yearly return that compounds to the total.
    pub fn annual_return(&self) -> f64 {
        100.0 * ((1.0 + self.total_return / 100.0).powf(1.0 / self.years) - 1.0)
    }

    /// The deepest fall from an earlier peak of equity, as a positive percentage.
    pub fn max_drawdown(&self) -> f64 {
        self.max_drawdown
    }

    /// The mean return per bar over its deviation, times the root of the bars in a year. Cash earns no interest, and
    /// none is deducted. There is no ratio if equity never moved.
    pub fn sharpe_ratio(&self) -> Option<f64> {
        self.sharpe_ratio
    }

    /// How many positions were opened and closed.
    pub fn trades(&self) -> usize {
        self.trades
    }

    /// The percentage of trades that made a profit.
    pub fn win_rate(&self) -> Option<f64> {
        (self.trades > 0).then(|| 100.0 * self.winners as f64 / self.trades as f64)
    }

    /// How many buy signals for stocks not held were passed over for lack of cash or places.
    pub fn left_out(&self) -> usize {
        self.left_out
    }
}

/// A purchase and its sale.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trade {
    /// The stock.
    pub symbol: String,
    /// The bar of the purchase.
    pub bought: Time,
    /// The bar of the sale.
    pub sold: Time,
    /// The number of shares.
    pub shares: f64,
    /// What a share was bought for, with slippage.
    pub buy_price: f64,
    /// What a share was sold for, with slippage.
    pub sell_price: f64,
    /// The gain after all costs.
    pub profit: f64,
    /// Why it was sold.
    pub exit: Exit,
}

/// The result of [`Portfolio::backtest`](super::Portfolio::backtest).
///
/// Where there were several runs, performance, trades and equity are those of the run with the median return.
#[derive(Clone, Debug)]
pub struct Backtest {
    /// The rules and the terms, in words.
    pub(in crate::trading) description: String,
    runs: Vec<Performance>,
    buy_and_hold: Performance,
    trades: Vec<Trade>,
    times: Vec<Time>,
    equity: Vec<f64>,
    buy_and_hold_equity: Vec<f64>,
    /// The lowest and the highest equity of any run at each time.
    pub(in crate::trading) equity_range: Vec<(f64, f64)>,
}

impl Backtest {
    pub(super) fn new(timeline: &Timeline<'_>, description: String, runs: &[Run], buy_and_hold: &Run) -> Self {
        let median = &runs[(runs.len() - 1) / 2];
        let trade = |&Sale { position, price, proceeds }: &Sale| {
            let listing = &timeline.listings[position.listing];
            Trade {
                symbol: listing.stock.symbol().to_owned(),
                bought: listing.stock.times[listing.first_row + position.entry_bar],
                sold: listing.stock.times[listing.first_row + position.exit_bar],
                shares: position.shares,
                buy_price: position.entry_price,
                sell_price: price,
                profit: proceeds - position.cost,
                exit: position.exit,
            }
        };
        let range = |step: usize| {
            let values = || runs.iter().map(|run| run.equity[step]);
            (values().fold(f64::INFINITY, f64::min), values().fold(0.0, f64::max))
        };
        Self {
            description,
            runs: runs.iter().map(|run| Performance::of(run, &timeline.calendar)).collect(),
            buy_and_hold: Performance::of(buy_and_hold, &timeline.calendar),
            trades: median.sales.iter().map(trade).collect(),
            times: timeline.calendar.clone(),
            equity: median.equity.clone(),
            buy_and_hold_equity: buy_and_hold.equity.clone(),
            equity_range: (0..timeline.calendar.len()).map(range).collect(),
        }
    }

    /// How the strategy did.
    pub fn performance(&self) -> Performance {
        self.runs[(self.runs.len() - 1) / 2]
    }

    /// How each run did, from the lowest return to the highest. There is one if no lots were drawn.
    pub fn runs(&self) -> &[Performance] {
        &self.runs
    }

    /// How equal sums in all stocks did, bought at the first chance and kept, with the same costs.
    pub fn buy_and_hold(&self) -> Performance {
        self.buy_and_hold
    }

    /// The trades, in the order of their sales.
    pub fn trades(&self) -> &[Trade] {
        &self.trades
    }

    /// Each time at which some stock has a bar.
    pub fn times(&self) -> &[Time] {
        &self.times
    }

    /// The worth of cash and holdings at the close of each of [`Self::times`].
    pub fn equity(&self) -> &[f64] {
        &self.equity
    }

    /// The same for buy-and-hold.
    pub fn buy_and_hold_equity(&self) -> &[f64] {
        &self.buy_and_hold_equity
    }
}
