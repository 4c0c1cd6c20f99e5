//! BFGS within a box: the inverse update (Nocedal and Wright 2006, (6.17)) on the variables that no
//! bound holds, and a projected, backtracking step.

use super::vector::{add_scaled, dot, scale};
use crate::math::{Real, Total, invariant};
use crate::pace::Pace;
use crate::tuning::bfgs::{BACKTRACK_RANGE, BACKTRACKS};

/// Gives the value at a point. It writes the gradient if that is below the bar that comes second;
/// otherwise the step is refused, and the gradient is not read.
pub(crate) type Smooth<'f, T> = &'f mut dyn FnMut(&[T], T, &mut [T]) -> T;

/// When a descent stops, and how it starts.
#[derive(Clone, Copy)]
pub(crate) struct BfgsLimits<T> {
    pub(crate) evaluations: usize,
    /// The length of the first step.
    pub(crate) first_step: T,
    /// A step that promises less than this is not taken.
    pub(crate) tolerance: T,
}

pub(crate) struct Bfgs<'a, T> {
    lower: &'a mut [T],
    upper: &'a mut [T],
    work: &'a mut [T],
}

impl<'a, T: Real> Bfgs<'a, T> {
    pub(crate) const fn len(variables: usize) -> usize {
        variables * (variables + 6)
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn new(variables: usize, storage: &'a mut [T]) -> Self {
        let (lower, rest) = storage.cut(variables);
        let (upper, work) = rest.cut(variables);
        Self { lower, upper, work }
    }

    /// Sets one side of the box.
    pub(crate) fn bound(&mut self, variable: usize, (lower, upper): (T, T)) {
        self.lower.set(variable, lower);
        self.upper.set(variable, upper);
    }

    /// Sets all sides.
    pub(crate) fn bound_all(&mut self, (lower, upper): (T, T)) {
        self.lower.fill(lower);
        self.upper.fill(upper);
    }

    pub(crate) fn bounds(&self, variable: usize) -> (T, T) {
        (self.lower.at(variable), self.upper.at(variable))
    }

    /// The box and the scratch for `n` variables. The compiler sees their lengths, and drops most
    /// checks of indices.
    #[inline(always)]
    fn divide(&mut self, n: usize) -> Option<[&mut [T]; 7]> {
        let (gradient, rest) = self.work.split_at_mut_checked(n)?;
        let (trial_gradient, rest) = rest.split_at_mut_checked(n)?;
        let (trial, rest) = rest.split_at_mut_checked(n)?;
        let (direction, rest) = rest.split_at_mut_checked(n)?;
        let inverse = rest.get_mut(..n * n)?;
        Some([
            self.lower.get_mut(..n)?,
            self.upper.get_mut(..n)?,
            gradient,
            trial_gradient,
            trial,
            direction,
            inverse,
        ])
    }

    /// Moves `x` downhill, and returns the value there. A value that is not finite counts as a step
    /// too far.
    pub(crate) fn minimize(
        &mut self,
        x: &mut [T],
        limits: BfgsLimits<T>,
        pace: Pace<'_>,
        function: Smooth<'_, T>,
    ) -> T {
        let n = x.len();
        let Some([lower, upper, gradient, trial_gradient, trial, direction, inverse]) =
            self.divide(n)
        else {
            return T::INFINITY;
        };
        let held = |j: usize, x: &[T], gradient: &[T]| {
            if gradient.at(j) > T::ZERO { x.at(j) <= lower.at(j) } else { x.at(j) >= upper.at(j) }
        };

        (0..n).for_each(|j| x.update(j, |x| x.within(lower.at(j), upper.at(j))));
        let mut value = function(x, T::INFINITY, gradient);
        let (mut left, mut first_step, mut fresh) =
            (limits.evaluations.saturating_sub(1), limits.first_step, true);
        while left > 0 && value < T::INFINITY && !pace.pause() {
            (0..n).for_each(|j| {
                trial.set(j, if held(j, x, gradient) { T::ZERO } else { -gradient.at(j) })
            });
            let steepest = first_step / dot(trial, trial).sqrt();
            for j in 0..n {
                let along =
                    if fresh { trial.at(j) * steepest } else { dot(inverse.row(j, n), trial) };
                direction.set(j, if held(j, x, gradient) { T::ZERO } else { along });
            }
            let slope = dot(direction, gradient);
            if !slope.finite() || -slope <= limits.tolerance {
                break;
            }

            let (mut length, mut accepted) = (T::ONE, None);
            for _ in 0..left.min(BACKTRACKS) {
                left -= 1;
                (0..n).for_each(|j| {
                    trial.set(
                        j,
                        (x.at(j) + length * direction.at(j)).within(lower.at(j), upper.at(j)),
                    )
                });
                let found = function(trial, value, trial_gradient);
                if found < value && found.finite() {
                    accepted = Some(found);
                    break;
                }
                if pace.pause() {
                    break;
                }
                // The minimum of the parabola through what is known along the line.
                let parabola = -slope * length / (T::TWO * (found - value - slope * length));
                length *= parabola.within_range(BACKTRACK_RANGE);
            }
            let Some(found) = accepted else {
                if fresh {
                    break;
                }
                fresh = true;
                continue;
            };

            // The step goes to `direction`, and the change of the gradient to `trial`.
            for j in 0..n {
                direction.set(j, trial.at(j) - x.at(j));
                x.set(j, trial.at(j));
                trial.set(
                    j,
                    if direction.at(j) == T::ZERO {
                        T::ZERO
                    } else {
                        trial_gradient.at(j) - gradient.at(j)
                    },
                );
            }
            gradient.assign(trial_gradient);
            value = found;
            first_step = T::TWO * dot(direction, direction).sqrt();
            let curvature = dot(direction, trial);
            if curvature > T::ZERO {
                if core::mem::take(&mut fresh) {
                    // (6.20)
                    inverse.fill(T::ZERO);
                    (0..n).for_each(|j| inverse.set(j * n + j, curvature / dot(trial, trial)));
                }
                update(inverse, direction, trial, curvature, trial_gradient);
            } else if !fresh {
                scale(inverse, T::TWO);
            }
        }
        invariant!(
            (0..n).all(|j| x.at(j).within(lower.at(j), upper.at(j)) == x.at(j)),
            "BFGS left its box"
        );
        value
    }
}

/// H ← (I − syᵀ/c) H (I − ysᵀ/c) + ssᵀ/c, with c = sᵀy.
fn update<T: Real>(inverse: &mut [T], step: &[T], change: &[T], curvature: T, image: &mut [T]) {
    let n = step.len();
    (0..n).for_each(|j| image.set(j, dot(inverse.row(j, n), change) / curvature));
    let stretch = (T::ONE + dot(image, change)) / curvature;
    for j in 0..n {
        add_scaled(inverse.row_mut(j, n), stretch * step.at(j) - image.at(j), step);
        add_scaled(inverse.row_mut(j, n), -step.at(j), image);
    }
}

#[cfg(test)]
mod tests {
    use super::{Bfgs, BfgsLimits, Pace};

