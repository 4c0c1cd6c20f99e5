//! Exponential averages, seeded as TA-Lib seeds them.
//!
//! They depend on all earlier rows, so their input starts at the first. An undefined value leaves that row undefined
//! and the average as it was.

/// An average that starts as the mean of its first `n` values, and then moves `weight` of the way to each new one.
fn smooth(values: impl Iterator<Item = f64>, n: usize, weight: f64) -> impl Iterator<Item = f64> {
    let (mut seen, mut average) = (0, 0.0);
    values.map(move |value| {
        if value.is_nan() {
            return value;
        }
        seen += 1;
        average += if seen <= n { value / n as f64 } else { (value - average) * weight };
        if seen >= n { average } else { f64::NAN }
    })
}

fn exponential(values: impl Iterator<Item = f64>, n: usize) -> impl Iterator<Item = f64> {
    smooth(values, n, 2.0 / (n as f64 + 1.0))
}

pub(in crate::trading) fn ema(values: &[f64], n: usize) -> Vec<f64> {
    exponential(values.iter().copied(), n).collect()
}

/// Wilder's average, which moves 1/n of the way.
pub(in crate::trading) fn wilder(values: &[f64], n: usize) -> Vec<f64> {
    smooth(values.iter().copied(), n, 1.0 / n as f64).collect()
}

/// Wilder's relative strength index. It is undefined while the values have not moved.
pub(in crate::trading) fn rsi(values: &[f64], n: usize) -> Vec<f64> {
    let changes = || [f64::NAN].iter().chain(values).zip(values).map(|(before, after)| after - before);
    let gains = smooth(changes().map(|change| if change < 0.0 { 0.0 } else { change }), n, 1.0 / n as f64);
    let moves = smooth(changes().map(f64::abs), n, 1.0 / n as f64);
    gains.zip(moves).map(|(gain, moved)| 100.0 * gain / moved).collect()
}

/// The shorter exponential average less the longer. Both are seeded to begin on the same row.
pub(in crate::trading) fn macd(values: &[f64], lengths: [usize; 2]) -> Vec<f64> {
    let (fast, slow) = (lengths[0].min(lengths[1]), lengths[0].max(lengths[1]));
    let delayed = values.iter().enumerate().map(|(row, &value)| if row < slow - fast { f64::NAN } else { value });
    exponential(delayed, fast).zip(exponential(values.iter().copied(), slow)).map(|(fast, slow)| fast - slow).collect()
}
