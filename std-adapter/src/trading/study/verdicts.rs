//! From the tuned windows to the verdicts, which allow for all the methods that were tried.

use std::sync::Arc;

use rayon::prelude::*;

use super::findings::{Judgement, benchmark};
use super::{Entrant, Findings, LatestRule, MethodFindings, Objective, SignalReturns, Study, Verdict, WindowFindings};
use crate::trading::caveats::Caveats;
use crate::trading::confidence::exact_p_value;
use crate::trading::portfolio::{Benchmarks, Market, Payoff, Payoffs, returns};
use crate::trading::score::Ledger;
use crate::trading::significance::{Claim, Moments, step_down};
use crate::trading::{Date, Period, Prices, Score, Trade, Warning, WarningKind};

/// The chance that a study in which nothing has an edge calls anything better.
pub(in crate::trading) const SIGNIFICANCE: f64 = 0.05;
/// Random signs stand for chance only if gains and losses are about symmetric, which a few signals need not be.
pub(in crate::trading) const LEAST_SIGNALS: u64 = 20;
/// A lead that is only rounding is none.
const LEAST_LEAD: f64 = 1e-10;
/// Stands for the logarithm of ruin.
const WORST_GROWTH: f64 = 1e-6;

pub(super) struct Evidence<'a> {
    pub(super) study: &'a Study,
    pub(super) prices: &'a Prices,
    /// From the first test day to the last.
    pub(super) tests: Period,
    pub(super) market: Market<'a>,
    pub(super) benchmarks: Benchmarks,
    pub(super) caveats: Arc<Caveats>,
}

/// A claim, and what it rests on.
struct Supported {
    claim: Claim,
    /// None without signals or trades.
    is_ahead: Option<bool>,
    /// Those are enough, and their prices are not in doubt.
    is_solid: bool,
}

