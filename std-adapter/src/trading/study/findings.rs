//! What a study found.

use std::fmt;
use std::num::NonZeroU32;

use rayon::prelude::*;

use super::{Entrant, Study};
use crate::trading::{Assessment, Backtest, Performance, Period, Prices, Rule, Score};

/// The result of a [`Study`].
#[derive(Clone, Debug)]
pub struct Findings {
    pub(in crate::trading) study: Study,
    pub(in crate::trading) stocks: usize,
    methods: Vec<MethodFindings>,
}

/// One row of the paper's Table 1.
#[derive(Clone, Debug)]
pub struct MethodFindings {
    name: String,
    least_signals: Option<NonZeroU32>,
    windows: Vec<WindowFindings>,
    test: Assessment,
    first_rule_tests: Vec<Score>,
    verdict: Option<Verdict>,
}

/// One method on one window.
#[derive(Clone, Debug)]
pub struct WindowFindings {
    pub(super) train_period: Period,
    pub(super) test_period: Period,
    pub(super) rule: Rule,
    pub(super) exit: Option<Rule>,
    pub(super) trials: u32,
    pub(super) supported: bool,
    pub(super) train: Score,
    pub(super) test_days: Vec<Score>,
    pub(super) train_performance: Option<Performance>,
    pub(super) backtest: Option<Backtest>,
}

/// A method's test hit rate against the better of the benchmarks'.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Both of its lower confidence limits are above the benchmark.
    Better,
    /// It is above the benchmark, but by no more than chance could explain.
    Unproven,
    /// It is not above the benchmark.
    NoBetter,
    /// It has no scored signals.
    NoSignals,
}

impl Verdict {
    fn of(test: Assessment, benchmark: f64) -> Self {
        let beats = |rate: Option<f64>| rate > Some(benchmark);
        match test.score().hit_rate() {
            None => Self::NoSignals,
            // Resampling a handful of signals that all hit gives 100%, so the exact limit has to agree.
            _ if beats(test.block_lower_90()) && beats(test.score().lower_90()) => Self::Better,
            rate if beats(rate) => Self::Unproven,
            _ => Self::NoBetter,
        }
    }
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
    /// `windows` holds all windows of the first entrant, then those of the second, and so on.
    pub(super) fn new(study: &Study, prices: &Prices, entrants: &[Entrant], windows: Vec<WindowFindings>) -> Self {
        let horizon_days = prices.days_spanned(study.horizon.get());
        let each = windows.len() / entrants.len();
        let method = |(entrant, windows): (&Entrant, Vec<WindowFindings>)| {
            let days: Vec<_> = windows.iter().flat_map(|window| &window.test_days).copied().collect();
            let first_rule = |window: &WindowFindings| study.scorer(prices, window.test_period).score(&windows[0].rule);
            MethodFindings {
                name: entrant.name.clone(),
                least_signals: entrant.least_signals,
                test: Assessment::of_days(&days, horizon_days),
                first_rule_tests: windows.iter().map(first_rule).collect(),
                verdict: None,
                windows,
            }
        };
        let methods = entrants.par_iter().zip(windows.into_par_iter().chunks(each)).map(method).collect();
        let mut findings = Self { study: study.clone(), stocks: prices.stocks().len(), methods };
        let benchmark = findings.benchmark().test.score().hit_rate().unwrap_or(0.0);
        for method in findings.methods.iter_mut().filter(|method| method.least_signals.is_some()) {
            method.verdict = Some(Verdict::of(method.test, benchmark));
        }
        findings
    }

    /// Each rule with each N₀, then the two benchmarks.
    pub fn methods(&self) -> &[MethodFindings] {
        &self.methods
    }

    /// The benchmark with the higher test hit rate.
    pub fn benchmark(&self) -> &MethodFindings {
        let [always, trend] = [2, 1].map(|from_end| &self.methods[self.methods.len() - from_end]);
        if trend.test.score().hit_rate() > always.test.score().hit_rate() { trend } else { always }
    }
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
        self.windows.iter().map(|window| window.train).sum()
    }

    /// The sum over the test windows.
    pub fn test(&self) -> Assessment {
        self.test
    }

    /// How it compares with [`Findings::benchmark`]. A benchmark has no verdict.
    pub fn verdict(&self) -> Option<Verdict> {
        self.verdict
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
        self.train_period
    }

    /// The days that it was tested on.
    pub fn test_period(&self) -> Period {
        self.test_period
    }

    /// The tuned rule.
    pub fn rule(&self) -> &Rule {
        &self.rule
    }

    /// The tuned sell rule, if the study has one.
    pub fn exit(&self) -> Option<&Rule> {
        self.exit.as_ref()
    }

    /// How many rules the solver tried.
    pub fn trials(&self) -> u32 {
        self.trials
    }

    /// Whether the rule gave enough signals in training: N₀ under the hard constraint, half as many under the soft.
    pub fn is_supported(&self) -> bool {
        self.supported
    }

    /// The score in training.
    pub fn train(&self) -> Score {
        self.train
    }

    /// The score in the test.
    pub fn test(&self) -> Score {
        self.test_days.iter().copied().sum()
    }

    /// The portfolio in training, if the objective needs one.
    pub fn train_performance(&self) -> Option<Performance> {
        self.train_performance
    }

    /// The portfolio in the test, if the objective needs one. Each window starts with the same cash.
    pub fn backtest(&self) -> Option<&Backtest> {
        self.backtest.as_ref()
    }
}
