//! Choosing boxes without constraints: the lower right of the convex hull of value against size.
//!
//! Only the best box of a class can be on the hull, so each class is a pairing heap (Fredman,
//! Sedgewick, Sleator and Tarjan 1986) through the records' links (left: first child, right: next
//! sibling). Adding a box is O(1), and an iteration never visits the others.

use super::pool::{NIL, Pool};
use super::sizes::Sizes;
use crate::math::{Real, Total};
use crate::stream::{Persist, Reader, Writer};
use crate::tuning::direct::{THINNING, THRESHOLD_ROUNDS};

/// All classes outside `first..end` are empty.
#[derive(Clone, Copy, Default)]
pub(super) struct Occupied {
    first: u32,
    end: u32,
}

impl Occupied {
    /// Writes the heaps whose words are `classes`.
    pub(super) fn save(&self, classes: &[u32], out: &mut Writer<'_>) {
        out.words(&[self.first, self.end]);
        out.words(classes.head(2 * self.end as usize));
    }
}

pub(super) struct Heaps<'a> {
    occupied: &'a mut Occupied,
    /// Per class: the best box, and the number of boxes.
    classes: &'a mut [[u32; 2]],
}

/// Joins two heaps. Of equal values the first stays on top, so older boxes are chosen first.
#[cfg_attr(feature = "std", inline(always))]
#[cfg_attr(not(feature = "std"), inline(never))]
fn join<T: Real>(pool: &mut Pool<'_, T>, first: u32, second: u32) -> u32 {
    let (top, below) = core::hint::select_unpredictable(
        pool.value(second) < pool.value(first),
        (second, first),
        (first, second),
    );
    pool.set_right(below, pool.left(top));
    pool.set_left(top, below);
    top
}

impl<'a> Heaps<'a> {
    #[inline(always)]
    pub(super) fn view(occupied: &'a mut Occupied, classes: &'a mut [u32]) -> Self {
        Self { occupied, classes: classes.as_chunks_mut().0 }
    }

