//! Running one process to its end, its time-out or the run's interruption.

use std::io;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};
use std::time::{Duration, Instant};

use super::capture::{Capture, Decoding, Output};
use super::family::Family;

pub(super) struct Watch<'a> {
    pub(super) timeout: Option<Duration>,
    /// The clock starts when this appears in the error output, or at once without it.
    pub(super) start_sign: Option<&'a str>,
    /// The time between being asked to end and being killed.
    pub(super) grace: Duration,
    pub(super) log_folder: Option<&'a Path>,
    pub(super) decoding: &'a Arc<Decoding>,
    pub(super) cancel: &'a AtomicBool,
}

#[derive(Clone, Copy)]
pub(super) enum End {
    Exited(ExitStatus),
    TimedOut,
    Cancelled,
}

pub(super) struct Finished {
    pub(super) end: End,
    /// None if the clock never started.
    pub(super) duration: Option<Duration>,
    pub(super) stdout: Output,
    pub(super) stderr: Output,
}

const SHORTEST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(25);

static STARTS: RwLock<()> = RwLock::new(());

/// No program starts while this is held. One that did would for a moment hold every file that is open for writing, and
/// a file cannot be run while anyone holds it so ("text file busy").
pub(super) fn hold_starts() -> RwLockWriteGuard<'static, ()> {
    STARTS.write().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn run(mut command: Command, watch: &Watch<'_>) -> io::Result<Finished> {
    let ((stdout, stdout_writer), (stderr, stderr_writer)) = (io::pipe()?, io::pipe()?);
    let starting = STARTS.read().unwrap_or_else(PoisonError::into_inner);
    let mut family = Family::spawn(command.stdin(Stdio::null()).stdout(stdout_writer).stderr(stderr_writer))?;
    drop(starting);
    // It holds our copies of the writing ends, which would keep the streams open.
    drop(command);
    let mut started = watch.start_sign.is_none().then(Instant::now);

    let (closed, closings) = mpsc::channel();
    let log = |name| watch.log_folder.map(|folder| folder.join(name));
    let stdout = Capture::start(stdout, log("stdout.log"), watch.decoding, closed.clone())?;
    let stderr = Capture::start(stderr, log("stderr.log"), watch.decoding, closed.clone())?;
    let mut streams = Streams { closings, open: 2 };
    let has_started = || watch.start_sign.is_some_and(|sign| stderr.head_contains(sign));

    // The streams close as the program ends, which cuts a pause short.
    let mut pause = SHORTEST_PAUSE;
    let end = loop {
        started = started.or_else(|| has_started().then(Instant::now));
        if let Some(status) = family.program.try_wait()? {
            break End::Exited(status);
        } else if watch.cancel.load(Ordering::Relaxed) {
            break End::Cancelled;
        } else if started.zip(watch.timeout).is_some_and(|(started, timeout)| started.elapsed() >= timeout) {
            break End::TimedOut;
        }
        pause = if streams.one_closes_within(pause) { SHORTEST_PAUSE } else { (2 * pause).min(LONGEST_PAUSE) };
    };
    let duration = started.map(|started| started.elapsed());

    match end {
        // A filter such as `tee` may still be passing on the last line.
        End::Exited(_) => streams.wait(Duration::from_millis(250)),
        End::TimedOut | End::Cancelled => family.end(watch.grace),
    }
    drop(family);
    // Only a daemon that the program left behind can hold the streams open now.
    streams.wait(Duration::from_secs(2));
    let duration = duration.or_else(|| has_started().then_some(Duration::ZERO));
    Ok(Finished { end, duration, stdout: stdout.finish(), stderr: stderr.finish() })
}

struct Streams {
    closings: Receiver<()>,
    open: usize,
}

impl Streams {
    fn one_closes_within(&mut self, patience: Duration) -> bool {
        let closed = self.closings.recv_timeout(patience).is_ok();
        self.open -= usize::from(closed);
        closed
    }

    fn wait(&mut self, patience: Duration) {
        while self.open > 0 && self.one_closes_within(patience) {}
    }
}