impl Evidence<'_> {
    pub(super) fn findings(
        &self,
        entrants: &[Entrant],
        results: Vec<(Vec<WindowFindings>, Option<LatestRule>)>,
    ) -> Findings {
        let (dates, payoffs) = (self.prices.dates_in(self.tests), Payoffs::new(&self.market, self.study.side));
        let horizon_days = self.prices.days_spanned(self.study.horizon.get());
        let each = entrants.par_iter().zip(results).map(|(entrant, (windows, latest))| {
            let (method, paid) = self.method(entrant, windows, latest, &payoffs, horizon_days);
            (method, by_day(&dates, paid.iter().map(|payoff| (payoff.date, payoff.own - payoff.all_stocks))))
        });
        let (mut methods, excess): (Vec<_>, Vec<_>) = each.unzip();
        let tuned = methods.iter().filter(|method| method.least_signals.is_some()).count();

        let on_returns: Vec<_> = excess.into_iter().take(tuned).map(|daily| Claim { daily, least_p: 0.0 }).collect();
        for (method, p_value) in methods.iter_mut().zip(step_down(&on_returns, horizon_days)) {
            method.signal_returns.iter_mut().for_each(|returns| returns.p_value = p_value);
        }
        deflate(&mut methods[..tuned]);

        // All verdicts are one family, so that a study has one chance in twenty, whatever its objective.
        let rival = (self.study.objective != Objective::HitRate).then(|| self.rival(&methods[tuned..]));
        let on_hit_rate = methods[..tuned].iter().map(|method| hit_rate_claim(&dates, method, benchmark(&methods)));
        let on_objective =
            rival.iter().flat_map(|(_, rival)| methods[..tuned].iter().map(|m| self.objective_claim(&dates, m, rival)));
        let mut judgements = judge(on_hit_rate.chain(on_objective).collect(), horizon_days).into_iter();
        methods[..tuned].iter_mut().for_each(|method| method.on_hit_rate = judgements.next());
        methods[..tuned].iter_mut().for_each(|method| method.on_objective = judgements.next());

        let mut caveats = Caveats::clone(&self.caveats);
        caveats.warnings.extend(methods.iter().filter_map(lack_of_signals));
        let (study, stocks) = (self.study.clone(), self.prices.stocks().len());
        Findings { study, stocks, caveats, rival: rival.map(|(name, _)| name), methods }
    }

    /// All that does not depend on the other methods.
    fn method(
        &self,
        entrant: &Entrant,
        windows: Vec<WindowFindings>,
        latest: Option<LatestRule>,
        payoffs: &Payoffs<'_, '_>,
        horizon_days: usize,
    ) -> (MethodFindings, Vec<Payoff>) {
        let stages: Vec<_> = windows.iter().map(|window| (window.test_period, window.strategy())).collect();
        let programme = self.market.programme(&stages);
        let paid = payoffs.of(&programme);
        let percent = |of: fn(&Payoff) -> f64| 100.0 * paid.iter().map(of).sum::<f64>() / paid.len() as f64;
        let (mean, all_stocks) = (percent(|payoff| payoff.own), percent(|payoff| payoff.all_stocks));
        let first_rule =
            |window: &WindowFindings| self.study.scorer(self.prices, window.test_period).score(windows[0].rule());
        let method = MethodFindings {
            name: entrant.name.clone(),
            least_signals: entrant.least_signals,
            test: windows
                .iter()
                .map(|window| &window.test)
                .fold(Ledger::default(), Ledger::followed_by)
                .assessment(horizon_days),
            first_rule_tests: windows.iter().map(first_rule).collect(),
            signal_returns: (!paid.is_empty()).then_some(SignalReturns {
                signals: paid.len(),
                mean,
                all_stocks,
                p_value: None,
            }),
            walk_forward: self.market.follow(&programme, self.benchmarks.clone(), Arc::clone(&self.caveats)),
            deflated_sharpe_ratio: None,
            on_hit_rate: None,
            on_objective: None,
            latest,
            windows,
        };
        (method, paid)
    }

    /// Each step's part in the objective: its growth as a logarithm, or its influence on the Sharpe ratio.
    fn contributions(&self, equity: &[f64]) -> Vec<f64> {
        let returns = returns(equity);
        let moments = Moments::of(&returns);
        let part = |&value: &f64| match self.study.objective {
            Objective::Sharpe => moments.map_or(0.0, |moments| moments.influence(value)),
            _ => libm::log((1.0 + value).max(WORST_GROWTH)),
        };
        returns.iter().map(part).collect()
    }

    /// The name and the contributions of the best that needs no tuning. In a falling market that may be cash.
    fn rival(&self, naive: &[MethodFindings]) -> (String, Vec<f64>) {
        let held = &self.benchmarks.buy_and_hold.equity;
        let cash = vec![1.0; held.len()];
        let index = self.benchmarks.index.iter().map(|(symbol, curve)| (&**symbol, &curve.equity[..]));
        let naive = naive.iter().map(|method| (method.name(), method.walk_forward.equity()));
        let others =
            index.chain(naive).chain([("cash", &cash[..])]).map(|(name, equity)| (name, self.contributions(equity)));
        let total = |rival: &(&str, Vec<f64>)| rival.1.iter().sum::<f64>();
        let first = ("buy-and-hold", self.contributions(held));
        let (name, parts) = others.fold(first, |best, other| if total(&other) > total(&best) { other } else { best });
        (name.to_owned(), parts)
    }

    fn objective_claim(&self, dates: &[Date], method: &MethodFindings, rival: &[f64]) -> Supported {
        let portfolio = &method.walk_forward;
        let leads = self.contributions(portfolio.equity()).into_iter().zip(rival).map(|(own, rival)| own - rival);
        let daily = by_day(dates, portfolio.times()[1..].iter().map(|time| time.date()).zip(leads));
        let (doubtful, sound): (Vec<_>, Vec<_>) =
            portfolio.trades().iter().partition(|trade| !trade.warnings.is_empty());
        let profit = |trades: &[&Trade]| trades.iter().map(|trade| trade.profit).sum::<f64>();
        Supported {
            is_ahead: (!portfolio.trades().is_empty()).then(|| daily.iter().sum::<f64>() > LEAST_LEAD),
            is_solid: portfolio.trades().len() as u64 >= LEAST_SIGNALS && profit(&doubtful) <= profit(&sound),
            claim: Claim { daily, least_p: 0.0 },
        }
    }
}

