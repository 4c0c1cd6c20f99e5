//! EGO's choice: the greatest expected improvement under a DACE model.

use super::settings::EgoSettings;
use crate::answer::Stop;
use crate::math::Real;
use crate::model::Effort;
use crate::model_search::{Choice, Strategy};
use crate::run::{Run, UNTRACKED};
use crate::sampler::Sampler;
use crate::storage::Shape;
use crate::stream::{Persist, Reader, Writer};
use crate::surrogate::{FitLayout, Mark, Surrogate, Transform, transforms};
use crate::tuning::ego::{
    LOCAL_PERIOD, MARGIN_IN_JITTERS, MINIMUM_PERIOD, RESULTS_PER_THINNING,
    RESULTS_PER_THINNING_AFTER_FIT,
};
use crate::tuning::likelihood::{
    BOUNDED_REFITS_PER_DOUBLING, EVALUATIONS_WITH_FEW, EVALUATIONS_WITH_MANY, FEW_POINTS,
    REFITS_PER_DOUBLING,
};

/// A valid model has all standardized leave-one-out residuals within this (Jones, Schonlau and
/// Welch, section 3).
const MOST_RESIDUAL: f64 = 3.0;
/// No transform has been checked yet.
const UNCHECKED: u32 = u32::MAX;

/// Gives the transform of the values for the next fit.
type FindTransform<T> = fn(&mut EgoStrategy<T>, &mut Surrogate<'_, T>, &mut [T]) -> Transform<T>;

/// The published method maximizes the likelihood of all results.
fn published_effort<T: Real>(surrogate: &Surrogate<'_, T>) -> Effort<T> {
    let n = surrogate.samples().fitted();
    Effort::full(n, if n < FEW_POINTS { EVALUATIONS_WITH_FEW } else { EVALUATIONS_WITH_MANY })
}

/// Its storage is the scratch of the fit.
#[derive(Clone)]
pub(crate) struct EgoStrategy<T> {
    settings: EgoSettings<T>,
    /// Behind a pointer, so that a program links only the way that it uses.
    find_transform: FindTransform<T>,
    /// Which of the published transforms passed the check.
    transform: u32,
    /// Points chosen by the model so far.
    steps: u32,
}

impl<T: Real> EgoStrategy<T> {
    pub(crate) const fn storage_len(shape: &Shape) -> usize {
        FitLayout::of::<T>(shape).total()
    }

    #[inline(always)]
    pub(crate) fn new(settings: EgoSettings<T>) -> Self {
        let find_transform: FindTransform<T> = if settings.as_published {
            Self::validated_transform
        } else {
            |_, _, _| transforms::likeliest
        };
        Self { settings, find_transform, transform: UNCHECKED, steps: 0 }
    }

    /// The first time, fits the design under one published transform after another, until the
    /// leave-one-out check passes. If none does, takes the one that comes closest.
    fn validated_transform(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
    ) -> Transform<T> {
        let published: [Transform<T>; 3] =
            [transforms::straight, transforms::logarithm, transforms::reciprocal];
        if self.transform as usize >= published.len() {
            let mut least = T::INFINITY;
            self.transform = 0;
            for (index, &transform) in (0..).zip(&published) {
                surrogate.fit(transform);
                surrogate.refit_dace(published_effort(surrogate), false, storage);
                let residual = surrogate.model.worst_residual();
                if residual < least {
                    (least, self.transform) = (residual, index);
                }
                if residual <= T::of(MOST_RESIDUAL) {
                    break;
                }
            }
        }
        published.get(self.transform as usize).copied().unwrap_or(transforms::straight)
    }

    /// Chooses the point with the greatest expected improvement.
    pub(crate) fn improve(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
        with_local_steps: bool,
    ) -> Choice {
        let surrogate = &mut sampler.surrogate;
        self.fit(surrogate, storage);
        if run.pace.pause() {
            return Choice::None;
        }
        let (best, target) = surrogate.incumbent();
        // Where a descent has been, the model's error is all jitter. A gain has to exceed that, or
        // most steps would land on old samples.
        let jitter = (surrogate.model.nugget() * surrogate.model.variance(0)).sqrt();
        let margin = if surrogate.has_mark(best, Mark::Visited) {
            T::of(MARGIN_IN_JITTERS) * jitter
        } else {
            T::ZERO
        };
        let criterion = surrogate.improvement((best, target - margin));
        self.steps = self.steps.wrapping_add(1);
        // Searching only the best point's neighbourhood now and then gains the digits that the
        // global search is slow at, as in TREGO (Diouane, Picheny, Le Riche and Scotto Di Perrotolo
        // 2023).
        let is_local = with_local_steps && self.steps.is_multiple_of(LOCAL_PERIOD);
        let radius =
            if is_local { surrogate.neighbourhood(best, run.space.dim() + 1) } else { T::ONE };
        // Improvement is expected where the model is unsure, even once its minimum would be the
        // better guess.
        let trusts_model =
            is_local && self.steps.is_multiple_of(MINIMUM_PERIOD) && !surrogate.is_noisy();
        if trusts_model && sampler.take_minimum(run, best, radius, T::ZERO) {
            return Choice::Point(UNTRACKED);
        }
        let thinning = self.thinning(&sampler.surrogate);
        match sampler.acquire_thinned(run, criterion, best, radius, thinning) {
            Some(cost) if !is_local && self.is_negligible(&sampler.surrogate, run, cost) => {
                Choice::Stop(Stop::SmallImprovement)
            }
            Some(_) => Choice::Point(UNTRACKED),
            None => Choice::None,
        }
    }

    /// The search ranks one in so many of its random candidates. A suggestion that has paid for a
    /// fit of θ has little left to spend. A search that may end the run prices all exactly.
    fn thinning(&self, surrogate: &Surrogate<'_, T>) -> usize {
        let results = if surrogate.is_refitted() {
            RESULTS_PER_THINNING_AFTER_FIT
        } else {
            RESULTS_PER_THINNING
        };
        let thorough = self.settings.as_published || self.settings.min_improvement > T::ZERO;
        if thorough { 0 } else { (surrogate.samples().fitted() / results).max(1) }
    }

    /// Whether an expected improvement of e^−cost is below the threshold, both in the units of the
    /// targets.
    fn is_negligible(&self, surrogate: &Surrogate<'_, T>, run: &Run<'_, T>, cost: T) -> bool {
        let tally = &run.ledger.tally;
        let threshold = || {
            surrogate
                .warp()
                .scale_difference(self.settings.min_improvement * tally.best.value.abs())
        };
        tally.best.is_feasible() && tally.open() == 0 && (-cost).exp() < threshold()
    }
}

impl<T: Real> Strategy<T> for EgoStrategy<T> {
    const KIND: u32 = 3;
    const REVISION: u32 = 4;
    const OLDEST_STATE: u32 = 1;

    fn reset(&mut self, _: &Shape, _: &mut [T]) {
        (self.transform, self.steps) = (UNCHECKED, 0);
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]) {
        let published = self.settings.as_published;
        let per_doubling =
            if published { REFITS_PER_DOUBLING } else { BOUNDED_REFITS_PER_DOUBLING };
        let is_due = surrogate.refit_is_due(per_doubling);
        let transform = (self.find_transform)(self, surrogate, storage);
        surrogate.fit(transform);
        if is_due {
            let effort = if published {
                published_effort(surrogate)
            } else {
                Effort::bounded(surrogate.samples().fitted(), surrogate.space.dim())
            };
            surrogate.refit_dace(effort, !published, storage);
        }
    }

    fn choose(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
    ) -> Choice {
        self.improve(sampler, run, storage, !self.settings.as_published)
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.words(&self.settings.design.label());
        out.word(self.settings.as_published.into());
        out.float(self.settings.min_improvement);
    }

    fn save(&self, _: &Shape, _: &[T], out: &mut Writer<'_>) {
        out.words(&[self.transform, self.steps]);
    }

    fn load(&mut self, _: &Shape, _: &mut [T], input: &mut Reader<'_>) {
        self.transform.load(input);
        self.steps.load(input);
    }
}
