//! The books of a run: open trials, queued points, the best result and the counts.

use crate::error::require;
use crate::math::slice::Total;
use crate::snapshot::{Persist, Reader, Writer};
use crate::space::Space;
use crate::storage::{Arena, Shape, as_words, words};
use crate::{Error, Real, Stats, parts};

/// A result in the solvers' terms. All results pass through [`Outcome::new`], the one gate for NaN.
#[derive(Clone, Copy)]
pub(crate) struct Outcome<'a, T> {
    /// To be minimized; NaN for a failure.
    pub(crate) value: T,
    /// Empty for a failure.
    pub(crate) constraints: &'a [T],
    /// The sum of the violations: 0 if feasible, infinite for a failure.
    pub(crate) violation: T,
}

impl<'a, T: Real> Outcome<'a, T> {
    #[inline]
    pub(crate) fn new(space: &Space<'_, T>, value: T, constraints: &'a [T]) -> Result<Self, Error> {
        let failure = Self { value: T::NAN, constraints: &[], violation: T::INFINITY };
        if !value.finite() {
            return Ok(failure);
        }
        require(constraints.len() == space.constraints, Error::ConstraintCount { expected: space.constraints })?;
        let mut violation = T::ZERO;
        for (index, &constraint) in constraints.iter().enumerate().take_while(|_| parts::COSTLY_CONSTRAINTS.is_linked())
        {
            if !constraint.finite() {
                return Ok(failure);
            }
            violation = (violation + space.range(index).excess(constraint).abs()).at_most(T::HUGE);
        }
        Ok(Self { value: space.signed(value), constraints, violation })
    }

    /// For a point that the solver did not choose, and that may therefore break a linear constraint.
    pub(crate) fn at(space: &Space<'_, T>, x: &[T], value: T, constraints: &'a [T]) -> Result<Self, Error> {
        space.check_point(x)?;
        let mut outcome = Self::new(space, value, constraints)?;
        for index in (0..space.linear_count()).filter(|_| value.finite()) {
            outcome.violation += space.linear_excess(index, x).abs().at_most(T::HUGE);
        }
        Ok(outcome)
    }

    pub(crate) fn failed(&self) -> bool {
        !self.value.finite()
    }
}

/// The best result so far: the lowest feasible value, or else the least violation.
pub(crate) struct Incumbent<'a, T> {
    pub(crate) x: &'a mut [T],
    pub(crate) constraints: &'a mut [T],
    pub(crate) value: T,
    /// Infinite until a trial succeeds.
    pub(crate) violation: T,
}

impl<T: Real> Incumbent<'_, T> {
    pub(crate) fn is_feasible(&self) -> bool {
        self.violation == T::ZERO
    }

    /// Takes the result if it is better, and says whether it was.
    #[inline]
    pub(crate) fn offer(&mut self, x: &[T], outcome: &Outcome<'_, T>) -> bool {
        let better =
            outcome.violation < self.violation || (outcome.violation == self.violation && outcome.value < self.value);
        if better {
            self.x.assign(x);
            self.constraints.assign(outcome.constraints);
            (self.value, self.violation) = (outcome.value, outcome.violation);
        }
        better
    }
}

/// The trials that were asked for and not yet told, in no particular order.
pub(crate) struct Open<'a, T> {
    pub(crate) len: usize,
    params: usize,
    points: &'a mut [T],
    /// Each trial's id, and the tag by which its search knows it.
    pub(crate) tickets: &'a mut [[u32; 2]],
}

impl<T: Real> Open<'_, T> {
    #[inline]
    pub(crate) fn x(&self, index: usize) -> &[T] {
        self.points.row(index, self.params)
    }

    /// The point of the trial that will be opened next.
    #[inline]
    pub(crate) fn next_x(&mut self) -> &mut [T] {
        self.points.row_mut(self.len, self.params)
    }

    /// Whether the point in [`next_x`](Self::next_x) is open already.
    pub(crate) fn repeats(&self) -> bool {
        (0..self.len).any(|index| self.x(index).iter().eq(self.x(self.len)))
    }

    #[inline]
    pub(crate) fn push(&mut self, id: u32, tag: u32) {
        self.tickets.set(self.len, [id, tag]);
        self.len += 1;
    }

    #[inline]
    pub(crate) fn remove(&mut self, index: usize) {
        self.len -= 1;
        if parts::PARALLEL.gate(index < self.len) {
            self.tickets.set(index, self.tickets.at(self.len));
            self.points.copy_row(self.len, index, self.params);
        }
    }
}

