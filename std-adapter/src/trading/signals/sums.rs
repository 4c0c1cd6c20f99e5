//! Crossings of averages and bands from prefix sums, as a filter in front of the definition.
//!
//! A difference of two prefix sums gives any window's mean at once, but less exactly than summing the window. So each
//! row gets a *margin*, positive where the pattern fires, whose error is known to be below [`SLACK`]. Rows below
//! −`SLACK` are dropped and rows above `SLACK` fire. The few between, which are ties or dwarfed by an outlier nearby,
//! are left to the definition.

use std::ops::Range;

use crate::trading::indicators::{Direction, TIE};
use crate::trading::rules::Pattern;

/// Each stretch of this many rows has sums of its own, which keeps them small and so their errors.
const STRETCH: usize = 1024;
/// The longest window that the sums reach back for.
const REACH: usize = 512;
/// The widest band, in deviations, that the error bound holds for.
const WIDEST: f64 = 10.0;
/// Closes are scaled to at most 1. A tie then moves a margin by at most 2 [`TIE`], and rounding in sums of 1,537 terms
/// by less than 10⁻¹² for a mean or a variance, the latter times `WIDEST`².
const SLACK: f64 = 3.0 * TIE;

pub(super) struct Sums {
    /// The rows that these sums answer for.
    rows: Range<usize>,
    /// The row at index 0 below.
    first_row: usize,
    close: Vec<f64>,
    /// At each index, the sum of the closes before it.
    sum: Vec<f64>,
    sum_of_squares: Vec<f64>,
}

impl Sums {
    pub(super) fn can_find(pattern: Pattern) -> bool {
        match pattern {
            Pattern::Averages { short, long } => short != long && short.max(long) <= REACH,
            Pattern::Band { n, width } => n <= REACH && width.abs() <= WIDEST,
            Pattern::Level { .. } => false,
        }
    }

    /// The sums for each stretch of `rows`.
    pub(super) fn cover(close: &[f64], rows: Range<usize>) -> Vec<Self> {
        rows.clone().step_by(STRETCH).map(|start| Self::new(close, start..rows.end.min(start + STRETCH))).collect()
    }

    fn new(close: &[f64], rows: Range<usize>) -> Self {
        let first_row = rows.start.saturating_sub(REACH);
        let highest = close[first_row..rows.end].iter().copied().fold(0.0, f64::max);
        let close: Vec<_> = close[first_row..rows.end].iter().map(|close| close / highest).collect();
        let prefix_sums = |term: fn(f64) -> f64| {
            let add = |total: &mut f64, &close: &f64| Some(std::mem::replace(total, *total + term(close)));
            close.iter().chain(&[0.0]).scan(0.0, add).collect()
        };
        Self { rows, first_row, sum: prefix_sums(|x| x), sum_of_squares: prefix_sums(|x| x * x), close }
    }

    /// Appends the rows on which the pattern may fire.
    pub(super) fn propose(&self, pattern: Pattern, direction: Direction, rows: &mut Vec<usize>) {
        let history = match pattern {
            Pattern::Averages { short, long } => short.max(long),
            Pattern::Band { n, .. } | Pattern::Level { n, .. } => n - 1,
        };
        let defined = self.rows.start.max(history)..self.rows.end;
        if defined.is_empty() {
            return;
        }
        let mut flags = [0; STRETCH];
        self.margins(pattern, direction, defined.start, &mut flags[..defined.len()], |margin| {
            u8::from(margin > -SLACK)
        });
        for (chunk, flags) in flags[..defined.len().next_multiple_of(64)].as_chunks::<64>().0.iter().enumerate() {
            let mut bits = packed(flags);
            while bits != 0 {
                rows.push(defined.start + 64 * chunk + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }

    /// Whether the pattern is sure to fire on a proposed row.
    #[inline]
    pub(super) fn is_certain(stretches: &[Self], pattern: Pattern, direction: Direction, row: usize) -> bool {
        let mut certain = [false];
        let sums = &stretches[(row - stretches[0].rows.start) / STRETCH];
        sums.margins(pattern, direction, row, &mut certain, |margin| margin > SLACK);
        certain[0]
    }

    /// Judges the margins of the rows from `start` on: the lesser of how far the close or the short average is past
    /// the line today, and how far it was short of it the row before.
    #[inline(always)]
    fn margins<T>(
        &self,
        pattern: Pattern,
        direction: Direction,
        start: usize,
        out: &mut [T],
        judge: impl Fn(f64) -> T,
    ) {
        let (sign, count) = (direction.sign(), out.len());
        // Slices of one length, each shifted back from the end of its row's window, let the loops vectorize.
        let shifted = |values, back: usize| &<Vec<f64>>::as_slice(values)[start - self.first_row + 1 - back..][..count];
        let lesser = |a: f64, b: f64| if a < b { a } else { b };
        match pattern {
            Pattern::Averages { short, long } => {
                let (per_short, per_long) = (sign / short as f64, sign / long as f64);
                let gap = |back: usize| {
                    let [end, near, far] = [back, back + short, back + long].map(|back| shifted(&self.sum, back));
                    move |at: usize| (end[at] - near[at]) * per_short - (end[at] - far[at]) * per_long
                };
                let (today, yesterday) = (gap(0), gap(1));
                out.iter_mut().enumerate().for_each(|(at, out)| *out = judge(lesser(today(at), -yesterday(at))));
            }
            Pattern::Band { n, width } => {
                // x |x| rises with x, so distances can be compared with the variance and no root is needed.
                let signed_square = |x: f64| x * x.abs();
                let (per_row, per_square) = (1.0 / n as f64, signed_square(width) / (n - 1) as f64);
                let (sum_end, sum_start) = (shifted(&self.sum, 0), shifted(&self.sum, n));
                let (squares_end, squares_start) = (shifted(&self.sum_of_squares, 0), shifted(&self.sum_of_squares, n));
                let (today, yesterday) = (shifted(&self.close, 1), shifted(&self.close, 2));
                for (at, out) in out.iter_mut().enumerate() {
                    let sum = sum_end[at] - sum_start[at];
                    let mean = sum * per_row;
                    let band = (squares_end[at] - squares_start[at] - sum * mean) * per_square;
                    let beyond = |close: f64| signed_square(sign * (close - mean)) - band;
                    *out = judge(lesser(beyond(today[at]), -beyond(yesterday[at])));
                }
            }
            Pattern::Level { .. } => unreachable!("`can_find` leaves levels out"),
        }
    }
}

/// One bit for each flag of 0 or 1. The product gathers a word's eight flags in its top byte.
#[inline]
fn packed(flags: &[u8; 64]) -> u64 {
    let byte = |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |bits, word| bits << 8 | byte(word))
}
