//! Calls that a hook may abandon.
//!
//! Before one, the driver is copied, and so is the little in the storage that thinking changes and
//! that outlasts a call. The rest is scratch, or follows from the samples.

use super::checkpoint::Way;
use super::driver::Driver;
use super::outcome::Outcome;
use super::search::Search;
use crate::answer::Ask;
use crate::error::{Error, require};
use crate::math::Real;
use crate::pace::Pace;
use crate::space::Space;

impl<T: Real, S: Search<T>> Driver<T, S> {
    /// Does `work`, or leaves all as it was if the hook abandons the call that has been begun. Says
    /// whether it was done.
    #[inline(never)]
    fn attempt(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        work: &mut dyn FnMut(&mut Self, &mut [T]),
    ) -> bool {
        let before = self.clone();
        let (mut run, search, own) = self.view(storage, pace);
        search.checkpoint(&mut run, own, Way::Keep);
        if !pace.pause() {
            work(self, storage);
        }
        let is_done = pace.commit();
        if !is_done {
            let (mut run, search, own) = self.view(storage, pace);
            search.checkpoint(&mut run, own, Way::Recall(&before.search));
            *self = before;
        }
        is_done
    }

    /// [`ask`](Self::ask), which says to wait if it is abandoned.
    #[inline(always)]
    pub(crate) fn paced_ask<'a>(&'a mut self, storage: &'a mut [T], pace: Pace<'_>) -> Ask<'a, T> {
        if !pace.has_hook() {
            return self.ask(storage, Pace::NONE);
        }
        pace.begin();
        let mut answer = Ask::Wait;
        let is_done = self.attempt(storage, pace, &mut |driver, storage| {
            answer = match driver.ask(storage, pace) {
                Ask::Trial { id, .. } => Ask::Trial { id, x: &[] },
                Ask::Wait => Ask::Wait,
                Ask::Stop(stop) => Ask::Stop(stop),
            };
        });
        match answer {
            _ if !is_done => Ask::Wait,
            Ask::Trial { id, x } => Ask::Trial { id, x: self.open_x(storage, id).unwrap_or(x) },
            answer => answer,
        }
    }

    /// [`tell`](Self::tell), and then acts on any alarm. If it is abandoned the trial stays open.
    #[inline(always)]
    pub(crate) fn paced_tell<'o>(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        id: u32,
        outcome: impl Fn(&Space<'_, T>) -> Result<Outcome<'o, T>, Error>,
    ) -> Result<(), Error> {
        if pace.has_hook() {
            let (mut run, search, own) = self.view(storage, pace);
            let (index, _) = run.ledger.find_ticket(id)?;
            let has_failed = outcome(&run.space)?.failed();
            pace.begin();
            if !has_failed {
                search.line_up(&mut run, own, index);
            }
            // What it would refuse has just been checked.
            let is_done = self.attempt(storage, pace, &mut |driver, storage| {
                let _ = driver.tell(storage, pace, id, &outcome);
            });
            require(is_done, Error::Abandoned)?;
        } else {
            self.tell(storage, pace, id, outcome)?;
        }
        self.heed_alarm(storage, pace, false);
        Ok(())
    }
}
