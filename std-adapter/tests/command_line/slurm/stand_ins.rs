//! Against the scripts in `bin`, which play what a healthy one-node cluster never does, in Slurm's own words.

use serde_json::Value;

use crate::sandbox::{Ended, Sandbox};

const STAND_INS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/command_line/slurm/bin");
const TIMED_OUT: &str = "srun: error: Unable to allocate resources: Socket timed out on send/recv operation";
const OVER_A_LIMIT: &str = "srun: error: Unable to allocate resources: Job violates accounting/QOS policy \
    (job submit limit, user's size and/or time limits)";
const NODE_FAILURE: &str = "srun: error: Node failure on n2";
const EXPIRED: &str = "srun: Check SLURM_JOB_ID environment variable. Expired or invalid job 7";
const SQUEUE_TIMES_OUT: &str = "echo 'slurm_load_jobs error: Socket timed out on send/recv operation' >&2; exit 1";

fn cancelled(reason: &str) -> String {
    format!("slurmstepd: error: *** STEP 7.0 ON n1 CANCELLED AT 2026-01-01T00:00:00 {reason} ***")
}

/// A run. Unless told otherwise it has one trial, its job goes well, `squeue` lists nothing, and there is no allocation.
struct Play {
    sandbox: Sandbox,
    variables: Vec<(&'static str, String)>,
}

impl Play {
    fn new() -> Self {
        Self { sandbox: Sandbox::new(), variables: vec![("SRUN", r#"exec "$@""#.into())] }
    }

    /// In the calls that match the shell pattern `calls`, `srun` says `message` and starts nothing.
    fn refusal(calls: &str, message: &str) -> Self {
        let script = format!(r#"case $call in {calls}) echo "$MESSAGE" >&2; exit 1 ;; esac; exec "$@""#);
        Self::new().with("SRUN", &script).with("MESSAGE", message)
    }

    /// In those calls the program starts and `srun` says `message`. It passes on a number and ends with zero all the
    /// same, as the real one can.
    fn end(calls: &str, message: &str) -> Self {
        let script = format!(r#""$@"; case $call in {calls}) echo -5; echo "$MESSAGE" >&2 ;; esac"#);
        Self::new().with("SRUN", &script).with("MESSAGE", message)
    }

    fn with(mut self, name: &'static str, value: &str) -> Self {
        self.variables.push((name, value.to_owned()));
        self
    }

    fn listed_as(self, state: &str) -> Self {
        self.with("SQUEUE", &format!("echo {state}"))
    }

    fn in_allocation(self, state: &str) -> Self {
        self.with("SLURM_JOB_ID", "7").listed_as(state)
    }

    fn run(&self, flags: &str) -> Ended {
        let budget = if flags.contains("--budget") { "" } else { "--budget 1" };
        let words = format!("minimize --json --param x=0:1 --slurm --journal j {budget} {flags}");
        let mut command = self.sandbox.command(&words, &["echo", "{x}"]);
        command.env_clear().env("PATH", format!("{STAND_INS}:{}", std::env::var("PATH").unwrap()));
        command.envs(self.variables.clone()).output().unwrap().into()
    }

    fn calls(&self, program: &str) -> usize {
        self.sandbox.read(&format!("{program}.log")).lines().count()
    }

    fn results(&self) -> Vec<Value> {
        self.sandbox.events("j", "tell")
    }

    #[track_caller]
    fn succeeds_with_its_second_job(&self, notice: &str) {
        let result = self.run("").expect(0, notice).json();
        assert!(result["evaluations"] == 1 && result["failed"] == 0 && result["best"]["value"] != -5.0, "{result}");
        assert_eq!(self.calls("srun"), 2);
    }

    #[track_caller]
    fn fails(&self, flags: &str, jobs: usize, reason: &str) {
        let ended = self.run(flags);
        assert!(ended.json()["failed"] == 1 && self.calls("srun") == jobs, "{}", ended.stderr);
        assert!(self.results().last().unwrap().to_string().contains(reason), "{:?}", self.results());
    }

    #[track_caller]
    fn stops_with_the_trial_open(&self, status: i32, message: &str) {
        self.run("").expect(status, message);
        assert!(self.calls("srun") == 1 && self.results().is_empty() && self.sandbox.events("j", "ask").len() == 1);
    }
}

#[test]
fn a_task_that_aborts_fails_its_trial_once() {
    let plain = cancelled("");
    for message in [
        cancelled("DUE TO TASK FAILURE"),
        format!("srun: error: n1: task 0: Aborted\nsrun: Terminating job step 7.0\n{plain}"),
        format!("srun: launch/slurm: _step_signal: Terminating StepId=7.0\n{plain}"),
        format!("application called MPI_Abort(MPI_COMM_WORLD, 1) - process 0\n{plain}"),
    ] {
        let play = || Play::end("*", &message);
        for play in [play().listed_as("FAILED"), play().listed_as("CANCELLED"), play().in_allocation("RUNNING")] {
            play.fails("", 1, "one of its tasks aborted");
        }
    }
}

#[test]
fn tasks_that_abort_because_they_are_cancelled_are_submitted_again() {
    let message = format!("{}\nsrun: Terminating job step 7.0", cancelled(""));
    Play::end("1", &message).in_allocation("RUNNING").succeeds_with_its_second_job("step was cancelled");
}

#[test]
fn running_out_of_memory_fails_the_trial_once() {
    for message in [
        "srun: error: n1: task 0: Out Of Memory",
        "slurmstepd: error: Detected 1 oom-kill event(s) in StepId=7.0.",
        &format!("slurmstepd: error: Exceeded job memory limit\n{}", cancelled("")),
    ] {
        Play::end("*", message).listed_as("CANCELLED").fails("", 1, "ran out of memory");
        Play::end("*", message).in_allocation("RUNNING").fails("", 1, "ran out of memory");
    }
}

#[test]
fn a_time_limit_of_its_own_fails_the_trial_once() {
    let play = || Play::end("*", &cancelled("DUE TO TIME LIMIT"));
    play().listed_as("TIMEOUT").fails("", 1, "time limit");
    play().with("SQUEUE", SQUEUE_TIMES_OUT).fails("", 1, "time limit");
    play().in_allocation("RUNNING").fails("--srun-option=--time=5", 1, "time limit");
}

#[test]
fn the_end_of_the_allocation_stops_the_run() {
    let out_of_time = || Play::end("*", &cancelled("DUE TO TIME LIMIT"));
    for play in [
        out_of_time(),
        out_of_time().in_allocation("COMPLETING").with("SLURM_TIMELIMIT", "5"),
        out_of_time().in_allocation("").with("SQUEUE", SQUEUE_TIMES_OUT),
        Play::end("*", &cancelled("DUE TO PREEMPTION")).in_allocation("PREEMPTED"),
        Play::end("*", NODE_FAILURE).in_allocation("NODE_FAIL"),
        Play::new().with("SRUN", r#""$@"; exit 137"#).in_allocation("CANCELLED"),
        Play::refusal("*", &format!("srun: error: Slurm job 7 has expired\n{EXPIRED}")).in_allocation(""),
    ] {
        play.stops_with_the_trial_open(1, "the Slurm allocation has ended");
    }
}

#[test]
fn a_job_that_lost_its_node_is_submitted_again_whatever_it_printed() {
    for message in [NODE_FAILURE, &format!("iteration 5...{NODE_FAILURE}"), &cancelled("DUE TO NODE FAILURE")] {
        Play::end("1", message).succeeds_with_its_second_job("its node failed");
    }
    Play::end("1", NODE_FAILURE).in_allocation("RUNNING").succeeds_with_its_second_job("its node failed");
    Play::end("1", NODE_FAILURE).with("SQUEUE", SQUEUE_TIMES_OUT).succeeds_with_its_second_job("its node failed");
}

#[test]
fn a_point_that_takes_down_every_node_fails_and_is_not_retried() {
    Play::end("[!1]", NODE_FAILURE).fails("--budget 2 --retries 2", 4, "3 of its jobs were lost while it ran");
}

#[test]
fn nodes_that_fail_under_every_job_stop_the_run() {
    let play = Play::end("*", NODE_FAILURE);
    play.run("").expect(1, "no job has succeeded, and trial 0 stays open");
    assert!(play.calls("srun") == 3 && play.results().is_empty());
}

#[test]
fn preemption_is_never_blamed_on_the_point() {
    let play = Play::end("[1-3]", &cancelled("DUE TO PREEMPTION"));
    assert_eq!(play.run("").expect(0, "pre-empted").json()["failed"], 0);
    assert_eq!(play.calls("srun"), 4);
}

#[test]
fn squeue_is_asked_until_it_tells_the_state() {
    let squeue = format!("case $call in 1) {SQUEUE_TIMES_OUT} ;; 2) echo COMPLETING ;; *) echo NODE_FAIL ;; esac");
    let play = Play::new().with("SRUN", r#""$@"; [ $call != 1 ]"#).with("SQUEUE", &squeue);
    play.succeeds_with_its_second_job("its job's state is NODE_FAIL");
}

#[test]
fn the_users_filters_for_squeue_do_not_hide_the_job() {
    let play = Play::end("*", &cancelled("DUE TO TIME LIMIT")).with("SQUEUE_PARTITION", "other");
    play.with("SQUEUE", r#"[ -n "$SQUEUE_PARTITION" ] || echo TIMEOUT"#).fails("", 1, "time limit");
}

#[test]
fn a_plain_failure_stands_though_squeue_is_silent() {
    Play::new().with("SRUN", r#""$@"; exit 3"#).with("SQUEUE", SQUEUE_TIMES_OUT).fails("", 1, "exit status 3");
}

#[test]
fn the_programs_own_words_are_not_taken_for_slurms() {
    let play = Play::end("*", "Node failure on mesh 3: Out Of Memory, no MPI_Abort");
    assert_eq!(play.run("").expect(0, "").json()["best"]["value"], -5.0);
    assert_eq!((play.calls("srun"), play.calls("squeue")), (1, 0));
}

#[test]
fn a_first_job_that_the_controller_missed_is_cancelled_and_submitted_again() {
    for (message, notice) in [
        (TIMED_OUT, "Socket timed out"),
        ("srun: error: Unable to allocate resources: Unable to contact slurm controller (connect failure)", "contact"),
        (&format!("srun: error: Unable to confirm allocation for job 7: Socket timed out\n{EXPIRED}"), "timed out"),
        (&format!("srun: error: QOSMaxSubmitJobPerUserLimit\n{OVER_A_LIMIT}"), "QOSMaxSubmitJobPerUserLimit"),
        (OVER_A_LIMIT, "job submit limit"),
    ] {
        let play = Play::refusal("1", message);
        play.succeeds_with_its_second_job(notice);
        assert!(play.sandbox.read("scancel.log").starts_with("--name=frugalopt-0-"));
    }
}

#[test]
fn a_submit_limit_is_waited_out() {
    let play = Play::refusal("[23]", &format!("srun: error: AssocMaxSubmitJobLimit\n{OVER_A_LIMIT}"));
    let ended = play.run("--budget 2").expect(0, "trial 1 waits");
    assert!(ended.json()["evaluations"] == 2 && ended.json()["failed"] == 0 && play.calls("srun") == 4);
}

#[test]
fn a_real_refusal_stops_the_run_at_once() {
    for message in [
        "srun: error: Unable to allocate resources: Invalid partition name specified",
        "srun: error: Unable to create step for job 7: More processors requested than permitted",
        &format!("srun: error: QOSMaxWallDurationPerJobLimit\n{OVER_A_LIMIT}"),
        "srun: unrecognized option '--partiton'",
    ] {
        Play::refusal("*", message).stops_with_the_trial_open(2, message.lines().next().unwrap());
    }
}
