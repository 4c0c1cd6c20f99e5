//! The trust-region step: the local model's minimum within the region, the cube and the constraints.
//!
//! It is found by the augmented Lagrangian method, in the region's own coordinates, where the problem is well scaled.

use super::local::Local;
use super::region::Region;
use crate::linalg::bfgs::Effort;
use crate::linalg::{add_scaled, dot};
use crate::math::slice::Total;
use crate::problem::Scale;
use crate::space::Space;
use crate::storage::{Arena, Shape};
use crate::surrogate::Surrogate;
use crate::{Constraint, Real};

/// Updates of the multipliers, and the first weight of the penalty, which grows fourfold with each.
const ROUNDS: usize = 6;
const FIRST_STIFFNESS: f64 = 8.0;
/// The step stays inside each costly constraint by this many standard errors, and by a share of its change across the
/// region that is within these limits.
const MARGIN_IN_ERRORS: f64 = 0.5;
const MARGIN_LIMITS: (f64, f64) = (1e-4, 0.3);

/// A quantity that must stay in a range: its limits, its change across the region, and its multiplier.
type Limit<T> = [T; 4];

/// The limits, in this order: the costly constraints, the linear ones, the sides of the cube, and the region's edge.
struct Penalty<'a, T> {
    limits: &'a mut [Limit<T>],
    stiffness: T,
    /// Whether [`force`](Self::force) also updates the multipliers.
    learning: bool,
    /// Over the calls to `force`: the penalty, and the greatest miss of a limit.
    total: T,
    miss: T,
}

impl<T: Real> Penalty<'_, T> {
    fn set(&mut self, index: usize, range: Constraint<T>, reach: T) {
        self.limits.set(index, [range.lower, range.upper, reach, T::ZERO]);
    }

    /// Adds the penalty of a quantity with this value, and returns its derivative.
    fn force(&mut self, index: usize, value: T) -> T {
        let [lower, upper, reach, multiplier] = self.limits.at(index);
        let shifted = value + reach * multiplier / self.stiffness;
        let force = self.stiffness * Constraint { lower, upper }.excess(shifted) / reach;
        self.total += T::HALF * force.square() / self.stiffness;
        self.miss = self.miss.at_least((force - multiplier).abs() / self.stiffness);
        if self.learning {
            self.limits.set(index, [lower, upper, reach, force]);
        }
        force / reach
    }
}

/// What a step is sought in.
pub(super) struct Setting<'s, 'a, T> {
    pub(super) space: &'s Space<'s, T>,
    pub(super) region: &'s Region<'a, T>,
    pub(super) local: &'s mut Local<'a, T>,
}

impl<T: Real> Setting<'_, '_, T> {
    fn first_side(&self) -> usize {
        self.space.constraints + self.space.linear_count()
    }

    /// Adds `weight` times the gradient in the cube of a linear constraint at `x`.
    fn add_linear_gradient(&self, index: usize, x: &[T], weight: T, gradient: &mut [T]) {
        let row = self.space.linear(index).0;
        for (gradient, axis) in gradient.iter_mut().zip(self.space.axes()) {
            *gradient += weight * row.at(axis.param) * axis.slope(x.at(axis.param));
        }
    }
}

pub(super) struct Step<'a, T> {
    /// The step, in the region's coordinates.
    pub(super) z: &'a mut [T],
    penalty: Penalty<'a, T>,
    /// A gradient in the cube's coordinates.
    pull: &'a mut [T],
}

impl<'a, T: Real> Step<'a, T> {
    pub(super) const fn lens(shape: &Shape) -> [usize; 3] {
        [shape.dim, 4 * (shape.constraints + shape.linear + shape.dim + 1), shape.dim]
    }

    pub(super) fn new(shape: &Shape, arena: &mut Arena<'a, T>) -> Self {
        let [z, limits, pull] = arena.take(Self::lens(shape));
        let limits = limits.as_chunks_mut().0;
        Self { z, penalty: Penalty { limits, stiffness: T::ONE, learning: false, total: T::ZERO, miss: T::ZERO }, pull }
    }

    /// Sets the surrogate's candidate to the step's end.
    pub(super) fn find(&mut self, surrogate: &mut Surrogate<'_, T>, mut setting: Setting<'_, '_, T>) {
        let (space, region) = (setting.space, setting.region);
        self.z.fill(T::ZERO);
        self.limit_to_space(&setting, surrogate.x);
        for index in 0..space.constraints {
            let reach = self.reach(setting.local, 1 + index, surrogate.probe.outputs);
            self.limit_constraint(&setting, index, reach, T::ZERO);
        }
        let unit = self.reach(setting.local, 0, surrogate.probe.outputs);
        self.solve(surrogate, &mut setting, unit);
        if space.constraints == 0 && !space.axes().any(|axis| axis.is_discrete()) {
            return self.land_on_sides(&setting, surrogate.candidate);
        }

        // Solve again with the integers rounded, and with a margin for the constraints' uncertainty at that point.
        space.snap(surrogate.candidate);
        for (along, _) in space.axes().enumerate().filter(|(_, axis)| axis.is_discrete()) {
            let offset = surrogate.candidate.at(along) - region.centre.at(along);
            self.penalty.set(setting.first_side() + along, Constraint::between(offset, offset), region.reach(along));
        }
        setting.local.values(self.z, &mut []);
        let variance = setting.local.variance(self.z);
        for index in 0..space.constraints {
            self.limit_constraint(&setting, index, self.penalty.limits.at(index)[2], variance);
        }
        self.solve(surrogate, &mut setting, unit);
        self.land_on_sides(&setting, surrogate.candidate);
    }

