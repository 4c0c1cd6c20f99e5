//! Runs that take every path of a solver: with failures, a limit, noise, open trials and too little room.

use frugalopt_core::{Constraint, Linear, Noise, Options, Param, Problem, Real, Sense};

pub(crate) const TRIALS: u32 = 45;
pub(crate) const START: [f64; 2] = [0.1, 0.1];

/// What a trial gives beside its constraints.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Returns {
    Value,
    Residuals,
    Objectives,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rough {
    pub(crate) returns: Returns,
    pub(crate) has_limits: bool,
    /// Whether there is noise, and whether the solver is told so.
    pub(crate) noise: (bool, bool),
    pub(crate) open: usize,
    pub(crate) capacity: usize,
}

pub(crate) const PLAIN: Rough =
    Rough { returns: Returns::Value, has_limits: false, noise: (false, false), open: 1, capacity: 64 };
pub(crate) const RUNS: [Rough; 4] = [
    PLAIN,
    Rough { noise: (true, false), capacity: 30, ..PLAIN },
    Rough { has_limits: true, open: 3, capacity: 24, ..PLAIN },
    Rough { has_limits: true, noise: (true, true), open: 2, capacity: 24, ..PLAIN },
];

impl Rough {
    pub(crate) fn lend<T: Real, R>(self, work: impl FnOnce(&Problem<T>, &Options<T>) -> R) -> R {
        let t = T::from_f64;
        let (params, row) = ([Param::real(t(0.0), t(1.0)), Param::log(t(0.01), t(1.0))], [t(1.0); 2]);
        let (limits, linear) = ([Constraint::at_most(t(0.5))], [Linear::new(&row, Constraint::at_most(t(1.5)))]);
        let mut problem = Problem::new(&params).noise(if self.noise.1 { Noise::Estimated } else { Noise::None });
        if self.has_limits {
            problem = problem.constraints(&limits).linear(&linear);
        }
        problem = match self.returns {
            Returns::Value => problem,
            Returns::Residuals => problem.residuals(3),
            Returns::Objectives => problem.objectives(&[Sense::Minimize, Sense::Maximize]),
        };
        work(&problem, &Options::new(TRIALS).seed(3).open_trials(self.open).capacity(self.capacity))
    }

    /// The value of trial `id`, and the numbers that follow it.
    pub(crate) fn measure<T: Real>(self, id: u32, x: &[T]) -> (T, Vec<T>) {
        let (a, b) = (x[0].to_f64(), x[1].to_f64());
        let draw = |factor: u32| f64::from(id.wrapping_mul(id ^ factor).wrapping_mul(factor) >> 24) / 255.0 - 0.5;
        let noise = |factor| if self.noise.0 { 0.05 * draw(factor) } else { 0.0 };
        let fails = a > 0.9 || id % 17 == 9;
        let value = if fails { f64::NAN } else { (a - 0.4).powi(2) + (b - 0.3).abs() + noise(0x9e37_79b9) };
        let limit = self.has_limits.then(|| T::from_f64(a + b * b + noise(0x85eb_ca6b)));
        let further = match self.returns {
            Returns::Value => vec![],
            Returns::Residuals => vec![a - 0.4 + noise(0x9e37_79b9), b * b - 0.1, a * b - 0.11],
            Returns::Objectives => vec![b - a * a],
        };
        let further = Vec::from_iter(further.into_iter().map(T::from_f64));
        let is_sum = self.returns == Returns::Residuals && !fails;
        let value = if is_sum { frugalopt_core::sum_of_squares(&further) } else { T::from_f64(value) };
        (value, limit.into_iter().chain(further).collect())
    }
}
