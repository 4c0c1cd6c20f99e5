//! Safe tuning, trials that do not go as asked, and a plant that changes.

use std::io::Write;

use serde_json::{Value, json};

use crate::sandbox::{PLANE, Sandbox, number};

const SAFE: &str = "--param x=0:1 --param y=0:1 --constraint c<=1 --safe --first x=0.8,y=0.1";

/// The limit keeps y to 0.6, and from trial `change` on to 0.4.
fn plant(change: u32) -> [String; 2] {
    let gain = format!("({{trial.id}} < {change} ? 1 : 1.5)");
    [
        "awk".to_owned(),
        format!(r#"BEGIN {{ printf "%.17g %.17g\n", 1 + ({{x}} - 0.3)^2 + ({{y}} - 0.8)^2, {gain} * {{y}} / 0.6 }}"#),
    ]
}

fn words(program: &[String; 2]) -> [&str; 2] {
    [&program[0], &program[1]]
}

#[test]
fn safe_trials_keep_the_limit_and_their_caps_also_when_resumed() {
    let (sandbox, plant) = (Sandbox::new(), plant(1000));
    let flags = format!("{SAFE} --max-step y=0.02 --precision f32");
    let result = sandbox.minimize(&format!("{flags} --budget 70 --journal whole"), &words(&plant));
    assert!((0.58..=0.6).contains(&number(&result["best"]["x"]["y"])), "{result}");
    let heights = Vec::from_iter(sandbox.points("whole").iter().map(|x| number(&x["y"])));
    for (id, y) in heights.iter().enumerate().skip(1) {
        assert!(*y <= 0.6 && heights[..id].iter().any(|from| (y - from).abs() <= 0.02), "trial {id}");
    }

    sandbox.minimize(&format!("{flags} --budget 30 --journal parts"), &words(&plant));
    let unguarded = "minimize --param x=0:1 --param y=0:1 --constraint c<=1 --journal parts";
    sandbox.run(unguarded, &words(&plant)).expect(2, "the journal is of a safe run");
    assert_eq!(sandbox.minimize("--journal parts --budget 70", &words(&plant)), result);
}

#[test]
fn a_problem_file_gives_the_caps_as_a_table() {
    let (sandbox, plant) = (Sandbox::new(), plant(1000));
    sandbox.write("caps.toml", "max-step = { x = 0.01, y = 0.002 }\n");
    let by_flags = sandbox.minimize(&format!("{SAFE} --budget 9 --max-step x=0.01 --max-step y=0.002"), &words(&plant));
    assert_eq!(sandbox.minimize(&format!("caps.toml {SAFE} --budget 9"), &words(&plant)), by_flags);
    assert!(number(&by_flags["best"]["x"]["y"]) < 0.116, "{by_flags}");
}

#[test]
fn an_unsafe_start_ends_the_run_with_its_reason() {
    let ended = Sandbox::new().run(&format!("minimize {SAFE} --json --budget 9"), &["echo", "1", "1.5"]);
    let result = ended.expect(1, "a start that was to be safe").json();
    assert!(result["stop"] == "unsafe_start" && result["evaluations"] == 1, "{result}");
}

#[test]
fn settings_that_would_not_protect_the_machine_are_refused() {
    for (flags, message) in [
        ("--safe", "--first"),
        ("--safe --first x=0,y=0 --solver ego", "a solver of its own"),
        ("--max-step x=0.1", "needs --safe"),
        ("--watch 5", "needs --safe"),
        ("--safe --first x=0,y=0 --watch 1", "from 2"),
        ("--safe --first x=0,y=0 --max-step z=1", "parameter `z`"),
        ("--safe --first x=0,y=0 --max-step x=0", "above 0"),
        ("--safe --first x=0,y=0 --max-step 0.1", "NAME=STEP"),
        ("--confidence 95", "from 0.5 to 0.9999"),
    ] {
        Sandbox::new().run(&format!("minimize {PLANE} {flags}"), &["echo", "1"]).expect(2, message);
    }
}

#[test]
fn a_change_is_noticed_and_the_old_best_point_is_not_reported() {
    let (sandbox, plant) = (Sandbox::new(), plant(50));
    let flags = format!("minimize {SAFE} --watch 10 --budget 100 --journal j --json");
    let result = sandbox.run(&flags, &words(&plant)).expect(0, "the plant has changed").json();
    assert!(result["changes"] == 1 && (0.38..=0.4).contains(&number(&result["best"]["x"]["y"])), "{result}");
    // By a replay, and by a rebuild.
    assert_eq!(sandbox.run("ask j --json", &[]).expect(0, "").json()["result"], result);
    let rebuilt = sandbox.run("ask j --json --seed 9", &[]).expect(0, "afresh").json();
    assert_eq!((&rebuilt["result"]["best"], sandbox.events("j", "change").len()), (&result["best"], 1));
}

#[test]
fn a_program_that_says_void_costs_no_budget_and_cannot_do_so_for_ever() {
    let sandbox = Sandbox::new();
    let plain = sandbox.minimize("--param x=0:1 --budget 8 --journal plain", &["echo", "{x}"]);
    let flaky = ["awk", r#"BEGIN { print {trial.id} % 3 == 1 ? "void" : "{x}" }"#];
    let result = sandbox.minimize("--param x=0:1 --budget 8 --journal flaky", &flaky);
    assert_eq!((&result["evaluations"], &result["void"], &result["failed"]), (&json!(8), &json!(4), &json!(0)));
    let told = |journal| Vec::from_iter(sandbox.events(journal, "tell").iter().map(|line| line["x"].clone()));
    assert_eq!((told("flaky"), &result["best"]["value"]), (told("plain"), &plain["best"]["value"]));

    let down = sandbox.run("minimize --param x=0:1 --budget 8 --journal down", &["echo", r#"{"void": "no bus"}"#]);
    down.expect(1, "10 trials in a row were void");
    assert_eq!(sandbox.minimize("--journal down", &["echo", "{x}"])["best"]["value"], plain["best"]["value"]);
}

#[test]
fn by_hand_a_trial_is_void_tried_elsewhere_or_taken_back() {
    let sandbox = Sandbox::new();
    let ask = || sandbox.run("ask j --json", &[]).expect(0, "").json()["trials"][0].clone();
    let tell = |words: &str| sandbox.run(&format!("tell j --json {words}"), &[]).expect(0, "").json();
    sandbox.run("ask j --param x=0:1 --param n=1:9:int --budget 9", &[]).expect(0, "");
    let first = ask();
    assert_eq!(tell("0 --void")["evaluations"], 0);
    assert_eq!(ask(), json!({"id": 1, "x": first["x"]}));

    sandbox.run("tell j 1 --tried x=2 5", &[]).expect(2, "as tried");
    sandbox.run("tell j 1 5 --tried x=0.25", &[]).expect(2, "before the result");
    assert_eq!(tell("1 --tried x=0.25 5")["best"]["x"], json!({"x": 0.25, "n": first["x"]["n"]}));
    ask();
    assert_eq!(tell("2 -- -7")["best"]["value"], -7.0);
    let result = tell("2 --take-back");
    assert!(result["best"]["value"] == 5.0 && result["evaluations"] == 1 && result["void"] == 2, "{result}");
    sandbox.run("tell j 2 --take-back", &[]).expect(2, "no result to take back");

    // What is void does not come back through the CSV.
    sandbox.run("report j --csv trials.csv", &[]).expect(0, "");
    let imported = sandbox.minimize("--param x=0:1 --param n=1:9:int --budget 1 --import trials.csv", &["echo", "9"]);
    assert!(imported["known"] == 1 && imported["best"]["value"] == 5.0, "{imported}");

    assert_eq!(tell("--changed")["best"], Value::Null);
    assert_eq!((&ask()["x"], sandbox.events("j", "rebuild").len()), (&result["best"]["x"], 0));

    // Nor does what was measured before the change.
    tell("3 8");
    sandbox.run("report j --csv later.csv", &[]).expect(0, "");
    let imported = sandbox.minimize("--param x=0:1 --param n=1:9:int --budget 1 --import later.csv", &["echo", "9"]);
    assert!(imported["known"] == 1 && imported["best"]["value"] == 8.0, "{imported}");
}

#[test]
fn the_same_goes_over_a_stream() {
    let lines = [
        json!({"id": 0, "void": true}),
        json!({"id": 1, "value": 1}),
        json!({"changed": true}),
        json!({"id": 2, "value": 4, "tried": {"x": 0.125}, "x": {"x": 0.5, "its own": []}}),
        json!({"id": 3, "value": 2}),
        json!({"id": 3, "take_back": true}),
        json!({"id": 4, "value": 5}),
        json!({"id": 5, "value": 6}),
    ];
    let sandbox = Sandbox::new();
    let mut running = sandbox.start("minimize --stdio --param x=0:1 --budget 4", &[]);
    let mut input = running.0.as_mut().unwrap().stdin.take().unwrap();
    lines.iter().for_each(|line| writeln!(input, "{line}").unwrap());
    let output = running.wait().expect(0, "").stdout;
    let result = &output.lines().last().unwrap().parse::<Value>().unwrap()["result"];
    assert!(result["best"]["x"]["x"] == 0.125 && result["void"] == 2 && result["changes"] == 1, "{result}");
}
