use serde_json::json;

use crate::sandbox::{Ended, Sandbox, number};

#[test]
fn values_stay_text() {
    let sandbox = Sandbox::new();
    let choice = "$(touch made); `touch made` 'a\" {n} *";
    let script = r#"printf '%s|%s' "$1" "$MODE" > seen; echo 1"#;
    let mut command = sandbox.command("minimize --param n=7 --env MODE={mode}", &[]);
    command.args(["--param", &format!("mode={choice}:choice"), "--", "sh", "-c", script, "sh", "{n}:{mode}"]);
    Ended::from(command.output().unwrap()).expect(0, "");
    assert_eq!(sandbox.read("seen"), format!("7:{choice}|{choice}"));
    assert!(!sandbox.path("made").exists());
}

#[test]
fn a_problem_file_runs_from_anywhere_with_templates_and_a_result_file() {
    let sandbox = Sandbox::new();
    sandbox.write("case/input.dat.template", "&beam\r\n depth = {depth}\r\n/\r\n");
    sandbox.write("case/solve.awk", r#"/depth/ { printf "converged\r\n %.4fD+03\r\n", ($3 - 3)^2 + 1 > "out.dat" }"#);
    sandbox.write(
        "case/beam.toml",
        "\u{FEFF}command = ['awk', '-f', '{run.dir}/solve.awk', 'input.dat']\r\ntemplate = 'input.dat.template'\r\n\
         result-file = 'out.dat'\r\njournal = 'beam.jsonl'\r\nbudget = 1\r\n[param]\r\ndepth = '1:5:int'\r\n",
    );
    let result = sandbox.minimize("case/beam.toml --budget 5 --jobs 3", &[]);
    assert_eq!((&result["best"]["x"], number(&result["best"]["value"])), (&json!({"depth": 3}), 1000.0));
    let folder = format!("case/beam.jsonl.trials/{}", result["best"]["trial"]);
    assert_eq!(sandbox.read(&format!("{folder}/input.dat")), "&beam\r\n depth = 3\r\n/\r\n");
}

#[test]
fn a_blackbox_written_for_nomad_works_unchanged() {
    let sandbox = Sandbox::new();
    sandbox.write("bb.awk", "{ print $1 + $2, 4 - $1 * $2 }");
    let flags = "--nomad --param a=1:4:int --param b=1:3:int --constraint c1<=0 --jobs 2";
    assert_eq!(sandbox.minimize(flags, &["awk", "-f", "bb.awk"])["best"]["x"], json!({"a": 2, "b": 2}));
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn a_result_may_be_json() {
    let program = ["printf", r#"working\n{"slack": {n}, "value": {n}.5}\n\n"#];
    let result = Sandbox::new().minimize("--param n=1:4:int --constraint 2<=slack<=3", &program);
    assert_eq!((number(&result["best"]["value"]), &result["best"]["constraints"]), (2.5, &json!({"slack": 2.0})));
}