    fn rosenbrock_within(upper: f64) -> [f64; 2] {
        let mut storage = [0.0; Bfgs::<f64>::len(2)];
        let mut bfgs = Bfgs::new(2, &mut storage);
        bfgs.lower.fill(-2.0);
        bfgs.upper.copy_from_slice(&[upper, 2.0]);
        let mut x = [-1.2, 1.0];
        bfgs.minimize(
            &mut x,
            BfgsLimits { evaluations: 150, first_step: 0.1, tolerance: 1e-20 },
            Pace::NONE,
            &mut |x, _, gradient| {
                let valley = x[1] - x[0] * x[0];
                gradient.copy_from_slice(&[
                    -400.0 * valley * x[0] - 2.0 * (1.0 - x[0]),
                    200.0 * valley,
                ]);
                100.0 * valley * valley + (1.0 - x[0]).powi(2)
            },
        );
        x
    }

    #[test]
    fn finds_rosenbrocks_minimum_inside_and_on_a_bound() {
        let (inside, bounded) = (rosenbrock_within(2.0), rosenbrock_within(0.5));
        assert!((inside[0] - 1.0).abs() < 1e-6 && (inside[1] - 1.0).abs() < 1e-6, "{inside:?}");
        assert!(bounded[0] == 0.5 && (bounded[1] - 0.25).abs() < 1e-6, "{bounded:?}");
    }
}
