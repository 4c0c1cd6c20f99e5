//! What the reports share: the page, its charts and tables, and cells for spreadsheets.
//!
//! Pages are built with `maud`, which escapes all that is spliced in, so users' text stays text.

mod axis;
mod chart;
mod colour;
mod contour;
mod marks;
mod page;
mod parallel;
mod scale;
mod table;
mod text;

pub(crate) use axis::Axis;
pub(crate) use chart::Chart;
pub(crate) use colour::Colour;
pub(crate) use contour::Surface;
pub(crate) use page::page;
pub(crate) use parallel::ParallelCoordinates;
pub(crate) use scale::Scale;
pub(crate) use table::{Cell, Row, sortable_table};
pub(crate) use text::{rounded, shortened, spreadsheet_text};
