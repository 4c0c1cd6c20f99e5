//! The trust-region subproblem: the local model's minimum within the region, the cube and the
//! constraints.
//!
//! It is solved by the augmented Lagrangian method for inequalities (Nocedal and Wright 2006,
//! section 17.4), in the region's own coordinates, where the problem is well scaled.

use super::local::Local;
use super::region::Region;
use crate::linalg::{Bfgs, BfgsLimits, add_scaled, dot};
use crate::math::{Real, Total, all_finite, invariant};
use crate::problem::Constraint;
use crate::space::Space;
use crate::storage::{Shape, layout};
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

/// A quantity that must stay in a range: its limits, its change across the region, and its
/// multiplier.
type Inequality<T> = [T; INEQUALITY_LEN];
const INEQUALITY_LEN: usize = 4;

/// The terms that the inequalities add to the Lagrangian.
struct Penalty<'a, T> {
    /// The costly constraints, the linear ones, the sides of the cube, and the region's edge, in
    /// this order.
    inequalities: &'a mut [Inequality<T>],
    /// The penalty parameter μ.
    weight: T,
    /// Whether [`add`](Self::add) also updates the multipliers.
    updating: bool,
    /// Over the calls to `add`: the penalty, and the greatest scaled violation.
    total: T,
    residual: T,
}

impl<T: Real> Penalty<'_, T> {
    fn set(&mut self, index: usize, range: Constraint<T>, change: T) {
        self.inequalities.set(index, [range.lower, range.upper, change, T::ZERO]);
    }

    /// Adds the penalty of a quantity with this value, and returns its derivative.
    fn add(&mut self, index: usize, value: T) -> T {
        let [lower, upper, change, multiplier] = self.inequalities.at(index);
        let shifted = value + change * multiplier / self.weight;
        let next_multiplier = self.weight * Constraint { lower, upper }.excess(shifted) / change;
        self.total += T::HALF * next_multiplier.square() / self.weight;
        self.residual = self.residual.at_least((next_multiplier - multiplier).abs() / self.weight);
        if self.updating {
            self.inequalities.set(index, [lower, upper, change, next_multiplier]);
        }
        next_multiplier / change
    }
}

struct Lagrangian<'s, 'a, T> {
    space: &'s Space<'s, T>,
    region: &'s Region<'a, T>,
    local: &'s mut Local<'a, T>,
    penalty: Penalty<'s, T>,
    /// The objective's change across the region, by which it is scaled.
    unit: T,
    by_output: &'s mut [T],
    by_cube: &'s mut [T],
    x: &'s mut [T],
}

impl<T: Real> Lagrangian<'_, '_, T> {
    /// Where the inequalities of the cube's sides begin.
    fn first_side(&self) -> usize {
        self.space.constraints() + self.space.linear_count()
    }

    /// Adds `weight` times the gradient in the cube of a linear constraint at `x`.
    fn add_linear_gradient(&mut self, index: usize, weight: T) {
        let row = self.space.linear(index).0;
        for (gradient, axis) in self.by_cube.iter_mut().zip(self.space.axes()) {
            *gradient += weight * row.at(axis.param) * axis.slope(self.x.at(axis.param));
        }
    }

    /// Its value at `z`. It writes the gradient, and the same point in the cube to `u`.
    fn evaluate(&mut self, z: &[T], u: &mut [T], gradient: &mut [T]) -> T {
        let (space, region, first_side) = (self.space, self.region, self.first_side());
        (self.penalty.total, self.penalty.residual) = (T::ZERO, T::ZERO);
        let prediction = self.local.predict(z);
        let objective = prediction.mean(0) / self.unit;
        for (output, weight) in self.by_output.iter_mut().enumerate() {
            *weight = if output == 0 {
                T::ONE / self.unit
            } else {
                self.penalty.add(output - 1, prediction.mean(output))
            };
        }
        prediction.gradient(self.by_output, gradient);

        region.offset(z, u);
        for (along, (u, by_cube)) in u.iter_mut().zip(self.by_cube.iter_mut()).enumerate() {
            (*by_cube, *u) =
                (self.penalty.add(first_side + along, *u), region.centre().at(along) + *u);
        }
        for index in 0..space.linear_count() {
            space.fill(self.x, |along, axis| axis.relaxed(u.at(along)));
            let weight =
                self.penalty.add(space.constraints() + index, space.linear_sum(index, self.x).0);
            self.add_linear_gradient(index, weight);
        }
        gradient
            .iter_mut()
            .enumerate()
            .for_each(|(index, gradient)| *gradient += dot(region.axis(index), self.by_cube));
        add_scaled(gradient, T::TWO * self.penalty.add(first_side + space.dim(), dot(z, z)), z);
        objective + self.penalty.total
    }

    /// About how much an output changes across the region, from its slope at the centre, which
    /// `origin` is.
    fn change(&mut self, output: usize, origin: &[T]) -> T {
        self.by_output.fill(T::ZERO);
        self.by_output.set(output, T::ONE);
        self.local.predict(origin).gradient(self.by_output, self.by_cube);
        dot(self.by_cube, self.by_cube).sqrt() + T::of(LEAST_CHANGE)
    }

