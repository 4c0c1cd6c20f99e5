//! Least squares against certified results.

use frugalopt_core::Options;
use frugalopt_tests::problems::nist::{DataSet, Digits, MODELS};
use frugalopt_tests::solvers::Precision;

use crate::{Selection, print_header, print_row};

/// The budget, in units of d + 1.
const ROUNDS: u32 = 50;

pub(crate) fn nist<T: Precision>(selection: &Selection) {
    let columns = ["Data set", "Parameters", "Digits of the values", "Of their errors", "Runs with four of both"];
    print_header(&format!("NIST's regressions in {ROUNDS}(d + 1) trials: the median run's worst parameter"), columns);
    for (name, _) in MODELS.into_iter().filter(|(name, _)| selection.names(name)) {
        let data = DataSet::load(name);
        let options = Options::<T>::new(ROUNDS * (data.dimension() as u32 + 1));
        let runs = Vec::from_iter(selection.seeds.clone().map(|seed| data.fit(&options.seed(seed))));
        let median = |part: fn(&Digits) -> f64| {
            let mut digits = Vec::from_iter(runs.iter().map(part));
            digits.sort_by(f64::total_cmp);
            format!("{:.1}", digits[(digits.len() - 1) / 2])
        };
        let certified = runs.iter().filter(|digits| digits.values.min(digits.errors) >= 4.0).count();
        let count = format!("{certified} of {}", runs.len());
        print_row(name, [data.dimension().to_string(), median(|run| run.values), median(|run| run.errors), count]);
    }
}
