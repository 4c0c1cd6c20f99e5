//! The loop that tunes the servo one trial at a time, and survives a reset at any moment.
//!
//! A record in the flash is the solver's snapshot, and then one byte: how often its open trial has been begun.

use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;
use frugalopt_core::{Ask, Safe, SnapshotError, Solver, Stop, StreamError};

use crate::{
    control::Fault,
    experiment::Response,
    guard::Abort,
    pid::Gains,
    problem::{BUDGET, OPTIONS, PROBLEM},
    rig::Rig,
    store::{Store, StoreError},
    upgrade,
};

/// The length of the array in which the solver lives.
pub const STORAGE_LEN: usize = Safe::storage_len(&PROBLEM, &OPTIONS);

/// One reset during a trial may be chance. After so many its gains are to blame: they brown the board out.
const MOST_ATTEMPTS: u8 = 2;
/// So many bus errors in a row are no glitch.
const MOST_DRIVE_FAULTS: u8 = 3;

/// Why tuning cannot go on. Nothing is lost: once the cause is mended, it goes on where it was.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum TunerError {
    /// The solver refused the problem or a result.
    Solver(frugalopt_core::Error),
    /// The solver could not write or read a snapshot.
    Snapshot(SnapshotError),
    /// The flash failed.
    Store(StoreError),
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

impl From<StoreError> for TunerError {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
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
    /// Whether the save before it worked. If not, the one before that stands.
    pub saved: Result<(), TunerError>,
}

/// A solver and the flash that it is saved in.
pub struct Tuner<'a, F> {
    solver: Safe<'a, f32>,
    store: Store<F>,
    attempts: u8,
    drive_faults: u8,
    /// Whether there is a result that the flash does not have.
    has_news: bool,
}

impl<'a, F: NorFlash> Tuner<'a, F> {
    /// Goes on from the last save in this `range` of the flash. Starts from the safe gains if there is none, or if it is
    /// of another problem or seed, as after a firmware update.
    ///
    /// A save that cannot be read is an error, since starting afresh would overwrite it.
    pub fn open(
        storage: &'a mut [f32; STORAGE_LEN],
        flash: F,
        range: Range<u32>,
        seed: u64,
    ) -> Result<Self, TunerError> {
        let solver = Safe::new(&PROBLEM, &OPTIONS.seed(seed), storage)?;
        let mut tuner =
            Self { solver, store: Store::open(flash, range)?, attempts: 0, drive_faults: 0, has_news: false };
        if !tuner.restore(seed)? && tuner.trials_done() == 0 {
            tuner.solver.try_first(&Gains::SAFE.to_array())?;
        }
        Ok(tuner)
    }

    /// Says whether the flash holds this run.
    fn restore(&mut self, seed: u64) -> Result<bool, TunerError> {
        let Some(mut reader) = self.store.reader() else { return Ok(false) };
        let mut read = Ok(());
        let restored = self.solver.restore(&mut |bytes| {
            read = reader.read(bytes);
            read.map_err(|_| StreamError)
        });
        read?;
        match restored {
            Ok(()) => reader.read(core::slice::from_mut(&mut self.attempts))?,
            Err(SnapshotError::OtherSolver) => upgrade::import(&mut reader.rewound(), seed, &mut self.solver)?,
            Err(SnapshotError::OtherProblem | SnapshotError::OtherSettings) => {}
            Err(error) => return Err(TunerError::Snapshot(error)),
        }
        Ok(restored.is_ok())
    }

    /// Runs the next trial. Returns `None` when tuning is over, and its result is in the flash.
    pub fn step(&mut self, rig: &mut impl Rig) -> Result<Option<Trial>, TunerError> {
        let Some((id, gains)) = self.next_trial()? else {
            if self.has_news {
                self.save()?;
            }
            return if self.solver.stop() == Some(Stop::UnsafeStart) { Err(TunerError::UnsafeStart) } else { Ok(None) };
        };
        // Saving the trial as begun is what lets the next boot know that it never ended.
        self.attempts += 1;
        let (number, saved) = (self.trials_done() + 1, self.save());
        let outcome = rig.step_test(gains);
        match outcome {
            Ok(response) => self.solver.tell(id, response.error, &[response.overshoot, response.peak_current])?,
            Err(Fault::Aborted(_)) => self.solver.tell_failed(id)?,
            Err(Fault::Drive | Fault::Halted(_)) => self.solver.tell_void(id)?,
        }
        (self.attempts, self.has_news) = (0, true);
        self.drive_faults = if outcome == Err(Fault::Drive) { self.drive_faults.saturating_add(1) } else { 0 };
        let error = match outcome {
            Err(Fault::Halted(abort)) => TunerError::Halted(abort),
            _ if self.drive_faults >= MOST_DRIVE_FAULTS => TunerError::Drive,
            _ => return Ok(Some(Trial { number, gains, outcome, saved })),
        };
        // Or the reset that follows the repair would be held against the gains.
        self.save().and(Err(error))
    }

    /// The trial that a reset cut short, or else a new one.
    fn next_trial(&mut self) -> Result<Option<(u32, Gains)>, TunerError> {
        if let Some((id, x)) = self.solver.open_trial(0) {
            if self.attempts < MOST_ATTEMPTS {
                return Ok(Some((id, Gains::from_point(x))));
            }
            self.solver.tell_failed(id)?;
            (self.attempts, self.has_news) = (0, true);
        }
        if self.trials_done() >= BUDGET {
            return Ok(None);
        }
        let Ask::Trial { id, x } = self.solver.ask() else { return Ok(None) };
        Ok(Some((id, Gains::from_point(x))))
    }

    /// Streams the solver into the flash.
    fn save(&mut self) -> Result<(), TunerError> {
        let mut writer = self.store.writer(self.solver.snapshot_len() + 1)?;
        let mut written = Ok(());
        let saved = self.solver.save(&mut |bytes| {
            written = writer.write(bytes);
            written.map_err(|_| StreamError)
        });
        written?;
        saved.map_err(TunerError::Snapshot)?;
        writer.write(&[self.attempts])?;
        writer.commit()?;
        self.has_news = false;
        Ok(())
    }

    /// Forgets the tune and begins again from the safe gains, as is due after a repair or with a new load.
    pub fn start_over(&mut self) -> Result<(), TunerError> {
        self.solver.reset();
        self.solver.try_first(&Gains::SAFE.to_array())?;
        (self.attempts, self.drive_faults) = (0, 0);
        self.save()
    }

    /// The number of trials so far, with those before any reset or upgrade.
    pub fn trials_done(&self) -> u32 {
        self.solver.stats().evaluations + self.solver.stats().known
    }

    /// The gains to run with: those with the least error that surely keep the limits, less the margin.
    pub fn best(&self) -> Option<Gains> {
        self.solver.best().map(|point| Gains::from_point(point.x()).with_margin())
    }
}
