//! The `frugalopt` program: a thin command line over the library.

mod amend;
mod by_hand;
mod console;
mod failure;
mod flags;
mod minimize;
mod report;
#[cfg(feature = "trading")]
mod trading;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use failure::Failure;

/// Finds the global optimum of a costly function in few tries.
#[derive(Parser)]
#[command(name = "frugalopt", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Find the best parameters for a program, or for a caller over standard input and output
    Minimize(minimize::Minimize),
    /// Get a trial to carry out by hand
    Ask(by_hand::Ask),
    /// Give a trial its result by hand
    Tell(by_hand::Tell),
    /// Change a study's bounds, limits or parameters, or have its failed trials repeated
    Amend(amend::Amend),
    /// Show a journal, or what a device has saved, as an HTML page or as CSV
    Report(report::Report),
    #[cfg(feature = "trading")]
    #[command(flatten)]
    Trading(trading::Command),
    /// Print a shell's completion script
    #[command(
        after_help = "Example:\n  frugalopt completions bash > ~/.local/share/bash-completion/completions/frugalopt"
    )]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Minimize(minimize) => minimize.run(),
        Command::Ask(ask) => ask.run(),
        Command::Tell(tell) => tell.run(),
        Command::Amend(amend) => amend.run(),
        Command::Report(report) => report.run(),
        #[cfg(feature = "trading")]
        Command::Trading(command) => command.run(),
        Command::Completions { shell } => print_completions(shell),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

fn print_completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    // The generator panics on a failed write, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "frugalopt", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
