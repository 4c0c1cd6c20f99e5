//! Records of what happens to a run, which only need appending. They are laid out in
//! docs/record-format.md.

mod error;
mod event;
mod head;
mod replay;
mod write;

pub use error::RecordError;
pub use event::{Event, RecordKind};
pub use head::Record;
pub(crate) use replay::replay;
pub(crate) use write::{record, summary_record};
