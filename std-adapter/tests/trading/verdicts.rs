//! A study's verdicts, its money, and its rules for today.

use frugalopt::trading::{
    Findings, IndicatorTemplate, Length, Objective, Portfolio, Prices, Screener, Side, Stock, Strategy, Study,
    Template, Verdict,
};

use crate::portfolio::free;
use crate::{SAMPLE, assert_close, bars, day, period, rule};

/// Three years of random walks that share half of their moves. After a fall of 2% a stock gains `edge` the day after
/// next.
fn walks(seed: u64, stocks: usize, edge: f64) -> Prices {
    let mut random = fastrand::Rng::with_seed(seed);
    let market: Vec<_> = (0..1096).map(|_| random.f64() - 0.5).collect();
    let stock = |number: usize| {
        let mut closes = vec![100.0; 3];
        for common in &market[3..] {
            let [.., earlier, before, last] = closes[..] else { unreachable!() };
            let rebound = if before < 0.98 * earlier { edge } else { 0.0 };
            closes.push(last * (1.0 + 0.03 * (common + random.f64() - 0.5) + rebound));
        }
        Stock::new(&format!("S{number}"), &bars(&closes)).unwrap()
    };
    Prices::new((0..stocks).map(stock).collect()).unwrap()
}

fn study_of(rules: &[String]) -> Study {
    let study = Study::new().windows(Length::years(1), Length::years(1)).min_signals(&[1.try_into().unwrap()]);
    let study = study.portfolio(free().repeats(1.try_into().unwrap()));
    rules.iter().fold(study, |study, text| study.rule(text, Template::new(text, &[]).unwrap()))
}

#[test]
fn the_luckiest_of_many_rules_is_seldom_called_better() {
    let rules: Vec<_> = (1..=12).map(|rows| format!("lag(ret(1), {}) > 2", 7 * rows)).collect();
    let all: Vec<Findings> = (0..30).map(|seed| study_of(&rules).run(&walks(seed, 2, 0.0)).unwrap()).collect();
    let studies_with =
        |is_so: fn(&Findings, usize) -> bool| all.iter().filter(|f| (0..12).any(|m| is_so(f, m))).count();
    let uncorrected =
        studies_with(|f, m| f.methods()[m].test().score().lower_90() > f.benchmark().test().score().hit_rate());
    let corrected = studies_with(|f, m| f.methods()[m].verdict() == Some(Verdict::Better));
    assert!(uncorrected >= 5 && corrected <= 2, "{uncorrected} and {corrected} of 30");
}

#[test]
fn a_real_edge_is_found_by_each_objective_and_a_few_signals_prove_nothing() {
    let rules = ["ret(1) < -2", "ret(1) > 2", "ret(1) < -2.75", "close < 0"].map(String::from);
    for objective in [Objective::HitRate, Objective::Profit, Objective::Sharpe] {
        let findings = study_of(&rules).objective(objective).run(&walks(1, 3, 0.05)).unwrap();
        let [real, idle, few, none, ..] = findings.methods() else { unreachable!() };
        let verdicts = [real, few, none].map(|method| method.verdict().unwrap());
        assert_eq!(verdicts, [Verdict::Better, Verdict::Unproven, Verdict::NoSignals]);
        assert!(few.test().score().hit_rate() > Some(85.0) && (3..20).contains(&few.test().score().scored()));
        assert!(real.p_value() < Some(0.01) && idle.p_value() > Some(0.05) && none.p_value().is_none());
        assert!(real.deflated_sharpe_ratio() > Some(0.95) && real.signal_returns().unwrap().p_value < Some(0.01));
        assert_eq!(real.objective_verdict().is_some(), objective != Objective::HitRate);
        assert_ne!(idle.objective_verdict(), Some(Verdict::Better));
    }
    // Held for just the day of the rebound, it has the market's gain with little of its risk.
    let study = study_of(&rules).horizon(1.try_into().unwrap()).objective(Objective::Sharpe);
    assert_eq!(study.run(&walks(1, 10, 0.02)).unwrap().methods()[0].objective_verdict(), Some(Verdict::Better));
}

#[test]
fn bad_ticks_and_unadjusted_splits_prove_nothing() {
    let spoiled = |factor: fn(usize) -> f64| {
        let stock = |stock: &Stock| {
            let mut bars: Vec<_> = stock.bars().collect();
            bars.iter_mut().enumerate().for_each(|(row, bar)| bar.close *= factor(row));
            Stock::new(stock.symbol(), &bars).unwrap()
        };
        Prices::new(walks(4, 2, 0.0).stocks().iter().map(stock).collect()).unwrap()
    };
    let findings =
        study_of(&["ret(1) < -50".to_owned()]).run(&spoiled(|row| if row % 25 == 7 { 0.1 } else { 1.0 })).unwrap();
    let method = &findings.methods()[0];
    assert_eq!((method.test().score().hit_rate(), method.verdict()), (Some(100.0), Some(Verdict::Unproven)));

    // Each fall by a sixth is followed by a reverse split.
    let prices = spoiled(|row| 3_f64.powi(row as i32 / 25) * 0.84_f64.powi((row as i32 + 3) / 25));
    let findings = study_of(&["ret(1) < -10".to_owned()]).objective(Objective::Sharpe).run(&prices).unwrap();
    let method = &findings.methods()[0];
    assert!(method.objective_p_value() < Some(0.05) && method.objective_verdict() == Some(Verdict::Unproven));
}

