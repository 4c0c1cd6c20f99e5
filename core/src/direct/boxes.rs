//! The boxes between divisions: filing them, choosing the next, and making room.

use super::DirectSettings;
use super::envelope::{Envelope, Rates};
use super::grid::Ruler;
use super::hull::Heaps;
use super::known::Known;
use super::pool::{List, NIL, Place, Pool, Status};
use super::sizes::{Sizes, class_count};
use crate::Real;
use crate::math::slice::Total;
use crate::run::{Outcome, Run};
use crate::snapshot::{Persist, Reader, Writer};
use crate::space::Space;
use crate::storage::{Arena, Shape, as_words, total, words};

pub(super) struct Boxes<'a, T> {
    pub(super) pool: Pool<'a, T>,
    pub(super) rulers: &'a [u32],
    pub(super) sizes: Sizes<'a, T>,
    pub(super) rates: Rates<'a, T>,
    pub(super) known: Known,
    heaps: Heaps<'a>,
    retired: List,
    /// What this iteration has still to divide, the next one last: classes, or under constraints boxes.
    chosen: &'a mut [u32],
    remaining: usize,
    /// Iterations until `at_rim` looks again.
    rim_wait: u32,
    pub(super) has_failures: bool,
    pub(super) epsilon: T,
    /// The highest value seen.
    worst: T,
}

impl<'a, T: Real> Boxes<'a, T> {
    const fn lens(shape: &Shape) -> [usize; 5] {
        let classes = class_count::<T>(shape);
        [words::<T>(shape.dim), shape.dim, shape.constraints + 2, words::<T>(2 * classes), words::<T>(classes)]
    }

    pub(super) const fn len(shape: &Shape) -> usize {
        total([total(Self::lens(shape)), total(Pool::<T>::lens(shape))])
    }

    #[inline(always)]
    pub(super) fn new(
        space: &Space<'_, T>,
        shape: &Shape,
        settings: &DirectSettings<T>,
        arena: &mut Arena<'a, T>,
    ) -> Self {
        let [rulers, diagonals, rates, heaps, chosen] = arena.take(Self::lens(shape));
        let (rulers, classes) = (as_words(rulers, shape.dim), class_count::<T>(shape));
        for (ruler, axis) in rulers.iter_mut().zip(space.axes()) {
            *ruler = Ruler::new(&axis).0;
        }
        Self {
            pool: Pool::new(shape, arena),
            rulers,
            sizes: Sizes::new(shape, diagonals, settings.locally_biased),
            rates: Rates(rates),
            known: Known::EMPTY,
            heaps: Heaps::new(as_words(heaps, 2 * classes).as_chunks_mut().0),
            retired: List(NIL),
            chosen: as_words(chosen, classes),
            remaining: 0,
            rim_wait: 0,
            has_failures: false,
            epsilon: settings.epsilon,
            worst: -T::HUGE,
        }
    }

    pub(super) fn reset(&mut self) {
        self.pool.reset();
        self.heaps.reset();
        self.rates.0.fill(T::ZERO);
        (self.rim_wait, self.has_failures) = (0, false);
        (self.known, self.retired, self.remaining, self.worst) = (Known::EMPTY, List(NIL), 0, -T::HUGE);
    }

    #[inline(always)]
    pub(super) fn is_constrained(&self) -> bool {
        self.pool.width() > 1
    }

    #[inline(always)]
    pub(super) fn ruler(&self, axis: usize) -> Ruler {
        Ruler(self.rulers.at(axis))
    }

    #[inline]
    pub(super) fn record(&mut self, record: u32, outcome: &Outcome<'_, T>) {
        if outcome.failed() {
            self.has_failures = true;
            return self.pool.set_status(record, Status::Failed);
        }
        self.pool.set_status(record, Status::Measured);
        self.pool.set_value(record, outcome.value);
        if self.is_constrained() {
            self.pool.results_mut(record).cut(1).1.assign(outcome.constraints);
        }
        self.worst = outcome.value.at_least(self.worst);
    }

