//! A quick, seeded watch on the number of evaluations. The `figures` program measures the same things at length.

use frugalopt_core::Options;
use frugalopt_tests::problems::{
    BRANIN, CONSTRAINED, DIRECT_COUNTS, DIRECT_L_COUNTS, EGO_COUNTS, HARTMAN_3, JONES, TestProblem,
};
use frugalopt_tests::runs::{evaluations_to, median};
use frugalopt_tests::solvers::Kind;

fn counts(kind: Kind, test: &TestProblem, options: Options<f64>, tolerance: f64) -> Vec<f64> {
    let seeds = if kind.is_direct() { 1 } else { 5 };
    (1..=seeds).map(|seed| evaluations_to(kind, test, &options.seed(seed), [tolerance])[0]).collect()
}

/// Five seeds are few, so the limits on this lie a little below the benchmark's figures.
fn share_solved(kind: Kind, tolerance: f64) -> f64 {
    let counts = JONES.map(|test| counts(kind, &test, Options::new(150), tolerance)).concat();
    counts.iter().filter(|count| count.is_finite()).count() as f64 / counts.len() as f64
}

#[test]
fn direct_is_within_5_percent_of_the_published_counts() {
    for (kind, published) in [(Kind::Direct, DIRECT_COUNTS), (Kind::DirectL, DIRECT_L_COUNTS)] {
        for (test, published) in JONES.iter().zip(published) {
            let count = counts(kind, test, Options::new(4000), 1e-4)[0];
            assert!(count <= 1.05 * f64::from(published), "{kind} on {}: {count}", test.name);
        }
    }
}

#[test]
fn rbf_solves_most_of_jones_problems() {
    let share = share_solved(Kind::Rbf, 1e-2);
    assert!(share >= 0.75, "{share}");
}

#[test]
fn auto_solves_nearly_all_of_jones_problems_closely() {
    let share = share_solved(Kind::Auto, 1e-4);
    assert!(share >= 0.85, "{share}");
}

#[test]
fn ego_needs_no_more_than_the_published_counts() {
    for (test, published) in &EGO_COUNTS {
        let count = median(counts(Kind::Ego, test, Options::new(*published), 1e-2));
        assert!(count.is_finite(), "{}", test.name);
    }
}

#[test]
fn each_solver_solves_six_of_the_seven_constrained_problems() {
    for (kind, per_variable) in [(Kind::Auto, 30), (Kind::Ego, 30), (Kind::Rbf, 40), (Kind::Direct, 0)] {
        let medians = CONSTRAINED.map(|test| {
            let budget = if kind.is_direct() { 10_000 } else { per_variable * (test.dimension() as u32 + 1) };
            median(counts(kind, &test, Options::new(budget), 1e-2))
        });
        assert!(medians.iter().filter(|count| count.is_finite()).count() >= 6, "{kind}: {medians:?}");
    }
}

#[test]
fn four_open_trials_cost_less_than_twice_the_evaluations() {
    for kind in Kind::DEFAULTS {
        for test in [BRANIN, HARTMAN_3] {
            let [serial, parallel] =
                [1, 4].map(|open| median(counts(kind, &test, Options::new(200).open_trials(open), 1e-2)));
            assert!(parallel < 2.0 * serial, "{kind} on {}: {parallel} against {serial}", test.name);
        }
    }
}
