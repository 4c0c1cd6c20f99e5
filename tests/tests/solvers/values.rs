//! Objectives whose values are flat, huge, tiny or too easy.

use frugalopt_core::Stop;
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

test_solvers!(papers_too: a_constant_objective_gets_distinct_points, the_largest_finite_values_are_taken);
test_solvers!(all:
    steps_are_descended,
    a_well_in_a_plateau_is_found,
    the_scale_of_the_values_does_not_matter,
    a_large_offset_costs_only_its_rounding,
    values_may_spread_over_20_decades,
    a_sphere_can_be_polished_for_500_evaluations,
    three_of_24_parameters_may_matter,
    maximizing_mirrors_minimizing,
);

fn a_constant_objective_gets_distinct_points<T: Precision>(kind: Kind) {
    for constant in [0.0, -7.5] {
        assert_eq!(Case::<T>::new(kind, &[UNIT; 2], 60).run(|_| constant).ending(), (60, Stop::Budget));
    }
}

fn the_largest_finite_values_are_taken<T: Precision>(kind: Kind) {
    let largest = if size_of::<T>() == 4 { f32::MAX.into() } else { f64::MAX };
    let run = Case::<T>::new(kind, &[UNIT; 2], 40).run(|x| largest * (2.0 * x[0] - 1.0));
    assert_eq!(run.ending(), (40, Stop::Budget));
    assert_below(run.best().x[0], 0.1);
}

fn steps_are_descended<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[UNIT; 2], 80).run(|x| (20.0 * bowl(x).sqrt()).floor());
    assert_eq!(run.ending(), (80, Stop::Budget));
    assert_eq!(run.best().value, 0.0);
}

fn a_well_in_a_plateau_is_found<T: Precision>(kind: Kind) {
    // The well covers 5% of the box.
    assert_below(Case::<T>::with_fair_budget(kind, &[UNIT; 2], 80).run(|x| bowl(x).min(0.016)).best().value, 1e-3);
}

fn the_scale_of_the_values_does_not_matter<T: Precision>(kind: Kind) {
    for scale in [1e-30, 1e30] {
        let run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 50).run(|x| scale * (1.0 + bowl(x)));
        assert_below(bowl(&run.best().x), 1e-4);
    }
}

fn a_large_offset_costs_only_its_rounding<T: Precision>(kind: Kind) {
    // Steep enough to show above the rounding of f32, which is 64 here.
    let steepness = if size_of::<T>() == 4 { 1e6 } else { 1.0 };
    let run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 50).run(|x| 1e9 + steepness * bowl(x));
    assert_below(bowl(&run.best().x), 2e-4);
}

fn values_may_spread_over_20_decades<T: Precision>(kind: Kind) {
    let highest = bowl(&[1.0, 0.0]);
    let run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 70).run(|x| 10f64.powf(20.0 * bowl(x) / highest - 10.0));
    assert_below(bowl(&run.best().x), 1e-4);
}

fn a_sphere_can_be_polished_for_500_evaluations<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[UNIT; 2], 500).run(bowl);
    assert_eq!(run.ending(), (500, Stop::Budget));
    assert_below(run.best().value, 1e-7);
}

fn three_of_24_parameters_may_matter<T: Precision>(kind: Kind) {
    let mut bests = [1, 2, 3].map(|seed| {
        let case = Case::<T>::with_fair_budget(kind, &[UNIT; 24], 120).options(|options| options.seed(seed));
        let run = case.run(|x| bowl(&[x[2], x[11], x[19]]));
        assert_eq!(run.ending().1, Stop::Budget);
        run.best().value
    });
    bests.sort_by(f64::total_cmp);
    // The centre of the box has 0.22, and 120 random points would give about 0.013. DIRECT samples every axis alike,
    // so it does worse than those: it gets each of the three into its best third, which gives 0.0347.
    assert_below(bests[1], if kind.is_direct() { 0.035 } else { 1e-4 });
}

fn maximizing_mirrors_minimizing<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 2], 30);
    assert_eq!(case.run(|x| 1.0 + bowl(x)).asked, case.maximize().run(|x| -1.0 - bowl(x)).asked);
}
