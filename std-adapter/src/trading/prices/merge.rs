//! From the bars of all files to one ordered series for each symbol.

use rayon::prelude::*;

use super::extract::{Contents, Entry};
use super::flaws::Flaw;
use super::problem::listed;
use super::{Bar, PriceError, Prices, Remedy, Stock, Warning, WarningKind, companies, factors, splits};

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

/// What the user has decided about whole series.
#[derive(Clone, Debug, Default)]
pub(super) struct Merger {
    pub(super) repeats: Repeats,
    pub(super) daily: bool,
    pub(super) adjust_splits: bool,
    pub(super) renames: Vec<(String, String)>,
}

struct Joined {
    stock: Stock,
    repeated: usize,
    /// The splits that were detected and taken out.
    adjusted: Option<Warning>,
}

impl Merger {
    pub(super) fn merge(&self, mut files: Vec<Contents>) -> Result<Prices, PriceError> {
        let mut warnings: Vec<_> = files.iter_mut().flat_map(|contents| contents.warnings.drain(..)).collect();
        let mut skipped_rows = files.iter().map(|contents| contents.skipped_rows).sum();
        let all_identified = files.iter().flat_map(|contents| contents.series.keys()).all(|key| key.id.is_some());
        let companies = companies::gather(&mut files, &self.renames, &mut warnings)?;
        let joined: Vec<_> = companies.into_par_iter().map(|(symbol, rows)| self.join(&symbol, rows, &files)).collect();
        let mut stocks = Vec::new();
        for result in joined {
            let Joined { stock, repeated, adjusted } = result?;
            if repeated > 0 {
                let message = format!("{}: rows skipped as repeats of a date: {repeated}", stock.symbol());
                warnings.push(Warning::new(WarningKind::SkippedRows, message));
            }
            warnings.extend(adjusted);
            skipped_rows += repeated;
            stocks.push(stock);
        }
        let mut prices = Prices::new(stocks).map_err(PriceError::new)?;
        prices.warnings.retain(|warning| !(all_identified && warning.kind() == WarningKind::RenamedSymbol));
        prices.warnings.splice(..0, warnings);
        Ok(Prices { skipped_rows, files: files.into_iter().map(|contents| contents.place).collect(), ..prices })
    }

    fn join(&self, symbol: &str, mut rows: Vec<Entry>, files: &[Contents]) -> Result<Joined, PriceError> {
        if !is_intraday(rows.iter().map(|row| &row.bar)) {
            rows.iter_mut().for_each(|row| row.bar.time = row.bar.time.date().into());
        }
        rows.sort_by_cached_key(|row| row.bar.time.instant());
        let kept = self.without_repeats(symbol, &rows, files)?;
        let mut bars: Vec<_> = kept.iter().map(|row| row.bar.cleaned()).collect();
        if kept.iter().any(|row| row.factors.is_some()) {
            factors::apply(&mut bars, &kept.iter().map(|row| row.factors.as_deref().copied()).collect::<Vec<_>>());
        }
        if self.daily {
            bars = bars.chunk_by(|a, b| a.time.date() == b.time.date()).map(whole_day).collect();
        }
        let adjusted = self.adjust_splits.then(|| adjust_detected_splits(symbol, &mut bars)).flatten();
        Ok(Joined { stock: Stock::from_ordered(symbol, &bars), repeated: rows.len() - kept.len(), adjusted })
    }

    fn without_repeats<'r>(
        &self,
        symbol: &str,
        rows: &'r [Entry],
        files: &[Contents],
    ) -> Result<Vec<&'r Entry>, PriceError> {
        let times = || rows.chunk_by(|a, b| a.bar.time.instant() == b.bar.time.instant());
        let conflict =
            |same: &'r [Entry]| Some((&same[0], same[1..].iter().find(|row| !agree(&row.bar, &same[0].bar))?));
        let mut conflicts = times().filter_map(conflict);
        if let Some((first, other)) = (self.repeats == Repeats::Refuse).then(|| conflicts.next()).flatten() {
            let (time, place) = (first.bar.time, |row: &Entry| &files[row.file].place);
            let other_file = if other.file == first.file { String::new() } else { format!(" of {}", place(first)) };
            let more = match conflicts.count() {
                0 => String::new(),
                count => format!(", and so it has for {count} more of its {} dates", times().count()),
            };
            let problem = format!(
                "line {}: {symbol} has other values for {time} on line {}{other_file}{more}",
                other.line, first.line
            );
            return Err(PriceError::new(problem).in_file(place(other)).settled_by(Remedy::Repeats));
        }
        Ok(times().map(|same| if self.repeats == Repeats::Last { &same[same.len() - 1] } else { &same[0] }).collect())
    }
}

fn adjust_detected_splits(symbol: &str, bars: &mut [Bar]) -> Option<Warning> {
    let flaws = super::flaws::find(bars);
    let ratio = |row: usize| flaws[row].has(Flaw::Jump).then(|| splits::ratio(bars, row)).flatten().unwrap_or(1.0);
    let ratios: Vec<_> = (0..bars.len()).map(ratio).collect();
    for (bar, divisor) in bars.iter_mut().zip(splits::cumulative(&ratios)) {
        splits::divide_prices(bar, divisor);
        bar.volume *= divisor;
    }
    let found = || bars.iter().zip(&ratios).filter(|(_, ratio)| **ratio != 1.0);
    let shown = found().map(|(bar, &ratio)| format!("{} ({})", bar.time, splits::in_words(ratio)));
    let warning =
        Warning::new(WarningKind::AdjustedSplit, format!("{symbol}: adjusted for a split on {}", listed(shown)));
    found().next().map(|_| warning.on(found().map(|(bar, _)| bar.time.date())))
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
        low: bars.iter().map(|bar| bar.low).fold(f64::NAN, f64::min),
        close: bars[bars.len() - 1].close,
        volume: bars.iter().map(|bar| bar.volume).sum(),
    }
}
