//! Total Sobol indices of a model.

use crate::runner::problem::NamedProblem;
use crate::runner::report::axes::value_at;

/// Bounds on the points from which each parameter is moved.
const BASE_POINTS: (usize, usize) = (32, 2048);

/// A model's mean and variance at a point.
pub(super) type Predict<'a> = &'a mut dyn FnMut(&[f64]) -> Option<(f64, f64)>;

/// What a model does over the whole range.
pub(super) struct Sensitivity {
    /// For each parameter that is not fixed.
    pub(super) indices: Vec<f64>,
    /// That of the model's mean.
    pub(super) variance: f64,
    /// The mean of its own variance.
    pub(super) uncertainty: f64,
}

/// Jansen's estimator, from about so many `predictions`: half the mean squared change when one parameter is drawn
/// anew, over the variance.
pub(super) fn analyse(problem: &NamedProblem, predictions: usize, predict: Predict<'_>) -> Option<Sensitivity> {
    let varied: Vec<_> = problem.varied().collect();
    let count = (predictions / (varied.len() + 1)).clamp(BASE_POINTS.0, BASE_POINTS.1);
    let mut random = fastrand::Rng::with_seed(1);
    let [bases, others] = [(); 2].map(|()| latin_hypercube(problem, count, &mut random));
    let (mut changes, mut means, mut uncertainty) = (vec![0.0; varied.len()], Vec::new(), 0.0);
    for (mut x, other) in bases.into_iter().zip(others) {
        let (mean, variance) = predict(&x)?;
        uncertainty += variance / count as f64;
        means.push(mean);
        for (change, &param) in changes.iter_mut().zip(&varied) {
            let own = std::mem::replace(&mut x[param], other[param]);
            let moved = predict(&x)?.0;
            *change += (moved - mean).powi(2) / (2 * count) as f64;
            means.push(moved);
            x[param] = own;
        }
    }
    let middle = means.iter().sum::<f64>() / means.len() as f64;
    let variance = means.iter().map(|mean| (mean - middle).powi(2)).sum::<f64>() / means.len() as f64;
    // The indices sum to at least 1, so a shortfall is the error of sampling.
    let whole = variance.min(changes.iter().sum());
    let indices = changes.iter().map(|change| if whole > 0.0 { (change / whole).min(1.0) } else { 0.0 }).collect();
    Some(Sensitivity { indices, variance, uncertainty })
}

fn latin_hypercube(problem: &NamedProblem, count: usize, random: &mut fastrand::Rng) -> Vec<Vec<f64>> {
    let mut points = vec![Vec::new(); count];
    for param in &problem.params {
        random.shuffle(&mut points);
        for (stratum, point) in points.iter_mut().enumerate() {
            point.push(value_at(param, (stratum as f64 + 0.5) / count as f64));
        }
    }
    random.shuffle(&mut points);
    points
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runner::Config;

    #[test]
    fn the_indices_of_the_ishigami_function_are_the_known_ones() {
        let params = ["a", "b", "c"].map(|name| format!("{name}=-3.14159:3.14159"));
        let problem = NamedProblem::new(Config::new().set("param", params).unwrap()).unwrap();
        let mut ishigami = |x: &[f64]| Some((x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2), 0.0));
        let found = analyse(&problem, 10_000, &mut ishigami).unwrap();
        for (index, exact) in found.indices.into_iter().zip([0.5576, 0.4424, 0.2437]) {
            assert!((index - exact).abs() < 0.04, "{index} against {exact}");
        }
    }
}
