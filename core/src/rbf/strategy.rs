//! The RBF method's choice: a cycle of target values, from far below the model to its minimum (section 2.2).

use super::{GlobalSearch, RbfSettings};
use crate::Real;
use crate::linalg::ranked;
use crate::math::slice::Total;
use crate::run::{Run, UNTRACKED};
use crate::snapshot::{Writer, persist};
use crate::surrogate::{Choice, Criterion, Design, Shaping, Strategy, Surrogate};

/// N: the cycle has N + 1 steps.
const CYCLE: u32 = 5;

pub(crate) struct RbfStrategy<'a, T> {
    design: Design,
    /// The paper's search for a step, and its storage.
    published: Option<GlobalSearch<T>>,
    storage: &'a mut [T],
    /// n − n_init.
    steps: u32,
    /// n_max of (20).
    considered: u32,
}

persist!(RbfStrategy<'_, T> { steps, considered });

/// W of (19).
fn weight<T: Real>(steps: u32) -> T {
    (T::count((CYCLE - steps % (CYCLE + 1)) as usize) / T::count(CYCLE as usize)).square()
}

/// n_max of (20), given the last one.
fn considered(last: u32, steps: u32, n: u32) -> u32 {
    if steps.is_multiple_of(CYCLE + 1) { n } else { last.saturating_sub(steps / CYCLE).max(2).min(n) }
}

impl<'a, T: Real> RbfStrategy<'a, T> {
    pub(super) fn new(settings: &RbfSettings<T>, storage: &'a mut [T]) -> Self {
        Self { design: settings.design, published: settings.published, storage, steps: 0, considered: 0 }
    }

    /// The greatest of the n_max least targets.
    fn ceiling(&mut self, surrogate: &mut Surrogate<'_, T>) -> T {
        let targets = surrogate.model.targets(0);
        self.considered = considered(self.considered, self.steps, targets.len() as u32);
        surrogate.probe.rows.assign(targets);
        ranked(surrogate.probe.rows.head_mut(targets.len()), self.considered as usize - 1)
    }

    /// The criterion for this step of the cycle, or none if the candidate, the model's minimum, is the point.
    fn criterion(&mut self, surrogate: &mut Surrogate<'_, T>, run: &Run<'_, T>) -> Option<Criterion<T>> {
        let (row, best) = surrogate.incumbent(&run.space);
        surrogate.anchor_at(row);
        if surrogate.violation(row) > T::ZERO {
            return Some(Criterion::Feasibility);
        }
        let (weight, ceiling) = (weight::<T>(self.steps), self.ceiling(surrogate));
        surrogate.confine(T::ONE);
        let least = surrogate.descend(&run.space).at_most(best);
        if weight > T::ZERO {
            return Some(Criterion::Bumpiness(least - weight * (ceiling - least).at_least(T::of(1e-4)))); // (18)
        }
        if run.space.constraints > 0 {
            return Some(Criterion::Improvement(best));
        }
        let unit = surrogate.warp.scale_difference(run.ledger.best.value.abs().at_least(T::ONE));
        let promising = best - least > T::of(1e-4) * unit; // (21)
        if promising && surrogate.admit(&run.space) && surrogate.risk() < T::HALF {
            return None;
        }
        Some(Criterion::Bumpiness(least - (T::of(1e-2) * unit).at_most(T::of(1e6)))) // (22)
    }
}

impl<T: Real> Strategy<T> for RbfStrategy<'_, T> {
    const KIND: u32 = 2;
    const REVISION: u32 = 1;
    const LINEAR_TAIL: bool = true;

    fn reset(&mut self) {
        (self.steps, self.considered) = (0, 0);
    }

    fn design(&self, dim: usize) -> (Design, usize) {
        (self.design, 2 * dim + 2)
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) {
        let shaping = if self.published.is_some() { Shaping::Median } else { Shaping::Likeliest };
        surrogate.fit(run, shaping);
        if run.space.is_noisy() && surrogate.refit_is_due() {
            surrogate.likelihood(&run.space, false).fit_noise(&mut surrogate.model);
            surrogate.fit(run, shaping);
        }
    }

    fn choose(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) -> Choice {
        self.fit(surrogate, run);
        let criterion = self.criterion(surrogate, run);
        self.steps = self.steps.wrapping_add(1);
        let found = match (criterion, self.published) {
            (None, _) => {
                surrogate.point.assign(surrogate.candidate);
                true
            }
            (Some(criterion), Some(search)) => (search.0)(surrogate, &run.space, criterion, self.storage).is_some(),
            (Some(criterion), None) => surrogate.acquire(run, criterion, T::ONE).is_some(),
        };
        if found { Choice::Point(UNTRACKED) } else { Choice::None }
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.words(&self.design.label());
        out.word(self.published.is_some().into());
    }
}
