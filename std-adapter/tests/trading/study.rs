//! The sliding-window study.

use frugalopt::trading::{
    Findings, Length, Objective, Portfolio, Prices, Report, Scorer, Side, Stock, Study, Support, Template, Verdict,
};

use crate::{SAMPLE, bars, period, rule};

fn short_study() -> Study {
    Study::new().from("2008-01-01".parse().unwrap()).to("2011-12-31".parse().unwrap()).budget(40.try_into().unwrap())
}

fn template(text: &str, parameters: &[&str]) -> Template {
    Template::new(text, &parameters.iter().map(|text| text.parse().unwrap()).collect::<Vec<_>>()).unwrap()
}

fn names(findings: &Findings) -> Vec<&str> {
    findings.methods().iter().map(|method| method.name()).collect()
}

#[test]
fn the_papers_eight_methods_are_tuned_and_their_rules_score_as_reported() {
    let findings = short_study().run(&SAMPLE).unwrap();
    assert_eq!(
        names(&findings),
        ["resist_100", "break_100", "mav_100", "resist_1", "break_1", "mav_1", "Naive-e", "Naive-5+"]
    );
    let (y2010, y2011) = (period("2010-01-01", "2010-12-31"), period("2011-01-01", "2011-12-31"));
    for method in findings.methods() {
        let periods: Vec<_> = method.windows().iter().map(|w| (w.train_period(), w.test_period())).collect();
        assert_eq!(periods, [(period("2008-01-01", "2009-12-31"), y2010), (period("2009-01-01", "2010-12-31"), y2011)]);
        for window in method.windows() {
            let printed = rule(&window.rule().to_string());
            assert_eq!(Scorer::new(&SAMPLE, window.train_period()).score(&printed), window.train());
            assert_eq!(Scorer::new(&SAMPLE, window.test_period()).score(&printed), window.test());
        }
        assert_eq!(method.test().score(), method.windows().iter().map(|window| window.test()).sum());
        assert_eq!(method.first_rule_tests()[1], Scorer::new(&SAMPLE, y2011).score(method.windows()[0].rule()));
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        Report::study(&pool.install(|| short_study().run(&SAMPLE)).unwrap()).to_json()
    };
    assert_eq!(on_threads(1), on_threads(5));
}

#[test]
fn training_never_sees_a_test_price() {
    let scrambled = |stock: &Stock| {
        let mut bars: Vec<_> = stock.bars().collect();
        bars.iter_mut().filter(|bar| bar.time.date().year() >= 2010).for_each(|bar| bar.close = 1e4 / bar.close);
        Stock::new(stock.symbol(), &bars).unwrap()
    };
    let first_windows = |prices: &Prices| {
        let findings = short_study().run(prices).unwrap();
        findings.methods().iter().map(|m| (m.windows()[0].rule().clone(), m.windows()[0].train())).collect::<Vec<_>>()
    };
    assert_eq!(
        first_windows(&SAMPLE),
        first_windows(&Prices::new(SAMPLE.stocks().iter().map(scrambled).collect()).unwrap())
    );
}

#[test]
fn tuning_finds_what_trying_every_value_finds() {
    let train = period("2008-01-01", "2009-12-31");
    let mut scorer = Scorer::new(&SAMPLE, train);
    let all: Vec<_> = (1..=20).map(|n| scorer.score(&rule(&format!("ret(2) < -{n}")))).collect();
    let best_with =
        |least| all.iter().filter(|score| score.signals() >= least).filter_map(|s| s.hit_rate()).reduce(f64::max);
    assert!(best_with(1) > best_with(100), "the constraint has to matter");
    let findings = short_study()
        .rule("dip", template("ret(2) < -n", &["n=1:20:int"]))
        .support(Support::Hard)
        .run(&SAMPLE)
        .unwrap();
    let tuned = |method: usize| findings.methods()[method].windows()[0].train().hit_rate();
    assert_eq!((tuned(0), tuned(1)), (best_with(100), best_with(1)));
}

