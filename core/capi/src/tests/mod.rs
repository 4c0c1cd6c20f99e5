//! What C cannot check. The tests in C are under tests/c.

mod header;
mod runs;
