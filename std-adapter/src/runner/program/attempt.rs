//! The attempts at one trial.

use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::placeholders::{Filler, Placeholders};
use super::process::{self, End, Finished, Watch};
use super::slurm::{self, Loss, Losses, Next, Verdict};
use super::{Program, outage};
use crate::runner::answer::Unreadable;
use crate::runner::outcome::Fault;
use crate::runner::{Error, Outcome, Trial};

/// What shells exit with when they cannot run or find a command; the last is that of Windows.
const NOT_RUN: [i32; 3] = [126, 127, 9009];

enum Attempt {
    Done(Outcome),
    Lost(Loss),
    Cancelled,
}

impl Program {
    /// The trial's outcome, or none if it was cancelled.
    pub(super) fn evaluate(
        &self,
        trial: &Trial,
        placeholders: &Placeholders,
        cancel: &AtomicBool,
        notify: &dyn Fn(String),
    ) -> Result<Option<Outcome>, Error> {
        let (id, mut retries, mut losses) = (trial.id(), 0, Losses::default());
        while !cancel.load(Ordering::Relaxed) {
            let folder = self.folders.as_ref().map(|folders| folders.make(id)).transpose()?;
            let attempt =
                self.attempt(&Filler { placeholders, trial, folder: folder.as_deref(), home: &self.home }, cancel);
            if let Some((folders, folder)) = self.folders.as_ref().zip(folder) {
                folders.release(&folder, matches!(attempt, Ok(Attempt::Done(Outcome { result: Err(_), .. }))));
            }
            match attempt? {
                Attempt::Done(Outcome { result: Err(fault), .. }) if retries < self.retries => {
                    retries += 1;
                    notify(format!("trial {id} is tried again ({retries} of {}): {}", self.retries, fault.reason));
                }
                Attempt::Done(outcome) => return Ok(Some(outcome)),
                Attempt::Lost(loss) => match losses.add(id, loss, notify)? {
                    Next::SubmitAfter(pause) => sleep_unless(cancel, pause),
                    Next::Fail(why) => return Ok(Some(Outcome::failed(&why))),
                },
                Attempt::Cancelled => break,
            }
        }
        Ok(None)
    }

    fn attempt(&self, filler: &Filler<'_>, cancel: &AtomicBool) -> Result<Attempt, Error> {
        let job = slurm::job_name(filler.trial.id());
        let command = self.prepare(filler, &job)?;
        let watch = Watch {
            timeout: self.timeout,
            start_sign: self.slurm.as_ref().map(|_| slurm::START_SIGN),
            grace: Duration::from_secs(if self.slurm.is_some() { 10 } else { 1 }),
            log_folder: filler.folder,
            decoding: &self.reading.decoding,
            cancel,
        };
        let name = if self.slurm.is_some() { "srun" } else { &self.words[0] };
        let finished = process::run(command, &watch).map_err(|cause| self.cannot_start(name, &cause))?;
        let outcome = self.outcome(&finished, filler);
        let verdict = self.slurm.as_ref().map(|slurm| slurm.settle(&job, &finished, outcome.result.is_ok()));
        match verdict.unwrap_or(Verdict::Program) {
            _ if matches!(finished.end, End::Cancelled) => Ok(Attempt::Cancelled),
            Verdict::Program => Ok(Attempt::Done(outcome)),
            Verdict::Failed(why) => {
                let stderr = last_lines(&finished.stderr).into();
                let result = Outcome::failed(why).result.map_err(|fault| Fault { stderr, ..fault });
                Ok(Attempt::Done(Outcome { result, ..outcome }))
            }
            Verdict::Lost(loss) => Ok(Attempt::Lost(loss)),
            Verdict::Refused(why) => Err(Error::input(format!("cannot start `{}`: {why}", self.words[0]))),
        }
    }

    fn outcome(&self, finished: &Finished, filler: &Filler<'_>) -> Outcome {
        let read = match finished.end {
            End::TimedOut => Err(format!("timed out after {:?}", self.timeout.unwrap_or_default()).into()),
            End::Cancelled => Err("interrupted".to_owned().into()),
            End::Exited(status) if !status.success() => Err(status.to_string().replace(':', "").into()),
            End::Exited(_) => self.reading.outcome(finished, filler),
        };
        let mut outcome = read.unwrap_or_else(|unreadable| failure(finished, &unreadable));
        if let Err(fault) = &mut outcome.result {
            fault.stderr = last_lines(&finished.stderr).into();
        }
        let rounded = filler.placeholders.rounded_point(filler.trial);
        let stated = outcome.tried.iter().copied().chain(std::iter::repeat(None));
        if !rounded.is_empty() {
            outcome.tried = stated.zip(rounded).map(|(stated, rounded)| stated.or(rounded)).collect();
        }
        outcome.lasting(finished.duration)
    }

    fn cannot_start(&self, name: &str, cause: &io::Error) -> Error {
        let is_here = self.home.join(name).is_file();
        let mend = match cause.kind() {
            ErrorKind::NotFound if is_here && !name.contains('/') => format!("write ./{name} for the file here"),
            ErrorKind::NotFound if is_here => "check the interpreter on its first line, and that line's end".into(),
            ErrorKind::NotFound if name.contains(' ') => "no shell splits it; give each argument apart".into(),
            ErrorKind::NotFound => "check its name and the PATH".into(),
            ErrorKind::PermissionDenied => "make it executable, or name its interpreter first".into(),
            _ => return Error::other(format!("cannot start `{name}`: {cause}")),
        };
        Error::input(format!("cannot start `{name}`: {cause}; {mend}"))
    }
}

fn failure(finished: &Finished, Unreadable { why, count }: &Unreadable) -> Outcome {
    let mut outcome = Outcome::failed(why);
    if let Err(fault) = &mut outcome.result {
        let last_line = finished.stdout.trim_end().rsplit('\n').next().unwrap_or_default();
        fault.wrong_count = *count;
        fault.points_to_setup = [&last_lines(&finished.stderr), last_line].iter().any(|text| outage::has_sign(text))
            || match finished.end {
                // A bare word, such as `diverged`, may well be the program's way to fail.
                End::Exited(status) if status.success() => last_line.is_empty() || last_line.contains(char::is_numeric),
                End::Exited(status) => status.code().is_some_and(|code| NOT_RUN.contains(&code)),
                End::TimedOut | End::Cancelled => false,
            };
    }
    outcome
}

/// Enough of the error output for a short traceback, without what would steer a terminal.
fn last_lines(stderr: &str) -> String {
    let end = &stderr[stderr.ceil_char_boundary(stderr.len().saturating_sub(2000))..];
    let lines: Vec<_> = end.lines().filter(|line| !line.trim().is_empty() && *line != slurm::START_SIGN).collect();
    lines[lines.len().saturating_sub(20)..].join("\n").replace(|c: char| c.is_control() && c != '\n', " ")
}

fn sleep_unless(cancel: &AtomicBool, duration: Duration) {
    let start = Instant::now();
    while start.elapsed() < duration && !cancel.load(Ordering::Relaxed) {
        std::thread::sleep(Duration::from_millis(25));
    }
}
