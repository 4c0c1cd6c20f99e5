//! Linear constraints: checking them, and moving a point to meet them.

use super::{Axis, Space, mapping};
use crate::math::{Real, Total};
use crate::pace::Pace;
use crate::problem::Constraint;
use crate::tuning::repair::{OVERSHOOT_PER_SWEEP, SWEEPS};

/// Bounds the rounding error of a weighted sum, in units of ε Σ|a_i x_i|: the decimal numbers that
/// the user wrote, the products and the additions each round once.
const SUM_ROUNDING: f64 = 4.0;

/// Σ a_i x_i over `terms`, and a bound on its rounding error.
#[inline(always)]
pub(super) fn weighted_sum<T: Real>(terms: impl Iterator<Item = T>) -> (T, T) {
    let (sum, magnitude) = terms
        .fold((T::ZERO, T::ZERO), |(sum, magnitude), term| (sum + term, magnitude + term.abs()));
    (sum, T::of(SUM_ROUNDING) * T::EPSILON * magnitude)
}

/// Whether a weighted sum is outside `range` all over a box. `base` is the sum at one point with
/// its rounding, and `changes` gives what each free parameter adds to that at either end of its
/// side.
#[inline(always)]
pub(super) fn excludes<T: Real>(
    range: Constraint<T>,
    (base, mut rounding): (T, T),
    changes: impl Iterator<Item = (T, T)>,
) -> bool {
    let (mut least, mut most) = (base, base);
    for (from, to) in changes {
        least += from.at_most(to);
        most += from.at_least(to);
        rounding += T::of(SUM_ROUNDING) * T::EPSILON * to.abs();
    }
    least - rounding > range.upper || most + rounding < range.lower
}

impl<'a, T: Real> Space<'a, T> {
    #[inline(always)]
    pub(crate) fn linear_count(&self) -> usize {
        self.shape().linear
    }

    pub(crate) fn linear(&self, index: usize) -> (&'a [T], Constraint<T>) {
        (self.coefficients.row(index, self.params()), self.range(self.constraints() + index))
    }

    /// The weighted sum of constraint `index` at `x`, and a bound on its rounding error.
    pub(crate) fn linear_sum(&self, index: usize, x: &[T]) -> (T, T) {
        weighted_sum(self.linear(index).0.iter().zip(x).map(|(&a, &x)| a * x))
    }

    /// How far constraint `index` is above or below its range at `x`. Only an equality and a sum of
    /// steps are allowed their rounding.
    pub(crate) fn linear_excess(&self, index: usize, x: &[T]) -> T {
        let ((sum, rounding), range) = (self.linear_sum(index, x), self.linear(index).1);
        let excess = range.excess(sum);
        let is_rounding = excess != T::ZERO
            && excess.abs() <= rounding
            && self
                .least_step(index)
                .map_or(range.lower == range.upper, |step| excess.abs() < T::HALF * step);
        if is_rounding { T::ZERO } else { excess }
    }

    /// The least that one step adds to constraint `index`, if it has terms in steps and no real
    /// ones. Such a sum lands on its limit, as 0.1 + 0.2 does on 0.3, and no repair could move it
    /// off by a hair.
    fn least_step(&self, index: usize) -> Option<T> {
        let (row, mut least, mut has_steps) = (self.linear(index).0, T::INFINITY, false);
        for axis in self.axes().filter(|axis| row.at(axis.param) != T::ZERO) {
            let step = axis.is_discrete().then(|| mapping::step(&axis))?;
            has_steps |= step.is_some();
            least = least.at_most(row.at(axis.param).abs() * step.unwrap_or(T::ONE));
        }
        has_steps.then_some(least)
    }

    /// The same for a point that the user gave, which is allowed the rounding of any constraint:
    /// 0.3 + 0.4 is above 0.7 in `f32`.
    pub(crate) fn given_excess(&self, index: usize, x: &[T]) -> T {
        let (sum, rounding) = self.linear_sum(index, x);
        let excess = self.linear(index).1.excess(sum);
        if excess.abs() <= rounding && rounding.finite() { T::ZERO } else { excess }
    }

