//! A descent into a gap of the front: one objective is minimized with limits on the others, the
//! ε-constraint method of Haimes, Lasdon and Wismer (1971). Unlike a weighted sum, it reaches a
//! front that is not convex.
//!
//! The descent is the one for a single objective. It is shown samples in which its objective has the
//! place of the value, and whose violations include those limits.

use super::boxes::{BoxesLayout, raise, reference};
use super::front::{self, Values, values_from};
use crate::limits::MAX_OBJECTIVES;
use crate::math::{Real, Total};
use crate::problem::Sense;
use crate::random::Random;
use crate::stream::{Persist, Reader, Writer};
use crate::surrogate::Surrogate;
use crate::tuning::pareto::*;

/// The note that keeps a sample's own violation meanwhile.
pub(super) const VIOLATION: usize = MAX_OBJECTIVES;

#[derive(Clone, Copy)]
pub(super) struct Gap<T> {
    pub(super) objective: usize,
    /// The limits of the others. In its own place is the gain that is too small for a trial.
    limits: Values<T>,
}

impl<T: Real> Gap<T> {
    pub(super) const NONE: Self = Self { objective: 0, limits: [T::ZERO; MAX_OBJECTIVES] };

    /// For a descent that looks for any feasible point.
    pub(super) const OPEN: Self = Self { objective: 0, limits: [T::INFINITY; MAX_OBJECTIVES] };

    pub(super) fn is_open(&self) -> bool {
        self.negligible() == T::INFINITY
    }

    pub(super) fn negligible(&self) -> T {
        self.limits.at(self.objective)
    }

    /// The gap beyond the front's `end` in an objective, or else the widest of some beside random
    /// points; and the row of the point to start from.
    pub(super) fn choose(
        surrogate: &Surrogate<'_, T>,
        boxes: &mut BoxesLayout<&mut [T]>,
        random: &mut Random,
        end: Option<usize>,
    ) -> Option<(Self, usize)> {
        let count = surrogate.space.senses().count().max(1);
        let len = boxes.list_front(surrogate, &|_, value| value);
        let (points, reference, ideal) =
            (boxes.points.head(len), reference(surrogate), front::ideal_and_nadir(surrogate).0);
        let half_extent =
            |index| (reference.at(index) * T::HALF - ideal.at(index) * T::HALF).at_least(T::TINY);
        if let Some(objective) = end {
            let limits = values_from(count, |index| {
                if index == objective {
                    T::TWO * T::of(NEGLIGIBLE_AT_END) * half_extent(index)
                } else {
                    T::INFINITY
                }
            });
            return Some(Self { objective, limits }).zip(front::end(surrogate, objective));
        }
        let (mut widest, mut chosen) = (-T::ONE, None);
        for _ in 0..GAP_DRAWS {
            let (row, objective) =
                (front::rows(surrogate).nth(random.below(len / count))?, random.below(count));
            let point = front::values(surrogate, row);
            let (mut corner, mut width) = (point, T::ZERO);
            for other in (objective + 1..count).chain(0..objective) {
                surrogate.model.pace.pause();
                raise(corner.head_mut(count), other, points, reference.at(other));
                width +=
                    (corner.at(other) * T::HALF - point.at(other) * T::HALF) / half_extent(other);
            }
            if width > widest {
                let limits = values_from(count, |index| match corner.at(index) {
                    _ if index == objective => {
                        T::TWO * T::of(NEGLIGIBLE_SHARE) * width * half_extent(index)
                    }
                    top if top == reference.at(index) => top,
                    top => top * T::HALF + point.at(index) * T::HALF,
                });
                (widest, chosen) = (width, Some((Self { objective, limits }, row)));
            }
        }
        chosen
    }

    /// Shows the samples as the descent is to see them, until they are [restored](Self::restore).
    /// `ranges` is scratch for all of the space's.
    pub(super) fn impose<'s>(&self, surrogate: &mut Surrogate<'s, T>, ranges: &'s mut [T]) {
        let (senses, mut limits) = (surrogate.space.senses(), [[T::ZERO; 2]; MAX_OBJECTIVES - 1]);
        for (range, place) in limits.iter_mut().zip(1..senses.count()) {
            let limit = self.limits.at(if place == self.objective { 0 } else { place });
            *range = match senses.sense(place) {
                Sense::Minimize => [T::NEG_INFINITY, limit],
                Sense::Maximize => [-limit, T::INFINITY],
            };
        }
        for row in 0..surrogate.samples().fitted() {
            surrogate.model.pace.pause();
            let others = (0..senses.count()).filter(|&other| other != self.objective);
            let excesses = others.map(|other| {
                (surrogate.objective(row, other) - self.limits.at(other)).at_least(T::ZERO)
            });
            let own = surrogate.violation(row);
            let violation = excesses.fold(own, |sum, excess| sum + excess).at_most(T::HUGE);
            surrogate.set_note(row, VIOLATION, own);
            surrogate.set_violation(row, violation);
        }
        surrogate.exchange_objectives(self.objective);
        surrogate.space = surrogate.space.limited_to(&limits, ranges.as_chunks_mut().0);
    }

    /// Undoes that, but for the space.
    pub(super) fn restore(&self, surrogate: &mut Surrogate<'_, T>) {
        surrogate.exchange_objectives(self.objective);
        for row in 0..surrogate.samples().fitted() {
            surrogate.set_violation(row, surrogate.note(row, VIOLATION));
            surrogate.set_note(row, VIOLATION, T::INFINITY);
        }
    }
}

impl<T: Real> Persist for Gap<T> {
    fn save(&self, out: &mut Writer<'_>) {
        out.word(self.objective as u32);
        out.floats(&self.limits);
    }

    fn load(&mut self, input: &mut Reader<'_>) {
        self.objective = input.count(MAX_OBJECTIVES - 1);
        input.floats(&mut self.limits);
    }
}
