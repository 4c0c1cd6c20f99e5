//! Choosing boxes under constraints (Jones 2001).
//!
//! For a supposed minimum f*, box r needs the rate of change h_r(f*) = [max(f_r − f*, 0) + Σ c_j
//! max(g_rj, 0)] / d_r to hold it. The boxes on the lower envelope of these curves are chosen. The
//! weights c_j change with every trial, so there is no order to keep, and each iteration passes
//! over all boxes.

use super::pool::{NIL, Place, Pool, Status};
use super::sizes::Sizes;
use crate::math::{Real, Total};
use crate::space::Space;

/// The sums of |change| / distance over all parents and children: of the value, of each constraint,
/// and last of the distance itself, which weighs the linear constraints.
pub(super) struct Rates<'a, T>(pub(super) &'a mut [T]);

impl<T: Real> Rates<'_, T> {
    fn add(&mut self, parent: &[T], child: &[T], distance: T) {
        let last = self.0.len() - 1;
        for (index, ((sum, &parent), &child)) in
            self.0.iter_mut().zip(parent).zip(child).enumerate()
        {
            let rate = if index == last { T::ONE } else { (child - parent).abs() / distance };
            *sum = (*sum + rate).at_most(T::HUGE);
        }
    }

    /// c_j; 1 until both have been seen to change.
    fn weight(&self, column: usize) -> T {
        let (value, constraint) = (self.0.at(0), self.0.at(column));
        if value > T::ZERO && constraint > T::ZERO {
            (value / constraint).within(T::TINY, T::HUGE)
        } else {
            T::ONE
        }
    }
}

/// One box of a division, its parent, and the member with the worst measured value, which may be
/// [`NIL`].
#[derive(Clone, Copy)]
pub(super) struct Relatives {
    pub(super) member: u32,
    pub(super) parent: u32,
    pub(super) worst: u32,
}

/// Learns the rates from a measured child at `distance` from its parent, or gives a box without a
/// result its worst relative's constraints. A failure counts as being that far from feasible, or as
/// far as can be.
pub(super) fn compare_constraints<T: Real>(
    pool: &mut Pool<'_, T>,
    rates: &mut Rates<'_, T>,
    Relatives { member, parent, worst }: Relatives,
    distance: T,
) {
    if pool.has(member, Status::Measured) {
        if member != parent && pool.has(parent, Status::Measured) {
            rates.add(pool.results(parent), pool.results(member), distance);
        }
        return;
    }
    let (source, last) = (if worst == NIL { parent } else { worst }, pool.width() - 1);
    for column in 1..last {
        let result = pool.results(source).at(column);
        pool.results_mut(member).set(column, result);
    }
    if pool.has(member, Status::Failed) {
        pool.results_mut(member).set(last, if worst == NIL { T::ONE } else { distance });
    }
}

/// h_r as a function of t, the depth of f* below the goal: (violation + max(gap + t, 0)) / size.
#[derive(Clone, Copy)]
struct Curve<T> {
    violation: T,
    gap: T,
    size: T,
}

impl<T: Real> Curve<T> {
    fn at(&self, depth: T) -> T {
        (self.violation + (self.gap + depth).at_least(T::ZERO)) / self.size
    }

    /// The least depth from `from` on at which this curve passes below `lowest`. That has to be on
    /// the slope of `lowest`, and above both the flat and the sloped part of this one.
    fn undercuts(&self, lowest: &Self, from: T) -> Option<T> {
        let (own, other) = (self.violation + self.gap, lowest.violation + lowest.gap);
        let depth =
            from.at_least(-lowest.gap).at_least(self.violation / self.size * lowest.size - other);
        if self.size > lowest.size {
            Some(
                depth.at_least((own * lowest.size - other * self.size) / (self.size - lowest.size)),
            )
        } else {
            ((own + depth) * lowest.size < (other + depth) * self.size).then_some(depth)
        }
    }
}

pub(super) struct Envelope<'s, 'a, T> {
    pub(super) space: &'s Space<'a, T>,
    pub(super) sizes: &'s Sizes<'s, T>,
    pub(super) rates: &'s Rates<'s, T>,
    /// f_min − ε, once a point is feasible.
    pub(super) goal: Option<T>,
    /// Caps the stand-in values.
    pub(super) worst: T,
}

