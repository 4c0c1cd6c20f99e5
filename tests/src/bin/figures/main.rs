//! Prints the benchmark figures that need no peer, as Markdown tables.

mod costs;
mod counts;
mod fits;
mod machines;

use std::error::Error;
use std::ops::Range;
use std::process::ExitCode;

use frugalopt_tests::problems::TestProblem;
use frugalopt_tests::solvers::{Kind, Precision};

const USAGE: &str = "\
usage: figures [SUITE]... [--solver NAME]... [--problem PART-OF-NAME]... [--seeds 20] [--first-seed 1] [--f32]

  direct       DIRECT's evaluations beside the published counts
  ego          EGO's evaluations beside the published counts
  jones        Jones's nine problems in 150 evaluations
  shifted      the same on boxes that are shifted and mirrored at random
  constrained  the seven constrained problems
  parallel     four open trials against one
  room         room for 48 points in a run of 300
  capacity     the shifted problems with room for 32 points and for 64
  noise        Hartman 3 with noise
  machines     noisy loops under limits, with and without safe tuning
  nist         least squares on NIST's certified regressions
  suggestion   CPU time per suggestion on Hartman 6
  growth       time and memory at 100 and 1,000 points, and the slowest suggestion
  overhead     DIRECT's time per evaluation (always f64)

The solvers are auto, rbf, ego, direct, direct-l, rbf-paper and ego-paper. With no suite named, all run.";

type Suite = (&'static str, fn(&Selection));

fn suites<T: Precision>() -> [Suite; 14] {
    [
        ("direct", counts::direct::<T>),
        ("ego", counts::ego::<T>),
        ("jones", counts::jones::<T>),
        ("shifted", counts::shifted::<T>),
        ("constrained", counts::constrained::<T>),
        ("parallel", counts::parallel::<T>),
        ("room", counts::room::<T>),
        ("capacity", counts::capacity::<T>),
        ("noise", counts::noise::<T>),
        ("machines", machines::machines::<T>),
        ("nist", fits::nist::<T>),
        ("suggestion", costs::suggestion::<T>),
        ("growth", costs::growth::<T>),
        ("overhead", costs::overhead),
    ]
}

/// The part of each suite that the command line asks for.
struct Selection {
    solvers: Vec<Kind>,
    problems: Vec<String>,
    seeds: Range<u64>,
}

impl Selection {
    fn solvers_or(&self, usual: &[Kind]) -> Vec<Kind> {
        if self.solvers.is_empty() { usual.to_vec() } else { self.solvers.clone() }
    }

    fn includes(&self, problem: &TestProblem) -> bool {
        self.names(problem.name)
    }

    fn names(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        self.problems.is_empty() || self.problems.iter().any(|part| name.contains(&part.to_lowercase()))
    }

    fn seeds(&self, kind: Kind) -> Range<u64> {
        if kind.is_direct() { self.seeds.start..self.seeds.start + 1 } else { self.seeds.clone() }
    }
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}\n\n{USAGE}");
            ExitCode::from(2)
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut arguments = pico_args::Arguments::from_env();
    if arguments.contains(["-h", "--help"]) {
        println!("{USAGE}");
        return Ok(());
    }
    let first_seed = arguments.opt_value_from_str("--first-seed")?.unwrap_or(1);
    let seeds = arguments.opt_value_from_str("--seeds")?.map_or(20, std::num::NonZeroU64::get);
    let selection = Selection {
        solvers: arguments.values_from_str("--solver")?,
        problems: arguments.values_from_str("--problem")?,
        seeds: first_seed..first_seed + seeds,
    };
    let suites = if arguments.contains("--f32") { suites::<f32>() } else { suites::<f64>() };
    let names = arguments.finish();
    if let Some(unknown) = names.iter().find(|name| suites.iter().all(|(known, _)| name != known)) {
        return Err(format!("no suite is called {}", unknown.display()).into());
    }
    for (suite, print) in suites {
        if names.is_empty() || names.iter().any(|name| name == suite) {
            print(&selection);
            println!();
        }
    }
    Ok(())
}

fn print_header<'a>(title: &str, columns: impl IntoIterator<Item = &'a str>) {
    let columns: Vec<&str> = columns.into_iter().collect();
    println!("### {title}\n\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

fn print_row(name: impl std::fmt::Display, cells: impl IntoIterator<Item = String>) {
    println!("| {name} | {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}
