//! What a strategy is compared with: holding all stocks, or an index.

use super::Portfolio;
use super::simulation::Course;
use super::stake::Stake;
use super::timeline::Timeline;
use crate::trading::{SettingError, Side, Stock, Time};

/// An index may start or end this many days short of the period, as holidays differ.
const INDEX_SHORTFALL_DAYS: i64 = 7;

struct Holding {
    listing: usize,
    row: usize,
    /// Its cost is all that has been put in, less what has been taken out.
    stake: Stake,
}

/// Holds each listing from its `entry_rows` to its last, with no cash idle.
///
/// A newcomer gets an equal share of the equity, and the cash of a stock that ends goes to the others. All holdings
/// give or take in proportion, with commission and slippage but no fee, and shares are fractional.
pub(super) fn buy_and_hold(timeline: &Timeline<'_>, portfolio: &Portfolio, entry_rows: &[Option<usize>]) -> Course {
    let portfolio = &portfolio.whole_shares(false);
    let mut newcomers = vec![Vec::new(); timeline.calendar.len()];
    for (listing, row) in entry_rows.iter().enumerate().filter_map(|(listing, row)| Some((listing, (*row)?))) {
        newcomers[timeline.listings[listing].step(row)].push((listing, row));
    }
    let (mut course, mut cash, mut held) = (Course::default(), portfolio.cash, Vec::<Holding>::new());
    for (step, newcomers) in newcomers.into_iter().enumerate() {
        held.iter_mut().for_each(|held| held.row = timeline.listings[held.listing].advanced(held.row, step));
        if !held.is_empty() && (cash > 0.0 || !newcomers.is_empty()) {
            cash = make_room(timeline, portfolio, step, &mut held, cash, newcomers.len());
        }
        let size = cash / newcomers.len() as f64;
        for (listing, row) in newcomers {
            let quote = timeline.listings[listing].stock.quote(row);
            match quote.and_then(|quote| Stake::open(portfolio, Side::Buy, quote.first, size)) {
                Some(stake) => {
                    cash = (cash - stake.cost).max(0.0);
                    held.push(Holding { listing, row, stake });
                }
                None => course.left_out += 1,
            }
        }
        course.exposed_steps += usize::from(!held.is_empty());
        let mark = |held: &Holding| timeline.listings[held.listing].stock.mark(held.row);
        for ended in held.extract_if(.., |held| held.row + 1 == timeline.listings[held.listing].rows.end) {
            let proceeds = ended.stake.proceeds(portfolio, mark(&ended));
            cash += proceeds;
            course.profits.push(proceeds - ended.stake.cost);
        }
        let in_stocks: f64 = held.iter().map(|held| held.stake.worth(mark(held))).sum();
        course.equity.push(cash + in_stocks);
        course.invested += if in_stocks > 0.0 { in_stocks / (cash + in_stocks) } else { 0.0 };
    }
    course
}

/// Scales all holdings so that the cash is the newcomers' share. Returns that cash.
fn make_room(
    timeline: &Timeline<'_>,
    portfolio: &Portfolio,
    step: usize,
    held: &mut [Holding],
    cash: f64,
    newcomers: usize,
) -> f64 {
    let worth = |held: &Holding| {
        let listing = &timeline.listings[held.listing];
        let quote = listing.stock.quote(held.row).filter(|_| listing.step(held.row) == step);
        held.stake.worth(quote.map_or_else(|| listing.stock.mark(held.row), |quote| quote.first))
    };
    let in_stocks: f64 = held.iter().map(worth).sum();
    let wanted = (in_stocks + cash) * newcomers as f64 / (held.len() + newcomers) as f64;
    let way = (cash - wanted).signum();
    let with_costs = (1.0 + way * portfolio.slippage / 100.0) * (1.0 + way * portfolio.commission / 100.0);
    // Costs come out of the stocks that are bought, and out of the cash from those that are sold.
    let (traded, paid) = if cash > wanted {
        ((cash - wanted) / with_costs, cash - wanted)
    } else {
        (cash - wanted, (cash - wanted) * with_costs)
    };
    for held in held {
        held.stake.cost += paid * worth(held) / in_stocks;
        held.stake.shares *= 1.0 + traded / in_stocks;
    }
    cash - paid
}

/// `cash` put into the index at the start of `first_step`, without costs.
pub(super) fn hold_index(
    index: &Stock,
    calendar: &[Time],
    first_step: usize,
    cash: f64,
) -> Result<Course, SettingError> {
    let ([first, last], wanted) =
        ([index.times[0], index.times[index.len() - 1]], [calendar[first_step], calendar[calendar.len() - 1]]);
    let days = |from: Time, to: Time| to.date().number() - from.date().number();
    if days(wanted[0], first).max(days(last, wanted[1])) > INDEX_SHORTFALL_DAYS {
        let (symbol, [from, to]) = (index.symbol(), wanted);
        return Err(SettingError::new(format!(
            "the index {symbol} runs from {first} to {last}, but the portfolio from {from} to {to}; choose dates that \
             both have"
        )));
    }
    // Days are compared as such with intraday bars.
    let order = |a: Time, b: Time| match a.clock().and(b.clock()) {
        Some(_) => a.instant().cmp(&b.instant()),
        None => a.date().cmp(&b.date()),
    };
    let row_at = |time: Time| index.times.partition_point(|&own| order(own, time).is_le()).saturating_sub(1);
    let first_row = row_at(wanted[0]);
    let quote = index.quote(first_row).filter(|_| order(index.times[first_row], wanted[0]).is_ge());
    let units = cash / quote.map_or_else(|| index.mark(first_row), |quote| quote.first);
    let worth = |(step, &time): (usize, &Time)| if step < first_step { cash } else { units * index.mark(row_at(time)) };
    let steps = calendar.len() - first_step;
    let equity = calendar.iter().enumerate().map(worth).collect();
    Ok(Course { equity, invested: steps as f64, exposed_steps: steps, ..Course::default() })
}
