//! The cost of DIRECT, in a process of its own: the twin of tests/benchmarks/solvers/nlopt_direct.c.
//!
//! Prints the evaluations per run, the CPU nanoseconds per evaluation without the objective, and the KiB of peak
//! memory gained.

use std::error::Error;
use std::{env, fs};

use frugalopt_tests::overhead::{Case, OBJECTIVES};

fn main() -> Result<(), Box<dyn Error>> {
    const USAGE: &str = "usage: overhead direct|direct-l DIMENSION BUDGET sphere|ripple";
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [solver, dimension, budget, objective] = arguments.as_slice() else { return Err(USAGE.into()) };
    let (_, objective) = OBJECTIVES.into_iter().find(|(name, _)| name == objective).ok_or(USAGE)?;
    let case = Case { kind: solver.parse()?, dimension: dimension.parse()?, budget: budget.parse()?, objective };

    let before = peak_kib()?;
    let evaluations = case.run();
    let gained = peak_kib()? - before;
    println!("{evaluations} {:.1} {gained}", case.nanoseconds());
    Ok(())
}

fn peak_kib() -> Result<u64, Box<dyn Error>> {
    let status = fs::read_to_string("/proc/self/status")?;
    let field =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("the kernel reports no peak memory")?;
    Ok(field.trim_end_matches("kB").trim().parse()?)
}
