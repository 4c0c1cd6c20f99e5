//! EGO's choice: the greatest expected improvement under a DACE model.

use super::EgoSettings;
use crate::run::{Run, UNTRACKED};
use crate::snapshot::{Writer, persist};
use crate::surrogate::{Choice, Design, Shaping, Strategy, Surrogate};
use crate::{Real, Stop};

/// The transforms of Jones, Schonlau and Welch, in the order that they are tried.
const TRANSFORMS: [Shaping; 3] = [Shaping::Straight, Shaping::Log, Shaping::Reciprocal];
/// A valid model has all standardized leave-one-out residuals within this.
const MOST_RESIDUAL: f64 = 3.0;

pub(crate) struct EgoStrategy<T> {
    settings: EgoSettings<T>,
    /// Which of the transforms passed the check, once it has been made.
    transform: u32,
    /// Points chosen by the model so far.
    steps: u32,
}

persist!(EgoStrategy<T> { transform, steps });

impl<T: Real> EgoStrategy<T> {
    pub(crate) fn new(settings: EgoSettings<T>) -> Self {
        Self { settings, transform: u32::MAX, steps: 0 }
    }

    fn shaping(&self) -> Option<Shaping> {
        if crate::parts::OTHER_SETTINGS.gate(self.settings.as_published) {
            TRANSFORMS.get(self.transform as usize).copied()
        } else {
            Some(Shaping::Likeliest)
        }
    }

    /// Fits the first design under one transform after another, until the leave-one-out check passes. If none does,
    /// takes the one that comes closest.
    fn validate(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) {
        let mut least = T::INFINITY;
        self.transform = 0;
        for (index, shaping) in (0..).zip(TRANSFORMS) {
            surrogate.fit(run, shaping);
            surrogate.refit_dace(run, shaping, false);
            let residual = surrogate.model.worst_residual();
            if residual < least {
                (least, self.transform) = (residual, index);
            }
            if residual <= T::of(MOST_RESIDUAL) {
                break;
            }
        }
    }

    /// Chooses the point with the greatest expected improvement.
    pub(crate) fn improve(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        run: &mut Run<'_, T>,
        with_local_steps: bool,
    ) -> Choice {
        self.fit(surrogate, run);
        let criterion = surrogate.improvement(surrogate.incumbent(&run.space));
        self.steps = self.steps.wrapping_add(1);
        // Searching only the best point's neighbourhood now and then gains the digits that the global search is slow at.
        let is_local = with_local_steps && self.steps.is_multiple_of(3);
        let radius = if is_local { surrogate.neighbourhood(run.space.dim() + 1) } else { T::ONE };
        // Improvement is expected where the model is unsure, even once its minimum would be the better guess.
        let trusts_model = is_local && self.steps.is_multiple_of(6) && !run.space.is_noisy();
        if trusts_model && surrogate.take_minimum(run, radius, T::ZERO) {
            return Choice::Point(UNTRACKED);
        }
        match surrogate.acquire(run, criterion, radius) {
            Some(cost) if !is_local && self.is_negligible(surrogate, run, cost) => Choice::Stop(Stop::SmallImprovement),
            Some(_) => Choice::Point(UNTRACKED),
            None => Choice::None,
        }
    }

    /// Whether an expected improvement of e^−cost is below the threshold, both in the units of the targets.
    fn is_negligible(&self, surrogate: &Surrogate<'_, T>, run: &Run<'_, T>, cost: T) -> bool {
        let threshold = surrogate.warp.scale_difference(self.settings.min_improvement * run.ledger.best.value.abs());
        run.ledger.best.is_feasible() && run.ledger.open.len == 0 && (-cost).exp() < threshold
    }
}

impl<T: Real> Strategy<T> for EgoStrategy<T> {
    const KIND: u32 = 3;
    const REVISION: u32 = 1;
    const LINEAR_TAIL: bool = false;

    fn reset(&mut self) {
        *self = Self::new(self.settings);
    }

    fn design(&self, dim: usize) -> (Design, usize) {
        match self.settings.design {
            Design::Default if self.settings.as_published => (Design::LatinHypercube(10 * dim as u32 + 1), 0),
            design => (design, dim + 2),
        }
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) {
        if self.shaping().is_none() {
            self.validate(surrogate, run);
        }
        let shaping = self.shaping().unwrap_or(Shaping::Straight);
        surrogate.fit(run, shaping);
        if surrogate.refit_is_due() {
            surrogate.refit_dace(run, shaping, !self.settings.as_published);
        }
    }

    fn choose(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) -> Choice {
        self.improve(surrogate, run, !self.settings.as_published)
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.words(&self.settings.design.label());
        out.word(self.settings.as_published.into());
        out.float(self.settings.min_improvement);
    }
}