#[test]
fn staying_out_of_a_falling_market_is_no_edge() {
    let falling: Vec<_> = (0..1096).map(|row| 100.0 * 0.998_f64.powi(row)).collect();
    let prices = Prices::new(vec![Stock::new("X", &bars(&falling)).unwrap()]).unwrap();
    let findings = study_of(&["close > 0".to_owned()])
        .portfolio(free().position_size(5.0))
        .objective(Objective::Profit)
        .run(&prices);
    let method = findings.unwrap().methods()[0].clone();
    assert!(
        method.walk_forward().performance().total_return() > method.walk_forward().buy_and_hold().total_return() + 50.0
    );
    assert_eq!(method.objective_verdict(), Some(Verdict::NoBetter));
}

#[test]
fn a_signal_pays_from_the_next_open_after_costs() {
    let prices = walks(2, 3, 0.0);
    let closes: Vec<Vec<_>> = prices.stocks().iter().map(|stock| stock.bars().map(|bar| bar.close).collect()).collect();
    for (side, sign) in [(Side::Buy, 1.0), (Side::Sell, -1.0)] {
        // Without opens, a trade runs from the next close to five closes later.
        let paid = |stock: usize, t: usize| {
            let change = closes[stock][t + 6] / closes[stock][t + 1];
            100.0 * (sign * (change - 1.0) - 0.01 * (1.0 + change)) / 1.01
        };
        let signals = (0..3).flat_map(|stock| (366..1090).map(move |t| (stock, t)));
        let signals: Vec<_> = signals.filter(|&(stock, t)| closes[stock][t] > 1.02 * closes[stock][t - 1]).collect();
        let mean = |of: &dyn Fn(usize, usize) -> f64| {
            signals.iter().map(|&(s, t)| of(s, t)).sum::<f64>() / signals.len() as f64
        };
        let study = study_of(&["ret(1) > 2".to_owned()]).side(side).portfolio(free().commission(1.0));
        let found = study.run(&prices).unwrap().methods()[0].signal_returns().unwrap();
        assert_eq!(found.signals, signals.len());
        assert_close(found.mean, mean(&paid));
        assert_close(found.all_stocks, mean(&|_, t| (0..3).map(|stock| paid(stock, t)).sum::<f64>() / 3.0));
    }
}

#[test]
fn a_fixed_rules_walk_forward_is_its_backtest() {
    let (prices, text) = (walks(3, 3, 0.0), "ret(3) < -3".to_owned());
    let study =
        study_of(std::slice::from_ref(&text)).side(Side::Sell).trailing_stop(IndicatorTemplate::new("4", &[]).unwrap());
    let findings = study.run(&prices).unwrap();
    let strategy = Strategy::new().short(rule(&text)).trailing_stop("4".parse().unwrap());
    let backtest = free().run(&prices, period("2001-01-01", "2002-12-31"), &strategy).unwrap();
    assert_eq!(findings.methods()[0].walk_forward().trades(), backtest.trades());
    assert_eq!(findings.methods()[0].walk_forward().buy_and_hold_equity(), backtest.buy_and_hold_equity());
    assert_eq!(backtest.times()[0].date(), day(366));
}

#[test]
fn stops_are_tuned_and_the_latest_rule_is_ready_to_use() {
    let (portfolio, entry) = (Portfolio::new().repeats(1.try_into().unwrap()), "close > mav(20)");
    let stop = IndicatorTemplate::new("s * atr(10)", &["s=1:6:int".parse().unwrap()]).unwrap();
    let study = study_of(&[entry.to_owned()]).portfolio(portfolio).trailing_stop(stop).objective(Objective::Profit);
    let findings = study.from("2010-01-01".parse().unwrap()).to("2012-06-17".parse().unwrap()).run(&SAMPLE).unwrap();
    let latest = findings.methods()[0].latest().unwrap();
    // The 17th was a Sunday.
    assert_eq!(latest.train_period(), period("2011-06-16", "2012-06-15"));
    let strategy = |s: u32| Strategy::new().buy(rule(entry)).trailing_stop(format!("{s} * atr(10)").parse().unwrap());
    let profit =
        |s: &u32| portfolio.run(&SAMPLE, latest.train_period(), &strategy(*s)).unwrap().performance().total_return();
    assert_eq!(latest.strategy(), &strategy((1..=6).max_by(|a, b| profit(a).total_cmp(&profit(b))).unwrap()));
    let today = Screener::new(latest.rule().clone()).to("2012-06-17".parse().unwrap()).run(&SAMPLE).unwrap();
    assert!(!today.list().is_empty() && today.list() == latest.signals());
}
