//! A study as the paper's Tables 1, 2 and 3.

use maud::html;

use super::study_charts::{limits_chart, window_charts};
use super::study_data::{study_csv, study_json};
use super::study_money::{caution, latest_blocks, money_blocks};
use super::{Block, NONE, Report, Sheet, counted, label, p_value, tuned_rule, two_decimals};
use crate::trading::study::{LEAST_SIGNALS, SIGNIFICANCE};
use crate::trading::{Findings, MethodFindings, Objective, Score, Side, Verdict, WindowFindings};

impl Report {
    /// A study's tables and verdict, as `frugalopt trade` shows them. Its CSV has a row for each method and window.
    pub fn study(findings: &Findings) -> Self {
        let methods = findings.methods();
        let first = &methods[0].windows()[0];
        let verdict = verdict(findings);
        let mut blocks = vec![Block::Paragraph(introduction(findings)), Block::Paragraph(verdict.clone())];
        blocks.extend(caution(findings));
        blocks.extend([
            Block::Heading(
                "Table 1: hit rates in percent (H) and scored signals (N), in training and in test".to_owned(),
            ),
            Block::Table(table_1(methods)),
            Block::PageOnly(limits_chart(findings).figure()),
            Block::Heading(format!("Table 2: the tuned rules for {}", label(first.test_period()))),
            Block::Table(rules_table(methods, 1)),
            Block::Heading(format!("Table 3: hit rates of the rules tuned on {} and then kept", first.train_period())),
            Block::Table(table_3(methods)),
            Block::PageOnly(html! {
                h2 { "Window by window" }
                .grid { @for chart in window_charts(findings) { (chart.figure()) } }
                (rules_table(methods, usize::MAX).html())
            }),
        ]);
        blocks.extend(money_blocks(findings));
        blocks.extend(latest_blocks(findings));
        let json = study_json(findings, &verdict);
        let csv = study_csv(&json);
        Self::new("Trading study", blocks, json, csv).resting_on(findings.caveats.clone())
    }
}

fn objective_name(objective: Objective) -> &'static str {
    match objective {
        Objective::HitRate => "hit rate",
        Objective::Profit => "profit",
        Objective::Sharpe => "Sharpe ratio",
    }
}

fn introduction(findings: &Findings) -> String {
    let (study, windows) = (&findings.study, findings.methods()[0].windows());
    let objective = objective_name(study.objective);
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
    let (methods, benchmark) = (findings.methods(), findings.benchmark());
    let sentence = |objective, rival: &str, of: fn(&MethodFindings) -> Option<Verdict>| {
        let winners: Vec<_> =
            methods.iter().filter(|method| of(method) == Some(Verdict::Better)).map(|m| m.name()).collect();
        match (objective_name(objective), &winners[..]) {
            (objective, []) => format!("No rule is shown to beat {rival} in {objective}. "),
            (objective, _) => format!("Shown to beat {rival} in {objective}: {}. ", winners.join(", ")),
        }
    };
    let on_objective = |rival: &String| sentence(findings.study.objective, rival, MethodFindings::objective_verdict);
    let rival =
        format!("the better benchmark ({}, {}%)", benchmark.name(), two_decimals(benchmark.test().score().hit_rate()));
    format!(
        "{}{}That takes at least {LEAST_SIGNALS} signals and a p of at most {SIGNIFICANCE}, which allows for the {} \
         tried here but not for other studies.",
        findings.rival.as_ref().map_or_else(String::new, on_objective),
        sentence(Objective::HitRate, &rival, MethodFindings::verdict),
        counted(methods.iter().filter(|method| method.verdict().is_some()).count(), "method")
    )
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
            &[p_value(method.p_value()), verdict],
        ]
        .concat()
    };
    let header = ["Method", "H train", "N train", "H test", "N test", "90%-low", "90%-low, blocks", "p", "Verdict"];
    Sheet::new(header, methods.iter().map(row))
}

/// The tuned rules of the first so many windows.
fn rules_table(methods: &[MethodFindings], windows: usize) -> Sheet {
    let row = |method: &MethodFindings, window: &WindowFindings| {
        let rule = tuned_rule(window.rule(), window.strategy());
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