    pub(super) fn clear(&mut self) {
        self.classes.fill([NIL, 0]);
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn top(&self, class: u32) -> u32 {
        self.classes.at(class as usize)[0]
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn insert<T: Real>(&mut self, pool: &mut Pool<'_, T>, class: u32, record: u32) {
        pool.set_left(record, NIL);
        let [top, len] = self.classes.at(class as usize);
        let top = if top == NIL { record } else { join(pool, top, record) };
        self.classes.set(class as usize, [top, len.wrapping_add(1)]);
        (self.occupied.first, self.occupied.end) =
            (self.occupied.first.min(class), self.occupied.end.max(class + 1));
    }

    /// Takes the best box out of a class.
    #[inline]
    pub(super) fn pop<T: Real>(&mut self, pool: &mut Pool<'_, T>, class: u32) -> Option<u32> {
        let [best, len] = self.classes.at(class as usize);
        if best == NIL {
            return None;
        }
        // Join the children in pairs, then the pairs from the last to the first.
        let (mut next, mut pairs, mut count) = (pool.left(best), NIL, 0);
        while next != NIL && count < pool.used() {
            let (first, second) = (next, pool.right(next));
            next = if second == NIL { NIL } else { pool.right(second) };
            let pair = if second == NIL { first } else { join(pool, second, first) };
            pool.set_right(pair, pairs);
            (pairs, count) = (pair, count + 1);
        }
        let mut top = NIL;
        while pairs != NIL && count > 0 {
            let pair = pairs;
            (pairs, count) = (pool.right(pair), count - 1);
            top = if top == NIL { pair } else { join(pool, top, pair) };
        }
        self.classes.set(class as usize, [top, len.saturating_sub(1)]);
        Some(best)
    }

    /// Lists the classes whose best box is potentially optimal, largest first, and returns how
    /// many. `worst` caps the stand-in values, and a box must promise to get below `goal`.
    pub(super) fn select<T: Real>(
        &mut self,
        pool: &Pool<'_, T>,
        sizes: &Sizes<'_, T>,
        (goal, worst): (T, T),
        chosen: &mut [u32],
    ) -> usize {
        while self.occupied.first < self.occupied.end && self.top(self.occupied.first) == NIL {
            self.occupied.first += 1;
        }
        // Halved, so that a difference cannot overflow.
        let height = |class| pool.value(self.top(class)).at_most(worst) * T::HALF;
        let point = |class| (sizes.size(class), height(class));
        let rises_less = |(x0, y0): (T, T), (x1, y1): (T, T), (x2, y2): (T, T)| {
            (y0 - y1) * (x1 - x2) < (y1 - y2) * (x0 - x1)
        };
        let (mut len, mut before, mut last) = (0, (T::ZERO, T::ZERO), (T::ZERO, T::INFINITY));
        // The goal is a last point, of size 0: the hull then hides each box whose promise is too
        // small.
        for class in self.occupied.first..=self.occupied.end {
            let next = match class {
                _ if class == self.occupied.end => (T::ZERO, goal * T::HALF),
                _ if self.top(class) != NIL && height(class) < last.1 => point(class),
                _ => continue,
            };
            while len > 1 && rises_less(before, last, next) {
                (len, last) = (len - 1, before);
                if len > 1 {
                    before = point(chosen.at(len - 2));
                }
            }
            if class < self.occupied.end {
                chosen.set(len, class);
                (len, before, last) = (len + 1, last, next);
            }
        }
        len
    }

    /// Releases some of the boxes least likely to be chosen, and returns how many. A box has to
    /// wait for all the better ones of its size and, if it is poor, for all larger ones: so take
    /// the worst of a crowded, small class.
    pub(super) fn thin<T: Real>(&mut self, pool: &mut Pool<'_, T>) -> u32 {
        let mut crowded = (0, NIL);
        for class in
            (self.occupied.first..self.occupied.end).filter(|&class| self.top(class) != NIL)
        {
            let wait = self.classes.at(class as usize)[1]
                .saturating_sub(1)
                .saturating_mul(class - self.occupied.first + 1);
            if wait >= crowded.0 {
                crowded = (wait, class);
            }
        }
        let class = crowded.1;
        if class == NIL {
            return 0;
        }
        let (list, len) = flatten(pool, self.top(class));

        let (most, mut threshold) = (len / THINNING + 1, T::NEG_INFINITY);
        for _ in 0..THRESHOLD_ROUNDS {
            let (mut mean, mut count, mut record) = (T::ZERO, 0, list);
            for _ in 0..len {
                if record == NIL {
                    break;
                }
                let value = pool.value(record);
                if value >= threshold {
                    count += 1;
                    mean += (value * T::HALF - mean) / T::count(count);
                }
                record = pool.right(record);
            }
            if count > 0 {
                threshold = mean * T::TWO;
            }
        }
        let mut dropped = 0;
        self.refill(pool, class, (list, len), &mut |pool, record, remaining| {
            let goes =
                dropped < most && (pool.value(record) >= threshold || remaining + dropped == 0);
            if goes {
                pool.release(record);
                dropped += 1;
            }
            goes
        });
        dropped
    }

    /// Takes any box out of its class, in the time that it takes to pass over the class.
    pub(super) fn remove<T: Real>(&mut self, pool: &mut Pool<'_, T>, class: u32, record: u32) {
        if self.top(class) != NIL {
            let list = flatten(pool, self.top(class));
            self.refill(pool, class, list, &mut |_, other, _| other == record);
        }
    }

    /// Rebuilds a class from its flattened list, less what `takes`, which is also told how many are
    /// still to come.
    fn refill<'p, T: Real>(
        &mut self,
        pool: &mut Pool<'p, T>,
        class: u32,
        (mut record, len): (u32, u32),
        takes: &mut dyn FnMut(&mut Pool<'p, T>, u32, u32) -> bool,
    ) {
        self.classes.set(class as usize, [NIL, 0]);
        // Only a forged snapshot can make the list end early.
        for remaining in (0..len).rev() {
            if record == NIL {
                break;
            }
            let next = pool.right(record);
            if !takes(pool, record, remaining) {
                self.insert(pool, class, record);
            }
            record = next;
        }
    }

    pub(super) fn load<T: Real>(&mut self, pool: &Pool<'_, T>, input: &mut Reader<'_>) {
        self.occupied.first.load(input);
        self.occupied.end = input.count(self.classes.len()) as u32;
        input.words(self.classes.head_mut(self.occupied.end as usize).as_flattened_mut());
        input.check(
            self.occupied.first <= self.occupied.end
                && self.classes.iter().all(|class| pool.admits(class[0])),
        );
    }
}

/// Turns a heap into a list through the right links, by rotating each left link away. Returns it
/// and its length.
fn flatten<T: Real>(pool: &mut Pool<'_, T>, mut record: u32) -> (u32, u32) {
    let (mut list, mut len) = (NIL, 0);
    pool.set_right(record, NIL);
    for _ in 0..2 * pool.used() {
        if record == NIL {
            break;
        }
        record = match pool.left(record) {
            NIL => {
                let next = pool.right(record);
                pool.set_right(record, list);
                (list, len) = (record, len + 1);
                next
            }
            child => {
                pool.set_left(record, pool.right(child));
                pool.set_right(child, record);
                child
            }
        };
    }
    (list, len)
}
