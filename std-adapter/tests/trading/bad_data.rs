//! Bad data must not become profit.

use frugalopt::trading::{Backtest, Bar, Exit, Prices, Scorer, Stock, Strategy, WarningKind};

use crate::portfolio::free;
use crate::reading::{has_warning, read};
use crate::{SAMPLE, assert_close, bars, day, rule};

/// Thirty days on which nothing can be earned, with some change to row 25.
fn flat_but(change: impl Fn(&mut [Bar])) -> Prices {
    let mut bars = bars(&[100.0; 30]);
    bars.iter_mut().for_each(|bar| (bar.open, bar.high, bar.low, bar.volume) = (100.0, 101.0, 99.0, 500.0));
    change(&mut bars[25..]);
    Prices::new(vec![Stock::new("X", &bars).unwrap()]).unwrap()
}

fn run(prices: &Prices, strategy: &Strategy) -> Backtest {
    free().run(prices, prices.period(), strategy).unwrap()
}

fn scale(bar: &mut Bar, factor: f64) {
    [bar.open, bar.high, bar.low, bar.close] = [bar.open, bar.high, bar.low, bar.close].map(|price| price * factor);
}

#[test]
fn no_bad_price_is_filled_or_moves_the_equity() {
    type Change = fn(&mut [Bar]);
    let faults: [(&str, Change); 17] = [
        ("impossible open", |b| b[0].open = 10.0),
        ("impossible open", |b| b[0].open = 97.0),
        ("impossible open", |b| b[0].open = 1000.0),
        ("impossible open", |b| (b[0].open, b[0].low) = (70.0, 70.0)),
        ("impossible open", |b| (b[0].open, b[0].high) = (10.0, 10.0)),
        ("impossible open", |b| (b[0].open, b[0].high, b[0].low) = (10.0, f64::NAN, f64::NAN)),
        ("impossible open", |b| (b[0].open, b[0].high, b[0].low) = (110.0, 111.0, 109.0)),
        ("impossible open", |b| (b[0].close, b[2].open, b[2].low) = (10.0, 50.0, 50.0)),
        ("implausible low", |b| b[0].low = 9.9),
        ("implausible high", |b| b[0].high = 1010.0),
        ("probable bad tick", |b| b[0].close = 10.0),
        ("probable bad tick", |b| b[0].close = 108.0),
        ("probable bad tick", |b| b[4].close = 1000.0),
        ("probable bad tick", |b| scale(&mut b[0], 100.0)),
        ("probable bad tick", |b| scale(&mut b[0], 0.7)),
        ("probable bad tick", |b| b[..2].iter_mut().for_each(|bar| *bar = Bar::new(bar.time, 60.0))),
        ("probable bad tick", |b| b[..3].iter_mut().for_each(|bar| scale(bar, 0.5))),
    ];
    for (number, (name, change)) in faults.into_iter().enumerate() {
        let prices = flat_but(change);
        assert!(prices.warnings().iter().any(|w| w.to_string().contains(name)), "{number}: {:?}", prices.warnings());
        for side in [Strategy::buy, Strategy::short] {
            let always = side(Strategy::new(), rule("close > 0"));
            let stopped = always.clone().stop_loss("3".parse().unwrap()).take_profit("3".parse().unwrap());
            for (strategy, hold) in [(&always, 1), (&always, 2), (&always, 3), (&always, 4), (&stopped, 99)] {
                let backtest = free().hold(hold.try_into().unwrap()).run(&prices, prices.period(), strategy).unwrap();
                let mut equity = backtest.equity().iter().chain(backtest.buy_and_hold_equity());
                assert!(equity.all(|&equity| equity == 1000.0), "{number}: {strategy}, {:?}", backtest.trades());
            }
        }
    }
}

#[test]
fn real_moves_are_not_taken_for_faults() {
    // A gap that lasts, a dip that the next open bears out, and a frenzy that ends where it began.
    let gap = flat_but(|bars| bars.iter_mut().for_each(|bar| scale(bar, 0.6)));
    let dip = flat_but(|b| (b[0].low, b[0].close, b[1].open, b[1].low) = (70.0, 72.0, 73.0, 73.0));
    let frenzy = flat_but(|bars| bars.iter_mut().zip([1.9, 4.5, 2.5, 1.1, 1.0]).for_each(|(bar, by)| scale(bar, by)));
    // A squeeze whose opens follow its closes, and a panic at the open on heavy volume.
    let squeeze = flat_but(|bars| {
        bars[1..3].iter_mut().for_each(|bar| scale(bar, 1.9));
        (bars[0].high, bars[0].close) = (195.0, 190.0);
    });
    let panic = flat_but(|b| (b[0].open, b[0].low, b[0].volume) = (70.0, 69.0, 9000.0));
    for prices in [&gap, &dip, &frenzy, &squeeze, &panic, &SAMPLE] {
        let kinds: Vec<_> = prices.warnings().iter().map(|warning| warning.kind()).collect();
        assert!(!kinds.contains(&WarningKind::BadTick) && !kinds.contains(&WarningKind::ImpossiblePrice), "{kinds:?}");
    }
}

