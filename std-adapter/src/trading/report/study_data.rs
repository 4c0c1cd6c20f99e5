//! A study as JSON and CSV.

use serde_json::{Value, json};

use super::backtest::{Tally, performance_json};
use super::score::{assessment_json, score_json};
use super::signals::signal_json;
use super::{Sheet, sheet_of};
use crate::trading::portfolio::Curve;
use crate::trading::{
    Findings, LatestRule, MethodFindings, Period, Rule, Score, SignalReturns, Strategy, WindowFindings,
};

/// The keys of a tuned strategy beside its `rule` and `exit`.
const MANAGEMENT_KEYS: [&str; 4] = ["stop_loss", "take_profit", "trailing_stop", "rank"];

/// `object` with the keys of `more` too.
fn joined(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

pub(super) fn study_json(findings: &Findings, verdict: &str) -> Value {
    let first = findings.methods()[0].walk_forward();
    let curve = |curve: &Curve| joined(performance_json(curve.performance), json!({ "equity": curve.equity }));
    json!({
        "methods": findings.methods().iter().map(method_json).collect::<Value>(),
        "benchmark": findings.benchmark().name(),
        "verdict": verdict,
        "walk_forward": {
            "benchmark": findings.rival,
            "buy_and_hold": curve(&first.record.benchmarks.buy_and_hold),
            "index": first.record.benchmarks.index.as_ref().map(|(_, index)| curve(index)),
            "dates": first.times().iter().map(ToString::to_string).collect::<Value>(),
        },
    })
}

fn tuned_json(period: Period, rule: &Rule, strategy: &Strategy, supported: bool, train: Score) -> Value {
    let numbers = strategy.stops.iter().chain([&strategy.rank]).map(|number| number.as_ref().map(ToString::to_string));
    let rules = json!({
        "train_from": period.first().to_string(),
        "train_to": period.last().to_string(),
        "rule": rule.to_string(),
        "exit": strategy.exits.iter().flatten().next().map(ToString::to_string),
        "supported": supported,
        "train": score_json(train),
    });
    joined(rules, MANAGEMENT_KEYS.into_iter().zip(numbers).collect())
}

fn window_json((window, &kept): (&WindowFindings, &Score)) -> Value {
    let tested = json!({
        "test_from": window.test_period().first().to_string(),
        "test_to": window.test_period().last().to_string(),
        "trials": window.trials(),
        "test": score_json(window.test()),
        "first_rule_test": score_json(kept),
        "train_portfolio": window.train_performance().map(performance_json),
        "test_portfolio": window.backtest().map(|backtest| performance_json(backtest.performance())),
        "test_buy_and_hold": window.backtest().map(|backtest| performance_json(backtest.buy_and_hold())),
    });
    joined(
        tuned_json(window.train_period(), window.rule(), window.strategy(), window.is_supported(), window.train()),
        tested,
    )
}

fn latest_json(latest: &LatestRule) -> Value {
    let tuned =
        tuned_json(latest.train_period(), latest.rule(), latest.strategy(), latest.is_supported(), latest.train());
    joined(tuned, json!({ "signals": latest.signals().iter().map(signal_json).collect::<Value>() }))
}

fn returns_json(SignalReturns { signals, mean, all_stocks, p_value }: SignalReturns) -> Value {
    json!({ "signals": signals, "mean": mean, "all_stocks": all_stocks, "p_value": p_value })
}

fn method_json(method: &MethodFindings) -> Value {
    let (portfolio, trades) = (method.walk_forward(), Tally::of(method.walk_forward().trades()));
    let judged = json!({
        "verdict": method.objective_verdict().map(|verdict| verdict.to_string()),
        "p_value": method.objective_p_value(),
        "deflated_sharpe_ratio": method.deflated_sharpe_ratio(),
        "doubtful_trades": trades.doubtful,
        "doubtful_profit": trades.doubtful_profit,
        "equity": portfolio.equity(),
    });
    json!({
        "name": method.name(),
        "min_signals": method.min_signals(),
        "train": score_json(method.train()),
        "test": assessment_json(method.test()),
        "verdict": method.verdict().map(|verdict| verdict.to_string()),
        "p_value": method.p_value(),
        "signal_returns": method.signal_returns().map(returns_json),
        "latest": method.latest().map(latest_json),
        "windows": method.windows().iter().zip(method.first_rule_tests()).map(window_json).collect::<Value>(),
        "walk_forward": joined(performance_json(portfolio.performance()), judged),
    })
}

/// The windows of the JSON, with `train` and `test` spread over columns such as `test_hits`.
pub(super) fn study_csv(json: &Value) -> Sheet {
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
    sheet_of(
        &plain.into_iter().chain(nested.iter().map(|column| &*column.0)).chain(MANAGEMENT_KEYS).collect::<Vec<_>>(),
        &rows,
    )
}
