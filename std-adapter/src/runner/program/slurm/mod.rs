//! Trials as Slurm jobs, through `srun`.
//!
//! `srun`'s exit status does not tell why a job ended: after a node failure it is even zero. So the verdict rests on
//! Slurm's `messages` in the error output, and on the job's state in the `queue`. Either may be missing.

mod losses;
mod messages;
mod options;
mod queue;

use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};

use super::process::{End, Finished};
pub(super) use losses::{Loss, Losses, Next};
use messages::{Cause, Obstacle};
use options::Options;
use queue::Listing;

/// What a job writes to its error output when it has left the queue.
pub(super) const START_SIGN: &str = "frugalopt: the job has started";
const MISSING_SIGN: &str = "frugalopt: the program is not on the node";
/// Runs on the node. The program and its arguments reach it as arguments, never as part of the script.
const LAUNCHER: &str = r#"started=$1 missing=$2; shift 2
case $1 in */*) [ -f "$1" ] && [ -x "$1" ] ;; *) command -v "$1" >/dev/null ;; esac || { echo "$missing" >&2; exit 127; }
echo "$started" >&2
exec "$@""#;

pub(super) struct Slurm {
    options: Options,
    /// Once a job has started the options are known to be good, and a refusal is the cluster's passing trouble.
    has_worked: AtomicBool,
    /// Until a job has given a result, one that dies says nothing against its point.
    has_succeeded: AtomicBool,
}

/// Whose doing it is that a job ended as it did.
pub(super) enum Verdict {
    /// The program's exit status and output stand.
    Program,
    /// Slurm ended the program through the point's fault, so what it printed is no result.
    Failed(&'static str),
    /// The job is worth submitting again.
    Lost(Loss),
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
        let options = Options::new(options, &|name| std::env::var(name).ok());
        Self { options, has_worked: AtomicBool::new(false), has_succeeded: AtomicBool::new(false) }
    }

    pub(super) fn command(&self, job: &str, words: &[OsString]) -> Command {
        let mut command = Command::new("srun");
        command.args(&self.options.words).arg(format!("--job-name={job}"));
        command.args(["/bin/sh", "-c", LAUNCHER, "sh", START_SIGN, MISSING_SIGN]).args(words);
        command
    }

    /// Judges the end of `job`, and makes sure that it is gone.
    pub(super) fn settle(&self, job: &str, finished: &Finished, has_result: bool) -> Verdict {
        let has_started = finished.duration.is_some();
        self.has_worked.fetch_or(has_started, Ordering::Relaxed);
        let verdict = match finished.end {
            End::Exited(status) if status.code().is_none() => Verdict::Lost(Loss::Blameless("srun was killed".into())),
            End::Exited(_) if has_started => return self.after_start(job, &finished.stderr, has_result),
            End::Exited(_) => self.before_start(job, &finished.stderr),
            _ => Verdict::Program,
        };
        // A killed `srun` could not give up its job, and one whose request timed out never heard of it.
        queue::cancel(job);
        verdict
    }

    fn before_start(&self, job: &str, stderr: &str) -> Verdict {
        if stderr.contains(MISSING_SIGN) {
            return Verdict::Refused("it is not on the node, or not executable".into());
        }
        let has_worked = self.has_worked.load(Ordering::Relaxed);
        let did_not_start = || format!("its job did not start: {}", messages::errors(stderr));
        Verdict::Lost(match messages::obstacle(stderr) {
            Some(Obstacle::AllocationOver) => Loss::Allocation,
            // An account that may submit nothing gets the same answer, and must not wait for ever.
            Some(Obstacle::SubmitLimit) if has_worked => Loss::SubmitLimit,
            Some(Obstacle::SubmitLimit | Obstacle::Passing) => Loss::Blameless(did_not_start()),
            None => match self.listing(job) {
                Listing::AllocationOver => Loss::Allocation,
                Listing::State(state) if queue::cause(&state).is_some() => Loss::Blameless(in_state(&state)),
                _ if has_worked || messages::cause(stderr).is_some() => Loss::Blameless(did_not_start()),
                _ => {
                    let stderr = stderr.trim_end();
                    return Verdict::Refused(format!("srun started no job that writes to its output\n{stderr}"));
                }
            },
        })
    }

    fn after_start(&self, job: &str, stderr: &str, has_result: bool) -> Verdict {
        let reported = messages::cause(stderr);
        // The controller is shared by all users, so it is not asked about a job that went well.
        if has_result && reported.is_none() {
            self.has_succeeded.store(true, Ordering::Relaxed);
            return Verdict::Program;
        }
        let listing = if reported == Some(Cause::Abort) { Listing::Unknown } else { self.listing(job) };
        let state = match &listing {
            Listing::AllocationOver => return Verdict::Lost(Loss::Allocation),
            Listing::State(state) => Some(state.as_str()),
            Listing::Step | Listing::Unknown => None,
        };
        let listed = state.and_then(queue::cause);
        let cause = reported.max(listed);
        let because = |words: &str| state.filter(|_| listed == cause).map_or_else(|| words.to_owned(), in_state);
        let suspect = |why| Loss::Suspect { why, others_survive: self.has_succeeded.load(Ordering::Relaxed) };
        match cause {
            None => Verdict::Program,
            Some(Cause::Abort) => Verdict::Failed("one of its tasks aborted"),
            Some(Cause::OutOfMemory) => Verdict::Failed("it ran out of memory"),
            // A step has no time limit but its allocation's, unless it was given one.
            Some(Cause::TimeLimit) if listing == Listing::Step && !self.options.limits_time => {
                Verdict::Lost(Loss::Allocation)
            }
            Some(Cause::TimeLimit) => Verdict::Failed("it reached Slurm's time limit"),
            Some(Cause::Preemption) => Verdict::Lost(Loss::Blameless(because("its job was pre-empted"))),
            Some(Cause::NodeFailure) => Verdict::Lost(suspect(because("its node failed"))),
            Some(Cause::Cancellation) => Verdict::Lost(suspect(because("its job step was cancelled"))),
        }
    }

    fn listing(&self, job: &str) -> Listing {
        self.options.allocation.as_deref().map_or_else(|| queue::of_job(job), queue::of_step_in)
    }
}

fn in_state(state: &str) -> String {
    format!("its job's state is {state}")
}
