//! A run as the terminal shows it: a progress bar, warnings, and Ctrl-C.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use frugalopt::runner::{Observer, Progress};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::failure::Failure;

/// A log, such as a batch job's, gets a line this often in place of the bar.
const LOG_INTERVAL: Duration = Duration::from_secs(60);

pub(crate) struct Console {
    bar: ProgressBar,
    /// None when quiet.
    last_logged: Option<Instant>,
    interrupted: Arc<AtomicBool>,
}

impl Console {
    pub(crate) fn new(progress: Progress, quiet: bool) -> Result<Self, Failure> {
        let interrupted = Arc::default();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, Arc::clone(&interrupted)).map_err(Failure::other)?;
        }
        let style = ProgressStyle::with_template("{bar:24} {pos}/{len}  {elapsed}, {eta} left  {wide_msg}");
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(progress.budget as u64) };
        let bar = bar.with_style(style.map_err(Failure::other)?).with_finish(ProgressFinish::AndClear);
        let bar = bar.with_position(progress.evaluations as u64).with_message(status(progress));
        bar.reset_eta();
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_secs(1));
        }
        Ok(Self { bar, last_logged: (!quiet).then(Instant::now), interrupted })
    }
}

impl Observer for Console {
    fn progress(&mut self, progress: Progress) {
        if !self.bar.is_hidden() {
            self.bar.set_message(status(progress));
            self.bar.set_position(progress.evaluations as u64);
        } else if self.last_logged.is_some_and(|last| last.elapsed() >= LOG_INTERVAL) {
            self.last_logged = Some(Instant::now());
            say(&format!("{}/{} trials, {}", progress.evaluations, progress.budget, status(progress)));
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
        Some(best) if (0.01..1e7).contains(&best.abs()) => format!("{best:.5}"),
        Some(best) => format!("{best:.4e}"),
    };
    format!("best {best}, {} failed", progress.failed)
}

pub(crate) fn warn(text: &str) {
    say(&format!("warning: {text}"));
}

/// A closed standard error is no reason to stop a run.
pub(crate) fn say(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}
