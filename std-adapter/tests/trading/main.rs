//! Prices, rules, scores, the study and the portfolio, through the library and the command line.

mod bad_data;
mod cases;
mod commands;
mod companies;
mod indicators;
mod market;
mod portfolio;
mod reading;
mod rules;
mod signals;
mod stops;
mod study;
mod verdicts;
mod warnings;

use std::sync::LazyLock;

use frugalopt::trading::{Bar, Date, Period, Prices, Rule, Stock, Time};

static SAMPLE: LazyLock<Prices> = LazyLock::new(Prices::sample);

fn sample_stock(symbol: &str) -> &'static Stock {
    SAMPLE.stocks().iter().find(|stock| stock.symbol() == symbol).unwrap()
}

fn rule(text: &str) -> Rule {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

fn period(first: &str, last: &str) -> Period {
    Period::new(first.parse().unwrap(), last.parse().unwrap()).unwrap()
}

/// The date of a made-up stock's row: one a day from 2000-01-01.
fn day(row: usize) -> Date {
    Time::from_unix_millis((10_957 + row as i64) * 86_400_000).unwrap().date()
}

fn bars(closes: &[f64]) -> Vec<Bar> {
    closes.iter().enumerate().map(|(row, &close)| Bar::new(day(row), close)).collect()
}

fn stock(closes: &[f64]) -> Stock {
    Stock::new("X", &bars(closes)).unwrap()
}

/// The rows of a CSV file with a header, each by column name.
fn records(text: &str) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs().max(1.0), "found {found}, expected {expected}");
}
