//! The reasons for a run to end.

use frugalopt_core::{Ask, Stop};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::{Case, UNIT, bowl};

test_solvers!(papers_too: a_small_budget_is_spent_exactly, the_points_do_not_depend_on_the_budget);
test_solvers!(all:
    a_run_ends_at_its_target,
    an_infeasible_point_does_not_meet_the_target,
    a_run_ends_when_its_patience_does,
    open_trials_are_still_taken_after_the_target,
);
test_solvers!(surrogates: the_seed_decides_the_points);

fn a_small_budget_is_spent_exactly<T: Precision>(kind: Kind) {
    for budget in [1, 2, 3, 6, 11] {
        for open in [1, 4] {
            let mut run =
                Case::<T>::new(kind, &[UNIT; 5], budget).options(|options| options.open_trials(open)).run(bowl);
            assert_eq!(run.ending(), (budget as usize, Stop::Budget));
            assert!(matches!(run.solver.ask(), Ask::Stop(Stop::Budget)), "it stays stopped");
        }
    }
}

fn the_points_do_not_depend_on_the_budget<T: Precision>(kind: Kind) {
    let points = |budget| Case::<T>::new(kind, &[UNIT; 2], budget).run(bowl).asked;
    let long = points(50);
    assert_eq!(points(30), long[..30]);
    assert_eq!(points(4), long[..4]);
}

fn a_run_ends_at_its_target<T: Precision>(kind: Kind) {
    let case = |target| Case::<T>::new(kind, &[UNIT; 2], 200).options(|options| options.target(T::from_f64(target)));
    for (run, sign) in
        [(case(2.001).run(|x| 2.0 + bowl(x)), 1.0), (case(-2.001).maximize().run(|x| -2.0 - bowl(x)), -1.0)]
    {
        let first_hit = run.results.iter().position(|sample| sign * sample.value <= 2.001).unwrap();
        assert_eq!(run.ending(), (first_hit + 1, Stop::Target));
    }
}

fn an_infeasible_point_does_not_meet_the_target<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 2], 30).limit(0.8, 1.0).options(|options| options.target(T::from_f64(0.7)));
    assert_eq!(case.run(|x| [x[0], x[0]]).ending(), (30, Stop::Budget));
}

fn a_run_ends_when_its_patience_does<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 100).jitters().options(|options| options.patience(15)).start();
    run.advance(10, |_| 1.0);
    run.advance(1, |_| 0.0);
    run.finish(|_| 1.0);
    assert_eq!(run.ending(), (11 + 15, Stop::NoProgress));
}

fn open_trials_are_still_taken_after_the_target<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 3], 50).options(|options| options.open_trials(3).target(T::from_f64(-1.0)));
    let mut run = case.start();
    run.advance(1, bowl);
    run.advance(1, |_| -1.0);
    let trials = run.asked.len();
    assert!(matches!(run.solver.ask(), Ask::Wait));
    run.finish(|_| -2.0);
    assert_eq!((run.ending(), run.best().value), ((trials, Stop::Target), -2.0));
}

fn the_seed_decides_the_points<T: Precision>(kind: Kind) {
    let points = |seed| Case::<T>::new(kind, &[UNIT; 2], 20).options(|options| options.seed(seed)).run(bowl).asked;
    assert_eq!(points(0), points(0));
    assert_ne!(points(0), points(1));
    assert_ne!(points(0), points(1 << 40));
}
