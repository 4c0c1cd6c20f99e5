//! What a descent on a sum of squares knows of the residuals.

use super::Descent;
use crate::linalg::dot;
use crate::math::{Real, Total};
use crate::surrogate::Surrogate;
use crate::trust_region::local::{Pool, SQUARES};

impl<'a, T: Real> Descent<'a, T, SQUARES> {
    pub(crate) fn into_pool(self) -> Pool<'a, T> {
        let [residuals] = self.local.squares;
        residuals.pool
    }

    /// Fits the model, and says whether it has more results than a gradient takes, to show how good
    /// that is.
    pub(crate) fn fit_gradient(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize) -> bool {
        self.fit(surrogate, centre);
        self.local.fitted() > self.z.len()
    }

    /// Writes the residuals' derivatives at the centre along an axis of the cube, from the fitted
    /// model, and returns their relative error and their sensitivity to errors in the results.
    pub(crate) fn differentiate(&mut self, along: usize, derivatives: &mut [T]) -> (T, T) {
        for (index, z) in self.z.iter_mut().enumerate() {
            let axis = self.region.axis(index);
            *z = axis.at(along) / dot(axis, axis);
        }
        self.local.differentiate(self.z, derivatives)
    }
}
