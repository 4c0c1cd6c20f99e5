//! Keeps the frames in the flash in step with a solver.

use core::fmt;
use core::ops::Range;

use embedded_storage_async::nor_flash::NorFlash;

use super::FlashError;
use super::halves::{Halves, Walk};
use crate::error::{Error, require};
use crate::math::Real;
use crate::record::{Event, Record, RecordError, RecordKind};
use crate::solver::Solver;

/// What [`FlashLog::resume`](crate::FlashLog::resume) found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Resumed {
    /// The records that were replayed. With none the run is new, and may be given its first points.
    pub records: u32,
    /// At least so many were damaged, or made no sense without those. All others were replayed.
    pub lost: u32,
    /// How often the last trial to be entered as [`Event::Asked`] was, if it is still open.
    /// Compaction sets a greater number back to 1.
    pub attempts: u32,
}

/// How the log stands to the solver.
#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    /// It holds a run that the solver does not have.
    Unread,
    InStep,
    /// It lacks something that the solver has, which only a compaction can mend.
    Behind,
}

/// [`FlashLog`](crate::FlashLog) over an asynchronous driver, with the same methods and the same
/// bytes in the flash. Dropping a future costs no more than a power failure would.
///
/// Only the flash is awaited. Give it a [paced](crate::Auto::paced) solver to let other tasks run
/// while that thinks.
pub struct AsyncFlashLog<F, const N: usize> {
    halves: Halves<F, N>,
    state: State,
}

impl<F: NorFlash, const N: usize> AsyncFlashLog<F, N> {
    /// See [`FlashLog::open`](crate::FlashLog::open).
    pub async fn open(flash: F, range: Range<u32>) -> Result<Self, FlashError> {
        let mut halves = Halves::new(flash, range)?;
        halves.survey().await?;
        let state = if halves.latest.is_some() { State::Unread } else { State::Behind };
        Ok(Self { halves, state })
    }

    /// See [`FlashLog::is_empty`](crate::FlashLog::is_empty).
    pub fn is_empty(&self) -> bool {
        self.halves.latest.is_none()
    }

    /// See [`FlashLog::is_in_step`](crate::FlashLog::is_in_step).
    pub fn is_in_step(&self) -> bool {
        self.state == State::InStep
    }

    /// Ends the log, and gives back the driver.
    pub fn into_flash(self) -> F {
        self.halves.flash
    }

    /// See [`FlashLog::resume`](crate::FlashLog::resume).
    pub async fn resume<T: Real>(
        &mut self,
        solver: &mut (impl Solver<T> + ?Sized),
    ) -> Result<Resumed, FlashError> {
        self.check_buffer(solver)?;
        require(self.summarize(solver, 0)?.is_none(), FlashError::AlreadyStarted)?;
        self.state = State::Unread;
        self.halves.survey().await?;
        let Some(chain) = self.halves.latest else {
            return self.compact(solver).await.map(|()| Resumed::default());
        };
        let (mut walk, mut replay) = (Walk::over(chain.start..chain.end), Replay::default());
        while let Some(frame) = self.halves.next(&mut walk).await? {
            match frame.record(self.halves.frame_bytes()) {
                Ok(Some(record)) => replay.take(solver, record, walk.missed > 0)?,
                Ok(None) => {}
                // The buffer holds every record of this solver's problem.
                Err(RecordError::TooShort) => return Err(RecordError::OtherProblem.into()),
                Err(error) => return Err(error.into()),
            }
        }
        // The survey saw frames up to here, so a flash that now reads otherwise cannot be trusted.
        require(walk.has_reached(chain), RecordError::Corrupt)?;
        self.state = State::InStep;
        Ok(replay.finish(solver, walk.missed))
    }

