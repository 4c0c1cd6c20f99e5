//! A portfolio's result.

use maud::{Markup, html};
use serde_json::{Value, json};

use super::{Block, Report, Sheet, position, sheet_of, thinned, time_axis, two_decimals};
use crate::output::{Axis, Chart, Colour, rounded};
use crate::trading::{Backtest, Performance, Trade};

const TRADE_KEYS: [&str; 8] = ["symbol", "bought", "sold", "shares", "buy_price", "sell_price", "profit", "exit"];
/// How many trades the page lists.
const LISTED_TRADES: usize = 1000;

pub(super) fn performance_json(performance: Performance) -> Value {
    json!({
        "total_return": performance.total_return(),
        "annual_return": performance.annual_return(),
        "max_drawdown": performance.max_drawdown(),
        "sharpe_ratio": performance.sharpe_ratio(),
        "trades": performance.trades(),
        "win_rate": performance.win_rate(),
        "left_out": performance.left_out(),
    })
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
    })
}

impl Report {
    /// A backtest beside buy-and-hold, as `frugalopt backtest` shows it. Its CSV is the equity curve.
    pub fn backtest(backtest: &Backtest) -> Self {
        let (times, runs) = (backtest.times(), backtest.runs());
        let mut blocks = vec![
            Block::Paragraph(format!("{} From {} to {}:", backtest.description, times[0], times[times.len() - 1])),
            Block::Table(summary(backtest)),
        ];
        if let [worst, .., best] = runs {
            blocks.push(Block::Paragraph(format!(
                "Signals exceeded the cash or the places, so lots were drawn in {} runs. Their returns range from \
                 {:.2}% to {:.2}%, and the median run is shown.",
                runs.len(),
                worst.total_return(),
                best.total_return()
            )));
        }
        blocks.push(Block::PageOnly(html! {
            h2 { "Equity" } (charts(backtest))
            h2 { "Trades" } (trade_sheet(backtest.trades().iter().take(LISTED_TRADES)).html())
            @if backtest.trades().len() > LISTED_TRADES { p.note { "These are the first " (LISTED_TRADES) "." } }
        }));
        let curve = times.iter().zip(backtest.equity()).zip(backtest.buy_and_hold_equity());
        let curve: Vec<_> = curve
            .map(|((time, own), held)| json!({ "date": time.to_string(), "equity": own, "buy_and_hold": held }))
            .collect();
        Self {
            title: "Backtest".to_owned(),
            blocks,
            csv: sheet_of(&["date", "equity", "buy_and_hold"], &curve),
            json: json!({
                "strategy": performance_json(backtest.performance()),
                "buy_and_hold": performance_json(backtest.buy_and_hold()),
                "runs": runs.iter().copied().map(performance_json).collect::<Value>(),
                "trades": backtest.trades().iter().map(trade_json).collect::<Value>(),
                "equity": curve,
            }),
        }
    }

    /// All trades of a backtest.
    pub fn trades(backtest: &Backtest) -> Self {
        let trades: Vec<_> = backtest.trades().iter().map(trade_json).collect();
        Self {
            title: "Trades".to_owned(),
            blocks: vec![Block::Table(trade_sheet(backtest.trades().iter()))],
            csv: sheet_of(&TRADE_KEYS, &trades),
            json: json!({ "trades": trades }),
        }
    }
}

fn summary(backtest: &Backtest) -> Sheet {
    let row = |(name, p): (&str, Performance)| {
        let rates = [Some(p.total_return()), Some(p.annual_return()), Some(p.max_drawdown()), p.sharpe_ratio()];
        let trades = [p.trades().to_string(), two_decimals(p.win_rate()), p.left_out().to_string()];
        [name.to_owned()].into_iter().chain(rates.map(two_decimals)).chain(trades).collect()
    };
    let header = ["", "Return %", "Per year %", "Drawdown %", "Sharpe", "Trades", "Won %", "Left out"];
    Sheet::new(header, [("Strategy", backtest.performance()), ("Buy and hold", backtest.buy_and_hold())].map(row))
}

fn trade_sheet<'a>(trades: impl Iterator<Item = &'a Trade>) -> Sheet {
    let row = |trade: &Trade| {
        let labels = [trade.symbol.clone(), trade.bought.to_string(), trade.sold.to_string()];
        let amounts = [trade.shares, trade.buy_price, trade.sell_price].map(|amount| rounded(amount, 6));
        labels.into_iter().chain(amounts).chain([two_decimals(trade.profit), trade.exit.to_string()]).collect()
    };
    Sheet::new(["Symbol", "Bought", "Sold", "Shares", "Buy price", "Sell price", "Profit", "Exit"], trades.map(row))
}

fn charts(backtest: &Backtest) -> Markup {
    let times = backtest.times();
    let dates = || time_axis(times[0].date(), times[times.len() - 1].date());
    let points = |values: &[f64]| {
        thinned(times.iter().zip(values)).map(|(&time, &value)| (position(time), value)).collect::<Vec<_>>()
    };
    let drawdowns = |equity: &[f64]| {
        let below_peak = |peak: &mut f64, &value: &f64| {
            *peak = peak.max(value);
            Some(100.0 * (value / *peak - 1.0))
        };
        points(&equity.iter().scan(0.0, below_peak).collect::<Vec<_>>())
    };
    let range = thinned(times.iter().zip(&backtest.equity_range)).filter(|_| backtest.runs().len() > 1);
    let equity = Chart::new(dates(), Axis::log("Equity"))
        .band("All runs", Colour::Blue, range.map(|(&time, &(low, high))| (position(time), low, high)))
        .line("Buy and hold", Colour::Grey, points(backtest.buy_and_hold_equity()))
        .line("Strategy", Colour::Blue, points(backtest.equity()));
    let drawdown = Chart::new(dates(), Axis::linear("Below the peak, %"))
        .line("Buy and hold", Colour::Grey, drawdowns(backtest.buy_and_hold_equity()))
        .line("Strategy", Colour::Blue, drawdowns(backtest.equity()));
    html! { (equity.figure()) (drawdown.figure()) }
}
