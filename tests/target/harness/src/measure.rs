//! What each solver costs on a chip.

use anyhow::{Context, Result};

use crate::{chip::Chip, elf};

/// As the chip names them in its records.
pub(crate) const SOLVERS: [&str; 5] = ["direct", "rbf", "ego", "auto", "safe"];

/// With room for 32 points.
const SMALL_AUTO: &str = "auto-32";

/// These follow on the Cortex-M4F. The other chips would take minutes over them.
pub(crate) const ONLY_WITH_FPU: [&str; 3] = [SMALL_AUTO, "least-squares", "pareto"];

/// Sizes are in bytes, and the work of a suggestion is in instructions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    pub(crate) solver: &'static str,
    pub(crate) flash: u64,
    pub(crate) state: u64,
    pub(crate) stack: u64,
    pub(crate) mean: u64,
    pub(crate) worst: u64,
}

/// In the order of [`SOLVERS`], and on the Cortex-M4F then [`ONLY_WITH_FPU`].
pub(crate) fn costs(chip: Chip, features: &str) -> Result<Vec<Cost>> {
    let [measure] = chip.build("example", ["measure"], features)?;
    let run = chip.run(&measure)?.passed()?;
    let flash = flash(chip, features)?;
    let cost = |solver| {
        let [state, stack, mean, worst] = run.numbers(solver)?;
        let program = if solver == SMALL_AUTO { "auto" } else { solver };
        let &(_, flash) = flash.iter().find(|(name, _)| *name == program).context("a solver has no flash program")?;
        Ok(Cost { solver, flash, state, stack, mean, worst })
    };
    SOLVERS.into_iter().chain(ONLY_WITH_FPU.into_iter().filter(|_| chip == Chip::M4f)).map(cost).collect()
}

/// The name and the flash of each solver that is measured on this chip.
pub(crate) fn flash(chip: Chip, features: &str) -> Result<Vec<(&'static str, u64)>> {
    let programs = ["flash_none", "flash_direct", "flash_rbf", "flash_ego", "flash_auto", "flash_safe"];
    let [bare, with_solver @ ..] = chip.build("example", programs, features)?;
    let mut programs = Vec::from_iter(SOLVERS.into_iter().zip(with_solver));
    if chip == Chip::M4f {
        let [_, names @ ..] = ONLY_WITH_FPU;
        programs.extend(names.into_iter().zip(chip.build(
            "example",
            ["flash_least_squares", "flash_pareto"],
            features,
        )?));
    }
    programs.iter().map(|(name, program)| Ok((*name, elf::flash_len(program)? - elf::flash_len(&bare)?))).collect()
}
