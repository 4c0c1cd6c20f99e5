//! What the results alone say of each output, in the units of its targets. Open trials and failures
//! have measured nothing, so here they take away no variance.

use super::Surrogate;
use crate::math::{Real, Total};

/// Targets are about 1 in size, so a limit further off than this is as good as none.
const MOST_SLACK: f64 = 1e3;

impl<T: Real> Surrogate<'_, T> {
    /// How far a target lies inside a constraint's nearer limit.
    pub(crate) fn slack(&self, constraint: usize, target: T) -> T {
        let [lower, upper] = self.limits.at(constraint);
        (target - lower).at_most(upper - target).at_most(T::of(MOST_SLACK))
    }

    /// An output's σ.
    pub(crate) fn deviation(&self, output: usize) -> T {
        self.model.variance(output).sqrt()
    }

    /// Writes each output's mean at `u`.
    pub(crate) fn means(&mut self, u: &[T], outputs: &mut [T]) {
        outputs.assign(self.workspace.predict(&self.model, u).all());
    }

    /// The same, and returns their standard error in units of σ.
    pub(crate) fn outlook(&mut self, u: &[T], outputs: &mut [T]) -> T {
        let variance = self.model.of_results_alone(|model| {
            let means = self.workspace.predict(model, u);
            outputs.assign(means.all());
            means.with_variance().variance
        });
        variance.at_least(T::ZERO).sqrt()
    }
}
