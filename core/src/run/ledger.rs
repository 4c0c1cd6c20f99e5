//! The books of a run: open trials, queued points, the best result and the counts.

use super::checkpoint::Checkpoint;
use super::outcome::Outcome;
use crate::answer::{Point, Stats};
use crate::error::{Error, require};
use crate::math::{Real, Total};
use crate::space::Space;
use crate::storage::{Shape, as_words, as_words_mut, layout, words};
use crate::stream::{Persist, Reader, Writer};

/// In place of the id of a trial that was void, and whose point has yet to be asked for again.
pub(super) const VOID: u32 = u32::MAX;

layout! {
    pub(crate) struct LedgerLayout {
        /// The trials that were asked for and not yet told, in no particular order.
        open_points,
        /// Each one's id, and the tag by which its search knows it.
        tickets,
        best_x,
        best_constraints,
        /// The points of `try_first`, in order.
        queue,
    }
}

impl LedgerLayout<usize> {
    #[inline(always)]
    pub(crate) const fn of<T>(shape: &Shape) -> Self {
        let Shape { params, constraints, open, first, .. } = *shape;
        Self {
            open_points: open * params,
            tickets: words::<T>(2 * open),
            best_x: params,
            best_constraints: constraints,
            queue: first.saturating_mul(params),
        }
    }
}

/// The score of the best result so far: the lowest feasible value, or else the least violation.
#[derive(Clone, Copy)]
pub(crate) struct Incumbent<T> {
    pub(crate) value: T,
    /// Infinite until a trial succeeds.
    pub(crate) violation: T,
}

impl<T: Real> Incumbent<T> {
    const NONE: Self = Self { value: T::NAN, violation: T::INFINITY };

    pub(crate) fn is_feasible(&self) -> bool {
        self.violation == T::ZERO
    }
}

/// The numbers that are kept outside the storage.
#[derive(Clone, Copy)]
pub(crate) struct Tally<T> {
    /// Its open trials include the `voided`, whose points the search still awaits.
    pub(crate) stats: Stats,
    pub(crate) voided: u32,
    /// The evaluations when the budget was last renewed.
    pub(crate) renewed_at: u32,
    /// Trials since the last better point.
    pub(crate) stale: u32,
    pub(crate) best: Incumbent<T>,
    pub(crate) queued: usize,
}

