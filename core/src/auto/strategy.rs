//! Shares the trials between the search for basins and the descents in them.

use super::descent::{Descent, Move};
use crate::ego::EgoStrategy;
use crate::run::{Run, UNTRACKED};
use crate::snapshot::{Writer, persist};
use crate::storage::{Arena, Shape};
use crate::surrogate::{Choice, Design, Mark, Strategy, Surrogate};
use crate::{EgoSettings, Real};

pub(crate) struct AutoStrategy<'a, T> {
    ego: EgoStrategy<T>,
    descent: Descent<'a, T>,
    /// Descents finished, and global trials since the last.
    descents: u32,
    searched: u32,
}

persist!(AutoStrategy<'_, T> { ego, descent, descents, searched });

impl<'a, T: Real> AutoStrategy<'a, T> {
    #[inline(always)]
    pub(super) fn new(shape: &Shape, arena: &mut Arena<'a, T>) -> Self {
        Self {
            ego: EgoStrategy::new(EgoSettings::new()),
            descent: Descent::new(shape, arena),
            descents: 0,
            searched: 0,
        }
    }

    /// Whether enough global trials have been made for the next descent. Each basin that is found suggests more, so
    /// the share grows. Under constraints it is larger, as the global model is good at finding the feasible parts.
    fn has_searched(&self, run: &Run<'_, T>) -> bool {
        let rounds = match (run.space.constraints > 0, self.descents > 0) {
            (true, false) => T::of(5.0),
            (true, true) => T::of(4.0),
            (false, false) => T::of(1.0),
            (false, true) => T::of(1.0),
        };
        T::count(self.searched as usize)
            >= rounds * T::count(run.space.dim() + 1) + T::of(2.0) * T::count(self.descents as usize)
    }

    /// A first radius: somewhat less than the global model's correlation length.
    fn radius(&self, surrogate: &Surrogate<'_, T>) -> T {
        let theta = &*surrogate.model.covariance.theta;
        let mean = theta.iter().fold(T::ZERO, |sum, theta| sum + theta.ln()) / T::count(theta.len());
        (T::of(0.7) * (-T::HALF * mean).exp()).at_most(if self.descents == 0 { T::of(0.25) } else { T::of(0.2) })
    }

    fn begin(&mut self, surrogate: &mut Surrogate<'_, T>, start: usize) {
        surrogate.set_mark(start, Mark::Centre);
        self.descent.begin(self.radius(surrogate));
    }
}

impl<T: Real> Strategy<T> for AutoStrategy<'_, T> {
    const KIND: u32 = 4;
    const REVISION: u32 = 1;
    const LINEAR_TAIL: bool = false;

    fn reset(&mut self) {
        self.ego.reset();
        self.descent.begin(T::HALF);
        (self.descents, self.searched) = (0, 0);
    }

    fn design(&self, dim: usize) -> (Design, usize) {
        self.ego.design(dim)
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) {
        self.ego.fit(surrogate, run);
    }

    fn choose(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) -> Choice {
        // A descent compares single results, which noise makes meaningless.
        let may_begin = self.has_searched(run) && !run.space.is_noisy() && surrogate.centre().is_none();
        if may_begin && let Some(start) = surrogate.start(self.radius(surrogate) * T::of(5.0)) {
            self.begin(surrogate, start);
        }
        if let Some(centre) = surrogate.centre() {
            match self.descent.choose(surrogate, run, centre) {
                Move::Wait => {}
                Move::Finish => {
                    surrogate.set_mark(centre, Mark::Spent);
                    (self.descents, self.searched) = (self.descents.saturating_add(1), 0);
                }
                chosen => return Choice::Point(chosen as u32),
            }
        }
        self.searched = self.searched.saturating_add(1);
        let scouting = if run.space.constraints > 0 { T::of(0.15) } else { T::of(0.85) };
        if self.descents > 0 && surrogate.random.chance(scouting) && surrogate.scout(&run.space, T::of(0.8)) {
            return Choice::Point(UNTRACKED);
        }
        self.ego.improve(
            surrogate,
            run,
            (self.descents == 0 && T::of(0.0) > T::ZERO) || run.space.is_noisy() || run.space.constraints > 0,
        )
    }

    fn observe(&mut self, surrogate: &mut Surrogate<'_, T>, _: &Run<'_, T>, row: usize, tag: u32) {
        let Some(centre) = surrogate.centre() else { return };
        if tag != UNTRACKED {
            self.descent.observe(surrogate, centre, row, tag);
        } else if surrogate.is_best(row) && surrogate.beats(row, centre) {
            surrogate.set_mark(centre, Mark::Spent);
            self.begin(surrogate, row);
        }
    }

    fn describe(&self, _: &mut Writer<'_>) {}
}
