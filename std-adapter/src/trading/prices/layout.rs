//! Where a table's data starts, and which column is what.

use std::collections::BTreeMap;

use super::columns::{
    form_bars, holds_numbers, is_filled, is_volume_beside, mostly, move_together, rough_number, stay_close,
};
use super::date_cell::parse_clock;
use super::dates::{could_be_date, is_calendar_date, is_date};
use super::header::{Header, Meaning, NARROW, is_close, locate_header, usual_width};
use super::names::{is_signed, normalized, recognize};
use super::problem::quoted;
use super::{Field, PriceError, Remedy, symbols};
use crate::sort::sort_by;
use crate::table::Row;

pub(super) type Columns = BTreeMap<Field, usize>;
type Groups = Vec<(Option<String>, Columns)>;

pub(super) struct Layout {
    pub(super) first_data_row: usize,
    /// The number of columns. Cells beyond them mean that a row was split in the wrong places.
    pub(super) width: usize,
    /// Each stock's ticker, if the header has it, and its columns. All have a date and a close of some kind.
    pub(super) groups: Groups,
    /// Prices have signs that are no part of them.
    pub(super) is_signed: bool,
    /// What had to be taken for granted.
    pub(super) assumptions: Vec<String>,
}

impl Layout {
    /// `stated` gives fields their columns, by name or by number from 1.
    pub(super) fn detect(rows: &[Row<'_>], stated: &[(Field, String)]) -> Result<Self, PriceError> {
        let (names_row, first_data_row) = locate_header(rows, stated)?;
        let data = &rows[first_data_row..];
        if data.is_empty() {
            return Err(PriceError::no_prices("there are no rows below the header"));
        }
        let width = usual_width(data);
        let mut header = Header::new(&rows[..first_data_row], names_row, width);
        header.skip_row_names(data, width);
        let mut meanings = header.meanings(stated);
        let mut shared = shared_columns(data, &meanings).ok_or_else(|| header.lacks("dates"))?;
        let is_stated = stated.iter().any(|(field, _)| *field == Field::Symbol);
        let found_symbols = (!is_stated).then(|| header.settle_symbols(data, &meanings, &mut shared)).flatten();
        // In pandas' files the first cell of the header names the row, not the dates below it.
        meanings[shared[&Field::Date]] = None;
        if !meanings.iter().flatten().any(|meaning| is_close(meaning.0)) {
            header.split_affixes(&mut meanings);
        }
        let (groups, assumption) = if meanings.iter().flatten().any(|meaning| is_close(meaning.0)) {
            (header.named_groups(data, &meanings, &shared)?, None)
        } else if names_row.is_some() {
            header.one_column_each(data, &meanings, &shared)?
        } else {
            by_position(data, width, shared).ok_or_else(|| header.lacks("closes"))?
        };
        let width = if names_row.is_some() { header.names.len() } else { width };
        let absent = stated.iter().filter(|(_, name)| header.columns_called(name).is_empty());
        let absent =
            absent.map(|(field, name)| format!("there is no column {} to take the {field} from", quoted(name)));
        let assumptions = absent.chain(found_symbols.filter(|_| names_row.is_some())).chain(assumption).collect();
        let mut closes = groups.iter().filter_map(|(_, columns)| header.names.get(*columns.get(&Field::Close)?));
        Ok(Self { first_data_row, width, is_signed: closes.any(|name| is_signed(name)), groups, assumptions })
    }
}

/// The columns of dates, clock times and symbols, which all stocks of a table have in common.
fn shared_columns(data: &[Row<'_>], meanings: &[Option<Meaning>]) -> Option<Columns> {
    let named = |field| ranked(meanings, 0..meanings.len(), field).into_iter();
    let unnamed = || (0..meanings.len()).filter(|&column| meanings[column].is_none() || column == 0);
    let date = (named(Field::Date).chain(named(Field::Time)).find(|&column| mostly(data, column, could_be_date)))
        .or_else(|| unnamed().find(|&column| mostly(data, column, is_calendar_date)))
        .or_else(|| unnamed().take(2).find(|&column| mostly(data, column, is_date)))?;
    let is_clock = |cell: &str| parse_clock(cell).is_some() && !is_date(cell);
    let is_bare_clock = |cell: &str| cell.len() <= 6 && cell.bytes().all(|b| b.is_ascii_digit());
    let clock = named(Field::Time)
        .find(|&column| column != date && mostly(data, column, |cell| is_clock(cell) || is_bare_clock(cell)))
        .or(Some(date + 1).filter(|&next| mostly(data, next, |cell| cell.contains(':') && is_clock(cell))));
    // SYM and CODE are tickers too, and then their columns hold prices.
    let is_symbol = |cell: &str| !cell.contains(['.', ',']) || rough_number(cell).is_none();
    let symbol = named(Field::Symbol).find(|&column| column != date && mostly(data, column, is_symbol));
    let id = named(Field::Id).next();
    let found = [(Field::Date, Some(date)), (Field::Time, clock), (Field::Symbol, symbol), (Field::Id, id)];
    Some(found.into_iter().filter_map(|(field, column)| Some((field, column?))).collect())
}

/// Those of `columns` that are named for `field`, the best name first.
fn ranked(meanings: &[Option<Meaning>], columns: impl IntoIterator<Item = usize>, field: Field) -> Vec<usize> {
    let mut found: Vec<_> = columns.into_iter().filter(|&c| meanings[c].is_some_and(|m| m.0 == field)).collect();
    sort_by(&mut found, |&a, &b| meanings[a].cmp(&meanings[b]));
    found
}

impl Header<'_> {
    /// Drops a column that only seems to hold symbols, and looks for one by its values.
    fn settle_symbols(&self, data: &[Row<'_>], meanings: &[Option<Meaning>], shared: &mut Columns) -> Option<String> {
        shared.retain(|&field, &mut column| {
            field != Field::Symbol || !symbols::is_no_name(data, self.names[column], column)
        });
        if shared.contains_key(&Field::Symbol) || shared.contains_key(&Field::Id) {
            return None;
        }
        let is_free = |&column: &usize| meanings[column].is_none() && !shared.values().any(|&used| used == column);
        let times: Vec<_> = shared.values().copied().collect();
        let free = || (0..meanings.len()).filter(is_free);
        let close = meanings.iter().position(|meaning| meaning.is_some_and(|meaning| is_close(meaning.0)));
        let column = symbols::find(data, &times, free()).or_else(|| symbols::find_stacked(data, close?, free()))?;
        shared.insert(Field::Symbol, column);
        Some(format!(
            "the rows seem to be of several stocks, so column {} ({}) is read as the symbol",
            column + 1,
            quoted(self.names[column])
        ))
    }

    fn named_groups(
        &self,
        data: &[Row<'_>],
        meanings: &[Option<Meaning>],
        shared: &Columns,
    ) -> Result<Groups, PriceError> {
        let mut by_ticker: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for column in (0..meanings.len()).filter(|&column| meanings[column].is_some()) {
            by_ticker.entry(self.tickers[column]).or_default().push(column);
        }
        let mut groups = Groups::new();
        for (ticker, own) in by_ticker {
            let named = |field| ranked(meanings, own.iter().copied(), field);
            if let [first, second, ..] = named(Field::Close)[..]
                && self.names[first] == self.names[second]
            {
                let name = quoted(self.names[first]);
                let problem = format!("line {}: columns {} and {} are both {name}", self.line, first + 1, second + 1);
                return Err(PriceError::new(problem).settled_by(Remedy::Column));
            }
            let has_signs = named(Field::Close).iter().any(|&column| is_signed(self.names[column]));
            let mut columns = shared.clone();
            // Tables pasted side by side each bring their own dates.
            let own_dates =
                named(Field::Date).into_iter().find(|&c| !ticker.is_empty() && mostly(data, c, could_be_date));
            columns.extend(own_dates.map(|column| (Field::Date, column)));
            for field in own.iter().filter_map(|&column| meanings[column]).map(|m| m.0).filter(|f| f.is_value()) {
                let filled = named(field)
                    .into_iter()
                    .find(|&column| field == Field::Split || is_filled(data, column, has_signs));
                columns.extend(filled.map(|column| (field, column)));
            }
            if columns.keys().copied().any(is_close) {
                groups.push((Some(ticker.to_owned()).filter(|ticker| !ticker.is_empty()), columns));
            }
        }
        if groups.is_empty() { Err(PriceError::no_prices("no row has a positive close")) } else { Ok(groups) }
    }

    /// A table of closes alone, under their tickers.
    fn one_column_each(
        &self,
        data: &[Row<'_>],
        meanings: &[Option<Meaning>],
        shared: &Columns,
    ) -> Result<(Groups, Option<String>), PriceError> {
        let is_stock =
            |&c: &usize| !self.names[c].is_empty() && !shared.values().any(|&used| used == c) && holds_numbers(data, c);
        let stocks: Vec<_> = (0..self.names.len()).filter(is_stock).collect();
        let is_event = |&c: &usize| ["dividend", "split"].iter().any(|word| normalized(self.names[c]).contains(word));
        let date = shared[&Field::Date];
        if stocks.iter().any(is_event) || (date > 0 && recognize(self.names[date]).is_none()) {
            return Err(self.lacks("closes"));
        }
        let is_ticker = |&c: &usize| self.names[c].chars().all(|c| c.is_ascii() && !c.is_ascii_lowercase());
        let is_narrow = self.names.len() <= NARROW;
        // LOW and OPEN are tickers, but a high or a volume belongs to one stock whose close has an unknown name.
        let is_bar_field = |column: &usize| match meanings[*column] {
            Some((Field::High | Field::Volume, rank)) => rank == 0 || !is_ticker(column),
            _ => false,
        };
        let has_bar_names = stocks.iter().any(is_bar_field) || stocks.iter().all(|&column| meanings[column].is_some());
        let has_bar_values = is_narrow && stocks.array_windows().any(|&three| stay_close(data, three));
        let is_long_format = is_narrow && (shared.contains_key(&Field::Symbol) || shared.contains_key(&Field::Id));
        if has_bar_names || is_long_format || (has_bar_values && !stocks.iter().all(is_ticker)) {
            return Err(self.lacks("closes"));
        }
        let group = |&column: &usize| {
            let ticker = (stocks.len() > 1 || is_ticker(&column)).then(|| self.names[column].to_owned());
            let dates = shared.iter().filter(|(field, _)| **field <= Field::Time).map(|(&field, &c)| (field, c));
            (ticker, dates.chain([(Field::Close, column)]).collect())
        };
        let assumption = "no column is named as the close, so each column of numbers is read as one stock's closes";
        Ok((stocks.iter().map(group).collect(), (!stocks.iter().all(is_ticker)).then(|| assumption.to_owned())))
    }
}

/// Without a header: a close, perhaps with a volume; or open, high, low, close and volume. The values must bear that
/// out.
fn by_position(data: &[Row<'_>], width: usize, mut columns: Columns) -> Option<(Groups, Option<String>)> {
    let date = columns[&Field::Date];
    let first = columns.get(&Field::Time).map_or(date, |&clock| clock.max(date)) + 1;
    let is_text = |&column: &usize| mostly(data, column, symbols::is_text);
    let symbol = columns.get(&Field::Symbol).copied().or_else(|| [0, first].into_iter().find(is_text));
    columns.extend(symbol.map(|column| (Field::Symbol, column)));
    let numbers: Vec<_> = (first..width).filter(|&column| Some(column) != symbol).collect();
    match numbers[..] {
        [close] => columns.extend([(Field::Close, close)]),
        [close, volume] if is_volume_beside(data, [close, volume]) => {
            columns.extend([(Field::Close, close), (Field::Volume, volume)]);
        }
        [open, high, low, close, ref rest @ ..] if form_bars(data, [open, high, low, close]) => {
            columns.extend([(Field::Open, open), (Field::High, high), (Field::Low, low), (Field::Close, close)]);
            for &column in rest.iter().take(2) {
                let field = if move_together(data, [close, column]) { Field::AdjustedClose } else { Field::Volume };
                columns.entry(field).or_insert(column);
            }
        }
        _ => return None,
    }
    let mut in_order: Vec<_> = columns.iter().map(|(field, column)| (column + 1, field)).collect();
    sort_by(&mut in_order, Ord::cmp);
    let read_as: Vec<_> = in_order.iter().map(|(number, field)| format!("{number} {field}")).collect();
    Some((vec![(None, columns.clone())], Some(format!("there is no header; columns read as {}", read_as.join(", ")))))
}
