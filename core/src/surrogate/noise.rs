//! What the model makes of noisy results.

use super::{Mark, Surrogate};
use crate::math::Real;
use crate::run::doubtful;
use crate::tuning::likelihood::FIRST_DACE_NOISE;

/// A model's opinion of a feasible sample.
#[derive(Clone, Copy)]
pub(crate) struct Estimate<T> {
    pub(crate) row: usize,
    pub(crate) value: T,
    /// The standard error of that.
    pub(crate) error: T,
}

impl<T: Real> Surrogate<'_, T> {
    /// Whether noise has been declared or noticed. Only declared noise lets a point be repeated.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn is_noisy(&self) -> bool {
        self.space.is_noisy() || self.model.smooths()
    }

    /// Whether there is noise or a costly constraint, under which a longer search pays.
    pub(crate) fn is_hard(&self) -> bool {
        self.is_noisy() || self.space.constraints() > 0
    }

    /// Takes the results for noisy from now on.
    pub(crate) fn notice_noise(&mut self) {
        self.model.smooth(T::of(FIRST_DACE_NOISE));
        self.progress.unfitted = self.samples().fitted() as u32;
    }

    /// The row that the fitted model rates best, and the target that it gives it.
    pub(super) fn best_smoothed(&self) -> (usize, T) {
        let key =
            |row| (self.violation(row), self.has_mark(row, Mark::Glitch), self.model.smoothed(row));
        let best = (1..self.samples().fitted())
            .fold(0, |best, row| if key(row) < key(best) { row } else { best });
        (best, self.model.smoothed(best))
    }

    /// The same in the user's terms, unless it is infeasible as measured.
    pub(crate) fn estimate(&mut self) -> Option<Estimate<T>> {
        let (row, target) = self.incumbent();
        self.model.samples.copy_point(row, self.u);
        let variance = self.workspace.predict(&self.model, self.u).with_variance().variance;
        let error = (variance.at_least(T::ZERO) * self.model.variance(0)).sqrt();
        let value = self.warp().unscale(target);
        (self.violation(row) <= doubtful() && target.finite()).then(|| Estimate {
            row,
            value,
            error: self.warp().unscale(target + error) - value,
        })
    }

    /// Writes a sample's point, and its constraints. Only with declared noise is the point kept as
    /// it was given; otherwise one of the user's own may come back with rounding errors.
    pub(crate) fn copy_given(&mut self, row: usize, x: &mut [T], constraints: &mut [T]) {
        let (samples, fields) = (&self.model.samples, self.fields());
        if self.space.is_noisy() {
            x.iter_mut()
                .enumerate()
                .for_each(|(param, x)| *x = samples.field(row, fields.given(param)));
        } else {
            samples.copy_point(row, self.u);
            self.space.decode(self.u, x);
        }
        constraints
            .iter_mut()
            .zip(1..)
            .for_each(|(value, output)| *value = samples.field(row, output));
    }
}