impl<T: Real> Tally<T> {
    pub(super) fn new() -> Self {
        Self {
            stats: Stats::default(),
            voided: 0,
            renewed_at: 0,
            stale: 0,
            best: Incumbent::NONE,
            queued: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn open(&self) -> usize {
        self.stats.open as usize
    }

    /// The open trials that the user has.
    #[inline(always)]
    pub(crate) fn in_flight(&self) -> u32 {
        self.stats.open.wrapping_sub(self.voided)
    }

    /// The trials that count against the budget.
    #[inline(always)]
    pub(crate) fn spent(&self) -> u32 {
        self.stats.evaluations.wrapping_sub(self.renewed_at).wrapping_add(self.in_flight())
    }

    /// All trials that have been asked for.
    #[inline(always)]
    pub(crate) fn next_id(&self) -> u32 {
        self.stats.evaluations.wrapping_add(self.stats.void).wrapping_add(self.in_flight())
    }

    /// Whether nothing has been asked for or given, but for first points.
    pub(crate) fn is_new(&self) -> bool {
        self.next_id() == 0 && self.stats.known == 0
    }

    /// Counts a trial's result, which may be `better` than all before it.
    #[inline]
    pub(super) fn count_result(&mut self, outcome: &Outcome<'_, T>, better: bool) {
        self.stats.evaluations = self.stats.evaluations.saturating_add(1);
        self.stats.failed = self.stats.failed.saturating_add(outcome.failed().into());
        self.stale = if better { 0 } else { self.stale.saturating_add(1) };
    }

    pub(crate) fn count_void(&mut self, count: u32) {
        self.stats.void = self.stats.void.saturating_add(count);
    }

    /// Makes a trial that was told void. If there is none, the result was a known one.
    pub(crate) fn refund(&mut self, failed: bool) {
        let stats = &mut self.stats;
        if stats.evaluations == 0 {
            stats.known = stats.known.saturating_sub(1);
            return;
        }
        (stats.evaluations, stats.void) = (stats.evaluations - 1, stats.void.saturating_add(1));
        stats.failed = stats.failed.saturating_sub(failed.into()).min(stats.evaluations);
        (self.renewed_at, self.stale) =
            (self.renewed_at.min(stats.evaluations), self.stale.saturating_sub(1));
    }

    pub(crate) fn count_dropped(&mut self, count: u32) {
        self.stats.dropped = self.stats.dropped.saturating_add(count);
    }
}

/// The books, to write in.
pub(crate) struct Ledger<'a, T> {
    pub(crate) tally: &'a mut Tally<T>,
    pub(crate) best_x: &'a mut [T],
    pub(crate) best_constraints: &'a mut [T],
    open_points: &'a mut [T],
    tickets: &'a mut [[u32; 2]],
    queue: &'a mut [T],
}

impl<'a, T: Real> Ledger<'a, T> {
    #[inline(always)]
    pub(super) fn carve(tally: &'a mut Tally<T>, shape: &Shape, storage: &mut &'a mut [T]) -> Self {
        let LedgerLayout { open_points, tickets, best_x, best_constraints, queue } =
            LedgerLayout::of::<T>(shape).carve(storage);
        let tickets = as_words_mut(tickets, 2 * shape.open).as_chunks_mut().0;
        Self { tally, best_x, best_constraints, open_points, tickets, queue }
    }

    pub(super) fn forget_best(&mut self) {
        self.tally.best = Incumbent::NONE;
        self.best_x.fill(T::ZERO);
        self.best_constraints.fill(T::ZERO);
    }

    #[inline(always)]
    fn params(&self) -> usize {
        self.best_x.len()
    }

    /// Makes a result the best if it is better, and says whether it was.
    #[inline]
    pub(super) fn offer(&mut self, x: &[T], outcome: &Outcome<'_, T>) -> bool {
        offer(&mut self.tally.best, (self.best_x, self.best_constraints), x, outcome)
    }

    /// Counts the result of the open trial at `index`, and offers it as the best.
    #[inline]
    pub(super) fn enter(&mut self, index: usize, outcome: &Outcome<'_, T>) {
        let x = self.open_points.row(index, self.best_x.len());
        let better = offer(&mut self.tally.best, (self.best_x, self.best_constraints), x, outcome);
        self.tally.count_result(outcome, better);
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn open_x(&self, index: usize) -> &[T] {
        self.open_points.row(index, self.params())
    }

    /// The point of the trial that will be opened next.
    #[inline]
    pub(crate) fn next_x(&self) -> &[T] {
        self.open_x(self.tally.open())
    }

    #[inline]
    pub(crate) fn next_x_mut(&mut self) -> &mut [T] {
        self.open_points.row_mut(self.tally.open(), self.best_x.len())
    }

    /// Whether the point in [`next_x`](Self::next_x) is open already.
    pub(crate) fn next_is_open(&self) -> bool {
        (0..self.tally.open()).any(|index| self.open_x(index).iter().eq(self.next_x()))
    }

    /// The id and the tag of each open trial.
    #[inline]
    pub(crate) fn tickets(&mut self) -> &mut [[u32; 2]] {
        self.tickets.head_mut(self.tally.open())
    }

    /// The place of an open trial, and its tag.
    #[inline(always)]
    pub(super) fn find_ticket(&mut self, id: u32) -> Result<(usize, u32), Error> {
        let mut tickets = self.tickets().iter().enumerate();
        let found = tickets.find(|(_, ticket)| ticket[0] == id && id != VOID);
        found.map(|(index, &[_, tag])| (index, tag)).ok_or(Error::UnknownTrial { id })
    }

    pub(super) fn move_open(&mut self, index: usize, x: &[T]) {
        self.open_points.row_mut(index, x.len()).assign(x);
    }

    /// Gives up the points of void trials.
    pub(super) fn abandon_void(&mut self) {
        for index in (0..self.tally.open()).rev() {
            if self.tickets.at(index)[0] == VOID {
                self.remove_open(index);
            }
        }
        self.tally.voided = 0;
    }

    /// Opens the trial at [`next_x`](Self::next_x).
    #[inline]
    pub(crate) fn push_open(&mut self, id: u32, tag: u32) {
        self.tickets.set(self.tally.open(), [id, tag]);
        self.tally.stats.open += 1;
    }

    #[inline]
    pub(super) fn remove_open(&mut self, index: usize) {
        self.tally.stats.open -= 1;
        let last = self.tally.open();
        if index < last {
            self.tickets.set(index, self.tickets.at(last));
            self.open_points.copy_row(last, index, self.best_x.len());
        }
    }

    /// The point of an open trial, for as long as the storage is borrowed.
    #[inline(always)]
    pub(super) fn into_open_x(self, index: usize) -> &'a [T] {
        let points: &'a [T] = self.open_points;
        points.row(index, self.best_x.len())
    }

