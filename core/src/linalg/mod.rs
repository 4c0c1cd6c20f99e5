//! The linear algebra that the solvers share: what `nalgebra` lacks without an allocator, for sizes
//! set at run time.

mod bfgs;
mod columns;
mod jacobi;
mod scale_search;
mod triangle;
mod vector;

pub(crate) use bfgs::{Bfgs, BfgsLimits};
pub(crate) use columns::Columns;
pub(crate) use jacobi::orthogonalize;
pub(crate) use scale_search::best_scale;
pub(crate) use triangle::{BLOCK, Triangle, reflect};
pub(crate) use vector::{add_scaled, dot, extremes, ranked, scale};
