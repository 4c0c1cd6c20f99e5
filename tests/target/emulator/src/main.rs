//! A runner for cargo: runs firmware on an emulated STM32F405, or with `--mps2` on an MPS2 board, and prints its log.

use std::{env, path::Path, process::ExitCode, time::Duration};

use anyhow::{Context, Result};
use frugalopt_emulator::{Board, Outcome};

const LIMIT: Duration = Duration::from_secs(300);

fn main() -> Result<ExitCode> {
    let mut arguments = env::args_os().skip(1).peekable();
    let board = arguments.next_if_eq("--mps2").map_or(Board::STM32F405, |_| Board::MPS2_AN386);
    let elf = arguments.next().context("usage: frugalopt-emulator [--mps2] FIRMWARE")?;
    match frugalopt_emulator::run(board, Path::new(&elf), LIMIT, |line| println!("{line}"))? {
        Outcome::Passed => return Ok(ExitCode::SUCCESS),
        Outcome::Failed => eprintln!("error: the firmware failed"),
        Outcome::Hung => eprintln!("error: the firmware was stopped after {} s", LIMIT.as_secs()),
    }
    Ok(ExitCode::FAILURE)
}
