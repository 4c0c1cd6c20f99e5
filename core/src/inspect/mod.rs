//! Reads what a device has saved without its solver, for `frugalopt report`. Not public API.

mod decode;
mod find;

pub use decode::{Books, Entry};
pub use find::{Form, Saved};

/// Why bytes are no whole run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    /// They hold no flash log, and begin with neither a record nor a snapshot.
    Foreign,
    /// They end in the middle of a snapshot or of a flash log.
    Truncated,
    /// Something is damaged or missing, at or before this offset.
    Damaged(usize),
    /// A later release wrote them.
    NewerVersion,
    /// They hold more than one run.
    SeveralRuns,
}
