//! Crossings of averages and bands from prefix sums, as a filter in front of the definition.
//!
//! A stretch's closes are scaled to lie within ±1, and summed in fixed point, so that the difference of two prefix sums
//! gives any window's mean with an error that does not grow along the stretch. The rest is done in `f32`. Each row gets
//! a *margin*, positive where the pattern fires, whose error is known to be below a *slack*. The few rows within the
//! slack, which are ties or dwarfed by an outlier nearby, are left to the definition.

use std::ops::Range;

use super::mask::{Mask, STRETCH, Sifted};
use crate::trading::indicators::{Direction, TIE};
use crate::trading::rules::Pattern;

/// The longest window that the sums reach back for.
const REACH: usize = 512;
/// A crossing looks at the window of the row before, too.
const HISTORY: usize = REACH + 1;
const LENGTH: usize = HISTORY + STRETCH;
/// The fixed point. A window's sum is then at most 2³⁰, so it comes out right even when the prefix sums have wrapped.
const ONE: f32 = (1 << 21) as f32;
/// Bounds the error of a mean: half a unit of the fixed point, and three roundings in `f32`.
const MEAN_ERROR: f32 = 4.2e-7;
/// The widest band, in deviations, that is worth filtering.
const WIDEST: f64 = 10.0;
/// Closes that vary less than this are not magnified further, which keeps a tie small.
const LEAST_RANGE: f64 = 1e-6;

/// A stretch and the [`HISTORY`] before it. What lies outside the stock's rows counts as 0.
pub(super) struct Sums {
    close: Box<[f32; LENGTH]>,
    /// At each index, the sum up to and including it.
    sum: Box<[i32; LENGTH]>,
    sum_of_squares: Box<[i32; LENGTH]>,
    /// The most by which two scaled closes that are equal can differ.
    tie: f32,
    rows: Range<usize>,
}

impl Sums {
    pub(super) fn can_find(pattern: Pattern) -> bool {
        match pattern {
            Pattern::Averages { short, long } => short != long && short.max(long) <= REACH,
            Pattern::Band { n, width } => n <= REACH && width.abs() <= WIDEST,
            Pattern::Level { .. } => false,
        }
    }

    pub(super) fn new(close: &[f64], rows: Range<usize>) -> Self {
        let known = &close[rows.start.saturating_sub(HISTORY)..rows.end];
        let (lowest, highest) = known.iter().fold((f64::MAX, 0.0), |(low, high), &x| (x.min(low), x.max(high)));
        let half_range = (0.5 * (1.0 - lowest / highest)).max(LEAST_RANGE);
        let (mut scaled, start) = ([0.0; LENGTH], HISTORY.saturating_sub(rows.start));
        scaled[start..].iter_mut().zip(known).for_each(|(scaled, x)| *scaled = (x / highest - 1.0) / half_range + 1.0);
        let prefix_sums = |term: fn(f64) -> f64| {
            let mut total = 0_i32;
            Box::new(scaled.map(|x| {
                total = total.wrapping_add((term(x) * f64::from(ONE)).round() as i32);
                total
            }))
        };
        let (sum, sum_of_squares) = (prefix_sums(|x| x), prefix_sums(|x| x * x));
        Self { close: Box::new(scaled.map(|x| x as f32)), sum, sum_of_squares, tie: (TIE / half_range) as f32, rows }
    }

    #[inline(always)]
    pub(super) fn find(&self, pattern: Pattern, direction: Direction) -> Sifted {
        let sign = direction.sign() as f32;
        let (Sifted { mut possible, sure }, history) = match pattern {
            Pattern::Averages { short, long } => (self.averages(sign, short, long), short.max(long)),
            Pattern::Band { n, width } => (self.band(sign, n, width as f32), n - 1),
            Pattern::Level { .. } => unreachable!("`can_find` leaves levels out"),
        };
        if history > self.rows.start {
            possible = possible & !Mask::first(history - self.rows.start);
        }
        Sifted { possible, sure }
    }

    #[inline(always)]
    fn averages(&self, sign: f32, short: usize, long: usize) -> Sifted {
        let slack = 3.0 * MEAN_ERROR + 2.0 * self.tie;
        let gap = |back| {
            let [near, far] = [means(&self.sum, back, short, sign), means(&self.sum, back, long, sign)];
            move |row| near(row) - far(row)
        };
        let ([above, below], before) = (Mask::beyond(self.rows.len(), slack, gap(0)), gap(1)(0));
        let (was_above, was_below) = (before > slack, before < -slack);
        Sifted { possible: !below & !above.lagged(was_above), sure: above & below.lagged(was_below) }
    }

    #[inline(always)]
    fn band(&self, sign: f32, n: usize, width: f32) -> Sifted {
        // x |x| rises with x, so distances can be compared with the variance and no root is needed.
        let signed_square = |x: f32| x * x.abs();
        let per_variance = signed_square(width) * n as f32 / (n - 1) as f32;
        // A distance is at most 2, so its square has four times its error. A variance has those of a mean and its
        // square.
        let slack = (8.0 + 4.5 * per_variance.abs()) * MEAN_ERROR + 6.0 * self.tie;
        let (mean, mean_square) = (means(&self.sum, 0, n, sign), means(&self.sum_of_squares, 0, n, 1.0));
        let (today, yesterday) = (shifted(&self.close, 0), shifted(&self.close, 1));
        let [sure, ruled_out] = Mask::beyond(
            self.rows.len(),
            slack,
            #[inline(always)]
            |row| {
                let mean = mean(row);
                let band = (mean_square(row) - mean * mean) * per_variance;
                let beyond = signed_square(sign * today[row] - mean) - band;
                let was_within = band - signed_square(sign * yesterday[row] - mean);
                if beyond < was_within { beyond } else { was_within }
            },
        );
        Sifted { possible: !ruled_out, sure }
    }
}

/// For each row of the stretch, the value so many rows before it.
#[inline(always)]
fn shifted<T>(values: &[T; LENGTH], back: usize) -> &[T; STRETCH] {
    values[HISTORY - back..].first_chunk().expect("a whole stretch follows the history")
}

/// For each row, `sign` times the mean of the `n` terms that end `back` rows before it.
#[inline(always)]
fn means(sums: &[i32; LENGTH], back: usize, n: usize, sign: f32) -> impl Fn(usize) -> f32 {
    let (end, start, scale) = (shifted(sums, back), shifted(sums, back + n), sign / (n as f32 * ONE));
    move |row| end[row].wrapping_sub(start[row]) as f32 * scale
}

/// Whether the last of a `window` of closes crosses its band, unless that is too close to call in `f64` either.
pub(super) fn crosses_band(window: &[f64], width: f64, direction: Direction) -> Option<bool> {
    let (count, &[.., yesterday, today]) = (window.len() as f64, window) else { return None };
    let mean = window.iter().sum::<f64>() / count;
    let deviation = (window.iter().map(|close| (close - mean) * (close - mean)).sum::<f64>() / (count - 1.0)).sqrt();
    let beyond = |close: f64| direction.sign() * (close - mean) - width * deviation;
    let margin = beyond(today).min(-beyond(yesterday));
    let slack = 2.0 * TIE * (mean + width.abs() * deviation).max(today).max(yesterday);
    (margin.abs() > slack && deviation.is_normal()).then_some(margin > 0.0)
}
