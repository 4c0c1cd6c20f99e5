use std::collections::HashSet;
use std::process::Command;

use serde_json::json;

use crate::sandbox::{BOWL, Ended, FRUGALOPT, PLANE, SOLVERS, Sandbox, number, wait_until};

#[test]
fn a_larger_budget_continues_with_the_points_of_an_unbroken_run() {
    for solver in SOLVERS {
        for extra in ["--precision f64", "--precision f32 --linear x+y<=0.5 --noise 0.01 --first x=0.1,y=0.2"] {
            let (sandbox, flags) = (Sandbox::new(), format!("{PLANE} --solver {solver} --keep none {extra}"));
            let unbroken = sandbox.minimize(&format!("{flags} --journal a --budget 24"), &BOWL);
            for budget in [1, 9, 17, 3] {
                sandbox.minimize(&format!("{flags} --journal b --budget {budget}"), &BOWL);
            }
            // The journal remembers the problem and the solver.
            assert_eq!(sandbox.minimize("--journal b --budget 24", &BOWL), unbroken, "{flags}");
            assert_eq!(sandbox.points("b"), sandbox.points("a"), "{flags}");
        }
    }
}

#[test]
fn a_journal_cut_off_anywhere_resumes_to_the_same_points() {
    let (sandbox, flags) = (Sandbox::new(), format!("{PLANE} --solver rbf --budget 8 --keep none --journal"));
    sandbox.minimize(&format!("{flags} whole"), &BOWL);
    let whole = sandbox.read("whole");
    let line_ends = whole.match_indices('\n').flat_map(|(at, _)| [at, at + 1]).take(10);
    for (index, length) in (0..whole.len()).step_by(97).chain([5]).chain(line_ends).enumerate() {
        let zeros = if index % 3 == 2 && length > 30 { "\0\0\0\0" } else { "" };
        sandbox.write("cut", format!("{}{zeros}", &whole[..length]));
        sandbox.minimize(&format!("{flags} cut"), &BOWL);
        assert_eq!(sandbox.points("cut"), sandbox.points("whole"), "cut at {length}");
        assert!(sandbox.read("cut").lines().all(|line| line.parse::<serde_json::Value>().is_ok()), "cut at {length}");
    }
}

#[test]
fn after_a_kill_only_the_trial_in_flight_is_repeated() {
    let sandbox = Sandbox::new();
    let script = "echo {trial.id} {x} >> calls; [ {trial.id} != 6 ] || [ -e killed ] || { touch killed; kill -9 $PPID; }; echo {x}";
    let command = "minimize --param x=0:1 --budget 9 --journal j";
    assert_eq!(sandbox.run(command, &["sh", "-c", script]).status, None);
    sandbox.run(command, &["sh", "-c", script]).expect(0, "");
    let calls = sandbox.read("calls");
    let calls: Vec<_> = calls.lines().collect();
    assert!(calls.len() == 10 && calls[6] == calls[7], "{calls:?}");
}

#[test]
fn a_full_disk_stops_the_run_and_loses_only_what_it_names() {
    let (sandbox, flags) = (Sandbox::new(), format!("{PLANE} --solver direct --budget 30 --keep none --journal"));
    sandbox.minimize(&format!("{flags} whole"), &BOWL);
    // A limit on the size of files makes writes fail part way, as a full disk does.
    let mut limited = Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 3; exec \"$@\"", "sh", FRUGALOPT, "minimize"]);
    limited.args(flags.split(' ')).args(["j", "--"]).args(BOWL).current_dir(sandbox.path(""));
    Ended::from(limited.output().unwrap()).expect(1, "Not saved: {");
    assert!((1..30).contains(&sandbox.points("j").len()));
    sandbox.minimize(&format!("{flags} j"), &BOWL);
    assert_eq!(sandbox.points("j"), sandbox.points("whole"));
}

