//! A journal, or what a device has saved, as a page and as a table.

mod axes;
mod effects;
mod fit;
mod front;
mod measures;
mod page;
mod parallel;
mod results;
mod surrogate;
mod timeline;
mod trials;

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::conclusion::NoiseSource;
use super::history::History;
use super::problem::NamedProblem;
use super::search::{self, Room, Search};
use super::start::Start;
use super::{Config, Error, Summary, columns, device, journal, limits};

/// What a journal holds at one moment. It needs no lock, so the run may be going on.
pub struct Report {
    title: String,
    history: History,
    summary: Summary,
    notices: Vec<String>,
}

impl Report {
    /// Reads the journal at `path`.
    ///
    /// # Errors
    /// If it cannot be read, or is no journal.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(path.as_ref())
    }

    fn read(path: &Path) -> Result<Self, Error> {
        let journal::Contents { problem, config, history, conclusion } =
            journal::peek(path).map_err(|error| device::needs_problem(path).unwrap_or(error))?;
        let problem = Arc::new(problem);
        let start = Start::new(&config, &problem, &mut Vec::new())?;
        let has_noticed_noise = conclusion.as_ref().is_some_and(|saved| saved.noise == Some(NoiseSource::Noticed));
        let (conclusion, notice) = match conclusion.and_then(|saved| saved.restore(&history, &problem)) {
            Some(conclusion) => (conclusion, None),
            None => search::sketch(&config, &problem, &history, has_noticed_noise)?,
        };
        let summary = Summary::new(&problem, &history, conclusion, &search::description(&config), start.budget);
        Ok(Self { title: title(path), history, summary, notices: Vec::from_iter(notice) })
    }

    /// Reads what a device has saved: a flash log, anywhere in an image of its flash; a file of records; or a
    /// snapshot. `config` states the device's problem, and gives it its names. It needs no command.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or is of another problem or a later release.
    pub fn open_device(path: impl AsRef<Path>, config: &Config) -> Result<Self, Error> {
        Self::read_device(path.as_ref(), config)
    }

    fn read_device(path: &Path, config: &Config) -> Result<Self, Error> {
        let problem = Arc::new(NamedProblem::new(config)?);
        let budget = config.count("budget", 1, limits::BUDGET)?.map(|budget| budget as usize);
        let (config, run) = device::read(path, config, &problem)?;
        let history = &run.history;
        let room = Room {
            results: budget.unwrap_or(1).max(history.evaluations() + history.open.len()) + history.known(),
            open: history.most_open.max(1),
            first: history.first_points.len(),
        };
        let (search, _) = Search::resume(&config, &problem, history, room, None)?;
        let is_whole = history.results().filter_map(|(_, outcome)| outcome.measurement()).all(|m| m.suits(&problem));
        let summary = if is_whole {
            Summary::of_device(&problem, &run, &search, budget)
        } else {
            // A snapshot or a compacted log lists a fit's results without their residuals. Only a solver of the sums
            // can take those, and under noise they must all count.
            let mut of_sums = config.clone();
            let sums = Arc::new(NamedProblem::new(of_sums.set("residuals", [0; 0])?)?);
            let (by_sums, _) = Search::resume(&of_sums, &sums, history, room, None)?;
            let own = run.snapshot.as_ref().and_then(|bytes| Search::restored(&config, &problem, room, bytes));
            Summary::of_device(&problem, &run, &by_sums, budget).with_fit_of(history, own.as_ref().unwrap_or(&search))
        };
        Ok(Self { title: title(path), history: run.history, summary, notices: run.notices })
    }

    /// What the file lacks, which the page says too.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The result so far.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// One page that needs nothing else: a fit's residuals or the front, the progress, each parameter's effect, the
    /// failures and the trials.
    pub fn to_html(&self) -> String {
        crate::output::page(&self.title, &page::body(&self.history, &self.summary, &self.notices))
    }

    /// Writes all the trials as CSV, which the setting `import` reads back.
    ///
    /// # Errors
    /// If `output` fails.
    pub fn write_csv(&self, output: impl Write) -> io::Result<()> {
        columns::export(&self.history, &self.summary.problem, output)
    }
}

fn title(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("summary", &self.summary).finish_non_exhaustive()
    }
}
