//! The chips, and how to build and run a program for one.

use std::{
    fmt, fs, panic,
    path::{Path, PathBuf},
    process::Command,
    sync::{Mutex, PoisonError},
    thread,
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use frugalopt_emulator::{Board, Outcome};

/// Several times what the longest program takes on a busy machine.
const LIMIT: Duration = Duration::from_secs(900);

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Chip {
    M4f,
    M0,
    Rv32,
    M3,
    M33,
    Rv32imc,
}

/// How the `chip` crate is optimized.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Profile {
    Release,
    Smallest,
    Fastest,
    Untuned,
}

impl Profile {
    /// A profile of its own would compile the macros again, which another level within one does not.
    fn flags(self) -> &'static [&'static str] {
        match self {
            Self::Release => &["--release"],
            Self::Smallest => &["--release", "--config=profile.release.opt-level='z'"],
            Self::Fastest => &["--release", "--config=profile.release.opt-level=3"],
            Self::Untuned => &["--profile=untuned"],
        }
    }
}

impl fmt::Display for Chip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::M4f => "Cortex-M4F",
            Self::M0 => "Cortex-M0",
            Self::Rv32 => "RV32IMAC",
            Self::M3 => "Cortex-M3",
            Self::M33 => "Cortex-M33",
            Self::Rv32imc => "RV32IMC",
        })
    }
}

/// A line of the log that is meant for the harness: `@name 1 2 3`.
pub(crate) struct Record {
    pub(crate) name: String,
    pub(crate) numbers: Vec<u64>,
}

impl Record {
    fn parse(line: &str) -> Option<Self> {
        let mut words = line.strip_prefix('@')?.split([' ', ',', '[', ']']).filter(|word| !word.is_empty());
        Some(Self { name: words.next()?.to_owned(), numbers: words.map(|w| w.parse().ok()).collect::<Option<_>>()? })
    }
}

/// What a program did.
pub(crate) struct Run {
    pub(crate) outcome: Outcome,
    pub(crate) records: Vec<Record>,
    /// The other lines.
    pub(crate) log: String,
}

/// Gives each job a thread, so that one builds while others are emulated.
pub(crate) fn side_by_side<J: Copy + Send, R: Send>(jobs: &[J], work: impl Fn(J) -> R + Sync) -> Vec<R> {
    let work = &work;
    thread::scope(|scope| {
        let threads: Vec<_> = jobs.iter().map(|&job| scope.spawn(move || work(job))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))).collect()
    })
}

impl Chip {
    /// Whether it gets every check. The others are close to one that does, and only have their points compared.
    pub(crate) fn is_measured(self) -> bool {
        matches!(self, Self::M4f | Self::M0 | Self::Rv32)
    }

    fn target(self) -> &'static str {
        match self {
            Self::M4f => "thumbv7em-none-eabihf",
            Self::M0 => "thumbv6m-none-eabi",
            Self::Rv32 => "riscv32imac-unknown-none-elf",
            Self::M3 => "thumbv7m-none-eabi",
            Self::M33 => "thumbv8m.main-none-eabihf",
            Self::Rv32imc => "riscv32imc-unknown-none-elf",
        }
    }

    /// The shifts are those that the chip's instruction counter expects.
    fn board(self) -> Board {
        match self {
            Self::M4f => Board { shift: 0, ..Board::STM32F405 },
            Self::M0 => Board {
                command: &[
                    "qemu-system-arm",
                    "-M",
                    "microbit",
                    "-global",
                    "nrf51-soc.flash-size=1048576",
                    "-global",
                    "nrf51-soc.sram-size=131072",
                ],
                shift: 6,
            },
            Self::Rv32 => Board {
                command: &["qemu-system-riscv32", "-M", "virt", "-cpu", "sifive-e31", "-bios", "none"],
                shift: 0,
            },
            Self::M3 => Board { command: &["qemu-system-arm", "-M", "mps2-an385"], shift: 0 },
            Self::M33 => Board { command: &["qemu-system-arm", "-M", "mps2-an505"], shift: 0 },
            Self::Rv32imc => Board {
                command: &["qemu-system-riscv32", "-M", "virt", "-cpu", "lowrisc-ibex", "-bios", "none"],
                shift: 0,
            },
        }
    }

    /// Builds programs of the `chip` crate, of one kind (`example` or `test`), and returns their ELF files.
    pub(crate) fn build<const N: usize>(self, kind: &str, names: [&str; N], features: &str) -> Result<[PathBuf; N]> {
        self.build_in(Profile::Release, kind, names, features)
    }

    pub(crate) fn build_in<const N: usize>(
        self,
        profile: Profile,
        kind: &str,
        names: [&str; N],
        features: &str,
    ) -> Result<[PathBuf; N]> {
        // Cargo would take turns by itself, but rustup does not when it adds a target.
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);

        let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
        let output = Command::new(tests.join("tools/cross-cargo"))
            .current_dir(tests.join("target/chip"))
            .args([self.target(), "build", "--message-format=json-render-diagnostics"])
            .args(profile.flags())
            .args(["--features", features])
            .args(names.map(|name| format!("--{kind}={name}")))
            .output()
            .context("cannot start cargo")?;
        ensure!(output.status.success(), "the build failed:\n{}", String::from_utf8_lossy(&output.stderr));

        let mut files = names.map(|_| PathBuf::new());
        for message in serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>() {
            let message = message?;
            if let Some(built) = message["executable"].as_str()
                && let Some(index) = names.iter().position(|&name| message["target"]["name"] == name)
            {
                // The next build, with other features or another level, replaces cargo's own file.
                files[index] = PathBuf::from(format!("{built}+{profile:?}+{features}.elf"));
                fs::copy(built, &files[index])?;
            }
        }
        Ok(files)
    }

    pub(crate) fn run_for(self, elf: &Path, limit: Duration) -> Result<Run> {
        let (mut records, mut log) = (Vec::new(), String::new());
        let outcome = frugalopt_emulator::run(self.board(), elf, limit, |line| match Record::parse(&line) {
            Some(record) => records.push(record),
            None => log.extend([&line, "\n"]),
        })?;
        Ok(Run { outcome, records, log })
    }

    pub(crate) fn run(self, elf: &Path) -> Result<Run> {
        self.run_for(elf, LIMIT)
    }
}

impl Run {
    pub(crate) fn passed(self) -> Result<Self> {
        ensure!(self.outcome == Outcome::Passed, "{:?}. The log:\n{}", self.outcome, self.log);
        Ok(self)
    }

    /// The numbers of the first record with this name.
    pub(crate) fn numbers<const N: usize>(&self, name: &str) -> Result<[u64; N]> {
        let record = self.records.iter().find(|record| record.name == name);
        record.and_then(|record| record.numbers[..].try_into().ok()).with_context(|| format!("no record of {name}"))
    }
}
