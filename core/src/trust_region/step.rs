//! The trust-region subproblem: the local model's minimum within the region, the cube and the
//! constraints, by the augmented Lagrangian method.

use super::lagrangian::{INEQUALITY_LEN, Lagrangian, LinearTerms, Penalty};
use super::local::Local;
use super::merit::Merit;
use super::region::Region;
use crate::linalg::{Bfgs, BfgsLimits, dot};
use crate::math::{Real, Total, all_finite, invariant};
use crate::space::Space;
use crate::storage::{Shape, layout};
use crate::surrogate::Surrogate;
use crate::trust_region::local::SQUARES;
use crate::tuning::acquisition::{EVALUATIONS_PER_CONSTRAINT, MOST_COUNTED_CONSTRAINTS};
use crate::tuning::for_dimension;
use crate::tuning::step::*;

layout! {
    /// All of it is scratch.
    pub(super) struct StepLayout {
        inequalities,
        bfgs,
        /// The Lagrangian's derivative by each output of the model.
        by_output,
        /// Its gradient in the cube's coordinates, and in the region's.
        by_cube,
        by_region,
        /// A point in the user's terms.
        x,
    }
}

impl StepLayout<usize> {
    #[inline(always)]
    pub(super) const fn of<T: Real>(shape: &Shape) -> Self {
        let Shape { params, dim, constraints, linear, .. } = *shape;
        Self {
            inequalities: INEQUALITY_LEN * (constraints + linear + dim + 1),
            bfgs: Bfgs::<T>::len(dim),
            by_output: 1 + constraints,
            by_cube: dim,
            by_region: dim,
            x: params,
        }
    }
}

pub(super) struct Subproblem<'s, 'a, T, const FORM: usize> {
    lagrangian: Lagrangian<'s, 'a, T, FORM>,
    bfgs: Bfgs<'s, T>,
    by_region: &'s mut [T],
}

impl<'s, 'a, T: Real, const FORM: usize> Subproblem<'s, 'a, T, FORM> {
    #[inline(always)]
    pub(super) fn new(
        space: &'s Space<'s, T>,
        region: &'s Region<'a, T>,
        local: &'s mut Local<'a, T, FORM>,
        scratch: &'s mut StepLayout<&mut [T]>,
        linear: LinearTerms<T, FORM>,
    ) -> Self {
        let StepLayout { inequalities, bfgs, by_output, by_cube, by_region, x } = scratch;
        let inequalities = inequalities.as_chunks_mut().0;
        let penalty = Penalty {
            inequalities,
            weight: T::ONE,
            updating: false,
            total: T::ZERO,
            residual: T::ZERO,
        };
        let lagrangian = Lagrangian {
            linear,
            space,
            region,
            local,
            penalty,
            unit: T::ONE,
            by_output,
            by_cube,
            x,
        };
        Self { lagrangian, bfgs: Bfgs::new(space.dim(), bfgs), by_region }
    }

    /// Writes the step's end, in the region's coordinates to `z` and in the cube's to `u`. There
    /// are no costly constraints.
    pub(super) fn solve(&mut self, z: &mut [T], u: &mut [T]) {
        z.fill(T::ZERO);
        self.solve_relaxed(z, u);
        if self.lagrangian.space.has_discrete_axis() {
            self.hold_discrete(u);
            self.minimize(z, u);
        }
        self.land_on_sides(u);
    }

    /// The same under costly constraints, with a margin for their uncertainty if `cautious`. Sets
    /// the merit's rates, and says whether the constraints can be met in the region.
    pub(super) fn solve_constrained(
        &mut self,
        surrogate: &Surrogate<'_, T>,
        z: &mut [T],
        u: &mut [T],
        cautious: bool,
        merit: &mut Merit<'_, T>,
    ) -> bool {
        let constraints = self.lagrangian.space.constraints();
        z.fill(T::ZERO);
        for index in 0..constraints {
            let change = self.lagrangian.change(1 + index, z);
            self.lagrangian.limit_constraint(index, surrogate.aim(index), change, T::ZERO);
        }
        self.solve_relaxed(z, u);

        self.hold_discrete(u);
        let variance = if cautious { self.lagrangian.local.predict(z).variance() } else { T::ZERO };
        for index in 0..constraints {
            let [_, _, change, _] = self.lagrangian.penalty.inequalities.at(index);
            self.lagrangian.limit_constraint(index, surrogate.aim(index), change, variance);
        }
        self.minimize(z, u);
        for _ in 0..ROUNDING_MOVES {
            if self.lagrangian.penalty.residual < T::of(ROUNDING_RESIDUAL)
                || !self.round_otherwise()
            {
                break;
            }
            self.minimize(z, u);
        }

        let met = self.lagrangian.penalty.residual < T::of(UNMET_RESIDUAL);
        self.set_rates(merit, met);
        met
    }

    /// Minimizes from the centre, which `z` is, as if all parameters were reals.
    fn solve_relaxed(&mut self, z: &mut [T], u: &mut [T]) {
        self.lagrangian.limit_to_space();
        self.lagrangian.unit = self.lagrangian.change(0, z);
        self.minimize(z, u);
    }

