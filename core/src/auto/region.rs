//! The trust region: an ellipsoid that takes the shape of the valley it is in.

use crate::Real;
use crate::linalg::{add_scaled, dot, scale};
use crate::math::slice::Total;
use crate::model::Samples;
use crate::snapshot::persist;

/// A curvature below this share of the Hessian's norm is not trusted to be any smaller.
const FLATTEST: f64 = 0.015;

/// The region is u = centre + Σ z_j axis_j for |z| ≤ 1. The axes are orthogonal, so z is found by projecting.
pub(super) struct Region<'a, T> {
    pub(super) centre: &'a mut [T],
    axes: &'a mut [T],
    spare: &'a mut [T],
}

persist!(Region<'_, T> { axes });

impl<'a, T: Real> Region<'a, T> {
    pub(super) const fn lens(dim: usize) -> [usize; 3] {
        [dim, dim * dim, dim * dim]
    }

    pub(super) fn new([centre, axes, spare]: [&'a mut [T]; 3]) -> Self {
        Self { centre, axes, spare }
    }

    pub(super) fn axis(&self, index: usize) -> &[T] {
        self.axes.row(index, self.centre.len())
    }

    /// Makes it a ball.
    pub(super) fn reset(&mut self, radius: T) {
        let dim = self.centre.len();
        self.axes.fill(T::ZERO);
        (0..dim).for_each(|index| self.axes.set(index * dim + index, radius));
    }

    fn length(&self, index: usize) -> T {
        dot(self.axis(index), self.axis(index)).sqrt()
    }

    pub(super) fn longest(&self) -> T {
        (0..self.centre.len()).fold(T::ZERO, |longest, index| self.length(index).at_least(longest))
    }

    /// Scales each axis, but keeps it within the cube and above the rounding of the coordinates.
    pub(super) fn resize(&mut self, factor: T) {
        for index in 0..self.centre.len() {
            let length = self.length(index);
            let bounded = (length * factor).within(T::of(4.0) * T::EPSILON, T::HALF);
            scale(self.axes.row_mut(index, self.centre.len()), bounded / length);
        }
    }

    /// From the cube's coordinates to the region's.
    pub(super) fn locate(&self, u: &[T], z: &mut [T]) {
        for (index, z) in z.iter_mut().enumerate() {
            let (axis, offsets) = (self.axis(index), u.iter().zip(&*self.centre).map(|(&u, &centre)| u - centre));
            *z = offsets.zip(axis).fold(T::ZERO, |sum, (offset, &along)| sum + offset * along) / dot(axis, axis);
        }
    }

    /// One of the region's coordinates, of all samples.
    pub(super) fn project(&self, samples: &Samples<'_, T>, index: usize, z: &mut [T]) {
        let (axis, inverse) = (self.axis(index), T::ONE / self.length(index).square());
        z.fill(T::ZERO);
        for (column, (&along, &centre)) in axis.iter().zip(&*self.centre).enumerate() {
            let (weight, others) = (along * inverse, samples.coordinates(column, z.len()));
            z.iter_mut().zip(others).for_each(|(z, &u)| *z += weight * (u - centre));
        }
    }

    /// The way in the cube from the centre to `z`.
    pub(super) fn offset(&self, z: &[T], offset: &mut [T]) {
        offset.fill(T::ZERO);
        z.iter().enumerate().for_each(|(index, &z)| add_scaled(offset, z, self.axis(index)));
    }

    /// From the region's coordinates to the cube's.
    pub(super) fn place(&self, z: &[T], u: &mut [T]) {
        self.offset(z, u);
        add_scaled(u, T::ONE, self.centre);
    }

    /// How far it reaches along an axis of the cube.
    pub(super) fn reach(&self, along: usize) -> T {
        (0..self.centre.len()).fold(T::ZERO, |sum, index| sum + self.axis(index).at(along).square()).sqrt()
    }

    /// The matrix for the caller to put a Hessian in, in the region's own coordinates.
    pub(super) fn hessian(&mut self) -> &mut [T] {
        self.spare
    }

    /// Turns and stretches the region part of the way toward the Hessian's level sets, keeping its volume.
    /// `scratch` takes one vector.
    pub(super) fn reshape(&mut self, rate: T, scratch: &mut [T]) {
        let dim = self.centre.len();
        let norm = dot(self.spare, self.spare).sqrt();
        if !(norm > T::TINY && norm.finite()) {
            return;
        }
        // The rows of H/|H| + 2I, made orthogonal, are its eigenvectors times the shifted eigenvalues.
        scale(self.spare, T::ONE / norm);
        (0..dim).for_each(|index| self.spare.update(index * dim + index, |entry| entry + T::TWO));
        orthogonalize(self.spare, dim);
        let (stretches, mut mean) = (scratch.head_mut(dim), T::ZERO);
        for (index, stretch) in stretches.iter_mut().enumerate() {
            let vector = self.spare.row_mut(index, dim);
            let length = dot(vector, vector).sqrt();
            scale(vector, T::ONE / length);
            *stretch = -T::HALF * rate * ((length - T::TWO).abs() + T::of(FLATTEST)).ln();
            mean += *stretch / T::count(dim);
        }
        stretches
            .iter()
            .enumerate()
            .for_each(|(index, &log)| scale(self.spare.row_mut(index, dim), (log - mean).exp()));
        for index in 0..dim {
            stretches.fill(T::ZERO);
            (0..dim).for_each(|old| add_scaled(stretches, self.spare.at(index * dim + old), self.axes.row(old, dim)));
            self.spare.row_mut(index, dim).assign(stretches);
        }
        self.axes.assign(self.spare);
        orthogonalize(self.axes, dim);
        self.resize(T::ONE);
    }
}

/// One-sided Jacobi: rotates pairs of rows until all are orthogonal. AᵀA does not change.
fn orthogonalize<T: Real>(rows: &mut [T], dim: usize) {
    for _ in 0..12 {
        let mut done = true;
        for second in 1..dim {
            let (above, rest) = rows.cut(second * dim);
            let b = rest.head_mut(dim);
            for first in 0..second {
                let a = above.row_mut(first, dim);
                let (aa, bb, ab) = (dot(a, a), dot(b, b), dot(a, b));
                if ab.abs() <= T::of(8.0) * T::EPSILON * aa.sqrt() * bb.sqrt() {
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
