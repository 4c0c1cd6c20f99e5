//! What the figures are measured on: `f32`, four parameters, and runs that go on after the storage is full.

use frugalopt_core::{Ask, Constraint, Error, Linear, Noise, Options, Param, Problem, Sense, Solver};

use crate::Method;

/// The number of parameters.
pub const DIMENSION: usize = 4;

/// The box of both objectives.
pub const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 10.0); DIMENSION]);

/// Room for 500 boxes.
pub const DIRECT_OPTIONS: Options<f32> = Options::new(1000).capacity(500);

/// Room for 64 points.
pub const SURROGATE_OPTIONS: Options<f32> = Options::new(80).capacity(64).seed(1);

/// Room for 32.
pub const SMALL_OPTIONS: Options<f32> = SURROGATE_OPTIONS.capacity(32);

/// A function to minimize over [`PROBLEM`].
pub type Objective = fn(&[f32; DIMENSION]) -> f32;

/// One with narrow wells in a plain, and one with a curved valley.
pub const OBJECTIVES: [Objective; 2] = [shekel5, rosenbrock];

/// What safe tuning is measured on: the same box, with noise and two limits.
pub const MACHINE: Problem<f32> = PROBLEM.constraints(&[Constraint::at_most(1.0); 2]).noise(Noise::Estimated);

/// A point of it that is safe.
pub const SAFE_START: [f32; DIMENSION] = [2.0; DIMENSION];

/// Its value and its measures in trial `id`, with noise. One measure rises evenly, and one lies flat and then climbs.
pub fn machine(id: u32, x: &[f32; DIMENSION]) -> [f32; 3] {
    let cost = x.iter().map(|x| (x - 6.0) * (x - 6.0)).sum::<f32>() / 16.0;
    let noise = |factor: u32| (id.wrapping_mul(id ^ factor).wrapping_mul(factor) >> 24) as f32 / 2560.0 - 0.05;
    [cost + noise(0x9e37_79b9), (x[0] + x[1]) / 10.0 + noise(0x85eb_ca6b), (x[2] - 4.0).max(0.0) + noise(0xc2b2_ae35)]
}

/// The same with all that makes a solver think longer: log scales, a linear limit, two open trials, and failures.
pub const ROUGH: Problem<f32> = Problem::new(&[Param::log(0.1, 10.0); DIMENSION])
    .constraints(MACHINE.get_constraints())
    .linear(&[Linear::new(&[1.0; DIMENSION], Constraint::at_most(20.0))])
    .noise(Noise::Estimated);

/// It goes on a little after the storage is full.
pub const ROUGH_OPTIONS: Options<f32> = Options::new(68).capacity(64).open_trials(2).seed(1);

/// What [`ROUGH`] gives.
pub fn rough_machine(id: u32, x: &[f32; DIMENSION]) -> [f32; 3] {
    if id % 16 == 15 { [f32::NAN; 3] } else { machine(id, x) }
}

/// The number of residuals of a fit.
pub const RESIDUALS: usize = 32;

/// What least squares is measured on.
pub const FIT: Problem<f32> = PROBLEM.residuals(RESIDUALS);

/// The residuals of a peak, with its height, place, width and floor, against scattered data.
pub fn peak(x: &[f32; DIMENSION]) -> [f32; RESIDUALS] {
    let at = |t: f32, [height, place, width, floor]: [f32; DIMENSION]| {
        floor + height / (1.0 + (t - place) * (t - place) / (0.1 + width))
    };
    core::array::from_fn(|index| {
        let (t, scatter) = (index as f32 * 0.3, (index * 7 % 5) as f32 * 0.05 - 0.1);
        at(t, *x) - at(t, [6.0, 3.0, 1.5, 2.0]) - scatter
    })
}

/// What the solver for several objectives is measured on.
pub const TRADE_OFF: Problem<f32> = PROBLEM.objectives(&[Sense::Minimize; 2]);

/// Rosenbrock's function against the squared distance from a point far from its minimum.
pub fn valley_and_bowl(x: &[f32; DIMENSION]) -> [f32; 2] {
    [rosenbrock(x), x.iter().map(|x| (x - 3.0) * (x - 3.0)).sum()]
}

/// Tells a trial's value, residuals or objectives, which its constraints follow, by the call that suits `problem`.
#[inline(always)]
pub fn tell(
    solver: &mut (impl Solver<f32> + ?Sized),
    problem: &Problem<f32>,
    id: u32,
    outputs: &[f32],
) -> Result<(), Error> {
    match (problem.get_residuals(), problem.get_objectives().len()) {
        (0, 0) => solver.tell(id, outputs[0], &outputs[1..]),
        (count, 0) => solver.tell_residuals(id, &outputs[..count], &outputs[count..]),
        (_, count) => solver.tell_objectives(id, &outputs[..count], &outputs[count..]),
    }
}

/// The least value that a whole run finds.
pub fn best_value(method: Method, objective: Objective, options: &Options<f32>) -> Result<f32, Error> {
    let mut best = f32::INFINITY;
    method.with_solver(&PROBLEM, options, &mut |solver| {
        while let Ask::Trial { id, x } = solver.ask() {
            let value = objective(x.try_into().expect("a point has one value per parameter"));
            best = best.min(value);
            solver.tell(id, value, &[]).expect("the trial is open");
        }
    })?;
    Ok(best)
}

fn shekel5(x: &[f32; DIMENSION]) -> f32 {
    const WELLS: [([f32; DIMENSION], f32); 5] =
        [([4.0; 4], 0.1), ([1.0; 4], 0.2), ([8.0; 4], 0.2), ([6.0; 4], 0.4), ([3.0, 7.0, 3.0, 7.0], 0.4)];
    let squared_distance = |centre: &[f32]| x.iter().zip(centre).map(|(x, c)| (x - c) * (x - c)).sum::<f32>();
    WELLS.iter().map(|(centre, width)| -1.0 / (squared_distance(centre) + width)).sum()
}

/// Over [−2, 2]⁴.
fn rosenbrock(x: &[f32; DIMENSION]) -> f32 {
    let term = |&[a, b]: &[f32; 2]| 100.0 * (b - a * a) * (b - a * a) + (1.0 - a) * (1.0 - a);
    x.map(|x| 0.4 * x - 2.0).array_windows().map(term).sum()
}
