//! A portfolio's result.

use std::collections::BTreeMap;

use maud::html;
use serde_json::{Value, json};

use super::backtest_charts::{equity_charts, price_charts, year_chart};
use super::curves::{benchmarks, yearly_returns};
use super::{Block, Report, Sheet, counted, sheet_of, two_decimals};
use crate::output::rounded;
use crate::sort::sort_by;
use crate::trading::caveats::Caveats;
use crate::trading::prices::listed;
use crate::trading::{Backtest, Performance, Side, Trade};

const TRADE_KEYS: [&str; 10] =
    ["symbol", "bought", "sold", "shares", "buy_price", "sell_price", "profit", "exit", "side", "warnings"];
/// How many trades the page lists.
const LISTED_TRADES: usize = 1000;

pub(super) fn performance_json(performance: Performance) -> Value {
    json!({
        "total_return": performance.total_return(),
        "annual_return": performance.annual_return(),
        "max_drawdown": performance.max_drawdown(),
        "sharpe_ratio": performance.sharpe_ratio(),
        "sortino_ratio": performance.sortino_ratio(),
        "profit_factor": performance.profit_factor(),
        "exposure": performance.exposure(),
        "invested": performance.invested(),
        "trades": performance.trades(),
        "win_rate": performance.win_rate(),
        "left_out": performance.left_out(),
    })
}

fn side_name(trade: &Trade) -> &'static str {
    if trade.side == Side::Buy { "long" } else { "short" }
}

fn trade_json(trade: &Trade) -> Value {
    json!({
        "symbol": trade.symbol,
        "bought": trade.bought.to_string(),
        "sold": trade.sold.to_string(),
        "shares": trade.shares,
        "buy_price": trade.buy_price,
        "sell_price": trade.sell_price,
        "profit": trade.profit,
        "exit": trade.exit.to_string(),
        "side": side_name(trade),
        "warnings": trade.warnings,
    })
}

/// The sum over some trades.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) trades: usize,
    winners: usize,
    profit: f64,
    /// The trades with warnings, and their profit.
    pub(super) doubtful: usize,
    pub(super) doubtful_profit: f64,
}

impl Tally {
    pub(super) fn of(trades: &[Trade]) -> Self {
        let mut tally = Self::default();
        trades.iter().for_each(|trade| tally.add(trade));
        tally
    }

    fn add(&mut self, trade: &Trade) {
        self.trades += 1;
        self.winners += usize::from(trade.profit > 0.0);
        self.profit += trade.profit;
        if !trade.warnings.is_empty() {
            self.doubtful += 1;
            self.doubtful_profit += trade.profit;
        }
    }

    fn win_rate(&self) -> f64 {
        100.0 * self.winners as f64 / self.trades as f64
    }
}

impl Report {
    /// A backtest beside buy-and-hold, as `frugalopt backtest` shows it. Its CSV is the equity curve.
    pub fn backtest(backtest: &Backtest) -> Self {
        let (times, record, stocks) = (backtest.times(), &backtest.record, by_stock(backtest));
        let introduction =
            format!("Strategy: {}. {} From {} to {}:", record.strategy, record.terms, times[0], times[times.len() - 1]);
        let mut blocks = vec![Block::Paragraph(introduction), Block::Table(summary(backtest))];
        blocks.extend(remarks(backtest));
        blocks.push(Block::PageOnly(html! {
            h2 { "Equity" } (equity_charts(backtest))
            h2 { "Returns by year, in percent" } (year_chart(backtest).figure()) (year_sheet(backtest).html())
            @if !stocks.is_empty() {
                h2 { "Returns by stock" } (stock_sheet(&stocks, backtest.equity()[0]).html())
                h2 { "Prices and trades" }
                @if stocks.len() > backtest.charted.len() {
                    p.note { "These are the " (backtest.charted.len()) " stocks that gained or lost the most." }
                }
                .grid { @for chart in price_charts(backtest) { (chart.figure()) } }
                h2 { "Trades" } (trade_sheet(backtest.trades().iter().take(LISTED_TRADES)).html())
                @if backtest.trades().len() > LISTED_TRADES { p.note { "These are the first " (LISTED_TRADES) "." } }
            }
        }));
        let curves = named_curves(backtest);
        let point = |(step, time): (usize, &_)| {
            let values = curves.iter().map(|(key, equity)| (*key, json!(equity[step])));
            [("date", json!(ToString::to_string(time)))].into_iter().chain(values).collect::<Value>()
        };
        let curve: Vec<_> = times.iter().enumerate().map(point).collect();
        let keys: Vec<_> = ["date"].into_iter().chain(curves.iter().map(|curve| curve.0)).collect();
        let csv = sheet_of(&keys, &curve);
        Self::new("Backtest", blocks, backtest_json(backtest, &stocks, curve), csv)
            .resting_on(Caveats::clone(&record.caveats))
    }

