//! The boxes between divisions: filing them, choosing the next, and making room.

use super::envelope::{Envelope, Rates, Relatives, compare_constraints};
use super::grid::{Ruler, Side};
use super::hull::{Heaps, Occupied};
use super::known::Known;
use super::pool::{List, NIL, Place, Pool, PoolLayout, Status, Usage};
use super::sizes::{Sizes, class_count};
use crate::math::{Real, Total};
use crate::run::{Outcome, Run};
use crate::space::Space;
use crate::storage::{Shape, as_words, as_words_mut, layout, words};
use crate::stream::{Persist, Reader, Writer};
use crate::tuning::direct::{BOXES_PER_RIM_WAIT, RIM_REACH};

layout! {
    pub(super) struct BoxesLayout {
        rulers,
        diagonals,
        rates,
        heaps,
        /// What this iteration has still to divide, the next one last: classes, or under
        /// constraints boxes.
        chosen,
        pool: PoolLayout,
    }
}

impl BoxesLayout<usize> {
    #[inline(always)]
    pub(super) const fn of<T>(shape: &Shape) -> Self {
        let classes = class_count::<T>(shape);
        Self {
            rulers: words::<T>(shape.dim),
            diagonals: shape.dim,
            rates: shape.constraints + 2,
            heaps: words::<T>(2 * classes),
            chosen: words::<T>(classes),
            pool: PoolLayout::of::<T>(shape),
        }
    }
}

/// Room for the divisions under way, and for a box or two to choose from.
pub(super) const fn least_capacity(open: usize, dim: usize) -> usize {
    open * (2 * dim + 1) + 2
}

