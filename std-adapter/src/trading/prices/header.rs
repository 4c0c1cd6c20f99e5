//! Finding a table's header, and what its names mean.

use std::collections::HashSet;

use super::columns::{mostly, rough_number};
use super::dates::{could_be_date, is_calendar_date, is_date};
use super::names::{normalized, recognize, recognize_with_affix};
use super::problem::quoted;
use super::{Field, PriceError, Remedy};
use crate::table::Row;

/// How far down the header may be.
const MAX_TITLE_ROWS: usize = 100;
/// How many rows of tickers, units and the like may stand next to the row of names.
const MAX_EXTRA_HEADER_ROWS: usize = 3;
/// Beyond this many columns an unclear name is more likely a ticker.
pub(super) const NARROW: usize = 12;

/// A field, and the rank of the synonym that named it.
pub(super) type Meaning = (Field, usize);

/// The header as one name and one ticker for each column of the data.
pub(super) struct Header<'a> {
    pub(super) line: usize,
    pub(super) names: Vec<&'a str>,
    pub(super) tickers: Vec<&'a str>,
}

pub(super) fn is_close(field: Field) -> bool {
    matches!(field, Field::Close | Field::AdjustedClose)
}

fn names_field(cell: &str, field: Field) -> bool {
    recognize(cell).is_some_and(|meaning| meaning.0 == field)
}

