//! Crossings of averages and bands from prefix sums, as a filter in front of the definition.
//!
//! A difference of two prefix sums gives any window's mean at once, but less exactly than summing the window. So each
//! row gets a *margin*, positive where the pattern fires, whose error is known to be below [`SLACK`]. Rows below
//! −`SLACK` are dropped and rows above `SLACK` fire. The few between, which are ties or dwarfed by an outlier nearby,
//! are left to the definition.

use std::ops::Range;

use super::{Offset, STRETCH, select};
use crate::trading::indicators::{Direction, TIE};
use crate::trading::rules::Pattern;

/// The longest window that the sums reach back for.
const REACH: usize = 512;
const LENGTH: usize = REACH + STRETCH + 1;
/// The widest band, in deviations, that the error bound holds for.
const WIDEST: f64 = 10.0;
/// Closes are scaled to at most 1. A tie then moves a margin by at most 2 [`TIE`]. Rounding, in sums over a stretch
/// and its reach, moves a mean or a variance by less than 2·10⁻¹², and the latter counts `WIDEST`² times.
const SLACK: f64 = 3.0 * TIE;

/// A stretch and the [`REACH`] rows before it. Rows before the stock's first are NaN, and so are their margins.
pub(super) struct Sums {
    /// At each index, the sum of the closes before it.
    sum: Box<[f64; LENGTH]>,
    sum_of_squares: Box<[f64; LENGTH]>,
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
        let known = &close[rows.start.saturating_sub(REACH)..rows.end];
        let highest = known.iter().copied().fold(0.0, f64::max);
        let prefix_sums = |term: fn(f64) -> f64| {
            let (mut sums, start) = (Box::new([f64::NAN; LENGTH]), REACH.saturating_sub(rows.start));
            sums[start] = 0.0;
            for (at, close) in (start..).zip(known) {
                sums[at + 1] = sums[at] + term(close / highest);
            }
            sums
        };
        Self { sum: prefix_sums(|x| x), sum_of_squares: prefix_sums(|x| x * x) }
    }

    /// Puts those `candidates` on which the pattern fires into `found`. `exactly` is asked about the doubtful ones.
    pub(super) fn find(
        &self,
        (pattern, direction): (Pattern, Direction),
        candidates: &[Offset],
        found: &mut Vec<Offset>,
        exactly: impl Fn(usize) -> bool,
    ) {
        let sign = direction.sign();
        // The margin is the lesser of how far the line is passed today, and how far it was not yesterday.
        let lesser = |today: f64, yesterday: f64| if today < -yesterday { today } else { -yesterday };
        match pattern {
            Pattern::Averages { short, long } => {
                let (per_short, per_long) = (sign / short as f64, sign / long as f64);
                let gap = |back: usize| {
                    let (end, near, far) =
                        (shifted(&self.sum, back), shifted(&self.sum, back + short), shifted(&self.sum, back + long));
                    move |at: usize| (end[at] - near[at]) * per_short - (end[at] - far[at]) * per_long
                };
                let (today, yesterday) = (gap(0), gap(1));
                sift(candidates, found, |at| lesser(today(at), yesterday(at)), exactly);
            }
            Pattern::Band { n, width } => {
                // x |x| rises with x, so distances can be compared with the variance and no root is needed.
                let signed_square = |x: f64| x * x.abs();
                let (per_row, per_square) = (1.0 / n as f64, signed_square(width) / (n - 1) as f64);
                let (sum_end, sum_start) = (shifted(&self.sum, 0), shifted(&self.sum, n));
                let (squares_end, squares_start) = (shifted(&self.sum_of_squares, 0), shifted(&self.sum_of_squares, n));
                // The closes are taken from the sums too, as this loop is bound by the memory that it touches.
                let (before_today, before_yesterday) = (shifted(&self.sum, 1), shifted(&self.sum, 2));
                let margin = |at: usize| {
                    let sum = sum_end[at] - sum_start[at];
                    let mean = sum * per_row;
                    let band = (squares_end[at] - squares_start[at] - sum * mean) * per_square;
                    let beyond = |close: f64| signed_square(sign * (close - mean)) - band;
                    lesser(beyond(sum_end[at] - before_today[at]), beyond(before_today[at] - before_yesterday[at]))
                };
                sift(candidates, found, margin, exactly);
            }
            Pattern::Level { .. } => unreachable!("`can_find` leaves levels out"),
        }
    }
}

/// For each row of the stretch, the value so far back from the end of its window.
#[inline(always)]
fn shifted(values: &[f64; LENGTH], back: usize) -> &[f64; STRETCH] {
    values[REACH + 1 - back..].first_chunk().expect("a whole stretch follows the reach")
}

#[inline(always)]
fn sift(
    candidates: &[Offset],
    found: &mut Vec<Offset>,
    margin: impl Fn(usize) -> f64,
    exactly: impl Fn(usize) -> bool,
) {
    select(candidates, found, |at| {
        let margin = margin(at);
        margin > -SLACK && (margin > SLACK || exactly(at))
    });
}
