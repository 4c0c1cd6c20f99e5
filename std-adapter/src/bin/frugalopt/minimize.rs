//! `frugalopt minimize`.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use frugalopt::Stop;
use frugalopt::runner::{Observer, Program, Run, Summary};

use crate::console::Console;
use crate::failure::Failure;
use crate::flags::Flags;

#[derive(clap::Args)]
#[command(after_help = "\
The program's last line of output is its result: the value (or the residuals, or the objectives),
then a number for each constraint. --extract and --measure take results from other programs.

Examples:
  frugalopt minimize --param kp=0.01:10:log --param taps=1:32:int --constraint 'overshoot<=5' \\
      --budget 60 --jobs 4 --journal run.jsonl -- ./simulate --kp {kp} {taps}
  frugalopt minimize --param size=1:5 --param rate=0.1:2 --residuals 20 -- ./misfit {size} {rate}
  frugalopt minimize --param depth=1:9 --objective mass --objective strength:max -- ./beam {depth}
  frugalopt minimize --param r=1e3:1e5:log --template rc.cir --extract 'value=^err *= *(\\S+)' -- ngspice -b rc.cir
  frugalopt minimize problem.toml --budget 200")]
pub(crate) struct Minimize {
    /// A problem file in TOML, whose keys are these flags; the flags override it
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
    /// The rest of a program that was given without `--`, taken only to say so
    #[arg(hide = true)]
    stray: Vec<String>,
    /// The program and its arguments, in which {NAME} stands for a parameter's value
    #[arg(last = true, value_name = "PROGRAM")]
    command: Vec<String>,
    /// In place of a program, write trials to standard output and read results from standard input, as JSON lines
    #[arg(long, conflicts_with_all = ["command", "timeout", "retries", "env", "template", "extract", "measure", "outage", "nomad", "slurm"])]
    stdio: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Show no progress
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    flags: Flags<true>,
}

impl Minimize {
    pub(crate) fn run(self) -> Result<(), Failure> {
        if let (Some(file), Some(word)) = (&self.file, self.stray.first()) {
            let file = file.display();
            return Err(Failure::input(format!(
                "unexpected `{word}` after `{file}`; if that is the program, put `--` before it"
            )));
        }
        let mut config = self.flags.over(self.file.as_ref())?;
        if !self.command.is_empty() {
            config.set("command", &self.command)?;
        }
        let program = (!self.stdio).then(|| Program::new(&config)).transpose()?;
        let mut run = Run::open(&config)?;
        // A bar would get in the way of someone typing the answers.
        let is_quiet = self.quiet || (self.stdio && io::stdin().is_terminal());
        // A caller that does not read our error output would be held up once its pipe was full.
        let mut console = Console::new(run.progress(), is_quiet, !self.stdio || io::stderr().is_terminal())?;
        let ended = match &program {
            Some(program) => run.execute(program, &mut console),
            None => run.serve(io::stdin(), io::stdout(), &mut console),
        };
        let (summary, is_interrupted) = (run.summary(), console.is_interrupted());
        drop(console);

        // What was found before an error is still worth having.
        let printed = if ended.is_ok() || run.progress().evaluations > 0 { self.print(&summary) } else { Ok(()) };
        if is_interrupted && summary.stop().is_none() {
            return Err(Failure::Interrupted);
        }
        ended?;
        printed?;
        if let Some(stop @ Stop::UnsafeStart) = summary.stop() {
            return Err(Failure::other(stop));
        }
        let can_repeat = run.progress().failed > 0 && !self.stdio;
        let mend = if can_repeat { "; with a journal, --repeat-failed tries the failed ones again" } else { "" };
        summary
            .value()
            .map(drop)
            .ok_or_else(|| Failure::other(format!("no trial was both successful and feasible{mend}")))
    }

    fn print(&self, summary: &Summary) -> io::Result<()> {
        if self.stdio {
            writeln!(io::stdout(), r#"{{"result":{}}}"#, summary.to_json())
        } else {
            print_summary(summary, self.json)
        }
    }
}

pub(crate) fn print_summary(summary: &Summary, as_json: bool) -> io::Result<()> {
    writeln!(io::stdout(), "{}", if as_json { summary.to_json() } else { summary.to_string() })
}
