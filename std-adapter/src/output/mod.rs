//! What the reports share: the page, its charts, and cells for spreadsheets.
//!
//! Pages are built with `maud`, which escapes all that is spliced in, so users' text stays text.

mod axis;
mod chart;
mod page;
mod text;

pub(crate) use axis::Axis;
pub(crate) use chart::{Chart, Colour};
pub(crate) use page::page;
pub(crate) use text::{rounded, spreadsheet_text};
