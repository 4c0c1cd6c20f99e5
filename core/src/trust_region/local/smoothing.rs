//! What the fitted local model says of the noisy results themselves: their true values, and which
//! are glitches.

use super::Local;
use crate::linalg::{add_scaled, dot, ranked};
use crate::math::{Real, Total};
use crate::tuning::noise::{GLITCH_PENALTY, LEAST_GLITCH, MOST_GLITCHES};

/// The least share of the misfit that leaving out one result leaves, in units of ε: the rest is
/// found by subtraction.
const LEAST_MISFIT_LEFT: f64 = 100.0;

impl<T: Real, const FORM: usize> Local<'_, T, FORM> {
    /// Half the noise's standard deviation.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(in crate::trust_region) fn half_deviation(&self) -> T {
        self.half_change(self.error(0, self.prior.scatter))
    }

    /// The objective at the centre, as a change from the result there.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(in crate::trust_region) fn level(&self) -> T {
        if let Some(residuals) = self.squares.first() {
            return residuals.level;
        }
        let weights = self.weights.column(0, self.near.fitted);
        weights.iter().fold(T::ZERO, |sum, &weight| sum + self.prior.level * weight)
    }

    /// The objective at one of the results, likewise.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(in crate::trust_region) fn smoothed(&self, index: usize) -> T {
        self.targets.at(index, 0) - self.prior.scatter * self.weights.at(index, 0)
    }

    /// The standard error of that. With s the scatter, its variance is s − s²(K⁻¹)ᵢᵢ.
    pub(in crate::trust_region) fn smoothed_error(&mut self, index: usize) -> T {
        self.pace.pause();
        let (scatter, solved) = (self.prior.scatter, self.work.head_mut(self.near.fitted));
        solved.fill(T::ZERO);
        solved.set(index, scatter);
        self.factor.solve(solved);
        let variance = (scatter - dot(solved, solved)).at_least(T::ZERO);
        self.error(0, variance)
    }

    /// Half the value that a change stands for.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(in crate::trust_region) fn half_value(&self, change: T) -> T {
        (self.scalings.at(0)[0] + self.half_change(change))
            .within(-T::HUGE * T::HALF, T::HUGE * T::HALF)
    }

    /// Half the median slope from the centre to the results, in the region's measure.
    pub(in crate::trust_region) fn half_slope(&mut self) -> T {
        let slopes = self.work.head_mut(self.near.fitted);
        for (index, slope) in slopes.iter_mut().enumerate() {
            *slope = self.targets.at(index, 0).abs() / self.near.radii.at(index);
        }
        let slope = ranked(slopes, slopes.len() / 2);
        self.half_change(slope)
    }

    /// The rows of the results that are glitches. It uses up the fit.
    ///
    /// The result that the others predict worst is left out, again and again, and the likeliest of
    /// those sets is taken: the relevance pursuit of Ament et al. (2024). Stopping at the first that
    /// does not pay would let two glitches hide each other. `strictness` scales how far off a glitch
    /// has to be.
    pub(in crate::trust_region) fn glitches(
        &mut self,
        strictness: T,
    ) -> impl Iterator<Item = usize> {
        let n = self.near.fitted;
        let freedom = n.saturating_sub(self.near.dim + 1);
        let mut misfit = self.scalings.at(0)[3] * T::count(n);
        let (mut gain, mut most_gain, mut count) = (T::ZERO, T::ZERO, 0);
        self.factor.invert(n, self.pace);
        for left_out in 0..freedom * MOST_GLITCHES.0 / MOST_GLITCHES.1 {
            self.pace.pause();
            let (surprise, worst) = self.most_surprising(strictness);
            let rest = (misfit - surprise).at_least(misfit * T::of(LEAST_MISFIT_LEFT) * T::EPSILON);
            if !(rest > T::ZERO && surprise > T::ZERO) {
                break;
            }
            // The others fit better, while this one gets a variance of its own.
            let freedom = T::count(freedom - left_out);
            let own_cost = (surprise * freedom / rest).ln().at_least(T::ZERO);
            gain += freedom * (misfit / rest).ln() - own_cost - T::of(GLITCH_PENALTY);
            if gain > most_gain {
                (most_gain, count) = (gain, left_out + 1);
            }
            misfit = rest;
            self.products.set(left_out, T::count(worst));
            self.leave_out(worst);
        }
        self.products.head(count).iter().map(|index| self.row(index.to_u32() as usize))
    }

    /// The greatest squared leave-one-out residual over its variance, among those that are large
    /// enough, and its place. The factor must have been inverted.
    fn most_surprising(&self, strictness: T) -> (T, usize) {
        let mut most = (T::ZERO, 0);
        for index in 0..self.near.fitted {
            let (weight, precision) = (self.weights.at(index, 0), self.factor.diagonal(index));
            let least =
                T::of(LEAST_GLITCH.0) + T::of(LEAST_GLITCH.1) * self.near.radii.at(index).square();
            let residual = weight / precision;
            if precision > T::ZERO
                && residual.abs() > strictness * least
                && weight * residual > most.0
            {
                most = (weight * residual, index);
            }
        }
        most
    }

    /// Takes one result out of the inverse and the weights, in O(n²).
    fn leave_out(&mut self, gone: usize) {
        let n = self.near.fitted;
        let (weights, column) = (self.weights.column_mut(0, n), self.work.head_mut(n));
        for (index, entry) in column.iter_mut().enumerate() {
            *entry = self.factor.row(index.max(gone)).at(index.min(gone));
        }
        let pivot = column.at(gone);
        add_scaled(weights, -weights.at(gone) / pivot, column);
        for index in 0..n {
            add_scaled(
                self.factor.row_mut(index),
                -column.at(index) / pivot,
                column.head(index + 1),
            );
        }
        self.factor.row_mut(gone).set(gone, T::ZERO);
    }
}
