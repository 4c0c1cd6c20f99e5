//! What a study found.

use std::fmt;
use std::num::NonZeroU32;

use super::Study;
use crate::trading::caveats::Caveats;
use crate::trading::score::Ledger;
use crate::trading::{Assessment, Backtest, Performance, Period, Rule, Score, Signal, Strategy, Warning};

/// The result of a [`Study`].
#[derive(Clone, Debug)]
pub struct Findings {
    pub(in crate::trading) study: Study,
    pub(in crate::trading) stocks: usize,
    pub(in crate::trading) caveats: Caveats,
    /// What did best by the objective without a tuned rule, unless that is the hit rate.
    pub(in crate::trading) rival: Option<String>,
    pub(super) methods: Vec<MethodFindings>,
}

/// One row of the paper's Table 1.
#[derive(Clone, Debug)]
pub struct MethodFindings {
    pub(super) name: String,
    pub(super) least_signals: Option<NonZeroU32>,
    pub(super) windows: Vec<WindowFindings>,
    pub(super) latest: Option<LatestRule>,
    pub(super) test: Assessment,
    pub(super) first_rule_tests: Vec<Score>,
    pub(super) signal_returns: Option<SignalReturns>,
    pub(super) walk_forward: Backtest,
    pub(super) deflated_sharpe_ratio: Option<f64>,
    pub(super) on_hit_rate: Option<Judgement>,
    pub(super) on_objective: Option<Judgement>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Judgement {
    pub(super) verdict: Verdict,
    pub(super) p_value: Option<f64>,
}

/// The best of a training window.
#[derive(Clone, Debug)]
pub(super) struct Tuned {
    pub(super) period: Period,
    /// The entry of `strategy`.
    pub(super) rule: Rule,
    pub(super) strategy: Strategy,
    pub(super) trials: u32,
    pub(super) supported: bool,
    pub(super) score: Score,
    pub(super) performance: Option<Performance>,
}

/// One method on one window.
#[derive(Clone, Debug)]
pub struct WindowFindings {
    pub(super) tuned: Tuned,
    pub(super) test_period: Period,
    pub(super) test: Ledger,
    pub(super) backtest: Option<Backtest>,
}

/// A method tuned on the window that ends with the prices, to be used from then on.
#[derive(Clone, Debug)]
pub struct LatestRule {
    pub(super) tuned: Tuned,
    pub(super) signals: Vec<Signal>,
}

/// What a method's test signals paid, in percent: each is traded at the next open and closed a horizon later, at the
/// open, with the portfolio's costs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SignalReturns {
    /// How many could be traded so within the tests.
    pub signals: usize,
    /// Their mean return.
    pub mean: f64,
    /// The mean return of the same trade in all stocks, on the days of those signals.
    pub all_stocks: f64,
    /// The p-value of the difference, which allows for all methods of the study. A benchmark has none.
    pub p_value: Option<f64>,
}

/// A method's test result against the best of the benchmarks'.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Its p-value, which allows for all methods of the study, is at most 0.05, on at least 20 signals or trades,
    /// and it does not rest on prices that are in doubt.
    Better,
    /// It is above the benchmark, but by no more than chance could explain.
    Unproven,
    /// It is not above the benchmark.
    NoBetter,
    /// It has no scored signals, or no trades.
    NoSignals,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Better => "better",
            Self::Unproven => "unproven",
            Self::NoBetter => "no better",
            Self::NoSignals => "no signals",
        })
    }
}

impl Findings {
    /// Each rule with each N₀, then the two benchmarks.
    pub fn methods(&self) -> &[MethodFindings] {
        &self.methods
    }

    /// The benchmark with the higher test hit rate.
    pub fn benchmark(&self) -> &MethodFindings {
        benchmark(&self.methods)
    }

    /// Those of the prices, of columns that the rules use and some stocks lack, and of rules with too few signals.
    pub fn warnings(&self) -> &[Warning] {
        &self.caveats.warnings
    }
}

pub(super) fn benchmark(methods: &[MethodFindings]) -> &MethodFindings {
    let [always, trend] = [2, 1].map(|from_end| &methods[methods.len() - from_end]);
    if trend.test.score().hit_rate() > always.test.score().hit_rate() { trend } else { always }
}

impl MethodFindings {
    /// The rule's name and its N₀, such as `resist_100`, or `Naive-e` or `Naive-5+`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its N₀. A benchmark has none.
    pub fn min_signals(&self) -> Option<NonZeroU32> {
        self.least_signals
    }

