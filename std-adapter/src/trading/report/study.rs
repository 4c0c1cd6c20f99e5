//! A study as the paper's Tables 1, 2 and 3.

use maud::html;
use serde_json::{Value, json};

use super::backtest::performance_json;
use super::score::{assessment_json, score_json};
use super::study_charts::{equity_chart, limits_chart, window_charts};
use super::{Block, NONE, Report, Sheet, counted, label, sheet_of, two_decimals};
use crate::trading::{
    Backtest, Findings, MethodFindings, Objective, Performance, Score, Side, Verdict, WindowFindings,
};

impl Report {
    /// A study's tables and verdict, as `frugalopt trade` shows them. Its CSV has a row for each method and window.
    pub fn study(findings: &Findings) -> Self {
        let methods = findings.methods();
        let first = &methods[0].windows()[0];
        let mut blocks = vec![
            Block::Paragraph(introduction(findings)),
            Block::Heading(
                "Table 1: hit rates in percent (H) and scored signals (N), in training and in test".to_owned(),
            ),
            Block::Table(table_1(methods)),
            Block::Paragraph(verdict(findings)),
            Block::PageOnly(html! { (limits_chart(findings).figure()) }),
            Block::Heading(format!("Table 2: the tuned rules for {}", label(first.test_period()))),
            Block::Table(rules_table(methods, 1)),
            Block::Heading(format!("Table 3: hit rates of the rules tuned on {} and then kept", first.train_period())),
            Block::Table(table_3(methods)),
        ];
        if findings.study.objective != Objective::HitRate {
            blocks.push(Block::Heading("Portfolios: returns in percent, and mean Sharpe ratios".to_owned()));
            blocks.push(Block::Table(portfolio_table(methods)));
            blocks.push(Block::PageOnly(equity_chart(findings).figure()));
        }
        blocks.push(Block::PageOnly(html! {
            h2 { "Window by window" }
            .grid { @for chart in window_charts(findings) { (chart.figure()) } }
            (rules_table(methods, usize::MAX).html())
        }));
        let json = json!({
            "methods": methods.iter().map(method_json).collect::<Value>(),
            "benchmark": findings.benchmark().name(),
            "verdict": verdict(findings),
        });
        Self { title: "Trading study".to_owned(), blocks, csv: csv(&json), json }
    }
}

fn introduction(findings: &Findings) -> String {
    let (study, windows) = (&findings.study, findings.methods()[0].windows());
    let objective = match study.objective {
        Objective::HitRate => "hit rate",
        Objective::Profit => "profit",
        Objective::Sharpe => "Sharpe ratio",
    };
    format!(
        "{} signals on {}, judged {} later. Rules were tuned for {objective} on {} and tested on the next {}, in {}. \
         The tests run from {} to {}.",
        if study.side == Side::Buy { "Buy" } else { "Sell" },
        counted(findings.stocks, "stock"),
        counted(study.horizon.get(), "row"),
        study.train,
        study.test,
        counted(windows.len(), "window"),
        windows[0].test_period().first(),
        windows[windows.len() - 1].test_period().last(),
    )
}

fn verdict(findings: &Findings) -> String {
    let benchmark = findings.benchmark();
    let bar =
        format!("the better benchmark ({}, {}%)", benchmark.name(), two_decimals(benchmark.test().score().hit_rate()));
    let judged = findings.methods().iter().filter(|method| method.verdict().is_some());
    let winners: Vec<_> = judged.clone().filter(|m| m.verdict() == Some(Verdict::Better)).map(|m| m.name()).collect();
    match &winners[..] {
        [] => format!("No rule is shown to beat {bar}: none has both of its lower confidence limits above that."),
        _ => format!(
            "Above {bar} with both lower confidence limits: {}. A worthless rule gets there about one time in twenty, \
             and this study tried {}.",
            winners.join(", "),
            judged.count()
        ),
    }
}

fn rate_and_count(score: Score) -> [String; 2] {
    [two_decimals(score.hit_rate()), score.scored().to_string()]
}

fn table_1(methods: &[MethodFindings]) -> Sheet {
    let row = |method: &MethodFindings| {
        let test = method.test();
        let limits = [test.score().lower_90(), test.block_lower_90()].map(two_decimals);
        let verdict = method.verdict().map_or("benchmark".to_owned(), |verdict| verdict.to_string());
        [
            &[method.name().to_owned()][..],
            &rate_and_count(method.train()),
            &rate_and_count(test.score()),
            &limits,
            &[verdict],
        ]
        .concat()
    };
    let header = ["Method", "H train", "N train", "H test", "N test", "90%-low", "90%-low, blocks", "Verdict"];
    Sheet::new(header, methods.iter().map(row))
}

/// The tuned rules of the first so many windows.
fn rules_table(methods: &[MethodFindings], windows: usize) -> Sheet {
    let row = |method: &MethodFindings, window: &WindowFindings| {
        let rule = window.exit().map_or(window.rule().to_string(), |exit| format!("{}; exit on {exit}", window.rule()));
        [&[method.name().to_owned(), label(window.test_period()), rule][..], &rate_and_count(window.test())].concat()
    };
    let tuned = methods.iter().filter(|method| method.min_signals().is_some());
    let rows = tuned.flat_map(|method| method.windows().iter().take(windows).map(move |window| row(method, window)));
    Sheet::new(["Method", "Test", "Rule", "H test", "N test"], rows)
}

