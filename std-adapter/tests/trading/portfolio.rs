//! The portfolio against backtesting.py, and against sums done on paper.

use frugalopt::trading::{Backtest, Exit, Portfolio, Prices, Stock};

use crate::{SAMPLE, assert_close, bars, day, period, records, rule, sample_stock, stock};

pub(crate) fn free() -> Portfolio {
    Portfolio::new().cash(1000.0).commission(0.0).slippage(0.0)
}

fn run(portfolio: Portfolio, stocks: Vec<Stock>, buy: &str, sell: Option<&str>) -> Backtest {
    let prices = Prices::new(stocks).unwrap();
    portfolio.backtest(&prices, prices.period(), &rule(buy), sell.map(rule).as_ref()).unwrap()
}

/// `tests/benchmarks/trading/references.py` wrote the file.
#[test]
fn trades_are_those_of_backtesting_py() {
    let portfolio = Portfolio::new().commission(0.2).slippage(0.0).whole_shares(true).position_size(95.0);
    let backtest = run(portfolio, vec![sample_stock("IBM").clone()], "mavx(20, 100)", Some("mavxdown(20, 100)"));
    let expected = records(include_str!("data/backtesting-trades.csv"));
    let closed: Vec<_> = backtest.trades().iter().filter(|trade| trade.exit == Exit::Rule).collect();
    assert!(closed.len() == expected.len() && closed.len() > 15);
    for (trade, expected) in closed.into_iter().zip(expected) {
        assert_eq!([trade.bought, trade.sold].map(|time| time.to_string()), [&*expected["bought"], &*expected["sold"]]);
        let found = [
            ("shares", trade.shares),
            ("buy_price", trade.buy_price),
            ("sell_price", trade.sell_price),
            ("profit", trade.profit),
        ];
        found.into_iter().for_each(|(column, value)| assert_close(value, expected[column].parse().unwrap()));
    }
    let summary = &records(include_str!("data/backtesting-summary.csv"))[0];
    let equity = backtest.equity();
    assert_close(equity[equity.len() - 2], summary["equity_before_last_day"].parse().unwrap());
    assert_close(backtest.performance().max_drawdown(), summary["max_drawdown"].parse().unwrap());
}

#[test]
fn fills_are_at_the_next_open_with_all_costs() {
    let mut bars = bars(&[10.0, 22.0, 30.0, 45.0]);
    (bars[1].open, bars[3].open) = (20.0, 40.0);
    let portfolio = free().slippage(1.0).commission(2.0).fee(5.0);
    let backtest = run(portfolio, vec![Stock::new("X", &bars).unwrap()], "close == 10", Some("close == 30"));
    let shares = 995.0 / (20.0 * 1.01 * 1.02);
    let expected = [1000.0, shares * 22.0, shares * 30.0, shares * 40.0 * 0.99 * 0.98 - 5.0];
    backtest.equity().iter().zip(expected).for_each(|(&found, expected)| assert_close(found, expected));
    assert_close(backtest.buy_and_hold_equity()[3], shares * 45.0 * 0.99 * 0.98 - 5.0);
    assert_close(backtest.trades()[0].profit, expected[3] - 1000.0);
}

#[test]
fn positions_end_by_rule_by_time_or_with_the_prices() {
    let closes = [8.0, 8.0, 8.0, 8.0, 9.0, 8.0, 8.0, 8.0];
    let backtest = run(free().hold(2.try_into().unwrap()), vec![stock(&closes)], "close > 0", Some("close == 9"));
    let trades: Vec<_> = backtest.trades().iter().map(|t| (t.bought.date(), t.sold.date(), t.exit)).collect();
    assert_eq!(trades, [(day(1), day(3), Exit::Time), (day(4), day(5), Exit::Rule), (day(6), day(7), Exit::End)]);
}

#[test]
fn measures_follow_from_the_equity_curve() {
    let backtest = run(free(), vec![stock(&[100.0, 100.0, 120.0, 90.0, 108.0])], "close > 0", None);
    let performance = backtest.performance();
    assert_close(performance.total_return(), 8.0);
    assert_close(performance.max_drawdown(), 25.0);
    // Returns of 0, 0.2, −0.25 and 0.2 on consecutive days.
    let deviation = ((0.1425 - 4.0 * 0.0375 * 0.0375) / 3.0_f64).sqrt();
    assert_close(performance.sharpe_ratio().unwrap(), 0.0375 / deviation * 365.25_f64.sqrt());
    assert_close(performance.annual_return(), 100.0 * (1.08_f64.powf(365.25 / 4.0) - 1.0));

    let idle = run(free(), vec![stock(&[1.0, 2.0, 3.0])], "close < 0", None).performance();
    assert_eq!((idle.total_return(), idle.sharpe_ratio(), idle.win_rate()), (0.0, None, None));
}

