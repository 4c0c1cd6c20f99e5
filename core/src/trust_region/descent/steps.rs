//! The two kinds of step that a descent takes.

use super::Descent;
use crate::linalg::{dot, scale};
use crate::math::Real;
use crate::sampler::Sampler;
use crate::storage::Shape;
use crate::surrogate::Surrogate;
use crate::trust_region::lagrangian::LinearTerms;
use crate::trust_region::local::SQUARES;
use crate::trust_region::merit::{HalfPenalty, Merit};
use crate::trust_region::step::Subproblem;
use crate::tuning::acquisition::HARD_FACTOR;
use crate::tuning::descent::*;
use crate::tuning::noise::NOISY_ERROR_WEIGHT;

/// Solves the subproblem around a centre, and notes the step's length and predicted reduction. Says
/// whether it is worth a trial.
type FindStep<T, const FORM: usize> =
    fn(&mut Descent<'_, T, FORM>, &mut Surrogate<'_, T>, usize) -> bool;

/// The code for constraints, behind pointers so that a problem links only what it needs.
#[derive(Clone, Copy)]
pub(crate) struct Parts<T, const FORM: usize> {
    pub(super) find_step: FindStep<T, FORM>,
    pub(super) penalty: Option<HalfPenalty<T>>,
    linear: LinearTerms<T, FORM>,
}

impl<T: Real, const FORM: usize> Parts<T, FORM> {
    #[inline(always)]
    pub(crate) fn new(shape: &Shape) -> Self {
        let costly = shape.constraints > 0;
        Self {
            find_step: if costly {
                |descent, surrogate, centre| descent.find_constrained_step(surrogate, centre)
            } else {
                |descent, surrogate, _| descent.find_free_step(surrogate)
            },
            penalty: costly.then_some(Merit::HALF_PENALTY),
            linear: LinearTerms::new(shape.linear > 0),
        }
    }
}

impl<T: Real, const FORM: usize> Descent<'_, T, FORM> {
    /// Selects a point on the region's edge that is uncertain and not unpromising, and returns its
    /// variance, or 0 if there is none.
    pub(super) fn select_geometry_step(&mut self, sampler: &mut Sampler<'_, T>) -> T {
        let weight =
            if self.is_noisy() { T::of(NOISY_ERROR_WEIGHT) } else { T::of(GEOMETRY_ERROR_WEIGHT) };
        let Self { region, local, z, u, .. } = self;
        let (dim, mut best, mut its_variance) = (z.len(), T::NEG_INFINITY, T::ZERO);
        let factor = if sampler.surrogate.is_hard() { HARD_FACTOR } else { 1 };
        for index in 0..factor * GEOMETRY_CANDIDATES * dim {
            // The ends of the axes, and then random directions.
            for (axis, z) in z.iter_mut().enumerate() {
                *z = if index < 2 * dim {
                    T::count((axis == index / 2).into())
                } else {
                    sampler.random.bell()
                };
            }
            let stretch = T::of(GEOMETRY_LENGTH[FORM]) / dot(z, z).sqrt();
            scale(z, if index % 2 == 0 { stretch } else { -stretch });
            region.place(z, u);
            if sampler.surrogate.repair(u) {
                region.locate(u, z);
                let prediction = local.predict(z);
                let (change, variance) = (prediction.lagrangian(), prediction.variance());
                let error = local.error(0, variance).at_least(variance.sqrt() * T::EPSILON);
                // A sum of squares rises along its steep axes whatever the model's errors.
                let appeal = if FORM == SQUARES {
                    variance * if change < T::ZERO { T::of(DOWNHILL_APPEAL) } else { T::ONE }
                } else {
                    weight * error - change
                };
                if appeal > best && sampler.surrogate.admit_if_likely(u) {
                    (best, its_variance) = (appeal, variance);
                    sampler.select(u);
                }
            }
        }
        its_variance
    }

    /// Says whether the step may be asked for. Failures in its way may be chance or a wall, so such
    /// steps are by turns shortened until they are nearer to successes, and risked.
    fn admit_step(&mut self, surrogate: &mut Surrogate<'_, T>) -> bool {
        let blocked = &mut self.progress.blocked;
        if surrogate.risk(self.u) < T::HALF {
            *blocked = blocked.saturating_sub(1);
            return surrogate.admit(self.u);
        }
        *blocked = blocked.saturating_add(1);
        if blocked.is_multiple_of(2) && surrogate.admit(self.u) {
            return true;
        }
        (0..RETREATS).any(|_| {
            scale(self.z, T::of(RETREAT));
            self.region.place(self.z, self.u);
            surrogate.admit_if_likely(self.u)
        })
    }

    /// Admits the subproblem's step, and notes its length and the objective's predicted reduction.
    fn measure_step(&mut self, surrogate: &mut Surrogate<'_, T>) -> bool {
        let admitted = self.admit_step(surrogate);
        self.region.locate(self.u, self.z);
        let change = self.local.predict(self.z).mean(0) - self.local.level();
        self.progress.half_reduction = -self.local.half_change(change);
        self.progress.length = dot(self.z, self.z).sqrt();
        admitted
    }

    fn step_is_short(&self) -> bool {
        self.progress.length <= T::of(SHORT_STEP[FORM])
    }

    /// The [`FindStep`] without costly constraints.
    fn find_free_step(&mut self, surrogate: &mut Surrogate<'_, T>) -> bool {
        Subproblem::new(
            &surrogate.space,
            &self.region,
            &mut self.local,
            &mut self.step,
            self.parts.linear,
        )
        .solve(self.z, self.u);
        self.measure_step(surrogate)
            && !self.step_is_short()
            && self.progress.half_reduction > T::ZERO
    }

    /// The [`FindStep`] with them. A margin keeps most trials feasible, but is given up where it
    /// would cost all that the step gains.
    fn find_constrained_step(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize) -> bool {
        [true, false].into_iter().any(|cautious| {
            let space = surrogate.space;
            let met = Subproblem::new(
                &space,
                &self.region,
                &mut self.local,
                &mut self.step,
                self.parts.linear,
            )
            .solve_constrained(surrogate, self.z, self.u, cautious, &mut self.merit);
            self.progress.out_of_reach = !met;
            let admitted = self.measure_step(surrogate);

            let prediction = self.local.predict(self.z);
            let after = self
                .merit
                .half_penalty(|index| prediction.half_excess(1 + index, surrogate.aim(index)));
            self.progress.half_reduction += self.merit.half_penalty_at(surrogate, centre) - after;
            // However short it is, a step that ends a violation is worth a trial.
            let restores = met && !surrogate.reads_feasible(centre);
            admitted
                && (restores || (!self.step_is_short() && self.progress.half_reduction > T::ZERO))
        })
    }
}
