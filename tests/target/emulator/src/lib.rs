//! Runs firmware in QEMU and decodes the defmt log that it writes through semihosting.

use std::{
    fs,
    io::Read,
    path::Path,
    process::{Child, Command, Stdio},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use defmt_decoder::{DecodeError, Table};

/// An emulated board.
#[derive(Clone, Copy, Debug)]
pub struct Board {
    /// QEMU's program and the arguments that choose the machine.
    pub command: &'static [&'static str],
    /// An instruction takes 2 to this power nanoseconds of emulated time, however busy the host is.
    pub shift: u32,
}

impl Board {
    /// An STM32F405. At 64 ns an instruction, it has about the pace of a real one on its 16 MHz oscillator.
    pub const STM32F405: Self = Self { command: &["qemu-system-arm", "-M", "netduinoplus2"], shift: 6 };
    /// Arm's MPS2 board with a Cortex-M4F, at the same pace. Unlike the STM32, it has a watchdog in QEMU.
    pub const MPS2_AN386: Self = Self { command: &["qemu-system-arm", "-M", "mps2-an386"], shift: 6 };
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The firmware exited with status 0.
    Passed,
    /// It exited with another status, or QEMU gave up.
    Failed,
    /// It was still running at the time limit.
    Hung,
}

/// Stops QEMU however the run is left.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Runs an ELF file, and passes each line of its log to `on_line` as it comes.
pub fn run(board: Board, elf: &Path, limit: Duration, mut on_line: impl FnMut(String)) -> Result<Outcome> {
    let image = fs::read(elf).with_context(|| format!("cannot read {}", elf.display()))?;
    let table = Table::parse(&image)?.with_context(|| format!("{} does not use defmt", elf.display()))?;
    let mut decoder = table.new_stream_decoder();

    let (program, machine) = board.command.split_first().context("the board has no command")?;
    let qemu = Command::new(program)
        .args(machine)
        .args(["-nographic", "-monitor", "none", "-serial", "none", "-semihosting-config", "enable=on,target=native"])
        .args(["-icount", &format!("shift={},sleep=off", board.shift), "-kernel"])
        .arg(elf)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn();
    let mut qemu = Running(qemu.with_context(|| format!("cannot start {program}"))?);

    // A pipe cannot be read with a time limit, but a channel can.
    let mut output = qemu.0.stdout.take().context("QEMU has no output")?;
    let (sender, chunks) = mpsc::channel();
    thread::spawn(move || {
        let mut buffer = [0; 4096];
        while let Ok(len @ 1..) = output.read(&mut buffer)
            && sender.send(buffer[..len].to_vec()).is_ok()
        {}
    });

    let started = Instant::now();
    while let Some(left) = limit.checked_sub(started.elapsed()) {
        match chunks.recv_timeout(left) {
            Ok(chunk) => decoder.received(&chunk),
            Err(RecvTimeoutError::Timeout) => break,
            Err(RecvTimeoutError::Disconnected) => {
                return Ok(if qemu.0.wait()?.success() { Outcome::Passed } else { Outcome::Failed });
            }
        }
        loop {
            match decoder.decode() {
                Ok(frame) => on_line(frame.display(false).to_string()),
                Err(DecodeError::UnexpectedEof) => break,
                Err(error) => return Err(error).context("the log is not in defmt's format"),
            }
        }
    }
    Ok(Outcome::Hung)
}
