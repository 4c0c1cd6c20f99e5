//! A period's bars on one calendar, and the repeated runs over them.

use super::simulation::{Orders, Run, Sizing, Terms};
use super::{Backtest, Performance, Portfolio};
use crate::trading::score::DEFAULT_HORIZON;
use crate::trading::signals::Screen;
use crate::trading::{Period, Prices, Rule, SettingError, Stock, Time};

/// The default limit on positions.
const POSITIONS: usize = 10;

/// What all strategies on one period have in common.
pub(in crate::trading) struct Market<'a> {
    /// Every time at which some stock has a bar. An index into it is a *step*.
    pub(super) calendar: Vec<Time>,
    pub(super) listings: Vec<Listing<'a>>,
    buy_screen: Screen<'a>,
    sell_screen: Screen<'a>,
}

/// A stock's rows in the period.
pub(super) struct Listing<'a> {
    pub(super) stock: &'a Stock,
    pub(super) first_row: usize,
    /// The step of each row from the first.
    pub(super) steps: Vec<usize>,
}

impl<'a> Market<'a> {
    pub(in crate::trading) fn new(prices: &'a Prices, period: Period) -> Result<Self, SettingError> {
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
        Performance::of(&runs[(runs.len() - 1) / 2], &self.calendar)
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
        Backtest::new(self, description, &runs, &self.buy_and_hold(portfolio))
    }

    /// The portfolio's settings with its defaults worked out.
    fn terms<'p>(&self, portfolio: &'p Portfolio, sell: Option<&Rule>) -> Terms<'p> {
        let positions = portfolio.positions.map_or(POSITIONS.min(self.listed()), usize::from);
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
        let orders = Orders::new(self, &buys, sells);
        let terms = self.terms(portfolio, sell);
        let mut random = fastrand::Rng::with_seed(portfolio.seed);
        let mut runs = vec![Run::simulate(self, &orders, &terms, &mut random)];
        if runs[0].drew_lots {
            runs.extend((1..portfolio.repeats.get()).map(|_| Run::simulate(self, &orders, &terms, &mut random)));
        }
        runs.sort_by(|a, b| a.final_equity().total_cmp(&b.final_equity()));
        runs
    }

    /// Equal sums in all stocks, each bought at its first chance and kept, with the same costs.
    fn buy_and_hold(&self, portfolio: &Portfolio) -> Run {
        let orders = Orders::new(self, &vec![vec![0]; self.listings.len()], Vec::new());
        let sizing = Sizing::Amount(portfolio.cash / self.listed() as f64);
        Run::simulate(
            self,
            &orders,
            &Terms { portfolio, positions: usize::MAX, sizing, hold: None },
            &mut fastrand::Rng::with_seed(0),
        )
    }

    /// How many stocks can be bought in the period.
    fn listed(&self) -> usize {
        self.listings.iter().filter(|listing| listing.steps.len() > 1).count().max(1)
    }
}
