//! Levels of resistance, equation (36), and their mirror image, levels of support.

use std::ops::Range;

use super::{Direction, TIE, above, tied};

/// The peaks of a stock's closes, or its troughs, which are the peaks of the negated closes.
pub(in crate::trading) struct Peaks<'a> {
    close: &'a [f64],
    sign: f64,
    heights: Vec<f64>,
    /// The row at index 0 of the two lists below.
    first_row: usize,
    /// For each row, how many of `heights` come before it.
    earlier: Vec<u32>,
    /// For each row, how far back the latest peak is that its close passed. On most rows that rules out a signal.
    last_passed: Vec<u32>,
}

/// The greatest value that is not [`above`] `height`.
#[inline(always)]
fn ceiling(height: f64) -> f64 {
    height + TIE * height.abs()
}

#[inline(always)]
fn passes([before, now]: [f64; 2], peak: f64) -> bool {
    (now > ceiling(peak)) & (before <= ceiling(peak))
}

impl<'a> Peaks<'a> {
    /// Finds all that the given `rows` can see in their last `reach` rows.
    ///
    /// A peak is the last row of a run of equal closes that is higher than the closes on either side. It is known one
    /// row later, which is the first row that may use it.
    pub(in crate::trading) fn find(close: &'a [f64], rows: Range<usize>, reach: usize, direction: Direction) -> Self {
        let (sign, first_row) = (direction.sign(), rows.start.saturating_sub(reach));
        let mut peaks =
            Self { close, sign, heights: Vec::new(), first_row, earlier: Vec::new(), last_passed: Vec::new() };
        let mut peak_rows = Vec::new();
        for row in first_row..rows.end {
            if row > first_row && peaks.ends_a_peak(row - 1) {
                peaks.heights.push(peaks.height(row - 1));
                peak_rows.push(row - 1);
            }
            let may_pass = row >= rows.start.max(1) && peaks.height(row) > peaks.height(row - 1);
            let distances = peak_rows.iter().map(|peak_row| row - peak_row).zip(&peaks.heights).rev();
            let mut in_reach = distances.take_while(|&(distance, _)| may_pass && distance <= reach);
            let passed = in_reach.find(|&(_, &peak)| passes([peaks.height(row - 1), peaks.height(row)], peak));
            peaks.last_passed.push(passed.map_or(u32::MAX, |(distance, _)| distance as u32));
            peaks.earlier.push(peak_rows.len() as u32);
        }
        peaks
    }

    fn height(&self, row: usize) -> f64 {
        self.sign * self.close[row]
    }

    fn ends_a_peak(&self, row: usize) -> bool {
        let before_run = || (0..row).rev().find(|&earlier| !tied(self.close[earlier], self.close[row]));
        let is_higher = |other: usize| above(self.height(row), self.height(other));
        is_higher(row + 1) && before_run().is_some_and(is_higher)
    }

    /// Whether `row`'s close passes any peak within reach, without which it crosses no level.
    pub(in crate::trading) fn may_cross(&self, row: usize) -> bool {
        self.last_passed[row - self.first_row] != u32::MAX
    }

    /// Whether `row`'s close crosses the highest level: a peak of the last `n` rows with `count` peaks, itself
    /// included, less than `percent` below it. Undefined without `n` earlier rows.
    #[inline(always)]
    pub(in crate::trading) fn crossed(&self, row: usize, n: usize, count: usize, percent: f64) -> Option<bool> {
        let [start, end] = [row.checked_sub(n)?, row].map(|row| row - self.first_row);
        if self.last_passed[end] as usize > n {
            return Some(false);
        }
        let heights = &self.heights[self.earlier[start] as usize..self.earlier[end] as usize];
        if heights.len() < count {
            return Some(false);
        }
        let (closes, depth) = ([self.height(row - 1), self.height(row)], percent / 100.0);
        // Counts without branches, as the order of the peaks' heights cannot be predicted.
        let between =
            |low: f64, high: f64| heights.iter().map(|&peak| u64::from((peak > low) & (peak <= high))).sum::<u64>();
        let is_level =
            |&level: &f64| count == 1 || between(ceiling(level - level.abs() * depth), ceiling(level)) >= count as u64;
        // Any level that is passed has its peaks in this range, and mostly there are too few.
        let lowest = closes[0] - closes[0].abs() * (depth.abs() + 4.0 * TIE);
        if depth < 1.0 && between(lowest, closes[1]) < count as u64 {
            return Some(false);
        }
        let passed_a_level = heights.iter().rev().filter(|&&peak| passes(closes, peak)).any(is_level);
        Some(passed_a_level && !heights.iter().filter(|&&peak| closes[1] <= ceiling(peak)).any(is_level))
    }
}
