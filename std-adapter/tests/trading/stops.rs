//! Stops, short positions and ranks, against backtesting.py and against sums done on paper.

use frugalopt::trading::{Backtest, Bar, Exit, Indicator, Portfolio, Prices, Side, Stock, Strategy};

use crate::portfolio::free;
use crate::{assert_close, bars, day, period, records, rule, sample_stock, stock};

fn number(text: &str) -> Indicator {
    text.parse().unwrap()
}

fn run(portfolio: Portfolio, stocks: Vec<Stock>, strategy: &Strategy) -> Backtest {
    let prices = Prices::new(stocks).unwrap();
    portfolio.run(&prices, prices.period(), strategy).unwrap()
}

/// `tests/benchmarks/trading/references.py` wrote the file.
#[test]
fn stops_and_shorts_are_those_of_backtesting_py() {
    let prices = Prices::new(vec![sample_stock("IBM").clone()]).unwrap();
    let both_ways = Strategy::new().buy(rule("mavx(20, 100)")).short(rule("mavxdown(20, 100)"));
    let mut cases = vec![("both ways".to_owned(), both_ways, prices.period())];
    for (side, entry) in [
        ("long", Strategy::new().buy(rule("crossabove(close, mav(20))"))),
        ("short", Strategy::new().short(rule("crossbelow(close, mav(20))"))),
    ] {
        let stops = [
            ("bracket", entry.clone().stop_loss(number("1")).take_profit(number("1.5"))),
            ("atr", entry.clone().stop_loss(number("2 * atr(14)")).take_profit(number("300 * atr(14) / 100"))),
            ("trailing", entry.trailing_stop(number("4"))),
        ];
        cases.extend(
            stops.map(|(name, strategy)| (format!("{side} {name}"), strategy, period("2000-01-01", "2002-12-31"))),
        );
    }
    let portfolio = Portfolio::new().commission(0.2).slippage(0.0).whole_shares(true).position_size(50.0);
    for (case, strategy, period) in cases {
        let mut expected = records(include_str!("data/backtesting-stops.csv"));
        expected.retain(|trade| trade["case"] == case);
        let backtest = portfolio.run(&prices, period, &strategy).unwrap();
        let closed: Vec<_> = backtest.trades().iter().filter(|trade| trade.exit != Exit::End).collect();
        assert!(closed.len() == expected.len() && closed.len() > 15, "{case}: {} and {}", closed.len(), expected.len());
        for (trade, expected) in closed.into_iter().zip(expected) {
            println!("{case}: {trade:?}");
            let (bought, sold) = ((trade.bought, trade.buy_price), (trade.sold, trade.sell_price));
            let (opened, closed, sign) =
                if trade.side == Side::Buy { (bought, sold, 1.0) } else { (sold, bought, -1.0) };
            assert_eq!([opened.0, closed.0].map(|time| time.to_string()), [&*expected["opened"], &*expected["closed"]]);
            let found = [
                ("entry_price", opened.1),
                ("exit_price", closed.1),
                ("shares", sign * trade.shares),
                ("profit", trade.profit),
            ];
            found.into_iter().for_each(|(column, value)| assert_close(value, expected[column].parse().unwrap()));
        }
    }
}

#[test]
fn gaps_fill_at_the_open_and_a_bar_that_touches_both_levels_loses() {
    const NONE: f64 = f64::NAN;
    for ([open, high, low, close], price, exit) in [
        ([100.0, 101.0, 95.0, 99.0], 95.0, Exit::StopLoss),
        ([90.0, 112.0, 89.0, 99.0], 90.0, Exit::StopLoss),
        ([100.0, 112.0, 94.0, 111.0], 95.0, Exit::StopLoss),
        ([100.0, 112.0, 96.0, 99.0], 110.0, Exit::TakeProfit),
        ([113.0, 114.0, 94.0, 99.0], 113.0, Exit::TakeProfit),
        ([NONE, 93.0, 90.0, 91.0], 91.0, Exit::StopLoss),
        ([NONE, 99.0, 90.0, 91.0], 95.0, Exit::StopLoss),
        ([NONE, NONE, NONE, 91.0], 91.0, Exit::StopLoss),
        ([100.0, 109.0, 96.0, 99.0], 99.0, Exit::End),
    ] {
        // The short position is the mirror image about 100.
        for (side, sign) in [(Strategy::buy as fn(_, _) -> _, 1.0), (Strategy::short, -1.0)] {
            let mirrored = |price: f64| 100.0 + sign * (price - 100.0);
            let mut bars: Vec<Bar> = bars(&[100.0, 100.0, mirrored(close)]);
            let [high, low] = if sign > 0.0 { [high, low] } else { [low, high] }.map(mirrored);
            (bars[2].open, bars[2].high, bars[2].low) = (mirrored(open), high, low);
            let strategy = side(Strategy::new(), rule("close == 100")).stop_loss(number("5")).take_profit(number("10"));
            let backtest = run(free(), vec![Stock::new("X", &bars).unwrap()], &strategy);
            assert_eq!(backtest.trades()[0].exit, exit, "{:?}", bars[2]);
            assert_close(backtest.performance().total_return(), price - 100.0);
        }
    }
}

#[test]
fn a_short_position_pays_its_costs_and_can_lose_everything() {
    let strategy = Strategy::new().short(rule("close == 10")).cover(rule("close == 9"));
    let backtest = run(free().slippage(1.0).commission(2.0).fee(5.0), vec![stock(&[10.0, 11.0, 9.0, 8.0])], &strategy);
    let (sold, bought) = (11.0 * 0.99, 8.0 * 1.01);
    let shares = 995.0 / (sold * 1.02);
    assert_close(backtest.equity()[2], shares * (2.0 * sold - 9.0));
    assert_close(backtest.trades()[0].profit, shares * (sold * 0.98 - bought * 1.02) - 10.0);

    let backtest = run(free(), vec![stock(&[10.0, 11.0, 16.0, 23.0, 16.0, 10.0, 9.0, 8.0])], &strategy);
    assert_eq!(
        backtest.trades().iter().map(|trade| (trade.bought.date(), trade.exit)).collect::<Vec<_>>(),
        [(day(3), Exit::Ruin)]
    );
    assert_eq!((backtest.performance().total_return(), backtest.performance().max_drawdown()), (-100.0, 100.0));
}

#[test]
fn a_rank_takes_the_place_of_lots() {
    let rising = |(symbol, close)| Stock::new(symbol, &bars(&[10.0, close, close, close])).unwrap();
    let stocks: Vec<_> = [("A", 11.0), ("B", 13.0), ("C", 12.0), ("D", 10.5)].map(rising).into();
    for (merit, chosen) in [("ret(1)", ["B", "C"]), ("-ret(1)", ["D", "A"]), ("close / (close < 13)", ["C", "A"])] {
        let strategy = Strategy::new().buy(rule("ret(1) > 0")).rank(number(merit));
        let backtest = run(free().positions(2.try_into().unwrap()), stocks.clone(), &strategy);
        assert_eq!(backtest.trades().iter().map(|trade| &*trade.symbol).collect::<Vec<_>>(), chosen);
        assert_eq!((backtest.runs().len(), backtest.performance().left_out()), (1, 2));
    }
}
