//! The part in which solvers differ.

use super::checkpoint::Way;
use super::ledger::{Ledger, Tally};
use super::outcome::Outcome;
use crate::answer::Stop;
use crate::error::Error;
use crate::math::Real;
use crate::options::{Options, WhenFull};
use crate::pace::Pace;
use crate::space::{Definition, Returns, Space};
use crate::storage::Shape;
use crate::stream::{Reader, Writer};

/// The part of a run that a search may look at.
pub(crate) struct Run<'a, T> {
    pub(crate) space: Space<'a, T>,
    pub(crate) ledger: Ledger<'a, T>,
    pub(crate) options: &'a Options<T>,
    pub(crate) pace: Pace<'a>,
}

impl<'a, T: Real> Run<'a, T> {
    /// Takes the space and the ledger from the front of `storage`.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn carve(
        definition: &'a Definition<T>,
        tally: &'a mut Tally<T>,
        options: &'a Options<T>,
        pace: Pace<'a>,
        storage: &mut &'a mut [T],
    ) -> Self {
        let space = definition.carve(storage);
        Self { space, ledger: Ledger::carve(tally, &definition.shape, storage), options, pace }
    }

    pub(crate) fn may_drop(&self) -> bool {
        self.options.when_full == WhenFull::Drop
    }

    /// Enters the result of the open trial at `index`.
    #[inline(always)]
    pub(super) fn close(
        &mut self,
        steps: &mut impl Steps<T>,
        index: usize,
        tag: u32,
        outcome: &Outcome<'_, T>,
    ) {
        self.ledger.enter(index, outcome);
        steps.observe(self, index, tag, outcome);
        self.ledger.remove_open(index);
        steps.recommend(self);
    }
}

/// The tag of a trial that its search does not keep track of. Its result is taken like a known one.
pub(crate) const UNTRACKED: u32 = u32::MAX;

/// A search's answer when it is asked for a point.
#[derive(Clone, Copy)]
pub(crate) enum Proposal {
    /// The point is in the ledger's `next_x`, and the search knows it by this tag.
    Point(u32),
    /// Nothing now; for a queued point, that it needs no evaluation.
    Pass,
    Stop(Stop),
}

/// What a result has shown that the whole run must act on.
#[derive(Clone, Copy)]
pub(crate) enum Alarm {
    Stop(Stop),
    /// The plant has changed.
    Change,
}

/// One number of a result.
#[derive(Clone, Copy)]
pub(crate) enum Column {
    Param(usize),
    /// The value to minimize, or from 1 on a costly constraint. NaN for a failure.
    Output(usize),
}

