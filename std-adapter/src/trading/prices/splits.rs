//! Splits: telling one from a crash by prices and volumes, and taking it out of them.

use super::Bar;

/// The rows on either side of a move that show what is usual.
const NEARBY_ROWS: usize = 20;
/// The least change of the close that can be a split here: 5 for 4, on a day that gains 4%.
pub(super) const LEAST_STEP: f64 = 1.2;

/// New shares for one old. Their inverses are reverse splits.
const LARGE_RATIOS: [f64; 22] = [
    2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0, 75.0, 100.0, 200.0,
    500.0, 1000.0,
];
/// How much the stock may move by itself on the day of such a split.
const LARGE_TOLERANCE: f64 = 1.1;
/// A split leaves the turnover about as it was, while news that moves a price so far multiplies it.
const LARGE_SURGE: f64 = 4.0;
/// These are no larger than a bad day, so they need a closer fit, a volume, and calm on both sides.
const SMALL_RATIOS: [f64; 4] = [1.25, 4.0 / 3.0, 1.5, 2.0 / 3.0];
const SMALL_TOLERANCE: f64 = 1.025;
const SMALL_SURGE: f64 = 2.0;
const CALM: f64 = 1.12;

/// The larger over the smaller.
pub(super) fn factor(a: f64, b: f64) -> f64 {
    if a > b { a / b } else { b / a }
}

/// The rows that show what was usual before `row`.
pub(super) fn before(bars: &[Bar], row: usize) -> &[Bar] {
    &bars[row.saturating_sub(NEARBY_ROWS)..row]
}

/// The factor of the largest change from one close to the next.
pub(super) fn largest_move(bars: &[Bar]) -> f64 {
    bars.array_windows().map(|[a, b]| factor(a.close, b.close)).fold(1.0, f64::max)
}

pub(super) fn median_volume(bars: &[Bar]) -> Option<f64> {
    let mut volumes: Vec<_> = bars.iter().map(|bar| bar.volume).filter(|&volume| volume > 0.0).collect();
    volumes.sort_by(f64::total_cmp);
    volumes.get(volumes.len() / 2).copied()
}

/// The new shares for one old, if the change of price on `row` has the marks of a split.
pub(super) fn ratio(bars: &[Bar], row: usize) -> Option<f64> {
    let (before, bar) = (before(bars, row), bars[row]);
    let last_close = before.last()?.close;
    // A split is over by the open, while a crash goes on through the day.
    let first_price = if bar.open.is_nan() { bar.close } else { bar.open };
    let change = |price: f64| factor(price, last_close);
    let fit = |ratio: f64| change(ratio * first_price);
    let candidates = LARGE_RATIOS.into_iter().flat_map(|ratio| [ratio, 1.0 / ratio]).chain(SMALL_RATIOS);
    let ratio = candidates.min_by(|&a, &b| fit(a).total_cmp(&fit(b)))?;
    let surge = median_volume(before).map_or(f64::NAN, |usual| bar.volume / (usual * ratio));
    let is_split = if SMALL_RATIOS.contains(&ratio) {
        let after = &bars[row..bars.len().min(row + NEARBY_ROWS)];
        let is_calm = largest_move(before).max(largest_move(after)) < CALM;
        // Of these, only a fall by a third is rare enough to do without a volume.
        fit(ratio) < SMALL_TOLERANCE && is_calm && (surge < SMALL_SURGE || (surge.is_nan() && ratio == 1.5))
    } else {
        // Some vendors adjust the volumes and not the prices.
        fit(ratio) < LARGE_TOLERANCE && (surge.is_nan() || surge * ratio.min(1.0) < LARGE_SURGE)
    };
    (is_split && change(ratio * bar.close) < change(bar.close)).then_some(ratio)
}

pub(super) fn divide_prices(bar: &mut Bar, divisor: f64) {
    for price in [&mut bar.open, &mut bar.high, &mut bar.low, &mut bar.close] {
        // Absurd factors must not turn a price into zero or infinity.
        *price = (*price / divisor).clamp(f64::MIN_POSITIVE, f64::MAX);
    }
}

/// For each row, the product of the ratios of the later rows.
pub(super) fn cumulative(ratios: &[f64]) -> Vec<f64> {
    let mut products = vec![1.0; ratios.len()];
    (1..ratios.len()).rev().for_each(|row| products[row - 1] = products[row] * ratios[row]);
    products
}

/// `3 for 2`, or `1 for 10` for a reverse split.
pub(super) fn in_words(ratio: f64) -> String {
    let is_whole = |&old: &f64| (ratio * old - (ratio * old).round()).abs() < 1e-6;
    let old = [1.0, 2.0, 3.0, 4.0, 5.0].into_iter().find(is_whole).unwrap_or((1.0 / ratio).round());
    format!("{} for {old}", (ratio * old).round())
}