#[test]
fn a_rule_that_cannot_give_enough_signals_is_marked() {
    for support in [Support::Soft, Support::Hard] {
        let study = short_study().rule("dip", template("ret(2) < -n", &["n=10:20"])).support(support);
        let findings = study.run(&SAMPLE).unwrap();
        let [short, enough] = [0, 1].map(|method| &findings.methods()[method].windows()[0]);
        assert!(!short.is_supported() && short.train().signals() > 0 && enough.is_supported());
    }
}

#[test]
fn every_solver_finds_a_planted_pattern_and_it_beats_the_benchmarks() {
    // A random walk that rises for five days after each fall of more than 3%.
    let (mut random, mut closes, mut rebound) = (fastrand::Rng::with_seed(3), vec![100.0], 0);
    for _ in 0..1450 {
        let change = if rebound > 0 { 0.004 } else { 0.08 * (random.f64() - 0.53) };
        rebound = if change < -0.03 { 5 } else { 0.max(rebound - 1) };
        closes.push(closes[closes.len() - 1] * (1.0 + change));
    }
    let prices = Prices::new(vec![Stock::new("X", &bars(&closes)).unwrap()]).unwrap();
    let study = Study::new().rule("dip", template("ret(1) < -x", &["x=0:4"])).rule("rise", template("ret(1) > 3", &[]));
    let study = study.min_signals(&[30.try_into().unwrap()]).budget(20.try_into().unwrap());
    for solver in ["direct", "direct-l", "rbf", "ego", "auto"] {
        let findings = study.clone().solver(solver.parse().unwrap()).run(&prices).unwrap();
        let [dip, rise, ..] = findings.methods() else { unreachable!() };
        assert!(dip.test().score().hit_rate() > Some(90.0), "{solver}: {dip:?}");
        assert_eq!(dip.verdict(), Some(Verdict::Better));
        assert_ne!(rise.verdict(), Some(Verdict::Better));
    }
}

#[test]
fn profit_or_sharpe_ratio_can_be_the_objective() {
    let portfolio = Portfolio::new().repeats(1.try_into().unwrap());
    let backtest = |n, period| {
        let (buy, sell) = (rule(&format!("ret({n}) > 0")), rule(&format!("ret({n}) < 0")));
        portfolio.backtest(&SAMPLE, period, &buy, Some(&sell)).unwrap().performance()
    };
    let study =
        short_study().rule("trend", template("ret(n) > 0", &["n=1:12"])).exit(template("ret(n) < 0", &["n=1:12"]));
    let all: Vec<_> = (1..=12).map(|n| backtest(n, period("2008-01-01", "2009-12-31"))).collect();
    let tuned = |objective| {
        let findings = study.clone().portfolio(portfolio).objective(objective).run(&SAMPLE).unwrap();
        assert!(Report::study(&findings).to_string().contains("Buy and hold"));
        findings.methods()[0].windows()[0].train_performance().unwrap()
    };
    assert_eq!(Some(tuned(Objective::Profit).total_return()), all.iter().map(|p| p.total_return()).reduce(f64::max));
    assert_eq!(tuned(Objective::Sharpe).sharpe_ratio(), all.iter().filter_map(|p| p.sharpe_ratio()).reduce(f64::max));
    assert!(study.run(&SAMPLE).is_err(), "an exit rule has no meaning for the hit rate");
}

#[test]
fn windows_horizon_and_side_can_be_set() {
    let study = Study::new().from("2011-10-31".parse().unwrap()).windows(Length::months(6), Length::months(4));
    let study = study.side(Side::Sell).horizon(3.try_into().unwrap()).budget(5.try_into().unwrap());
    let findings = study.run(&SAMPLE).unwrap();
    assert_eq!(names(&findings)[7], "Naive-3-");
    let windows = findings.methods()[0].windows();
    let tests: Vec<_> = windows.iter().map(|window| window.test_period().to_string()).collect();
    assert_eq!(tests, ["2012-04-30 to 2012-08-30", "2012-08-31 to 2012-12-30", "2012-12-31 to 2013-03-01"]);
    assert!(windows[0].rule().to_string().starts_with("xsupport("));

    for (train, test) in [(Length::years(20), Length::years(1)), (Length::years(1), Length::days(0))] {
        assert!(Study::new().windows(train, test).run(&SAMPLE).unwrap_err().to_string().contains("no window fits"));
    }
}
