//! Tuning one rule on one window: problems (39) and (40).

use std::sync::Arc;

use frugalopt_core::{Ask, Constraint, Options, Param, Problem, Solver};

use super::findings::Tuned;
use super::windows::Window;
use super::{Entrant, LatestRule, Study, WindowFindings};
use crate::trading::caveats::Caveats;
use crate::trading::portfolio::{Market, Trials};
use crate::trading::rules::Scale;
use crate::trading::{Parameter, Period, Prices, Rule, Score, Scorer, Screener, SettingError, Strategy};
use crate::{Method, Optimizer};

/// DIRECT's trials that are scored together. An iteration has about as many, so few are chosen without news of the
/// last.
const DIRECT_BATCH: usize = 16;

/// How a rule is kept from resting on fewer than N₀ signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Support {
    /// Equation (40): the objective is multiplied by a sigmoid that is 0.01 at N₀/2 signals and 0.99 at N₀.
    Soft,
    /// Equation (39): fewer signals are infeasible.
    Hard,
}

/// What a [`Study`] maximizes on each training window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The hit rate, as in the paper.
    HitRate,
    /// The return of a [`Portfolio`](crate::trading::Portfolio).
    Profit,
    /// The Sharpe ratio of a [`Portfolio`](crate::trading::Portfolio).
    Sharpe,
}

/// Equation (41).
fn support(signals: f64, least: f64) -> f64 {
    let (alpha, beta) = (libm::log(99.0) / (0.25 * least), 0.75 * least);
    1.0 / (1.0 + libm::exp(-alpha * (signals - beta)))
}

/// Measures strategies on one period.
struct Judge<'a> {
    scorer: Scorer<'a>,
    /// Only where the objective needs them.
    trials: Option<Trials<'a>>,
}

fn solver_param(parameter: &Parameter) -> Param<f64> {
    let Parameter { low, high, scale, .. } = *parameter;
    match scale {
        _ if low == high => Param::fixed(low),
        Scale::Linear => Param::real(low, high),
        Scale::Log => Param::log(low, high),
        Scale::Whole => Param::integer(low as i64, high as i64),
    }
}

fn failed(cause: impl ToString) -> SettingError {
    SettingError::new(cause.to_string())
}

impl Study {
    pub(super) fn tune_and_test(
        &self,
        prices: &Prices,
        entrant: &Entrant,
        window: Window,
        caveats: &Arc<Caveats>,
    ) -> Result<WindowFindings, SettingError> {
        let tuned = self.tune(prices, entrant, window.train)?;
        let backtest = || self.market(prices, window.test)?.backtest(&tuned.strategy, Arc::clone(caveats));
        Ok(WindowFindings {
            test_period: window.test,
            test: self.scorer(prices, window.test).ledger(&tuned.rule),
            backtest: (self.objective != Objective::HitRate).then(backtest).transpose()?,
            tuned,
        })
    }

    pub(super) fn tune_latest(
        &self,
        prices: &Prices,
        entrant: &Entrant,
        period: Period,
    ) -> Result<LatestRule, SettingError> {
        let tuned = self.tune(prices, entrant, period)?;
        let screener = tuned.strategy.rank.iter().cloned().fold(Screener::new(tuned.rule.clone()), Screener::rank);
        Ok(LatestRule { signals: screener.on(prices, Period::new(period.last(), period.last())?), tuned })
    }

