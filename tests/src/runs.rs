//! Runs of a solver on a test problem, and the figures taken from them.

use std::collections::VecDeque;

use frugalopt_core::{Ask, Noise, Options, Problem, Real, Solver};

use crate::problems::TestProblem;
use crate::solvers::{Kind, Precision};

/// Converts a point to double precision.
pub fn widen<T: Real>(x: &[T]) -> Vec<f64> {
    x.iter().map(|x| x.to_f64()).collect()
}

/// Converts a point to the solver's precision.
pub fn narrow<T: Real>(x: &[f64]) -> Vec<T> {
    x.iter().copied().map(T::from_f64).collect()
}

/// The median, where a run that never got there counts as infinite.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// Seeded normal deviates.
pub fn normal_noise(seed: u64, deviation: f64) -> impl FnMut() -> f64 {
    let mut rng = fastrand::Rng::with_seed(seed);
    // Box and Muller's transform.
    move || deviation * (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

/// Lends `job` a solver for `test`.
fn with_solver<T: Precision, R>(
    kind: Kind,
    test: &TestProblem,
    noise: Noise<T>,
    options: &Options<T>,
    job: impl FnOnce(&mut dyn Solver<T>) -> R,
) -> R {
    kind.with(&Problem::new(&test.params()).constraints(&test.limits()).noise(noise), options, job)
}

/// The evaluations that it takes to find a feasible point within each of the relative `tolerances` of the minimum;
/// infinite where the budget ends first.
///
/// As many trials are kept open as the solver allows, and the oldest is told first. Those still open count as paid.
pub fn evaluations_to<T: Precision, const N: usize>(
    kind: Kind,
    test: &TestProblem,
    options: &Options<T>,
    tolerances: [f64; N],
) -> [f64; N] {
    with_solver(kind, test, Noise::None, options, |solver| {
        let (mut counts, mut started, mut open) = ([f64::INFINITY; N], 0.0, VecDeque::new());
        while counts.contains(&f64::INFINITY) {
            while let Ask::Trial { id, x } = solver.ask() {
                open.push_back((id, test.evaluate(&widen(x))));
                started += 1.0;
            }
            let Some((id, (value, constraints))) = open.pop_front() else { break };
            solver.tell(id, T::from_f64(value), &narrow(&constraints)).expect("the trial is open");
            for (count, tolerance) in counts.iter_mut().zip(tolerances) {
                if value <= test.within(tolerance) && constraints.iter().all(|&c| c <= 0.0) {
                    *count = count.min(started);
                }
            }
        }
        counts
    })
}

/// How far the true value at the recommended point lies above the minimum, after a run in which `jitter` is added
/// to each value and the solver is told to expect `noise`.
pub fn final_error<T: Precision>(
    kind: Kind,
    test: &TestProblem,
    options: &Options<T>,
    noise: Noise<T>,
    mut jitter: impl FnMut() -> f64,
) -> f64 {
    with_solver(kind, test, noise, options, |solver| {
        while let Ask::Trial { id, x } = solver.ask() {
            let (value, constraints) = test.evaluate(&widen(x));
            solver.tell(id, T::from_f64(value + jitter()), &narrow(&constraints)).expect("the trial is open");
        }
        solver.best().map_or(f64::INFINITY, |best| test.evaluate(&widen(best.x())).0 - test.minimum)
    })
}
