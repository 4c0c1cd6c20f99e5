//! A study that changes on its journal.

use serde_json::{Value, json};

use crate::sandbox::{BOWL, PLANE, SOLVERS, Sandbox, number};

/// Runs a command that must only add to the journal, and checks that a report agrees with it.
#[track_caller]
fn change(sandbox: &Sandbox, words: &str) -> Value {
    let before = sandbox.read("j");
    let result = sandbox.json(words);
    assert!(sandbox.read("j").starts_with(&before));
    assert_eq!(sandbox.json("report j")["best"], result["best"]);
    result
}

#[test]
fn bounds_narrow_and_widen() {
    for solver in SOLVERS {
        let sandbox = Sandbox::new();
        let wide = sandbox.minimize(&format!("{PLANE} --solver {solver} --journal j --keep none --budget 15"), &BOWL);
        let outside = sandbox.points("j").iter().filter(|x| number(&x["x"]) > 0.0).count();
        let narrow = change(&sandbox, "amend j --param x=-1:0");
        assert!(narrow["outside"] == outside && number(&narrow["best"]["x"]["x"]) <= 0.0, "{narrow}");
        let narrow = sandbox.run("minimize --json --journal j --budget 30", &BOWL).expect_no_warning().json();
        assert!(sandbox.points("j")[15..].iter().all(|x| number(&x["x"]) <= 0.0));
        assert!((1.09..1.2).contains(&number(&narrow["best"]["value"])) && narrow["evaluations"] == 30, "{narrow}");

        sandbox.run(&format!("minimize {PLANE} --journal j"), &BOWL).expect(2, "add --amend");
        let again = sandbox.minimize(&format!("{PLANE} --solver {solver} --journal j --amend --budget 40"), &BOWL);
        assert!(again["outside"] == 0 && number(&again["best"]["value"]) <= number(&wide["best"]["value"]), "{again}");
        assert_eq!(sandbox.points("j").iter().collect::<std::collections::HashSet<_>>().len(), 40, "{solver}");
    }
}

