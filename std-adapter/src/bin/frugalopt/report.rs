//! `frugalopt report`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use frugalopt::runner::{self, Config};

use crate::console::say;
use crate::failure::Failure;
use crate::minimize::print_summary;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  frugalopt report run.jsonl
  frugalopt report run.jsonl --html ride.html --csv ride.csv
  frugalopt report flash.bin --problem servo.toml")]
pub(crate) struct Report {
    /// The journal, whose run may be going on; or a device's flash log, records or snapshot
    journal: PathBuf,
    /// The problem file that names the parameters and constraints of a device's run
    #[arg(long, value_name = "FILE")]
    problem: Option<PathBuf>,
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
        let report = match &self.problem {
            Some(problem) => runner::Report::open_device(&self.journal, &Config::read(problem)?)?,
            None => runner::Report::open(&self.journal)?,
        };
        report.notices().iter().for_each(|notice| say(&format!("note: {notice}")));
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
        let is_at =
            |input: &PathBuf| fs::canonicalize(path).is_ok_and(|path| fs::canonicalize(input).ok() == Some(path));
        let source = if self.problem.is_some() { "device's file" } else { "journal" };
        for (input, name) in [(Some(&self.journal), source), (self.problem.as_ref(), "problem file")] {
            if input.is_some_and(is_at) {
                return Err(Failure::input(format!("{} is the {name} itself; name another file", path.display())));
            }
        }
        let written = File::create(path).and_then(|mut file| content(&mut file));
        written.map_err(|cause| Failure::other(format!("cannot write {}: {cause}", path.display())))?;
        say(&format!("Wrote {}", path.display()));
        Ok(())
    }
}
