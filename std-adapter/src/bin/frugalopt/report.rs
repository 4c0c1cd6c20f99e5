//! `frugalopt report`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::console::say;
use crate::failure::Failure;
use crate::minimize::print_summary;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  frugalopt report run.jsonl
  frugalopt report run.jsonl --html ride.html --csv ride.csv")]
pub(crate) struct Report {
    /// The journal, whose run may be going on
    journal: PathBuf,
    /// Write the page here; - is standard output [default: JOURNAL.html, unless there is --csv or --json]
    #[arg(long, short = 'o', value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the trials here as CSV; - is standard output
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print the result so far as JSON
    #[arg(long)]
    json: bool,
}

impl Report {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let default = (self.csv.is_none() && !self.json).then(|| self.journal.with_added_extension("html"));
        let html = self.html.as_ref().or(default.as_ref());
        let piped = [html, self.csv.as_ref()].iter().flatten().filter(|path| path.as_os_str() == "-").count();
        if piped + usize::from(self.json) > 1 {
            return Err(Failure::input("only one of --html, --csv and --json can have standard output"));
        }
        let report = frugalopt::runner::Report::open(&self.journal)?;
        if let Some(path) = html {
            self.write(path, &|output| output.write_all(report.to_html().as_bytes()))?;
        }
        if let Some(path) = &self.csv {
            self.write(path, &|output| report.write_csv(output))?;
        }
        if piped == 0 {
            print_summary(report.summary(), self.json)?;
        }
        Ok(())
    }

    fn write(&self, path: &Path, content: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        if path.as_os_str() == "-" {
            return Ok(content(&mut io::stdout().lock())?);
        }
        if fs::canonicalize(path).is_ok_and(|path| fs::canonicalize(&self.journal).is_ok_and(|journal| journal == path))
        {
            return Err(Failure::input(format!("{} is the journal itself; name another file", path.display())));
        }
        let written = File::create(path).and_then(|mut file| content(&mut file));
        written.map_err(|cause| Failure::other(format!("cannot write {}: {cause}", path.display())))?;
        say(&format!("Wrote {}", path.display()));
        Ok(())
    }
}
