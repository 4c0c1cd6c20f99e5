//! The parameters' standard errors: the roots of the diagonal of s²(JᵀJ)⁻¹, where s² is the sum of
//! squares over the degrees of freedom.
//!
//! The Jacobian J is measured, and so has errors of its own. With its columns scaled to length 1, a
//! singular direction is *resolved* if its singular value stands out from those errors. A parameter
//! that has a part in any other direction gets no standard error, and the rest get theirs from the
//! resolved ones.

use crate::linalg::{add_scaled, dot, orthogonalize};
use crate::math::{Real, Total, all_finite};
use crate::pace::Pace;
use crate::space::Space;
use crate::storage::{Shape, layout};
use crate::tuning::least_squares::*;

/// A share of a unit vector's square that rounding explains, in units of ε.
const ROUNDED_SHARE: f64 = 100.0;

layout! {
    pub(super) struct ErrorsLayout {
        /// Per parameter, as they are given out.
        errors,
        /// Per axis: the point of the estimate, the errors there for s = 1, and the length of J's
        /// column.
        site,
        factors,
        slopes,
    }
}

layout! {
    /// J by the coordinates of the cube, with a row of zeros for a discrete axis.
    pub(super) struct JacobianLayout {
        /// Per axis: the derivatives of all residuals, and their relative error.
        derivatives,
        inaccuracies,
    }
}

impl ErrorsLayout<usize> {
    #[inline(always)]
    pub(super) const fn of(&Shape { params, dim, .. }: &Shape) -> Self {
        Self { errors: params, site: dim, factors: dim, slopes: dim }
    }
}

impl JacobianLayout<usize> {
    #[inline(always)]
    pub(super) const fn of(&Shape { dim, residuals, .. }: &Shape) -> Self {
        Self { derivatives: dim * residuals as usize, inaccuracies: dim }
    }
}

impl<T: Real> JacobianLayout<&mut [T]> {
    pub(super) fn inaccuracy(&self) -> T {
        self.inaccuracies.iter().fold(T::ZERO, |most, own| own.at_least(most))
    }

    /// Scales the columns to length 1, and writes their lengths. Then writes R of their QR
    /// factorization, by the modified method of Gram and Schmidt, which uses them up.
    fn factorize(&mut self, lengths: &mut [T], triangle: &mut [T], pace: Pace<'_>) {
        let dim = lengths.len();
        let count = self.derivatives.len() / dim.max(1);
        triangle.fill(T::ZERO);
        for (along, length) in lengths.iter_mut().enumerate() {
            let (done, rest) = self.derivatives.cut(along * count);
            let column = rest.head_mut(count);
            *length = normalize(column);
            for earlier in 0..along {
                pace.pause();
                let product = dot(done.row(earlier, count), column);
                add_scaled(column, -product, done.row(earlier, count));
                triangle.set(earlier * dim + along, product);
            }
            triangle.set(along * dim + along, normalize(column));
        }
    }
}

/// A vector's length, without overflow; 0 if it is not finite.
#[inline(never)]
pub(super) fn length<T: Real>(vector: &[T]) -> T {
    let largest = vector.iter().fold(T::ZERO, |most, own| most.at_least(own.abs()));
    if !(largest > T::TINY && all_finite(vector)) {
        return T::ZERO;
    }
    let square = vector.iter().fold(T::ZERO, |sum, &own| sum + (own / largest).square());
    (largest * square.sqrt()).at_most(T::HUGE)
}

/// Scales a vector to length 1, or clears it if it has none. Returns its length.
fn normalize<T: Real>(vector: &mut [T]) -> T {
    let length = length(vector);
    vector.iter_mut().for_each(|own| *own = if length > T::ZERO { *own / length } else { T::ZERO });
    length
}

impl<T: Real> ErrorsLayout<&mut [T]> {
    /// Estimates at the site, and uses up the `jacobian`. `matrix` is scratch. Only one that
    /// `is_surveyed` can show that parameters are confounded.
    pub(super) fn estimate(
        &mut self,
        space: &Space<'_, T>,
        jacobian: &mut JacobianLayout<&mut [T]>,
        matrix: &mut [T],
        is_surveyed: bool,
        pace: Pace<'_>,
    ) {
        let dim = space.dim();
        let matrix = matrix.head_mut(dim * dim);
        jacobian.factorize(self.slopes, matrix, pace);
        // The rows are then the right singular vectors, times the singular values.
        orthogonalize(matrix, dim, pace);
        let least = T::of(if is_surveyed { RESOLVED_IN_ERRORS } else { MODEL_RESOLVED_IN_ERRORS });
        let rank = keep_resolved(matrix, jacobian.inaccuracies, least, pace);
        let freedom = T::count(space.residuals().saturating_sub(rank));

        let is_sharp = is_surveyed && jacobian.inaccuracy() <= T::of(SHARP_INACCURACY);
        // Otherwise the data may resolve a direction that J does not, and a small part in it counts.
        let (most_stray, unresolved) =
            if is_sharp { (T::of(MOST_STRAY_SHARE), T::INFINITY) } else { (T::ZERO, T::NAN) };
        for (along, axis) in space.axes().enumerate() {
            pace.pause();
            let (mut resolved, mut inflation) = (T::ZERO, T::ZERO);
            for row in
                (0..dim).map(|index| matrix.row(index, dim)).filter(|row| dot(row, row) > T::ZERO)
            {
                let share = row.at(along).square() / dot(row, row);
                (resolved, inflation) = (resolved + share, inflation + share / dot(row, row));
            }
            // J's errors alone turn an unresolved direction by about this much.
            let stray = (T::of(RESOLVED_IN_ERRORS) * jacobian.inaccuracy()).square() * inflation;
            let factor = if axis.is_discrete() {
                T::NAN
            } else if T::ONE - resolved
                > stray.at_most(most_stray).at_least(T::of(ROUNDED_SHARE) * T::EPSILON)
            {
                unresolved
            } else {
                let factor = axis.slope(axis.value(self.site.at(along))) / self.slopes.at(along)
                    * (inflation / freedom).sqrt();
                if factor.finite() { factor } else { T::NAN }
            };
            self.factors.set(along, factor);
        }
    }

    /// Gives out the errors for this sum of squares.
    pub(super) fn publish(&mut self, space: &Space<'_, T>, value: T) {
        self.errors.fill(T::NAN);
        for (axis, &factor) in space.axes().zip(&*self.factors) {
            let error =
                if factor.finite() { (factor * value.sqrt()).at_most(T::HUGE) } else { factor };
            self.errors.set(axis.param, error);
        }
    }
}

/// Clears the rows that are shorter than `least` times their error, and returns the number of the others.
fn keep_resolved<T: Real>(matrix: &mut [T], inaccuracies: &[T], least: T, pace: Pace<'_>) -> usize {
    let (dim, mut rank) = (inaccuracies.len(), 0);
    for index in 0..dim {
        pace.pause();
        let row = matrix.row_mut(index, dim);
        let square = dot(row, row);
        let errors = row
            .iter()
            .zip(inaccuracies)
            .map(|(&own, error)| (own * error.at_least(T::EPSILON.sqrt())).square());
        let error_square = errors.fold(T::ZERO, |sum, error| sum + error) / square;
        if square > T::EPSILON && square > least.square() * error_square {
            rank += 1;
        } else {
            row.fill(T::ZERO);
        }
    }
    rank
}
