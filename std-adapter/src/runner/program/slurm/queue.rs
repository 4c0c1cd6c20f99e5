//! Asking the controller about a job, and cancelling it.

use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use super::messages::Cause;

/// The pause after the first look at a job that is completing. It grows by as much each time.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const MOST_LOOKS: u32 = 10;
/// `squeue` itself waits ten seconds for each answer.
const MOST_UNANSWERED: u32 = 3;
/// The states in which a job still holds its nodes.
const LIVING: [&str; 6] = ["RUNNING", "CONFIGURING", "RESIZING", "SIGNALING", "STOPPED", "SUSPENDED"];

/// What the controller knows of a trial whose `srun` has ended.
#[derive(PartialEq, Eq)]
pub(super) enum Listing {
    /// The last state of the trial's own job.
    State(String),
    /// It was a step, which has no state to ask for.
    Step,
    /// It was a step of an allocation that has ended.
    AllocationOver,
    Unknown,
}

/// Slurm remembers a job for some minutes, with or without accounting. COMPLETING hides the state for a moment.
pub(super) fn of_job(name: &str) -> Listing {
    for look in 1..=MOST_LOOKS {
        match states(&format!("--name={name}")).as_deref() {
            None => break,
            Some([]) => return Listing::Step,
            Some([state, ..]) if state == "COMPLETING" => sleep(look * FIRST_PAUSE),
            Some([state, ..]) => return Listing::State(state.clone()),
        }
    }
    Listing::Unknown
}

pub(super) fn of_step_in(allocation: &str) -> Listing {
    // The id of one task of a job array lists them all.
    let states = states(&format!("--jobs={allocation}")).unwrap_or_default();
    let is_over = !states.is_empty() && states.iter().all(|state| !LIVING.contains(&state.as_str()));
    if is_over { Listing::AllocationOver } else { Listing::Step }
}

/// What ended a job that is in `state`, unless it ended by itself.
pub(super) fn cause(state: &str) -> Option<Cause> {
    match state {
        "CANCELLED" | "REVOKED" => Some(Cause::Cancellation),
        "OUT_OF_MEMORY" => Some(Cause::OutOfMemory),
        "TIMEOUT" => Some(Cause::TimeLimit),
        "PREEMPTED" => Some(Cause::Preemption),
        "NODE_FAIL" | "BOOT_FAIL" => Some(Cause::NodeFailure),
        _ => None,
    }
}

pub(super) fn cancel(name: &str) {
    // Mostly the job is gone already.
    let _ = client("scancel", "SCANCEL_").arg(format!("--name={name}")).output();
}

/// Those of the jobs that `filter` selects, or none if the controller does not answer.
fn states(filter: &str) -> Option<Vec<String>> {
    let mut squeue = client("squeue", "SQUEUE_");
    squeue.args(["--noheader", "--all", "--states=all", "--format=%T", filter]);
    let answer = (0..MOST_UNANSWERED).find_map(|_| squeue.output().ok().filter(|output| output.status.success()))?;
    Some(String::from_utf8_lossy(&answer.stdout).split_whitespace().map(str::to_owned).collect())
}

/// Without the user's defaults for it, such as `SQUEUE_PARTITION`, which could hide our job.
fn client(program: &str, prefix: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with(prefix)) {
        command.env_remove(name);
    }
    command.stdin(Stdio::null());
    command
}
