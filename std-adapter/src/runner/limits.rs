//! What a run refuses to go beyond. The manual states each of these.

pub(super) const PARAMS: usize = frugalopt_core::MAX_PARAMETERS;
/// Of each kind, costly and linear.
pub(super) const CONSTRAINTS: usize = frugalopt_core::MAX_CONSTRAINTS;
pub(super) const OBJECTIVES: usize = frugalopt_core::MAX_OBJECTIVES;
pub(super) const RESIDUALS: u32 = frugalopt_core::MAX_RESIDUALS as u32;
/// Further outputs of a trial, and columns for them.
pub(super) const OUTPUTS: usize = 256;
pub(super) const BUDGET: u32 = 10_000_000;
pub(super) const JOBS: u32 = 1024;
/// Bytes in a problem file or in a line of a journal.
pub(super) const DOCUMENT: usize = 4 << 20;
/// Bytes in a template, in a table of earlier results or in an image of a device's flash.
pub(super) const DATA_FILE: usize = 1 << 30;
/// Bytes in the name of a parameter, a choice, an objective or a constraint.
pub(super) const NAME: usize = 200;

/// Bytes in a program's result or in an answer over standard input. At most it is within the MiB that is kept of the
/// end of an output.
pub(super) const fn result(residuals: usize) -> usize {
    (1 << 16) + 48 * residuals
}
