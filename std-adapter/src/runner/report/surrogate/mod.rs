//! What a Kriging model of the results says about each parameter, whichever solver found them.
//!
//! The model interpolates exact results, the best among them, and smooths noisy ones. Cross-validation chooses its
//! scale, widens its band and tells how far to trust its indices.

mod importance;
mod model;
mod selection;
mod sobol;
#[cfg(test)]
mod tests;

use super::axes::{fraction_of, grid};
use crate::output::{Scale, Surface};
use crate::runner::problem::{Domain, NamedParam, NamedProblem};
pub(super) use importance::Effect;
use importance::Importance;
use model::{Model, Recipe, Transform, Validation};
use selection::{MOST_POINTS, Sample, select, without_plateau};

const SLICE_POINTS: usize = 81;
/// Along each side.
const PLANE_POINTS: usize = 49;
/// A logarithm is tried if the largest value is so many times the lower quartile, in size.
const SKEW: f64 = 10.0;
/// A plain logarithm would make a deep well of a value near zero: one that is further below that quartile than by this
/// factor, and than the largest is above it.
const NEAR_ZERO: f64 = 100.0;
/// The share of the variance that a logarithm must explain beyond the values themselves, which are easier to read.
const LOG_GAIN: f64 = 0.1;
/// The mean square of the distance between two points from 0 to 1.
const MEAN_SQUARED_MOVE: f64 = 1.0 / 6.0;

pub(super) struct Surrogate {
    /// How many results it was fitted to.
    pub(super) points: usize,
    /// That on which it models the values.
    pub(super) scale: Scale,
    /// The share of the variance that it misses.
    pub(super) unexplained: f64,
    /// From the largest down.
    pub(super) effects: Vec<Effect>,
    /// For each parameter that is not fixed.
    pub(super) slices: Vec<Slice>,
    /// Over the two with the largest effects.
    pub(super) plane: Option<Plane>,
}

pub(super) struct Slice {
    pub(super) param: usize,
    /// The coordinate, and the prediction between its limits of two standard errors.
    pub(super) points: Vec<(f64, [f64; 3])>,
}

pub(super) struct Plane {
    pub(super) params: [usize; 2],
    pub(super) surface: Surface,
}

pub(super) fn least_points(problem: &NamedProblem) -> usize {
    (problem.varied().count() + 2).min(MOST_POINTS)
}

