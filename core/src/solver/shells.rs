//! The public ways to hold a driver together with its storage: borrowed, or in an array.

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
        // What the examples add to their problem, and tell after the value.
        $(example = $stated:literal, $told:literal;)?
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
            #[doc = concat!("# const FIRST: Problem<f32> = PROBLEM", $($stated,)? ";")]
            /// # const OPTIONS: Options<f32> = Options::new(20);
            /// # let mut storage = [0.0; Any::storage_len(&FIRST, &OPTIONS)];
            /// # let solver = Any::new(&FIRST, &OPTIONS, &mut storage)?;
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
            /// # const LINE: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
            #[doc = concat!("# const PROBLEM: Problem<f32> = LINE", $($stated,)? ";")]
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
            #[doc = concat!("     paced.tell(id, (x - 1.0).powi(2), &[", $($told,)? "])?;")]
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
