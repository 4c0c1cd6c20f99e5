//! Several objectives as outputs of the one model, each under a transform of its own.

use super::{FitLayout, Surrogate, transforms};
use crate::limits::MAX_OBJECTIVES;
use crate::linalg::extremes;
use crate::math::{Real, Total};
use crate::model::{Effort, Likelihood, Warp};
use crate::tuning::likelihood::BOUNDED_REFITS_PER_DOUBLING;

/// Each objective's transform, of its values to minimize.
pub(crate) type Warps<T> = [Warp<T>; MAX_OBJECTIVES];

impl<T: Real> Surrogate<'_, T> {
    /// One objective of a result, with the sign that makes less better.
    pub(crate) fn objective(&self, row: usize, objective: usize) -> T {
        let value = self.samples().field(row, self.space.output_of(objective));
        if objective == 0 { value } else { self.space.senses().signed(objective, value) }
    }

    /// Puts an objective in the place of the value, and the value in its place with its sign. Doing
    /// it again undoes it.
    pub(crate) fn exchange_objectives(&mut self, objective: usize) {
        for row in (0..self.samples().fitted()).filter(|_| objective > 0) {
            self.model.pace.pause();
            let (value, other) = (self.value(row), self.objective(row, objective));
            self.model.samples.set_field(row, 0, other);
            self.model.samples.set_field(
                row,
                self.space.output_of(objective),
                self.space.senses().signed(objective, value),
            );
        }
    }

    /// Fits all outputs, and θ and the noise if they are due. `scratch` is a [`FitLayout`].
    pub(crate) fn fit_objectives(&mut self, mut scratch: &mut [T]) -> Warps<T> {
        let is_due = self.refit_is_due(BOUNDED_REFITS_PER_DOUBLING);
        self.model.recover();
        self.model.factorize_tail();
        let mut warps = [*self.warp(); MAX_OBJECTIVES];
        for (objective, warp) in
            warps.iter_mut().enumerate().take(self.space.senses().count()).skip(1)
        {
            self.exchange_objectives(objective);
            *warp = transforms::likeliest(self);
            self.exchange_objectives(objective);
        }
        self.fit(transforms::likeliest);
        warps[0] = *self.warp();
        self.solve_further(&warps);
        if is_due {
            let FitLayout { weights, mut search } =
                FitLayout::of::<T>(self.space.shape()).carve(&mut scratch);
            let noisy = self.weigh_outputs(weights);
            for (output, weight) in weights.iter_mut().enumerate().skip(self.space.output_of(1)) {
                let (least, greatest) = extremes(self.samples().fields(output));
                *weight = T::count((least < greatest).into());
            }
            let effort = Effort::bounded(self.samples().fitted(), self.space.dim());
            let likelihood = Likelihood { weights, noisy, noise_variance: None, prior: true };
            likelihood.fit(&mut self.model, effort, &mut search, &mut self.workspace);
            self.fit(|surrogate| surrogate.progress.warp);
            self.solve_further(&warps);
        }
        warps
    }

    /// Fits the objectives but the first, which [`fit`](Self::fit) takes for constraints.
    fn solve_further(&mut self, warps: &Warps<T>) {
        let senses = self.space.senses();
        for (objective, warp) in warps.iter().enumerate().take(senses.count()).skip(1) {
            let output = self.space.output_of(objective);
            let (values, targets) = self.model.fields_and_targets(output);
            for (target, &value) in targets.iter_mut().zip(values) {
                *target = warp.apply(senses.signed(objective, value));
            }
            self.model.solve(output);
        }
    }

    /// Writes the targets that the model expects of the open trial in `row`, if it expects that to
    /// be feasible.
    pub(crate) fn believe(&mut self, row: usize, targets: &mut [T]) -> bool {
        self.model.samples.copy_point(row, self.u);
        let means = self.workspace.predict(&self.model, self.u);
        for (objective, target) in targets.iter_mut().enumerate() {
            *target = means.all().at(self.space.output_of(objective));
        }
        means
            .constraints()
            .zip(&*self.limits)
            .all(|(mean, &[lower, upper])| lower <= mean && mean <= upper)
    }
}
