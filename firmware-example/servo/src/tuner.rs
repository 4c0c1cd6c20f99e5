//! The loop that tunes the servo one trial at a time, and survives a reset at any moment.
//!
//! Each event goes through the flash log, which gives it to the solver and then saves it.

use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;
use frugalopt_core::{Ask, Event, FlashError, RecordError, Resumed, Safe, Solver, Stop};

use crate::{
    control::Fault,
    experiment::Response,
    guard::Abort,
    pid::Gains,
    problem::{BUDGET, Log, OPTIONS, PROBLEM},
    rig::Rig,
    upgrade,
};

/// The length of the array in which the solver lives.
pub const STORAGE_LEN: usize = Safe::storage_len(&PROBLEM, &OPTIONS);

/// One reset during a trial may be chance. After so many its gains are to blame: they brown the board out.
const MOST_ATTEMPTS: u32 = 2;
/// So many bus errors in a row are no glitch.
const MOST_DRIVE_FAULTS: u8 = 3;

/// Why tuning cannot go on. Nothing is lost: once the cause is mended, it goes on where it was.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum TunerError {
    /// The solver refused the problem.
    Solver(frugalopt_core::Error),
    /// The flash failed, or the solver refused what was in it or meant for it.
    Log(FlashError),
    /// The drivers keep reporting errors.
    Drive,
    /// The control loop has halted.
    Halted(Abort),
    /// The safe gains are not safe on this machine. Mend it, and call [`Tuner::start_over`].
    UnsafeStart,
}

impl From<frugalopt_core::Error> for TunerError {
    fn from(error: frugalopt_core::Error) -> Self {
        Self::Solver(error)
    }
}

impl From<FlashError> for TunerError {
    fn from(error: FlashError) -> Self {
        Self::Log(error)
    }
}

/// One trial.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trial {
    /// Counts from 1, across resets. A trial that was lost to a bus error shares it with its repeat.
    pub number: u32,
    /// What was tried.
    pub gains: Gains,
    /// How it went.
    pub outcome: Result<Response, Fault>,
    /// Whether the flash has it. If not, the next save that works makes up for that.
    pub saved: Result<(), FlashError>,
}

/// A solver and the flash that it is saved in.
pub struct Tuner<'a, F> {
    solver: Safe<'a, f32>,
    log: Log<F>,
    /// How often the open trial has been begun.
    attempts: u32,
    drive_faults: u8,
    records_lost: u32,
}

impl<'a, F: NorFlash> Tuner<'a, F> {
    /// Goes on from the log in this `range` of the flash. Starts from the safe gains if there is none, or if it is of
    /// another problem or seed, as after a firmware update.
    ///
    /// A log that cannot be read is an error, since starting afresh would overwrite it.
    pub fn open(
        storage: &'a mut [f32; STORAGE_LEN],
        flash: F,
        range: Range<u32>,
        seed: u64,
    ) -> Result<Self, TunerError> {
        let mut solver = Safe::new(&PROBLEM, &OPTIONS.seed(seed), storage)?;
        let mut log = Log::open(flash, range.clone())?;
        if log.is_empty() {
            let flash = upgrade::convert(log.into_flash(), range.clone(), seed, &mut solver)?;
            log = Log::open(flash, range)?;
        }
        let resumed = resume(&mut log, &mut solver)?;
        let safe = Gains::SAFE.to_array();
        match resumed {
            // The first step saves this point, as it begins a new log.
            None => solver.try_first(&safe)?,
            Some(Resumed { records: 0, .. }) => log.enter(&mut solver, Event::First { x: &safe })?,
            Some(_) => {}
        }
        let Resumed { attempts, lost, .. } = resumed.unwrap_or_default();
        Ok(Self { solver, log, attempts, drive_faults: 0, records_lost: lost })
    }

