//! Trials that another run asked for, as a solver finds them in records.

use super::driver::Driver;
use super::ledger::{Tally, VOID};
use super::search::Search;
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
        self.learn(storage, pace, (x, value, constraints), Tally::count_result)?;
        // The records say when the plant changed.
        self.search.take_alarm();
        Ok(())
    }
}
