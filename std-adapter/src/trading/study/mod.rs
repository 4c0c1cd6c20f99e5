//! The paper's experiment: tune on one window, test on the next, and move on.

mod entrant;
mod findings;
mod tuning;
mod verdicts;
mod windows;

use std::num::{NonZeroU32, NonZeroUsize};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use entrant::{Entrant, Management};
pub use findings::{Findings, LatestRule, MethodFindings, SignalReturns, Verdict, WindowFindings};
pub use tuning::{Objective, Support};
pub(super) use verdicts::{LEAST_SIGNALS, SIGNIFICANCE};
pub use windows::Length;
use windows::Window;

use super::caveats::Caveats;
use super::score::DEFAULT_HORIZON;
use super::{Date, IndicatorTemplate, Period, Portfolio, Prices, SettingError, Side, Template};
use crate::Method;

/// Tunes rules on sliding windows and tests them out of sample, beside the paper's two naive benchmarks.
///
/// The defaults are the paper's: its three rules, each with N₀ = 100 and 1, two years of training and one of test,
/// a horizon of five days, the soft support, and DIRECT.
///
/// ```
/// use frugalopt::trading::{Prices, Study, Template};
///
/// let dip = Template::new("rsi(n) < level", &["n=2:20".parse()?, "level=10:45".parse()?])?;
/// let study = Study::new().rule("dip", dip).from("2009-01-01".parse()?).budget(40.try_into()?);
/// let findings = study.run(&Prices::sample())?;
/// let names: Vec<_> = findings.methods().iter().map(|method| method.name()).collect();
/// assert_eq!(names, ["dip_100", "dip_1", "Naive-e", "Naive-5+"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Study {
    rules: Vec<(String, Template)>,
    least_signals: Vec<NonZeroU32>,
    from: Option<Date>,
    to: Option<Date>,
    pub(super) train: Length,
    pub(super) test: Length,
    pub(super) horizon: NonZeroUsize,
    pub(super) side: Side,
    support: Support,
    pub(super) objective: Objective,
    portfolio: Portfolio,
    management: Management,
    solver: Method<f64>,
    budget: Option<NonZeroU32>,
    seed: u64,
}

impl Default for Study {
    fn default() -> Self {
        Self::new()
    }
}

impl Study {
    /// The paper's study, over all dates of the prices.
    pub fn new() -> Self {
        Self {
            rules: Vec::new(),
            least_signals: [100, 1].into_iter().filter_map(NonZeroU32::new).collect(),
            from: None,
            to: None,
            train: Length::years(2),
            test: Length::years(1),
            horizon: DEFAULT_HORIZON,
            side: Side::Buy,
            support: Support::Soft,
            objective: Objective::HitRate,
            portfolio: Portfolio::new(),
            management: Management::default(),
            solver: Method::Direct(frugalopt_core::DirectSettings::new()),
            budget: None,
            seed: 0,
        }
    }

    /// Adds a rule to tune. The paper's three are used only if none is added.
    pub fn rule(mut self, name: &str, template: Template) -> Self {
        self.rules.push((name.to_owned(), template));
        self
    }

    /// The values of N₀, the number of signals that a rule should give in training. Each rule is tuned with each.
    pub fn min_signals(self, counts: &[NonZeroU32]) -> Self {
        Self { least_signals: counts.to_vec(), ..self }
    }

    /// The first day of the first training window.
    pub fn from(self, date: Date) -> Self {
        Self { from: Some(date), ..self }
    }

    /// The last day of the last test window.
    pub fn to(self, date: Date) -> Self {
        Self { to: Some(date), ..self }
    }

    /// The lengths of the windows. They move on by the length of the test.
    pub fn windows(self, train: Length, test: Length) -> Self {
        Self { train, test, ..self }
    }

    /// How many rows after a signal its outcome is taken.
    pub fn horizon(self, rows: NonZeroUsize) -> Self {
        Self { horizon: rows, ..self }
    }

