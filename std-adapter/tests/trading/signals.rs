//! Properties of signals and scores on random stocks, with ties, gaps and outliers.

use frugalopt::trading::{Bar, Period, Prices, Scorer, Side, Stock};
use proptest::prelude::*;

use crate::{SAMPLE, day, rule};

/// A walk in whole cents, so that closes often tie.
fn random_bars(rows: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Bar>> {
    prop::collection::vec((-3..=3, 0..40_u32, 0..500), rows).prop_map(|steps| {
        let mut cents: i32 = 100;
        let bar = |(row, (step, volume, oddity)): (usize, (i32, u32, i32))| {
            cents = (cents + step).max(1);
            let mut bar = Bar::new(day(row), f64::from(cents) * if oddity == 499 { 1e9 } else { 0.01 });
            (bar.open, bar.high, bar.low) = (bar.close, bar.close + 0.02, bar.close * 0.99);
            bar.volume = if oddity > 490 { f64::NAN } else { f64::from(volume) };
            bar
        };
        steps.into_iter().enumerate().map(bar).collect()
    })
}

/// Conditions that between them use every function.
fn random_rule() -> impl Strategy<Value = String> {
    let term = (0..17_usize, 2..8_u32, 2..30_u32, -1.0..3.0).prop_map(|(which, a, b, k): (_, _, _, f64)| {
        let terms = [
            format!("mavx({a}, {b})"),
            format!("mavxdown({a}, {b})"),
            format!("breakout({b}, {k})"),
            format!("breakdown({b}, {})", k.round()),
            format!("xresist({b}, {}, {})", a / 2, k + 1.0),
            format!("xsupport({b}, {}, {})", a / 2, k + 1.0),
            format!("gvol({a}) > {k}"),
            format!("ret({a}) > {k}"),
            format!("atr({a}) <= {k} / 20"),
            format!("crossabove(ema({a}), sma({b}))"),
            format!("crossbelow(rsi({b}), 50)"),
            format!("macd({a}, {b}) > macdsignal({a}, {b}, 3)"),
            format!("lag(macdhist({a}, {b}, 3), 2) < 0"),
            format!("stochk({b}, {a}) >= stochd({b}, {a}, 3)"),
            format!("max(open, close) > lag(highest(high, {a}), 1)"),
            format!("abs(close - lowest(low, {b})) < stdev({a})"),
            format!("min(volume, 30) > mav(volume, {a})"),
        ];
        terms[which].clone()
    });
    term.prop_recursive(3, 6, 2, |inner| {
        prop_oneof![
            4 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("{a} and {b}")),
            1 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("({a} or {b})")),
            1 => inner.prop_map(|a| format!("not ({a})")),
        ]
    })
}

fn above(a: f64, b: f64) -> bool {
    a - b > 1e-9 * a.abs().max(b.abs())
}

/// The paper's three events on the last of `close`, written out from their definitions. `sign` −1 mirrors them.
fn by_definition(close: &[f64], sign: f64, (a, n, k): (usize, usize, f64)) -> [bool; 3] {
    let c: Vec<_> = close.iter().map(|close| sign * close).collect();
    let t = c.len() - 1;
    let mean = |n: usize, t: usize| c[t + 1 - n..=t].iter().sum::<f64>() / n as f64;
    let crosses = |line: f64| above(c[t], line) && !above(c[t - 1], line);
    let averages = t >= a.max(n) && above(mean(a, t), mean(n, t)) && !above(mean(a, t - 1), mean(n, t - 1));
    let band = t + 1 >= n && {
        let squares: f64 = c[t + 1 - n..].iter().map(|x| (x - mean(n, t)).powi(2)).sum();
        crosses(mean(n, t) + k * (squares / (n - 1) as f64).sqrt())
    };
    let level = t >= n && {
        let is_peak = |&s: &usize| c[s] > c[s + 1] && c[..s].iter().rfind(|&&x| x != c[s]).is_some_and(|&x| x < c[s]);
        let peaks: Vec<_> = (t - n..t).filter(is_peak).map(|s| c[s]).collect();
        let near = |l: f64| peaks.iter().filter(|&&x| x <= l && above(x, l * (1.0 - sign * k / 100.0))).count();
        peaks.iter().copied().filter(|&l| near(l) >= a).reduce(f64::max).is_some_and(crosses)
    };
    [averages, band, level]
}

