//! Trading on signals with limited cash (section 4.2 of the paper).

mod backtest;
mod exits;
mod holding;
mod market;
mod orders;
mod payoffs;
mod performance;
mod simulation;
mod stake;
mod strategy;
mod timeline;

use std::num::{NonZeroU32, NonZeroUsize};
use std::sync::Arc;

pub use backtest::{Backtest, Trade};
pub(super) use backtest::{Benchmarks, Curve};
pub use exits::Exit;
pub(super) use market::{Market, Trials};
pub(super) use payoffs::{Payoff, Payoffs};
pub use performance::Performance;
pub(super) use performance::returns;
pub use strategy::Strategy;

use super::caveats::Caveats;
use super::score::DEFAULT_HORIZON;
use super::{Period, Prices, Rule, SettingError};

/// The terms on which a portfolio trades.
///
/// A signal at one close is filled at the stock's next open, or its next close where the open is missing or
/// impossible. An order waits out a halt or a bad tick. Positions are closed before others are opened, a stock is held
/// at most once, and what is still held is closed at its last close in the period. When there are more signals than
/// cash or places, a seeded lottery picks among them, and the whole run is repeated.
///
/// ```
/// use frugalopt::trading::{Portfolio, Prices};
///
/// let prices = Prices::sample();
/// let (buy, sell) = ("mavx(20, 100)".parse()?, "mavxdown(20, 100)".parse()?);
/// let backtest = Portfolio::new().commission(0.2).backtest(&prices, prices.period(), &buy, Some(&sell))?;
/// assert!(backtest.performance().max_drawdown() < backtest.buy_and_hold().max_drawdown());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Portfolio {
    cash: f64,
    positions: Option<NonZeroUsize>,
    position_size: Option<f64>,
    commission: f64,
    fee: f64,
    slippage: f64,
    whole_shares: bool,
    hold: Option<NonZeroUsize>,
    repeats: NonZeroU32,
    seed: u64,
}

impl Default for Portfolio {
    fn default() -> Self {
        Self::new()
    }
}

impl Portfolio {
    /// 100,000 in cash, 0.1% commission, 0.05% slippage, and 20 repeats.
    pub fn new() -> Self {
        Self {
            cash: 100_000.0,
            positions: None,
            position_size: None,
            commission: 0.1,
            fee: 0.0,
            slippage: 0.05,
            whole_shares: false,
            hold: None,
            repeats: const { NonZeroU32::new(20).unwrap() },
            seed: 0,
        }
    }

    /// The cash at the start.
    pub fn cash(self, cash: f64) -> Self {
        Self { cash, ..self }
    }

    /// How many stocks may be held at once. The default is 10, or the number of stocks if that is less.
    pub fn positions(self, most: NonZeroUsize) -> Self {
        Self { positions: Some(most), ..self }
    }

    /// What one purchase may cost, in percent of the equity at the last close. By default the positions share equally.
    pub fn position_size(self, percent: f64) -> Self {
        Self { position_size: Some(percent), ..self }
    }

    /// The broker's share of each purchase and sale, in percent.
    pub fn commission(self, percent: f64) -> Self {
        Self { commission: percent, ..self }
    }

    /// A fixed cost of each purchase and sale.
    pub fn fee(self, amount: f64) -> Self {
        Self { fee: amount, ..self }
    }

    /// How much worse than quoted each fill is, in percent.
    pub fn slippage(self, percent: f64) -> Self {
        Self { slippage: percent, ..self }
    }

    /// Whether to buy whole shares only. The default is not to, as adjusted prices are not what a share cost.
    pub fn whole_shares(self, whole: bool) -> Self {
        Self { whole_shares: whole, ..self }
    }

    /// Closes a position after this many rows at the latest. If no rule or stop would close it, the default is five.
    pub fn hold(self, rows: NonZeroUsize) -> Self {
        Self { hold: Some(rows), ..self }
    }

    /// How many times to run when the lottery matters.
    pub fn repeats(self, runs: NonZeroU32) -> Self {
        Self { repeats: runs, ..self }
    }

    /// The seed of the lottery.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Trades through `period`. Fails if a setting is out of range, the period has fewer than two bars, or the prices'
    /// index does not cover it.
    pub fn run(&self, prices: &Prices, period: Period, strategy: &Strategy) -> Result<Backtest, SettingError> {
        self.check().and_then(|()| strategy.check())?;
        let market = Market::new(prices, period, *self, DEFAULT_HORIZON)?;
        market.backtest(strategy, Arc::new(Caveats::new(prices, period, strategy.expressions())))
    }

    /// As [`Self::run`], for a strategy that only buys and sells.
    pub fn backtest(
        &self,
        prices: &Prices,
        period: Period,
        buy: &Rule,
        sell: Option<&Rule>,
    ) -> Result<Backtest, SettingError> {
        self.run(prices, period, &sell.cloned().into_iter().fold(Strategy::new().buy(buy.clone()), Strategy::sell))
    }

    pub(super) fn check(&self) -> Result<(), SettingError> {
        let size = self.position_size.unwrap_or(100.0);
        let conditions = [
            (self.cash > 0.0 && self.cash.is_finite(), "the cash must be a positive number"),
            (size > 0.0 && size <= 100.0, "the position size must be above 0 and at most 100 percent"),
            ((0.0..100.0).contains(&self.commission), "the commission must be at least 0 and below 100 percent"),
            ((0.0..100.0).contains(&self.slippage), "the slippage must be at least 0 and below 100 percent"),
            ((0.0..self.cash).contains(&self.fee), "the fee must be at least 0 and less than the cash"),
        ];
        conditions.into_iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, problem)| Err(SettingError::new(problem)))
    }
}
