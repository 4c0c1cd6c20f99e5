//! A quick, seeded watch on the number of evaluations. The `figures` program measures the same things at length.

use frugalopt_core::Options;
use frugalopt_tests::problems::{
    BRANIN, CONSTRAINED, DIRECT_COUNTS, DIRECT_L_COUNTS, EGO_COUNTS, HARTMAN_3, JONES, TestProblem,
};
use frugalopt_tests::runs::{evaluations_to, median};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

test_solvers!(direct Direct: direct_is_within_5_percent_of_the_published_counts, solves_six_of_the_seven_constrained_problems);
test_solvers!(direct_l DirectL: direct_l_is_within_5_percent_of_the_published_counts);
test_solvers!(rbf Rbf: solves_most_of_jones_problems);
test_solvers!(auto Auto: solves_nearly_all_of_jones_problems_closely, leaves_a_finished_minimum_alone);
test_solvers!(ego Ego: needs_no_more_than_the_published_counts, the_first_design_is_the_same_in_both_precisions);
test_solvers!(surrogates: a_model_solves_six_of_the_seven_constrained_problems);
test_solvers!(all: four_open_trials_cost_less_than_twice_the_evaluations);

fn counts<T: Precision>(kind: Kind, test: &TestProblem, options: Options<T>, tolerance: f64) -> Vec<f64> {
    let seeds = if kind.is_direct() { 1 } else { 5 };
    (1..=seeds).map(|seed| evaluations_to(kind, test, &options.seed(seed), [tolerance])[0]).collect()
}

/// Five seeds are few, so the limits on this lie a little below the benchmark's figures.
fn share_solved<T: Precision>(kind: Kind, tolerance: f64, place: fn(&TestProblem, u64) -> TestProblem) -> f64 {
    let solves = |test, seed| {
        evaluations_to(kind, &place(test, seed), &Options::<T>::new(150).seed(seed), [tolerance])[0].is_finite()
    };
    let runs: Vec<bool> = JONES.iter().flat_map(|test| (1..=5).map(move |seed| solves(test, seed))).collect();
    runs.iter().filter(|&&solved| solved).count() as f64 / runs.len() as f64
}

fn assert_within_5_percent<T: Precision>(kind: Kind, published: [u32; 9]) {
    for (test, published) in JONES.iter().zip(published) {
        let count = counts::<T>(kind, test, Options::new(4000), 1e-4)[0];
        assert!(count <= 1.05 * f64::from(published), "{}: {count}", test.name);
    }
}

fn direct_is_within_5_percent_of_the_published_counts<T: Precision>(kind: Kind) {
    assert_within_5_percent::<T>(kind, DIRECT_COUNTS);
}

fn direct_l_is_within_5_percent_of_the_published_counts<T: Precision>(kind: Kind) {
    assert_within_5_percent::<T>(kind, DIRECT_L_COUNTS);
}

fn solves_most_of_jones_problems<T: Precision>(kind: Kind) {
    let share = share_solved::<T>(kind, 1e-2, |test, _| test.clone());
    assert!(share >= 0.75, "{share}");
}

fn solves_nearly_all_of_jones_problems_closely<T: Precision>(kind: Kind) {
    let shares =
        [|test: &TestProblem, _| test.clone(), TestProblem::shifted].map(|place| share_solved::<T>(kind, 1e-4, place));
    assert!(shares.iter().all(|&share| share >= 0.85), "{shares:?}");
}

/// There the model's error is all jitter, which must not pass for a chance of improvement.
fn leaves_a_finished_minimum_alone<T: Precision>(kind: Kind) {
    let (mut later, mut near) = (0, 0);
    for seed in 1..=5 {
        let run = Case::<T>::new(kind, &[UNIT; 4], 150)
            .options(|options| options.seed(seed))
            .run(|x| -1.0 / (0.01 + bowl(x)));
        assert_below(bowl(&run.best().x), 1e-6);
        later += run.asked[100..].len();
        near += run.asked[100..].iter().filter(|x| bowl(x) < 1e-5).count();
    }
    // Taking the jitter for improvement puts 8% there in `f64`, and 45% in `f32`.
    assert!(20 * near < later, "{near} of {later}");
}

fn the_first_design_is_the_same_in_both_precisions<T: Precision>(kind: Kind) {
    // With an even number of strata the centre lies on the edge between two.
    for dim in 1..=12 {
        let own = Case::<T>::new(kind, &vec![UNIT; dim], dim as u32 + 2).run(bowl).asked;
        let double = Case::<f64>::new(kind, &vec![UNIT; dim], dim as u32 + 2).run(bowl).asked;
        assert!(own.concat().iter().zip(double.concat()).all(|(own, double)| (own - double).abs() < 1e-6), "{dim}");
        for axis in 0..dim {
            let mut strata: Vec<_> = own.iter().map(|x| (x[axis] * own.len() as f64) as usize).collect();
            strata.sort_unstable();
            assert!(strata.into_iter().eq(0..own.len()), "axis {axis} of {dim}");
        }
    }
}

fn needs_no_more_than_the_published_counts<T: Precision>(kind: Kind) {
    for (test, published) in &EGO_COUNTS {
        let count = median(counts::<T>(kind, test, Options::new(*published), 1e-2));
        assert!(count.is_finite(), "{}", test.name);
    }
}

fn solves_six_of_the_seven_constrained_problems<T: Precision>(kind: Kind) {
    let medians = CONSTRAINED.map(|test| {
        let budget = match kind {
            Kind::Direct => 10_000,
            Kind::Rbf => 40 * (test.dimension() as u32 + 1),
            _ => 30 * (test.dimension() as u32 + 1),
        };
        median(counts::<T>(kind, &test, Options::new(budget), 1e-2))
    });
    assert!(medians.iter().filter(|count| count.is_finite()).count() >= 6, "{medians:?}");
}

fn a_model_solves_six_of_the_seven_constrained_problems<T: Precision>(kind: Kind) {
    solves_six_of_the_seven_constrained_problems::<T>(kind);
}

fn four_open_trials_cost_less_than_twice_the_evaluations<T: Precision>(kind: Kind) {
    for test in [BRANIN, HARTMAN_3] {
        let [serial, parallel] =
            [1, 4].map(|open| median(counts::<T>(kind, &test, Options::new(200).open_trials(open), 1e-2)));
        assert!(parallel < 2.0 * serial, "{}: {parallel} against {serial}", test.name);
    }
}
