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
    /// Descents begun, and global trials since the last ended.
    descents: u32,
    searched: T,
}

persist!(AutoStrategy<'_, T> { ego, descent, descents, searched });

/// Whether a descent can be held up by an edge that the global model sees past: a constraint, a failing region, or the
/// step to the next integer.
fn has_edges<T: Real>(run: &Run<'_, T>) -> bool {
    run.space.constraints > 0 || run.ledger.stats.failed > 0 || run.space.axes().any(|axis| axis.is_discrete())
}

impl<'a, T: Real> AutoStrategy<'a, T> {
    #[inline(always)]
    pub(super) fn new(shape: &Shape, arena: &mut Arena<'a, T>) -> Self {
        Self {
            ego: EgoStrategy::new(EgoSettings::new()),
            descent: Descent::new(shape, arena),
            descents: 0,
            searched: T::ZERO,
        }
    }

    /// Whether enough global trials have been made for the next descent. Each basin that is found suggests more, so
    /// the share grows. Under constraints it starts large: the feasible parts have to be found first.
    fn has_searched(&self, run: &Run<'_, T>) -> bool {
        let rounds = match self.descents {
            0 if run.space.constraints > 0 => T::of(10.0),
            0 => T::of(4.0),
            _ if has_edges(run) => T::of(4.0),
            _ => T::of(1.5),
        };
        self.searched >= rounds * T::count(run.space.dim() + 1) + T::of(4.0) * T::count(self.descents as usize)
    }

    /// A first radius: somewhat less than the global model's correlation length.
    fn radius(&self, surrogate: &Surrogate<'_, T>) -> T {
        let theta = &*surrogate.model.covariance.theta;
        let mean = theta.iter().fold(T::ZERO, |sum, theta| sum + theta.ln()) / T::count(theta.len());
        (T::of(0.55) * (-T::HALF * mean).exp()).at_most(if self.descents == 0 { T::of(0.25) } else { T::of(0.3) })
    }

    /// The share of the values' spread that a descent need not gain. Digits come slowly along a constraint, and once
    /// there are several basins, finding the best matters more than the last of them.
    fn tolerance(&self, run: &Run<'_, T>) -> T {
        match self.descents {
            _ if run.space.constraints > 0 => T::of(1e-7),
            1 => T::of(1e-12),
            _ => T::of(1e-9),
        }
    }

    fn begin(&mut self, surrogate: &mut Surrogate<'_, T>, start: usize) {
        surrogate.set_mark(start, Mark::Centre);
        self.descent.begin(self.radius(surrogate), surrogate.warp.half_plateau().unwrap_or(T::INFINITY));
        self.descents = self.descents.wrapping_add(1) % (1 << 30);
    }

    /// The tag of a trial of the descent under way. Results of an earlier one may still come in.
    fn tag(&self, is_step: bool) -> u32 {
        self.descents << 1 | u32::from(is_step)
    }
}

impl<T: Real> Strategy<T> for AutoStrategy<'_, T> {
    const KIND: u32 = 4;
    const REVISION: u32 = 1;
    const LINEAR_TAIL: bool = false;

    fn reset(&mut self) {
        self.ego.reset();
        self.descent.begin(T::HALF, T::INFINITY);
        (self.descents, self.searched) = (0, T::ZERO);
    }

    fn design(&self, dim: usize) -> (Design, usize) {
        self.ego.design(dim)
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) {
        self.ego.fit(surrogate, run);
    }

    fn choose(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) -> Choice {
        // A descent compares single results, which noise makes meaningless.
        if self.has_searched(run) && !run.space.is_noisy() && surrogate.centre().is_none() {
            self.fit(surrogate, run);
            if let Some(start) = surrogate.start(self.radius(surrogate) * T::of(5.0)) {
                self.begin(surrogate, start);
            }
        }
        if let Some(centre) = surrogate.centre() {
            match self.descent.choose(surrogate, run, centre, self.tolerance(run)) {
                Move::Wait => {}
                Move::Finish => {
                    surrogate.set_mark(centre, Mark::Spent);
                    self.searched = T::ZERO;
                }
                chosen => return Choice::Point(self.tag(chosen == Move::Step)),
            }
        }
        // A trial that is chosen without the results of others teaches less, and a descent gains less from them too.
        self.searched += if run.ledger.open.len == 0 { T::ONE } else { T::of(0.5) };
        let scouting = if has_edges(run) { T::of(0.2) } else { T::of(0.8) };
        // EGO keeps returning to a basin that it knows, so most trials go to scouts unless it has work left there.
        if self.descents > 0 && surrogate.random.chance(scouting) && surrogate.scout(&run.space, T::of(0.9)) {
            return Choice::Point(UNTRACKED);
        }
        // EGO's local steps stand in for descents where those are held up, ruled out or slow.
        self.ego.improve(surrogate, run, has_edges(run) || run.space.is_noisy() || run.ledger.open.len > 0)
    }

    fn observe(&mut self, surrogate: &mut Surrogate<'_, T>, _: &Run<'_, T>, row: usize, tag: u32) {
        let Some(centre) = surrogate.centre() else { return };
        if tag | 1 == self.tag(true) {
            self.descent.observe(surrogate, centre, row, tag == self.tag(true));
        } else if surrogate.is_best(row) && surrogate.beats(row, centre) {
            surrogate.set_mark(centre, Mark::Spent);
            self.begin(surrogate, row);
        }
    }

    fn describe(&self, _: &mut Writer<'_>) {}
}
