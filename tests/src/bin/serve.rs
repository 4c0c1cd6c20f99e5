//! Serves a solver to the Python benchmark.
//!
//! Each line out holds the CPU seconds that the solver took since the last one, then a point. Each line in holds
//! the value there, then the constraints, which must be at most 0.

use std::error::Error;
use std::time::Duration;
use std::{env, io};

use cpu_time::ProcessTime;
use frugalopt_core::{Ask, Constraint, Options, Problem, Solver};
use frugalopt_tests::problems::params;
use frugalopt_tests::runs::{narrow, widen};
use frugalopt_tests::solvers::{Kind, Precision};

const USAGE: &str = "usage: serve SOLVER f32|f64 BUDGET SEED INTEGERS CONSTRAINTS LOWER UPPER [LOWER UPPER]...";

fn main() -> Result<(), Box<dyn Error>> {
    match env::args().skip(1).collect::<Vec<_>>().as_slice() {
        [solver, precision, task @ ..] if precision == "f32" => start::<f32>(solver.parse()?, task),
        [solver, precision, task @ ..] if precision == "f64" => start::<f64>(solver.parse()?, task),
        _ => Err(USAGE.into()),
    }
}

fn start<T: Precision>(kind: Kind, task: &[String]) -> Result<(), Box<dyn Error>> {
    let [budget, seed, integers, constraints, bounds @ ..] = task else { return Err(USAGE.into()) };
    let bounds: Vec<_> = numbers(&bounds.join(" "))?.chunks_exact(2).map(|side| (side[0], side[1])).collect();
    let params = params(&bounds, integers.parse()?);
    let limits = vec![Constraint::at_most(T::from_f64(0.0)); constraints.parse()?];
    let options = Options::new(budget.parse()?).seed(seed.parse()?);
    kind.with(&Problem::new(&params).constraints(&limits), &options, serve)
}

fn serve<T: Precision>(solver: &mut dyn Solver<T>) -> Result<(), Box<dyn Error>> {
    let mut answers = io::stdin().lines();
    let mut telling = Duration::ZERO;
    loop {
        let start = ProcessTime::now();
        let Ask::Trial { id, x } = solver.ask() else { return Ok(()) };
        let seconds = (telling + start.elapsed()).as_secs_f64();
        println!("{seconds} {}", widen(x).iter().map(f64::to_string).collect::<Vec<_>>().join(" "));

        let Some(answer) = answers.next() else { return Ok(()) };
        let answer = narrow(&numbers(&answer?)?);
        let (&value, constraints) = answer.split_first().ok_or("the answer is empty")?;
        let start = ProcessTime::now();
        solver.tell(id, value, constraints)?;
        telling = start.elapsed();
    }
}

fn numbers(line: &str) -> Result<Vec<f64>, std::num::ParseFloatError> {
    line.split_whitespace().map(str::parse).collect()
}
