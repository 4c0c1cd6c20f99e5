//! DIRECT's own cost per evaluation, measured as tests/benchmarks/solvers/nlopt_direct.c measures NLopt's.

use std::hint::black_box;
use std::time::Duration;

use cpu_time::ProcessTime;
use frugalopt_core::{Direct, DirectSettings, Options, Param, Problem, Solver};

use crate::problems::Function;
use crate::solvers::Kind;

/// Two objectives on the unit cube that cost next to nothing.
pub const OBJECTIVES: [(&str, Function); 2] = [("sphere", sphere), ("ripple", ripple)];

/// Off-centre and unevenly weighted, so that no two boxes tie by symmetry.
fn sphere(x: &[f64]) -> f64 {
    x.iter().zip(0..).fold(1.0, |value, (x, i)| {
        let offset = x - 0.3141 - 0.0271 * f64::from(i);
        value + (1.0 + 0.1 * f64::from(i)) * offset * offset
    })
}

/// About a hundred minima along each axis, which keep the search global.
fn ripple(x: &[f64]) -> f64 {
    x.iter().zip(0..).fold(1.0, |value, (x, i)| {
        let phase = x * (97.31 + 7.77 * f64::from(i));
        value + (phase - phase as i64 as f64 - 0.4142).abs()
    })
}

/// One cell of the table of overheads.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    /// DIRECT or DIRECT-L.
    pub kind: Kind,
    /// The number of variables.
    pub dimension: usize,
    /// The evaluations in one run.
    pub budget: u32,
    /// One of [`OBJECTIVES`].
    pub objective: Function,
}

impl Case {
    /// Makes one run, allocation included, and returns its number of evaluations.
    pub fn run(&self) -> u32 {
        let params = vec![Param::real(0.0, 1.0); self.dimension];
        let (problem, options) = (Problem::new(&params), Options::new(self.budget));
        let settings =
            if self.kind == Kind::DirectL { DirectSettings::new().locally_biased() } else { DirectSettings::new() };
        let mut storage = vec![0.0; Direct::storage_len(&problem, &options)];
        let mut solver = Direct::with_settings(&problem, &options, settings, &mut storage).expect("the case is valid");
        solver.minimize(self.objective).expect("there are no constraints");
        solver.stats().evaluations
    }

    /// The CPU time per evaluation, less that of the objective.
    pub fn nanoseconds(&self) -> f64 {
        const OBJECTIVE_CALLS: u32 = 1_000_000;
        let (start, mut evaluations) = (ProcessTime::now(), 0);
        while start.elapsed() < Duration::from_millis(100) {
            evaluations += self.run();
        }
        let with_objective = start.elapsed().as_secs_f64() / f64::from(evaluations);

        let (x, start) = (vec![0.0; self.dimension], ProcessTime::now());
        for _ in 0..OBJECTIVE_CALLS {
            black_box(black_box(self.objective)(&x));
        }
        1e9 * (with_objective - start.elapsed().as_secs_f64() / f64::from(OBJECTIVE_CALLS))
    }
}
