//! The one-sided Jacobi method (Hestenes 1958).

use super::vector::dot;
use crate::math::{Real, Total};
use crate::pace::Pace;

/// It converges quadratically, so this many are seldom needed.
const SWEEPS: usize = 12;
/// The cosine, in units of ε, below which the rounding of a dot product hides the angle.
const ORTHOGONAL: f64 = 8.0;

/// Rotates pairs of rows until all are orthogonal. AᵀA does not change.
pub(crate) fn orthogonalize<T: Real>(rows: &mut [T], dim: usize, pace: Pace<'_>) {
    for _ in 0..SWEEPS {
        let mut done = true;
        for second in 1..dim {
            pace.pause();
            let (above, rest) = rows.cut(second * dim);
            let b = rest.head_mut(dim);
            for first in 0..second {
                let a = above.row_mut(first, dim);
                let (aa, bb, ab) = (dot(a, a), dot(b, b), dot(a, b));
                if ab.abs() <= T::of(ORTHOGONAL) * T::EPSILON * aa.sqrt() * bb.sqrt() {
                    continue;
                }
                done = false;
                let cotangent = (bb - aa) / (T::TWO * ab);
                let tangent = T::ONE / (cotangent.abs() + (T::ONE + cotangent.square()).sqrt());
                let tangent = if cotangent < T::ZERO { -tangent } else { tangent };
                let cosine = T::ONE / (T::ONE + tangent.square()).sqrt();
                for (a, b) in a.iter_mut().zip(b.iter_mut()) {
                    (*a, *b) = (cosine * (*a - tangent * *b), cosine * (*b + tangent * *a));
                }
            }
        }
        if done {
            break;
        }
    }
}
