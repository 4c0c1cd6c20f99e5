//! The ways to hold a [`Driver`](crate::run::Driver) together with its storage: borrowed, or in an
//! array. Each is a thin shell over the same code on slices.

use crate::math::{DefaultMode, Real};
use crate::pace::Pace;
use crate::run::{Driver, Search};

/// Gives its driver and storage, if it has been started.
pub(crate) trait Holder<T: Real> {
    type Search: Search<T>;

    fn parts(&self) -> Option<(&Driver<T, Self::Search>, &[T])>;
    fn parts_mut(&mut self) -> Option<(&mut Driver<T, Self::Search>, &mut [T])>;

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
            use $crate::run::Outcome;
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
                        driver.paced_tell(storage, pace, id, |space| Outcome::new(space, value, constraints))
                    })
                    .unwrap_or(Err(Error::NotStarted))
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

/// An `Option` whose empty state is all zeros, so that an idle solver in a `static` takes no flash.
#[repr(u8)]
pub(crate) enum Slot<D> {
    Idle = 0,
    Started(D),
}

/// Defines a solver that borrows its storage and one that owns it, with all but their constructors.
macro_rules! solver_types {
    (
        $(#[$doc:meta])* pub struct $name:ident;
        $(#[$owned_doc:meta])* pub struct $owned:ident;
        search = $search:ty;
    ) => {
        use $crate::solver::Holder as _;

        $(#[$doc])*
        pub struct $name<'a, T> {
            driver: $crate::run::Driver<T, $search>,
            storage: &'a mut [T],
        }

        impl<'a, T: $crate::math::Real> $name<'a, T> {
            /// Forgets the run and its queued points. The problem and the options stay, so it asks
            /// for the same points as a new solver.
            pub fn reset(&mut self) {
                self.driver.reset(self.storage);
            }

            /// Ends the solver, and gives back all the storage that it was lent.
            ///
            /// ```
            #[doc = concat!("# use frugalopt_core::{", stringify!($name), " as Any, *};")]
            /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
            /// # const OPTIONS: Options<f32> = Options::new(20);
            /// # let mut storage = [0.0; Any::storage_len(&PROBLEM, &OPTIONS)];
            /// # let solver = Any::new(&PROBLEM, &OPTIONS, &mut storage)?;
            /// let next = Direct::new(&PROBLEM, &OPTIONS, solver.into_storage())?;
            /// assert_eq!(next.stats().evaluations, 0);
            /// # Ok::<(), Error>(())
            /// ```
            pub fn into_storage(self) -> &'a mut [T] {
                self.storage
            }

            /// The same solver, which calls `hook` often while it works: with 64 points in `f32`,
            /// at least every 25,000 instructions on a Cortex-M4F. The points are the same.
            /// DIRECT, which is quick, calls it only while it saves, restores or replays.
            ///
            /// `Break` abandons an `ask`, a `tell`, a `restore` or a `replay`, and leaves the run as
            /// it was. `ask` then says to [wait](crate::Ask::Wait), and the others give `Abandoned`.
            /// Other calls run to their end, and so does one that is nearly there, so keep
            /// answering `Break` until the work has stopped. `minimize` evaluates a trial again if
            /// its `tell` was abandoned.
            ///
            /// ```
            #[doc = concat!("# use frugalopt_core::{", stringify!($name), " as Any, *};")]
            /// # use core::ops::ControlFlow;
            /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
            /// # const OPTIONS: Options<f32> = Options::new(20);
            /// # let mut storage = [0.0; Any::storage_len(&PROBLEM, &OPTIONS)];
            /// # let mut solver = Any::new(&PROBLEM, &OPTIONS, &mut storage)?;
            /// # solver.try_first(&[2.0])?;
            /// # let (feed_watchdog, stop_is_pressed) = (|| (), || false);
            /// let mut paced = solver.paced(|| {
            ///     feed_watchdog();
            ///     if stop_is_pressed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            /// });
            /// while let Ask::Trial { id, x: &[x] } = paced.ask() {
            ///     paced.tell(id, (x - 1.0).abs(), &[])?;
            /// }
            /// assert_eq!(paced.stop(), Some(Stop::Budget));
            /// # Ok::<(), Error>(())
            /// ```
            pub fn paced(
                &mut self,
                hook: impl FnMut() -> core::ops::ControlFlow<()>,
            ) -> impl $crate::solver::Solver<T> {
                $crate::solver::Paced::new(self.parts_mut(), hook)
            }
        }

        impl<T: $crate::math::Real> $crate::solver::Holder<T> for $name<'_, T> {
            type Search = $search;

            #[inline(always)]
            fn parts(&self) -> Option<(&$crate::run::Driver<T, $search>, &[T])> {
                Some((&self.driver, self.storage))
            }

            #[inline(always)]
            fn parts_mut(&mut self) -> Option<(&mut $crate::run::Driver<T, $search>, &mut [T])> {
                Some((&mut self.driver, self.storage))
            }
        }

        $crate::solver::impl_solver!($name, [T: $crate::math::Real] $name<'_, T>);

        $(#[$owned_doc])*
        pub struct $owned<T, const N: usize> {
            slot: $crate::solver::Slot<$crate::run::Driver<T, $search>>,
            storage: [T; N],
        }

        impl<T: $crate::math::Real, const N: usize> $owned<T, N> {
            /// A solver without a problem, to be [started](Self::start) where it lies. It can
            /// initialize a `static`, and takes no flash there.
            pub const fn idle() -> Self {
                Self { slot: $crate::solver::Slot::Idle, storage: [T::ZERO; N] }
            }

            /// A solver that has been [started](Self::start). Returning it may copy its storage
            /// through the stack; where that is short, use [`idle`](Self::idle).
            ///
            /// # Errors
            /// As for [`start`](Self::start).
            #[inline(always)]
            pub fn new(
                problem: &$crate::problem::Problem<'_, T>,
                options: &$crate::options::Options<T>,
            ) -> Result<Self, $crate::error::Error> {
                let mut solver = Self::idle();
                solver.start(problem, options).map(|()| solver)
            }

            /// Forgets the run and its queued points. The problem and the options stay, so it asks
            /// for the same points as a new solver.
            pub fn reset(&mut self) {
                if let Some((driver, storage)) = self.parts_mut() {
                    driver.reset(storage);
                }
            }

            #[doc = concat!("As [`", stringify!($name), "::paced`].")]
            pub fn paced(
                &mut self,
                hook: impl FnMut() -> core::ops::ControlFlow<()>,
            ) -> impl $crate::solver::Solver<T> {
                $crate::solver::Paced::new(self.parts_mut(), hook)
            }
        }

        impl<T: $crate::math::Real, const N: usize> $crate::solver::Holder<T> for $owned<T, N> {
            type Search = $search;

            #[inline(always)]
            fn parts(&self) -> Option<(&$crate::run::Driver<T, $search>, &[T])> {
                match &self.slot {
                    $crate::solver::Slot::Idle => None,
                    $crate::solver::Slot::Started(driver) => Some((driver, &self.storage)),
                }
            }

            #[inline(always)]
            fn parts_mut(&mut self) -> Option<(&mut $crate::run::Driver<T, $search>, &mut [T])> {
                match &mut self.slot {
                    $crate::solver::Slot::Idle => None,
                    $crate::solver::Slot::Started(driver) => Some((driver, &mut self.storage)),
                }
            }
        }

        impl<T: $crate::math::Real, const N: usize> Default for $owned<T, N> {
            fn default() -> Self {
                Self::idle()
            }
        }

        $crate::solver::impl_solver!($owned, [T: $crate::math::Real, const N: usize] $owned<T, N>);
    };
}
pub(crate) use solver_types;
