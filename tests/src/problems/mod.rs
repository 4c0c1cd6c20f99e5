//! Test problems with known minima. tests/benchmarks/solvers/problems.py gives the peers the same ones.

mod constrained;
mod jones;
pub mod nist;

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
    /// The value to minimize, in the published coordinates. Only [`Self::evaluate`] heeds the mirrors of a shifted box.
    pub objective: Function,
    /// Each must be at most 0.
    pub constraints: &'static [Function],
    /// The published minimum.
    pub minimum: f64,
    /// A point that attains it, in the published coordinates.
    minimizer: &'static [f64],
    /// Bit `i` is set if axis `i` runs the other way than published.
    mirrored: u64,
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
        let x = self.mirror(x);
        ((self.objective)(&x), self.constraints.iter().map(|constraint| constraint(&x)).collect())
    }

    /// A point that attains the minimum.
    pub fn minimizer(&self) -> Vec<f64> {
        self.mirror(self.minimizer)
    }

    /// Maps a point to the published coordinates, or back.
    fn mirror(&self, x: &[f64]) -> Vec<f64> {
        let coordinate = |(axis, (&x, &(lower, upper))): (usize, (&f64, &(f64, f64)))| {
            if self.mirrored >> axis & 1 == 1 { lower + upper - x } else { x }
        };
        x.iter().zip(self.bounds.iter()).enumerate().map(coordinate).collect()
    }

    /// The value that lies a relative `tolerance` above the minimum.
    pub fn within(&self, tolerance: f64) -> f64 {
        self.minimum + tolerance * self.minimum.abs()
    }

    /// Moves the box by up to a quarter of each side, with the minimizer kept 5% inside it, and mirrors each axis
    /// (x → lower + upper − x) with probability one half. So neither the centre nor a corner is a lucky start.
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
        let hash = self.name.bytes().fold(mix(seed), |hash, byte| mix(hash ^ u64::from(byte)));
        Self { bounds: bounds.collect(), mirrored: hash % (1 << self.dimension()), ..self.clone() }
    }
}

/// One step of Steele, Lea and Flood's SplitMix64: each bit of the result depends on every bit of `state`.
fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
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
            let (value, constraints) = problem.evaluate(&problem.minimizer());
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
                let minimizer = shifted.minimizer();
                assert!(shifted.bounds.iter().zip(&minimizer).all(|((lower, upper), x)| lower < x && x < upper));
                assert!((shifted.evaluate(&minimizer).0 / problem.minimum - 1.0).abs() < 2e-5, "{}", problem.name);
            }
        }
    }

    /// The Python benchmark checks its boxes against the same file.
    #[test]
    fn shifted_boxes_match_those_in_python() {
        let mut rows = include_str!("../../fixtures/shifted-boxes.csv").lines().skip(1);
        for problem in &JONES {
            for seed in 1..=20 {
                let (case, value) = rows.next().unwrap().rsplit_once(',').unwrap();
                assert_eq!(case, format!("{},{seed}", problem.name));
                // The point lies 1/3, 1/4, ... of the way along the sides, so each mirror moves it.
                let shifted = problem.shifted(seed);
                let sides = shifted.bounds.iter().zip(3..);
                let x: Vec<_> = sides.map(|((lower, upper), n)| lower + (upper - lower) / f64::from(n)).collect();
                assert!((shifted.evaluate(&x).0 / value.parse::<f64>().unwrap() - 1.0).abs() < 1e-9, "{case}");
            }
        }
    }

    #[test]
    fn a_mirrored_axis_swaps_its_ends() {
        let mirrored = TestProblem { mirrored: 0b01, ..BRANIN };
        assert_eq!(mirrored.evaluate(&[-5.0, 1.0]), BRANIN.evaluate(&[10.0, 1.0]));
        assert_eq!(mirrored.evaluate(&[9.0, 15.0]), BRANIN.evaluate(&[-4.0, 15.0]));
    }

    #[test]
    fn mirrors_are_independent_between_axes_problems_and_seeds() {
        const SEEDS: u64 = 4000;
        let tosses = |problem: &TestProblem, axis: usize, first: u64| -> Vec<bool> {
            (first..first + SEEDS).map(|seed| problem.shifted(seed).mirrored >> axis & 1 == 1).collect()
        };
        // Agreement with a constant shows a bias, and with the next seed's toss a pattern.
        let mut coins = vec![vec![true; SEEDS as usize]];
        for problem in &JONES {
            coins.extend((0..problem.dimension()).flat_map(|axis| [1, 2].map(|first| tosses(problem, axis, first))));
        }
        for (index, coin) in coins.iter().enumerate() {
            for other in &coins[..index] {
                let agreement = coin.iter().zip(other).filter(|(a, b)| a == b).count() as f64 / SEEDS as f64;
                // Five standard deviations.
                assert!((agreement - 0.5).abs() < 0.04, "coin {index}: {agreement}");
            }
        }
    }
}
