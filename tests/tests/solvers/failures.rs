//! Evaluations that fail.

use frugalopt_core::{Ask, Stop};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

test_solvers!(all:
    a_failing_region_is_avoided,
    the_minimum_is_found_at_the_edge_of_a_failing_region,
    the_first_points_may_fail,
    scattered_failures_do_not_spoil_the_model,
    all_ways_to_fail_are_alike,
    a_failed_constraint_fails_the_trial,
);
test_solvers!(papers_too: every_evaluation_may_fail);

fn a_failing_region_is_avoided<T: Precision>(kind: Kind) {
    // 60% of the box fails, its centre too.
    let run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 60).run(|x| if x[0] > 0.4 { f64::NAN } else { bowl(x) });
    assert_below(run.best().value, 1e-4);
    let failed = run.results.iter().filter(|sample| sample.failed()).count();
    assert_eq!(run.solver.stats().failed as usize, failed);
    assert_below(failed as f64 / run.results.len() as f64, 0.35);
}

fn the_minimum_is_found_at_the_edge_of_a_failing_region<T: Precision>(kind: Kind) {
    // The values keep falling toward the region, which draws a solver that ignores failures into it.
    let slope = |x: &[f64]| if x[0] > 0.7 { f64::NAN } else { 0.7 - x[0] + (x[1] - 0.4).powi(2) };
    assert_below(Case::<T>::with_fair_budget(kind, &[UNIT; 2], 80).run(slope).best().value, 0.02);
}

fn the_first_points_may_fail<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 70).start();
    run.advance(12, |_| f64::NAN);
    assert!(run.solver.best().is_none());
    run.finish(bowl);
    assert_below(run.best().value, 1e-3);
}

fn scattered_failures_do_not_spoil_the_model<T: Precision>(kind: Kind) {
    let mut rng = fastrand::Rng::with_seed(1);
    let run =
        Case::<T>::with_fair_budget(kind, &[UNIT; 2], 70).run(|x| if rng.f64() < 0.2 { f64::NAN } else { bowl(x) });
    assert_below(run.best().value, 1e-3);
}

fn all_ways_to_fail_are_alike<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 2], 30);
    let run = |failure| case.run(|x| if x[0] > 0.4 { failure } else { bowl(x) });
    let expected = run(f64::NAN).asked;
    assert_eq!(run(f64::INFINITY).asked, expected);
    assert_eq!(run(f64::NEG_INFINITY).asked, expected);

    let mut solver = case.solver();
    for x in expected {
        let Ask::Trial { id, x: asked } = solver.ask() else { panic!("the run ends early") };
        assert!(asked.iter().zip(&x).all(|(asked, &x)| asked.to_f64() == x));
        if x[0] > 0.4 { solver.tell_failed(id) } else { solver.tell(id, T::from_f64(bowl(&x)), &[]) }.unwrap();
    }
}

fn a_failed_constraint_fails_the_trial<T: Precision>(kind: Kind) {
    let case = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 50).limit(f64::NEG_INFINITY, 0.0);
    let run = case.run(|x| if x[0] > 0.45 { [-1.0, f64::NEG_INFINITY] } else { [bowl(x), -1.0] });
    assert!(run.solver.stats().failed > 0);
    assert!((0.0..1e-3).contains(&run.best().value), "{:?}", run.best());
}

fn every_evaluation_may_fail<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[UNIT; 3], 50).run(|_| f64::NAN);
    assert_eq!(run.ending(), (50, Stop::Budget));
    assert_eq!(run.solver.stats().failed, 50);
    assert!(run.solver.best().is_none() && run.least_violating().is_none());
}
