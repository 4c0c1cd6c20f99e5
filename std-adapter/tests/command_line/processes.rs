use std::process::Command;

use rustix::process::Signal;

use crate::sandbox::{Ended, FRUGALOPT, Sandbox, number, wait_until};

/// A trial that hangs, deaf to SIGTERM, with a child, a grandchild and on Linux a daemon, all listed in `pids`.
const HANGS: &str = r#"trap '' TERM
    sh -c 'sleep 300 & echo $! >> pids; wait' & echo $! >> pids
    if [ "$1" = escape ] && [ -d /proc/self ]; then (setsid sleep 300 >/dev/null 2>&1 & echo $! >> pids); else echo $$ >> pids; fi
    echo $$ >> pids; wait"#;

fn wait_for_the_family(sandbox: &Sandbox) {
    wait_until(|| sandbox.read("pids").lines().count() == 4);
}

fn wait_until_it_is_gone(sandbox: &Sandbox) {
    let is_gone = |pid: &str| {
        let state = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
        let pid = rustix::process::Pid::from_raw(pid.parse().unwrap()).unwrap();
        state.contains(") Z ") || rustix::process::test_kill_process(pid).is_err()
    };
    wait_for_the_family(sandbox);
    wait_until(|| sandbox.read("pids").lines().all(is_gone));
}

#[test]
fn a_time_out_fails_the_trial_and_leaves_no_process() {
    let sandbox = Sandbox::new();
    let ended =
        sandbox.run("minimize --param x=0:1 --budget 1 --timeout 3s --json", &["sh", "-c", HANGS, "{x}", "escape"]);
    assert_eq!(ended.expect(1, "timed out after 3s").json()["failed"], 1);
    wait_until_it_is_gone(&sandbox);
}

#[test]
fn an_interruption_prints_the_best_and_leaves_no_process() {
    for signal in [Signal::INT, Signal::TERM] {
        let (sandbox, script) = (Sandbox::new(), format!("[ {{trial.id}} = 2 ] || exec echo {{x}}; {HANGS}"));
        let running =
            sandbox.start("minimize --param x=0:1 --json --journal j", &["sh", "-c", &script, "sh", "escape"]);
        wait_for_the_family(&sandbox);
        running.signal(signal);
        let result = running.wait().expect(130, "").json();
        assert!(result["best"]["value"].is_f64() && result["stop"] == "interrupted", "{result}");
        assert!(result["evaluations"] == 2 && result["failed"] == 0 && result["open"] == 1, "{result}");
        wait_until_it_is_gone(&sandbox);
    }
}

#[test]
fn even_a_kill_leaves_no_process() {
    let sandbox = Sandbox::new();
    let running = sandbox.start("minimize --param x=0:1", &["sh", "-c", HANGS, "{x}"]);
    wait_for_the_family(&sandbox);
    running.signal(Signal::KILL);
    wait_until_it_is_gone(&sandbox);
}

#[test]
fn a_child_left_in_the_background_holds_nothing_up() {
    let result = Sandbox::new().minimize("--param x=0:1 --budget 2", &["sh", "-c", "sleep 300 & echo {x}"]);
    assert_eq!(result["failed"], 0);
}

#[test]
fn the_others_go_on_while_one_trial_is_slow() {
    // Trial 0 ends only after trial 9 has begun.
    let script = "touch {trial.id}; while [ {trial.id} = 0 ] && [ ! -e 9 ]; do sleep 0.05; done; echo {x}";
    let result = Sandbox::new().minimize("--param x=0:1 --budget 10 --jobs 2 --timeout 60", &["sh", "-c", script]);
    assert_eq!(result["failed"], 0);
}

#[test]
fn many_jobs_get_the_open_files_that_they_need() {
    let script = "ulimit -Sn 32; exec \"$0\" minimize --param x=0:1 --solver rbf --jobs 20 --budget 20 -- sh -c 'sleep 1; echo {x}'";
    Ended::from(Command::new("sh").args(["-c", script, FRUGALOPT]).output().unwrap()).expect(0, "");
}

#[test]
fn failures_count_against_the_budget_and_the_search_goes_on() {
    let sandbox = Sandbox::new();
    let script =
        "case {trial.id} in 1) echo 0; exit 3;; 2) echo nan;; 3) echo -inf;; 4) kill -9 $$;; 5) ;; 6) echo done;;
                  *) echo {x};; esac";
    let result = sandbox.minimize("--param x=1:2 --budget 10 --journal j", &["sh", "-c", script]);
    assert!(result["evaluations"] == 10 && result["failed"] == 6 && number(&result["best"]["value"]) >= 1.0);
    let trials = sandbox.events("j", "tell");
    for (trial, reason) in trials[1..].iter().zip(["exit status 3", "NaN", "-inf", "SIGKILL", "no output", "`done`"]) {
        assert!(trial["failure"].as_str().unwrap().contains(reason), "{trial}");
    }
}

#[test]
fn when_the_first_trials_all_fail_their_error_output_is_shown_once() {
    let program = ["sh", "-c", "echo no licence for {x} >&2; exit 1"];
    let ended = Sandbox::new().run("minimize --param x=0:1 --budget 6 --json", &program).expect(1, "| no licence for");
    assert!(ended.json()["best"].is_null() && ended.json()["failed"] == 6);
    assert_eq!(ended.stderr.matches("no licence").count(), 1);
}

#[test]
fn a_program_that_cannot_start_stops_the_run_and_blames_no_point() {
    let sandbox = Sandbox::new();
    sandbox.write("sim", "echo 1");
    for (program, mend) in [("./absent", "check its name"), ("sim", "write ./sim"), ("./sim", "make it executable")] {
        sandbox.run("minimize --param x=0:1 --jobs 2 --journal j", &[program, "{x}"]).expect(2, mend);
    }
    assert!(sandbox.events("j", "tell").is_empty());
}

#[test]
fn a_retry_costs_no_budget_and_keeps_both_outputs() {
    let sandbox = Sandbox::new();
    let script = "[ -e {trial.id} ] || { touch {trial.id}; echo flaky >&2; exit 1; }; echo {x}";
    let result = sandbox.minimize("--param x=0:1 --budget 3 --retries 1 --trial-dir out", &["sh", "-c", script]);
    assert!(result["evaluations"] == 3 && result["failed"] == 0);
    assert!(
        sandbox.read("out/2/stderr.log") == "flaky\n" && sandbox.read("out/2-2/stdout.log").starts_with(['0', '1'])
    );
}

#[test]
fn only_the_folders_asked_for_are_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("out/0/precious", "mine");
    sandbox.minimize(
        "--param x=0:1 --budget 3 --trial-dir out --keep failed",
        &["sh", "-c", "echo {x}; [ {trial.id} != 1 ]"],
    );
    assert_eq!(
        ["0/precious", "0-2", "1", "2"].map(|name| sandbox.path("out").join(name).exists()),
        [true, false, true, false]
    );
}

#[test]
fn a_flood_of_output_blocks_nothing_and_fills_nothing() {
    let sandbox = Sandbox::new();
    // The last step reads the peak memory of its parent, in KiB, as the result.
    let script = "yes | head -c 100000000 >&2; head -c 100000000 /dev/zero; echo; : {x}
                  awk '/VmHWM/ { print $2 }' /proc/$PPID/status || echo 0";
    let result = sandbox.minimize("--param x=0:1 --budget 1 --trial-dir out", &["sh", "-c", script]);
    assert!(number(&result["best"]["value"]) < 50_000.0, "{result}");
    assert!(sandbox.path("out/0/stdout.log").metadata().unwrap().len() < 3 << 20);
}