type Select<T> = fn(&mut Boxes<'_, T>, &Run<'_, T>) -> usize;
type FindVictim<T> = fn(&mut Boxes<'_, T>, &Run<'_, T>) -> Option<u32>;
type CompareConstraints<T> = fn(&mut Pool<'_, T>, &mut Rates<'_, T>, Relatives, T);
type IsExcluded<T> = fn(&Boxes<'_, T>, &Space<'_, T>, u32) -> bool;
pub(super) type DiscreteSide<T> = fn(&Space<'_, T>, usize, Ruler, u32) -> Side;
type LogRoot<T> = fn(&Space<'_, T>, &mut [u32]);

/// The settings, and the optional parts.
#[derive(Clone, Copy)]
pub(super) struct Rules<T> {
    pub(super) locally_biased: bool,
    pub(super) epsilon: T,
    /// The optional parts for constraints of either kind.
    select: Option<Select<T>>,
    least_likely: Option<FindVictim<T>>,
    pub(super) compare_constraints: Option<CompareConstraints<T>>,
    /// The part for linear constraints.
    is_excluded: Option<IsExcluded<T>>,
    /// The parts for discrete parameters, and for log-scaled integers among them.
    pub(super) discrete_side: Option<DiscreteSide<T>>,
    pub(super) log_root: Option<LogRoot<T>>,
    /// The part for known results, which comes with the first of them.
    pub(super) evict_known: Option<FindVictim<T>>,
}

impl<T: Real> Rules<T> {
    #[inline(always)]
    pub(super) fn new(shape: &Shape, locally_biased: bool, epsilon: T) -> Self {
        let (constrained, linear) = (shape.constraints + shape.linear > 0, shape.linear > 0);
        Self {
            locally_biased,
            epsilon,
            discrete_side: None,
            log_root: None,
            evict_known: None,
            select: constrained.then_some(|boxes, run| {
                let (goal, worst) = (boxes.goal(run), boxes.progress.worst);
                let Boxes { pool, sizes, rates, chosen, .. } = boxes;
                Envelope { space: &run.space, sizes, rates, goal, worst }.select(pool, chosen)
            }),
            least_likely: constrained.then_some(|boxes, run| {
                let (goal, worst) = (boxes.goal(run), boxes.progress.worst);
                let Boxes { pool, sizes, rates, .. } = boxes;
                Envelope { space: &run.space, sizes, rates, goal, worst }.least_likely(pool)
            }),
            compare_constraints: constrained.then_some(compare_constraints),
            is_excluded: linear.then_some(|boxes, space, record| boxes.is_excluded(space, record)),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Progress<T> {
    pub(super) known: Known,
    retired: List,
    /// The entries of `chosen` that are still to come.
    remaining: usize,
    /// Iterations until `at_rim` looks again.
    rim_wait: u32,
    pub(super) has_failures: bool,
    /// The highest value seen.
    worst: T,
}

/// The numbers that are kept outside the storage.
#[derive(Clone, Copy)]
pub(super) struct BoxesState<T> {
    pub(super) usage: Usage,
    occupied: Occupied,
    progress: Progress<T>,
}

impl<T: Real> BoxesState<T> {
    pub(super) fn new() -> Self {
        let progress = Progress {
            known: Known::EMPTY,
            retired: List(NIL),
            remaining: 0,
            rim_wait: 0,
            has_failures: false,
            worst: -T::HUGE,
        };
        Self { usage: Usage::EMPTY, occupied: Occupied::default(), progress }
    }

    pub(super) fn save(&self, shape: &Shape, buffers: &BoxesLayout<&[T]>, out: &mut Writer<'_>) {
        let Progress { known, retired, remaining, rim_wait, has_failures, worst } = self.progress;
        buffers.pool.save(shape, &self.usage, out);
        self.occupied.save(as_words(buffers.heaps, 2 * class_count::<T>(shape)), out);
        known.save(out);
        has_failures.save(out);
        out.floats(buffers.rates);
        out.float(worst);
        out.words(&[retired.0, rim_wait, remaining as u32]);
        out.words(as_words(buffers.chosen, remaining));
    }
}

pub(super) struct Boxes<'a, T> {
    pub(super) pool: Pool<'a, T>,
    pub(super) rulers: &'a mut [u32],
    pub(super) rates: Rates<'a, T>,
    pub(super) progress: &'a mut Progress<T>,
    pub(super) rules: &'a Rules<T>,
    sizes: Sizes<'a, T>,
    heaps: Heaps<'a>,
    chosen: &'a mut [u32],
}

impl<'a, T: Real> Boxes<'a, T> {
    #[inline(always)]
    pub(super) fn view(
        state: &'a mut BoxesState<T>,
        rules: &'a Rules<T>,
        shape: &Shape,
        buffers: BoxesLayout<&'a mut [T]>,
    ) -> Self {
        let classes = class_count::<T>(shape);
        Self {
            pool: Pool::view(&mut state.usage, shape, buffers.pool),
            rulers: as_words_mut(buffers.rulers, shape.dim),
            rates: Rates(buffers.rates),
            progress: &mut state.progress,
            rules,
            sizes: Sizes::view(buffers.diagonals, rules.locally_biased),
            heaps: Heaps::view(&mut state.occupied, as_words_mut(buffers.heaps, 2 * classes)),
            chosen: as_words_mut(buffers.chosen, classes),
        }
    }

    /// Prepares the storage for a new [`BoxesState`].
    pub(super) fn clear(&mut self, space: &Space<'_, T>) {
        for (along, ruler) in self.rulers.iter_mut().enumerate() {
            *ruler = Ruler::new(&space.axis(along)).0;
        }
        self.sizes.tabulate();
        self.heaps.clear();
        self.rates.0.fill(T::ZERO);
    }

    #[inline(always)]
    pub(super) fn is_constrained(&self) -> bool {
        self.pool.width() > 1
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn ruler(&self, axis: usize) -> Ruler {
        Ruler(self.rulers.at(axis))
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn side(&self, space: &Space<'_, T>, along: usize, cell: u32) -> Side {
        let ruler = self.ruler(along);
        match self.rules.discrete_side {
            Some(discrete_side) if ruler.values() > 0 => discrete_side(space, along, ruler, cell),
            _ => ruler.real_side(cell),
        }
    }

    #[inline]
    pub(super) fn record(&mut self, record: u32, outcome: &Outcome<'_, T>) {
        if outcome.failed() {
            self.progress.has_failures = true;
            return self.pool.set_status(record, Status::Failed);
        }
        self.pool.set_status(record, Status::Measured);
        self.pool.set_value(record, outcome.value);
        if self.is_constrained() {
            self.pool.results_mut(record).cut(1).1.assign(outcome.constraints);
        }
        self.progress.worst = outcome.value.at_least(self.progress.worst);
    }

    /// Counts in a result that a record has already. A failure loses its stand-in.
    pub(super) fn note(&mut self, record: u32) {
        if self.pool.has(record, Status::Failed) {
            self.progress.has_failures = true;
            self.pool.results_mut(record).fill(T::ZERO);
            self.pool.set_value(record, T::HUGE);
        } else {
            self.progress.worst = self.pool.value(record).at_least(self.progress.worst);
        }
    }

    /// Puts a box that was cut `cuts` times among those to choose from.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn file(&mut self, space: &Space<'_, T>, record: u32, cuts: u32) {
        self.pool.set_place(record, Place::Resting);
        if !self.is_constrained() {
            self.heaps.insert(&mut self.pool, self.sizes.class(cuts), record);
        } else if self.pool.has(record, Status::Untried)
            && self.rules.is_excluded.is_some_and(|is_excluded| is_excluded(self, space, record))
        {
            self.pool.release(record);
        }
    }

    /// Whether a linear constraint is broken all over a box.
    fn is_excluded(&self, space: &Space<'_, T>, record: u32) -> bool {
        let cells = self.pool.cells(record);
        space.linear_excludes(&|along, axis| {
            self.ruler(along).extent(&axis, &self.side(space, along, cells.at(along)))
        })
    }

    pub(super) fn retire(&mut self, record: u32) {
        if self.pool.has(record, Status::Untried) {
            self.pool.release(record);
        } else {
            self.progress.retired = self.pool.push(self.progress.retired, record, Place::Retired);
        }
    }

    /// The value that a box must promise to beat. Jones's margin is ε|f_min|; capping it by the
    /// spread of the values keeps a large offset from shutting off the local search.
    fn goal(&self, run: &Run<'_, T>) -> Option<T> {
        let best = run.ledger.tally.best;
        let margin = self.rules.epsilon
            * best.value.abs().at_most((self.progress.worst - best.value).at_least(T::ZERO));
        best.is_feasible().then_some(best.value - margin)
    }

    /// Takes out the next box to divide, and begins a new iteration when this one has none left.
    #[inline]
    pub(super) fn next(&mut self, run: &Run<'_, T>) -> Option<u32> {
        for _ in 0..2 {
            while self.progress.remaining > 0 {
                self.progress.remaining -= 1;
                // Going from small to large, no division adds to a class that is still to come.
                let entry = self.chosen.at(self.progress.remaining);
                let record = match self.is_constrained() {
                    true => Some(entry).filter(|&record| self.pool.is(record, Place::Resting)),
                    false => self.heaps.pop(&mut self.pool, entry),
                };
                if record.is_some() {
                    return record;
                }
            }
            if let Some(record) = self.at_rim(run) {
                return Some(record);
            }
            self.select(run);
        }
        None
    }

    /// Between iterations, takes out the largest box without a result that the best point lies
    /// against. Its stand-in could otherwise keep the search from a minimum at the rim of a failing
    /// or forbidden region.
    #[inline]
    fn at_rim(&mut self, run: &Run<'_, T>) -> Option<u32> {
        // Looking passes over all boxes, so in a long run it is done only now and then.
        self.progress.rim_wait = self.progress.rim_wait.saturating_sub(1);
        let has_rim = self.progress.has_failures || run.space.linear_count() > 0;
        if self.progress.rim_wait > 0 || !has_rim || !run.ledger.tally.best.is_feasible() {
            return None;
        }
        self.progress.rim_wait = 2 + self.pool.used() / BOXES_PER_RIM_WAIT;
        let touches = |&record: &u32| {
            run.space.axes().zip(self.pool.cells(record)).enumerate().all(
                |(along, (axis, &cell))| {
                    let (from, to) =
                        self.ruler(along).extent(&axis, &self.side(&run.space, along, cell));
                    let best = run.ledger.best_x.at(axis.param);
                    (best - best.within(from, to)).abs() <= (to - from) * T::of(RIM_REACH)
                },
            )
        };
        let unmeasured = |&record: &u32| {
            self.pool.is(record, Place::Resting) && !self.pool.has(record, Status::Measured)
        };
        let (cuts, record) = (0..self.pool.used())
            .filter(unmeasured)
            .filter(touches)
            .map(|record| (self.pool.cuts(record), record))
            .min()?;
        if !self.is_constrained() {
            self.heaps.remove(&mut self.pool, self.sizes.class(cuts), record);
        }
        Some(record)
    }

    fn select(&mut self, run: &Run<'_, T>) {
        self.progress.remaining = if let Some(select) = self.rules.select {
            select(self, run)
        } else {
            let (goal, worst) = (self.goal(run), self.progress.worst);
            self.heaps.select(&self.pool, &self.sizes, (goal.unwrap_or(worst), worst), self.chosen)
        };
    }

    /// Whether a record is free, after dropping boxes if that is needed and allowed.
    #[inline]
    pub(super) fn make_room(&mut self, run: &mut Run<'_, T>) -> bool {
        if self.pool.is_full() && run.may_drop() {
            let dropped = self.drop_some(run);
            run.ledger.tally.count_dropped(dropped);
        }
        !self.pool.is_full()
    }

    #[cold]
    fn drop_some(&mut self, run: &Run<'_, T>) -> u32 {
        let victim = if self.progress.retired.0 != NIL {
            let first = self.progress.retired.0;
            self.progress.retired.0 = self.pool.right(first);
            Some(first)
        } else if let Some(known) = self.rules.evict_known.and_then(|evict| evict(self, run)) {
            Some(known)
        } else if let Some(least_likely) = self.rules.least_likely {
            least_likely(self, run)
        } else {
            return self.heaps.thin(&mut self.pool);
        };
        victim.map(|record| self.pool.release(record)).is_some().into()
    }

    /// Whether one more known result leaves the divisions the room that they need.
    pub(super) fn has_room_for_known(&self, shape: &Shape) -> bool {
        self.progress.known.len as usize + least_capacity(shape.open, shape.dim)
            <= self.pool.capacity
    }

    /// Takes out a known result if those crowd out the boxes, as they can after a rebuild.
    pub(super) fn evict_known(&mut self, shape: &Shape) -> Option<u32> {
        let crowded = 2 * self.progress.known.len as usize > self.pool.capacity
            || !self.has_room_for_known(shape);
        crowded.then(|| self.progress.known.evict(&mut self.pool)).flatten()
    }

    pub(super) fn load(&mut self, input: &mut Reader<'_>) {
        self.pool.load(input);
        self.heaps.load(&self.pool, input);
        self.progress.known.load(input);
        self.progress.has_failures.load(input);
        input.floats(self.rates.0);
        self.progress.worst.load(input);
        self.progress.retired.0.load(input);
        self.progress.rim_wait.load(input);
        self.progress.remaining = input.count(self.chosen.len());
        input.words(self.chosen.head_mut(self.progress.remaining));
        let end = if self.is_constrained() { self.pool.used() } else { self.chosen.len() as u32 };
        input.check(self.chosen.head(self.progress.remaining).iter().all(|&entry| entry < end));
        input.check(
            self.pool.admits(self.progress.known.root) && self.pool.admits(self.progress.retired.0),
        );
        input.check(self.progress.known.len <= self.pool.used());
    }
}
