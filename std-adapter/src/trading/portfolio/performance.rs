//! The measures of an equity curve and its trades.

use super::simulation::Course;
use crate::trading::Time;
use crate::trading::time::MILLIS_PER_DAY;

/// The usual measures of one run. Returns are in percent, after costs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Performance {
    total_return: f64,
    years: f64,
    max_drawdown: f64,
    sharpe_ratio: Option<f64>,
    sortino_ratio: Option<f64>,
    profit_factor: Option<f64>,
    exposure: f64,
    invested: f64,
    trades: usize,
    winners: usize,
    left_out: usize,
}

/// The change from each equity to the next, as a fraction. After ruin there is none.
pub(in crate::trading) fn returns(equity: &[f64]) -> Vec<f64> {
    equity.array_windows().map(|&[before, after]| if before > 0.0 { after / before - 1.0 } else { 0.0 }).collect()
}

impl Performance {
    pub(super) fn of(course: &Course, calendar: &[Time]) -> Self {
        let Course { equity, profits, .. } = course;
        let elapsed = calendar[calendar.len() - 1].instant() - calendar[0].instant();
        let years = elapsed as f64 / MILLIS_PER_DAY as f64 / 365.25;
        let (mut peak, mut drawdown) = (0.0_f64, 0.0_f64);
        for &equity in equity {
            peak = peak.max(equity);
            drawdown = drawdown.max(1.0 - equity / peak);
        }
        let returns = returns(equity);
        let count = returns.len() as f64;
        let mean = returns.iter().sum::<f64>() / count;
        let variance = returns.iter().map(|r| (r - mean) * (r - mean)).sum::<f64>() / (count - 1.0);
        let downside = returns.iter().map(|r| r.min(0.0) * r.min(0.0)).sum::<f64>() / count;
        let finite = |ratio: f64| Some(ratio).filter(|ratio| ratio.is_finite());
        let gross = |sign: f64| profits.iter().fold(0.0, |sum, profit| sum + (sign * profit).max(0.0));
        Self {
            // Nothing can be bought on the first step, so its equity is the cash at the start.
            total_return: 100.0 * (equity[equity.len() - 1] / equity[0] - 1.0),
            years,
            max_drawdown: 100.0 * drawdown,
            sharpe_ratio: finite(mean * (count / years / variance).sqrt()),
            sortino_ratio: finite(mean * (count / years / downside).sqrt()),
            profit_factor: finite(gross(1.0) / gross(-1.0)),
            exposure: 100.0 * course.exposed_steps as f64 / equity.len() as f64,
            invested: 100.0 * course.invested / equity.len() as f64,
            trades: profits.len(),
            winners: profits.iter().filter(|&&profit| profit > 0.0).count(),
            left_out: course.left_out,
        }
    }

    /// The change of equity over the whole period.
    pub fn total_return(&self) -> f64 {
        self.total_return
    }

    /// The yearly return that compounds to the total.
    pub fn annual_return(&self) -> f64 {
        100.0 * ((1.0 + self.total_return / 100.0).powf(1.0 / self.years) - 1.0)
    }

    /// The deepest fall from an earlier peak of equity, as a positive percentage.
    pub fn max_drawdown(&self) -> f64 {
        self.max_drawdown
    }

    /// The mean return per bar over its deviation, times the root of the bars in a year. Cash earns no interest, and
    /// none is deducted. There is no ratio if equity never moved.
    pub fn sharpe_ratio(&self) -> Option<f64> {
        self.sharpe_ratio
    }

    /// As the Sharpe ratio, but over the root mean square of the losses, with gains counted as 0. There is none without
    /// a loss.
    pub fn sortino_ratio(&self) -> Option<f64> {
        self.sortino_ratio
    }

    /// The profits of the winning trades over the losses of the others. There is none without a loss.
    pub fn profit_factor(&self) -> Option<f64> {
        self.profit_factor
    }

    /// The percentage of bars during which anything was held.
    pub fn exposure(&self) -> f64 {
        self.exposure
    }

    /// The mean percentage of the equity that was in stocks at the close, long or short.
    pub fn invested(&self) -> f64 {
        self.invested
    }

    /// How many positions were opened and closed.
    pub fn trades(&self) -> usize {
        self.trades
    }

    /// The percentage of trades that made a profit.
    pub fn win_rate(&self) -> Option<f64> {
        (self.trades > 0).then(|| 100.0 * self.winners as f64 / self.trades as f64)
    }

    /// How many signals for stocks not held were passed over for lack of cash or places.
    pub fn left_out(&self) -> usize {
        self.left_out
    }
}
