//! The latest signals.

use serde_json::{Value, json};

use super::{Block, NONE, Report, Sheet, counted, sheet_of};
use crate::output::rounded;
use crate::trading::{Signal, Signals};

pub(super) fn signal_json(signal: &Signal) -> Value {
    let Signal { symbol, time, close, rank, warnings } = signal;
    json!({ "symbol": symbol, "date": time.to_string(), "close": close, "rank": rank, "warnings": warnings })
}

impl Report {
    /// Where a rule fires, as `frugalopt signals` shows it.
    pub fn signals(signals: &Signals) -> Self {
        let (list, rule, first, last) = (signals.list(), &signals.screener.rule, signals.first_day(), signals.date());
        let days = if first == last { format!("on {last}") } else { format!("from {first} to {last}") };
        let mut blocks = vec![Block::Paragraph(format!("`{rule}` gives {} {days}.", counted(list.len(), "signal")))];
        let row = |signal: &Signal| {
            let rank = signal.rank.map_or(NONE.to_owned(), |merit| rounded(merit, 5));
            vec![
                signal.symbol.clone(),
                signal.time.to_string(),
                rounded(signal.close, 7),
                rank,
                signal.warnings.join("; "),
            ]
        };
        if !list.is_empty() {
            let sheet = Sheet::new(["Symbol", "Date", "Close", "Rank", "Warnings"], list.iter().map(row));
            blocks.push(Block::Table(sheet.without_blank_columns()));
        }
        let list: Vec<_> = list.iter().map(signal_json).collect();
        let csv = sheet_of(&["symbol", "date", "close", "rank", "warnings"], &list);
        let json =
            json!({ "signals": list, "rule": rule.to_string(), "from": first.to_string(), "to": last.to_string() });
        Self::new("Signals", blocks, json, csv).resting_on(signals.caveats.clone())
    }
}