#[test]
fn an_unlikely_extreme_can_lose_a_position_but_not_win_it() {
    let prices = flat_but(|bars| bars[0].high = 150.0);
    assert!(has_warning(&prices, WarningKind::ImpossiblePrice, "implausible high"));
    for (side, percent) in [(Strategy::buy as fn(_, _) -> _, 0.0), (Strategy::short, -10.0)] {
        let strategy = side(Strategy::new(), rule("close > 0"))
            .stop_loss("10".parse().unwrap())
            .take_profit("10".parse().unwrap());
        assert_close(run(&prices, &strategy).performance().total_return(), percent);
    }
}

#[test]
fn lasting_leaps_without_volume_and_long_gaps_are_warned_of() {
    for factor in [0.69, 1.5, 1.7] {
        assert!(has_warning(
            &flat_but(|bars| bars[4..].iter_mut().for_each(|bar| scale(bar, factor))),
            WarningKind::Split,
            ""
        ));
    }
    let suspended = read("Date,Close\n2021-03-01,100\n2021-03-02,100\n2021-03-03,100\n2022-04-04,80\n2022-04-05,80\n");
    assert!(has_warning(&suspended, WarningKind::Gap, "2022-04-04 (100 to 80)"));
    let backtest = run(&suspended, &Strategy::new().buy(rule("close > 0")));
    assert_eq!(
        (backtest.equity()[4], &backtest.trades()[0].warnings[..]),
        (800.0, &["return after a long gap on 2022-04-04".to_owned()][..])
    );
}

#[test]
fn a_bar_that_is_copied_or_a_midpoint_is_a_halt() {
    for text in [
        "Date,Open,High,Low,Close,Volume\n2021-03-01,95,96,89,90,9\n2021-03-02,95,96,89,90,\n2021-03-03,88,89,87,88,9\n",
        "date,PRC,VOL\n20210301,90,9\n20210302,-89,-99\n20210303,88,9\n",
    ] {
        assert_eq!(run(&read(text), &Strategy::new().buy(rule("close > 0"))).trades()[0].buy_price, 88.0);
    }
}

#[test]
fn an_order_waits_out_a_halt() {
    let falls = |volume: f64| {
        flat_but(move |bars| {
            bars.iter_mut()
                .zip([90.0, 90.0, 90.0, 70.0, 70.0])
                .for_each(|(bar, close)| *bar = Bar::new(bar.time, close));
            bars.iter_mut().zip([9.0, volume, volume, 9.0, 9.0]).for_each(|(bar, volume)| bar.volume = volume);
        })
    };
    for prices in [falls(0.0), falls(f64::NAN)] {
        let sold = run(&prices, &Strategy::new().buy(rule("close > 95")).sell(rule("close < 95")));
        let [trade] = sold.trades() else { panic!("{:?}", sold.trades()) };
        assert_eq!((trade.sold.date(), trade.sell_price, trade.exit), (day(28), 70.0, Exit::Rule));
        assert_eq!(trade.warnings, [format!("halt on {}", day(27))]);
        let shorted = run(&prices, &Strategy::new().short(rule("close == 90")));
        assert_eq!(shorted.trades().iter().map(|trade| trade.sell_price).collect::<Vec<_>>(), [70.0]);
    }
}

#[test]
fn volumes_that_were_never_recorded_are_no_halt() {
    let rising: Vec<_> = (100..140).map(f64::from).collect();
    for (unrecorded, volume) in [(40, 0.0), (40, f64::NAN), (25, 0.0), (5, f64::NAN)] {
        let mut bars = bars(&rising);
        bars.iter_mut().enumerate().for_each(|(row, bar)| bar.volume = if row < unrecorded { volume } else { 7.0 });
        let prices = Prices::new(vec![Stock::new("X", &bars).unwrap()]).unwrap();
        assert_eq!(run(&prices, &Strategy::new().buy(rule("close > 0"))).trades()[0].bought.date(), day(1));
    }
}

#[test]
fn results_count_what_rests_on_doubtful_prices() {
    let prices = flat_but(|bars| bars.iter_mut().for_each(|bar| scale(bar, 0.5)));
    assert!(has_warning(&prices, WarningKind::Split, &day(25).to_string()));
    let backtest = run(&prices, &Strategy::new().short(rule("close > 0")));
    let tainted: Vec<_> = backtest.trades().iter().filter(|trade| !trade.warnings.is_empty()).collect();
    assert_eq!(tainted[0].warnings, [format!("possible unadjusted split on {}", day(25))]);
    assert_close(tainted.iter().map(|trade| trade.profit).sum(), 10.0 * backtest.performance().total_return());
    let assessment = Scorer::new(&prices, prices.period()).horizon(3.try_into().unwrap()).assess(&rule("close > 0"));
    assert_eq!((assessment.score().signals(), assessment.doubtful(), assessment.pending()), (27, 3, 3));
}