/// The sum for each of `dates`.
fn by_day(dates: &[Date], values: impl Iterator<Item = (Date, f64)>) -> Vec<f64> {
    let mut sums = vec![0.0; dates.len()];
    for (date, value) in values {
        if let Ok(day) = dates.binary_search(&date) {
            sums[day] += value;
        }
    }
    sums
}

/// A day adds the method's hits beyond the benchmark's rate, less the benchmark's own, each as a share of its signals.
/// So a month in which all stocks rose counts only as far as the method had more of its signals in it. The method's
/// hits on doubtful prices are no evidence.
fn hit_rate_claim(dates: &[Date], method: &MethodFindings, benchmark: &MethodFindings) -> Supported {
    let chance = benchmark.test.score().hit_rate().unwrap_or(0.0) / 100.0;
    let surplus = |method: &MethodFindings, days: fn(&Ledger) -> &[Score]| {
        let total: Score = method.windows.iter().flat_map(|window| days(&window.test)).copied().sum();
        let share =
            move |day: &Score| (day.hits() as f64 - chance * day.scored() as f64) / total.scored().max(1) as f64;
        let shares = method.windows.iter().flat_map(|window| {
            let first = dates.partition_point(|&date| date < window.test_period.first());
            dates[first..].iter().copied().zip(days(&window.test).iter().map(share))
        });
        (total, by_day(dates, shares))
    };
    let ((own, leads), (_, common)) = (surplus(method, |test| &test.sound_days), surplus(benchmark, |test| &test.days));
    let daily = leads.into_iter().zip(common).map(|(lead, common)| if own.scored() > 0 { lead - common } else { 0.0 });
    Supported {
        claim: Claim { daily: daily.collect(), least_p: exact_p_value(own.hits(), own.scored(), chance) },
        is_ahead: method.test.score().hit_rate().map(|rate| rate > 100.0 * chance + LEAST_LEAD),
        is_solid: own.scored() >= LEAST_SIGNALS,
    }
}

fn judge(supported: Vec<Supported>, horizon_days: usize) -> Vec<Judgement> {
    let p_values = step_down(supported.iter().map(|supported| &supported.claim), horizon_days);
    let judgement = |(Supported { is_ahead, is_solid, .. }, p_value): (Supported, Option<f64>)| {
        let verdict = match is_ahead {
            None => Verdict::NoSignals,
            Some(false) => Verdict::NoBetter,
            Some(true) if is_solid && p_value.is_some_and(|p| p <= SIGNIFICANCE) => Verdict::Better,
            Some(true) => Verdict::Unproven,
        };
        Judgement { verdict, p_value: is_ahead.and(p_value) }
    };
    supported.into_iter().zip(p_values).map(judgement).collect()
}

/// The tests are out of sample, so what was tried on them is the methods, not the solver's trials.
fn deflate(methods: &mut [MethodFindings]) {
    let moments: Vec<_> = methods.iter().map(|method| Moments::of(&returns(method.walk_forward.equity()))).collect();
    let ratios: Vec<_> = moments.iter().flatten().map(|moments| moments.sharpe_ratio()).collect();
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    let variance = ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / (ratios.len() as f64 - 1.0);
    let trials = methods.len();
    for (method, moments) in methods.iter_mut().zip(moments) {
        // A few methods may agree by chance, but their ratios vary at least as estimates do.
        let variance = variance.max(1.0 / (method.walk_forward.equity().len() - 1) as f64);
        let deflated = moments.map(|moments| moments.deflated_sharpe_ratio(trials, variance));
        method.deflated_sharpe_ratio = deflated.filter(|probability| probability.is_finite());
    }
}

fn lack_of_signals(method: &MethodFindings) -> Option<Warning> {
    let (name, all) = (&method.name, method.windows.len());
    let short = method.windows.iter().filter(|window| !window.is_supported()).count();
    let message =
        format!("{name}: too few training signals in {short} of {all} windows; add stocks, or ask for fewer signals");
    (short > 0).then(|| Warning::new(WarningKind::FewSignals, message))
}