/// As in the paper, rules without regularization are left out, unless there are no others.
fn table_3(methods: &[MethodFindings]) -> Sheet {
    let is_bare = |method: &MethodFindings| method.min_signals().is_some_and(|least| least.get() == 1);
    let has_others = methods.iter().any(|method| method.min_signals().is_some() && !is_bare(method));
    let row = |method: &MethodFindings| {
        let kept = method.first_rule_tests();
        let rate = |score: &Score| score.hit_rate().map_or(NONE.to_owned(), |rate| format!("{rate:.1}"));
        let totals = [rate(&kept.iter().copied().sum()), two_decimals(method.test().score().hit_rate())];
        [method.name().to_owned()].into_iter().chain(kept.iter().map(rate)).chain(totals).collect()
    };
    let labels = methods[0].windows().iter().map(|window| label(window.test_period()));
    let header = ["Method".to_owned()].into_iter().chain(labels).chain(["Average", "H test"].map(String::from));
    Sheet::new(header, methods.iter().filter(|method| !(has_others && is_bare(method))).map(row))
}

fn portfolio_table(methods: &[MethodFindings]) -> Sheet {
    let mean = |values: Vec<f64>| (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64);
    let row = |name: &str, train: Vec<Performance>, test: Vec<Performance>| {
        let sharpe = |runs: &[Performance]| mean(runs.iter().filter_map(Performance::sharpe_ratio).collect());
        let growth: f64 = test.iter().map(|run| 1.0 + run.total_return() / 100.0).product();
        let deepest = test.iter().map(Performance::max_drawdown).reduce(f64::max);
        let yearly = mean(train.iter().map(Performance::annual_return).collect());
        let figures = [yearly, sharpe(&train), Some(100.0 * (growth - 1.0)), sharpe(&test), deepest].map(two_decimals);
        let trades: usize = test.iter().map(Performance::trades).sum();
        [&[name.to_owned()][..], &figures, &[trades.to_string()]].concat()
    };
    let tests = |method: &MethodFindings, of: fn(&Backtest) -> Performance| {
        method.windows().iter().filter_map(WindowFindings::backtest).map(of).collect()
    };
    let method_row = |method: &MethodFindings| {
        let train = method.windows().iter().filter_map(WindowFindings::train_performance).collect();
        row(method.name(), train, tests(method, Backtest::performance))
    };
    let held = row("Buy and hold", Vec::new(), tests(&methods[0], Backtest::buy_and_hold));
    let header =
        ["Method", "Train, per year", "Train Sharpe", "Test, in all", "Test Sharpe", "Worst drawdown", "Trades"];
    Sheet::new(header, methods.iter().map(method_row).chain([held]))
}

fn method_json(method: &MethodFindings) -> Value {
    let window_json = |(window, &kept): (&WindowFindings, &Score)| {
        json!({
            "train_from": window.train_period().first().to_string(),
            "train_to": window.train_period().last().to_string(),
            "test_from": window.test_period().first().to_string(),
            "test_to": window.test_period().last().to_string(),
            "rule": window.rule().to_string(),
            "exit": window.exit().map(ToString::to_string),
            "trials": window.trials(),
            "supported": window.is_supported(),
            "train": score_json(window.train()),
            "test": score_json(window.test()),
            "first_rule_test": score_json(kept),
            "train_portfolio": window.train_performance().map(performance_json),
            "test_portfolio": window.backtest().map(|backtest| performance_json(backtest.performance())),
            "test_buy_and_hold": window.backtest().map(|backtest| performance_json(backtest.buy_and_hold())),
        })
    };
    json!({
        "name": method.name(),
        "min_signals": method.min_signals(),
        "train": score_json(method.train()),
        "test": assessment_json(method.test()),
        "verdict": method.verdict().map(|verdict| verdict.to_string()),
        "windows": method.windows().iter().zip(method.first_rule_tests()).map(window_json).collect::<Value>(),
    })
}

/// The windows of the JSON, with `train` and `test` spread over columns such as `test_hits`.
fn csv(json: &Value) -> Sheet {
    const SCORE: &[&str] = &["signals", "scored", "hits", "hit_rate"];
    const PORTFOLIO: &[&str] = &["total_return", "sharpe_ratio"];
    let nested = [("train", SCORE), ("test", SCORE), ("train_portfolio", PORTFOLIO), ("test_portfolio", PORTFOLIO)];
    let nested: Vec<_> = nested
        .iter()
        .flat_map(|&(outer, keys)| keys.iter().map(move |&k| (format!("{outer}_{k}"), outer, k)))
        .collect();
    let mut rows = Vec::new();
    for method in json["methods"].as_array().into_iter().flatten() {
        for window in method["windows"].as_array().into_iter().flatten() {
            let mut row = window.clone();
            row["method"] = method["name"].clone();
            nested.iter().for_each(|(column, outer, key)| row[column] = window[outer][key].clone());
            rows.push(row);
        }
    }
    let plain = ["method", "train_from", "train_to", "test_from", "test_to", "rule", "exit"];
    sheet_of(&plain.into_iter().chain(nested.iter().map(|column| &*column.0)).collect::<Vec<_>>(), &rows)
}