    /// What the signals predict. The paper's rules and the benchmarks are mirrored for [`Side::Sell`], and the
    /// portfolio then sells short.
    pub fn side(self, side: Side) -> Self {
        Self { side, ..self }
    }

    /// How N₀ is enforced.
    pub fn support(self, support: Support) -> Self {
        Self { support, ..self }
    }

    /// What is maximized.
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// The portfolio that trades through the tests, and whose profit or Sharpe ratio can be the objective. With no
    /// other exit it closes a position after the horizon.
    pub fn portfolio(self, portfolio: Portfolio) -> Self {
        Self { portfolio, ..self }
    }

    /// The portfolio's rule to sell or to cover on. Its parameters are tuned with each rule's, and those of one name
    /// are one. Here and in the stops and the rank, parameters need profit or the Sharpe ratio as the objective.
    pub fn exit(mut self, template: Template) -> Self {
        self.management.exit = Some(template);
        self
    }

    /// As [`Strategy::stop_loss`](super::Strategy::stop_loss).
    pub fn stop_loss(mut self, distance: IndicatorTemplate) -> Self {
        self.management.stops[0] = Some(distance);
        self
    }

    /// As [`Strategy::take_profit`](super::Strategy::take_profit).
    pub fn take_profit(mut self, distance: IndicatorTemplate) -> Self {
        self.management.stops[1] = Some(distance);
        self
    }

    /// As [`Strategy::trailing_stop`](super::Strategy::trailing_stop).
    pub fn trailing_stop(mut self, distance: IndicatorTemplate) -> Self {
        self.management.stops[2] = Some(distance);
        self
    }

    /// As [`Strategy::rank`](super::Strategy::rank).
    pub fn rank(mut self, merit: IndicatorTemplate) -> Self {
        self.management.rank = Some(merit);
        self
    }

    /// The solver.
    pub fn solver(self, solver: Method<f64>) -> Self {
        Self { solver, ..self }
    }

    /// The trials for each rule and window: by default 1,000 with DIRECT and 100 with the others.
    pub fn budget(self, trials: NonZeroU32) -> Self {
        Self { budget: Some(trials), ..self }
    }

    /// The solver's seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs the windows in parallel on rayon's current pool. The result is the same on any number of threads.
    pub fn run(&self, prices: &Prices) -> Result<Findings, SettingError> {
        self.run_with_progress(prices, |_, _| {})
    }