    /// Holds the discrete parameters at their nearest values.
    fn hold_discrete(&mut self, u: &mut [T]) {
        let space = self.lagrangian.space;
        space.snap(u);
        for (along, _) in space.axes().enumerate().filter(|(_, axis)| axis.is_discrete()) {
            self.lagrangian.hold(along, u.at(along));
        }
    }

    /// The nearest values may break a constraint. Moves the parameter that the constraints pull on
    /// hardest to its next value that way, if there is one.
    fn round_otherwise(&mut self) -> bool {
        let Lagrangian { space, region, ref penalty, .. } = self.lagrangian;
        let (mut hardest, mut chosen) = (T::ZERO, None);
        for (along, axis) in space.axes().enumerate().filter(|(_, axis)| !axis.is_choice()) {
            let [offset, _, change, multiplier] =
                penalty.inequalities.at(self.lagrangian.first_side() + along);
            let held = region.centre().at(along) + offset;
            let step = if multiplier > T::ZERO { axis.step_at(held) } else { -axis.step_at(held) };
            let pull = multiplier * step / change;
            if pull > hardest && (held + step).abs() < T::HALF {
                (hardest, chosen) = (pull, Some((along, axis.coordinate(axis.value(held + step)))));
            }
        }
        chosen.map(|(along, u)| self.lagrangian.hold(along, u)).is_some()
    }

    /// Where the constraints are not `met` their multipliers only grow with the rounds: γ should
    /// follow, but they say nothing of the Lagrangian.
    fn set_rates(&self, merit: &mut Merit<'_, T>, met: bool) {
        let Lagrangian { penalty, local, unit, space, .. } = &self.lagrangian;
        let half_change =
            |output, change: T| (change * local.half_unit(output)).within(T::TINY, T::HUGE);
        let mut square = T::ZERO;
        for (output, &[.., change, multiplier]) in
            (1..).zip(penalty.inequalities.head(space.constraints()))
        {
            invariant!(multiplier.finite(), "output {output} has the multiplier {multiplier}");
            square += multiplier.square();
            let multiplier = if met { multiplier } else { T::ZERO };
            merit.rates.set(output, [half_change(output, change), multiplier]);
        }
        let gamma = (T::of(PRICE_IN_MULTIPLIERS) * square.sqrt()).within_range(PRICE_RANGE);
        merit.rates.set(0, [half_change(0, *unit), gamma]);
    }

    fn minimize(&mut self, z: &mut [T], u: &mut [T]) {
        let Self { lagrangian, bfgs, by_region } = self;
        let constraints = lagrangian.space.constraints();
        // The penalty holds the step inside the region; the box only keeps BFGS near it.
        bfgs.bound_all((-T::TWO, T::TWO));
        lagrangian
            .penalty
            .inequalities
            .iter_mut()
            .for_each(|[.., multiplier]| *multiplier = T::ZERO);
        let Rounds { most, first_penalty, growth, residual, tolerance } =
            if constraints > 0 { CONSTRAINED_ROUNDS } else { FREE_ROUNDS };
        lagrangian.penalty.weight = T::of(first_penalty);
        let limits = BfgsLimits {
            evaluations: for_dimension(EVALUATIONS, z.len())
                + EVALUATIONS_PER_CONSTRAINT * constraints.min(MOST_COUNTED_CONSTRAINTS),
            first_step: T::of(FIRST_STEP),
            tolerance: T::of(tolerance) * T::EPSILON.sqrt(),
        };
        // A sum of squares can fall by many decades in one step.
        let limits = if FORM == SQUARES {
            BfgsLimits {
                evaluations: limits.evaluations * SQUARES_EFFORT,
                tolerance: T::EPSILON,
                ..limits
            }
        } else {
            limits
        };
        let small = T::of(residual);
        for _ in 0..most {
            lagrangian.penalty.updating = false;
            bfgs.minimize(z, limits, lagrangian.local.pace, &mut |z, _, gradient| {
                lagrangian.evaluate(z, u, gradient)
            });
            lagrangian.penalty.updating = true;
            lagrangian.evaluate(z, u, by_region);
            if lagrangian.penalty.residual < small || lagrangian.local.pace.pause() {
                break;
            }
            lagrangian.penalty.weight *= T::of(growth);
        }
        // Where the constraints cannot be met in the region, the rounds end on a compromise with
        // its edge.
        let converged = lagrangian.penalty.residual < small;
        invariant!(all_finite(z), "the step {z:?} is not finite");
        invariant!(
            !converged || dot(z, z) <= T::ONE + T::TWO * (small + T::EPSILON.sqrt()),
            "the step {z:?} is outside its region"
        );
    }

    /// Puts the step exactly on each side of the cube that holds it, unless that could break a
    /// constraint.
    fn land_on_sides(&self, u: &mut [T]) {
        if self.lagrangian.first_side() > 0 {
            return;
        }
        for (u, &[.., multiplier]) in u.iter_mut().zip(&*self.lagrangian.penalty.inequalities) {
            if multiplier * *u > T::ZERO && u.abs() > T::of(NEAR_SIDE) {
                *u = if multiplier > T::ZERO { T::HALF } else { -T::HALF };
            }
        }
    }
}
