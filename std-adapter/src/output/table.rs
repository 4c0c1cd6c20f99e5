//! A table that sorts by any column without a script.
//!
//! Each row carries its rank in each column as a CSS variable. A heading holds two radio buttons, up and down, and the
//! style sheet gives the rows the `order` of the one that is checked. Rows that are ordered so cannot share a table's
//! layout, so the columns' widths are worked out here.

use std::cmp::Ordering;
use std::fmt::Write;

use maud::{Markup, PreEscaped, html};

use crate::sort::sort_by;

/// In characters. Longer text wraps.
const WIDEST_COLUMN: usize = 40;
/// The characters that a column needs for its padding, and a heading for its arrow.
const PADDING: usize = 3;
const ARROW: usize = 2;

pub(crate) struct Cell {
    pub(crate) text: String,
    /// What it sorts by, which may have more digits than the text.
    pub(crate) number: Option<f64>,
}

pub(crate) struct Row {
    pub(crate) class: Option<&'static str>,
    pub(crate) cells: Vec<Cell>,
}

impl Cell {
    /// A cell that is a number if `exact` is one.
    pub(crate) fn new(text: String, exact: &str) -> Self {
        Self { text, number: exact.parse().ok().filter(|number: &f64| number.is_finite()) }
    }

    /// Text comes before numbers.
    fn compare(&self, other: &Self) -> Ordering {
        match (self.number, other.number) {
            (None, None) => self.text.cmp(&other.text),
            (own, others) => own.partial_cmp(&others).unwrap_or(Ordering::Equal),
        }
    }
}

struct Column {
    /// For each row. Equal cells share a rank, and empty ones have none. It is empty if all cells are the same.
    ranks: Vec<Option<usize>>,
    is_numeric: bool,
    width: usize,
}

impl Column {
    fn new(heading: &str, cells: &[&Cell]) -> Self {
        let mut filled: Vec<usize> = (0..cells.len()).filter(|&row| !cells[row].text.is_empty()).collect();
        sort_by(&mut filled, |&a, &b| cells[a].compare(cells[b]));
        let mut ranks = vec![None; cells.len()];
        for (rank, equals) in filled.chunk_by(|&a, &b| cells[a].compare(cells[b]).is_eq()).enumerate() {
            equals.iter().for_each(|&row| ranks[row] = Some(rank));
        }
        if ranks.iter().all(|&rank| rank == ranks[0]) {
            ranks.clear();
        }
        let longest = cells.iter().map(|cell| width(&cell.text)).fold(width(heading) + ARROW, usize::max);
        let numbers = cells.iter().filter(|cell| cell.number.is_some()).count();
        Self { ranks, is_numeric: 2 * numbers > filled.len(), width: longest.min(WIDEST_COLUMN) + PADDING }
    }
}

/// About how many digits `text` is as wide as.
fn width(text: &str) -> usize {
    let halves = |letter: char| match letter {
        'A'..='Z' | 'm' | 'w' => 3,
        ..='\u{7ff}' => 2,
        _ => 4,
    };
    text.chars().map(halves).sum::<usize>().div_ceil(2)
}

/// `id` must be a word that no other element of the page has.
pub(crate) fn sortable_table(id: &'static str, headings: &[String], rows: &[Row]) -> Markup {
    let cells = |column: usize| rows.iter().map(|row| &row.cells[column]).collect::<Vec<_>>();
    let columns: Vec<_> = headings.iter().enumerate().map(|(index, name)| Column::new(name, &cells(index))).collect();
    let ranks = |row: usize| -> String {
        let rank = |(index, column): (usize, &Column)| Some(format!("--{index}:{};", (*column.ranks.get(row)?)?));
        columns.iter().enumerate().filter_map(rank).collect()
    };
    html! {
        // None of it is the user's text.
        style { (PreEscaped(style_sheet(id, &columns, rows.len()))) }
        div.scroll { table.sortable id=(id) {
            thead { tr {
                @for (index, (heading, column)) in headings.iter().zip(&columns).enumerate() {
                    th {
                        (heading)
                        @for direction in ["up", "down"].into_iter().filter(|_| !column.ranks.is_empty()) {
                            input.(direction) type="radio" name=(id) value={ (direction) (index) }
                                aria-label={ "sort " (direction) " by " (heading) };
                        }
                    }
                }
            } }
            tbody {
                @for (index, row) in rows.iter().enumerate() {
                    tr class=[row.class] style=(ranks(index)) { @for cell in &row.cells { td { (cell.text) } } }
                }
            }
        } }
    }
}

/// Rows without a rank come last in both directions.
fn style_sheet(id: &str, columns: &[Column], rows: usize) -> String {
    let widths: Vec<_> = columns.iter().map(|column| format!("{}ch", column.width)).collect();
    let total: usize = columns.iter().map(|column| column.width).sum();
    let mut sheet = format!("#{id}{{width:{total}ch}}#{id} tr{{grid-template-columns:{}}}", widths.join(" "));
    for (index, column) in columns.iter().enumerate() {
        if column.is_numeric {
            let _ = write!(sheet, "#{id} tr>:nth-child({}){{text-align:right}}", index + 1);
        }
        for (direction, order) in
            [("up", format!("var(--{index},{rows})")), ("down", format!("calc(-1*var(--{index},-1))"))]
        {
            let _ = write!(sheet, "#{id} thead:has([value={direction}{index}]:checked)+tbody>tr{{order:{order}}}");
        }
    }
    sheet
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(texts: &[&str]) -> Column {
        let cells: Vec<_> = texts.iter().map(|&text| Cell::new(text.to_owned(), text)).collect();
        Column::new("", &cells.iter().collect::<Vec<_>>())
    }

    #[test]
    fn numbers_rank_as_numbers_after_text_and_empty_cells_not_at_all() {
        let mixed = column(&["10", "9", "", "-1e-3", "known", "9.0"]);
        assert_eq!(mixed.ranks, [Some(3), Some(2), None, Some(1), Some(0), Some(2)]);
        assert!(mixed.is_numeric && !column(&["ok", "nan", "3"]).is_numeric);
        assert!(column(&["ok", "ok"]).ranks.is_empty() && column(&[]).ranks.is_empty());
    }
}
