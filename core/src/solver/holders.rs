//! `Solver` for anything that holds a [`Driver`] and its storage. Each holder is a thin shell over the
//! same code on slices.

use crate::math::{DefaultMode, Real};
use crate::pace::Pace;
use crate::run::{Driver, Search};

/// A driver and its storage, to read from and to change.
pub(crate) type Parts<'a, T, S> = (&'a Driver<T, S>, &'a [T]);
pub(crate) type PartsMut<'a, T, S> = (&'a mut Driver<T, S>, &'a mut [T]);

/// Gives its driver and storage, if it has been started.
pub(crate) trait Holder<T: Real> {
    type Search: Search<T>;

    fn parts(&self) -> Option<Parts<'_, T, Self::Search>>;
    fn parts_mut(&mut self) -> Option<PartsMut<'_, T, Self::Search>>;

    /// The same for work that computes.
    #[inline(always)]
    fn show<R>(
        &self,
        work: impl FnOnce(&Driver<T, Self::Search>, &[T], Pace<'_>) -> R,
    ) -> Option<R> {
        let ((driver, storage), _mode) = (self.parts()?, DefaultMode::enter());
        Some(work(driver, storage, Pace::NONE))
    }

    #[inline(always)]
    fn lend<'s, R>(
        &'s mut self,
        work: impl FnOnce(&'s mut Driver<T, Self::Search>, &'s mut [T], Pace<'_>) -> R,
    ) -> Option<R> {
        let ((driver, storage), _mode) = (self.parts_mut()?, DefaultMode::enter());
        Some(work(driver, storage, Pace::NONE))
    }
}

/// Implements `Solver` and `Debug` for a [`Holder`].
macro_rules! impl_solver {
    ($name:ident, [$($generics:tt)*] $type:ty) => {
        const _: () = {
            use $crate::answer::{Ask, Point, Stats, Stop};
            use $crate::error::Error;
            use $crate::record::{self, Event, Record, RecordError};
            use $crate::stream::{SnapshotError, StreamError};

            impl<$($generics)*> $crate::solver::Sealed for $type {}

            impl<$($generics)*> $crate::solver::Solver<T> for $type {
                #[inline]
                fn ask(&mut self) -> Ask<'_, T> {
                    self.lend(#[inline(always)] |driver, storage, pace| driver.paced_ask(storage, pace))
                        .unwrap_or(Ask::Stop(Stop::NotStarted))
                }
                #[inline]
                fn tell(&mut self, id: u32, value: T, constraints: &[T]) -> Result<(), Error> {
                    self.lend(#[inline(always)] |driver, storage, pace| {
                        driver.tell_outputs(storage, pace, id, value, constraints)
                    })
                    .unwrap_or(Err(Error::NotStarted))
                }
                fn tell_residuals(&mut self, id: u32, residuals: &[T], constraints: &[T]) -> Result<(), Error> {
                    self.lend(|driver, storage, pace| driver.tell_residuals(storage, pace, id, residuals, constraints))
                        .unwrap_or(Err(Error::NotStarted))
                }
                fn tell_objectives(&mut self, id: u32, objectives: &[T], constraints: &[T]) -> Result<(), Error> {
                    self.lend(|driver, storage, pace| driver.tell_objectives(storage, pace, id, objectives, constraints))
                        .unwrap_or(Err(Error::NotStarted))
                }
                fn standard_errors(&self) -> &[T] {
                    self.parts().map_or(&[], |(driver, storage)| driver.standard_errors(storage))
                }
                fn front(&self) -> $crate::run::Front<'_, T> {
                    let front = self.parts().map(|(driver, storage)| driver.front(storage));
                    front.unwrap_or_else($crate::run::Front::none)
                }
                fn tell_as_tried(&mut self, id: u32, x: &[T], value: T, constraints: &[T]) -> Result<(), Error> {
                    self.lend(|driver, storage, pace| driver.tell_as_tried(storage, pace, id, x, value, constraints))
                        .unwrap_or(Err(Error::NotStarted))
                }
                fn tell_void(&mut self, id: u32) -> Result<(), Error> {
                    let (driver, storage) = self.parts_mut().ok_or(Error::NotStarted)?;
                    driver.tell_void(storage, id)
                }
                fn take_back(&mut self, x: &[T], value: T) -> Result<(), Error> {
                    self.lend(|driver, storage, pace| {
                        let slot = driver.find_result(storage, pace, x, value)?;
                        driver.forget_result(storage, pace, slot, value);
                        Ok(())
                    })
                    .unwrap_or(Err(Error::NotStarted))
                }
                fn plant_changed(&mut self) -> Result<(), Error> {
                    self.lend(|driver, storage, pace| driver.start_over(storage, pace, true)).ok_or(Error::NotStarted)
                }
                fn limit_step(&mut self, parameter: usize, most: T) -> Result<(), Error> {
                    let (driver, storage) = self.parts_mut().ok_or(Error::NotStarted)?;
                    driver.limit_step(storage, parameter, most)
                }
                #[inline]
                fn minimize_in_place(
                    &mut self,
                    constraints: &mut [T],
                    objective: &mut impl FnMut(&[T], &mut [T]) -> T,
                ) -> Result<(), Error> {
                    self.lend(#[inline(always)] |driver, storage, pace| driver.minimize(storage, pace, constraints, objective))
                        .unwrap_or(Ok(()))
                }
                fn try_first(&mut self, x: &[T]) -> Result<(), Error> {
                    self.lend(|driver, storage, _| driver.try_first(storage, x)).unwrap_or(Err(Error::NotStarted))
                }
                fn add_known(&mut self, x: &[T], value: T, constraints: &[T]) -> Result<(), Error> {
                    self.lend(|driver, storage, pace| driver.add_known(storage, pace, x, value, constraints))
                        .unwrap_or(Err(Error::NotStarted))
                }
                #[inline]
                fn open_trial(&self, index: usize) -> Option<(u32, &[T])> {
                    self.parts().and_then(|(driver, storage)| driver.open_trial(storage, index))
                }
                fn best(&self) -> Option<Point<'_, T>> {
                    self.parts().and_then(|(driver, storage)| driver.incumbent(storage, true))
                }
                fn least_violating(&self) -> Option<Point<'_, T>> {
                    self.parts().and_then(|(driver, storage)| driver.incumbent(storage, false))
                }
                fn stop(&self) -> Option<Stop> {
                    self.parts().map_or(Some(Stop::NotStarted), |(driver, _)| driver.stop())
                }
                fn stats(&self) -> Stats {
                    self.parts().map(|(driver, _)| driver.stats()).unwrap_or_default()
                }
                fn trials(&self) -> $crate::run::Trials<'_, T> {
                    let trials = self.parts().map(|(driver, storage)| driver.trials(storage));
                    trials.unwrap_or_else($crate::run::Trials::none)
                }
                fn problem(&self) -> Option<$crate::space::ProblemView<'_, T>> {
                    self.parts().map(|(driver, storage)| driver.problem(storage))
                }
                fn options(&self) -> Option<$crate::options::Options<T>> {
                    self.parts().map(|(driver, _)| driver.options)
                }
                fn save(
                    &self,
                    write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>,
                ) -> Result<usize, SnapshotError> {
                    self.show(|driver, storage, pace| $crate::snapshot::save(driver, storage, pace, write))
                        .unwrap_or(Err(SnapshotError::NotStarted))
                }
                fn restore(
                    &mut self,
                    read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>,
                ) -> Result<(), SnapshotError> {
                    self.lend(|driver, storage, pace| $crate::snapshot::restore(driver, storage, pace, read))
                        .unwrap_or(Err(SnapshotError::NotStarted))
                }
                fn record<'b>(&self, event: Event<'_, T>, buffer: &'b mut [u8]) -> Result<Record<'b>, RecordError> {
                    self.show(|driver, storage, _| record::record(driver, storage, event, buffer))
                        .unwrap_or(Err(Error::NotStarted.into()))
                }
                fn replay(&mut self, record: Record<'_>) -> Result<(), RecordError> {
                    self.lend(|driver, storage, pace| record::replay(driver, storage, pace, record))
                        .unwrap_or(Err(Error::NotStarted.into()))
                }
                fn summary_record<'b>(&self, index: usize, buffer: &'b mut [u8]) -> Result<Option<Record<'b>>, RecordError> {
                    self.show(|driver, storage, pace| record::summary_record(driver, storage, pace, index, buffer))
                        .unwrap_or(Err(Error::NotStarted.into()))
                }
            }

            impl<$($generics)*> core::fmt::Debug for $type {
                fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    use $crate::solver::Solver;
                    let mut out = f.debug_struct(stringify!($name));
                    out.field("stats", &self.stats()).field("best", &self.best());
                    out.finish_non_exhaustive()
                }
            }
        };
    };
}
pub(crate) use impl_solver;
