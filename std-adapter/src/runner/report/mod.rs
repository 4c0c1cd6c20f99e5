//! A journal as a page and as a table.

mod charts;
mod page;
mod surrogate;

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::history::History;
use super::search::Search;
use super::start::Start;
use super::{Error, Summary, columns, journal};

/// What a journal holds at one moment. It needs no lock, so the run may be going on.
pub struct Report {
    title: String,
    history: History,
    summary: Summary,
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
        let journal::Contents { problem, config, history } = journal::peek(path)?;
        let problem = Arc::new(problem);
        let start = Start::new(&config, &problem, &mut Vec::new())?;
        let (mut search, _) = Search::resume(&config, &problem, &history, start.room(&history), Some(path))?;
        if history.open.is_empty() && history.evaluations() < start.budget {
            // Some reasons to stop come to light only when the solver is asked.
            search.ask(&history);
        }
        let summary = Summary::new(&problem, &history, &search, start.budget);
        Ok(Self { title: path.file_name().unwrap_or_default().display().to_string(), history, summary })
    }

    /// The result so far.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// One page that needs nothing else: the progress, each parameter's effect, the failures and the trials.
    pub fn to_html(&self) -> String {
        crate::output::page(&self.title, &page::body(&self.history, &self.summary))
    }

    /// Writes all the trials as CSV, which the setting `import` reads back.
    ///
    /// # Errors
    /// If `output` fails.
    pub fn write_csv(&self, output: impl Write) -> io::Result<()> {
        columns::export(&self.history, &self.summary.problem, output)
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("summary", &self.summary).finish_non_exhaustive()
    }
}