proptest! {
    #[test]
    fn later_rows_never_change_an_earlier_signal(
        bars in random_bars(2..120),
        others in random_bars(120..121),
        text in random_rule(),
        cut in any::<prop::sample::Index>(),
    ) {
        let kept = 1 + cut.index(bars.len() - 1);
        let (rule, known) = (rule(&text), Period::new(day(0), day(kept - 1)).unwrap());
        let view = |bars: &[Bar]| {
            let prices = Prices::new(vec![Stock::new("X", bars).unwrap()]).unwrap();
            (rule.signals(&prices.stocks()[0])[..kept].to_vec(), Scorer::new(&prices, known).score(&rule))
        };
        prop_assert_eq!(view(&bars), view(&[&bars[..kept], &others[kept..]].concat()));
        prop_assert_eq!(view(&bars), view(&bars[..kept]));
    }

    #[test]
    fn the_papers_events_follow_their_definitions(bars in random_bars(2..100), a in 1..4_usize, n in 2..40_usize, k in 1..7) {
        let (stock, k) = (Stock::new("X", &bars).unwrap(), f64::from(k) / 2.0);
        let close: Vec<_> = bars.iter().map(|bar| bar.close).collect();
        for (sign, [averages, band, level]) in [(1.0, ["mavx", "breakout", "xresist"]), (-1.0, ["mavxdown", "breakdown", "xsupport"])] {
            let texts = [format!("{averages}({a}, {n})"), format!("{band}({n}, {k})"), format!("{level}({n}, {a}, {k})")];
            let signals = texts.map(|text| rule(&text).signals(&stock));
            for t in 0..close.len() {
                prop_assert_eq!(signals.each_ref().map(|signals| signals[t]), by_definition(&close[..=t], sign, (a, n, k)), "row {}", t);
            }
        }
    }
}

/// The longest windows that the prefix sums take, on prices that range over a factor of 60.
#[test]
fn the_shortcuts_hold_at_the_limits_of_their_fixed_point() {
    let mut scorer = Scorer::new(&SAMPLE, SAMPLE.period()).horizon(1.try_into().unwrap());
    for text in [
        "mavx(511, 512)",
        "mavxdown(1, 512)",
        "mavx(512, 2)",
        "mavx(2, 3)",
        "breakout(512, 0)",
        "breakdown(2, 0.7)",
        "breakout(512, -3)",
    ] {
        let fires = |stock| rule(text).signals(stock).iter().rev().skip(1).filter(|&&fires| fires).count() as u64;
        let expected: u64 = SAMPLE.stocks().iter().map(fires).sum();
        assert!(expected > 0 && scorer.score(&rule(text)).signals() == expected, "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(40))]

    /// One scorer takes rule after rule, as in tuning, on more rows than one stretch of its prefix sums.
    #[test]
    fn a_scorers_shortcuts_change_no_count(
        bars in random_bars(1200..1400),
        texts in prop::collection::vec(random_rule(), 12),
        first in 0..100_usize,
        horizon in 1..8_usize,
        sells in any::<bool>(),
    ) {
        let prices = Prices::new(vec![Stock::new("X", &bars).unwrap()]).unwrap();
        let (side, sign) = if sells { (Side::Sell, -1.0) } else { (Side::Buy, 1.0) };
        let scorer = Scorer::new(&prices, Period::new(day(first), day(1190)).unwrap());
        let mut scorer = scorer.horizon(horizon.try_into().unwrap()).side(side);
        // A series is kept from one rule to the next, and whole volumes tie with the threshold.
        let thresholds = [">", "<", ">=", "<="].map(|relation| format!("{} and volume {relation} 20", texts[0]));
        for text in texts.iter().chain(&thresholds).chain(&thresholds[..1]).chain([&texts.join(" and ")]) {
            let signals = rule(text).signals(&prices.stocks()[0]);
            let returns = (first..=1190 - horizon).filter(|&t| signals[t]).map(|t| sign * (bars[t + horizon].close - bars[t].close));
            let count = |test: fn(&f64) -> bool| returns.clone().filter(test).count() as u64;
            let score = scorer.score(&rule(text));
            let expected = [count(|_| true), count(|&r| r != 0.0), count(|&r| r > 0.0)];
            prop_assert_eq!([score.signals(), score.scored(), score.hits()], expected, "{}", text);
        }
    }
}
