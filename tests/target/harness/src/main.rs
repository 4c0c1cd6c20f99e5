//! The on-target harness. Start it through `tests/target/run`, which installs QEMU.

mod budgets;
mod chip;
mod elf;
mod figures;
mod link;
mod measure;
mod pace;
mod profile;
mod replay;
mod snippet;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand, ValueEnum};

use crate::chip::{Chip, side_by_side};

/// Builds programs for microcontrollers, runs them in QEMU, and judges what they report.
#[derive(Parser)]
#[command(bin_name = "tests/target/run")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The chips to check or measure [default: all]
    #[arg(long, global = true, value_delimiter = ',')]
    chip: Vec<Chip>,
}

#[derive(Subcommand)]
enum Command {
    /// Runs the checks.
    Check {
        /// The checks to run [default: all]
        checks: Vec<Check>,
        /// Looks for panics at every level of optimization on every chip.
        #[arg(long)]
        thorough: bool,
    },
    /// Prints the tables of docs/on-target.md.
    Figures,
    /// Shows where the solvers spend their instructions on the Cortex-M4F.
    Profile,
}

// Those with the longest emulations come first, so that these overlap the builds of the others.
#[derive(Clone, Copy, Debug, ValueEnum)]
enum Check {
    /// A hook is called often enough, costs little, and changes no point.
    Pace,
    /// Flash, state, stack and instructions are within their budgets.
    Budgets,
    /// The tests on the chip pass, the host asks for the same points, and it resumes the chip's snapshots.
    Tests,
    /// The README's snippet is within its budgets, also in Cargo's default profile.
    Snippet,
    /// A failed assertion, a fault, a hang and a reachable panic are each caught.
    Harness,
    /// No panic is reachable from a solver's methods, and no allocator is linked.
    Link,
}

impl Check {
    fn applies_to(self, chip: Chip) -> bool {
        match self {
            Self::Tests => true,
            Self::Harness | Self::Link | Self::Budgets => chip.is_measured(),
            Self::Pace => matches!(chip, Chip::M4f | Chip::M0),
            Self::Snippet => chip == Chip::M4f,
        }
    }

    /// Returns what was seen.
    fn run(self, chip: Chip, is_thorough: bool) -> Result<String> {
        match self {
            Self::Harness => link::check_failures_are_caught(chip),
            Self::Link => link::check(chip, is_thorough),
            Self::Tests => replay::check(chip),
            Self::Budgets => budgets::check(chip),
            Self::Pace => pace::check(chip),
            Self::Snippet => snippet::check(),
        }
    }
}

fn main() -> Result<ExitCode> {
    let Arguments { command, chip } = Arguments::parse();
    match command {
        Command::Check { checks, thorough } => return Ok(check(or_all(&chip), or_all(&checks), thorough)),
        Command::Figures => {
            figures::print(&Vec::from_iter(or_all(&chip).iter().copied().filter(|chip| chip.is_measured())))?
        }
        Command::Profile => profile::print()?,
    }
    Ok(ExitCode::SUCCESS)
}

fn or_all<T: ValueEnum>(chosen: &[T]) -> &[T] {
    if chosen.is_empty() { T::value_variants() } else { chosen }
}

fn check(chips: &[Chip], checks: &[Check], is_thorough: bool) -> ExitCode {
    let report = |(chip, check): (Chip, Check)| {
        let result = check.run(chip, is_thorough);
        match &result {
            Ok(seen) => println!("{chip}, {check:?}: ok. {seen}"),
            Err(error) => println!("{chip}, {check:?}: FAILED. {error:#}"),
        }
        result.is_ok()
    };
    let jobs = checks.iter().flat_map(|&check| chips.iter().map(move |&chip| (chip, check)));
    let results = side_by_side(&Vec::from_iter(jobs.filter(|&(chip, check)| check.applies_to(chip))), report);
    let passed = results.iter().filter(|&&has_passed| has_passed).count();
    let failed = results.len() - passed;
    println!("target: {passed} passed, {failed} failed");
    if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