    pub(super) fn scorer<'a>(&self, prices: &'a Prices, period: Period) -> Scorer<'a> {
        Scorer::new(prices, period).horizon(self.horizon).side(self.side)
    }

    pub(super) fn market<'a>(&self, prices: &'a Prices, period: Period) -> Result<Market<'a>, SettingError> {
        Market::new(prices, period, self.portfolio, self.horizon)
    }

    fn tune(&self, prices: &Prices, entrant: &Entrant, period: Period) -> Result<Tuned, SettingError> {
        let market = (self.objective != Objective::HitRate).then(|| self.market(prices, period)).transpose()?;
        let mut judge = Judge { scorer: self.scorer(prices, period), trials: market.map(Market::into_trials) };
        let (strategy, trials) = self.search(entrant, &mut judge)?;
        let rule = self.entry(&strategy).clone();
        let score = judge.scorer.score(&rule);
        let part_needed = if self.support == Support::Soft { 0.5 } else { 1.0 };
        let supported =
            entrant.least_signals.is_none_or(|least| score.signals() as f64 >= part_needed * f64::from(least.get()));
        let performance = judge.trials.map(|mut trials| trials.performance(&strategy));
        Ok(Tuned { period, rule, strategy, trials, supported, score, performance })
    }

    fn entry<'s>(&self, strategy: &'s Strategy) -> &'s Rule {
        strategy.entries[self.side as usize].as_ref().expect("an entrant has a rule for the study's side")
    }

    /// The objective before the support.
    ///
    /// The support can only penalize a positive objective, so profit is a growth factor and the Sharpe ratio is
    /// exponentiated.
    fn merit(&self, judge: &mut Judge<'_>, strategy: &Strategy, score: Score) -> f64 {
        match judge.trials.as_mut().map(|trials| trials.performance(strategy)) {
            None => score.hit_rate().unwrap_or(0.0),
            Some(performance) if self.objective == Objective::Profit => 1.0 + performance.total_return() / 100.0,
            Some(performance) => libm::exp(performance.sharpe_ratio().unwrap_or(0.0)),
        }
    }

    /// The best strategy, or the one with the most signals if none has enough, and the number of trials.
    fn search(&self, entrant: &Entrant, judge: &mut Judge<'_>) -> Result<(Strategy, u32), SettingError> {
        let parameters = entrant.parameters();
        let Some(least) = entrant.least_signals.filter(|_| parameters.iter().any(|p| p.low < p.high)) else {
            return Ok((entrant.untuned(self.side)?, 0));
        };
        let least = f64::from(least.get());
        let params: Vec<_> = parameters.iter().copied().map(solver_param).collect();
        let constraints = if self.support == Support::Hard { &[Constraint::at_least(least)][..] } else { &[] };
        let problem = Problem::new(&params).constraints(constraints).maximize();
        let (usual_budget, batch) =
            if matches!(self.solver, Method::Direct(_)) { (1000, DIRECT_BATCH) } else { (100, 1) };
        let options = Options::new(self.budget.map_or(usual_budget, u32::from)).seed(self.seed).open_trials(batch);
        let mut solver = Optimizer::new(self.solver, &problem, &options).map_err(failed)?;
        while solver.stop().is_none() {
            let mut open = Vec::new();
            while let Ask::Trial { id, x } = solver.ask() {
                match entrant.strategy(self.side, &parameters, x) {
                    Ok(strategy) => open.push((id, strategy)),
                    // Such as `mav(b - a)` where b < a.
                    Err(_) => solver.tell_failed(id).map_err(failed)?,
                }
            }
            let scores =
                judge.scorer.score_each(&open.iter().map(|(_, strategy)| self.entry(strategy)).collect::<Vec<_>>());
            for ((id, strategy), score) in open.iter().zip(scores) {
                let (merit, signals) = (self.merit(judge, strategy, score), score.signals() as f64);
                match self.support {
                    Support::Hard => solver.tell(*id, merit, &[signals]),
                    Support::Soft => solver.tell(*id, merit * support(signals, least), &[]),
                }
                .map_err(failed)?;
            }
        }
        let best = solver.best().or_else(|| solver.least_violating());
        let strategy =
            best.map_or_else(|| entrant.untuned(self.side), |best| entrant.strategy(self.side, &parameters, best.x()));
        Ok((strategy?, solver.stats().evaluations))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_support_meets_the_papers_two_conditions() {
        for least in [1.0, 100.0, 5000.0] {
            assert!((support(least, least) - 0.99).abs() < 1e-12);
            assert!((support(least / 2.0, least) - 0.01).abs() < 1e-12);
        }
    }
}
