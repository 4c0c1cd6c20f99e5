//! What came of a strategy: its trades and its equity, beside the benchmarks'.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::orders::Calls;
use super::simulation::{Course, Position, Run};
use super::timeline::Timeline;
use super::{Exit, Performance, Portfolio, Strategy};
use crate::sort::sort_by;
use crate::trading::caveats::Caveats;
use crate::trading::{Side, Time, Warning};

/// The closes of this many stocks are kept for the page: those whose trades gained or lost the most.
const CHARTED_STOCKS: usize = 12;

/// A purchase and a sale. In a short position the sale comes first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trade {
    /// The stock.
    pub symbol: String,
    /// [`Side::Sell`] for a short position.
    pub side: Side,
    /// The bar of the purchase.
    pub bought: Time,
    /// The bar of the sale.
    pub sold: Time,
    /// The number of shares.
    pub shares: f64,
    /// What a share was bought for, with slippage.
    pub buy_price: f64,
    /// What a share was sold for, with slippage.
    pub sell_price: f64,
    /// The gain after all costs.
    pub profit: f64,
    /// Why it was closed.
    pub exit: Exit,
    /// What is wrong with the bars from its signal to its end.
    pub warnings: Vec<String>,
}

/// A signal on the last day, which is to be filled after the period.
#[derive(Clone, Debug)]
pub(in crate::trading) struct Pending {
    pub(in crate::trading) symbol: String,
    pub(in crate::trading) time: Time,
    /// `buy`, `sell`, `short` or `cover`.
    pub(in crate::trading) action: &'static str,
}

#[derive(Clone, Debug)]
pub(in crate::trading) struct Curve {
    pub(in crate::trading) performance: Performance,
    pub(in crate::trading) equity: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(in crate::trading) struct Benchmarks {
    /// When the first stock is bought.
    pub(in crate::trading) start: Time,
    pub(in crate::trading) buy_and_hold: Curve,
    /// With its symbol.
    pub(in crate::trading) index: Option<(String, Curve)>,
}

impl Benchmarks {
    pub(super) fn new(calendar: &[Time], first_step: usize, held: Course, index: Option<(&str, Course)>) -> Self {
        let curve = |course: Course| Curve { performance: Performance::of(&course, calendar), equity: course.equity };
        let index = index.map(|(symbol, course)| (symbol.to_owned(), curve(course)));
        Self { start: calendar[first_step], buy_and_hold: curve(held), index }
    }
}

/// What was tested, on what, and against what.
#[derive(Clone, Debug)]
pub(in crate::trading) struct Record {
    pub(in crate::trading) strategy: Strategy,
    /// The portfolio's, in words.
    pub(in crate::trading) terms: String,
    pub(in crate::trading) benchmarks: Benchmarks,
    pub(in crate::trading) caveats: Arc<Caveats>,
}

/// The result of [`Portfolio::run`] or [`Portfolio::backtest`].
///
/// Where there were several runs, performance, trades and equity are those of the run with the median return.
#[derive(Clone, Debug)]
pub struct Backtest {
    pub(in crate::trading) record: Record,
    runs: Vec<Performance>,
    trades: Vec<Trade>,
    times: Vec<Time>,
    equity: Vec<f64>,
    /// The lowest and the highest equity of any run at each time.
    pub(in crate::trading) equity_range: Vec<(f64, f64)>,
    pub(in crate::trading) pending: Vec<Pending>,
    /// Some symbols, and their sound closes.
    pub(in crate::trading) charted: Vec<(String, Vec<(Time, f64)>)>,
}

impl Backtest {
    pub(super) fn new(
        timeline: &Timeline<'_>,
        portfolio: &Portfolio,
        calls: &[Calls],
        runs: &[Run],
        record: Record,
    ) -> Self {
        let median = &runs[(runs.len() - 1) / 2];
        let trades = median.closed.iter().zip(&median.course.profits);
        let range = |step: usize| {
            let values = || runs.iter().map(|run| run.course.equity[step]);
            (values().fold(f64::INFINITY, f64::min), values().fold(0.0, f64::max))
        };
        Self {
            record,
            runs: runs.iter().map(|run| Performance::of(&run.course, &timeline.calendar)).collect(),
            trades: trades.map(|(position, &profit)| trade(timeline, portfolio, position, profit)).collect(),
            times: timeline.calendar.clone(),
            equity: median.course.equity.clone(),
            equity_range: (0..timeline.calendar.len()).map(range).collect(),
            pending: pending(timeline, calls, median),
            charted: charted(timeline, median),
        }
    }

    /// How the strategy did.
    pub fn performance(&self) -> Performance {
        self.runs[(self.runs.len() - 1) / 2]
    }

