//! Results as text, JSON, CSV and HTML.

mod backtest;
mod backtest_charts;
mod curves;
mod prices;
mod score;
mod sheet;
mod signals;
mod sources;
mod study;
mod study_charts;
mod study_data;
mod study_money;

use std::fmt;

use maud::{Markup, html};
use serde_json::Value;

use sheet::Sheet;

use super::caveats::Caveats;
use super::time::MILLIS_PER_DAY;
use super::{Date, Period, Rule, Strategy, Time, Warning};
use crate::output::{Axis, page};

/// Stands where there is no value.
const NONE: &str = "-";

/// A result ready to be shown or saved. It displays as plain text.
///
/// The keys of the JSON and the columns of the CSV are stable, though more may come. Text and HTML are for people.
///
/// ```
/// use frugalopt::trading::{Prices, Report};
///
/// let report = Report::prices(&Prices::sample());
/// assert!(report.to_csv().starts_with("symbol,rows,first_date,"));
/// ```
pub struct Report {
    title: &'static str,
    blocks: Vec<Block>,
    json: Value,
    csv: Sheet,
    caveats: Option<Caveats>,
}

enum Block {
    Heading(String),
    /// Text in backticks is code.
    Paragraph(String),
    /// A paragraph that stands out.
    Caution(String),
    Table(Sheet),
    /// Charts and long tables, which text leaves out.
    PageOnly(Markup),
}

impl Report {
    fn new(title: &'static str, blocks: Vec<Block>, json: Value, csv: Sheet) -> Self {
        Self { title, blocks, json, csv, caveats: None }
    }

    fn resting_on(mut self, caveats: Caveats) -> Self {
        self.json["warnings"] = caveats.warnings.iter().map(ToString::to_string).collect();
        self.json["files"] = caveats.files.clone().into();
        Self { caveats: Some(caveats), ..self }
    }

    /// The warnings that the JSON and the page hold. The text leaves them to the caller.
    pub fn warnings(&self) -> &[Warning] {
        self.caveats.as_ref().map_or(&[], |caveats| &caveats.warnings)
    }

    /// One JSON document.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.json)
    }

    /// The main table. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    pub fn to_csv(&self) -> String {
        self.csv.csv()
    }

    /// A page with charts that loads nothing and runs no script.
    pub fn to_html(&self) -> String {
        let body = html! {
            @if let Some(caveats) = &self.caveats { (sources::section(caveats)) }
            @for block in &self.blocks {
                @match block {
                    Block::Heading(text) => h2 { (text) },
                    Block::Paragraph(text) => p { (prose(text)) },
                    Block::Caution(text) => p.warnings { (prose(text)) },
                    Block::Table(sheet) => (sheet.html()),
                    Block::PageOnly(markup) => (markup),
                }
            }
        };
        page(self.title, &body)
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("title", &self.title).finish_non_exhaustive()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |block: &Block| match block {
            Block::Heading(text) => Some(text.clone()),
            Block::Paragraph(text) | Block::Caution(text) => Some(textwrap::fill(text, 100)),
            Block::Table(sheet) => Some(sheet.text()),
            Block::PageOnly(_) => None,
        };
        writeln!(f, "{}", self.blocks.iter().filter_map(text).collect::<Vec<_>>().join("\n\n"))
    }
}

/// A CSV table with a column for each key of the JSON `objects`.
fn sheet_of(keys: &[&str], objects: &[Value]) -> Sheet {
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(texts) => texts.iter().filter_map(Value::as_str).collect::<Vec<_>>().join("; "),
        other => other.to_string(),
    };
    Sheet::new(keys.iter().copied(), objects.iter().map(|object| keys.iter().map(|&key| cell(&object[key])).collect()))
}

fn two_decimals(value: impl Into<Option<f64>>) -> String {
    value.into().map_or(NONE.to_owned(), |value| format!("{value:.2}"))
}

fn p_value(value: Option<f64>) -> String {
    value.map_or(NONE.to_owned(), |value| format!("{value:.4}"))
}

/// Text for a page, with what is in backticks as code. A backtick without a partner stays.
fn prose(text: &str) -> Markup {
    let parts: Vec<_> = text.split('`').collect();
    html! {
        @for (at, part) in parts.iter().enumerate() {
            @if at % 2 == 0 { (part) } @else if at + 1 < parts.len() { code { (part) } } @else { "`" (part) }
        }
    }
}

/// A rule, then the other parts of its strategy under the names of their flags.
fn tuned_rule(rule: &Rule, strategy: &Strategy) -> String {
    let exit = strategy.exits.iter().flatten().map(|exit| format!("; exit on {exit}"));
    let numbers = ["stop-loss", "take-profit", "trailing-stop", "rank"]
        .into_iter()
        .zip(strategy.stops.iter().chain([&strategy.rank]));
    let numbers = numbers.filter_map(|(name, number)| Some(format!("; {name} {}", number.as_ref()?)));
    [rule.to_string()].into_iter().chain(exit).chain(numbers).collect()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A calendar year by its number, and any other period by its first day.
fn label(period: Period) -> String {
    let (first, last) = (period.first(), period.last());
    let is_year = (first.month(), first.day()) == (1, 1) && last.year() == first.year() && last.month() == 12;
    if is_year { first.year().to_string() } else { first.to_string() }
}

/// Where a time lies on a [`time_axis`].
fn position(time: impl Into<Time>) -> f64 {
    time.into().instant() as f64 / MILLIS_PER_DAY as f64
}

/// An axis with a tick for each year, month or day, as suits the span.
fn time_axis(first: Date, last: Date) -> Axis {
    let span = last.number() - first.number();
    let tick = |date: Date| {
        let label = match span {
            1100.. => (date.month() == 1 && date.day() == 1).then(|| date.year().to_string()),
            90.. => (date.day() == 1).then(|| format!("{}-{:02}", date.year(), date.month())),
            _ => Some(format!("{:02}-{:02}", date.month(), date.day())),
        };
        Some((position(date), label?))
    };
    Axis::labelled("Date", (0..=span).filter_map(|days| tick(first.plus_days(days)?)))
}

/// Every so many items and the last, which is all that a chart's width can show.
fn thinned<T>(items: impl ExactSizeIterator<Item = T>) -> impl Iterator<Item = T> {
    let count = items.len();
    items.enumerate().filter(move |(at, _)| at % count.div_ceil(2000) == 0 || at + 1 == count).map(|(_, item)| item)
}
