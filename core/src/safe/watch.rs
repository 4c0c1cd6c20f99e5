//! Noticing that the plant has changed.

use crate::math::{Real, Total};
use crate::model::Kriging;
use crate::stream::persist;
use crate::surrogate::{Surrogate, transforms};
use crate::tuning::for_dimension;
use crate::tuning::safe::{HIDDEN_NOISE, LEAST_WATCHED, SHIFT, SURPRISE};

#[derive(Clone, Copy, Default)]
pub(super) struct Watch {
    /// Trials since the last check.
    unchecked: u32,
    /// Whether the last result was a surprise. The model's θ and noise are then held, or they would
    /// explain it away.
    pub(super) suspicious: bool,
    /// Whether a check is open.
    open: bool,
}

persist!(Watch { unchecked, suspicious, open });

impl Watch {
    /// Counts a trial, and says whether it is to be a check.
    pub(super) fn is_due(&mut self, period: u32) -> bool {
        self.unchecked = self.unchecked.saturating_add(1);
        let is_due = !self.open && (self.suspicious || self.unchecked >= period);
        if is_due {
            (self.unchecked, self.open) = (0, true);
        }
        is_due
    }

    /// Takes a result, and says whether it shows a change. A surprise at a new point may be the
    /// model's fault and one at a tried point a glitch, so it takes one more at a tried point.
    /// `earlier` is the first result at the same point.
    pub(super) fn sees_change<T: Real>(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        row: usize,
        earlier: Option<usize>,
        is_check: bool,
    ) -> bool {
        self.open &= !is_check;
        let (fitted, was_suspicious) = (surrogate.samples().fitted(), self.suspicious);
        if row >= fitted {
            self.suspicious = true;
            return is_check || earlier.is_some();
        }
        self.suspicious = fitted >= for_dimension(LEAST_WATCHED, surrogate.space.dim()) && {
            // The likeliest transform may stretch the noise at the best point without bound.
            surrogate.fit(transforms::logarithm);
            (0..surrogate.model.outputs())
                .any(|output| is_surprise(&mut surrogate.model, output, earlier))
        };
        earlier.is_some() && was_suspicious && self.suspicious
    }
}

/// Whether the newest result of an output is far from what the others predict, and from an
/// `earlier` one at its point.
fn is_surprise<T: Real>(model: &mut Kriging<'_, T>, output: usize, earlier: Option<usize>) -> bool {
    let (miss, deviation) = model.newest_miss(output);
    let targets = model.targets(output);
    let hidden =
        if model.smooths() { T::of(HIDDEN_NOISE) / T::count(targets.len()) } else { T::ZERO };
    let noise = (model.nugget().sqrt() * deviation).at_least(hidden);
    let newest = targets.last().copied().unwrap_or_default();
    miss > T::of(SURPRISE) * deviation
        && earlier.is_none_or(|row| (newest - targets.at(row)).abs() > T::of(SHIFT) * noise)
}
