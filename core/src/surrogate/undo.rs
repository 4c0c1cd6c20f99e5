//! Undoing what an abandoned call did to the samples and the model.

use super::{Surrogate, SurrogateState};
use crate::math::Real;
use crate::run::{Checkpoint, doubtful};
use crate::storage::{Shape, words};

/// A sample's byte in a checkpoint holds its mark, and these.
const DOUBTFUL: u8 = 1 << 6;
const OPEN: u8 = 1 << 7;

/// The elements that [`Surrogate::checkpoint`] takes.
pub(crate) const fn checkpoint_len<T>(shape: &Shape) -> usize {
    shape.dim + shape.constraints + words::<T>(shape.capacity.div_ceil(size_of::<u32>()))
}

impl<T: Real> Surrogate<'_, T> {
    /// Keeps θ, the backoffs and what is held of each sample, or else goes back to them and to the
    /// state from `before`. No sample has been added, dropped or moved since.
    pub(crate) fn checkpoint(
        &mut self,
        mut checkpoint: Checkpoint<'_>,
        before: Option<&SurrogateState<T>>,
    ) {
        let is_refitted = checkpoint.copy(self.model.covariance.theta);
        checkpoint.copy(self.backoffs);
        let rows = (0..self.samples().len()).zip(checkpoint.into_bytes());
        let Some(before) = before else {
            return rows.for_each(|(row, byte)| *byte = self.standing(row));
        };
        rows.for_each(|(row, byte)| self.set_standing(row, *byte));
        self.model.return_to(&before.model, is_refitted);
    }

    fn standing(&self, row: usize) -> u8 {
        self.model.pace.pause();
        let mark = self.samples().field(row, self.mark_field()).to_u32() as u8;
        let is_doubtful = self.violation(row) == doubtful();
        mark | if self.samples().is_open(row) { OPEN } else { u8::from(is_doubtful) * DOUBTFUL }
    }

    fn set_standing(&mut self, row: usize, byte: u8) {
        self.model.pace.pause();
        let (fields, reads_feasible) = (self.fields(), self.reads_feasible(row));
        let samples = &mut self.model.samples;
        samples.set_field(row, fields.mark(), T::count((byte & !(DOUBTFUL | OPEN)).into()));
        if byte & OPEN != 0 {
            (0..=fields.violation()).for_each(|field| samples.set_field(row, field, T::INFINITY));
        } else if reads_feasible {
            let violation = if byte & DOUBTFUL == 0 { T::ZERO } else { doubtful() };
            samples.set_field(row, fields.violation(), violation);
        }
    }
}
