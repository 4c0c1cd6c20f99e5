//! What a result rests on, and what is wrong with that.

use super::prices::listed;
use super::rules::Node;
use super::{Period, Prices, Stock, Warning, WarningKind};

#[derive(Clone, Debug)]
pub(super) struct Caveats {
    pub(super) files: Vec<String>,
    /// The days that the result is about.
    pub(super) period: Period,
    /// All those of the prices, then those of the result.
    pub(super) warnings: Vec<Warning>,
}

impl Caveats {
    pub(super) fn new<'n>(prices: &Prices, period: Period, expressions: impl IntoIterator<Item = &'n Node>) -> Self {
        let expressions: Vec<_> = expressions.into_iter().collect();
        let columns = [("open", Node::Open), ("high", Node::High), ("low", Node::Low), ("volume", Node::Volume)];
        let used = columns.iter().filter(|(_, column)| expressions.iter().any(|node| node.contains(column)));
        let missing = used.filter_map(|(name, column)| {
            let lacks = |stock: &&Stock| {
                let values = column.values(stock, stock.rows_in(period));
                !values.is_empty() && !values.iter().any(|&value| value > 0.0)
            };
            let mut symbols = prices.stocks().iter().filter(lacks).map(|stock| stock.symbol().to_owned()).peekable();
            symbols.peek()?;
            let message = format!("a rule uses the {name}, which these stocks lack from {period}: {}", listed(symbols));
            Some(Warning::new(WarningKind::MissingColumn, message))
        });
        let mut warnings: Vec<_> = missing.collect();
        // A column that is missing leaves a rule without values too, and says why.
        let is_unready = |stock: &&Stock| {
            let rows = stock.rows_in(period);
            warnings.is_empty()
                && !rows.is_empty()
                && expressions.iter().any(|node| node.first_ready(stock, rows.clone()).is_none())
        };
        let unready: Vec<_> =
            prices.stocks().iter().filter(is_unready).map(|stock| stock.symbol().to_owned()).collect();
        if !unready.is_empty() {
            let symbols = listed(unready.into_iter());
            let message = format!(
                "a rule has no value from {period} for these stocks, as when it needs more rows than they have: \
                 {symbols}"
            );
            warnings.push(Warning::new(WarningKind::ShortHistory, message));
        }
        warnings.splice(..0, prices.warnings().iter().cloned());
        Self { files: prices.files().to_vec(), period, warnings }
    }
}
