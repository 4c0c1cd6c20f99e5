//! A strategy's repeated runs over a period.

use std::num::NonZeroUsize;
use std::sync::Arc;

use super::backtest::{Backtest, Benchmarks, Record};
use super::holding::{buy_and_hold, hold_index};
use super::orders::{Calls, Finder, Orders};
use super::simulation::{Run, Terms};
use super::timeline::Timeline;
use super::{Performance, Portfolio, Strategy};
use crate::sort::sort_by;
use crate::trading::caveats::Caveats;
use crate::trading::rules::Node;
use crate::trading::{Period, Prices, SettingError, Side};

/// The default limit on positions.
const POSITIONS: usize = 10;

/// What all strategies on one period have in common.
pub(in crate::trading) struct Market<'a> {
    prices: &'a Prices,
    period: Period,
    pub(super) portfolio: Portfolio,
    /// How long a position is held if nothing else would close it.
    pub(super) usual_hold: NonZeroUsize,
    pub(super) timeline: Timeline<'a>,
}

/// Strategies that take over from each other, and differ only in their numbers. A position outlasts a change.
pub(in crate::trading) struct Programme<'s> {
    first: &'s Strategy,
    pub(super) calls: Vec<Calls>,
}

/// Measures one strategy after another, as tuning does.
pub(in crate::trading) struct Trials<'a> {
    market: Market<'a>,
    finder: Finder<'a>,
}

impl Trials<'_> {
    /// The performance of the median run.
    pub(in crate::trading) fn performance(&mut self, strategy: &Strategy) -> Performance {
        let runs = self.market.runs(&Programme { first: strategy, calls: self.finder.calls(strategy) });
        Performance::of(&runs[(runs.len() - 1) / 2].course, &self.market.timeline.calendar)
    }
}

impl<'a> Market<'a> {
    pub(in crate::trading) fn new(
        prices: &'a Prices,
        period: Period,
        portfolio: Portfolio,
        usual_hold: NonZeroUsize,
    ) -> Result<Self, SettingError> {
        Ok(Self { prices, period, portfolio, usual_hold, timeline: Timeline::new(prices, period)? })
    }

    pub(in crate::trading) fn into_trials(self) -> Trials<'a> {
        Trials { finder: Finder::new(self.prices.stocks(), self.period), market: self }
    }

    /// `stages` are in order, lie within the period, and are at least one.
    pub(in crate::trading) fn programme<'s>(&self, stages: &[(Period, &'s Strategy)]) -> Programme<'s> {
        let mut calls = vec![Calls::default(); self.prices.stocks().len()];
        for &(period, strategy) in stages {
            let found = Finder::new(self.prices.stocks(), period).calls(strategy);
            calls.iter_mut().zip(found).for_each(|(calls, found)| calls.append(found));
        }
        Programme { first: stages[0].1, calls }
    }

    /// One strategy throughout, beside a buy-and-hold that starts when it first could.
    pub(in crate::trading) fn backtest(
        &self,
        strategy: &Strategy,
        caveats: Arc<Caveats>,
    ) -> Result<Backtest, SettingError> {
        let programme = self.programme(&[(self.period, strategy)]);
        Ok(self.follow(&programme, self.benchmarks(Some(strategy))?, caveats))
    }

    pub(in crate::trading) fn follow(
        &self,
        programme: &Programme<'_>,
        benchmarks: Benchmarks,
        caveats: Arc<Caveats>,
    ) -> Backtest {
        let terms = self.terms(programme.first);
        let is_traded = |side: &Side| programme.first.entries[*side as usize].is_some();
        let hold = Side::BOTH.into_iter().filter(is_traded).find_map(|side| terms.hold[side as usize]);
        let Portfolio { cash, commission, slippage, fee, .. } = self.portfolio;
        let description = format!(
            "Cash: {cash}. Positions: at most {}{}. Each fill costs {commission}% in commission, {slippage}% in \
             slippage and a fee of {fee}.",
            terms.positions,
            hold.map_or_else(String::new, |rows| format!(", each for at most {rows} rows")),
        );
        let (strategy, runs) = (programme.first.clone(), self.runs(programme));
        let record = Record { strategy, terms: description, benchmarks, caveats };
        Backtest::new(&self.timeline, &self.portfolio, &programme.calls, &runs, record)
    }

    /// Each stock joins buy-and-hold when `strategy` could first have traded it, or without one at its first chance.
    pub(in crate::trading) fn benchmarks(&self, strategy: Option<&Strategy>) -> Result<Benchmarks, SettingError> {
        let entry_rows = |strategy: Option<&Strategy>| {
            let rows = self.timeline.listings.iter().map(|listing| {
                let ready = |node: &Node| node.first_ready(listing.stock, listing.rows.clone());
                let mut row = listing.rows.start;
                if let Some(strategy) = strategy {
                    row = strategy.entries.iter().flatten().filter_map(|rule| ready(&rule.root)).min()?;
                    for stop in strategy.stops.iter().flatten() {
                        row = row.max(ready(&stop.root)?);
                    }
                }
                Some(listing.next_quote(row + 1)?.0)
            });
            Some(rows.collect::<Vec<_>>()).filter(|rows| rows.iter().any(Option::is_some))
        };
        // A strategy that could never trade is compared with the whole period.
        let rows = entry_rows(strategy).or_else(|| entry_rows(None)).unwrap_or_default();
        let steps = self.timeline.listings.iter().zip(&rows).filter_map(|(listing, row)| Some(listing.step((*row)?)));
        let (first_step, calendar) = (steps.min().unwrap_or(1), &self.timeline.calendar);
        let index = self.prices.index().map(|index| {
            hold_index(index, calendar, first_step, self.portfolio.cash).map(|course| (index.symbol(), course))
        });
        let held = buy_and_hold(&self.timeline, &self.portfolio, &rows);
        Ok(Benchmarks::new(calendar, first_step, held, index.transpose()?))
    }

    fn positions(&self) -> usize {
        self.portfolio.positions.map_or(POSITIONS.min(self.timeline.listed()), usize::from)
    }

    /// The part of the equity that one position may cost.
    pub(super) fn position_size(&self) -> f64 {
        self.portfolio.position_size.map_or(1.0 / self.positions() as f64, |percent| percent / 100.0)
    }

    fn terms(&self, strategy: &Strategy) -> Terms<'_> {
        let hold =
            |side| self.portfolio.hold.or((!strategy.has_exit(side)).then_some(self.usual_hold)).map(usize::from);
        Terms {
            portfolio: &self.portfolio,
            positions: self.positions(),
            size: self.position_size(),
            hold: Side::BOTH.map(hold),
        }
    }

    /// All runs, from the worst to the best.
    fn runs(&self, programme: &Programme<'_>) -> Vec<Run> {
        let (orders, terms) = (Orders::new(&self.timeline, &programme.calls), self.terms(programme.first));
        let mut random = fastrand::Rng::with_seed(self.portfolio.seed);
        let mut simulate = || Run::simulate(&self.timeline, &orders, &terms, &mut random);
        let mut runs = vec![simulate()];
        if runs[0].drew_lots {
            runs.extend((1..self.portfolio.repeats.get()).map(|_| simulate()));
        }
        sort_by(&mut runs, |a, b| a.final_equity().total_cmp(&b.final_equity()));
        runs
    }
}
