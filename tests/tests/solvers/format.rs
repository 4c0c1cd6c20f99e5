//! A snapshot as docs/snapshot-format.md describes it, read without the core.

/// Words of the header.
const REVISION: usize = 12;
const STATE_BYTES: usize = 15;

#[derive(Clone)]
pub(crate) struct Snapshot(pub(crate) Vec<u8>);

impl Snapshot {
    fn word(&self, index: usize) -> usize {
        u32::from_le_bytes(self.0[4 * index..][..4].try_into().unwrap()) as usize
    }

    pub(crate) fn revision(&self) -> usize {
        self.word(REVISION)
    }

    /// Where the third section lies, without its checksum.
    pub(crate) fn state_range(&self) -> std::ops::Range<usize> {
        let end = self.0.len() - 4;
        end - self.word(STATE_BYTES)..end
    }

    pub(crate) fn state(&self) -> &[u8] {
        &self.0[self.state_range()]
    }
}
