//! Fits the model to the results so far.

use super::{Surrogate, Transform};
use crate::linalg::{extremes, ranked, scale};
use crate::math::{Real, Total};
use crate::model::{ConstraintWarp, Effort, Likelihood, ThetaSearchLayout, Warp};
use crate::problem::Noise;
use crate::storage::{Shape, layout};
use crate::tuning::likelihood::GIVEN_VARIANCE_RANGE;
use crate::tuning::safe::CONSTRAINTS_WEIGHT;
use crate::tuning::warp::{LINEAR_REACH, USUAL_QUANTILE};

layout! {
    /// The scratch of [`Surrogate::refit_dace`].
    pub(crate) struct FitLayout {
        /// Each output's weight in the likelihood.
        weights,
        search: ThetaSearchLayout,
    }
}

impl FitLayout<usize> {
    #[inline(always)]
    pub(crate) const fn of<T: Real>(shape: &Shape) -> Self {
        Self { weights: 1 + shape.constraints, search: ThetaSearchLayout::of::<T>(shape.dim) }
    }
}

impl<T: Real> Surrogate<'_, T> {
    /// Solves for the objective and the constraints with the factor as it is, in O(n²). Noise of a
    /// given level is the same for all values, so those are not transformed.
    #[inline(never)]
    pub(crate) fn fit(&mut self, transform: Transform<T>) {
        self.model.recover();
        self.model.factorize_tail();
        let warp = if matches!(self.space.noise(), Noise::Given(_)) {
            Warp::spanning(self.samples().fields(0))
        } else {
            transform(self)
        };
        self.progress.warp = warp;
        self.estimate_objective(&warp);
        self.model.finish_solve(0);
        if let Some(fit_constraints) = self.parts.fit_constraints {
            fit_constraints(self);
        }
    }

    /// Finds σ² of the objective under `warp`.
    #[inline(never)]
    pub(super) fn estimate_objective(&mut self, warp: &Warp<T>) {
        let (values, targets) = self.model.fields_and_targets(0);
        warp.apply_all(values, targets);
        self.model.estimate(0);
    }

    pub(super) fn fit_constraints(&mut self) {
        for (constraint, limits) in self.limits.iter_mut().enumerate() {
            let range = self.space.range(constraint);
            // Only what lies far beyond nearly all the others is compressed: a pole, or a simulation
            // that blew up.
            let columns = self.model.fields_and_targets(1 + constraint);
            let warp = ConstraintWarp::fill(range, columns, T::of(LINEAR_REACH), USUAL_QUANTILE);
            let aim = super::noisy_limits::backed_off(range, self.backoffs.at(constraint));
            *limits = [warp.apply(aim.lower), warp.apply(aim.upper)];
            self.model.solve(1 + constraint);
        }
    }

    /// The value with `rank` others below it.
    pub(crate) fn ranked_value(&mut self, rank: usize) -> T {
        self.model.pace.pause();
        ranked_copy(
            self.model.samples.fields(0),
            rank,
            self.workspace.vector(self.model.samples.fitted()),
        )
    }

    /// The same among the fitted targets.
    pub(crate) fn ranked_target(&mut self, rank: usize) -> T {
        self.model.pace.pause();
        ranked_copy(self.model.targets(0), rank, self.workspace.vector(self.model.samples.fitted()))
    }

    /// Whether θ and the noise should be fitted again, which the caller then must do. It asks
    /// before it uses the factor. They are fitted `per_doubling` times while the results double.
    pub(crate) fn refit_is_due(&mut self, per_doubling: usize) -> bool {
        // An abandoned call may have strayed here, and could not get its factor back.
        let due = self.progress.unfitted as usize * per_doubling >= self.samples().fitted()
            && !self.model.pace.pause();
        if due {
            self.progress.unfitted = 0;
            self.model.refresh();
        }
        due
    }

    /// Whether θ and the noise have been fitted since the last result.
    pub(crate) fn is_refitted(&self) -> bool {
        self.progress.unfitted == 0
    }

    /// Writes each output's weight in the likelihood, and says whether there is noise. The objective
    /// has the weight 1 unless it is constant, and the constraints that have been broken share another
    /// 1; but not with noise, as they may be exact.
    #[inline(always)]
    pub(super) fn weigh_outputs(&self, weights: &mut [T]) -> bool {
        let (space, noisy, mut broken) = (&self.space, self.is_noisy(), T::ZERO);
        for (output, weight) in weights.iter_mut().enumerate() {
            let (least, greatest) = extremes(self.samples().fields(output));
            let breaks = |value| !noisy && space.range(output - 1).excess(value) != T::ZERO;
            let counts = least < greatest && (output == 0 || breaks(least) || breaks(greatest));
            *weight = if counts { T::ONE } else { T::ZERO };
            broken += if output > 0 { *weight } else { T::ZERO };
        }
        scale(weights.cut(1).1, T::ONE / broken.at_least(T::ONE));
        noisy
    }

    /// The likelihood of the targets as last fitted.
    fn likelihood<'w>(&self, weights: &'w mut [T], prior: bool) -> Likelihood<'w, T> {
        let noisy = self.weigh_outputs(weights);
        let noise_variance = match self.space.noise() {
            Noise::Given(level) => Some(
                self.warp().scale_difference(level).square().within_range(GIVEN_VARIANCE_RANGE),
            ),
            _ => None,
        };
        Likelihood { weights, noisy, noise_variance, prior }
    }

    /// Fits θ and the noise of DACE to the targets as last fitted, and then the model again.
    pub(crate) fn refit_dace(&mut self, effort: Effort<T>, prior: bool, mut scratch: &mut [T]) {
        let FitLayout { weights, mut search } =
            FitLayout::of::<T>(self.space.shape()).carve(&mut scratch);
        self.likelihood(weights, prior).fit(
            &mut self.model,
            effort,
            &mut search,
            &mut self.workspace,
        );
        self.fit(|surrogate| surrogate.progress.warp);
    }

    /// The same for a search that needs the constraints as much as the objective, broken or not.
    pub(crate) fn refit_all_outputs(&mut self, effort: Effort<T>, mut scratch: &mut [T]) {
        let FitLayout { weights, mut search } =
            FitLayout::of::<T>(self.space.shape()).carve(&mut scratch);
        let share =
            (T::of(CONSTRAINTS_WEIGHT) / T::count(self.space.constraints())).at_most(T::ONE);
        for (output, weight) in weights.iter_mut().enumerate() {
            let (least, greatest) = extremes(self.samples().fields(output));
            *weight =
                T::count((least < greatest).into()) * if output == 0 { T::ONE } else { share };
        }
        let likelihood =
            Likelihood { weights, noisy: self.is_noisy(), noise_variance: None, prior: true };
        likelihood.fit(&mut self.model, effort, &mut search, &mut self.workspace);
        self.fit(|surrogate| surrogate.progress.warp);
    }

    /// Fits the noise of an RBF, and then the model again. `weights` is scratch, one number per
    /// output.
    pub(crate) fn refit_noise(&mut self, transform: Transform<T>, weights: &mut [T]) {
        self.likelihood(weights, false).fit_noise(&mut self.model);
        self.fit(transform);
    }
}

fn ranked_copy<T: Real>(values: &[T], rank: usize, scratch: &mut [T]) -> T {
    scratch.assign(values);
    ranked(scratch, rank)
}