#[test]
fn limits_change_and_a_recorded_output_becomes_one() {
    let (sandbox, program) = (Sandbox::new(), ["echo", r#"{"value": {n}, "load": {n}, "heat": -{n}}"#]);
    assert_eq!(sandbox.minimize("--param n=1:9:int --constraint load>=5 --journal j", &program)["best"]["value"], 5.0);
    for (flags, best) in [("--constraint load>=2", 2.0), ("--constraint heat<=-7", 7.0), ("--linear n>=8", 8.0)] {
        assert_eq!(change(&sandbox, &format!("amend j {flags}"))["best"]["value"], best, "{flags}");
    }
    let ended = sandbox.run("minimize --json --param n=1:9:int --journal j --amend", &program);
    assert_eq!(ended.expect(0, "`load >= 2` is dropped").json()["best"]["value"], 1.0);
    assert!(
        sandbox.run("report j --csv -", &[]).stdout.starts_with("trial,status,n,value,seconds,failure,load,heat\n")
    );
}

#[test]
fn a_parameter_is_added_with_the_value_that_it_had() {
    let sandbox = Sandbox::new();
    sandbox.minimize("--param x=-1:1 --journal j --budget 8", &["awk", &BOWL[1].replace("{y}", "1")]);
    assert_eq!(change(&sandbox, "amend j --param y=-2:2 --was y=1")["best"]["x"]["y"], 1.0);
    // In another order, as a problem file may have them.
    let result = sandbox.minimize("--param y=-2:2 --param x=-1:1 --amend --journal j --budget 30", &BOWL);
    assert!(
        number(&result["best"]["value"]) < 1.001 && (number(&result["best"]["x"]["y"]) + 0.6).abs() < 0.04,
        "{result}"
    );
}

#[test]
fn choices_come_and_go_and_an_open_trial_outside_is_void() {
    let sandbox = Sandbox::new();
    sandbox.json("ask j --param wood=oak,elm,ash --first wood=oak --first wood=elm --first wood=ash --jobs 3");
    sandbox.json("tell j 0 1");
    sandbox.json("tell j 1 2");
    let result = change(&sandbox, "amend j --param wood=fir,elm");
    assert!(result["best"]["x"]["wood"] == "elm" && result["void"] == 1 && result["open"] == 0, "{result}");
    assert_eq!(sandbox.json("ask j")["trials"], json!([{"id": 3, "x": {"wood": "fir"}}]));
    let table = sandbox.run("report j --csv - --html page", &[]).expect(0, "").stdout;
    assert!(table.contains("0,outside,oak,1.0") && table.contains("2,void,ash"), "{table}");
    assert_eq!(change(&sandbox, "amend j --param wood=elm,fir,oak")["best"]["x"]["wood"], "oak");
}

#[test]
fn what_cannot_be_carried_over_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.minimize(&format!("{PLANE} --journal j --budget 4"), &BOWL);
    let journal = sandbox.read("j");
    for (words, message) in [
        ("amend j --param z=0:1", "--was z=VALUE"),
        ("amend j --param z=0:1 --was z=2", "2 is outside 0:1"),
        ("amend j --param x=a,b", "between a choice and a number"),
        ("amend j --constraint c<=1", "trial 0 has no `c`"),
        ("amend j --maximize", "keeps its goal"),
        ("amend j --param x=0:1 --budget 0", "--budget"),
        ("ask j --amend --param x=-1:1", "parameter `y` is missing"),
        ("tell j 9 --correct 1", "no result to correct"),
        ("amend absent --param x=0:1", "absent"),
    ] {
        sandbox.run(words, &[]).expect(2, message);
        assert_eq!(sandbox.read("j"), journal, "{words}");
    }
}

#[test]
fn results_are_corrected_dropped_and_restored() {
    let sandbox = Sandbox::new();
    sandbox.write("old.csv", "c,value\n190,-80\n");
    sandbox.json("ask j --param c=180:260:int --jobs 2 --import old.csv");
    sandbox.json("tell j 0 75");
    sandbox.json("tell j 1 9");
    sandbox.run("tell j 0 7.5", &[]).expect(2, "`tell --correct`");
    for (words, best, evaluations, failed) in [
        ("amend j --drop-imported", 9.0, 2, 0),
        ("tell j 0 7.5 --correct", 7.5, 2, 0),
        ("tell j 0 --drop", 9.0, 1, 0),
        ("tell j 0 --correct --failed burnt", 9.0, 2, 1),
        ("tell j 0 --correct --tried c=181 6", 6.0, 2, 0),
    ] {
        let result = change(&sandbox, words);
        assert!(
            result["best"]["value"] == best && result["evaluations"] == evaluations && result["failed"] == failed,
            "{result}"
        );
    }
    sandbox.write("old.csv", "c,value\n190,8\n");
    let asked = sandbox.run("ask j --json --import old.csv", &[]).expect_no_warning().json();
    assert!(asked["result"]["known"] == 1 && asked["result"]["best"]["x"]["c"] == 181, "{asked}");
}

#[test]
fn failed_trials_are_repeated() {
    for solver in SOLVERS {
        let (sandbox, flags) = (Sandbox::new(), format!("{PLANE} --solver {solver} --journal j --budget 9"));
        sandbox.minimize(&flags, &["sh", "-c", "[ $(({trial.id} % 4)) != 1 ] && echo {x} # {y}"]);
        let result = sandbox.minimize(&format!("{flags} --repeat-failed"), &["sh", "-c", "echo {x} # {y}"]);
        assert!(result["evaluations"] == 9 && result["failed"] == 0 && result["void"] == 2, "{result}");
        let points = sandbox.points("j");
        assert_eq!(points[9..], [1, 5].map(|id| points[id].clone()), "{solver}");
    }
}

#[test]
fn direct_repeats_no_trial_that_a_format_has_rounded() {
    let sandbox = Sandbox::new();
    sandbox.minimize("--param x=0:1 --solver direct --budget 9 --journal j", &["echo", "{x:.4f}"]);
    change(&sandbox, "tell j 3 --correct 0.5");
    sandbox.minimize("--journal j --budget 18", &["echo", "{x:.4f}"]);
    assert_eq!(sandbox.points("j").iter().collect::<std::collections::HashSet<_>>().len(), 18);
}

#[test]
fn a_safe_runs_open_trial_does_not_outlive_its_limits() {
    let sandbox = Sandbox::new();
    sandbox.minimize(
        "--param x=0:1 --constraint c<=0.8 --safe --first x=0.3 --budget 7 --journal j",
        &["echo", "-{x}", "{x}"],
    );
    let asked = sandbox.json("ask j --budget 9")["trials"][0].take();
    let limit = number(&asked["x"]["x"]) - 0.1;
    sandbox.run(&format!("amend j --constraint c<={limit}"), &[]).expect(0, "trial 7 is void");
    assert!(number(&sandbox.json("ask j")["trials"][0]["x"]["x"]) <= limit);
}
