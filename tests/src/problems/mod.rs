//! Test problems with known minima. tests/benchmarks/solvers/problems.py gives the peers the same ones.

mod constrained;
mod jones;

use std::borrow::Cow;

pub use constrained::*;
use frugalopt_core::{Constraint, Param, Real};
pub use jones::*;

/// An objective or a constraint.
pub type Function = fn(&[f64]) -> f64;

/// A function to minimize in a box.
#[derive(Clone, Debug)]
pub struct TestProblem {
    /// Its name in the literature.
    pub name: &'static str,
    /// The lower and upper bound of each variable.
    pub bounds: Cow<'static, [(f64, f64)]>,
    /// This many of the leading variables are integers.
    pub integers: usize,
    /// The value to minimize.
    pub objective: Function,
    /// Each must be at most 0.
    pub constraints: &'static [Function],
    /// The published minimum.
    pub minimum: f64,
    /// A published point that attains it.
    pub minimizer: &'static [f64],
}

impl TestProblem {
    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.bounds.len()
    }

    /// The variables, for a solver.
    pub fn params<T: Real>(&self) -> Vec<Param<T>> {
        params(&self.bounds, self.integers)
    }

    /// The limits on the constraints, for a solver.
    pub fn limits<T: Real>(&self) -> Vec<Constraint<T>> {
        vec![Constraint::at_most(T::from_f64(0.0)); self.constraints.len()]
    }

    /// The value and the constraints at `x`.
    pub fn evaluate(&self, x: &[f64]) -> (f64, Vec<f64>) {
        ((self.objective)(x), self.constraints.iter().map(|constraint| constraint(x)).collect())
    }

    /// The value that lies a relative `tolerance` above the minimum.
    pub fn within(&self, tolerance: f64) -> f64 {
        self.minimum + tolerance * self.minimum.abs()
    }

    /// Moves the box by up to a quarter of each side, with the minimizer kept 5% inside it.
    ///
    /// The minima of Jones's problems are global over all space, so they stay the same.
    #[must_use]
    pub fn shifted(&self, seed: u64) -> Self {
        let sides = self.bounds.iter().zip(self.minimizer).zip([2.0, 3.0, 5.0, 7.0, 11.0, 13.0]);
        let bounds = sides.map(|((&(lower, upper), minimizer), prime)| {
            let width = upper - lower;
            let place = (minimizer - lower) / width;
            let (least, most) = (f64::max(-0.25, place - 0.95), f64::min(0.25, place - 0.05));
            let draw = (seed as f64 * f64::sqrt(prime)).fract();
            let shift = width * (least + draw * (most - least));
            (lower + shift, upper + shift)
        });
        Self { bounds: bounds.collect(), ..self.clone() }
    }
}

/// Variables with these bounds, the first `integers` of them whole numbers.
pub fn params<T: Real>(bounds: &[(f64, f64)], integers: usize) -> Vec<Param<T>> {
    let param = |(index, &(lower, upper)): (usize, &(f64, f64))| {
        if index < integers {
            Param::integer(lower as i64, upper as i64)
        } else {
            Param::real(T::from_f64(lower), T::from_f64(upper))
        }
    };
    bounds.iter().enumerate().map(param).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn published_minimizers_are_feasible_and_attain_the_published_minima() {
        for problem in JONES.iter().chain(&CONSTRAINED) {
            let (value, constraints) = problem.evaluate(problem.minimizer);
            assert!((value / problem.minimum - 1.0).abs() < 2e-5, "{}: {value}", problem.name);
            assert!(constraints.iter().all(|&c| c < 1e-3), "{}: {constraints:?}", problem.name);
        }
    }

    #[test]
    fn a_shifted_box_moves_and_keeps_its_minimizer() {
        for problem in &JONES {
            for seed in 1..=20 {
                let shifted = problem.shifted(seed);
                assert_eq!(shifted.dimension(), problem.dimension());
                assert_ne!(shifted.bounds, problem.bounds);
                assert!(shifted.bounds.iter().zip(problem.minimizer).all(|((lower, upper), x)| lower < x && x < upper));
            }
        }
    }
}