    /// About how much an output changes across the region. Where its slope vanishes, that is the model's unit.
    fn reach(&mut self, local: &mut Local<'_, T>, output: usize, weights: &mut [T]) -> T {
        weights.fill(T::ZERO);
        weights.set(output, T::ONE);
        local.values(self.z, &mut []);
        local.gradient(self.z, weights, self.pull);
        dot(self.pull, self.pull).sqrt() + T::of(0.3)
    }

    fn limit_to_space(&mut self, setting: &Setting<'_, '_, T>, x: &mut [T]) {
        let Setting { space, region, .. } = setting;
        space.decode(region.centre, x);
        for index in 0..space.linear_count() {
            self.pull.fill(T::ZERO);
            setting.add_linear_gradient(index, x, T::ONE, self.pull);
            let reach = (0..space.dim()).fold(T::TINY, |sum, axis| sum + dot(region.axis(axis), self.pull).square());
            self.penalty.set(space.constraints + index, space.linear(index).1, reach.sqrt());
        }
        for (along, axis) in space.axes().enumerate() {
            let (centre, end) = (region.centre.at(along), T::HALF - T::HALF * axis.step());
            let (lower, upper) = if axis.scale == Scale::Choice { (centre, centre) } else { (-end, end) };
            let offsets = Constraint::between(lower - centre, upper - centre);
            self.penalty.set(setting.first_side() + along, offsets, region.reach(along));
        }
        self.penalty.set(setting.first_side() + space.dim(), Constraint::at_most(T::ONE), T::TWO);
    }

    fn limit_constraint(&mut self, setting: &Setting<'_, '_, T>, index: usize, reach: T, variance: T) {
        let (range, local) = (setting.space.range(index), &setting.local);
        let (lower, upper) = (local.scaled(1 + index, range.lower), local.scaled(1 + index, range.upper));
        let margin = T::of(MARGIN_IN_ERRORS) * local.error(1 + index, variance) + T::of(MARGIN_LIMITS.0) * reach;
        let margin = margin.at_most(T::of(MARGIN_LIMITS.1) * reach).at_most((upper - lower) * T::HALF);
        self.penalty.set(index, Constraint::between(lower + margin, upper - margin), reach);
    }

    fn solve(&mut self, surrogate: &mut Surrogate<'_, T>, setting: &mut Setting<'_, '_, T>, unit: T) {
        let Surrogate { bfgs, probe, candidate: u, x, .. } = surrogate;
        let (Self { z, penalty, pull }, space, region) = (self, setting.space, setting.region);
        let mut lagrangian = |penalty: &mut Penalty<'_, T>, z: &[T], gradient: &mut [T]| {
            (penalty.total, penalty.miss) = (T::ZERO, T::ZERO);
            setting.local.values(z, probe.outputs);
            let value = probe.outputs.at(0) / unit;
            for (output, weight) in probe.outputs.iter_mut().enumerate() {
                *weight = if output == 0 { T::ONE / unit } else { penalty.force(output - 1, *weight) };
            }
            setting.local.gradient(z, probe.outputs, gradient);

            region.offset(z, pull);
            for (along, (u, pull)) in u.iter_mut().zip(pull.iter_mut()).enumerate() {
                (*u, *pull) = (region.centre.at(along) + *pull, penalty.force(setting.first_side() + along, *pull));
            }
            for index in 0..space.linear_count() {
                space.fill(x, |along, axis| axis.relaxed(u.at(along)));
                let force = penalty.force(space.constraints + index, space.linear_sum(index, x).0);
                setting.add_linear_gradient(index, x, force, pull);
            }
            gradient.iter_mut().enumerate().for_each(|(index, gradient)| *gradient += dot(region.axis(index), pull));
            add_scaled(gradient, T::TWO * penalty.force(setting.first_side() + space.dim(), dot(z, z)), z);
            value + penalty.total
        };

        bfgs.lower.fill(-T::TWO);
        bfgs.upper.fill(T::TWO);
        penalty.limits.iter_mut().for_each(|[.., multiplier]| *multiplier = T::ZERO);
        penalty.stiffness = T::of(FIRST_STIFFNESS);
        let evaluations = 20 + 3 * space.dim() + 8 * space.constraints.min(4);
        let effort = Effort { evaluations, step: T::of(0.3), tolerance: T::of(1e-3) * T::EPSILON.sqrt() };
        for _ in 0..ROUNDS {
            penalty.learning = false;
            bfgs.minimize(z, effort, &mut |z, gradient| lagrangian(penalty, z, gradient));
            penalty.learning = true;
            lagrangian(penalty, z, bfgs.spare(space.dim()));
            // A costly constraint has to be met to within its margin.
            if penalty.miss < if space.constraints > 0 { T::of(MARGIN_LIMITS.0 / 5.0) } else { T::of(1e-3) } {
                break;
            }
            penalty.stiffness *= T::of(4.0);
        }
    }

    /// Puts the step exactly on each side of the cube that holds it, unless that could break a constraint.
    fn land_on_sides(&self, setting: &Setting<'_, '_, T>, u: &mut [T]) {
        for (u, &[.., multiplier]) in u.iter_mut().zip(&*self.penalty.limits).filter(|_| setting.first_side() == 0) {
            if multiplier * *u > T::ZERO && u.abs() > T::of(0.49) {
                *u = if multiplier > T::ZERO { T::HALF } else { -T::HALF };
            }
        }
    }
}
