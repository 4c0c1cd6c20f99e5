//! Telling a column of symbols by its values.

use std::collections::HashSet;

use super::columns::{mostly, rough_number};
use super::dates::is_date;
use super::names::normalized;
use super::splits::factor;
use crate::table::Row;

/// A code of digits alone is at least this long, as in Tokyo. Shorter numbers are hours, or counts.
const SHORTEST_CODE: usize = 4;

pub(super) fn is_text(cell: &str) -> bool {
    rough_number(cell).is_none() && !is_date(cell)
}

fn is_digits(cell: &str) -> bool {
    cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a column called `name` holds one number throughout. In CoinMarketCap's files that is the currency's.
pub(super) fn is_no_name(data: &[Row<'_>], name: &str, column: usize) -> bool {
    let mut cells = data.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
    normalized(name) == "name" && cells.next().is_none_or(|first| is_digits(first) && cells.all(|cell| cell == first))
}

/// Where the cells of the `times` columns repeat, the one of `candidates` that tells those rows apart.
///
/// Of several, such as a company's name and its ticker, it is the one with the shortest values.
pub(super) fn find(data: &[Row<'_>], times: &[usize], candidates: impl Iterator<Item = usize>) -> Option<usize> {
    let is_code = |cell: &str| cell.len() >= SHORTEST_CODE && is_digits(cell) && !is_date(cell);
    let candidates: Vec<_> = candidates.filter(|&c| mostly(data, c, |cell| is_text(cell) || is_code(cell))).collect();
    let repeats = |more: Option<usize>| {
        let columns = [times.first().copied(), times.get(1).copied(), more];
        let keys = data.iter().map(|row| columns.map(|column| column.map(|column| row.cell(column))));
        data.len() - keys.collect::<HashSet<_>>().len()
    };
    // A few repeats are corrections or overlaps within one stock.
    let unresolved = if candidates.is_empty() { 0 } else { repeats(None) };
    if 10 * unresolved <= data.len() {
        return None;
    }
    let parts_stocks = |&column: &usize| {
        let symbols = data.iter().map(|row| row.cell(column)).collect::<HashSet<_>>().len();
        2 * symbols <= data.len() && 10 * repeats(Some(column)) < unresolved
    };
    let length = |&column: &usize| data.iter().map(|row| row.cell(column).len()).sum::<usize>();
    candidates.into_iter().filter(parts_stocks).min_by_key(length)
}

/// The one of `candidates` that names stocks which follow each other: it changes seldom, and mostly with a leap of the
/// close.
pub(super) fn find_stacked(
    data: &[Row<'_>],
    close: usize,
    mut candidates: impl Iterator<Item = usize>,
) -> Option<usize> {
    const LEAP: f64 = 1.15;
    candidates.find(|&column| {
        let changes = || data.array_windows().filter(|[a, b]| a.cell(column) != b.cell(column));
        let leaps = |[a, b]: &&[Row<'_>; 2]| {
            rough_number(a.cell(close)).zip(rough_number(b.cell(close))).is_some_and(|(a, b)| factor(a, b) > LEAP)
        };
        mostly(data, column, is_text)
            && data.iter().all(|row| !row.cell(column).is_empty())
            && (1..data.len() / 2).contains(&changes().count())
            && 2 * changes().filter(leaps).count() > changes().count()
    })
}
