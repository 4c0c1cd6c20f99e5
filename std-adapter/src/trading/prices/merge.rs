//! From the bars of all files to one ordered series for each symbol.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use rayon::prelude::*;

use super::extract::Contents;
use super::{Bar, PriceError, Prices, Remedy, Stock, Warning, WarningKind};
use crate::sort::sort_by;
use crate::trading::Date;

/// What to do when a symbol has a date twice, with different values. Exact repeats are always dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeats {
    /// Fail, and name both lines.
    #[default]
    Refuse,
    /// Keep the row that was read first.
    First,
    /// Keep the row that was read last.
    Last,
}

/// The bars that one file has of a symbol, with their lines.
type Part<'a> = (&'a str, Vec<(Bar, usize)>);

pub(super) fn merge(mut files: Vec<Contents>, repeats: Repeats, daily: bool) -> Result<Prices, PriceError> {
    let mut warnings: Vec<_> = files.iter_mut().flat_map(|contents| contents.warnings.drain(..)).collect();
    let mut skipped_rows = files.iter().map(|contents| contents.skipped_rows).sum();
    let fallbacks = fallback_symbols(&files);
    let mut parts: BTreeMap<String, Vec<Part<'_>>> = BTreeMap::new();
    for (contents, fallback) in files.iter_mut().zip(fallbacks) {
        for (symbol, bars) in std::mem::take(&mut contents.series) {
            parts.entry(symbol.unwrap_or_else(|| fallback.clone())).or_default().push((&contents.file, bars));
        }
    }
    let joined: Vec<_> = parts.into_par_iter().map(|(symbol, parts)| join(&symbol, &parts, repeats, daily)).collect();
    let mut stocks = Vec::new();
    for result in joined {
        let (stock, repeated) = result?;
        if repeated > 0 {
            let message = format!("{}: rows skipped as repeats of a date: {repeated}", stock.symbol());
            warnings.push(Warning::new(WarningKind::SkippedRows, message));
        }
        skipped_rows += repeated;
        stocks.push(stock);
    }
    let mut prices = Prices::new(stocks).map_err(PriceError::new)?;
    prices.warnings.splice(..0, warnings);
    Ok(Prices { skipped_rows, ..prices })
}

/// The symbol of each file's unnamed stock: the file's name without its extension.
///
/// Namesakes that follow each other in time are one stock (`2019/IBM.csv`, `2020/IBM.csv`). Those that overlap are
/// not (`IBM/daily.csv`, `SAP/daily.csv`), and go by their whole paths.
fn fallback_symbols(files: &[Contents]) -> Vec<String> {
    let stem = |contents: &Contents| {
        let name = Path::new(contents.file.strip_suffix(".gz").unwrap_or(&contents.file));
        name.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    };
    let mut spans: HashMap<String, Vec<(Date, Date)>> = HashMap::new();
    for contents in files {
        let dates = || contents.series.get(&None).into_iter().flatten().map(|(bar, _)| bar.time.date());
        spans.entry(stem(contents)).or_default().extend(dates().min().zip(dates().max()));
    }
    spans.values_mut().for_each(|spans| sort_by(spans, Ord::cmp));
    spans.retain(|_, spans| spans.array_windows().any(|[earlier, later]| later.0 < earlier.1));
    let symbol = |contents| Some(stem(contents)).filter(|stem| !spans.contains_key(stem));
    files.iter().map(|contents| symbol(contents).unwrap_or_else(|| contents.file.clone())).collect()
}

/// One symbol's series, and the number of repeats left out of it.
fn join(symbol: &str, parts: &[Part<'_>], repeats: Repeats, daily: bool) -> Result<(Stock, usize), PriceError> {
    let mut rows: Vec<_> =
        parts.iter().flat_map(|(file, bars)| bars.iter().map(move |&(bar, line)| (bar, *file, line))).collect();
    if !is_intraday(rows.iter().map(|row| &row.0)) {
        rows.iter_mut().for_each(|(bar, ..)| bar.time = bar.time.date().into());
    }
    rows.sort_by_cached_key(|(bar, ..)| bar.time.instant());
    let mut bars = Vec::with_capacity(rows.len());
    for same_time in rows.chunk_by(|a, b| a.0.time.instant() == b.0.time.instant()) {
        let (first, first_file, first_line) = same_time[0];
        match (repeats, same_time[1..].iter().find(|(bar, ..)| !agree(bar, &first))) {
            (Repeats::Refuse, Some((_, file, line))) => {
                let other_file = if *file == first_file { String::new() } else { format!(" of {first_file}") };
                let time = first.time;
                let problem =
                    format!("line {line}: {symbol} has other values for {time} on line {first_line}{other_file}");
                return Err(PriceError::new(problem).in_file(file).settled_by(Remedy::Repeats));
            }
            (Repeats::Last, _) => bars.push(same_time[same_time.len() - 1].0),
            _ => bars.push(first),
        }
    }
    let repeated = rows.len() - bars.len();
    if daily {
        bars = bars.chunk_by(|a, b| a.time.date() == b.time.date()).map(whole_day).collect();
    }
    Ok((Stock::from_ordered(symbol, &bars), repeated))
}

/// Daily files often carry a clock time too, so what counts is whether days usually have several.
fn is_intraday<'a>(bars: impl Iterator<Item = &'a Bar>) -> bool {
    let mut times: Vec<_> = bars.map(|bar| (bar.time.date(), bar.time.clock().map_or(0, |c| c.millis))).collect();
    times.sort();
    times.dedup();
    4 * times.array_windows().filter(|[a, b]| a.0 == b.0).count() >= times.len()
}

fn agree(a: &Bar, b: &Bar) -> bool {
    let values = |bar: &Bar| [bar.open, bar.high, bar.low, bar.close, bar.volume];
    values(a).into_iter().zip(values(b)).all(|(a, b)| a == b || (a.is_nan() && b.is_nan()))
}

fn whole_day(bars: &[Bar]) -> Bar {
    Bar {
        time: bars[0].time.date().into(),
        open: bars[0].open,
        high: bars.iter().map(|bar| bar.high).fold(f64::NAN, f64::max),
        low: bars.iter().map(|bar| bar.low).filter(|&low| low > 0.0).fold(f64::NAN, f64::min),
        close: bars[bars.len() - 1].close,
        volume: bars.iter().map(|bar| bar.volume).sum(),
    }
}
