//! The commands as a user runs them.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::records;

struct Outcome {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

/// Runs a command line, without the program's name, in `folder`.
fn run(folder: &Path, line: &str) -> Outcome {
    let arguments = shlex::split(line).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_frugalopt")).args(arguments).current_dir(folder).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code(), stdout, stderr }
}

fn succeed(folder: &Path, line: &str) -> String {
    let outcome = run(folder, line);
    assert_eq!(outcome.status, Some(0), "{line}\n{}", outcome.stderr);
    outcome.stdout
}

pub(crate) fn json_of(folder: &Path, line: &str) -> Value {
    serde_json::from_str(&succeed(folder, &format!("{line} --json"))).unwrap()
}

pub(crate) fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[test]
fn prices_shows_what_was_read() {
    let folder = folder_with(&[("b.csv", "Date,Close,Adj Close\n2024-01-31,4,2\n2024-01-30,3,1.5\n")]);
    let expected = json!([{ "symbol": "b", "rows": 2, "first_date": "2024-01-30", "last_date": "2024-01-31",
        "first_close": 1.5, "last_close": 2.0, "last_volume": null }]);
    assert_eq!(json_of(folder.path(), "prices .")["symbols"], expected);
    assert_eq!(json_of(folder.path(), "prices b.csv --price close")["symbols"][0]["last_close"], 4.0);
    assert!(run(folder.path(), "prices b.csv").stderr.starts_with("warning: no volume"));
}

#[test]
fn score_repeats_what_trade_reports() {
    let folder = folder_with(&[]);
    let study = json_of(folder.path(), "trade --from 2009-01-01 --to 2011-12-31 --budget 20 --csv s.csv --html s.html");
    let window = &study["methods"][1]["windows"][0];
    let line = format!("score --rule {} --from {} --to {}", window["rule"], window["test_from"], window["test_to"]);
    let score = json_of(folder.path(), &line);
    for key in ["signals", "scored", "hits", "hit_rate", "lower_90"] {
        assert!(
            score[key].is_number()
                && score[key] == window["test"][key]
                && score[key] == study["methods"][1]["test"][key]
        );
    }
    let saved = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    let rows = records(&saved("s.csv"));
    assert_eq!((rows.len(), &rows[1]["test_hits"]), (8, &score["hits"].to_string()));
    assert!(["Table 1", "Table 2", "Table 3", "<svg"].iter().all(|part| saved("s.html").contains(part)));
}

#[test]
fn bad_input_has_status_2_and_names_the_cause_and_the_flag() {
    let folder = folder_with(&[
        ("dates.csv", "Date,Close\n01/02/2024,1\n"),
        ("twice.csv", "Date,Close\n2024-01-30,1\n2024-01-30,2\n"),
        ("marks.csv", "Date\tClose\n2024-01-30\t1,234\n"),
        ("names.csv", "Date,High,Dún\n2024-01-30,2,1\n"),
    ]);
    for (line, cause, flags) in [
        ("prices dates.csv", "dates.csv: line 2", "--date-order dmy"),
        ("prices twice.csv", "twice.csv: line 3", "--keep last"),
        ("prices marks.csv", "marks.csv: line 2", "--decimal comma"),
        ("prices names.csv", "names.csv: line 1", "--column close=Dún"),
        ("prices absent.csv", "absent.csv", ""),
        ("prices twice.csv --csv twice.csv", "one of the files to be read", ""),
        ("prices --html absent/a.html", "folder does not exist", ""),
        ("score --rule 'close >'", "--rule, column 8", ""),
        ("score --rule 'close > 0' --from 2020-01-01", "they run from 2000-03-01", ""),
        ("score --rule 'close > 0' --from 2005-01-01 --to 2004-01-01", "before it starts", ""),
        ("trade --param x=1:2", "no rule uses the parameter x", ""),
        ("trade --from 2012-01-01", "no window fits", ""),
        ("trade --stop-loss s --param s=1:5", "make profit or the Sharpe ratio the objective", ""),
        ("backtest --buy 'close > 0' --stop-loss -2", "the stop-loss must be above 0", ""),
        ("backtest --buy 'close > 0' --take-profit 'atr()'", "--take-profit, column 1", ""),
        ("backtest --short 'close > 0' --sell 'close > 9'", "closed by a cover rule", ""),
        ("backtest --buy 'close > 0' --benchmark SPY", "`SPY` is neither a symbol of the prices nor a file", ""),
        ("backtest --buy 'close > 0' --benchmark GOOG", "the index GOOG runs from 2004-08-19", ""),
        ("prices --rename ibm=X", "no symbol `ibm` to rename; the nearest is `IBM`", ""),
        ("prices --rename IBM=X --rename X=IBM", "go round in a circle", ""),
        ("signals --rule 'close > 0' --to 1999-01-01", "they run from 2000-03-01", ""),
        ("backtest --buy 'close > 0' --cash 0", "cash must be", ""),
    ] {
        let Outcome { status, stdout, stderr } = run(folder.path(), line);
        assert!(status == Some(2) && stdout.is_empty() && stderr.contains(cause), "{line}\n{stderr}");
        if let Some((flag, _)) = flags.split_once(' ') {
            assert!(stderr.contains(flag), "{stderr}");
            succeed(folder.path(), &format!("{line} {flags}"));
        }
    }
}

#[test]
fn trade_without_volume_suggests_a_rule_that_works() {
    let row = |n: u32| format!("{},{}\n", 45_000 + n, 100.0 + (f64::from(n) / 7.0).sin());
    let folder = folder_with(&[("p.csv", &format!("Date,Close\n{}", (0..500).map(row).collect::<String>()))]);
    let line = "trade p.csv --train 1y --test 3m --budget 8";
    let stderr = run(folder.path(), line).stderr;
    let (_, advice) = stderr.trim().split_once("need volume; try ").expect(&stderr);
    assert!(json_of(folder.path(), &format!("{line} {advice}"))["methods"][0]["train"]["signals"].as_u64() > Some(0));
}

#[test]
fn symbols_stay_text_in_pages_and_spreadsheets() {
    let folder = folder_with(&[("p.csv", "Date,Symbol,Close\n2024-01-30,=<b>1,1\n2024-01-31,=<b>1,1.5\n")]);
    let backtest = json_of(folder.path(), "backtest p.csv --buy 'close > 0' --html b.html --trades t.csv --csv e.csv");
    let saved = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(backtest["trades"][0]["symbol"], "=<b>1");
    assert_eq!(records(&saved("t.csv"))[0]["symbol"], "'=<b>1");
    assert!(saved("b.html").contains("=&lt;b&gt;1") && !saved("b.html").contains("<b>1"));
    assert_eq!(records(&saved("e.csv"))[0]["equity"], "100000.0");
}

/// Examples that name the reader's own files, all of which have a `/`, cannot be run.
#[test]
fn the_examples_in_the_help_and_the_manual_run() {
    let folder = folder_with(&[]);
    let mut text = ["score", "signals", "trade", "backtest"]
        .map(|name| succeed(folder.path(), &format!("{name} --help")))
        .concat();
    for page in ["trading.md", "backtests.md", "studies.md", "prices.md"] {
        text += &fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(page)).unwrap();
    }
    let text = text.replace("\\\n", " ");
    let examples: Vec<_> = text
        .lines()
        .filter_map(|line| line.trim().strip_prefix("frugalopt "))
        .filter(|line| !line.contains('/'))
        .collect();
    assert!(examples.len() > 8);
    for example in examples {
        let cheaply = if example.starts_with("trade") { "--budget 8" } else { "" };
        assert!(!succeed(folder.path(), &format!("{example} {cheaply}")).is_empty());
    }
}
