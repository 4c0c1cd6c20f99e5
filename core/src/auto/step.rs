//! The trust-region step: the local model's minimum within the region, the cube and the constraints.
//!
//! It is found by the augmented Lagrangian method, in the region's own coordinates, where the problem is well scaled.

use super::local::Local;
use super::region::Region;
use crate::Real;
use crate::linalg::bfgs::Effort;
use crate::linalg::{add_scaled, dot};
use crate::math::slice::Total;
use crate::problem::Scale;
use crate::space::Space;
use crate::storage::{Arena, Shape};
use crate::surrogate::Surrogate;

/// A quantity that must stay within limits, with its multiplier.
type Row<T> = [T; 3];

pub(super) struct Step<'a, T> {
    /// The step, in the region's coordinates.
    pub(super) z: &'a mut [T],
    /// The costly constraints, the linear ones, the sides of the cube, and the region's edge. Each is scaled to change
    /// by about 1 across the region.
    rows: &'a mut [Row<T>],
    /// The change across the region of each coordinate, each linear constraint and each of the model's outputs.
    reaches: &'a mut [T],
    pull: &'a mut [T],
}

impl<'a, T: Real> Step<'a, T> {
    pub(super) const fn lens(shape: &Shape) -> [usize; 4] {
        let Shape { dim, constraints, linear, .. } = *shape;
        [dim, 3 * (constraints + linear + dim + 1), dim + linear + constraints + 1, dim]
    }

    pub(super) fn new(shape: &Shape, arena: &mut Arena<'a, T>) -> Self {
        let [z, rows, reaches, pull] = arena.take(Self::lens(shape));
        Self { z, rows: rows.as_chunks_mut().0, reaches, pull }
    }

    /// Sets the surrogate's candidate to the step's end.
    pub(super) fn find(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        space: &Space<'_, T>,
        region: &Region<'_, T>,
        local: &mut Local<'_, T>,
    ) {
        self.set_limits(space, region, surrogate.x);
        self.z.fill(T::ZERO);
        for output in 0..=space.constraints {
            surrogate
                .probe
                .outputs
                .iter_mut()
                .enumerate()
                .for_each(|(own, weight)| *weight = T::count((own == output).into()));
            local.values(self.z, &mut []);
            local.gradient(self.z, surrogate.probe.outputs, self.pull);
            self.reaches
                .set(space.dim() + space.linear_count() + output, dot(self.pull, self.pull).sqrt() + T::of(0.3));
        }
        self.limit_constraints(space, local, T::ZERO);
        self.solve(surrogate, space, region, local);
        if space.constraints == 0 && !space.axes().any(|axis| axis.scale == Scale::Integer) {
            return;
        }
        // Solve again with the integers rounded, and with a margin for the constraints' uncertainty at that point.
        space.snap(surrogate.candidate);
        for (along, _) in space.axes().enumerate().filter(|(_, axis)| axis.is_discrete()) {
            let offset = (surrogate.candidate.at(along) - region.centre.at(along)) / self.reaches.at(along);
            self.rows.set(space.constraints + space.linear_count() + along, [offset, offset, T::ZERO]);
        }
        local.values(self.z, &mut []);
        let doubt = local.variance(self.z);
        self.limit_constraints(space, local, doubt);
        self.solve(surrogate, space, region, local);
    }

    fn set_limits(&mut self, space: &Space<'_, T>, region: &Region<'_, T>, x: &mut [T]) {
        let (dim, first_side) = (space.dim(), space.constraints + space.linear_count());
        self.rows.fill([T::NEG_INFINITY, T::ZERO, T::ZERO]);
        for (along, axis) in space.axes().enumerate() {
            let reach = (0..dim).fold(T::ZERO, |sum, index| sum + region.axis(index).at(along).square()).sqrt();
            let (centre, end) = (region.centre.at(along), T::HALF - T::HALF * axis.step());
            let limits = [(-end - centre) / reach, (end - centre) / reach, T::ZERO];
            self.rows.set(first_side + along, if axis.scale == Scale::Choice { [T::ZERO; 3] } else { limits });
            self.reaches.set(along, reach);
        }
        space.decode(region.centre, x);
        for index in 0..space.linear_count() {
            let (row, range) = space.linear(index);
            self.pull
                .iter_mut()
                .zip(space.axes())
                .for_each(|(pull, axis)| *pull = row.at(axis.param) * axis.slope(x.at(axis.param)));
            let reach = (0..dim).fold(T::TINY, |sum, axis| sum + dot(region.axis(axis), self.pull).square()).sqrt();
            self.rows.set(space.constraints + index, [range.lower / reach, range.upper / reach, T::ZERO]);
            self.reaches.set(dim + index, reach);
        }
    }

