//! Tuning one rule on one window: problems (39) and (40).

use frugalopt_core::{Ask, Constraint, Options, Param, Problem, Solver};

use super::windows::Window;
use super::{Entrant, Study, WindowFindings};
use crate::trading::portfolio::Market;
use crate::trading::rules::Scale;
use crate::trading::{Parameter, Period, Portfolio, Prices, Rule, RuleError, Score, Scorer, SettingError, Template};
use crate::{Method, Optimizer};

/// DIRECT's trials that are scored together. An iteration has about as many, so few are chosen without news of the last.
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
    /// The return of a [`Portfolio`].
    Profit,
    /// The Sharpe ratio of a [`Portfolio`].
    Sharpe,
}

/// Equation (41).
fn support(signals: f64, least: f64) -> f64 {
    let (alpha, beta) = (libm::log(99.0) / (0.25 * least), 0.75 * least);
    1.0 / (1.0 + libm::exp(-alpha * (signals - beta)))
}

/// A rule and its exit, with numbers in place of the parameters.
struct Strategy {
    entry: Rule,
    exit: Option<Rule>,
}

/// Measures strategies on one period.
struct Judge<'a> {
    scorer: Scorer<'a>,
    /// Only where the objective needs it.
    market: Option<Market<'a>>,
}

impl Entrant {
    /// The rule's parameters, then those that only the exit has.
    fn parameters(&self) -> Vec<&Parameter> {
        let own = self.template.parameters();
        let of_exit = self.exit.iter().flat_map(Template::parameters);
        own.iter().chain(of_exit.filter(|p| own.iter().all(|q| q.name() != p.name()))).collect()
    }

    fn strategy(&self, parameters: &[&Parameter], x: &[f64]) -> Result<Strategy, RuleError> {
        let fill = |template: &Template| {
            let value = |wanted: &Parameter| {
                parameters.iter().zip(x).find(|(p, _)| p.name() == wanted.name()).map(|(p, &x)| p.shortened(x))
            };
            template.fill(&template.parameters().iter().filter_map(value).collect::<Vec<_>>())
        };
        Ok(Strategy { entry: fill(&self.template)?, exit: self.exit.as_ref().map(fill).transpose()? })
    }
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
    ) -> Result<WindowFindings, SettingError> {
        let (mut train, mut test) = (self.judge(prices, window.train)?, self.judge(prices, window.test)?);
        let (Strategy { entry, exit }, trials) = self.tune(entrant, &mut train)?;
        let portfolio = self.portfolio_for(exit.as_ref());
        let train_score = train.scorer.score(&entry);
        let part_needed = if self.support == Support::Soft { 0.5 } else { 1.0 };
        let needed = entrant.least_signals.map_or(0.0, |least| part_needed * f64::from(least.get()));
        Ok(WindowFindings {
            train_period: window.train,
            test_period: window.test,
            trials,
            supported: train_score.signals() as f64 >= needed,
            train: train_score,
            test_days: test.scorer.by_day(&entry),
            train_performance: train.market.map(|mut market| market.performance(&portfolio, &entry, exit.as_ref())),
            backtest: test.market.map(|mut market| market.backtest(&portfolio, &entry, exit.as_ref())),
            rule: entry,
            exit,
        })
    }

    pub(super) fn scorer<'a>(&self, prices: &'a Prices, period: Period) -> Scorer<'a> {
        Scorer::new(prices, period).horizon(self.horizon).side(self.side)
    }

    fn judge<'a>(&self, prices: &'a Prices, period: Period) -> Result<Judge<'a>, SettingError> {
        let market = (self.objective != Objective::HitRate).then(|| Market::new(prices, period)).transpose()?;
        Ok(Judge { scorer: self.scorer(prices, period), market })
    }

    fn portfolio_for(&self, exit: Option<&Rule>) -> Portfolio {
        let has_exit = exit.is_some() || self.portfolio.hold.is_some();
        if has_exit { self.portfolio } else { self.portfolio.hold(self.horizon) }
    }

    /// The objective before the support.
    ///
    /// The support can only penalize a positive objective, so profit is a growth factor and the Sharpe ratio is
    /// exponentiated.
    fn merit(&self, judge: &mut Judge<'_>, Strategy { entry, exit }: &Strategy, score: Score) -> f64 {
        let portfolio = self.portfolio_for(exit.as_ref());
        match judge.market.as_mut().map(|market| market.performance(&portfolio, entry, exit.as_ref())) {
            None => score.hit_rate().unwrap_or(0.0),
            Some(performance) if self.objective == Objective::Profit => 1.0 + performance.total_return() / 100.0,
            Some(performance) => libm::exp(performance.sharpe_ratio().unwrap_or(0.0)),
        }
    }

    /// The best strategy, or the one with the most signals if none has enough, and the number of trials.
    fn tune(&self, entrant: &Entrant, judge: &mut Judge<'_>) -> Result<(Strategy, u32), SettingError> {
        let parameters = entrant.parameters();
        let lows: Vec<_> = parameters.iter().map(|p| p.low).collect();
        let Some(least) = entrant.least_signals.filter(|_| parameters.iter().any(|p| p.low < p.high)) else {
            return Ok((entrant.strategy(&parameters, &lows).map_err(failed)?, 0));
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
                match entrant.strategy(&parameters, x) {
                    Ok(strategy) => open.push((id, strategy)),
                    // Such as `mav(b - a)` where b < a.
                    Err(_) => solver.tell_failed(id).map_err(failed)?,
                }
            }
            let scores = judge.scorer.score_each(&open.iter().map(|(_, strategy)| &strategy.entry).collect::<Vec<_>>());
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
        let strategy = entrant.strategy(&parameters, best.as_ref().map_or(&lows, |point| point.x()));
        Ok((strategy.map_err(failed)?, solver.stats().evaluations))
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
