//! A runner for cargo: runs firmware on an emulated STM32F405 and prints its log.

use std::{env, path::Path, process::ExitCode, time::Duration};

use anyhow::{Context, Result};
use frugalopt_emulator::{Board, Outcome};

const LIMIT: Duration = Duration::from_secs(300);

fn main() -> Result<ExitCode> {
    let elf = env::args_os().nth(1).context("usage: frugalopt-emulator FIRMWARE")?;
    match frugalopt_emulator::run(Board::STM32F405, Path::new(&elf), LIMIT, |line| println!("{line}"))? {
        Outcome::Passed => return Ok(ExitCode::SUCCESS),
        Outcome::Failed => eprintln!("error: the firmware failed"),
        Outcome::Hung => eprintln!("error: the firmware was stopped after {} s", LIMIT.as_secs()),
    }
    Ok(ExitCode::FAILURE)
}
