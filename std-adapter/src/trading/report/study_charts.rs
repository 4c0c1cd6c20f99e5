//! The charts of a study's page.

use super::curves::{benchmarks, points};
use super::{label, time_axis};
use crate::output::{Axis, Chart, Colour};
use crate::trading::{Findings, MethodFindings, Score, WindowFindings};

fn tuned(findings: &Findings) -> impl Iterator<Item = &MethodFindings> {
    findings.methods().iter().filter(|method| method.min_signals().is_some())
}

/// Points at 0, 1, 2 and so on, with gaps where there is no value.
fn numbered(values: impl Iterator<Item = Option<f64>>) -> impl Iterator<Item = (f64, f64)> {
    values.enumerate().filter_map(|(at, value)| Some((at as f64, value?)))
}

fn names_axis(title: &str, names: impl Iterator<Item = String>) -> Axis {
    Axis::labelled(title, names.enumerate().map(|(at, name)| (at as f64, name)))
}

/// Each method's hit rates and lower limit against the benchmark.
pub(super) fn limits_chart(findings: &Findings) -> Chart {
    let methods = findings.methods();
    let each = |value: fn(&MethodFindings) -> Option<f64>| numbered(methods.iter().map(value));
    let benchmark = findings.benchmark().test().score().hit_rate();
    let names = names_axis("Method", methods.iter().map(|method| method.name().to_owned()));
    Chart::new(names, Axis::linear("Hit rate, %"))
        .line("Benchmark", Colour::Grey, numbered(methods.iter().map(|_| benchmark)))
        .dots("Training", Colour::Orange, each(|method| method.train().hit_rate()))
        .dots("Test", Colour::Blue, each(|method| method.test().score().hit_rate()))
        .dots("90%-low, blocks", Colour::Red, each(|method| method.test().block_lower_90()))
}

/// For each tuned method, its hit rates window by window.
pub(super) fn window_charts(findings: &Findings) -> impl Iterator<Item = Chart> {
    tuned(findings).map(|method| {
        let rates = |method: &MethodFindings, score: fn(&WindowFindings) -> Score| {
            numbered(method.windows().iter().map(|window| score(window).hit_rate())).collect::<Vec<_>>()
        };
        let labels = names_axis("Test window", method.windows().iter().map(|window| label(window.test_period())));
        Chart::new(labels, Axis::linear(&format!("{}, %", method.name())))
            .small()
            .line("Benchmark", Colour::Grey, rates(findings.benchmark(), WindowFindings::test))
            .line("Training", Colour::Orange, rates(method, WindowFindings::train))
            .dots("", Colour::Orange, rates(method, WindowFindings::train))
            .line("Test", Colour::Blue, rates(method, WindowFindings::test))
            .dots("", Colour::Blue, rates(method, WindowFindings::test))
    })
}

/// The walk-forward portfolios, over the benchmarks.
pub(super) fn equity_chart(findings: &Findings) -> Chart {
    let first = findings.methods()[0].walk_forward();
    let (times, held) = (first.times(), first.buy_and_hold_equity());
    let dates = time_axis(times[0].date(), times[times.len() - 1].date());
    let area = points(times, held).into_iter().map(|(x, y)| (x, held[0], y));
    let chart = Chart::new(dates, Axis::log("Equity in the tests")).band("Buy and hold", Colour::Grey, area);
    let index = benchmarks(first).skip(1).map(|(name, colour, curve)| (name, colour, &curve.equity[..]));
    let own = tuned(findings)
        .enumerate()
        .map(|(at, method)| (method.name(), Colour::nth(at), method.walk_forward().equity()));
    index.chain(own).fold(chart, |chart, (name, colour, equity)| chart.line(name, colour, points(times, equity)))
}
