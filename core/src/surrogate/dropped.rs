//! Keeps a point from being asked for twice, even after it was dropped.

use crate::math::{Real, Total};
use crate::random::mix;
use crate::space::Space;
use crate::stream::{Persist, Reader};

const BITS: u32 = 4096;
/// The hashed filter starts afresh after this many points, before it refuses too many that it never
/// saw.
const MOST_HASHED: u32 = 1024;

/// Whether a point was dropped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Recall {
    No,
    Perhaps,
    Yes,
}

/// The dropped points: one bit each in a space of at most 4,096 points, and otherwise a filter of
/// Bloom (1970).
pub(super) struct Dropped<'a> {
    bits: &'a mut [u32],
    count: &'a mut u32,
}

impl<'a> Dropped<'a> {
    pub(super) const WORDS: usize = BITS as usize / 32;

    #[inline(always)]
    pub(super) fn view(count: &'a mut u32, bits: &'a mut [u32]) -> Self {
        Self { bits, count }
    }

    pub(super) fn load(&mut self, input: &mut Reader<'_>) {
        input.words(self.bits);
        self.count.load(input);
    }

    pub(super) fn reset(&mut self) {
        self.bits.fill(0);
        *self.count = 0;
    }

    /// The bits of a point, and whether they are its alone.
    fn positions<T: Real>(space: &Space<'_, T>, u: &[T]) -> ([u32; 3], bool) {
        let (mut index, mut size, mut hash) = (0u32, 1u32, 0);
        for (axis, &u) in space.axes().zip(u) {
            let value = axis.value(u);
            let count = axis.index_of(axis.upper).saturating_add(1);
            index = index.wrapping_mul(count).wrapping_add(axis.index_of(value));
            size = size.saturating_mul(count);
            hash =
                mix(mix(hash ^ value.bits() as u32) ^ (value.bits() >> 32) as u32).wrapping_add(1);
        }
        if size <= BITS {
            ([index % BITS; 3], true)
        } else {
            ([hash % BITS, (hash >> 12) % BITS, mix(hash) % BITS], false)
        }
    }

    pub(super) fn insert<T: Real>(&mut self, space: &Space<'_, T>, u: &[T]) {
        let (positions, exact) = Self::positions(space, u);
        if !exact && *self.count >= MOST_HASHED {
            self.reset();
        }
        positions
            .iter()
            .for_each(|bit| self.bits.update(*bit as usize / 32, |word| word | 1 << (bit % 32)));
        *self.count = self.count.saturating_add(1);
    }

    pub(super) fn recall<T: Real>(&self, space: &Space<'_, T>, u: &[T]) -> Recall {
        if *self.count == 0 {
            return Recall::No;
        }
        let is_set = |bit: &u32| self.bits.at(*bit as usize / 32) >> (bit % 32) & 1 == 1;
        match Self::positions(space, u) {
            (positions, _) if !positions.iter().all(is_set) => Recall::No,
            (_, true) => Recall::Yes,
            (_, false) => Recall::Perhaps,
        }
    }
}
