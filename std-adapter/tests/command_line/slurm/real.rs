//! Against a real Slurm, which `tests/slurm/run` starts. Its node has four processors and 1,000 MB.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::process::Signal;

use crate::sandbox::{Ended, FRUGALOPT, Running, Sandbox, wait_until};

const MINIMIZE: &str = "minimize --json --param x=0:1 --slurm --journal j";
/// The first attempt waits to be ended, and then pretends to have a result.
const WAITS_ONCE: [&str; 3] =
    ["sh", "-c", "[ -e began ] && exec echo {x}; trap 'echo -5; exit 0' TERM; touch began; sleep 300 & wait"];

/// The cluster, for one test at a time. None unless it is the tests' own: they cancel jobs.
fn cluster() -> Option<(MutexGuard<'static, ()>, Sandbox)> {
    static TURN: Mutex<()> = Mutex::new(());
    if std::env::var_os("FRUGALOPT_TEST_SLURM").is_none() {
        // Past the test harness, which hides `eprintln!`.
        let name = std::thread::current().name().unwrap_or_default().to_owned();
        let _ = writeln!(std::io::stderr(), "skipped {name}: it needs the Slurm that tests/slurm/run starts");
        return None;
    }
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    wait_until(|| jobs("PENDING,RUNNING,COMPLETING").is_empty());
    Some((turn, Sandbox::new()))
}

fn slurm(words: &str) -> String {
    let words: Vec<_> = words.split(' ').collect();
    Ended::from(Command::new(words[0]).args(&words[1..]).output().unwrap()).expect(0, "").stdout
}

fn jobs(states: &str) -> Vec<String> {
    slurm(&format!("squeue --noheader --format=%i --states={states}")).lines().map(str::to_owned).collect()
}

fn cancel_the_one(state: &str) {
    wait_until(|| jobs(state).len() == 1);
    slurm(&format!("scancel {}", jobs(state)[0]));
}

