//! `frugalopt::trading`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::iter::Sum;
use std::num::{NonZeroU32, NonZeroUsize};
use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};

use frugalopt::Method;
use frugalopt::trading::{
    Assessment, Backtest, Bar, Date, DateOrder, Exit, Field, Findings, Indicator, Length, MethodFindings, Objective,
    Parameter, Performance, Period, Portfolio, PriceError, Prices, Reader, Remedy, Repeats, Report, Rule, RuleError,
    Score, Scorer, SettingError, Side, Stock, Study, Support, Template, Time, Trade, Verdict, Warning, WarningKind,
    WindowFindings,
};

use super::Plain;

type Tested = Result<(), Box<dyn std::error::Error>>;
type Checked<T> = Result<T, SettingError>;
type Parsed<T> = Result<T, RuleError>;
type Loaded = Result<Prices, PriceError>;

const _: () = {
    typed! {
        Date::new => fn(i32, u32, u32) -> Option<Date>;
        Date::year => fn(Date) -> i32;
        [Date::month, Date::day] => [fn(Date) -> u32; 2];
        Time::from_unix_millis => fn(i64) -> Option<Time>;
        Time::date => fn(Time) -> Date;
        Period::new => fn(Date, Date) -> Checked<Period>;
        [Period::first, Period::last] => [fn(Period) -> Date; 2];
        [Length::years, Length::months, Length::days] => [fn(u32) -> Length; 3];

        Bar::new => fn(Time, f64) -> Bar;
        |b| (b.time, [b.open, b.high, b.low, b.close, b.volume]) => fn(Bar) -> (Time, [f64; 5]);
        Stock::new => fn(&str, &[Bar]) -> Checked<Stock>;
        Stock::symbol => fn(&Stock) -> &str;
        |stock| (stock.bars().len(), stock.bars().next_back()) => fn(&Stock) -> (usize, Option<Bar>);
        Prices::new => fn(Vec<Stock>) -> Checked<Prices>;
        Prices::sample => fn() -> Prices;
        Prices::stocks => fn(&Prices) -> &[Stock];
        Prices::period => fn(&Prices) -> Period;
        Prices::skipped_rows => fn(&Prices) -> usize;
        Prices::warnings => fn(&Prices) -> &[Warning];
        Warning::kind => fn(&Warning) -> WarningKind;
        PriceError::remedy => fn(&PriceError) -> Option<Remedy>;
        Reader::new => fn() -> Reader;
        [Reader::adjusted, Reader::decimal_comma, Reader::daily] => [fn(Reader, bool) -> Reader; 3];
        Reader::date_order => fn(Reader, DateOrder) -> Reader;
        Reader::repeats => fn(Reader, Repeats) -> Reader;
        Reader::column => fn(Reader, Field, &str) -> Reader;
        Reader::read => fn(&Reader, &[PathBuf]) -> Loaded;
        Reader::read_bytes => fn(&Reader, &str, &[u8]) -> Loaded;
        Reader::read_sample => fn(&Reader) -> Loaded;

        Rule::signals => fn(&Rule, &Stock) -> Vec<bool>;
        Indicator::values => fn(&Indicator, &Stock) -> Vec<f64>;
        RuleError::place => fn(&RuleError) -> Range<usize>;
        Parameter::new => fn(&str, f64, f64) -> Checked<Parameter>;
        Parameter::name => fn(&Parameter) -> &str;
        Template::new => fn(&str, &[Parameter]) -> Parsed<Template>;
        Template::built_in => fn(&str, Side, &[Parameter]) -> Option<Parsed<Template>>;
        || Template::built_in_names().next() => fn() -> Option<&'static str>;
        Template::parameters => fn(&Template) -> &[Parameter];
        Template::fill => fn(&Template, &[f64]) -> Parsed<Rule>;

        [Score::signals, Score::scored, Score::hits] => [fn(Score) -> u64; 3];
        [Score::hit_rate, Score::lower_90] => [fn(Score) -> Option<f64>; 2];
        Assessment::score => fn(Assessment) -> Score;
        Assessment::block_lower_90 => fn(Assessment) -> Option<f64>;

        Portfolio::new => fn() -> Portfolio;
        [Portfolio::cash, Portfolio::position_size] => [fn(Portfolio, f64) -> Portfolio; 2];
        [Portfolio::commission, Portfolio::fee, Portfolio::slippage] => [fn(Portfolio, f64) -> Portfolio; 3];
        [Portfolio::positions, Portfolio::hold] => [fn(Portfolio, NonZeroUsize) -> Portfolio; 2];
        Portfolio::whole_shares => fn(Portfolio, bool) -> Portfolio;
        Portfolio::repeats => fn(Portfolio, NonZeroU32) -> Portfolio;
        Portfolio::seed => fn(Portfolio, u64) -> Portfolio;
        Portfolio::backtest => fn(&Portfolio, &Prices, Period, &Rule, Option<&Rule>) -> Checked<Backtest>;
        [Performance::total_return, Performance::annual_return] => [fn(&Performance) -> f64; 2];
        Performance::max_drawdown => fn(&Performance) -> f64;
        [Performance::sharpe_ratio, Performance::win_rate] => [fn(&Performance) -> Option<f64>; 2];
        [Performance::trades, Performance::left_out] => [fn(&Performance) -> usize; 2];
        |t| (t.symbol, t.bought, t.sold, t.exit) => fn(Trade) -> (String, Time, Time, Exit);
        |t| [t.shares, t.buy_price, t.sell_price, t.profit] => fn(Trade) -> [f64; 4];
        [Backtest::performance, Backtest::buy_and_hold] => [fn(&Backtest) -> Performance; 2];
        Backtest::runs => fn(&Backtest) -> &[Performance];
        Backtest::trades => fn(&Backtest) -> &[Trade];
        Backtest::times => fn(&Backtest) -> &[Time];
        [Backtest::equity, Backtest::buy_and_hold_equity] => [fn(&Backtest) -> &[f64]; 2];

        Study::new => fn() -> Study;
        Study::rule => fn(Study, &str, Template) -> Study;
        Study::min_signals => fn(Study, &[NonZeroU32]) -> Study;
        [Study::from, Study::to] => [fn(Study, Date) -> Study; 2];
        Study::windows => fn(Study, Length, Length) -> Study;
        Study::horizon => fn(Study, NonZeroUsize) -> Study;
        Study::side => fn(Study, Side) -> Study;
        Study::support => fn(Study, Support) -> Study;
        Study::objective => fn(Study, Objective) -> Study;
        Study::portfolio => fn(Study, Portfolio) -> Study;
        Study::exit => fn(Study, Template) -> Study;
        Study::solver => fn(Study, Method<f64>) -> Study;
        Study::budget => fn(Study, NonZeroU32) -> Study;
        Study::seed => fn(Study, u64) -> Study;
        Study::run => fn(&Study, &Prices) -> Checked<Findings>;
        Study::run_with_progress => fn(&Study, &Prices, fn(usize, usize)) -> Checked<Findings>;
        Findings::methods => fn(&Findings) -> &[MethodFindings];
        Findings::benchmark => fn(&Findings) -> &MethodFindings;
        MethodFindings::name => fn(&MethodFindings) -> &str;
        MethodFindings::min_signals => fn(&MethodFindings) -> Option<NonZeroU32>;
        MethodFindings::train => fn(&MethodFindings) -> Score;
        MethodFindings::test => fn(&MethodFindings) -> Assessment;
        MethodFindings::verdict => fn(&MethodFindings) -> Option<Verdict>;
        MethodFindings::windows => fn(&MethodFindings) -> &[WindowFindings];
        MethodFindings::first_rule_tests => fn(&MethodFindings) -> &[Score];
        [WindowFindings::train_period, WindowFindings::test_period] => [fn(&WindowFindings) -> Period; 2];
        WindowFindings::rule => fn(&WindowFindings) -> &Rule;
        WindowFindings::exit => fn(&WindowFindings) -> Option<&Rule>;
        WindowFindings::trials => fn(&WindowFindings) -> u32;
        WindowFindings::is_supported => fn(&WindowFindings) -> bool;
        [WindowFindings::train, WindowFindings::test] => [fn(&WindowFindings) -> Score; 2];
        WindowFindings::train_performance => fn(&WindowFindings) -> Option<Performance>;
        WindowFindings::backtest => fn(&WindowFindings) -> Option<&Backtest>;

        Report::prices => fn(&Prices) -> Report;
        Report::score => fn(&Rule, Period, Assessment) -> Report;
        Report::study => fn(&Findings) -> Report;
        [Report::backtest, Report::trades] => [fn(&Backtest) -> Report; 2];
        [Report::to_json, Report::to_csv, Report::to_html] => [fn(&Report) -> String; 3];

        [Length::years(2), Length::months(18), Length::days(30)] => [Length; 3];
        [DateOrder::DayMonthYear, DateOrder::MonthDayYear, DateOrder::YearMonthDay] => [DateOrder; 3];
        [Repeats::Refuse, Repeats::First, Repeats::Last] => [Repeats; 3];
        [Remedy::DateOrder, Remedy::Decimal, Remedy::Repeats, Remedy::Column] => [Remedy; 4];
        [WarningKind::SkippedFile, WarningKind::SkippedRows, WarningKind::UnreadableCells] => [WarningKind; 3];
        [WarningKind::AssumedLayout, WarningKind::Split, WarningKind::BadTick] => [WarningKind; 3];
        [WarningKind::SimilarSymbols, WarningKind::MissingVolume] => [WarningKind; 2];
        [Support::Soft, Support::Hard] => [Support; 2];
        [Objective::HitRate, Objective::Profit, Objective::Sharpe] => [Objective; 3];
        // `Side` can be matched without a wildcard.
        |(Side::Buy | Side::Sell)| () => fn(Side);
    }
    scorer(&());

    implements!(Date, Time, Period, Length, Field, Exit, Verdict => Copy + Debug + Display + Eq + Plain);
    implements!(DateOrder, Repeats, Remedy, WarningKind, Side, Score, Support, Objective => Copy + Debug + Eq + Plain);
    implements!(Assessment, Performance => Copy + Debug + PartialEq + Plain);
    implements!(Bar, Portfolio => Copy + Debug + Plain);
    implements!(Rule, Indicator, Parameter, Trade => Clone + Debug + PartialEq + Plain);
    implements!(Stock, Prices, Reader, Warning, Template, Backtest => Clone + Debug + Plain);
    implements!(Study, Findings, MethodFindings, WindowFindings => Clone + Debug + Plain);
    implements!(Report => Debug + Send + Sync);
    implements!(Scorer => Send);
    implements!(Rule, Template, Warning, Report => Display);
    implements!(Repeats, Side, Score, Reader, Portfolio, Study => Default);
    implements!(Date, Field => Ord + Hash);
    implements!(WarningKind => Hash);
    implements!(Time => From<Date>);
    implements!(Score => Sum);
    implements!(Date, Length, Field, Parameter => FromStr<Err = SettingError>);
    implements!(Rule, Indicator => FromStr<Err = RuleError>);
    implements!(SettingError, RuleError => Clone + Eq);
    implements!(SettingError, RuleError, PriceError => std::error::Error + Plain + 'static);
};

const fn scorer<'a>(_: &'a ()) {
    typed! {
        Scorer::new => fn(&'a Prices, Period) -> Scorer<'a>;
        Scorer::horizon => fn(Scorer<'a>, NonZeroUsize) -> Scorer<'a>;
        Scorer::side => fn(Scorer<'a>, Side) -> Scorer<'a>;
        Scorer::score => fn(&mut Scorer<'a>, &Rule) -> Score;
        Scorer::assess => fn(&mut Scorer<'a>, &Rule) -> Assessment;
        |covariant| covariant => fn(Scorer<'static>) -> Scorer<'a>;
    }
}

/// One stock in January 2024, which opens where it closed the day before.
fn january() -> Prices {
    let closes = [10.0, 11.0, 12.0, 12.0, 11.0, 13.0, 14.0, 15.0];
    let bar = |day: usize| {
        let mut bar = Bar::new(Date::new(2024, 1, day as u32 + 1).unwrap(), closes[day]);
        bar.open = closes[day.saturating_sub(1)];
        bar
    };
    Prices::new(vec![Stock::new("ACME", &(0..8).map(bar).collect::<Vec<_>>()).unwrap()]).unwrap()
}

#[test]
fn names_and_dates_keep_their_spelling() -> Tested {
    let date: Date = "1997-12-31".parse()?;
    assert_eq!((date.year(), date.month(), date.day(), date.to_string()), (1997, 12, 31, "1997-12-31".into()));
    assert_eq!((Date::new(2023, 2, 29), Time::from(date).date()), (None, date));
    assert_eq!(Time::from_unix_millis(82_800_000).ok_or("no time")?.to_string(), "1970-01-01T23:00Z");
    assert!(Period::new(date, "1997-12-30".parse()?).is_err());
    assert_eq!(["2y", "18m", "6w"].map(str::parse), [Length::years(2), Length::months(18), Length::days(42)].map(Ok));
    assert_eq!([Exit::Rule, Exit::Time, Exit::End].map(|exit| exit.to_string()), ["rule", "time", "end"]);
    let verdicts = [Verdict::Better, Verdict::Unproven, Verdict::NoBetter, Verdict::NoSignals];
    assert_eq!(verdicts.map(|verdict| verdict.to_string()), ["better", "unproven", "no better", "no signals"]);
    for (field, name) in [
        (Field::Date, "date"),
        (Field::Time, "time"),
        (Field::Symbol, "symbol"),
        (Field::Open, "open"),
        (Field::High, "high"),
        (Field::Low, "low"),
        (Field::Close, "close"),
        (Field::AdjustedClose, "adj-close"),
        (Field::Volume, "volume"),
        (Field::AdjustedVolume, "adj-volume"),
    ] {
        assert_eq!((name.parse(), field.to_string()), (Ok(field), name.to_owned()));
    }
    Ok(())
}

#[test]
fn the_reader_asks_where_a_file_is_unclear() -> Tested {
    let closes = |prices: &Prices| prices.stocks()[0].bars().map(|bar| bar.close).collect::<Vec<_>>();
    let unclear = b"Date,Close\n01/02/2024,10\n01/03/2024,11\n";
    assert_eq!(Reader::new().read_bytes("A.csv", unclear).unwrap_err().remedy(), Some(Remedy::DateOrder));
    let prices = Reader::new().date_order(DateOrder::DayMonthYear).read_bytes("A.csv", unclear)?;
    assert_eq!(prices.period(), Period::new("2024-02-01".parse()?, "2024-03-01".parse()?)?);

    let repeated = b"Date,Close,Adj Close\n2024-01-02,10,5\n2024-01-02,12,6\n2024-01-03,,\n2024-01-04,14,7\n";
    assert_eq!(Reader::default().read_bytes("B.csv", repeated).unwrap_err().remedy(), Some(Remedy::Repeats));
    let prices = Reader::new().repeats(Repeats::Last).read_bytes("B.csv", repeated)?;
    assert_eq!((closes(&prices), prices.skipped_rows()), (vec![6.0, 7.0], 2));
    assert!(prices.warnings().iter().any(|warning| warning.kind() == WarningKind::SkippedRows));
    assert_eq!(closes(&Reader::new().repeats(Repeats::First).adjusted(false).read_bytes("B", repeated)?), [10.0, 14.0]);

    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("SAP.csv"), "Date;Mine\n2024-01-02 10:00;1,234\n2024-01-02 11:00;1,250\n")?;
    let prices = Reader::new().column(Field::Close, "Mine").decimal_comma(true).daily(true).read(&[folder.path()])?;
    assert_eq!((prices.stocks()[0].symbol(), closes(&prices)), ("SAP", vec![1.25]));

    let sample = Reader::new().read_sample()?;
    assert_eq!(sample.stocks().iter().map(Stock::symbol).collect::<Vec<_>>(), ["AAPL", "FB", "GOOG", "IBM", "MSFT"]);
    Ok(())
}

#[test]
fn rules_fire_and_are_scored() -> Tested {
    let prices = january();
    let template = Template::new("ret(n) > level", &["n=1:3".parse()?, Parameter::new("level", 0.0, 5.0)?])?;
    assert_eq!(template.parameters().iter().map(Parameter::name).collect::<Vec<_>>(), ["n", "level"]);
    let rule = template.fill(&[1.0, 0.5])?;
    assert_eq!(rule.to_string(), "ret(1) > 0.5");
    assert_eq!(rule.signals(&prices.stocks()[0]), [false, true, true, false, false, true, true, true]);
    let means = "mav(2)".parse::<Indicator>()?.values(&prices.stocks()[0]);
    assert!(means[0].is_nan() && (means[1] - 10.5).abs() < 1e-9);
    assert_eq!("close > mav(2.5)".parse::<Rule>().unwrap_err().place(), 12..15);

    let mut scorer = Scorer::new(&prices, prices.period()).horizon(NonZeroUsize::MIN);
    let score = scorer.score(&rule);
    assert_eq!((score.signals(), score.scored(), score.hits(), score.hit_rate()), (4, 3, 3, Some(100.0)));
    assert!((score.lower_90().ok_or("no limit")? - 100.0 * 0.05f64.cbrt()).abs() < 1e-3);
    assert_eq!([score, score, Score::default()].into_iter().sum::<Score>().hits(), 6);
    let assessment = scorer.side(Side::Sell).assess(&rule);
    assert_eq!((assessment.score().hits(), assessment.block_lower_90()), (0, None));
    assert!(Report::score(&rule, prices.period(), assessment).to_csv().starts_with("rule,from,to,signals,"));
    Ok(())
}

#[test]
fn every_function_of_the_rule_language_gives_values() -> Tested {
    let prices = Prices::sample();
    let functions = "open high low close volume lag(1) ret(5) mav(5) sma(5) stdev(5) highest(5) lowest(5) ema(5) \
        rsi(14) gvol(10) macd(12,26) macdsignal(12,26,9) macdhist(12,26,9) stochk(14,3) stochd(14,3,3) abs(-1) \
        min(1,2) max(1,2) mav(volume,20) crossabove(open,close) crossbelow(open,close) mavx(5,20) mavxdown(5,20) \
        breakout(20,2) breakdown(20,2) xresist(50,2,3) xsupport(50,2,3) 1+2*3/4-5 1<2 1<=2 2>1 2>=1 1==1 1!=2";
    for text in functions.split_whitespace().chain(["not 1 > 2 and 2 > 1 or 1 > 2"]) {
        let values = text.parse::<Indicator>()?.values(&prices.stocks()[0]);
        assert!(values.iter().any(|value| value.abs() > 0.0), "{text}");
    }
    for name in ["resist", "break", "mav"] {
        assert!(Template::built_in_names().any(|known| known == name));
        assert!(!Template::built_in(name, Side::Sell, &[]).ok_or(name)??.parameters().is_empty());
    }
    Ok(())
}

#[test]
fn a_portfolio_trades_at_the_next_open() -> Tested {
    let prices = january();
    let terms = Portfolio::new().cash(1100.0).commission(0.0).slippage(0.0).fee(0.0).whole_shares(true);
    let (buy, sell) = ("close == 10".parse()?, "close == 13".parse()?);
    let backtest = terms.backtest(&prices, prices.period(), &buy, Some(&sell))?;
    let [Trade { symbol, bought, sold, shares, buy_price, sell_price, profit, exit, .. }] = backtest.trades() else {
        panic!("{:?}", backtest.trades())
    };
    assert_eq!((&symbol[..], bought.date().day(), sold.date().day(), *exit), ("ACME", 2, 7, Exit::Rule));
    assert_eq!([*shares, *buy_price, *sell_price, *profit], [110.0, 10.0, 13.0, 330.0]);
    let performance = backtest.performance();
    assert!((performance.total_return() - 30.0).abs() < 1e-9 && performance.max_drawdown() > 0.0);
    assert_eq!((performance.trades(), performance.win_rate(), backtest.runs()), (1, Some(100.0), &[performance][..]));
    assert_eq!((backtest.times().len(), backtest.equity()[7], backtest.buy_and_hold_equity().len()), (8, 1430.0, 8));
    assert!(Report::backtest(&backtest).to_csv().starts_with("date,equity,buy_and_hold"));
    assert_eq!(Report::trades(&backtest).to_csv().lines().count(), 2);
    assert!(terms.cash(-1.0).backtest(&prices, prices.period(), &buy, None).is_err());
    Ok(())
}

#[test]
fn a_study_tunes_on_one_window_and_tests_on_the_next() -> Tested {
    let prices = Prices::sample();
    let dip = Template::new("rsi(n) < level", &["n=2:20".parse()?, "level=30:45".parse()?])?;
    let study = Study::new().rule("dip", dip).min_signals(&[10.try_into()?]).budget(10.try_into()?);
    let study = study.from("2009-01-01".parse()?).to("2010-12-31".parse()?);
    let study = study.windows(Length::years(1), Length::months(6));
    let calls = AtomicUsize::new(0);
    let findings = study.run_with_progress(&prices, |done, total| {
        assert!(done <= total);
        calls.fetch_add(1, Ordering::Relaxed);
    })?;
    let names: Vec<_> = findings.methods().iter().map(MethodFindings::name).collect();
    assert_eq!(names, ["dip_10", "Naive-e", "Naive-5+"]);
    let tuned = &findings.methods()[0];
    assert!(calls.into_inner() >= 2 && tuned.verdict().is_some() && findings.benchmark().verdict().is_none());
    assert_eq!((tuned.windows().len(), tuned.first_rule_tests().len()), (2, 2));
    assert_eq!(tuned.test().score(), tuned.windows().iter().map(WindowFindings::test).sum());
    for window in tuned.windows() {
        assert!(window.train_period().last() < window.test_period().first() && (1..=10).contains(&window.trials()));
        assert_eq!(window.test(), Scorer::new(&prices, window.test_period()).score(window.rule()));
    }
    assert!(Report::study(&findings).to_html().contains("<svg"));

    let study = study.objective(Objective::Profit).portfolio(Portfolio::new().repeats(NonZeroU32::MIN));
    let study = study.exit(Template::new("rsi(n) > 60", &["n=2:20".parse()?])?).support(Support::Hard);
    let findings = study.solver(Method::Auto).seed(1).run(&prices)?;
    let window = &findings.methods()[0].windows()[0];
    assert!(window.exit().is_some() && window.train_performance().is_some() && window.backtest().is_some());
    Ok(())
}
