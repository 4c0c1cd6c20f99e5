//! The augmented Lagrangian of the trust-region subproblem (Nocedal and Wright 2006, section 17.4),
//! in the region's own coordinates, where the problem is well scaled.

use super::local::Local;
use super::region::Region;
use crate::linalg::{add_scaled, dot};
use crate::math::{Real, Total};
use crate::problem::Constraint;
use crate::space::Space;
use crate::tuning::step::{FURTHEST_LIMIT, LEAST_CHANGE, MARGIN_IN_ERRORS, MARGIN_RANGE};

/// A quantity that must stay in a range: its limits, its change across the region, and its
/// multiplier.
pub(super) type Inequality<T> = [T; INEQUALITY_LEN];
pub(super) const INEQUALITY_LEN: usize = 4;

/// The terms that the inequalities add to the Lagrangian.
pub(super) struct Penalty<'a, T> {
    /// The costly constraints, the linear ones, the sides of the cube, and the region's edge, in
    /// this order.
    pub(super) inequalities: &'a mut [Inequality<T>],
    /// The penalty parameter μ.
    pub(super) weight: T,
    /// Whether [`add`](Self::add) also updates the multipliers.
    pub(super) updating: bool,
    /// Over the calls to `add`: the penalty, and the greatest scaled violation.
    pub(super) total: T,
    pub(super) residual: T,
}

impl<T: Real> Penalty<'_, T> {
    pub(super) fn set(&mut self, index: usize, range: Constraint<T>, change: T) {
        self.inequalities.set(index, [range.lower, range.upper, change, T::ZERO]);
    }

    /// Adds the penalty of a quantity with this value, and returns its derivative.
    #[cfg_attr(not(feature = "std"), inline(never))]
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

type AddTerms<T, const FORM: usize> = fn(&mut Lagrangian<'_, '_, T, FORM>, &[T]);

/// The code for linear constraints, which only a problem with some links.
#[derive(Clone, Copy)]
pub(super) struct LinearTerms<T, const FORM: usize> {
    limit: Option<fn(&mut Lagrangian<'_, '_, T, FORM>)>,
    add: Option<AddTerms<T, FORM>>,
}

impl<T: Real, const FORM: usize> LinearTerms<T, FORM> {
    #[inline(always)]
    pub(super) fn new(are_needed: bool) -> Self {
        Self {
            limit: are_needed.then_some(|lagrangian| lagrangian.limit_linear()),
            add: are_needed.then_some(|lagrangian, u| lagrangian.add_linear(u)),
        }
    }
}

pub(super) struct Lagrangian<'s, 'a, T, const FORM: usize> {
    pub(super) linear: LinearTerms<T, FORM>,
    pub(super) space: &'s Space<'s, T>,
    pub(super) region: &'s Region<'a, T>,
    pub(super) local: &'s mut Local<'a, T, FORM>,
    pub(super) penalty: Penalty<'s, T>,
    /// The objective's change across the region, by which it is scaled.
    pub(super) unit: T,
    pub(super) by_output: &'s mut [T],
    pub(super) by_cube: &'s mut [T],
    pub(super) x: &'s mut [T],
}

impl<T: Real, const FORM: usize> Lagrangian<'_, '_, T, FORM> {
    /// Where the inequalities of the cube's sides begin.
    pub(super) fn first_side(&self) -> usize {
        self.space.constraints() + self.space.linear_count()
    }

    /// Adds `weight` times the gradient in the cube of a linear constraint at `x`.
    fn add_linear_gradient(&mut self, index: usize, weight: T) {
        let row = self.space.linear(index).0;
        for (gradient, axis) in self.by_cube.iter_mut().zip(self.space.axes()) {
            *gradient += weight * row.at(axis.param) * axis.slope(self.x.at(axis.param));
        }
    }

    /// Adds the linear constraints' penalties at `u`, and their gradients in the cube.
    fn add_linear(&mut self, u: &[T]) {
        let space = self.space;
        space.fill(self.x, |along, axis| axis.relaxed(u.at(along)));
        for index in 0..space.linear_count() {
            let weight =
                self.penalty.add(space.constraints() + index, space.linear_sum(index, self.x).0);
            self.add_linear_gradient(index, weight);
        }
    }

    /// Its value at `z`. It writes the gradient, and the same point in the cube to `u`.
    pub(super) fn evaluate(&mut self, z: &[T], u: &mut [T], gradient: &mut [T]) -> T {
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
        if let Some(add) = self.linear.add {
            add(self, u);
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
    pub(super) fn change(&mut self, output: usize, origin: &[T]) -> T {
        self.by_output.fill(T::ZERO);
        self.by_output.set(output, T::ONE);
        self.local.predict(origin).gradient(self.by_output, self.by_cube);
        dot(self.by_cube, self.by_cube).sqrt() + T::of(LEAST_CHANGE)
    }

    /// Sets the inequalities of the linear constraints.
    fn limit_linear(&mut self) {
        let (space, region) = (self.space, self.region);
        space.decode(region.centre(), self.x);
        for index in 0..space.linear_count() {
            self.by_cube.fill(T::ZERO);
            self.add_linear_gradient(index, T::ONE);
            let square = (0..space.dim())
                .fold(T::TINY, |sum, axis| sum + dot(region.axis(axis), self.by_cube).square());
            self.penalty.set(space.constraints() + index, space.linear(index).1, square.sqrt());
        }
    }

    /// Sets the inequalities that cost nothing to check.
    pub(super) fn limit_to_space(&mut self) {
        let (space, region, first_side) = (self.space, self.region, self.first_side());
        if let Some(limit) = self.linear.limit {
            limit(self);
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

    /// Fixes a coordinate of the cube.
    pub(super) fn hold(&mut self, along: usize, u: T) {
        let offset = u - self.region.centre().at(along);
        let range = Constraint::between(offset, offset);
        self.penalty.set(self.first_side() + along, range, self.region.reach(along));
    }

    /// Sets the inequality of a costly constraint, with a margin for the model's `variance`.
    pub(super) fn limit_constraint(
        &mut self,
        index: usize,
        range: Constraint<T>,
        change: T,
        variance: T,
    ) {
        let local = &self.local;
        let (lower, upper) =
            (local.scaled(1 + index, range.lower), local.scaled(1 + index, range.upper));
        // A broken constraint that is flat here is any number of its changes from its range.
        let far = T::of(FURTHEST_LIMIT) * change;
        let (lower, upper) = (lower.at_most(far), upper.at_least(-far));
        let margin = T::of(MARGIN_IN_ERRORS) * local.error(1 + index, variance)
            + T::of(MARGIN_RANGE.0) * change;
        let margin =
            margin.at_most(T::of(MARGIN_RANGE.1) * change).at_most((upper - lower) * T::HALF);
        self.penalty.set(index, Constraint::between(lower + margin, upper - margin), change);
    }
}
