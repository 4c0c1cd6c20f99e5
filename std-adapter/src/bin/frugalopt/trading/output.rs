//! The flags that say where results go.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use frugalopt::trading::{Report, WarningKind};

use super::input::warn;
use crate::failure::Failure;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Output {
    /// Print one JSON document in place of the tables
    #[arg(long)]
    json: bool,
    /// Also save the main table as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Also save a self-contained HTML report
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Output {
    /// Finds the usual reasons why saving would fail or do harm, before the work is done.
    pub(super) fn check(&self, inputs: &[PathBuf]) -> Result<(), Failure> {
        self.csv.iter().chain(&self.html).try_for_each(|path| check_target(path, inputs))
    }

    /// Writes all that is asked for, even if some of it fails.
    pub(super) fn show(&self, report: &Report) -> Result<(), Failure> {
        // Those of the prices were shown before the work began.
        let is_new = |kind| {
            matches!(
                kind,
                WarningKind::MissingColumn
                    | WarningKind::ShortHistory
                    | WarningKind::StalePrices
                    | WarningKind::FewSignals
            )
        };
        report.warnings().iter().filter(|warning| is_new(warning.kind())).for_each(warn);
        let csv = self.csv.as_ref().map_or(Ok(()), |path| save(path, &report.to_csv()));
        let html = self.html.as_ref().map_or(Ok(()), |path| save(path, &report.to_html()));
        let text = if self.json { report.to_json() } else { report.to_string() };
        let printed = io::stdout().write_all(text.as_bytes());
        csv.and(html).and(printed.map_err(Failure::from))
    }
}

pub(super) fn check_target(path: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    let is_input = |target: PathBuf| inputs.iter().flat_map(fs::canonicalize).any(|read| target.starts_with(read));
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let problem = if path.is_dir() {
        "it is a folder"
    } else if folder.is_some_and(|folder| !folder.is_dir()) {
        "its folder does not exist"
    } else if path.canonicalize().is_ok_and(is_input) && path.extension().is_none_or(|extension| extension != "html") {
        "it is one of the files to be read"
    } else {
        return Ok(());
    };
    Err(Failure::input(format!("cannot save to {}: {problem}", path.display())))
}

pub(super) fn save(path: &Path, text: &str) -> Result<(), Failure> {
    fs::write(path, text).map_err(|error| Failure::other(format!("cannot save to {}: {error}", path.display())))
}