    /// The first linear constraint that `x` breaks.
    pub(crate) fn broken_linear(&self, x: &[T]) -> Option<usize> {
        (0..self.linear_count()).find(|&index| self.linear_excess(index, x) != T::ZERO)
    }

    /// The length in the cube of the gradient of constraint `index` at `x`.
    pub(crate) fn linear_norm(&self, index: usize, x: &[T]) -> T {
        let row = self.linear(index).0;
        let squares =
            self.axes().map(|axis| (row.at(axis.param) * axis.slope(x.at(axis.param))).square());
        squares.fold(T::ZERO, |sum, square| sum + square).sqrt().within(T::TINY, T::HUGE)
    }

    /// Σ (weight · distance beyond each constraint)² at `u`, whose gradient it adds. `x` is
    /// scratch.
    pub(crate) fn linear_penalty(&self, u: &[T], x: &mut [T], weight: T, gradient: &mut [T]) -> T {
        (0..self.linear_count()).fold(T::ZERO, |sum, index| {
            self.fill(x, |along, axis| axis.relaxed(u.at(along)));
            let (row, scale) = (self.linear(index).0, weight / self.linear_norm(index, x));
            let beyond = scale * self.linear_excess(index, x);
            for (gradient, axis) in gradient.iter_mut().zip(self.axes()) {
                *gradient +=
                    T::TWO * beyond * scale * row.at(axis.param) * axis.slope(x.at(axis.param));
            }
            sum + beyond.square()
        })
    }

    /// Whether some linear constraint is broken all over the box whose sides `side` gives, by axis.
    pub(crate) fn linear_excludes(&self, side: &dyn Fn(usize, Axis<T>) -> (T, T)) -> bool {
        (0..self.linear_count()).any(|index| {
            let (row, range) = self.linear(index);
            let changes = self.axes().enumerate().map(|(along, axis)| {
                let (a, (from, to)) = (row.at(axis.param), side(along, axis));
                (a * (from - axis.lower), a * (to - axis.lower))
            });
            excludes(range, self.linear_sum(index, self.lowest), changes)
        })
    }

    /// Makes `u` a point that may be asked for, and says whether that worked. Discrete parameters
    /// move along at first, and are then rounded and held. `x` is scratch.
    pub(crate) fn repair(&self, u: &mut [T], x: &mut [T], pace: Pace<'_>) -> bool {
        self.project(u, x, true, pace);
        self.snap(u);
        self.project(u, x, false, pace)
    }

    /// The relaxation method of Agmon, Motzkin and Schoenberg (1954): projects onto one broken
    /// constraint after another, within the cube.
    fn project(&self, u: &mut [T], x: &mut [T], relaxed: bool, pace: Pace<'_>) -> bool {
        for sweep in 1..=SWEEPS {
            let mut met = true;
            for index in 0..self.linear_count() {
                self.fill(x, |along, axis| {
                    if relaxed { axis.relaxed(u.at(along)) } else { axis.value(u.at(along)) }
                });
                let excess = self.linear_excess(index, x);
                if excess == T::ZERO {
                    continue;
                }
                met = false;
                pace.pause();
                let ((row, range), norm) = (self.linear(index), self.linear_norm(index, x));
                // Aiming further inside with each sweep gets past rounding and into narrow wedges.
                let rounding = self.linear_sum(index, x).1 + T::EPSILON * norm;
                let overshoot =
                    rounding + excess.abs() * T::count(sweep - 1) * T::of(OVERSHOOT_PER_SWEEP);
                let distance = (excess.abs()
                    + overshoot.at_most((range.upper - range.lower) * T::HALF))
                    / norm;
                let descent = |axis: &Axis<T>| {
                    let value = x.at(axis.param);
                    let slope = row.at(axis.param) * axis.slope(value)
                        / if excess > T::ZERO { -norm } else { norm };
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
