//! How long the solvers keep the processor from a hook.

use anyhow::{Result, ensure};

use crate::{
    chip::Chip,
    figures::{header, instructions, row},
};

const SOLVERS: [&str; 4] = ["rbf", "ego", "auto", "safe"];
/// The most that a hook may add to the instructions.
const MOST_COST: f64 = 0.05;

/// Returns the table, in which the budgets are in brackets.
pub(crate) fn check(chip: Chip) -> Result<String> {
    let longest_gap = if chip == Chip::M4f { 25_000 } else { 1_000_000 };
    let [program] = chip.build("example", ["pace"], "")?;
    let run = chip.run(&program)?.passed()?;
    let (mut table, mut is_within) = (header(&["Solver", "Longest gap", "Cost", "Longest wait"]), true);
    for solver in SOLVERS {
        let [gap, wait, plain, paced] = run.numbers(solver)?;
        // Only the chip with an FPU makes the runs without a hook, and those that it abandons.
        let cost = (plain > 0).then(|| paced as f64 / plain as f64 - 1.0);
        is_within &= gap <= longest_gap && cost.is_none_or(|cost| cost <= MOST_COST);
        table += &row(&[
            solver,
            &format!("{} ({})", instructions(gap), instructions(longest_gap)),
            &cost.map_or(String::new(), |cost| format!("{:.1}% ({})", 100.0 * cost, 100.0 * MOST_COST)),
            &cost.map_or(String::new(), |_| instructions(wait)),
        ]);
    }
    ensure!(is_within, "Over budget.\n{table}");
    Ok(format!("\n{table}"))
}
