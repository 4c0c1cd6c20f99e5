//! Uses every command, flag and JSON key of `frugalopt` 0.1.0, and its stored files. Never edit this folder.
//!
//! The harness gives `PROGRAM` and the folder `FIXTURES`. More keys and columns than those named here are welcome.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::{FIXTURES, PROGRAM};

const PERFORMANCE: &str = "total_return annual_return max_drawdown sharpe_ratio trades win_rate left_out";
const SCORE: &str = "signals scored hits hit_rate lower_90";

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn has(&self, name: &str) -> bool {
        self.0.path().join(name).exists()
    }

    fn lines(&self, name: &str) -> Vec<Value> {
        self.read(name).lines().map(|line| line.parse().unwrap()).collect()
    }

    /// Runs the program with `words`, split at spaces, checks its exit status, and returns its standard output.
    #[track_caller]
    fn feed(&self, status: i32, words: &str, input: &str) -> String {
        let mut command = Command::new(PROGRAM);
        command.args(words.split_whitespace()).current_dir(self.0.path());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn run(&self, words: &str) -> String {
        self.feed(0, words, "")
    }

    #[track_caller]
    fn json(&self, words: &str) -> Value {
        self.run(words).parse().unwrap()
    }

    #[track_caller]
    fn assert_columns(&self, name: &str, columns: &str) {
        let table = self.read(name);
        let header: Vec<_> = table.lines().next().unwrap().split(',').collect();
        assert!(columns.split_whitespace().all(|column| header.contains(&column)), "{header:?}");
    }
}

#[track_caller]
fn assert_keys(object: &Value, keys: &str) {
    for key in keys.split_whitespace() {
        assert!(object.get(key).is_some(), "no {key} in {object}");
    }
}

/// Whether `actual` has all that `expected` has.
fn includes(actual: &Value, expected: &Value) -> bool {
    match expected {
        Value::Object(keys) => keys.iter().all(|(key, value)| actual.get(key).is_some_and(|own| includes(own, value))),
        Value::Number(number) => actual.as_f64() == number.as_f64(),
        _ => actual == expected,
    }
}

#[track_caller]
fn assert_includes(actual: &Value, expected: Value) {
    assert!(includes(actual, &expected), "{actual}\nshould include\n{expected}");
}

#[test]
fn minimize_gives_its_result_and_its_exit_status() {
    let folder = Folder::new();
    folder.write("old.csv", "n;gain;wood;value;size\n9;0,500;oak;9;1\n");
    let result = folder.json(
        "minimize --json -q --param n=1:9:int --param gain=-5:5 --param wood=oak,elm --param g=9.81 \
         --constraint size<=5 --linear n+2*gain<=12 --first n=1,gain=0.5,wood=elm --import old.csv --decimal comma \
         --budget 6 --jobs 2 --seed 3 --maximize=false -- echo {n} {gain}",
    );
    let best = json!({"x": {"n": 1, "gain": 0.5, "wood": "elm", "g": 9.81}, "value": 1,
        "constraints": {"size": 0.5}, "trial": 0});
    assert_includes(&result, json!({"evaluations": 6, "failed": 0, "stop": "budget", "known": 1, "open": 0}));
    assert_includes(&result["best"], json!({"value": 1}));
    let alone = "minimize --json --quiet --param n=1:9:int --param gain=-5:5 --param wood=oak,elm --param g=9.81 \
         --first n=1,gain=0.5,wood=elm --budget 1 --constraint";
    assert_includes(&folder.json(&format!("{alone} size<=5 -- echo {{n}} {{gain}}"))["best"], best.clone());
    let infeasible = folder.feed(1, &format!("{alone} 1<=size<=2 -- echo {{n}} {{gain}}"), "");
    assert_includes(&infeasible.parse().unwrap(), json!({"best": null, "least_violating": best}));

    let stop = |flags: &str| folder.json(&format!("minimize --json {flags} -- echo 1"))["stop"].clone();
    assert_eq!(stop("--param x=0:1 --maximize --target 0.5"), "target");
    assert_eq!(stop("--param x=0:1 --patience 2"), "no_progress");
    assert_eq!(stop("--param n=1:2:int"), "exhausted");
    assert_eq!(stop("--param x=0:1 --solver rbf --capacity 20 --when-full stop"), "full");
    folder.feed(1, "minimize --param x=0:1 --budget 2 -- false", "");
    folder.feed(2, "minimize --param x=1:0 -- echo 1", "");
    folder.feed(2, "minimize --no-such-flag", "");
    folder.write("interrupt.sh", "kill -INT $PPID; sleep 60");
    let interrupted = folder.feed(130, "minimize --json --param x=0:1 -- sh interrupt.sh", "");
    assert_includes(&interrupted.parse().unwrap(), json!({"stop": "interrupted", "open": 1}));
}

