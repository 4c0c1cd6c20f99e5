//! The most that each solver may cost. The measurements repeat exactly, so these need no allowance for noise.

use anyhow::{Result, ensure};

use crate::{
    chip::Chip,
    figures,
    measure::{self, Cost},
};

pub(crate) struct Budget {
    /// For the state and the peak stack together.
    pub(crate) ram_kib: u64,
    pub(crate) flash_kib: u64,
    pub(crate) worst: u64,
}

/// In the order of [`measure::costs`]. Safe tuning has those of auto, and so has the small auto but for its RAM.
pub(crate) fn budgets(chip: Chip) -> [Budget; 8] {
    const M: u64 = 1_000_000;
    let [direct, rbf, ego, auto] = match chip {
        Chip::M4f | Chip::M33 => [(16, 12, 50_000), (16, 28, 5 * M), (16, 32, 6 * M), (20, 48, 6 * M)],
        // These have no floating-point unit.
        Chip::M0 | Chip::M3 => [(17, 16, 300_000), (17, 34, 300 * M), (17, 36, 300 * M), (21, 54, 300 * M)],
        Chip::Rv32 | Chip::Rv32imc => [(17, 20, 200_000), (17, 44, 160 * M), (17, 46, 160 * M), (21, 70, 160 * M)],
    };
    // Measured only on the Cortex-M4F.
    let [least_squares, pareto] = [(16, 67, 4 * M), (24, 74, 30 * M)];
    [direct, rbf, ego, auto, auto, (10, auto.1, auto.2), least_squares, pareto]
        .map(|(ram_kib, flash_kib, worst)| Budget { ram_kib, flash_kib, worst })
}

pub(crate) fn check(chip: Chip) -> Result<String> {
    let costs = measure::costs(chip, "")?;
    let table = figures::cost_table(chip, &costs);
    let overruns: Vec<_> = costs.iter().zip(budgets(chip)).flat_map(|(cost, budget)| overruns(cost, &budget)).collect();
    ensure!(overruns.is_empty(), "Over budget: {}.\n{table}", overruns.join(", "));
    Ok(format!("\n{table}"))
}

fn overruns(cost: &Cost, budget: &Budget) -> Vec<String> {
    let items = [
        ("state and stack", cost.state + cost.stack, budget.ram_kib * 1024),
        ("flash", cost.flash, budget.flash_kib * 1024),
        ("worst suggestion", cost.worst, budget.worst),
    ];
    let over = items.into_iter().filter(|(_, used, allowed)| used > allowed);
    over.map(|(what, used, allowed)| format!("{}'s {what} by {}", cost.solver, used - allowed)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_budget_holds_to_the_last_byte_and_instruction() {
        let budget = Budget { ram_kib: 2, flash_kib: 1, worst: 9 };
        let cost = Cost { solver: "rbf", flash: 1024, state: 2000, stack: 48, mean: 1, worst: 9 };
        assert_eq!(overruns(&cost, &budget), [""; 0]);
        assert_eq!(
            overruns(&Cost { flash: 1025, stack: 50, worst: 12, ..cost }, &budget),
            ["rbf's state and stack by 2", "rbf's flash by 1", "rbf's worst suggestion by 3"]
        );
    }
}
