//! A start from points to try first and from results already in hand.

use frugalopt_core::{Error, Stop};
use frugalopt_tests::runs::narrow;
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::{Integer, Log, Real};
use crate::case::{Case, UNIT, bowl, rounded};
use crate::session::{assert_below, held};

test_solvers!(all:
    points_to_try_come_first_and_unchanged,
    known_results_are_free_and_keep_their_sign,
    an_earlier_run_is_not_repeated,
    known_results_count_toward_exhausting_the_space,
    a_point_may_be_given_twice,
    a_known_infeasible_result_is_not_the_best,
    points_outside_the_space_are_refused,
    no_first_point_is_skipped_however_many_were_dropped,
    a_given_point_may_lie_on_a_linear_constraint,
    the_results_in_hand_are_listed,
);
test_solvers!(surrogates: known_results_lead_to_a_narrow_well);

fn points_to_try_come_first_and_unchanged<T: Precision>(kind: Kind) {
    let first = [[0.123, 0.7, 3.0], [-5.0, 10.0, 9.0]];
    let mut run = Case::<T>::new(kind, &[Real(-5.0, 7.0), Log(0.01, 10.0), Integer(0, 9)], 20).start();
    for x in &first {
        run.try_first(x).unwrap();
    }
    run.finish(bowl);
    assert_eq!(run.asked[..2], first.map(|x| x.map(rounded::<T>)));
    assert_eq!(run.ending(), (20, Stop::Budget));
}

fn known_results_are_free_and_keep_their_sign<T: Precision>(kind: Kind) {
    let hill = |x: &[f64]| 5.0 - bowl(x);
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 40).maximize().options(|options| options.capacity(50)).start();
    for x in [[0.5, 0.5], [0.3, 0.7], [1.0, 0.0]] {
        run.add_known(&x, hill(&x));
    }
    run.add_known(&[0.9, 0.9], f64::NAN);
    assert_eq!(run.best().x, [0.3, 0.7].map(rounded::<T>));
    run.finish(hill);
    assert_eq!(run.ending(), (40, Stop::Budget));
    assert_eq!(run.solver.stats().known, 4);
}

fn an_earlier_run_is_not_repeated<T: Precision>(kind: Kind) {
    // With the same seed, the second solver would ask for exactly the points of the first.
    let case = Case::<T>::new(kind, &[UNIT; 2], 20).options(|options| options.capacity(80));
    let (earlier, mut run) = (case.run(bowl), case.start());
    for sample in &earlier.results {
        run.add_known(&sample.x, sample.value);
    }
    run.finish(bowl);
    assert_eq!(run.ending(), (20, Stop::Budget));
}

fn known_results_count_toward_exhausting_the_space<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[Integer(0, 2); 2], 20).start();
    for x in [[1.0, 1.0], [0.0, 2.0], [2.0, 2.0]] {
        run.add_known(&x, bowl(&x));
    }
    run.finish(bowl);
    assert_eq!(run.ending(), (6, Stop::Exhausted));
}

fn a_point_may_be_given_twice<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 50).options(|options| options.capacity(300)).start();
    let (x, next_to_it) = ([0.25, 0.6], [0.25 * (1.0 + T::ROUNDING), 0.6]);
    run.add_known(&x, bowl(&x));
    run.add_known(&x, bowl(&x));
    run.add_known(&x, bowl(&x) + 0.01);
    run.add_known(&next_to_it, bowl(&x));
    run.finish(bowl);
    assert_below(run.best().value, 1e-4);
}

fn a_known_infeasible_result_is_not_the_best<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 20).limit(0.0, 0.6).options(|options| options.capacity(30)).start();
    run.add_known(&[0.31, 0.72], [0.0, 0.72]);
    assert!(run.solver.best().is_none());
    run.finish(|x| [bowl(x), x[1]]);
    assert!(run.best().value > 0.0);
}

fn points_outside_the_space_are_refused<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[UNIT, Integer(0, 5)], 10).linear(&[1.0, 1.0], 0.0, 4.0).start();
    let before = run.snapshot();
    for x in [&[1.5, 1.0][..], &[f64::NAN, 1.0], &[0.5, 1.5], &[0.5], &[0.5, 1.0, 1.0]] {
        assert!(run.solver.try_first(&narrow(x)).is_err(), "{x:?}");
        assert!(run.solver.add_known(&narrow(x), T::from_f64(1.0), &[]).is_err(), "{x:?}");
    }
    assert!(run.solver.try_first(&narrow(&[0.5, 5.0])).is_err(), "it breaks the linear constraint");
    assert_eq!(run.snapshot(), before);
}

fn known_results_lead_to_a_narrow_well<T: Precision>(kind: Kind) {
    // Too narrow to be found by chance, and the wide hill leads away from it.
    let peak = |x: &[f64]| (-bowl(x) / 0.01).exp() - 0.2 * x.iter().map(|x| (x - 0.8).powi(2)).sum::<f64>();
    let mut run = Case::<T>::new(kind, &[UNIT; 3], 50).maximize().options(|options| options.capacity(60)).start();
    for x in [[0.35, 0.69, 0.16], [0.27, 0.76, 0.18]] {
        run.add_known(&x, peak(&x));
    }
    run.finish(peak);
    assert_below(bowl(&run.best().x), 5e-4);
}

fn no_first_point_is_skipped_however_many_were_dropped<T: Precision>(kind: Kind) {
    let capacity = if kind.is_direct() { 200 } else { 12 };
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 1000).options(|options| options.capacity(capacity)).start();
    run.advance(800, bowl);
    assert!(run.solver.stats().dropped > 500);
    for step in 0..200 {
        let x = [0.003 + 0.0049 * f64::from(step), 0.05];
        run.try_first(&x).unwrap();
        run.advance(1, bowl);
        assert_eq!(run.asked.last().unwrap(), &x.map(rounded::<T>));
    }
}

fn a_given_point_may_lie_on_a_linear_constraint<T: Precision>(kind: Kind) {
    // The first sum is above its limit in `f32`, and the second in `f64`.
    for (x, limit) in [([0.3, 0.4], 0.7), ([0.1, 0.2], 0.3)] {
        let case = Case::<T>::new(kind, &[UNIT; 2], 10).linear(&[1.0, 1.0], f64::NEG_INFINITY, limit);
        let (mut first, mut known) = (case.start(), case.start());
        assert_eq!(first.try_first(&[x[0] + 1e-5, x[1]]), Err(Error::BreaksLinear { linear: 0 }));
        first.try_first(&x).unwrap();
        first.advance(1, bowl);
        known.add_known(&x, bowl(&x));
        assert_eq!([first.best().x, known.best().x], [x.map(rounded::<T>); 2]);
    }
}

fn the_results_in_hand_are_listed<T: Precision>(kind: Kind) {
    let objective = |x: &[f64]| [if x[0] > 0.7 { f64::NAN } else { -bowl(x) }, x[1]];
    let case = Case::<T>::new(kind, &[UNIT, Log(0.01, 1.0), Integer(-2, 2)], 30).maximize().limit(0.0, 0.5);
    let mut run = case.options(|options| options.open_trials(3)).start();
    run.advance(20, objective);
    assert!(!run.open.is_empty() && run.solver.stats().failed > 0);
    let [told, listed] = [run.results.clone(), held(&*run.solver)].map(|mut samples| {
        samples.sort_by(|a, b| a.x.partial_cmp(&b.x).unwrap());
        samples.iter_mut().filter(|sample| sample.failed()).for_each(|sample| sample.constraints.clear());
        format!("{samples:?}")
    });
    assert_eq!(listed, told);
}
