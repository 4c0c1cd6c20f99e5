//! What the solvers' tests and benchmarks share: the standard problems, and ways to run any solver on them.

pub mod machines;
pub mod overhead;
pub mod problems;
pub mod runs;
pub mod solvers;
