//! Levels of resistance, equation (36), and their mirror image, levels of support.

use std::ops::Range;

use super::{Direction, above, tied};

/// The peaks of a stock's closes, or its troughs, which are the peaks of the negated closes.
pub(in crate::trading) struct Peaks<'a> {
    close: &'a [f64],
    sign: f64,
    rows: Vec<usize>,
    heights: Vec<f64>,
}

impl<'a> Peaks<'a> {
    /// Finds all that the given `rows` can see in their last `n` rows.
    ///
    /// A peak is the last row of a run of equal closes that is higher than the closes on either side. It is known one
    /// row later, which is the first row that may use it.
    pub(in crate::trading) fn find(close: &'a [f64], rows: Range<usize>, n: usize, direction: Direction) -> Self {
        let sign = direction.sign();
        let ends_a_peak = |&row: &usize| {
            let height = sign * close[row];
            let before_run = || close[..row].iter().rev().find(|&&earlier| !tied(earlier, close[row]));
            above(height, sign * close[row + 1]) && before_run().is_some_and(|&before| above(height, sign * before))
        };
        let rows: Vec<_> = (rows.start.saturating_sub(n)..rows.end.saturating_sub(1)).filter(ends_a_peak).collect();
        Self { close, sign, heights: rows.iter().map(|&row| sign * close[row]).collect(), rows }
    }

    /// Whether `row`'s close crosses the highest level: a peak of the last `n` rows with `count` peaks, itself
    /// included, at most `percent` below it. Undefined without `n` earlier rows.
    pub(in crate::trading) fn crossed(&self, row: usize, n: usize, count: usize, percent: f64) -> Option<bool> {
        let first = row.checked_sub(n)?;
        let (before, now) = (self.sign * self.close[row - 1], self.sign * self.close[row]);
        if now <= before {
            return Some(false);
        }
        let heights = &self.heights[self.rows.partition_point(|&r| r < first)..self.rows.partition_point(|&r| r < row)];
        let is_level = |&level: &f64| {
            let floor = level - level.abs() * percent / 100.0;
            count == 1 || heights.iter().filter(|&&peak| !above(peak, level) && above(peak, floor)).count() >= count
        };
        // Some level must lie between the two closes, which is rare and cheap to rule out, and none above them.
        let mut passed = heights.iter().filter(|&&peak| above(now, peak) && !above(before, peak));
        Some(passed.any(is_level) && !heights.iter().filter(|&&peak| !above(now, peak)).any(is_level))
    }
}
