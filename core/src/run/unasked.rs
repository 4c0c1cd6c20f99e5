//! Trials that another run asked for, as a solver finds them in records.

use super::driver::Driver;
use super::ledger::VOID;
use super::outcome::Outcome;
use super::search::{Search, Steps};
use crate::error::Error;
use crate::math::{Real, Total};
use crate::pace::Pace;

impl<T: Real, S: Search<T>> Driver<T, S> {
    /// Opens a trial that the search did not choose, and says whether there was room.
    pub(crate) fn open_unasked(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        id: u32,
        x: &[T],
    ) -> bool {
        self.expect_void();
        let (mut run, search, storage) = self.view(storage, pace);
        let index = run.ledger.tally.open();
        if index == run.space.shape().open {
            return false;
        }
        run.ledger.next_x_mut().assign(x);
        search.make_room(&mut run, storage);
        let Some(tag) = search.reopen(&mut run, storage, index) else { return false };
        run.ledger.push_open(id, tag);
        run.ledger.tally.voided += u32::from(id == VOID);
        true
    }

    /// Takes the result of a trial that could not be opened.
    pub(crate) fn enter_unasked(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        x: &[T],
        value: T,
        constraints: &[T],
    ) -> Result<(), Error> {
        let (mut run, search, storage) = self.view(storage, pace);
        let outcome = Outcome::at(&run.space, x, value, constraints)?;
        search.learn(&mut run, storage, x, &outcome)?;
        let is_better = run.ledger.offer(x, &outcome);
        run.ledger.tally.count_result(&outcome, is_better);
        search.steps(run.space.shape(), storage).recommend(&mut run);
        // The records say when the plant changed.
        search.take_alarm();
        Ok(())
    }
}