    /// All trades of a backtest.
    pub fn trades(backtest: &Backtest) -> Self {
        let trades: Vec<_> = backtest.trades().iter().map(trade_json).collect();
        let (table, csv) = (Block::Table(trade_sheet(backtest.trades().iter())), sheet_of(&TRADE_KEYS, &trades));
        Self::new("Trades", vec![table], json!({ "trades": trades }), csv)
            .resting_on(Caveats::clone(&backtest.record.caveats))
    }
}

/// Each equity curve under its key in the JSON.
fn named_curves(backtest: &Backtest) -> Vec<(&'static str, &[f64])> {
    let curves = [("equity", backtest.equity()), ("buy_and_hold", backtest.buy_and_hold_equity())];
    curves.into_iter().chain(backtest.index_equity().map(|equity| ("index", equity))).collect()
}

fn backtest_json(backtest: &Backtest, stocks: &[(&str, Tally)], curve: Vec<Value>) -> Value {
    let years = |equity| yearly_returns(backtest.times(), equity);
    let (held, index) = (years(backtest.buy_and_hold_equity()), backtest.index_equity().map(years));
    let year = |(at, (year, own)): (usize, (i32, f64))| {
        let index = index.as_ref().map(|index| index[at].1);
        json!({ "year": year, "strategy": own, "buy_and_hold": held[at].1, "index": index })
    };
    let stock = |(symbol, tally): &(&str, Tally)| {
        json!({
            "symbol": symbol, "trades": tally.trades, "win_rate": tally.win_rate(), "profit": tally.profit,
            "doubtful_trades": tally.doubtful,
        })
    };
    let pending = backtest.pending.iter();
    let pending =
        pending.map(|call| json!({ "symbol": call.symbol, "date": call.time.to_string(), "action": call.action }));
    let all = Tally::of(backtest.trades());
    json!({
        "strategy": performance_json(backtest.performance()),
        "buy_and_hold": performance_json(backtest.buy_and_hold()),
        "index": backtest.index().map(performance_json),
        "start": backtest.record.benchmarks.start.to_string(),
        "doubtful_trades": all.doubtful,
        "doubtful_profit": all.doubtful_profit,
        "pending": pending.collect::<Value>(),
        "years": years(backtest.equity()).into_iter().enumerate().map(year).collect::<Value>(),
        "stocks": stocks.iter().map(stock).collect::<Value>(),
        "runs": backtest.runs().iter().copied().map(performance_json).collect::<Value>(),
        "trades": backtest.trades().iter().map(trade_json).collect::<Value>(),
        "equity": curve,
    })
}

fn remarks(backtest: &Backtest) -> Vec<Block> {
    let (mut blocks, all, start) = (Vec::new(), Tally::of(backtest.trades()), backtest.record.benchmarks.start);
    if let Some(first) = backtest
        .trades()
        .iter()
        .filter(|trade| !trade.warnings.is_empty())
        .max_by(|a, b| a.profit.abs().total_cmp(&b.profit.abs()))
    {
        blocks.push(Block::Caution(format!(
            "Doubtful prices lie within {} of the {}, with {:.2} of the profit of {:.2}. The largest is in {}: {}.",
            all.doubtful,
            counted(all.trades, "trade"),
            all.doubtful_profit,
            all.profit,
            first.symbol,
            first.warnings.join(", ")
        )));
    }
    if backtest.equity().last() == Some(&0.0) {
        blocks.push(Block::Caution("All of the equity was lost, and trading stopped there.".to_owned()));
    }
    if start != backtest.times()[1] {
        blocks.push(Block::Paragraph(format!(
            "Nothing could be traded before {start}, so buy-and-hold starts there too."
        )));
    }
    if let runs @ [worst, .., best] = backtest.runs() {
        blocks.push(Block::Paragraph(format!(
            "Signals exceeded the cash or the places, so lots were drawn in {} runs. Their returns range from \
             {:.2}% to {:.2}%, and the median run is shown.",
            runs.len(),
            worst.total_return(),
            best.total_return()
        )));
    }
    if let Some(first) = backtest.pending.first() {
        let calls = listed(backtest.pending.iter().map(|call| format!("{} {}", call.action, call.symbol)));
        blocks.push(Block::Paragraph(format!("Signals of {}, for the next open: {calls}.", first.time.date())));
    }
    blocks
}

