//! Outages, and regions where a program fails.

use crate::sandbox::{BOWL, PLANE, SOLVERS, Sandbox, number};

/// The bowl, which fails with `error` while the shell's `test` holds, and notes each failure in `calls`.
fn bowl_unless(test: &str, error: &str) -> String {
    format!("if {test}; then echo >> calls; echo '{error}' >&2; exit 1; fi; awk '{}'", BOWL[1])
}

#[test]
fn an_outage_costs_at_most_ten_trials_and_no_budget() {
    let pools = SOLVERS.map(|solver| (solver, 1)).into_iter().chain([("auto", 4), ("rbf", 6), ("auto", 8)]);
    for (solver, jobs) in pools {
        let sandbox = Sandbox::new();
        let flags = format!("{PLANE} --solver {solver} --jobs {jobs} --budget 45 --journal j --keep none");
        sandbox.minimize(&format!("{flags} --budget 6"), &BOWL);
        let ended =
            sandbox.run(&format!("minimize --json {flags}"), &["sh", "-c", &bowl_unless("true", "all is dark")]);
        let result = ended.expect(1, "| all is dark").json();
        assert!(result["stop"] == "outage" && result["evaluations"] == 6 && result["failed"] == 0, "{flags}: {result}");
        assert!((3..=10).contains(&sandbox.read("calls").len()), "{flags}: {}", sandbox.read("calls").len());

        let result = sandbox.run(&format!("minimize --json {flags}"), &BOWL).expect_no_warning().json();
        assert!(result["evaluations"] == 45 && number(&result["best"]["value"]) < 1.01, "{flags}: {result}");
    }
}

#[test]
fn an_outage_at_the_end_of_the_budget_is_seen_too() {
    let script = bowl_unless("[ {trial.id} -ge 6 ]", "no licence");
    let ended = Sandbox::new().run(&format!("minimize --json {PLANE} --budget 9"), &["sh", "-c", &script]);
    assert_eq!(ended.expect(1, "stopped by an outage").json()["evaluations"], 6);
}

#[test]
fn an_outage_can_be_waited_out_or_ignored() {
    for (first, flags, status, message, failed) in [
        (4, "--outage 1h", 0, "the outage is over", 0),
        (0, "--outage 1h", 0, "the outage is over", 0),
        (4, "--outage ignore", 0, "", 6),
        (40, "--outage 100ms --budget 60", 1, "waiting for an outage", 0),
    ] {
        let last = if first == 40 { 99 } else { 12.max(first + 8) - 2 * u32::from(first == 0) };
        let script = bowl_unless(&format!("[ {{trial.id}} -ge {first} -a {{trial.id}} -lt {last} ]"), "no licence");
        let budget = if failed > 0 { 10 } else { 16 };
        let ended =
            Sandbox::new().run(&format!("minimize --json {PLANE} --budget {budget} {flags}"), &["sh", "-c", &script]);
        let result = ended.expect(status, message).json();
        assert!(result["failed"] == failed && result["evaluations"] == budget.max(first), "{flags}: {result}");
    }
}

#[test]
fn a_mistyped_command_leaves_the_budget_to_the_mended_one() {
    for (budget, script, trials) in
        [(30, "echo cost {x}", 10), (30, "simulaet {x}", 10), (4, "echo cost {x}", 4), (50, "exit 1 # {x}", 30)]
    {
        let (sandbox, flags) = (Sandbox::new(), format!("--param x=0:1 --budget {budget} --journal j --keep none"));
        sandbox.run(&format!("minimize {flags}"), &["sh", "-c", script]).expect(1, "");
        assert_eq!(sandbox.points("j").len(), trials, "{script}");
        let result = sandbox.minimize(&flags, &["echo", "{x}"]);
        assert!(result["evaluations"] == budget && result["failed"] == 0, "{result}");
    }
}

#[test]
fn a_problem_that_fails_on_four_fifths_of_its_box_is_solved() {
    // It works in a corner, a strip and a disc of a fifth of the square each, none of them at its centre.
    for (works, a, b) in
        [("x > 0.553 && y > 0.553", 0.9, 0.7), ("x < 0.2", 0.1, 0.7), ("(x - 0.27)^2 + (y - 0.7)^2 < 0.0637", 0.2, 0.7)]
    {
        let program =
            format!("BEGIN {{ x = {{x}}; y = {{y}}; if (!({works})) exit 1; print (x - {a})^2 + (y - {b})^2 }}");
        for flags in ["--seed 1", "--seed 2 --jobs 4", "--precision f32"] {
            let result = Sandbox::new().minimize(
                &format!("--param x=0:1 --param y=0:1 --budget 60 --target 1e-3 {flags}"),
                &["awk", &program],
            );
            assert!(result["stop"] == "target" && result["void"] == 0, "{works} {flags}: {result}");
        }
    }
}

#[test]
fn failures_stand_when_a_good_point_still_works() {
    let (sandbox, script) = (Sandbox::new(), bowl_unless("[ {x} != 0.25 ]", "diverged"));
    let result =
        sandbox.minimize(&format!("{PLANE} --first x=0.25,y=0 --budget 9 --journal j"), &["sh", "-c", &script]);
    assert!(result["failed"] == 8 && result["checks"] == 1 && result["evaluations"] == 9, "{result}");
    assert_eq!(sandbox.json("report j"), result);
    assert!(sandbox.run("report j --html -", &[]).expect(0, "").stdout.contains("> check</span>"));
    assert!(sandbox.run("report j --csv -", &[]).stdout.contains("\n7,check,0.25,0.0,"));
}

#[test]
fn a_run_that_ended_with_only_failures_starts_again() {
    for (mistyped, mended, evaluations) in [
        ("--param x=1:4:int", "--param x=1:4:int", 4),
        ("--param x=0:1 --patience 3 --budget 9", "--param x=0:1 --patience 3 --budget 2", 2),
        ("--param x=0:1 --budget 8", "--param x=0:1 --budget 9", 9),
        ("--param x=0:1 --budget 5", "--param x=2:3 --budget 5 --amend", 5),
    ] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!("minimize --journal j {mistyped}"), &["false", "{x}"]).expect(1, "");
        let result = sandbox
            .run(&format!("minimize --json --journal j {mended}"), &["echo", "{x}"])
            .expect(0, "start again")
            .json();
        assert!(result["evaluations"] == evaluations && result["failed"] == 0, "{mended}: {result}");
    }
}

#[test]
fn an_outage_passes_neither_for_convergence_nor_between_sittings() {
    let script = bowl_unless("[ {trial.id} -ge 2 ]", "no licence");
    for sittings in [&["--patience 2"][..], &["--budget 4", "--budget 30"]] {
        let sandbox = Sandbox::new();
        let run = |flags| sandbox.run(&format!("minimize --json --journal j {PLANE} {flags}"), &["sh", "-c", &script]);
        let result = sittings.iter().map(run).fold(None, |_, ended| Some(ended)).unwrap().expect(1, "outage").json();
        assert!(result["evaluations"] == 2 && result["failed"] == 0, "{result}");
    }
}
