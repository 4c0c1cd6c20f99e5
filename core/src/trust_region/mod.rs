//! A trust-region [`Descent`] on a local model, for the solvers that converge to many digits.

mod descent;
mod lagrangian;
mod local;
mod merit;
mod region;
mod step;
mod taylor;
#[cfg(test)]
mod tests;

pub(crate) use descent::{Descent, Goal, Move, Parts, Progress};
pub(crate) use local::{Pool, SQUARES, VALUE};
