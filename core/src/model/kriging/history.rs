//! When the factor is built afresh: after a lost pivot, and so that a fit can be undone.

use super::{Kriging, KrigingState};
use crate::math::Real;
use crate::stream::{Persist, Reader, Writer};
use crate::tuning::kriging::{JITTER_GROWTH, JITTER_TRIES};

/// Beyond so many points a refresh would slow a long run. An abandoned fit may then change the
/// points that follow.
const MOST_REFRESHED: usize = 128;

/// What has happened to the factor since it was last built.
// Snapshots depend on the numbers.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::model) enum History {
    /// At most rows were appended, so building it again would give the same bits.
    #[default]
    Built = 0,
    /// A pivot was lost.
    Degraded = 1,
    /// Rows were exchanged.
    Updated = 2,
}

impl Persist for History {
    fn save(&self, out: &mut Writer<'_>) {
        out.word(*self as u32);
    }

    fn load(&mut self, input: &mut Reader<'_>) {
        *self = match input.count(Self::Updated as usize) {
            0 => Self::Built,
            1 => Self::Degraded,
            _ => Self::Updated,
        };
    }
}

impl<T: Real> Kriging<'_, T> {
    #[inline(always)]
    pub(in crate::model) fn is_degraded(&self) -> bool {
        self.nugget.history == History::Degraded
    }

    /// Comes before a fit that gives up the factor. It makes that one which can be built again, bit
    /// for bit, should the fit be abandoned.
    pub(crate) fn refresh(&mut self) {
        if self.nugget.history == History::Updated && self.samples.len() <= MOST_REFRESHED {
            self.factorize(self.samples.len());
        }
    }

    /// Goes back to an earlier state with the same points, whose θ it has again.
    pub(crate) fn return_to(&mut self, before: &KrigingState<T>, theta_differed: bool) {
        let (now, then) = (*self.nugget, before.nugget);
        (*self.samples.counts, *self.nugget) = (before.counts, then);
        if theta_differed || (now.noise, now.jitter) != (then.noise, then.jitter) {
            self.factorize(self.samples.len());
        }
    }

    /// After a lost pivot, raises the jitter until the factor is sound.
    pub(crate) fn recover(&mut self) {
        for _ in 0..JITTER_TRIES {
            if !self.is_degraded() || self.pace.pause() {
                break;
            }
            self.nugget.jitter = (self.nugget.jitter * T::of(JITTER_GROWTH)).at_most(T::ONE);
            self.factorize(self.samples.len());
        }
    }
}
