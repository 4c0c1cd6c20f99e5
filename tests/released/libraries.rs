//! Runs the programs that were written against the Rust API of past releases. See README.md.

// These files are never edited, so a later formatter or lint must leave them alone.
#[rustfmt::skip]
#[allow(warnings, clippy::all)]
#[path = "0.1.0/libraries.rs"]
mod v0_1_0;
