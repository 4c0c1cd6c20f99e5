//! Serves a solver to the Python benchmark.
//!
//! Each line out holds the CPU seconds that the solver took since the last one, then a point. Each line in holds
//! the value there, then the constraints, which must be at most 0, then the equalities, then any residuals or
//! further objectives.

use std::error::Error;
use std::io;
use std::time::Duration;

use cpu_time::ProcessTime;
use frugalopt_core::{Ask, Constraint, Noise, Options, Problem, Sense, Solver};
use frugalopt_tests::problems::params;
use frugalopt_tests::runs::{narrow, widen};
use frugalopt_tests::solvers::{Kind, Precision};
use pico_args::Arguments;

const USAGE: &str = "\
usage: serve SOLVER f32|f64 BUDGET SEED INTEGERS CONSTRAINTS LOWER UPPER [LOWER UPPER]... [OPTION]...

  --noise           the solver is told that there is noise, and estimates it
  --equality BAND   adds an output that must be within BAND of 0; may be repeated
  --residuals N     the value is the sum of the squares of N residuals, which end each answer
  --objectives M    there are M objectives to minimize; those after the first end each answer
  --first 'X...'    the point to try first
  --recommend       ends with a line of `best` and the solver's best point, if it has one";

/// The options of the command line.
struct Extras {
    noise: bool,
    bands: Vec<f64>,
    residuals: Option<usize>,
    objectives: Option<usize>,
    first: Option<Vec<f64>>,
    recommend: bool,
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = Arguments::from_env();
    let extras = Extras {
        noise: arguments.contains("--noise"),
        bands: arguments.values_from_str("--equality")?,
        residuals: arguments.opt_value_from_str("--residuals")?,
        objectives: arguments.opt_value_from_str("--objectives")?,
        first: arguments.opt_value_from_fn("--first", numbers)?,
        recommend: arguments.contains("--recommend"),
    };
    let words: Vec<_> = arguments.finish().iter().map(|word| word.to_string_lossy().into_owned()).collect();
    match words.as_slice() {
        [solver, precision, task @ ..] if precision == "f32" => start::<f32>(solver.parse()?, task, &extras),
        [solver, precision, task @ ..] if precision == "f64" => start::<f64>(solver.parse()?, task, &extras),
        _ => Err(usage()),
    }
}

fn usage() -> Box<dyn Error> {
    eprintln!("{USAGE}");
    "the arguments do not fit".into()
}

fn start<T: Precision>(kind: Kind, task: &[String], extras: &Extras) -> Result<(), Box<dyn Error>> {
    let [budget, seed, integers, constraints, bounds @ ..] = task else { return Err(usage()) };
    let bounds: Vec<_> = numbers(&bounds.join(" "))?.chunks_exact(2).map(|side| (side[0], side[1])).collect();
    let params = params(&bounds, integers.parse()?);
    let mut limits = vec![Constraint::at_most(T::from_f64(0.0)); constraints.parse()?];
    limits.extend(extras.bands.iter().map(|&band| Constraint::between(T::from_f64(-band), T::from_f64(band))));
    let noise = if extras.noise { Noise::Estimated } else { Noise::None };
    let options = Options::new(budget.parse()?).seed(seed.parse()?);
    let senses = vec![Sense::Minimize; extras.objectives.unwrap_or(0)];
    let problem = Problem::new(&params).constraints(&limits).noise(noise);
    let problem = problem.residuals(extras.residuals.unwrap_or(0)).objectives(&senses);
    kind.with(&problem, &options, |solver| {
        if let Some(first) = &extras.first {
            solver.try_first(&narrow(first))?;
        }
        serve(solver)?;
        if let Some(best) = solver.best().filter(|_| extras.recommend) {
            println!("best {}", spell(best.x()));
        }
        Ok(())
    })
}

fn serve<T: Precision>(solver: &mut dyn Solver<T>) -> Result<(), Box<dyn Error>> {
    let mut answers = io::stdin().lines();
    let mut telling = Duration::ZERO;
    loop {
        let start = ProcessTime::now();
        let Ask::Trial { id, x } = solver.ask() else { return Ok(()) };
        let seconds = (telling + start.elapsed()).as_secs_f64();
        println!("{seconds} {}", spell(x));

        let Some(answer) = answers.next() else { return Ok(()) };
        let answer = narrow(&numbers(&answer?)?);
        let (&value, rest) = answer.split_first().ok_or("the answer is empty")?;
        let start = ProcessTime::now();
        solver.tell(id, value, rest)?;
        telling = start.elapsed();
    }
}

fn spell<T: Precision>(x: &[T]) -> String {
    widen(x).iter().map(f64::to_string).collect::<Vec<_>>().join(" ")
}

fn numbers(line: &str) -> Result<Vec<f64>, std::num::ParseFloatError> {
    line.split_whitespace().map(str::parse).collect()
}
