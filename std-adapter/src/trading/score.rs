//! How often a rule's signals were right, equation (37).

use std::iter::Sum;
use std::num::NonZeroUsize;
use std::ops::Range;

use super::confidence::{block_limit, exact_limit};
use super::indicators::above;
use super::signals::{Mask, Screen};
use super::{Period, Prices, Rule, Side, Stock};

/// The paper predicts five days ahead.
pub(super) const DEFAULT_HORIZON: NonZeroUsize = NonZeroUsize::new(5).unwrap();

/// Stocks whose series fit a core's cache together.
const GROUP: usize = 40;

/// The counts behind a hit rate. Scores add up with [`Iterator::sum`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Score {
    signals: u64,
    scored: u64,
    hits: u64,
}

impl Score {
    /// The signals whose outcome lies within the period.
    pub fn signals(self) -> u64 {
        self.signals
    }

    /// The signals after which the price moved at all: the N of the paper's tables.
    pub fn scored(self) -> u64 {
        self.scored
    }

    /// The signals after which it moved as predicted.
    pub fn hits(self) -> u64 {
        self.hits
    }

    /// Hits in percent of the scored signals, if there are any.
    pub fn hit_rate(self) -> Option<f64> {
        (self.scored > 0).then(|| 100.0 * self.hits as f64 / self.scored as f64)
    }

    /// The paper's "90%-low": the exact binomial limit, which takes the signals to be independent. They are not, so
    /// see [`Assessment::block_lower_90`] too.
    pub fn lower_90(self) -> Option<f64> {
        (self.scored > 0).then(|| exact_limit(self.hits, self.scored))
    }

    /// The score of one signal that predicts `higher` to be above `lower`.
    #[inline]
    pub(super) fn of_return(higher: f64, lower: f64) -> Self {
        let (hit, miss) = (above(higher, lower), above(lower, higher));
        Self { signals: 1, scored: u64::from(hit | miss), hits: u64::from(hit) }
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self { signals: self.signals + other.signals, scored: self.scored + other.scored, hits: self.hits + other.hits }
    }
}

impl Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), Self::plus)
    }
}

/// A [`Score`] with a confidence limit that allows for overlapping returns and for stocks that move together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assessment {
    score: Score,
    block_lower_90: Option<f64>,
    doubtful: u64,
    pending: u64,
}

/// A rule's signals on one period.
#[derive(Clone, Debug, Default)]
pub(super) struct Ledger {
    /// The score of each trading day.
    pub(super) days: Vec<Score>,
    /// The same without the hits that are in doubt.
    pub(super) sound_days: Vec<Score>,
    doubtful: u64,
    pending: u64,
}

impl Ledger {
    pub(super) fn followed_by(mut self, later: &Self) -> Self {
        self.days.extend(&later.days);
        self.sound_days.extend(&later.sound_days);
        Self { doubtful: self.doubtful + later.doubtful, pending: later.pending, ..self }
    }

    pub(super) fn assessment(&self, horizon_days: usize) -> Assessment {
        let Self { ref days, doubtful, pending, .. } = *self;
        let block_lower_90 = block_limit(days, horizon_days, Score::hit_rate);
        Assessment { score: days.iter().copied().sum(), block_lower_90, doubtful, pending }
    }
}

impl Assessment {
    /// The counts.
    pub fn score(self) -> Score {
        self.score
    }

    /// The 5% quantile of the hit rate when blocks of 20 days, or four horizons if that is more, are resampled.
    /// There is none without scored signals or with fewer than five blocks.
    pub fn block_lower_90(self) -> Option<f64> {
        self.block_lower_90
    }

    /// How many of the counted signals start or end on a bad tick, or have a possible split or a long gap between.
    pub fn doubtful(self) -> u64 {
        self.doubtful
    }

    /// How many more signals there are at the end of the period, whose outcome lies after it.
    pub fn pending(self) -> u64 {
        self.pending
    }
}

