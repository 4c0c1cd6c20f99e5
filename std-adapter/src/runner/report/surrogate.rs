//! What a Kriging model of the results says about each parameter, whichever solver found them.

use crate::runner::history::History;
use crate::runner::problem::{Domain, NamedParam, NamedProblem};
use crate::sort::sort_by;
use crate::{Correlation, DaceModel};

/// The fit takes time in the cube of this.
const MOST_POINTS: usize = 160;
const SLICE_POINTS: usize = 81;
/// About how many predictions are spent on the parameters' effects.
const EFFECT_PREDICTIONS: usize = 20_000;

pub(super) struct Surrogate {
    /// How many results it was fitted to.
    pub(super) points: usize,
    /// For each parameter that is not fixed.
    pub(super) views: Vec<View>,
}

pub(super) struct View {
    pub(super) param: usize,
    /// The coordinate, and the prediction between its limits of two standard errors.
    pub(super) slice: Vec<(f64, [f64; 3])>,
    /// The total Sobol index.
    pub(super) effect: f64,
}

pub(super) fn least_points(problem: &NamedProblem) -> usize {
    (problem.varied().count() + 2).min(MOST_POINTS)
}

impl Surrogate {
    /// Models the values, or their logarithms, and slices the model through `centre`. None with too little to go on.
    pub(super) fn fit(history: &History, problem: &NamedProblem, centre: &[f64], is_logarithmic: bool) -> Option<Self> {
        let results = selection(history, problem);
        if results.len() < least_points(problem) || results.iter().all(|result| result.1 == results[0].1) {
            return None;
        }
        let points: Vec<f64> = results.iter().flat_map(|result| result.0).copied().collect();
        let values: Vec<f64> =
            results.iter().map(|&(_, value)| if is_logarithmic { value.ln() } else { value }).collect();
        let params: Vec<_> = problem.params.iter().map(NamedParam::to_core).collect();
        let mut storage = vec![0.0; DaceModel::storage_len(&params, values.len())];
        // The fitted noise comes out near zero where there is none.
        let mut model = DaceModel::new(&params, Correlation::Matern52, values.len(), &mut storage).ok()?.noisy();
        model.fit(&points, &values).ok()?;

        let effects = total_effects(problem, &mut |x| model.predict(x).map_or(f64::NAN, |prediction| prediction.value));
        let view = |(param, effect): (usize, f64)| {
            let mut x = centre.to_vec();
            let slice = grid(&problem.params[param], centre[param]).into_iter().filter_map(|coordinate| {
                x[param] = coordinate;
                let prediction = model.predict(&x).ok()?;
                let levels = [-2.0, 0.0, 2.0].map(|errors| prediction.value + errors * prediction.standard_error);
                Some((coordinate, if is_logarithmic { levels.map(f64::exp) } else { levels }))
            });
            View { param, slice: slice.collect(), effect }
        };
        Some(Self { points: values.len(), views: problem.varied().zip(effects).map(view).collect() })
    }
}

/// The successful results; of too many, the best few and an even pick of the rest by rank.
fn selection<'a>(history: &'a History, problem: &NamedProblem) -> Vec<(&'a [f64], f64)> {
    let measured = history.results().filter_map(|(entry, outcome)| Some((&*entry.x, outcome.measurement()?.value)));
    let mut results: Vec<_> = measured.collect();
    if results.len() > MOST_POINTS {
        sort_by(&mut results, |a, b| problem.cost(a.1).total_cmp(&problem.cost(b.1)));
        let (rest, picks) = (results.split_off(MOST_POINTS / 8), MOST_POINTS - MOST_POINTS / 8);
        results.extend((0..picks).map(|pick| rest[pick * (rest.len() - 1) / (picks - 1)]));
    }
    results
}

/// The parameter's value at `fraction` of its range, on its own scale.
fn value_at(param: &NamedParam, fraction: f64) -> f64 {
    let (low, high) = param.bounds();
    let between = |low: f64, high: f64| (1.0 - fraction) * low + fraction * high;
    let value = match param.domain {
        Domain::Real(..) => between(low, high),
        Domain::Log(..) => between(low.ln(), high.ln()).exp(),
        Domain::Integer(..) | Domain::Choice(_) => between(low, high + 1.0).floor(),
        Domain::LogInteger(..) => between((low - 0.5).ln(), (high + 0.5).ln()).exp().round(),
        Domain::Stepped { step, .. } => param.on_step(between(low - step / 2.0, high + step / 2.0)),
    };
    value.clamp(low, high)
}

fn grid(param: &NamedParam, through: f64) -> Vec<f64> {
    let even = (0..SLICE_POINTS).map(|index| value_at(param, index as f64 / (SLICE_POINTS - 1) as f64));
    let mut grid: Vec<_> = even.chain([through]).collect();
    grid.sort_by(f64::total_cmp);
    grid.dedup();
    grid
}

/// Jansen's estimator: half the mean squared change when one parameter is drawn anew, over the variance.
fn total_effects(problem: &NamedProblem, predict: &mut dyn FnMut(&[f64]) -> f64) -> Vec<f64> {
    let varied: Vec<_> = problem.varied().collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut draw = || problem.params.iter().map(|param| value_at(param, random.f64())).collect::<Vec<_>>();
    // Changes when all are drawn anew give the variance in the same way. Summed as norms, they cannot overflow.
    let (mut changes, mut spread) = (vec![0.0_f64; varied.len()], 0.0_f64);
    for _ in 0..(EFFECT_PREDICTIONS / (varied.len() + 2)).max(200) {
        let (mut x, other) = (draw(), draw());
        let value = predict(&x);
        spread = spread.hypot(predict(&other) - value);
        for (change, &param) in changes.iter_mut().zip(&varied) {
            let own = std::mem::replace(&mut x[param], other[param]);
            *change = change.hypot(predict(&x) - value);
            x[param] = own;
        }
    }
    changes.iter().map(|change| if spread > 0.0 { (change / spread).powi(2).min(1.0) } else { 0.0 }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runner::Config;

    #[test]
    fn the_effects_of_the_ishigami_function_are_the_known_ones() {
        let params = ["a", "b", "c"].map(|name| format!("{name}=-3.14159:3.14159"));
        let problem = NamedProblem::new(Config::new().set("param", params).unwrap()).unwrap();
        let mut ishigami = |x: &[f64]| x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2);
        for (effect, exact) in total_effects(&problem, &mut ishigami).into_iter().zip([0.5576, 0.4424, 0.2437]) {
            assert!((effect - exact).abs() < 0.04, "{effect} against {exact}");
        }
    }
}
