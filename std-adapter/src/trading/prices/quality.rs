//! Signs of trouble in series that could be read.

use std::collections::HashMap;

use super::flaws::Flaw;
use super::problem::{listed, quoted};
use super::splits::factor;
use super::{Stock, Warning, WarningKind};
use crate::output::rounded;
use crate::trading::Date;

/// A stock that starts within this factor of where another has just ended may be that one under a new name.
const SAME_PRICE: f64 = 1.15;
/// The days from the one's last row to the other's first, across a long weekend.
const HANDOVER_DAYS: i64 = 5;

pub(super) fn inspect(stocks: &[Stock]) -> Vec<Warning> {
    let mut warnings: Vec<_> = stocks.iter().flat_map(flawed_rows).collect();
    warnings.extend(renamed_symbols(stocks));
    warnings.extend(similar_symbols(stocks));
    let lacking = |stock: &Stock| days_without_volume(stock).count();
    let (without, with_gaps): (Vec<_>, Vec<_>) =
        stocks.iter().filter(|stock| lacking(stock) > 0).partition(|stock| lacking(stock) == stock.len());
    let symbols = |stocks: &[&Stock]| listed(stocks.iter().map(|stock| stock.symbol().to_owned()));
    if !without.is_empty() {
        let message = format!("no volume, so rules with gvol give no signals: {}", symbols(&without));
        warnings.push(Warning::new(WarningKind::MissingVolume, message));
    }
    if !with_gaps.is_empty() {
        let rows: usize = with_gaps.iter().map(|stock| lacking(stock)).sum();
        let halts = with_gaps.iter().flat_map(|stock| &stock.flaws).filter(|flaws| flaws.has(Flaw::Halt)).count();
        let message = format!(
            "rows whose volume is missing or zero: {rows}, in {}; taken as halts, in which nothing is filled: {halts}",
            symbols(&with_gaps)
        );
        warnings.push(
            Warning::new(WarningKind::MissingVolume, message).on(with_gaps.into_iter().flat_map(days_without_volume)),
        );
    }
    warnings
}

fn days_without_volume(stock: &Stock) -> impl Iterator<Item = Date> {
    let rows = stock.times.iter().zip(&stock.volume);
    rows.filter(|(_, volume)| volume.is_nan() || **volume == 0.0).map(|(time, _)| time.date())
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

fn renamed_symbols(stocks: &[Stock]) -> impl Iterator<Item = Warning> {
    let starts: Vec<_> = stocks.iter().map(|stock| stock.times[0].date().number()).collect();
    stocks.iter().filter_map(move |old| {
        let last = old.bar(old.len() - 1);
        let (end, change) = (last.time.date().number(), |new: &Stock| factor(new.close[0], last.close));
        let follow = stocks.iter().zip(&starts).filter(|(_, start)| (1..=HANDOVER_DAYS).contains(&(*start - end)));
        let new = follow.map(|(new, _)| new).min_by(|a, b| change(a).total_cmp(&change(b)))?;
        let (old_name, new_name) = (old.symbol(), new.symbol());
        let message = format!(
            "{old_name} ends on {} and {new_name} starts on {} near its price; if they are one company, rename \
             `{old_name}={new_name}`",
            last.time, new.times[0]
        );
        let warning = Warning::new(WarningKind::RenamedSymbol, message).on([last.time.date()].into_iter());
        (change(new) < SAME_PRICE).then_some(warning)
    })
}

fn flawed_rows(stock: &Stock) -> impl Iterator<Item = Warning> {
    Flaw::ALL.into_iter().filter_map(|flaw| {
        let (kind, prices) = match flaw {
            Flaw::Jump => (WarningKind::Split, &stock.close),
            Flaw::Close => (WarningKind::BadTick, &stock.close),
            Flaw::Open => (WarningKind::ImpossiblePrice, &stock.open),
            Flaw::High => (WarningKind::ImpossiblePrice, &stock.high),
            Flaw::Low => (WarningKind::ImpossiblePrice, &stock.low),
            Flaw::Gap => (WarningKind::Gap, &stock.close),
            // One warning about volumes counts these for all stocks.
            Flaw::Halt => return None,
        };
        let rows: Vec<_> = (0..stock.len()).filter(|&row| stock.flaws[row].shows(flaw)).collect();
        let shown = |&row: &usize| {
            let [time, price] = [stock.times[row].to_string(), rounded(prices[row], 5)];
            match kind {
                WarningKind::ImpossiblePrice => format!("{time} ({price}, close {})", rounded(stock.close[row], 5)),
                _ => format!("{time} ({} to {price})", rounded(stock.mark(row.saturating_sub(1)), 5)),
            }
        };
        let message = format!("{}: {} on {}", stock.symbol(), flaw.name(), listed(rows.iter().map(shown)));
        (!rows.is_empty()).then(|| Warning::new(kind, message).on(rows.iter().map(|&row| stock.times[row].date())))
    })
}
