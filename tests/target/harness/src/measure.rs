//! What each solver costs on a chip.

use anyhow::Result;

use crate::{chip::Chip, elf};

/// As the chip names them in its records.
pub(crate) const SOLVERS: [&str; 5] = ["direct", "rbf", "ego", "auto", "safe"];

/// With room for 32 points.
const SMALL_AUTO: &str = "auto-32";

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

/// In the order of [`SOLVERS`], and on the Cortex-M4F then [`SMALL_AUTO`].
pub(crate) fn costs(chip: Chip, features: &str) -> Result<Vec<Cost>> {
    let [measure] = chip.build("example", ["measure"], features)?;
    let run = chip.run(&measure)?.passed()?;
    let cost = |(solver, flash)| {
        let [state, stack, mean, worst] = run.numbers(solver)?;
        Ok(Cost { solver, flash, state, stack, mean, worst })
    };
    let mut programs = Vec::from_iter(SOLVERS.into_iter().zip(flash(chip, features)?));
    if chip == Chip::M4f {
        programs.extend(programs.iter().find(|(solver, _)| *solver == "auto").map(|&(_, flash)| (SMALL_AUTO, flash)));
    }
    programs.into_iter().map(cost).collect()
}

/// In the order of [`SOLVERS`].
pub(crate) fn flash(chip: Chip, features: &str) -> Result<Vec<u64>> {
    let programs = ["flash_none", "flash_direct", "flash_rbf", "flash_ego", "flash_auto", "flash_safe"];
    let [bare, with_solver @ ..] = chip.build("example", programs, features)?;
    with_solver.iter().map(|program| Ok(elf::flash_len(program)? - elf::flash_len(&bare)?)).collect()
}
