//! The settings for reading prices, and the steps in their order.

use std::path::Path;

use rayon::prelude::*;

use super::extract::{Choices, Contents};
use super::merge::Merger;
use super::{DateOrder, Field, PriceError, Prices, Repeats, Warning, WarningKind, files};
use crate::sort::sort_by;
use crate::table::{Decimal, Table, TableError, workbook};

/// Reads price files as vendors and spreadsheets write them.
///
/// It works out the encoding, the separator, the columns and the spelling of dates and numbers by itself. Where a
/// file can be read in two ways it fails, and [`PriceError::remedy`] names the setting that decides.
///
/// ```
/// use frugalopt::trading::Reader;
///
/// let file = "Datum;Schlusskurs;Stück\n31.01.2024;1.234,50;800\n30.01.2024;1.229,00;950\n";
/// let prices = Reader::new().read_bytes("SAP.csv", file.as_bytes())?;
/// let stock = &prices.stocks()[0];
/// assert_eq!(stock.symbol(), "SAP");
/// assert_eq!(stock.bars().map(|bar| bar.close).collect::<Vec<_>>(), [1229.0, 1234.5]);
/// # Ok::<(), frugalopt::trading::PriceError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Reader {
    choices: Choices,
    merger: Merger,
}

impl Default for Reader {
    fn default() -> Self {
        Self::new()
    }
}

impl Reader {
    /// A reader that takes adjusted prices and guesses nothing.
    pub fn new() -> Self {
        let choices =
            Choices { adjusted: true, implied_factors: false, date_order: None, decimal: None, columns: Vec::new() };
        Self { choices, merger: Merger::default() }
    }

    /// Whether to take the adjusted close and volume where a file has them, and scale open, high and low to match.
    /// What a file has not adjusted is adjusted by its own factors, if it has any.
    pub fn adjusted(self, adjusted: bool) -> Self {
        Self { choices: Choices { adjusted, ..self.choices }, ..self }
    }

    /// Whether to adjust prices and volumes for the splits that they show. A crash can pass for one, so each is listed
    /// in a warning.
    pub fn adjust_splits(mut self, adjust: bool) -> Self {
        (self.merger.adjust_splits, self.choices.implied_factors) = (adjust, adjust);
        self
    }

    /// Reads the rows of the symbol `old` as those of `new`, which joins a company that has changed its ticker.
    pub fn rename(mut self, old: &str, new: &str) -> Self {
        self.merger.renames.push((old.trim().to_owned(), new.trim().to_owned()));
        self
    }