impl<T: Real> Envelope<'_, '_, T> {
    fn curve(&self, pool: &Pool<'_, T>, record: u32) -> Curve<T> {
        let (results, last) = (pool.results(record), pool.width() - 1);
        let mut violation = T::ZERO;
        for (column, &result) in results.iter().enumerate().skip(1) {
            let excess = if column == last {
                result
            } else {
                self.space.range(column - 1).excess(result).abs()
            };
            if excess > T::ZERO {
                violation += self.rates.weight(column) * excess;
            }
        }
        let gap = self.goal.map_or(T::ZERO, |goal| results.at(0).at_most(self.worst) - goal);
        Curve { violation, gap, size: self.sizes.size(self.sizes.class(pool.cuts(record))) }
    }

    /// Lists the chosen boxes, largest first, and returns how many. Until a point is feasible that
    /// is one box.
    pub(super) fn select(&self, pool: &mut Pool<'_, T>, chosen: &mut [u32]) -> usize {
        // The boxes that may still reach the envelope are linked in a list, which shrinks with each
        // pass.
        let (mut list, mut next) = (NIL, None);
        for record in 0..pool.used() {
            if pool.is(record, Place::Resting) {
                let curve = self.curve(pool, record);
                keep_least(&mut next, curve.at(T::ZERO), record, curve);
                pool.set_right(record, list);
                list = record;
            }
        }
        let (mut len, mut depth) = (0, T::ZERO);
        while let Some((_, winner, lowest)) = next.take().filter(|_| len < chosen.len()) {
            chosen.set(len, winner);
            len += 1;
            let mut record = core::mem::replace(&mut list, NIL);
            while record != NIL && self.goal.is_some() {
                let (following, curve) = (pool.right(record), self.curve(pool, record));
                if let Some(crossing) = curve.undercuts(&lowest, depth).filter(|_| record != winner)
                {
                    keep_least(&mut next, crossing, record, curve);
                    pool.set_right(record, list);
                    list = record;
                }
                record = following;
            }
            depth = next.map_or(depth, |(crossing, ..)| crossing);
        }
        // `reverse` links a panic in the smallest builds.
        (0..len / 2).for_each(|index| chosen.exchange(index, len - 1 - index));
        len
    }

    /// The box least likely to be chosen: the one that needs the steepest change.
    pub(super) fn least_likely(&self, pool: &Pool<'_, T>) -> Option<u32> {
        let mut steepest = None;
        for record in (0..pool.used()).filter(|&record| pool.is(record, Place::Resting)) {
            let curve = self.curve(pool, record);
            keep_least(
                &mut steepest,
                -curve.at(T::ZERO),
                record,
                Curve { size: -curve.size, ..curve },
            );
        }
        steepest.map(|(_, record, _)| record)
    }
}

/// Keeps the box with the least key; of equals, the largest.
fn keep_least<T: Real>(
    least: &mut Option<(T, u32, Curve<T>)>,
    key: T,
    record: u32,
    curve: Curve<T>,
) {
    if least.is_none_or(|(old, _, other)| key < old || (key == old && curve.size > other.size)) {
        *least = Some((key, record, curve));
    }
}

#[cfg(test)]
mod tests {
    use super::Curve;
    use crate::random::Random;

    #[test]
    fn crossings_agree_with_a_fine_sweep() {
        let mut random = Random::new(1);
        let mut crossed = 0;
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| Curve::<f64> {
                violation: (random.side::<f64>() + 0.3).max(0.0),
                gap: 2.0 * random.side::<f64>(),
                size: [1.0, 0.5, 0.2][random.below(3)],
            });
            let (lowest, other) = if a.at(0.0) <= b.at(0.0) { (a, b) } else { (b, a) };
            let swept = (0..8000)
                .map(|step| f64::from(step) * 1e-3)
                .find(|&t| other.at(t) < lowest.at(t) - 1e-12);
            match (other.undercuts(&lowest, 0.0), swept) {
                (Some(depth), Some(swept)) => {
                    assert!((depth - swept).abs() < 2e-3, "{depth} {swept}")
                }
                (found, swept) => assert_eq!(found, swept),
            }
            crossed += usize::from(swept.is_some());
        }
        assert!(crossed > 200);
    }
}
