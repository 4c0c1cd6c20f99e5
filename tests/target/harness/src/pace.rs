//! How long the solvers keep the processor from a hook.

use anyhow::{Result, ensure};

use crate::{
    chip::Chip,
    figures::{header, instructions, row},
};

/// Each with the most that a hook may add to its instructions, in percent.
const SOLVERS: [(&str, f64); 4] = [("rbf", 5.0), ("ego", 5.0), ("auto", 5.0), ("safe", 5.0)];
const ONLY_WITH_FPU: [(&str, f64); 2] = [("least-squares", 5.0), ("pareto", 5.0)];

/// Returns the table, in which the budgets are in brackets.
pub(crate) fn check(chip: Chip) -> Result<String> {
    let longest_gap = if chip == Chip::M4f { 25_000 } else { 1_000_000 };
    let [program] = chip.build("example", ["pace"], "")?;
    let run = chip.run(&program)?.passed()?;
    let (mut table, mut is_within) = (header(&["Solver", "Longest gap", "Cost", "Longest wait"]), true);
    for (solver, most_cost) in SOLVERS.into_iter().chain(ONLY_WITH_FPU.into_iter().filter(|_| chip == Chip::M4f)) {
        let [gap, wait, plain, paced] = run.numbers(solver)?;
        // Only the chip with an FPU makes the runs without a hook, and those that it abandons.
        let cost = (plain > 0).then(|| 100.0 * (paced as f64 / plain as f64 - 1.0));
        is_within &= gap <= longest_gap && cost.is_none_or(|cost| cost <= most_cost);
        table += &row(&[
            solver,
            &format!("{} ({})", instructions(gap), instructions(longest_gap)),
            &cost.map_or(String::new(), |cost| format!("{cost:.1}% ({most_cost})")),
            &cost.map_or(String::new(), |_| instructions(wait)),
        ]);
    }
    ensure!(is_within, "Over budget.\n{table}");
    Ok(format!("\n{table}"))
}
