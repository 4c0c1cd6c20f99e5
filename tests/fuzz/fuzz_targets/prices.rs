//! Any bytes are either refused as a price file, or give ordered stocks with positive closes that can be traded.

#![no_main]

use frugalopt::trading::{DateOrder, Field, Portfolio, Reader, Repeats, Report, Stock};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let settled = Reader::new().date_order(DateOrder::DayMonthYear).decimal_comma(true).repeats(Repeats::Last);
    for reader in [Reader::new(), settled.column(Field::Close, "3").adjusted(false).daily(true)] {
        let Ok(prices) = reader.read_bytes("file.csv", bytes) else { continue };
        for stock in prices.stocks() {
            Stock::new(stock.symbol(), &stock.bars().collect::<Vec<_>>()).unwrap();
        }
        assert!(Report::prices(&prices).to_string().lines().count() > prices.stocks().len());
        let _ = Portfolio::new().backtest(&prices, prices.period(), &"mavx(1, 2)".parse().unwrap(), None);
    }
});