/// Scores rules on one period. It keeps what rules have in common, so use one scorer for many.
///
/// A signal counts when its day and the day of its outcome both lie in the period, so no later price is ever seen.
/// Indicators do look at the rows before the period.
///
/// ```
/// use frugalopt::trading::{Period, Prices, Scorer, Side};
///
/// let prices = Prices::sample();
/// let year = Period::new("2008-01-01".parse()?, "2008-12-31".parse()?)?;
/// let score = Scorer::new(&prices, year).side(Side::Sell).score(&"close > 0".parse()?);
/// assert!(score.hit_rate() > Some(50.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Scorer<'a> {
    pub(super) prices: &'a Prices,
    pub(super) period: Period,
    /// One for each group of stocks.
    screens: Vec<Screen<'a>>,
    /// For each screen and stretch, the rows on which a signal counts, is scored, and hits. Made when first needed.
    outcomes: Vec<Vec<[Mask; 3]>>,
    horizon: usize,
    side: Side,
}

impl<'a> Scorer<'a> {
    /// A scorer of buy signals, five rows ahead.
    pub fn new(prices: &'a Prices, period: Period) -> Self {
        let screens = prices.stocks().chunks(GROUP).map(|stocks| Screen::new(stocks, period)).collect();
        Self { prices, period, screens, outcomes: Vec::new(), horizon: DEFAULT_HORIZON.get(), side: Side::Buy }
    }

    /// How many rows after a signal its outcome is taken.
    pub fn horizon(self, rows: NonZeroUsize) -> Self {
        Self { horizon: rows.get(), outcomes: Vec::new(), ..self }
    }

    /// What the signals predict.
    pub fn side(self, side: Side) -> Self {
        Self { side, outcomes: Vec::new(), ..self }
    }

    /// The counts alone, which is the fast way.
    pub fn score(&mut self, rule: &Rule) -> Score {
        self.score_each(&[rule])[0]
    }

    /// Scores all rules on one group of stocks before the next, so that the time per stock does not grow with their
    /// number.
    pub(super) fn score_each(&mut self, rules: &[&Rule]) -> Vec<Score> {
        let mut totals = vec![Score::default(); rules.len()];
        if self.outcomes.is_empty() {
            self.outcomes =
                self.screens.iter().map(|screen| screen.stretches().map(|s| self.outcomes_on(s)).collect()).collect();
        }
        for (screen, outcomes) in self.screens.iter_mut().zip(&self.outcomes) {
            for (rule, total) in rules.iter().zip(&mut totals) {
                let [signals, scored, hits] = screen.count(rule, outcomes);
                *total = total.plus(Score { signals, scored, hits });
            }
        }
        totals
    }

    fn outcomes_on(&self, (stock, period, rows): (&Stock, &Range<usize>, &Range<usize>)) -> [Mask; 3] {
        let known = (period.end - rows.start).saturating_sub(self.horizon).min(rows.len());
        let outcome = |at| outcome(stock, rows.start + at, self.horizon, self.side);
        [Mask::first(known), Mask::of(known, |at| outcome(at).scored > 0), Mask::of(known, |at| outcome(at).hits > 0)]
    }

    /// The counts and the limit from resampling.
    pub fn assess(&mut self, rule: &Rule) -> Assessment {
        self.ledger(rule).assessment(self.prices.days_spanned(self.horizon))
    }

    pub(super) fn ledger(&mut self, rule: &Rule) -> Ledger {
        let (dates, horizon, side) = (self.prices.dates_in(self.period), self.horizon, self.side);
        let days = vec![Score::default(); dates.len()];
        let mut ledger = Ledger { sound_days: days.clone(), days, ..Ledger::default() };
        for screen in &mut self.screens {
            screen.run(rule, |stock, rows, signals| {
                for &row in signals {
                    if rows.end - row <= horizon {
                        ledger.pending += 1;
                    } else if let Ok(day) = dates.binary_search(&stock.times[row].date()) {
                        let (outcome, is_doubtful) =
                            (outcome(stock, row, horizon, side), stock.is_doubtful(row, row + horizon));
                        ledger.days[day] = ledger.days[day].plus(outcome);
                        ledger.doubtful += u64::from(is_doubtful);
                        if !is_doubtful || outcome.hits == 0 {
                            ledger.sound_days[day] = ledger.sound_days[day].plus(outcome);
                        }
                    }
                }
            });
        }
        ledger
    }
}

#[inline]
fn outcome(stock: &Stock, row: usize, horizon: usize, side: Side) -> Score {
    let (now, later) = (stock.close[row], stock.close[row + horizon]);
    if side == Side::Buy { Score::of_return(later, now) } else { Score::of_return(now, later) }
}
