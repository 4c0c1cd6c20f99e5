//! How much each parameter matters, and how far the results can say.

use super::model::{FOLDS, Model, Validation};
use super::selection::Sample;
use super::sobol::analyse;
use crate::runner::problem::{Domain, NamedParam, NamedProblem};
use crate::runner::report::axes::fraction_of;
use crate::sort::sort_by;

/// About how many predictions are spent on the model's indices, and again on those of all the folds.
const PREDICTIONS: usize = 10_000;
/// An index below the first says nothing if it could as well be above the second.
const SMALL_INDEX: f64 = 0.05;
const TELLING_INDEX: f64 = 0.1;
/// Nor does one whose plausible range is wider than this.
const WIDEST_RANGE: f64 = 0.9;
/// The relative error that sampling leaves in an index.
const SAMPLING_ERROR: f64 = 0.05;
/// The share of a parameter's range that the results must span, for a model to speak of all of it.
const LEAST_SPAN: f64 = 0.5;

#[derive(Debug)]
pub(in crate::runner::report) struct Effect {
    pub(in crate::runner::report) param: usize,
    /// The total Sobol index, and its plausible range.
    pub(in crate::runner::report) index: f64,
    pub(in crate::runner::report) low: f64,
    pub(in crate::runner::report) high: f64,
    pub(in crate::runner::report) is_explored: bool,
}

impl Effect {
    /// Whether the index says nothing, as when the parameter seems idle only for want of results.
    pub(in crate::runner::report) fn is_undecided(&self) -> bool {
        let may_be_missed = self.index < SMALL_INDEX && (self.high > TELLING_INDEX || !self.is_explored);
        may_be_missed || self.high - self.low > WIDEST_RANGE
    }
}

pub(super) struct Importance {
    /// From the largest down.
    pub(super) effects: Vec<Effect>,
    /// The model's mean squared error over the whole range, in levels, and its share of the variance.
    pub(super) error: f64,
    pub(super) unexplained: f64,
}

/// A length scale that runs to its bound gives an index of 0, whether the parameter is idle or the results are too few.
/// So the range takes in the indices of the folds' models, and what is unexplained may be any parameter's doing.
pub(super) fn assess(
    problem: &NamedProblem,
    samples: &[Sample<'_>],
    model: &mut Model<'_>,
    validation: &mut Validation<'_>,
) -> Option<Importance> {
    // No result bears on the length scale of a parameter that was never varied, so it is held where it was.
    let first = samples.first()?.0;
    let held: Vec<_> = problem.varied().filter(|&param| samples.iter().all(|s| s.0[param] == first[param])).collect();
    let sensitivity = |model: &mut Model<'_>, predictions| {
        analyse(problem, predictions, &mut |x| {
            let mut x = x.to_vec();
            held.iter().for_each(|&param| x[param] = first[param]);
            model.predict(&x)
        })
    };
    let whole = sensitivity(model, PREDICTIONS)?;
    let folds = validation.models.iter_mut().map(|model| sensitivity(model, PREDICTIONS / FOLDS));
    let folds: Vec<_> = folds.collect::<Option<_>>()?;
    let error = validation.inflation * whole.uncertainty;
    let unexplained = if whole.variance > 0.0 { error / (error + whole.variance) } else { 1.0 };
    let effect = |(place, param): (usize, usize)| {
        let (index, others) = (whole.indices[place], folds.iter().map(|fold| fold.indices[place]));
        Effect {
            param,
            index,
            low: (1.0 - unexplained) * others.clone().fold(index, f64::min) * (1.0 - SAMPLING_ERROR),
            high: (1.0 - unexplained) * (others.fold(index, f64::max) * (1.0 + SAMPLING_ERROR)).min(1.0) + unexplained,
            is_explored: is_explored(&problem.params[param], samples.iter().map(|sample| sample.0[param]).collect()),
        }
    };
    let mut effects: Vec<_> = problem.varied().enumerate().map(effect).collect();
    sort_by(&mut effects, |a, b| b.index.total_cmp(&a.index));
    Some(Importance { effects, error, unexplained })
}

fn is_explored(param: &NamedParam, mut tried: Vec<f64>) -> bool {
    tried.sort_by(f64::total_cmp);
    tried.dedup();
    match (&param.domain, &tried[..]) {
        (Domain::Choice(names), _) => tried.len() == names.len(),
        (_, &[least, .., most]) => fraction_of(param, most) - fraction_of(param, least) >= LEAST_SPAN,
        _ => false,
    }
}
