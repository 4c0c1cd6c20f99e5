//! A solver together with a hook.

use core::cell::RefCell;
use core::ops::ControlFlow;

use super::holders::{Holder, impl_solver};
use crate::math::{DefaultMode, Real};
use crate::pace::{Pace, Pacer};
use crate::run::{Driver, Search};

/// What `paced` returns.
pub(crate) struct Paced<'a, T, S, H> {
    parts: Option<(&'a mut Driver<T, S>, &'a mut [T])>,
    /// In a cell, since saving does not change the solver.
    hook: RefCell<H>,
}

impl<'a, T, S, H> Paced<'a, T, S, H> {
    pub(crate) fn new(parts: Option<(&'a mut Driver<T, S>, &'a mut [T])>, hook: H) -> Self {
        Self { parts, hook: RefCell::new(hook) }
    }
}

#[inline(always)]
fn with_pace<R>(
    hook: &RefCell<impl FnMut() -> ControlFlow<()>>,
    work: impl FnOnce(Pace<'_>) -> R,
) -> R {
    let mode = DefaultMode::enter();
    let abandons =
        || hook.try_borrow_mut().is_ok_and(|mut hook| mode.suspend(&mut *hook).is_break());
    work(Pacer::new(&abandons).pace())
}

impl<T: Real, S: Search<T>, H: FnMut() -> ControlFlow<()>> Holder<T> for Paced<'_, T, S, H> {
    type Search = S;

    #[inline(always)]
    fn parts(&self) -> Option<(&Driver<T, S>, &[T])> {
        self.parts.as_ref().map(|(driver, storage)| (&**driver, &**storage))
    }

    #[inline(always)]
    fn parts_mut(&mut self) -> Option<(&mut Driver<T, S>, &mut [T])> {
        self.parts.as_mut().map(|(driver, storage)| (&mut **driver, &mut **storage))
    }

    #[inline(always)]
    fn show<R>(&self, work: impl FnOnce(&Driver<T, S>, &[T], Pace<'_>) -> R) -> Option<R> {
        let (driver, storage) = self.parts()?;
        Some(with_pace(&self.hook, |pace| work(driver, storage, pace)))
    }

    #[inline(always)]
    fn lend<'s, R>(
        &'s mut self,
        work: impl FnOnce(&'s mut Driver<T, S>, &'s mut [T], Pace<'_>) -> R,
    ) -> Option<R> {
        let (driver, storage) = self.parts.as_mut()?;
        Some(with_pace(&self.hook, |pace| work(driver, storage, pace)))
    }
}

impl_solver!(Paced, [T: Real, S: Search<T>, H: FnMut() -> ControlFlow<()>] Paced<'_, T, S, H>);
