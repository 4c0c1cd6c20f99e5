//! The log over a blocking driver.

use core::fmt;
use core::ops::Range;
use core::pin::pin;
use core::task::{Context, Poll, Waker};

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind};
use embedded_storage_async::nor_flash as asynchronous;

use super::{AsyncFlashLog, FlashError, Resumed};
use crate::math::Real;
use crate::record::Event;
use crate::solver::Solver;

/// A run's [records](crate::Record) in a range of NOR flash, from which it resumes after a reset.
/// `N` is [`flash_buffer_len`](crate::flash_buffer_len).
///
/// A power failure at any moment costs at most the event that was being entered. Nothing outside
/// the range is touched, and no word is written twice. A log that has filled its half of the range
/// is [compacted](Self::compact) into the other.
///
/// ```
/// use embedded_storage::nor_flash::NorFlash;
/// use frugalopt_core::*;
///
/// const PROBLEM: Problem<f32> = Problem::new(&[Param::log(0.01, 10.0)]);
/// const OPTIONS: Options<f32> = Options::new(40);
///
/// fn tune(
///     solver: &mut Auto<f32>,
///     flash: impl NorFlash,
///     mut try_out: impl FnMut(f32) -> f32,
/// ) -> Result<(), FlashError> {
///     let mut log = FlashLog::<_, { flash_buffer_len(&PROBLEM) }>::open(flash, 0..16384)?;
///     if log.resume(solver)?.records == 0 {
///         log.enter(solver, Event::First { x: &[1.0] })?;
///     }
///     loop {
///         // A compaction may have saved a trial that was open.
///         let (id, x) = match solver.open_trial(0) {
///             Some(open) => open,
///             None => match solver.ask() {
///                 Ask::Trial { id, x } => (id, x),
///                 Ask::Wait | Ask::Stop(_) => return Ok(()),
///             },
///         };
///         let value = try_out(x[0]);
///         log.enter(solver, Event::Told { id, value, constraints: &[] })?;
///     }
/// }
/// ```
pub struct FlashLog<F, const N: usize>(AsyncFlashLog<NeverWaits<F>, N>);

impl<F: NorFlash, const N: usize> FlashLog<F, N> {
    /// Looks for a log in `range`, which may hold anything. This reads all of it, and writes
    /// nothing.
    ///
    /// # Errors
    /// [`FlashError::BadRange`] and [`FlashError::Driver`].
    pub fn open(flash: F, range: Range<u32>) -> Result<Self, FlashError> {
        finish(AsyncFlashLog::open(NeverWaits(flash), range)).map(Self)
    }

    /// Whether the range holds no log yet. The first one begins at the start of the range.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the flash has all that was entered. After a write has failed it has not, until the
    /// next [`enter`](Self::enter) or [`compact`](Self::compact) succeeds.
    pub fn is_in_step(&self) -> bool {
        self.0.is_in_step()
    }

    /// Ends the log, and gives back the driver.
    pub fn into_flash(self) -> F {
        self.0.into_flash().0
    }

    /// [Replays](Solver::replay) the log in a new solver, or begins a log if there is none. Damaged
    /// records are counted and passed over.
    ///
    /// # Errors
    /// [`FlashError::Record`] if the log is of another run or a later release; to replace it,
    /// [`compact`](Self::compact) from a new solver. After any error the solver may have a part of
    /// the run, so reset it first.
    pub fn resume<T: Real>(
        &mut self,
        solver: &mut (impl Solver<T> + ?Sized),
    ) -> Result<Resumed, FlashError> {
        finish(self.0.resume(solver))
    }

    /// Has the solver do what `event` says, in place of the event's own method, and appends its
    /// record. If the half is full or the write fails, it compacts instead.
    ///
    /// # Errors
    /// After [`Driver`](FlashError::Driver), [`NotWritten`](FlashError::NotWritten) or
    /// [`RangeTooSmall`](FlashError::RangeTooSmall) the solver has the event and the run can go on:
    /// the next write that succeeds saves it too. After any other, neither has it.
    pub fn enter<T: Real>(
        &mut self,
        solver: &mut (impl Solver<T> + ?Sized),
        event: Event<'_, T>,
    ) -> Result<(), FlashError> {
        finish(self.0.enter(solver, event))
    }

    /// Replaces the log by the solver's [summary](Solver::summary_record). With a new solver that
    /// starts afresh. The old log stands until the new one is whole.
    ///
    /// # Errors
    /// If the flash fails, or half of the range cannot hold the summary.
    pub fn compact<T: Real>(
        &mut self,
        solver: &(impl Solver<T> + ?Sized),
    ) -> Result<(), FlashError> {
        finish(self.0.compact(solver))
    }
}

impl<F, const N: usize> fmt::Debug for FlashLog<F, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FlashLog").field(&self.0).finish()
    }
}

/// Runs a future that awaits only [`NeverWaits`], and so ends at its first poll.
fn finish<R>(future: impl Future<Output = Result<R, FlashError>>) -> Result<R, FlashError> {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => Err(FlashError::Driver(NorFlashErrorKind::Other)),
    }
}

/// A blocking driver as an asynchronous one.
struct NeverWaits<F>(F);

impl<F: ErrorType> ErrorType for NeverWaits<F> {
    type Error = F::Error;
}

impl<F: NorFlash> asynchronous::ReadNorFlash for NeverWaits<F> {
    const READ_SIZE: usize = F::READ_SIZE;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), F::Error> {
        self.0.read(offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.0.capacity()
    }
}

impl<F: NorFlash> asynchronous::NorFlash for NeverWaits<F> {
    const WRITE_SIZE: usize = F::WRITE_SIZE;
    const ERASE_SIZE: usize = F::ERASE_SIZE;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), F::Error> {
        self.0.erase(from, to)
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), F::Error> {
        self.0.write(offset, bytes)
    }
}
