//! Trials as Slurm jobs, through `srun`.

use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::process::{End, Finished};

/// What a job writes to its error output when it has left the queue.
pub(super) const START_SIGN: &str = "frugalopt: the job has started";
const MISSING_SIGN: &str = "frugalopt: the program is not on the node";
/// Runs on the node. The program and its arguments reach it as arguments, never as part of the script.
const LAUNCHER: &str = r#"started=$1 missing=$2; shift 2
case $1 in */*) [ -f "$1" ] && [ -x "$1" ] ;; *) command -v "$1" >/dev/null ;; esac || { echo "$missing" >&2; exit 127; }
echo "$started" >&2
exec "$@""#;

pub(super) struct Slurm {
    options: Vec<String>,
    /// Once a job has started the options are known to be good, and a refusal is the cluster's passing trouble.
    has_worked: AtomicBool,
}

/// Whose doing it is that a job ended as it did.
pub(super) enum Verdict {
    Program,
    /// The job was cancelled, pre-empted or lost its node.
    Cluster(String),
    /// No job will ever run like this.
    Refused(String),
}

/// A name that no other job has, by which ours is found and cancelled. An id would not do: inside an allocation it is
/// that of the job which runs this process.
pub(super) fn job_name(trial: u32) -> String {
    format!("frugalopt-{trial}-{:016x}", RandomState::new().hash_one(trial))
}

impl Slurm {
    pub(super) fn new(options: Vec<String>) -> Self {
        Self { options, has_worked: AtomicBool::new(false) }
    }

    pub(super) fn command(&self, job: &str, words: &[OsString]) -> Command {
        let mut command = Command::new("srun");
        // Inside an allocation, the default would be a copy of the program for each of its tasks.
        command.arg("--ntasks=1").args(&self.options).arg(format!("--job-name={job}"));
        command.args(["/bin/sh", "-c", LAUNCHER, "sh", START_SIGN, MISSING_SIGN]).args(words);
        command
    }

    /// Judges the end of `job`, and makes sure that it is gone.
    pub(super) fn settle(&self, job: &str, finished: &Finished, has_result: bool) -> Verdict {
        let has_started = finished.duration.is_some();
        self.has_worked.fetch_or(has_started, Ordering::Relaxed);
        let stderr = &finished.stderr;
        let cancellation = stderr.lines().rfind(|line| line.contains("***") && line.contains(" CANCELLED AT "));
        let End::Exited(status) = finished.end else {
            cancel(job);
            return Verdict::Program;
        };
        if has_result && cancellation.is_none() {
            return Verdict::Program;
        }
        if status.code().is_none() {
            cancel(job);
            return Verdict::Cluster("srun was killed".into());
        }
        match final_state(job).as_deref() {
            _ if stderr.contains(MISSING_SIGN) => Verdict::Refused("it is not on the node, or not executable".into()),
            Some(state @ ("CANCELLED" | "PREEMPTED" | "NODE_FAIL" | "BOOT_FAIL" | "REVOKED")) => {
                Verdict::Cluster(format!("its job's state is {state}"))
            }
            Some("TIMEOUT" | "OUT_OF_MEMORY") if has_started => Verdict::Program,
            // A step inside an allocation has no state of its own to ask for.
            _ if cancellation.is_some_and(|line| !line.contains("TIME LIMIT")) => {
                Verdict::Cluster("its job step was cancelled".into())
            }
            _ if has_started => Verdict::Program,
            _ if self.has_worked.load(Ordering::Relaxed) => Verdict::Cluster("its job did not start".into()),
            _ => Verdict::Refused(format!("srun started no job that writes to its output\n{}", stderr.trim_end())),
        }
    }
}

/// `srun` gives up its job when it is asked to end. This is for when it had no chance to.
fn cancel(job: &str) {
    let _ = Command::new("scancel").arg(format!("--name={job}")).stdin(Stdio::null()).output();
}

/// Slurm remembers a job for some minutes, with or without accounting. COMPLETING hides the state for a moment.
fn final_state(job: &str) -> Option<String> {
    let mut squeue = Command::new("squeue");
    squeue.args(["--noheader", "--states=all", "--format=%T", &format!("--name={job}")]).stdin(Stdio::null());
    for attempt in 1..=10 {
        let state = String::from_utf8(squeue.output().ok()?.stdout).ok()?.lines().next()?.trim().to_owned();
        if state != "COMPLETING" {
            return Some(state);
        }
        std::thread::sleep(attempt * Duration::from_millis(50));
    }
    None
}