    pub(super) fn enqueue(&mut self, x: &[T]) -> Result<(), Error> {
        require((self.tally.queued + 1) * x.len() <= self.queue.len(), Error::Full)?;
        self.queue.row_mut(self.tally.queued, x.len()).assign(x);
        self.tally.queued += 1;
        Ok(())
    }

    /// Queues the best point, if there is room.
    pub(super) fn enqueue_best(&mut self) {
        let best = core::mem::take(&mut self.best_x);
        let _ = self.enqueue(best);
        self.best_x = best;
    }

    /// Copies the first queued point to [`next_x`](Self::next_x).
    pub(super) fn peek_queue(&mut self) {
        self.open_points.row_mut(self.tally.open(), self.best_x.len()).assign(self.queue);
    }

    pub(super) fn pop_queue(&mut self) {
        self.tally.queued -= 1;
        for index in 0..self.tally.queued {
            self.queue.copy_row(index + 1, index, self.best_x.len());
        }
    }

    /// Replaces the queue by these points, for which there is room.
    pub(crate) fn replace_queue(&mut self, points: &[T], count: usize) {
        self.queue.assign(points);
        self.tally.queued = count;
    }

    pub(crate) fn checkpoint(&mut self, checkpoint: &mut Checkpoint<'_>) {
        let Self { best_x, best_constraints, open_points, queue, .. } = self;
        for buffer in [best_x, best_constraints, open_points, queue] {
            checkpoint.copy(buffer);
        }
        checkpoint.copy(self.tickets);
    }

    /// Reads what [`LedgerReader::save`] wrote, with `open` trials, for which there is room. The
    /// first points go to `queue`, which is as long as they are.
    pub(crate) fn load(
        &mut self,
        space: &Space<'_, T>,
        open: usize,
        queue: &mut [T],
        input: &mut Reader<'_>,
    ) {
        self.load_books(space, input);
        for _ in 0..open {
            let id = input.word();
            space.read_point(input, self.next_x_mut());
            self.push_open(id, 0);
            self.tally.voided += u32::from(id == VOID);
        }
        queue.chunks_mut(space.params().max(1)).for_each(|x| space.read_point(input, x));
    }

