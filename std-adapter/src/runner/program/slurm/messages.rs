//! What `srun` and `slurmstepd` say in a job's error output.

/// Why a running job was ended. One event leaves several traces, of which the greatest here is the most telling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    /// With no reason given.
    Cancellation,
    /// One task failed or called `MPI_Abort`, and Slurm ended the others.
    Abort,
    OutOfMemory,
    TimeLimit,
    Preemption,
    NodeFailure,
}

/// Why a job did not start, where that is no fault of its options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Obstacle {
    Passing,
    /// The user has as many jobs as they may.
    SubmitLimit,
    AllocationOver,
}

const CANCELLED: &str = " CANCELLED AT ";

const CAUSES: &[(&str, Cause)] = &[
    (CANCELLED, Cause::Cancellation),
    ("Job step aborted", Cause::Cancellation),
    ("has been revoked", Cause::Cancellation),
    ("Job has been cancelled", Cause::Cancellation),
    ("DUE TO TASK FAILURE", Cause::Abort),
    ("Out Of Memory", Cause::OutOfMemory),
    ("oom-kill event", Cause::OutOfMemory),
    ("oom_kill event", Cause::OutOfMemory),
    ("memory limit", Cause::OutOfMemory),
    ("DUE TO TIME LIMIT", Cause::TimeLimit),
    ("DUE TO PREEMPTION", Cause::Preemption),
    ("DUE TO JOB REQUEUE", Cause::Preemption),
    ("DUE TO NODE FAILURE", Cause::NodeFailure),
    ("Node failure on", Cause::NodeFailure),
    ("UNCORRECTABLE MEMORY ERROR", Cause::NodeFailure),
    ("io error", Cause::NodeFailure),
];

/// Before Slurm 25.05, an abort differs from `scancel` only in that one of these comes first.
const ABORTS: &[&str] = &["Terminating StepId", "Terminating job step", "MPI_Abort", "MPI_ABORT"];

/// The first that matches holds.
const OBSTACLES: &[(&str, Obstacle)] = &[
    ("Socket timed out", Obstacle::Passing),
    ("Unable to contact slurm controller", Obstacle::Passing),
    ("Zero Bytes were transmitted", Obstacle::Passing),
    ("Communication connection failure", Obstacle::Passing),
    ("Connection refused", Obstacle::Passing),
    ("Connection reset", Obstacle::Passing),
    ("Connection timed out", Obstacle::Passing),
    ("standby mode", Obstacle::Passing),
    ("Resource temporarily unavailable", Obstacle::Passing),
    ("Unable to create job record", Obstacle::Passing),
    ("MaxSubmit", Obstacle::SubmitLimit),
    ("GrpSubmit", Obstacle::SubmitLimit),
    // `srun` says this too when it could not ask, so it stands after the controller's troubles.
    ("Expired or invalid job", Obstacle::AllocationOver),
];

/// Said of all limits of an account, mostly after a line with the name of the one that was met.
const OVER_SOME_LIMIT: &str = "violates accounting/QOS policy";

pub(super) fn cause(stderr: &str) -> Option<Cause> {
    let is_said = |words| from_slurm(stderr).any(|message| message.contains(words));
    let cause = CAUSES.iter().filter(|(words, _)| is_said(words)).map(|&(_, cause)| cause).max()?;
    let before_the_end = stderr.split_once(CANCELLED).map_or(stderr, |(before, _)| before);
    let has_aborted = ABORTS.iter().any(|words| before_the_end.contains(words));
    Some(if has_aborted { cause.max(Cause::Abort) } else { cause })
}

/// For a job that did not start, so that all of `stderr` is Slurm's.
pub(super) fn obstacle(stderr: &str) -> Option<Obstacle> {
    let known = OBSTACLES.iter().find(|(words, _)| stderr.contains(words)).map(|&(_, obstacle)| obstacle);
    let names_a_limit = error_messages(stderr).any(|message| !message.contains(' '));
    known.or((stderr.contains(OVER_SOME_LIMIT) && !names_a_limit).then_some(Obstacle::SubmitLimit))
}

/// Slurm's errors on one line.
pub(super) fn errors(stderr: &str) -> String {
    let messages: Vec<_> = error_messages(stderr).collect();
    if messages.is_empty() { "srun gave no reason".into() } else { messages.join("; ") }
}

fn error_messages(stderr: &str) -> impl Iterator<Item = &str> {
    from_slurm(stderr).filter_map(|message| Some(message.split_once("error: ")?.1.trim()))
}

/// Leaves out the program's own words. Its last line may be unfinished, so a message can start anywhere in a line.
fn from_slurm(stderr: &str) -> impl Iterator<Item = &str> {
    const OPENINGS: [&str; 4] = ["srun: ", "slurmstepd", "*** STEP ", "*** JOB "];
    stderr.lines().filter_map(|line| Some(&line[OPENINGS.iter().filter_map(|opening| line.find(opening)).min()?..]))
}
