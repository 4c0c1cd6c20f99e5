//! A copy of what an abandoned call has to undo.

use bytemuck::Pod;

use crate::math::Real;
use crate::storage::Buffer;

/// Which way a checkpoint is copied. The way back has the search's state from then.
pub(crate) enum Way<'a, S> {
    Keep,
    Recall(&'a S),
}

/// Copies buffers to a spare part of the storage, or back in the same order.
pub(crate) struct Checkpoint<'a> {
    spare: &'a mut [u32],
    recalls: bool,
}

impl<'a> Checkpoint<'a> {
    pub(crate) fn new<T: Real>(spare: &'a mut [T], recalls: bool) -> Self {
        Self { spare: bytemuck::try_cast_slice_mut(spare).unwrap_or_default(), recalls }
    }

    /// Says whether the buffer and its copy differed.
    #[inline(always)]
    pub(crate) fn copy<E: Pod>(&mut self, buffer: &mut [E]) -> bool {
        self.copy_words(bytemuck::try_cast_slice_mut(buffer).unwrap_or_default())
    }

    fn copy_words(&mut self, words: &mut [u32]) -> bool {
        let mut differed = false;
        let spare = self.spare.take(words.len());
        for (live, kept) in words.iter_mut().zip(spare) {
            differed |= *live != *kept;
            if self.recalls { *live = *kept } else { *kept = *live }
        }
        differed
    }

    /// All that is left, as bytes.
    pub(crate) fn into_bytes(self) -> &'a mut [u8] {
        bytemuck::try_cast_slice_mut(self.spare).unwrap_or_default()
    }
}
