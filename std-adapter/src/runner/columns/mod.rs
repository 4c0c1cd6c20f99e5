//! Trials as a table: the CSV of a report, and earlier results from a spreadsheet. Each reads what the other wrote.

mod export;
mod headings;
mod import;
mod sentence;

pub(super) use export::{Columns, export, status};
pub(super) use import::{Known, import};
pub(super) use sentence::sentence;