/// Starts `frugalopt` inside an allocation, as a batch script would.
fn start_in(allocation: &str, sandbox: &Sandbox, flags: &str, program: &[&str]) -> Running {
    let mut command = Command::new("salloc");
    command.arg("--quiet").args(allocation.split(' ')).arg(FRUGALOPT).current_dir(sandbox.path(""));
    command.args(MINIMIZE.split(' ')).args(flags.split(' ')).arg("--").args(program);
    Running(Some(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
}

#[track_caller]
fn expect_one_good_trial(running: Running, message: &str) {
    let result = running.wait().expect(0, message).json();
    assert!(result["evaluations"] == 1 && result["failed"] == 0 && result["best"]["value"] != -5.0, "{result}");
}

#[test]
fn trials_run_as_jobs_with_their_options_and_failures() {
    let Some((_turn, sandbox)) = cluster() else { return };
    let script = r#"[ "$1 $X" = 'a  $b {x}' ] && [ {trial.id} != 2 ] && echo $SLURM_CPUS_PER_TASK"#;
    let flags = format!("{MINIMIZE} --srun-option=--cpus-per-task=2 --env X={{x}} --budget 4 --jobs 2");
    let result = sandbox.run(&flags, &["sh", "-c", script, "sh", "a  $b"]).expect(0, "").json();
    assert!(result["best"]["value"] == 2.0 && result["evaluations"] == 4 && result["failed"] == 1, "{result}");
}

#[test]
fn what_can_never_run_stops_the_run_at_once() {
    let Some((_turn, sandbox)) = cluster() else { return };
    sandbox
        .run(&format!("{MINIMIZE} --srun-option=--partition=absent"), &["echo", "{x}"])
        .expect(2, "nvalid partition");
    sandbox.run(MINIMIZE, &["./absent", "{x}"]).expect(2, "not on the node");
    assert!(sandbox.events("j", "tell").is_empty());
}

#[test]
fn the_queue_is_not_the_time_out_and_a_cancellation_there_is_no_failure() {
    let Some((_turn, sandbox)) = cluster() else { return };
    let running = sandbox.start(&format!("{MINIMIZE} --budget 1 --timeout 2 --srun-option=--hold"), &["echo", "{x}"]);
    cancel_the_one("PENDING");
    wait_until(|| jobs("PENDING").len() == 1);
    std::thread::sleep(std::time::Duration::from_secs(3));
    slurm(&format!("scontrol release {}", jobs("PENDING")[0]));
    expect_one_good_trial(running, "submitted again: its job's state is CANCELLED");
}

#[test]
fn a_cancelled_job_is_submitted_again() {
    let Some((_turn, sandbox)) = cluster() else { return };
    let running = sandbox.start(&format!("{MINIMIZE} --budget 1"), &WAITS_ONCE);
    wait_until(|| sandbox.path("began").exists());
    cancel_the_one("RUNNING");
    expect_one_good_trial(running, "submitted again");
}

#[test]
fn a_preempted_job_is_submitted_again() {
    let Some((_turn, sandbox)) = cluster() else { return };
    let running = sandbox.start(&format!("{MINIMIZE} --budget 1"), &WAITS_ONCE);
    wait_until(|| sandbox.path("began").exists());
    slurm("srun --partition=urgent --cpus-per-task=4 true");
    expect_one_good_trial(running, "submitted again: its job's state is PREEMPTED");
}

#[test]
fn no_job_is_left_behind_by_an_interruption_or_a_kill() {
    for signal in [Signal::INT, Signal::KILL] {
        let Some((_turn, sandbox)) = cluster() else { return };
        let flags = format!("{MINIMIZE} --jobs 3 --srun-option=--cpus-per-task=2");
        let running = sandbox.start(&flags, &["sh", "-c", "echo {x} >> began; sleep 300"]);
        wait_until(|| sandbox.read("began").lines().count() == 2 && jobs("PENDING").len() == 1);
        running.signal(signal);
        running.wait();
        wait_until(|| jobs("PENDING,RUNNING,COMPLETING").is_empty());
        assert!(sandbox.events("j", "tell").is_empty());
    }
}

#[test]
fn a_time_out_ends_the_trial_and_not_the_allocation_around_it() {
    let Some((_turn, sandbox)) = cluster() else { return };
    let script = "[ {trial.id} = 0 ] && sleep 300; echo {x}";
    for allocation in [&["env"][..], &["salloc", "--quiet", "--ntasks=2"]] {
        let mut command = Command::new(allocation[0]);
        command.args(&allocation[1..]).arg(FRUGALOPT).current_dir(sandbox.path(""));
        command.args("minimize --json --param x=0:1 --slurm --budget 2 --timeout 2 -- sh -c".split(' ')).arg(script);
        let result = Ended::from(command.output().unwrap()).expect(0, "").json();
        assert!(result["evaluations"] == 2 && result["failed"] == 1, "{result}");
        wait_until(|| jobs("PENDING,RUNNING,COMPLETING").is_empty());
    }
}

#[test]
fn steps_of_an_allocation_run_side_by_side() {
    // No trial ends before all have begun.
    let script = "echo {x} >> began; until [ -e go ]; do sleep 0.05; done; echo $SLURM_CPUS_ON_NODE";
    for (allocation, options, jobs, processors) in [
        ("--ntasks=4", "", 4, 1.0),
        ("--ntasks=4 --mem=400", "", 4, 1.0),
        ("--ntasks=2 --cpus-per-task=2 --mem-per-cpu=50", "", 2, 2.0),
        ("--ntasks=4 --mem=400", " --srun-option=-c2 --srun-option=--mem-per-cpu=100", 2, 2.0),
        ("--ntasks=4", " --srun-option=--overlap", 3, 4.0),
    ] {
        let Some((_turn, sandbox)) = cluster() else { return };
        let flags = format!("--budget {jobs} --jobs {jobs}{options}");
        let running = start_in(allocation, &sandbox, &flags, &["sh", "-c", script]);
        wait_until(|| sandbox.read("began").lines().count() == jobs);
        sandbox.write("go", "");
        let result = running.wait().expect(0, "").json();
        assert!(result["failed"] == 0 && result["best"]["value"] == processors, "{allocation}{options}: {result}");
    }
}

#[test]
fn the_end_of_the_allocation_leaves_the_trial_open() {
    let Some((_turn, sandbox)) = cluster() else { return };
    let running = start_in("--ntasks=2", &sandbox, "--budget 1", &WAITS_ONCE);
    wait_until(|| sandbox.path("began").exists());
    cancel_the_one("RUNNING");
    running.wait().expect(1, "the Slurm allocation has ended");
    assert!(sandbox.events("j", "tell").is_empty());
}

#[test]
fn a_task_that_takes_the_others_with_it_fails_its_trial_once() {
    let Some((_turn, sandbox)) = cluster() else { return };
    let script = "[ $SLURM_PROCID = 1 ] && exec sleep 300; echo {x} >> began; exit 3";
    let flags = "--budget 1 --srun-option=--ntasks=2 --srun-option=--kill-on-bad-exit";
    let result = start_in("--ntasks=2", &sandbox, flags, &["sh", "-c", script]).wait().json();
    assert!(result["failed"] == 1 && sandbox.read("began").lines().count() == 1, "{result}");
}

#[test]
fn what_a_job_printed_before_its_node_failed_is_no_result() {
    let Some((_turn, sandbox)) = cluster() else { return };
    let script = "[ -e began ] && exec echo {x}; echo -5; touch began; until [ -e go ]; do sleep 0.05; done";
    let running = sandbox.start(&format!("{MINIMIZE} --budget 1"), &["sh", "-c", script]);
    wait_until(|| sandbox.read("j.trials/0/stdout.log").contains("-5") && sandbox.path("began").exists());
    let node = slurm("sinfo --noheader --partition=main --format=%N");
    slurm(&format!("scontrol update nodename={} state=down reason=test", node.trim()));
    slurm(&format!("scontrol update nodename={} state=resume", node.trim()));
    expect_one_good_trial(running, "submitted again");
    // The node never really went down, and Slurm has forgotten the first job, which would outlive the cluster.
    sandbox.write("go", "");
    let steps = || Command::new("scontrol").arg("listpids").output().unwrap().stderr;
    wait_until(|| String::from_utf8_lossy(&steps()).contains("No job steps"));
}