#[test]
fn a_seeded_lottery_shares_out_the_places() {
    let with_seed = |seed| {
        let portfolio = Portfolio::new().positions(2.try_into().unwrap()).seed(seed);
        portfolio.backtest(&SAMPLE, period("2005-01-01", "2005-12-31"), &rule("close > 0"), None).unwrap()
    };
    let backtest = with_seed(1);
    let (runs, trades) = (backtest.runs(), backtest.trades());
    assert!(runs.len() == 20 && runs[0].total_return() < runs[19].total_return());
    assert!(backtest.performance().left_out() > 0);
    let held = |date| trades.iter().filter(|trade| (trade.bought.date()..trade.sold.date()).contains(&date)).count();
    assert_eq!(backtest.times().iter().map(|time| held(time.date())).max(), Some(2));
    assert_close(trades.iter().map(|trade| trade.profit).sum(), 1000.0 * backtest.performance().total_return());
    assert_eq!(with_seed(1).trades(), trades);
    assert_ne!(with_seed(2).trades(), trades);
}

#[test]
fn cash_is_never_overdrawn_and_a_late_stock_waits_for_its_first_bar() {
    let late = Stock::new("Y", &bars(&[1.0, 1.0, 1.0, 1.0, 3.0])[2..]).unwrap();
    let backtest = run(free().position_size(80.0), vec![stock(&[1.0; 5]), late], "close > 0", None);
    assert_eq!(backtest.trades().iter().map(|trade| trade.shares).collect::<Vec<_>>(), [800.0, 200.0]);
    assert_eq!(backtest.buy_and_hold_equity(), [1000.0, 1000.0, 1000.0, 1000.0, 2000.0]);
    assert_eq!(backtest.runs().len(), 1);
}

#[test]
fn senseless_terms_are_refused() {
    for portfolio in [free().cash(0.0), free().commission(-1.0), free().slippage(f64::NAN), free().position_size(101.0)]
    {
        assert!(portfolio.backtest(&SAMPLE, SAMPLE.period(), &rule("close > 0"), None).is_err());
    }
}

#[test]
fn buy_and_hold_starts_when_the_strategy_first_could() {
    let closes: Vec<_> = (10..30).map(f64::from).collect();
    for (buy, first_price) in
        [("mav(12) > 0", 22.0), ("close > 99 and mav(5) > 0", 15.0), ("ret(2) > 0 or mav(9) > 0", 13.0)]
    {
        let backtest = run(free(), vec![stock(&closes)], buy, None);
        assert_close(backtest.buy_and_hold().total_return(), 100.0 * (29.0 / first_price - 1.0));
    }
}

#[test]
fn buy_and_hold_leaves_no_cash_idle_as_stocks_come_and_go() {
    let early = Stock::new("A", &bars(&[10.0, 10.0, 15.0, 15.0, 18.0])).unwrap();
    let late = Stock::new("B", &bars(&[9.0, 9.0, 9.0, 10.0, 10.0, 10.0, 12.0])[2..]).unwrap();
    // All in A, which rises to 1500; half in each, and A's 750 become 900; all in B, which gains a fifth.
    let backtest = run(free(), vec![early.clone(), late.clone()], "close > 0", None);
    let expected = [1000.0, 1000.0, 1500.0, 1500.0, 1650.0, 1650.0, 1980.0];
    backtest.buy_and_hold_equity().iter().zip(expected).for_each(|(&found, expected)| assert_close(found, expected));

    let (bought, sold) = (1.0 / 1.01, 0.99);
    let half = 750.0 * bought;
    let expected = (half * sold * bought + half * 1.2 * sold * bought) * 1.2 * sold;
    assert_close(run(free().commission(1.0), vec![early, late], "close > 0", None).buy_and_hold_equity()[6], expected);
}

#[test]
fn exposure_profit_factor_and_sortino_ratio_follow_their_definitions() {
    let closes = [10.0, 10.0, 12.0, 12.0, 10.0, 12.0, 10.8, 10.8];
    let performance = run(free().hold(1.try_into().unwrap()), vec![stock(&closes)], "close == 10", None).performance();
    // Held from row 1 to 2, which gains 200, and from 5 to 6, which loses 120.
    assert_close(performance.profit_factor().unwrap(), 200.0 / 120.0);
    assert_eq!((performance.exposure(), performance.invested()), (50.0, 25.0));
    assert_close(performance.sortino_ratio().unwrap(), 0.1 / 7.0 / (0.01_f64 / 7.0).sqrt() * 365.25_f64.sqrt());
}
