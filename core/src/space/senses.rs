//! The senses of several objectives, in two bytes.

use crate::limits::MAX_OBJECTIVES;
use crate::math::Real;
use crate::problem::Sense;

#[derive(Clone, Copy)]
pub(crate) struct Senses {
    /// 0 for a problem with one objective.
    count: u8,
    /// A bit for each that is maximized.
    maximized: u8,
}

impl Senses {
    #[inline(always)]
    pub(super) fn of(senses: &[Sense]) -> Self {
        let senses = senses.get(..MAX_OBJECTIVES).unwrap_or(senses);
        let bits = senses.iter().rev().map(|&sense| u8::from(sense == Sense::Maximize));
        Self { count: senses.len() as u8, maximized: bits.fold(0, |all, bit| all << 1 | bit) }
    }

    #[inline(always)]
    pub(crate) fn count(self) -> usize {
        self.count.into()
    }

    /// The number of objectives after the first.
    #[inline(always)]
    pub(crate) fn further(self) -> usize {
        self.count().saturating_sub(1)
    }

    pub(crate) fn sense(self, objective: usize) -> Sense {
        if self.maximized >> (objective % MAX_OBJECTIVES) & 1 == 1 {
            Sense::Maximize
        } else {
            Sense::Minimize
        }
    }

    /// Turns the user's value of an objective into one to minimize, and back.
    pub(crate) fn signed<T: Real>(self, objective: usize, value: T) -> T {
        if self.sense(objective) == Sense::Maximize { -value } else { value }
    }

    /// A number for a snapshot's fingerprint.
    pub(super) fn label(self) -> u32 {
        u16::from_le_bytes([self.count, self.maximized]).into()
    }
}
