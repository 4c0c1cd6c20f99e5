//! The charts of a backtest's page.

use maud::{Markup, html};

use super::curves::{benchmarks, points, yearly_returns};
use super::{position, thinned, time_axis};
use crate::output::{Axis, Chart, Colour};
use crate::trading::Backtest;

/// How much of a year's width its bars take.
const BARS_WIDTH: f64 = 0.8;
const RINGED_TRADES: usize = 30;

fn dates(backtest: &Backtest) -> Axis {
    let times = backtest.times();
    time_axis(times[0].date(), times[times.len() - 1].date())
}

/// The strategy comes last, so that it is drawn on top.
fn curves(backtest: &Backtest) -> impl Iterator<Item = (&str, Colour, &[f64])> {
    let others = benchmarks(backtest).map(|(name, colour, curve)| (name, colour, &curve.equity[..]));
    others.chain([("Strategy", Colour::Blue, backtest.equity())])
}

pub(super) fn equity_charts(backtest: &Backtest) -> Markup {
    let times = backtest.times();
    let below_peak = |peak: &mut f64, &value: &f64| {
        *peak = peak.max(value);
        Some(100.0 * (value / *peak - 1.0))
    };
    let range = thinned(times.iter().zip(&backtest.equity_range)).filter(|_| backtest.runs().len() > 1);
    let range = range.map(|(&time, &(low, high))| (position(time), low, high));
    let mut equity = Chart::new(dates(backtest), Axis::log("Equity")).band("All runs", Colour::Blue, range);
    let mut drawdown = Chart::new(dates(backtest), Axis::linear("Below the peak, %"));
    for (name, colour, values) in curves(backtest) {
        equity = equity.line(name, colour, points(times, values));
        drawdown = drawdown.line(name, colour, points(times, &values.iter().scan(0.0, below_peak).collect::<Vec<_>>()));
    }
    html! { (equity.figure()) (drawdown.figure()) }
}

pub(super) fn year_chart(backtest: &Backtest) -> Chart {
    let years = |equity| yearly_returns(backtest.times(), equity).into_iter();
    let labels = years(backtest.equity()).map(|(year, _)| (f64::from(year), year.to_string()));
    let chart = Chart::new(Axis::labelled("Year", labels), Axis::linear("Return, %"));
    let width = BARS_WIDTH / curves(backtest).count() as f64;
    curves(backtest).enumerate().fold(chart, |chart, (at, (name, colour, equity))| {
        let bar = |(year, percent): (i32, f64)| {
            let left = f64::from(year) - BARS_WIDTH / 2.0 + at as f64 * width;
            [(left, percent.min(0.0)), (left + width, percent.max(0.0))]
        };
        chart.bars(name, colour, years(equity).map(bar))
    })
}

/// Each charted stock's closes, with its purchases and sales.
pub(super) fn price_charts(backtest: &Backtest) -> impl Iterator<Item = Chart> {
    backtest.charted.iter().map(|(symbol, closes)| {
        let trades = || backtest.trades().iter().filter(|trade| trade.symbol == *symbol);
        let chart = Chart::new(dates(backtest), Axis::log(symbol));
        // Rings stand out, but many would hide the prices.
        let mark = if trades().count() <= RINGED_TRADES { Chart::rings } else { Chart::dots };
        let bought = trades().map(|trade| (position(trade.bought), trade.buy_price)).collect::<Vec<_>>();
        let sold = trades().map(|trade| (position(trade.sold), trade.sell_price)).collect();
        let chart = if backtest.charted.len() > 1 { chart.small() } else { chart };
        let chart =
            chart.line("Close", Colour::Grey, thinned(closes.iter()).map(|&(time, close)| (position(time), close)));
        mark(mark(chart, "Bought", Colour::Blue, bought), "Sold", Colour::Red, sold)
    })
}
