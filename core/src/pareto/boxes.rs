//! The boxes that no point of the front lies in. Their corners are its local upper bounds (Klamroth,
//! Lacour and Vanderpooten 2015), which are too many to list beyond two objectives. So they are
//! found from single points, as many as there is room for.

use super::front::{self, Values, values_from};
use crate::math::{Real, Total, rows, smaller};
use crate::random::Random;
use crate::storage::{Shape, layout};
use crate::surrogate::{Gain, Surrogate, Warps};
use crate::tuning::pareto::*;

layout! {
    /// Both are scratch, with a number for each objective in each row.
    pub(super) struct BoxesLayout { points, corners }
}

impl BoxesLayout<usize> {
    #[inline(always)]
    pub(super) const fn of(shape: &Shape, objectives: usize) -> Self {
        let corners = smaller(shape.capacity * (objectives - 1), MOST_BOXES);
        Self { points: shape.capacity * objectives, corners: corners * objectives }
    }
}

/// The point beyond which nothing counts as a gain: somewhat past the front's worst in each
/// objective, so that its ends count too.
pub(super) fn reference<T: Real>(surrogate: &Surrogate<'_, T>) -> Values<T> {
    let (ideal, nadir) = front::ideal_and_nadir(surrogate);
    values_from(surrogate.space.senses().count(), |objective| {
        let (least, greatest) = (ideal.at(objective), nadir.at(objective));
        // A front of one point has no extent, so the next result up stands in.
        let others =
            (0..surrogate.samples().fitted()).map(|row| surrogate.objective(row, objective));
        let next = others.filter(|&value| value > greatest).fold(T::INFINITY, T::at_most);
        let top = if greatest == least && next.finite() { next } else { greatest };
        let margin = T::TWO * T::of(REFERENCE_MARGIN) * (top * T::HALF - least * T::HALF);
        (top + margin).at_most(T::HUGE)
    })
}

/// Raises one objective of a corner as far as no point gets into its box.
pub(super) fn raise<T: Real>(corner: &mut [T], objective: usize, points: &[T], reference: T) {
    let mut top = reference;
    for point in rows(points, corner.len().max(1)) {
        let mut pairs = point.iter().zip(&*corner).enumerate();
        if pairs.all(|(other, (own, limit))| other == objective || own < limit) {
            top = point.at(objective).at_most(top);
        }
    }
    corner.update(objective, |own| top.at_least(own));
}

impl<T: Real> BoxesLayout<&mut [T]> {
    /// Lists the front under a map of each objective, and returns the numbers written.
    pub(super) fn list_front(
        &mut self,
        surrogate: &Surrogate<'_, T>,
        map: &dyn Fn(usize, T) -> T,
    ) -> usize {
        let (count, mut len) = (surrogate.space.senses().count(), 0);
        for row in front::rows(surrogate) {
            surrogate.model.pace.pause();
            for (objective, own) in self.points.span_mut(len, count).iter_mut().enumerate() {
                *own = map(objective, surrogate.note(row, objective));
            }
            len += count;
        }
        len
    }

    /// The gain in the boxes, as if each open trial gave what the model expects.
    pub(super) fn gain<'s>(
        &'s mut self,
        surrogate: &mut Surrogate<'_, T>,
        warps: &'s Warps<T>,
        random: &mut Random,
    ) -> Gain<'s, T> {
        let count = surrogate.space.senses().count().max(1);
        let target = |objective: usize, value| {
            warps.get(objective).map_or(value, |warp| warp.extended(value))
        };
        let (reference, mut len) = (reference(surrogate), self.list_front(surrogate, &target));
        let reference = values_from(count, |objective| target(objective, reference.at(objective)));
        for row in surrogate.samples().fitted()..surrogate.samples().len() {
            if surrogate.samples().is_open(row)
                && surrogate.believe(row, self.points.span_mut(len, count))
            {
                len += count;
            }
        }

        let (points, total, mut found) = (self.points.head(len), len / count, 0);
        let first = random.below(total);
        // With two objectives these are all corners; with more, those of some orders of raising.
        for (start, index) in (0..count)
            .flat_map(|start| (first..total).chain(0..first).map(move |index| (start, index)))
        {
            if found == self.corners.len() || surrogate.model.pace.pause() {
                break;
            }
            let (known, rest) = self.corners.cut(found);
            let (corner, point) = (rest.head_mut(count), points.row(index, count));
            if rows(points, count)
                .any(|other| other.iter().zip(point).all(|(theirs, own)| theirs < own))
            {
                continue;
            }
            corner.assign(point);
            for objective in (start..count).chain(0..start) {
                surrogate.model.pace.pause();
                raise(corner, objective, points, reference.at(objective));
            }
            if !rows(known, count).any(|other| other.iter().eq(&*corner)) {
                found += count;
            }
        }
        let corners = self.corners.head(found);
        for (weight, corner) in self.points.iter_mut().zip(rows(corners, count)) {
            surrogate.model.pace.pause();
            let folds = corner
                .iter()
                .zip(warps)
                .fold(T::ZERO, |sum, (&target, warp)| sum + warp.growth() * (target - T::HALF));
            *weight = folds.exp();
        }
        Gain { corners, weights: self.points.head(found / count), warps }
    }
}
