//! The cycle of target values, from far below the model to its minimum (section 2.2).

use crate::math::Real;
use crate::run::Run;
use crate::sampler::Sampler;
use crate::stream::persist;
use crate::surrogate::Criterion;

/// N: the cycle has N + 1 steps.
const LENGTH: u32 = 5;
/// The model's minimum is tried if it is this far below the best value (21), and otherwise the
/// target is this far below it (22).
const LEAST_PROMISE: f64 = 1e-4;
const LAST_TARGET: f64 = 1e-2;
/// Keeps the paper's unit finite beside targets that span 1.
const LARGEST_UNIT: f64 = 1e8;

/// What a step of the cycle looks for.
#[derive(Clone, Copy)]
pub(super) enum Aim<T> {
    /// The model's minimum, which is the sampler's point already.
    ModelMinimum,
    /// The point with the least cost.
    Least(Criterion<T>),
}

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
        self.considered = if left == LENGTH {
            n
        } else {
            self.considered.saturating_sub(self.steps / LENGTH).max(2).min(n)
        };
        self.steps = self.steps.wrapping_add(1);
        ((T::count(left as usize) / T::count(LENGTH as usize)).square(), self.considered)
    }

    /// The aim of the next step, given the row and the target of the best sample.
    ///
    /// The paper measures (21) and (22) against max{1, |f_min|}. Otherwise they are measured
    /// against the spread of the best values, which does not depend on the objective's units.
    pub(super) fn next<T: Real>(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        (row, best): (usize, T),
        as_published: bool,
    ) -> Aim<T> {
        let (weight, considered) = self.advance::<T>(sampler.surrogate.samples().fitted() as u32);
        if sampler.surrogate.violation(row) > T::ZERO {
            return Aim::Least(Criterion::Feasibility);
        }
        let ceiling = sampler.surrogate.ranked_target((considered as usize).saturating_sub(1));
        let least = sampler.minimize_mean(row, T::ONE).at_most(best);
        let spread = (ceiling - least).at_least(T::EPSILON);
        if weight > T::ZERO {
            return Aim::Least(Criterion::Bumpiness(least - weight * spread)); // (18)
        }
        let (surrogate, minimum) = sampler.selected();
        if run.space.constraints() > 0 {
            return Aim::Least(surrogate.improvement((row, best)));
        }
        let magnitude =
            surrogate.warp().scale_difference(run.ledger.tally.best.value.abs().at_least(T::ONE));
        let unit = if as_published { magnitude.at_most(T::of(LARGEST_UNIT)) } else { spread };
        let promising = best - least > T::of(LEAST_PROMISE) * unit;
        if promising && surrogate.admit_if_likely(minimum) {
            return Aim::ModelMinimum;
        }
        Aim::Least(Criterion::Bumpiness(least - T::of(LAST_TARGET) * unit))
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
        assert!(
            steps
                .iter()
                .zip(weights.iter().cycle())
                .all(|(step, weight)| (step.0 - weight).abs() < 1e-15)
        );
        assert_eq!(steps.map(|step| step.1), [8, 8, 8, 8, 8, 7, 14, 13, 12, 11, 9, 7, 20]);
    }
}