impl Surrogate {
    /// Models the `results`, and cuts the model through `centre`. None with too little to go on.
    pub(super) fn fit(
        problem: &NamedProblem,
        results: &[Sample<'_>],
        centre: Sample<'_>,
        is_noisy: bool,
    ) -> Option<Self> {
        // A bound in `f32` may lie just outside the same bound in `f64`.
        let inside = |x: &[f64]| -> Vec<f64> {
            problem.params.iter().zip(x).map(|(param, &x)| param.to_core().nearest(x)).collect()
        };
        let (origin, points) = (inside(centre.0), results.iter().map(|result| inside(result.0)).collect::<Vec<_>>());
        let results: Vec<_> = points.iter().zip(results).map(|(x, result)| (&x[..], result.1)).collect();
        let centre = (&origin[..], centre.1);
        let samples = select(problem, &results, centre, is_noisy);
        if samples.len() < least_points(problem) {
            return None;
        }

        let on = |scale, samples: &[Sample<'_>]| Self::fit_on(scale, problem, samples, centre, is_noisy);
        let mut model = on(Scale::Linear, &samples)?;
        if !is_noisy && let Some(rest) = without_plateau(&samples, least_points(problem)) {
            model = on(Scale::Linear, &rest).filter(|other| other.unexplained < model.unexplained).unwrap_or(model);
        }
        if model.unexplained > LOG_GAIN
            && let Some(scale) = logarithm_for(&samples)
        {
            model =
                on(scale, &samples).filter(|other| other.unexplained + LOG_GAIN < model.unexplained).unwrap_or(model);
        }
        Some(model)
    }

    fn fit_on(
        scale: Scale,
        problem: &NamedProblem,
        samples: &[Sample<'_>],
        (origin, value): Sample<'_>,
        is_noisy: bool,
    ) -> Option<Self> {
        let params: Vec<_> = problem.params.iter().map(NamedParam::to_core).collect();
        let transform = Transform::new(scale, samples)?;
        let recipe = Recipe { params: &params, transform, is_noisy };
        let (mut storage, mut fold_storage) = Default::default();
        let mut model = Model::fit(recipe, samples, &mut storage)?;
        let mut validation = Validation::new(recipe, samples, &mut fold_storage)?;
        let Importance { effects, error, unexplained } =
            importance::assess(problem, samples, &mut model, &mut validation)?;

        // The jitter that keeps the factorization sound leaves a little of each exact result unfitted.
        let offset = if is_noisy { 0.0 } else { transform.level(value) - model.predict(origin)?.0 };
        let mut cut = Cut { problem, model, transform, origin, offset, inflation: validation.inflation };
        // A model that has missed a parameter's effect is sure that there is none, so its own band will not do.
        let is_undecided = |param| effects.iter().any(|effect| effect.param == param && effect.is_undecided());
        let slices = problem.varied().map(|param| cut.slice(param, if is_undecided(param) { error } else { 0.0 }));
        let slices = slices.collect::<Option<_>>()?;
        let plane = effects.first_chunk().and_then(|[first, second]| cut.plane([first.param, second.param]));
        Some(Self { points: samples.len(), scale, unexplained, effects, slices, plane })
    }
}

/// The kind of logarithm that is worth a try, if any.
fn logarithm_for(samples: &[Sample<'_>]) -> Option<Scale> {
    let mut sizes: Vec<_> = samples.iter().map(|sample| sample.1.abs()).filter(|&size| size > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    let (quartile, most) = (*sizes.get(sizes.len() / 4)?, *sizes.last()?);
    let near_zero = quartile / NEAR_ZERO.max(most / quartile);
    let is_positive = samples.iter().all(|sample| sample.1 > near_zero);
    (most > SKEW * quartile)
        .then(|| if is_positive { Scale::Log } else { Scale::symlog(sizes[sizes.len() / 10], most) })
}

/// The model along lines and planes through one point.
struct Cut<'a> {
    problem: &'a NamedProblem,
    model: Model<'a>,
    transform: Transform,
    origin: &'a [f64],
    offset: f64,
    inflation: f64,
}

impl Cut<'_> {
    /// The level and its variance, with some parameters moved.
    fn predict(&mut self, moves: &[(usize, f64)]) -> Option<(f64, f64)> {
        let mut x = self.origin.to_vec();
        moves.iter().for_each(|&(param, coordinate)| x[param] = coordinate);
        let (mean, variance) = self.model.predict(&x)?;
        Some((mean + self.offset, self.inflation * variance))
    }

    fn value(&self, level: f64) -> f64 {
        let (value, is_sum_of_squares) = (self.transform.value(level), self.problem.goal.residuals() > 0);
        if is_sum_of_squares { value.max(0.0) } else { value }
    }

    /// The variance grows from the origin to at least `far_variance`, which it has after a usual move.
    fn slice(&mut self, index: usize, far_variance: f64) -> Option<Slice> {
        let (param, through) = (&self.problem.params[index], self.origin[index]);
        let point = |x: f64| {
            let (mean, variance) = self.predict(&[(index, x)])?;
            let squared_move = match param.domain {
                Domain::Choice(_) => f64::from(x != through),
                _ => (fraction_of(param, x) - fraction_of(param, through)).powi(2),
            };
            let error = variance.max(far_variance * (squared_move / MEAN_SQUARED_MOVE).min(1.0)).sqrt();
            Some((x, [-2.0, 0.0, 2.0].map(|errors| self.value(mean + errors * error))))
        };
        let points = grid(param, SLICE_POINTS, through).into_iter().map(point).collect::<Option<_>>()?;
        Some(Slice { param: index, points })
    }

    fn plane(&mut self, params: [usize; 2]) -> Option<Plane> {
        let [across, up] = params.map(|param| grid_lines(&self.problem.params[param], self.origin[param]));
        let nodes = up.iter().flat_map(|row| across.iter().map(|column| [(params[0], column.1), (params[1], row.1)]));
        let heights =
            nodes.map(|moves| self.predict(&moves).map(|(mean, _)| self.value(mean))).collect::<Option<_>>()?;
        let [across, up] = [across, up].map(|lines| lines.into_iter().map(|line| line.0).collect());
        Some(Plane { params, surface: Surface { across, up, heights } })
    }
}

/// Where each line is drawn, and the parameter's value on it. One of few values has a line at either edge of its strip,
/// so that nothing is drawn for values in between.
fn grid_lines(param: &NamedParam, through: f64) -> Vec<(f64, f64)> {
    let values = grid(param, PLANE_POINTS, through);
    let last = values.len() - 1;
    if last == 0 || values.len() >= PLANE_POINTS && !param.is_choice() {
        return values.into_iter().map(|value| (value, value)).collect();
    }
    let edge = |index: usize| match index {
        0 => values[0] - (values[1] - values[0]) / 2.0,
        _ if index > last => values[last] + (values[last] - values[last - 1]) / 2.0,
        _ => values[index - 1].midpoint(values[index]),
    };
    values.iter().enumerate().flat_map(|(index, &value)| [(edge(index), value), (edge(index + 1), value)]).collect()
}