/// The greatest width that is not a rare one.
pub(super) fn usual_width(rows: &[Row<'_>]) -> usize {
    let mut widths: Vec<_> = rows.iter().map(|row| row.len()).collect();
    widths.sort_unstable();
    widths[widths.len() * 3 / 4]
}

/// The row of column names, if there is one, and the first row of data.
pub(super) fn locate_header(
    rows: &[Row<'_>],
    stated: &[(Field, String)],
) -> Result<(Option<usize>, usize), PriceError> {
    let top = &rows[..rows.len().min(MAX_TITLE_ROWS)];
    let has_value = |row: &Row<'_>| row.cells().any(|cell| rough_number(cell).is_some() || is_date(cell));
    let fields_named = |row: &Row<'_>| {
        let by_user = |cell: &str| stated.iter().find(|(_, name)| name.eq_ignore_ascii_case(cell)).map(|pair| pair.0);
        let fields: HashSet<_> = row.cells().filter_map(|cell| by_user(cell).or(Some(recognize(cell)?.0))).collect();
        if fields.iter().copied().any(is_close) && !row.cells().any(is_calendar_date) { fields.len() } else { 0 }
    };
    let best = top.iter().map(fields_named).enumerate().rev().max_by_key(|&(_, count)| count);
    if let Some((names_row, 2..)) = best {
        let below = rows[names_row + 1..].iter().take(MAX_EXTRA_HEADER_ROWS);
        let extra = below.take_while(|row| !has_value(row) || names_field(row.cell(0), Field::Symbol)).count();
        return Ok((Some(names_row), names_row + 1 + extra));
    }
    // No row names a close, so the header is whatever stands above the dates.
    let starts_data = |&at: &usize| {
        let under_name = |column| at > 0 && names_field(rows[at - 1].cell(column), Field::Date);
        let is_dated = |(column, cell)| {
            (is_date(cell) || (under_name(column) && could_be_date(cell))) && mostly(&top[at..], column, could_be_date)
        };
        let last = rows[at].len() - 1;
        (0..last.min(NARROW)).chain([last]).map(|column| (column, rows[at].cell(column))).any(is_dated)
    };
    let Some(first_data_row) = (0..top.len()).find(starts_data) else {
        let problem = if rows.is_empty() { "the file is empty" } else { "there is no table with dates and prices" };
        return Err(PriceError::no_prices(problem));
    };
    let above = first_data_row.saturating_sub(MAX_EXTRA_HEADER_ROWS)..first_data_row;
    let distinct_cells = |&at: &usize| rows[at].cells().skip(1).collect::<HashSet<_>>().len();
    let width = usual_width(&rows[first_data_row..]);
    let wide_enough = above.filter(|&at| rows[at].len() >= width.saturating_sub(1).max(2));
    Ok((wide_enough.max_by_key(distinct_cells), first_data_row))
}

impl<'a> Header<'a> {
    pub(super) fn new(rows: &[Row<'a>], names_row: Option<usize>, width: usize) -> Self {
        let Some(at) = names_row else { return Self { line: 0, names: vec![""; width], tickers: vec![""; width] } };
        let mut names: Vec<_> = rows[at].cells().collect();
        let closes = names.iter().skip(1).filter(|name| recognize(name) == Some((Field::Close, 0))).count();
        let neighbours = [rows.get(at + 1), at.checked_sub(1).map(|above| &rows[above])];
        let neighbours = || neighbours.into_iter().flatten();
        let labelled = |row: &&Row<'_>| {
            let is_label = |column| names_field(normalized(row.cell(column)).trim_end_matches('s'), Field::Symbol);
            row.len() >= names.len() && (is_label(0) || is_label(row.len() - 1))
        };
        let ticker_row = neighbours().find(labelled).or(neighbours().find(|row| closes > 1 && row.len() > 1));
        let mut tickers: Vec<_> = ticker_row.map_or(Vec::new(), |row| row.cells().collect());
        names.resize(names.len().max(tickers.len()), "");
        tickers.resize(names.len(), "");
        // A cell that was merged over several columns is saved in the first of them.
        for column in 1..names.len() {
            match (names[column], tickers[column]) {
                ("", "") => {}
                ("", _) => names[column] = names[column - 1],
                (_, "") => tickers[column] = tickers[column - 1],
                _ => {}
            }
        }
        // pandas names the dates on a row of their own. What stands above that names the header's rows.
        for row in &rows[at + 1..] {
            if let Some(column) = row.cells().take(names.len()).position(|cell| names_field(cell, Field::Date)) {
                names[column] = row.cell(column);
            }
        }
        Self { line: rows[at].line(), names, tickers }
    }

    /// R leaves the column of row names out of the header, which puts each name one column too far to the left.
    pub(super) fn skip_row_names(&mut self, data: &[Row<'_>], width: usize) {
        let holds_dates = |column| mostly(data, column, is_calendar_date);
        let names_prices =
            |name| recognize(name).is_some_and(|m| m.0.is_value()) || recognize_with_affix(name).is_some();
        let is_shifted = || match self.names.iter().position(|name| names_field(name, Field::Date)) {
            Some(column) => holds_dates(column + 1) && !holds_dates(column),
            None => names_prices(self.names[0]) && holds_dates(0),
        };
        if self.names.len() + 1 == width && is_shifted() {
            self.names.insert(0, "");
            self.tickers.insert(0, "");
        }
    }

    /// The columns with this name, or this number from 1.
    pub(super) fn columns_called(&self, name: &str) -> Vec<usize> {
        let is_meant = |&c: &usize| self.names[c].to_lowercase() == name.to_lowercase() || name.parse() == Ok(c + 1);
        (0..self.names.len()).filter(is_meant).collect()
    }

    pub(super) fn meanings(&self, stated: &[(Field, String)]) -> Vec<Option<Meaning>> {
        // These are tickers too, so they count only as a set or in a narrow table.
        const LETTERS: [(&str, Field); 6] = [
            ("o", Field::Open),
            ("h", Field::High),
            ("l", Field::Low),
            ("c", Field::Close),
            ("v", Field::Volume),
            ("t", Field::Date),
        ];
        let names: Vec<_> = self.names.iter().map(|name| normalized(name)).collect();
        let is_narrow = names.len() <= NARROW;
        let has_letters = is_narrow && LETTERS[..4].iter().all(|letter| names.iter().any(|name| name == letter.0));
        let last_resort = |name: &str| match name {
            "nav" | "value" | "rate" if is_narrow => Some(Field::Close),
            _ if name.starts_with("volume") => Some(Field::Volume),
            _ if name.contains("currency") || name.contains("exchange") => None,
            _ if name.contains("symbol") || name.contains("ticker") => Some(Field::Symbol),
            _ => LETTERS.iter().find(|letter| has_letters && letter.0 == name).map(|letter| letter.1),
        };
        let mut meanings: Vec<_> = (self.names.iter().zip(&names))
            .map(|(name, plain)| recognize(name).or_else(|| Some((last_resort(plain)?, usize::MAX))))
            .collect();
        for (field, name) in stated {
            let columns = self.columns_called(name);
            // A stated close is the price to use, even beside an adjusted one.
            let gives_way = |other: Field| other == *field || (*field == Field::Close && other == Field::AdjustedClose);
            for (column, meaning) in meanings.iter_mut().enumerate().filter(|_| !columns.is_empty()) {
                *meaning =
                    if columns.contains(&column) { Some((*field, 0)) } else { meaning.filter(|m| !gives_way(m.0)) };
            }
        }
        meanings
    }

    /// Takes the tickers out of names such as `AAPL.Close`.
    pub(super) fn split_affixes(&mut self, meanings: &mut [Option<Meaning>]) {
        let split: Vec<_> = self.names.iter().map(|name| recognize_with_affix(name)).collect();
        let tickers: HashSet<_> = split.iter().flatten().filter(|found| is_close(found.0.0)).map(|f| f.1).collect();
        for (column, found) in split.into_iter().enumerate().filter(|_| !tickers.is_empty()) {
            if let Some((meaning, affix)) = found {
                meanings[column] = Some(meaning);
                // One affix alone may as well be a currency.
                self.tickers[column] = if tickers.len() > 1 { affix } else { "" };
            }
        }
    }

    pub(super) fn lacks(&self, what: &str) -> PriceError {
        let names: Vec<_> = self.names.iter().take(NARROW).map(|name| quoted(name)).collect();
        let problem = match self.line {
            0 => format!("there is no header, and the values do not show which column holds the {what}"),
            line => format!("line {line}: found no column of {what} among {}", names.join(", ")),
        };
        PriceError::no_prices(problem).settled_by(Remedy::Column)
    }
}
