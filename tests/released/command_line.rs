//! Runs the scripts that were written against the command line of past releases. See README.md.
//!
//! This is a test target of the `frugalopt` package, as only those are told where its program is.
#![cfg(unix)]

const PROGRAM: &str = env!("CARGO_BIN_EXE_frugalopt");
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

// These files are never edited, so a later formatter or lint must leave them alone.
#[rustfmt::skip]
#[allow(warnings, clippy::all)]
#[path = "0.1.0/command_line.rs"]
mod v0_1_0;
