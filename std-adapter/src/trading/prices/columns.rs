//! What a column holds, judged from its first cells.

use crate::table::{Decimal, Row, is_missing};

/// How many of a column's cells are looked at.
const SAMPLE_CELLS: usize = 200;

/// A cell's number under either decimal mark, which is good enough to tell numbers from text.
pub(super) fn rough_number(cell: &str) -> Option<f64> {
    Decimal::Point.amount(cell).or_else(|| Decimal::Comma.amount(cell))
}

/// Whether the column has values, and most of the first ones pass `test`.
pub(super) fn mostly(rows: &[Row<'_>], column: usize, test: impl Fn(&str) -> bool) -> bool {
    let cells = rows.iter().map(|row| row.cell(column)).filter(|cell| !is_missing(cell)).take(SAMPLE_CELLS);
    cells.map(|cell| if test(cell) { 1 } else { -1 }).sum::<i32>() > 0
}

pub(super) fn holds_numbers(rows: &[Row<'_>], column: usize) -> bool {
    mostly(rows, column, |cell| rough_number(cell).is_some())
}

/// Whether any value is more than zero, or with `signed` less. Some vendors fill a column that they have no data for.
pub(super) fn is_filled(rows: &[Row<'_>], column: usize, signed: bool) -> bool {
    rows.iter().any(|row| rough_number(row.cell(column)).is_some_and(|value| value > 0.0 || (signed && value < 0.0)))
}

/// The first rows that have a number in each of `columns`.
fn sample<const N: usize>(rows: &[Row<'_>], columns: [usize; N]) -> Vec<[f64; N]> {
    let values =
        rows.iter().take(SAMPLE_CELLS).map(|row| columns.map(|c| rough_number(row.cell(c)).unwrap_or(f64::NAN)));
    values.filter(|values| values.iter().all(|&value| value > 0.0)).collect()
}

fn nearly_all(mut results: impl ExactSizeIterator<Item = bool>) -> bool {
    let count = results.len();
    count > 0 && 10 * results.by_ref().filter(|&passed| passed).count() >= 9 * count
}

/// Whether the columns behave as open, high, low and close.
pub(super) fn form_bars(rows: &[Row<'_>], columns: [usize; 4]) -> bool {
    let is_bar = |&[open, high, low, close]: &[f64; 4]| low <= open.min(close) && open.max(close) <= high;
    nearly_all(sample(rows, columns).iter().map(is_bar))
}

/// Whether the second column mostly moves with the first, as an adjusted close does with the close.
pub(super) fn move_together(rows: &[Row<'_>], columns: [usize; 2]) -> bool {
    let sample = sample(rows, columns);
    let changes = sample.array_windows().map(|[before, after]| [0, 1].map(|side| after[side] / before[side] - 1.0));
    let vote = |[first, second]: [f64; 2]| if (second - first).abs() < 0.5 * first.abs() { 1 } else { -1 };
    changes.filter(|[first, _]| *first != 0.0).map(vote).sum::<i32>() > 0
}

/// Whether the columns stay within a few percent of each other, as one stock's prices on one day do.
pub(super) fn stay_close(rows: &[Row<'_>], columns: [usize; 3]) -> bool {
    nearly_all(sample(rows, columns).iter().map(|&[a, b, c]| a.max(b).max(c) < 1.1 * a.min(b).min(c)))
}

/// Whether the second column is a volume beside a close: whole where the close is not, or far more restless.
pub(super) fn is_volume_beside(rows: &[Row<'_>], columns: [usize; 2]) -> bool {
    /// The usual change of a volume from row to row is at least this, and this many times that of its price.
    const RESTLESS: (f64, f64) = (0.05, 3.0);
    let sample = sample(rows, columns);
    let is_whole = |side: usize| sample.iter().all(|row| row[side].fract() == 0.0);
    let usual_change = |side: usize| {
        let mut changes: Vec<_> = sample.array_windows().map(|[a, b]| (b[side] / a[side]).ln().abs()).collect();
        changes.sort_by(f64::total_cmp);
        changes.get(changes.len() / 2).copied().unwrap_or(0.0)
    };
    let is_restless = usual_change(1) > RESTLESS.0.max(RESTLESS.1 * usual_change(0));
    let is_all_zero = !is_filled(rows, columns[1], true) && holds_numbers(rows, columns[1]);
    is_all_zero || is_restless || (is_whole(1) && !is_whole(0) && !move_together(rows, columns))
}
