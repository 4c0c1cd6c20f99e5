//! A column of dates. Its spelling is decided from all of its cells, and never guessed.

use super::date_cell::{DateCell, DateOrder, parse_clock};
use super::problem::quoted;
use super::{PriceError, Remedy};
use crate::table::{Decimal, Row};
use crate::trading::Time;
use crate::trading::time::{Clock, MILLIS_PER_DAY};

const ORDERS: [DateOrder; 3] = [DateOrder::DayMonthYear, DateOrder::MonthDayYear, DateOrder::YearMonthDay];

/// Whether a cell is a date whatever its column is called. A spreadsheet's day number is not: it could be a price.
pub(super) fn is_date(cell: &str) -> bool {
    is_calendar_date(cell) || is_unix_time(cell)
}

/// Whether a cell is a date, given that its column is named so.
pub(super) fn could_be_date(cell: &str) -> bool {
    is_date(cell) || from_day_number(cell).is_some()
}

pub(super) fn is_calendar_date(cell: &str) -> bool {
    DateCell::parse(cell).is_some_and(|cell| ORDERS.iter().any(|&order| cell.read(order).is_some()))
}

/// From March 1973 on. Smaller numbers are too easily something else.
fn is_unix_time(cell: &str) -> bool {
    cell.parse().is_ok_and(|number: f64| number >= 1e8) && from_unix_time(cell).is_some()
}

/// Seconds, milliseconds, microseconds or nanoseconds since 1970, by size: vendors have changed units within a file.
fn from_unix_time(cell: &str) -> Option<Time> {
    let number: f64 = cell.parse().ok()?;
    let units = [(1e10, 1e3), (1e13, 1.0), (1e16, 1e-3), (1e19, 1e-6)];
    let (_, to_millis) = units.into_iter().find(|&(limit, _)| number.abs() < limit)?;
    Time::from_unix_millis((number * to_millis).round() as i64)
}

/// A spreadsheet's serial number from 1927 to 2119, whose fraction is the time of day.
fn from_day_number(cell: &str) -> Option<Time> {
    const DAY_NUMBER_OF_1970: f64 = 25_569.0;
    let days = Decimal::Point.number(&cell.replace(',', ".")).filter(|days| (10_000.0..80_000.0).contains(days))?;
    let seconds = ((days - DAY_NUMBER_OF_1970) * (MILLIS_PER_DAY / 1000) as f64).round();
    let time = Time::from_unix_millis(seconds as i64 * 1000)?;
    Some(Time::new(time.date(), time.clock().map(|clock| Clock { offset_minutes: None, ..clock })))
}

/// The time of each row, from its date and perhaps a column of clock times.
pub(super) fn read_times(
    rows: &[Row<'_>],
    date_column: usize,
    clock_column: Option<usize>,
    stated: Option<DateOrder>,
) -> Result<Vec<Option<Time>>, PriceError> {
    let mut times = read_dates(rows, date_column, stated)?;
    let Some(column) = clock_column else { return Ok(times) };
    // A spreadsheet drops the leading zeros of 093000.
    let is_bare = |cell: &str| cell.bytes().all(|b| b.is_ascii_digit());
    let width = if rows.iter().map(|row| row.cell(column)).any(|cell| is_bare(cell) && cell.len() > 4) { 6 } else { 4 };
    for (time, row) in times.iter_mut().zip(rows) {
        let cell = row.cell(column);
        let clock = if is_bare(cell) { parse_clock(&format!("{cell:0>width$}")) } else { parse_clock(cell) };
        *time = time.zip(clock).map(|(time, clock)| Time::new(time.date(), Some(clock)));
    }
    Ok(times)
}

fn read_dates(rows: &[Row<'_>], column: usize, stated: Option<DateOrder>) -> Result<Vec<Option<Time>>, PriceError> {
    let cells = || rows.iter().map(|row| row.cell(column));
    let parsed: Vec<_> = cells().map(DateCell::parse).collect();
    let in_calendar = parsed.iter().flatten().filter(|cell| ORDERS.iter().any(|&o| cell.read(o).is_some())).count();
    if 2 * in_calendar <= rows.len() {
        if cells().filter(|cell| is_unix_time(cell)).count() > in_calendar {
            return Ok(cells().map(from_unix_time).collect());
        }
        if cells().filter_map(from_day_number).count() > in_calendar {
            return Ok(cells().map(from_day_number).collect());
        }
    }
    let open: Vec<_> = rows.iter().zip(&parsed).filter_map(|(&row, &cell)| Some((row, cell?))).collect();
    let order = decide_order(open.into_iter().filter(|(_, cell)| !cell.shows_its_order()).collect(), column, stated)?;
    Ok(parsed.into_iter().map(|cell| cell?.read(order)).collect())
}

/// The one order in which all `cells` are dates. A `stated` order settles what they leave open.
fn decide_order(
    mut cells: Vec<(Row<'_>, DateCell)>,
    column: usize,
    stated: Option<DateOrder>,
) -> Result<DateOrder, PriceError> {
    cells.retain(|(_, cell)| ORDERS.iter().any(|&order| cell.read(order).is_some()));
    let misfit = |order| cells.iter().find(|(_, cell)| cell.read(order).is_none()).map(|&(row, _)| row);
    let mut fitting: Vec<_> = ORDERS.into_iter().filter(|&order| misfit(order).is_none()).collect();
    if let Some(stated) = stated.filter(|stated| fitting.is_empty() || fitting.contains(stated)) {
        return Ok(stated);
    }
    // Most `31/01/24` are dates with the year first too, but scattered over decades.
    let span = |order| {
        let days = || cells.iter().filter_map(|(_, cell)| cell.read(order)).map(|time| time.date().number());
        days().max().unwrap_or(0) - days().min().unwrap_or(0)
    };
    if matches!(fitting[..], [.., other, DateOrder::YearMonthDay] if span(other) < span(DateOrder::YearMonthDay)) {
        fitting.pop();
    }
    let shown = |row: Row<'_>| format!("line {}: {}", row.line(), quoted(row.cell(column)));
    let problem = match fitting[..] {
        [] => {
            let misfits = [DateOrder::MonthDayYear, DateOrder::DayMonthYear].into_iter().filter_map(misfit);
            format!("{}: these dates are not written in one order", misfits.map(shown).collect::<Vec<_>>().join(", "))
        }
        [first, ..] => {
            let readings = cells.iter().flat_map(|&(row, cell)| {
                fitting.iter().filter_map(move |&other| Some((row, cell.read(first)?, cell.read(other)?)))
            });
            let Some((row, one, other)) = { readings }.find(|(_, one, other)| one != other) else { return Ok(first) };
            format!("{} could be {} or {}, and no other row tells which", shown(row), one.date(), other.date())
        }
    };
    Err(PriceError::new(problem).settled_by(Remedy::DateOrder))
}
