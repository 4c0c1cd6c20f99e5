//! Under noise, the best that the finished descents have found.
//!
//! A descent's model resolves far smaller differences than the global one does, so its last
//! estimate is kept, and its sample is marked.

use crate::math::Real;
use crate::stream::persist;
use crate::surrogate::{Estimate, Mark, Surrogate};
use crate::tuning::auto::ANSWER_IN_ERRORS;

/// The estimate of the sample with [`Mark::Answer`]. A later descent that takes that sample for its
/// centre or for a glitch knows better, and so ends it.
#[derive(Clone, Copy)]
pub(super) struct Answer<T> {
    value: T,
    error: T,
}

persist!(Answer<T> { value, error });

impl<T: Real> Answer<T> {
    pub(super) const NONE: Self = Self { value: T::INFINITY, error: T::INFINITY };

    /// Whether no descent has had one yet.
    pub(super) fn is_none(self) -> bool {
        self.value == T::INFINITY
    }

    pub(super) fn get(self, surrogate: &Surrogate<'_, T>) -> Option<Estimate<T>> {
        let Self { value, error } = self;
        let row = surrogate.marked(Mark::Answer).filter(|&row| surrogate.violation(row) == T::ZERO);
        row.map(|row| Estimate { row, value, error })
    }

    /// This one, unless `other` is more surely low.
    pub(super) fn or_better(
        self,
        surrogate: &Surrogate<'_, T>,
        other: Option<Estimate<T>>,
    ) -> Option<Estimate<T>> {
        let bound =
            |estimate: &Estimate<T>| estimate.value + T::of(ANSWER_IN_ERRORS) * estimate.error;
        let is_better = |own: &Estimate<T>| other.is_none_or(|other| bound(own) < bound(&other));
        self.get(surrogate).filter(is_better).or(other)
    }

    pub(super) fn keep(&mut self, surrogate: &mut Surrogate<'_, T>, best: Estimate<T>) {
        if let Some(old) = surrogate.marked(Mark::Answer) {
            surrogate.set_mark(old, Mark::Visited);
        }
        surrogate.set_mark(best.row, Mark::Answer);
        *self = Self { value: best.value, error: best.error };
    }
}
