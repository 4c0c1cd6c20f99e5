//! What every solver does alike around its search: budget, stops, open trials and the best point.

mod amend;
mod checkpoint;
mod driver;
mod front;
mod ledger;
mod outcome;
mod returns;
mod search;
mod trials;
mod unasked;
mod undo;

pub(crate) use checkpoint::{Checkpoint, Way};
pub(crate) use driver::{Driver, InboxLayout};
pub use front::{Front, FrontPoint};
pub(crate) use ledger::LedgerLayout;
pub use outcome::sum_of_squares;
pub(crate) use outcome::{Outcome, doubtful};
pub(crate) use search::{Alarm, Archive, Column, Proposal, Run, Search, Steps, UNTRACKED};
pub use trials::{Trial, Trials};