    fn limit_constraints(&mut self, space: &Space<'_, T>, local: &Local<'_, T>, doubt: T) {
        for (index, [lower, upper, _]) in self.rows.head_mut(space.constraints).iter_mut().enumerate() {
            let range = space.range(index);
            let reach = self.reaches.at(space.dim() + space.linear_count() + 1 + index);
            (*lower, *upper) =
                (local.scaled(1 + index, range.lower) / reach, local.scaled(1 + index, range.upper) / reach);
            let margin = T::of(0.5) * local.error(1 + index, doubt) / reach + T::of(1e-4);
            let margin = margin.at_most((*upper - *lower) * T::HALF).at_most(T::of(0.3));
            (*lower, *upper) = (*lower + margin, *upper - margin);
        }
    }

    fn solve(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        space: &Space<'_, T>,
        region: &Region<'_, T>,
        local: &mut Local<'_, T>,
    ) {
        let Surrogate { bfgs, probe, candidate: u, x, .. } = surrogate;
        let Self { z, rows, reaches, pull } = self;
        let (dim, constraints) = (space.dim(), space.constraints);
        bfgs.lower.fill(-T::TWO);
        bfgs.upper.fill(T::TWO);
        rows.iter_mut().for_each(|row| row[2] = T::ZERO);
        let mut stiffness = T::of(8.0);
        let slopes = reaches.span(dim + space.linear_count(), 1 + constraints);

        let mut lagrangian = |z: &[T], gradient: &mut [T], stiffness: T, learn: bool| {
            let (mut total, mut change) = (T::ZERO, T::ZERO);
            let mut force = |row: usize, value: T| {
                let [lower, upper, multiplier] = rows.at(row);
                let shifted = value + multiplier / stiffness;
                let force = stiffness * (shifted - shifted.within(lower, upper));
                total += T::HALF * force * force / stiffness;
                change = change.at_least((force - multiplier).abs() / stiffness);
                if learn {
                    rows.set(row, [lower, upper, force]);
                }
                force
            };
            local.values(z, probe.outputs);
            let value = probe.outputs.at(0) / slopes.at(0);
            for (output, (weight, &slope)) in probe.outputs.iter_mut().zip(slopes).enumerate() {
                *weight = if output == 0 { T::ONE } else { force(output - 1, *weight / slope) } / slope;
            }
            local.gradient(z, probe.outputs, gradient);

            for (along, pull) in pull.iter_mut().enumerate() {
                let offset = (0..dim).fold(T::ZERO, |sum, index| sum + z.at(index) * region.axis(index).at(along));
                *pull =
                    force(constraints + space.linear_count() + along, offset / reaches.at(along)) / reaches.at(along);
            }
            region.place(z, u);
            for index in 0..space.linear_count() {
                space.fill(x, |along, axis| axis.relaxed(u.at(along)));
                let (row, reach) = (space.linear(index).0, reaches.at(dim + index));
                let weight = force(constraints + index, space.linear_sum(index, x).0 / reach) / reach;
                for (pull, axis) in pull.iter_mut().zip(space.axes()) {
                    *pull += weight * row.at(axis.param) * axis.slope(x.at(axis.param));
                }
            }
            gradient.iter_mut().enumerate().for_each(|(index, gradient)| *gradient += dot(region.axis(index), pull));
            add_scaled(gradient, force(constraints + space.linear_count() + dim, T::HALF * (dot(z, z) - T::ONE)), z);
            if learn { change } else { value + total }
        };
        for _ in 0..6 {
            let effort = Effort {
                evaluations: T::of(20.0).to_u32() as usize + 3 * dim + 8 * constraints.min(4),
                step: T::of(0.3),
                tolerance: T::of(1e-3) * T::EPSILON.sqrt(),
            };
            bfgs.minimize(z, effort, &mut |z, gradient| lagrangian(z, gradient, stiffness, false));
            if lagrangian(z, bfgs.spare(dim), stiffness, true) < T::of(if constraints > 0 { 2e-5 } else { 1e-3 }) {
                break;
            }
            stiffness *= T::of(4.0);
        }
        // A side of the cube that holds the step is met exactly.
        for (u, &[.., force]) in
            u.iter_mut().zip(rows.span(constraints + space.linear_count(), dim)).filter(|(u, _)| u.abs() > T::of(0.49))
        {
            if force * *u > T::ZERO && space.linear_count() + constraints == 0 {
                *u = if force > T::ZERO { T::HALF } else { -T::HALF };
            }
        }
    }
}
