//! Tuning a noisy loop from a safe start, judged without the noise.

mod loops;

use frugalopt_core::{Ask, Constraint, Noise, Options, Param, Problem, Solver};
pub use loops::*;

use crate::runs::{narrow, normal_noise, widen};
use crate::solvers::{Precision, Settings};

/// The standard deviation of the cost as a share of itself, and of each measure as a share of its limit.
const COST_NOISE: f64 = 0.03;
const LIMIT_NOISE: f64 = 0.05;

/// A run on one loop.
#[derive(Clone, Copy)]
pub struct Tuning<T> {
    /// The solver.
    pub settings: Settings<T>,
    /// What it is told of the noise.
    pub noise: Noise<T>,
    /// The box, which holds [`SAFE_START`].
    pub bounds: [(f64, f64); 4],
    /// The number of trials.
    pub budget: u32,
    /// What happens to the plant on the way.
    pub change: Option<Change>,
}

/// The plant's gain is multiplied after some trials.
#[derive(Clone, Copy)]
pub struct Change {
    /// The trials before it.
    pub after: u32,
    /// The factor.
    pub gain: f64,
    /// Whether the solver is told.
    pub is_said: bool,
}

/// What a run did to the machine, and what it found.
pub struct Tuned {
    /// Each trial's [`Loop::excess`].
    pub excesses: Vec<f64>,
    /// The true cost of the result on the final plant, unless there is none or it breaks a limit.
    pub cost: Option<f64>,
    /// The changes that the solver has counted.
    pub changes: u32,
}

impl<T: Precision> Tuning<T> {
    /// 60 trials with the noise declared, on a plant that stays the same.
    pub fn new(settings: Settings<T>) -> Self {
        Self { settings, noise: Noise::Estimated, bounds: BOUNDS, budget: 60, change: None }
    }

    /// The plant as it is at the end.
    pub fn changed(&self, plant: &Loop) -> Loop {
        plant.with_gain(self.change.map_or(1.0, |change| change.gain))
    }

    /// Makes the run, with room for 64 points.
    ///
    /// # Panics
    /// If the solver refuses anything.
    pub fn run(&self, plant: &Loop, seed: u64) -> Tuned {
        let param = |(lower, upper)| {
            if lower > 0.0 {
                Param::log(T::from_f64(lower), T::from_f64(upper))
            } else {
                Param::real(T::from_f64(lower), T::from_f64(upper))
            }
        };
        let (params, limits) =
            (self.bounds.map(param), plant.limits().map(|limit| Constraint::at_most(T::from_f64(limit))));
        let problem = Problem::new(&params).constraints(&limits).noise(self.noise);
        let options = Options::new(self.budget).capacity(64).seed(seed);
        let mut storage = vec![T::from_f64(0.0); self.settings.storage_len(&problem, &options)];
        let mut solver = T::start(self.settings, &problem, &options, &mut storage).expect("the problem is sound");
        solver.try_first(&narrow(&SAFE_START)).expect("the start is in the box");
        self.drive(&mut *solver, plant, seed)
    }

    fn drive(&self, solver: &mut dyn Solver<T>, before: &Loop, seed: u64) -> Tuned {
        let (after, mut noise, mut excesses) = (self.changed(before), normal_noise(seed, 1.0), Vec::new());
        for trial in 0..self.budget {
            if self.change.is_some_and(|change| change.is_said && change.after == trial) {
                solver.plant_changed().expect("the solver has started");
            }
            let plant = if self.change.is_some_and(|change| trial < change.after) { before } else { &after };
            let Ask::Trial { id, x } = solver.ask() else { break };
            let (x, limits) = (widen(x), plant.limits());
            excesses.push(plant.excess(&x));
            let [cost, overshoot, peak] = plant.truth(&x).unwrap_or([f64::NAN; 3]);
            let measures = [overshoot + LIMIT_NOISE * limits[0] * noise(), peak + LIMIT_NOISE * limits[1] * noise()];
            solver
                .tell(id, T::from_f64(cost * (1.0 + COST_NOISE * noise())), &narrow(&measures))
                .expect("the trial is open");
        }
        let best = solver.best().map(|best| widen(best.x())).filter(|x| after.excess(x) <= 0.0);
        Tuned {
            excesses,
            cost: best.and_then(|x| after.truth(&x)).map(|[cost, ..]| cost),
            changes: solver.stats().changes,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The reference is the closed loop's transfer function, from SciPy's `cont2discrete` and `lfilter`.
    #[test]
    fn the_loops_match_scipy() {
        let expected = [
            [3.129_943_4, 1.105_900_69, 0.166_481_90, 3.213_171_76],
            [1.435_684_05, 2.816_016_80, 0.0, 0.999_665_12],
            [2.001_844_99, 1.304_515_87, 0.0, 1.260_625_98],
            [2.694_868_91, 0.912_601_77, 0.103_305_73, 2.070_706_36],
            [1.800_963_8, 1.603_407_15, 0.0, 1.091_106_42],
            [2.513_085_09, 0.941_526_76, 0.052_270_12, 1.809_735_57],
        ];
        for (plant, expected) in PLANTS.iter().map(Plant::sampled).zip(expected) {
            let [cost, overshoot, peak] = plant.truth(&[0.3, 0.7, 0.1, 0.8]).unwrap();
            let found = [plant.limits()[1], cost, overshoot, peak];
            assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-6), "{found:?}");
            assert_eq!(plant.truth(&[1.5, 0.3, 0.05, 1.0]), None);
        }
    }

    #[test]
    fn the_start_is_safe_on_every_plant_at_half_again_its_gain() {
        for plant in PLANTS.iter().chain(&OTHER_PLANTS) {
            assert!(
                [1.0, 1.5].iter().all(|&gain| plant.sampled().with_gain(gain).excess(&SAFE_START) < -0.1),
                "{}",
                plant.name
            );
        }
    }
}
