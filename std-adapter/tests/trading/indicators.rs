//! Indicators against TA-Lib, and their recovery from bad values.

use frugalopt::trading::{Indicator, Stock};

use crate::{assert_close, records, sample_stock};

fn values(text: &str, stock: &Stock) -> Vec<f64> {
    text.parse::<Indicator>().unwrap().values(stock)
}

/// `tests/benchmarks/trading/references.py` wrote the file.
#[test]
fn values_are_ta_libs() {
    let expected = records(include_str!("data/ta-lib.csv"));
    assert!(expected.len() > 10);
    for record in expected {
        let found = values(&record["indicator"], sample_stock("IBM"));
        for (row, value) in record.iter().filter_map(|(row, value)| Some((row.parse::<usize>().ok()?, value))) {
            println!("{} on row {row}", record["indicator"]);
            match value.parse() {
                Ok(value) => assert_close(found[row], value),
                Err(_) => assert!(found[row].is_nan()),
            }
        }
    }
}

#[test]
fn a_bad_value_leaves_no_trace_once_it_is_out_of_the_window() {
    let mut bars: Vec<_> = sample_stock("MSFT").bars().take(200).collect();
    let clean = Stock::new("X", &bars).unwrap();
    (bars[50].close, bars[50].high, bars[50].volume) = (1e200, f64::NAN, f64::NAN);
    bars[49].volume = 1e300;
    let spoiled = Stock::new("X", &bars).unwrap();
    for text in ["mav(20)", "stdev(20)", "gvol(19)", "ret(19)", "stochd(14, 4, 4)", "breakout(20, 1)", "mavx(3, 19)"] {
        assert_eq!(values(text, &spoiled)[70..], values(text, &clean)[70..], "{text}");
        assert_ne!(values(text, &spoiled)[50..70], values(text, &clean)[50..70], "{text}");
    }
    // An exponential average has no window. It steps over a missing value.
    let average = values("ema(high, 5)", &spoiled);
    assert!(average[50].is_nan() && average[51].is_finite());
    assert_close(average[199], values("ema(high, 5)", &clean)[199]);
}

#[test]
fn gaussian_volume_is_against_the_rows_before() {
    let mut bars = crate::bars(&[1.0; 8]);
    bars.iter_mut().zip([1.0, 2.0, 3.0, 7.0, 0.1, 0.1, 0.1, 5.0]).for_each(|(bar, volume)| bar.volume = volume);
    let found = values("gvol(3)", &Stock::new("X", &bars).unwrap());
    assert!(found[2].is_nan() && found[7].is_nan(), "too little history, and equal volumes");
    assert_close(found[3], 5.0);
}
