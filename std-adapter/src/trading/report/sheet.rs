//! A table that can be shown as text, HTML or CSV.

use maud::{Markup, html};
use unicode_width::UnicodeWidthStr;

use crate::output::spreadsheet_text;

pub(super) struct Sheet {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Sheet {
    pub(super) fn new(
        header: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: rows.into_iter().collect() }
    }

    /// Leaves out each column but the first that has nothing in it.
    pub(super) fn without_blank_columns(mut self) -> Self {
        for column in (1..self.header.len()).rev() {
            if !self.rows.is_empty() && self.rows.iter().all(|row| matches!(&*row[column], "" | super::NONE)) {
                self.rows.iter_mut().chain([&mut self.header]).for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        [&self.header].into_iter().chain(&self.rows)
    }

    /// For each column, whether it holds numbers and so is set to the right. The first always holds labels.
    fn numeric(&self) -> Vec<bool> {
        let is_number = |cell: &str| cell == super::NONE || cell.parse::<f64>().is_ok();
        (0..self.header.len()).map(|c| c > 0 && self.rows.iter().all(|row| is_number(&row[c]))).collect()
    }

    pub(super) fn text(&self) -> String {
        let widths: Vec<_> =
            (0..self.header.len()).map(|c| self.lines().map(|row| row[c].width()).max().unwrap_or(0)).collect();
        let numeric = self.numeric();
        let padded = |(column, cell): (usize, &String)| {
            let (cell, padding) = (cell.replace(char::is_control, " "), " ".repeat(widths[column] - cell.width()));
            if numeric[column] { padding + &cell } else { cell + &padding }
        };
        let line =
            |row: &Vec<String>| row.iter().enumerate().map(padded).collect::<Vec<_>>().join("  ").trim_end().to_owned();
        self.lines().map(line).collect::<Vec<_>>().join("\n")
    }

    pub(super) fn html(&self) -> Markup {
        let numeric = self.numeric();
        html! {
            .scroll { table {
                thead { tr { @for (cell, &number) in self.header.iter().zip(&numeric) { th.number[number] { (cell) } } } }
                tbody { @for row in &self.rows {
                    tr { @for (cell, &number) in row.iter().zip(&numeric) { td.number[number] { (cell) } } }
                } }
            } }
        }
    }

    pub(super) fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in self.lines() {
            writer
                .write_record(row.iter().map(|cell| spreadsheet_text(cell).into_owned()))
                .expect("rows are equally long");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("writing to memory cannot fail")).into_owned()
    }
}