    /// See [`FlashLog::enter`](crate::FlashLog::enter).
    pub async fn enter<T: Real>(
        &mut self,
        solver: &mut (impl Solver<T> + ?Sized),
        event: Event<'_, T>,
    ) -> Result<(), FlashError> {
        require(self.state != State::Unread, FlashError::NotResumed)?;
        self.check_buffer(solver)?;
        let record = solver.record(event, self.halves.record_room())?;
        solver.replay(record)?;
        let len = record.as_bytes().len();
        let chain = self.halves.latest.filter(|_| self.is_in_step());
        self.state = State::Behind;
        if let Some(chain) = chain
            && self.halves.append(chain, len).await.is_ok()
        {
            self.state = State::InStep;
            return Ok(());
        }
        self.compact(solver).await
    }

    /// See [`FlashLog::compact`](crate::FlashLog::compact).
    pub async fn compact<T: Real>(
        &mut self,
        solver: &(impl Solver<T> + ?Sized),
    ) -> Result<(), FlashError> {
        self.check_buffer(solver)?;
        self.state = State::Behind;
        // Measured first, or each event would wear the flash with a summary that cannot fit.
        let (mut count, mut needed) = (0, Halves::<F, N>::framed_len(0));
        while let Some(len) = self.summarize(solver, count)? {
            (count, needed) = (count + 1, needed + Halves::<F, N>::framed_len(len));
            require(needed <= self.halves.half_len(), FlashError::RangeTooSmall)?;
        }
        let mut chain = self.halves.begin().await?;
        for index in 0..count {
            let len = self.summarize(solver, index)?.unwrap_or_default();
            chain = self.halves.append(chain, len).await?;
        }
        self.halves.commit(chain).await?;
        self.state = State::InStep;
        Ok(())
    }

    /// Puts a record of the solver's summary in the buffer, and returns its length.
    fn summarize<T: Real>(
        &mut self,
        solver: &(impl Solver<T> + ?Sized),
        index: usize,
    ) -> Result<Option<usize>, RecordError> {
        let record = solver.summary_record(index, self.halves.record_room())?;
        Ok(record.map(|record| record.as_bytes().len()))
    }

    /// The longest record comes only with a compaction, which is too late to find out.
    fn check_buffer<T: Real>(
        &mut self,
        solver: &(impl Solver<T> + ?Sized),
    ) -> Result<(), FlashError> {
        let problem = solver.problem().ok_or(RecordError::Solver(Error::NotStarted))?;
        let longest = Record::max_len_for::<T>(problem.params().len(), problem.outputs());
        require(longest <= self.halves.record_room().len(), FlashError::BufferTooSmall)
    }
}

impl<F, const N: usize> fmt::Debug for AsyncFlashLog<F, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AsyncFlashLog").field("state", &self.state).finish_non_exhaustive()
    }
}

/// The counts of a resumption under way.
#[derive(Default)]
struct Replay {
    so_far: Resumed,
    last_asked: Option<u32>,
}

impl Replay {
    fn take<T: Real>(
        &mut self,
        solver: &mut (impl Solver<T> + ?Sized),
        record: Record<'_>,
        follows_damage: bool,
    ) -> Result<(), RecordError> {
        match solver.replay(record) {
            Ok(()) => self.so_far.records += 1,
            Err(error @ RecordError::Solver(Error::Abandoned)) => return Err(error),
            Err(RecordError::OutOfOrder | RecordError::Solver(_)) if follows_damage => {
                self.so_far.lost += 1;
            }
            Err(error) => return Err(error),
        }
        if matches!(record.kind(), RecordKind::Asked | RecordKind::Open) && record.id().is_some() {
            let earlier = if record.id() == self.last_asked { self.so_far.attempts } else { 0 };
            (self.last_asked, self.so_far.attempts) = (record.id(), earlier + 1);
        }
        Ok(())
    }

    fn finish<T: Real>(self, solver: &(impl Solver<T> + ?Sized), missed: u32) -> Resumed {
        let mut open = (0..).map_while(|index| solver.open_trial(index));
        let is_open = open.any(|(id, _)| Some(id) == self.last_asked);
        let attempts = if is_open { self.so_far.attempts } else { 0 };
        Resumed { attempts, lost: self.so_far.lost.saturating_add(missed), ..self.so_far }
    }
}
