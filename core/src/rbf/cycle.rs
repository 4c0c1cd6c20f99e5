//! The cycle of target values, from far below the model to its minimum (section 2.2).

use crate::Real;
use crate::linalg::ranked;
use crate::math::slice::Total;
use crate::run::Run;
use crate::snapshot::persist;
use crate::surrogate::{Criterion, Surrogate};

/// N: the cycle has N + 1 steps.
const LENGTH: u32 = 5;

#[derive(Clone, Copy, Default)]
pub(super) struct Cycle {
    /// n − n_init.
    steps: u32,
    /// n_max of (20).
    considered: u32,
}

persist!(Cycle { steps, considered });

impl Cycle {
    pub(super) fn is_at_start(&self) -> bool {
        self.steps.is_multiple_of(LENGTH + 1)
    }

    /// Goes one step on with `n` results, and returns its W of (19) and n_max of (20).
    fn advance<T: Real>(&mut self, n: u32) -> (T, u32) {
        let left = LENGTH - self.steps % (LENGTH + 1);
        self.considered =
            if left == LENGTH { n } else { self.considered.saturating_sub(self.steps / LENGTH).max(2).min(n) };
        self.steps = self.steps.wrapping_add(1);
        ((T::count(left as usize) / T::count(LENGTH as usize)).square(), self.considered)
    }

    /// The criterion for the next step, or none if the point is the candidate: the model's minimum.
    ///
    /// The paper measures (21) and (22) against max{1, |f_min|}. Otherwise they are measured against the spread of the
    /// best values, which does not depend on the objective's units.
    pub(super) fn next<T: Real>(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        run: &Run<'_, T>,
        as_published: bool,
    ) -> Option<Criterion<T>> {
        let (weight, considered) = self.advance::<T>(surrogate.model.samples.fitted as u32);
        let (row, best) = surrogate.incumbent(&run.space);
        surrogate.anchor_at(row);
        if surrogate.violation(row) > T::ZERO {
            return Some(Criterion::Feasibility);
        }
        let targets = surrogate.model.targets(0);
        surrogate.probe.rows.assign(targets);
        let ceiling = ranked(surrogate.probe.rows.head_mut(targets.len()), (considered as usize).saturating_sub(1));
        surrogate.confine(T::ONE);
        let least = surrogate.descend(&run.space).at_most(best);
        let spread = (ceiling - least).at_least(T::EPSILON);
        if weight > T::ZERO {
            return Some(Criterion::Bumpiness(least - weight * spread)); // (18)
        }
        if run.space.constraints > 0 {
            return Some(surrogate.improvement((row, best)));
        }
        let magnitude = surrogate.warp.scale_difference(run.ledger.best.value.abs().at_least(T::ONE));
        let unit = if as_published { magnitude.at_most(T::of(1e8)) } else { spread };
        let promising = best - least > T::of(1e-4) * unit; // (21)
        (!(promising && surrogate.is_safe(&run.space))).then_some(Criterion::Bumpiness(least - T::of(1e-2) * unit)) // (22)
    }
}

#[cfg(test)]
mod tests {
    use super::Cycle;

    #[test]
    fn weights_and_counts_follow_19_and_20() {
        let mut cycle = Cycle::default();
        let steps = core::array::from_fn::<_, 13, _>(|step| cycle.advance::<f64>(8 + step as u32));
        let weights = [1.0, 0.64, 0.36, 0.16, 0.04, 0.0];
        assert!(steps.iter().zip(weights.iter().cycle()).all(|(step, weight)| (step.0 - weight).abs() < 1e-15));
        assert_eq!(steps.map(|step| step.1), [8, 8, 8, 8, 8, 7, 14, 13, 12, 11, 9, 7, 20]);
    }
}