    /// The sum over the training windows, which overlap.
    pub fn train(&self) -> Score {
        self.windows.iter().map(WindowFindings::train).sum()
    }

    /// The sum over the test windows.
    pub fn test(&self) -> Assessment {
        self.test
    }

    /// How its hit rate compares with that of [`Findings::benchmark`]. A benchmark has no verdict.
    pub fn verdict(&self) -> Option<Verdict> {
        self.on_hit_rate.map(|judged| judged.verdict)
    }

    /// The chance that some method of the study would lead by as much if none had an edge. There is none for a
    /// benchmark, without scored signals, or with tests shorter than 100 days or 20 horizons.
    pub fn p_value(&self) -> Option<f64> {
        self.on_hit_rate?.p_value
    }

    /// If the objective is profit or the Sharpe ratio: how [`Self::walk_forward`] compares in that with the best of
    /// buy-and-hold, the index, the benchmarks' portfolios and cash.
    pub fn objective_verdict(&self) -> Option<Verdict> {
        self.on_objective.map(|judged| judged.verdict)
    }

    /// As [`Self::p_value`], for [`Self::objective_verdict`]. Each allows for the other's verdicts too.
    pub fn objective_p_value(&self) -> Option<f64> {
        self.on_objective?.p_value
    }

    /// What its test signals paid, if any could be traded.
    pub fn signal_returns(&self) -> Option<SignalReturns> {
        self.signal_returns
    }

    /// One portfolio through all tests, which trades on each window's rule in turn.
    pub fn walk_forward(&self) -> &Backtest {
        &self.walk_forward
    }

    /// The probability that the true Sharpe ratio of [`Self::walk_forward`] is above what the luckiest of the study's
    /// methods would show if all were worthless (Bailey and López de Prado). It compares with cash, not with the
    /// market.
    pub fn deflated_sharpe_ratio(&self) -> Option<f64> {
        self.deflated_sharpe_ratio
    }

    /// The method tuned on the latest prices. A benchmark has none.
    pub fn latest(&self) -> Option<&LatestRule> {
        self.latest.as_ref()
    }

    /// The windows in order, of which there is at least one.
    pub fn windows(&self) -> &[WindowFindings] {
        &self.windows
    }

    /// The paper's Table 3: the score of the first window's rule on each test window.
    pub fn first_rule_tests(&self) -> &[Score] {
        &self.first_rule_tests
    }
}

impl WindowFindings {
    /// The days that the rule was tuned on.
    pub fn train_period(&self) -> Period {
        self.tuned.period
    }

    /// The days that it was tested on.
    pub fn test_period(&self) -> Period {
        self.test_period
    }

    /// The tuned rule.
    pub fn rule(&self) -> &Rule {
        &self.tuned.rule
    }

    /// The tuned rule to sell or cover on, if the study has one.
    pub fn exit(&self) -> Option<&Rule> {
        self.tuned.strategy.exits.iter().flatten().next()
    }

    /// The tuned rule with its exit, stops and rank.
    pub fn strategy(&self) -> &Strategy {
        &self.tuned.strategy
    }

    /// How many rules the solver tried.
    pub fn trials(&self) -> u32 {
        self.tuned.trials
    }

    /// Whether the rule gave enough signals in training: N₀ under the hard constraint, half as many under the soft.
    pub fn is_supported(&self) -> bool {
        self.tuned.supported
    }

    /// The score in training.
    pub fn train(&self) -> Score {
        self.tuned.score
    }

    /// The score in the test.
    pub fn test(&self) -> Score {
        self.test.days.iter().copied().sum()
    }

    /// The portfolio in training, if the objective needs one.
    pub fn train_performance(&self) -> Option<Performance> {
        self.tuned.performance
    }

    /// The portfolio in the test, if the objective needs one. Each window starts with the same cash.
    pub fn backtest(&self) -> Option<&Backtest> {
        self.backtest.as_ref()
    }
}

impl LatestRule {
    /// The days that it was tuned on.
    pub fn train_period(&self) -> Period {
        self.tuned.period
    }

    /// The tuned rule.
    pub fn rule(&self) -> &Rule {
        &self.tuned.rule
    }

    /// The tuned rule with its exit, stops and rank.
    pub fn strategy(&self) -> &Strategy {
        &self.tuned.strategy
    }

    /// As [`WindowFindings::is_supported`].
    pub fn is_supported(&self) -> bool {
        self.tuned.supported
    }

    /// The score in training, which flatters it. What to expect is [`MethodFindings::test`].
    pub fn train(&self) -> Score {
        self.tuned.score
    }

    /// Where it fires on the last day.
    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }
}
