//! Any bytes are either refused as a price file, or give ordered stocks with positive closes that can be traded.

#![no_main]

use std::sync::LazyLock;

use frugalopt::trading::{DateOrder, Field, Portfolio, Reader, Repeats, Report, Stock, Strategy};

static STRATEGY: LazyLock<Strategy> = LazyLock::new(|| {
    let both_ways = Strategy::new().buy("mavx(1, 2)".parse().unwrap()).short("ret(1) < 0".parse().unwrap());
    both_ways.trailing_stop("close / 20".parse().unwrap()).take_profit("9".parse().unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let settled = Reader::new().date_order(DateOrder::DayMonthYear).decimal_comma(true).repeats(Repeats::Last);
    for reader in [Reader::new().adjust_splits(true), settled.column(Field::Close, "3").adjusted(false).daily(true)] {
        let Ok(prices) = reader.read_bytes("file.csv", bytes) else { continue };
        for stock in prices.stocks() {
            Stock::new(stock.symbol(), &stock.bars().collect::<Vec<_>>()).unwrap();
        }
        assert!(Report::prices(&prices).to_string().lines().count() > prices.stocks().len());
        if let Ok(backtest) = Portfolio::new().run(&prices, prices.period(), &STRATEGY) {
            assert_eq!(backtest.equity().len(), backtest.buy_and_hold_equity().len());
        }
    }
});