#[test]
fn the_snapshot_is_only_a_cache() {
    let (sandbox, flags) = (Sandbox::new(), format!("{PLANE} --solver ego --keep none"));
    let run = |journal: &str, more: &str| sandbox.minimize(&format!("{flags} --journal {journal} {more}"), &BOWL);
    // A snapshot is written only where it saves some work, which takes many trials.
    run("whole", "--budget 244");
    run("other", "--budget 240 --seed 9");
    run("start", "--budget 240");
    let read = |name| std::fs::read(sandbox.path(name)).unwrap();
    let (good, mut damaged) = (read("start.snapshot"), read("start.snapshot"));
    damaged[good.len() - 99] ^= 1;
    for snapshot in
        [&good[..], &good[..good.len() / 2], &damaged, b"", &read("other.snapshot"), &read("whole.snapshot")]
    {
        sandbox.write("j", read("start"));
        sandbox.write("j.snapshot", snapshot);
        run("j", "--budget 244");
        assert_eq!(sandbox.points("j"), sandbox.points("whole"));
    }
}

#[test]
fn another_solver_goes_on_from_the_results_alone() {
    let sandbox = Sandbox::new();
    let run = |flags: &str| sandbox.run(&format!("minimize {PLANE} --json --journal j {flags}"), &BOWL);
    run("--solver direct --budget 9").expect(0, "");
    sandbox.run("ask j --budget 12 --jobs 3", &[]).expect(0, "");
    run("--solver rbf --budget 15").expect(0, "starts afresh");
    let ended = run("--solver rbf --budget 25").expect_no_warning();
    assert!(ended.json()["evaluations"] == 25, "{}", ended.stderr);
    assert_eq!(sandbox.points("j").iter().collect::<HashSet<_>>().len(), 25);
}

