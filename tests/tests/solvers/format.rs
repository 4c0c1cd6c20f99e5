//! A snapshot as docs/snapshot-format.md describes it, read without the core.

/// Words of the header.
const RESULTS: usize = 11;
const REVISION: usize = 12;
const STATE_BYTES: usize = 15;
const CHECKSUM: usize = 16;

#[derive(Clone)]
pub(crate) struct Snapshot(pub(crate) Vec<u8>);

impl Snapshot {
    fn word(&self, index: usize) -> usize {
        u32::from_le_bytes(self.0[4 * index..][..4].try_into().unwrap()) as usize
    }

    pub(crate) fn revision(&self) -> usize {
        self.word(REVISION)
    }

    pub(crate) fn result_count(&self) -> usize {
        self.word(RESULTS)
    }

    /// As a release would have written it whose state this one cannot read.
    pub(crate) fn of_another_revision(mut self) -> Self {
        // What follows the state's first word depends on whether the revision is newer than 0.1.0's.
        self.0[4 * REVISION] ^= if self.revision() == 1 { 1 } else { 0x80 };
        self.seal(0..4 * CHECKSUM);
        self
    }

    /// Makes the checksum after a section good again.
    pub(crate) fn seal(&mut self, section: std::ops::Range<usize>) {
        let checksum = crc32fast::hash(&self.0[section.clone()]);
        self.0[section.end..][..4].copy_from_slice(&checksum.to_le_bytes());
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
