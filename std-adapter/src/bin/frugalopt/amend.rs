//! `frugalopt amend`.

use std::path::PathBuf;

use frugalopt::runner::Run;

use crate::by_hand::{show_notices, with_journal};
use crate::failure::Failure;
use crate::flags::Flags;
use crate::minimize::print_summary;

#[derive(clap::Args)]
#[command(after_help = "\
Give only what changes. No line of the journal is rewritten, and `minimize --journal JOURNAL` goes on from here.
To correct or drop one result, see `frugalopt tell --help`.

Examples:
  frugalopt amend run.jsonl --param kp=0.001:100:log --constraint 'overshoot<=8'
  frugalopt amend run.jsonl --param ki=0:2 --was ki=0.5
  frugalopt amend run.jsonl --repeat-failed")]
pub(crate) struct Amend {
    /// The journal
    journal: PathBuf,
    /// Take back all the imported results, as when their table had a slip
    #[arg(long, conflicts_with = "import")]
    drop_imported: bool,
    /// Print the result so far as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags<false>,
}

impl Amend {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let mut run = Run::amend(&with_journal(self.flags.over(None)?, &self.journal)?)?;
        if self.drop_imported {
            run.drop_imported()?;
        }
        show_notices(&mut run);
        Ok(print_summary(&run.summary(), self.json)?)
    }
}
