use std::collections::HashSet;
use std::process::Command;

use serde_json::json;

use crate::sandbox::{BOWL, Ended, FRUGALOPT, PLANE, SOLVERS, Sandbox, wait_until};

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
    let ended = run("--solver rbf --budget 25").expect(0, "");
    assert!(ended.stderr.is_empty() && ended.json()["evaluations"] == 25, "{}", ended.stderr);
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
