//! The tables of docs/on-target.md.

use anyhow::Result;
use frugalopt_cases::{
    Method,
    benchmark::{OBJECTIVES, SURROGATE_OPTIONS, best_value},
};
use frugalopt_core::Options;

use crate::{
    budgets::budgets,
    chip::{Chip, side_by_side},
    measure::{self, Cost},
};

const SEEDS: u64 = 40;

pub(crate) fn print(chips: &[Chip]) -> Result<()> {
    let mut fast_rows = String::new();
    let costs = |chip| -> Result<_> {
        let fast = if chip == Chip::Rv32 { Vec::new() } else { measure::costs(chip, "micromath")? };
        Ok((chip, measure::costs(chip, "")?, fast))
    };
    for measured in side_by_side(chips, costs) {
        let (chip, exact, fast) = measured?;
        println!("### {chip}\n\n{}", cost_table(chip, &exact));
        // DIRECT, the first, ranks no candidates, and safe tuning, the last, never guesses.
        fast_rows.extend(exact.iter().zip(&fast).skip(1).take(3).map(|(exact, fast)| fast_row(chip, exact, fast)));
    }
    println!("{}{fast_rows}", header(&["Chip", "Solver", "Mean suggestion", "Worst suggestion", "Flash"]));
    println!("{}", fast_results()?);

    let all_parts = measure::flash(Chip::M4f, "all-parts")?.into_iter();
    let rows = String::from_iter(all_parts.map(|(solver, flash)| row(&[solver, &kib(flash)])));
    println!("{}{rows}", header(&["Solver", "Flash with every part"]));

    let [baseline] = Chip::M4f.build("example", ["lu_baseline"], "baseline")?;
    let [work, bytes] = Chip::M4f.run(&baseline)?.passed()?.numbers("lu")?;
    println!("One candidate by LU: {} instructions, and {} for the matrix.", instructions(work), kib(bytes));
    Ok(())
}

/// Budgets are in brackets.
pub(crate) fn cost_table(chip: Chip, costs: &[Cost]) -> String {
    let mut table = header(&["Solver", "State", "Peak stack", "Both", "Flash", "Mean suggestion", "Worst suggestion"]);
    table.extend(costs.iter().zip(budgets(chip)).map(|(cost, budget)| {
        row(&[
            cost.solver,
            &format!("{} B", cost.state),
            &format!("{} B", cost.stack),
            &format!("{} ({})", kib(cost.state + cost.stack), budget.ram_kib),
            &format!("{} ({})", kib(cost.flash), budget.flash_kib),
            &instructions(cost.mean),
            &format!("{} ({})", instructions(cost.worst), instructions(budget.worst)),
        ])
    }));
    table
}

fn fast_row(chip: Chip, exact: &Cost, fast: &Cost) -> String {
    let change = |from: u64, to: u64| format!("{:+.1}%", 100.0 * (to as f64 / from as f64 - 1.0));
    let flash = format!("{:+} B", fast.flash.cast_signed() - exact.flash.cast_signed());
    row(&[&chip.to_string(), exact.solver, &change(exact.mean, fast.mean), &change(exact.worst, fast.worst), &flash])
}

/// Run on the host, which asks for the same points as the chips.
fn fast_results() -> Result<String> {
    let mut table = header(&["Solver", "Function", "Median, exact", "Median, fast", "Fast better", "Fast worse"]);
    for (method, solver) in [Method::Rbf, Method::Ego, Method::Auto].into_iter().zip(&measure::SOLVERS[1..]) {
        for (objective, function) in OBJECTIVES.into_iter().zip(["Shekel 5", "Rosenbrock"]) {
            let over_seeds = |options: Options<f32>| -> Result<Vec<_>, _> {
                (0..SEEDS).map(|seed| best_value(method, objective, &options.seed(seed))).collect()
            };
            let (exact, fast) = (over_seeds(SURROGATE_OPTIONS)?, over_seeds(SURROGATE_OPTIONS.fast_ranking())?);
            let wins = |a: &[f32], b: &[f32]| a.iter().zip(b).filter(|(a, b)| a < b).count().to_string();
            table +=
                &row(&[solver, function, &median(&exact), &median(&fast), &wins(&fast, &exact), &wins(&exact, &fast)]);
        }
    }
    Ok(table)
}

fn median(values: &[f32]) -> String {
    let mut sorted = values.to_vec();
    sorted.sort_by(f32::total_cmp);
    format!("{:.2}", sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2]))
}

pub(crate) fn kib(bytes: u64) -> String {
    format!("{:.1} KiB", bytes as f64 / 1024.0)
}

/// To three digits.
pub(crate) fn instructions(count: u64) -> String {
    let (scaled, unit) = if count < 1_000_000 { (count as f64 / 1e3, "k") } else { (count as f64 / 1e6, "M") };
    let shift = 10_f64.powi(2 - scaled.max(1.0).log10() as i32);
    format!("{} {unit}", (scaled * shift).round() / shift)
}

pub(crate) fn header(titles: &[&str]) -> String {
    row(titles) + &"|---".repeat(titles.len()) + "|\n"
}

pub(crate) fn row(cells: &[&str]) -> String {
    format!("| {} |\n", cells.join(" | "))
}
