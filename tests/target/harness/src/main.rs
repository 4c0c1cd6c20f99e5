//! The on-target harness. Start it through `tests/target/run`, which installs QEMU.

mod budgets;
mod chip;
mod elf;
mod figures;
mod link;
mod measure;
mod profile;
mod replay;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand, ValueEnum};

use crate::chip::Chip;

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
    },
    /// Prints the tables of docs/on-target.md.
    Figures,
    /// Shows where the solvers spend their instructions on the Cortex-M4F.
    Profile,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Check {
    /// A failed assertion, a fault, a hang and a reachable panic are each caught.
    Harness,
    /// No panic is reachable from a solver's methods, and no allocator is linked.
    Link,
    /// The tests on the chip pass, the host asks for the same points, and it resumes the chip's snapshots.
    Tests,
    /// Flash, state, stack and instructions are within their budgets.
    Budgets,
}

impl Check {
    /// Returns what was seen.
    fn run(self, chip: Chip) -> Result<String> {
        match self {
            Self::Harness => link::check_failures_are_caught(chip),
            Self::Link => link::check(chip),
            Self::Tests => replay::check(chip),
            Self::Budgets => budgets::check(chip),
        }
    }
}

fn main() -> Result<ExitCode> {
    let Arguments { command, chip } = Arguments::parse();
    match command {
        Command::Check { checks } => return Ok(check(or_all(&chip), or_all(&checks))),
        Command::Figures => figures::print(or_all(&chip))?,
        Command::Profile => profile::print()?,
    }
    Ok(ExitCode::SUCCESS)
}

fn or_all<T: ValueEnum>(chosen: &[T]) -> &[T] {
    if chosen.is_empty() { T::value_variants() } else { chosen }
}

fn check(chips: &[Chip], checks: &[Check]) -> ExitCode {
    let report = |chip: Chip, check: Check| {
        let result = check.run(chip);
        match &result {
            Ok(seen) => println!("{chip}, {check:?}: ok. {seen}"),
            Err(error) => println!("{chip}, {check:?}: FAILED. {error:#}"),
        }
        result.is_ok()
    };
    let count_passes = |chip| checks.iter().filter(|&&check| report(chip, check)).count();
    let passed: usize = Chip::on_each(chips, count_passes).into_iter().sum();
    let failed = chips.len() * checks.len() - passed;
    println!("target: {passed} passed, {failed} failed");
    if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
