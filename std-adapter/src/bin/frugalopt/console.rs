//! A run as the terminal shows it: a line for each trial, a progress bar, warnings, and Ctrl-C.

use std::fmt;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use frugalopt::runner::{Observer, Progress};
use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::failure::Failure;

/// A log that gets no line for each trial gets one this often.
const LOG_INTERVAL: Duration = Duration::from_secs(60);

pub(crate) struct Console {
    bar: ProgressBar,
    progress: Progress,
    /// When the run is expected to end, which the bar counts down to.
    end: Arc<Mutex<Option<Instant>>>,
    /// None when quiet.
    last_logged: Option<Instant>,
    lists_trials: bool,
    interrupted: Arc<AtomicBool>,
}

impl Console {
    pub(crate) fn new(progress: Progress, quiet: bool, lists_trials: bool) -> Result<Self, Failure> {
        let interrupted = Arc::default();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, Arc::clone(&interrupted)).map_err(Failure::other)?;
        }
        let end = Arc::new(Mutex::new(None::<Instant>));
        let shared_end = Arc::clone(&end);
        let countdown = move |_: &ProgressState, text: &mut dyn fmt::Write| {
            let end = shared_end.lock().ok().and_then(|end| *end);
            let _ = text.write_str(&time_left(end.map(|end| end.saturating_duration_since(Instant::now()))));
        };
        let style = ProgressStyle::with_template("{bar:24} {pos}/{len}  {elapsed}{left}  {wide_msg}");
        let style = style.map_err(Failure::other)?.with_key("left", countdown);
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(progress.budget as u64) };
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_secs(1));
        }
        let mut console =
            Self { bar, progress, end, last_logged: (!quiet).then(Instant::now), lists_trials, interrupted };
        console.progress(progress);
        Ok(console)
    }
}

impl Observer for Console {
    fn progress(&mut self, progress: Progress) {
        self.progress = progress;
        if !self.bar.is_hidden() {
            let _ = self
                .end
                .lock()
                .map(|mut end| *end = progress.time_left.and_then(|left| Instant::now().checked_add(left)));
            self.bar.set_message(status(progress));
            self.bar.set_position(progress.evaluations as u64);
        }
    }

    fn trial_ended(&mut self, line: &str) {
        let Some(last_logged) = self.last_logged else { return };
        if !self.bar.is_hidden() {
            self.bar.suspend(|| say(line));
        } else if self.lists_trials || last_logged.elapsed() >= LOG_INTERVAL {
            self.last_logged = Some(Instant::now());
            let Progress { evaluations, budget, time_left: left, .. } = self.progress;
            say(&format!("{line}  [{evaluations}/{budget}, {}{}]", status(self.progress), time_left(left)));
        }
    }

    fn notice(&mut self, text: &str) {
        self.bar.suspend(|| warn(text));
    }

    fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}

fn status(progress: Progress) -> String {
    let best = match progress.best {
        None => "none yet".to_owned(),
        Some(0.0) => "0".to_owned(),
        Some(best) if (0.01..1e7).contains(&best.abs()) => format!("{best:.5}"),
        Some(best) => format!("{best:.4e}"),
    };
    format!("best {best}, {} failed", progress.failed)
}

/// With a comma before it, or nothing while it is not known.
fn time_left(time: Option<Duration>) -> String {
    let Some(seconds) = time.map(|time| time.as_secs_f64()) else { return String::new() };
    match seconds {
        ..120.0 => format!(", {seconds:.0} s left"),
        ..7200.0 => format!(", {:.0} min left", seconds / 60.0),
        _ => format!(", {:.1} h left", seconds / 3600.0),
    }
}

pub(crate) fn warn(text: &str) {
    say(&format!("warning: {text}"));
}

/// A closed standard error is no reason to stop a run.
pub(crate) fn say(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}
