//! Size classes. A box's sides differ by at most one cut, so the number of cuts gives its size.

use super::grid;
use crate::math::{Real, Total};
use crate::storage::Shape;

pub(super) const fn class_count<T>(shape: &Shape) -> usize {
    grid::deepest::<T>() * shape.dim + 1
}

pub(super) struct Sizes<'a, T> {
    /// The diagonal of the unit cube with 0, 1, ... of its sides cut once.
    diagonals: &'a mut [T],
    /// DIRECT-L measures a box by its longest side, so it has fewer classes.
    by_longest_side: bool,
}

impl<'a, T: Real> Sizes<'a, T> {
    #[inline(always)]
    pub(super) fn view(diagonals: &'a mut [T], by_longest_side: bool) -> Self {
        Self { diagonals, by_longest_side }
    }

    /// Writes the diagonals. A cut takes 1 − (1/3)² off a side's square.
    pub(super) fn tabulate(&mut self) {
        let dim = T::count(self.diagonals.len());
        for (cut, diagonal) in self.diagonals.iter_mut().enumerate() {
            *diagonal = (dim - T::count(cut) * T::of(8.0 / 9.0)).sqrt();
        }
    }

    #[inline(always)]
    fn rounds(&self, cuts: u32) -> u32 {
        cuts.checked_div(self.diagonals.len() as u32).unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn class(&self, cuts: u32) -> u32 {
        let cuts = cuts.min((grid::deepest::<T>() * self.diagonals.len()) as u32);
        if self.by_longest_side { self.rounds(cuts) } else { cuts }
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn size(&self, class: u32) -> T {
        if self.by_longest_side {
            return grid::side(class);
        }
        let rounds = self.rounds(class);
        grid::side::<T>(rounds)
            * self.diagonals.at(class as usize - rounds as usize * self.diagonals.len())
    }
}
