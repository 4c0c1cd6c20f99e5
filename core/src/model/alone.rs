//! One output on its own, with its own noise and correlation length, fitted to the results around
//! one of them.
//!
//! That model borrows the first rows of the shared factor, which are then built again. So it takes
//! no storage, and its work does not grow with the run.

use super::kriging::Kriging;
use super::predict::Workspace;
use crate::linalg::{best_scale, scale};
use crate::math::{Real, Total};
use crate::tuning::for_dimension;
use crate::tuning::likelihood::NOISE_RANGE;
use crate::tuning::noisy_limits::*;

/// The least variance that counts as noise, in squared roundings of a target.
const LEAST_ROUNDINGS: f64 = 1e3;

/// A model that has only some of its results for now, the nearest to the first.
pub(crate) struct Neighbourhood<'s, 'a, T> {
    pub(crate) model: &'s mut Kriging<'a, T>,
    /// The factor on θ that suits their distances, and the one in force. Both are powers of two, so
    /// they can be undone.
    zoom: T,
    shortening: T,
}

impl<'a, T: Real> Kriging<'a, T> {
    /// Lends `work` the `size` results that are nearest to the one in `row`. The outputs have to be
    /// solved again afterwards.
    pub(crate) fn around(
        &mut self,
        row: usize,
        size: usize,
        scratch: &mut Workspace<'a, T>,
        work: impl FnOnce(&mut Neighbourhood<'_, 'a, T>, &mut Workspace<'a, T>),
    ) {
        let (counts, nugget, recoveries) = (*self.samples.counts, *self.nugget, self.recoveries);
        let gaps = scratch.vector(counts.fitted);
        self.covariance.separations(
            &self.samples,
            &|axis| self.samples.coordinate(row, axis),
            gaps,
        );
        for place in 0..size {
            self.pace.pause();
            let nearest = (place..gaps.len())
                .fold(place, |best, row| if gaps.at(row) < gaps.at(best) { row } else { best });
            gaps.exchange(place, nearest);
            self.samples.exchange(place, nearest);
            // The objective is not solved meanwhile, so its λ can note the exchanges.
            self.lambda.set(place, 0, T::count(nearest));
        }
        // Among results that are very close, noise would drown in the jitter. An RBF's kernel holds
        // only within the cube's diagonal.
        let (median, furthest) = (gaps.at(size / 2), gaps.at(size.saturating_sub(1)));
        let room =
            if self.covariance.profile.is_radial() { T::HALF.square() / furthest } else { T::HUGE };
        let wanted = (T::of(MEDIAN_SEPARATION) / median).at_most(room);
        let zoom = (0..MOST_DOUBLINGS)
            .fold(T::ONE, |zoom, _| if zoom + zoom <= wanted { zoom + zoom } else { zoom });
        (self.samples.counts.len, self.samples.counts.fitted) = (size, size);
        // A prediction is of all outputs, and some may never have been solved.
        self.beta.fill(T::ZERO);
        (1..self.outputs()).for_each(|output| self.lambda.column_mut(output, size).fill(T::ZERO));

        let mut neighbourhood = Neighbourhood { model: self, zoom, shortening: T::ONE };
        work(&mut neighbourhood, scratch);
        neighbourhood.shorten(T::ONE);

        for place in (0..size).rev() {
            self.samples.exchange(place, self.lambda.at(place, 0).to_u32() as usize);
        }
        (*self.samples.counts, *self.nugget, self.recoveries) = (counts, nugget, recoveries);
        self.factorize(size);
        if !self.is_degraded() {
            self.nugget.history = nugget.history;
        }
    }
}

impl<T: Real> Neighbourhood<'_, '_, T> {
    fn shorten(&mut self, shortening: T) {
        scale(self.model.covariance.theta, shortening / self.shortening);
        self.shortening = shortening;
    }

    /// Solves an output, and returns −2 ln of its restricted likelihood.
    fn deviance(&mut self, output: usize, noise: T, shortening: T) -> T {
        if self.model.pace.pause() {
            return T::INFINITY;
        }
        self.shorten(self.zoom * shortening);
        let (n, model) = (self.model.samples.fitted(), &mut *self.model);
        model.nugget.noise = noise;
        if !model.factorize(n) {
            return T::INFINITY;
        }
        model.factorize_tail();
        model.solve(output);
        T::count(n.saturating_sub(model.tail)) * model.variance(output).ln()
            + model.factor.log_determinant(n)
            + model.gram.log_determinant(model.tail)
    }

    /// Fits an output to its targets, and says whether they are noisy.
    pub(crate) fn smooth(&mut self, output: usize) -> bool {
        let (first, mut least) = (T::of(FIRST_NOISE), T::INFINITY);
        let by_noise: &mut dyn FnMut(T) -> T = &mut |noise| {
            let deviance = self.deviance(output, noise, T::ONE);
            least = deviance.at_most(least);
            deviance
        };
        let start = (first, by_noise(first));
        let noise = best_scale(start, T::of(NOISE_FACTOR), T::range(NOISE_RANGE), by_noise);
        let mut best = (least, noise, T::ONE);
        // An RBF has no length.
        let is_radial = self.model.covariance.profile.is_radial();
        for &(noisier, shortening) in OTHER_LENGTHS.iter().filter(|_| !is_radial) {
            let (noise, shortening) = (noise * T::of(noisier), T::of(shortening));
            let deviance = self.deviance(output, noise, shortening);
            if deviance < best.0 {
                best = (deviance, noise, shortening);
            }
        }
        let (least, noise, shortening) = best;
        let (bar, samples) = (least + T::of(NOISE_PENALTY), &self.model.samples);
        // Among few results, an exact output that bends along one axis passes for a noisy trend.
        let may_bend =
            shortening < T::ONE && samples.fitted() < for_dimension(NEIGHBOURS, samples.dim);
        bar < self.deviance(output, T::ZERO, shortening)
            && (!may_bend || bar < self.deviance(output, T::ZERO, T::of(EXACT_SHORTENING)))
            && self.deviance(output, noise, shortening).finite()
            // Anything less is rounding.
            && noise * self.model.variance(output) > T::EPSILON.square() * T::of(LEAST_ROUNDINGS)
    }
}