    /// The order of dates in files that do not show theirs.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { choices: Choices { date_order: Some(order), ..self.choices }, ..self }
    }

    /// Whether the decimal mark is a comma or a point, in columns that do not show theirs.
    pub fn decimal_comma(self, comma: bool) -> Self {
        let decimal = Some(if comma { Decimal::Comma } else { Decimal::Point });
        Self { choices: Choices { decimal, ..self.choices }, ..self }
    }

    /// What to do when a date comes twice with different values.
    pub fn repeats(self, repeats: Repeats) -> Self {
        Self { merger: Merger { repeats, ..self.merger }, ..self }
    }

    /// Takes `field` from the column with this name, or this number from 1, in the files that have such a column.
    pub fn column(mut self, field: Field, name: &str) -> Self {
        self.choices.columns.push((field, name.trim().to_owned()));
        self
    }

    /// Whether to join intraday bars into one bar a day.
    pub fn daily(self, daily: bool) -> Self {
        Self { merger: Merger { daily, ..self.merger }, ..self }
    }

    /// Reads files and folders. A file in a folder that holds no prices is passed over with a warning.
    pub fn read(&self, paths: &[impl AsRef<Path>]) -> Result<Prices, PriceError> {
        self.read_paths(&paths.iter().map(AsRef::as_ref).collect::<Vec<_>>())
    }

    fn read_paths(&self, paths: &[&Path]) -> Result<Prices, PriceError> {
        let sources = files::list(paths)?;
        let read_one = |source: &files::Source| {
            let name = source.path.display().to_string();
            self.extract(&name, &files::load(&source.path).map_err(|error| error.in_file(&name))?)
        };
        let results: Vec<_> = sources.par_iter().map(read_one).collect();
        let (mut contents, mut passed_over) = (Vec::new(), Vec::new());
        for (source, result) in sources.iter().zip(results) {
            match result {
                Ok(tables) => contents.extend(tables),
                Err(error) if error.holds_no_prices && source.is_found => passed_over.push(error),
                Err(error) => return Err(error),
            }
        }
        if contents.is_empty() {
            let names: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
            let no_files = || PriceError::new(format!("there are no price files in {}", names.join(", ")));
            return Err(passed_over.into_iter().next().unwrap_or_else(no_files));
        }
        let mut prices = self.merger.merge(contents)?;
        prices.warnings.splice(..0, passed_over.into_iter().map(skipped));
        Ok(prices)
    }

    /// Reads one file from memory. Its `name` appears in messages, and gives the symbol if the file has none.
    pub fn read_bytes(&self, name: &str, bytes: &[u8]) -> Result<Prices, PriceError> {
        self.merger.merge(self.extract(name, bytes)?)
    }

    /// Reads the file behind [`Prices::sample`] with these settings.
    pub fn read_sample(&self) -> Result<Prices, PriceError> {
        self.read_bytes("the bundled sample", include_bytes!("../../../data/stocks.csv.gz"))
    }

    fn extract(&self, name: &str, bytes: &[u8]) -> Result<Vec<Contents>, PriceError> {
        let bytes = files::unpacked(bytes).map_err(|error| error.in_file(name))?;
        let contents = match Table::parse(&bytes) {
            Err(TableError::Workbook) => return self.extract_sheets(name, &bytes),
            Err(error) => Err(error.into()),
            Ok(table) => Contents::extract(name, name, &table, &self.choices),
        };
        Ok(vec![contents.map_err(|error| error.in_file(name))?])
    }

    /// Every visible sheet that holds prices. The others are passed over, as the files of a folder are.
    fn extract_sheets(&self, name: &str, bytes: &[u8]) -> Result<Vec<Contents>, PriceError> {
        let sheets = workbook::sheets(bytes).map_err(|error| PriceError::no_prices(error).in_file(name))?;
        let (mut found, mut passed_over) = (Vec::new(), Vec::new());
        for sheet in sheets.into_iter().filter(|sheet| !sheet.is_hidden && !sheet.table.rows().is_empty()) {
            let place = format!("{name}#{}", sheet.name);
            match Contents::extract(name, &place, &sheet.table, &self.choices).map_err(|error| error.in_file(&place)) {
                Ok(contents) => found.push(Contents { sheet: Some(sheet.name), ..contents }),
                Err(error) if error.holds_no_prices => passed_over.push(error),
                Err(error) => return Err(error),
            }
        }
        let Some(first) = found.first_mut() else {
            let is_empty = || PriceError::no_prices("the workbook's visible sheets are empty").in_file(name);
            return Err(passed_over.into_iter().next().unwrap_or_else(is_empty));
        };
        first.warnings.extend(passed_over.into_iter().map(skipped));
        // Sheets that are numbered and follow each other in time are parts of one stock, which has the workbook's name.
        let mut spans: Vec<_> = found.iter().filter_map(Contents::unnamed_span).collect();
        sort_by(&mut spans, Ord::cmp);
        let is_numbered =
            |contents: &Contents| contents.sheet.iter().any(|name| name.contains(|c: char| c.is_ascii_digit()));
        let are_parts =
            found.iter().all(is_numbered) && spans.array_windows().all(|[earlier, later]| earlier.1 < later.0);
        if are_parts || found.len() == 1 {
            found.iter_mut().for_each(|contents| contents.sheet = None);
        }
        Ok(found)
    }
}

fn skipped(error: PriceError) -> Warning {
    Warning::new(WarningKind::SkippedFile, format!("skipped {error}"))
}