    /// Puts a box that was cut `cuts` times among those to choose from.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn file(&mut self, space: &Space<'_, T>, record: u32, cuts: u32) {
        self.pool.set_place(record, Place::Resting);
        if !self.is_constrained() {
            self.heaps.insert(&mut self.pool, self.sizes.class(cuts), record);
        } else if self.pool.has(record, Status::Untried) {
            self.discard_if_excluded(space, record);
        }
    }

    #[cold]
    fn discard_if_excluded(&mut self, space: &Space<'_, T>, record: u32) {
        let cells = self.pool.cells(record);
        if space.linear_excluding(&|along, axis| self.ruler(along).extent(&axis, cells.at(along))).is_some() {
            self.pool.release(record);
        }
    }

    pub(super) fn retire(&mut self, record: u32) {
        if self.pool.has(record, Status::Untried) {
            self.pool.release(record);
        } else {
            self.retired = self.pool.push(self.retired, record, Place::Retired);
        }
    }

    /// The value that a box must promise to beat. Jones's margin is ε|f_min|; capping it by the spread of the values
    /// keeps a large offset from shutting off the local search.
    fn goal(&self, run: &Run<'_, T>) -> Option<T> {
        let best = &run.ledger.best;
        let margin = self.epsilon * best.value.abs().at_most((self.worst - best.value).at_least(T::ZERO));
        best.is_feasible().then_some(best.value - margin)
    }

    /// Takes out the next box to divide, and begins a new iteration when this one has none left.
    #[inline]
    pub(super) fn next(&mut self, run: &Run<'_, T>) -> Option<u32> {
        for _ in 0..2 {
            while self.remaining > 0 {
                self.remaining -= 1;
                // Going from small to large, no division adds to a class that is still to come.
                let entry = self.chosen.at(self.remaining);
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

    /// Between iterations, takes out the largest box without a result that the best point lies against. Its stand-in
    /// could otherwise keep the search from a minimum at the rim of a failing or forbidden region.
    #[inline]
    fn at_rim(&mut self, run: &Run<'_, T>) -> Option<u32> {
        // Looking passes over all boxes, so in a long run it is done only now and then.
        self.rim_wait = self.rim_wait.saturating_sub(1);
        let has_rim = self.has_failures || run.space.linear_count() > 0;
        if self.rim_wait > 0 || !has_rim || !run.ledger.best.is_feasible() {
            return None;
        }
        self.rim_wait = 2 + self.pool.used / 1024;
        let touches = |&record: &u32| {
            run.space.axes().zip(self.pool.cells(record)).enumerate().all(|(along, (axis, &cell))| {
                let ((from, to), best) = (self.ruler(along).extent(&axis, cell), run.ledger.best.x.at(axis.param));
                (best - best.within(from, to)).abs() <= (to - from) * T::of(0.2)
            })
        };
        let unmeasured =
            |&record: &u32| self.pool.is(record, Place::Resting) && !self.pool.has(record, Status::Measured);
        let (cuts, record) = (0..self.pool.used)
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
        let (goal, worst) = (self.goal(run), self.worst);
        self.remaining = if self.is_constrained() {
            let envelope = Envelope { space: &run.space, sizes: &self.sizes, rates: &self.rates, goal, worst };
            envelope.select(&mut self.pool, self.chosen)
        } else {
            self.heaps.select(&self.pool, &self.sizes, (goal.unwrap_or(worst), worst), self.chosen)
        };
    }

    /// Whether a record is free, after dropping boxes if that is needed and allowed.
    #[inline]
    pub(super) fn make_room(&mut self, run: &mut Run<'_, T>) -> bool {
        if self.pool.is_full() && run.may_drop() {
            run.ledger.stats.dropped = run.ledger.stats.dropped.saturating_add(self.drop_some(run));
        }
        !self.pool.is_full()
    }

    #[cold]
    fn drop_some(&mut self, run: &Run<'_, T>) -> u32 {
        let victim = if self.retired.0 != NIL {
            let first = self.retired.0;
            self.retired.0 = self.pool.right(first);
            Some(first)
        } else if self.is_constrained() {
            let (goal, worst) = (self.goal(run), self.worst);
            Envelope { space: &run.space, sizes: &self.sizes, rates: &self.rates, goal, worst }.least_likely(&self.pool)
        } else {
            return self.heaps.thin(&mut self.pool);
        };
        victim.map(|record| self.pool.release(record)).is_some().into()
    }

    pub(super) fn save(&self, out: &mut Writer<'_>) {
        self.pool.save(out);
        self.heaps.save(out);
        self.known.save(out);
        self.has_failures.save(out);
        out.floats(self.rates.0);
        out.float(self.worst);
        out.words(&[self.retired.0, self.rim_wait, self.remaining as u32]);
        out.words(self.chosen.head(self.remaining));
    }

    pub(super) fn load(&mut self, input: &mut Reader<'_>) {
        self.pool.load(input);
        self.heaps.load(&self.pool, input);
        self.known.load(input);
        self.has_failures.load(input);
        input.floats(self.rates.0);
        self.worst.load(input);
        self.retired.0.load(input);
        self.rim_wait.load(input);
        self.remaining = input.count(self.chosen.len());
        input.words(self.chosen.head_mut(self.remaining));
        let end = if self.is_constrained() { self.pool.used } else { self.chosen.len() as u32 };
        input.check(self.chosen.head(self.remaining).iter().all(|&entry| entry < end));
        input.check(self.pool.admits(self.known.root) && self.pool.admits(self.retired.0));
        input.check(self.known.len <= self.pool.used);
    }
}
