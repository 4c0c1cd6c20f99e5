//! Making room in a full model.

use super::Surrogate;
use crate::Real;
use crate::math::simd::wide;
use crate::math::slice::Total;
use crate::run::Run;

impl<T: Real> Surrogate<'_, T> {
    /// Whether there is room for a point, after dropping one if that is needed and allowed.
    pub(super) fn make_room(&mut self, run: &mut Run<'_, T>) -> bool {
        if self.model.samples.len < self.model.samples.capacity {
            return true;
        }
        let scratch = core::mem::take(&mut self.probe.rows);
        let row = if run.may_drop() { self.least_useful(run, scratch) } else { None };
        self.probe.rows = scratch;
        let Some(row) = row else { return false };
        self.model.samples.copy_point(row, self.leader);
        self.dropped.insert(&run.space, self.leader);
        self.model.remove(row);
        run.ledger.stats.dropped = run.ledger.stats.dropped.saturating_add(1);
        true
    }

    /// A point adds little if a better one is close by. What counts as close grows with the distance from the descent
    /// under way, or else from the best point, so the points that remain are dense there and thin out around it.
    fn least_useful(&mut self, run: &Run<'_, T>, scratch: &mut [T]) -> Option<usize> {
        run.space.encode(run.ledger.best.x, self.leader);
        let (samples, centre) = (&self.model.samples, self.centre());
        let (remoteness, squares) = scratch.cut(samples.len);
        samples.distances(|axis| self.leader.at(axis), remoteness);
        let best =
            (0..samples.fitted).reduce(|best, row| if remoteness.at(row) < remoteness.at(best) { row } else { best });
        if let Some(centre) = centre {
            samples.distances(|axis| samples.coordinate(centre, axis), remoteness);
        }
        // Nearly in proportion, so that each scale keeps some points while the finest still gather.
        remoteness.iter_mut().for_each(|square| *square = (T::of(0.85) * square.ln()).exp() + T::TINY);
        let may_go = |row| !samples.is_open(row) && Some(row) != best && Some(row) != centre;
        let (mut least, mut victim) = (T::INFINITY, None);
        for row in 1..samples.len {
            let squares = squares.head_mut(row);
            wide(
                #[inline(always)]
                || samples.distances(|axis| samples.coordinate(row, axis), squares),
            );
            for (older, &square) in squares.iter().enumerate() {
                if square >= least * remoteness.at(row).at_least(remoteness.at(older)) {
                    continue;
                }
                // With noise the older goes, since keeping the lower would keep the lucky draws.
                let keep_newer = row < samples.fitted && (run.space.is_noisy() || self.beats(row, older));
                let goes = if (keep_newer && may_go(older)) || !may_go(row) { older } else { row };
                // A failure beside a success marks the edge of the failing region.
                let weight = T::of(if (row < samples.fitted) == (older < samples.fitted) { 1.0 } else { 4.0 });
                let usefulness = (weight * square / remoteness.at(goes)).at_most(T::HUGE);
                if may_go(goes) && usefulness < least {
                    (least, victim) = (usefulness, Some(goes));
                }
            }
        }
        victim
    }
}
