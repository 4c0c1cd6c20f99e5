//! Linear constraints: checking them, and moving a point to meet them.

use super::{Axis, Space};
use crate::error::require;
use crate::math::slice::Total;
use crate::{Constraint, Error, Real, parts};

/// Passes over the constraints before a repair gives up.
const SWEEPS: usize = 24;

impl<T: Real> Space<'_, T> {
    #[inline(always)]
    pub(crate) fn linear_count(&self) -> usize {
        if parts::LINEAR_CONSTRAINTS.is_linked() { self.ranges.len() - self.constraints } else { 0 }
    }

    pub(crate) fn linear(&self, index: usize) -> (&[T], Constraint<T>) {
        (self.coefficients.row(index, self.params()), self.range(self.constraints + index))
    }

    /// The weighted sum of constraint `index` at `x`, and a bound on its rounding error.
    pub(crate) fn linear_sum(&self, index: usize, x: &[T]) -> (T, T) {
        let (mut sum, mut magnitude) = (T::ZERO, T::ZERO);
        for (&a, &x) in self.linear(index).0.iter().zip(x) {
            sum += a * x;
            magnitude += (a * x).abs();
        }
        (sum, T::of(4.0) * T::EPSILON * magnitude)
    }

    /// How far constraint `index` is above or below its range at `x`. Only an equality is allowed its rounding.
    pub(crate) fn linear_excess(&self, index: usize, x: &[T]) -> T {
        let ((sum, rounding), range) = (self.linear_sum(index, x), self.linear(index).1);
        let excess = range.excess(sum);
        if range.lower == range.upper && excess.abs() <= rounding { T::ZERO } else { excess }
    }

    /// The first linear constraint that `x` breaks.
    pub(crate) fn broken_linear(&self, x: &[T]) -> Option<usize> {
        (0..self.linear_count()).find(|&index| self.linear_excess(index, x) != T::ZERO)
    }

    /// The length in the cube of the gradient of constraint `index` at `x`.
    pub(crate) fn linear_norm(&self, index: usize, x: &[T]) -> T {
        let row = self.linear(index).0;
        let squares = self.axes().map(|axis| (row.at(axis.param) * axis.slope(x.at(axis.param))).square());
        squares.fold(T::ZERO, |sum, square| sum + square).sqrt().within(T::TINY, T::HUGE)
    }

    /// Σ (stiffness · distance beyond each constraint)² at `u`, whose gradient it adds. `x` is scratch.
    pub(crate) fn linear_penalty(&self, u: &[T], x: &mut [T], stiffness: T, gradient: &mut [T]) -> T {
        (0..self.linear_count()).fold(T::ZERO, |sum, index| {
            self.fill(x, |along, axis| axis.relaxed(u.at(along)));
            let (row, scale) = (self.linear(index).0, stiffness / self.linear_norm(index, x));
            let beyond = scale * self.linear_excess(index, x);
            for (gradient, axis) in gradient.iter_mut().zip(self.axes()) {
                *gradient += T::TWO * beyond * scale * row.at(axis.param) * axis.slope(x.at(axis.param));
            }
            sum + beyond.square()
        })
    }

    /// The first linear constraint that is broken all over the box whose sides `side` gives, by axis.
    pub(crate) fn linear_excluding(&self, side: &dyn Fn(usize, Axis<T>) -> (T, T)) -> Option<usize> {
        (0..self.linear_count()).find(|&index| {
            let ((mut least, mut rounding), (row, range)) = (self.linear_sum(index, self.lowest), self.linear(index));
            let mut most = least;
            for (along, axis) in self.axes().enumerate() {
                let (from, to) = side(along, axis);
                let (from, to) = (row.at(axis.param) * (from - axis.lower), row.at(axis.param) * (to - axis.lower));
                least += from.at_most(to);
                most += from.at_least(to);
                rounding += T::of(4.0) * T::EPSILON * to.abs();
            }
            least - rounding > range.upper || most + rounding < range.lower
        })
    }

    pub(super) fn check_linear(&self) -> Result<(), Error> {
        let excluding = self.linear_excluding(&|_, axis| (axis.lower, axis.upper));
        require(excluding.is_none(), Error::LinearImpossible { linear: excluding.unwrap_or_default() })
    }

    /// Makes `u` a point that may be asked for, by projecting it onto one broken constraint after another, and says
    /// whether that worked. Integers move along at first, and are then rounded and held. `x` is scratch.
    pub(crate) fn repair(&self, u: &mut [T], x: &mut [T]) -> bool {
        if self.linear_count() == 0 {
            self.snap(u);
            return true;
        }
        self.project(u, x, true);
        self.snap(u);
        self.project(u, x, false)
    }

    fn project(&self, u: &mut [T], x: &mut [T], relaxed: bool) -> bool {
        for sweep in 1..=SWEEPS {
            let mut met = true;
            for index in 0..self.linear_count() {
                self.fill(x, |along, axis| if relaxed { axis.relaxed(u.at(along)) } else { axis.value(u.at(along)) });
                let excess = self.linear_excess(index, x);
                if excess == T::ZERO {
                    continue;
                }
                met = false;
                let ((row, range), norm) = (self.linear(index), self.linear_norm(index, x));
                // Aiming further inside with each sweep gets past rounding and into narrow wedges.
                let rounding = self.linear_sum(index, x).1 + T::EPSILON * norm;
                let overshoot = rounding + excess.abs() * T::count(sweep - 1) * T::of(0.04);
                let distance = (excess.abs() + overshoot.at_most((range.upper - range.lower) * T::HALF)) / norm;
                let descent = |axis: &Axis<T>| {
                    let value = x.at(axis.param);
                    let slope = row.at(axis.param) * axis.slope(value) / if excess > T::ZERO { -norm } else { norm };
                    let blocked = value == if slope > T::ZERO { axis.upper } else { axis.lower };
                    if blocked || (axis.is_discrete() && !relaxed) { T::ZERO } else { slope }
                };
                let free = self.axes().fold(T::ZERO, |sum, axis| sum + descent(&axis).square());
                if free <= T::ZERO {
                    return false;
                }
                for (u, axis) in u.iter_mut().zip(self.axes()) {
                    *u = (*u + distance * descent(&axis) / free).within(-T::HALF, T::HALF);
                }
            }
            if met {
                return true;
            }
        }
        false
    }
}