    /// How each run did, from the lowest return to the highest. There is one if no lots were drawn.
    pub fn runs(&self) -> &[Performance] {
        &self.runs
    }

    /// How all stocks did with the same costs, each held from when the strategy could first have traded it.
    ///
    /// No cash is idle: a stock that joins gets an equal share of the equity, and one that ends leaves its to the
    /// others.
    pub fn buy_and_hold(&self) -> Performance {
        self.record.benchmarks.buy_and_hold.performance
    }

    /// How [`Prices::index`](crate::trading::Prices::index) did from the start of buy-and-hold, without costs.
    pub fn index(&self) -> Option<Performance> {
        self.record.benchmarks.index.as_ref().map(|(_, curve)| curve.performance)
    }

    /// The trades, in the order in which they were closed.
    pub fn trades(&self) -> &[Trade] {
        &self.trades
    }

    /// Each time at which some stock has a bar.
    pub fn times(&self) -> &[Time] {
        &self.times
    }

    /// The worth of cash and holdings at the close of each of [`Self::times`].
    pub fn equity(&self) -> &[f64] {
        &self.equity
    }

    /// The same for buy-and-hold.
    pub fn buy_and_hold_equity(&self) -> &[f64] {
        &self.record.benchmarks.buy_and_hold.equity
    }

    /// The same for the index.
    pub fn index_equity(&self) -> Option<&[f64]> {
        self.record.benchmarks.index.as_ref().map(|(_, curve)| &curve.equity[..])
    }

    /// Those of the prices, and of columns that the rules use and some stocks lack.
    pub fn warnings(&self) -> &[Warning] {
        &self.record.caveats.warnings
    }
}

fn trade(timeline: &Timeline<'_>, portfolio: &Portfolio, position: &Position, profit: f64) -> Trade {
    let Position { listing, signal_row, entry_row, stake, closing, .. } = *position;
    let stock = timeline.listings[listing].stock;
    let opened = (stock.times[entry_row], stake.price);
    let closed = (stock.times[closing.row], stake.closing_price(portfolio, closing.price));
    let [(bought, buy_price), (sold, sell_price)] =
        if stake.side == Side::Buy { [opened, closed] } else { [closed, opened] };
    Trade {
        symbol: stock.symbol().to_owned(),
        side: stake.side,
        bought,
        sold,
        shares: stake.shares,
        buy_price,
        sell_price,
        profit,
        exit: closing.exit,
        warnings: stock.doubts(signal_row..=closing.row),
    }
}

/// The last day's signals: to close what was held to the end, and to open what was not.
fn pending(timeline: &Timeline<'_>, calls: &[Calls], run: &Run) -> Vec<Pending> {
    let kept = run.closed.iter().filter(|position| position.closing.exit == Exit::End);
    let held: BTreeMap<_, _> = kept.map(|position| (position.listing, position.stake.side)).collect();
    let last_day = timeline.calendar[timeline.calendar.len() - 1].date();
    let mut found = Vec::new();
    for (index, (listing, calls)) in timeline.listings.iter().zip(calls).enumerate() {
        let Some(row) = listing.rows.clone().next_back().filter(|&row| listing.stock.times[row].date() == last_day)
        else {
            continue;
        };
        let held = held.get(&index).copied();
        let closes = held.filter(|&side| calls.exits[side as usize].last() == Some(&row));
        let opens = calls.entries.last().filter(|entry| entry.row == row && held != Some(entry.side));
        let actions = [
            closes.map(|side| ["sell", "cover"][side as usize]),
            opens.map(|entry| ["buy", "short"][entry.side as usize]),
        ];
        let (symbol, time) = (listing.stock.symbol(), listing.stock.times[row]);
        found.extend(actions.into_iter().flatten().map(|action| Pending { symbol: symbol.to_owned(), time, action }));
    }
    found
}

fn charted(timeline: &Timeline<'_>, run: &Run) -> Vec<(String, Vec<(Time, f64)>)> {
    let mut profits = BTreeMap::<usize, f64>::new();
    for (position, profit) in run.closed.iter().zip(&run.course.profits) {
        *profits.entry(position.listing).or_default() += profit;
    }
    let mut profits = Vec::from_iter(profits);
    sort_by(&mut profits, |a, b| b.1.abs().total_cmp(&a.1.abs()));
    let closes = |&(listing, _): &(usize, f64)| {
        let (stock, rows) = (timeline.listings[listing].stock, timeline.listings[listing].rows.clone());
        (stock.symbol().to_owned(), rows.map(|row| (stock.times[row], stock.mark(row))).collect())
    };
    profits.iter().take(CHARTED_STOCKS).map(closes).collect()
}
