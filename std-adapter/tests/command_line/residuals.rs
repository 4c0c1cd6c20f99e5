//! `--residuals`.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, number};

const LINE: &str = "--param a=-5:5 --param b=-5:5 --residuals 5";
/// The misfit of a + b t to five points, one to a line after a log.
const MISFIT: [&str; 2] = [
    "awk",
    r#"BEGIN { print 100; print "done"; split("1.1 2.9 5.2 6.8 9", y)
               for (t = 0; t < 5; t++) printf "%.17g\n", ({a}) + ({b}) * t - y[t + 1] }"#,
];

/// Linear regression gives these in closed form. The squares sum to 0.091, over 3 degrees of freedom.
#[track_caller]
fn assert_regression(best: &Value) {
    let variance: f64 = 0.091 / 3.0;
    for (name, value, error) in [("a", 1.06, (0.6 * variance).sqrt()), ("b", 1.97, (0.1 * variance).sqrt())] {
        assert!((number(&best["x"][name]) - value).abs() < 1e-3, "{best}");
        assert!((number(&best["standard_errors"][name]) / error - 1.0).abs() < 0.01, "{best}");
    }
    let squares: f64 = best["residuals"].as_array().unwrap().iter().map(|residual| number(residual).powi(2)).sum();
    assert!((squares - 0.091).abs() < 1e-4 && (number(&best["value"]) - squares).abs() < 1e-12, "{best}");
}

#[test]
fn a_line_gets_the_standard_errors_of_its_regression() {
    for flags in ["", "--precision f32", "--jobs 3"] {
        let result = Sandbox::new().minimize(&format!("{LINE} --budget 24 {flags}"), &MISFIT);
        assert_regression(&result["best"]);
        assert!(result["notes"] == json!([]) && result["best"]["undetermined"] == json!([]), "{result}");
    }
}