    /// Sets the inequalities that cost nothing to check.
    fn limit_to_space(&mut self) {
        let (space, region, first_side) = (self.space, self.region, self.first_side());
        for index in 0..space.linear_count() {
            space.decode(region.centre(), self.x);
            self.by_cube.fill(T::ZERO);
            self.add_linear_gradient(index, T::ONE);
            let square = (0..space.dim())
                .fold(T::TINY, |sum, axis| sum + dot(region.axis(axis), self.by_cube).square());
            self.penalty.set(space.constraints() + index, space.linear(index).1, square.sqrt());
        }
        for (along, axis) in space.axes().enumerate() {
            let (centre, end) = (region.centre().at(along), T::HALF - T::HALF * axis.step());
            let (lower, upper) = if axis.is_choice() { (centre, centre) } else { (-end, end) };
            self.penalty.set(
                first_side + along,
                Constraint::between(lower - centre, upper - centre),
                region.reach(along),
            );
        }
        // |z|² ≤ 1, whose slope on the edge is 2.
        self.penalty.set(first_side + space.dim(), Constraint::at_most(T::ONE), T::TWO);
    }

    /// Sets the inequality of a costly constraint, with a margin for the model's `variance`.
    fn limit_constraint(&mut self, index: usize, change: T, variance: T) {
        let (range, local) = (self.space.range(index), &self.local);
        let (lower, upper) =
            (local.scaled(1 + index, range.lower), local.scaled(1 + index, range.upper));
        let margin = T::of(MARGIN_IN_ERRORS) * local.error(1 + index, variance)
            + T::of(MARGIN_RANGE.0) * change;
        let margin =
            margin.at_most(T::of(MARGIN_RANGE.1) * change).at_most((upper - lower) * T::HALF);
        self.penalty.set(index, Constraint::between(lower + margin, upper - margin), change);
    }
}

pub(super) struct Subproblem<'s, 'a, T> {
    lagrangian: Lagrangian<'s, 'a, T>,
    bfgs: Bfgs<'s, T>,
    by_region: &'s mut [T],
}

impl<'s, 'a, T: Real> Subproblem<'s, 'a, T> {
    #[inline(always)]
    pub(super) fn new(
        space: &'s Space<'s, T>,
        region: &'s Region<'a, T>,
        local: &'s mut Local<'a, T>,
        scratch: &'s mut StepLayout<&mut [T]>,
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
        let lagrangian =
            Lagrangian { space, region, local, penalty, unit: T::ONE, by_output, by_cube, x };
        Self { lagrangian, bfgs: Bfgs::new(space.dim(), bfgs), by_region }
    }

    /// Writes the step's end, in the region's coordinates to `z` and in the cube's to `u`.
    pub(super) fn solve(&mut self, z: &mut [T], u: &mut [T]) {
        let (space, lagrangian) = (self.lagrangian.space, &mut self.lagrangian);
        z.fill(T::ZERO);
        lagrangian.limit_to_space();
        for index in 0..space.constraints() {
            let change = lagrangian.change(1 + index, z);
            lagrangian.limit_constraint(index, change, T::ZERO);
        }
        lagrangian.unit = lagrangian.change(0, z);
        self.minimize(z, u);
        if space.constraints() > 0 || space.has_discrete_axis() {
            self.tighten(z, u);
            self.minimize(z, u);
        }
        self.land_on_sides(u);
    }

    /// Holds the integers at their nearest values, and gives the constraints a margin for their
    /// uncertainty at `z`.
    fn tighten(&mut self, z: &[T], u: &mut [T]) {
        let lagrangian = &mut self.lagrangian;
        let (space, region) = (lagrangian.space, lagrangian.region);
        space.snap(u);
        for (along, _) in space.axes().enumerate().filter(|(_, axis)| axis.is_discrete()) {
            let offset = u.at(along) - region.centre().at(along);
            lagrangian.penalty.set(
                lagrangian.first_side() + along,
                Constraint::between(offset, offset),
                region.reach(along),
            );
        }
        let variance = lagrangian.local.predict(z).variance();
        for index in 0..space.constraints() {
            let [_, _, change, _] = lagrangian.penalty.inequalities.at(index);
            lagrangian.limit_constraint(index, change, variance);
        }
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
        lagrangian.penalty.weight = T::of(FIRST_PENALTY);
        let limits = BfgsLimits {
            evaluations: for_dimension(EVALUATIONS, z.len())
                + EVALUATIONS_PER_CONSTRAINT * constraints.min(MOST_COUNTED_CONSTRAINTS),
            first_step: T::of(FIRST_STEP),
            tolerance: T::of(TOLERANCE) * T::EPSILON.sqrt(),
        };
        let small = if constraints > 0 { T::of(CONSTRAINED_RESIDUAL) } else { T::of(RESIDUAL) };
        for _ in 0..ROUNDS {
            lagrangian.penalty.updating = false;
            bfgs.minimize(z, limits, &mut |z, gradient| lagrangian.evaluate(z, u, gradient));
            lagrangian.penalty.updating = true;
            lagrangian.evaluate(z, u, by_region);
            if lagrangian.penalty.residual < small {
                break;
            }
            lagrangian.penalty.weight *= T::of(PENALTY_GROWTH);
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