    /// Reads what [`LedgerReader::save_books`] wrote.
    pub(crate) fn load_books(&mut self, space: &Space<'_, T>, input: &mut Reader<'_>) {
        let Tally {
            stats: Stats { evaluations, failed, known, dropped, recoveries, .. },
            stale,
            best,
            ..
        } = self.tally;
        for count in [evaluations, failed, known, dropped, recoveries, stale] {
            count.load(input);
        }
        input.floats(self.best_x);
        best.value = space.signed(input.float());
        input.floats(self.best_constraints);
        best.violation = input.float();
        input.check(
            best.violation == T::INFINITY
                || (best.value.finite() && space.check_point(self.best_x).is_ok()),
        );
    }
}

#[inline]
fn offer<T: Real>(
    best: &mut Incumbent<T>,
    (best_x, best_constraints): (&mut [T], &mut [T]),
    x: &[T],
    outcome: &Outcome<'_, T>,
) -> bool {
    let better = outcome.violation < best.violation
        || (outcome.violation == best.violation && outcome.value < best.value);
    if better {
        best_x.assign(x);
        best_constraints.assign(outcome.constraints);
        *best = Incumbent { value: outcome.value, violation: outcome.violation };
    }
    better
}

/// The books, to read from.
pub(crate) struct LedgerReader<'a, T> {
    tally: &'a Tally<T>,
    buffers: LedgerLayout<&'a [T]>,
}

impl<'a, T: Real> LedgerReader<'a, T> {
    #[inline(always)]
    pub(super) fn carve(tally: &'a Tally<T>, shape: &Shape, storage: &mut &'a [T]) -> Self {
        Self { tally, buffers: LedgerLayout::of::<T>(shape).carve(storage) }
    }

    /// The id and the tag of each open trial.
    pub(crate) fn tickets(&self) -> &'a [[u32; 2]] {
        as_words(self.buffers.tickets, 2 * self.tally.open()).as_chunks().0
    }

    pub(crate) fn open_trial(&self, index: usize) -> Option<(u32, &'a [T])> {
        let &[id, _] = self.tickets().get(index)?;
        Some((id, self.buffers.open_points.row(index, self.buffers.best_x.len())))
    }

    /// One of the first points.
    pub(crate) fn queued(&self, index: usize) -> Option<&'a [T]> {
        let LedgerLayout { queue, best_x, .. } = self.buffers;
        (index < self.tally.queued).then(|| queue.row(index, best_x.len()))
    }

    /// Whether `x` is that of a void trial or a first point, which `ask` gives without a search.
    pub(crate) fn is_waiting(&self, x: &[T]) -> bool {
        let open = (0..).map_while(|index| self.open_trial(index));
        let void = open.filter(|&(id, _)| id == VOID).map(|(_, x)| x);
        void.chain((0..).map_while(|index| self.queued(index))).any(|own| own.iter().eq(x))
    }

    /// The incumbent in the user's terms, with any further objectives among its constraints. Its
    /// value is NaN until a trial succeeds.
    pub(super) fn best(&self, space: &Space<'_, T>) -> Point<'a, T> {
        let LedgerLayout { best_x: x, best_constraints: constraints, .. } = self.buffers;
        Point {
            x,
            value: space.signed(self.tally.best.value),
            constraints,
            further_objectives: &[],
            standard_error: None,
        }
    }

    /// Writes the part of a snapshot that follows the header, in the user's terms.
    pub(crate) fn save(&self, space: &Space<'_, T>, out: &mut Writer<'_>) {
        self.save_books(space, out);
        for (id, x) in (0..).map_while(|index| self.open_trial(index)) {
            out.word(id);
            out.floats(x);
        }
        out.floats(self.buffers.queue.head(self.tally.queued * space.params()));
    }

    /// Writes the counts and the best point.
    pub(crate) fn save_books(&self, space: &Space<'_, T>, out: &mut Writer<'_>) {
        let Stats { evaluations, failed, known, dropped, recoveries, .. } = self.tally.stats;
        out.words(&[evaluations, failed, known, dropped, recoveries, self.tally.stale]);
        let best = self.best(space);
        out.floats(best.x);
        out.float(best.value);
        out.floats(best.constraints);
        out.float(self.tally.best.violation);
    }
}
