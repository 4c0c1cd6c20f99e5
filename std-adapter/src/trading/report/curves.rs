//! Equity curves, as both a backtest and a study show them.

use super::{Sheet, position, thinned, two_decimals};
use crate::output::Colour;
use crate::trading::portfolio::Curve;
use crate::trading::{Backtest, Time};

/// Buy-and-hold, and the index if there is one.
pub(super) fn benchmarks(backtest: &Backtest) -> impl Iterator<Item = (&str, Colour, &Curve)> {
    let all = &backtest.record.benchmarks;
    let index = all.index.iter().map(|(symbol, curve)| (&**symbol, Colour::Black, curve));
    [("Buy and hold", Colour::Grey, &all.buy_and_hold)].into_iter().chain(index)
}

pub(super) fn points(times: &[Time], values: &[f64]) -> Vec<(f64, f64)> {
    thinned(times.iter().zip(values)).map(|(&time, &value)| (position(time), value)).collect()
}

/// Each calendar year's return in percent, for as much of it as there is.
pub(super) fn yearly_returns(times: &[Time], equity: &[f64]) -> Vec<(i32, f64)> {
    let (mut before, mut end) = (equity[0], 0);
    let of_year = |year: &[Time]| {
        end += year.len();
        let start = std::mem::replace(&mut before, equity[end - 1]);
        (year[0].date().year(), if start > 0.0 { 100.0 * (before / start - 1.0) } else { 0.0 })
    };
    times.chunk_by(|a, b| a.date().year() == b.date().year()).map(of_year).collect()
}

/// A row for each year, and a column for each of the named `curves`.
pub(super) fn year_sheet<'a>(times: &[Time], curves: impl Iterator<Item = (&'a str, &'a [f64])>) -> Sheet {
    let (names, columns): (Vec<_>, Vec<_>) = curves.map(|(name, equity)| (name, yearly_returns(times, equity))).unzip();
    let row = |at: usize| {
        [columns[0][at].0.to_string()].into_iter().chain(columns.iter().map(|c| two_decimals(c[at].1))).collect()
    };
    Sheet::new(["Year"].into_iter().chain(names), (0..columns[0].len()).map(row))
}
