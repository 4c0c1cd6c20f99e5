//! One trial: its files, its command, and the attempts at it.

use std::borrow::Cow;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::placeholders::{fill, fill_text};
use super::process::{self, End, Finished, Watch};
use super::slurm::{self, Verdict};
use super::{HOME, POINT_FILE, Program, TRIAL_FOLDER, TRIAL_ID};
use crate::runner::problem::NamedProblem;
use crate::runner::{Error, Outcome, Trial, answer};

const POINT_FILE_NAME: &str = "x.txt";
/// After this many jobs lost for one trial the run stops, with the trial still open.
const MOST_LOST_JOBS: u32 = 100;

enum Attempt {
    Done(Outcome),
    /// Through no fault of the point.
    Lost(String),
    Cancelled,
}

impl Program {
    /// The trial's outcome, or none if it was cancelled.
    pub(super) fn evaluate(
        &self,
        trial: &Trial,
        cancel: &AtomicBool,
        notify: &dyn Fn(String),
    ) -> Result<Option<Outcome>, Error> {
        let (id, mut retries, mut lost_jobs) = (trial.id(), 0, 0);
        while !cancel.load(Ordering::Relaxed) {
            let folder = self.folders.as_ref().map(|folders| folders.make(id)).transpose()?;
            let attempt = self.attempt(trial, folder.as_deref(), cancel);
            if let Some((folders, folder)) = self.folders.as_ref().zip(folder) {
                folders.release(&folder, matches!(attempt, Ok(Attempt::Done(Outcome { result: Err(_), .. }))));
            }
            match attempt? {
                Attempt::Done(Outcome { result: Err(fault), .. }) if retries < self.retries => {
                    retries += 1;
                    notify(format!("trial {id} is tried again ({retries} of {}): {}", self.retries, fault.reason));
                }
                Attempt::Done(outcome) => return Ok(Some(outcome)),
                Attempt::Lost(why) if lost_jobs == MOST_LOST_JOBS => {
                    return Err(Error::other(format!("trial {id} has lost {MOST_LOST_JOBS} jobs, and now {why}")));
                }
                Attempt::Lost(why) => {
                    notify(format!("trial {id} is submitted again: {why}"));
                    sleep_unless(cancel, Duration::from_millis(250 << lost_jobs.min(8)));
                    lost_jobs += 1;
                }
                Attempt::Cancelled => break,
            }
        }
        Ok(None)
    }

    fn attempt(&self, trial: &Trial, folder: Option<&Path>, cancel: &AtomicBool) -> Result<Attempt, Error> {
        let job = slurm::job_name(trial.id());
        let command = self.prepare(trial, folder, &job)?;
        let watch = Watch {
            timeout: self.timeout,
            start_sign: self.slurm.as_ref().map(|_| slurm::START_SIGN),
            grace: Duration::from_secs(if self.slurm.is_some() { 10 } else { 1 }),
            log_folder: folder,
            cancel,
        };
        let name = if self.slurm.is_some() { "srun" } else { &self.words[0] };
        let finished = process::run(command, &watch).map_err(|cause| self.cannot_start(name, &cause))?;
        let outcome = self.outcome(&finished, folder, &trial.problem);
        let verdict = self.slurm.as_ref().map(|slurm| slurm.settle(&job, &finished, outcome.result.is_ok()));
        match verdict.unwrap_or(Verdict::Program) {
            _ if matches!(finished.end, End::Cancelled) => Ok(Attempt::Cancelled),
            Verdict::Program => Ok(Attempt::Done(outcome)),
            Verdict::Cluster(why) => Ok(Attempt::Lost(why)),
            Verdict::Refused(why) => Err(Error::input(format!("cannot start `{}`: {why}", self.words[0]))),
        }
    }

    /// Writes the trial's input files and makes its command.
    fn prepare(&self, trial: &Trial, folder: Option<&Path>, job: &str) -> Result<Command, Error> {
        let value_of = &mut |name: &str| match name {
            TRIAL_ID => Some(trial.id().to_string()),
            TRIAL_FOLDER => Some(folder?.display().to_string()),
            POINT_FILE => Some(folder?.join(POINT_FILE_NAME).display().to_string()),
            HOME => Some(self.home.display().to_string()),
            _ => trial.text(name),
        };
        if let Some(folder) = folder {
            let write = |path: &Path, bytes: &[u8]| fs::write(path, bytes).map_err(|e| Error::file("write", path, &e));
            if self.mentioned.contains(POINT_FILE) {
                let coordinates: Vec<_> = trial.texts().map(|(_, text)| text).collect();
                write(&folder.join(POINT_FILE_NAME), (coordinates.join(" ") + "\n").as_bytes())?;
            }
            for template in &self.templates {
                write(&folder.join(&template.name), &fill(&template.bytes, value_of))?;
            }
        }
        let mut words: Vec<OsString> = self.words.iter().map(|word| fill_text(word, value_of).into()).collect();
        if Path::new(&words[0]).components().count() > 1 {
            words[0] = self.home.join(&words[0]).into();
        }
        let mut command = match &self.slurm {
            Some(slurm) => slurm.command(job, &words),
            None => {
                let mut command = Command::new(&words[0]);
                command.args(&words[1..]);
                command
            }
        };
        command.envs(self.variables.iter().map(|(name, value)| (name, fill_text(value, value_of))));
        command.current_dir(folder.filter(|_| self.runs_in_trial_folder()).unwrap_or(&self.home));
        Ok(command)
    }

    fn outcome(&self, finished: &Finished, folder: Option<&Path>, problem: &NamedProblem) -> Outcome {
        let output = match (finished.end, folder.zip(self.result_file.as_ref())) {
            (End::TimedOut, _) => Err(format!("timed out after {:?}", self.timeout.unwrap_or_default())),
            (End::Cancelled, _) => Err("interrupted".to_owned()),
            (End::Exited(status), _) if !status.success() => Err(status.to_string().replace(':', "")),
            (End::Exited(_), None) => Ok(Cow::from(&finished.stdout)),
            (End::Exited(_), Some((folder, name))) => end_of_file(&folder.join(name))
                .map(Cow::from)
                .map_err(|cause| format!("cannot read {}: {cause}", name.display())),
        };
        let read = output.map_err(Into::into).and_then(|output| answer::from_output(&output, problem));
        let wrong_count = read.as_ref().err().and_then(|unreadable| unreadable.count);
        let mut outcome = read.unwrap_or_else(|unreadable| Outcome::failed(&unreadable.why));
        outcome.seconds = finished.duration.map(|duration| (duration.as_secs_f64() * 1e3).round() / 1e3);
        let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
        outcome.started = finished.duration.map(|duration| now.saturating_sub(duration).as_millis() as f64 / 1e3);
        if let Err(fault) = &mut outcome.result {
            (fault.stderr, fault.wrong_count) = (last_lines(&finished.stderr).into(), wrong_count);
        }
        outcome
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

fn end_of_file(path: &Path) -> io::Result<String> {
    const LENGTH: u64 = 1 << 20;
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LENGTH)))?;
    file.take(LENGTH).read_to_end(&mut bytes)?;
    Ok(crate::table::decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes)).into_owned())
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