/// A column for the strategy and each benchmark.
fn summary(backtest: &Backtest) -> Sheet {
    type Measure = fn(&Performance) -> String;
    let measures: [(&str, Measure); 11] = [
        ("Return %", |p| two_decimals(p.total_return())),
        ("Per year %", |p| two_decimals(p.annual_return())),
        ("Drawdown %", |p| two_decimals(p.max_drawdown())),
        ("Sharpe ratio", |p| two_decimals(p.sharpe_ratio())),
        ("Sortino ratio", |p| two_decimals(p.sortino_ratio())),
        ("Exposure, % of bars", |p| two_decimals(p.exposure())),
        ("Invested, % of equity", |p| two_decimals(p.invested())),
        ("Trades", |p| p.trades().to_string()),
        ("Won %", |p| two_decimals(p.win_rate())),
        ("Profit factor", |p| two_decimals(p.profit_factor())),
        ("Signals left out", |p| p.left_out().to_string()),
    ];
    let others = benchmarks(backtest).map(|(name, _, curve)| (name, curve.performance));
    let columns: Vec<_> = [("Strategy", backtest.performance())].into_iter().chain(others).collect();
    let row = |(name, measure): (&str, Measure)| {
        [name.to_owned()].into_iter().chain(columns.iter().map(|c| measure(&c.1))).collect()
    };
    Sheet::new([""].into_iter().chain(columns.iter().map(|column| column.0)), measures.map(row))
}

fn year_sheet(backtest: &Backtest) -> Sheet {
    let others = benchmarks(backtest).map(|(name, _, curve)| (name, &curve.equity[..]));
    super::curves::year_sheet(backtest.times(), [("Strategy", backtest.equity())].into_iter().chain(others))
}

/// From the highest profit to the lowest.
fn by_stock(backtest: &Backtest) -> Vec<(&str, Tally)> {
    let mut tallies = BTreeMap::<_, Tally>::new();
    backtest.trades().iter().for_each(|trade| tallies.entry(&*trade.symbol).or_default().add(trade));
    let mut tallies = Vec::from_iter(tallies);
    sort_by(&mut tallies, |a, b| b.1.profit.total_cmp(&a.1.profit));
    tallies
}

fn stock_sheet(stocks: &[(&str, Tally)], cash: f64) -> Sheet {
    let row = |(symbol, tally): &(&str, Tally)| {
        let figures = [tally.win_rate(), tally.profit, 100.0 * tally.profit / cash].map(two_decimals);
        let doubts =
            if tally.doubtful > 0 { format!("in {}", counted(tally.doubtful, "trade")) } else { String::new() };
        [&[symbol.to_string(), tally.trades.to_string()][..], &figures, &[doubts]].concat()
    };
    Sheet::new(["Symbol", "Trades", "Won %", "Profit", "Of the cash, %", "Warnings"], stocks.iter().map(row))
        .without_blank_columns()
}

fn trade_sheet<'a>(trades: impl Iterator<Item = &'a Trade>) -> Sheet {
    let row = |trade: &Trade| {
        let labels =
            [trade.symbol.clone(), side_name(trade).to_owned(), trade.bought.to_string(), trade.sold.to_string()];
        let amounts = [trade.shares, trade.buy_price, trade.sell_price].map(|amount| rounded(amount, 6));
        let outcome = [two_decimals(trade.profit), trade.exit.to_string(), trade.warnings.join("; ")];
        labels.into_iter().chain(amounts).chain(outcome).collect()
    };
    let header =
        ["Symbol", "Side", "Bought", "Sold", "Shares", "Buy price", "Sell price", "Profit", "Exit", "Warnings"];
    Sheet::new(header, trades.map(row)).without_blank_columns()
}
