//! The ways to hold a [`Driver`](crate::run::Driver) together with its storage: borrowed, or in an
//! array. Each is a thin shell over the same code on slices.

/// Implements `Solver` and `Debug` for a type whose `parts` and `parts_mut` give its driver and
/// storage, if it has been started.
macro_rules! impl_solver {
    ($name:ident, [$($generics:tt)*] $type:ty) => {
        const _: () = {
            use $crate::answer::{Ask, Point, Stats, Stop};
            use $crate::error::Error;
            use $crate::stream::{SnapshotError, StreamError};

            impl<$($generics)*> $crate::solver::Sealed for $type {}

            impl<$($generics)*> $crate::solver::Solver<T> for $type {
                #[inline]
                fn ask(&mut self) -> Ask<'_, T> {
                    let Some((driver, storage)) = self.parts_mut() else {
                        return Ask::Stop(Stop::NotStarted);
                    };
                    driver.ask(storage)
                }
                #[inline]
                fn tell(&mut self, id: u32, value: T, constraints: &[T]) -> Result<(), Error> {
                    let (driver, storage) = self.parts_mut().ok_or(Error::NotStarted)?;
                    driver.tell(storage, id, value, constraints)?;
                    driver.heed_alarm(storage, false);
                    Ok(())
                }
                fn tell_as_tried(&mut self, id: u32, x: &[T], value: T, constraints: &[T]) -> Result<(), Error> {
                    let (driver, storage) = self.parts_mut().ok_or(Error::NotStarted)?;
                    driver.tell_as_tried(storage, id, x, value, constraints)?;
                    driver.heed_alarm(storage, false);
                    Ok(())
                }
                fn tell_void(&mut self, id: u32) -> Result<(), Error> {
                    let (driver, storage) = self.parts_mut().ok_or(Error::NotStarted)?;
                    driver.tell_void(storage, id)
                }
                fn take_back(&mut self, x: &[T], value: T) -> Result<(), Error> {
                    let (driver, storage) = self.parts_mut().ok_or(Error::NotStarted)?;
                    driver.take_back(storage, x, value)
                }
                fn plant_changed(&mut self) -> Result<(), Error> {
                    let (driver, storage) = self.parts_mut().ok_or(Error::NotStarted)?;
                    driver.start_over(storage, true);
                    Ok(())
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
                    let Some((driver, storage)) = self.parts_mut() else { return Ok(()) };
                    driver.minimize(storage, constraints, objective)
                }
                fn try_first(&mut self, x: &[T]) -> Result<(), Error> {
                    let (driver, storage) = self.parts_mut().ok_or(Error::NotStarted)?;
                    driver.try_first(storage, x)
                }
                fn add_known(&mut self, x: &[T], value: T, constraints: &[T]) -> Result<(), Error> {
                    let (driver, storage) = self.parts_mut().ok_or(Error::NotStarted)?;
                    driver.add_known(storage, x, value, constraints)?;
                    driver.heed_alarm(storage, true);
                    Ok(())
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
                    let (driver, storage) = self.parts().ok_or(SnapshotError::NotStarted)?;
                    $crate::snapshot::save(driver, storage, write)
                }
                fn restore(
                    &mut self,
                    read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>,
                ) -> Result<(), SnapshotError> {
                    let (driver, storage) = self.parts_mut().ok_or(SnapshotError::NotStarted)?;
                    $crate::snapshot::restore(driver, storage, read)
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
