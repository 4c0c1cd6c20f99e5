//! A Kriging model of the values on some scale, and how well it predicts results that it has not seen.

use super::selection::Sample;
use crate::output::Scale;
use crate::{Correlation, DaceModel, Param};

/// Cross-validation leaves out one in this many results at a time.
pub(super) const FOLDS: usize = 4;
/// A variance in levels that rounding alone could leave.
const LEAST_VARIANCE: f64 = 1e-12;

/// The map from values to the model's levels, which run from −1 to 1 over the samples so that no square overflows.
#[derive(Clone, Copy)]
pub(super) struct Transform {
    scale: Scale,
    middle: f64,
    reach: f64,
}

impl Transform {
    /// None if the values are all the same on that scale.
    pub(super) fn new(scale: Scale, samples: &[Sample<'_>]) -> Option<Self> {
        let halves = || samples.iter().map(|sample| scale.position(sample.1) / 2.0);
        let (low, high) = (halves().reduce(f64::min)?, halves().reduce(f64::max)?);
        (low < high).then_some(Self { scale, middle: high + low, reach: high - low })
    }

    pub(super) fn level(&self, value: f64) -> f64 {
        (self.scale.position(value) - self.middle) / self.reach
    }

    pub(super) fn value(&self, level: f64) -> f64 {
        self.scale.value(self.middle + level * self.reach)
    }
}

/// What the models of a cross-validation have in common.
#[derive(Clone, Copy)]
pub(super) struct Recipe<'p> {
    pub(super) params: &'p [Param<f64>],
    pub(super) transform: Transform,
    pub(super) is_noisy: bool,
}

pub(super) struct Model<'a> {
    dace: DaceModel<'a, f64>,
    /// The variance of a measurement's noise, in levels.
    noise: f64,
}

impl<'a> Model<'a> {
    pub(super) fn fit(recipe: Recipe<'_>, samples: &[Sample<'_>], storage: &'a mut Vec<f64>) -> Option<Self> {
        let points: Vec<f64> = samples.iter().flat_map(|sample| sample.0).copied().collect();
        let levels: Vec<f64> = samples.iter().map(|sample| recipe.transform.level(sample.1)).collect();
        storage.resize(DaceModel::storage_len(recipe.params, samples.len()), 0.0);
        let dace = DaceModel::new(recipe.params, Correlation::Matern52, samples.len(), storage).ok()?;
        // Left free to, the likelihood would also explain a kink or a weak parameter of an exact function as noise.
        let mut model = Self { dace: if recipe.is_noisy { dace.noisy() } else { dace }, noise: 0.0 };
        model.dace.fit(&points, &levels).ok()?;
        if recipe.is_noisy {
            // Where the likelihood is greatest, the noise's variance is the mean square that the model expects of it.
            for (sample, level) in samples.iter().zip(levels) {
                let (mean, variance) = model.predict(sample.0)?;
                model.noise += ((level - mean).powi(2) + variance) / samples.len() as f64;
            }
        }
        Some(model)
    }

    /// The level at `x` and its variance, without the noise.
    pub(super) fn predict(&mut self, x: &[f64]) -> Option<(f64, f64)> {
        let prediction = self.dace.predict(x).ok()?;
        Some((prediction.value, prediction.standard_error.powi(2)))
    }
}

pub(super) struct Validation<'a> {
    /// Each lacks one fold of the samples.
    pub(super) models: Vec<Model<'a>>,
    /// The mean square of the errors over what the models claimed, and at least 1. With few results the likelihood
    /// picks length scales that are too sure of themselves.
    pub(super) inflation: f64,
}

impl<'a> Validation<'a> {
    pub(super) fn new(recipe: Recipe<'_>, samples: &[Sample<'_>], storage: &'a mut [Vec<f64>; FOLDS]) -> Option<Self> {
        let (mut models, mut squares) = (Vec::new(), 0.0);
        for (fold, storage) in storage.iter_mut().enumerate() {
            let kept = samples.iter().enumerate().filter(|(index, _)| index % FOLDS != fold);
            let mut model = Model::fit(recipe, &kept.map(|(_, &sample)| sample).collect::<Vec<_>>(), storage)?;
            for &(x, value) in samples.iter().skip(fold).step_by(FOLDS) {
                let (mean, variance) = model.predict(x)?;
                let variance = variance + model.noise + LEAST_VARIANCE;
                squares += (recipe.transform.level(value) - mean).powi(2) / variance;
            }
            models.push(model);
        }
        Some(Self { models, inflation: (squares / samples.len() as f64).max(1.0) })
    }
}
