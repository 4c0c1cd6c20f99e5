//! What a study's rules would have earned, and what they say now.

use maud::html;

use super::backtest::Tally;
use super::curves::{benchmarks, year_sheet};
use super::study_charts::equity_chart;
use super::{Block, Sheet, p_value, tuned_rule, two_decimals};
use crate::trading::prices::listed;
use crate::trading::{Findings, MethodFindings, Performance, Side, WindowFindings};

pub(super) fn money_blocks(findings: &Findings) -> Vec<Block> {
    let methods = findings.methods();
    let first = methods[0].walk_forward();
    let others = benchmarks(first).map(|(name, _, curve)| (name, &curve.equity[..]));
    let curves = methods.iter().map(|method| (method.name(), method.walk_forward().equity())).chain(others);
    vec![
        Block::Heading("Return per test signal in percent, from the next open and after costs".to_owned()),
        Block::Table(Sheet::new(
            ["Method", "Signals", "Mean", "All stocks, same days", "Excess", "p"],
            methods.iter().map(signal_row),
        )),
        Block::Heading("Walk-forward portfolios: each window's rule, traded through its test".to_owned()),
        Block::Table(portfolio_table(findings)),
        Block::Paragraph(format!(
            "{} Deflated is the chance that the Sharpe ratio is above what the luckiest of these methods would show \
             with no edge over cash.",
            first.record.terms
        )),
        Block::PageOnly(html! {
            (equity_chart(findings).figure())
            h3 { "Returns by year, in percent" }
            (year_sheet(first.times(), curves).html())
        }),
    ]
}

fn signal_row(method: &MethodFindings) -> Vec<String> {
    let returns = method.signal_returns();
    let means = [returns.map(|r| r.mean), returns.map(|r| r.all_stocks), returns.map(|r| r.mean - r.all_stocks)];
    let labels = [method.name().to_owned(), returns.map_or(0, |returns| returns.signals).to_string()];
    [&labels[..], &means.map(two_decimals), &[p_value(returns.and_then(|returns| returns.p_value))]].concat()
}

fn portfolio_table(findings: &Findings) -> Sheet {
    let figures =
        |p: Performance| [Some(p.total_return()), Some(p.annual_return()), Some(p.max_drawdown()), p.sharpe_ratio()];
    let row = |name: &str, performance: Performance, method: Option<&MethodFindings>| {
        let trained = method.iter().flat_map(|method| method.windows()).filter_map(WindowFindings::train_performance);
        let ratios: Vec<_> = trained.filter_map(|performance| performance.sharpe_ratio()).collect();
        let in_training = (!ratios.is_empty()).then(|| ratios.iter().sum::<f64>() / ratios.len() as f64);
        let ratios = [method.and_then(MethodFindings::deflated_sharpe_ratio), in_training];
        let verdict =
            method.and_then(MethodFindings::objective_verdict).map_or(String::new(), |verdict| verdict.to_string());
        let ending =
            [performance.trades().to_string(), p_value(method.and_then(MethodFindings::objective_p_value)), verdict];
        [&[name.to_owned()][..], &figures(performance).map(two_decimals), &ratios.map(two_decimals), &ending].concat()
    };
    let methods = findings.methods();
    let own = methods.iter().map(|method| row(method.name(), method.walk_forward().performance(), Some(method)));
    let others = benchmarks(methods[0].walk_forward()).map(|(name, _, curve)| row(name, curve.performance, None));
    let header =
        ["Method", "Return %", "Per year", "Drawdown", "Sharpe", "Deflated", "Train Sharpe", "Trades", "p", "Verdict"];
    Sheet::new(header, own.chain(others)).without_blank_columns()
}

/// The tuned methods whose results lean on prices under a warning.
pub(super) fn caution(findings: &Findings) -> Option<Block> {
    let doubts = |method: &MethodFindings| {
        let (test, trades) = (method.test(), Tally::of(method.walk_forward().trades()));
        let (name, signals) = (method.name(), test.score().signals());
        let text = format!(
            "{name} in {} of {signals} signals and {} of {} trades",
            test.doubtful(),
            trades.doubtful,
            trades.trades
        );
        (test.doubtful() > 0 || trades.doubtful > 0).then_some(text)
    };
    let touched: Vec<_> =
        findings.methods().iter().filter(|method| method.min_signals().is_some()).filter_map(doubts).collect();
    (!touched.is_empty()).then(|| Block::Caution(format!("Doubtful prices touch the tests of {}.", touched.join("; "))))
}

pub(super) fn latest_blocks(findings: &Findings) -> Vec<Block> {
    let rules = || findings.methods().iter().filter_map(|method| Some((method, method.latest()?)));
    let Some(period) = rules().next().map(|(_, latest)| latest.train_period()) else { return Vec::new() };
    let action = if findings.study.side == Side::Buy { "Buy" } else { "Sell" };
    let rows = rules().map(|(method, latest)| {
        let verdict =
            method.objective_verdict().or(method.verdict()).map_or(String::new(), |verdict| verdict.to_string());
        let mark = |is_doubtful| if is_doubtful { " (doubtful prices)" } else { "" };
        let symbols =
            latest.signals().iter().map(|signal| format!("{}{}", signal.symbol, mark(!signal.warnings.is_empty())));
        let symbols = Some(listed(symbols)).filter(|symbols| !symbols.is_empty()).unwrap_or("none".to_owned());
        vec![method.name().to_owned(), verdict, tuned_rule(latest.rule(), latest.strategy()), symbols]
    });
    vec![
        Block::Heading(format!("The rules to use now, tuned on {period}")),
        Block::Table(Sheet::new(
            ["Method", "In the tests", "Rule", &format!("{action} signals on {}", period.last())],
            rows,
        )),
        Block::Paragraph("`frugalopt signals PRICES --rule 'RULE'` lists a rule's signals on later days.".to_owned()),
    ]
}