    /// Like [`Self::run`], and calls `progress(done, total)` as each method's window is finished.
    pub fn run_with_progress(
        &self,
        prices: &Prices,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Findings, SettingError> {
        self.run_windows(prices, &progress)
    }

    fn run_windows(&self, prices: &Prices, progress: &(dyn Fn(usize, usize) + Sync)) -> Result<Findings, SettingError> {
        self.check()?;
        let (entrants, windows) = (self.entrants()?, self.usable_windows(prices)?);
        let (first, last) = (windows[0], windows[windows.len() - 1]);
        let tests = Period::new(first.test.first(), last.test.last())?;
        let latest = self.latest_window(prices)?;
        let untuned = entrants.iter().map(|entrant| entrant.untuned(self.side).map_err(|error| entrant.blamed(error)));
        let untuned: Vec<_> = untuned.collect::<Result<_, _>>()?;
        let whole = Period::new(first.train.first(), latest.last().max(tests.last()))?;
        let caveats = Arc::new(Caveats::new(prices, whole, untuned.iter().flat_map(|strategy| strategy.expressions())));
        // An index that falls short is found before the work is done.
        let market = self.market(prices, tests)?;
        let benchmarks = market.benchmarks(None)?;

        let tuned = entrants.iter().filter(|entrant| entrant.least_signals.is_some()).count();
        let done = AtomicUsize::new(0);
        let count = || progress(done.fetch_add(1, Ordering::Relaxed) + 1, entrants.len() * windows.len() + tuned);
        let run_entrant = |entrant: &Entrant| {
            let test = |&window: &Window| self.tune_and_test(prices, entrant, window, &caveats).inspect(|_| count());
            let (tested, latest) = rayon::join(
                || windows.par_iter().with_max_len(1).map(test).collect::<Vec<_>>(),
                || entrant.least_signals.map(|_| self.tune_latest(prices, entrant, latest).inspect(|_| count())),
            );
            let found = || Ok((tested.into_iter().collect::<Result<_, _>>()?, latest.transpose()?));
            found().map_err(|error: SettingError| entrant.blamed(error))
        };
        let results: Vec<_> = entrants.par_iter().with_max_len(1).map(run_entrant).collect();
        let results = results.into_iter().collect::<Result<_, _>>()?;
        let evidence = verdicts::Evidence { study: self, prices, market, benchmarks, caveats, tests };
        Ok(evidence.findings(&entrants, results))
    }

    fn check(&self) -> Result<(), SettingError> {
        let problem = if self.least_signals.is_empty() {
            "there must be at least one N₀"
        } else if self.objective == Objective::HitRate && self.management.parameters().next().is_some() {
            "the hit rate does not depend on an exit, a stop or a rank; to tune one, make profit or the Sharpe \
             ratio the objective"
        } else {
            return self.portfolio.check();
        };
        Err(SettingError::new(problem))
    }

    /// A training window that ends on the last day with prices.
    fn latest_window(&self, prices: &Prices) -> Result<Period, SettingError> {
        let known = prices.period();
        let last = prices.last_day(self.to).unwrap_or(known.last());
        Period::new(self.train.start_of_last(last).unwrap_or(known.first()), last)
    }

    fn entrants(&self) -> Result<Vec<Entrant>, SettingError> {
        let built_in = |name: &str| Some((name.to_owned(), Template::built_in(name, self.side, &[])?.ok()?));
        let rules = match self.rules.is_empty() {
            true => Template::built_in_names().filter_map(built_in).collect(),
            false => self.rules.clone(),
        };
        let mut entrants = Vec::new();
        for &least in &self.least_signals {
            entrants.extend(rules.iter().map(|(name, template)| Entrant {
                name: format!("{name}_{least}"),
                template: template.clone(),
                management: self.management.clone(),
                least_signals: Some(least),
            }));
        }
        let (h, (sign, relation)) = (self.horizon, if self.side == Side::Buy { ('+', '>') } else { ('-', '<') });
        let naive = [
            ("Naive-e".to_owned(), "close > 0".to_owned()),
            (format!("Naive-{h}{sign}"), format!("ret({h}) {relation} 0")),
        ];
        for (name, rule) in naive {
            let template = Template::new(&rule, &[]).map_err(|_| SettingError::new("the horizon is too long"))?;
            entrants.push(Entrant { name, template, management: Management::default(), least_signals: None });
        }
        Ok(entrants)
    }

    /// The windows in which some stock has an outcome to score, both in training and in test.
    fn usable_windows(&self, prices: &Prices) -> Result<Vec<Window>, SettingError> {
        let known = prices.period();
        // Prices that start on the year's first trading day get calendar years.
        let new_year = Date::new(known.first().year(), 1, 1).filter(|day| known.first().number() - day.number() < 7);
        let whole = Period::new(self.from.or(new_year).unwrap_or(known.first()), self.to.unwrap_or(known.last()))?;
        let has_outcomes =
            |period| prices.stocks().iter().any(|stock| stock.rows_in(period).len() > self.horizon.get());
        let all = windows::slide(whole, self.train, self.test).take_while(|window| window.test.first() <= known.last());
        let usable: Vec<_> = all.filter(|window| has_outcomes(window.train) && has_outcomes(window.test)).collect();
        if usable.is_empty() {
            let Self { train, horizon, .. } = self;
            return Err(SettingError::new(format!(
                "no window fits in {whole}: one needs {train} of training and then a test, each with more than \
                 {horizon} rows, and the prices run from {known}; choose other dates, or shorter `train` and `test` \
                 windows, such as 1y and 3m"
            )));
        }
        Ok(usable)
    }
}
