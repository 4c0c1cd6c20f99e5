//! The tuning problem, and the loop that solves it one trial at a time.

use embedded_storage::nor_flash::NorFlash;
use frugalopt_core::{Ask, Auto, Constraint, Options, Param, Problem, SnapshotError, Solver, StreamError};

use crate::{
    experiment::Response,
    guard::Abort,
    pid::Gains,
    rig::Rig,
    store::{Store, StoreError},
};

/// The number of trials.
pub const BUDGET: u32 = 60;

/// The lowest and the highest gains to try. Each is searched on a log scale.
pub const BOUNDS: [Gains; 2] = [
    Gains { kp: 1.0, ki: 2.0, kd: 0.02, filter_hz: 20.0, notch_hz: 20.0 },
    Gains { kp: 40.0, ki: 400.0, kd: 0.8, filter_hz: 400.0, notch_hz: 400.0 },
];

/// What the tuned servo must keep to.
pub const LIMITS: Limits = Limits { overshoot: 10.0, peak_current: 1.5 };

/// Tuning keeps to this share of the limits. The best gains lie on a limit, where noise would take half of all later
/// steps past it.
pub const TUNING_SHARE: f32 = 0.95;

const PARAMS: [Param<f32>; 5] = {
    let [low, high] = BOUNDS;
    [
        Param::log(low.kp, high.kp),
        Param::log(low.ki, high.ki),
        Param::log(low.kd, high.kd),
        Param::log(low.filter_hz, high.filter_hz),
        Param::log(low.notch_hz, high.notch_hz),
    ]
};
const CONSTRAINTS: [Constraint<f32>; 2] = {
    let limits = LIMITS.scaled(TUNING_SHARE);
    [Constraint::at_most(limits.overshoot), Constraint::at_most(limits.peak_current)]
};
const PROBLEM: Problem<f32> = Problem::new(&PARAMS).constraints(&CONSTRAINTS);
const OPTIONS: Options<f32> = Options::new(BUDGET);

/// The length of the array in which the solver lives.
pub const STORAGE_LEN: usize = Auto::storage_len(&PROBLEM, &OPTIONS);

/// Upper limits on a [`Response`].
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// In percent of the step.
    pub overshoot: f32,
    /// In amperes.
    pub peak_current: f32,
}

impl Limits {
    /// Whether a response keeps to both.
    pub fn allow(&self, response: &Response) -> bool {
        response.overshoot <= self.overshoot && response.peak_current <= self.peak_current
    }

    pub(crate) const fn scaled(self, share: f32) -> Self {
        Self { overshoot: self.overshoot * share, peak_current: self.peak_current * share }
    }
}

impl Gains {
    /// In the order of the solver's parameters.
    pub(crate) fn to_array(self) -> [f32; PARAMS.len()] {
        [self.kp, self.ki, self.kd, self.filter_hz, self.notch_hz]
    }

    pub(crate) fn from_point(x: &[f32]) -> Self {
        Self { kp: x[0], ki: x[1], kd: x[2], filter_hz: x[3], notch_hz: x[4] }
    }
}

/// Why tuning cannot go on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum TunerError {
    /// The solver refused the problem or a result.
    Solver(frugalopt_core::Error),
    /// The solver could not write a snapshot.
    Snapshot(SnapshotError),
    /// The flash failed.
    Store(StoreError),
}

/// One finished trial.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trial {
    /// Counts from 1, across resets.
    pub number: u32,
    /// What was tried.
    pub gains: Gains,
    /// How it went.
    pub outcome: Result<Response, Abort>,
}

/// A solver and the flash that it is saved in.
pub struct Tuner<'a, F> {
    solver: Auto<'a, f32>,
    store: Store<F>,
}

impl<'a, F: NorFlash> Tuner<'a, F> {
    /// Goes on from the last save. Starts from the safe gains if there is none, or if it is of another problem or
    /// seed, as after a firmware update.
    pub fn open(storage: &'a mut [f32; STORAGE_LEN], flash: F, seed: u64) -> Result<Self, TunerError> {
        let mut solver = Auto::new(&PROBLEM, &OPTIONS.seed(seed), storage).map_err(TunerError::Solver)?;
        let mut store = Store::open(flash).map_err(TunerError::Store)?;
        let resumed = store
            .reader()
            .is_some_and(|mut reader| solver.restore(&mut |bytes| reader.read(bytes).map_err(|_| StreamError)).is_ok());
        if !resumed {
            solver.try_first(&Gains::SAFE.to_array()).map_err(TunerError::Solver)?;
        }
        Ok(Self { solver, store })
    }

    /// Runs the next trial. Returns `None` when tuning is over.
    pub fn step(&mut self, rig: &mut impl Rig) -> Result<Option<Trial>, TunerError> {
        let Ask::Trial { id, x } = self.solver.ask() else { return Ok(None) };
        let gains = Gains::from_point(x);
        let outcome = rig.step_test(gains);
        match outcome {
            Ok(response) => self.solver.tell(id, response.error, &[response.overshoot, response.peak_current]),
            Err(_) => self.solver.tell_failed(id),
        }
        .map_err(TunerError::Solver)?;
        Ok(Some(Trial { number: self.trials_done(), gains, outcome }))
    }

    /// Streams the solver into the flash. If that fails, the save before it stands and tuning can go on.
    pub fn save(&mut self) -> Result<(), TunerError> {
        let mut writer = self.store.writer(self.solver.snapshot_len()).map_err(TunerError::Store)?;
        let mut written = Ok(());
        let saved = self.solver.save(&mut |bytes| {
            written = writer.write(bytes);
            written.map_err(|_| StreamError)
        });
        written.map_err(TunerError::Store)?;
        saved.map_err(TunerError::Snapshot)?;
        writer.commit().map_err(TunerError::Store)
    }

    /// The number of trials so far, with those before any reset.
    pub fn trials_done(&self) -> u32 {
        self.solver.stats().evaluations
    }

    /// The gains with the least error among those that kept to the limits.
    pub fn best(&self) -> Option<Gains> {
        self.solver.best().map(|point| Gains::from_point(point.x()))
    }
}