#[test]
fn the_results_alone_are_enough_also_after_an_editor_has_saved_them() {
    let (sandbox, flags) = (Sandbox::new(), format!("{PLANE} --journal j --budget"));
    let before = sandbox.minimize(&format!("{flags} 6"), &BOWL);
    let journal = sandbox.read("j");
    let kept: Vec<_> = journal.lines().filter(|line| !line.contains(r#""ask""#)).collect();
    sandbox.write("j", format!("\u{FEFF}{}", kept.join("\r\n\r\n")));
    assert_eq!(sandbox.minimize(&format!("{flags} 6"), &["false"]), before);
    assert_eq!(sandbox.minimize(&format!("{flags} 8"), &BOWL)["evaluations"], 8);
}

#[test]
fn what_is_refused_is_left_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.minimize(&format!("{PLANE} --journal j --budget 3"), &BOWL);
    let good = sandbox.read("j");
    for (text, flags, message) in [
        (good.clone(), "--param x=-1:1 --param y=-2:3", "`y=-2:2` where this run has `y=-2:3`"),
        (good.clone(), "--maximize", "it minimizes and this run maximizes"),
        (good.clone(), "--constraint c<=1", "it lacks the constraint `c <= 1`"),
        (good.replacen("\"tell\"", "tell", 1), PLANE, "j, line 3: it is not a JSON object"),
        (good.replacen("\"id\":1", "\"id\":0", 1), PLANE, "j, line 4: trial 0 already has its result"),
        (good.replacen(":1,", ":3,", 1), PLANE, "format version 3"),
        (good.replace('\n', "\r"), PLANE, "is not a frugalopt journal"),
        ("my notes".into(), PLANE, "is not a frugalopt journal"),
        ("{\"a\": 1}\n".into(), PLANE, "is not a frugalopt journal"),
    ] {
        sandbox.write("j", &text);
        sandbox.run(&format!("minimize --journal j {flags}"), &BOWL).expect(2, message);
        assert_eq!(sandbox.read("j"), text);
    }
}

#[test]
fn a_second_writer_is_locked_out_but_a_reader_is_not() {
    let sandbox = Sandbox::new();
    let _first = sandbox.start("minimize --param x=0:1 --journal j --stdio", &[]);
    wait_until(|| sandbox.events("j", "ask").len() == 1);
    sandbox.run("minimize --param x=0:1 --journal j", &["echo", "{x}"]).expect(1, "j is locked");
    sandbox.run("tell j 0 1.5", &[]).expect(1, "j is locked");
    assert_eq!(sandbox.run("report j --json", &[]).expect(0, "").json()["open"], 1);
}

#[test]
fn a_journal_that_is_replaced_by_a_copy_or_deleted_loses_nothing() {
    for replace in ["cp j new && mv new j", "mv old j", "rm j", "mv j elsewhere"] {
        let sandbox = Sandbox::new();
        let script = format!("case {{trial.id}} in 1) cp j old;; 4) {replace};; esac; echo {{x}}");
        let result = sandbox.minimize("--param x=0:1 --budget 8 --journal j", &["sh", "-c", &script]);
        assert_eq!((sandbox.points("j").len(), sandbox.json("report j")), (8, result), "{replace}");
    }
}

#[test]
fn a_journal_that_is_edited_during_the_run_stops_it_and_its_results_are_rescued() {
    for edit in ["sed s/0.5/0.4/ old > new && mv new j", "cat old > j"] {
        let sandbox = Sandbox::new();
        let script = format!("case {{trial.id}} in 1) cp j old;; 4) {edit};; esac; echo {{x}}");
        let ended = sandbox.run("minimize --param x=0:1 --budget 8 --journal j", &["sh", "-c", &script]);
        let stderr = ended.expect(1, "another program has changed or replaced it").stderr;
        assert!(sandbox.points("j").len() == 1 && stderr.contains(r#"Not saved: {"event":"tell","id":4"#), "{stderr}");
        let rescued = stderr.rsplit("--import ").next().unwrap().trim();
        assert_eq!(sandbox.json(&format!("ask new --param x=0:1 --import {rescued}"))["result"]["known"], 4);
    }
}

#[test]
fn a_report_has_the_solvers_conclusions_without_a_solver() {
    let noisy = ["awk", "BEGIN { print ({x} - 0.3)^2 + ({y} + 0.6)^2 + sin({trial.id}^2) / 9, {x} }"];
    for flags in [
        "--noise 0.1 --constraint c<=0.5",
        "--constraint c<=0.5",
        "--residuals 2",
        "--constraint c<=9 --solver direct --patience 3",
    ] {
        let sandbox = Sandbox::new();
        let result = sandbox.minimize(&format!("{PLANE} {flags} --budget 60 --journal j --keep none"), &noisy);
        let _ = std::fs::remove_file(sandbox.path("j.snapshot"));
        // A solver that was replayed would now ask for other points.
        let journal = sandbox.read("j").replacen(r#""budget""#, r#""seed":"77","budget""#, 1);
        sandbox.write("j", &journal);
        assert_eq!(sandbox.json("report j"), result, "{flags}");

        // As if the run had been killed at its last result.
        sandbox.write("j", &journal[..journal.trim_end().rfind('\n').unwrap()]);
        let sketched = sandbox.json("report j");
        assert!(sketched["noise"] == result["noise"] && sketched["evaluations"] == result["evaluations"], "{sketched}");
        assert!((number(&sketched["best"]["value"]) - number(&result["best"]["value"])).abs() < 0.1, "{sketched}");
    }
}

/// The fixture was written by release 0.1.0. It must never change, and every later release must go on from it.
#[test]
fn the_journal_of_the_first_release_resumes() {
    let sandbox = Sandbox::new();
    sandbox.write("j", include_bytes!("../fixtures/journal-0.1.0.jsonl"));
    let before = sandbox.run("report j --json", &[]).expect(0, "").json();
    assert_eq!(
        ["evaluations", "failed", "known", "open"].map(|key| &before[key]),
        [12, 1, 2, 2].map(|n| json!(n)).each_ref()
    );
    assert_eq!(before["best"]["x"], json!({"kp": 0.4, "taps": 7, "gain": 1.5, "window": "hann", "g": 9.81}));
    let after = sandbox.minimize("--journal j --budget 18", &["echo", "99 0"]);
    assert_eq!((&after["best"], &after["evaluations"]), (&before["best"], &json!(18)));
}
