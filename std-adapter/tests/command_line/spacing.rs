//! Parameters in steps, and integers on a log scale.

use std::collections::BTreeSet;

use serde_json::json;

use crate::sandbox::{SOLVERS, Sandbox};

#[test]
fn steps_are_written_as_a_person_would_everywhere() {
    let decimals = ["-0.1", "0.1", "0.3", "0.5", "0.7"];
    let pairs = decimals.iter().flat_map(|g| ["0", "8", "16"].map(|k| format!("{g},{k}")));
    let expected: Vec<_> = pairs.collect::<BTreeSet<_>>().into_iter().collect();
    let sorted = |mut lines: Vec<String>| {
        lines.sort();
        lines
    };
    for (solver, precision) in SOLVERS.into_iter().flat_map(|solver| [(solver, "f64"), (solver, "f32")]) {
        let sandbox = Sandbox::new();
        let flags = format!(
            "--param g=-0.1:0.8:step=0.2 --param k=0:20:int:step=8 --first g=0.3,k=8 --solver {solver} \
             --precision {precision} --journal j"
        );
        let program = ["sh", "-c", "echo {g},{k} >> seen; echo {g}"];
        sandbox.minimize(&format!("{flags} --budget 6"), &program);
        let result = sandbox.minimize(&flags, &program);
        assert!(result["stop"] == "exhausted" && result["best"]["x"]["g"] == -0.1, "{flags}: {result}");
        assert_eq!(sandbox.points("j")[0], json!({"g": 0.3, "k": 8}));
        assert!(sandbox.events("j", "rebuild").is_empty(), "{flags}");

        let arguments = sandbox.read("seen").lines().map(str::to_owned).collect();
        let journal = sandbox.points("j").iter().map(|x| format!("{},{}", x["g"], x["k"])).collect();
        let table = sandbox.run("report j --csv -", &[]).expect(0, "").stdout;
        let rows = table.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>()[2..4].join(",")).collect();
        assert_eq!([arguments, journal, rows].map(sorted), [&expected[..]; 3], "{flags}");
    }
}

#[test]
fn long_steps_are_the_same_in_both_precisions() {
    for param in ["0:1:step=0.142857142857", "0:0.5:step=0.099999999", "1:99999999:int:step=20000001"] {
        let [double, single] = ["f64", "f32"].map(|precision| {
            let sandbox = Sandbox::new();
            sandbox.minimize(&format!("--param g={param} --precision {precision} --journal j"), &["echo", "{g}"]);
            // The other precision takes each of them for a known result.
            sandbox.run("report j --csv table", &[]).expect(0, "");
            let other = if precision == "f64" { "f32" } else { "f64" };
            let again = sandbox.minimize(&format!("--param g={param} --precision {other} --import table"), &["false"]);
            assert!(again["evaluations"] == 0 && again["stop"] == "exhausted", "{param}: {again}");
            sandbox.points("j").iter().map(|x| x.to_string()).collect::<BTreeSet<_>>()
        });
        assert_eq!(double, single);
    }
}

#[test]
fn a_problem_file_with_both_kinds_is_solved_and_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("p.toml", "first = { n = 4096, g = 0.3 }\n[param]\nn = '8:4096:log:int'\ng = '0:5:step=0.1'\n");
    let program = ["awk", r#"BEGIN { if ("{n}" !~ /^[0-9]+$/) exit 1; print log({n} / 24)^2 + ({g} - 2.3)^2 }"#];
    let result = sandbox.minimize("p.toml --budget 40 --journal j", &program);
    assert_eq!((&result["best"]["x"], &result["failed"]), (&json!({"n": 24, "g": 2.3}), &json!(0)));
    let page = sandbox.run("report j --html -", &[]).expect(0, "").stdout;
    assert_eq!(page.matches("<svg").count(), 8);
    assert!(page.contains("n=8:4096:log:int") && page.contains("g=0:5:step=0.1") && !page.contains("NaN"));
    sandbox.run("minimize p.toml --param g=0:5:step=0.05 --journal j", &program).expect(2, "another problem");
}

#[test]
fn trials_by_hand_leave_out_known_results_and_those_off_the_steps() {
    let sandbox = Sandbox::new();
    sandbox.write("old.csv", "g,value\n0.1,1\n0.25,0\n0.30000000000000004,3\n");
    let asked = sandbox.run("ask j --json --param g=0.1:0.3:step=0.1 --precision f32 --import old.csv", &[]);
    let asked = asked.expect(0, "line 3: parameter `g`: 0.25 is not on a step").json();
    assert_eq!(asked["trials"][0]["x"], json!({"g": 0.2}));
    sandbox.run("tell j 0 2", &[]).expect(0, "");
    assert_eq!(sandbox.run("ask j --json", &[]).expect(0, "").json()["result"]["stop"], "exhausted");
}

#[test]
fn a_step_that_cannot_be_kept_is_refused_by_name() {
    for (flags, message) in [
        ("g=0:1:step=1e-17", ":step=1e-17` is too fine for f64"),
        ("g=0:1:step=1e-7 --precision f32", "`g=0:1:step=1e-7` is too fine for f32"),
        ("g=0:1e-60:step=1e-61 --precision f32", "too fine for f32"),
        ("g=1e9:1000000002:step=1 --precision f32", "too fine for f32"),
        ("g=0:1:step=0.1 --first g=0.25", "parameter `g`: 0.25 is not on a step"),
    ] {
        let ended = Sandbox::new().run(&format!("minimize --param {flags}"), &["echo", "1"]).expect(2, message);
        assert!(ended.stderr.contains("parameter `g"), "{}", ended.stderr);
    }
}
