//! What was read.

use serde_json::json;

use super::{Block, NONE, Report, Sheet, counted, sheet_of};
use crate::output::rounded;
use crate::trading::caveats::Caveats;
use crate::trading::{Prices, Stock};

impl Report {
    /// Each stock's first and last bar, as `frugalopt prices` shows them.
    pub fn prices(prices: &Prices) -> Self {
        let ends = |stock: &Stock| (stock.bar(0), stock.bar(stock.len() - 1));
        let entry = |stock| {
            let (first, last) = ends(stock);
            json!({
                "symbol": stock.symbol(),
                "rows": stock.len(),
                "first_date": first.time.to_string(),
                "last_date": last.time.to_string(),
                "first_close": first.close,
                "last_close": last.close,
                "last_volume": last.volume,
            })
        };
        let row = |stock| {
            let (first, last) = ends(stock);
            let volume = if last.volume.is_nan() {
                NONE.to_owned()
            } else {
                format!("{}", (last.volume * 100.0).round() / 100.0)
            };
            let dates =
                [stock.symbol().to_owned(), stock.len().to_string(), first.time.to_string(), last.time.to_string()];
            dates.into_iter().chain([rounded(first.close, 7), rounded(last.close, 7), volume]).collect()
        };
        let stocks = prices.stocks();
        let symbols: Vec<_> = stocks.iter().map(entry).collect();
        let (rows, skipped) = (stocks.iter().map(Stock::len).sum(), prices.skipped_rows());
        let header = ["Symbol", "Rows", "First", "Last", "First close", "Last close", "Last volume"];
        let totals = format!("{}, {}, {skipped} skipped.", counted(stocks.len(), "symbol"), counted(rows, "row"));
        let blocks = vec![Block::Table(Sheet::new(header, stocks.iter().map(row))), Block::Paragraph(totals)];
        let keys = ["symbol", "rows", "first_date", "last_date", "first_close", "last_close", "last_volume"];
        let csv = sheet_of(&keys, &symbols);
        let json = json!({ "symbols": symbols, "skipped_rows": skipped });
        Self::new("Prices", blocks, json, csv).resting_on(Caveats::new(prices, prices.period(), []))
    }
}
