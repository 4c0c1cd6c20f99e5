//! What the commands say about their data, and about today.

use std::fs;

use serde_json::json;

use crate::commands::{folder_with, json_of};
use crate::day;

fn closes(closes: impl IntoIterator<Item = f64>) -> String {
    format!(
        "Date,Close\n{}",
        closes.into_iter().enumerate().map(|(row, close)| format!("{},{close}\n", day(row))).collect::<String>()
    )
}

#[test]
fn every_command_has_all_warnings_and_its_files_in_the_json_and_the_page() {
    let halved = closes((0..500).map(|row| if row < 450 { 100.0 } else { 50.0 }));
    let names = ["a<i>.csv", "b.csv", "c.csv", "d.csv", "e.csv"];
    let folder = folder_with(&names.map(|name| (name, &*halved)));
    for command in [
        "prices",
        "score --rule high>0",
        "signals --rule high>0",
        "backtest --buy high>0",
        "trade --rule high>0 --train 1y",
    ] {
        let result = json_of(folder.path(), &format!("{command} . --html out.html"));
        let page = fs::read_to_string(folder.path().join("out.html")).unwrap();
        for text in [result["warnings"].to_string(), page.clone()] {
            assert_eq!(text.matches("possible unadjusted split on 2001-03-26 (100 to 50)").count(), 5, "{command}");
            assert_eq!(text.contains("a rule uses the high, which these stocks lack"), command != "prices");
        }
        assert_eq!(result["files"].as_array().unwrap().len(), 5);
        assert!(page.contains("a&lt;i&gt;.csv") && !page.contains("<i>") && !page.contains('`'), "{command}");
    }
}

#[test]
fn a_rule_that_needs_more_rows_than_there_are_says_so() {
    let folder = folder_with(&[("a.csv", &closes([10.0; 20])), ("b.csv", &closes([10.0; 60]))]);
    for command in ["score --rule", "signals --to 2000-01-20 --rule", "backtest --buy"] {
        let warnings = json_of(folder.path(), &format!("{command} mav(50)>0 ."))["warnings"].to_string();
        assert!(warnings.contains("more rows than they have: a"), "{warnings}");
    }
}

#[test]
fn a_signal_on_the_last_day_is_shown() {
    let (jumps, stale) = (closes([100.0, 100.0, 110.0]), closes([100.0, 110.0]));
    let folder = folder_with(&[("a.csv", &jumps), ("b.csv", &closes([100.0, 100.0, 115.0])), ("old.csv", &stale)]);
    let listed = |flags: &str| {
        let signals = json_of(folder.path(), &format!("signals . --rule ret(1)>5 {flags}"));
        let list = signals["signals"].as_array().unwrap().iter();
        list.map(|signal| format!("{} {}", signal["symbol"].as_str().unwrap(), &signal["date"].as_str().unwrap()[8..]))
            .collect::<Vec<_>>()
    };
    assert_eq!(listed(""), ["a 03", "b 03"]);
    assert_eq!(listed("--rank ret(1) --from 2000-01-01"), ["b 03", "a 03", "old 02"]);
    assert_eq!(listed("--to 2000-01-02"), ["old 02"]);
    assert!(
        json_of(folder.path(), "signals . --rule ret(1)>5")["warnings"].to_string().contains("older: old (2000-01-02)")
    );

    assert_eq!(json_of(folder.path(), "score a.csv --rule ret(1)>5")["pending"], 1);
    for (rules, action) in [("--buy ret(1)>5", "buy"), ("--short close==100 --cover ret(1)>5", "cover")] {
        let pending = json!([{ "symbol": "a", "date": "2000-01-03", "action": action }]);
        assert_eq!(json_of(folder.path(), &format!("backtest a.csv {rules}"))["pending"], pending);
    }
}

#[test]
fn an_index_is_a_file_or_a_symbol_and_is_not_traded() {
    let folder = folder_with(&[
        ("a.csv", &closes([10.0, 10.0, 11.0, 12.0])),
        ("index.csv", &closes([90.0, 95.0, 100.0, 105.0])),
    ]);
    for prices in ["a.csv --benchmark index.csv", ". --benchmark index", ". --benchmark index.csv"] {
        let backtest = json_of(folder.path(), &format!("backtest {prices} --buy ret(1)>=0 --cash 100"));
        assert_eq!((&backtest["start"], &backtest["stocks"][0]["symbol"]), (&json!("2000-01-03"), &json!("a")));
        assert_eq!((backtest["trades"].as_array().unwrap().len(), &backtest["equity"][3]["index"]), (1, &json!(105.0)));
        crate::assert_close(backtest["years"][0]["index"].as_f64().unwrap(), 5.0);
    }
    // A namesake of the index is still traded.
    let other = folder_with(&[("a.csv", &closes([90.0, 95.0, 100.0, 105.0]))]);
    let line = format!("backtest . --buy close>0 --benchmark {}", other.path().join("a.csv").display());
    assert_eq!(json_of(folder.path(), &line)["stocks"].as_array().unwrap().len(), 2);
}
