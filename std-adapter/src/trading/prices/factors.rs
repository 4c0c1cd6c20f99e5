//! Adjusting for splits by a file's own factors.

use super::{Bar, splits};

/// A cumulative factor is trusted unless the closes speak against it by this much, in summed logarithms.
const BENEFIT_OF_DOUBT: f64 = 0.1;
/// Whether the closes are adjusted for a smaller split than this cannot be told from a day's move.
const LEAST_LISTED: f64 = 1.1;
/// The rows on either side of a split whose volumes show whether they are adjusted for it.
const VOLUME_ROWS: usize = 60;

/// What a row says of splits. NaN is what it does not say.
#[derive(Clone, Copy, Debug)]
pub(super) struct Factors {
    /// The close as it was quoted.
    pub(super) plain_close: f64,
    /// Cumulative: prices are divided by it, as by CRSP's CFACPR.
    pub(super) divisor: f64,
    /// Cumulative: prices are multiplied by it.
    pub(super) multiplier: f64,
    /// Cumulative: volumes are multiplied by it, as by CRSP's CFACSHR.
    pub(super) volume: f64,
    /// The ratio of a split on this row.
    pub(super) split: f64,
    pub(super) is_price_adjusted: bool,
    pub(super) is_volume_adjusted: bool,
}

/// Adjusts what the file has not adjusted itself. There are `factors` for each of the `bars`, in order of time.
pub(super) fn apply(bars: &mut [Bar], factors: &[Option<Factors>]) {
    let column = |of: fn(&Factors) -> f64| factors.iter().map(move |row| row.as_ref().map_or(f64::NAN, of));
    let closes: Vec<_> = column(|row| row.plain_close).zip(&*bars).map(|(plain, bar)| or(plain, bar.close)).collect();
    // How far the closes are from smooth once they are divided, and before.
    let gain = |divisors: &[f64]| {
        let events = (1..closes.len()).filter(|&row| divisors[row] != divisors[row - 1]);
        let gain_at = |row: usize| {
            let change = closes[row] / closes[row - 1];
            change.ln().abs() - (change * divisors[row - 1] / divisors[row]).ln().abs()
        };
        events.map(gain_at).sum::<f64>()
    };
    let from_multipliers = |all: Vec<f64>| all.iter().map(|multiplier| all[all.len() - 1] / multiplier).collect();
    let stated =
        filled(column(|row| row.divisor)).or_else(|| filled(column(|row| row.multiplier)).map(from_multipliers));
    let stated = stated.filter(|divisors| gain(divisors) > -BENEFIT_OF_DOUBT);
    let divisors =
        stated.or_else(|| listed(column(|row| row.split), &closes)).unwrap_or_else(|| implied(bars, &closes));
    let volume_factors = filled(column(|row| row.volume));
    for (row, bar) in bars.iter_mut().enumerate() {
        if factors[row].is_none_or(|row| !row.is_price_adjusted) {
            splits::divide_prices(bar, or(divisors[row], 1.0));
        }
        if factors[row].is_none_or(|row| !row.is_volume_adjusted) {
            bar.volume *= volume_factors.as_ref().unwrap_or(&divisors)[row];
        }
    }
}

fn or(factor: f64, otherwise: f64) -> f64 {
    if factor > 0.0 && factor.is_finite() { factor } else { otherwise }
}

/// A cumulative factor holds until the next. CRSP writes 0 after a delisting.
fn filled(column: impl Iterator<Item = f64> + Clone) -> Option<Vec<f64>> {
    let mut last = column.clone().find(|&factor| factor > 0.0)?;
    let carried = |factor| {
        last = or(factor, last);
        last
    };
    Some(column.map(carried).collect())
}

/// The listed splits that the closes show. yfinance lists those that it has adjusted for, and vendors write ratios both
/// ways round, so each is judged by itself.
fn listed(ratios: impl Iterator<Item = f64>, closes: &[f64]) -> Option<Vec<f64>> {
    let shown = |(row, ratio): (usize, f64)| {
        let misfit = |ratio: &f64| (ratio * closes[row] / closes[row.saturating_sub(1)]).ln().abs();
        let ratio = Some(or(ratio, 1.0)).filter(|ratio| ratio.max(1.0 / ratio) >= LEAST_LISTED).unwrap_or(1.0);
        [1.0, ratio, 1.0 / ratio].into_iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(1.0)
    };
    let ratios: Vec<_> = ratios.enumerate().map(shown).collect();
    ratios.iter().any(|&ratio| ratio != 1.0).then(|| splits::cumulative(&ratios))
}

/// The splits that an adjusted close shows beside the plain one, and that the volumes are not adjusted for.
fn implied(bars: &[Bar], plain_closes: &[f64]) -> Vec<f64> {
    let ratio = |row: usize| {
        let ratio = plain_closes[row.checked_sub(1)?] / bars[row - 1].close * bars[row].close / plain_closes[row];
        (ratio.max(1.0 / ratio) >= splits::LEAST_STEP).then_some(())?;
        let before = splits::median_volume(&bars[row.saturating_sub(VOLUME_ROWS)..row])?;
        let growth = splits::median_volume(&bars[row..bars.len().min(row + VOLUME_ROWS)])? / before;
        ((growth / ratio).ln().abs() < growth.ln().abs()).then_some(ratio)
    };
    splits::cumulative(&(0..bars.len()).map(|row| ratio(row).unwrap_or(1.0)).collect::<Vec<_>>())
}
