//! Signs of trouble in series that could be read.

use std::collections::HashMap;

use super::problem::quoted;
use super::{Stock, Warning, WarningKind};

/// A change by this factor in one row is suspect: a 2-for-1 split is, even on a day that gains 10%.
const JUMP: f64 = 1.8;
/// A jump that is undone within this many rows was an error in the data.
const BAD_TICK_ROWS: usize = 10;
/// How many dates or symbols a warning lists.
const LISTED: usize = 8;

pub(super) fn inspect(stocks: &[Stock]) -> Vec<Warning> {
    let mut warnings: Vec<_> = stocks.iter().flat_map(jumps).collect();
    warnings.extend(similar_symbols(stocks));
    let lacking = |stock: &Stock| stock.volume.iter().filter(|&&volume| volume.is_nan() || volume == 0.0).count();
    let (without, with_gaps): (Vec<_>, Vec<_>) =
        stocks.iter().filter(|stock| lacking(stock) > 0).partition(|stock| lacking(stock) == stock.len());
    let symbols = |stocks: &[&Stock]| listed(stocks.iter().map(|stock| stock.symbol().to_owned()).collect());
    if !without.is_empty() {
        let message = format!("no volume, so rules with gvol give no signals: {}", symbols(&without));
        warnings.push(Warning::new(WarningKind::MissingVolume, message));
    }
    if !with_gaps.is_empty() {
        let rows: usize = with_gaps.iter().map(|stock| lacking(stock)).sum();
        let message = format!("rows whose volume is missing or zero: {rows}, in {}", symbols(&with_gaps));
        warnings.push(Warning::new(WarningKind::MissingVolume, message));
    }
    warnings
}

fn similar_symbols(stocks: &[Stock]) -> impl Iterator<Item = Warning> {
    let mut by_letters = HashMap::new();
    stocks.iter().filter_map(move |stock| {
        let letters: String = stock.symbol().to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
        let twin = by_letters.insert(letters, stock.symbol())?;
        let message = format!("{} and {} are read as two stocks", quoted(twin), quoted(stock.symbol()));
        Some(Warning::new(WarningKind::SimilarSymbols, message))
    })
}

fn jumps(stock: &Stock) -> impl Iterator<Item = Warning> {
    let close = &stock.close;
    let factor = |a: f64, b: f64| (a / b).max(b / a);
    let (mut splits, mut ticks) = (Vec::new(), Vec::new());
    let mut row = 1;
    while row < close.len() {
        let (before, after) = (close[row - 1], close[row]);
        // A 3-for-2 split is no larger than a crash, so it has to be near its ratio.
        if factor(before, after) >= JUMP || (before / after - 1.5).abs() < 0.02 {
            let jump = format!("{} ({} to {})", stock.times[row], shown(before), shown(after));
            let undoes =
                |&later: &usize| factor(close[later], before) < 1.25 && factor(close[later], close[later - 1]) > 1.3;
            match (row + 1..close.len()).take(BAD_TICK_ROWS).find(undoes) {
                Some(recovery) => {
                    ticks.push(jump);
                    row = recovery;
                }
                None => splits.push(jump),
            }
        }
        row += 1;
    }
    [(WarningKind::Split, "possible unadjusted split", splits), (WarningKind::BadTick, "probable bad tick", ticks)]
        .into_iter()
        .filter(|(.., jumps)| !jumps.is_empty())
        .map(|(kind, what, jumps)| Warning::new(kind, format!("{}: {what} on {}", stock.symbol(), listed(jumps))))
}

fn shown(price: f64) -> String {
    crate::output::rounded(price, 5)
}

fn listed(items: Vec<String>) -> String {
    match items.split_at_checked(LISTED) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => items.join(", "),
    }
}
