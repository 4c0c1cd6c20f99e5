//! Evaluations that fail.

use frugalopt_core::{Ask, Stop};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::session::{Case, UNIT, assert_below, bowl};

test_solvers!(all:
    a_failing_region_is_avoided,
    the_first_points_may_fail,
    scattered_failures_do_not_spoil_the_model,
    all_ways_to_fail_are_alike,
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
        Case::<T>::with_fair_budget(kind, &[UNIT; 2], 60).run(|x| if rng.f64() < 0.2 { f64::NAN } else { bowl(x) });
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

fn every_evaluation_may_fail<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[UNIT; 3], 50).run(|_| f64::NAN);
    assert_eq!(run.ending(), (50, Stop::Budget));
    assert_eq!(run.solver.stats().failed, 50);
    assert!(run.solver.best().is_none() && run.least_violating().is_none());
}
