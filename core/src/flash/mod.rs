//! A run's records in NOR flash, as laid out in docs/flash-log.md.
//!
//! `halves` finds and appends frames, and knows no solver. `log` keeps those in step with one.
//! Both are asynchronous; `blocking` runs them over a driver that never has to wait.

mod blocking;
mod error;
mod halves;
mod log;
#[cfg(test)]
mod tests;

pub use blocking::FlashLog;
pub use error::FlashError;
pub use halves::flash_buffer_len;
pub use log::{AsyncFlashLog, Resumed};
