//! The settings for reading prices, and the steps in their order.

use std::path::Path;

use rayon::prelude::*;

use super::extract::{Choices, Contents};
use super::merge::merge;
use super::{DateOrder, Field, PriceError, Prices, Repeats, Warning, WarningKind, files};
use crate::table::Decimal;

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
    repeats: Repeats,
    daily: bool,
}

impl Default for Reader {
    fn default() -> Self {
        Self::new()
    }
}

impl Reader {
    /// A reader that takes adjusted prices and guesses nothing.
    pub fn new() -> Self {
        Self {
            choices: Choices { adjusted: true, date_order: None, decimal: None, columns: Vec::new() },
            repeats: Repeats::Refuse,
            daily: false,
        }
    }

    /// Whether to take the adjusted close and volume where a file has them, and scale open, high and low to match.
    pub fn adjusted(self, adjusted: bool) -> Self {
        Self { choices: Choices { adjusted, ..self.choices }, ..self }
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
        Self { repeats, ..self }
    }

    /// Takes `field` from the column with this name, or this number from 1, in the files that have such a column.
    pub fn column(mut self, field: Field, name: &str) -> Self {
        self.choices.columns.push((field, name.trim().to_owned()));
        self
    }

    /// Whether to join intraday bars into one bar a day.
    pub fn daily(self, daily: bool) -> Self {
        Self { daily, ..self }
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
                Ok(file) => contents.push(file),
                Err(error) if error.holds_no_prices && source.is_found => passed_over.push(error),
                Err(error) => return Err(error),
            }
        }
        if contents.is_empty() {
            let names: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
            let no_files = || PriceError::new(format!("there are no price files in {}", names.join(", ")));
            return Err(passed_over.into_iter().next().unwrap_or_else(no_files));
        }
        let mut prices = merge(contents, self.repeats, self.daily)?;
        let warning = |error| Warning::new(WarningKind::SkippedFile, format!("skipped {error}"));
        prices.warnings.splice(..0, passed_over.into_iter().map(warning));
        Ok(prices)
    }

    /// Reads one file from memory. Its `name` appears in messages, and gives the symbol if the file has none.
    pub fn read_bytes(&self, name: &str, bytes: &[u8]) -> Result<Prices, PriceError> {
        merge(vec![self.extract(name, bytes)?], self.repeats, self.daily)
    }

    /// Reads the file behind [`Prices::sample`] with these settings.
    pub fn read_sample(&self) -> Result<Prices, PriceError> {
        self.read_bytes("the bundled sample", include_bytes!("../../../data/stocks.csv.gz"))
    }

    fn extract(&self, name: &str, bytes: &[u8]) -> Result<Contents, PriceError> {
        files::unpacked(bytes)
            .and_then(|bytes| Contents::extract(name, &bytes, &self.choices))
            .map_err(|error| error.in_file(name))
    }
}