/// The results that a search remembers, in numbered slots. `storage` is always the search's own
/// part.
pub(crate) trait Archive<T> {
    /// The capacity in use.
    fn slots(&self) -> usize;
    fn holds_result(&self, space: &Space<'_, T>, storage: &[T], slot: usize) -> bool;
    fn number(&self, space: &Space<'_, T>, storage: &[T], slot: usize, column: Column) -> T;
}

/// The two steps of every trial, on a search that has been lent its storage.
pub(crate) trait Steps<T> {
    /// Chooses a point.
    fn propose(&mut self, run: &mut Run<'_, T>) -> Proposal;
    /// Takes the result of the open trial at `index`. The incumbent has been offered it already.
    fn observe(&mut self, run: &mut Run<'_, T>, index: usize, tag: u32, outcome: &Outcome<'_, T>);
    /// Has the last word on the incumbent after each result.
    fn recommend(&mut self, _run: &mut Run<'_, T>) {}
}

/// A search's state outside the storage, and what it does with that.
pub(crate) trait Search<T: Real>: Archive<T> + Clone + Sync {
    /// Names the solver in a snapshot.
    const KIND: u32;
    /// Rises whenever the points or the saved state change.
    const REVISION: u32;
    /// The oldest revision whose saved state [`load`](Self::load) reads. Older ones are rebuilt
    /// from their trials, which do not say what was dropped.
    const OLDEST_STATE: u32;
    /// Whether it may have an [alarm](Self::take_alarm).
    const RAISES_ALARMS: bool = false;
    const RETURNS: Returns = Returns::Value;

    /// Starts from nothing, whatever the storage holds.
    fn reset(&mut self, space: &Space<'_, T>, seed: u64, storage: &mut [T]);
    /// Lends the search its storage, for any number of trials.
    fn steps<'a>(&'a mut self, shape: &Shape, storage: &'a mut [T]) -> impl Steps<T>;
    /// Takes the user's point in the ledger's `next_x` as a trial.
    fn adopt(&mut self, run: &mut Run<'_, T>, storage: &mut [T]) -> Proposal;
    /// Takes a result that was not asked for.
    fn learn(
        &mut self,
        run: &mut Run<'_, T>,
        storage: &mut [T],
        x: &[T],
        outcome: &Outcome<'_, T>,
    ) -> Result<(), Error>;

    /// Moves the open trial at `index` to `x`, if the search can take a point that it did not choose
    /// in its place.
    fn relocate(&mut self, _run: &mut Run<'_, T>, _storage: &mut [T], _index: usize, _x: &[T]) {}
    /// Drops a result if there is no room for another point, and that is allowed.
    fn make_room(&mut self, _run: &mut Run<'_, T>, _storage: &mut [T]) {}
    /// Does that part of taking a result for the open trial at `index` which a
    /// [`checkpoint`](Self::checkpoint) cannot undo, and which need not be.
    fn line_up(&mut self, _run: &mut Run<'_, T>, _storage: &mut [T], _index: usize) {}
    /// Keeps what an `ask` or a `tell` may change in the storage, the ledger's part too, or puts it
    /// back. A search that never pauses need not.
    fn checkpoint(&mut self, _run: &mut Run<'_, T>, _storage: &mut [T], _way: Way<'_, Self>) {}
    /// Goes on as if the result in `slot` had never been told.
    fn forget(&mut self, run: &mut Run<'_, T>, storage: &mut [T], slot: usize);
    /// Forgets the results and the open trials, and keeps what may still hold. Says whether the
    /// ledger's best point is then the one to try first.
    fn start_over(&mut self, run: &mut Run<'_, T>, storage: &mut [T]) -> bool {
        self.reset(&run.space, run.options.get_seed(), storage);
        run.ledger.tally.best.value.finite()
    }
    /// What the last result has shown.
    #[inline(always)]
    fn take_alarm(&mut self) -> Option<Alarm> {
        None
    }
    /// Caps the step of a parameter.
    fn limit_step(
        &mut self,
        _space: &Space<'_, T>,
        _storage: &mut [T],
        _parameter: usize,
        _most: T,
    ) -> Result<(), Error> {
        Err(Error::NotSafe)
    }

    /// Takes a result from a snapshot of another revision, without dropping any. Says whether there
    /// was room.
    fn relearn(
        &mut self,
        run: &mut Run<'_, T>,
        storage: &mut [T],
        x: &[T],
        outcome: &Outcome<'_, T>,
    ) -> bool;
    /// Likewise takes the open trial at `index`, even if its point has a result, and returns its
    /// tag.
    fn reopen(&mut self, run: &mut Run<'_, T>, storage: &mut [T], index: usize) -> Option<u32>;
    /// Follows all of those, and takes from the ledger what it would have counted itself.
    fn finish_rebuild(&mut self, _run: &Run<'_, T>) {}

    /// That of the incumbent's value, if the value is an estimate.
    fn standard_error(&self) -> Option<T> {
        None
    }

    /// What it has found beside the best point: the standard errors of a fit, or the columns of a
    /// [`Front`](super::Front).
    fn findings<'a>(&self, _space: &Space<'_, T>, _storage: &'a [T]) -> &'a [T] {
        &[]
    }

    /// Takes that error from a snapshot, after the rest. It is infinite if there was none.
    fn restore_error(&mut self, _run: &mut Run<'_, T>, _storage: &mut [T], _error: T) {}

    /// Writes the settings that affect the points.
    fn describe(&self, out: &mut Writer<'_>);
    /// Writes all the state, derived or not.
    fn save(&self, space: &Space<'_, T>, storage: &[T], out: &mut Writer<'_>);
    /// Reads what `save` wrote in that `revision`, and rejects state that could not have arisen.
    fn load(
        &mut self,
        run: &mut Run<'_, T>,
        storage: &mut [T],
        revision: u32,
        input: &mut Reader<'_>,
    );
}