#[test]
fn minimize_takes_every_setting_of_the_solvers() {
    let folder = Folder::new();
    for flags in [
        "auto --precision f32 --noise 0.05 --when-full drop",
        "auto --precision f64 --noise estimate",
        "direct --epsilon 0.01",
        "direct-l",
        "rbf --preset paper --kernel cubic",
        "rbf --preset default --kernel thin-plate --design default",
        "rbf --kernel linear --design latin:5",
        "rbf --kernel multiquadric --design corners",
        "rbf --kernel gaussian --design given",
        "ego --correlation matern --min-improvement 0",
        "ego --preset paper --correlation power:1.5",
    ] {
        let result =
            folder.json(&format!("minimize --json --param x=1:9:log --budget 4 --solver {flags} -- echo {{x}}"));
        assert_includes(&result, json!({"evaluations": 4, "failed": 0}));
    }
}

#[test]
fn minimize_takes_every_way_to_run_a_program() {
    let folder = Folder::new();
    let value = |flags: &str| {
        let result = folder.json(&format!("minimize --json --param n=1:9:int --first n=7 --budget 1 {flags}"));
        result["best"]["value"].as_f64()
    };
    folder.write("in.template", "{n}\n");
    folder.write("s", "cp in \"$1/out\"; echo a log; echo a warning >&2");
    assert_eq!(value("--env N={n} --timeout 30m --retries 1 --slurm=false -- printenv N"), Some(7.0));
    assert_eq!(value("--nomad --keep none -- cat"), Some(7.0));
    assert_eq!(value("--trial-dir u --keep failed -- cat {trial.point}"), Some(7.0));
    assert_eq!(
        value("--template in.template --result-file out --trial-dir t --keep all -- sh {run.dir}/s {trial.dir}"),
        Some(7.0)
    );
    assert!(["in", "out", "stdout.log", "stderr.log"].iter().all(|file| folder.has(&format!("t/0/{file}"))));
    assert_eq!(value("--journal j -- echo {trial.id}"), Some(0.0));
    assert!(folder.has("j.trials/0"));
    // With no cluster at hand, these are only parsed.
    assert!(!folder.run("minimize --slurm --srun-option=--partition=short --help").is_empty());
}

#[test]
fn stdio_speaks_lines_of_json() {
    let answers = "{\"id\": 1, \"value\": 2, \"size\": 1}\n{\"id\": 0, \"value\": null}\n";
    let words = "minimize --stdio --param x=0:1 --constraint size<=5 --first x=0.25 --budget 2 --jobs 2";
    let lines: Vec<Value> = Folder::new().feed(0, words, answers).lines().map(|line| line.parse().unwrap()).collect();
    assert_includes(&lines[0], json!({"id": 0, "x": {"x": 0.25}}));
    assert_includes(&lines[2], json!({"result": {"best": {"value": 2, "trial": 1}, "failed": 1, "stop": "budget"}}));
    Folder::new().feed(1, words, "");
    Folder::new().feed(2, words, "no answer\n");
}

#[test]
fn ask_tell_and_report_share_a_journal() {
    let folder = Folder::new();
    folder.write("bread.toml", "param = ['celsius=180:260:int']\nconstraint = ['crust <= 5']\n");
    let asked = folder.json("ask j bread.toml --json --maximize --budget 3 --jobs 3 --first celsius=200");
    assert_includes(&asked["trials"][0], json!({"id": 0, "x": {"celsius": 200}}));
    assert_includes(&asked["result"], json!({"best": null, "open": 3, "stop": null}));
    assert_includes(&folder.json("tell j 0 -7.5 1 --json"), json!({"best": {"value": -7.5}, "open": 2}));
    folder.run("tell j 1 --failed burnt");
    folder.run("tell j 2 --failed");
    folder.feed(2, "tell j 2 1 1", "");
    assert_includes(&folder.json("report j --json"), json!({"evaluations": 3, "failed": 2, "stop": "budget"}));

    for words in ["report j", "report j --html a.html --csv a.csv", "report j -o b.html"] {
        folder.run(words);
    }
    assert!(["j.html", "a.html", "b.html"].iter().all(|page| folder.read(page).contains("<svg")));
    folder.assert_columns("a.csv", "trial status celsius value crust seconds failure");
    assert_eq!(folder.run("report j --csv -"), folder.read("a.csv"));
    let lines = folder.lines("j");
    assert_keys(&lines[0], "frugalopt_journal release settings");
    for expected in [
        json!({"event": "ask", "id": 0, "x": {"celsius": 200}}),
        json!({"event": "tell", "id": 0, "x": {"celsius": 200}, "value": -7.5, "constraints": {"crust": 1}}),
        json!({"event": "tell", "id": 1, "value": null, "failure": "burnt"}),
    ] {
        assert!(lines.iter().any(|line| includes(line, &expected)), "{expected}");
    }
}

