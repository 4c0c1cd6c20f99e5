//! Trials as a table: the CSV of a report, and earlier results from a spreadsheet. Each reads what the other wrote.

mod export;
mod headings;
mod import;

pub(super) use export::{Columns, export};
pub(super) use import::{Known, import};
