//! A strategy's repeated runs over a period.

use super::simulation::{Orders, Run, Sizing, Terms};
use super::timeline::Timeline;
use super::{Backtest, Performance, Portfolio};
use crate::sort::sort_by;
use crate::trading::score::DEFAULT_HORIZON;
use crate::trading::signals::Screen;
use crate::trading::{Period, Prices, Rule, SettingError};

/// The default limit on positions.
const POSITIONS: usize = 10;

/// What all strategies on one period have in common.
pub(in crate::trading) struct Market<'a> {
    timeline: Timeline<'a>,
    buy_screen: Screen<'a>,
    sell_screen: Screen<'a>,
}

impl<'a> Market<'a> {
    pub(in crate::trading) fn new(prices: &'a Prices, period: Period) -> Result<Self, SettingError> {
        Ok(Self {
            timeline: Timeline::new(prices, period)?,
            buy_screen: Screen::new(prices.stocks(), period),
            sell_screen: Screen::new(prices.stocks(), period),
        })
    }

    /// The performance of the median run.
    pub(in crate::trading) fn performance(
        &mut self,
        portfolio: &Portfolio,
        buy: &Rule,
        sell: Option<&Rule>,
    ) -> Performance {
        let runs = self.runs(portfolio, buy, sell);
        Performance::of(&runs[(runs.len() - 1) / 2], &self.timeline.calendar)
    }

    pub(in crate::trading) fn backtest(&mut self, portfolio: &Portfolio, buy: &Rule, sell: Option<&Rule>) -> Backtest {
        let runs = self.runs(portfolio, buy, sell);
        let Terms { positions, hold, .. } = self.terms(portfolio, sell);
        let exits =
            sell.map(|rule| format!("on `{rule}`")).into_iter().chain(hold.map(|rows| format!("after {rows} rows")));
        let Portfolio { cash, commission, slippage, fee, .. } = portfolio;
        let description = format!(
            "Buy on `{buy}` and sell {}. Cash: {cash}. Positions: at most {positions}. Each fill costs {commission}% \
             in commission, {slippage}% in slippage and a fee of {fee}.",
            exits.collect::<Vec<_>>().join(" or ")
        );
        Backtest::new(&self.timeline, description, &runs, &self.buy_and_hold(portfolio))
    }

    /// The portfolio's settings with its defaults worked out.
    fn terms<'p>(&self, portfolio: &'p Portfolio, sell: Option<&Rule>) -> Terms<'p> {
        let positions = portfolio.positions.map_or(POSITIONS.min(self.timeline.listed()), usize::from);
        Terms {
            portfolio,
            positions,
            sizing: Sizing::OfEquity(portfolio.position_size.map_or(1.0 / positions as f64, |percent| percent / 100.0)),
            hold: portfolio.hold.or(sell.is_none().then_some(DEFAULT_HORIZON)).map(usize::from),
        }
    }

    /// All runs, from the worst to the best.
    fn runs(&mut self, portfolio: &Portfolio, buy: &Rule, sell: Option<&Rule>) -> Vec<Run> {
        let signals = |screen: &mut Screen<'_>, rule| {
            let mut found = Vec::new();
            screen.run(rule, |_, rows, signals| found.push(signals.iter().map(|row| row - rows.start).collect()));
            found.iter_mut().for_each(|bars: &mut Vec<_>| bars.sort_unstable());
            found
        };
        let buys = signals(&mut self.buy_screen, buy);
        let sells = sell.map_or_else(Vec::new, |sell| signals(&mut self.sell_screen, sell));
        let orders = Orders::new(&self.timeline, &buys, sells);
        let terms = self.terms(portfolio, sell);
        let mut random = fastrand::Rng::with_seed(portfolio.seed);
        let mut runs = vec![Run::simulate(&self.timeline, &orders, &terms, &mut random)];
        if runs[0].drew_lots {
            runs.extend(
                (1..portfolio.repeats.get()).map(|_| Run::simulate(&self.timeline, &orders, &terms, &mut random)),
            );
        }
        sort_by(&mut runs, |a, b| a.final_equity().total_cmp(&b.final_equity()));
        runs
    }

    /// Equal sums in all stocks, each bought at its first chance and kept, with the same costs.
    fn buy_and_hold(&self, portfolio: &Portfolio) -> Run {
        let orders = Orders::new(&self.timeline, &vec![vec![0]; self.timeline.listings.len()], Vec::new());
        let sizing = Sizing::Amount(portfolio.cash / self.timeline.listed() as f64);
        Run::simulate(
            &self.timeline,
            &orders,
            &Terms { portfolio, positions: usize::MAX, sizing, hold: None },
            &mut fastrand::Rng::with_seed(0),
        )
    }
}