pub(crate) struct Ledger<'a, T> {
    pub(crate) open: Open<'a, T>,
    pub(crate) best: Incumbent<'a, T>,
    /// The points of `try_first`, in order.
    queue: &'a mut [T],
    queued: usize,
    pub(crate) stats: Stats,
    /// Trials since the last better point.
    pub(crate) stale: u32,
}

impl<'a, T: Real> Ledger<'a, T> {
    pub(crate) const fn lens(shape: &Shape) -> [usize; 5] {
        let Shape { params, constraints, open, first, .. } = *shape;
        [open * params, words::<T>(2 * open), params, constraints, first.saturating_mul(params)]
    }

    pub(crate) fn new(shape: &Shape, arena: &mut Arena<'a, T>) -> Self {
        let [points, tickets, x, constraints, queue] = arena.take(Self::lens(shape));
        let tickets = as_words(tickets, 2 * shape.open).as_chunks_mut().0;
        let open = Open { len: 0, params: shape.params, points, tickets };
        let best = Incumbent { x, constraints, value: T::NAN, violation: T::INFINITY };
        Self { open, best, queue, queued: 0, stats: Stats::default(), stale: 0 }
    }

    pub(crate) fn reset(&mut self) {
        (self.open.len, self.queued, self.stats, self.stale) = (0, 0, Stats::default(), 0);
        (self.best.value, self.best.violation) = (T::NAN, T::INFINITY);
        self.best.x.fill(T::ZERO);
        self.best.constraints.fill(T::ZERO);
    }

    /// Trials asked for so far, which is also the next id.
    #[inline]
    pub(crate) fn asked(&self) -> u32 {
        self.stats.evaluations.saturating_add(self.open.len as u32)
    }

    pub(crate) fn queued(&self) -> usize {
        self.queued
    }

    pub(crate) fn has_room_for(&self, open: usize, queued: usize) -> bool {
        open <= self.open.tickets.len() && queued.saturating_mul(self.open.params) <= self.queue.len()
    }

    pub(crate) fn enqueue(&mut self, x: &[T]) -> Result<(), Error> {
        require(self.has_room_for(0, self.queued + 1), Error::Full)?;
        self.queue.row_mut(self.queued, x.len()).assign(x);
        self.queued += 1;
        Ok(())
    }

    /// Copies the first queued point, if there is one, to [`Open::next_x`].
    #[inline]
    pub(crate) fn peek_queue(&mut self) -> bool {
        let any = parts::GIVEN_POINTS.gate(self.queued > 0);
        if any {
            self.open.next_x().assign(self.queue);
        }
        any
    }

    pub(crate) fn pop_queue(&mut self) {
        self.queued -= 1;
        for index in 0..self.queued {
            self.queue.copy_row(index + 1, index, self.open.params);
        }
    }

    /// Writes the part of a snapshot that follows the header, in the user's terms.
    pub(crate) fn save(&self, space: &Space<'_, T>, out: &mut Writer<'_>) {
        let Stats { evaluations, failed, known, dropped, recoveries, .. } = self.stats;
        out.words(&[evaluations, failed, known, dropped, recoveries, self.stale]);
        out.floats(self.best.x);
        out.float(space.signed(self.best.value));
        out.floats(self.best.constraints);
        out.float(self.best.violation);
        for index in 0..self.open.len {
            out.word(self.open.tickets.at(index)[0]);
            out.floats(self.open.x(index));
        }
        out.floats(self.queue.head(self.queued * self.open.params));
    }

    /// Reads what `save` wrote. The counts are from the header, and there is room for them.
    pub(crate) fn load(&mut self, space: &Space<'_, T>, open: usize, queued: usize, input: &mut Reader<'_>) {
        let Stats { evaluations, failed, known, dropped, recoveries, .. } = &mut self.stats;
        for count in [evaluations, failed, known, dropped, recoveries, &mut self.stale] {
            count.load(input);
        }
        input.floats(self.best.x);
        self.best.value = space.signed(input.float());
        input.floats(self.best.constraints);
        self.best.violation = input.float();
        input.check(self.best.violation == T::INFINITY || space.check_point(self.best.x).is_ok());
        for _ in 0..open {
            let id = input.word();
            input.point(space, self.open.next_x());
            self.open.push(id, 0);
        }
        self.queued = queued;
        for index in 0..queued {
            input.point(space, self.queue.row_mut(index, space.params()));
        }
    }
}
