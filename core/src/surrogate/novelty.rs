//! Keeps a point from being asked for twice, even after it was dropped.

use super::Surrogate;
use crate::Real;
use crate::math::random::mix;
use crate::math::slice::Total;
use crate::snapshot::persist;
use crate::space::Space;

const BITS: u32 = 4096;
/// The hashed filter starts afresh after this many points, before it refuses too many that it never saw.
const MOST_HASHED: u32 = 1024;
/// Points of the lattice that one search for an untried point visits, beyond those that it knows.
const SWEEP: usize = 1 << 16;

/// The dropped points: one bit each in a space of at most 4,096 points, and otherwise a Bloom filter.
pub(super) struct Dropped<'a> {
    bits: &'a mut [u32],
    count: u32,
}

persist!(Dropped<'_> { bits, count });

impl<'a> Dropped<'a> {
    pub(super) const WORDS: usize = BITS as usize / 32;

    pub(super) fn new(bits: &'a mut [u32]) -> Self {
        Self { bits, count: 0 }
    }

    pub(super) fn reset(&mut self) {
        self.bits.fill(0);
        self.count = 0;
    }

    /// The bits of a point, and whether they are its alone.
    fn positions<T: Real>(space: &Space<'_, T>, u: &[T]) -> ([u32; 3], bool) {
        let (mut index, mut size, mut hash) = (0u32, 1u32, 0);
        for (axis, &u) in space.axes().zip(u) {
            let value = axis.value(u);
            let count = if axis.is_discrete() { (axis.upper - axis.lower + T::ONE).to_u32() } else { u32::MAX };
            index = index.wrapping_mul(count).wrapping_add((value - axis.lower).to_u32());
            size = size.saturating_mul(count);
            hash = mix(mix(hash ^ value.bits() as u32) ^ (value.bits() >> 32) as u32).wrapping_add(1);
        }
        if size <= BITS {
            ([index % BITS; 3], true)
        } else {
            ([hash % BITS, (hash >> 12) % BITS, mix(hash) % BITS], false)
        }
    }

    pub(super) fn insert<T: Real>(&mut self, space: &Space<'_, T>, u: &[T]) {
        let (positions, exact) = Self::positions(space, u);
        if !exact && self.count >= MOST_HASHED {
            self.reset();
        }
        positions.iter().for_each(|bit| self.bits.update(*bit as usize / 32, |word| word | 1 << (bit % 32)));
        self.count = self.count.saturating_add(1);
    }

    fn contains<T: Real>(&self, space: &Space<'_, T>, u: &[T]) -> bool {
        let is_set = |bit: &u32| self.bits.at(*bit as usize / 32) >> (bit % 32) & 1 == 1;
        self.count > 0 && Self::positions(space, u).0.iter().all(is_set)
    }
}

impl<T: Real> Surrogate<'_, T> {
    /// Whether the candidate differs from every point so far. With noise a point may be repeated.
    pub(crate) fn is_new(&mut self, space: &Space<'_, T>) -> bool {
        let samples = &self.model.samples;
        if space.is_noisy() && space.dim() > 0 {
            return true;
        }
        let gaps = self.probe.rows.head_mut(samples.len);
        gaps.fill(-T::ONE);
        for (along, (axis, &u)) in space.axes().zip(&*self.candidate).enumerate() {
            let resolution = axis.resolution();
            for (gap, &other) in gaps.iter_mut().zip(samples.coordinates(along, samples.len)) {
                *gap = gap.at_least((u - other).abs() - resolution);
            }
        }
        gaps.iter().all(|&gap| gap > T::ZERO) && !self.dropped.contains(space, self.candidate)
    }

    /// Makes the candidate a point that may be asked for, and says whether it is one, and new.
    pub(crate) fn admit(&mut self, space: &Space<'_, T>) -> bool {
        space.repair(self.candidate, self.x) && self.is_new(space)
    }

    /// Like [`admit`](Self::admit), and the point must be more likely to succeed than to fail.
    pub(crate) fn is_safe(&mut self, space: &Space<'_, T>) -> bool {
        self.admit(space) && self.risk() < T::HALF
    }

    /// The last resort: counts through the lattice of distinct points until one is admitted.
    pub(super) fn sweep(&mut self, space: &Space<'_, T>) -> bool {
        self.anchor.fill(-T::HALF);
        space.snap(self.anchor);
        for _ in 0..SWEEP + self.model.samples.len {
            self.candidate.assign(self.anchor);
            space.decode(self.candidate, self.x);
            if space.broken_linear(self.x).is_none() && self.is_new(space) {
                self.point.assign(self.candidate);
                return true;
            }
            let advanced = self.anchor.iter_mut().zip(space.axes()).any(|(u, axis)| {
                let next = *u + T::TWO * axis.resolution();
                *u = if next <= T::HALF { next } else { -T::HALF };
                next <= T::HALF
            });
            space.snap(self.anchor);
            if !advanced {
                break;
            }
        }
        false
    }
}