    /// Runs the next trial. Returns `None` when tuning is over, and its result is in the flash.
    pub fn step(&mut self, rig: &mut impl Rig) -> Result<Option<Trial>, TunerError> {
        // Should this fail, each event tries again.
        let _ = self.catch_up();
        let Some((id, gains)) = self.next_trial()? else {
            self.catch_up()?;
            return if self.solver.stop() == Some(Stop::UnsafeStart) { Err(TunerError::UnsafeStart) } else { Ok(None) };
        };
        // Saving the trial as begun is what lets the next boot know that it never ended.
        self.attempts += 1;
        let (number, begun) = (self.trials_done() + 1, self.enter(Event::Asked { id })?);
        let outcome = rig.step_test(gains);
        let ended = match outcome {
            Ok(Response { error, overshoot, peak_current }) => {
                self.enter(Event::Told { id, value: error, constraints: &[overshoot, peak_current] })?
            }
            Err(Fault::Aborted(_)) => self.enter(failure(id))?,
            Err(Fault::Drive | Fault::Halted(_)) => self.enter(Event::Void { id })?,
        };
        self.attempts = 0;
        self.drive_faults = if outcome == Err(Fault::Drive) { self.drive_faults.saturating_add(1) } else { 0 };
        let error = match outcome {
            Err(Fault::Halted(abort)) => TunerError::Halted(abort),
            _ if self.drive_faults >= MOST_DRIVE_FAULTS => TunerError::Drive,
            _ => return Ok(Some(Trial { number, gains, outcome, saved: begun.and(ended) })),
        };
        // Unless that is saved, the reset that follows the repair is held against the gains.
        Err(ended.map_or_else(TunerError::Log, |()| error))
    }

    /// The trial that a reset cut short, or else a new one.
    fn next_trial(&mut self) -> Result<Option<(u32, Gains)>, TunerError> {
        if let Some((id, x)) = self.solver.open_trial(0) {
            if self.attempts < MOST_ATTEMPTS {
                return Ok(Some((id, Gains::from_point(x))));
            }
            // The next event's save covers this one.
            let _ = self.enter(failure(id))?;
            self.attempts = 0;
        }
        // The solver does not count the results of an earlier release against its budget.
        if self.solver.stats().changes == 0 && self.trials_done() >= BUDGET {
            return Ok(None);
        }
        let Ask::Trial { id, x } = self.solver.ask() else { return Ok(None) };
        Ok(Some((id, Gains::from_point(x))))
    }

    /// Fails if the solver refuses the event. The inner result says whether it was saved too: tuning can go on without.
    fn enter(&mut self, event: Event<f32>) -> Result<Result<(), FlashError>, TunerError> {
        match self.log.enter(&mut self.solver, event) {
            saved @ (Ok(()) | Err(FlashError::Driver(_) | FlashError::NotWritten | FlashError::RangeTooSmall)) => {
                Ok(saved)
            }
            Err(error) => Err(error.into()),
        }
    }

    /// Begins a new log, if the flash lacks anything that the solver has.
    fn catch_up(&mut self) -> Result<(), FlashError> {
        if self.log.is_in_step() { Ok(()) } else { self.log.compact(&self.solver) }
    }

    /// Forgets the tune and begins again from the safe gains. That is due after a repair, as what a broken machine
    /// did says nothing about the gains.
    pub fn start_over(&mut self) -> Result<(), TunerError> {
        self.solver.reset();
        self.solver.try_first(&Gains::SAFE.to_array())?;
        (self.attempts, self.drive_faults) = (0, 0);
        Ok(self.log.compact(&self.solver)?)
    }

    /// Tunes again, as is due with a new load. It falls back to the safe gains and heads for the best so far, and still
    /// keeps away from those that failed.
    pub fn plant_changed(&mut self) -> Result<(), TunerError> {
        // Then the solver may know no gains to fall back to.
        if self.best().is_none() {
            return self.start_over();
        }
        // Gains that were chosen for the old plant must not be tried on the new.
        if let Some((id, _)) = self.solver.open_trial(0) {
            let _ = self.enter(Event::Void { id })?;
        }
        self.attempts = 0;
        Ok(self.enter(Event::PlantChanged)??)
    }

    /// The number of trials so far, with those before any reset, upgrade or change of the plant.
    pub fn trials_done(&self) -> u32 {
        self.solver.stats().evaluations + self.solver.stats().known
    }

    /// At least so many records were damaged in the flash when it was opened. Tuning goes on without them.
    pub fn records_lost(&self) -> u32 {
        self.records_lost
    }

    /// The gains to run with: those with the least error that surely keep the limits, less the margin.
    pub fn best(&self) -> Option<Gains> {
        self.solver.best().map(|point| Gains::from_point(point.x()).with_margin())
    }
}

/// None, with `solver` as new, unless the flash holds this run.
fn resume(log: &mut Log<impl NorFlash>, solver: &mut Safe<f32>) -> Result<Option<Resumed>, FlashError> {
    use RecordError::{OtherProblem, OtherSettings, OtherSolver};
    if log.is_empty() {
        return Ok(None);
    }
    match log.resume(solver) {
        Err(FlashError::Record(OtherSolver | OtherProblem | OtherSettings)) => {
            solver.reset();
            Ok(None)
        }
        resumed => resumed.map(Some),
    }
}

fn failure(id: u32) -> Event<'static, f32> {
    Event::Told { id, value: f32::NAN, constraints: &[] }
}
