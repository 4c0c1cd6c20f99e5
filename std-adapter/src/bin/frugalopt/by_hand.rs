//! `frugalopt ask` and `frugalopt tell`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use frugalopt::runner::{Config, Outcome, Run, Trial};

use crate::console::{say, warn};
use crate::failure::Failure;
use crate::flags::Flags;
use crate::minimize::print_summary;

#[derive(clap::Args)]
#[command(after_help = "\
It prints all open trials, after opening new ones up to --jobs. Once the run is over it prints the result.

Examples:
  frugalopt ask bread.jsonl --param celsius=180:260 --param minutes=20:60:int --maximize --budget 20
  frugalopt ask bread.jsonl")]
pub(crate) struct Ask {
    /// The journal; a new one needs the parameters or a problem file
    journal: PathBuf,
    /// A problem file in TOML, whose keys are these flags; the flags override it
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
    /// Print {"trials": [...], "result": {...}}
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags<false>,
}

impl Ask {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let mut run = open(self.flags.over(self.file.as_ref())?, &self.journal)?;
        let were_open = run.progress().open;
        while run.ask()?.is_some() {}
        let (trials, summary): (Vec<_>, _) = (run.open_trials().collect(), run.summary());
        if were_open > 0 && trials.len() == were_open {
            say("No new trial: tell a result first, or raise --jobs or --budget. These are still open:");
        }
        if self.json {
            let trials: Vec<_> = trials.iter().map(Trial::to_json).collect();
            writeln!(io::stdout(), r#"{{"trials":[{}],"result":{}}}"#, trials.join(","), summary.to_json())?;
        } else if trials.is_empty() {
            print_summary(&summary, false)?;
        } else {
            trials.iter().try_for_each(|trial| writeln!(io::stdout(), "{trial}"))?;
        }
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  frugalopt tell bread.jsonl 0 7.5
  frugalopt tell bread.jsonl 1 --failed burnt
  frugalopt tell bread.jsonl 2 --tried minutes=35 8
  frugalopt tell bread.jsonl 0 --correct 6.5")]
#[command(group = clap::ArgGroup::new("instead").conflicts_with("result"))]
pub(crate) struct Tell {
    /// The journal
    journal: PathBuf,
    /// The trial's number, as `ask` gave it
    #[arg(required_unless_present = "changed")]
    id: Option<u32>,
    /// The value, the residuals or the objectives, then a number for each constraint; or a JSON object
    #[arg(required_unless_present = "instead", allow_hyphen_values = true)]
    result: Vec<String>,
    /// The trial gave no result, and its point is to blame
    #[arg(long, value_name = "REASON", num_args = 0..=1, default_missing_value = "failed", group = "instead")]
    failed: Option<String>,
    /// The trial went wrong through no fault of its point: it costs no budget, and is asked for again
    #[arg(long, value_name = "REASON", num_args = 0..=1, default_missing_value = "void", group = "instead")]
    void: Option<String>,
    /// Put this result in place of the one that the trial has
    #[arg(long, conflicts_with_all = ["void", "take_back", "changed"])]
    correct: bool,
    /// Take back the trial's result
    #[arg(long, visible_alias = "drop", group = "instead")]
    take_back: bool,
    /// The plant has changed, so the results so far no longer hold
    #[arg(long, group = "instead", conflicts_with = "id")]
    changed: bool,
    /// The values that were not tried as asked, before the result: kp=0.4,taps=7
    #[arg(long, value_name = "POINT", conflicts_with_all = ["void", "take_back", "changed"])]
    tried: Option<String>,
    /// Print the result so far as JSON
    #[arg(long)]
    json: bool,
}

impl Tell {
    pub(crate) fn run(mut self) -> Result<(), Failure> {
        // To take -1e-3 as a number, clap must take all that follows the first number as one.
        self.json |= self.result.extract_if(.., |word| word == "--json").count() > 0;
        self.correct |= self.result.extract_if(.., |word| word == "--correct").count() > 0;
        let (mut run, result) = (open(Config::new(), &self.journal)?, self.result.join(" "));
        if self.result.iter().any(|word| word.starts_with("--tried")) {
            return Err(Failure::input("put --tried before the result"));
        }
        // A program may put commas between its numbers, but typed by hand this is more likely one and a half.
        if result.contains(',') && !result.starts_with('{') {
            return Err(Failure::input(format!(
                "`{result}` has a comma; use a decimal point, and spaces between numbers"
            )));
        }
        match self.id {
            None => run.plant_changed()?,
            Some(id) if self.take_back => run.take_back(id)?,
            Some(id) => {
                let fault = self.failed.as_deref().map(Outcome::failed).or(self.void.as_deref().map(Outcome::void));
                let outcome = fault.map_or_else(|| run.parse_outcome(&result), Ok)?;
                let named = result.parse::<serde_json::Value>().ok().and_then(|answer| answer.get("id")?.as_f64());
                if let Some(other) = named.filter(|&other| other != f64::from(id)) {
                    return Err(Failure::input(format!("the result says that it is of trial {other}, not {id}")));
                }
                let outcome = match &self.tried {
                    Some(tried) => run.as_tried(tried, outcome)?,
                    None => outcome,
                };
                if self.correct { run.correct(id, outcome) } else { run.tell(id, outcome) }?;
            }
        }
        show_notices(&mut run);
        Ok(print_summary(&run.summary(), self.json)?)
    }
}

fn open(config: Config, journal: &Path) -> Result<Run, Failure> {
    let mut run = Run::open_in_turn(&with_journal(config, journal)?)?;
    show_notices(&mut run);
    Ok(run)
}

pub(crate) fn with_journal(mut config: Config, journal: &Path) -> Result<Config, Failure> {
    config.set("journal", [journal.to_str().ok_or_else(|| Failure::input("the journal's path is not UTF-8"))?])?;
    Ok(config)
}

pub(crate) fn show_notices(run: &mut Run) {
    run.take_notices().iter().for_each(|notice| warn(notice));
}