#[test]
fn it_has_completions_and_a_version() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        assert!(Folder::new().run(&format!("completions {shell}")).contains("minimize"), "{shell}");
    }
    for flag in ["--version", "-V", "--help", "-h"] {
        assert!(Folder::new().run(flag).contains("frugalopt"), "{flag}");
    }
}

#[test]
fn prices_takes_every_flag_of_the_reader() {
    let folder = Folder::new();
    let rows = "01/02/03 10:00;1,500;8\n01/02/03 10:00;1,250;8\n01/02/03 11:00;1,750;9\n";
    folder.write("SAP.csv", &format!("Date;Mine;Volume\n{rows}"));
    for (flags, date) in [
        ("--date-order dmy --keep first --price close", "2003-02-01"),
        ("--date-order mdy --keep last --price adjusted", "2003-01-02"),
        ("--date-order ymd --keep last", "2001-02-03"),
    ] {
        let read = folder.json(&format!("prices SAP.csv --json --column close=Mine --decimal comma --daily {flags}"));
        assert_keys(&read, "skipped_rows warnings");
        let symbol = json!({"symbol": "SAP", "rows": 1, "first_date": date, "last_date": date, "first_close": 1.75,
            "last_close": 1.75, "last_volume": 17});
        assert_includes(&read["symbols"][0], symbol);
    }
    folder.feed(2, "prices SAP.csv", "");
    folder.run("prices --decimal point --csv p.csv --html p.html");
    folder.assert_columns("p.csv", "symbol rows first_date last_date first_close last_close last_volume");
    assert!(folder.read("p.html").contains("AAPL"));
}

#[test]
fn score_and_backtest_keep_their_keys() {
    let (folder, year) = (Folder::new(), "--from 2008-01-01 --to 2008-12-31 --json --csv t.csv --html t.html");
    let score = folder.json(&format!("score --rule close>0 --horizon 3 --side sell {year}"));
    assert_keys(&score, &format!("{SCORE} rule from to block_lower_90"));
    folder.assert_columns("t.csv", &format!("{SCORE} rule from to block_lower_90"));
    assert!(score["hit_rate"].as_f64() > Some(50.0));

    let backtest = folder.json(&format!(
        "backtest --buy mavx(5,20) --sell mavxdown(5,20) --cash 5000 --positions 2 --position-size 40 --hold 20 \
         --commission 0.2 --fee 1 --slippage 0.1 --whole-shares --repeats 3 --seed 1 --trades trades.csv {year}"
    ));
    for performance in [&backtest["strategy"], &backtest["buy_and_hold"], &backtest["runs"][0]] {
        assert_keys(performance, PERFORMANCE);
    }
    for (list, file, keys) in [
        ("trades", "trades.csv", "symbol bought sold shares buy_price sell_price profit exit"),
        ("equity", "t.csv", "date equity buy_and_hold"),
    ] {
        assert_keys(&backtest[list][0], keys);
        folder.assert_columns(file, keys);
    }
}

#[test]
fn trade_keeps_its_keys() {
    let folder = Folder::new();
    let common = "trade --json --from 2009-01-01 --to 2010-06-30 --train 1y --test 6m --budget 8 --jobs 1";
    let study = folder.json(&format!(
        "{common} --rule rsi(n)<40 --param n=2:20 --sell rsi(n)>60 --min-signals 10,1 --support hard --horizon 3 \
         --side buy --objective sharpe --solver rbf --seed 1 --cash 5000 --positions 2 --position-size 40 --hold 20 \
         --commission 0.2 --fee 1 --slippage 0.1 --whole-shares --repeats 1 --csv t.csv --html t.html"
    ));
    let (method, window) = (&study["methods"][0], &study["methods"][0]["windows"][0]);
    assert_keys(&study, "benchmark verdict");
    assert_keys(method, "name min_signals verdict");
    assert_keys(&method["test"], "block_lower_90");
    assert_keys(window, "rule exit trials supported");
    let dates = json!({"train_from": "2009-01-01", "train_to": "2009-12-31",
        "test_from": "2010-01-01", "test_to": "2010-06-30"});
    assert_includes(window, dates);
    for score in [&method["train"], &method["test"], &window["train"], &window["test"], &window["first_rule_test"]] {
        assert_keys(score, SCORE);
    }
    for portfolio in ["train_portfolio", "test_portfolio", "test_buy_and_hold"] {
        assert_keys(&window[portfolio], PERFORMANCE);
    }
    folder.assert_columns(
        "t.csv",
        "method train_from train_to test_from test_to rule exit train_signals train_scored train_hits train_hit_rate \
         test_signals test_scored test_hits test_hit_rate train_portfolio_total_return train_portfolio_sharpe_ratio \
         test_portfolio_total_return test_portfolio_sharpe_ratio",
    );
    for (flags, name) in
        [("--objective hit-rate --side sell --rule break", "break_5"), ("--objective profit --rule mav", "mav_5")]
    {
        assert_eq!(folder.json(&format!("{common} --n0 5 --support soft {flags}"))["methods"][0]["name"], name);
    }
}

