//! Making room in a full model.

use super::Surrogate;
use crate::math::simd::wide;
use crate::math::{Real, Total};
use crate::run::Run;
use crate::tuning::forgetting::{DISTANCE_POWER, EDGE_WEIGHT};

impl<T: Real> Surrogate<'_, T> {
    /// Whether there is room for a point, after dropping one if that is needed and allowed. That
    /// cannot be undone, so a call can be abandoned only up to here.
    pub(crate) fn make_room(
        &mut self,
        run: &mut Run<'_, T>,
        least_useful: impl FnOnce(&mut Self, &[T]) -> Option<usize>,
    ) -> bool {
        if !run.pace.commit() {
            return false;
        }
        if !self.samples().is_full() {
            return true;
        }
        let Some(row) = run.may_drop().then(|| least_useful(self, run.ledger.best_x)).flatten()
        else {
            return false;
        };
        self.drop_sample(row);
        run.ledger.tally.count_dropped(1);
        true
    }

    /// Takes out a sample, and remembers not to ask for its point again.
    #[inline]
    pub(crate) fn drop_sample(&mut self, row: usize) {
        self.model.samples.copy_point(row, self.u);
        self.dropped.insert(&self.space, self.u);
        self.model.remove(row);
    }

    /// A point adds little if a better one is close by. What counts as close grows with the
    /// distance from the descent under way, or else from the best point, so the points that remain
    /// are dense there and thin out around it.
    pub(crate) fn least_useful(&mut self, best_x: &[T]) -> Option<usize> {
        self.model.pace.pause();
        self.space.encode(best_x, self.u);
        let (centre, fields, noisy) = (self.centre(), self.fields(), self.is_noisy());
        let (samples, fitted) = (&self.model.samples, self.model.samples.fitted());
        let (remoteness, squares) = self.workspace.two_vectors(samples.len());
        samples.distances(self.u, remoteness);
        let best = (0..fitted)
            .reduce(|best, row| if remoteness.at(row) < remoteness.at(best) { row } else { best });
        if let Some(centre) = centre {
            samples.distances_from_row(centre, remoteness);
        }
        self.model.pace.pause();
        remoteness
            .iter_mut()
            .for_each(|square| *square = (T::of(DISTANCE_POWER) * square.ln()).exp() + T::TINY);
        let may_go = |row| !samples.is_open(row) && Some(row) != best && Some(row) != centre;
        let (mut least, mut victim) = (T::INFINITY, None);
        for row in 1..samples.len() {
            self.model.pace.pause();
            let squares = squares.head_mut(row);
            let own = remoteness.at(row);
            let is_far = |square: T, other: T, least: T| square >= least * own.at_least(other);
            let all_far = wide(
                #[inline(always)]
                || {
                    samples.distances_from_row(row, squares);
                    // Most rows have no close pair, which a desktop sees sooner without branches.
                    let pairs = squares.iter().zip(&*remoteness);
                    cfg!(feature = "std")
                        && pairs
                            .fold(true, |all, (&square, &other)| all & is_far(square, other, least))
                },
            );
            if all_far {
                continue;
            }
            for (older, &square) in squares.iter().enumerate() {
                if is_far(square, remoteness.at(older), least) {
                    continue;
                }
                // With noise the older goes, since keeping the lower would keep the lucky draws.
                let keep_newer = row < fitted && (noisy || fields.beats(samples, row, older));
                let goes = if (keep_newer && may_go(older)) || !may_go(row) { older } else { row };
                let weight =
                    if (row < fitted) == (older < fitted) { T::ONE } else { T::of(EDGE_WEIGHT) };
                let usefulness = (weight * square / remoteness.at(goes)).at_most(T::HUGE);
                if may_go(goes) && usefulness < least {
                    (least, victim) = (usefulness, Some(goes));
                }
            }
        }
        victim
    }
}