#[test]
fn a_fit_resumes_is_reported_and_reads_back_from_its_table() {
    let sandbox = Sandbox::new();
    let whole = sandbox.minimize(&format!("{LINE} --budget 30 --journal whole"), &MISFIT);
    sandbox.minimize(&format!("{LINE} --budget 30 --journal j"), &MISFIT);
    sandbox.write("j", sandbox.read("j").split_inclusive('\n').take(1 + 2 * 6).collect::<String>());
    assert_eq!(sandbox.minimize("--journal j", &MISFIT), whole);
    assert_eq!(sandbox.points("j"), sandbox.points("whole"));
    assert!(sandbox.read("j").starts_with(r#"{"frugalopt_journal":2,"#), "release 0.1.0 must refuse it");

    let text = sandbox.run("report j --html page --csv table", &[]).expect(0, "").stdout;
    assert!(text.starts_with("Best sum of squares 0.091") && text.contains("(standard error 0.135)"), "{text}");
    let page = sandbox.read("page");
    assert!(page.contains("residual against number") && page.contains(">0.0551<"));
    for _ in 0..2 {
        let again = &sandbox.run(&format!("ask new --json {LINE} --import table"), &[]).expect(0, "").json()["result"];
        assert_regression(&again["best"]);
        assert!(again["known"] == 30 && again["best"]["residuals"] == whole["best"]["residuals"], "{again}");
    }
    // With another seed the solver knows only the results, as it does in a later release.
    sandbox.write("reseeded", sandbox.read("j").replacen(r#""budget""#, r#""seed":"5","budget""#, 1));
    assert_regression(&sandbox.run("report reseeded --json", &[]).expect(0, "").json()["best"]);
    for (count, message) in [(4, "column `residual_5`, but"), (6, "no column `residual_6`")] {
        sandbox.run(&format!("ask other {LINE} --residuals {count} --import table"), &[]).expect(2, message);
    }
    sandbox.write("sums", "a,b,value,residual_1\n1,1,4,\n");
    sandbox.run(&format!("ask other {LINE} --residuals 1 --import sums"), &[]).expect(2, "nothing under `residual_1`");
    sandbox.run("ask j --residuals 4", &[]).expect(2, "it fits 5 residuals and this run fits 4 residuals");
}

#[test]
fn another_solver_gets_the_sum_and_says_what_it_lacks() {
    for flags in ["--solver direct", "--solver ego", "--safe --first a=1,b=2"] {
        let ended = Sandbox::new().run(&format!("minimize --json {LINE} --budget 8 {flags}"), &MISFIT);
        let result = ended.expect(0, "no standard errors").json();
        assert_eq!(result["best"]["standard_errors"], json!({"a": null, "b": null}));
        assert!(result["notes"][0].as_str().unwrap().contains("sees only the sum of squares"), "{result}");
    }
}

#[test]
fn parameters_that_act_as_one_are_named() {
    let program = ["awk", r#"BEGIN { for (t = 1; t <= 5; t++) printf "%.17g ", (({a}) + ({b})) * t - t % 2 - t }"#];
    let result = Sandbox::new().minimize(&format!("{LINE} --budget 50"), &program);
    assert_eq!(result["best"]["undetermined"], json!(["a", "b"]), "{result}");
    assert!(result["notes"][0].as_str().unwrap().contains("cannot tell these parameters apart"), "{result}");
}

#[test]
fn constraints_failures_and_noise_go_with_a_fit() {
    let script = r#"BEGIN { if ({trial.id} == 1) exit 1; srand({trial.id})
                            for (t = 0; t < 5; t++) print ({a}) + ({b}) * t - 1 - 2 * t + 0.01 * rand(); print {b} }"#;
    for noise in ["none", "estimate"] {
        let flags = format!("{LINE} --constraint slope<=1.5 --budget 30 --noise {noise}");
        let result = Sandbox::new().minimize(&flags, &["awk", script]);
        let best = &result["best"];
        assert!(result["failed"] == 1 && (1.3..=1.5001).contains(&number(&best["x"]["b"])), "{result}");
        assert_eq!(best["residuals"].as_array().unwrap().len(), 5);
    }
}

#[test]
fn squares_beyond_f32_get_one_warning() {
    let flags = "minimize --param a=1:2 --residuals 1 --precision f32 --budget 3";
    let ended = Sandbox::new().run(flags, &["echo", "{a}e20"]);
    assert_eq!(ended.stderr.matches("too large for f32").count(), 1, "{}", ended.stderr);
}

#[test]
fn the_most_residuals_fit_every_line() {
    let (sandbox, problem) = (Sandbox::new(), "--param a=-1:1 --residuals 16384 --budget 2");
    let program = ["awk", r#"BEGIN { for (t = 0; t < 16384; t++) printf "%26.17E", ({a}) - sin(t) }"#];
    let best = sandbox.minimize(&format!("{problem} --journal j"), &program)["best"].take();
    let answer = |id| format!("{}\n", json!({"id": id, "residuals": best["residuals"]}));
    let served = sandbox.serve(problem, &(answer(0) + &answer(1))).expect(0, "").result();
    sandbox.run("report j --csv table", &[]).expect(0, "");
    let imported = sandbox.run(&format!("ask new --json {problem} --import table"), &[]).expect(0, "").json();
    assert!(served["best"]["value"] == best["value"] && imported["result"]["best"]["value"] == best["value"]);
}

#[test]
fn a_result_by_hand_can_be_void_taken_back_or_outdated() {
    for precision in ["f64", "f32"] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!("ask j --param a=0:1 --residuals 2 --jobs 4 --precision {precision}"), &[]).expect(0, "");
        let tell = |words: &str| sandbox.run(&format!("tell j --json {words}"), &[]);
        tell("0 5").expect(2, "expected 2 residuals; found 1");
        let sums = ["0 3 -4", "1 0.1 0.3", "2 --void", "1 --take-back", "--changed", "3 6 8"]
            .map(|words| tell(words).expect(0, "").json()["best"]["value"].as_f64());
        let low = Some(0.1 * 0.1 + 0.3 * 0.3);
        assert_eq!(sums, [Some(25.0), low, low, Some(25.0), None, Some(100.0)]);
    }
}

#[test]
fn a_wrong_count_or_setting_is_bad_input() {
    let sandbox = Sandbox::new();
    for (flags, message) in [
        ("--residuals 4", "expected 4 residuals; found 5 on the last 5 lines"),
        ("--constraint c<=1 --budget 1", "expected 6 numbers: 5 residuals, c; found 5"),
        ("--residuals 0", "--residuals: `0` is not a whole number from 1"),
        ("--residuals 16385", "over the limit of 16384"),
        ("--maximize", "always minimized"),
        ("--objective f --objective g", "a fit has one objective"),
        ("--constraint residuals<=1", "another meaning"),
    ] {
        sandbox.run(&format!("minimize {LINE} {flags}"), &MISFIT).expect(2, message);
    }
    sandbox.serve(LINE, "{\"id\":0,\"residuals\":[1,2]}\n").expect(2, "`residuals` has 2 numbers; expected 5");
    sandbox.serve(LINE, "{\"id\":0,\"value\":1}\n").expect(2, "`residuals` is missing");
    // One that breaks off at another place each time has merely failed.
    let breaks_off = ["awk", "BEGIN { for (t = 0; t <= {trial.id}; t++) print {a} + {b} }"];
    assert_eq!(sandbox.minimize(&format!("{LINE} --budget 5"), &breaks_off)["failed"], 4);
}
