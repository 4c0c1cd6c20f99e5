//! The trust region: an ellipsoid that takes the shape of the valley it is in.

use crate::linalg::{add_scaled, dot, orthogonalize, scale};
use crate::math::{Real, Total, all_finite, invariant};
use crate::model::Samples;
use crate::pace::Pace;
use crate::storage::layout;
use crate::stream::Reader;
use crate::tuning::descent::FLATTEST;

/// The shortest axis, in units of ε: below it the cube's coordinates would round the region away.
const SHORTEST: f64 = 4.0;

layout! {
    pub(super) struct RegionLayout {
        axes,
        centre,
        /// Scratch for reshaping.
        matrix,
        vector,
    }
}

impl RegionLayout<usize> {
    #[inline(always)]
    pub(super) const fn of(dim: usize) -> Self {
        Self { axes: dim * dim, centre: dim, matrix: dim * dim, vector: dim }
    }
}

/// The region is u = centre + Σ z_j axis_j for |z| ≤ 1. The axes are orthogonal, so z is found by
/// projecting.
pub(super) struct Region<'a, T> {
    axes: &'a mut [T],
    centre: &'a mut [T],
    matrix: &'a mut [T],
    vector: &'a mut [T],
}

impl<'a, T: Real> Region<'a, T> {
    #[inline(always)]
    pub(super) fn view(
        RegionLayout { axes, centre, matrix, vector }: RegionLayout<&'a mut [T]>,
    ) -> Self {
        Self { axes, centre, matrix, vector }
    }

    pub(super) fn load(&mut self, input: &mut Reader<'_>) {
        input.finite_floats(self.axes);
    }

    pub(super) fn centre(&self) -> &[T] {
        self.centre
    }

    pub(super) fn centre_on(&mut self, samples: &Samples<'_, T>, row: usize) {
        samples.copy_point(row, self.centre);
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn axis(&self, index: usize) -> &[T] {
        self.axes.row(index, self.centre.len())
    }

    /// Makes it a ball.
    pub(super) fn reset(&mut self, radius: T) {
        let dim = self.centre.len();
        self.axes.fill(T::ZERO);
        (0..dim).for_each(|index| self.axes.set(index * dim + index, radius));
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    fn length(&self, index: usize) -> T {
        dot(self.axis(index), self.axis(index)).sqrt()
    }

    /// The lengths of the shortest axis and of the longest.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn extent(&self) -> (T, T) {
        let lengths = (0..self.centre.len()).map(|index| self.length(index));
        lengths.fold((T::ONE, T::ZERO), |(low, high), length| {
            (length.at_most(low), length.at_least(high))
        })
    }

    pub(super) fn longest(&self) -> T {
        self.extent().1
    }

    /// Scales each axis, but keeps it within the cube and above the rounding of the coordinates.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn resize(&mut self, factor: T) {
        for index in 0..self.centre.len() {
            let length = self.length(index);
            let bounded = (length * factor).within(T::of(SHORTEST) * T::EPSILON, T::HALF);
            scale(self.axes.row_mut(index, self.centre.len()), bounded / length);
        }
    }

    /// From the cube's coordinates to the region's.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn locate(&self, u: &[T], z: &mut [T]) {
        for (index, z) in z.iter_mut().enumerate() {
            let (axis, offsets) =
                (self.axis(index), u.iter().zip(&*self.centre).map(|(&u, &centre)| u - centre));
            *z = offsets.zip(axis).fold(T::ZERO, |sum, (offset, &along)| sum + offset * along)
                / dot(axis, axis);
        }
    }

    /// One of the region's coordinates, of all samples.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn project(&self, samples: &Samples<'_, T>, index: usize, z: &mut [T]) {
        let (axis, inverse) = (self.axis(index), T::ONE / self.length(index).square());
        z.fill(T::ZERO);
        for (column, (&along, &centre)) in axis.iter().zip(&*self.centre).enumerate() {
            let (weight, others) = (along * inverse, samples.coordinates(column, z.len()));
            z.iter_mut().zip(others).for_each(|(z, &u)| *z += weight * (u - centre));
        }
    }

    /// The way in the cube from the centre to `z`.
    #[cfg_attr(not(feature = "std"), inline(never))]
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
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn reach(&self, along: usize) -> T {
        (0..self.centre.len())
            .fold(T::ZERO, |sum, index| sum + self.axis(index).at(along).square())
            .sqrt()
    }

    /// Turns and stretches the region part of the way toward the level sets of a Hessian, keeping
    /// its volume. `hessian` writes that in the region's own coordinates.
    pub(super) fn reshape(&mut self, rate: T, pace: Pace<'_>, hessian: impl FnOnce(&mut [T])) {
        let dim = self.centre.len();
        hessian(self.matrix);
        let norm = dot(self.matrix, self.matrix).sqrt();
        if !(norm > T::TINY && norm.finite()) {
            return;
        }
        // The rows of H/|H| + 2I, made orthogonal, are its eigenvectors times the shifted
        // eigenvalues.
        scale(self.matrix, T::ONE / norm);
        (0..dim).for_each(|index| self.matrix.update(index * dim + index, |entry| entry + T::TWO));
        orthogonalize(self.matrix, dim, pace);
        let (stretches, mut mean) = (&mut *self.vector, T::ZERO);
        for (index, stretch) in stretches.iter_mut().enumerate() {
            let vector = self.matrix.row_mut(index, dim);
            let length = dot(vector, vector).sqrt();
            scale(vector, T::ONE / length);
            *stretch = -T::HALF * rate * ((length - T::TWO).abs() + T::of(FLATTEST)).ln();
            mean += *stretch / T::count(dim);
        }
        stretches
            .iter()
            .enumerate()
            .for_each(|(index, &log)| scale(self.matrix.row_mut(index, dim), (log - mean).exp()));
        for index in 0..dim {
            stretches.fill(T::ZERO);
            (0..dim).for_each(|old| {
                add_scaled(stretches, self.matrix.at(index * dim + old), self.axes.row(old, dim))
            });
            self.matrix.row_mut(index, dim).assign(stretches);
        }
        self.axes.assign(self.matrix);
        orthogonalize(self.axes, dim, pace);
        self.resize(T::ONE);
        invariant!(all_finite(self.axes), "the region's axes are {:?}", self.axes);
    }
}