#[test]
fn the_stored_journal_opens_whole() {
    let folder = Folder::new();
    folder.write("j", &fs::read_to_string(Path::new(FIXTURES).join("journal-0.1.0.jsonl")).unwrap());
    let stored = folder.lines("j");
    let events = |kind: &'static str| stored.iter().filter(move |line| line["event"] == kind);

    let asked = folder.json("ask j --json");
    assert_includes(&asked["result"], json!({"evaluations": 12, "failed": 1, "known": 2, "open": 2}));
    for (index, ask) in events("ask").skip(12).enumerate() {
        assert_includes(&asked["trials"][index], json!({"id": ask["id"], "x": ask["x"]}));
    }
    assert_includes(&folder.json("minimize --json --journal j -- echo 99 0"), json!({"evaluations": 20, "open": 0}));

    // Every stored result is still there, to its last digit.
    let table = folder.run("report j --csv -");
    let header: Vec<_> = table.lines().next().unwrap().split(',').collect();
    let cell = |text: &str| text.parse().unwrap_or_else(|_| if text.is_empty() { Value::Null } else { text.into() });
    let row = |line: &str| header.iter().copied().zip(line.split(',').map(cell)).collect();
    let rows: Vec<Value> = table.lines().skip(1).map(row).collect();
    assert_eq!(rows.len(), 22);
    for line in events("known").chain(events("tell")) {
        let trial = line.get("id").cloned().unwrap_or("known".into());
        let result = json!({"trial": trial, "value": line["value"], "overshoot": line["constraints"]["overshoot"],
            "failure": line["failure"]});
        assert!(rows.iter().any(|row| includes(row, &line["x"]) && includes(row, &result)), "{line}");
    }
}

#[test]
fn the_stored_problem_files_open_whole() {
    let folder = Folder::new();
    fs::create_dir(folder.0.path().join("p")).unwrap();
    for file in fs::read_dir(Path::new(FIXTURES).join("problem-0.1.0")).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), folder.0.path().join("p").join(file.file_name())).unwrap();
    }
    let settings = |journal: &str| folder.lines(journal)[0]["settings"].clone();

    let result = folder.json("minimize p/problem.toml --json");
    let x = json!({"kp": 0.5, "taps": 7, "gain": 1.5, "window": "flat", "batch": "32", "g": 9.75});
    assert_includes(&result["best"], json!({"x": x, "value": 7, "constraints": {"overshoot": 3, "ratio": 1.5}}));
    assert_includes(&result, json!({"evaluations": 6, "failed": 1, "known": 1, "stop": "budget"}));
    assert!(folder.has("p/trials/1-2") && !folder.has("p/trials/0"));
    let known = json!({"event": "known", "x": {"kp": 1.25}, "value": 1.5});
    assert!(folder.lines("p/run.jsonl").iter().any(|line| includes(line, &known)));
    assert_includes(
        &settings("p/run.jsonl"),
        json!({"linear": ["kp + 2*gain <= 8"], "solver": "rbf", "preset": "default", "kernel": "thin-plate",
            "design": "latin:8", "seed": "16", "precision": "f32", "capacity": "64", "when-full": "stop",
            "target": "1e3", "patience": "50", "jobs": "1"}),
    );

    assert_includes(&folder.json("minimize p/ego.toml --json"), json!({"best": {"x": {"x": 1.25}}, "failed": 0}));
    let ego = json!({"solver": "ego", "noise": "0.01", "preset": "paper",
        "correlation": "power:1.5", "min-improvement": "0.001"});
    assert_includes(&settings("p/ego.jsonl"), ego);

    // This one names a cluster, so it is opened but not run.
    assert_keys(&folder.json("ask j p/direct.toml --json")["trials"][0]["x"], "x");
    assert_includes(&settings("j"), json!({"solver": "direct-l", "epsilon": "0.01"}));
    let config = frugalopt::runner::Config::read(folder.0.path().join("p/direct.toml")).unwrap();
    assert!(frugalopt::runner::Program::new(&config).is_ok());
}
