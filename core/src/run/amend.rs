//! What firmware does when a trial did not go as asked, or the plant is no longer the same.

use super::driver::{Driver, InboxLayout};
use super::ledger::VOID;
use super::outcome::Outcome;
use super::search::{Alarm, Column, Run, Search, Steps, UNTRACKED};
use crate::answer::Ask;
use crate::error::Error;
use crate::math::{Real, Total};
use crate::pace::Pace;
use crate::space::Returns;

/// A solver keeps a point that it was given to well within this share of each side.
const SAME_POINT: f64 = 1e-5;

impl<T: Real, S: Search<T>> Driver<T, S> {
    /// The search never hears of a void trial: its point stays open, and is asked for again.
    pub(crate) fn tell_void(&mut self, storage: &mut [T], id: u32) -> Result<(), Error> {
        self.put_off(storage, id)?;
        self.tally.count_void(1);
        Ok(())
    }

    /// Takes an open trial back from the user, to be asked for again.
    pub(crate) fn put_off(&mut self, storage: &mut [T], id: u32) -> Result<(), Error> {
        let (mut run, ..) = self.view(storage, Pace::NONE);
        let (index, tag) = run.ledger.find_ticket(id)?;
        run.ledger.tickets().set(index, [VOID, tag]);
        self.tally.voided += 1;
        self.expect_void();
        Ok(())
    }

    /// Links the code for void trials.
    pub(crate) fn expect_void(&mut self) {
        self.ask_again = Some(|driver, storage| {
            let (mut run, ..) = driver.view(storage, Pace::NONE);
            let id = run.ledger.tally.next_id();
            let mut tickets = run.ledger.tickets().iter_mut().enumerate();
            let Some((index, [own, _])) = tickets.find(|(_, ticket)| ticket[0] == VOID) else {
                return Ask::Wait;
            };
            *own = id;
            run.ledger.tally.voided -= 1;
            Ask::Trial { id, x: run.ledger.into_open_x(index) }
        });
    }

    pub(crate) fn tell_as_tried(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        id: u32,
        x: &[T],
        value: T,
        constraints: &[T],
    ) -> Result<(), Error> {
        let (mut run, search, own) = self.view(storage, pace);
        let (index, _) = run.ledger.find_ticket(id)?;
        let outcome = Outcome::at(S::RETURNS, &run.space, x, value, constraints)?;
        if !run.ledger.open_x(index).iter().eq(x) {
            search.relocate(&mut run, own, index, x);
            run.ledger.move_open(index, x);
        }
        self.paced_tell(storage, pace, id, |_| Ok(outcome))
    }

    /// The slot of the latest result with this point and value.
    pub(crate) fn find_result(
        &self,
        storage: &[T],
        pace: Pace<'_>,
        x: &[T],
        value: T,
    ) -> Result<usize, Error> {
        let ((space, _, storage), search) = (self.read(storage), &self.search);
        space.check_point(x)?;
        let value = space.signed(value);
        let is_it = |&slot: &usize| {
            pace.pause();
            let held = search.number(&space, storage, slot, Column::Output(0));
            search.holds_result(&space, storage, slot)
                && (held == value || !(held.finite() || value.finite()))
                && space.axes().all(|axis| {
                    let own = search.number(&space, storage, slot, Column::Param(axis.param));
                    let gap = axis.coordinate(own) - axis.coordinate(x.at(axis.param));
                    gap.abs() <= T::of(SAME_POINT)
                })
        };
        (0..search.slots()).rfind(is_it).ok_or(Error::UnknownResult)
    }

    /// Takes back the result in `slot`, which was told with this value.
    pub(crate) fn forget_result(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        slot: usize,
        value: T,
    ) {
        let (storage, inbox) = InboxLayout::split(&self.definition.shape, storage);
        let (mut run, search, storage) = self.view(storage, pace);
        let (space, value) = (run.space, run.space.signed(value));
        let may_be_best = run.ledger.tally.best.value == value || search.standard_error().is_some();
        search.forget(&mut run, storage, slot);
        run.ledger.tally.refund(!value.finite());
        if may_be_best {
            choose_best_again(&mut run, search, storage, inbox);
        }
        search.steps(space.shape(), storage).recommend(&mut run);
        self.ended = None;
    }

    /// Acts on what the search has made of the last result. A change that shows outside the run's
    /// own trials `renews` the budget.
    #[inline(always)]
    pub(crate) fn heed_alarm(&mut self, storage: &mut [T], pace: Pace<'_>, renews: bool) {
        match self.search.take_alarm() {
            Some(Alarm::Stop(stop)) => self.ended = Some(stop),
            Some(Alarm::Change) => self.start_over(storage, pace, renews),
            None => {}
        }
    }

    /// Forgets the results, as they are of another plant.
    pub(crate) fn start_over(&mut self, storage: &mut [T], pace: Pace<'_>, renews_budget: bool) {
        let (mut run, search, storage) = self.view(storage, pace);
        run.ledger.abandon_void();
        if search.start_over(&mut run, storage) {
            run.ledger.enqueue_best();
        }
        run.reopen_all(search, storage);
        run.ledger.forget_best();
        let tally = &mut self.tally;
        (tally.stale, tally.stats.changes) = (0, tally.stats.changes.saturating_add(1));
        if renews_budget {
            tally.renewed_at = tally.stats.evaluations;
        }
        self.ended = None;
        self.expect_queue();
    }
}

impl<T: Real> Run<'_, T> {
    /// Hands the open trials to a search that has forgotten them.
    pub(crate) fn reopen_all(&mut self, search: &mut impl Search<T>, storage: &mut [T]) {
        for index in 0..self.ledger.tally.open() {
            let tag = search.reopen(self, storage, index).unwrap_or(UNTRACKED);
            self.ledger.tickets().update(index, |[id, _]| [id, tag]);
        }
    }
}

/// Offers each result that the search holds as the best.
fn choose_best_again<T: Real, S: Search<T>>(
    run: &mut Run<'_, T>,
    search: &S,
    storage: &[T],
    InboxLayout { x, constraints, .. }: InboxLayout<&mut [T]>,
) {
    let space = run.space;
    let constraints = constraints.head_mut(space.constraints());
    run.ledger.forget_best();
    for slot in (0..search.slots()).filter(|&slot| search.holds_result(&space, storage, slot)) {
        run.pace.pause();
        let number = |column| search.number(&space, storage, slot, column);
        x.iter_mut().enumerate().for_each(|(param, x)| *x = number(Column::Param(param)));
        for (value, output) in constraints.iter_mut().zip(1..) {
            *value = number(Column::Output(output));
        }
        let value = space.signed(number(Column::Output(0)));
        if let Ok(outcome) = Outcome::at(Returns::Value, &space, x, value, constraints) {
            run.ledger.offer(x, &outcome);
        }
    }
}
