//! The residuals of the latest results. A sample's first note says in which slot its own lie.

use crate::math::{Real, Total, larger, smaller};
use crate::storage::Shape;
use crate::surrogate::{Mark, Surrogate};
use crate::tuning::for_dimension;
use crate::tuning::least_squares::{FEWEST_KEPT, MOST_KEPT_NUMBERS};

const SLOT: usize = 0;

pub(crate) struct Pool<'a, T> {
    rows: &'a mut [T],
    residuals: usize,
}

impl Pool<'_, ()> {
    /// The points whose residuals it keeps.
    #[inline(always)]
    pub(crate) const fn slots(shape: &Shape) -> usize {
        let ample = if shape.is_rationed {
            0
        } else {
            MOST_KEPT_NUMBERS / larger(shape.residuals as usize, 1)
        };
        smaller(larger(for_dimension(FEWEST_KEPT, shape.dim), ample), shape.capacity)
    }
}

impl<'a, T: Real> Pool<'a, T> {
    pub(super) fn view(rows: &'a mut [T], residuals: usize) -> Self {
        Self { rows, residuals }
    }

    /// The samples' field that holds their slots.
    #[inline(always)]
    pub(super) fn field(surrogate: &Surrogate<'_, T>) -> usize {
        surrogate.note_field(SLOT)
    }

    /// Where a result's residuals are, if they have been kept.
    pub(crate) fn slot_of(surrogate: &Surrogate<'_, T>, row: usize) -> Option<usize> {
        let slot = surrogate.note(row, SLOT);
        slot.finite().then(|| slot.to_u32() as usize)
    }

    pub(crate) fn row(&self, slot: usize) -> &[T] {
        self.rows.row(slot, self.residuals)
    }

    pub(crate) fn row_mut(&mut self, slot: usize) -> &mut [T] {
        self.rows.row_mut(slot, self.residuals)
    }

    /// Keeps the residuals of the result in `row`.
    pub(crate) fn keep(&mut self, surrogate: &mut Surrogate<'_, T>, row: usize, residuals: &[T]) {
        if let Some(slot) = Self::free_slot(surrogate).or_else(|| Self::evict(surrogate)) {
            self.row_mut(slot).assign(residuals);
            surrogate.set_note(row, SLOT, T::count(slot));
        }
    }

    /// Takes from the samples any slot from `first` on.
    pub(crate) fn disown_from(surrogate: &mut Surrogate<'_, T>, first: usize) {
        for row in 0..surrogate.samples().len() {
            if Self::slot_of(surrogate, row).is_some_and(|slot| slot >= first) {
                surrogate.set_note(row, SLOT, T::INFINITY);
            }
        }
    }

    fn free_slot(surrogate: &mut Surrogate<'_, T>) -> Option<usize> {
        let (slots, field) = (Pool::slots(surrogate.space.shape()), Self::field(surrogate));
        // The new result has no slot yet, so one of the first as many as there are samples is free.
        let (samples, (is_taken, _)) = surrogate.samples_with_scratch();
        is_taken.fill(T::ZERO);
        for slot in samples.fields(field).iter().filter(|slot| slot.finite()) {
            if let Some(flag) = is_taken.get_mut(slot.to_u32() as usize) {
                *flag = T::ONE;
            }
        }
        is_taken.iter().position(|&flag| flag == T::ZERO).filter(|&slot| slot < slots)
    }

    /// Frees the slot of the oldest result that no descent or estimate stands on.
    fn evict(surrogate: &mut Surrogate<'_, T>) -> Option<usize> {
        let best = surrogate.best_row();
        let (row, slot) = (0..surrogate.samples().fitted()).find_map(|row| {
            surrogate.model.pace.pause();
            let is_needed = row == best
                || surrogate.has_mark(row, Mark::Centre)
                || surrogate.has_mark(row, Mark::Answer);
            Some(row).zip(Self::slot_of(surrogate, row)).filter(|_| !is_needed)
        })?;
        surrogate.set_note(row, SLOT, T::INFINITY);
        Some(slot)
    }
}
